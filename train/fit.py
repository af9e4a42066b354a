"""Gradient descent on patches of the lessons."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from . import weights
from .lessons import Lesson, prepare
from .network import Design, Network, Noise
from .soap import Soap


@dataclass(frozen=True)
class Course:
    lessons: int
    iterations: int
    batch: int
    # With its margins, a patch's row is whole vectors of step.c.
    side: int
    rate: float


def patch(lesson: Lesson, side: int, random: Generator) -> Tensor:
    axes = range(1, lesson.planes.dim())
    corner = random.integers(lesson.planes.shape[1] - side + 1, size=len(axes))
    cut = lesson.planes[(slice(None), *(slice(first, first + side) for first in corner))]
    return cut.permute(0, *random.permutation(axes).tolist()).flip([axis for axis in axes if random.random() < 0.5])


def errors(network: Network, batch: list[Lesson], planes: Tensor) -> Tensor:
    """Each item's squared error over its par."""
    noisy, clean, variance = planes.split(len(network.design.radii), 1)
    noise = Noise(torch.cat([lesson.noise.scales for lesson in batch]), torch.cat([lesson.noise.details for lesson in batch]))
    return (network(noisy, variance, noise) - clean).square().flatten(1).mean(1) / torch.tensor([lesson.par for lesson in batch])


def fit(network: Network, lessons: list[Lesson], course: Course, random: Generator) -> None:
    optimisers, usual_norm, loss = [Soap(matrix) for matrix in network.parameters()], 10.0, 0.0
    for iteration in range(1, course.iterations + 1):
        batch = [lessons[i] for i in random.integers(len(lessons), size=course.batch)]
        error = errors(network, batch, torch.stack([patch(lesson, course.side, random) for lesson in batch])).mean()
        error.backward()
        # A patch whose noise was measured badly must not undo the others.
        norm = float(torch.nn.utils.clip_grad_norm_(network.parameters(), 2 * usual_norm, error_if_nonfinite=True))
        usual_norm += 0.05 * (min(norm, 2 * usual_norm) - usual_norm)
        rate = course.rate * min(iteration / 50, 1, 1.3 * (1 - iteration / course.iterations) + 0.005)
        for optimiser in optimisers:
            optimiser.step(rate)
        loss += float(error)
        if iteration % 500 == 0:
            print(f"{network.design.name}: iteration {iteration} of {course.iterations}, error {loss / 500:.4f} of par", file=sys.stderr)
            loss = 0


def train(design: Design, course: Course, seed: int, folder: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    random, network = np.random.default_rng(seed), Network(design)
    fit(network, list(prepare(design, course.lessons, random)), course, random)
    weights.save(network, folder)
