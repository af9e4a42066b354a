"""Sets figures out as Markdown."""

from __future__ import annotations

from typing import Iterable, Sequence


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join("| " + " | ".join(cells) + " |\n" for cells in (heading, ["---"] * len(heading), *rows))


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
