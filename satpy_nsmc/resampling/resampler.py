"""Resample Scenes and datasets: to the nearest neighbour by :mod:`.neighbours`, or by one of Satpy's resamplers.

Satpy is imported on use, because grids are also resampled without it.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition, DynamicAreaDefinition, SwathDefinition
from pyresample.resampler import BaseResampler

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.area import SwathPositions, least_rows_per_scan
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import holds_classes
from satpy_nsmc.resampling.areas import find_area, freeze_area
from satpy_nsmc.resampling.ewa import Scans
from satpy_nsmc.resampling.grids import is_same_grid, with_axes_of
from satpy_nsmc.resampling.missing import allow_missing
from satpy_nsmc.resampling.neighbours import Neighbours, find_neighbours, pick_neighbours
from satpy_nsmc.resampling.spacing import Reach, pixel_size, read_positions

if TYPE_CHECKING:
    from satpy import Scene

#: The arguments that are ``Scene.resample``'s own, and not the resampler's.
_SCENE_OPTIONS = ("datasets", "generate", "unload", "reduce_data")
_NEAREST = ("nearest", "kd_tree")
#: These make sense of integers and flags, since they do not average.
_COUNTING = ("bucket_count", "bucket_fraction", "bucket_sum")
#: The ends of the standard names of angles that wrap: the mean of 359 and 1 degrees is not 180.
_DIRECTIONS = ("azimuth_angle", "_direction", "longitude")

logger = logging.getLogger(__name__)


def resample(scene: Scene, area: Any, resampler: str | None = None, **options: Any) -> Scene:
    """Resample every located image of *scene*, and make the composites that were waiting.

    Positions are read at once; the data stay lazy. Integers keep their type if they have a ``_FillValue``; otherwise
    they get a wider type and one, since each of their values may be real.

    Args:
        scene: The loaded datasets.
        area: An area or its name. A dynamic one is fitted to the data. ``None`` is the Scene's finest area.
        resampler: One of Satpy's, such as ``bilinear``, ``ewa``, ``bucket_avg`` or ``native``. The default is
            ``nearest``. Integers, flags and directions are never averaged: they take the nearest value.
        options: As for ``Scene.resample``, such as ``radius_of_influence``. For pictures, ``thin=True`` lets
            ``nearest`` skip some views of a swath that is much finer than the area.

    Raises:
        NoOverlapError: If the data lie outside *area*.
        UsageError: If the data are scattered points, or the resampler is unknown or does not suit them.
    """
    check_resampler(resampler)
    if isinstance(area, str):
        area = find_area(area)
    if area is None or isinstance(area, DynamicAreaDefinition):
        if not any("area" in data.attrs for data in scene):
            raise UsageError("no located dataset is loaded, so there is nothing to resample")
        finest = scene.finest_area(options.get("datasets"))
        area = finest if area is None else freeze_area(area, finest)
    # Satpy's data reduction fails on areas that hold a pole, cross 180 degrees or do not overlap.
    scene_options = {"reduce_data": False} | {key: options.pop(key) for key in _SCENE_OPTIONS if key in options}
    chosen = partial(Resampler, method=resampler or "nearest", options=options)
    result = scene.resample(area, resampler=chosen, **scene_options)
    for data in result:
        if isinstance(data.attrs.get("area"), AreaDefinition):  # The swath's positions do not describe the grid.
            data.attrs.pop("coordinates", None)
    return result


def check_resampler(name: str | None) -> None:
    """Raise a UsageError unless Satpy has a resampler of this name."""
    if name in (None, "nearest"):
        return
    from satpy.resample.base import get_all_resampler_classes

    known = sorted(key for key, found in get_all_resampler_classes().items() if found is not None)
    if name not in known:
        raise UsageError(f"no resampler is named {name!r}; choose from {', '.join(known)}")


class Resampler(BaseResampler):
    """Resamples the datasets of one grid or swath."""

    def __init__(self, source: Any, target: Any, method: str, options: Mapping[str, Any]) -> None:
        """Check that *method*, the name of one of Satpy's resamplers, suits the two geometries."""
        super().__init__(source, target)
        self._method = method
        self._options = {key: value for key, value in options.items() if value is not None}
        self._thin = self._options.pop("thin", False) and method in _NEAREST
        self._integers_as_floats = self._options.pop("integers_as_floats", False)
        self._same = is_same_grid(source, target)
        if not self._same:
            _check_suitable(method, source, target)

    def resample(self, data: xr.DataArray, **_: Any) -> xr.DataArray:
        """Resample one dataset."""
        from satpy.coords import add_crs_xy_coords

        if self._same:
            return with_axes_of(self.target_geo_def, data)
        if not {"y", "x"} <= set(data.dims):
            raise UsageError(f"scattered points cannot be resampled to {_name(self.target_geo_def)}")
        if self._method == "bucket_fraction" and _is_continuous(data) and "categories" not in self._options:
            raise UsageError(f"bucket_fraction is for classes, and {data.attrs.get('name')} has none; try bucket_avg")
        dtype, fill, attrs = allow_missing(data.dtype, data.attrs, self._integers_as_floats)
        ordered = data.transpose(..., "y", "x").astype(dtype, copy=False).assign_attrs(attrs)
        result = self._pick_nearest(ordered, fill) if self._takes_nearest(data) else self._call_satpy(ordered, fill)
        coords = {
            name: coord.variable
            for name, coord in data.coords.items()
            if name != "crs" and not {"y", "x"} & set(coord.dims)
        }
        result = result.assign_coords(coords).transpose(..., *data.dims).rename(data.name)
        return add_crs_xy_coords(result, self.target_geo_def)

    def _takes_nearest(self, data: xr.DataArray) -> bool:
        if not isinstance(self.target_geo_def, AreaDefinition) or self._method in _COUNTING:
            return False
        if self._method in _NEAREST:  # Only Satpy's has masks, a cache on disk and a chosen fill value.
            others = {key for key, value in self._options.items() if value or key == "fill_value"}
            return others <= {"radius_of_influence"}
        is_direction = str(data.attrs.get("standard_name")).endswith(_DIRECTIONS)
        return is_direction or not _is_continuous(data)

    @cached_property
    def _neighbours(self) -> Neighbours:
        radius = self._options.get("radius_of_influence") if self._method in _NEAREST else None
        return find_neighbours(self.source_geo_def, self.target_geo_def, radius, self._thin)

    def _pick_nearest(self, data: xr.DataArray, fill: Any) -> xr.DataArray:
        found = self._neighbours
        name = f"neighbours-{found.token}"
        index = da.Array({(name, 0, 0): found.index}, name, [(size,) for size in found.index.shape], np.intp)
        lines = da.asarray(data.data)[..., found.lines, :]
        others = [str(axis) for axis in range(data.ndim - 2)]
        picked = da.blockwise(
            pick_neighbours,
            (*others, "Y", "X"),
            lines,
            (*others, "y", "x"),
            index,
            ("Y", "X"),
            fill=fill,
            concatenate=True,
            meta=np.empty((0,) * data.ndim, data.dtype),
        )
        return xr.DataArray(picked, dims=data.dims, attrs=data.attrs)

    @cached_property
    def _positions(self) -> tuple[np.ndarray, np.ndarray]:
        return read_positions(self.source_geo_def)

    @cached_property
    def _scans(self) -> Scans | None:
        """Lay the swath out for EWA, unless its instrument has scans of several lines, or one scan is asked for."""
        source = self.source_geo_def
        if not self._method.startswith("ewa") or self._options.get("rows_per_scan") == 0:
            return None
        stated = getattr(source.lons, "attrs", {}).get("rows_per_scan") or 0
        if stated > 1 and not isinstance(source.lons, SwathPositions):
            return None
        return Scans(*self._positions, max(2, self._options.get("rows_per_scan", least_rows_per_scan(source.shape[1]))))

    @cached_property
    def _satpy_resampler(self) -> tuple[BaseResampler, dict[str, Any]]:
        """Make Satpy's resampler and its options."""
        from satpy.resample.base import prepare_resampler

        source, target, options = self.source_geo_def, self.target_geo_def, self._options
        if isinstance(target, AreaDefinition) and self._method != "native":  # Satpy is silent about a miss.
            find_neighbours(source, target, options.get("radius_of_influence"), thin=True)
        if self._method in (*_NEAREST, "bilinear", "ewa", "ewa_legacy"):
            options = _defaults(self._method, Reach(*self._positions).limit, target) | options
        if self._scans:
            source, options = self._scans.swath, options | {"rows_per_scan": self._scans.rows_per_scan}
        return prepare_resampler(source, target, self._method)[1], options

    def _call_satpy(self, data: xr.DataArray, fill: Any) -> xr.DataArray:
        if data.ndim > 2:  # Few of Satpy's resamplers take any further dimension but bands.
            layers = [self._call_satpy(layer, fill) for layer in data.drop_vars(data.coords)]
            return xr.concat(layers, data.dims[0]).transpose(..., *data.dims)
        resampler, options = self._satpy_resampler
        if self._method in _COUNTING and data.dtype.kind != "f":
            data = data.where(data != fill).assign_attrs(_FillValue=np.nan)
            fill = np.nan
        values = da.asarray(data.data)
        plain = xr.DataArray(self._scans.lay_out(values) if self._scans else values, dims=data.dims, attrs=data.attrs)
        result = resampler.resample(plain, **{"fill_value": np.nan if data.dtype.kind == "f" else fill} | options)
        values = result.data if self._method in _COUNTING else result.data.astype(data.dtype)
        categories = {"categories": result["categories"].values} if "categories" in result.dims else None
        attrs = data.attrs | result.attrs
        if "fill_value" in options and data.dtype.kind != "f":
            attrs["_FillValue"] = options["fill_value"]
        return xr.DataArray(values, categories, result.dims, attrs=attrs)


def _defaults(method: str, reach: float, target: Any) -> dict[str, Any]:
    """Return the options that suit views which reach so many metres."""
    if method in _NEAREST:
        return {"radius_of_influence": reach, "mask_area": False}
    if method == "bilinear":  # It needs all four corners of a cell.
        return {"radius_of_influence": 2 * reach}
    # EWA's own limit of 10 pixels would leave holes between a sounder's outer views.
    return {"weight_delta_max": max(10.0, 2 * reach / (pixel_size(target) or np.inf))}


def _is_continuous(data: xr.DataArray) -> bool:
    return data.dtype.kind == "f" and not holds_classes(data.attrs)


def _name(area: Any) -> str:
    return getattr(area, "area_id", "a swath")


def _are_grids(*areas: Any) -> bool:
    return all(isinstance(area, AreaDefinition) for area in areas)


def _check_suitable(method: str, source: Any, target: Any) -> None:
    if method.startswith("ewa") and not isinstance(source, SwathDefinition):
        raise UsageError(f"the resampler {method} is for swaths, and these data are on a grid; try bilinear")
    if method not in (*_NEAREST, "native") and not isinstance(target, AreaDefinition):
        raise UsageError(f"the resampler {method} can only fill a grid, not a swath; try nearest")
    if method == "bilinear" and _are_grids(source, target) and geodesy.grid_axes(source) and geodesy.grid_axes(target):
        logger.warning("bilinear can misplace values by a cell between parallel grids; gradient_search does not")
    if method == "native" and not _is_native(source, target):
        raise UsageError(
            f"the resampler native cannot put these data on {_name(target)}: it needs a grid of the same projection "
            "and extent, finer or coarser by a whole factor; try nearest"
        )


def _is_native(source: Any, target: Any) -> bool:
    """Check whether repeating or merging pixels gives *target*. Satpy would stretch the data over any extent."""
    if any(max(sizes) % min(sizes) for sizes in zip(source.shape, target.shape, strict=False)):
        return False
    if not _are_grids(source, target):
        return isinstance(source, SwathDefinition) and isinstance(target, SwathDefinition)
    tolerance = max(abs(area.pixel_size_x) for area in (source, target)) / 2
    return source.crs == target.crs and np.allclose(source.area_extent, target.area_extent, rtol=0, atol=tolerance)
