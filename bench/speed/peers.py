"""Rates in memory against OpenCV, ITK, G'MIC and scikit-image."""

from __future__ import annotations

from dataclasses import replace
from typing import Iterator

import numpy as np
from skimage.restoration import denoise_tv_chambolle

from . import images, opencv
from .harness import ROOT, Bench, clock
from .rows import Row, Target, Timed, digits, faster
from .widths import by_width

ITK = ROOT / "bin" / "itk_diffusion"


def against_opencv(bench: Bench) -> Iterator[Row]:
    side = bench.pick(2048, 512)
    image = images.photograph(side, side, colour=True)
    path = images.save(bench.directory / "colour.npy", image)
    opencv.diffuse(image)
    for backend, repeats, times in (("cpu", 3, by_width(12, 8)), ("gl", 1, None)):
        ours, peer = bench.take_turns(3, bench.timer(path, opencv.OUR_FILTER, backend, repeats), lambda: clock(lambda: opencv.diffuse(image)))
        work = image.size * opencv.STEPS
        name = f"{backend}, {side}² RGB, neighbor, exponential, {opencv.STEPS} steps"
        row = faster(name, Timed(ours, work), "OpenCV", Timed(peer, work), times or 0)
        yield row if times else replace(row, target="", verdict="")


def against_itk(bench: Bench) -> Iterator[Row]:
    side = bench.pick(2048, 512)
    yield from _itk_rows(bench, f"{side}² grey", images.photograph(side, side), steps=16, tau=0.125, rounds=3, times=by_width(200, 130))


def against_itk_volume(bench: Bench) -> Iterator[Row]:
    side = bench.pick(256, 64)
    yield from _itk_rows(bench, f"{side}³", images.volume(side), steps=8, tau=0.0625, rounds=2, times=50)


def _itk_rows(bench: Bench, name: str, image: images.Bytes, steps: int, tau: float, rounds: int, times: float) -> Iterator[Row]:
    """Tau is the largest that ITK takes without a warning."""
    path = images.save(bench.directory / "in.npy", image)
    raw, theirs, ours = (bench.directory / file for file in ("in.raw", "itk.raw", "out.npy"))
    image.astype(np.float32).tofile(raw)
    contrast = 15
    plain = f"perona-malik:lambda={contrast},tau={tau},steps={steps}"
    staggered = plain + ",stencil=staggered,diffusivity=exponential"
    specs = {"staggered, exponential": staggered} | ({"default perona-malik": plain} if image.ndim == 3 else {})
    peer, *own = bench.take_turns(
        rounds,
        lambda: float(bench.run(ITK, raw, theirs, steps, tau, contrast, *reversed(image.shape)).output),
        *(bench.timer(path, spec) for spec in specs.values()),
    )
    work = image.size * steps
    for scheme, seconds in zip(specs, own):
        yield faster(f"cpu, {name}, {scheme}, {steps} steps", Timed(seconds, work), "ITK", Timed(peer, work), times)
    bench.apply(path, ours, staggered, "--type", "float32")
    expected = np.fromfile(theirs, np.float32).reshape(image.shape)
    moved = f"ITK moved samples by up to {np.abs(expected - image).max():.0f}"
    distance = float(np.abs(np.load(ours) - expected).max())
    yield Target("at most", 0.02, " grey levels").row(f"{name}, staggered: largest difference from ITK's values", "", moved, distance)


def against_gmic(bench: Bench) -> Iterator[Row]:
    side, steps = bench.pick(2048, 512), 10
    path = images.save(bench.directory / "grey.png", images.photograph(side, side))
    # One call of sharpen is one step, and $| is G'MIC's own clock.
    script = ["start=$|", "repeat", str(steps), "sharpen", "10,1,0,0", "done", "echo_stdout", "{$|-$start}"]
    ours, peer = bench.take_turns(
        3,
        bench.timer(path, f"coherence-shock:sigma=1,rho=1,steps={steps}"),
        lambda: float(bench.run("gmic", "-v", "-1", "input", path, *script).output),
    )
    work = side * side * steps
    yield faster(f"cpu, {side}² grey, coherence-shock, sigma=1, rho=1, {steps} steps", Timed(ours, work), "G'MIC", Timed(peer, work), 20)


def against_gmic_volume(bench: Bench) -> Iterator[Row]:
    """Each of ours gets the steps after which it has moved the samples as far as G'MIC has."""
    side = bench.pick(128, 32)
    volume = (images.volume(side) + np.random.default_rng(1).normal(0, 10, (side,) * 3)).astype(np.float32)
    path, raw, result = images.save(bench.directory / "in.npy", volume), bench.directory / "in.raw", bench.directory / "out.npy"
    volume.tofile(raw)
    # The first is its flow of so many steps, and the second its convolution along lines, at the defaults.
    for name, smooth in (("10 steps", "10,0.7,0.3,0.6,1.1,10,0"), ("amplitude 10", "10")):
        script = ["input", f"{raw},float,{side},{side},{side},1", "start=$|", "smooth", smooth, "echo_stdout", "{$|-$start}", "output", f"{raw}.raw,float"]
        peer = float(bench.run("gmic", "-v", "-1", *script).output)
        theirs = float(np.std(np.fromfile(f"{raw}.raw", np.float32) - volume.ravel()))
        for spec in ("edge-enhancing:sigma=0.6,rho=1.1", "coherence-enhancing:sigma=0.6,rho=1.1"):
            for steps in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32):
                bench.apply(path, result, f"{spec},steps={steps}", "--axes", "zyx")
                if (moved := float(np.std(np.load(result) - volume))) >= theirs:
                    break
            ours = Timed(bench.take_turns(3, bench.timer(path, f"{spec},steps={steps}"))[0])
            yield Target("at least", 20).row(
                f"cpu, {side}³, {spec}, {steps} steps", f"{ours.as_time()}, moved by {digits(moved)}",
                f"G'MIC's smooth, {name}: {digits(peer)} s, moved by {digits(theirs)}", peer / ours.median,
            )


def against_skimage(bench: Bench) -> Iterator[Row]:
    side, steps, weight = bench.pick(2048, 512), 32, 20
    image = images.photograph(side, side)
    path, floats = images.save(bench.directory / "grey.npy", image), image.astype(np.float32)
    ours, peer = bench.take_turns(
        3,
        bench.timer(path, f"tv:weight={weight},steps={steps}"),
        # With eps=0 it takes every iteration.
        lambda: clock(lambda: denoise_tv_chambolle(floats, weight=weight, eps=0, max_num_iter=steps)),
    )
    work = image.size * steps
    yield faster(f"cpu, {side}² grey, tv, {steps} iterations", Timed(ours, work), "scikit-image", Timed(peer, work), 20)
