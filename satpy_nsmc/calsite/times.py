"""The time of each row, where the file leaves its day or its time zone open."""

import re
from collections.abc import Iterator

import numpy as np

from satpy_nsmc.calsite.header import Header
from satpy_nsmc.calsite.names import FileName
from satpy_nsmc.calsite.rows import Rows, along_rows
from satpy_nsmc.core.assumptions import Inference

DAY = 86_400
#: The quantities of annex A that are measured by sunlight.
_SUNLIT = ("AOD", "DSI", "DTI", "GR")
_BEIJING_TIME = re.compile(r"\bBJT\b|Beijing time|北京时|UTC ?\+ ?0?8", re.IGNORECASE)
_BEIJING_OFFSET = np.timedelta64(8, "h")


def _after_midnight(clock: np.ndarray, described: float | None) -> np.ndarray:
    """Find the rows of the next day, in a file with one date. Morning at a Chinese site is before midnight in UTC."""
    start, hours = (clock[0], 12) if described is None else (described, 6)
    # Rows that are merely out of order are less far apart.
    crossed = (clock < start - 3600 * hours) | ((clock < start) & (np.diff(clock, prepend=start) < -DAY / 2))
    if not crossed.any():
        return crossed
    return (clock < start) & ~np.isin(clock, clock[: crossed.argmax()])


def next_days_rows(header: Header, clock: np.ndarray, name: FileName | None, given: bool | None) -> np.ndarray:
    """Tell which rows are of the day after the file's only date, and record why."""
    described = header.descriptors.get("TIME")
    early, later = clock < (clock[0] if described is None else described), _after_midnight(clock, described)
    if not early.any():
        return early
    doubt = None
    if given is not None:
        later, evidence = early & given, "next_day says so"
    elif name and name.last_day > name.first_day:
        later, evidence = later if later.any() else early, "the file's name spans more than one day"
    elif later.any():
        evidence, doubt = "they are long before it", "they may be out of order on one day"
    elif name:
        evidence = "the file's name has one day"
    else:
        evidence = "they are not long before it"
        doubt = None if described is None else "TIME should be the start, so midnight may have passed"
    count, day = (later.sum(), "next") if later.any() else (early.sum(), "same")
    reading = f"{count} rows whose TIME is before the start are of the {day} day"
    header.inferences.append(Inference(reading, evidence, doubt, "next_day"))
    return later


def repeats_itself(header: Header, rows: Rows, clock: np.ndarray) -> bool:
    """Tell whether the clock goes back to rows that were there before, as in a series of several days."""
    if not (np.diff(clock) < 0).any():
        return False
    codes = np.array([np.unique(rows.columns[each.name], return_inverse=True)[1] for each in header.dimensions])
    codes = codes[:, np.append(True, np.diff(codes).any(axis=0))]  # One measurement may be repeated at once.
    return not np.diff(codes[:, np.lexsort(codes)]).any(axis=0).all()


def check_time_zone(header: Header, rows: Rows, times: np.ndarray) -> Iterator[Inference]:
    """Test that the times are UTC, by the file's own words and by the sun."""
    doubt = None
    lons, lats = (along_rows(header, rows, key) for key in ("LON", "LAT"))
    sunlit = [each.name for each in header.variables if each.name in _SUNLIT]
    if said := _BEIJING_TIME.search(" ".join(header.title + header.remarks)):
        doubt = f"the file speaks of {said[0]}"
    elif sunlit and lons is not None and lats is not None and 73 < lons[0] < 136 and 3 < lats[0] < 54:
        from pyorbital.astronomy import sun_zenith_angle

        distinct, first = np.unique(times, return_index=True)
        utc, beijing = (
            sun_zenith_angle(each, lons[first], lats[first]).max() for each in (distinct, distinct - _BEIJING_OFFSET)
        )
        if beijing < 90 < utc - 2:
            doubt = (
                f"{sunlit[0]} needs the sun, which is then {utc - 90:.0f} degrees down, and up if they are Beijing's"
            )
    if doubt:
        yield Inference("the times are in UTC", "the standard says so", doubt, "utc_offset")
