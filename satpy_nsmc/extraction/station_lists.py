"""Read station lists as people save them."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from satpy_nsmc.core.errors import FormatError, UsageError, warn
from satpy_nsmc.core.typed_text import decode_file, is_garbled
from satpy_nsmc.extraction import headings
from satpy_nsmc.extraction.headings import Notation, parse_degrees

_AXES = ("longitude", "latitude")
#: How many rows of titles may stand above the header.
_TITLE_ROWS = 100
_TOTALS = re.compile("(合计|总计|小计|平均值?|均值|total|sum|average|mean)[:：]?", re.IGNORECASE)
#: So many distinct fractions are all under .60 by chance in one list of 2,000.
_ENOUGH_FRACTIONS = 15
_DELIMITERS = ",\t;，；| "
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class _Sheet(NamedTuple):
    """A workbook's sheet, or a text as one delimiter splits it."""

    #: The cells of each row that is not empty, by the row's number.
    rows: dict[int, list[str]]
    title: str = ""
    delimiter: str = ""


class _HeadingRow(NamedTuple):
    """The row of headings, by its number."""

    number: int
    cells: list[str]
    #: The columns that may hold each axis.
    axes: dict[str, list[int]]


def read_stations(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a CSV or other text table, or an .xlsx workbook.

    Returns:
        The columns ``name``, ``longitude`` and ``latitude``, and ``id`` if the list has both names and ids.

    Raises:
        FormatError: If a position cannot be read, or could be read in two ways.
    """
    name = os.fspath(path)
    sheets = list(_read_sheets(name, Path(path).expanduser().read_bytes()))
    found = [(sheet, header) for sheet in sheets if (header := _find_header(sheet))]
    if not found:
        raise FormatError(name, _why_no_header(sheets))
    sheet, header = found[0]
    if sheet.title and len(found) > 1:
        others = ", ".join(other.title for other, _ in found[1:])
        warn(name, f"only the sheet {sheet.title} is read, though these have positions too: {others}")
    return _make_table(name, sheet, header)


def as_stations(points: Any) -> pd.DataFrame:
    """Make a station list of a path, a DataFrame, ``{name: (lon, lat)}``, or rows of ``([name,] lon, lat)``."""
    if isinstance(points, str | os.PathLike):
        return read_stations(points)
    table = points if isinstance(points, pd.DataFrame) else _as_table(points)
    if not isinstance(table.index, pd.RangeIndex) and (any(table.index.names) or table.index.inferred_type == "string"):
        table = table.reset_index(names=table.index.names if any(table.index.names) else "label", allow_duplicates=True)
    rows = [list(table.columns), *table.itertuples(index=False)]
    sheet = _Sheet({number: [_text(cell) for cell in row] for number, row in enumerate(rows)})
    header = _find_header(sheet)
    if header is None:
        raise FormatError("points", _why_no_header([sheet]))
    return _make_table("points", sheet, header)


def _as_table(points: Any) -> pd.DataFrame:
    if isinstance(points, Mapping):
        if any(headings.notation_of(str(key)) for key in points):
            return pd.DataFrame(points)
        points = [(name, *position) for name, position in points.items()]
    rows = list(points) if isinstance(points, Iterable) else []
    if rows and all(isinstance(row, Mapping) for row in rows):
        return pd.DataFrame(rows)
    lengths = {len(row) if hasattr(row, "__len__") and not isinstance(row, str) else 0 for row in rows}
    # A third number may be a height, and the first then no name.
    if lengths == {2} or (lengths == {3} and all(isinstance(row[0], str) for row in rows)):
        return pd.DataFrame([list(row) for row in rows], columns=["name", *_AXES][-lengths.pop() :])
    raise UsageError("points must be a file, a DataFrame, or a list of (longitude, latitude) or ('name', lon, lat)")


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if pd.isna(cell) is True else str(cell).strip()


def _find_header(sheet: _Sheet) -> _HeadingRow | None:
    """Find the row with both axes. Headings that are understood whole go before those that only begin rightly."""
    rows = list(sheet.rows.items())[:_TITLE_ROWS]
    for axis_of in (_known_axis, headings.axis_of, headings.plane_axis_of):
        found = None
        for number, cells in rows:
            axes = {axis: [at for at, cell in enumerate(cells) if axis_of(cell) == axis] for axis in _AXES}
            if all(axes.values()):
                found = _HeadingRow(number, cells, axes)
            elif found:  # Until here, the row may have been a title that speaks of both.
                break
        if found:
            return found
    return None


def _known_axis(heading: str) -> str | None:
    notation = headings.notation_of(heading)
    return notation.axis if notation else None


def _why_no_header(sheets: list[_Sheet]) -> str:
    first = next((cells for sheet in sheets for cells in sheet.rows.values()), None)
    if first is None:
        return "it is empty"
    return (
        "no row has headings for both longitude and latitude, such as name,longitude,latitude or 站名,经度,纬度; "
        f"the first row is {','.join(first)[:80]!r}"
    )


def _position_column(name: str, header: _HeadingRow, axis: str) -> tuple[int, Notation]:
    # Any other heading of this axis counts: beside "经度(度)", a "经度(分)" must not be dropped.
    parts = [at for at, cell in enumerate(header.cells) if headings.is_part_of(cell, axis)]
    columns = sorted({*header.axes[axis], *parts})
    titles = [header.cells[at] for at in columns]
    if len(columns) > 1:
        raise FormatError(
            name, f"the columns {' and '.join(map(repr, titles))} each bear on the {axis}; give it in one"
        )
    notation = Notation(axis) if headings.plane_axis_of(titles[0]) else headings.notation_of(titles[0])
    if notation is None:
        raise FormatError(name, f"the heading {titles[0]!r} has unknown units; give degrees, headed {axis}")
    return columns[0], notation


def _with_units(sheet: _Sheet, header: _HeadingRow) -> _HeadingRow:
    """Add to the headings a row of units beneath them."""
    number, cells = next(((number, row) for number, row in sheet.rows.items() if number > header.number), (0, []))
    units = [*cells, *[""] * len(header.cells)]
    joined = [f"{heading} {unit}".strip() for heading, unit in zip(header.cells, units, strict=False)]
    labels = {headings.name_column(header.cells), headings.id_column(header.cells)}
    positions = [at for columns in header.axes.values() for at in columns]
    is_station = any(re.search(r"\w", units[at]) for at in labels if at is not None)
    if is_station or not all(units[at] and headings.notation_of(joined[at]) for at in positions):
        return header
    return header._replace(number=number, cells=joined)


def _make_table(name: str, sheet: _Sheet, header: _HeadingRow) -> pd.DataFrame:
    header = _with_units(sheet, header)
    positions = [_position_column(name, header, axis) for axis in _AXES]
    rows = _station_rows(name, sheet, header, [at for at, _ in positions])
    table = pd.DataFrame(_labels(header, list(rows.values())))
    for at, notation in positions:
        table[notation.axis] = [_degrees(name, number, cells[at], notation) for number, cells in rows.items()]
    if headings.plane_axis_of(header.cells[positions[0][0]]) and table["longitude"].abs().max() <= 90:
        warn(name, "X is taken for longitude, though surveyors mean latitude by it; head them longitude and latitude")
    if _may_be_minutes([cells[at] for cells in rows.values() for at, _ in positions]):
        warn(name, "no fraction of a degree reaches .60; if 116.28 means 116°28′, write it so, or as 116.467")
    table = table[["name", *_AXES, *table.columns.intersection(["id"])]]
    return _without_repeats(name, table)


def _may_be_minutes(cells: list[str]) -> bool:
    """Check whether a list may write minutes after the decimal point, as many Chinese ones do."""
    numbers = [re.fullmatch(r"-?\d+(?:\.(\d{1,4}))?", cell) for cell in cells]
    fractions = {f"{number[1] or '':0<2.2}" for number in numbers if number}
    return all(numbers) and len(fractions) >= _ENOUGH_FRACTIONS and max(fractions) < "60"


def _station_rows(name: str, sheet: _Sheet, header: _HeadingRow, positions: list[int]) -> dict[int, list[str]]:
    """Return the rows that hold stations, each as long as the header."""
    rows, skipped, short, width = {}, [], [], len(header.cells)
    named = max(at for at, cell in enumerate(header.cells, 1) if cell)
    for number, cells in sheet.rows.items():
        if number <= header.number or cells == header.cells:
            continue
        padded = cells + [""] * (width - len(cells))
        is_placed = any(padded[at] for at in positions) and not any(map(_TOTALS.fullmatch, cells[:2]))
        if cells[0].startswith("#") and (not is_placed or len(cells) != width):
            continue
        if sheet.delimiter and any("\n" in cell and sheet.delimiter in cell for cell in cells):
            raise FormatError(name, f"row {number} opens a quotation mark that runs on into the next rows")
        # A delimiter too many or too few moves other numbers under the headings.
        if sheet.delimiter and is_placed and (any(cells[width:]) or (sheet.delimiter == " " and len(cells) < width)):
            cause = f"row {number} has {len(cells)} cells under {width} headings"
            raise FormatError(name, f"{cause}; put quotation marks round a cell that holds {sheet.delimiter!r}")
        if is_placed:
            rows[number] = padded
            if sheet.delimiter and max(positions) < len(cells) < named:
                short.append(str(number))
        else:
            skipped.append(f"{number} ({' '.join(cells).strip()[:30]})")
    if not rows:
        raise FormatError(name, "it has headings, but no stations")
    if skipped:
        warn(name, f"these rows are no stations with a position, and are left out: {list_some(skipped)}")
    if short:
        warn(name, f"these rows lack cells, which are taken to be their last ones: {list_some(short)}")
    return rows


def _degrees(name: str, number: int, cell: str, notation: Notation) -> float:
    try:
        return parse_degrees(cell, notation)
    except ValueError as error:
        cause = f"the {notation.axis} {cell[:40]!r} cannot be used: {error}" if cell else f"no {notation.axis}"
        raise FormatError(name, f"row {number}: {cause}") from None


def _labels(header: _HeadingRow, rows: list[list[str]]) -> dict[str, list[str]]:
    """Name each station by its name, else its id, else its place in the list."""
    name_at, id_at = headings.name_column(header.cells), headings.id_column(header.cells)
    if name_at is None and id_at is None:
        taken = [at for columns in header.axes.values() for at in columns]
        texts = (at for at in range(len(header.cells)) if any(any(map(str.isalpha, row[at])) for row in rows))
        name_at = max(
            (at for at in texts if at not in taken), key=lambda at: len({row[at] for row in rows}), default=None
        )
    names, ids = ([row[at] if at is not None else "" for row in rows] for at in (name_at, id_at))
    labels = [name or id_ or str(number) for number, (name, id_) in enumerate(zip(names, ids, strict=True), 1)]
    return {"name": labels, "id": ids} if any(names) and any(ids) else {"name": labels}


def _without_repeats(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if (repeats := table.duplicated()).any():
        warn(name, f"these stations are listed again, and are taken once: {list_some(table['name'][repeats])}")
        table = table[~repeats].reset_index(drop=True)
    labels = Counter(table.drop(columns=list(_AXES)).itertuples(index=False, name=None))
    if shared := [label[0] for label, count in labels.items() if count > 1]:
        warn(name, f"each of these names stands for several positions: {list_some(shared)}")
    if garbled := [label for label in table["name"] if is_garbled(label)]:
        warn(name, f"these names are damaged, or in an unknown encoding: {list_some(garbled)}; save the list as UTF-8")
    return table


def list_some(texts: Iterable[str]) -> str:
    """List the first few names, for a message."""
    listed = list(dict.fromkeys(texts))
    return ", ".join(listed[:5]) + (f" and {len(listed) - 5} more" if len(listed) > 5 else "")


def _read_sheets(name: str, data: bytes) -> Iterator[_Sheet]:
    """Yield each visible sheet of a workbook, or each way to split a text."""
    if data.startswith(_OLD_EXCEL):
        raise FormatError(name, "it is an old .xls workbook, or has a password; save it as .xlsx or CSV")
    if data.startswith(b"PK"):
        yield from _read_workbook(name, data)
        return
    text = decode_file(data).rstrip("\x1a").replace("\0", "")  # Databases pad with NUL.
    if len(re.findall("[\1-\x08\x0e-\x19]", text[:4096])) > 8:
        raise FormatError(name, "it is neither text nor an .xlsx workbook")
    for delimiter in _DELIMITERS:
        try:
            yield _Sheet(dict(_split(text, delimiter)), delimiter=delimiter)
        except csv.Error as error:
            raise FormatError(name, f"it is not a table: {error}") from None


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        text = re.sub(r"[^\S\r\n]+", " ", text)
        text = re.sub(r"(?m)^[ #]+| (?=\r|$)", lambda match: match[0].strip(), text)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    for row in reader:
        cells = [_clean(cell) for cell in row]
        if any(cells):
            yield number, cells
        number = reader.line_num + 1


def _clean(cell: str) -> str:
    """Trim a cell, and undo ``="00123"``, by which exports keep leading zeros."""
    cell = re.sub("[\ufeff\u200b]", "", cell).strip()
    return re.sub(r"""^="([^"]*)"$|^'(\d+)$""", r"\1\2", cell)


def _read_workbook(name: str, data: bytes) -> list[_Sheet]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # About styles and extensions.
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs write a wrong size.
                    rows = enumerate(([_displayed_text(cell) for cell in row] for row in sheet.iter_rows()), 1)
                    sheets.append(_Sheet({number: row for number, row in rows if any(row)}, sheet.title))
    except Exception as error:  # Those of zipfile, of an XML parser, and openpyxl's own.
        raise FormatError(name, f"it is not a sound .xlsx workbook: {error}") from None
    return sheets


def _displayed_text(cell: Any) -> str:
    """Return a cell's value, with the leading zeros that its number format shows."""
    value = cell.value
    if isinstance(value, int | float) and float(value).is_integer():
        return str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0)
    return "" if value is None else _clean(str(value))
