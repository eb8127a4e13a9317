"""The rows of the data body, and their missing values. No row is passed over: what cannot be read is an error."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.formats.calsite.header import CalsiteHeader, Column, LineError, quoted
from satpy_nsmc.formats.calsite.values import QUANTITY, TEXT

_QUALITIES = {"Y": 1, "N": 0}
_PADDING = ' \t"'
#: A row ends with a semicolon or with its line. A spreadsheet's empty cells are none.
_ROW = re.compile(r'[^;\s,"][^;\n]*;?')
_MARK = re.compile(r"""(?:^|[,\s])"?([YN])"?\s*+:\s*,?""", re.IGNORECASE)
#: The full stop that may end the last row; a second point cannot be the number's own.
_FULL_STOP = re.compile(r"(\.\d*+|[eE]\s*+[+-]?\s*+\d++)\s*+\.$")
#: What a compressed file may hold. A few kilobytes could otherwise take minutes and gigabytes.
_MOST_COMPRESSED_ROWS, _MOST_COMPRESSED_VALUES = 2_000_000, 20_000_000


@dataclass
class Rows:
    """The data, by column."""

    columns: dict[str, np.ndarray]
    #: 1 for Y and 0 for N.
    quality: np.ndarray


def along_rows(header: CalsiteHeader, rows: Rows, key: str) -> np.ndarray | None:
    """Return a descriptor's value for each row, if the file has it as a dimension or for all."""
    if any(column.name == key for column in header.dimensions):
        return rows.columns[key]
    value = header.descriptors.get(key)
    return None if value is None else np.full(len(rows.quality), value, object if key == "INS" else float)


def _loose_cells(row: str, dimensions: int) -> list[str]:
    """Split a row whose separators are not the standard's."""
    row = row.strip(", \t")
    if found := _MARK.search(row):
        parts = [row[: found.start()].strip(', \t"'), found[1], row[found.end() :]]
        row = ",".join(parts if dimensions else parts[1:] if not parts[0] else parts)
    return re.split(r"\t*,\t*|\t+", row)


def _cells(row: str, dimensions: int, variables: int) -> list[str]:
    """Split a row into its dimensions, its quality mark and its values."""
    row = row.rstrip("; \t")
    if row[-1] == ".":
        row = _FULL_STOP.sub(r"\1", row)
    cells = row.split(",")
    if len(cells) == dimensions + variables:
        mark, colon, first = cells[dimensions].partition(":")
        if colon and mark.strip(_PADDING) in _QUALITIES:
            cells[dimensions : dimensions + 1] = mark, first
            return cells
    cells = _loose_cells(row, dimensions)
    marks = [place for place, cell in enumerate(cells) if cell.strip(_PADDING).upper() in _QUALITIES]
    if dimensions in marks and len(cells) == dimensions + 1 + variables:
        return cells
    place = dimensions if dimensions in marks else marks[-1] if marks else None
    found = "no Y or N" if place is None else f"{place} before the mark and {len(cells) - place - 1} after"
    if len(cells) == 1:
        found += " (commas separate the cells, and a semicolon ends the row)"
    raise ValueError(
        f"a row has {dimensions} dimensions, Y or N, and {variables} values, but {quoted(row)} has {found}"
    )


def _convert_cells(column: Column, cells: list[str], line_of: Callable[[int], int]) -> np.ndarray:
    if column.element is QUANTITY and "_" not in (joined := ",".join(cells)):
        with suppress(ValueError):
            numbers = np.fromiter(map(float, joined.replace(" e", "e").split(",")), float)
            if np.isfinite(numbers).all():
                return numbers
    # An instrument may be given by its place in the list.
    listed = {f"{prefix}{place}": name for place, name in enumerate(column.choices, 1) for prefix in ("", "I")}
    known = {}
    for cell in dict.fromkeys(cells):
        try:
            value = column.element.parse(cell)
        except ValueError as error:
            raise LineError(line_of(cells.index(cell)), f"{column.name} is {quoted(cell)}: {error}") from None
        column.by_place |= value in listed and value not in column.choices
        known[cell] = value if value in column.choices else listed.get(value, value)
    return np.fromiter(map(known.__getitem__, cells), object if column.element is TEXT else float)


def _line_of(first: int, piece: str, row: int) -> int:
    return first + piece.count("\n", 0, next(itertools.islice(_ROW.finditer(piece), row, None)).start())


def _read_piece(header: CalsiteHeader, rows: list[str], line_of: Callable[[int], int]) -> list[np.ndarray]:
    """Return the dimensions, the variables and then the quality marks of some rows."""
    dimensions, variables = len(header.dimensions), len(header.variables)
    width = dimensions + 1 + variables
    flat: list[str] = []
    try:
        for row in rows:
            flat += _cells(row, dimensions, variables)
    except ValueError as error:
        raise LineError(line_of(len(flat) // width), str(error)) from None
    cells = [flat[place::width] for place in range(width)]
    marks = cells.pop(dimensions)
    meanings = {mark: _QUALITIES[mark.strip(_PADDING).upper()] for mark in set(marks)}
    columns = [_convert_cells(*pair, line_of) for pair in zip(header.dimensions + header.variables, cells, strict=True)]
    return [*columns, np.fromiter(map(meanings.__getitem__, marks), np.int8)]


def read_rows(header: CalsiteHeader, pieces: Iterable[tuple[int, str]], compressed: bool) -> Rows:
    """Read the body, of a compressed file if *compressed*."""
    columns = header.dimensions + header.variables
    most = min(_MOST_COMPRESSED_ROWS, _MOST_COMPRESSED_VALUES // len(columns))
    parts: list[list[np.ndarray]] = []
    last_rows: list[str] = []
    start = count = 0
    for first, piece in pieces:
        start = start or first
        if not (rows := _ROW.findall(piece)):
            continue
        line_of, count, last_rows = partial(_line_of, first, piece), count + len(rows), (last_rows + rows[-2:])[-2:]
        if compressed and count > most:
            raise LineError(first, f"it decompresses to more than {most} rows; if it is genuine, decompress it first")
        parts.append(_read_piece(header, rows, line_of))
    if not parts:
        raise LineError(start, "cut short: no row follows DAT")
    if [row.rstrip().endswith((";", ".")) for row in last_rows] == [True, False]:
        header.doubts.append(
            f"line {line_of(len(parts[-1][0]) - 1)}: the last row lacks its closing mark, so the file may be cut short"
        )
    *joined, quality = map(np.concatenate, zip(*parts, strict=True))
    return Rows({column.name: values for column, values in zip(columns, joined, strict=True)}, quality)


_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999_990, 999_999, 1e6)
#: The usual choices, also as four decimals round them.
_USUAL = (*_NINES, *(-nines for nines in _NINES), 32766, 32767, -32767, -32768, 65535)
#: A positive number is a marker only if it is so many times the largest other value.
_FAR = 10
#: The least possible value in each unit.
_LEAST = {"K": 0, "℃|°C|degC|摄氏度": -273.15, "[hk]?Pa|mbar": 0}


# The standard has no mark for a missing value, so each observer chooses a number.


def _declared_range(column: Column) -> tuple[float, float] | None:
    try:
        low, high = map(column.element.parse, column.extent.split("~"))
    except ValueError:
        return None
    return min(low, high), max(low, high)


def _find_markers(column: Column, values: np.ndarray) -> Iterator[tuple[float, str, bool]]:
    """Return each number that seems to be a marker, the evidence, and whether that is a proof."""
    usual = np.isin(values, _USUAL)
    others, declared = values[~usual & ~np.isnan(values)], _declared_range(column)
    for value in np.unique(values[usual]).tolist():
        if others.size and others.min() <= value <= others.max():
            continue
        if declared and not declared[0] <= value <= declared[1]:
            yield value, f"it is outside the declared range {column.extent}", True
        elif not others.size:
            if value <= -999 or value >= 9999:
                yield value, "it is a usual marker, and there is no other value", False
        elif value < 0 <= others.min() or abs(value) > _FAR * np.abs(others).max() or value < 2 * others.min() < 0:
            yield value, f"it is a usual marker, and the other values are {others.min():g} to {others.max():g}", False


def blank_missing(column: Column, values: np.ndarray, given: float | Sequence[float] | None) -> Iterator[Inference]:
    """Make markers and impossible values NaN, in place. The *given* markers replace those that are found."""
    name = column.name
    concerns = None if name == "ALT" else (name,)
    if given is None:
        found = list(_find_markers(column, values))
    else:
        found = [(value, "fill_values says so", True) for value in np.ravel(given).tolist() if value in values]
    for value, evidence, proved in found:
        values[values == value] = np.nan
        doubt = None if proved else "the standard has no marker, so it may be a measurement"
        yield Inference(f"{value:g} in {name} is a missing value", evidence, doubt, "fill_values", concerns)
    least = next((least for units, least in _LEAST.items() if re.fullmatch(units, column.units)), -np.inf)
    # Differences may be negative in any unit, so only the quantities of annex A are tested.
    if given is None and name in ("AT", "GT", "GBT", "AP") and (count := int((values < least).sum())):
        values[values < least] = np.nan
        evidence = f"they are below {least:g} {column.units}"
        yield Inference(f"{count} values of {name} are NaN", evidence, "the unit may be wrong", "fill_values", concerns)
