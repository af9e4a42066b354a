"""Whole processes on files: one picture, one too large for its memory, and a folder."""

from __future__ import annotations

import filecmp
import json
import multiprocessing
import os
import shutil
from pathlib import Path
from typing import Iterator

import numpy as np
import tifffile

from . import images, opencv
from .harness import CORES, PDEFILTER, Bench, Finished, clock
from .rows import MIB, Row, Target, Timed, flat_memory, mebibytes

ALLOWANCE = 64 * MIB
DEFAULT_DIFFUSION = "perona-malik:steps=10"


def _peak_row(work: str, run: Finished, against: str, limit: int) -> Row:
    return Target("at most", limit / MIB, " MiB").row(f"peak memory, {work}", "", against, run.peak_bytes / MIB)


def png_to_png(bench: Bench) -> Iterator[Row]:
    width, height = bench.pick((3840, 2160), (960, 540))
    source = images.save(bench.directory / "in.png", images.photograph(width, height, colour=True))
    our_file, their_file = bench.directory / "ours.png", bench.directory / "opencv.png"
    ours, peer = map(
        Timed,
        bench.take_turns(
            5, lambda: bench.apply(source, our_file, opencv.OUR_FILTER).seconds, lambda: clock(lambda: opencv.convert(source, their_file))
        ),
    )
    yield Target("at least", 2.5).row(
        f"{width}x{height} RGB PNG to PNG, {opencv.STEPS} steps, whole process",
        f"{ours.as_time()}, {mebibytes(our_file.stat().st_size)} written",
        f"OpenCV: {peer.as_time()}, {mebibytes(their_file.stat().st_size)} written",
        peer.median / ours.median,
    )


def peak_memory(bench: Bench) -> Iterator[Row]:
    width, height = bench.pick((7680, 4320), (960, 540))
    image = images.photograph(width, height, colour=True)
    run = bench.apply(images.save(bench.directory / "in.png", image), bench.directory / "out.png", DEFAULT_DIFFUSION)
    limit = (2 * 4 + 1) * image.size + ALLOWANCE
    yield _peak_row(f"{width}x{height} RGB PNG to PNG", run, "two float32 copies, the decoded file and 64 MiB", limit)


def small_budgets(bench: Bench) -> Iterator[Row]:
    side = bench.pick(10000, 3000)
    source = images.save_large_tiff(bench.directory / "in.tif", side)
    for budget in (16, 64, 128):
        run = bench.apply(source, bench.directory / "out.tif", DEFAULT_DIFFUSION, "--memory", f"{budget}MiB")
        yield _peak_row(f"{side}² 16-bit TIFF, --memory {budget}MiB", run, "the budget and 64 MiB", budget * MIB + ALLOWANCE)


def larger_than_memory(bench: Bench) -> Iterator[Row]:
    side, budget = bench.pick((40000, 512), (5000, 32))
    source = images.save_large_tiff(bench.directory / "in.tif", side)
    tiled_file, whole_file = bench.directory / "tiled.tif", bench.directory / "whole.tif"
    name = f"{side}² 16-bit TIFF, --memory {budget}MiB"
    # Otherwise the first run would pay for writing the input.
    os.sync()
    tiled = bench.apply(source, tiled_file, DEFAULT_DIFFUSION, "--memory", f"{budget}MiB")
    yield _peak_row(name, tiled, "", (budget + 128) * MIB)

    # Room for two float32 copies and the file, so that nothing is tiled.
    room = 10 * side * side + 1024 * MIB
    if (free := _available_memory()) < room:
        raise MemoryError(f"the run in memory needs {mebibytes(room)}, and {mebibytes(free)} are free")
    whole = bench.apply(source, whole_file, DEFAULT_DIFFUSION, "--memory", f"{room}B", "--json")
    if json.loads(whole.output)["pages"][0]["tiles"] != 1:
        raise RuntimeError(f"the run in memory was tiled, though it had {mebibytes(room)}")
    if not _same_samples(tiled_file, whole_file):
        raise RuntimeError("the tiled result differs from the one in memory")
    yield Target("at least", 0.5).row(
        f"{name}, 10 central steps, whole process",
        Timed([tiled.seconds]).as_time(),
        f"in memory: {Timed([whole.seconds]).as_time()}, same samples",
        whole.seconds / tiled.seconds,
    )


def _available_memory() -> int:
    fields = dict(line.split(":") for line in Path("/proc/meminfo").read_text().splitlines())
    return 1024 * int(fields["MemAvailable"].split()[0])


def _same_samples(first: Path, second: Path) -> bool:
    """Files of different layout can still hold the same samples."""
    return filecmp.cmp(first, second, shallow=False) or bool(np.array_equal(tifffile.imread(first), tifffile.imread(second)))


def _folder(path: Path, side: int, count: int) -> list[Path]:
    """Fills a folder with links to a few different pictures."""
    path.mkdir()
    files = [path / f"{i:05}.png" for i in range(count)]
    distinct = 10
    for i, file in enumerate(files):
        if i < distinct:
            images.save(file, images.photograph(side, side, colour=True, seed=i))
        else:
            os.link(files[i % distinct], file)
    return files


def _our_batch(bench: Bench, source: Path) -> Finished:
    target = bench.directory / "ours"
    run = bench.run(PDEFILTER, "batch", source, "--out", target, "-f", opencv.OUR_FILTER, "--backend", "cpu", "--quiet")
    if len(list(target.rglob("*.png"))) != len(list(source.iterdir())):
        raise RuntimeError("batch left files out")
    shutil.rmtree(target)
    return run


def batch(bench: Bench) -> Iterator[Row]:
    count, share = bench.pick((1000, 60), (12, 4))
    files = _folder(bench.directory / "in", 1000, count)
    target = bench.directory / "opencv"
    target.mkdir()
    jobs = [(file, target / file.name) for file in files[:share]]
    # OpenCV's threads do not survive a fork.
    with multiprocessing.get_context("spawn").Pool(CORES, opencv.use_one_thread) as pool:
        pool.starmap(opencv.convert, jobs[: 2 * CORES], chunksize=1)
        before = clock(lambda: pool.starmap(opencv.convert, jobs, chunksize=1))
        ours = Timed([_our_batch(bench, files[0].parent).seconds], count)
        peer = Timed([before, clock(lambda: pool.starmap(opencv.convert, jobs, chunksize=1))], share)
    yield Target("at least", 2).row(
        f"batch, {count} one-megapixel RGB PNGs, {opencv.STEPS} neighbor steps",
        ours.as_rate("files/s", 1),
        f"OpenCV, {CORES} processes, on {2 * share} of them: {peer.as_rate('files/s', 1)}",
        ours.rate / peer.rate,
    )


def batch_memory(bench: Bench) -> Iterator[Row]:
    count, side = bench.pick(10000, 500), 128
    few, many = (_our_batch(bench, _folder(bench.directory / str(n), side, n)[0].parent).peak_bytes for n in (count // 10, count))
    yield flat_memory(f"peak memory, batch of {count} RGB PNGs of {side}²", few, many)
