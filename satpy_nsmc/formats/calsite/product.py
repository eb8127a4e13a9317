"""A J file as datasets along its rows."""

from __future__ import annotations

import threading
from contextlib import nullcontext
from functools import cached_property, partial
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import warn, without_warnings
from satpy_nsmc.core.line_series import to_datetime
from satpy_nsmc.core.product import POSITIONS, Product, Structure, flag_attrs
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.calsite import names
from satpy_nsmc.formats.calsite.header import CalsiteHeader, Column
from satpy_nsmc.formats.calsite.table import CalsiteOptions, CalsiteTable, read_table
from satpy_nsmc.formats.calsite.values import DESCRIPTORS

#: The coordinates that descriptors become, beside the time.
PLACES: dict[str, tuple[str, dict[str, str]]] = {
    "LON": ("longitude", POSITIONS["longitude"]),
    "LAT": ("latitude", POSITIONS["latitude"]),
    "ALT": ("altitude", {"standard_name": "altitude", "units": "m"}),
    "INS": ("instrument", {"long_name": "instrument"}),
}
#: Marks the times of a file that has only dates.
DATE_ONLY = "the file gives no time of day"
_QUALITY = {"long_name": "quality mark: Y is 1, N is 0", **flag_attrs({0: "unreliable", 1: "reliable"}, np.int8)}
_MOST_WARNINGS = 20

# Only its rows tell a text file's length and times, and Satpy and the commands each open a file.
_last: dict[tuple[str, str], CalsiteTable] = {}
_reading = threading.Lock()


def _column_attrs(column: Column) -> dict[str, str]:
    return {"long_name": column.long_name or column.name, **({"units": column.units} if column.units else {})}


class CalsiteProduct(Product):
    """Ground measurements along the dimension ``y``."""

    reader = "calsite_nsmc"
    sensor = "calsite"
    structure = Structure.TABLE

    def __init__(self, source: Source, options: CalsiteOptions) -> None:
        self.source, self.options = source, options
        table = self.table
        self.start_time, self.end_time = to_datetime(table.times.min()), to_datetime(table.times.max())
        self.platform_name = "-".join(filter(None, table.name[2:4])) if table.name else "site"
        self.region = f"{table.name.data_type} {table.name.data_level}" if table.name else ""
        self._report(table.header)

    def _report(self, header: CalsiteHeader) -> None:
        """Return the warnings, of which a broken file could have thousands, and record the inferences."""
        for fault in header.doubts[:_MOST_WARNINGS]:
            warn(self.source.name, fault)
        if (more := len(header.doubts) - _MOST_WARNINGS) > 0:
            warn(self.source.name, f"{more} more such warnings are left out")
        doubted = 0
        for inference in header.inferences:
            doubted += bool(inference.doubt)
            with without_warnings() if doubted > _MOST_WARNINGS else nullcontext():
                self.assumptions.record(inference)

    @cached_property
    def table(self) -> CalsiteTable:
        """The whole file."""
        key = (self.source.token, repr(self.options))
        with _reading:
            if key not in _last:
                _last.clear()
                _last[key] = read_table(self.source, self.options)
            return _last[key]

    @cached_property
    def _instruments(self) -> list[str]:
        used = self.table.along_rows("INS")
        return [] if used is None else list(dict.fromkeys(used.tolist()))

    @property
    def variant(self) -> str:
        """The type and level of data, if the name gives them."""
        return f"QX/T 176 J file {self.region}".strip()

    @property
    def header(self) -> dict[str, Any]:
        """The declarations, with values in the standard's form."""
        header = self.table.header

        def declared(columns: list[Column]) -> dict[str, Any]:
            keys = ("long_name", "units", "count", "extent", "choices")
            return {each.name: {key: getattr(each, key) for key in keys if getattr(each, key)} for each in columns}

        return {
            "descriptors": {key: DESCRIPTORS[key].spell(value) for key, value in header.descriptors.items()},
            "dimensions": declared(header.dimensions),
            "variables": declared(header.variables),
            "instruments": {name: names.parse_instrument(name) for name in self._instruments},
            "rows": len(self.table.times),
            "unreliable_rows": int((self.table.rows.quality == 0).sum()),
        }

    def attrs(self) -> dict[str, Any]:
        """Add what the file's name says, its title, the parts of its instruments' names, and the inferences."""
        table, attrs = self.table, super().attrs() | {"assumptions": self.assumptions.text()}
        named = table.name._asdict() if table.name else {}
        attrs |= {key: named[key] for key in names.FileName._fields[2:] if named.get(key)}
        attrs |= {
            key: "\n".join(text)
            for key, text in (("title", table.header.title), ("comment", table.header.remarks))
            if text
        }
        described = [{"name": name, **names.parse_instrument(name)} for name in self._instruments]
        for key, example in {key: value for each in described for key, value in each.items()}.items():
            parts = [each.get(key, "" if isinstance(example, str) else np.nan) for each in described]
            attrs[f"instrument_{key}"] = parts if len(parts) > 1 else parts[0]
        return attrs

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The variables, by their abbreviations."""
        return {column.name: _column_attrs(column) for column in self.table.header.variables}

    @cached_property
    def coordinates(self) -> dict[str, tuple[str, np.ndarray, dict[str, Any]]]:
        """What is known of each row beside its values."""
        table = self.table
        timed = {} if table.along_rows("TIME") is not None else {"comment": DATE_ONLY}
        found = {"time": (table.times, {"standard_name": "time", **timed})}
        for key, (name, attrs) in PLACES.items():
            if (values := table.along_rows(key)) is not None:
                found[name] = (values, attrs)
        free = [column for column in table.header.dimensions if column.name not in DESCRIPTORS]
        found |= {column.name: (table.rows.columns[column.name], _column_attrs(column)) for column in free}
        found["quality_flag"] = (table.rows.quality, _QUALITY)
        return {name: ("y", values.copy(), dict(attrs)) for name, (values, attrs) in found.items()}

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe a variable. It is float32, unless it has values beyond that type's range."""
        sizes, limits = np.abs(self.table.rows.columns[name]), np.finfo(np.float32)
        dtype = "f8" if ((sizes > limits.max) | ((sizes > 0) & (sizes < limits.tiny))).any() else "f4"
        reader = RangeReader(partial(self._read, name, dtype))
        return Variable(reader, sizes.shape, dtype, ("y",), self.coordinates)

    def _read(self, name: str, dtype: str, start: int, stop: int) -> np.ndarray:
        return self.table.rows.columns[name][start:stop].astype(dtype)
