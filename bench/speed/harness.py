"""Runs pdefilter and its peers, and takes their time and peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Callable, Sequence, TypedDict, TypeVar

ROOT = Path(__file__).resolve().parents[2]
PDEFILTER = ROOT / "bin" / "pdefilter"
CORES = len(os.sched_getaffinity(0))

Word = str | int | float | Path
T = TypeVar("T")


class Spread(TypedDict):
    median: float
    min: float
    max: float


class Result(TypedDict):
    backend: str
    steps: int
    sample_steps_per_second: float
    total_seconds: Spread
    compute_seconds: Spread


class Case(TypedDict):
    copy_samples_per_second: float
    results: list[Result]


@dataclass(frozen=True)
class Finished:
    """A process that ended well."""

    seconds: float
    peak_bytes: int
    output: str


@dataclass(frozen=True)
class Bench:
    """What a group of rows is given. Its directory is deleted after it."""

    directory: Path
    quick: bool

    def pick(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def take_turns(self, rounds: int, *contenders: Callable[[], float]) -> list[list[float]]:
        """Calls each in turn, so that a change in load falls on all, and lists each one's results."""
        results = [[contender() for contender in contenders] for _ in range(self.pick(rounds, 1))]
        return [list(column) for column in zip(*results)]

    def run(self, *command: Word, stdin: IO[bytes] | None = None, capture: bool = True) -> Finished:
        """Runs a whole process. GNU time starts it, since a child of Python would inherit Python's peak."""
        peak = self.directory / "peak"
        start = time.perf_counter()
        process = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", str(peak), *map(str, command)],
            stdin=stdin or subprocess.DEVNULL,
            stdout=subprocess.PIPE if capture else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            check=False,
        )
        seconds = time.perf_counter() - start
        if process.returncode != 0:
            complaint = process.stderr.strip().splitlines() or [f"exit status {process.returncode}"]
            program = f"{Path(str(command[0])).name}: "
            raise RuntimeError(program + complaint[-1].removeprefix(program))
        return Finished(seconds, 1024 * int(peak.read_text()), process.stdout or "")

    def apply(self, source: Path, target: Path, spec: str, *flags: Word) -> Finished:
        return self.run(PDEFILTER, "apply", source, target, "-f", spec, "--backend", "cpu", "--quiet", *flags)

    def cases(self, images: Sequence[Path], specs: Sequence[str], *flags: Word, repeats: int = 3) -> list[Case]:
        """Runs `pdefilter bench`, which gives a case for each image and, within that, each filter."""
        filters = [word for spec in specs for word in ("-f", spec)]
        command: list[Word] = [PDEFILTER, "bench", *images, *filters, "--json", "--no-check", "--repeats", self.pick(repeats, 1)]
        cases: list[Case] = json.loads(self.run(*command, *flags).output)["cases"]
        return cases

    def timer(self, image: Path, spec: str, backend: str = "cpu", repeats: int = 3) -> Callable[[], float]:
        """A contender that times a warm run in memory, with upload and download."""
        return lambda: self.cases([image], [spec], "--backend", backend, repeats=repeats)[0]["results"][0]["total_seconds"]["median"]


def clock(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
