"""Gradient descent on patches of the lessons."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from scipy.ndimage import gaussian_filter
from torch import Tensor

from . import weights
from .lessons import Lesson, prepare
from .network import Design, Network, Noise
from .scenes import between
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


def whisper(like: Lesson, shape: torch.Size, random: Generator) -> tuple[Noise, Tensor]:
    """A model that may be like no lesson's, and a patch whose noise is fainter than that says."""
    noise = like.noise
    if random.random() < 0.6:
        rises = random.uniform(-0.8, 1.6, noise.scales.shape).clip(0).cumsum(-1) + random.uniform(-1.5, 1.5, noise.details.shape)[..., None]
        noise = Noise(torch.tensor(rises).float().exp(), torch.tensor(random.uniform(-2, 1.4, noise.details.shape)).float().exp())
    grain = gaussian_filter(random.standard_normal((shape[0] // 2, *shape[1:]), np.float32), [0] + [between(random, 0.2, 3)] * (len(shape) - 1))
    faint = torch.tensor(grain / grain.std()) * noise.scales[0, :, 0].min() * between(random, 1e-3, 1)
    return noise, torch.cat([faint, 0 * faint, torch.ones(1, *shape[1:])])


def error(network: Network, batch: list[Lesson], side: int, random: Generator) -> Tensor:
    """The mean of each patch's squared error over its par. Every other batch starts with a whisper, which must not grow:
    the steps would else be unstable where a picture is cleaner than its model, as in a clipped sky."""
    noises, patches = [lesson.noise for lesson in batch], [patch(lesson, side, random) for lesson in batch]
    if whispers := random.random() < 0.5:
        noises[0], patches[0] = whisper(batch[0], patches[0].shape, random)
    noisy, clean, variance = torch.stack(patches).split(len(network.design.radii), 1)
    noise = Noise(torch.cat([noise.scales for noise in noises]), torch.cat([noise.details for noise in noises]))
    squares = (network(noisy, variance, noise) - clean).square().flatten(1).mean(1)
    errors = squares / torch.tensor([lesson.par for lesson in batch])
    if whispers:
        return (0.2 * (squares[0] / noisy[0].square().mean()).log().relu() + errors[1:].sum()) / len(batch)
    return errors.mean()


def fit(network: Network, lessons: list[Lesson], course: Course, random: Generator) -> None:
    optimisers, usual_norm, loss = [Soap(matrix) for matrix in network.parameters()], 10.0, 0.0
    for iteration in range(1, course.iterations + 1):
        batch = [lessons[i] for i in random.integers(len(lessons), size=course.batch)]
        mean = error(network, batch, course.side, random)
        mean.backward()
        # A patch whose noise was measured badly must not undo the others.
        norm = float(torch.nn.utils.clip_grad_norm_(network.parameters(), 2 * usual_norm, error_if_nonfinite=True))
        usual_norm += 0.05 * (min(norm, 2 * usual_norm) - usual_norm)
        rate = course.rate * min(iteration / 50, 1, 1.3 * (1 - iteration / course.iterations) + 0.005)
        for optimiser in optimisers:
            optimiser.step(rate)
        loss += float(mean)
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
