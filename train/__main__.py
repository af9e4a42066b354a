"""Trains the three networks from a seed, two at a time."""

from __future__ import annotations

import argparse
import multiprocessing
from dataclasses import replace
from pathlib import Path

from .fit import Course, train
from .network import COLOUR, GREY, VOLUME

# The longest comes first.
COURSES = {
    COLOUR: Course(lessons=3200, iterations=16000, batch=8, side=60, rate=0.01),
    GREY: Course(lessons=3600, iterations=18000, batch=8, side=60, rate=0.01),
    VOLUME: Course(lessons=700, iterations=5000, batch=3, side=22, rate=0.012),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="train", description=__doc__)
    parser.add_argument("folder", type=Path, help="where the weights go")
    parser.add_argument("--seed", type=int, default=2017)
    parser.add_argument("--quick", action="store_true", help="shrink the work, to try the trainer itself")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    courses = {design: replace(course, lessons=50, iterations=10) if options.quick else course for design, course in COURSES.items()}
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        pool.starmap(train, [(design, course, options.seed, options.folder) for design, course in courses.items()], chunksize=1)


if __name__ == "__main__":
    main()
