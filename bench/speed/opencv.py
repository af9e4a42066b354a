"""OpenCV's diffusion, with the parameters nearest to ours."""

from __future__ import annotations

from pathlib import Path

import cv2

from .images import Bytes

STEPS = 20
CONTRAST = 15
OUR_FILTER = f"perona-malik:stencil=neighbor,diffusivity=exponential,lambda={CONTRAST},steps={STEPS}"


def diffuse(image: Bytes) -> Bytes:
    # Its K is a share of 255, and its eight neighbours limit the step to 1/8.
    result: Bytes = cv2.ximgproc.anisotropicDiffusion(image, 0.1, CONTRAST / 255, STEPS)
    return result


def convert(source: Path, target: Path) -> None:
    """Reads, filters and writes a file."""
    if not cv2.imwrite(str(target), diffuse(cv2.imread(str(source)))):
        raise OSError(f"cannot write {target.name}")


def use_one_thread() -> None:
    cv2.setNumThreads(1)
