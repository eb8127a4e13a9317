"""Positions, lines and directions on the Earth, in the plane of an area's projection."""

import numpy as np
from pyproj import Geod, Transformer
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.geodesy import EARTH_RADIUS, METRES_PER_DEGREE

SPHERE = Geod(a=EARTH_RADIUS, b=EARTH_RADIUS)


class Plane:
    """The map that an area covers."""

    def __init__(self, area: AreaDefinition) -> None:
        self.area = area
        self.left, self.bottom, self.right, self.top = area.area_extent
        self.width, self.height = abs(self.right - self.left), abs(self.top - self.bottom)
        self._transformer = Transformer.from_crs("+proj=longlat +datum=WGS84", area.crs, always_xy=True)

    @property
    def ground_width(self) -> float:
        """The map's nominal width in metres."""
        crs = self.area.crs
        return self.width * (METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)

    def project(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return rows of (x, y), NaN where the projection has no place for a point."""
        xy = np.column_stack(self._transformer.transform(lon, lat))
        xy[~np.isfinite(xy).all(axis=1)] = np.nan
        if self.area.crs.is_geographic:
            west = (self.left + self.right) / 2 - 180
            xy[:, 0] = (xy[:, 0] - west) % 360 + west
        return xy

    def contains(self, xy: np.ndarray) -> np.ndarray:
        """Check which points are on the map."""
        centre = (self.left + self.right) / 2, (self.bottom + self.top) / 2
        return (np.abs(xy - centre) <= (self.width / 2, self.height / 2)).all(axis=1)

    def sample(self, side: int = 41) -> tuple[np.ndarray, np.ndarray]:
        """Return the longitudes and latitudes of a lattice over the map, less those off the Earth."""
        x, y = np.meshgrid(np.linspace(self.left, self.right, side), np.linspace(self.bottom, self.top, side))
        lon, lat = self._transformer.transform(x.ravel(), y.ravel(), direction="INVERSE")
        on_earth = np.isfinite(lon) & (np.abs(lat) <= 90)
        return lon[on_earth], lat[on_earth]

    def trace(self, lines: np.ndarray) -> np.ndarray:
        """Project NaN-separated rows of (longitude, latitude), keeping what touches the map.

        A line is broken where it crosses the projection's seam. Wherever that lies, it shows in the
        same way: the middle of the step on the Earth lands by one end of the step in the plane.
        """
        xy = self.project(lines[:, 0], lines[:, 1])
        inside = self.contains(xy)
        steps = np.flatnonzero((inside[:-1] | inside[1:]) & np.isfinite(xy[:-1, 0] + xy[1:, 0]))
        half = (lines[steps + 1] - lines[steps]) / 2
        half[:, 0] = (half[:, 0] + 90) % 180 - 90
        middle = self.project(*(lines[steps] + half).T)
        start, end = xy[steps], xy[steps + 1]
        steps = steps[np.hypot(*(middle - (start + end) / 2).T) <= np.hypot(*(end - start).T) / 4]
        last = np.flatnonzero(np.diff(steps, append=-1) != 1)
        path = np.insert(xy[steps], last + 1, xy[steps[last] + 1], axis=0)
        return np.insert(path, last + 2 + np.arange(last.size), np.nan, axis=0)

    def direction(self, lon: np.ndarray, lat: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        """Return unit vectors (right, up) on the picture for azimuths in degrees east of north."""
        here = self.project(lon, lat)
        ahead = self.project(*SPHERE.fwd(lon, lat, azimuth, np.full(lon.shape, 100.0))[:2]) - here
        behind = here - self.project(*SPHERE.fwd(lon, lat, azimuth, np.full(lon.shape, -100.0))[:2])
        # One of the two steps may cross the seam.
        step = np.where((np.hypot(*ahead.T) <= np.hypot(*behind.T))[:, None], ahead, behind)
        step *= np.sign([self.right - self.left, self.top - self.bottom])
        return step / np.hypot(*step.T)[:, None]


def longitude_range(lon: np.ndarray) -> tuple[float, float]:
    """Return the western end and the width of the shortest arc that holds all the longitudes."""
    ordered = np.unique(lon % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    return float(ordered[(widest + 1) % ordered.size]), float(360 - gaps[widest])
