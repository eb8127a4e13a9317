"""A swath laid out in whole scans, as the ``ewa`` resampler needs it."""

from itertools import pairwise

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import SwathDefinition

from satpy_nsmc.resampling.spacing import cartesian, distance, spread

#: Lines that lie this many usual steps apart have a gap between them.
_GAP = 2.5
#: About so many views go to a task.
_CHUNK_VIEWS = 2**21


class Scans:
    """The located lines of a swath, padded so that no scan spans a gap or a line without positions.

    A line of padding has positions, which continue those before it, and no values.
    """

    def __init__(self, lons: np.ndarray, lats: np.ndarray, rows_per_scan: int) -> None:
        """Lay out positions, which are NaN where they are unusable."""
        self.rows_per_scan = rows_per_scan
        self._chunks = (max(1, _CHUNK_VIEWS // (rows_per_scan * lons.shape[1])) * rows_per_scan, -1)
        sample = spread(lons.shape[1])
        points = cartesian(lons[:, sample], lats[:, sample])
        steps = np.fmax.reduce(distance(points[1:], points[:-1]), axis=1)
        usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        located = np.isfinite(lons)
        breaks = (steps > _GAP * usual) | (located[1:] != located[:-1]).any(axis=1)

        rows: list[int] = []
        parts = []
        for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1), len(lons)]):
            if not located[start].any():
                continue
            rows += range(start, stop)
            parts.append((lons[start:stop], lats[start:stop]))
            if lacking := (start - stop) % rows_per_scan:
                last = slice(max(start, stop - rows_per_scan), stop)
                rows += [-1] * lacking
                parts.append(_continued(cartesian(lons[last], lats[last]), lacking, usual))
        self._is_real = np.array(rows) >= 0
        self._rows = np.maximum.accumulate(rows)
        joined = (np.concatenate(part, dtype=lons.dtype) for part in zip(*parts, strict=True))
        chunked = (xr.DataArray(da.from_array(each, self._chunks), dims=("y", "x")) for each in joined)
        #: The positions of all the scans.
        self.swath = SwathDefinition(*chunked)

    def lay_out(self, values: da.Array) -> da.Array:
        """Put an image of floats on :attr:`swath`."""
        return da.where(self._is_real[:, None], values[self._rows], values.dtype.type(np.nan)).rechunk(self._chunks)


def _continued(points: np.ndarray, count: int, usual_step: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the longitudes and latitudes of *count* lines that would follow some lines of Cartesian points."""
    if len(points) > 1:
        step = (points[-1] - points[0]) / (len(points) - 1)
    else:  # The track is at right angles to the line. A footprint is the same forwards and backwards.
        ahead = np.cross(points[0], np.gradient(points[0], axis=0))
        with np.errstate(invalid="ignore"):
            step = usual_step * ahead / np.linalg.norm(ahead, axis=-1, keepdims=True)
    x, y, z = np.moveaxis(points[-1] + np.arange(1, count + 1)[:, None, None] * step, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
