"""The share of a whole process's CPU time that more cores would not shorten, from the call stacks that perf samples."""

from __future__ import annotations

import re
import subprocess
from pathlib import Path
from typing import Iterator

import numpy as np
import tifffile

from . import images, video
from .harness import PDEFILTER, Bench, Word
from .rows import Row, Target, digits

# Work that is shared among all threads. The kernels are named, since their frames end a stack.
SHARED = re.compile(r"simd\.\(\*team\)\.help|simd/kernels\.|errgroup\.|deflate\.\(\*Ordered\)\.Submit\.func|run\.\(\*Worker\)\.Finish|gcBgMarkWorker")
# The scheduler looking for work is no work.
IDLE = re.compile(r"runtime\.(mcall|mstart|sysmon)")
CORES = 64


def _row(bench: Bench, work: str, command: list[Word], source: Path | None = None) -> Row:
    profile = bench.directory / "perf.data"
    recorded: list[Word] = ["perf", "record", "--quiet", "-g", "-F", 2000, "-e", "cpu-clock", "-o", profile, "--", *command]
    if source is None:
        bench.run(*recorded)
    else:
        video.piped(bench, source, *recorded)
    text = subprocess.run(["perf", "script", "-i", profile, "-F", "ip,sym"], capture_output=True, text=True, check=True).stdout
    stacks = [stack for stack in text.split("\n\n") if stack.strip() and not IDLE.search(stack)]
    share = sum(SHARED.search(stack) is None for stack in stacks) / len(stacks)
    allowed = f"{digits(1 / (share + (1 - share) / CORES))}x on {CORES} cores"
    return Target("at most", 5, "%").row(f"serial share, {work}", allowed, "Amdahl's law", 100 * share)


def shares(bench: Bench) -> Iterator[Row]:
    side, source, target = bench.pick(12288, 2048), bench.directory / "in.tif", bench.directory / "out.tif"
    tifffile.imwrite(source, images.photograph(side, side).astype(np.uint16) * 257, tile=(256, 256), compression="zlib")
    apply: list[Word] = [PDEFILTER, "apply", source, target, "--backend", "cpu", "--quiet"]
    yield _row(bench, f"denoise on a {side}² tiled 16-bit TIFF", apply)
    yield _row(bench, "the same with --memory 512MiB", [*apply, "--memory", "512MiB"])
    frames = bench.pick(150, 10)
    clip = video.clip(bench.directory / "clip.y4m", 1920, 1080, frames, colour=True, noise=video.NOISE)
    yield _row(bench, f"denoise on {frames} frames of 1080p", video.DENOISE, clip)
    yield _row(bench, f"{video.STEPS} neighbor steps on them", video.STREAM, clip)
