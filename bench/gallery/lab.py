"""Runs pdefilter for the experiments, and holds what they found."""

from __future__ import annotations

import csv
import json
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
Samples = NDArray[np.float64]


@dataclass(frozen=True)
class Claim:
    """A paper's statement, the test that it is put to, and the outcome."""

    statement: str
    test: str
    measured: str
    held: bool


@dataclass(frozen=True)
class Experiment:
    """A section of the page."""

    title: str
    setup: str
    picture: str
    claims: list[Claim]
    remarks: str = ""


@dataclass
class Lab:
    """Keeps each image as NAME.npy in a directory, and notes the commands worth showing."""

    directory: Path
    shown: list[str] = field(default_factory=list)

    def put(self, name: str, samples: Samples | NDArray[np.uint8]) -> None:
        np.save(self.directory / f"{name}.npy", samples if samples.dtype == np.uint8 else samples.astype(np.float32))

    def get(self, name: str) -> Samples:
        samples: Samples = np.load(self.directory / f"{name}.npy").astype(np.float64)
        return samples

    def apply(self, source: str, target: str, spec: str, *, trace: bool = False, every: int = 0, show: bool = True) -> Samples:
        words = ["apply", f"{source}.npy", f"{target}.npy", "-f", spec, "--type", "float32"]
        words += ["--trace", f"{target}.csv"] * trace + ["--every", str(every)] * (every > 0)
        if show:
            self.shown.append(shlex.join(["pdefilter", *words]))
        # The CPU gives the same bits everywhere, and so the same page.
        self._run("pdefilter", *words, "--backend", "cpu", "--quiet")
        return self.get(target)

    def snapshot(self, name: str, step: int) -> Samples:
        return self.get(f"{name}-{step:06}")

    def trace(self, name: str, column: str) -> Samples:
        with (self.directory / f"{name}.csv").open(newline="") as file:
            return np.array([float(row[column]) for row in csv.DictReader(file)])

    def psnr(self, name: str, clean: str) -> float:
        return float(json.loads(self._run("pdefilter", "stats", f"{name}.npy", "--ref", f"{clean}.npy", "--json"))["psnr"])

    def closed_form(self, name: str, time: float) -> Samples:
        return np.array(json.loads(self._run("closedform", str(time), stdin=json.dumps(self.get(name).tolist()))))

    def _run(self, program: str, *words: str, stdin: str = "") -> str:
        command = [str(ROOT / "bin" / program), *words]
        return subprocess.run(command, cwd=self.directory, input=stdin, stdout=subprocess.PIPE, text=True, check=True).stdout


def photograph(name: str, shrink: int = 1) -> NDArray[np.uint8]:
    with Image.open(ROOT / "internal" / "testkit" / "testimages" / f"{name}.png") as image:
        return np.asarray(image.reduce(shrink))


def largest(difference: Samples) -> float:
    return float(np.abs(difference).max())


def rms(difference: Samples) -> float:
    return float(np.sqrt(np.mean(difference**2)))


def jumps(signal: Samples, least: float) -> list[int]:
    """Lists where neighbours differ by at least so much."""
    return [int(i) for i in np.flatnonzero(np.abs(np.diff(signal)) >= least)]
