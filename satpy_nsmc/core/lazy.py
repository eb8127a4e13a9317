"""Turn a :class:`~satpy_nsmc.core.variable.Variable` into a dask array, chunked by whole lines."""

import os
from typing import Any

import dask
import dask.array as da
import numpy as np
import xarray as xr

from satpy_nsmc.core.variable import Variable


def values_per_chunk() -> int:
    """Return how many values fill one of dask's chunks. Counts are sized as float32 too, so all have equal chunks."""
    if side := os.environ.get("PYTROLL_CHUNK_SIZE"):  # Satpy's own readers obey it too.
        return int(side) ** 2
    return dask.utils.parse_bytes(dask.config.get("array.chunk-size", "128MiB")) // 4


def lazy_array(variable: Variable, label: str, token: str) -> xr.DataArray:
    """Wrap *variable*, reading nothing. *token* must name its files and options, and *label* it within them."""
    blocks = variable.blocks(values_per_chunk())
    heights = tuple(block.stop - block.start for block in blocks)
    name, fetch_name = (f"{prefix}-{token}-{hash(heights):x}" for prefix in (label, "read"))
    before, after = (0,) * variable.axis, (0,) * (len(variable.shape) - variable.axis - 1)
    graph: dict[Any, Any] = {}
    for index, block in enumerate(blocks):
        task: tuple[Any, ...] = (block.fetch, *block.arguments)
        if block.decode is not None:  # The other variables of the file use the same key, and so share the task.
            graph[fetch_name, index] = task
            task = (block.decode, (fetch_name, index))
        graph[name, *before, index, *after] = task
    chunks: list[tuple[int, ...]] = [(size,) for size in variable.shape]
    chunks[variable.axis] = heights
    data = da.Array(graph, name, tuple(chunks), meta=np.empty((0,) * len(chunks), variable.dtype))
    coords = {
        key: lazy_array(coord, key, token).variable if isinstance(coord, Variable) else coord
        for key, coord in variable.coords.items()
    }
    array = xr.DataArray(data, dims=variable.dims, coords=coords, attrs=dict(variable.attrs))
    array.name = None  # Not the dask key, which xarray would take.
    return array
