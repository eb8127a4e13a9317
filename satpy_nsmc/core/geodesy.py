"""The Earth's size, positions on it, and regular grids, with no special case at 180 degrees or the poles.

Nothing here imports pyresample or pyproj until it is needed, so that headers can be placed quickly.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The radius in metres of the sphere that has the Earth's volume.
EARTH_RADIUS = 6_371_000.0
EARTH_RADIUS_KM = EARTH_RADIUS / 1000
METRES_PER_DEGREE = math.radians(EARTH_RADIUS)
#: WGS 84's. AWX files use it for the sphere of their projections.
EQUATORIAL_RADIUS = 6_378_137.0
METRES_PER_EQUATORIAL_DEGREE = math.radians(EQUATORIAL_RADIUS)
#: The square of WGS 84's eccentricity.
ECCENTRICITY_SQUARED = 0.00669438
#: The sphere on which pyresample finds neighbours. Ours must be the same, so that ties fall alike.
PYRESAMPLE_RADIUS = 6_370_997.0
#: In degrees. The bounds in headers are cut to 0.01 degree, and real files miss theirs by up to this.
SLACK = 0.03
#: The projections, besides latitude-longitude itself, whose columns are meridians and whose rows are parallels.
_CYLINDRICAL = ("Mercator", "Equidistant Cylindrical", "Popular Visualisation Pseudo Mercator")


def unit_vectors(lons: ArrayLike, lats: ArrayLike, axis: int = -1, dtype: DTypeLike = np.float64) -> np.ndarray:
    """Return the three components along a new *axis*."""
    lons, lats = np.radians(lons, dtype=dtype), np.radians(lats, dtype=dtype)
    radius = np.cos(lats)
    return np.stack([radius * np.cos(lons), radius * np.sin(lons), np.sin(lats)], axis=axis)


def vector_longitude(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the longitude that a vector points to, in degrees."""
    return np.degrees(np.arctan2(y, x))


def vector_latitude(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Return the latitude that a vector of any length points to, in degrees."""
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y)))


def arc_degrees(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angles between unit vectors, whose components lie along the last axis."""
    return np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1)))


def usable(lons: ArrayLike, lats: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Make both NaN where either is no position."""
    known = np.isfinite(lons) & (np.abs(lats) <= 90)
    return np.where(known, lons, np.nan), np.where(known, lats, np.nan)


def grid_axes(area: AreaDefinition) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the longitude of each column and the latitude of each row, or ``None`` if the grid has no such axes.

    The longitudes count from Greenwich and run on through 180 degrees without a jump.
    """
    operation = area.crs.coordinate_operation
    is_cylindrical = operation.method_name.startswith(_CYLINDRICAL) if operation else area.crs.is_geographic
    if not is_cylindrical or min(area.shape) < 2:
        return None
    lons = area.get_lonlats(data_slice=(slice(0, 1), slice(None)))[0].ravel()
    lats = area.get_lonlats(data_slice=(slice(None), slice(0, 1)))[1].ravel()
    if not (np.isfinite(lons).all() and (np.abs(lats) <= 90 + 1e-9).all()):
        return None
    return np.unwrap(lons, period=360), lats


def grid_key(area: AreaDefinition) -> tuple[Any, ...]:
    """Return what stands for a grid in a dictionary. The area itself is slow to compare."""
    return area.crs_wkt, area.shape, tuple(area.area_extent)


class MapGrid(NamedTuple):
    """A regular grid in a projection."""

    projection: dict[str, Any]
    width: int
    height: int
    #: The outer edges: left, bottom, right, top.
    extent: tuple[float, float, float, float]

    @property
    def geographic(self) -> bool:
        """Whether its coordinates are degrees."""
        return self.projection["proj"] == "longlat"

    @property
    def step(self) -> float:
        """The larger side of a pixel, in degrees of arc."""
        left, bottom, right, top = self.extent
        step = max(abs(right - left) / self.width, abs(top - bottom) / self.height)
        return step if self.geographic else step / METRES_PER_EQUATORIAL_DEGREE

    def lonlats(self, rows: Any, columns: Any) -> tuple[Any, Any]:
        """Locate pixel centres."""
        left, bottom, right, top = self.extent
        x = left + (columns + 0.5) * (right - left) / self.width
        y = top - (rows + 0.5) * (top - bottom) / self.height
        if self.geographic:
            return x + self.projection.get("pm", 0), y
        from pyproj import Proj

        return Proj(self.projection)(x, y, inverse=True)


def wrap(degrees: Any) -> Any:
    """Bring longitudes into -180 to 180."""
    return (degrees + 180) % 360 - 180


def choose_prime_meridian(first: float, last: float, tolerance: float = 1e-6) -> tuple[dict[str, Any], float]:
    """Return the projection for a latitude-longitude grid, and what to subtract from longitudes to get its ``x``.

    pyresample discards longitudes beyond 180, so the prime meridian moves if the cell centres, which run eastwards
    from *first* to *last*, pass 180 degrees by more than *tolerance*.
    """
    projection: dict[str, Any] = {"proj": "longlat", "datum": "WGS84"}
    shift = 360 * math.floor((first + 180 + tolerance) / 360)
    first, last = first - shift, last - shift
    if last <= 180 + tolerance:
        return projection, shift
    meridian = 180 if first >= 0 and last <= 360 + 1e-6 else round(float(first + last) / 2, 6)
    projection["pm"] = round(meridian - 360, 6) if meridian > 180 else meridian
    return projection, shift + meridian


def latlon_grid(west: float, north: float, x_step: float, y_step: float, width: int, height: int) -> MapGrid:
    """Make a latitude-longitude grid from its first pixel's centre."""
    south = north - y_step * (height - 1)
    if not (x_step > 0 and y_step != 0 and max(abs(north), abs(south)) <= 90 + SLACK and x_step * (width - 1) <= 360.5):
        raise ValueError(f"{width} x {height} steps of {x_step:g} x {y_step:g} degrees from {north:g} N are no grid")
    projection, shift = choose_prime_meridian(west, west + x_step * (width - 1))
    west -= shift
    edges = (west - x_step / 2, south - y_step / 2, west + x_step * (width - 0.5), north + y_step / 2)
    return MapGrid(projection, width, height, tuple(round(edge, 9) for edge in edges))  # type: ignore[arg-type]
