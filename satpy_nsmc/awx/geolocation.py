"""From an image's header to a projected grid.

The format leaves the Earth's shape and the meaning of its resolution open. Real files lie on a sphere, centred on the
projection centre, and that model reproduces their bounds to 0.03 degrees. Where no real file is known, the plausible
readings are tried against the header's bounds.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pyproj import Proj
from pyproj.exceptions import ProjError

from satpy_nsmc.awx.bounds import Bounds, read_bounds
from satpy_nsmc.awx.latlon import grid_of_latlon_image
from satpy_nsmc.awx.layouts import Projection
from satpy_nsmc.awx.mapgrid import Fields, Fit, longitude
from satpy_nsmc.core.geodesy import EQUATORIAL_RADIUS, MapGrid, wrap

#: Those of China's national Albers maps, for a header that gives none.
_ALBERS_PARALLELS = (25.0, 47.0)
#: The doubt about a small area, whose bounds are too coarse to tell the readings apart.
AMBIGUOUS = "another reading fits them too, and lies over a pixel away"


class _Reading(NamedTuple):
    """One way to understand a header."""

    grid: MapGrid
    description: str
    #: In degrees, from the header's bounds.
    misfit: float


def centred(header: Fields, projection: dict[str, Any], true_at_centre: bool = False) -> MapGrid:
    """Centre the image on the projection centre. The resolution holds in the plane, or on the ground at the centre."""
    projection = {**projection, "R": EQUATORIAL_RADIUS}
    centre = (longitude(header["centre_longitude"]), header["centre_latitude"])
    proj = Proj(projection)
    x, y = proj(*centre, errcheck=True)
    scale = proj.get_factors(*centre).parallel_scale if true_at_centre else 1.0
    half_width = header["width"] * header["x_resolution"] * 500 * scale
    half_height = header["height"] * header["y_resolution"] * 500 * scale
    if not (0 < half_width < 1e8 and 0 < half_height < 1e8 and abs(x) < 1e8 and abs(y) < 1e8):
        raise ValueError(f"the resolution is {header['x_resolution']:g} x {header['y_resolution']:g} km")
    edges = (x - half_width, y - half_height, x + half_width, y + half_height)
    return MapGrid(projection, header["width"], header["height"], tuple(round(edge, 2) for edge in edges))  # type: ignore[arg-type]


def projected_readings(header: Fields) -> Iterator[tuple[dict[str, Any], bool]]:
    """List the plausible projections of a header, likeliest first, each with ``centred``'s *true_at_centre*."""
    lon, lat = wrap(longitude(header["centre_longitude"])), header["centre_latitude"]
    lon = round(lon, 2)
    first, second = header["standard_latitude_1"], header["standard_latitude_2"]
    match header["projection"]:
        case Projection.LAMBERT:
            cone = {"proj": "lcc", "lat_0": lat, "lon_0": lon, "lat_1": first, "lat_2": second}
            yield cone, True
            yield cone, False
        case Projection.MERCATOR:
            for true_at in (0.0, first, lat):
                yield {"proj": "merc", "lon_0": lon, "lat_ts": true_at}, False
        case Projection.STEREOGRAPHIC:
            pole = math.copysign(90, lat or header["north"] + header["south"])
            for meridian in (round(wrap(longitude(first)), 2), lon):
                plane = {"proj": "stere", "lat_0": pole, "lon_0": meridian}
                yield {**plane, "lat_ts": pole * 2 / 3}, False
                yield {**plane, "lat_ts": pole * 2 / 3}, True
                yield {**plane, "lat_ts": pole}, False
        case Projection.EQUAL_AREA:
            parallels = (first, second) if first or second else _ALBERS_PARALLELS
            cone = {"proj": "aea", "lat_0": lat, "lon_0": lon, "lat_1": parallels[0], "lat_2": parallels[1]}
            yield cone, False
            yield cone, True
            yield {"proj": "laea", "lat_0": lat, "lon_0": lon}, False
            yield {"proj": "cea", "lon_0": lon, "lat_ts": first}, False


def _readings(header: Fields, bounds: Bounds | None) -> Iterator[_Reading]:
    """Lay out the image in each plausible projection, or raise a ValueError if it lies in none."""
    problems, candidates = [], list(projected_readings(header))
    for projection, true_at_centre in candidates:
        try:
            grid = centred(header, projection, true_at_centre)
        except (ProjError, ValueError) as error:
            problems.append(str(error))
            continue
        parameters = " ".join(f"+{key}={value}" for key, value in grid.projection.items())
        where = "on the ground at the centre" if true_at_centre else "in the plane"
        description = f"the projection is {parameters}, and the resolution holds {where}"
        yield _Reading(grid, description, _misfit(grid, bounds) if bounds else 0)
    if len(problems) == len(candidates):
        raise ValueError(problems[0])


def bounds_of(grid: MapGrid) -> list[Bounds]:
    """Compute a grid's bounds by each plausible convention; first by that of the real files."""
    last_row, last_column = grid.height - 1, grid.width - 1
    along = np.linspace(0, 1, 33)
    zeros, ones = np.zeros_like(along), np.ones_like(along)
    # The top, right, bottom and left edges, clockwise.
    rows = np.stack([zeros, along, ones, along[::-1]]) * last_row
    columns = np.stack([along, ones, along[::-1], zeros]) * last_column
    lons, lats = grid.lonlats(rows, columns)
    if not (np.isfinite(lons).all() and np.isfinite(lats).all()):
        return []
    unwrapped = np.unwrap(lons.ravel(), period=360)
    if abs(unwrapped[-1] - unwrapped[0]) > 180:  # The edge goes round a pole.
        northern = lats.mean() > 0
        edge = np.abs(lats[:, 16]).min() * (1 if northern else -1)
        rims = (lats.min() if northern else lats.max(), edge)
        extremes = [Bounds(90 if northern else rim, rim if northern else -90, math.nan, math.nan) for rim in rims]
    else:
        extremes = [Bounds(lats.max(), lats.min(), unwrapped.min(), unwrapped.max())]
    return [
        Bounds(lats[0, 16], lats[3, 0], lons[3, 0], lons[1, 0]),
        *extremes,
        Bounds(lats[0, 0], lats[2, 0], lons[0, 0], lons[2, 0]),
    ]


def _misfit(grid: MapGrid, bounds: Bounds) -> float:
    """Measure, in degrees, how far the worst of the *bounds* is from the grid's."""
    return min((float(np.nanmax(np.abs(wrap(np.subtract(own, bounds))))) for own in bounds_of(grid)), default=math.inf)


def _distance(grid: MapGrid, other: MapGrid) -> float:
    """Measure, in degrees of arc, how far apart two grids put the corners."""
    corners = np.meshgrid([0, grid.height - 1], [0, grid.width - 1])
    (lons, lats), (other_lons, other_lats) = grid.lonlats(*corners), other.lonlats(*corners)
    return float(np.hypot(wrap(lons - other_lons) * np.cos(np.radians(lats)), lats - other_lats).max())


def grid_of_image(header: Fields) -> Fit:
    """Place a projected image.

    Raises:
        ValueError: if the header describes no grid at all.
    """
    if header["projection"] == Projection.LATLON:
        return grid_of_latlon_image(header)
    bounds, precision = read_bounds(header)
    confirmed = header["projection"] in (Projection.LAMBERT, Projection.MERCATOR)
    tried = []
    for reading in _readings(header, bounds):
        if bounds is None:
            evidence = "real files are so" if confirmed else "that is the usual one"
            return Fit(*reading[:2], evidence, None if confirmed else "it gives no bounds to check that against")
        if confirmed and reading.misfit <= precision + reading.grid.step:
            return Fit(*reading[:2], f"that reproduces the bounds to {reading.misfit:.2f} degrees")
        tried.append(reading)
    best = min(tried, key=lambda reading: reading.misfit)
    if best.misfit > precision + 2 * best.grid.step:
        doubt = f"no reading of its projection fits its bounds, and this one is {tried[0].misfit:.2f} degrees off"
        return Fit(*tried[0][:2], "that is the usual one", doubt)
    # The specification says which field holds the meridian, so a grid that is merely turned is no rival.
    rival = any(
        other.misfit <= precision
        and other.grid.projection["lon_0"] == best.grid.projection["lon_0"]
        and _distance(best.grid, other.grid) > best.grid.step
        for other in tried
    )
    evidence = f"that reproduces the bounds best, to {best.misfit:.2f} degrees"
    return Fit(*best[:2], evidence, AMBIGUOUS if rival else None)
