"""Make plain, lazy xarray objects, which need nothing of Satpy's to be used or saved."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.lazy import values_per_chunk
from satpy_nsmc.core.product import POSITIONS, calibration_levels
from satpy_nsmc.core.variable import ConvertingReader, Variable, fetch_cache
from satpy_nsmc.export.coordinates import grid_axes, grid_mapping, is_latlon, position_variables, time_coordinate

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: Wanted lines that are closer than this are read in one go, with those between them.
_LEAST_GAP = 32
_SATPYS_OWN = ("name", "calibration", "coordinates", "file_type", "palette", "rows_per_scan", "swath_resolution")


def to_xarray(files: ProductGroup, calibration: str | None = None) -> xr.Dataset:
    """Return every dataset of a file, reading no values. The channels that have the level *calibration* are in it."""
    (product,) = files.products
    if len(parts := product.parts()) > 1:
        choices = " or ".join(", ".join(f"{key}={value!r}" for key, value in part.items()) for part in parts)
        raise product.error(f"its parts have positions of their own, so a Dataset holds one; choose {choices}")
    levels = calibration_levels(files.datasets)
    if calibration not in (None, *levels):
        raise UsageError(f"{product.source.name} has no channel in {calibration!r}, but in {sorted(levels)}")
    area = product.area()
    variables = _on_common_levels({name: files.describe(name, calibration) for name in files.datasets})
    variables = {name: replace(each, attrs=plain_attrs(each.attrs)) for name, each in variables.items()}
    coords = {name: coord for variable in variables.values() for name, coord in variable.coords.items()}
    coords |= {name: variables.pop(name) for name in POSITIONS if name in variables}
    coords.setdefault("time", time_coordinate(product.start_time))

    dataset = xr.Dataset(
        {name: lazy_variable(variable) for name, variable in variables.items()},
        {name: lazy_variable(coord) if isinstance(coord, Variable) else coord for name, coord in coords.items()},
        plain_attrs(product.attrs()),
    )
    for each in (dataset, *dataset.data_vars.values()):
        each.encoding["source"] = product.source.path or product.source.name
    return dataset if area is None else georeference(dataset, area)


def georeference(dataset: xr.Dataset, area: AreaDefinition) -> xr.Dataset:
    """Add ``x``, ``y``, ``longitude``, ``latitude`` and ``crs``, and name the CRS in each variable on the grid.

    On a latitude-longitude grid the positions repeat ``x`` and ``y``. They get no index: xarray selects by them without
    one, and ``interp`` would leave a second index on a dimension pointing at the old cells.
    """
    axes = grid_axes(area)
    if is_latlon(area):
        names = zip(POSITIONS, "xy", strict=True)
        positions = {name: xr.Variable(axis, axes[axis].values, POSITIONS[name]) for name, axis in names}
    else:
        positions = {name: lazy_variable(variable) for name, variable in position_variables(area).items()}
    dataset = dataset.assign_coords(**axes, crs=grid_mapping(area), **positions).copy()
    for data in dataset.data_vars.values():
        if {"y", "x"} <= set(data.dims):
            data.attrs["grid_mapping"] = "crs"
    return dataset


def plain_attrs(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Keep the attributes that mean something without Satpy, in types that netCDF can hold."""

    def plain(value: Any) -> Any:
        if isinstance(value, dt.datetime):
            return value.isoformat()
        if isinstance(value, Mapping | bool):
            return json.dumps(value, default=str)
        if isinstance(value, set | frozenset):
            return sorted(value)
        return list(value) if isinstance(value, tuple) else value

    return {
        key: plain(value)
        for key, value in attrs.items()
        if key not in _SATPYS_OWN and not key.startswith("_satpy") and value is not None
    }


def _on_common_levels(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Put profiles, which each have their own pressure levels, on the levels of them all."""
    own = {
        name: xr.Dataset(coords={"pressure": variable.coords["pressure"]})["pressure"]
        for name, variable in variables.items()
        if variable.dims == ("y", "pressure")
    }
    if not own:
        return variables
    common = np.unique(np.concatenate([levels.values for levels in own.values()]))[::-1]
    profiles = {}
    for name, levels in own.items():
        variable = variables[name]
        columns = [common.tolist().index(level) for level in levels.values.tolist()]
        profiles[name] = replace(
            variable,
            reader=ConvertingReader(variable.reader, partial(_spread_levels, columns, common.size)),
            shape=(variable.shape[0], common.size),
            coords={**variable.coords, "pressure": ("pressure", common, levels.attrs)},
        )
    return variables | profiles


def _spread_levels(columns: list[int], count: int, values: np.ndarray) -> np.ndarray:
    spread = np.full((len(values), count), np.nan, values.dtype)
    spread[:, columns] = values
    return spread


def lazy_variable(variable: Variable) -> xr.Variable:
    """Wrap *variable*, so that indexing reads only the lines that it selects. dask is for the caller to ask for."""
    chunks: dict[str, Any] = dict(zip(variable.dims, variable.shape, strict=True))
    chunks["y"] = tuple(block.stop - block.start for block in variable.blocks(values_per_chunk()))
    array = indexing.LazilyIndexedArray(_LineArray(variable))
    return xr.Variable(variable.dims, array, variable.attrs, {"preferred_chunks": chunks})


class LazyArray(BackendArray):
    """An array that is read when it is indexed. A subclass has ``shape``, ``dtype`` and :meth:`read_into`."""

    def read_into(self, result: np.ndarray, indices: Sequence[np.ndarray]) -> None:
        """Fill *result* with the values at some ascending *indices* along each axis."""
        raise NotImplementedError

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
        wanted = [_to_indices(part, size) for part, size in zip(key, self.shape, strict=True)]
        indices = [np.atleast_1d(each) for each in wanted]
        result = np.empty([each.size for each in indices], self.dtype)
        if result.size:
            self.read_into(result, indices)
        return result.reshape([each.size for each in wanted if each.ndim])


def _to_indices(part: Any, size: int) -> np.ndarray:
    return np.arange(*part.indices(size)) if isinstance(part, slice) else np.arange(size)[part]


class _LineArray(LazyArray):
    def __init__(self, variable: Variable) -> None:
        self.shape, self.dtype = variable.shape, np.dtype(variable.dtype)
        self._variable = variable

    def read_into(self, result: np.ndarray, indices: Sequence[np.ndarray]) -> None:
        read_cells(self._variable, indices, result)


def read_cells(variable: Variable, indices: Sequence[np.ndarray], result: np.ndarray) -> None:
    """Fill *result* with a variable's values at some ascending *indices* along each axis."""
    line_axis, cache = variable.axis, fetch_cache()
    rows = indices[line_axis]
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > _LEAST_GAP) + 1):
        for block in variable.blocks(values_per_chunk(), int(run[0]), int(run[-1]) + 1):
            first, last = np.searchsorted(rows, (block.start, block.stop))
            values = block.read(cache)
            for axis, along_axis in enumerate(indices):
                chosen = rows[first:last] - block.start if axis == line_axis else along_axis
                if not np.array_equal(chosen, np.arange(values.shape[axis])):
                    values = values.take(chosen, axis)
            result[(slice(None),) * line_axis + (slice(first, last),)] = values
