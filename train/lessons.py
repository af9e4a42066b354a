"""Noisy and clean pairs, each with the noise model that pdefilter measures on it, so that the weights learn its errors too."""

from __future__ import annotations

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

import numpy as np
import torch
from numpy.random import Generator
from scipy.ndimage import convolve1d, gaussian_filter
from torch import Tensor

from bench.quality.camera import LUMA, Camera
from bench.quality.command import COMMAND, Picture

from . import scenes
from .network import COLOUR, GREY, Design, Noise
from .scenes import between

OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]], np.float32) / np.sqrt([[3], [2], [6]], dtype=np.float32)
OCTAVES = 5


def shoot(scene: Picture, random: Generator) -> tuple[Picture, Picture]:
    return Camera(
        full_well=between(random, 200, 3000), read_noise=random.uniform(0.5, 3), lens_blur=between(random, 0.5, 1.8),
        contrast=random.uniform(0.1, 0.8), saturation=random.uniform(1.1, 1.8), edge_slope=between(random, 2, 10),
        luma_blur=random.uniform(0, 1.1), chroma_blur=between(random, 0.8, 6), sharpening=random.uniform(0, 1.2),
        quality=int(random.integers(85, 100)),
    ).shoot(scene, random)


def spoil(clean: Picture, axes: int, random: Generator) -> Picture:
    white, kind = random.standard_normal(clean.shape, np.float32), random.random()
    if kind < 0.8:
        return clean + white * (between(random, 6, 65) if axes == 2 else between(random, 2.5, 30))
    if kind < 0.88:
        per_level = between(random, 8, 500) / 255
        return np.asarray(random.poisson(clean.clip(0) * per_level) / per_level, np.float32)
    if kind < 0.91:
        looks = between(random, 3, 40)
        return np.asarray(clean * random.gamma(looks, 1 / looks, clean.shape), np.float32)
    grain = gaussian_filter(white, [random.uniform(0.4, 1.3)] * axes + [0] * (clean.ndim - axes))
    return clean + grain * np.float32(between(random, 4, 25) / grain.std())


def pair(design: Design, random: Generator) -> tuple[Picture, Picture]:
    scene = scenes.picture(random) if design.axes == 2 else scenes.volume(random)
    if design.name == COLOUR.name:
        return shoot(scene, random) if random.random() < 0.4 else (spoil(scene, 2, random), scene)
    if design.name == GREY.name:
        if random.random() < 0.08:
            noisy, clean = shoot(scene, random)
            return noisy @ LUMA, clean @ LUMA
        scene = scene @ LUMA
    return spoil(scene, design.axes, random), scene


def settings_of(spec: str) -> dict[str, str]:
    return dict(setting.split("=") for setting in spec.partition(":")[2].split(","))


def denoise_fast(noisy: Picture, design: Design) -> tuple[Picture, list[dict[str, str]]]:
    """Takes a stack, and also gives the settings that each page's report names."""
    colour = design.name == COLOUR.name
    with tempfile.TemporaryDirectory() as directory:
        source, target = Path(directory, "in.npy"), Path(directory, "out.npy")
        np.save(source, noisy)
        command = [COMMAND, "apply", str(source), str(target), "--backend", "cpu", "--threads", "1", "--json", "--quiet"]
        command += ["--axes", "zyx"[-design.axes :] + "c" * colour, "-f", "denoise" + ":colour=true" * colour]
        pages = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["pages"]
        return np.load(target), [settings_of(page["filters"][0]) for page in pages]


def planes(picture: Picture, design: Design) -> Tensor:
    return torch.tensor(np.moveaxis(picture @ OPPONENT.T, -1, 0) if design.name == COLOUR.name else picture[None]).contiguous()


def variance(settings: dict[str, str], noisy: Tensor) -> Tensor:
    """The factor that a model's curve gives each sample."""
    levels, factors = np.array([knot.split(":") for knot in settings.get("levels", "0:1").split("/")], float).T
    level = noisy[0].numpy() / len(noisy) ** 0.5
    for axis in range(level.ndim):
        level = convolve1d(level, np.array([1, 4, 6, 4, 1]) / 16, axis)
    power = 2 if settings["kind"] == "photon" else 1
    curve = np.interp(level, levels, factors**power)
    if settings["kind"] in ("photon", "speckle") and len(levels) > 1:
        curve += (level - levels[-1]).clip(0) * np.diff(factors**power)[-1] / np.diff(levels)[-1]
    return torch.tensor(curve[None] ** (2 / power), dtype=torch.float32)


def noise_of(settings: dict[str, str]) -> Noise:
    """A batch of one."""
    lists = [[float(scale) for scale in part.split("/")] for part in settings["scales"].split("+")]
    scales = [part + part[-1:] * (OCTAVES - len(part)) for part in lists]
    return Noise(torch.tensor([scales]), torch.tensor([[float(detail) for detail in settings["detail"].split("+")]]))


@dataclass(frozen=True)
class Lesson:
    # The planes of the noisy image, those of the clean one, and the variance.
    planes: Tensor
    noise: Noise
    # The squared error of quality=fast. Errors count in units of it, so the loss follows the mean PSNR.
    par: float


def prepare(design: Design, count: int, random: Generator) -> Iterator[Lesson]:
    """Images in which no noise is found are left out."""
    stack = 50
    for _ in range(count // stack):
        pairs = [pair(design, random) for _ in range(stack)]
        for (noisy, clean), fast, settings in zip(pairs, *denoise_fast(np.stack([noisy for noisy, _ in pairs]), design)):
            if "detail" in settings and (noise := noise_of(settings)).scales.min() > 0:
                given = planes(noisy, design)
                par = float(np.mean((fast - clean) ** 2) + 0.02 * np.mean((noisy - clean) ** 2))
                yield Lesson(torch.cat([given, planes(clean, design), variance(settings, given)]), noise, par)
