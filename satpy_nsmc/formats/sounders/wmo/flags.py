"""WMO's flag tables for these templates, and the values that they make unusable.

WMO counts bits from the highest. A flag that the 1C readers have too has their name.
"""

from collections.abc import Callable, Iterable
from enum import IntFlag
from functools import cached_property, reduce

import numpy as np

from satpy_nsmc.formats.sounders.bufr_subsets import Values
from satpy_nsmc.formats.sounders.datasets import bit_meanings


def _bit(number: int, width: int = 24) -> int:
    return 1 << (width - number)


class WMOLineFlag(IntFlag):
    """0 33 030, the status of a scan line."""

    UNUSABLE = _bit(1)
    TIME_SEQUENCE_ERROR = _bit(2)
    GAP_BEFORE = _bit(3)
    NO_CALIBRATION = _bit(4)
    NO_LOCATION = _bit(5)
    CLOCK_UPDATED = _bit(6)
    STATUS_CHANGED = _bit(7)


class WMOScanFlag(IntFlag):
    """0 33 031, the quality of a scan line."""

    TIME_BAD_BUT_INFERABLE = _bit(1)
    TIME_BAD = _bit(2)
    TIME_DISCONTINUITY = _bit(3)
    TIMES_REPEATED = _bit(4)
    UNCALIBRATED_BAD_TIME = _bit(5)
    CALIBRATED_WITH_FEW_LINES = _bit(6)
    UNCALIBRATED_BAD_THERMOMETERS = _bit(7)
    CALIBRATED_WITH_MARGINAL_THERMOMETERS = _bit(8)
    SOME_CHANNELS_UNCALIBRATED = _bit(9)
    UNCALIBRATED_INSTRUMENT_MODE = _bit(10)
    SPACE_VIEW_POSITION_ERROR = _bit(11)
    BLACKBODY_VIEW_POSITION_ERROR = _bit(12)
    UNLOCATED_BAD_TIME = _bit(13)
    LOCATION_QUESTIONABLE_TIME = _bit(14)
    LOCATION_MARGINAL = _bit(15)
    LOCATION_UNREASONABLE = _bit(16)
    LOCATION_QUESTIONABLE_ANTENNA = _bit(17)
    COLD_BLACKBODY_LINE = _bit(18)
    WARM_BLACKBODY_LINE = _bit(19)
    SPACE_VIEW_LINE = _bit(20)
    EARTH_VIEW_LINE = _bit(21)


class WMOChannelFlag(IntFlag):
    """0 33 032, the calibration of one channel."""

    NO_GOOD_BLACKBODY_COUNTS = _bit(1)
    NO_GOOD_SPACE_COUNTS = _bit(2)
    NO_GOOD_THERMOMETERS = _bit(3)
    SOME_BAD_BLACKBODY_COUNTS = _bit(4)
    SOME_BAD_SPACE_COUNTS = _bit(5)
    SOME_BAD_THERMOMETERS = _bit(6)
    REDUCED_QUALITY = _bit(7)


class WMOViewFlag(IntFlag):
    """0 33 033, the quality of a view. Bits 2 to 21 are those of its channels."""

    SECONDARY_CALIBRATION = _bit(1)
    ALL_CHANNELS_MISSING = _bit(22)
    SUSPECT = _bit(23)


class ATMSScanFlag(IntFlag):
    """0 33 080. KAV are the bands of channels 1 to 15, and WG those of the rest."""

    KAV_THERMOMETER_CONVERSION_FAILED = _bit(7, 20)
    WG_THERMOMETER_CONVERSION_FAILED = _bit(8, 20)
    SHELF_THERMOMETER_CONVERSION_FAILED = _bit(9, 20)
    KAV_THERMOMETER_OUT_OF_RANGE = _bit(10, 20)
    WG_THERMOMETER_OUT_OF_RANGE = _bit(11, 20)
    KAV_THERMOMETERS_INCONSISTENT = _bit(12, 20)
    WG_THERMOMETERS_INCONSISTENT = _bit(13, 20)
    TIME_SEQUENCE_ERROR = _bit(14, 20)
    GAP_BEFORE = _bit(15, 20)
    TOO_FEW_KAV_THERMOMETERS = _bit(16, 20)
    TOO_FEW_WG_THERMOMETERS = _bit(17, 20)
    SPACE_VIEW_POSITION_ERROR = _bit(18, 20)
    BLACKBODY_VIEW_POSITION_ERROR = _bit(19, 20)


class ATMSChannelFlag(IntFlag):
    """0 33 081."""

    MOON_IN_SPACE_VIEW = _bit(3, 12)
    GAIN_ERROR = _bit(4, 12)
    CALIBRATED_WITH_FEW_SAMPLES = _bit(5, 12)
    TOO_FEW_SPACE_COUNTS = _bit(6, 12)
    TOO_FEW_BLACKBODY_COUNTS = _bit(7, 12)
    SPACE_COUNTS_OUT_OF_RANGE = _bit(8, 12)
    BLACKBODY_COUNTS_OUT_OF_RANGE = _bit(9, 12)
    SPACE_COUNTS_INCONSISTENT = _bit(10, 12)
    BLACKBODY_COUNTS_INCONSISTENT = _bit(11, 12)


_HEALTH_CHECKS = ("1_to_7", *(f"{first}_to_{first + 7}" for first in range(8, 64, 8)), "64_to_70")
#: 0 33 079.
_GRANULE = {
    **{_bit(number, 16): f"health_checks_{checks}_failed" for number, checks in enumerate(_HEALTH_CHECKS, 6)},
    _bit(15, 16): "quadratic_correction_applied",
}
#: 0 33 078: how much of the attitude and ephemeris is missing.
GEOLOCATION = {0: "nominal", 1: "small_gap", 2: "gap_within_a_granule", 3: "gap_beyond_a_granule"}

_VIEW_CHANNELS, _LAST_KAV_CHANNEL = 20, 15
_UNCALIBRATED_SCAN = WMOScanFlag.UNCALIBRATED_BAD_TIME | WMOScanFlag.UNCALIBRATED_BAD_THERMOMETERS
_UNCALIBRATED_CHANNEL = (
    WMOChannelFlag.NO_GOOD_BLACKBODY_COUNTS | WMOChannelFlag.NO_GOOD_SPACE_COUNTS | WMOChannelFlag.NO_GOOD_THERMOMETERS
)
_UNCALIBRATED_ATMS_CHANNEL = (
    ATMSChannelFlag.GAIN_ERROR | ATMSChannelFlag.TOO_FEW_SPACE_COUNTS | ATMSChannelFlag.TOO_FEW_BLACKBODY_COUNTS
)


#: By the name of the element.
MEANINGS = {
    "quality_flags": bit_meanings(WMOLineFlag),
    "scan_quality_flags": bit_meanings(WMOScanFlag),
    "channel_quality_flags": bit_meanings(WMOChannelFlag),
    "granule_quality_flags": _GRANULE,
    "atms_scan_flags": bit_meanings(ATMSScanFlag),
    "atms_channel_flags": bit_meanings(ATMSChannelFlag),
}


def view_meanings(channel_names: Iterable[str]) -> dict[int, str]:
    """Name the bits of a view's word."""
    names = list(channel_names)[:_VIEW_CHANNELS]
    return bit_meanings(WMOViewFlag) | {
        _bit(number): f"channel_{name}_unreasonable" for number, name in enumerate(names, 2)
    }


def as_bits(values: Values) -> np.ndarray:
    """Turn a flag element into integers. A missing one sets no flag."""
    return np.asarray(np.fmax(values, 0)).astype(np.int32)


class SubsetFlags:
    """Finds which of some subsets are unusable."""

    def __init__(self, get: Callable[..., Values], kept: np.ndarray | bool = False) -> None:
        """*get* returns an element by name and channel. *kept* are the subsets whose instrument mode is ignored."""
        self._get, self._kept = get, kept
        self._quality, self._scan = as_bits(get("quality_flags")), as_bits(get("scan_quality_flags"))

    @cached_property
    def _view(self) -> np.ndarray:
        return as_bits(self._get("view_quality_flags"))

    @cached_property
    def _primary(self) -> np.ndarray:
        return self._view & WMOViewFlag.SECONDARY_CALIBRATION == 0

    @cached_property
    def _every_channel(self) -> np.ndarray:
        mode = (self._scan & WMOScanFlag.UNCALIBRATED_INSTRUMENT_MODE != 0) & np.logical_not(self._kept)
        uncalibrated = mode | (self._quality & WMOLineFlag.NO_CALIBRATION != 0) | (self._scan & _UNCALIBRATED_SCAN != 0)
        unusable = (self._quality & WMOLineFlag.UNUSABLE != 0) | (self._view & WMOViewFlag.ALL_CHANNELS_MISSING != 0)
        return _either(unusable, uncalibrated & self._primary)

    @cached_property
    def unlocated(self) -> np.ndarray:
        """Where the positions and angles are flagged."""
        return _either(self._quality & WMOLineFlag.NO_LOCATION != 0, self._scan & WMOScanFlag.UNLOCATED_BAD_TIME != 0)

    def unusable(self, channel: int) -> np.ndarray:
        """Mark the subsets in which a channel, counted from 1, is flagged."""
        uncalibrated = as_bits(self._get("channel_quality_flags", channel)) & _UNCALIBRATED_CHANNEL != 0
        kav = channel <= _LAST_KAV_CHANNEL
        thermometers = ATMSScanFlag.TOO_FEW_KAV_THERMOMETERS if kav else ATMSScanFlag.TOO_FEW_WG_THERMOMETERS
        return _either(
            self._every_channel,
            self._view & (_bit(channel + 1) if channel <= _VIEW_CHANNELS else 0) != 0,
            uncalibrated & self._primary,
            as_bits(self._get("atms_scan_flags")) & thermometers != 0,
            as_bits(self._get("atms_channel_flags", channel)) & _UNCALIBRATED_ATMS_CHANNEL != 0,
        )


def _either(*masks: np.ndarray) -> np.ndarray:
    """Join masks. Most mark nothing, and then no array is made."""
    return reduce(np.logical_or, [mask for mask in masks if mask.any()], np.asarray(False))


# Lines flagged "uncalibrated due to instrument mode". EUMETSAT's HIRS orbits have this flag on the first line
# of each granule, whose temperatures are as good as the rest.

#: How many lines to either side count as neighbours.
_NEIGHBOURS = 3
#: How far a line's mean may lie beyond those of its neighbours: so many K, and so many usual steps from line to line.
_KELVINS, _STEPS = 1.5, 3


def near_flagged(flagged: np.ndarray) -> np.ndarray:
    """Mark the lines that it takes to judge the *flagged* ones."""
    return np.convolve(flagged, np.ones(2 * _NEIGHBOURS + 1))[_NEIGHBOURS:-_NEIGHBOURS] > 0


def _mean_difference(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Compare lines view by view, and return the mean as (line, channel)."""
    difference = one - other
    counts = np.isfinite(difference).sum(axis=1)
    return np.where(counts > 0, np.nansum(difference, axis=1) / np.maximum(counts, 1), np.nan)


def match_neighbours(temperatures: np.ndarray, flagged: np.ndarray, scans: np.ndarray) -> np.ndarray:
    """Check for each of the *flagged* lines whether it lies among its unflagged neighbours in every channel.

    Args:
        temperatures: as (line, view, channel).
        flagged: for each line.
        scans: each line's time in scan periods, by which gaps show.
    """
    ordinary = np.flatnonzero(~flagged[1:] & ~flagged[:-1] & (np.diff(scans) < 1.5))
    steps = np.abs(_mean_difference(temperatures[ordinary + 1], temperatures[ordinary]))
    # Channel 1 of HIRS is so noisy that its lines differ by several K.
    usual = np.nansum(steps, axis=0) / np.maximum(np.isfinite(steps).sum(axis=0), 1)
    tolerance = _KELVINS + _STEPS * usual

    lines, differences = np.flatnonzero(flagged), []
    for offset in (*range(-_NEIGHBOURS, 0), *range(1, _NEIGHBOURS + 1)):
        others = (lines + offset).clip(0, len(flagged) - 1)
        usable = ~flagged[others] & (np.abs(scans[others] - scans[lines]) <= _NEIGHBOURS + 1)
        differences.append(
            np.where(usable[:, None], _mean_difference(temperatures[lines], temperatures[others]), np.nan)
        )
    least, greatest = np.fmin.reduce(differences), np.fmax.reduce(differences)
    return np.isfinite(least).any(axis=1) & ~((least > tolerance) | (greatest < -tolerance)).any(axis=1)
