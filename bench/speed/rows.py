"""What a measurement yields: rows of a figure and its target."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from typing import Literal, Sequence

Verdict = Literal["met", "**missed**", "**failed**", ""]
MIB = 1 << 20


@dataclass(frozen=True)
class Row:
    """A line of the table. A row without a target has no verdict."""

    work: str
    ours: str
    against: str = ""
    figure: str = ""
    target: str = ""
    verdict: Verdict = ""


@dataclass(frozen=True)
class FilterRate:
    """A line of the table of every filter's rate."""

    name: str
    steps: int
    cpu: str
    gl: str


@dataclass(frozen=True)
class Target:
    """A bound on a figure."""

    side: Literal["at least", "at most"]
    bound: float
    unit: str = "x"

    def row(self, work: str, ours: str, against: str, figure: float) -> Row:
        """Judges a figure against the bound."""
        met = figure >= self.bound if self.side == "at least" else figure <= self.bound
        target = f"{self.side} {float(digits(self.bound)):g}{self.unit}"
        return Row(work, ours, against, digits(figure) + self.unit, target, "met" if met else "**missed**")


@dataclass(frozen=True)
class Timed:
    """The seconds that each round took for the same amount of work."""

    seconds: Sequence[float]
    work: float = 1.0

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def rate(self) -> float:
        return self.work / self.median

    def as_rate(self, unit: str = "M/s", per: float = 1e6) -> str:
        return f"{digits(self.rate / per)} {unit}{self._spread()}"

    def as_time(self) -> str:
        return f"{digits(self.median)} s{self._spread()}"

    def _spread(self) -> str:
        if len(self.seconds) == 1:
            return ""
        return f" ±{50 * (max(self.seconds) - min(self.seconds)) / self.median:.0f}%"


def digits(x: float) -> str:
    """Gives three significant digits, or all those before the point."""
    if x == 0 or not math.isfinite(x):
        return f"{x:g}"
    return f"{x:.{max(2 - math.floor(math.log10(abs(x))), 0)}f}"


def mebibytes(size: float) -> str:
    return f"{digits(size / MIB)} MiB"


def faster(work: str, ours: Timed, peer_name: str, peer: Timed, times: float) -> Row:
    """Compares two rates in millions per second."""
    return Target("at least", times).row(work, ours.as_rate(), f"{peer_name}: {peer.as_rate()}", ours.rate / peer.rate)


def flat_memory(work: str, few: int, many: int) -> Row:
    """Compares the peak memory of a run with that of one ten times as long."""
    return Target("at most", 16, " MiB more").row(work, mebibytes(many), f"a tenth of them: {mebibytes(few)}", (many - few) / MIB)
