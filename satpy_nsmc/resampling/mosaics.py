"""Join the tiles of one grid, such as those of the 5-degree environment data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.provenance import SCENE_FILES, files_of
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.plugin.satpy_internals import data_id
from satpy_nsmc.resampling.grids import crs_and_extent, x_shift
from satpy_nsmc.resampling.missing import is_valid, type_with_fill

if TYPE_CHECKING:
    from satpy import MultiScene, Scene

#: By how many pixels a tile may miss the common grid. Headers round their corners to 0.01 degree.
_TOLERANCE = 0.25


@dataclass(frozen=True)
class Tiling:
    """The smallest grid that holds some tiles, and where each lies on it. They may overlap, and leave holes."""

    area: AreaDefinition
    #: For each tile: its first row and column, and those beyond its last.
    edges: np.ndarray

    @classmethod
    def of(cls, first: AreaDefinition, edges: np.ndarray) -> Tiling:
        """Make the tiling from the *edges* in the rows and columns of the *first* tile."""
        if len(edges) == 1:
            return cls(first, edges)
        (top, left), (bottom, right) = edges[:, :2].min(axis=0).tolist(), edges[:, 2:].max(axis=0).tolist()
        x = first.area_extent[0] + np.array([left, right]) * first.pixel_size_x
        y = first.area_extent[3] - np.array([bottom, top]) * first.pixel_size_y
        extent = np.round([x[0], y[0], x[1], y[1]], 9).tolist()
        crs = first.crs
        if crs.is_geographic and np.abs(x).max() > 180 + first.pixel_size_x:  # pyresample would discard those cells.
            west, east = x + crs.prime_meridian.longitude
            crs, extent = crs_and_extent((west, y[0], east, y[1]), first.pixel_size_x)
        area = AreaDefinition("mosaic", "Mosaic of tiles", "mosaic", crs, right - left, bottom - top, extent)
        return cls(area, edges - [top, left, top, left])

    @cached_property
    def repeats(self) -> list[tuple[int, int]]:
        """The pairs of an earlier and a later tile that have more in common than a row or column at their border."""
        starts, stops = self.edges[:, :2], self.edges[:, 2:]
        pairs = []
        for later in range(1, len(starts)):
            shared = np.minimum(stops[:later], stops[later]) - np.maximum(starts[:later], starts[later])
            is_repeated = (shared >= np.minimum(2, stops[later] - starts[later])).all(axis=1)
            if is_repeated.any():
                pairs.append((int(is_repeated.argmax()), later))
        return pairs

    def covers(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Mark the cells that lie in any tile."""
        is_covered = np.zeros(rows.shape, bool)
        for top, left, bottom, right in self.edges.tolist():
            is_covered |= (rows >= top) & (rows < bottom) & (columns >= left) & (columns < right)
        return is_covered

    def join(self, tiles: Sequence[Variable]) -> Variable:
        """Make one variable of floats from that of each tile. Where they overlap, the first valid value wins."""
        # Bit flags need more digits than float32 has.
        dtype = np.result_type(*(tile.dtype if np.dtype(tile.dtype).kind == "f" else float for tile in tiles))
        reader = RangeReader(partial(self._read_lines, tiles, dtype))
        attrs = {key: value for key, value in tiles[0].attrs.items() if key != "_FillValue"}
        return Variable(reader, self.area.shape, dtype, attrs=attrs, area=self.area)

    def _read_lines(self, tiles: Sequence[Variable], dtype: np.dtype, start: int, stop: int) -> np.ndarray:
        lines = np.full((stop - start, self.area.width), np.nan, dtype)
        for tile, (top, left, bottom, right) in zip(tiles, self.edges.tolist(), strict=True):
            first, last = max(start, top), min(stop, bottom)
            if first < last:
                values = tile.read(first - top, last - top).reshape(last - first, -1)  # It may have one value a line.
                target = lines[first - start : last - start, left:right]
                np.copyto(target, values, where=np.isnan(target) & (values != tile.attrs.get("_FillValue", np.nan)))
        return lines


def find_tilings(areas: Sequence[AreaDefinition]) -> list[tuple[list[int], Tiling]]:
    """Sort grids into sets of tiles of one grid. Return the numbers of each set's tiles, and its tiling."""
    sets: dict[int, dict[int, np.ndarray]] = {}
    for number, area in enumerate(areas):
        for first, tiles in sets.items():
            if (edges := _edges_on(areas[first], area)) is not None:
                tiles[number] = edges
                break
        else:
            sets[number] = {number: np.array([0, 0, *area.shape])}
    return [(list(tiles), Tiling.of(areas[first], np.array(list(tiles.values())))) for first, tiles in sets.items()]


def _edges_on(first: AreaDefinition, area: AreaDefinition) -> np.ndarray | None:
    """Return the edges of a tile in the rows and columns of the *first*, unless it lies on another grid."""
    shift = x_shift(area, first)
    if shift is None:
        return None
    left, bottom, right, top = area.area_extent
    if shift:  # One of them crosses 180 degrees. The tile goes on that side of the first which is nearer.
        middle = (left + right) / 2 + shift
        first_middle = (first.area_extent[0] + first.area_extent[2]) / 2
        shift -= 360 * round((middle - first_middle) / 360)
        left, right = left + shift, right + shift
    rows = (first.area_extent[3] - np.array([top, bottom])) / first.pixel_size_y
    columns = (np.array([left, right]) - first.area_extent[0]) / first.pixel_size_x
    edges = np.array([rows[0], columns[0], rows[1], columns[1]])
    whole = np.rint(edges).astype(int)
    if np.abs(edges - whole).max() > _TOLERANCE or tuple(whole[2:] - whole[:2]) != area.shape:
        return None
    return whole


def mosaic(scenes: MultiScene | Iterable[Scene]) -> Scene:
    """Put the loaded datasets of tiles side by side, on the smallest grid that holds them all.

    Nothing is resampled, which would smear each tile's edge over its neighbour. Where tiles overlap, the later one's
    valid values win, and a flag that is loaded with its values stays with them.

    Raises:
        ValueError: if the tiles do not lie on one grid, or differ in their units.
    """
    from satpy import Scene

    tiles: dict[object, list[xr.DataArray]] = {}
    flagged: dict[int, xr.DataArray] = {}
    for scene in scenes:
        for data in scene:
            name = data.attrs["name"]
            tiles.setdefault((name, data.attrs.get("calibration"), data.attrs.get("modifiers") or ()), []).append(data)
            if name.endswith("_flag") and name.removesuffix("_flag") in scene:
                flagged[id(data)] = scene[name.removesuffix("_flag")]
    if not tiles:
        raise UsageError("no dataset is loaded, so there is nothing to mosaic")
    result = Scene()
    areas: dict[AreaDefinition, AreaDefinition] = {}
    for parts in tiles.values():
        tiling = _tiling_of(parts)
        measured = [flagged.get(id(part)) for part in parts]
        joined = _joined(parts, measured, tiling.edges[:, :2], areas.setdefault(tiling.area, tiling.area))
        # By its name alone, a channel's counts would replace its temperatures.
        result[data_id(parts[0]) or parts[0].attrs["name"]] = joined
    return result


def _tiling_of(parts: list[xr.DataArray]) -> Tiling:
    areas, name = [part.attrs.get("area") for part in parts], parts[0].attrs["name"]
    if not all(isinstance(area, AreaDefinition) and area.crs == areas[0].crs for area in areas):
        raise UsageError(f"the tiles of {name} are not all on one projection; resample and blend them instead")
    (_, tiling), *others = find_tilings(areas)
    if others:
        raise UsageError(f"the tiles of {name} are not all on one grid; resample and blend them instead")
    return tiling


def _common_attrs(parts: list[xr.DataArray]) -> dict[str, Any]:
    """Keep the attributes on which the tiles agree, and the assumptions and the files of them all."""
    from satpy.dataset import combine_metadata

    if len(units := {str(part.attrs.get("units")) for part in parts}) > 1:
        raise UsageError(f"the tiles of {parts[0].attrs['name']} differ in their units: {', '.join(sorted(units))}")
    attrs = combine_metadata(*({key: value for key, value in part.attrs.items() if key != "area"} for part in parts))
    attrs["assumptions"] = merge_assumptions(part.attrs.get("assumptions", "") for part in parts)
    attrs[SCENE_FILES] = tuple(sorted({path for part in parts for path in files_of(part)}))
    return attrs


def _valid(data: xr.DataArray) -> da.Array:
    return is_valid(data).transpose(..., "y", "x").data


def _joined(
    parts: list[xr.DataArray], measured: list[xr.DataArray | None], corners: np.ndarray, area: AreaDefinition
) -> xr.DataArray:
    """Join one dataset's tiles. If they are flags, *measured* holds the values that each is about."""
    from satpy.coords import add_crs_xy_coords

    first = parts[0].transpose(..., "y", "x")
    dtype = np.result_type(*(part.dtype for part in parts))
    # One tile's fill value may be a count in another.
    alike = len({(part.dtype, part.attrs.get("_FillValue")) for part in parts}) == 1
    dtype, fill = type_with_fill(dtype, first.attrs.get("_FillValue") if alike else None)
    marks = {"_FillValue": fill} if dtype.kind in "iu" else {}
    for key in ("flag_values", "flag_masks"):
        if key in first.attrs:
            marks[key] = np.asarray(first.attrs[key], dtype)
    values = da.full((*first.shape[:-2], *area.shape), fill, dtype=dtype, chunks=(*first.shape[:-2], 1024, 1024))
    has_value = da.zeros_like(values, dtype=bool)
    for part, about, (row, column) in zip(parts, measured, corners.tolist(), strict=True):
        own = part.transpose(..., "y", "x").data
        index = (..., slice(row, row + own.shape[-2]), slice(column, column + own.shape[-1]))
        wins = _valid(part)
        if about is not None:
            wins = wins & (_valid(about) | ~has_value[index])
            has_value[index] = has_value[index] | _valid(about)
        values[index] = da.where(wins, own, values[index])
    attrs = _common_attrs(parts)
    coords = {name: first[name].variable for name in first.dims[:-2] if name in first.coords}
    return add_crs_xy_coords(xr.DataArray(values, coords, first.dims, attrs=attrs | marks | {"area": area}), area)
