"""A simulated camera: sensor, demosaicing, noise reduction, tone curve, sharpening and JPEG."""

from __future__ import annotations

import io
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.ndimage import convolve, gaussian_gradient_magnitude

from .command import Picture
from .images import blur

GAMMA = 2.2
LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)
# The taps of bilinear interpolation from the green sites, and from the red or blue ones.
FROM_GREEN = np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4
FROM_OTHER = np.array([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 4


@dataclass(frozen=True)
class Camera:
    """The defaults are those of a full-frame camera at about ISO 6400. Widths are in pixels."""

    # Electrons at white, and the read noise in electrons.
    full_well: float = 1200
    read_noise: float = 1.5
    lens_blur: float = 0.8
    # How much of an S the tone curve has, and how much the colour matrix saturates.
    contrast: float = 0.5
    saturation: float = 1.5
    # The camera's own noise reduction, which fades at slopes above edge_slope levels a pixel.
    edge_slope: float = 4
    luma_blur: float = 0.6
    chroma_blur: float = 3
    sharpening: float = 0.6
    quality: int = 93

    def shoot(self, scene: Picture, random: np.random.Generator) -> tuple[Picture, Picture]:
        """A noisy JPEG, and the same shot without noise or compression."""
        light = blur((scene / 255) ** GAMMA, self.lens_blur)
        sites = np.zeros(scene.shape, dtype=bool)
        sites[::2, ::2, 0] = sites[1::2, 1::2, 2] = sites[::2, 1::2, 1] = sites[1::2, ::2, 1] = True
        grey = light @ LUMA[:, None]
        electrons_at_white = self.full_well * np.array([0.5, 1, 0.65])
        electrons = (grey + (light - grey) / self.saturation) * electrons_at_white
        counted = random.poisson(electrons) + self.read_noise * random.standard_normal(scene.shape)
        noisy, clean = (self.develop((raw * sites / electrons_at_white).astype(np.float32), sites) for raw in (counted, electrons))
        file = io.BytesIO()
        Image.fromarray(noisy.round().astype(np.uint8)).save(file, "JPEG", quality=self.quality, subsampling=2)
        return np.asarray(Image.open(file), dtype=np.float32), clean

    def develop(self, mosaic: Picture, sites: NDArray[np.bool_]) -> Picture:
        green = convolve(mosaic[..., 1], FROM_GREEN, mode="mirror")
        red, blue = (green + convolve(mosaic[..., c] - green * sites[..., c], FROM_OTHER, mode="mirror") for c in (0, 2))
        light = np.dstack([red, green, blue])
        grey = light @ LUMA[:, None]
        # The offset gives the curve a toe of finite slope.
        toe = 0.004
        tones = (np.clip(grey + (light - grey) * self.saturation, 0, 1) + toe) ** (1 / GAMMA)
        tones = (tones - toe ** (1 / GAMMA)) / ((1 + toe) ** (1 / GAMMA) - toe ** (1 / GAMMA))
        tones += self.contrast * (tones * tones * (3 - 2 * tones) - tones)
        luma = tones @ LUMA[:, None]
        slope = 255 * gaussian_gradient_magnitude(luma[..., 0], 1.5)[..., None]
        flatness = 1 / (1 + (slope / self.edge_slope) ** 2)

        def reduce_noise(part: Picture, sigma: float) -> Picture:
            return blur(part, sigma) * flatness + blur(part, sigma / 2) * (1 - flatness)

        smooth = reduce_noise(luma, self.luma_blur)
        developed = smooth + self.sharpening * (smooth - blur(smooth, 1.2)) + reduce_noise(tones - luma, self.chroma_blur)
        return np.clip(255 * developed, 0, 255).astype(np.float32)
