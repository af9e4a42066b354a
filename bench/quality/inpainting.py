"""inpaint against OpenCV's two methods and scikit-image's biharmonic one."""

from __future__ import annotations

import time
from typing import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from skimage.restoration import inpaint_biharmonic

from .command import Picture, apply
from .images import COLOUR, font, psnr, sample
from .noises import generator
from .tables import table, verdict

Holes = NDArray[np.bool_]


def lettering(clean: Picture, _: str) -> Holes:
    page = Image.new("L", clean.shape[1::-1])
    lines = ["Pack my box with five dozen liquor jugs, 1234567890", "How vexingly quick daft zebras jump! Sphinx of quartz"] * 8
    ImageDraw.Draw(page).multiline_text((4, 4), "\n".join(lines), fill=255, font=font("DejaVuSans-Bold", 22), spacing=22)
    return np.asarray(page) > 127


def scattered(clean: Picture, name: str) -> Holes:
    return generator(name).random(clean.shape[:2]) < 0.9


def opencv(method: int) -> Callable[[Picture, Holes], Picture]:
    return lambda damaged, holes: cv2.inpaint(damaged.astype(np.uint8), holes.astype(np.uint8), 3, method).astype(np.float32)


DAMAGES = {"text": lettering, "90% missing": scattered}
PEERS: dict[str, Callable[[Picture, Holes], Picture]] = {
    "OpenCV, Telea": opencv(cv2.INPAINT_TELEA),
    "OpenCV, Navier-Stokes": opencv(cv2.INPAINT_NS),
    "scikit-image, biharmonic": lambda damaged, holes: 255 * inpaint_biharmonic(damaged / 255, holes, channel_axis=-1),
}


def quality() -> str:
    rows = []
    for damage, draw in DAMAGES.items():
        figures: dict[str, list[tuple[float, float]]] = {}
        for name in COLOUR:
            clean = sample(name, colour=True)
            holes = draw(clean, name)
            for spec in ("inpaint", "inpaint:diffusion=homogeneous"):
                ours = apply(np.where(holes[..., None], np.nan, clean), spec)
                figures.setdefault(spec, []).append((psnr(ours.picture.clip(0, 255), clean), ours.seconds))
            for peer, fill in PEERS.items():
                damaged, start = clean * ~holes[..., None], time.perf_counter()
                filled = fill(damaged, holes)
                seconds = time.perf_counter() - start
                figures.setdefault(peer, []).append((psnr(filled, clean), seconds))
        means = {method: np.mean(each, axis=0) for method, each in figures.items()}
        best, fastest = means["inpaint"]
        for method, (decibels, seconds) in means.items():
            met = best > decibels and ("biharmonic" not in method or seconds >= 10 * fastest)
            cells = (f"{decibels:.2f}", f"{1000 * seconds:.0f} ms", f"{seconds / fastest:.1f}x")
            rows.append([damage, method, *cells, verdict(met) if method in PEERS else ""])
    return table(["Damage", "Method", "PSNR", "Time", "Over inpaint's time", "Target"], rows)
