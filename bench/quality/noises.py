"""Each kind of noise, and what release 0.1.0's filter makes of it with help."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.special import digamma

from .command import Picture, apply
from .images import blur

PHOTONS_AT_WHITE, LOOKS, GRAIN_WIDTH, GRAIN_DEVIATION = 30, 4, 1, 15
PHOTONS_PER_LEVEL = PHOTONS_AT_WHITE / 255


def generator(name: str) -> np.random.Generator:
    """Each name has its own fixed noise."""
    return np.random.default_rng(zlib.crc32(name.encode()))


@dataclass(frozen=True)
class Kind:
    label: str
    spoil: Callable[[Picture, np.random.Generator], Picture]
    # A transform that evens the noise out, its unbiased inverse, and the noise's deviation between the two.
    forward: Callable[[Picture], Picture]
    inverse: Callable[[Picture], Picture]
    deviation: float

    def helped(self, noisy: Picture) -> list[Picture]:
        """The diffusion at one scale, inside the transform, at a spread of values of `noise`."""
        even = self.forward(noisy)
        return [self.inverse(apply(even, f"denoise:noise={self.deviation * 1.15**power}").picture) for power in range(-3, 5)]


def grain(clean: Picture, random: np.random.Generator) -> Picture:
    noise = blur(random.standard_normal(clean.shape, dtype=np.float32), GRAIN_WIDTH)
    return clean + noise * np.float32(GRAIN_DEVIATION / noise.std())


def rician(clean: Picture, deviation: float, random: np.random.Generator) -> Picture:
    real, imaginary = deviation * random.standard_normal((2, *clean.shape), dtype=np.float32)
    return np.asarray(np.hypot(clean + real, imaginary), dtype=np.float32)


KINDS = (
    Kind(
        f"Poisson, {PHOTONS_AT_WHITE} photons at white",
        lambda clean, random: (random.poisson(clean * PHOTONS_PER_LEVEL) / PHOTONS_PER_LEVEL).astype(np.float32),
        lambda noisy: 2 * np.sqrt(noisy * PHOTONS_PER_LEVEL + 3 / 8),
        lambda even: (even * even / 4 - 1 / 8) / PHOTONS_PER_LEVEL,
        1,
    ),
    Kind(
        f"Speckle of {LOOKS} looks",
        lambda clean, random: (clean * random.gamma(LOOKS, 1 / LOOKS, clean.shape)).astype(np.float32),
        np.log1p,
        lambda even: np.expm1(even + np.log(LOOKS) - digamma(LOOKS)),
        1 / LOOKS**0.5,
    ),
    Kind(f"Grain of width {GRAIN_WIDTH}, deviation {GRAIN_DEVIATION}", grain, np.copy, np.copy, 2 * GRAIN_DEVIATION),
)
