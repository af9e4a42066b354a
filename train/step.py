"""step.c as a function that PyTorch can differentiate."""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

LANES, BLOCK = 8, 12

# A plane, and an offset with x last.
Tap = tuple[int, tuple[int, ...]]


@functools.cache
def library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as directory:
        target = str(Path(directory, "step.so"))
        flags = "-O3 -march=native -mtune=generic -ffp-contract=fast -fno-strict-aliasing -shared -fPIC".split()
        subprocess.run(["gcc", *flags, "-o", target, str(Path(__file__).with_suffix(".c"))], check=True)
        return ctypes.CDLL(target)


def mirrored(indices: Tensor, n: int) -> Tensor:
    folded = indices % (2 * n)
    return torch.minimum(folded, 2 * n - 1 - folded)


class Layout(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_int * 7), ("tables", ctypes.c_void_p * 5)]


@functools.cache
def lay_out(shape: tuple[int, ...], taps: tuple[Tap, ...], filters: int) -> Layout:
    batch, planes, *size = shape
    reach = max(abs(d) for _, offset in taps for d in offset)
    # The lanes that overhang a row need room, and so do the vectors that fill the last block.
    sides = [n + 4 * reach for n in size[:-1]] + [size[-1] + 4 * reach + 2 * LANES]
    source = np.arange(np.prod(size)).reshape(size)[np.ix_(*(mirrored(torch.arange(side) - 2 * reach, n) for side, n in zip(sides, size)))]
    places = np.arange(source.size).reshape(sides)
    place = places[tuple(slice(2 * reach, 2 * reach + n) for n in size)]
    starts = places[tuple(slice(reach, 3 * reach + n) for n in size)][..., ::LANES].ravel()
    starts = np.append(starts, [starts[0] + size[-1] + 2 * reach] * (-len(starts) % BLOCK))
    centre = np.array([plane * source.size for plane, _ in taps])
    neighbour = centre + np.array([offset for _, offset in taps]) @ places.strides // places.itemsize
    tables = [np.ascontiguousarray(table, np.int32) for table in (source, place, starts, neighbour, centre)]
    layout = Layout((batch, planes, len(taps), filters, place.size, source.size, len(starts)), tuple(table.ctypes.data for table in tables))
    layout.keep_alive = tables
    return layout


def _address(tensor: Tensor) -> ctypes.c_void_p:
    return ctypes.c_void_p(tensor.data_ptr())


def _addresses(tensors: list[Tensor]) -> ctypes.Array[ctypes.c_void_p]:
    return (ctypes.c_void_p * len(tensors))(*map(_address, tensors))


class Context(Protocol):
    layout: Layout
    inputs: list[Tensor]


class Change(torch.autograd.Function):
    """Takes the taps, the images, one over their variance, and each image's K, A, b and S."""

    @staticmethod
    def forward(context: Context, taps: tuple[Tap, ...], *inputs: Tensor) -> Tensor:  # type: ignore[override]
        images, precisions, *weights = context.inputs = [tensor.detach().contiguous() for tensor in inputs]
        context.layout, change = lay_out(tuple(images.shape), taps, weights[0].shape[1]), torch.empty_like(images)
        library().forward(ctypes.byref(context.layout), _addresses(weights), *map(_address, (images, precisions, change)))
        return change

    @staticmethod
    def backward(context: Context, by_change: Tensor) -> tuple[Tensor | None, ...]:  # type: ignore[override]
        images, precisions, *weights = context.inputs
        by_change, by_images, by_weights = by_change.contiguous(), torch.zeros_like(images), [torch.zeros_like(w) for w in weights]
        planes = map(_address, (images, precisions, by_change, by_images))
        library().backward(ctypes.byref(context.layout), _addresses(weights), *planes, _addresses(by_weights))
        return None, by_images, None, *by_weights
