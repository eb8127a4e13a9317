"""Put the grids of a series' files on the grid of the series: as they are, cut to a box, or resampled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.export.coordinates import grid_axes, grid_mapping
from satpy_nsmc.export.unread import LineArray
from satpy_nsmc.resampling.grids import grid_window
from satpy_nsmc.resampling.neighbours import find_neighbours, pick_neighbours

#: Grids whose centres are within this part of a cell are the same.
_SAME_PLACE = 0.01

#: Fills an array from one file's variable. It takes the variable, its attributes, the array and the mark of no data.
Filler = Callable[[LineArray, dict[str, Any], np.ndarray, Any], None]


@dataclass(frozen=True, eq=False)
class Cut:
    """Some rows and columns of a grid, which lie on *area*."""

    area: AreaDefinition
    rows: Sequence[int]
    columns: Sequence[int]

    def filler(self, wanted: Sequence[np.ndarray]) -> Filler:
        """Prepare to read the cells of :attr:`area` at some indices along each axis. The rows must ascend."""
        *bands, rows, columns = wanted
        indices = [*bands, np.asarray(self.rows)[rows], np.asarray(self.columns)[columns]]
        return lambda lines, _attrs, result, _fill: lines._read_into(result, indices)


@dataclass(frozen=True, eq=False)
class Resampled:
    """The grid *source*, resampled to *area*."""

    area: AreaDefinition
    source: AreaDefinition
    resampler: str | None

    def filler(self, wanted: Sequence[np.ndarray]) -> Filler:
        """Do as :meth:`Cut.filler`."""
        if self.resampler not in (None, "nearest"):
            return partial(self._call_satpy, wanted)
        *bands, rows, columns = wanted
        found, width = find_neighbours(self.source, self.area), self.source.width
        index, needed = found.index, np.arange(found.lines.start, found.lines.stop)
        if not (np.array_equal(rows, np.arange(index.shape[0])) and np.array_equal(columns, np.arange(index.shape[1]))):
            index = index[np.ix_(rows, columns)]
            used = index[index >= 0] // width
            first, last = (used.min(), used.max()) if used.size else (0, 0)
            index, needed = np.maximum(index - first * width, -1), needed[first : last + 1]
        return partial(_gather, [*bands, needed, np.arange(width)], index)

    def _call_satpy(
        self, wanted: Sequence[np.ndarray], lines: LineArray, attrs: dict[str, Any], result: np.ndarray, fill: Any
    ) -> None:
        values = _read(lines, [np.arange(size) for size in lines.shape], result.dtype)
        marked = attrs if values.dtype.kind == "f" else {"_FillValue": fill, **attrs}
        data = xr.DataArray(values, dims=("bands", "y", "x")[-values.ndim :], attrs=marked).chunk()
        resampler = _satpy_resampler(self.source, self.area, self.resampler)
        result[...] = resampler.resample(data).compute(scheduler="synchronous").values[np.ix_(*wanted)]


Placement = Cut | Resampled


@lru_cache(4)
def _satpy_resampler(source: AreaDefinition, target: AreaDefinition, method: str) -> Any:
    from satpy_nsmc.resampling.resampler import Resampler

    return Resampler(source, target, method, {})


def _read(lines: LineArray, wanted: Sequence[np.ndarray], dtype: np.dtype) -> np.ndarray:
    values = np.empty([each.size for each in wanted], dtype)
    lines._read_into(values, list(wanted))
    return values


def _gather(
    needed: Sequence[np.ndarray], index: np.ndarray, lines: LineArray, _attrs: object, result: np.ndarray, fill: Any
) -> None:
    result[...] = pick_neighbours(_read(lines, needed, result.dtype), index, fill)


def place(
    source: AreaDefinition, box: BoundingBox | None, target: AreaDefinition | None, resampler: str | None
) -> Placement | None:
    """Say how the grid *source* comes onto the part of *target*, or of itself, in *box*; ``None`` if it misses."""
    area = source if target is None else target
    cut = Cut(area, range(area.height), range(area.width))
    if box is not None:
        if (window := grid_window(area, box)) is None:
            return None
        columns = cut.columns[window.columns] if isinstance(window.columns, slice) else window.columns.tolist()
        cut = Cut(window.area, cut.rows[window.rows], columns)
    if target is None or is_same_grid(source, target):
        return cut
    try:
        find_neighbours(source, cut.area)
    except NoOverlapError:
        return None
    if resampler not in (None, "nearest"):
        _satpy_resampler(source, cut.area, resampler)  # It refuses a method that does not suit.
    return Resampled(cut.area, source, resampler)


def is_same_grid(area: AreaDefinition, other: AreaDefinition) -> bool:
    """Tell whether two grids have their cells in the same places. ``==`` overlooks the prime meridian."""
    if area.shape != other.shape:
        return False
    axes, other_axes = grid_axes(area), grid_axes(other)
    steps = {"x": area.pixel_size_x, "y": area.pixel_size_y}
    if any(np.abs(axes[name].values - other_axes[name].values).max() > _SAME_PLACE * abs(steps[name]) for name in axes):
        return False
    return area.crs == other.crs or grid_mapping(area).attrs["crs_wkt"] == grid_mapping(other).attrs["crs_wkt"]
