"""Osher and Rudin (1990): shock filters."""

from __future__ import annotations

import numpy as np

from . import draw
from .lab import Claim, Experiment, Lab, Samples, jumps, largest, photograph, rms

SIGN = "shock:scheme=minmod,switch=sign"


def sinusoid(lab: Lab) -> Experiment:
    x = (np.arange(256) + 0.5) * 2 * np.pi / 128
    lab.put("cosine", np.cos(x))
    start = lab.apply("cosine", "diffused", "heat:tau=0.25,steps=4")
    end = lab.apply("diffused", "square", f"{SIGN},steps=320", trace=True, every=40)
    figure, (axes,) = draw.plots(1)
    stages = {f"{step} steps": lab.snapshot("square", step) for step in (40, 80)}
    draw.curves(axes, "A cosine under the shock filter", {"start": start, **stages, "320 steps": end}, x, "x")
    error = largest(end - start.max() * np.sign(np.cos(x)))
    drift = max(float(np.ptp(lab.trace("square", column))) for column in ("min", "max", "tv"))
    return Experiment(
        "A sinusoid turns into a square wave",
        "Two periods of a slightly diffused cosine, under scheme 2.10 with the sign switch (the paper's plot 1).",
        draw.save(figure, "sinusoid.png"),
        [
            Claim("The steady state is a square wave that jumps at the inflection points (2.6)", "within 0.001 of it", f"{error:.2g}", error < 1e-3),
            Claim("Total variation and extrema are kept (Theorem 2.2)", "tv, min and max drift by under 1e-5", f"{drift:.2g}", drift < 1e-5),
        ],
    )


def step_signal(lab: Lab) -> Experiment:
    steps = np.repeat([40.0, 200, 120, 20, 160, 90], [40, 24, 40, 30, 50, 36])
    lab.put("steps", steps)
    radius = 10
    offsets = np.arange(1 - radius, radius) / radius
    for name, kernel in (("mollifier", np.exp(-1 / (1 - offsets**2))), ("box", np.ones(len(offsets)))):
        lab.put(name, np.convolve(np.pad(steps, radius - 1, "edge"), kernel / kernel.sum(), "valid"))
    lab.apply("steps", "heat", "heat:time=18")
    figure, panels = draw.plots(3)
    restored = {}
    for name, axes in zip(("mollifier", "box", "heat"), panels):
        restored[name] = lab.apply(name, f"{name}-restored", f"{SIGN},steps=1000")
        draw.curves(axes, name, {"steps": steps, "blurred": lab.get(name), "restored": restored[name]})
        axes.set_ylim(0, 270)

    def features(name: str) -> Claim:
        found, true = jumps(restored[name], 1), jumps(steps, 1)
        measured = f"{len(found)} jumps, {len(set(found) & set(true))} in the right place; largest error {largest(restored[name] - steps):.2g}"
        statement = f"After the {name} kernel, the number and places of the jumps come back (section 1, for \"many cases\")"
        return Claim(statement, f"the same {len(true)} jumps of 1 or more", measured, found == true)

    error = largest(restored["mollifier"] - steps)
    return Experiment(
        "A blurred step signal is restored",
        f"Steps at least 24 samples wide are blurred by a mollifier of radius {radius} (1.3b), by a box of the same reach (1.3c), "
        "and by the heat kernel of deviation 6 (1.3a).",
        draw.save(figure, "steps.png"),
        [
            Claim("The filter undoes the mollifier exactly (Theorem 2.1)", "largest error under 0.01", f"{error:.2g}", error < 0.01),
            features("box"),
            features("heat"),
        ],
        "The theorem covers only the mollifier. A box leaves straight ramps, on which rounding decides the sign of the second difference. "
        "The heat kernel lowers narrow plateaus, and a filter that keeps extrema cannot raise them again.",
    )


def _steepness(image: Samples) -> float:
    """The 99th percentile of the gradient's length, which the strong edges decide."""
    return float(np.percentile(np.hypot(np.diff(image, axis=0)[:, 1:], np.diff(image, axis=1)[1:]), 99))


def _steeper(clean: Samples, blurred: Samples, sharpened: Samples) -> Claim:
    before, after = _steepness(blurred), _steepness(sharpened)
    measured = f"{before:.1f} to {after:.1f}; the original has {_steepness(clean):.1f}"
    return Claim("Edges are enhanced", "the gradient's 99th percentile rises by a quarter", measured, after > 1.25 * before)


def grey_picture(lab: Lab) -> Experiment:
    lab.put("camera", photograph("camera"))
    blurred = lab.apply("camera", "blurred", "heat:tau=0.25,steps=8")
    lab.apply("blurred", "shocked", "shock:detector=gradient,scale=1,steps=19", every=1)
    stages = [lab.snapshot("shocked", step) for step in range(20)]
    names = {"original": "camera", "8 heat steps": "blurred", "9 shock steps": "shocked-000009", "18 shock steps": "shocked-000018"}
    crop = np.s_[70:294, 150:374]
    picture = draw.sheet("grey.png", {label: lab.get(name)[crop] for label, name in names.items()}, columns=4)
    before, midway, after = (lab.psnr(name, "camera") for name in list(names.values())[1:])
    overshoot = max(_overshoot(old, new) for old, new in zip(stages, stages[1:]))
    pace = rms(stages[19] - stages[18]) / rms(stages[1] - stages[0])
    return Experiment(
        "8 heat steps, then 9 and 18 shock steps",
        "Scheme 3.7 with detector 3.2d, as for the paper's picture 1. The pictures show a part of the photograph.",
        picture,
        [
            _steeper(lab.get("camera"), blurred, stages[18]),
            Claim("Nothing oscillates (3.8)", "no sample leaves its neighbours' range by 1e-4", f"{overshoot:.2g}", overshoot < 1e-4),
            Claim(
                "The original is reconstructed",
                "PSNR is higher after 18 steps than before",
                f"{before:.2f} dB blurred, {midway:.2f} after 9, {after:.2f} after 18",
                after > before,
            ),
            Claim("18 steps reach the steady state", "the next step moves under 5% as far as the first (RMS)", f"{pace:.0%}", pace < 0.05),
        ],
    )


def _overshoot(old: Samples, new: Samples) -> float:
    padded = np.pad(old, 1, "edge")
    around = np.stack([old, padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    return float(max((new - around.max(axis=0)).max(), (around.min(axis=0) - new).max(), 0))


def _chequer(image: Samples) -> float:
    """The RMS of a filter that passes a chequer pattern whole, and nothing that varies along one axis only."""
    return rms(np.diff(np.diff(image, 2, axis=0), 2, axis=1)) / 16


def colour_picture(lab: Lab) -> Experiment:
    lab.put("coffee", photograph("coffee"))
    clean = lab.get("coffee")
    blurred = lab.apply("coffee", "soft", "heat:tau=0.25,steps=15")
    shock = "shock:detector=gradient,scale=1,channels=separate,steps=5"
    painted = lab.apply("soft", "painted", shock)
    crop = np.s_[150:350, 180:480]
    picture = draw.sheet("colour.png", {"original": clean[crop], "15 heat steps": blurred[crop], "5 shock steps": painted[crop]}, columns=3)
    true, found = (lab.get(name) - lab.apply(name, "coarse", "gaussian:sigma=1", show=False) for name in ("coffee", "painted"))
    lost = rms(found - true) / rms(true)
    lab.apply("coffee", "damped", "heat:tau=0.125,steps=30", show=False)
    unhatched = lab.apply("damped", "damped", shock, show=False)
    return Experiment(
        "A colour picture, with 15 and 5 steps",
        "Each colour plane is filtered on its own, as for the paper's picture 5. Fine detail is what a Gaussian of deviation 1 removes.",
        picture,
        [
            _steeper(clean, blurred, painted),
            Claim("Fine detail stays lost, which gives a painting", "its error is over 75% of its size (RMS)", f"{lost:.0%}", lost > 0.75),
        ],
        "The hatching along edges is fed by the paper's heat step of 0.25, which does not damp a chequer pattern; the shock filter then amplifies it. "
        f"With twice as many heat steps of 0.125, the chequer's RMS falls from {_chequer(painted):.2f} to {_chequer(unhatched):.2f}.",
    )
