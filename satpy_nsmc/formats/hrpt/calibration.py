"""From counts to reflectance, radiance and brightness temperature, by coefficients that are checked and repaired.

A line's calibration is worked out for its 1024 possible counts, and its 2048 pixels look the result up.
Coefficients come as one row a line, NaN where the line has none that can be used.
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core import planck
from satpy_nsmc.core.line_series import running_median

#: The possible counts, and one more that stands for all that are too large.
COUNTS = np.arange(1025, dtype=np.float32)
_TOO_LARGE = len(COUNTS) - 1
#: The lines taken at a time: the work stays in the processor's cache, and an index into their tables fits 16 bits.
SLICE = 60


class ThermalBand(NamedTuple):
    """A thermal channel. Its temperature is (T* - intercept) / slope, where T* is Planck's at the wavenumber."""

    wavenumber: float
    intercept: float = 0.0
    slope: float = 1.0
    #: b0, b1 and b2: what to add to a linear radiance R is b0 + b1 R + b2 R^2.
    nonlinearity: tuple[float, float, float] = (0.0, 0.0, 0.0)


def look_up(
    counts: Callable[[slice], np.ndarray],
    coefficients: np.ndarray,
    convert: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> np.ndarray:
    """Calibrate lines. Zero counts, and those beyond 10 bits, become NaN.

    Args:
        counts: gives those of a slice of lines.
        coefficients: one row a line.
        convert: gives the values, shaped (row, count), of rows of coefficients and a range of counts.
    """
    result = np.empty((len(coefficients), 2048), np.float32)
    usable = np.isfinite(coefficients).all(axis=1)
    distinct = coefficients[usable]
    # Lines with the same coefficients as the one before share its table. In a solar channel that is usually all.
    shared = len(distinct) > 0 and (distinct == distinct[0]).all()
    changed = np.append(True, (coefficients[1:] != coefficients[:-1]).any(axis=1))
    changed[::SLICE] = True
    tables = np.full((1 if shared else SLICE, len(COUNTS)), np.nan, np.float32)
    if shared:
        tables[:, 1:_TOO_LARGE] = convert(distinct[:1], COUNTS[1:_TOO_LARGE])
    for start in range(0, len(usable), SLICE):
        lines = slice(start, start + SLICE)
        if shared:
            tables.take(counts(lines), out=result[lines], mode="clip")
        elif usable[lines].any():
            index = counts(lines).astype(np.uint16)
            present = slice(max(int(index.min()), 1), int(index.max()) + 1)
            if present.stop > _TOO_LARGE:
                np.minimum(index, _TOO_LARGE, out=index)
                present = slice(present.start, _TOO_LARGE)
            rows = coefficients[lines][changed[lines]]
            tables[: len(rows), present] = convert(rows, COUNTS[present])
            if len(rows) > 1:
                index += ((np.cumsum(changed[lines]) - 1) * len(COUNTS)).astype(np.uint16)[:, None]
            tables.take(index, out=result[lines], mode="wrap")
    result[~usable] = np.nan
    return result


def reflectance(coefficients: np.ndarray, counts: np.ndarray = COUNTS) -> np.ndarray:
    """Apply rows of slope, intercept, second slope, second intercept and break point."""
    slope, intercept, second_slope, second_intercept, last = coefficients.astype(np.float32).T[..., None]
    values = np.where(counts <= last, counts * slope + intercept, counts * second_slope + second_intercept)
    return np.maximum(values, 0, out=values)


def radiance(coefficients: np.ndarray, counts: np.ndarray = COUNTS) -> np.ndarray:
    """Apply rows of quadratic, linear and constant terms."""
    quadratic, linear, constant = coefficients.astype(np.float32).T[..., None]
    values = quadratic * counts
    values += linear
    values *= counts
    values += constant
    return values


def single_gain(slope: np.ndarray, intercept: np.ndarray) -> np.ndarray:
    """Put one straight line in the form that :func:`reflectance` takes."""
    return np.stack([slope, intercept, slope, intercept, np.full_like(slope, len(COUNTS))], axis=-1)


def with_nonlinearity(coefficients: np.ndarray, terms: tuple[float, float, float]) -> np.ndarray:
    """Fold the detector's non-linearity into the lines that have no quadratic term yet."""
    quadratic, linear, constant = coefficients.T
    b0, b1, b2 = terms
    folded = [b2 * linear**2, linear * (1 + b1 + 2 * b2 * constant), b0 + constant * (1 + b1 + b2 * constant)]
    return np.where((quadratic == 0)[:, None], np.stack(folded, axis=-1), coefficients)


def band_temperature(radiances: np.ndarray, band: ThermalBand, constants: planck.Constants) -> np.ndarray:
    """Return brightness temperatures by a wavenumber and its band correction."""
    kelvins = planck.temperature(radiances, band.wavenumber, constants)
    kelvins -= band.intercept
    kelvins /= band.slope
    return kelvins


def radiance_per_percent(irradiance: float, width: float = 1) -> float:
    """Return the radiance of 1 % of reflectance, from the sun's *irradiance* in a channel of a *width*."""
    return float(irradiance / (100 * np.pi * width))


#: Those of a stored slope and intercept, in POD and FY-1 files.
PAIR_SCALES = (2**30, 2**22)
#: A line is compared with the median of this many lines on each side.
HALF_WIDTH = 25
#: The lines at each end of a pass that are compared with the nearest ones on one side.
_END = 5
#: The counts at which lines are compared.
_PROBES = np.array([400, 800], np.float32)


class ChannelType(Enum):
    """What a channel sees."""

    SOLAR = "solar"
    SHORTWAVE = "3.7 um"
    LONGWAVE = "11 and 12 um"


#: How far sound lines may calibrate from the median: in percent, or in mW m-2 sr-1 (cm-1)-1.
_SPIKE = {ChannelType.SOLAR: 0.2, ChannelType.SHORTWAVE: 0.005, ChannelType.LONGWAVE: 0.2}
#: A spike of this part of the channel's range shows a damaged record, whose counts cannot be trusted either.
_GROSS_SPIKE = {ChannelType.SOLAR: 0.1, ChannelType.SHORTWAVE: 0.2, ChannelType.LONGWAVE: 0.2}


def slopes_come_first(stored: np.ndarray, types: list[ChannelType]) -> bool:
    """Check whether lines have all slopes and then all intercepts, not pairs. Only solar slopes are positive."""
    slope_signs = np.array([1 if kind is ChannelType.SOLAR else -1 for kind in types])
    expected = np.stack([slope_signs, -slope_signs])
    signs = np.sign(stored.reshape(len(stored), -1))
    return bool((signs == expected.ravel()).sum() > (signs == expected.T.ravel()).sum())


def decode_pairs(stored: np.ndarray, place: int, kind: ChannelType, slopes_first: bool) -> np.ndarray:
    """Decode the slope and intercept at *place* in lines shaped (channel, 2); NaN where they are impossible."""
    pairs = stored.reshape(len(stored), 2, -1)[:, :, place] if slopes_first else stored[:, place]
    slope, intercept = (pairs / PAIR_SCALES).T
    if kind is ChannelType.SOLAR:
        return mask_impossible(single_gain(slope, intercept), kind)
    return mask_impossible(np.stack([np.zeros_like(slope), slope, intercept], axis=-1), kind)


def mask_impossible(coefficients: np.ndarray, kind: ChannelType) -> np.ndarray:
    """Blank the lines whose coefficients cannot be those of such a channel."""
    if kind is ChannelType.SOLAR:
        slope, intercept, second_slope, _, last = coefficients.T
        second = (last >= 1023) | ((last > 100) & (second_slope > 0) & (second_slope < 1))
        possible = (slope > 0.005) & (slope < 1) & (np.abs(intercept) < 20) & second
    else:
        quadratic, linear, constant = coefficients.T
        least, most = (0.1, 20) if kind is ChannelType.SHORTWAVE else (20, 1000)
        possible = (-1e3 * linear > least) & (constant > least)
        possible &= (np.abs([1e6 * quadratic, 1e3 * linear, constant]) < most).all(axis=0)
    return np.where(possible[:, None], coefficients, np.nan)


def _calibrate_probes(coefficients: np.ndarray, kind: ChannelType, counts: np.ndarray = _PROBES) -> np.ndarray:
    return (reflectance if kind is ChannelType.SOLAR else radiance)(coefficients, counts)


def has_jumps(coefficients: np.ndarray, kind: ChannelType) -> bool:
    """Check whether any line differs enough from the next to be worth the search for spikes."""
    values = _calibrate_probes(coefficients[np.isfinite(coefficients).all(axis=1)], kind)
    return bool((np.abs(np.diff(values, axis=0)) > _SPIKE[kind] / 2).any())


def count_spikes(coefficients: np.ndarray, kind: ChannelType) -> int:
    """Count the lines that stand out from both the next ones. Unlike :func:`repair_spikes` it suits a sample."""
    values = _calibrate_probes(coefficients[np.isfinite(coefficients).all(axis=1)], kind)
    return int((np.abs(values - running_median(values, 1))[1:-1] > _SPIKE[kind]).any(axis=1).sum())


def _usual_values(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the running median. It narrows towards the ends, where two spikes would vouch for each other."""
    usual = running_median(values, HALF_WIDTH)
    width = 2 * _END + 1
    for window, outer in ((slice(width), slice(_END)), (slice(-width, None), slice(-_END, None))):
        median = np.sort(values[window], axis=0)[len(values[window]) // 2]
        if (np.abs(values[window] - median) <= tolerance / 2).all(axis=1).mean() > 0.5:
            usual[outer] = median
    return usual


def repair_spikes(coefficients: np.ndarray, kind: ChannelType) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate over the lines that calibrate unlike their neighbours, and mark them. Gross ones become NaN."""
    repaired = np.zeros(len(coefficients), bool)
    lines = np.flatnonzero(np.isfinite(coefficients).all(axis=1))
    values, tolerance = _calibrate_probes(coefficients[lines], kind), _SPIKE[kind]
    if lines.size < 3 or np.ptp(values, axis=0).max() <= tolerance:
        return coefficients, repaired
    errors = np.abs(values - _usual_values(values, tolerance)).max(axis=1)
    spikes, sound = lines[errors > tolerance], lines[errors <= tolerance]
    if not spikes.size or not sound.size:
        return coefficients, repaired
    result = coefficients.copy()
    result[spikes] = np.stack([np.interp(spikes, sound, term) for term in coefficients[sound].T], axis=-1)
    ends = _calibrate_probes(result[lines], kind, COUNTS[[0, 1023]])
    gross = lines[errors > np.maximum(_GROSS_SPIKE[kind] * np.ptp(ends, axis=1), tolerance)]
    result[gross] = np.nan
    repaired[spikes], repaired[gross] = True, False
    return result, repaired
