"""Measures the quality of denoise and sharpen. docs/choosing.md gives the method."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Callable

from . import denoising, inpainting, pictures, real_noise, sharpening, tradeoff, video
from .command import OUT, ROOT

TABLES: dict[str, Callable[[], str]] = {
    "best": denoising.best,
    "tradeoff": tradeoff.measure,
    "cameras": real_noise.cameras,
    "kinds": real_noise.kinds,
    "brain": real_noise.brain,
    "jpeg": real_noise.large_jpeg,
    "video": video.quality,
    "denoise": denoising.quality,
    "clean": denoising.clean_images,
    "time": denoising.speed,
    "sharpen": sharpening.quality,
    "inpaint": inpainting.quality,
}


def update_docs() -> None:
    path = ROOT / "docs" / "choosing.md"
    page = path.read_text(encoding="utf-8")
    for name in TABLES:
        if not (OUT / f"{name}.md").exists():
            raise SystemExit(f"figures are missing; first run make quality ONLY={name}")
        begin, end = f"<!-- make quality-docs: {name} -->", "<!-- end -->"
        before, _, rest = page.partition(begin)
        if end not in rest:
            raise SystemExit(f"docs/choosing.md lacks the lines {begin} and {end}")
        page = f"{before}{begin}\n\n{(OUT / f'{name}.md').read_text(encoding='utf-8')}\n{end}{rest.partition(end)[2]}"
    path.write_text(page, encoding="utf-8")
    pictures.draw(ROOT / "docs" / "images")
    tradeoff.draw(ROOT / "docs" / "images" / "choosing" / "tradeoff.png")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.quality", description=__doc__)
    parser.add_argument("--only", default=",".join(TABLES), metavar="TABLES", help="some of " + ", ".join(TABLES))
    parser.add_argument("--docs", action="store_true", help="measure nothing; put the last tables into docs/choosing.md and redraw its pictures")
    parser.add_argument("--pairs", type=Path, metavar="FOLDER", help="measure only the noisy and clean photographs in FOLDER")
    options = parser.parse_args()
    names = options.only.replace(",", " ").split()
    if unknown := [name for name in names if name not in TABLES]:
        parser.error(f"unknown table {unknown[0]!r}; use {', '.join(TABLES)}")
    if options.docs:
        return update_docs()
    if options.pairs:
        return print(real_noise.folder(options.pairs))
    OUT.mkdir(parents=True, exist_ok=True)
    for name in names:
        table = TABLES[name]()
        (OUT / f"{name}.md").write_text(table, encoding="utf-8")
        print(table)


if __name__ == "__main__":
    main()
