"""Welk and Weickert (2005): the semidiscrete shock filter and its closed form."""

from __future__ import annotations

import numpy as np

from . import draw
from .lab import Claim, Experiment, Lab, Samples, jumps, largest


def _steepest(signal: Samples) -> list[int]:
    """Lists the slopes that are steeper than those beside them on the same flank."""
    slope = np.diff(signal)
    beside = np.pad(slope, 1)
    return [int(i) for i in np.flatnonzero(np.abs(slope) > np.maximum(np.sign(slope) * beside[:-2], np.sign(slope) * beside[2:]))]


def convergence(lab: Lab) -> Experiment:
    x = np.arange(96.0)
    lab.put("waves", 100 + 60 * np.sin(x / 7 + 0.4) + 25 * np.sin(x / 2.9 + 1))
    start, time = lab.get("waves"), 3
    exact = lab.closed_form("waves", time)
    taus = 0.25 / 2.0 ** np.arange(7)
    results = [lab.apply("waves", "explicit", f"shock:switch=sign,time={time},tau={tau}", show=tau == taus[0]) for tau in taus]
    errors = np.array([largest(result - exact) for result in results])
    order = float(np.polyfit(np.log(taus), np.log(errors), 1)[0])
    steady = lab.apply("waves", "steady", "shock:switch=sign,time=100", trace=True)
    figure, panels = draw.plots(2)
    draw.curves(panels[0], "the signal", {"start": start, f"closed form, time {time}": exact, "explicit, time 100": steady})
    panels[0].set_ylim(top=260)
    draw.curves(panels[1], f"largest error at time {time}", {"first order": errors[0] * taus / taus[0], "explicit scheme": errors}, taus, "tau")
    panels[1].loglog()
    found, drift = jumps(steady, 0.01), float(np.ptp(lab.trace("steady", "tv")) / lab.trace("steady", "tv")[0])
    limit = largest(steady - lab.closed_form("waves", 100))
    return Experiment(
        "The explicit scheme against the closed form",
        "A sum of two sines, under scheme 9 with ever smaller steps. The closed form is `pdefilter.ShockClosedForm` of the Go library.",
        draw.save(figure, "closed-form.png"),
        [
            Claim("The closed form (4) solves the equation", "the explicit scheme nears it at order 1 ± 0.1", f"order {order:.2f}", abs(order - 1) < 0.1),
            Claim(
                "The steady state jumps at the steepest slopes (Theorems 1 and 3)",
                "the same places, and flat between them",
                f"{len(found)} jumps for {len(_steepest(start))} steepest slopes",
                found == _steepest(start),
            ),
            Claim("Both have the same steady state (Proposition 4)", "within 0.001", f"{limit:.2g}", limit < 1e-3),
            Claim("Total variation is kept (Theorem 3)", "it drifts by under 1e-6 of itself", f"{drift:.2g}", drift < 1e-6),
        ],
        "| tau | " + " | ".join(f"1/{1 / tau:.0f}" for tau in taus) + " |\n"
        + "| --- " * (len(taus) + 1) + "|\n"
        + "| Largest error | " + " | ".join(f"{error:.3g}" for error in errors) + " |",
    )
