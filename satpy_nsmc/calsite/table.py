"""A whole J file: its rows with their times and places, checked against what it declares."""

import itertools
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from satpy_nsmc.calsite import times, values
from satpy_nsmc.calsite.header import Column, Header, LineError, quoted, read_header
from satpy_nsmc.calsite.lines import pieces
from satpy_nsmc.calsite.missing import blank_missing
from satpy_nsmc.calsite.names import FileName
from satpy_nsmc.calsite.options import Options
from satpy_nsmc.calsite.rows import Rows, along_rows, read_rows
from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import Source

_LOCAL_TIME = re.compile(r"BJT|CST|LST|local|Beijing|北京|地方|\+ ?0?8", re.IGNORECASE)


@dataclass
class Table:
    """What a file holds."""

    name: FileName | None
    header: Header
    rows: Rows
    times: np.ndarray

    def along_rows(self, key: str) -> np.ndarray | None:
        """Give a descriptor's value for each row, if the file has it as a dimension or for all."""
        return along_rows(self.header, self.rows, key)


def read_table(source: Source, options: Options) -> Table:
    """Read a file. What deserves a warning is left in ``header.doubts``, and what is inferred beside it."""
    code_pages: list[Inference] = []
    try:
        rest = pieces(source, options.encoding, code_pages)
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
    return Table(name, header, rows, _times(source, header, rows, name, options))


def _refuse_local_time(header: Header, options: Options) -> None:
    for column in header.dimensions:
        if column.name == "TIME" and _LOCAL_TIME.search(column.units) and options.utc_offset is None:
            raise LineError(
                column.line,
                f"TIME is in {quoted(column.units)}, and the standard's times are in UTC; "
                "pass reader_kwargs={'utc_offset': hours}",
            )


def _check_column(header: Header, column: Column, found: np.ndarray, options: Options, measured: bool) -> None:
    """Compare a column with its declaration, and make a *measured* one's missing values NaN."""
    doubts = _doubts(column, found)
    if measured and (blanked := list(blank_missing(column, found, options.fill_values))):
        header.inferences += blanked
        doubts = doubts and _doubts(column, found)  # The declared range may count the markers, or leave them out.
    header.doubts += [f"line {column.line}: {column.name} {doubt}" for doubt in doubts]
    if measured and np.isnan(found).all():
        header.doubts.append(f"line {column.line}: {column.name} is all NaN: every row marks it as missing")
    if column.count == len(found) != len(set(found.tolist())):
        evidence = f"it is {column.count}, and some values are repeated"
        header.inferences.append(Inference(f"the count of {column.name} is that of the rows", evidence))
    if column.by_place:
        evidence = "they have numbers that are no instrument's name"
        header.inferences.append(Inference("rows give an instrument by its place in the list", evidence))


def _check_place(header: Header, rows: Rows, name: FileName | None, options: Options) -> None:
    """Test the descriptors of the place, which stand for every row unless they are dimensions too."""
    if "ALT" in header.descriptors:
        altitude = np.array([header.descriptors["ALT"]])
        header.inferences += blank_missing(Column("ALT", values.QUANTITY, 0), altitude, options.fill_values)
        header.descriptors["ALT"] = altitude.item()
    fixed = "LON" in header.descriptors and not {"LON", "LAT"} & rows.columns.keys()
    if fixed and name and name.end_site not in (None, name.site):
        doubt = f"the file's name says that they end at another site, {name.end_site}"
        header.inferences.append(Inference("all rows are at the starting position", "they give no other", doubt))


def _doubts(column: Column, found: np.ndarray) -> list[str]:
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


def _days(source: Source, header: Header, rows: Rows, name: FileName | None, options: Options) -> np.ndarray:
    """Give each row's date, in days since 1970."""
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


def _times(source: Source, header: Header, rows: Rows, name: FileName | None, options: Options) -> np.ndarray:
    """Give each row's time in UTC."""
    days, clock = _days(source, header, rows, name, options), along_rows(header, rows, "TIME")
    if clock is not None and "TIME" not in rows.columns and len(clock) > 1:
        header.inferences.append(Inference("every row has the starting TIME", "the rows give no other"))
    elif clock is not None and "DATE" not in rows.columns:
        days = days + times.next_days_rows(header, clock, name, options.next_day)
        if times.repeats_itself(header, rows, clock):
            doubt = "their times and other dimensions come round again, as in a series of several days"
            header.inferences.append(Inference("the rows are within 24 hours", "they give no DATE", doubt))
    seconds = days * times.DAY + (0 if clock is None else clock)
    if name and (span := (seconds.min() // times.DAY, seconds.max() // times.DAY)) != name[:2]:
        held = " to ".join(map(values.spell_date, dict.fromkeys(span)))
        header.doubts.append(f"its name gives other dates than its rows, which are of {held}")
    if clock is not None and options.utc_offset is not None:
        seconds = seconds - 3600 * options.utc_offset
        header.inferences.append(Inference(f"the file's times are UTC{options.utc_offset:+g}", "utc_offset says so"))
    found = np.rint(1000 * seconds).astype("datetime64[ms]").astype("datetime64[ns]")
    if clock is not None and options.utc_offset is None:
        header.inferences += times.check_time_zone(header, rows, found)
    return found
