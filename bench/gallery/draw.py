"""Draws the page's plots and pictures."""

from __future__ import annotations

from typing import Mapping

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from .lab import ROOT, Samples

PICTURES = ROOT / "docs" / "images" / "experiments"
# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#999999", "#0072b2", "#d55e00", "#009e73", "#cc79a7"]


def plots(columns: int, rows: int = 1, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(10, height * rows), dpi=90, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def curves(axes: Axes, title: str, lines: Mapping[str, Samples], x: Samples | None = None, x_label: str = "sample") -> None:
    """The first line is grey, for what the others are compared with."""
    for colour, (label, values) in zip(COLOURS, lines.items()):
        axes.plot(np.arange(len(values)) if x is None else x, values, color=colour, label=label, linewidth=2.5 if colour == COLOURS[0] else 1.2)
    axes.set_title(title, fontsize=11)
    axes.set_xlabel(x_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(fontsize=8, framealpha=0.9)


def save(figure: Figure, name: str) -> str:
    figure.savefig(PICTURES / name, pil_kwargs={"optimize": True})
    return name


def sheet(name: str, panels: Mapping[str, Samples], columns: int, zoom: int = 1) -> str:
    """Sets labelled pictures of one size side by side, pixel for pixel."""
    caption, gap = 22, 6
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 13)
    pictures = [Image.fromarray(np.clip(np.rint(p), 0, 255).astype(np.uint8).repeat(zoom, 0).repeat(zoom, 1)) for p in panels.values()]
    width, height = pictures[0].width + gap, pictures[0].height + caption
    page = Image.new(pictures[0].mode, (columns * width - gap, -(-len(pictures) // columns) * height), "white")
    for i, (label, picture) in enumerate(zip(panels, pictures)):
        x, y = i % columns * width, i // columns * height
        ImageDraw.Draw(page).text((x, y + 4), label, fill="black", font=font)
        page.paste(picture, (x, y + caption))
    page.save(PICTURES / name, optimize=True)
    return name
