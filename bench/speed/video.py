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
DENOISE: list[Word] = [PDEFILTER, "stream", "--backend", "cpu", "--quiet"]
NOISE = 8


def clip(path: Path, width: int, height: int, frames: int, colour: bool, noise: float = 0) -> Path:
    """Writes a pan across a photograph, in 4:2:0 or grey."""
    pan = 8
    picture = images.photograph(width + pan, height, colour)
    stills = [np.ascontiguousarray(picture[:, x : x + width]) for x in range(pan)]
    if colour:
        stills = [cv2.cvtColor(still, cv2.COLOR_BGR2YUV_I420) for still in stills]
    random = np.random.default_rng(1)
    stills = [(still + random.normal(0, noise, still.shape)).round().clip(0, 255).astype(np.uint8) for still in stills]
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{width} H{height} F30:1 Ip A1:1 C{'420jpeg' if colour else 'mono'}\n".encode())
        for frame in range(frames):
            file.write(b"FRAME\n" + stills[frame % pan].tobytes())
    return path


def piped(bench: Bench, path: Path, *command: Word) -> Finished:
    """Feeds a command through a pipe, as a decoder would, and drops its output."""
    with subprocess.Popen(["cat", str(path)], stdout=subprocess.PIPE) as feeder:
        return bench.run(*command, stdin=feeder.stdout, capture=False)


def against_ffmpeg(bench: Bench) -> Iterator[Row]:
    frames = bench.pick(150, 10)
    path = clip(bench.directory / "clip.y4m", 1920, 1080, frames, colour=True)
    ffmpeg = "ffmpeg -v error -f yuv4mpegpipe -i - -vf bilateral=sigmaS=3:sigmaR=0.1:planes=7 -f yuv4mpegpipe -".split()
    commands = (STREAM, [*STREAM, "--precision", "fast"], ffmpeg)
    turns = bench.take_turns(3, *(lambda command=command: piped(bench, path, *command).seconds for command in commands))
    exact, fast, peer = (Timed(seconds, frames) for seconds in turns)
    work, against = f"stream, {frames} frames of 1080p 4:2:0, {STEPS} neighbor steps", f"ffmpeg's bilateral: {peer.as_rate('frames/s', 1)}"
    yield Row(work, exact.as_rate("frames/s", 1), against, digits(exact.rate / peer.rate) + "x")
    yield Target("at least", 4).row(f"{work}, fast precision", fast.as_rate("frames/s", 1), against, fast.rate / peer.rate)


def denoising(bench: Bench) -> Iterator[Row]:
    frames = bench.pick(150, 10)
    path = clip(bench.directory / "clip.y4m", 1920, 1080, frames, colour=True, noise=NOISE)
    ours = Timed(bench.take_turns(3, lambda: piped(bench, path, *DENOISE).seconds)[0], frames)
    work = f"stream, {frames} frames of 1080p 4:2:0 with noise of {NOISE}, denoise"
    yield Target("at least", 30, " frames/s").row(work, ours.as_rate("frames/s", 1), "", ours.rate)


def grey_4k(bench: Bench) -> Iterator[Row]:
    frames, width, height = bench.pick(90, 8), 3840, 2160
    path = clip(bench.directory / "clip.y4m", width, height, frames, colour=False)
    ours = Timed(bench.take_turns(3, lambda: piped(bench, path, *STREAM).seconds)[0], frames)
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
        piped(bench, clip(bench.directory / "clip.y4m", width, height, n, colour=True), *STREAM).peak_bytes for n in (frames // 10, frames)
    )
    yield flat_memory(f"peak memory, stream of {frames} frames of {width}x{height}", few, many)
