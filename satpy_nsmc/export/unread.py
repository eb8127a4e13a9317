"""Give xarray a product's variable so that indexing reads only the lines that it asks for."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from satpy_nsmc.core.lazy import values_per_chunk
from satpy_nsmc.core.variable import Variable, fetch_cache

#: Wanted lines that are closer than this are read in one go, with those between them.
_LEAST_GAP = 32


def unread_variable(variable: Variable) -> xr.Variable:
    """Wrap *variable* without dask, which is for the caller to ask for."""
    chunks: dict[str, Any] = dict(zip(variable.dims, variable.shape, strict=True))
    chunks["y"] = tuple(block.stop - block.start for block in variable.blocks(values_per_chunk()))
    array = indexing.LazilyIndexedArray(LineArray(variable))
    return xr.Variable(variable.dims, array, variable.attrs, {"preferred_chunks": chunks})


class LineArray(BackendArray):
    """An array that is read by lines."""

    def __init__(self, variable: Variable) -> None:
        self.shape, self.dtype = variable.shape, np.dtype(variable.dtype)
        self._variable = variable

    def __getitem__(self, key: Any) -> np.ndarray:
        # xarray fails to turn a reversed slice round if it is empty.
        parts = (
            slice(0, 0) if isinstance(part, slice) and not range(size)[part] else part
            for part, size in zip(key.tuple, self.shape, strict=True)
        )
        key = type(key)(tuple(parts))
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple[Any, ...]) -> np.ndarray:
        """Read the values at an integer, a slice or ascending indices along each axis."""
        wanted = [np.arange(size)[part] for part, size in zip(key, self.shape, strict=True)]
        indices = [np.atleast_1d(each) for each in wanted]
        result = np.empty([each.size for each in indices], self.dtype)
        if result.size:
            self._read_into(result, indices)
        return result.reshape([each.size for each in wanted if each.ndim])

    def _read_into(self, result: np.ndarray, indices: list[np.ndarray]) -> None:
        line_axis, cache = self._variable.axis, fetch_cache()
        rows = indices[line_axis]
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > _LEAST_GAP) + 1):
            for block in self._variable.blocks(values_per_chunk(), int(run[0]), int(run[-1]) + 1):
                first, last = np.searchsorted(rows, (block.start, block.stop))
                values = block.read(cache)
                for axis, along_axis in enumerate(indices):
                    chosen = rows[first:last] - block.start if axis == line_axis else along_axis
                    if not np.array_equal(chosen, np.arange(values.shape[axis])):
                        values = values.take(chosen, axis)
                result[(slice(None),) * line_axis + (slice(first, last),)] = values
