"""The geographic bounds in an image's header, which the specification gives in degrees and real files in hundredths."""

import math
from typing import NamedTuple

from satpy_nsmc.awx.layouts import NO_BOUND, Projection
from satpy_nsmc.awx.mapgrid import Fields, longitude
from satpy_nsmc.core.geodesy import METRES_PER_EQUATORIAL_DEGREE, SLACK, wrap


class Bounds(NamedTuple):
    """In degrees."""

    north: float
    south: float
    west: float
    east: float


def read_bounds(header: Fields) -> tuple[Bounds | None, float]:
    """Get the header's bounds, if it gives any, and their precision in degrees: 1 if they are whole degrees."""
    bounds = Bounds(header["north"], header["south"], longitude(header["west"]), longitude(header["east"]))
    if NO_BOUND in bounds[:2] or not any(bounds):
        return None, 0
    degrees = Bounds(*(round(bound * 100) for bound in bounds))
    if max(map(abs, degrees[:2])) > 90 or max(map(abs, degrees[2:])) > 360:
        return bounds, SLACK
    # As hundredths they would describe a small area near 0 N 0 E. Both the centre and the size must bear that out.
    near = abs(wrap(longitude(header["centre_longitude"]))) <= 3.6 and abs(header["centre_latitude"]) <= 0.9
    if near and _size_misfit(header, bounds) < _size_misfit(header, degrees):
        return bounds, SLACK
    return degrees, 1


def _size_misfit(header: Fields, bounds: Bounds) -> float:
    """Measure by what factor the bounds and the resolution disagree on the image's size, as a logarithm."""
    extent = max((header["height"] - 1) * header["y_resolution"], (header["width"] - 1) * header["x_resolution"])
    span = max(abs(bounds.north - bounds.south), abs(bounds.east - bounds.west))
    if span and not extent:  # Without a resolution, whole degrees are far likelier than so small an area.
        return 0
    if not span:  # Only a single pixel has no size, and it lies at the centre.
        return abs(bounds.north - header["centre_latitude"]) + abs(bounds.west - header["centre_longitude"])
    units = (
        [1000 / METRES_PER_EQUATORIAL_DEGREE, 1]
        if header["projection"] == Projection.LATLON
        else [1000 / METRES_PER_EQUATORIAL_DEGREE]
    )
    return min(abs(math.log(extent * unit / span)) for unit in units)
