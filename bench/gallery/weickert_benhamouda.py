"""Weickert and Benhamouda (1997): the semidiscrete Perona-Malik filter."""

from __future__ import annotations

import numpy as np

from . import draw
from .lab import Claim, Experiment, Lab, Samples, largest, rms

HEIGHT, WIDTH, TAU = 1000, 20, 0.2
SQUARED_RADIUS = np.add.outer(np.arange(-50, 51) ** 2, np.arange(-50, 51) ** 2)


def _evolve(lab: Lab, sigma: float, trace: bool = False, height: int = HEIGHT) -> Samples:
    lab.put("hill", 1 + (height - 1) * np.exp(-SQUARED_RADIUS / (2 * WIDTH**2)))
    return lab.apply("hill", f"sigma{sigma}", f"perona-malik:lambda=9,sigma={sigma},tau={TAU},time=250", trace=trace, show=height == HEIGHT)


def _unroundness(image: Samples) -> float:
    """The RMS distance from the mean of the pixels at exactly the same radius, away from the border."""
    inside = SQUARED_RADIUS <= 35**2
    _, ring = np.unique(SQUARED_RADIUS[inside], return_inverse=True)
    return rms(image[inside] - (np.bincount(ring, image[inside]) / np.bincount(ring))[ring])


def _stairs(image: Samples) -> int:
    """Counts the local maxima of the slope above 1 from the border to the centre."""
    slope = np.diff(image[50, :51])
    return int(np.sum((slope[1:-1] > slope[:-2]) & (slope[1:-1] >= slope[2:]) & (slope[1:-1] > 1)))


def hill(lab: Lab) -> Experiment:
    low = [_unroundness(_evolve(lab, sigma, height=255)) for sigma in (0, 0.7)]
    plain, regularised = _evolve(lab, 0), _evolve(lab, 0.7)
    images = {"start": lab.get("hill"), "sigma 0": plain, "sigma 0.7": regularised}
    figure, panels = draw.plots(4)
    for axes, (title, image) in zip(panels, images.items()):
        axes.imshow(image, cmap="gray", vmin=0, vmax=HEIGHT, interpolation="nearest")
        axes.set_title(title, fontsize=11)
        axes.set_axis_off()
    draw.curves(panels[3], "middle row", {title: image[50] for title, image in images.items()})
    panels[3].set_ylim(top=1.5 * HEIGHT)
    rough, smooth = _unroundness(plain), _unroundness(regularised)
    return Experiment(
        "A Gaussian hill, with and without regularisation",
        f"The paper's figure 1: 101x101, lambda 9, time 250. It gives no height or width; this hill runs from 1 to {HEIGHT} with deviation {WIDTH}. "
        "Unroundness is the RMS difference between pixels at the same radius and their mean.",
        draw.save(figure, "hill.png"),
        [
            Claim("With sigma 0, artefacts follow the grid", "unroundness over 1 grey level", f"{rough:.2f}", rough > 1),
            Claim("Sigma 0.7 avoids them", "unroundness under half of that", f"{smooth:.2f}", smooth < rough / 2),
            Claim(
                "Regularisation reduces staircasing",
                "fewer peaks of the slope along a radius",
                f"{_stairs(plain)} with sigma 0, {_stairs(regularised)} with 0.7",
                _stairs(regularised) < _stairs(plain),
            ),
        ],
        "The height was chosen so that the flanks are well steeper than lambda. A hill of height 255 merely melts, "
        f"with an unroundness of {low[0]:.2f} at sigma 0 and {low[1]:.2f} at 0.7.",
    )


def scale_space(lab: Lab) -> Experiment:
    sigmas = (0, 0.7)
    for sigma in sigmas:
        _evolve(lab, sigma, trace=True)
    traces = {column: np.stack([lab.trace(f"sigma{s}", column) for s in sigmas]) for column in ("mean", "variance", "entropy", "min", "max")}
    figure, panels = draw.plots(3)
    time = TAU * np.arange(traces["mean"].shape[1])
    for axes, column in zip(panels, traces):
        draw.curves(axes, column, {f"sigma {s}": values for s, values in zip(sigmas, traces[column])}, time, "time")
    mean = float(traces["mean"][0, 0])
    panels[0].set_ylim(mean - 1, mean + 1)
    drift = largest(traces["mean"] - mean)
    escape = max(float((traces["max"] - traces["max"][:, :1]).max()), float((traces["min"][:, :1] - traces["min"]).max()))
    rises, falls = int(np.sum(np.diff(traces["variance"]) >= 0)), int(np.sum(np.diff(traces["entropy"]) <= 0))
    steps = np.diff(traces["mean"]).size
    remainder = largest(lab.apply("hill", "late", "perona-malik:lambda=9,time=20000") - mean)
    return Experiment(
        "Mean, variance and entropy",
        "The same two runs, step by step.",
        draw.save(figure, "scale-space.png"),
        [
            Claim("The mean is kept (12)", "it drifts by under 0.001", f"{drift:.2g}", drift < 1e-3),
            Claim("No value leaves the input's range (13)", "at no step", f"leaves it by {escape:.2g}", escape <= 0),
            Claim("The variance falls (15)", "at every step", f"at {steps - rises} of {steps}", rises == 0),
            Claim("The entropy rises (16)", "at every step", f"at {steps - falls} of {steps}", falls == 0),
            Claim("The image tends to its mean, not to segments (17)", "within 0.1 at time 20000", f"{remainder:.2g}", remainder < 0.1),
        ],
    )
