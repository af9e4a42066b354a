"""What a call from Python adds to the time that Go takes."""

from __future__ import annotations

import importlib
import sys
import zipfile
from typing import Iterator

import numpy as np

from . import images
from .harness import ROOT, Bench, clock
from .rows import Row, Target, Timed

FILTER = "perona-malik:lambda=15,steps=20"


def overhead(bench: Bench) -> Iterator[Row]:
    (wheel,) = (ROOT / "dist").glob("pdefilter-*.whl")
    zipfile.ZipFile(wheel).extractall(bench.directory)
    sys.path.insert(0, str(bench.directory))
    package = importlib.import_module("pdefilter")
    side = bench.pick(2048, 512)
    image = images.photograph(side, side).astype(np.float32)
    path, out = bench.directory / "grey.npy", np.empty_like(image)
    np.save(path, image)

    def call() -> float:
        return Timed([clock(lambda: package.apply(image, FILTER, out=out, backend="cpu")) for _ in range(9)]).median

    python, go = map(Timed, bench.take_turns(7, call, bench.timer(path, FILTER, repeats=9)))
    work = f"Python, {side}² float32, 20 central steps, into out"
    yield Target("at most", 5, "% more").row(work, python.as_time(), f"Go: {go.as_time()}", 100 * (python.median / go.median - 1))
