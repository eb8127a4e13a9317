"""A whole J file: its rows with their times and places, checked against what it declares."""

import itertools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.calsite import values
from satpy_nsmc.formats.calsite.header import CalsiteHeader, Column, LineError, quoted, read_header, read_pieces
from satpy_nsmc.formats.calsite.names import FileName
from satpy_nsmc.formats.calsite.rows import Rows, along_rows, blank_missing, read_rows


@dataclass(frozen=True)
class CalsiteOptions:
    """The ``reader_kwargs``."""

    #: Overrides the text encoding, which is otherwise found from the bytes.
    encoding: str | None = None
    #: The date of a file that gives none, not even in its name.
    date: Any = None
    #: The numbers that stand for missing values, in place of those that are found from the rows.
    fill_values: float | Sequence[float] | None = None
    #: In a file with one date: whether times before the start are the next day's.
    next_day: bool | None = None
    #: By how many hours the file's times are ahead of UTC.
    utc_offset: float | None = None

    def __post_init__(self) -> None:
        if self.fill_values is not None and np.asarray(self.fill_values).dtype.kind not in "iuf":
            raise UsageError(f"fill_values is {self.fill_values!r}; give a number, or a list of numbers")
        if self.next_day not in (None, True, False):
            raise UsageError(f"next_day is {self.next_day!r}; give True or False")
        if self.utc_offset is not None and not (isinstance(self.utc_offset, Real) and abs(self.utc_offset) <= 14):
            raise UsageError(f"utc_offset is {self.utc_offset!r}; give hours, such as 8 for Beijing")


_LOCAL_TIME = re.compile(r"BJT|CST|LST|local|Beijing|北京|地方|\+ ?0?8", re.IGNORECASE)


@dataclass
class CalsiteTable:
    """What a file holds."""

    name: FileName | None
    header: CalsiteHeader
    rows: Rows
    times: np.ndarray

    def along_rows(self, key: str) -> np.ndarray | None:
        """Return a descriptor's value for each row, if the file has it as a dimension or for all."""
        return along_rows(self.header, self.rows, key)


def read_table(source: Source, options: CalsiteOptions) -> CalsiteTable:
    """Read a file. What deserves a warning is left in ``header.doubts``, and what is inferred beside it."""
    code_pages: list[Inference] = []
    try:
        rest = read_pieces(source, options.encoding, code_pages)
        header, first = read_header(rest)
        _refuse_local_time(header, options)
        rows = read_rows(header, itertools.chain([first], rest), bool(source.compression))
    except LineError as error:
        raise FormatError(source.name, str(error)) from None
    header.inferences += code_pages
    name = FileName.parse(source.basename)
    for column in header.dimensions:
        if column.element is values.TEXT and column.name != "INS":
            with suppress(ValueError):  # Numbers after all, under a range such as 400nm~800nm.
                rows.columns[column.name] = np.fromiter(map(values.number, rows.columns[column.name]), float)
                column.element = values.QUANTITY
    for column in header.dimensions:
        _check_column(header, column, rows.columns[column.name], options, measured=column.name == "ALT")
    for column in header.variables:
        _check_column(header, column, rows.columns[column.name], options, measured=True)
    _check_place(header, rows, name, options)
    return CalsiteTable(name, header, rows, _row_times(source, header, rows, name, options))


def _refuse_local_time(header: CalsiteHeader, options: CalsiteOptions) -> None:
    for column in header.dimensions:
        if column.name == "TIME" and _LOCAL_TIME.search(column.units) and options.utc_offset is None:
            raise LineError(
                column.line,
                f"TIME is in {quoted(column.units)}, and the standard's times are in UTC; "
                "pass reader_kwargs={'utc_offset': hours}",
            )


def _check_column(
    header: CalsiteHeader, column: Column, found: np.ndarray, options: CalsiteOptions, measured: bool
) -> None:
    """Compare a column with its declaration, and make a *measured* one's missing values NaN."""
    doubts = _compare_with_declaration(column, found)
    if measured and (blanked := list(blank_missing(column, found, options.fill_values))):
        header.inferences += blanked
        doubts = doubts and _compare_with_declaration(
            column, found
        )  # The declared range may count the markers, or leave them out.
    header.doubts += [f"line {column.line}: {column.name} {doubt}" for doubt in doubts]
    if measured and np.isnan(found).all():
        header.doubts.append(f"line {column.line}: {column.name} is all NaN: every row marks it as missing")
    if column.count == len(found) != len(set(found.tolist())):
        evidence = f"it is {column.count}, and some values are repeated"
        header.inferences.append(Inference(f"the count of {column.name} is that of the rows", evidence))
    if column.by_place:
        evidence = "they have numbers that are no instrument's name"
        header.inferences.append(Inference("rows give an instrument by its place in the list", evidence))


def _check_place(header: CalsiteHeader, rows: Rows, name: FileName | None, options: CalsiteOptions) -> None:
    """Test the descriptors of the place, which stand for every row unless they are dimensions too."""
    if "ALT" in header.descriptors:
        altitude = np.array([header.descriptors["ALT"]])
        header.inferences += blank_missing(Column("ALT", values.QUANTITY, 0), altitude, options.fill_values)
        header.descriptors["ALT"] = altitude.item()
    fixed = "LON" in header.descriptors and not {"LON", "LAT"} & rows.columns.keys()
    if fixed and name and name.end_site not in (None, name.site):
        doubt = f"the file's name says that they end at another site, {name.end_site}"
        header.inferences.append(Inference("all rows are at the starting position", "they give no other", doubt))


def _compare_with_declaration(column: Column, found: np.ndarray) -> list[str]:
    """Compare a column with its declaration."""
    doubts, element = [], column.element
    # The standard's example counts the rows, though its text counts the values.
    count = column.count or len(column.choices) or column.count
    if count not in (None, len(found)) and count != (distinct := len(set(found.tolist()))):
        doubts.append(f"declares a count of {count}, but has {distinct} values in {len(found)} rows")
    if column.choices and (strange := set(found.tolist()).difference(column.choices)):
        doubts.append(f"does not list {quoted(min(strange))}, which the rows have")
    if not column.extent or element is values.TEXT or np.isnan(found).all():
        return doubts
    held = np.array([np.nanmin(found), np.nanmax(found)])
    try:
        low, high = map(element.parse, column.extent.split("~"))
    except ValueError:
        return [*doubts, f"declares the range {quoted(column.extent)}, which cannot be read"]
    tolerance = {"rtol": 1e-4, "atol": 0} if element.precision is None else {"rtol": 0, "atol": element.precision}
    # A span across midnight or 180 degrees may be given from its start to its end.
    ends = [held, found[[0, -1]]] if column.name in ("TIME", "LON") and low > high else [held]
    if not any(np.allclose([low, high], each, **tolerance) for each in ends):  # type: ignore[arg-type]
        doubts.append(
            f"declares the range {quoted(column.extent)}, but its rows span {'~'.join(map(element.spell, held))}"
        )
    return doubts


def _row_days(
    source: Source, header: CalsiteHeader, rows: Rows, name: FileName | None, options: CalsiteOptions
) -> np.ndarray:
    """Return each row's date, in days since 1970."""
    if (days := along_rows(header, rows, "DATE")) is not None:
        return days
    try:
        day = values.date(str(options.date)) if options.date else name.first_day if name else None
    except ValueError as error:
        raise UsageError(f"date is {options.date!r}: {error}") from None
    if day is None:
        raise FormatError(source.name, "neither it nor its name gives a DATE; pass reader_kwargs={'date': 'YYYYMMDD'}")
    evidence = "the option date says so" if options.date else "the file has no DATE, and its name says so"
    header.inferences.append(Inference(f"the date is {values.spell_date(day)}", evidence))
    return np.full(len(rows.quality), float(day))


def _row_times(
    source: Source, header: CalsiteHeader, rows: Rows, name: FileName | None, options: CalsiteOptions
) -> np.ndarray:
    """Return each row's time in UTC."""
    days, clock = _row_days(source, header, rows, name, options), along_rows(header, rows, "TIME")
    if clock is not None and "TIME" not in rows.columns and len(clock) > 1:
        header.inferences.append(Inference("every row has the starting TIME", "the rows give no other"))
    elif clock is not None and "DATE" not in rows.columns:
        days = days + _find_next_day_rows(header, clock, name, options.next_day)
        if _repeats_itself(header, rows, clock):
            doubt = "their times and other dimensions come round again, as in a series of several days"
            header.inferences.append(Inference("the rows are within 24 hours", "they give no DATE", doubt))
    seconds = days * _DAY + (0 if clock is None else clock)
    if name and (span := (seconds.min() // _DAY, seconds.max() // _DAY)) != name[:2]:
        held = " to ".join(map(values.spell_date, dict.fromkeys(span)))
        header.doubts.append(f"its name gives other dates than its rows, which are of {held}")
    if clock is not None and options.utc_offset is not None:
        seconds = seconds - 3600 * options.utc_offset
        header.inferences.append(Inference(f"the file's times are UTC{options.utc_offset:+g}", "utc_offset says so"))
    found = np.rint(1000 * seconds).astype("datetime64[ms]").astype("datetime64[ns]")
    if clock is not None and options.utc_offset is None:
        header.inferences += _check_time_zone(header, rows, found)
    return found


_DAY = 86_400
#: The quantities of annex A that are measured by sunlight.
_SUNLIT = ("AOD", "DSI", "DTI", "GR")
_BEIJING_TIME = re.compile(r"\bBJT\b|Beijing time|北京时|UTC ?\+ ?0?8", re.IGNORECASE)
_BEIJING_OFFSET = np.timedelta64(8, "h")


def _after_midnight(clock: np.ndarray, described: float | None) -> np.ndarray:
    """Find the rows of the next day, in a file with one date. Morning at a Chinese site is before midnight in UTC."""
    start, hours = (clock[0], 12) if described is None else (described, 6)
    # Rows that are merely out of order are less far apart.
    crossed = (clock < start - 3600 * hours) | ((clock < start) & (np.diff(clock, prepend=start) < -_DAY / 2))
    if not crossed.any():
        return crossed
    return (clock < start) & ~np.isin(clock, clock[: crossed.argmax()])


def _find_next_day_rows(
    header: CalsiteHeader, clock: np.ndarray, name: FileName | None, given: bool | None
) -> np.ndarray:
    """Mark the rows that are of the day after the file's only date, and record why."""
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


def _repeats_itself(header: CalsiteHeader, rows: Rows, clock: np.ndarray) -> bool:
    """Check whether the clock goes back to rows that were there before, as in a series of several days."""
    if not (np.diff(clock) < 0).any():
        return False
    codes = np.array([np.unique(rows.columns[each.name], return_inverse=True)[1] for each in header.dimensions])
    codes = codes[:, np.append(True, np.diff(codes).any(axis=0))]  # One measurement may be repeated at once.
    return not np.diff(codes[:, np.lexsort(codes)]).any(axis=0).all()


def _check_time_zone(header: CalsiteHeader, rows: Rows, times: np.ndarray) -> Iterator[Inference]:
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
