import inspect
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdefilter

CHAIN = "perona-malik:lambda=9,steps=4"


def test_a_step_of_heat_has_its_known_values():
    assert pdefilter.heat(np.array([0, 0, 8, 0, 0]), steps=1, tau=0.25).tolist() == [0, 2, 4, 2, 0]
    assert pdefilter.apply([0.0, 0, 8, 0, 0], "heat:steps=1,tau=0.25").tolist() == [0, 2, 4, 2, 0]


@pytest.mark.parametrize("name", sorted(set(pdefilter.__all__) - {"apply", "halo", "settle"}))
def test_each_filter_has_a_function_with_its_parameters(name, picture):
    function = getattr(pdefilter, name)
    assert_array_equal(function(picture, channel_axis=-1), pdefilter.apply(picture, name.replace("_", "-"), channel_axis=-1))
    assert all(parameter in function.__doc__ for parameter in inspect.signature(function).parameters)


def test_keywords_are_the_filters_parameters(picture):
    got = pdefilter.shock(picture, scale="2%", keep_linear=True, steps=np.int64(3), sigma=np.float32(0.5), channel_axis=2)
    assert_array_equal(got, pdefilter.apply(picture, "shock:scale=2%,keep-linear=true,steps=3,sigma=0.5", channel_axis=2))
    assert_array_equal(pdefilter.perona_malik(picture, lambda_=9, steps=4), pdefilter.apply(picture, CHAIN))


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "i4", "u4", "i8", "u8", "f2", ">f4", "f8", "g"])
def test_the_result_has_the_dtype_and_the_units(dtype, picture):
    want = pdefilter.apply(picture, CHAIN, channel_axis=-1)
    got = pdefilter.apply(picture.astype(dtype), CHAIN, channel_axis=-1)
    assert got.dtype == np.dtype(dtype)
    assert_array_equal(got, (want if got.dtype.kind == "f" else want.round()).astype(dtype))


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "i4", "i8", "u8"])
def test_integers_are_clamped(dtype):
    limits = np.iinfo(dtype)
    signal = np.array([limits.min, limits.max] * 4, dtype)
    got = pdefilter.heat(signal, steps=1, tau=2, unsafe=True)
    assert all(got[1::2] == limits.min) and all(got[::2] >= limits.max - (limits.max >> 52))


def test_booleans():
    speck = np.zeros((9, 9), bool)
    speck[4, 2] = speck[:, 6:] = True
    assert_array_equal(pdefilter.gaussian(speck), np.broadcast_to(np.arange(9) >= 6, (9, 9)))


def test_strides_and_the_place_of_the_channels_change_nothing(picture):
    want = pdefilter.apply(picture, CHAIN, channel_axis=-1, spacing=(1, 2))
    for axis in (0, 1, 2):
        moved = np.moveaxis(picture, -1, axis)
        unaligned = np.frombuffer(b"\0" + moved.tobytes(), np.float32, offset=1).reshape(moved.shape)
        for array in (moved, moved.copy(), np.asfortranarray(moved), moved[::-1].copy()[::-1], moved.repeat(2, 2)[..., ::2], unaligned):
            assert_array_equal(np.moveaxis(pdefilter.apply(array, CHAIN, channel_axis=axis, spacing=(1, 2)), axis, -1), want)


def test_spacing_is_in_the_arrays_order():
    spike = np.zeros((5, 5, 5))
    spike[2, 2, 2] = 1
    got = pdefilter.heat(spike, steps=1, tau=0.125, spacing=(4, 2, 1))
    assert (got[1, 2, 2], got[2, 1, 2], got[2, 2, 1]) == (0.125 / 16, 0.125 / 4, 0.125)


@pytest.mark.parametrize("dtype", ["f4", "u1", "f8"])
def test_out(dtype, picture):
    image = picture.astype(dtype)
    want = pdefilter.apply(image, CHAIN)
    both = np.concatenate([image, image])
    for source, out in ((image, np.empty_like(image, order="F")), (both[:90], both[1:91]), (image, image)):
        assert pdefilter.apply(source, CHAIN, out=out) is out
        assert_array_equal(out, want)


def test_contiguous_float32_is_not_copied():
    image = np.ones((1000, 1000), np.float32)
    tracemalloc.start()
    pdefilter.heat(image, out=image)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < image.nbytes / 20


def test_masks_keep_filter_and_blend(picture):
    whole = pdefilter.apply(picture, CHAIN, channel_axis=-1)
    weights = np.resize(np.float32([0, 1, 0.25]), picture.shape[:2])
    assert_allclose(pdefilter.apply(picture, CHAIN, channel_axis=-1, mask=weights), picture + weights[..., None] * (whole - picture), rtol=1e-6)
    green = np.broadcast_to([False, True, False], picture.shape)
    for image, mask in ((picture, green), (picture.astype(np.uint8), green * np.uint8(255))):
        want = np.where(green, pdefilter.apply(image, CHAIN, channel_axis=-1), image)
        assert_array_equal(pdefilter.apply(image, CHAIN, channel_axis=-1, mask=mask), want)


def test_inpainting_keeps_every_digit_of_the_known_samples():
    slope = np.add.outer(np.arange(40) * np.pi, np.arange(50) * np.e)
    holes = np.zeros(slope.shape, bool)
    holes[10:20, 15:30] = True
    for filled in (pdefilter.inpaint(slope * ~holes, mask=holes), pdefilter.inpaint(np.where(holes, np.nan, slope), diffusion="homogeneous")):
        assert_array_equal(filled[~holes], slope[~holes])
        assert_allclose(filled, slope, atol=0.5)


def test_masked_entries_are_missing():
    heights = np.ma.masked_equal(np.int16([[7, 7, 7], [7, -9999, 7], [7, 7, 7]]), -9999)
    smoothed, filled = pdefilter.heat(heights), pdefilter.inpaint(heights)
    assert smoothed.tolist() == heights.tolist() and smoothed.data[1, 1] == -9999
    assert filled.tolist() == [[7] * 3] * 3 and filled.dtype == np.int16


@pytest.mark.parametrize(
    "words, image, options",
    [
        ("did you mean heat", np.ones(4), {"chain": "haet"}),
        ("stable limit", np.ones((4, 4)), {"chain": "heat:tau=3"}),
        ("is empty", np.ones(4), {"chain": []}),
        ("NUL", np.ones(4), {"chain": "heat\0:tau=3"}),
        ("is empty", np.ones((0, 4)), {}),
        ("name any channel_axis", np.ones((2, 2, 2, 2)), {}),
        ("channel_axis is 2", np.ones((2, 2)), {"channel_axis": 2}),
        ("complex128", np.ones(4, complex), {}),
        ("beyond float32", np.array([1e300, 1]), {}),
        ("spacing cannot be", np.ones((2, 2)), {"spacing": (1, 2, 3)}),
        ("spacing 1e-30", np.ones((2, 2)), {"spacing": 1e-30}),
        (r"the mask has shape \(3, 2\)", np.ones((2, 3)), {"mask": np.ones((3, 2))}),
        ("not from 0 to 1", np.ones(2), {"mask": [0, 2]}),
        ("no sample to fill from", np.ones(2), {"chain": "inpaint", "mask": [1, 1]}),
        ("out must be", np.ones(2), {"out": np.ones(2, np.float32)}),
        ("unknown backend", np.ones(2), {"backend": "cuda"}),
        ("unknown precision", np.ones(2), {"precision": "half"}),
    ],
)
def test_wrong_arguments_are_named(words, image, options):
    with pytest.raises(ValueError, match=words):
        pdefilter.apply(image, **options)


def test_failures_are_runtime_errors(picture):
    with pytest.raises(RuntimeError, match="no longer finite"):
        pdefilter.heat(picture, tau=9, steps=200, unsafe=True)
    with pytest.raises(RuntimeError, match="device 99"):
        pdefilter.heat(picture, device=99)


def test_the_backends_agree(picture):
    ref, cpu, gl = (pdefilter.apply(picture, CHAIN, channel_axis=-1, backend=backend) for backend in ("ref", "cpu", "gl"))
    assert_array_equal(cpu, ref)
    assert_allclose(gl, ref, atol=1e-4 * 255)
