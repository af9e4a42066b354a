"""sharpen against the best unsharp mask."""

from __future__ import annotations

import sys

import numpy as np

from .command import Picture, apply
from .images import COLOUR, add_noise, blur, psnr, sample, text
from .tables import table

BLURS, NOISE = (1, 1.5, 2.5), 2
RADII, AMOUNTS = (0.7, 1, 1.5, 2, 3, 4, 6), (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6)


def best_unsharp(blurred: Picture, clean: Picture) -> float:
    details = (blurred - blur(blurred, radius) for radius in RADII)
    return max(psnr(np.clip(blurred + amount * detail, 0, 255), clean) for detail in details for amount in AMOUNTS)


def quality() -> str:
    sets = {
        "text": {"mono 24": text("DejaVuSansMono", 24), "serif bold 22": text("DejaVuSerif-Bold", 22), "page": sample("page.png")},
        "step edges": {name: 30 + sample(name) * (195 / 255) for name in ("phantom.png", "horse.png", "chessboard_GRAY.png")},
        "photographs": {name: sample(name, colour=True) for name in COLOUR},
    }
    rows = []
    for label, pictures in sets.items():
        for sigma in BLURS:
            figures = []
            for name, clean in pictures.items():
                blurred = add_noise(blur(clean, sigma), NOISE, name)
                sharpened = apply(blurred, "sharpen").picture
                if sharpened.min() < blurred.min() or sharpened.max() > blurred.max():
                    raise SystemExit(f"sharpen left the range of {name}")
                figures.append([psnr(blurred, clean), psnr(sharpened, clean), best_unsharp(blurred, clean)])
                print(label, sigma, name, *(f"{figure:.2f}" for figure in figures[-1]), file=sys.stderr)
            before, ours, unsharp = np.mean(figures, axis=0)
            worst = min(each[1] - each[2] for each in figures)
            rows.append([label, str(sigma), f"{before:.2f}", f"{ours:.2f}", f"{unsharp:.2f}", f"{ours - unsharp:+.2f}", f"{worst:+.2f}"])
    return table(["Images", "Blur", "Input", "sharpen", "Unsharp mask", "Lead", "Least lead"], rows)
