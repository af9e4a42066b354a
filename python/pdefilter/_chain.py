"""The calls that take a chain."""

from __future__ import annotations

import operator
from typing import Callable, Literal, Mapping, Sequence, TypeVar, Union, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _library
from ._arrays import Array, Axes, Spacing

Sample = TypeVar("Sample", bound=np.generic)
Chain = Union[str, Sequence[str]]
Backend = Literal["auto", "gl", "cpu", "ref"]
Precision = Literal["exact", "fast"]
Progress = Callable[[float], object]


def _encoded(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"{text!r} holds a NUL")
    return text.encode()


def _lines(chain: Chain) -> bytes:
    filters = [chain] if isinstance(chain, str) else list(chain)
    if not filters or not all(text.strip() for text in filters):
        raise ValueError("the chain or one of its filters is empty; name a filter such as 'denoise', or 'copy' for none")
    return _encoded("\n".join(filters))


def spell(name: str, settings: Mapping[str, object]) -> str:
    return name + ":" + ",".join(f"{key}={value}" for key, value in settings.items() if value is not None)


def apply(
    image: NDArray[Sample],
    chain: Chain = "denoise",
    *,
    channel_axis: int | None = None,
    spacing: Spacing = None,
    mask: ArrayLike | None = None,
    out: NDArray[Sample] | None = None,
    progress: Progress | None = None,
    backend: Backend = "auto",
    device: int | None = None,
    threads: int = 0,
    precision: Precision = "exact",
) -> NDArray[Sample]:
    """Run filters in order, with no rounding between them.

    Parameters
    ----------
    image : ndarray
        A signal, picture or volume of any real dtype. NaN, infinity and masked entries are missing, and stay so.
    chain : str or sequence of str
        Filters as the command takes them, such as ``["perona-malik:lambda=8", "shock"]``.
    channel_axis : int, optional
        The axis of the channels. Without it, three axes are a volume.
    spacing : float or sequence of float, optional
        The distance between samples along each axis but the channels', in the array's order.
    mask : ndarray, optional
        0 keeps a sample, 1 filters it, and values between blend; for uint8, 255 may stand for 1.
        Its shape is the image's, with or without the channels.
    out : ndarray, optional
        Takes the result. It has the image's shape and dtype, and may be the image. A call that is interrupted leaves it undefined.
    progress : callable, optional
        Is told the share that is done, on the calling thread. An exception from it cancels the call.
    backend, device, threads, precision
        As the command's flags of these names.

    Returns
    -------
    ndarray
        In the image's dtype and units. Integers are rounded and clamped.

    Raises
    ------
    ValueError
        For a wrong argument.
    RuntimeError
        If a device fails, or the result overflows.
    """
    request = _library.Request(
        _lines(chain), backend=_encoded(backend), precision=_encoded(precision), threads=operator.index(threads),
        device=None if device is None else b"%d" % device,
    )
    image = np.asanyarray(image)
    return cast("NDArray[Sample]", _run(request, image, Axes(image.shape, channel_axis, spacing), mask, out, progress)[0])


def _run(
    request: _library.Request, image: Array, axes: Axes, mask: ArrayLike | None, out: Array | None, progress: Progress | None
) -> tuple[Array, _library.Report]:
    if out is None:
        out = np.empty(image.shape, image.dtype)
    elif not isinstance(out, np.ndarray) or (out.shape, out.dtype) != (image.shape, image.dtype) or not out.flags.writeable:
        raise ValueError(f"out must be a writable array of shape {image.shape} and dtype {image.dtype}, as the image is")
    original, target = axes.arranged(image), axes.arranged(np.asarray(out))
    src, masked = _arrays.samples(original), isinstance(image, np.ma.MaskedArray)
    dst = target if _arrays.can_fill(target, src) and not masked else np.empty_like(src)
    request.layout, request.src, request.dst = axes.layout(src.dtype), src.ctypes.data, dst.ctypes.data
    if mask is not None:
        weights = axes.weights(mask)
        request.mask, request.mask_count = weights.ctypes.data, weights.size
    report = _library.run(request, progress)
    if dst is not target:
        _arrays.store(target, dst, src, original)
    if masked:
        hidden = np.empty(image.shape, bool)
        np.isnan(dst, out=axes.arranged(hidden))
        out = out if isinstance(out, np.ma.MaskedArray) else out.view(np.ma.MaskedArray)
        out.mask = hidden
    return out, report


def settle(image: ArrayLike, chain: Chain = "denoise", *, channel_axis: int | None = None, spacing: Spacing = None) -> list[str]:
    """Give the chain with every default, estimate and percentage filled in for this image, so that it treats others alike.

    It runs the chain on the CPU, so give it a typical part of a huge array.
    """
    array = np.asanyarray(image)
    return _run(_library.Request(_lines(chain), backend=b"cpu"), array, Axes(array.shape, channel_axis, spacing), None, None, None)[1]["filters"]


def halo(chain: Chain, shape: Sequence[int], *, channel_axis: int | None = None, spacing: Spacing = None) -> tuple[int, ...]:
    """Give how far a settled chain looks along each axis of an array of this shape.

    With that as ``depth`` and ``boundary="none"``, ``dask.array.map_overlap`` gives what one call on the whole
    array does. The channels must be one chunk, and for ``denoise`` the chunks must be multiples of 16.
    """
    axes = Axes(shape, channel_axis, spacing)
    reach = _library.halo(_lines(chain), axes.layout(_arrays.NATIVE[0]))[: len(axes.sides)]
    return tuple(0 if axis == axes.channel_axis else reach.pop() for axis in range(len(shape)))
