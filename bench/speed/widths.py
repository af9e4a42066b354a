"""Repeats a group of rows with AVX2 on a machine that would take AVX-512."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Callable, Iterator
from unittest import mock

from .harness import Bench
from .rows import FilterRate, Row

Group = Callable[[Bench], Iterator[Row | FilterRate]]


def has_two_widths() -> bool:
    return {"avx512f", "avx512dq"} <= set(Path("/proc/cpuinfo").read_text().split())


def by_width(avx512: float, avx2: float) -> float:
    """Picks the target of the width in use."""
    return avx512 if has_two_widths() and "cpu.avx512f=off" not in os.environ.get("GODEBUG", "") else avx2


def at_each_width(group: Group) -> Group:
    def both(bench: Bench) -> Iterator[Row | FilterRate]:
        yield from group(bench)
        with mock.patch.dict(os.environ, GODEBUG="cpu.avx512f=off"):
            for line in group(bench):
                if isinstance(line, FilterRate):
                    yield replace(line, name=f"{line.name}, with AVX2")
                elif not line.work.startswith("gl"):
                    yield replace(line, work=f"{line.work}, with AVX2")

    return both if has_two_widths() else group
