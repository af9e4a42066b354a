"""Writes what PyTorch makes of the conformance suite's cases of quality=best, with the weights that the program embeds."""

from __future__ import annotations

import csv

import numpy as np
import torch

from bench.quality.command import ROOT

from . import weights
from .lessons import OPPONENT, noise_of, planes, settings_of, variance
from .network import COLOUR, GREY, VOLUME

VECTORS = ROOT / "internal" / "testkit" / "conformance" / "vectors"


def main() -> None:
    designs = {f"{design.name}.npy": design for design in (GREY, COLOUR, VOLUME)}
    for source, _, spec, expected in csv.reader((VECTORS / "cases.tsv").read_text().splitlines(), delimiter="\t"):
        if "quality=best" not in spec:
            continue
        settings, design = settings_of(spec), designs[source]
        network = weights.load(design, ROOT / "internal" / "filter" / "trained" / f"v{settings['version']}")
        noisy = planes(np.load(VECTORS / source), design)
        with torch.no_grad():
            result = network(noisy[None], variance(settings, noisy)[None], noise_of(settings))[0].numpy()
        np.save(VECTORS / expected, np.moveaxis(result, 0, -1) @ OPPONENT if design is COLOUR else result[0])


if __name__ == "__main__":
    main()
