"""The records of one block, whichever their encoding, and the way from them to datasets."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from satpy_nsmc.core.line_series import NAT
from satpy_nsmc.formats.sounders.bufr_bits import TIME_PARTS
from satpy_nsmc.formats.sounders.datasets import NO_CLASS, NO_NUMBER
from satpy_nsmc.formats.sounders.placing import RecordBlock, mark_changes

#: A time further than this from the others of its file is taken for damaged.
REACH = np.timedelta64(31, "D")
#: What each quantity can be. Beyond that it is missing.
LIMITS = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "sensor_zenith_angle": (-90, 180),
    "solar_zenith_angle": (-90, 180),
    "sensor_azimuth_angle": (-180, 360),
    "solar_azimuth_angle": (-180, 360),
    "surface_altitude": (-1000, 10_000),
    "cloud_area_fraction": (0, 100),
    "cloud_liquid_water": (0, 100),
    "rainfall_rate": (0, 500),
    "wind_speed": (0, 150),
    "surface_temperature": (150, 400),
    "wind_from_direction": (-180, 360),
    "surface_emissivity": (0, 100),
}


def calendar_times(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Combine year, month, day, hour, minute and second; NaT where one is missing or impossible."""
    *coarse, second = parts
    firsts = np.flatnonzero(mark_changes(*coarse))  # Thousands of records in a row share their minute.
    minutes = np.repeat(_minutes([part[firsts] for part in coarse]), np.diff(firsts, append=len(second)))
    valid = (second >= 0) & (second <= 61)
    times = minutes + np.rint(1000.0 * np.where(valid, second, 0)).astype(np.int64).view("timedelta64[ms]")
    times[~valid] = NAT
    return times


def _minutes(parts: Sequence[np.ndarray]) -> np.ndarray:
    ranges = ((1978, 2099), (1, 12), (1, 31), (0, 24), (0, 60))
    valid = np.logical_and.reduce(
        [(low <= part) & (part <= high) for part, (low, high) in zip(parts, ranges, strict=True)]
    )
    year, month, day, hour, minute = (np.where(valid, part, 1) for part in parts)
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype(np.int64)
    ticks = (60_000 * (60 * hour + minute)).astype(np.int64)
    return np.where(valid & (days < months + 1), days + ticks.astype("timedelta64[ms]"), NAT)


class Records(ABC):
    """What a task has read."""

    block: RecordBlock

    @abstractmethod
    def column(self, name: str, channel: int | None = None) -> np.ndarray:
        """Return a new float32 array of a quantity of the view or of a *channel*, NaN where it is missing."""

    def numbers(self, name: str) -> np.ndarray:
        """Return a code or a counter, ``NO_NUMBER`` where it is missing."""
        values = self.column(name)
        values[np.isnan(values)] = NO_NUMBER
        return values.astype(np.int32)

    @cached_property
    def _cells(self) -> np.ndarray | None:
        return None if self.block.in_order else self.block.cells(self.numbers("view_number"))

    def on_grid(self, values: np.ndarray, fill: object = np.nan) -> np.ndarray:
        """Arrange one value, or one row of them, for each record."""
        lines, width = self.block.lines, self.block.width
        if self._cells is not None:
            spread = np.full((lines * width + 1, *values.shape[1:]), fill, values.dtype)
            spread[self._cells] = values
            values = spread[:-1]
        return values.reshape(lines, width, *values.shape[1:])


def read_quantity(name: str, records: Records) -> np.ndarray:
    """Read a measured field."""
    values = records.column(name)
    if name in LIMITS:
        values[(values < LIMITS[name][0]) | (values > LIMITS[name][1])] = np.nan
    if name == "longitude":
        values[values > 180] -= 360
    elif name.endswith(("azimuth_angle", "direction")):
        values[values < 0] += 360
    return records.on_grid(values)


def read_classes(name: str, records: Records) -> np.ndarray:
    """Read a coded field."""
    codes = records.numbers(name)
    return records.on_grid(np.where((codes >= 0) & (codes < NO_CLASS), codes, NO_CLASS).astype(np.uint8), NO_CLASS)


def read_numbers(name: str, records: Records) -> np.ndarray:
    """Read a field of whole numbers."""
    return records.on_grid(records.numbers(name), NO_NUMBER)


def read_time_offset(records: Records) -> np.ndarray:
    """Read the seconds from a line's time to each of its views."""
    times = records.on_grid(calendar_times([records.column(part) for part in TIME_PARTS]), NAT)
    offsets = times - records.block.times[:, None]
    return np.where(np.abs(offsets) <= REACH, offsets / np.timedelta64(1, "s"), np.nan).astype(np.float32)
