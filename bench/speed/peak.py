"""The trained diffusion's multiply-adds, as a share of all that the cores can do."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import Iterator

from . import images
from .harness import CORES, Bench
from .rows import Row, Target, Timed, digits

# Taps, filters, and the steps of each resolution, as in internal/filter/trained/design.go.
DESIGNS = {"grey": (24, 24, (8, 2, 1, 1)), "colour": (40, 36, (7, 2, 1, 1))}


def share(bench: Bench) -> Iterator[Row]:
    program, side = bench.directory / "multiply-adds", bench.pick(2048, 512)
    bench.run("gcc", "-O2", "-march=native", "-ffp-contract=fast", "-o", program, Path(__file__).with_suffix(".c"))

    def peak() -> float:
        loops = [subprocess.Popen([program], stdout=subprocess.PIPE) for _ in range(CORES)]
        return sum(float(loop.communicate()[0]) for loop in loops)

    for name, (taps, filters, steps) in DESIGNS.items():
        path = images.save(bench.directory / "in.npy", images.photograph(side, side, colour=name == "colour"))
        products = side * side * filters * (2 * taps + filters) * sum(count / 4**octave for octave, count in enumerate(steps))
        seconds, peaks = bench.take_turns(3, bench.timer(path, "denoise:quality=best,scales=3", repeats=1), peak)
        ours, most = Timed(seconds, products), Timed(peaks).median
        work = f"cpu, {side}² {name}, denoise:quality=best, multiply-adds"
        rate = f"{ours.as_rate('G/s', 1e9)}, in {digits(ours.median)} s"
        yield Target("at least", 60, "%").row(work, rate, f"peak: {digits(most / 1e9)} G/s", 100 * ours.rate / most)
