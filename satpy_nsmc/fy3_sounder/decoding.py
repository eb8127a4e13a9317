"""From stored numbers to physical values. These run in dask tasks, and read only the lines that are asked for."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.hdf5 import Array
from satpy_nsmc.sounders.records import NO_CLASS

#: With fewer values than this, a few bad ones say nothing of the scale.
_MANY_VALUES = 10
_CACHED_LINES = 16


@dataclass(frozen=True)
class Scale:
    """Value = stored * slope + intercept, and the limits beyond which it is NaN."""

    slope: float
    intercept: float
    limits: tuple[float, float]

    def apply(self, stored: np.ndarray, array: Array, label: str) -> np.ndarray:
        """Decode values of *array*, in place if possible. If most are impossible, warn of the dataset *label*."""
        lowest, highest = self.limits
        if not stored.size:
            return stored.astype(np.float32)
        # Most lines have nothing to mask, which their extremes show more quickly than any mask.
        extremes = np.array([stored.min(), stored.max()])
        is_sound = not any(extremes[0] <= fill <= extremes[1] for fill in array.fills)
        extremes = self._scaled(extremes)
        if is_sound and lowest <= extremes.min() and extremes.max() <= highest:
            return self._scaled(stored)
        missing = array.is_fill(stored)
        values = self._scaled(stored)
        impossible = ((values < lowest) | (values > highest)) & ~missing
        count = np.count_nonzero(impossible)
        if count >= _MANY_VALUES and count > 0.9 * (values.size - np.count_nonzero(missing)):
            warn(
                array.source.name,
                f"{label} is NaN in {count} views: with Slope {self.slope:g} and Intercept {self.intercept:g}, "
                f"{array.path} gives values such as {values[impossible][0]:g}, outside {lowest:g} to {highest:g}",
            )
        values[missing | impossible] = np.nan
        return values

    def _scaled(self, stored: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32, copy=not stored.flags.writeable)
            if self.slope != 1:
                values *= np.float32(self.slope)
            if self.intercept:
                values += np.float32(self.intercept)
        return values


class Lines:
    """Some lines of a file. Channels that are stored together are read once, by the first task that needs one."""

    def __init__(self, start: int, stop: int) -> None:
        self.rows = slice(start, stop)
        self._cubes: dict[str, np.ndarray] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel between workers without the values."""
        return Lines, (self.rows.start, self.rows.stop)

    def cube(self, array: Array, channel_axis: int) -> np.ndarray:
        """Give the stored values of all channels, as (channel, line, view)."""
        with self._lock:
            if array.path not in self._cubes:
                stored = array.read(_select(channel_axis, slice(None), self.rows))
                self._cubes[array.path] = _channels_first(stored, channel_axis)
            return self._cubes[array.path]


def _channels_first(stored: np.ndarray, channel_axis: int) -> np.ndarray:
    """Reorder a few lines at a time, which stay in the processor's cache. The result is read-only."""
    cube = moved = np.moveaxis(stored, channel_axis, 0)
    if channel_axis == 2:
        cube = np.empty(moved.shape, moved.dtype)
        for first in range(0, len(stored), _CACHED_LINES):
            cube[:, first : first + _CACHED_LINES] = moved[:, first : first + _CACHED_LINES]
    cube.flags.writeable = False
    return cube


def _select(channel_axis: int, channels: int | slice, rows: slice) -> tuple[int | slice, ...]:
    selection: list[int | slice] = [rows, slice(None)]
    selection.insert(channel_axis, channels)
    return tuple(selection)


@dataclass(frozen=True)
class Channel:
    """One channel of a dataset of temperatures."""

    array: Array
    axis: int
    place: int
    scale: Scale
    name: str

    @property
    def is_interleaved(self) -> bool:
        """Whether reading it means reading other channels too."""
        return self.array.chunks[self.axis] > 1 if self.array.chunks else self.axis != 0

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read some lines of this channel alone."""
        return self._scaled(self.array.read(_select(self.axis, self.place, slice(start, stop))))

    def decode(self, lines: Lines) -> np.ndarray:
        """Take this channel from the lines that it shares with the others."""
        return self._scaled(lines.cube(self.array, self.axis)[self.place])

    def _scaled(self, stored: np.ndarray) -> np.ndarray:
        return self.scale.apply(stored, self.array, f"channel {self.name}")


def read_quantity(array: Array, scale: Scale, name: str, start: int, stop: int) -> np.ndarray:
    """Read a measurement for each view."""
    return scale.apply(array.read(slice(start, stop)), array, name)


def read_position(array: Array, scale: Scale, name: str, other: Array, start: int, stop: int) -> np.ndarray:
    """Read longitudes or latitudes. A line that is all 0, in the *other* of the two as well, is not located."""
    values = read_quantity(array, scale, name, start, stop)
    if not values[:, 0].all() and (blank := ~values.any(axis=1)).any():
        values[blank & ~other.read(slice(start, stop)).any(axis=1)] = np.nan
    values[values > 180] -= 360
    return values


def read_classes(array: Array, start: int, stop: int) -> np.ndarray:
    """Read a class for each view."""
    stored = array.read(slice(start, stop))
    if stored.dtype == np.int8:  # HDF5's "char" is signed on some machines, and class 254 does not fit it.
        return np.where(array.is_fill(stored), np.uint8(NO_CLASS), stored.view(np.uint8))
    known = (stored >= 0) & (stored < NO_CLASS) & ~array.is_fill(stored)
    return np.where(known, stored, np.uint8(NO_CLASS)).astype(np.uint8)


def read_stored(array: Array, line_axis: int, order: list[int], start: int, stop: int) -> np.ndarray:
    """Read values as they are stored, with the axes in the given *order*."""
    return array.read((*(slice(None),) * line_axis, slice(start, stop))).transpose(order)
