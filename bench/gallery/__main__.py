"""Reruns the papers' experiments, and writes docs/experiments.md with its pictures."""

from __future__ import annotations

import shutil
from typing import Callable

from . import draw, osher_rudin, weickert_benhamouda, welk_weickert, you_kaveh
from .lab import ROOT, Claim, Experiment, Lab

PAGE = ROOT / "docs" / "experiments.md"
PAPERS: dict[str, list[Callable[[Lab], Experiment]]] = {
    "Osher and Rudin (1990)": [osher_rudin.sinusoid, osher_rudin.step_signal, osher_rudin.grey_picture, osher_rudin.colour_picture],
    "Weickert and Benhamouda (1997)": [weickert_benhamouda.hill, weickert_benhamouda.scale_space],
    "You and Kaveh (2000)": [you_kaveh.signal, you_kaveh.picture, you_kaveh.step_size],
    "Welk and Weickert (2005)": [welk_weickert.convergence],
}
INTRODUCTION = """<!-- Written by `make gallery` from bench/gallery/. Edit it there. -->

# The papers' experiments

`make gallery` reruns these experiments with the commands shown, writes this page, and leaves every file in `out/gallery/`.
Each verdict is computed from the test beside it. The tests are ours, since the papers mostly judge by eye, and so are the
signals. The photographs are by Lav Varshney and Rachel Michetti (CC0), in place of the papers' own.
"""


def section(experiment: Experiment, commands: list[str]) -> str:
    table = ["| Claim | Test | Measured | Verdict |", "| --- | --- | --- | --- |"]
    table += [f"| {c.statement} | {c.test} | {c.measured} | {'held' if c.held else '**did not hold**'} |" for c in experiment.claims]
    parts = [
        f"### {experiment.title}",
        experiment.setup,
        "\n".join(["```sh", *commands, "```"]),
        f"![{experiment.title}]({(draw.PICTURES / experiment.picture).relative_to(PAGE.parent)})",
        "\n".join(table),
        experiment.remarks,
    ]
    return "\n\n".join(part for part in parts if part)


def main() -> None:
    out = ROOT / "out" / "gallery"
    shutil.rmtree(out, ignore_errors=True)
    draw.PICTURES.mkdir(parents=True, exist_ok=True)
    parts: list[str] = []
    claims: list[Claim] = []
    for paper, experiments in PAPERS.items():
        parts.append(f"## {paper}")
        for run in experiments:
            lab = Lab(out / run.__name__)
            lab.directory.mkdir(parents=True)
            experiment = run(lab)
            parts.append(section(experiment, lab.shown))
            claims += experiment.claims
            for claim in experiment.claims:
                print(f"{'held' if claim.held else 'did not hold':12}  {claim.statement}: {claim.measured}")
    tally = f"{sum(claim.held for claim in claims)} of {len(claims)} claims held."
    PAGE.write_text(INTRODUCTION + "\n" + "\n\n".join([tally, *parts]) + "\n", encoding="utf-8")
    print(f"{tally} See {PAGE.relative_to(ROOT)}.")


if __name__ == "__main__":
    main()
