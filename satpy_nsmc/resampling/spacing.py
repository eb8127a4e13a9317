"""How far apart the pixels of a swath or a grid are, and so how far each may reach.

No single radius both closes the gaps between a scan's outer views and keeps from smearing the inner ones.
"""

from typing import Any

import dask
import numpy as np
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core import geodesy

#: A pixel's reach, in diagonals of its cell. Half would do if cells were even and rectangular.
REACH = 0.6
#: The widest step that thinning may make, in pixels of the target.
_THINNED_STEP = 0.7
#: How many lines or columns are measured to learn the spacing.
_SAMPLE = 32


def read_positions(geometry: Any) -> tuple[np.ndarray, np.ndarray]:
    """Compute the longitudes and latitudes of a swath or a grid, NaN where either is unusable."""
    return geodesy.usable(*(np.asarray(values) for values in dask.compute(*geometry.get_lonlats())))


def cartesian(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Return metres from the Earth's centre along a new last axis, rounded as in pyresample so that ties fall alike."""
    lons, lats = np.radians(lons), np.radians(lats)
    points = np.empty((*lons.shape, 3))
    from_axis = geodesy.PYRESAMPLE_RADIUS * np.cos(lats)
    points[..., 0] = from_axis * np.cos(lons)
    points[..., 1] = from_axis * np.sin(lons)
    points[..., 2] = geodesy.PYRESAMPLE_RADIUS * np.sin(lats)
    return points


def distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the straight distances between Cartesian points."""
    step = first - second
    return np.sqrt(np.einsum("...i,...i", step, step))


def spread(size: int, count: int = _SAMPLE) -> np.ndarray:
    """Choose up to *count* evenly spaced indices, the first and the last among them."""
    return np.unique(np.linspace(0, size - 1, count).astype(int))


class Reach:
    """How far the pixels of a swath or a grid reach, in metres."""

    def __init__(self, lons: np.ndarray, lats: np.ndarray) -> None:
        """Measure a sample of the located lines."""
        self._lons, self._lats = lons, lats
        lines = np.flatnonzero(np.isfinite(lons).any(axis=1))
        lines = lines[spread(lines.size, 8 * _SAMPLE)]
        sample = np.meshgrid(lines, spread(lons.shape[1], 8 * _SAMPLE), indexing="ij")
        rows, columns = (index[np.isfinite(lons[*sample])] for index in sample)
        self._usual = [_percentile(steps[steps > 0], 50) for steps in self._steps(rows, columns)]
        #: The furthest that any pixel reaches. It keeps a stray position from painting half the target.
        self.limit = max(1.2 * _percentile(self.of(rows, columns), 99), 1.0)

    def of(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the reach of some pixels."""
        # The further neighbour counts, unless it lies across a gap. Repeated positions must not shrink the reach.
        along, across = (
            np.fmin(np.fmax(*steps), np.fmax(2 * np.fmin(*steps), usual))
            for steps, usual in zip(self._steps(rows, columns), self._usual, strict=True)
        )
        # A pixel with no neighbour in one direction is taken to be square.
        across, along = np.where(across > 0, across, along), np.where(along > 0, along, across)
        return REACH * np.nan_to_num(np.hypot(across, along))

    def _steps(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the distances to the neighbours before and after, along the track and then across it."""
        own = self._points(rows, columns)
        along = [distance(own, self._points(rows + step, columns)) for step in (-1, 1)]
        across = [distance(own, self._points(rows, columns + step)) for step in (-1, 1)]
        return np.array([along, across])

    def _points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        height, width = self._lons.shape
        index = rows * width + columns
        points = cartesian(self._lons.take(index, mode="clip"), self._lats.take(index, mode="clip"))
        points[(rows < 0) | (rows >= height) | (columns < 0) | (columns >= width)] = np.nan
        return points


def _percentile(values: np.ndarray, percent: float) -> float:
    return float(np.percentile(values, percent)) if values.size else 0.0


def thinned(lons: np.ndarray, lats: np.ndarray, target: AreaDefinition) -> tuple[np.ndarray, np.ndarray]:
    """Choose the lines and columns of a swath that are enough for a picture on *target*."""
    step = _THINNED_STEP * pixel_size(target)
    return _thinned_columns(lons.T, lats.T, step), _thinned_columns(lons, lats, step)


def pixel_size(area: AreaDefinition) -> float:
    """Return the side in metres of the area's smaller pixels, or 0 if none that is tried lies on the Earth."""
    column, row = (index.ravel()[:, None] for index in np.meshgrid(spread(area.width), spread(area.height)))
    lons, lats = area.get_lonlat_from_array_coordinates(column + np.array([1, 0, 0]), row + np.array([0, 0, 1]))
    points = cartesian(*geodesy.usable(lons, lats))
    sides = distance(points[:, 1:], points[:, :-1]).min(axis=-1)
    return _percentile(sides[np.isfinite(sides)], 25)


def _thinned_columns(lons: np.ndarray, lats: np.ndarray, step: float) -> np.ndarray:
    """Choose columns at most *step* metres apart, or as close as they come. Both sides of any edge are kept."""
    sample = spread(len(lons))
    points = cartesian(lons[sample], lats[sample])
    # The widest of each, so that a swath's sparser parts lose nothing.
    widths = np.fmax.reduce(distance(points[:, 1:], points[:, :-1]), axis=0)
    kept, covered = [0], 0.0
    for column, width in enumerate(np.nan_to_num(widths, nan=np.inf).tolist()):
        covered += width
        if covered > step:
            kept.append(column)
            covered = width
    return np.unique([*kept, lons.shape[1] - 1])
