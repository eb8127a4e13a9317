"""Read some lines of a product's variables, without dask."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.extraction.cells import Cells
from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.core.variable import Variable, fetch_cache

#: How many decoded parts of a file are kept, so that its positions and its values are decoded once.
_KEPT_PARTS = 4
_BLOCK_CELLS = 2**21
#: Views of one place that are closer in time belong to one pass. An orbit takes 100 minutes.
ONE_PASS = np.timedelta64(20, "m")


class Positions(NamedTuple):
    """Where some lines of a swath or an unprojected image lie, and when they were scanned."""

    first_line: int
    lons: np.ndarray
    lats: np.ndarray
    times: np.ndarray


class LineReader:
    """Reads one product. The work that its variables share is done once."""

    def __init__(self, product: Product) -> None:
        self.product = product
        self._cache = fetch_cache()

    def read(self, variable: Variable, start: int, stop: int) -> np.ndarray:
        """Read lines *start* to *stop*."""
        return variable.read(start, stop, self._cache)

    def gather(self, variables: Sequence[Variable], cells: Cells) -> list[np.ndarray]:
        """Give each variable's values in the cells. One that has a value a line gives that."""
        results = [np.empty(cells.indices.size, variable.dtype) for variable in variables]
        for run in cells.runs:
            for variable, result in zip(variables, results, strict=True):
                lines = self.read(variable, run.start, run.stop)
                result[run.members] = lines.take(run.offsets if lines.ndim == 2 else run.offsets // cells.width)
        return results

    def positions(self, box: BoundingBox, margin: int, clock: Any) -> Positions | None:
        """Locate the lines that reach *box*, and *margin* more. *clock* is the coordinate ``acq_time``, if any."""
        from satpy_nsmc.resampling.swaths import swath_lines

        variables = [self.product.describe(name) for name in POSITIONS]
        height, width = variables[0].shape
        lines = swath_lines(self.product, box)
        if lines is None:
            return None
        start, stop = max(lines.start - margin, 0), min(lines.stop + margin, height)
        lons, lats = np.empty((2, stop - start, width), np.float32)
        times = np.full(stop - start, np.datetime64("NaT", "ms"))
        step = max(1, _BLOCK_CELLS // width)
        for first in range(start, stop, step):
            last = min(first + step, stop)
            own = slice(first - start, last - start)
            lons[own], lats[own] = geodesy.usable(*(self.read(variable, first, last) for variable in variables))
            if clock is not None:
                times[own] = self.read(clock, first, last) if isinstance(clock, Variable) else clock[1][first:last]
        return Positions(start, lons, lats, _fill_times(times, np.datetime64(self.product.start_time, "ms")))

    def fingerprint(self) -> bytes | None:
        """Tell an unprojected image's geometry from others by the positions of a few lines, if they have any."""
        variables = [self.product.describe(name) for name in POSITIONS]
        rows = np.linspace(0, variables[0].shape[0] - 1, 7).astype(int).tolist()
        sample = np.array([self.read(variable, row, row + 1) for row in rows for variable in variables])
        return repr(variables[0].shape).encode() + sample.tobytes() if np.isfinite(sample).any() else None


def stretches(times: np.ndarray) -> list[slice]:
    """Split lines into stretches that are too short for a satellite to see a place twice."""
    edges = np.flatnonzero(np.diff((times - times[0]) // ONE_PASS)) + 1
    return [slice(start, stop) for start, stop in itertools.pairwise([0, *edges.tolist(), times.size])]


def _fill_times(times: np.ndarray, default: np.datetime64) -> np.ndarray:
    """Give a line without a time one from its neighbours. If no line has one, all get *default*."""
    known = np.flatnonzero(~np.isnat(times))
    if not known.size:
        return np.full(times.size, default, times.dtype)
    return np.interp(np.arange(times.size), known, times[known].astype(np.int64)).astype(np.int64).astype(times.dtype)
