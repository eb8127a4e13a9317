"""The coordinates of time and place, and the CRS of a grid, in the form that CF, GDAL and rioxarray understand."""

from __future__ import annotations

import datetime as dt
import math
import warnings
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.crs import GeographicCRS
from pyproj.crs.datum import CustomDatum

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.variable import RangeReader, Variable

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The decimals of a degree that are kept, so that ``sel(x=110.1)`` finds its cell. They are 1 cm on the ground.
_DECIMALS = 7


def time_coordinate(start_time: dt.datetime) -> xr.Variable:
    """Make the scalar coordinate ``time``."""
    return xr.Variable((), np.datetime64(start_time, "ns"), {"standard_name": "time"})


def is_latlon(area: AreaDefinition) -> bool:
    """Check whether the columns of a grid are meridians, and its rows parallels."""
    return bool(area.crs.is_geographic and not area.crs.is_derived)


def grid_axes(area: AreaDefinition) -> dict[str, xr.Variable]:
    """Return ``x`` and ``y`` of the cells' centres. Longitudes count from Greenwich, and run on past 180."""
    x, y = area.get_proj_vectors()
    if is_latlon(area):
        if meridian := area.crs.prime_meridian.longitude:
            x = np.round(x + meridian, _DECIMALS)
            x -= 360 * math.floor((x.min() + 180) / 360)
        x, y = np.round(x, _DECIMALS) + 0.0, np.round(y, _DECIMALS) + 0.0  # Adding turns -0.0 into 0.0.
        x_attrs, y_attrs = POSITIONS["longitude"], POSITIONS["latitude"]
    elif area.crs.is_geographic:
        x_attrs, y_attrs = ({"standard_name": f"grid_{name}", "units": "degrees"} for name in POSITIONS)
    else:
        metres = area.crs.axis_info[0].unit_conversion_factor
        units = {1: "m", 1000: "km"}.get(metres, f"{metres} m")
        x_attrs, y_attrs = ({"standard_name": f"projection_{axis}_coordinate", "units": units} for axis in "xy")
    return {"x": xr.Variable("x", x, {**x_attrs, "axis": "X"}), "y": xr.Variable("y", y, {**y_attrs, "axis": "Y"})}


def grid_mapping(area: AreaDefinition) -> xr.Variable:
    """Make the CF grid mapping variable that goes with :func:`grid_axes`."""
    return xr.Variable((), np.int32(0), _mapping_attrs(area.crs_wkt, is_latlon(area)))


def is_known_to_cf(area: AreaDefinition) -> bool:
    """Check whether CF has a name for a grid's projection. A file of any other must hold the positions."""
    return "grid_mapping_name" in grid_mapping(area).attrs


@lru_cache(maxsize=16)
def _mapping_attrs(wkt: str, latlon: bool) -> dict[str, Any]:
    crs: Any = CRS(wkt)
    if latlon and crs.ellipsoid.name == "WGS 84":
        crs = CRS.from_epsg(4326)
    elif latlon and crs.prime_meridian.longitude:
        crs = GeographicCRS(datum=CustomDatum(ellipsoid=crs.ellipsoid))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* lost in conversion to CF")  # crs_wkt keeps it.
        attrs = crs.to_cf()
    # pyproj leaves out, or doubles, some of the parameters that CF's appendix F demands.
    kind = attrs.get("grid_mapping_name")
    if kind == "polar_stereographic" and "standard_parallel" in attrs:
        attrs.setdefault("latitude_of_projection_origin", math.copysign(90, attrs["standard_parallel"]))
    elif kind == "lambert_conformal_conic":
        attrs.setdefault("latitude_of_projection_origin", attrs["standard_parallel"])
    elif kind == "mercator" and "scale_factor_at_projection_origin" in attrs:
        attrs.pop("standard_parallel", None)
    elif kind == "oblique_mercator":
        attrs["azimuth"] = attrs["azimuth_of_central_line"]  # compliance-checker knows it only by this name.
    return attrs


def position_variables(area: AreaDefinition) -> dict[str, Variable]:
    """Return the longitude and the latitude of each cell, which are calculated when they are read."""
    return {
        name: Variable(RangeReader(partial(_read_positions, area, axis)), area.shape, np.float64, attrs=attrs)
        for axis, (name, attrs) in enumerate(POSITIONS.items())
    }


def _read_positions(area: AreaDefinition, axis: int, start: int, stop: int) -> np.ndarray:
    return geodesy.usable(*area.get_lonlats(data_slice=(slice(start, stop), slice(None))))[axis]
