"""The trained diffusion. Package filter's Trained and its design are the same computation."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from .step import Change, Tap, mirrored


@dataclass(frozen=True)
class Design:
    name: str
    axes: int
    # Each plane's taps are the cube of this radius. A colour picture's planes are brightness and two colours.
    radii: tuple[int, ...]
    filters: int
    # Those of each resolution, from the finest on.
    steps: tuple[int, ...]

    @property
    def parts(self) -> list[int]:
        """The part of the noise model that each plane has."""
        return [min(plane, 1) for plane in range(len(self.radii))]

    def taps(self) -> tuple[Tap, ...]:
        cubes = (itertools.product(range(-radius, radius + 1), repeat=self.axes) for radius in self.radii)
        return tuple((plane, offset) for plane, cube in enumerate(cubes) for offset in cube if any(offset))


GREY = Design("grey", 2, (2,), 24, (8, 2, 1, 1))
COLOUR = Design("colour", 2, (2, 1, 1), 36, (7, 2, 1, 1))
VOLUME = Design("volume", 3, (1,), 24, (5, 1, 1))


@dataclass(frozen=True)
class Noise:
    """A batch's models: scales by item, part and octave, and details by item and part."""

    scales: Tensor
    details: Tensor

    def scale(self, octave: int) -> Tensor:
        return self.scales[..., min(octave, self.scales.shape[-1] - 1)]

    def deviation(self, octave: int) -> Tensor:
        """Differences between neighbours hold some of the next two octaves."""
        return torch.hypot(self.scale(octave), torch.hypot(0.5 * self.scale(octave + 1), 0.15 * self.scale(octave + 2)))

    def traits(self, octave: int) -> Tensor:
        """By item: 1, and then the logarithms of what the weights follow."""
        def rise(first: int, last: int, most: float) -> Tensor:
            return (self.scale(last) / self.scale(first)).log().clamp(0, most)

        columns = [rise(octave, octave + 1, 1.5), rise(octave + 1, octave + 2, 1.5), rise(0, octave, 3), (self.details / 0.5).log().clamp(-1.3, 2)]
        deviation = self.deviation(octave)
        balance = (deviation[:, 1:] / deviation[:, :1]).log().clamp(-2.5, 2.5)
        return torch.cat([torch.ones(len(deviation), 1), *columns, balance], 1)


def cosine_filters(design: Design) -> Tensor:
    """The cosine basis of each plane's cube without its constant, as weights of differences. The finest go where there are too many."""
    blocks, roughness = [], []
    for radius in design.radii:
        n = 2 * radius + 1
        line = np.cos(np.pi * np.outer(np.arange(n), np.arange(n) + 0.5) / n)
        basis = functools.reduce(np.kron, [line / np.linalg.norm(line, axis=1, keepdims=True)] * design.axes)
        blocks.append(torch.tensor(np.delete(basis[1:], len(basis) // 2, axis=1), dtype=torch.float32))
        roughness += [sum(k * k for k in waves) / n**2 for waves in itertools.product(range(n), repeat=design.axes)][1:]
    return torch.block_diag(*blocks)[np.sort(np.argsort(roughness, kind="stable")[: design.filters])]


class Step(nn.Module):
    def __init__(self, design: Design, share: float) -> None:
        super().__init__()
        self.design, self.taps = design, design.taps()
        filters, parts = design.filters, design.parts[-1] + 1
        basis = cosine_filters(design)
        self.analysis = nn.Parameter(basis.clone())
        self.coupling = nn.Parameter((0.12 * torch.eye(filters) + 0.3 / filters * (0.5 + torch.rand(filters, filters))).sqrt())
        self.synthesis = nn.Parameter(-basis.T.clone())
        # By trait: the logarithms of each filter's weight in the energies, of its b and of its gain, and then each part's reaction.
        self.leanings = nn.Parameter(torch.zeros(3 * filters + parts, 5 * parts))
        self.leanings.data[2 * filters : 3 * filters, 0] = math.log(share / (2 * design.radii[0] + 1) ** design.axes)

    def weights(self) -> list[Tensor]:
        """As they are stored."""
        return [self.analysis, self.coupling.square(), self.synthesis, self.leanings]

    def forward(self, u: Tensor, f: Tensor, precision: Tensor, traits: Tensor) -> Tensor:
        """u and f are in units of the noise."""
        analysis, coupling, synthesis, leanings = self.weights()
        settings, filters = traits @ leanings.T, self.design.filters
        weight, b, gain = settings[:, : 3 * filters].exp().split(filters, 1)
        # step.c takes its taps in fours.
        spare = -len(self.taps) % 4
        k = nn.functional.pad(analysis, (0, spare)).expand(len(u), -1, -1)
        s = nn.functional.pad(synthesis, (0, 0, 0, spare)) * gain[:, None]
        change = Change.apply(self.taps + self.taps[-1:] * spare, u, precision, k, coupling * weight[:, None], b, s)
        return torch.addcmul(u + change, for_planes(settings[:, 3 * filters :], self.design), f - u)


def for_planes(by_part: Tensor, design: Design) -> Tensor:
    return by_part[:, design.parts].reshape(len(by_part), -1, *[1] * design.axes)


@functools.cache
def resamplers(n: int) -> tuple[Tensor, Tensor]:
    """The matrices R and P of filter.Coarser along an axis."""
    half = (n + 1) // 2
    coarse, fine = torch.arange(half), torch.arange(n)
    restrict = sum(weight * torch.eye(n)[mirrored(2 * coarse + d - 1, n)] for d, weight in enumerate((0.125, 0.375, 0.375, 0.125)))
    return restrict, 0.75 * torch.eye(half)[fine // 2] + 0.25 * torch.eye(half)[mirrored(fine // 2 + 2 * (fine % 2) - 1, half)]


def along_axes(matrices: tuple[Tensor, ...], planes: Tensor) -> Tensor:
    for matrix in matrices:
        planes = planes.movedim(2, -1) @ matrix.T
    return planes


class Network(nn.Module):
    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design = design
        self.levels = nn.ModuleList(
            nn.ModuleList(Step(design, (0.6 if octave else 2.4) / steps) for _ in range(steps)) for octave, steps in enumerate(design.steps)
        )

    def steps(self) -> list[Step]:
        return [step for level in self.levels for step in level]

    def forward(self, u: Tensor, variance: Tensor, noise: Noise, octave: int = 0) -> Tensor:
        """Each resolution first takes the coarser one's correction, and then reacts towards that."""
        if octave + 1 < len(self.levels):
            restrict, prolong = zip(*map(resamplers, u.shape[2:]))
            coarse = along_axes(restrict, u)
            u = u + along_axes(prolong, self(coarse, along_axes(restrict, variance), noise, octave + 1) - coarse)
        unit = for_planes(noise.deviation(octave), self.design) * 0.5 ** (octave * self.design.axes / 2)
        u = f = u / unit
        precision, traits = variance.reciprocal().contiguous(), noise.traits(octave)
        for step in self.levels[octave]:
            u = step(u, f, precision, traits)
        return u * unit
