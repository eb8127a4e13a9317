"""One variable of a series as a dask array."""

from __future__ import annotations

import itertools
import math
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.array.core import slices_from_chunks
from dask.array.slicing import normalize_index
from dask.base import is_dask_collection
from dask.system import CPU_COUNT

from satpy_nsmc.archive.series_array import SeriesArray
from satpy_nsmc.core.lazy import values_per_chunk

#: Reductions along time are quickest with a few images in a chunk. Larger chunks spend their time getting memory.
_CHUNK_VALUES = 6_000_000
#: Opening a file takes a millisecond, so more files in a chunk would leave workers idle.
_CHUNK_FILES = 256
#: The most files that one task adds up for a mean. A byte counts them, and float32 keeps six digits of their sum.
_SUMMED_FILES = 64


class _DaskSeries(da.Array):
    """A dask array that knows it is yet to be read. The result of any other operation is a plain dask array.

    Its slices read only their own files and lines. dask by itself passes only one slice on to the reading: a second
    one, or a list of times, reads whole chunks. Its mean along time is summed as the files are read.
    """

    #: The dask name that stands for the unread array, which assignment to items changes, and that array.
    unread: tuple[str, SeriesArray]

    def __reduce__(self) -> Any:
        name, array = self.unread
        return (_wrap, (array, self.chunks, name)) if name == self.name else super().__reduce__()

    def copy(self) -> da.Array:
        """Make a copy that is unread too."""
        make, arguments = self.__reduce__()
        return make(*arguments)

    def __getitem__(self, key: Any) -> da.Array:
        name, array = self.unread
        parts = key if isinstance(key, tuple) else (key,)
        if name != self.name or any(part is None or is_dask_collection(part) or np.ndim(part) > 1 for part in parts):
            return super().__getitem__(key)
        parts = normalize_index(parts, self.shape)
        if sum(np.ndim(part) for part in parts) > 1:  # dask refuses, and xarray then goes axis by axis.
            return super().__getitem__(key)
        return to_dask(array.select(parts))

    def __array_function__(self, func: Callable[..., Any], types: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        name, array = self.unread
        if func is np.nanmean and name == self.name and len(args) == 1 and self.size and self.dtype.kind == "f":
            given = {key: value for key, value in kwargs.items() if value is not None}
            if array.kept[0] and given in ({"axis": 0}, {"axis": (0,)}):
                return _time_mean(array, self.chunks)
        return super().__array_function__(func, types, args, kwargs)


def _sum_and_count(array: SeriesArray) -> np.ndarray:
    """Add up the values along time, and count them. The result has the shape (1, 2, ...)."""
    result = np.zeros((1, 2, *array.shape[1:]), array.dtype)
    total, missing = result[0, 0, ...], np.zeros(array.shape[1:], np.uint8)
    for image in array.images():
        if (gaps := np.isnan(image)).any():
            np.copyto(image, 0, where=gaps)
            missing += gaps.view(np.uint8)
        total += image
    result[0, 1] = len(array.steps) - missing
    return result


def _divide(total: np.ndarray, count: np.ndarray, result_type: np.dtype) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return (total / count).astype(result_type)


def _time_mean(array: SeriesArray, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    """Do as ``nanmean`` along time, without its copies of every chunk."""
    files = min(_SUMMED_FILES, math.ceil(len(array.steps) / (2 * CPU_COUNT)))
    times = [slice(first, first + files) for first in range(0, len(array.steps), files)]
    places = list(
        zip(itertools.product(*map(range, map(len, chunks[1:]))), slices_from_chunks(chunks[1:]), strict=True)
    )
    name = f"sum-{array.dataset}-{uuid.uuid4().hex}"
    graph = {
        (name, index, 0, *block): (partial(_sum_and_count, array.select((time, *place))),)
        for index, time in enumerate(times)
        for block, place in places
    }
    total, count = da.Array(graph, name, ((1,) * len(times), (2,), *chunks[1:]), array.dtype).sum(0, np.float64)
    return da.map_blocks(_divide, total, count, result_type=array.dtype, dtype=array.dtype)


def to_dask(array: SeriesArray) -> da.Array:
    """Cut an array into chunks of whole lines and several times. All the variables of a series get the same."""
    *_, height, width = array.sizes
    lines = max(1, values_per_chunk() // width)
    times = max(1, min(_CHUNK_FILES, lines // max(1, height), _CHUNK_VALUES // max(1, height * width)))
    chunks = array.on_kept_axes((times, *array.sizes[1:-2], lines, width))
    return _wrap(array, chunks, f"{array.dataset}-{uuid.uuid4().hex}")


def _wrap(array: SeriesArray, chunks: tuple[Any, ...], name: str) -> da.Array:
    meta = np.empty((0,) * array.ndim, array.dtype)
    plain = da.from_array(array, chunks, name=name, fancy=False, meta=meta)
    result = _DaskSeries(plain.dask, name, plain.chunks, meta=meta)
    result.unread = name, array
    return result
