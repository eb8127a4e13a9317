"""The nominal projection: the Earth as seen from an ideal geostationary orbit, in equal steps of scan angle."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from satpy_nsmc.core.geodesy import EQUATORIAL_RADIUS, unit_vectors

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The two grids, by their resolution in metres: the number of lines, which is also that of columns.
COARSE, FINE = 5000, 1250
SIZES = {COARSE: 2288, FINE: 9152}

#: From NSMC's "FY2 Product Format Introduction", in metres.
DISTANCE, RADIUS, INVERSE_FLATTENING = 42_164_000.0, EQUATORIAL_RADIUS, 298.257223563
HEIGHT = DISTANCE - RADIUS
#: In radians, on the 5 km grid.
STEP = 140e-6

_SQUASH = (1 - 1 / INVERSE_FLATTENING) ** -2
_LIMB = 1 - (RADIUS / DISTANCE) ** 2
#: Lines near the poles, where the disc's width tells most about their distance from its centre.
_NORTHERN_LINES = np.arange(96, 128, 2)
#: In pixels of 5 km: how far from the image's middle the centre can be.
_FARTHEST = 4


class DiscGrid(NamedTuple):
    """An image of the disc, with the line and the column below the satellite, counted from 0."""

    resolution: int
    line: float
    column: float

    @property
    def size(self) -> int:
        """The number of lines, and of columns."""
        return SIZES[self.resolution]

    @property
    def step(self) -> float:
        """The angle between pixels, in radians."""
        return STEP * self.resolution / COARSE

    def at(self, resolution: int) -> DiscGrid:
        """Return the grid of another resolution that has the same outer edges."""
        ratio = self.resolution / resolution
        return DiscGrid(resolution, (self.line + 0.5) * ratio - 0.5, (self.column + 0.5) * ratio - 0.5)

    def earth_columns(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each line, the first column on the Earth and the one after the last."""
        cosines = np.sqrt(_LIMB * (1 + _SQUASH * np.tan((lines - self.line) * self.step) ** 2))
        reach = np.arccos(np.minimum(cosines, 1)) / self.step
        first, last = np.ceil(self.column - reach).astype(int), np.floor(self.column + reach).astype(int)
        return first, np.where(cosines <= 1, last + 1, first)

    def blank_space(self, values: np.ndarray, first_line: int, fill: float) -> np.ndarray:
        """Overwrite the pixels off the Earth, in lines that begin at *first_line*."""
        firsts, stops = self.earth_columns(first_line + np.arange(len(values)))
        for line, first, stop in zip(values, firsts.tolist(), stops.tolist(), strict=True):
            line[:first] = line[stop:] = fill
        return values

    def area(self, longitude: float) -> AreaDefinition:
        """Describe the grid for a satellite at *longitude*. The first line is north, and the first column west."""
        from pyresample.geometry import AreaDefinition

        projection = {"proj": "geos", "lon_0": longitude, "h": HEIGHT, "ellps": "WGS84", "sweep": "y", "units": "m"}
        west, north, metres = -0.5 - self.column, self.line + 0.5, self.step * HEIGHT
        extent = tuple(metres * edge for edge in (west, north - self.size, west + self.size, north))
        name = f"fy2_nominal_{self.resolution}m"
        return AreaDefinition(name, "FY-2 nominal full disc", name, projection, self.size, self.size, extent)


#: For a file that shows no edge. Other programs take 1143 or 1144.
USUAL_GRID = DiscGrid(COARSE, 1144, 1144)


class Symmetry(NamedTuple):
    """What the edge of the disc shows."""

    grid: DiscGrid
    #: The number of lines in which both edges were found.
    lines: int
    #: In pixels of 5 km: by how much the disc's radius exceeds the Earth's. None if only one half was seen.
    excess: float | None


def edge_lines(resolution: int) -> np.ndarray:
    """Choose the lines in which to look for the edge."""
    northern = _NORTHERN_LINES * COARSE // resolution
    return np.concatenate([northern, SIZES[resolution] - 1 - northern[::-1]])


def find_symmetry(valid: np.ndarray, resolution: int) -> Symmetry | None:
    """Find the disc's centre from the pixels that are *valid* in the :func:`edge_lines`; None if they show no disc.

    The two ends of a line give the column, and its length gives the distance to the centre's line. So one half of the
    disc is enough, as in a scan of the northern hemisphere.
    """
    size, scale, lines = SIZES[resolution], COARSE / resolution, edge_lines(resolution)
    first, last = valid.argmax(axis=1), size - 1 - valid[:, ::-1].argmax(axis=1)
    columns, middle = (first + last) / 2, (size - 1) / 2
    usable = valid.any(axis=1) & (first > 0) & (np.abs(columns - middle) <= _FARTHEST * scale)
    step = STEP / scale
    squares = (np.cos((last - first + 1) / 2 * step) ** 2 / _LIMB - 1) / _SQUASH
    centres = lines + np.sign(middle - lines) * np.arctan(np.sqrt(np.maximum(squares, 0))) / step
    halves = [np.median(centres[half]) for half in (usable & (lines < middle), usable & (lines > middle)) if half.any()]
    if not halves or abs(np.mean(halves) - middle) > _FARTHEST * scale:
        return None
    line, column = (round(2 * float(value)) / 2 for value in (np.mean(halves), np.median(columns[usable])))
    excess = float(halves[1] - halves[0]) / 2 / scale if len(halves) == 2 else None
    return Symmetry(DiscGrid(resolution, line, column), int(usable.sum()), excess)


def sun_offset(lons: np.ndarray, lats: np.ndarray, zeniths: np.ndarray, time: dt.datetime) -> float | None:
    """Return the degrees between the sun that the *zeniths* point to and the real one; None if they point to none."""
    from pyorbital.astronomy import cos_zen

    known = np.isfinite(lons + lats + zeniths)
    if known.sum() < 10:
        return None
    upward = unit_vectors(lons[known], lats[known])
    cosines = np.stack([np.cos(np.radians(zeniths[known])), cos_zen(time, lons[known], lats[known])], axis=1)
    stated, real = np.linalg.lstsq(upward, cosines)[0].T
    # The sun moves during the scan, so the fit is never exact.
    if np.abs(upward @ stated - cosines[:, 0]).mean() > 0.05 or abs(np.linalg.norm(stated) - 1) > 0.1:
        return None
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(stated, real)), stated @ real)))
