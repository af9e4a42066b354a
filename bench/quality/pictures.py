"""Draws the pictures of docs/choosing.md, from the CC0 photographs and synthetic images."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from .camera import Camera
from .command import BEST, ROOT, Picture, apply
from .images import add_noise, blur, font, read, text
from .inpainting import DAMAGES
from .noises import generator

SIDE, GAP, CAPTION = 220, 4, 20


def sheet(path: Path, caption: str, source: Picture, *filters: str, columns: int = 4) -> None:
    """The source and each filter's result, side by side."""
    lay_out(path, {caption: source, **{spec: apply(source, spec).picture for spec in filters}}, columns)


def lay_out(path: Path, panels: dict[str, Picture], columns: int) -> None:
    rows = -(-len(panels) // columns)
    page = Image.new("RGB", (columns * (SIDE + GAP) - GAP, rows * (SIDE + CAPTION)), "white")
    for i, (label, panel) in enumerate(panels.items()):
        left, top = i % columns * (SIDE + GAP), i // columns * (SIDE + CAPTION)
        page.paste(Image.fromarray(np.clip(np.round(panel[:SIDE, :SIDE]), 0, 255).astype(np.uint8)), (left, top))
        ImageDraw.Draw(page).text((left + 2, top + SIDE + 2), label, fill="black", font=font("DejaVuSans", 12))
    page.save(path, quality=88, subsampling=0, optimize=True)


def whorl() -> Picture:
    """Ridges like a fingerprint's."""
    y, x = np.mgrid[:SIDE, :SIDE] - SIDE / 2
    phase = np.hypot(1.2 * x + 12 * np.sin(y / 35), y) * 0.7 + np.arctan2(y, x)
    return (128 + 55 * np.sin(phase)).astype(np.float32)


def before_and_after(path: Path, scene: Picture) -> None:
    """A simulated camera's JPEG and what denoise makes of it, each at 200%."""
    noisy, _ = Camera(full_well=250, lens_blur=0.6).shoot(scene, generator("first picture"))
    halves = [picture[100:300, 215:455] for picture in (noisy, apply(noisy, "denoise").picture)]
    page = np.hstack([halves[0], np.full((len(halves[0]), 2, 3), 255), halves[1]]).repeat(2, axis=0).repeat(2, axis=1)
    Image.fromarray(np.clip(np.round(page), 0, 255).astype(np.uint8)).save(path, quality=93, subsampling=0, optimize=True)


def draw(images: Path) -> None:
    directory = images / "choosing"
    directory.mkdir(parents=True, exist_ok=True)
    photographs = ROOT / "internal" / "testkit" / "testimages"
    before_and_after(images / "before-after.jpg", read(photographs / "coffee.png", colour=True))
    coffee = read(photographs / "coffee.png", colour=True)[110:330, 240:460]
    camera = read(photographs / "camera.png", colour=False)[70:290, 160:380]
    sheet(
        directory / "noise.jpg", "noise of deviation 25", add_noise(coffee, 25, "coffee"),
        "denoise", BEST, "gaussian:sigma=1.5", "perona-malik", "edge-enhancing:lambda=3", "tv:weight=25", "fourth-order",
    )
    panels = {}
    for damage, draw_holes in DAMAGES.items():
        holed = np.where(draw_holes(coffee, "coffee")[..., None], np.nan, coffee)
        panels |= {damage: np.nan_to_num(holed), f"{damage}, after inpaint": apply(holed, "inpaint").picture}
    lay_out(directory / "inpaint.jpg", panels, 4)
    half = SIDE // 2
    mixed = np.vstack([text("DejaVuSerif-Bold", 22)[:half, :SIDE], camera[20 : 20 + half]])
    sheet(
        directory / "blur.jpg", "blur of 1.5, noise of 2", add_noise(blur(mixed, 1.5), 2, "mixed"),
        "sharpen", "shock", "shock:sigma=1.5,steps=30",
    )
    sheet(
        directory / "lines.jpg", "ridges, noise of 50", add_noise(whorl(), 50, "whorl"),
        "perona-malik", "coherence-enhancing", "coherence-shock:sigma=1.5",
    )
    sheet(
        directory / "shapes.jpg", "a clean photograph", camera,
        "curvature:time=12", "tv:weight=80,steps=300", "coherence-shock:sigma=2",
    )
