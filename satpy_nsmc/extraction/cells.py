"""The cells of an image that each place needs, how they are read, and how they reduce to a value."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.variable import FetchCache, Variable
from satpy_nsmc.resampling.mosaics import Tiling

#: The most cells that are read at a time.
MOST_CELLS = 2**21
#: Views of one place that are closer in time belong to one pass. An orbit takes 100 minutes.
ONE_PASS = np.timedelta64(20, "m")
#: Reading so many cells that nobody wants costs about as much as one more read.
_GAP_CELLS = 20_000
#: Only the widest gaps are skipped: a read may be a request to a server, or decompress much more than its lines.
_MOST_GAPS = 8


class _Run(NamedTuple):
    """Consecutive lines that are read together."""

    start: int
    stop: int
    #: Which of the cells lie in them, and their indices in the flattened image, which ascend.
    members: np.ndarray
    indices: np.ndarray


class Cells:
    """Weighted cells in groups, each group being one view of one place. Groups may share cells."""

    def __init__(
        self, width: int, places: np.ndarray, sizes: np.ndarray, indices: np.ndarray, weights: np.ndarray
    ) -> None:
        """Take each group's place and its number of cells, then each cell's index in the flattened image and weight."""
        self.width = width
        self.places = np.asarray(places, np.intp)
        self.sizes = np.asarray(sizes, np.intp)
        self.indices = np.asarray(indices, np.intp)
        self.weights = np.asarray(weights, float)
        self.starts = np.cumsum(self.sizes) - self.sizes

    @cached_property
    def _runs(self) -> list[_Run]:
        if self.indices.size == 0:
            return []
        order = np.argsort(self.indices, kind="stable")
        rows = self.indices[order] // self.width
        gaps = np.diff(rows)
        is_far = gaps * self.width > _GAP_CELLS + self.width
        is_far[np.argsort(gaps)[:-_MOST_GAPS]] = False
        is_full = np.diff(rows // max(1, MOST_CELLS // self.width)) > 0
        runs = []
        for members in np.split(order, np.flatnonzero(is_far | is_full) + 1):
            indices = self.indices[members]
            runs.append(_Run(int(indices[0]) // self.width, int(indices[-1]) // self.width + 1, members, indices))
        return runs

    def read(self, variables: Sequence[Variable], cache: FetchCache) -> list[np.ndarray]:
        """Return each variable's values in the cells. One that has a single value for each line gives that."""
        results = [np.empty(self.indices.size, variable.dtype) for variable in variables]
        for run in self._runs:
            blocks = [
                (block, variable, result)
                for variable, result in zip(variables, results, strict=True)
                for block in variable.blocks(None, run.start, run.stop)
            ]
            # The variables share their records, which the cache keeps only for a few blocks.
            blocks.sort(key=lambda each: each[0].start)
            for block, variable, result in blocks:
                first, last = run.indices.searchsorted((block.start * self.width, block.stop * self.width))
                offsets = run.indices[first:last] - block.start * self.width
                if len(variable.shape) == 1:
                    offsets //= self.width
                if offsets.size:
                    result[run.members[first:last]] = block.take(offsets, cache)
        return results

    @cached_property
    def _total_weights(self) -> np.ndarray:
        return self._sum(self.weights)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts)

    def first(self, values: np.ndarray) -> np.ndarray:
        """Return the value of each group's first cell, which for a station is the one that holds it."""
        return values[self.starts]

    def mean(self, values: np.ndarray, needs_all: bool = False) -> np.ndarray:
        """Return the weighted mean of the cells that have a value. With *needs_all*, it is NaN if any has none."""
        missing = np.isnan(values)
        if needs_all or not missing.any():
            return self._sum(values * self.weights) / self._total_weights
        weights = np.where(missing, 0, self.weights)
        with np.errstate(invalid="ignore"):
            return self._sum(np.where(missing, 0, values) * weights) / self._sum(weights)

    def mean_direction(self, degrees: np.ndarray, needs_all: bool = False) -> np.ndarray:
        """Average unit vectors, so that 350 and 10 degrees give 0. The result is signed if any value is."""
        angles = np.radians(degrees, dtype=float)
        mean = np.degrees(np.arctan2(self.mean(np.sin(angles), needs_all), self.mean(np.cos(angles), needs_all)))
        return np.where(self.minimum(degrees) < 0, mean, mean.round(6) % 360)

    def mode(self, values: np.ndarray) -> np.ndarray:
        """Return the value with the greatest weight."""
        modes = np.full(self.starts.size, np.nan)
        for group, (start, size) in enumerate(zip(self.starts, self.sizes, strict=True)):
            known = start + np.flatnonzero(~np.isnan(values[start : start + size]))
            if known.size:
                classes, which = np.unique(values[known], return_inverse=True)
                modes[group] = classes[np.bincount(which, self.weights[known]).argmax()]
        return modes

    def minimum(self, values: np.ndarray) -> np.ndarray:
        """Return the least value."""
        return np.fmin.reduceat(values, self.starts)

    def maximum(self, values: np.ndarray) -> np.ndarray:
        """Return the greatest value."""
        return np.fmax.reduceat(values, self.starts)

    def count(self, values: np.ndarray) -> np.ndarray:
        """Count the cells that have a value."""
        return np.add.reduceat(~np.isnan(values), self.starts, dtype=np.int64)

    def fraction_below(self, values: np.ndarray, threshold: float) -> np.ndarray:
        """Return the part of the weight with a value that is under *threshold*."""
        # In the values' own precision, or a stored 240.9 would lie under 240.9.
        below = (values < values.dtype.type(threshold)).astype(np.float32)
        below[np.isnan(values)] = np.nan
        return self.mean(below)


class ValueKind(Enum):
    """What arithmetic a dataset's values allow."""

    LINEAR = "linear"
    #: Compass directions, whose ends meet.
    CIRCULAR = "circular"
    #: Flags and classes, which allow none.
    NOMINAL = "nominal"


class Positions(NamedTuple):
    """Where some lines of a swath or an unprojected image lie, and when they were scanned."""

    #: The number of each line in the files.
    lines: np.ndarray
    lons: np.ndarray
    lats: np.ndarray
    times: np.ndarray
    #: False for the lines of another slot, which give no rows.
    is_own: np.ndarray

    def in_files(self, indices: np.ndarray) -> np.ndarray:
        """Turn indices in the flattened positions into those in the flattened files."""
        width = self.lons.shape[1]
        rows, columns = np.divmod(indices, width)
        return self.lines[rows] * width + columns

    def stretches(self) -> list[slice]:
        """Split the lines into stretches that are too short for a satellite to see a place twice."""
        edges = np.flatnonzero(np.diff((self.times - self.times[0]) // ONE_PASS)) + 1
        return [slice(start, stop) for start, stop in itertools.pairwise([0, *edges.tolist(), self.times.size])]


class Footprint(NamedTuple):
    """Where the places lie in one geometry."""

    cells: Cells
    #: When each group of cells was scanned, if the lines have times.
    times: np.ndarray | None = None
    #: The regions that reach beyond a grid.
    partial: tuple[int, ...] = ()

    @classmethod
    def empty(cls) -> Footprint:
        """Make the footprint of data that cover no place."""
        return cls(Cells(1, *np.zeros((4, 0))))


class Places(ABC):
    """The stations or the regions of a run."""

    #: What messages call them.
    noun: str
    #: The columns that describe each place: ``name`` first.
    labels: dict[str, np.ndarray]
    #: A box that holds them all.
    box: BoundingBox
    #: What file names call the thresholds, or a method other than the default.
    variant: str = ""
    #: How many lines beyond the box they may need.
    margin: int = 2

    @abstractmethod
    def on_grid(self, tiling: Tiling) -> Footprint:
        """Find their cells on a grid, where its tiles cover it."""

    @abstractmethod
    def on_lines(self, positions: Positions) -> Footprint:
        """Find their cells in a swath or an unprojected image, once for each pass."""

    @abstractmethod
    def reduce(self, cells: Cells, values: np.ndarray, kind: ValueKind) -> dict[str, np.ndarray]:
        """Make the columns of one dataset, by the suffix of their names."""


def enclosing_box(wests: np.ndarray, souths: np.ndarray, easts: np.ndarray, norths: np.ndarray) -> BoundingBox:
    """Find a small box round other boxes or points. It leaves out the widest gap in longitude."""
    room = 0.001
    order = np.argsort(wests % 360)
    starts = (wests % 360)[order]
    ends = starts + (easts - wests)[order]
    reached = np.maximum(np.maximum.accumulate(ends), ends.max() - 360)
    gaps = np.append(starts[1:], starts[0] + 360) - reached
    widest = gaps.argmax()
    west, east = 0, 360
    if gaps[widest] > 1:
        west, east = starts[(widest + 1) % starts.size] - room, reached[widest] + room
    if east > 360:
        east -= 360
    return BoundingBox(west, max(souths.min() - room, -90), east, min(norths.max() + room, 90))
