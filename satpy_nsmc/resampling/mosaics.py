"""Join the tiles of one latitude-longitude grid, such as those of the 5-degree environment data."""

from collections.abc import Iterable
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy import MultiScene, Scene
from satpy.coords import add_crs_xy_coords
from satpy.dataset import combine_metadata

from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.provenance import SCENE_FILES, files_of
from satpy_nsmc.plugin.satpy_internals import data_id
from satpy_nsmc.resampling.missing import is_valid, type_with_fill

#: By how many pixels a tile may miss the common grid. Headers round their corners to 0.01 degree.
_TOLERANCE = 0.25


def mosaic(scenes: MultiScene | Iterable[Scene]) -> Scene:
    """Put the loaded datasets of tiles side by side, on the smallest grid that holds them all.

    Nothing is resampled, which would smear each tile's edge over its neighbour. Where tiles overlap, the later one's
    valid values win, and a flag that is loaded with its values stays with them.

    Raises:
        ValueError: if the tiles do not lie on one grid, or differ in their units.
    """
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
        area, corners = _common_area(parts)
        measured = [flagged.get(id(part)) for part in parts]
        joined = _joined(parts, measured, corners, areas.setdefault(area, area))
        # By its name alone, a channel's counts would replace its temperatures.
        result[data_id(parts[0]) or parts[0].attrs["name"]] = joined
    return result


def _common_area(parts: list[xr.DataArray]) -> tuple[AreaDefinition, np.ndarray]:
    """Return the grid, and the row and column of each tile's first pixel."""
    areas = [part.attrs.get("area") for part in parts]
    first, name = areas[0], parts[0].attrs["name"]
    if not all(isinstance(area, AreaDefinition) and area.crs == first.crs for area in areas):
        raise UsageError(f"the tiles of {name} are not all on one projection; resample and blend them instead")
    steps = np.array([first.pixel_size_x, -first.pixel_size_y] * 2)
    origin = np.array([first.area_extent[0], first.area_extent[3]] * 2)
    # The left, top, right and bottom of each, in the first one's pixels.
    edges = (np.array([area.area_extent for area in areas])[:, [0, 3, 2, 1]] - origin) / steps
    whole = np.rint(edges).astype(int)
    if (
        np.abs(edges - whole).max() > _TOLERANCE
        or (whole[:, 2:] - whole[:, :2] != [a.shape[::-1] for a in areas]).any()
    ):
        raise UsageError(f"the tiles of {name} are not all on one grid; resample and blend them instead")
    outer = np.r_[whole[:, :2].min(axis=0), whole[:, 2:].max(axis=0)]
    extent = np.round(origin + outer * steps, 9)[[0, 3, 2, 1]].tolist()
    area = AreaDefinition("mosaic", "Mosaic of tiles", "mosaic", first.crs, *(outer[2:] - outer[:2]).tolist(), extent)
    return area, (whole[:, :2] - outer[:2])[:, ::-1]


def _common_attrs(parts: list[xr.DataArray]) -> dict[str, Any]:
    """Keep the attributes on which the tiles agree, and the assumptions and the files of them all."""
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
