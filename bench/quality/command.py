"""Runs the real command on arrays."""

from __future__ import annotations

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "out" / "quality"
COMMAND = str(ROOT / "bin" / "pdefilter")
BEST = "denoise:quality=best"

# Rows, columns and, in colour, channels; from 0 to 255.
Picture = NDArray[np.float32]


@dataclass(frozen=True)
class Filtered:
    picture: Picture
    # The time of one picture's estimates and steps, without reading and writing.
    seconds: float


def apply(picture: Picture, *filters: str, threads: int | None = None, copies: int = 1, axes: str | None = None) -> Filtered:
    """Several copies go through one process as the pages of a stack, each with its own estimates."""
    with tempfile.TemporaryDirectory() as directory:
        source, target = Path(directory, "in.npy"), Path(directory, "out.npy")
        np.save(source, (np.stack([picture] * copies) if copies > 1 else picture).astype(np.float32))
        command = [COMMAND, "apply", str(source), str(target), "--backend", "cpu", "--json", "--quiet"]
        command += ["--axes", axes or ("yxc" if picture.ndim == 3 else "yx")]
        command += ["--threads", str(threads)] if threads else []
        command += [word for text in filters for word in ("-f", text)]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        if process.returncode != 0:
            raise SystemExit(process.stderr.strip())
        return Filtered(np.load(target), json.loads(process.stdout)["seconds"]["filter"] / copies)
