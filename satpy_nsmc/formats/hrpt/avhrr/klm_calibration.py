"""Decode the coefficients of KLM lines, and check the header's constants against its satellite.

The order and the scales of the coefficients vary with the program that wrote them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from satpy_nsmc.formats.hrpt.avhrr.constants import BANDS, CONFIRMED_SOLAR_CONSTANTS, GUIDE_WAVENUMBERS, SOLAR_CONSTANTS
from satpy_nsmc.formats.hrpt.avhrr.klm_layouts import (
    BAND_SCALES,
    CLAMPED,
    SOLAR_CONSTANT_SCALES,
    SOLAR_SCALES,
    THERMAL_SCALE,
)
from satpy_nsmc.formats.hrpt.calibration import COUNTS, ThermalBand, radiance_per_percent

OPERATIONAL, PRELAUNCH = 0, -1
#: The AVHRR/3 changes gain at about this count.
USUAL_BREAK = 498.0
AAPP_QUADRATIC_SCALE = 1e9
#: NOAA's own scales, in place of ``SOLAR_SCALES``.
_NOAA_SOLAR_SCALES = (1e7, 1e6, 1e7, 1e6, 1)


def constant_first(stored: np.ndarray) -> np.ndarray:
    """Mark the sets of three thermal terms that are in NOAA's order. A constant is far above any quadratic term."""
    return (stored[..., 0] > 500_000) & (np.abs(stored[..., 2]) < 200_000)


def thermal_terms(records: np.ndarray, index: int = OPERATIONAL) -> np.ndarray:
    """Return one set of stored terms as (line, channel, term), in the order quadratic, linear, constant."""
    stored = records["thermal_coefficients"][:, :, index].astype(np.int64)
    swapped = constant_first(stored)
    stored[swapped] = stored[swapped][:, ::-1]
    return stored


def _term_scales(terms: np.ndarray) -> np.ndarray:
    """Judge the scale of stored quadratic terms of channel 4, which are between 8e-6 and 3.5e-5 on every AVHRR/3."""
    sizes = np.abs(terms)
    return np.where(sizes > 1500, AAPP_QUADRATIC_SCALE, np.where(sizes > 55, 1e7, THERMAL_SCALE))


def quadratic_scale(records: np.ndarray) -> float | None:
    """Judge the scale of a file's quadratic terms; None if most are zero."""
    stored = thermal_terms(records)
    for channel in (1, 2):
        terms, slopes = stored[:, channel, :2].T
        if np.count_nonzero(terms) > np.count_nonzero(slopes) / 2:
            return float(_term_scales(np.median(terms[terms != 0])))
    return None


def decode_thermal(records: np.ndarray, channel: int, index: int, scale: float | None) -> np.ndarray:
    """Decode a set of a thermal *channel*, counted from 0. Without the quadratic *scale*, each line is judged."""
    terms = thermal_terms(records, index)
    values = terms[:, channel] / THERMAL_SCALE
    own = np.where(terms[:, 1, 0] != 0, _term_scales(terms[:, 1, 0]), AAPP_QUADRATIC_SCALE)
    values[:, 0] *= THERMAL_SCALE / (scale or own)
    return values


def in_noaas_scales(stored: np.ndarray) -> np.ndarray:
    """Mark the solar sets whose first slope, 0.02 to 0.1 % a count on every AVHRR/3, is stored times 1e7."""
    return (stored[..., 0] > 100_000) & (stored[..., 0] < 2_000_000)


def decode_solar(stored: np.ndarray) -> np.ndarray:
    """Decode a solar set. A zero break point and a clamped second slope follow from the two lines' meeting."""
    stored = stored.astype(np.int64)
    stored[stored[:, 2] < 0, 2] += 2**32  # AAPP lets a second slope above 0.2147 wrap.
    scales = np.where(in_noaas_scales(stored)[:, None], _NOAA_SOLAR_SCALES, SOLAR_SCALES)
    slope, intercept, second_slope, second_intercept, last = (stored / scales).T
    clamped = stored[:, 2] == CLAMPED
    with np.errstate(all="ignore"):
        meeting = np.where(clamped, USUAL_BREAK, (second_intercept - intercept) / (slope - second_slope))
        one_line = ((second_slope == 0) & (second_intercept == 0)) | (second_slope == slope)
        last = np.where(last != 0, last, np.where(one_line, len(COUNTS), meeting))
        second_slope = np.where(clamped, slope + (intercept - second_intercept) / last, second_slope)
    values = np.stack([slope, intercept, second_slope, second_intercept, last], axis=-1)
    values[(stored[:, 0] == CLAMPED) | (stored[:, 4] > 1024)] = np.nan
    return values


FROM_HEADER = "the header's"
#: Where the wavenumbers of channels 3b, 4 and 5 lie on every AVHRR/3.
_WAVENUMBER_RANGES = ((2550, 2800), (880, 980), (790, 880))
#: One satellite's published wavenumbers agree within this; NOAA-17's and NOAA-18's differ by more.
_SAME_WAVENUMBER = 3.0
#: The same for solar constants, as a part of their size: NOAA-16's and NOAA-18's differ by more.
_SAME_SOLAR_CONSTANT = 0.015
#: The sun's mean spectral irradiance in a channel differs by less than this part between any two AVHRR/3.
_SAME_SUN = 0.06


def _header_band(stored: list[int], limits: tuple[int, int]) -> ThermalBand | None:
    """Read a channel's constants, if they are possible at any scale of the wavenumber."""
    wavenumber = next((stored[0] / scale for scale in (1e2, 1e3) if limits[0] < stored[0] / scale < limits[1]), None)
    first, second = stored[1] / BAND_SCALES[0], stored[2] / BAND_SCALES[1]
    # At the temperatures of the Earth the two constants nearly cancel, so they cannot both raise the result.
    if wavenumber is None or abs(first) > 5 or abs(second - 1) > 0.02 or first * (second - 1) > 0:
        return None
    # A negative first constant means T = c1 + c2 T*. Old versions of AAPP have T = (T* - c1) / c2.
    return ThermalBand(wavenumber, -first / second, 1 / second) if first < 0 else ThermalBand(wavenumber, first, second)


def _header_bands(header: Mapping[str, Any]) -> tuple[ThermalBand, ...]:
    """Read the constants of channels 3b, 4 and 5, or none if any are impossible."""
    bands = tuple(filter(None, map(_header_band, header["thermal_constants"], _WAVENUMBER_RANGES)))
    return bands if len(bands) == len(_WAVENUMBER_RANGES) else ()


def satellites_by_wavenumbers(header: Mapping[str, Any]) -> set[str]:
    """Name the satellites for which the header's wavenumbers were published."""
    stored = [band.wavenumber for band in _header_bands(header)]
    published = [(name, [band.wavenumber for band in bands]) for name, bands in BANDS.items()]
    return {
        name
        for name, wavenumbers in (*published, *GUIDE_WAVENUMBERS.items())
        if stored and np.abs(np.subtract(stored, wavenumbers)).max() <= _SAME_WAVENUMBER
    }


def choose_thermal_bands(
    header: Mapping[str, Any], dialect: str, platform: str
) -> tuple[tuple[ThermalBand, ...] | None, str]:
    """Choose the constants of channels 3b, 4 and 5, and say where they are from."""
    bands, own = _header_bands(header), BANDS.get(platform)
    if not bands:
        return own, f"{platform}'s published ones: the header's are impossible"
    if dialect == "nsmc" and own and platform not in satellites_by_wavenumbers(header):
        return own, f"{platform}'s published ones: the header's are another satellite's"
    return bands, FROM_HEADER


def solar_radiance(header: Mapping[str, Any], channel: int, platform: str) -> tuple[float | None, str]:
    """Return the radiance of 1 % of reflectance in a solar *channel*, counted from 0, and say where it is from."""
    stored = np.divide(header["solar_constants"][channel], SOLAR_CONSTANT_SCALES)
    if (stored <= 0).any():
        return None, "none: the header has none"
    described = f"the header's {stored[0]:g} W m-2 over {stored[1]:g} um"
    origin = FROM_HEADER
    if platform in SOLAR_CONSTANTS:
        own = SOLAR_CONSTANTS[platform][channel]
        if not np.allclose(stored, own, rtol=_SAME_SOLAR_CONSTANT, atol=0):
            stored, origin = np.array(own), f"{platform}'s published ones: {described} are not that satellite's"
    else:
        usual = np.mean([np.divide(*constants[channel]) for constants in SOLAR_CONSTANTS.values()])
        if abs(stored[0] / stored[1] / usual - 1) > _SAME_SUN:
            return None, f"none: {described} are not the sun's"
    return radiance_per_percent(*stored), origin


def solar_doubt(header: Mapping[str, Any], channel: int, platform: str) -> str | None:
    """Describe by how much unconfirmed solar constants change a channel's radiance, if that is over 1 %."""
    irradiance, width = np.divide(header["solar_constants"][channel], SOLAR_CONSTANT_SCALES)
    used, _ = solar_radiance(header, channel, platform)
    if used is None or platform in CONFIRMED_SOLAR_CONSTANTS:
        return None
    change = radiance_per_percent(irradiance, width) / used - 1
    if abs(change) <= 0.01:
        return None
    return f"no real header has confirmed them, and this one's would change it by {change:+.0%}"
