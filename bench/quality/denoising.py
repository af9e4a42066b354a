"""denoise against scikit-image's total variation and non-local means."""

from __future__ import annotations

import json
import statistics
import sys
import time

import numpy as np
import skimage
from scipy.optimize import minimize_scalar
from skimage.restoration import denoise_nl_means, denoise_tv_chambolle

from .command import BEST, OUT, Picture, apply
from .images import COLOUR, GREY, add_noise, psnr, sample
from .tables import table, verdict

DEVIATIONS = (10, 25, 50)
SETS = (("colour", COLOUR, True), ("grey", GREY, False))
# Patch size, search distance, and h over the deviation. The first is the fast setting of scikit-image's own example.
MEANS_SETTINGS = ((5, 6, 0.6), (5, 6, 0.4), (7, 11, 0.4))


def channel_axis(picture: Picture) -> int | None:
    return -1 if picture.ndim == 3 else None


def non_local_means(noisy: Picture, deviation: float, setting: tuple[int, int, float]) -> Picture:
    size, distance, h = setting
    return denoise_nl_means(noisy, size, distance, h * deviation, sigma=deviation, channel_axis=channel_axis(noisy))


def best_tv(noisy: Picture, clean: Picture, deviation: float) -> float:
    def loss(log_weight: float) -> float:
        return -psnr(denoise_tv_chambolle(noisy, weight=deviation * np.exp(log_weight), channel_axis=channel_axis(noisy)), clean)

    return -float(minimize_scalar(loss, bounds=(np.log(0.1), np.log(8)), method="bounded", options={"xatol": 0.08}).fun)


def peers(name: str, noisy: Picture, clean: Picture, deviation: float) -> list[float]:
    """The PSNR of TV and of non-local means. They take minutes in all, so they are kept between runs."""
    kept = OUT / f"scikit-image-{skimage.__version__}" / f"{name}-{clean.ndim}-{deviation}.json"
    if not kept.exists():
        means = max(psnr(non_local_means(noisy, deviation, setting), clean) for setting in MEANS_SETTINGS)
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps([best_tv(noisy, clean, deviation), means]))
    return list(json.loads(kept.read_text()))


def quality() -> str:
    rows = []
    for label, names, colour in SETS:
        for deviation in DEVIATIONS:
            figures = []
            for name in names:
                clean = sample(name, colour)
                noisy = add_noise(clean, deviation, name)
                figures.append([psnr(apply(noisy, "denoise").picture, clean), *peers(name, noisy, clean, deviation)])
                print(label, deviation, name, *(f"{figure:.2f}" for figure in figures[-1]), file=sys.stderr)
            ours, tv, means = np.mean(figures, axis=0)
            worst = min(each[0] - each[1] for each in figures)
            met = ours - tv >= 1.5 and ours >= means if colour else ours - tv >= 0.4
            leads = (f"{lead:+.2f}" for lead in (ours - tv, worst, ours - means))
            rows.append([label, str(deviation), f"{ours:.2f}", f"{tv:.2f}", f"{means:.2f}", *leads, verdict(met)])
    return table(["Images", "Noise", "denoise", "TV", "NLM", "Over TV", "Least over TV", "Over NLM", "Target"], rows)


def best() -> str:
    rows = []
    for label, names, colour in SETS:
        for deviation in (15, 25, 50):
            cleans = {name: sample(name, colour) for name in names}
            old, fast, ours = (
                np.array([psnr(apply(add_noise(clean, deviation, name), spec).picture, clean) for name, clean in cleans.items()])
                for spec in ("denoise:scheme=anisotropic", "denoise", BEST)
            )
            leads = (f"{lead:+.2f}" for lead in (np.mean(ours - old), np.mean(ours - fast), np.min(ours - fast)))
            met = np.mean(ours - old) >= (1.1 if colour else 0.5)
            rows.append([label, str(deviation), *(f"{each.mean():.2f}" for each in (old, fast, ours)), *leads, verdict(met)])
    return table(["Images", "Noise", "Release 0.1.0", "fast", "best", "Over 0.1.0", "Over fast", "Least over fast", "Target"], rows)


def clean_images() -> str:
    rows = []
    for name in GREY:
        clean = sample(name, name in COLOUR)
        change = apply(clean, "denoise").picture - clean
        rows.append([name.partition(".")[0], f"{np.sqrt(np.mean(change**2)):.2f}", f"{np.abs(change).max():.1f}"])
    return table(["Image, no noise added", "RMS change", "Largest change"], rows)


def speed() -> str:
    deviation, rounds, copies, rows = 25, 3, 8, []
    for label, names, colour in SETS:
        noisy = add_noise(sample(names[0], colour), deviation, names[0])
        times = []
        for _ in range(rounds):
            start = time.perf_counter()
            non_local_means(noisy, deviation, MEANS_SETTINGS[0])
            means = time.perf_counter() - start
            runs = (apply(noisy, "denoise", threads=threads, copies=count) for threads, count in ((2, copies), (1, copies), (2, 1)))
            times.append([means, *(run.seconds for run in runs)])
        means, *ours = map(statistics.median, zip(*times))
        cells = (f"{1000 * seconds:.0f} ms, 1/{means / seconds:.1f}" for seconds in ours)
        rows.append([label, f"{1000 * means:.0f} ms", *cells, verdict(10 * ours[0] <= means)])
    return table(["512x512", "NLM", "denoise", "On one thread", "In a new process", "Target"], rows)
