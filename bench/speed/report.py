"""Keeps each group's rows, and sets them out as Markdown."""

from __future__ import annotations

import datetime
import json
import re
import subprocess
from dataclasses import asdict, astuple, dataclass, field
from pathlib import Path
from typing import Iterable, Sequence

from .harness import CORES, PDEFILTER
from .rows import FilterRate, Row

BEGIN, END = "<!-- make bench-docs: begin -->", "<!-- make bench-docs: end -->"
PEERS = {"OpenCV": "python3-opencv", "ITK": "libinsighttoolkit5-dev", "G'MIC": "gmic", "scikit-image": "python3-skimage", "ffmpeg": "ffmpeg"}


@dataclass
class Record:
    """What one group measured, and where."""

    machine: str
    rows: list[Row] = field(default_factory=list)
    rates: list[FilterRate] = field(default_factory=list)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")

    @staticmethod
    def load(path: Path) -> Record:
        saved = json.loads(path.read_text(encoding="utf-8"))
        return Record(saved["machine"], [Row(**row) for row in saved["rows"]], [FilterRate(**rate) for rate in saved["rates"]])


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout
    except FileNotFoundError:
        return ""


def describe_machine() -> str:
    found = re.search(r"^cpu family\s*: (.*)\nmodel\s*: (.*)\nmodel name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    model = f"{found[3]} (family {found[1]}, model {found[2]})" if found else "one machine"
    trial = _output(PDEFILTER, "bench", "--size", "8", "-f", "copy", "--repeats", "1", "--json")
    devices = [
        f"{backend['label']} is {backend['device']}{', a software rasteriser' * backend['software']}"
        for backend in json.loads(trial)["backends"]
        if backend["label"] != "ref"
    ]
    versions = {name: _output("dpkg-query", "-W", "-f", "${source:Upstream-Version}", package) for name, package in PEERS.items()}
    peers = ", ".join(f"{name} {version.split('+')[0]}".strip() for name, version in versions.items())
    return f"Measured on {datetime.date.today()} on {CORES} cores of {model}; {'; '.join(devices)}. Peers: {peers}."


def _plain(text: object) -> str:
    """Keeps a device's name or an error from being read as Markdown."""
    return re.sub(r"([\\|<>\[\]`_*])", r"\\\1", " ".join(str(text).split()))


def _table(heading: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(cells) + " |" for cells in (heading, ["---"] * len(heading), *lines))


def markdown(records: Sequence[Record]) -> str:
    rows = [row for record in records for row in record.rows]
    rates = [rate for record in records for rate in record.rates]
    parts = [_plain(machine) for machine in dict.fromkeys(record.machine for record in records)]
    if rows:
        verdicts = [row.verdict for row in rows if row.verdict]
        parts.append(f"{verdicts.count('met')} of {len(verdicts)} targets are met.")
        lines = [[*map(_plain, astuple(row)[:-1]), row.verdict] for row in rows]
        parts.append(_table(["Work", "pdefilter", "Against", "Figure", "Target", "Result"], lines))
    if rates:
        parts.append(_table(["Filter with its defaults", "Steps", "cpu", "gl"], [[*map(_plain, astuple(rate))] for rate in rates]))
    return "\n\n".join(parts) + "\n"


def insert(page: Path, tables: str) -> None:
    """Replaces what stands between the markers."""
    before, begin, rest = page.read_text(encoding="utf-8").partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise SystemExit(f"{page} lacks the lines {BEGIN} and {END}")
    page.write_text(f"{before}{begin}\n\n{tables}\n{end}{after}", encoding="utf-8")
