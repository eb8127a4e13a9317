"""Times and other values that run along the lines of a swath."""

import datetime as dt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

NAT = np.datetime64("NaT", "ms")
_DAY = 86_400_000


def day_times(year: ArrayLike, day: ArrayLike, millisecond: ArrayLike) -> np.ndarray:
    """Combine year, day of year and time of day; NaT where they are impossible."""
    year, day, millisecond = (np.asarray(part, np.int64) for part in (year, day, millisecond))
    # A clock may run on past midnight without changing the day.
    valid = (year >= 1970) & (year < 2100) & (day >= 1) & (day <= 366) & (millisecond >= 0) & (millisecond < 2 * _DAY)
    new_year = np.where(valid, year - 1970, 0).astype("datetime64[Y]").astype("datetime64[ms]")
    return np.where(valid, new_year + ((day - 1) * _DAY + millisecond).astype("timedelta64[ms]"), NAT)


def to_datetime(time: np.datetime64) -> dt.datetime:
    """Convert to the naive UTC that Satpy uses."""
    return time.astype("datetime64[us]").item()


def running_median(values: np.ndarray, half_width: int) -> np.ndarray:
    """Take out spikes along the first axis. Steps and slopes stay as they are, also at the ends."""
    count = len(values)
    result = np.array(values, np.float64)
    if count > 2 * half_width:
        windows = sliding_window_view(values, 2 * half_width + 1, axis=0)
        result[half_width : count - half_width] = np.sort(windows, axis=-1)[..., half_width]
    for index in {*range(1, min(half_width, count)), *range(max(count - half_width, 0), count - 1)}:
        reach = min(index, count - 1 - index)
        result[index] = np.sort(values[index - reach : index + reach + 1], axis=0)[reach]
    if count > 3:  # Tukey's end-point rule.
        for end, near, far in ((0, 1, 2), (-1, -2, -3)):
            result[end] = np.sort([result[end], result[near], 3 * result[near] - 2 * result[far]], axis=0)[1]
    return result


def in_line(values: np.ndarray, valid: np.ndarray, tolerance: ArrayLike, half_width: int = 5) -> np.ndarray:
    """Narrow *valid* to the lines whose *values* all lie within *tolerance* of their running median."""
    close = np.abs(values[valid] - running_median(values[valid], half_width)) <= tolerance
    result = valid.copy()
    result[valid] = close.all(axis=tuple(range(1, close.ndim)))
    return result


def median_time(times: np.ndarray) -> np.datetime64:
    """Return the middle one of the times that are known."""
    known = np.sort(times[~np.isnat(times)])
    return known[len(known) // 2] if known.size else NAT


def plausible_times(times: np.ndarray, middle: np.datetime64, reach: float, jitter: float) -> np.ndarray:
    """Blank the times that are more than *reach* seconds from *middle*, or *jitter* from their neighbours'."""
    seconds = (times - middle) / np.timedelta64(1, "s")
    return np.where(in_line(seconds, np.abs(seconds) <= reach, jitter), times, NAT)
