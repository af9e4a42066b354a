"""NumPy's arrays as the library takes them, and back."""

from __future__ import annotations

import operator
from typing import Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Layout

Array = NDArray[np.generic]
Spacing = Union[float, Sequence[float], None]

# The library converts these itself. Their places are its numbers for them.
NATIVE = (np.dtype(np.float32), np.dtype(np.uint8), np.dtype(np.uint16))


class Axes:
    """What an array's axes mean."""

    def __init__(self, shape: Sequence[int], channel_axis: int | None, spacing: Spacing) -> None:
        self.shape, self.channel_axis = tuple(shape), None
        if channel_axis is not None:
            if not -len(shape) <= operator.index(channel_axis) < len(shape):
                raise ValueError(f"channel_axis is {channel_axis}, and the array has {len(shape)} axes")
            self.channel_axis = channel_axis % len(shape)
        self.sides = tuple(side for axis, side in enumerate(shape) if axis != self.channel_axis)
        if not 1 <= len(self.sides) <= 3:
            raise ValueError(f"an array of shape {self.shape} has {len(self.sides)} axes of space, and 1 to 3 are possible; name any channel_axis")
        if 0 in shape:
            raise ValueError(f"an array of shape {self.shape} is empty")
        self.spacing = np.array(1 if spacing is None else spacing, np.float64)
        if self.spacing.shape not in ((), (len(self.sides),)) or not np.all(self.spacing > 0):
            raise ValueError(f"spacing cannot be {spacing!r}; give a number above 0, or one for each of the {len(self.sides)} axes of space")
        self.interleaved = self.channel_axis == len(shape) - 1

    def layout(self, dtype: np.dtype[np.generic]) -> Layout:
        width, height, depth = (*reversed(self.sides), 1, 1)[:3]
        channels = 1 if self.channel_axis is None else self.shape[self.channel_axis]
        spacing = tuple(np.broadcast_to(self.spacing, len(self.sides))[::-1])
        return Layout(width, height, depth, channels, NATIVE.index(dtype), self.interleaved, spacing)

    def arranged(self, array: Array) -> Array:
        """A view with the channels first or last."""
        return array if self.channel_axis is None or self.interleaved else np.moveaxis(array, self.channel_axis, 0)

    def weights(self, mask: ArrayLike) -> Array:
        given = np.asarray(mask)
        if given.shape not in (self.sides, self.shape):
            raise ValueError(f"the mask has shape {given.shape}, and the image {self.shape}; give a weight for each pixel, or for each sample")
        if given.dtype.kind not in "buif":
            raise ValueError(f"the mask has dtype {given.dtype}; give booleans, or numbers from 0 to 1")
        weights = np.array(self.arranged(given) if given.shape == self.shape else given, np.float32, order="C")
        if given.dtype == np.uint8 and weights.max() > 1:
            weights /= 255
        return weights


def samples(array: Array) -> Array:
    """The array itself wherever the library can read it. The masked entries of a masked array are missing samples."""
    if array.dtype.kind not in "buif":
        raise ValueError(f"an array of dtype {array.dtype} cannot be filtered; give real numbers, and complex ones as two channels")
    dtype = array.dtype.newbyteorder("=")
    try:
        with np.errstate(over="raise", under="ignore"):
            if np.ma.is_masked(array):  # type: ignore[no-untyped-call]
                array, dtype = np.ma.filled(array.astype(np.float32), np.nan), NATIVE[0]  # type: ignore[no-untyped-call]
            return np.require(np.asarray(array), dtype if dtype in NATIVE else NATIVE[0], ["C", "A"])
    except FloatingPointError:
        raise ValueError("the array has values beyond float32, in which samples are filtered; scale it down") from None


def can_fill(out: Array, src: Array) -> bool:
    """Whether the library can write its result for src straight into out."""
    apart = out.ctypes.data == src.ctypes.data or not np.may_share_memory(out, src)
    return bool(out.dtype == src.dtype and out.flags.c_contiguous and out.flags.aligned and apart)


def store(out: Array, result: Array, src: Array, original: Array) -> None:
    """Rounds and clamps a result. A sample that came back as it went keeps the digits that float32 lacks."""
    if result.dtype == out.dtype.newbyteorder("=") and not np.ma.isMaskedArray(original):  # type: ignore[no-untyped-call]
        return np.copyto(out, result)
    kept = (result == src) | np.isnan(result)
    if out.dtype.kind == "b":
        result = np.greater(result, 0.5)
    elif out.dtype.kind in "iu":
        limits = np.iinfo(out.dtype.name)
        # The greatest 64-bit integers round up, to a float that does not fit.
        top = float(limits.max) if out.dtype.itemsize < 8 else np.nextafter(float(limits.max), 0)
        result = np.nan_to_num(result.astype(np.float64)).round().clip(limits.min, top)
    converted = result.astype(out.dtype)
    np.copyto(converted, np.asarray(original), where=kept)
    np.copyto(out, converted)
