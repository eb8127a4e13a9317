"""From the words of records to values, with NaN for what is missing, impossible, garbled or flagged."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.line_series import day_times
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.formats.sounders.atovs import layouts
from satpy_nsmc.formats.sounders.atovs.layouts import (
    COLUMNS,
    FILL,
    POSITION_SCALE,
    LineFlag,
    PreprocessingFlag,
    ScanFlag,
)
from satpy_nsmc.formats.sounders.instruments import Instrument, wavenumber_of

# Scan lines and other bytes

#: Thinned files skip lines, and HIRS leaves out those in which it calibrates.
_MOST_SKIPPED = 10


def line_times(records: np.ndarray) -> np.ndarray:
    """Decode each record's time; NaT where it is impossible."""
    return day_times(records["year"], records["day"], records["millisecond"])


def follows(earlier: np.ndarray, later: np.ndarray, scan_seconds: float) -> np.ndarray:
    """Check for each pair of records whether the later one continues the earlier, in its number or its time."""
    scans = (line_times(later) - line_times(earlier)) / np.timedelta64(1, "s") / scan_seconds
    return _numbered_on(earlier, later) | ((scans > 0) & (scans < _MOST_SKIPPED))


def _numbered_on(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    numbers = earlier["scan_line_number"].astype(np.int64)
    return (numbers > 0) & (later["scan_line_number"] == numbers + 1)


def _are_garbled(records: np.ndarray) -> np.ndarray:
    """Mark those of some consecutive records that have neither a time, nor a number in step with a neighbour's.

    After a loss of bytes, such records hold plausible temperatures of the wrong channels.
    """
    in_step = _numbered_on(records[:-1], records[1:])
    return np.isnat(line_times(records)) & ~np.append(in_step, False) & ~np.append(False, in_step)


# Values

HIRS_VISIBLE = 19


class Channel(NamedTuple):
    """One channel of one instrument."""

    instrument: Instrument
    number: int
    #: Among all the channels of a view.
    place: int

    @property
    def of_hirs(self) -> bool:
        """Whether it is not a microwave channel."""
        return self.instrument.name.startswith("hirs")

    @property
    def visible(self) -> bool:
        """Whether it is channel 20 of HIRS."""
        return self.of_hirs and self.place == HIRS_VISIBLE

    @property
    def wavenumber(self) -> float:
        """The nominal centre in cm-1."""
        return wavenumber_of(self.instrument.band(self.number))


#: Noise takes a dark scene below zero, and sun glint a bright one above one.
ALBEDO_RANGE = (-0.05, 2)
_THERMOMETER = (200, 350)
RANGES: dict[str, tuple[float, float]] = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "sensor_zenith_angle": (-90, 90),
    "solar_zenith_angle": (0, 180),
    "sensor_azimuth_angle": (-360, 360),
    "solar_azimuth_angle": (-360, 360),
    "satellite_altitude": (700, 1000),
    "hirs_baseplate_temperature": _THERMOMETER,
    "amsua1_shelf_temperature": _THERMOMETER,
    "amsua2_shelf_temperature": _THERMOMETER,
    "amsub_mixer_temperature": _THERMOMETER,
    "surface_altitude": (-500, 9000),
    "surface_cost_function": (0, np.inf),
    "scattering_index": (-300, 300),
    "rain_probability": (0, 1),
}


class Quantity(NamedTuple):
    """How one dataset is read. Each function takes records."""

    words: Callable[[np.ndarray], np.ndarray]
    scale: float
    possible: tuple[float, float]
    #: Marks the values that the flags call unusable, by line or by view.
    flagged: Callable[[np.ndarray], np.ndarray] | None = None

    def decode(self, lines: Lines, keep_flagged: bool) -> np.ndarray:
        """Return the values of a chunk."""
        words, (low, high) = self.words(lines.own), self.possible
        values = (words / self.scale).astype(np.float32)
        values[(words == FILL) | (values < low) | (values > high)] = np.nan
        if not keep_flagged:
            values[garbled_lines(lines)] = np.nan
            if self.flagged:
                values[self.flagged(lines.own)] = np.nan
        return values


def garbled_lines(lines: Lines) -> np.ndarray:
    """Mark the records of a chunk that are no scan lines."""
    return lines.once("garbled", lambda: _are_garbled(lines.records)[lines.core])


def field_words(field: str, place: int | None, records: np.ndarray) -> np.ndarray:
    """Return a field's words, or those at one *place* of each view."""
    return records[field] if place is None else records[field][..., place]


def words_of(name: str, records: np.ndarray) -> np.ndarray:
    """Return the words of a field or a column."""
    return field_words(*COLUMNS[name][:2], records) if name in COLUMNS else records[name]


def _has_positions(records: np.ndarray) -> np.ndarray:
    """Mark the lines that were located. The others have zeros."""
    return np.reshape(records["positions"].any(axis=(1, 2)), (-1, 1))


def angle_words(name: str, records: np.ndarray) -> np.ndarray:
    """Return an angle's words."""
    return np.where(_has_positions(records), words_of(name, records), FILL)


def position_degrees(name: str, records: np.ndarray) -> np.ndarray:
    """Return latitudes or longitudes, where both are possible. The fill value is also a longitude, but no latitude."""
    possible = _has_positions(records)
    degrees = {key: words_of(key, records) / POSITION_SCALE for key in ("latitude", "longitude")}
    for key, values in degrees.items():
        possible = possible & (RANGES[key][0] <= values) & (values <= RANGES[key][1])
    return np.where(possible, np.where(degrees[name] > 180, degrees[name] - 360, degrees[name]), np.nan)


def _has(records: np.ndarray, name: str, bits: int) -> np.ndarray:
    return words_of(name, records).astype(np.uint32) & np.uint32(bits) != 0


def unlocated(records: np.ndarray) -> np.ndarray:
    """Mark the lines whose positions and angles are flagged."""
    bad_time = _has(records, "scan_quality_flags", ScanFlag.UNLOCATED_BAD_TIME)
    return bad_time | _has(records, "quality_flags", LineFlag.NO_LOCATION)


def unusable(channel: Channel, level_1d: bool, records: np.ndarray) -> np.ndarray:
    """Mark the views at which a channel is flagged."""
    whole_line = _has(records, "quality_flags", LineFlag.UNUSABLE)[:, None]
    if level_1d and not channel.of_hirs:  # The other flags are about HIRS.
        own = 0 if channel.instrument.name == "amsua" else PreprocessingFlag.AMSUB_MISSING
        return whole_line | _has(records, "preprocessing_flags", PreprocessingFlag.AMSUA_AND_AMSUB_MISSING | own)
    uncalibrated = _has(records, "quality_flags", LineFlag.NO_CALIBRATION)
    uncalibrated |= _has(records, "scan_quality_flags", layouts.UNCALIBRATED_SCAN)
    if not level_1d:
        uncalibrated |= _has(records, "channel_quality_flags", layouts.UNCALIBRATED_CHANNEL)[:, channel.place]
    # In level 1D, bit 0 is set as soon as any one channel is missing.
    missing = _has(records, "view_quality_flags", 1 << channel.number | (0 if level_1d else 1))
    secondary = _has(records, "view_quality_flags", layouts.SECONDARY_CALIBRATION)
    return whole_line | missing | (uncalibrated[:, None] & ~secondary)
