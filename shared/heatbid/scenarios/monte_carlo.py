"""Equally likely paths, drawn block by block in a Dask array."""

import dask.array as da
import numpy as np
from dask.array.core import normalize_chunks

from heatbid.arrays import Floats
from heatbid.forecast.price import Sampler

_PATHS_PER_BLOCK = 500


def simulate(sampler: Sampler, count: int, length: int, seed: int) -> Floats:
    """`count` paths of `length` values. Each block has a random stream of its own."""

    def block(block_id: tuple[int, int]) -> Floats:
        return sampler(chunks[0][block_id[0]], np.random.default_rng([seed, block_id[0]]))

    chunks = normalize_chunks((_PATHS_PER_BLOCK, length), (count, length))
    paths = da.map_blocks(block, chunks=chunks, meta=np.empty((0, 0)), name="monte-carlo")
    # Jobs are the unit of parallel work, so one job keeps to one thread.
    return np.asarray(paths.compute(scheduler="synchronous", optimize_graph=False))
