"""pdefilter stream, from Y4M to Y4M."""

from __future__ import annotations

import subprocess
from pathlib import Path
from typing import Iterator

import cv2
import numpy as np

from . import images
from .harness import CORES, PDEFILTER, Bench, Finished, Word
from .rows import Row, Target, Timed, digits, flat_memory

STEPS = 10
FILTER = f"perona-malik:stencil=neighbor,lambda=15,steps={STEPS}"
STREAM: list[Word] = [PDEFILTER, "stream", "-f", FILTER, "--backend", "cpu", "--quiet"]


def _clip(path: Path, width: int, height: int, frames: int, colour: bool) -> Path:
    """Writes a pan across a photograph, in 4:2:0 or grey."""
    pan = 8
    picture = images.photograph(width + pan, height, colour)
    stills = [np.ascontiguousarray(picture[:, x : x + width]) for x in range(pan)]
    if colour:
        stills = [cv2.cvtColor(still, cv2.COLOR_BGR2YUV_I420) for still in stills]
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C{'420jpeg' if colour else 'mono'}\n".encode())
        for frame in range(frames):
            file.write(b"FRAME\n" + stills[frame % pan].tobytes())
    return path


def _piped(bench: Bench, clip: Path, *command: Word) -> Finished:
    """Feeds a command through a pipe, as a decoder would, and drops its output."""
    with subprocess.Popen(["cat", str(clip)], stdout=subprocess.PIPE) as feeder:
        return bench.run(*command, stdin=feeder.stdout, capture=False)


def against_ffmpeg(bench: Bench) -> Iterator[Row]:
    frames = bench.pick(150, 10)
    clip = _clip(bench.directory / "clip.y4m", 1920, 1080, frames, colour=True)
    ffmpeg = "ffmpeg -v error -f yuv4mpegpipe -i - -vf bilateral=sigmaS=3:sigmaR=0.1:planes=7 -f yuv4mpegpipe -".split()
    turns = bench.take_turns(3, lambda: _piped(bench, clip, *STREAM).seconds, lambda: _piped(bench, clip, *ffmpeg).seconds)
    ours, peer = (Timed(seconds, frames) for seconds in turns)
    yield Target("at least", 2).row(
        f"stream, {frames} frames of 1080p 4:2:0, {STEPS} neighbor steps",
        ours.as_rate("frames/s", 1),
        f"ffmpeg's bilateral: {peer.as_rate('frames/s', 1)}",
        ours.rate / peer.rate,
    )


def grey_4k(bench: Bench) -> Iterator[Row]:
    frames, width, height = bench.pick(90, 8), 3840, 2160
    clip = _clip(bench.directory / "clip.y4m", width, height, frames, colour=False)
    ours = Timed(bench.take_turns(3, lambda: _piped(bench, clip, *STREAM).seconds)[0], frames)
    copy = bench.cases([], ["copy"], "--size", f"{width}x{height}", "--backend", "cpu")[0]["copy_samples_per_second"]
    rate = ours.rate * width * height * STEPS
    yield Target("at least", 30, " frames/s").row(
        f"stream, {frames} frames of 4K grey, {STEPS} neighbor steps",
        f"{digits(rate / 1e6)} M/s, {digits(rate / copy)}x the copy",
        f"copy on {CORES} threads: {digits(copy / 1e6)} M/s",
        ours.rate,
    )


def stream_memory(bench: Bench) -> Iterator[Row]:
    frames, width, height = bench.pick(10000, 500), 480, 270
    few, many = (
        _piped(bench, _clip(bench.directory / "clip.y4m", width, height, n, colour=True), *STREAM).peak_bytes for n in (frames // 10, frames)
    )
    yield flat_memory(f"peak memory, stream of {frames} frames of {width}x{height}", few, many)
