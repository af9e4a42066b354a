"""You and Kaveh (2000): fourth-order diffusion."""

from __future__ import annotations

import numpy as np

from . import draw
from .lab import Claim, Experiment, Lab, Samples, photograph

FOURTH, SECOND = "fourth-order:", "perona-malik:stencil=neighbor,"
CONTRASTS = (0.5, 1, 1.5, 2, 3, 4)


def signal(lab: Lab) -> Experiment:
    x = np.arange(240.0)
    clean = 20 + 30 * (np.tanh((x - 130) / 12) - np.tanh((x - 200) / 8))
    noisy = clean + np.where(x < 60, np.random.RandomState(1).normal(0, 2, x.size), 0)
    speckle, height = 75, 50
    noisy[speckle] += height
    lab.put("signal", noisy)
    planar = lab.apply("signal", "planar", FOURTH + "lambda=0.5,time=500")
    stepped = lab.apply("signal", "stepped", SECOND + "lambda=0.5,tau=0.25,time=500")
    figure, panels = draw.plots(2)
    draw.curves(panels[0], "fourth order", {"input": noisy, "time 500": planar})
    draw.curves(panels[1], "Perona-Malik", {"input": noisy, "time 500": stepped})
    true, ramp, stair = (float(np.abs(np.diff(values[100:])).max()) for values in (clean, planar, stepped))
    kept = [float(values[speckle] - (values[speckle - 1] + values[speckle + 1]) / 2) / height for values in (planar, stepped)]
    return Experiment(
        "A signal: planar against stepped",
        "Like the paper's figure 1, the signal has a noisy stretch, a speckle and two smooth edges. Its k is our lambda. "
        "The fourth-order filter takes its stable default step.",
        draw.save(figure, "signal.png"),
        [
            Claim("Perona-Malik turns smooth edges into steps", f"their steepest slope, {true:.1f}, doubles", f"{stair:.1f}", stair > 2 * true),
            Claim("The fourth-order filter makes no false edges", "that slope grows by under a tenth", f"{ramp:.1f}", ramp < 1.1 * true),
            Claim("Neither removes a speckle", "over half of it stays", f"{kept[0]:.0%} and {kept[1]:.0%}", min(kept) > 0.5),
        ],
    )


def _noisy_photograph(lab: Lab, show: bool) -> None:
    lab.put("clean", photograph("camera", shrink=2))
    lab.apply("clean", "noisy", "noise:snr=10,seed=1", show=show)


def _best_contrast(lab: Lab, spec: str) -> float:
    def quality(contrast: float) -> float:
        lab.apply("noisy", "trial", f"{spec},lambda={contrast}", show=False)
        lab.apply("trial", "trial", "despeckle:k=3", show=False)
        return lab.psnr("trial", "clean")

    return max(CONTRASTS, key=quality)


def _differences(image: Samples) -> Samples:
    return np.concatenate([np.abs(np.diff(image, axis=axis)).ravel() for axis in (0, 1)])


def _blockiness(image: Samples, shading: Samples) -> float:
    slope = _differences(shading)
    gentle = (slope > 0.5) & (slope < 4)
    return float(np.mean(_differences(image)[gentle] < slope[gentle] / 4))


def _speckles(image: Samples, clean: Samples) -> int:
    centre = image[1:-1, 1:-1]
    around = np.stack([clean[1:-1, 1:-1], image[:-2, 1:-1], image[2:, 1:-1], image[1:-1, :-2], image[1:-1, 2:]])
    return int(np.sum((centre > around.max(axis=0) + 20) | (centre < around.min(axis=0) - 20)))


def picture(lab: Lab) -> Experiment:
    _noisy_photograph(lab, show=True)
    fourth, second = FOURTH + "time=1000", SECOND + "tau=0.25,time=200"
    lab.apply("noisy", "fourth", f"{fourth},lambda={_best_contrast(lab, fourth)}")
    lab.apply("fourth", "despeckled", "despeckle:k=3")
    lab.apply("noisy", "second", f"{second},lambda={_best_contrast(lab, second)}")
    lab.apply("second", "both", "despeckle:k=3")
    labels = {
        "clean": "original",
        "fourth": "fourth order",
        "second": "Perona-Malik",
        "noisy": "noise at 10 dB",
        "despeckled": "fourth order, despeckled",
        "both": "Perona-Malik, despeckled",
    }
    shading = lab.apply("clean", "shading", "gaussian:sigma=2", show=False)
    blocky = {name: _blockiness(lab.get(name), shading) for name in labels}
    speckles = {name: _speckles(lab.get(name), lab.get("clean")) for name in labels}
    table = ["| Picture | PSNR, dB | Blockiness | Speckles |", "| --- | --- | --- | --- |"]
    for name in ("clean", "noisy", "fourth", "despeckled", "second", "both"):
        psnr = "" if name == "clean" else f"{lab.psnr(name, 'clean'):.2f}"
        table.append(f"| {labels[name]} | {psnr} | {blocky[name]:.0%} | {speckles[name]} |")
    return Experiment(
        "A photograph at 10 dB",
        "The paper's figures 2 to 5, at its longer times. It gives no lambda for them, so each filter gets the one of "
        f"{', '.join(map(str, CONTRASTS))} with the best PSNR after despeckling. Blockiness looks at neighbours on gentle slopes "
        "(0.5 to 4 grey levels apart in the original, smoothed with sigma 2), and is the share of them that the result has flattened to under a quarter of that. "
        "A speckle lies over 20 grey levels outside the range of its four neighbours and its true value.",
        draw.sheet("photograph.png", {label: lab.get(name) for name, label in labels.items()}, columns=3),
        [
            Claim(
                "The fourth-order filter avoids Perona-Malik's blocks",
                "under half the blockiness",
                f"{blocky['despeckled']:.0%} against {blocky['both']:.0%}",
                blocky["despeckled"] < blocky["both"] / 2,
            ),
            Claim(
                "Both leave speckles",
                "over 100 each",
                f"{speckles['fourth']} and {speckles['second']}",
                min(speckles["fourth"], speckles["second"]) > 100,
            ),
            Claim(
                "Despeckling at k = 3 removes them",
                "nine in ten go",
                f"{speckles['fourth']} to {speckles['despeckled']}",
                speckles["despeckled"] < speckles["fourth"] / 10,
            ),
        ],
        "\n".join(table),
    )


def step_size(lab: Lab) -> Experiment:
    lab.put("flat", np.full((128, 128), 100.0))
    lab.apply("flat", "faint", "noise:sigma=0.01,seed=1")
    _noisy_photograph(lab, show=False)
    figure, panels = draw.plots(3, height=3.2)
    deviations, quality = {}, {}
    for axes, (name, tau) in zip(panels[1:], {"stable": "tau=0.03125", "paper": "tau=0.25,unsafe=true"}.items()):
        flat = lab.apply("faint", name, f"{FOURTH}lambda=5,steps=500,{tau}", trace=True)
        deviations[tau.split(",")[0]] = np.sqrt(lab.trace(name, "variance"))
        lab.apply("noisy", f"{name}-photograph", f"{FOURTH}lambda=1,time=1000,{tau}")
        quality[name] = lab.psnr(f"{name}-photograph", "clean")
        axes.imshow(flat[:40, :40], cmap="gray", vmin=95, vmax=105, interpolation="nearest")
        axes.set_title(f"500 steps, {tau.split(',')[0]}", fontsize=11)
        axes.set_axis_off()
    draw.curves(panels[0], "deviation of a flat image", deviations, x_label="step")
    panels[0].set_yscale("log")
    stable, paper = deviations.values()
    return Experiment(
        "The step of 0.25 beside the stable one",
        "Where the picture is smooth the scheme is linear, and stable only up to a step of 1/32. The test is a flat image with faint noise. "
        "The pictures show a corner of it, with 10 grey levels from black to white.",
        draw.save(figure, "step-size.png"),
        [
            Claim(
                "0.25 is a good step (section III)",
                "the noise does not grow",
                f"deviation {paper[0]:.2g} to {paper[-1]:.2g}; at 1/32, to {stable[-1]:.2g}",
                bool(paper[-1] <= paper[0]),
            )
        ],
        "The diffusivity caps the growth, so it shows as a fine pattern and not as an overflow. "
        f"The photograph hides it: before despeckling it has {quality['paper']:.2f} dB at 0.25 and {quality['stable']:.2f} dB at 1/32.",
    )
