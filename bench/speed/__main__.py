"""Measures every target of speed and memory. docs/performance.md gives the method."""

from __future__ import annotations

import argparse
import signal
import sys
import tempfile
import time
from pathlib import Path

from . import binding, engine, files, peak, peers, report, serial, video
from .harness import ROOT, Bench
from .rows import Row
from .widths import Group, at_each_width

GROUPS: dict[str, Group] = {
    "opencv": at_each_width(peers.against_opencv),
    "itk": at_each_width(peers.against_itk),
    "volume": at_each_width(peers.against_itk_volume),
    "gmic": at_each_width(peers.against_gmic),
    "smooth": at_each_width(peers.against_gmic_volume),
    "tv": at_each_width(peers.against_skimage),
    "copy": at_each_width(engine.against_copy),
    "peak": peak.share,
    "schedules": engine.schedules,
    "sigma": at_each_width(engine.smoothing),
    "scaling": at_each_width(engine.scaling),
    "subnormals": at_each_width(engine.subnormals),
    "fsi": at_each_width(engine.semi_iterative),
    "filters": at_each_width(engine.every_filter),
    "png": at_each_width(files.png_to_png),
    "batch": at_each_width(files.batch),
    "ffmpeg": at_each_width(video.against_ffmpeg),
    "denoise": at_each_width(video.denoising),
    "serial": serial.shares,
    "python": binding.overhead,
    "4k": at_each_width(video.grey_4k),
    "memory": files.peak_memory,
    "budgets": files.small_budgets,
    "batch-memory": files.batch_memory,
    "stream-memory": video.stream_memory,
    "large": files.larger_than_memory,
}


def measure(name: str, out: Path, quick: bool, machine: str) -> report.Record:
    """Runs a group. A failure becomes a row, after those that it had finished."""
    record, start = report.Record(machine), time.perf_counter()
    with tempfile.TemporaryDirectory(dir=out, prefix="scratch-") as directory:
        try:
            for line in GROUPS[name](Bench(Path(directory), quick)):
                if isinstance(line, Row):
                    record.rows.append(line)
                else:
                    record.rates.append(line)
        except Exception as error:
            record.rows.append(Row(name, str(error).replace(f"{ROOT}/", ""), verdict="**failed**"))
    outcome = "; ".join(f"{row.figure or row.ours} {row.verdict.strip('*')}".strip() for row in record.rows)
    print(f"{name} ({time.perf_counter() - start:.0f} s) {outcome}", file=sys.stderr)
    return record


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench.speed", description=__doc__)
    parser.add_argument("--only", default=",".join(GROUPS), metavar="GROUPS", help="some of " + ", ".join(GROUPS))
    parser.add_argument("--quick", action="store_true", help="shrink the work, to try the benchmark itself")
    parser.add_argument("--docs", type=Path, metavar="PAGE", help="measure nothing; put each group's last full-size figures into this page")
    options = parser.parse_args()
    names = options.only.replace(",", " ").split()
    if unknown := [name for name in names if name not in GROUPS]:
        parser.error(f"unknown group {unknown[0]!r}; use {', '.join(GROUPS)}")
    out = ROOT / "out" / ("bench-quick" if options.quick and not options.docs else "bench")
    saved = {name: out / f"{name}.json" for name in GROUPS}

    def all_figures() -> str:
        return report.markdown([report.Record.load(path) for path in saved.values() if path.exists()])

    if options.docs:
        if missing := [name for name, path in saved.items() if not path.exists()]:
            parser.error(f"figures are missing; first run make bench ONLY={','.join(missing)}")
        report.insert(options.docs, all_figures())
        return 0

    # Leaving by an exception deletes the gigabytes of scratch files.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    out.mkdir(parents=True, exist_ok=True)
    caveat = "A trial on shrunken work: these figures say nothing about the targets.\n\n" * options.quick
    machine, records = report.describe_machine(), []
    for name in names:
        records.append(measure(name, out, options.quick, machine))
        records[-1].save(saved[name])
        (out / "results.md").write_text(caveat + all_figures(), encoding="utf-8")
    print(caveat + report.markdown(records))
    print(f"The last figures of every group are in {(out / 'results.md').relative_to(ROOT)}.", file=sys.stderr)
    return int(any(row.verdict == "**failed**" for record in records for row in record.rows))


if __name__ == "__main__":
    sys.exit(main())
