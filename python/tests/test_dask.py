import functools

import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import pdefilter


@pytest.fixture(scope="module")
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize(
    "chain, shape, chunks, options",
    [
        (["perona-malik:sigma=1", "shock:scale=1%"], (211, 330), (70, 111), {}),
        ("denoise", (1103, 701, 3), (368, 352, 3), {"channel_axis": -1}),
        ("denoise:quality=best", (901, 300), (304, 300), {}),
        ("edge-enhancing:steps=3", (60, 70, 50), (30, 35, 50), {"spacing": (2, 1, 1)}),
    ],
)
def test_blocks_on_a_cluster_equal_the_whole_run(client, chain, shape, chunks, options):
    ridges = sum(np.sin(axis / 11) for axis in np.ogrid[tuple(map(slice, shape))])
    image = (100 + 40 * np.sign(ridges) + np.random.default_rng(2).normal(0, 9, shape)).astype(np.float32)
    settled = pdefilter.settle(image, chain, **options)
    depth = pdefilter.halo(settled, shape, **options)
    depth = tuple(reach if chunk < side else 0 for reach, chunk, side in zip(depth, chunks, shape))
    work = functools.partial(pdefilter.apply, chain=settled, **options)
    blocks = dask.array.from_array(image, chunks).map_overlap(work, depth=depth, boundary="none", meta=image[:0])
    assert blocks.npartitions > 2 and len(client.scheduler_info()["workers"]) == 2
    assert_array_equal(client.compute(blocks).result(), pdefilter.apply(image, chain, **options))


def test_halo_follows_the_arrays_axes():
    assert pdefilter.halo(["gaussian:sigma=2", "heat:steps=5"], (40, 3, 50), channel_axis=1, spacing=(2, 1)) == (8, 0, 11)


@pytest.mark.parametrize("chain", ["denoise", "perona-malik", "perona-malik:lambda=4%", "shock", "heat:steady=1", "inpaint", "noise:sigma=1"])
def test_a_chain_that_depends_on_the_whole_image_has_no_halo(chain):
    with pytest.raises(ValueError, match="settle it first|no halo"):
        pdefilter.halo(chain, (40, 50))
