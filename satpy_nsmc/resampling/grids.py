"""Compare grids, find the part of a grid that lies in a box, and make a grid that covers a box."""

import itertools
import logging
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import TOLERANCE, BoundingBox
from satpy_nsmc.resampling.locating import grid_positions

#: The most pixels that :func:`box_area` gives.
MAX_PIXELS = 25_000_000
#: A projected grid is searched in up to so many tiles each way.
_TILES = 128
#: Grids whose edges are within this part of a cell are the same.
_SAME_PLACE = 0.01

logger = logging.getLogger(__name__)


class Window(NamedTuple):
    """A part of a grid, a swath or points: ``values[rows][:, columns]`` lies on *area*."""

    #: A slice, or indices for points.
    rows: Any
    #: Indices in place of a slice where the two ends of a global grid are joined.
    columns: slice | np.ndarray
    area: Any

    @classmethod
    def whole(cls, area: Any) -> "Window":
        """Return the window that keeps all of an area."""
        return cls(slice(None), slice(None), area)


def is_same_grid(area: Any, other: Any) -> bool:
    """Check whether two grids have their cells in the same places. ``==`` overlooks the prime meridian."""
    if area is other:
        return True
    if not (isinstance(area, AreaDefinition) and isinstance(other, AreaDefinition)) or area.shape != other.shape:
        return False
    shift = x_shift(area, other)
    if shift is None:
        return False
    apart = np.add(area.area_extent, [shift, 0, shift, 0]) - other.area_extent
    cell = np.abs([area.pixel_size_x, area.pixel_size_y] * 2)
    return bool((np.abs(apart) <= _SAME_PLACE * cell).all())


def x_shift(area: AreaDefinition, other: AreaDefinition) -> float | None:
    """Return what to add to a grid's ``x`` to get the *other*'s, unless their projections differ."""
    if _is_latlon(area) and _is_latlon(other) and area.crs.ellipsoid == other.crs.ellipsoid:
        return area.crs.prime_meridian.longitude - other.crs.prime_meridian.longitude
    return 0 if area.crs == other.crs else None


def _is_latlon(area: AreaDefinition) -> bool:
    return area.crs.is_geographic and not area.crs.is_derived


def with_axes_of(area: Any, data: xr.DataArray) -> xr.DataArray:
    """Return a copy whose coordinates agree with a grid whose ends were joined, or whose prime meridian moved."""
    if not (isinstance(area, AreaDefinition) and area.crs.is_geographic):
        return data.copy(deep=False)
    x = area.projection_x_coords
    renewed: dict[str, Any] = {"crs": area.crs} if "crs" in data.coords else {}
    for name, values in (("x", x), ("longitude", x + area.crs.prime_meridian.longitude)):
        if name in data.coords and data[name].dims == ("x",) and not np.allclose(data[name], values, 0, 1e-4):
            renewed[name] = ("x", values, data[name].attrs)
    return data.assign_coords(renewed)


@lru_cache(64)
def grid_window(area: AreaDefinition, box: BoundingBox) -> Window | None:
    """Find the smallest part of a grid that holds every cell whose centre lies in *box*; ``None`` if none does."""
    axes = geodesy.grid_axes(area)
    if axes:
        in_rows, in_columns = box.contains_latitudes(axes[1]), box.contains_longitudes(axes[0])
    else:
        in_rows, in_columns = _search_tiles(area, box)
    if not (in_rows.any() and in_columns.any()):
        return None
    rows, columns = span(in_rows), span(in_columns)
    if in_rows.all() and in_columns.all():
        return Window(rows, columns, area)
    if axes and area.crs.is_geographic:
        return _latitude_longitude_window(area, box, rows, axes[0])
    return Window(rows, columns, area[rows, columns])


def span(chosen: np.ndarray) -> slice:
    """Return the slice from the first true value to the last."""
    index = np.flatnonzero(chosen)
    return slice(int(index[0]), int(index[-1]) + 1)


def _latitude_longitude_window(area: AreaDefinition, box: BoundingBox, rows: slice, lons: np.ndarray) -> Window:
    inside, step = box.contains_longitudes(lons), area.pixel_size_x
    hull = span(inside)
    columns: slice | np.ndarray = hull
    first, width = hull.start, hull.stop - hull.start
    turn = round(360 / step)
    is_global = 0 < turn <= area.width and abs(turn * step - 360) < step / 100
    if is_global and not inside[hull].all():
        # Columns beyond one turn repeat the first ones.
        index = np.flatnonzero(inside[:turn])
        columns = index[np.argsort(box.unwrap(lons[index]))]
        first, width = int(columns[0]), columns.size
    _, south, _, north = area[rows, :].area_extent
    west = lons[first] - step / 2
    crs, extent = crs_and_extent((west, south, west + width * step, north), step)
    if crs.get("pm", 0) == area.crs.prime_meridian.longitude:
        crs = area.crs
    part = AreaDefinition(area.area_id, area.description, area.proj_id, crs, width, rows.stop - rows.start, extent)
    return Window(rows, columns, part)


def crs_and_extent(extent: tuple[float, ...], step: float) -> tuple[Any, list[float]]:
    """Return the CRS for a latitude-longitude grid, and its extent in that CRS."""
    west, south, east, north = extent
    crs, shift = geodesy.choose_prime_meridian(west + step / 2, east - step / 2, TOLERANCE)
    return crs, [round(float(edge), 9) for edge in (west - shift, south, east - shift, north)]


def _search_tiles(area: AreaDefinition, box: BoundingBox) -> tuple[np.ndarray, np.ndarray]:
    """Mark the rows and the columns that have a centre in the box. Only the tiles near it are located in full."""
    row_edges, column_edges = (np.linspace(0, size, min(size, _TILES) + 1).astype(int) for size in area.shape)
    lons, lats = grid_positions(area, row_edges - 0.5, column_edges - 0.5)
    corners = geodesy.unit_vectors(lons, lats)
    others = (corners[1:, 1:], corners[1:, :-1], corners[:-1, 1:])
    size = np.max([geodesy.arc_degrees(corners[:-1, :-1], other) for other in others], axis=0)
    searched = box.is_near(lons[:-1, :-1], lats[:-1, :-1], 2 * size)
    # At the edge of a disc some corners are in space, and the tile's size is unknown.
    on_earth = np.pad(np.isfinite(lons), 1)
    beside_earth = np.lib.stride_tricks.sliding_window_view(on_earth, (4, 4)).any(axis=(2, 3))
    searched |= np.isnan(size) & beside_earth
    in_rows, in_columns = np.zeros(area.height, bool), np.zeros(area.width, bool)
    for (start, stop), tiles in zip(itertools.pairwise(row_edges), searched, strict=True):
        columns = np.flatnonzero(np.repeat(tiles, np.diff(column_edges)))
        if columns.size:
            inside = box.contains(*grid_positions(area, np.arange(start, stop), columns))
            in_rows[start:stop] = inside.any(axis=1)
            in_columns[columns] |= inside.any(axis=0)
    return in_rows, in_columns


def box_area(box: BoundingBox, resolution: float, precision: float | None = None) -> AreaDefinition:
    """Make a latitude-longitude grid with the edges of *box*, and cells about *resolution* metres high.

    The cells are made larger if there would be over :data:`MAX_PIXELS`. For a format that stores rounded degrees, a
    *precision* makes the step and the centres multiples of it; the edges are then within a cell of the box's.
    """
    step = resolution / geodesy.METRES_PER_DEGREE
    smallest = math.sqrt(box.width * (box.north - box.south) / MAX_PIXELS)
    if step < smallest:
        metres = smallest * geodesy.METRES_PER_DEGREE
        logger.warning("The box %s is too large for cells of %.0f m, so they are %.0f m", box, resolution, metres)
        step = smallest
    # Satpy's writers need two cells each way to tell their size.
    width, height = (max(2, round(side / step)) for side in (box.width, box.north - box.south))
    edges = tuple(box)
    if precision:
        step = max(1, round(step / precision)) * precision
        width, height = (max(2, round(side / step)) for side in (box.width, box.north - box.south))
        west = round((box.west + step / 2) / precision) * precision - step / 2
        north = round((box.north - step / 2) / precision) * precision + step / 2
        edges = (west, north - height * step, west + width * step, north)
    crs, extent = crs_and_extent(edges, (edges[2] - edges[0]) / width)
    return AreaDefinition("bbox", f"The box {box}", "bbox", crs, width, height, extent)
