"""Choose the map for a swath or for points."""

from typing import Any

import dask
import numpy as np
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.pictures.plane import METRES_PER_DEGREE, SPHERE, Plane, longitude_range
from satpy_nsmc.resampling.grids import box_area

#: Pixels along the longer side of a fitted area.
FITTED_SIZE = 1200
#: Data that reach beyond this latitude, in one hemisphere, are drawn around the pole.
POLAR_LATITUDE = 72
#: Data centred beyond this latitude get an azimuthal map, if they lie within so many degrees of their centre.
TROPICAL_LATITUDE, AZIMUTHAL_RADIUS = 30, 65
#: Lines and columns that are enough to outline any swath, given the margin around it.
OUTLINE = 300


def positions(swath: SwathDefinition, most: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Compute longitudes and latitudes, NaN where either is unusable; of an image, *most* lines and columns."""
    both: Any = swath.get_lonlats()
    if most and len(swath.shape) == 2:
        rows, columns = (np.unique(np.linspace(0, size - 1, most).astype(int)) for size in swath.shape)
        both = [values[rows][:, columns] for values in both]
    return geodesy.usable(*(np.asarray(values, dtype=float) for values in dask.compute(*both)))


def fitting_area(swath: SwathDefinition) -> AreaDefinition | None:
    """Choose a map that holds a swath or a set of points; ``None`` if nothing is located."""
    lon, lat = positions(swath, OUTLINE)
    lon, lat = lon[np.isfinite(lon)], lat[np.isfinite(lon)]
    if not lon.size:
        return None
    crs = {**_projection(lon, lat), "R": SPHERE.a}
    limit = np.array([180, 90]) * METRES_PER_DEGREE if crs["proj"] == "eqc" else np.full(2, np.inf)
    xy = Plane(AreaDefinition("", "", "", crs, 1, 1, (-1, -1, 1, 1))).project(lon, lat)
    # A sounder's outer views are about three times as wide as its resolution.
    margin = max(0.02 * np.ptp(xy, axis=0).max(), METRES_PER_DEGREE / 2, 2.5 * (getattr(swath, "resolution", 0) or 0))
    low, high = np.maximum(xy.min(axis=0) - margin, -limit), np.minimum(xy.max(axis=0) + margin, limit)
    if (high - low > 1.6 * limit).all():
        low, high = -limit, limit
    width, height = np.ceil(FITTED_SIZE * (high - low) / (high - low).max()).astype(int).tolist()
    return AreaDefinition("fitted", "A map fitted to the data", "", crs, width, height, (*low, *high))


def choose_map(
    box: BoundingBox | None, swaths: list[SwathDefinition], resolution: float | None = None
) -> AreaDefinition | None:
    """Choose a map of the box, or one that fits the first swath. Its size does not depend on the *resolution*."""
    if box is None:
        return fitting_area(swaths[0])
    return box_area(box, max(box.width, box.north - box.south) * METRES_PER_DEGREE / FITTED_SIZE)


def _projection(lon: np.ndarray, lat: np.ndarray) -> dict[str, Any]:
    # The mean of unit vectors is the centre on the sphere, across 180 degrees and over a pole too.
    level = (np.cos(np.radians(lat)) * np.exp(1j * np.radians(lon))).mean()
    lon_0 = round(float(np.angle(level, deg=True)), 2)
    lat_0 = round(float(np.degrees(np.arctan2(np.sin(np.radians(lat)).mean(), abs(level)))), 2)
    pole = 1 if lat_0 > 0 else -1
    if (pole * lat).max() > POLAR_LATITUDE and (pole * lat).min() > 0:
        return {"proj": "stere", "lon_0": lon_0, "lat_0": 90 * pole}
    radius = SPHERE.inv(np.full_like(lon, lon_0), np.full_like(lat, lat_0), lon, lat)[2].max() / METRES_PER_DEGREE
    if abs(lat_0) > TROPICAL_LATITUDE and radius < AZIMUTHAL_RADIUS:
        return {"proj": "laea", "lon_0": lon_0, "lat_0": lat_0}
    west, span = longitude_range(lon)
    return {"proj": "eqc", "lon_0": 0 if span > 280 else round((west + span / 2 + 180) % 360 - 180, 2)}
