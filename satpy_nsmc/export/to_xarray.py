"""A whole file as an ``xarray.Dataset`` that needs nothing of Satpy's to be used or saved."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.core.variable import ConvertingReader, RangeReader, Variable
from satpy_nsmc.export.coordinates import georeference, is_latlon
from satpy_nsmc.export.unread import unread_variable

_SATPYS_OWN = ("name", "calibration", "coordinates", "file_type", "palette", "rows_per_scan", "swath_resolution")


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


def time_coordinate(start_time: dt.datetime) -> xr.Variable:
    """Make the scalar coordinate ``time``."""
    return xr.Variable((), np.datetime64(start_time, "ns"), {"standard_name": "time"})


def plain_variable(variable: Variable) -> Variable:
    """Return a described dataset with :func:`plain_attrs`."""
    return replace(variable, attrs=plain_attrs(variable.attrs))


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


def _read_positions(area: Any, axis: int, start: int, stop: int) -> np.ndarray:
    values = area.get_lonlats(data_slice=(slice(start, stop), slice(None)))[axis]
    return np.where(np.isfinite(values), values, np.nan)


def grid_positions(area: Any) -> dict[str, Variable]:
    """Give the longitude and latitude of each cell, unread, unless the axes of the grid are those already."""
    return {
        name: Variable(RangeReader(partial(_read_positions, area, axis)), area.shape, np.float64, attrs=attrs)
        for axis, (name, attrs) in enumerate(POSITIONS.items())
        if not is_latlon(area)
    }


def to_xarray(product: Product, calibration: str | None = None) -> xr.Dataset:
    """Gather every dataset, unread. A channel that has the level *calibration* is given in it."""
    if len(parts := product.parts()) > 1:
        choices = " or ".join(", ".join(f"{key}={value!r}" for key, value in part.items()) for part in parts)
        raise product.error(f"its parts have positions of their own, so a Dataset holds one; choose {choices}")
    levels = {level for info in product.datasets.values() for level in info.get("calibration", ())}
    if calibration not in (None, *levels):
        raise UsageError(f"{product.source.name} has no channel in {calibration!r}, but in {sorted(levels)}")
    area = product.area()
    variables = {name: plain_variable(product.describe(name, calibration)) for name in product.datasets}
    variables = _on_common_levels(variables)
    coords = {name: coord for variable in variables.values() for name, coord in variable.coords.items()}
    coords |= {name: variables.pop(name) for name in POSITIONS if name in variables}
    coords.setdefault("time", time_coordinate(product.start_time))
    if area is not None:
        coords |= grid_positions(area)

    dataset = xr.Dataset(
        {name: unread_variable(variable) for name, variable in variables.items()},
        {name: unread_variable(coord) if isinstance(coord, Variable) else coord for name, coord in coords.items()},
        plain_attrs(product.attrs()),
    )
    for each in (dataset, *dataset.data_vars.values()):
        each.encoding["source"] = product.source.path or product.source.name
    return dataset if area is None else georeference(dataset, area)
