"""stream --temporal against frame by frame."""

from __future__ import annotations

import subprocess
from typing import Callable, Iterable

import numpy as np
from scipy.ndimage import shift

from .command import COMMAND, Picture
from .images import GREY, psnr, sample
from .noises import generator
from .tables import table, verdict

FRAMES, SIDE, NOISE, AVERAGED = 24, 192, 10, 8


def pan(speed: float) -> Callable[[Picture, int], Picture]:
    return lambda scene, frame: shift(scene, (-0.3 * speed * frame, -speed * frame), mode="mirror")[:SIDE, :SIDE]


def passing(scene: Picture, frame: int) -> Picture:
    """A piece of the scene crosses the rest."""
    picture = scene[:SIDE, :SIDE].copy()
    picture[70:118, 5 * frame : 5 * frame + 48] = scene[-48:, -48:]
    return picture


# Each has the least lead that it must reach.
SHOTS: dict[str, tuple[Callable[[Picture, int], Picture], float]] = {
    "still": (pan(0), 2),
    "still, with something passing": (passing, 0),
    "pan of 0.2 pixels a frame": (pan(0.2), 0),
    "pan of 1": (pan(1), 0),
    "pan of 4": (pan(4), 0),
    "a cut every 4 frames": (lambda scene, frame: np.rot90(scene, frame // 4)[:SIDE, :SIDE], 0),
}


def stream(frames: Picture, *flags: str) -> Picture:
    command = [COMMAND, "stream", "--raw", f"{SIDE}x{SIDE}:gray", "--backend", "cpu", "--quiet", *flags]
    output = subprocess.run(command, input=frames.round().clip(0, 255).astype(np.uint8).tobytes(), stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(output, np.uint8).reshape(frames.shape).astype(np.float32)


def quality(names: Iterable[str] = GREY) -> str:
    rows = []
    for label, (shoot, target) in SHOTS.items():
        figures = []
        for name in names:
            clean = np.stack([shoot(sample(name, side=300), frame) for frame in range(FRAMES)])
            noisy = clean + NOISE * generator(name + label).standard_normal(clean.shape, dtype=np.float32)
            figures.append([psnr(stream(noisy, *flags), clean) for flags in ((), ("--temporal", str(AVERAGED)))])
        alone, along = np.transpose(figures)
        leads = along - alone
        cells = (f"{alone.mean():.2f}", f"{along.mean():.2f}", f"{leads.mean():+.2f}", f"{leads.min():+.2f}")
        rows.append([label, *cells, verdict(leads.mean() >= target)])
    return table(["Shot", "Frame by frame", f"--temporal {AVERAGED}", "Lead", "Least lead", "Target"], rows)
