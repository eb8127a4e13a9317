"""The times of scan lines, proved against the period that the global attributes give."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.line_series import NAT, median_time, plausible_times

_DAY = 86_400_000
_EPOCHS = {"12:00": np.datetime64("2000-01-01T12:00", "ms"), "00:00": np.datetime64("2000-01-01T00:00", "ms")}
#: In seconds: how far the lines may lie outside the period. A file's name gives only the minute.
TOLERANCE = 120
#: In seconds: how far a line's time may lie from its neighbours', and from the file's middle.
_JITTER, _REACH = 120, 86_400


class Period(NamedTuple):
    """When the observation is said to begin and end."""

    begin: dt.datetime | None
    end: dt.datetime | None


class TimeReading(NamedTuple):
    """One way to read the counts."""

    times: np.ndarray
    description: str
    #: In seconds: how much later than the period's beginning the first line is, and the last line than its end.
    late_start: float
    late_end: float

    @property
    def misfit(self) -> float:
        """How many seconds the two ends are off."""
        return abs(self.late_start) + abs(self.late_end)

    @property
    def fits(self) -> bool:
        """Whether the lines lie in the period. They need not fill it, since lines may be missing."""
        return self.late_start >= -TOLERANCE and self.late_end <= TOLERANCE


def parse_time(date: object, time: object) -> dt.datetime | None:
    """Join a date and a time of the global attributes; None if they are missing or impossible."""
    try:
        parsed = dt.datetime.fromisoformat(f"{date}T{time}").replace(tzinfo=None)
    except ValueError:
        return None
    return parsed if 2000 <= parsed.year < 2100 else None


def spread_times(begin: dt.datetime, end: dt.datetime, lines: int) -> np.ndarray:
    """Spread the lines evenly over a period."""
    milliseconds = np.linspace(0, (end - begin).total_seconds() * 1000, lines)
    return np.datetime64(begin, "ms") + np.rint(milliseconds).astype("timedelta64[ms]")


def _decode(days: np.ndarray | None, milliseconds: np.ndarray, epoch: np.datetime64, period: Period) -> np.ndarray:
    """Add the counts to the epoch. Without *days*, each line gets the day that brings it nearest to the beginning."""
    if days is None:
        begin = (np.datetime64(period.begin, "ms") - epoch) / np.timedelta64(1, "ms")
        days = np.rint((begin - milliseconds) / _DAY)
    # A clock may run on past the day's end without changing the day.
    valid = (days > 0) & (days < 36_500) & (milliseconds >= 0) & (milliseconds < 2 * _DAY)
    elapsed = np.rint(np.where(valid, days, 0) * _DAY + np.where(valid, milliseconds, 0))
    times = np.where(valid, epoch + elapsed.astype("timedelta64[ms]"), NAT)
    return plausible_times(times, median_time(times), _REACH, _JITTER) if valid.any() else times


def _readings(days: np.ndarray | None, counts: np.ndarray, slope: float, period: Period) -> Iterator[TimeReading]:
    """Return the readings that yield any time, the usual one first."""
    for hour, epoch in _EPOCHS.items():
        for unit in dict.fromkeys((slope, 1.0, 0.1)):
            times = _decode(days, counts * unit, epoch, period)
            known = times[~np.isnat(times)]
            if not known.size:
                continue
            first, last = known.min().item(), known.max().item()
            late_start = (first - (period.begin or first)).total_seconds()
            # Without an end, the beginning alone must prove the reading.
            late_end = (last - period.end).total_seconds() if period.end else late_start
            origin = f"{hour} UTC of the beginning's day" if days is None else f"2000-01-01 {hour} UTC"
            yield TimeReading(times, f"scan times count from {origin}, in units of {unit:g} ms", late_start, late_end)


def best_reading(days: np.ndarray | None, counts: np.ndarray, slope: float, period: Period) -> TimeReading | None:
    """Choose the epoch and the unit that fit the *period* best. Missing counts are NaN."""
    tried = []
    for reading in _readings(days, counts, slope, period):
        if reading.misfit <= TOLERANCE:
            return reading
        tried.append(reading)
    return min(tried, key=lambda reading: (not reading.fits, reading.misfit), default=None)
