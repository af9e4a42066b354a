"""The held-out images, and how they are spoilt. No constant of a filter was fitted to them."""

from __future__ import annotations

import zlib
from pathlib import Path

import numpy as np
import skimage
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from .command import Picture

COLOUR = ("astronaut.png", "chelsea.png", "motorcycle_left.png", "hubble_deep_field.jpg", "retina.jpg")
GREY = (*COLOUR, "coins.png", "moon.png", "gravel.png")
LARGEST_SIDE = 512


def read(path: Path, colour: bool) -> Picture:
    return np.asarray(Image.open(path).convert("RGB" if colour else "L"), dtype=np.float32)


def sample(name: str, colour: bool = False, side: int = LARGEST_SIDE) -> Picture:
    """The middle of one of scikit-image's pictures."""
    picture = read(Path(skimage.data_dir, name), colour)
    top, left = (max(length - side, 0) // 2 for length in picture.shape[:2])
    return picture[top : top + side, left : left + side]


def font(name: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(f"{name}.ttf", size)


def text(face: str, size: int) -> Picture:
    """Dark grey type on light grey, so that neither is at the end of the scale."""
    page = Image.new("L", (384, 256), 225)
    lines = ["Diffusion smooths a region,", "and a shock keeps its edge.", "Pack my box with five dozen", "liquor jugs: 1234567890"] * 4
    ImageDraw.Draw(page).multiline_text((6, 4), "\n".join(lines), fill=30, font=font(face, size), spacing=size // 3)
    return np.asarray(page, dtype=np.float32)


def add_noise(picture: Picture, deviation: float, name: str) -> Picture:
    """Neither rounds nor clips. Each name has its own fixed noise."""
    random = np.random.default_rng(zlib.crc32(f"{name} {deviation}".encode()))
    return (picture + deviation * random.standard_normal(picture.shape)).astype(np.float32)


def blur(picture: Picture, sigma: float) -> Picture:
    return gaussian_filter(picture, (sigma, sigma, 0)[: picture.ndim])


def psnr(picture: Picture, clean: Picture) -> float:
    error = np.mean(np.square(picture - clean, dtype=np.float64))
    return float(10 * np.log10(255**2 / error)) if error else float("inf")
