"""A box of longitudes and latitudes, which may cross 180 degrees."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from satpy_nsmc.core.errors import UsageError

#: Degrees by which a position may lie outside and count as on the edge: about 2 m, the rounding of a float32.
TOLERANCE = 2e-5


class NoOverlapError(UsageError):
    """Sound data lie outside the box or the area that was asked for."""


@dataclass(frozen=True)
class BoundingBox:
    """A box in degrees, edges included. It runs eastwards from *west*.

    ``170,0,-170,10`` and ``170,0,190,10`` are the same box: *west* is brought into [-180, 180), and *east* beyond it.
    """

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        """Check the edges, and put the longitudes in their one form."""
        problem = self._problem()
        if problem:
            raise UsageError(f"the box {self} is impossible: {problem}; the order is west,south,east,north")
        turns = math.floor((self.west + 180) / 360)
        east = self.east if self.east > self.west else self.east + 360 * math.ceil((self.west - self.east) / 360)
        object.__setattr__(self, "east", round(east - 360.0 * turns, 10))
        object.__setattr__(self, "west", round(self.west - 360.0 * turns, 10))

    def _problem(self) -> str | None:
        if not all(map(math.isfinite, self)):
            return "an edge is not a number"
        if max(abs(self.south), abs(self.north)) > 90:
            return "latitudes run from -90 to 90"
        if max(abs(self.west), abs(self.east)) > 360:
            return "longitudes run from -360 to 360"
        if self.south >= self.north:
            return "its south edge is not south of its north edge"
        if self.east - self.west > 360:
            return "it is wider than 360 degrees"
        if self.east <= self.west and (self.west - self.east) % 360 == 0:
            return "its west and east edges are the same meridian"
        return None

    @classmethod
    def parse(cls, box: BoundingBox | str | Iterable[float]) -> BoundingBox:
        """Make a box from ``"W,S,E,N"`` or from four numbers.

        Raises:
            UsageError: If they are not four numbers, or no box.
        """
        # Chinese keyboards give a full-width comma.
        parts = box.replace("\N{FULLWIDTH COMMA}", ",").split(",") if isinstance(box, str) else box
        try:
            west, south, east, north = map(float, parts)
        except (TypeError, ValueError):
            raise UsageError(
                f"a box is four numbers, west,south,east,north, such as 110,20,120,30; {box!r} is not"
            ) from None
        return cls(west, south, east, north)

    def __iter__(self) -> Iterator[float]:
        """Return west, south, east and north."""
        return iter((self.west, self.south, self.east, self.north))

    def __str__(self) -> str:
        """Return the text that :meth:`parse` takes."""
        return ",".join(f"{edge:.10g}" for edge in self)

    def outside_error(self) -> NoOverlapError:
        """Make the error for data that miss the box."""
        return NoOverlapError(f"the data lie outside the box {self}")

    def unlocated_error(self) -> UsageError:
        """Make the error for data without positions."""
        return UsageError(f"the data are not located, so they cannot be cut to the box {self}")

    @property
    def width(self) -> float:
        """The degrees of longitude that the box spans."""
        return self.east - self.west

    def unwrap(self, lons: ArrayLike) -> np.ndarray:
        """Add whole turns to longitudes, so that they lie in the 360 degrees that begin at the west edge."""
        lons = np.asarray(lons, float)
        with np.errstate(invalid="ignore"):  # Positions off the Earth are infinite.
            return lons - 360 * np.floor((lons - self.west + TOLERANCE) / 360)

    def contains_longitudes(self, lons: ArrayLike) -> np.ndarray:
        """Mark the longitudes, of any convention, between the west and east edges."""
        return self.unwrap(lons) <= self.east + TOLERANCE

    def contains_latitudes(self, lats: ArrayLike) -> np.ndarray:
        """Mark the latitudes between the south and north edges."""
        lats = np.asarray(lats, float)
        return (lats >= self.south - TOLERANCE) & (lats <= self.north + TOLERANCE)

    def contains(self, lons: ArrayLike, lats: ArrayLike) -> np.ndarray:
        """Mark the positions inside the box or on its edge. NaN is outside."""
        return self.contains_longitudes(lons) & self.contains_latitudes(lats)

    def is_near(self, lons: ArrayLike, lats: ArrayLike, degrees: ArrayLike) -> np.ndarray:
        """Mark the positions within *degrees* of arc from the box. Some a little further off may pass too."""
        lons, lats, degrees = (np.asarray(values, float) for values in (lons, lats, degrees))
        with np.errstate(invalid="ignore"):
            beyond = self.unwrap(lons) - self.east
            sideways = np.minimum(beyond, 360 - self.width - beyond)
            shrinking = np.cos(np.radians(np.minimum(np.abs(lats) + degrees, 90)))
            return (sideways * shrinking <= degrees) & (lats >= self.south - degrees) & (lats <= self.north + degrees)
