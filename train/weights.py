"""The file that package filter embeds: each step's matrices in turn, from the finest resolution on, as little-endian float16."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch

from .network import Design, Network


def save(network: Network, folder: Path) -> None:
    numbers = torch.cat([matrix.detach().flatten() for step in network.steps() for matrix in step.weights()])
    numbers.numpy().astype("<f2").tofile(folder / f"{network.design.name}.f16")


def load(design: Design, folder: Path) -> Network:
    network, numbers = Network(design), torch.tensor(np.fromfile(folder / f"{design.name}.f16", "<f2").astype(np.float32))
    matrices = [matrix for step in network.steps() for matrix in (step.analysis, step.coupling, step.synthesis, step.leanings)]
    torch.nn.utils.vector_to_parameters(numbers, matrices)
    for step in network.steps():
        step.coupling.data.sqrt_()
    return network
