"""Rates in memory against the machine's limit, and against other settings of our own."""

from __future__ import annotations

import json
from typing import Iterator

import numpy as np

from . import images
from .harness import CORES, PDEFILTER, Bench, Result
from .rows import FilterRate, Row, Target, Timed, digits
from .widths import by_width

SCHEMES = {
    "neighbor": "perona-malik:stencil=neighbor,lambda=15",
    "central": "perona-malik:stencil=central,lambda=15",
    "fourth-order": "fourth-order:lambda=15",
    "shock": "shock:scheme=upwind",
}


def _timed(result: Result) -> Timed:
    total = result["total_seconds"]
    seconds = [total["min"], total["median"], total["max"]] if total["min"] < total["max"] else [total["median"]]
    return Timed(seconds, result["sample_steps_per_second"] * total["median"])


def against_copy(bench: Bench) -> Iterator[Row]:
    side, steps = bench.pick(4096, 1024), 32
    path = images.save(bench.directory / "grey.npy", images.photograph(side, side))
    targets = {"neighbor": 1.2, "central": 0.8, "fourth-order": by_width(0.9, 0.8), "shock": by_width(0.8, 0.6)}
    for scheme, times in targets.items():
        precisions = "exact" if scheme == "central" else "exact,fast"
        for count, name, flags in ((steps, f"per step of {steps}", ["--precision", precisions]), (1, "a lone step", [])):
            (case,) = bench.cases([path], [f"{SCHEMES[scheme]},steps={count}"], "--backend", "cpu", *flags, repeats=7)
            copy = case["copy_samples_per_second"]
            for result in case["results"]:
                work = f"cpu, {side}² grey, {scheme}, {name}" + ", fast precision" * (result["backend"] == "cpu/fast")
                ours, against = _timed(result), f"copy on {CORES} threads: {digits(copy / 1e6)} M/s"
                if count > 1 and result is case["results"][-1]:
                    yield Target("at least", times).row(work, ours.as_rate(), against, ours.rate / copy)
                else:
                    yield Row(work, ours.as_rate(), against, digits(ours.rate / copy) + "x")


def schedules(bench: Bench) -> Iterator[Row]:
    side, steps = bench.pick(2048, 512), 12

    def compute_rates(spec: str, side: int, names: str, repeats: int) -> dict[str, float]:
        """Upload and download are the same for every schedule."""
        path = images.save(bench.directory / "grey.npy", images.photograph(side, side))
        (case,) = bench.cases([path], [f"{spec},steps={steps}"], "--backend", "gl", "--schedule", names, repeats=repeats)
        return {r["backend"].removeprefix("gl/"): side * side * steps / r["compute_seconds"]["median"] / 1e6 for r in case["results"]}

    for scheme, spec in SCHEMES.items():
        # A first round on a small image keeps a schedule that does not suit the device from taking minutes.
        first = compute_rates(spec, side // 4, "tiled,marching", repeats=1)
        loser, best = sorted(first, key=first.__getitem__)
        rates = compute_rates(spec, side, f"plain,{best}", repeats=5)
        yield Target("at least", 4 if scheme == "neighbor" else 2).row(
            f"gl, {side}² grey, {scheme}, {steps} steps, best schedule over plain",
            f"{best}: {digits(rates[best])} M/s",
            f"plain: {digits(rates['plain'])} M/s ({loser}, at {side // 4}²: {digits(first[loser])} M/s)",
            rates[best] / rates["plain"],
        )


def smoothing(bench: Bench) -> Iterator[Row]:
    side = bench.pick(2048, 512)
    path = images.save(bench.directory / "grey.npy", images.photograph(side, side))
    timers = [bench.timer(path, f"{SCHEMES['central']},steps=20,sigma={sigma}") for sigma in (1, 0)]
    smoothed, plain = map(Timed, bench.take_turns(3, *timers))
    yield Target("at most", 3).row(
        f"cpu, {side}² grey, central, 20 steps, sigma=1", smoothed.as_time(), f"sigma=0: {plain.as_time()}", smoothed.median / plain.median
    )


def scaling(bench: Bench) -> Iterator[Row]:
    side = bench.pick(1280, 320)
    width, height = side * 16 // 5, side * 25 // 8
    paths = [images.save(bench.directory / f"{w}.npy", images.photograph(w, h)) for w, h in ((width, height), (side, side))]
    large, small = map(Timed, bench.take_turns(3, *(bench.timer(path, f"{SCHEMES['central']},steps=20") for path in paths)))
    yield Target("at most", 11).row(
        f"cpu, {width}x{height} grey, central, 20 steps",
        large.as_time(),
        f"a tenth of the pixels: {small.as_time()}",
        large.median / small.median,
    )


def subnormals(bench: Bench) -> Iterator[Row]:
    side, steps = bench.pick(1024, 256), 500
    # Each star's tail decays through the subnormal numbers.
    stars = np.zeros((side, side), np.uint8)
    stars[100::200, 100::200] = 255
    paths = [images.save(bench.directory / "stars.npy", stars), images.save(bench.directory / "grey.npy", images.photograph(side, side))]
    timers = [bench.timer(path, f"{SCHEMES['central']},steps={steps}") for path in paths]
    black, photograph = (Timed(seconds, stars.size * steps) for seconds in bench.take_turns(3, *timers))
    yield Target("at least", 0.9).row(
        f"cpu, {side}² mostly black, central, {steps} steps", black.as_rate(), f"a photograph: {photograph.as_rate()}", black.rate / photograph.rate
    )


def semi_iterative(bench: Bench) -> Iterator[Row]:
    side = bench.pick(1024, 256)
    path = images.save(bench.directory / "grey.npy", images.photograph(side, side))
    specs = [f"perona-malik:sigma=1,time=200,solver={solver}" for solver in ("fsi", "explicit")]
    fsi, explicit = map(Timed, bench.take_turns(3, *(bench.timer(path, spec, repeats=1) for spec in specs)))
    name = f"{side}² grey, perona-malik, sigma=1, time=200, fsi"
    yield Target("at least", 5).row(f"cpu, {name}", fsi.as_time(), f"explicit: {explicit.as_time()}", explicit.median / fsi.median)
    results = []
    for spec in specs:
        bench.apply(path, bench.directory / "out.npy", spec, "--type", "float32")
        results.append(np.load(bench.directory / "out.npy").astype(np.float64))
    error = float(np.sqrt(np.mean((results[0] - results[1]) ** 2)))
    yield Target("at most", 1, "% of the range").row(f"{name}: RMS error", f"{digits(error)} grey levels", "explicit", 100 * error / 255)


def every_filter(bench: Bench) -> Iterator[FilterRate]:
    side = bench.pick(1024, 128)
    path = images.save(bench.directory / "grey.npy", images.photograph(side, side))
    for definition in json.loads(bench.run(PDEFILTER, "filters", "--json").output)["filters"]:
        if definition["name"] not in ("copy", "inpaint"):
            cpu, gl = (
                bench.cases([path], [definition["name"]], "--backend", backend, repeats=repeats)[0]["results"][0]
                for backend, repeats in (("cpu", 5), ("gl", 1))
            )
            yield FilterRate(f"{definition['name']}, {side}² grey", cpu["steps"], _timed(cpu).as_rate(), _timed(gl).as_rate())
