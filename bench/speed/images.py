"""The benchmark's images: the two photographs of the tests, mirrored to size, with a camera's noise."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np
import tifffile
from numpy.typing import NDArray

from .harness import ROOT

Bytes = NDArray[np.uint8]

# Without noise, a mirrored picture would compress better than any real one.
NOISE = 3


def photograph(width: int, height: int, colour: bool = False, seed: int = 0) -> Bytes:
    """An 8-bit picture. Colour is in OpenCV's order of channels."""
    name = "coffee.png" if colour else "camera.png"
    small = cv2.imread(str(ROOT / "internal" / "testkit" / "testimages" / name), cv2.IMREAD_UNCHANGED)
    padding = [(0, height), (0, width)] + [(0, 0)] * colour
    return _noisy(np.pad(small, padding, mode="symmetric")[:height, :width], seed)


def volume(side: int) -> Bytes:
    """A cube in which the picture drifts by a pixel from slice to slice."""
    picture = photograph(2 * side, 2 * side)
    return _noisy(np.stack([picture[z : z + side, z : z + side] for z in range(side)]), seed=1)


def _noisy(clean: Bytes, seed: int) -> Bytes:
    noise = np.random.default_rng(seed).standard_normal(clean.shape, dtype=np.float32)
    noisy: Bytes = np.clip(np.rint(clean + NOISE * noise), 0, 255).astype(np.uint8)
    return noisy


def save(path: Path, image: Bytes) -> Path:
    """Writes NPY or PNG."""
    if path.suffix == ".npy":
        np.save(path, image)
    elif not cv2.imwrite(str(path), image):
        raise OSError(f"cannot write {path.name}")
    return path


def save_large_tiff(path: Path, side: int) -> Path:
    """Writes an uncompressed 16-bit BigTIFF in strips, a band at a time."""
    rows = 500
    band = (photograph(side, rows).astype(np.uint16) << 8) + photograph(side, rows, seed=1)
    offset, _ = tifffile.imwrite(path, shape=(side, side), dtype=np.uint16, bigtiff=True, rowsperstrip=16, returnoffset=True)
    with path.open("r+b") as file:
        file.seek(offset)
        for y in range(0, side, rows):
            file.write(np.roll(band, y // rows, axis=1)[: side - y].data)
    return path
