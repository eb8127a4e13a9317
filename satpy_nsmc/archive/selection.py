"""The box and the period that a user has chosen."""

from __future__ import annotations

import calendar
import datetime as dt
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Product, Structure

#: ``datetime.fromisoformat`` would misread 2024070106 and 2024-07-01+08:00, and knows no months or years.
_TIME = re.compile(
    r"""(?P<year>\d{4})
    (?: (?P<mark>[-/])? (?P<month>(?(mark)\d\d?|\d\d(?=\d\d)))
        (?: (?(mark)[-/]) (?P<day>(?(mark)\d\d?(?!\d)|\d\d))
            (?: [T_\ ]? (?P<hour>\d\d|\d(?=:)) (?: :? (?P<minute>\d\d) (?: :? (?P<second>\d\d(?:\.\d+)?) )? )? )?
            \ ? (?: Z | UTC | (?:UTC)? (?P<sign>\+|-(?=\d\d:?\d\d$)|(?(hour)-|(?!)))
                (?P<hours>[01]?\d) (?: :? (?P<minutes>[0-5]\d) )? )?
    )? )?""",
    re.VERBOSE | re.IGNORECASE,
)


def parse_time(value: Any, is_end: bool = False) -> dt.datetime:
    """Return a time in UTC, without a time zone. A day, month or year is its first moment, or if *is_end* its last.

    *value* is text, or a date or time of Python, NumPy or pandas. It is in UTC unless it carries an offset.
    """
    found = _TIME.fullmatch(str(value).strip())
    try:
        if not found:
            raise ValueError("write it as 2024-07-01, 2024-07-01T06:30 or 2024-07-01T14:30+08:00")
        year, month = int(found["year"]), int(found["month"] or (12 if is_end else 1))
        day = int(found["day"] or (calendar.monthrange(year, month)[1] if is_end else 1))
        if found["hour"]:
            second, _, fraction = (found["second"] or "0").partition(".")
            clock = dt.time(int(found["hour"]), int(found["minute"] or 0), int(second), int(f"{fraction:0<6.6}"))
        else:
            clock = dt.time.max if is_end else dt.time.min
        offset = dt.timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
        return dt.datetime.combine(dt.date(year, month, day), clock) + (offset if found["sign"] == "-" else -offset)
    except (ValueError, OverflowError) as error:
        raise UsageError(f"{value!r} is not a time: {error}") from None


class Selection(NamedTuple):
    """A box, and a period in UTC that includes both its ends. ``None`` sets no limit."""

    bbox: BoundingBox | None = None
    start: dt.datetime | None = None
    end: dt.datetime | None = None

    @classmethod
    def parse(
        cls, bbox: BoundingBox | str | Iterable[float] | None = None, start: Any = None, end: Any = None
    ) -> Selection:
        """Check what a user has given. An *end* without a time of day includes that whole day, month or year."""
        first = None if start is None else parse_time(start)
        last = None if end is None else parse_time(end, is_end=True)
        if first and last and first > last:
            raise UsageError(f"the period starts at {first} UTC, which is after its end at {last} UTC")
        return cls(None if bbox is None else BoundingBox.parse(bbox), first, last)

    def includes(self, product: Product) -> bool:
        """Check whether a file belongs to the period.

        A swath does if any part of it does, and a table if any row does. Anything else goes by its start, which is the
        time that it is known by: yesterday's daily mean ends today, and is not today's.
        """
        if self.start is None and self.end is None:
            return True
        if product.structure is Structure.TABLE:
            return bool(self._replace(bbox=None).rows(product).any())
        last = product.end_time if product.structure is Structure.SWATH else product.start_time
        return (self.start is None or last >= self.start) and (self.end is None or product.start_time <= self.end)

    def includes_times(self, times: np.ndarray) -> np.ndarray:
        """Mark those of an array of times that lie in the period."""
        times = np.asarray(times, "datetime64[us]")
        first, last = np.array([self.start or dt.datetime.min, self.end or dt.datetime.max], "datetime64[us]")
        return (times >= first) & (times <= last)

    def rows(self, table: Product) -> np.ndarray:
        """Mark the rows of a table that lie in the period and the box."""
        coords = table.variable(next(iter(table.datasets))).coords
        kept = self.includes_times(coords["time"][1])
        if self.bbox is None:
            return kept
        if not POSITIONS.keys() <= coords.keys():
            raise self.bbox.unlocated_error()
        return kept & self.bbox.contains(*(coords[name][1] for name in POSITIONS))

    def reaches_box(self, product: Product) -> bool:
        """Check whether anything of a file lies in the box. Only positions are read."""
        if self.bbox is None:
            return True
        if product.structure is Structure.TABLE:
            return bool(self.rows(product).any())
        from satpy_nsmc.resampling.placement import reaches_box

        return reaches_box(product, self.bbox)

    @property
    def box_name(self) -> str | None:
        """What file names call the box, such as ``110E20N-120E30N``."""
        if self.bbox is None:
            return None
        west, south, east, north = self.bbox
        corners = ((west, south), (east - 360 if east > 180 else east, north))
        return "-".join(f"{abs(lon):g}{'EW'[lon < 0]}{abs(lat):g}{'NS'[lat < 0]}" for lon, lat in corners)
