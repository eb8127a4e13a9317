"""The areas of pyresample that datasets lie on: regular grids, and swaths."""

from collections import ChainMap
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from pyresample.area_config import parse_area_file
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_nsmc.core.config import ETC, load_yaml
from satpy_nsmc.core.geodesy import MapGrid, latlon_grid

#: EPSG:4326 with a single datum. PROJ's own definition has an ensemble of datums, on which pycoast fails.
WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]]'
)
#: In degrees: about a millimetre.
_EDGE_GAP = 1e-8


class SeamedArea(AreaDefinition):
    """A latitude-longitude grid that another area may meet on both sides of the meridian where longitudes wrap.

    Before resampling Satpy cuts the source down to the target, and would keep only one of the two sides.
    """

    def get_area_slices(self, area_to_cover: AreaDefinition, shape_divisible_by: int | None = None) -> Any:
        """Cut nothing off if *area_to_cover* lies across the seam."""
        if isinstance(area_to_cover, AreaDefinition) and area_to_cover.crs != self.crs:
            height, width = area_to_cover.shape
            columns, rows = np.meshgrid(np.linspace(0, width - 1, 33), np.linspace(0, height - 1, 33))
            lons = np.ma.masked_invalid(area_to_cover.get_lonlat_from_array_coordinates(columns, rows)[0])
            if lons.count() and ((lons - self.crs.prime_meridian.longitude + 180) % 360).ptp() > 180:
                return slice(0, self.width), slice(0, self.height)
        return super().get_area_slices(area_to_cover, shape_divisible_by)


def standard_area(name: str) -> AreaDefinition:
    """Return an area of ``areas.yaml``."""
    if name not in load_yaml("areas.yaml"):
        raise ValueError(f"No area is named {name!r}. `satpy-nsmc areas` lists the standard grids.")
    return parse_area_file(str(ETC / "areas.yaml"), name)[0]


def make_area(grid: MapGrid, name: str, description: str) -> AreaDefinition:
    """Make the area of *grid*. The files of a series share one, since making it takes as long as opening a file."""
    return _shared_area(tuple(grid.projection.items()), grid.width, grid.height, tuple(grid.extent), name, description)


def with_standard_longitudes(area: AreaDefinition) -> AreaDefinition:
    """Remake an EPSG:4326 grid so that resampling and overlays work past 180 degrees. Others stay as they are."""
    if not area.crs.is_geographic or area.crs.to_epsg() != 4326 or area.pixel_size_x < 0:
        return area
    lons, lats = area.get_proj_vectors()
    grid = latlon_grid(lons[0], lats[0], area.pixel_size_x, area.pixel_size_y, area.width, area.height)
    return make_area(grid, area.area_id, area.description)


@lru_cache(32)
def _shared_area(
    projection: tuple, width: int, height: int, extent: Any, name: str, description: str
) -> AreaDefinition:
    grid = MapGrid(dict(projection), width, height, extent)
    if not grid.geographic:
        return AreaDefinition(name, description, name, grid.projection, grid.width, grid.height, grid.extent)
    left, bottom, right, top = grid.extent
    moved = "pm" in grid.projection
    crs = grid.projection if moved else WGS84
    # pycoast draws only between the longitudes of the two edges, so on a global grid they must not meet or pass.
    if abs(right - left - 360) < _EDGE_GAP:
        right -= _EDGE_GAP
    elif right - left > 360 and not moved:
        crs = {**grid.projection, "over": True}
    kind = SeamedArea if moved or right - left > 180 else AreaDefinition
    return kind(name, description, name, crs, grid.width, grid.height, (left, bottom, right, top))


#: A line of this many views is an imager's.
_IMAGER_VIEWS = 1000
#: An imager's positions may be rounded to nearly the distance between two lines, so its scans need more of them.
_IMAGER_ROWS = 24


def least_rows_per_scan(views: int) -> int:
    """Return the fewest lines from which footprints can be measured."""
    return _IMAGER_ROWS if views >= _IMAGER_VIEWS else 2


def rows_per_scan(lines: int, views: int) -> int:
    """Return how many lines the ``ewa`` resampler takes at a time: the fewest that divide the swath, or 0 for all.

    It measures the footprints of a "scan" from its first line to its last. Our instruments sweep one line at a time,
    so any few lines will do. A whole swath will not: it bends, and one line without positions would spoil the others.
    """
    return next((rows for rows in range(least_rows_per_scan(views), lines // 2 + 1) if lines % rows == 0), 0)


class _ScanAttrs(ChainMap):
    """An array's own attributes, and behind them the ``rows_per_scan`` that suits its shape."""

    def copy(self) -> Any:
        """Copy them for an array of any shape, as ``SwathDefinition.aggregate`` does."""
        return {"rows_per_scan": 0, **self.maps[0]}


class SwathPositions(xr.DataArray):
    """The longitudes or latitudes of a swath. Their ``rows_per_scan`` follows their shape, so a slice has its own."""

    __slots__ = ()

    @classmethod
    def of(cls, positions: xr.DataArray) -> "SwathPositions":
        """Make them of a dataset."""
        attrs = {key: value for key, value in positions.attrs.items() if key != "rows_per_scan"}
        return cls(positions, attrs=attrs)

    @property
    def attrs(self) -> Any:
        """The attributes."""
        return _ScanAttrs(self.variable.attrs, {"rows_per_scan": rows_per_scan(*self.shape) if self.ndim == 2 else 0})

    @attrs.setter
    def attrs(self, value: Mapping[Any, Any]) -> None:
        self.variable.attrs = dict(value.maps[0] if isinstance(value, _ScanAttrs) else value)


def make_swath(lons: xr.DataArray, lats: xr.DataArray) -> SwathDefinition:
    """Make the area of the datasets that have these positions."""
    lons, lats = SwathPositions.of(lons), SwathPositions.of(lats)
    # pyresample searches as far as the swath's resolution suggests, and a scan's outer views lie far apart.
    if "swath_resolution" in lons.attrs:
        lons, lats = (part.assign_attrs(resolution=part.attrs["swath_resolution"]) for part in (lons, lats))
    return SwathDefinition(lons, lats)
