"""Nearest-neighbour resampling of NumPy arrays. The neighbours are pyresample's, and nothing here needs Satpy."""

import threading
import uuid
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from pykdtree.kdtree import KDTree
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.resampling.missing import type_with_fill
from satpy_nsmc.resampling.spacing import REACH, Reach, cartesian, read_positions, thinned

#: How many pairs of grids keep their neighbours. Each takes 8 bytes for a pixel of the target.
CACHED_PAIRS = 8
#: Pixels that are worked on at a time, so that the temporary arrays stay in the processor's cache.
_BLOCK = 2**15

_cache_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Which pixel of a source each pixel of a target takes."""

    #: The source's lines that are used. No others need be read.
    lines: slice
    #: For each pixel of the target, its flat index within those lines, or -1.
    index: np.ndarray
    #: Names the index in dask graphs, which is quicker than hashing it.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def of_rows(self, start: int, stop: int, source_width: int) -> "Neighbours":
        """Return the neighbours of some rows of the target, which may need fewer of the source's lines."""
        if stop - start == len(self.index):
            return self
        index = self.index[start:stop]
        found = _trimmed(index, source_width) or Neighbours(slice(0, 1), index)
        lines = slice(self.lines.start + found.lines.start, self.lines.start + found.lines.stop)
        return Neighbours(lines, found.index)


def resample_array(
    values: np.ndarray,
    source: Any,
    target: AreaDefinition,
    fill_value: Any = None,
    radius_of_influence: float | None = None,
) -> np.ndarray:
    """Resample an array whose last two axes lie on *source*, a grid or a swath.

    Missing pixels are NaN in floats and *fill_value* in integers. Integers without one get the next wider type,
    and its largest value. *radius_of_influence* is in metres; by default each view has its own.
    """
    if values.shape[-2:] != source.shape:
        raise UsageError(f"an array of shape {values.shape} does not lie on an area of shape {source.shape}")
    found = find_neighbours(source, target, radius_of_influence)
    dtype, fill = type_with_fill(values.dtype, fill_value)
    return pick_neighbours(values[..., found.lines, :].astype(dtype, copy=False), found.index, fill)


def pick_neighbours(lines: np.ndarray, index: np.ndarray, fill: Any) -> np.ndarray:
    """Pick the values at :attr:`Neighbours.index` from the source's :attr:`Neighbours.lines`."""
    picked = lines.reshape(*lines.shape[:-2], -1).take(index, axis=-1)
    np.copyto(picked, fill, where=index < 0, casting="unsafe")
    return picked


def find_neighbours(
    source: Any, target: AreaDefinition, radius_of_influence: float | None = None, thin: bool = False
) -> Neighbours:
    """Find the nearest pixel of *source* for each of *target*. For two grids the result is kept for the next call.

    Args:
        source: A grid or a swath.
        target: The grid to fill.
        radius_of_influence: How far a pixel reaches, in metres. By default, 0.6 of the diagonal of its own cell.
        thin: Skip lines and columns of a swath that is much finer than the target. The neighbour is then only near.

    Raises:
        NoOverlapError: If the source reaches no pixel of the target.
        UsageError: If the source is scattered points.
    """
    if len(source.shape) != 2:
        raise UsageError(f"scattered points cannot be resampled to {target.area_id}")
    if radius_of_influence is not None and not radius_of_influence > 0:
        raise UsageError(f"radius_of_influence must be a positive number of metres, not {radius_of_influence}")
    if isinstance(source, AreaDefinition):
        with _cache_lock:
            found = _grid_neighbours(source, target, radius_of_influence)
    else:
        found = _swath_neighbours(source, target, radius_of_influence, thin)
    if found is None:
        raise NoOverlapError(f"the data lie outside the area {target.area_id}")
    return found


@lru_cache(CACHED_PAIRS)
def _grid_neighbours(source: AreaDefinition, target: AreaDefinition, radius: float | None) -> Neighbours | None:
    if axes := geodesy.grid_axes(source):
        return _trimmed(_search_axes(*axes, target, radius), source.width)
    return _trimmed(_search_tree(*read_positions(source), target, radius), source.width)


def _swath_neighbours(source: Any, target: AreaDefinition, radius: float | None, thin: bool) -> Neighbours | None:
    lons, lats = read_positions(source)
    if np.isnan(lons).all():
        raise NoOverlapError(f"the data have no positions to put them on {target.area_id}")
    if not thin:
        return _trimmed(_search_tree(lons, lats, target, radius), lons.shape[1])
    rows, columns = thinned(lons, lats, target)
    kept = np.ix_(rows, columns)
    index = _search_tree(lons[kept], lats[kept], target, radius)
    original = (kept[0] * lons.shape[1] + kept[1]).take(index)
    return _trimmed(np.where(index < 0, -1, original), lons.shape[1])


def _trimmed(index: np.ndarray, width: int) -> Neighbours | None:
    """Count from the first line that is used; ``None`` if none is."""
    used = index[index >= 0]
    if not used.size:
        return None
    first, last = int(used.min()) // width, int(used.max()) // width
    index = np.maximum(index - first * width, -1)
    return Neighbours(slice(first, last + 1), index)


def _blocks(size: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, size, _BLOCK)]


def _search_tree(lons: np.ndarray, lats: np.ndarray, target: AreaDefinition, radius: float | None) -> np.ndarray:
    """Return for each target pixel the flat index of the nearest position, or -1 if it is beyond that one's reach."""
    nearest = np.full(target.size, -1, np.intp)
    located = np.flatnonzero(np.isfinite(lons))
    if not located.size:
        return nearest.reshape(target.shape)
    reach = Reach(lons, lats)
    points = np.empty((located.size, 3))
    for block in _blocks(located.size):
        points[block] = cartesian(lons.take(located[block]), lats.take(located[block]))
    tree = KDTree(points, leafsize=64)
    target_lons, target_lats = (values.ravel() for values in read_positions(target))
    on_earth = np.flatnonzero(np.isfinite(target_lons))
    for block in _blocks(on_earth.size):
        pixels = on_earth[block]
        wanted = cartesian(target_lons[pixels], target_lats[pixels])
        distance, index = tree.query(wanted, distance_upper_bound=radius or reach.limit)
        found = index < located.size
        pixels, distance, index = pixels[found], distance[found], located[index[found]]
        if radius is None:
            index[distance > reach.of(*np.divmod(index, lons.shape[1]))] = -1
        nearest[pixels] = index
    return nearest.reshape(target.shape)


def _search_axes(lons: np.ndarray, lats: np.ndarray, target: AreaDefinition, radius: float | None) -> np.ndarray:
    """Do as :func:`_search_tree` for a grid of meridians and parallels, which needs no tree."""
    middle = (lons[0] + lons[-1]) / 2
    lons, lats = np.radians(lons - middle), np.radians(lats)
    cosines = np.cos(lats)
    diagonals = np.hypot(np.gradient(lats), cosines * (lons[1] - lons[0]))
    reach = REACH * diagonals if radius is None else np.full(lats.size, radius / geodesy.PYRESAMPLE_RADIUS)
    target_lons, target_lats = (values.ravel() for values in read_positions(target))
    nearest = np.empty(target.size, np.intp)
    for block in _blocks(target.size):
        east = target_lons[block] - middle
        lon, lat = np.radians(east - 360 * np.rint(east / 360)), np.radians(target_lats[block])
        column = _nearest_on_axis(lons, lon)
        cos_lat, sin_lat = np.cos(lat), np.sin(lat)
        level = cos_lat * np.cos(lon - lons[column])
        # A meridian comes closest to a point a little poleward of the point's own latitude.
        row = _nearest_on_axis(lats, np.arctan2(sin_lat, level))
        squared_chord = 2 - 2 * (level * cosines[row] + sin_lat * np.sin(lats)[row])
        nearest[block] = np.where(squared_chord <= reach[row] ** 2, row * lons.size + column, -1)
    return nearest.reshape(target.shape)


def _nearest_on_axis(axis: np.ndarray, values: np.ndarray) -> np.ndarray:
    sign = np.sign(axis[-1] - axis[0])
    return np.searchsorted(sign * (axis[1:] + axis[:-1]) / 2, sign * values)
