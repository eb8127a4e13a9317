"""Tables of points, and their CSV form."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterable, Mapping, Sequence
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
_ROWS_A_PIECE = 2**16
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
    """Make a column of the time, the position and each dataset. A profile gives one for each level.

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


def write_netcdf(path: str | os.PathLike[str], table: xr.Dataset) -> None:
    """Write a table as CF netCDF."""
    from satpy_nsmc.export.netcdf import save_dataset_netcdf  # CSV needs nothing of Satpy's.

    save_dataset_netcdf(path, table, "Table")


def _text(text: object) -> str:
    # Chinese lists pad short names with a wide space, which is harmless.
    return _FORMULA.sub(r"\1'", "\u3000".join(map(printable, str(text).replace("\xa0", " ").split("\u3000"))))


def _cells(values: np.ndarray) -> list[str]:
    if values.dtype.kind == "M":
        return np.where(np.isnat(values), "", np.datetime_as_string(values, "s", "UTC")).tolist()
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), values.astype(str), "").tolist()
    if values.dtype.kind in "iub":
        return values.astype(str).tolist()
    texts = {text: _text(text) for text in set(values.tolist())}
    return [texts[text] for text in values.tolist()]


def write_csv(path: str | os.PathLike[str], table: Mapping[str, np.ndarray]) -> None:
    """Write a table. Missing values are empty, times are ISO 8601, and text cannot become a formula."""
    columns = list(table.values())
    plain = all(name.isascii() for name in table) and all(
        text.isascii() for column in columns if column.dtype.kind in "UO" for text in set(column.tolist())
    )
    # Without the byte-order mark, Excel takes Chinese text for GBK.
    with (
        atomic_path(path) as temporary,
        temporary.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(map(_text, table))
        for first in range(0, len(columns[0]), _ROWS_A_PIECE):
            writer.writerows(zip(*(_cells(column[first : first + _ROWS_A_PIECE]) for column in columns), strict=True))


def _quoted(text: object) -> str:
    """Make a cell that a spreadsheet leaves as text. A tab after it does so, and does not show."""
    cell = _text(text)
    if _CONVERTIBLE.fullmatch(cell):
        cell += "\t"
    return '"' + cell.replace('"', '""') + '"' if re.search('[",\t;]', cell) else cell


def _spreadsheet_cells(values: np.ndarray) -> list[str]:
    """Spell each distinct value once: a series repeats its times and names, and often its measurements."""
    import pandas as pd

    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    if values.dtype.kind == "M":
        cells = [cell.replace("T", " ").removesuffix("Z") for cell in _cells(distinct)]
    else:
        cells = _cells(distinct) if values.dtype.kind in "fiub" else list(map(_quoted, distinct))
    return np.array(cells, object)[codes].tolist()


def write_spreadsheet_csv(path: str | os.PathLike[str], parts: Iterable[Table]) -> int:
    """Write a table that comes in parts, and give its number of rows.

    Unlike :func:`write_csv`, times are in the form that spreadsheets take for times, and names stay text in them.
    """
    rows = 0
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="\r\n") as file:
        for number, part in enumerate(parts):
            if not number:
                file.write(",".join(map(_quoted, part)) + "\n")
            if lines := list(map(",".join, zip(*map(_spreadsheet_cells, part.values()), strict=True))):
                file.write("\n".join(lines) + "\n")
                rows += len(lines)
    return rows
