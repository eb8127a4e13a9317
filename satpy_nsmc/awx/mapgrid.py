"""What is shared by the ways of finding the grid in an AWX header."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from satpy_nsmc.core.geodesy import MapGrid

Fields = Mapping[str, Any]


class Fit(NamedTuple):
    """A grid, and the inference that led to it."""

    grid: MapGrid
    reading: str
    evidence: str
    doubt: str | None = None
    #: The reader option that settles the doubt.
    option: str = "area"


def longitude(value: float) -> float:
    """Undo the overflow of a longitude beyond 327.67 degrees east in its signed field."""
    return round(value + 655.36, 2) if value < -290 else value


def eastward(west: float, east: float) -> float:
    """Measure from *west* to *east*; equal longitudes are once round the Earth."""
    return (east - west) % 360 or 360
