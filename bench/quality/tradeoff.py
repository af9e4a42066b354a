"""PSNR against time, for both qualities of denoise and for the peers at their best strength."""

from __future__ import annotations

import json
import subprocess
import time
from pathlib import Path
from typing import Callable

import cv2
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar
from skimage.restoration import denoise_nl_means, denoise_tv_chambolle

from .command import BEST, OUT, Picture, apply
from .images import GREY, add_noise, psnr, sample
from .tables import table, verdict

DEVIATION, SIDE = 25, 256
POINTS = OUT / "tradeoff.json"
BM3D = "ffmpeg bm3d, two passes"
OURS = {"denoise": "denoise", BEST: "denoise, best"}


def bm3d(stack: Picture, sigma: float) -> Picture:
    """The two passes of the example in ffmpeg's manual."""
    common = f"bm3d=sigma={sigma}:block=4:bstep=2"
    graph = f"split[a][b];[a]{common}:group=1:estim=basic[a];[b][a]{common}:group=16:estim=final:ref=1"
    command = f"ffmpeg -v error -f rawvideo -pix_fmt gray -s {SIDE}x{SIDE} -i - -filter_complex {graph} -f rawvideo -pix_fmt gray -".split()
    frames = subprocess.run(command, input=stack.astype(np.uint8).tobytes(), stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(frames, np.uint8).reshape(stack.shape).astype(np.float32)


def by_page(method: Callable[[Picture, float], Picture]) -> Callable[[Picture, float], Picture]:
    return lambda stack, strength: np.stack([method(page, strength) for page in stack])


# Each has the bounds of its strength.
PEERS = {
    BM3D: (bm3d, 30, 250),
    "scikit-image NLM": (by_page(lambda page, h: denoise_nl_means(page, 5, 6, h, sigma=DEVIATION)), 5, 30),
    "OpenCV NLM": (by_page(lambda page, h: cv2.fastNlMeansDenoising(page.astype(np.uint8), h=h)), 10, 50),
    "scikit-image TV": (by_page(lambda page, weight: denoise_tv_chambolle(page, weight=weight)), 8, 60),
}


def measure() -> str:
    clean = np.stack([sample(name, side=SIDE) for name in GREY])
    noisy = np.stack([add_noise(page, DEVIATION, name) for page, name in zip(clean, GREY)]).round().clip(0, 255)

    def point(work: Callable[[], Picture]) -> tuple[float, float]:
        start = time.perf_counter()
        result = work()
        seconds = (time.perf_counter() - start) / len(clean)
        return float(np.mean([psnr(*pair) for pair in zip(result.round().clip(0, 255), clean)])), seconds

    points = {label: point(lambda: apply(noisy, spec, axes="yx").picture) for spec, label in OURS.items()}
    strengths = {}
    for label, (method, least, most) in PEERS.items():
        tried: dict[float, tuple[float, float]] = {}

        def loss(logarithm: float) -> float:
            tried[logarithm] = point(lambda: method(noisy, float(np.exp(logarithm))))
            return -tried[logarithm][0]

        found = minimize_scalar(loss, bounds=np.log([least, most]), method="bounded", options={"xatol": 0.08}).x
        points[label], strengths[label] = (tried[found][0], min(seconds for _, seconds in tried.values())), f"{np.exp(found):.0f}"
    POINTS.write_text(json.dumps(points))
    quality, seconds = points[OURS[BEST]]
    targets = {BM3D: verdict(quality > points[BM3D][0] and points[BM3D][1] >= 50 * seconds)}
    rows = [
        [label, strengths.get(label, ""), f"{decibels:.2f}", f"{1000 * taken:.0f} ms", f"{taken / seconds:.1f}x", targets.get(label, "")]
        for label, (decibels, taken) in points.items()
    ]
    return table(["Method", "Best strength", "PSNR", "Time", "Over best's time", "Target"], rows)


def draw(path: Path) -> None:
    figure = Figure(figsize=(8, 4), dpi=100, layout="constrained")
    axes = figure.subplots()
    for label, (decibels, seconds) in json.loads(POINTS.read_text()).items():
        colour = "#0072b2" if label in OURS.values() else "#666666"
        axes.plot(1000 * seconds, decibels, "o", color=colour)
        axes.annotate(label, (1000 * seconds, decibels), (0, 7), textcoords="offset points", ha="center", color=colour)
    axes.set(xscale="log", xlabel=f"milliseconds for a {SIDE}×{SIDE} picture, on two cores", ylabel=f"PSNR in dB, noise of {DEVIATION}")
    axes.margins(0.2)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, pil_kwargs={"optimize": True})
