"""The datasets beside channels and positions, and the functions that read each dataset from a block's messages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.formats.sounders.bufr_decode import BUFRRecords
from satpy_nsmc.formats.sounders.bufr_subsets import Subsets, Values
from satpy_nsmc.formats.sounders.datasets import (
    ATOVS_LINE_FIELDS,
    NO_NUMBER,
    SATELLITE_ALTITUDE,
    SURFACE_ALTITUDE,
    TIME_OFFSET,
    VIEW_QUALITY,
    radiances,
)
from satpy_nsmc.formats.sounders.records import read_quantity
from satpy_nsmc.formats.sounders.wmo.flags import SubsetFlags, as_bits
from satpy_nsmc.formats.sounders.wmo.templates import radiometer_places

#: One value a view, or one for each channel and view.
VIEW_FIELDS: dict[str, dict[str, Any]] = {
    "time_offset": TIME_OFFSET,
    "view_quality_flags": VIEW_QUALITY,
    "surface_altitude": SURFACE_ALTITUDE,
    "surface_type": {"long_name": "surface type"},
    "surface_flag": {"long_name": "surface flag as stored, in a coding that is not WMO's", "units": "1"},
    "antenna_temperature": {"long_name": "antenna temperature", "units": "K"},
    "cold_target_noise": {"long_name": "noise-equivalent temperature difference on the cold target", "units": "K"},
    "warm_target_noise": {"long_name": "noise-equivalent temperature difference on the warm target", "units": "K"},
}
BY_CHANNEL = ("antenna_temperature", "cold_target_noise", "warm_target_noise")
#: One value a line.
LINE_FIELDS: dict[str, dict[str, Any]] = {
    "orbit_number": {"long_name": "orbit number", "units": "1"},
    **ATOVS_LINE_FIELDS,
    "granule_quality_flags": {"long_name": "quality of the granule"},
    "geolocation_quality": {"long_name": "gaps in the attitude and ephemeris"},
    "satellite_altitude": SATELLITE_ALTITUDE,
}
#: The elements that ATMS has in place of ATOVS'.
ATMS_ELEMENTS = {"scan_quality_flags": "atms_scan_flags", "channel_quality_flags": "atms_channel_flags"}
#: Code table 0 02 151: the instrument that each radiometer is part of, and the dataset of its temperature.
RADIOMETERS = {
    0: ("hirs", "hirs_baseplate_temperature"),
    3: ("amsua", "amsua1_1_temperature"),
    4: ("amsua", "amsua1_2_temperature"),
    5: ("amsua", "amsua2_temperature"),
    6: ("amsub", "amsub_mixer_temperature"),
    9: ("mhs", "mhs_temperature"),
}


NO_FLAGS = np.uint32(2**32 - 1)
#: Templates use these for the satellite or the surface. A height of over so many metres is the satellite's.
HEIGHTS = ("station_height", "height")
SPACE = 100_000
#: No thermometer on these instruments is colder, in K. Aqua's messages have degrees Celsius.
_COLDEST_RADIOMETER = 200


class WMORecords(BUFRRecords):
    """The subsets of a block, with their flags and heights."""

    @cached_property
    def _element_names(self) -> set[str]:
        return {name for template in {subsets.template for subsets in self.messages} for name in template.names}

    @cached_property
    def _flags(self) -> dict[tuple[int, ...], SubsetFlags]:
        return {}

    def get(self, name: str, channel: int | None = None) -> Values:
        """Return an element, as one value if all records share it. Most flags are then tested in no time."""
        if name not in self._element_names:
            return np.nan
        pieces = [subsets.get(name, channel) for subsets in self.messages]
        if not all(isinstance(piece, float) for piece in pieces):
            return self.join(pieces)
        distinct = np.unique(np.array(pieces, np.float32))
        return float(distinct[0]) if len(distinct) == 1 else self.join(pieces)

    def column(self, name: str, channel: int | None = None) -> np.ndarray:
        """Return an element for each record. Altitudes may come from either of the ``HEIGHTS``."""
        if not name.endswith("_altitude"):
            return super().column(name, channel)
        first, second = map(super().column, HEIGHTS)
        if name == "satellite_altitude":
            highest = np.fmax(first, second)
            return np.where(highest > SPACE, highest, np.float32(np.nan))
        lowest = np.fmin(first, second)
        return np.fmax(super().column(name), np.where(lowest <= SPACE, lowest, np.float32(np.nan)))

    def flags(self, kept_lines: tuple[int, ...] = ()) -> SubsetFlags:
        """Read the flags, without the instrument mode of the lines at the times *kept_lines*, in milliseconds."""
        if kept_lines not in self._flags:
            chosen = np.isin(self.block.times.view(np.int64), kept_lines)
            subsets = np.repeat(chosen[self.block.rows], self.block.lengths) if chosen.any() else False
            self._flags[kept_lines] = SubsetFlags(self.get, subsets)
        return self._flags[kept_lines]

    @cached_property
    def bad_positions(self) -> tuple[np.ndarray, np.ndarray]:
        """The views whose position is impossible, and the lines that have only zeros since they were not located."""
        latitudes, longitudes = self.column("latitude"), self.column("longitude")
        possible = (np.abs(latitudes) <= 90) & (longitudes <= 360)
        zero = (latitudes == 0) & (longitudes == 0)
        return self.on_grid(~possible, False), np.asarray(self.on_grid(zero, True).all(axis=1))


@dataclass(frozen=True)
class ChannelReader:
    """Reads a channel."""

    element: str
    channel: int
    possible: tuple[float, float]
    #: The lines whose instrument mode is ignored; None to keep all flagged values.
    kept_lines: tuple[int, ...] | None
    #: The wavenumber and band correction, for radiances.
    constants: Sequence[float] | None = None

    def __call__(self, records: WMORecords) -> np.ndarray:
        """Read a block."""
        values = records.column(self.element, self.channel)
        values[(values < self.possible[0]) | (values > self.possible[1])] = np.nan
        if self.kept_lines is not None:
            np.copyto(values, np.nan, where=records.flags(self.kept_lines).unusable(self.channel))
        return records.on_grid(radiances(values, self.constants) if self.constants else values)


def read_geometry(name: str, keep_flagged: bool, records: WMORecords) -> np.ndarray:
    """Read a position or an angle."""
    values = read_quantity(name, records)
    impossible_views, zero_lines = records.bad_positions
    values[zero_lines] = np.nan
    if name in POSITIONS:
        values[impossible_views] = np.nan
    if not keep_flagged and (unlocated := records.flags().unlocated).any():
        count = records.block.stop - records.block.first
        values[records.on_grid(np.broadcast_to(unlocated, count), False)] = np.nan
    return values


def read_line_quantity(name: str, factor: float, records: WMORecords) -> np.ndarray:
    """Read an element that all the views of a line share."""
    return np.fmax.reduce(records.on_grid(records.column(name)), axis=1) * np.float32(factor)


def read_line_numbers(name: str, records: WMORecords) -> np.ndarray:
    """Read a counter or a code that all the views of a line share."""
    return np.nan_to_num(read_line_quantity(name, 1, records), nan=NO_NUMBER).astype(np.int32)


def _radiometer_temperatures(code: int, subsets: Subsets) -> Values:
    temperatures: Values = np.nan
    for code_place, temperature_place in radiometer_places(subsets.template):
        temperatures = np.where(subsets.column(code_place) == code, subsets.column(temperature_place), temperatures)
    return temperatures


def read_radiometer(code: int, records: WMORecords) -> np.ndarray:
    """Read a radiometer's temperature for each line."""
    stored = records.join(_radiometer_temperatures(code, subsets) for subsets in records.messages)
    kelvins = np.fmax.reduce(records.on_grid(stored), axis=1)
    return np.where(kelvins < _COLDEST_RADIOMETER, np.float32(np.nan), kelvins)


def read_view_flags(name: str, records: WMORecords) -> np.ndarray:
    """Read each view's flags."""
    values = records.on_grid(records.column(name))
    return np.where(np.isnan(values), NO_FLAGS, as_bits(values).astype(np.uint32))


def read_line_flags(name: str, records: WMORecords, channel: int | None = None) -> np.ndarray:
    """Read each line's flags: those that any of its views has."""
    values = records.on_grid(records.column(name, channel))
    merged = np.bitwise_or.reduce(as_bits(values), axis=1)
    return np.where(np.isnan(values).all(axis=1), NO_FLAGS, merged.astype(np.uint32))


def read_channel_flags(name: str, channels: int, records: WMORecords) -> np.ndarray:
    """Read each channel's flags, as (line, channel)."""
    return np.stack([read_line_flags(name, records, channel + 1) for channel in range(channels)], axis=1)
