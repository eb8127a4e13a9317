"""Tables of points, and their CSV form."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from satpy_nsmc.core.errors import printable
from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.core.product import POSITIONS

if TYPE_CHECKING:
    import xarray as xr

Table = dict[str, np.ndarray]

#: The rows of a sheet.
EXCEL_ROWS = 2**20
_ROWS_AT_A_TIME = 2**16
#: Text that a spreadsheet would turn into something else: 00123, 1E5, 1.10, sixteen digits, 3-1, 3月1日, Mar-1, TRUE.
_CONVERTIBLE = re.compile(
    r"(?!(?:0|[1-9]\d{0,10})$)(?=.*\d)[\d\s.,:/%()$¥￥年月日时分秒-]+|[\d.]+e[+-]?\d+|true|false"
    r"|(\d+[ /-]?)?(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sept?|oct|nov|dec|march|april|june|july)(?(1)|[ /-]?\d)[\d /-]*",
    re.IGNORECASE,
)
#: What a spreadsheet takes for the start of a formula, in full width too. Some also split cells at semicolons.
_FORMULA = re.compile(r"""(^|;)(?=[\s"']*[=+\-@＝＋－＠])""")


def column(name: object, data: xr.DataArray, with_units: bool) -> dict[str, Any]:
    """Make a column and, for a quantity whose units only its file knows, one of those."""
    units = (
        {f"{name}_units": np.full(data.size, data.attrs["units"], object)}
        if with_units and "units" in data.attrs
        else {}
    )
    return {str(name): data.data, **units}


def points_table(arrays: Sequence[xr.DataArray]) -> Table:
    """Make a column of the time, the position and each dataset. A profile has one for each level.

    Where each row has its own time, the units are the file's choice, and get columns too.
    """
    import dask

    first = arrays[0]
    with_units = "time" in first.coords and first["time"].dims == ("y",)
    columns = {"time": np.full(first.sizes["y"], np.datetime64(first.attrs["start_time"], "s"))}
    if area := next((data.attrs["area"] for data in arrays if data.attrs.get("area") is not None), None):
        columns |= dict(zip(POSITIONS, area.get_lonlats(), strict=True))
    for name, coord in first.coords.items():
        if coord.dims != ("y",):
            continue
        if np.array_equal(coord.attrs.get("flag_values", ()), (0, 1)):
            columns[str(name)] = np.where(coord, "Y", "N")
        else:
            columns |= column(name, coord, with_units and "standard_name" not in coord.attrs)
    for data in arrays:
        name = data.attrs["name"]
        for level in data.indexes.get("pressure", ()):
            columns[f"{name}_{level:g}hpa"] = data.sel(pressure=level).data
        if data.dims == ("y",):
            columns |= column(name, data, with_units)
    return dict(zip(columns, map(np.asarray, dask.compute(*columns.values())), strict=True))


def write_csv(path: str | os.PathLike[str], table: Mapping[str, np.ndarray]) -> None:
    """Write a table. Missing values are empty, times are ISO 8601, and text cannot become a formula."""
    texts = {text for values in table.values() if values.dtype.kind in "UO" for text in values.tolist()}
    is_ascii = all(text.isascii() for text in texts.union(table))
    height = len(next(iter(table.values())))
    parts = (
        {name: values[first : first + _ROWS_AT_A_TIME] for name, values in table.items()}
        for first in range(0, max(1, height), _ROWS_AT_A_TIME)
    )
    _write_rows(path, parts, _plain_cells, with_bom=not is_ascii)


def write_spreadsheet_csv(path: str | os.PathLike[str], parts: Iterable[Table]) -> int:
    """Write a table that comes in parts, and return its number of rows.

    Unlike :func:`write_csv`, times are in the form that spreadsheets take for times, and names stay text in them.
    """
    return _write_rows(path, parts, _spreadsheet_cells, with_bom=True)


def _write_rows(
    path: str | os.PathLike[str], parts: Iterable[Table], cells: Callable[[np.ndarray], list[str]], with_bom: bool
) -> int:
    """Write CSV, and return the number of rows. Without the byte-order mark, Excel takes Chinese text for GBK."""
    rows, encoding = 0, "utf-8-sig" if with_bom else "utf-8"
    with atomic_path(path) as temporary, temporary.open("w", encoding=encoding, newline="\r\n") as file:
        for number, part in enumerate(parts):
            if number == 0:
                file.write(",".join(cells(np.array(list(part), object))) + "\n")
            lines = list(map(",".join, zip(*map(cells, part.values()), strict=True)))
            if lines:
                file.write("\n".join(lines) + "\n")
            rows += len(lines)
    return rows


def _plain_cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "M":
        return np.where(np.isnat(values), "", np.datetime_as_string(values, "s", "UTC")).tolist()
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), values.astype(str), "").tolist()
    if values.dtype.kind in "iub":
        return values.astype(str).tolist()
    cells = {text: _quote(_escape_formulas(text), '[",]') for text in set(values.tolist())}
    return [cells[text] for text in values.tolist()]


def _spreadsheet_cells(values: np.ndarray) -> list[str]:
    """Format each distinct value once: a series repeats its times and names, and often its measurements."""
    import pandas as pd

    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    if values.dtype.kind == "M":
        cells = [cell.replace("T", " ").removesuffix("Z") for cell in _plain_cells(distinct)]
    elif values.dtype.kind in "fiub":
        cells = _plain_cells(distinct)
    else:
        cells = list(map(_spreadsheet_text, distinct))
    return np.array(cells, object)[codes].tolist()


def _spreadsheet_text(text: object) -> str:
    """Make a cell that a spreadsheet leaves as text. A tab after it does so, and does not show."""
    cell = _escape_formulas(text)
    if _CONVERTIBLE.fullmatch(cell):
        cell += "\t"
    return _quote(cell, '[",\t;]')


def _escape_formulas(text: object) -> str:
    """Make text printable, and put an apostrophe before whatever would start a formula."""
    # Chinese lists pad short names with a wide space, which is harmless.
    words = str(text).replace("\xa0", " ").split("\u3000")
    return _FORMULA.sub(r"\1'", "\u3000".join(map(printable, words)))


def _quote(cell: str, special: str) -> str:
    """Quote a cell if the pattern *special* is found in it."""
    return '"' + cell.replace('"', '""') + '"' if re.search(special, cell) else cell
