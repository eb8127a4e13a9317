"""Read and check the headers of an AWX file, and put a file together from its parts."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.awx import layouts
from satpy_nsmc.formats.awx.layouts import EXTENSION, FIRST_HEADER, SECOND_HEADERS, TIME_PARTS, Category


@dataclass(frozen=True)
class AWXHeader:
    """The decoded headers, and where the rest of the file lies."""

    order: ByteOrder
    category: Category
    first: dict[str, Any]
    second: dict[str, Any]
    extension: dict[str, Any]
    start_time: dt.datetime
    end_time: dt.datetime

    @property
    def blocks_offset(self) -> int:
        """Where an image's palette, calibration and navigation blocks begin."""
        return FIRST_HEADER.size + SECOND_HEADERS[self.category].size

    @property
    def data_offset(self) -> int:
        """Where the data begin."""
        return self.first["header_records"] * self.first["record_length"]

    def to_dict(self) -> dict[str, Any]:
        """Return all the fields, by segment."""
        segments = {
            "byte_order": BYTE_ORDER_NAMES[self.order],
            "first_header": self.first,
            "second_header": self.second,
        }
        return {**segments, "extension": self.extension} if self.extension else segments


def read_header(source: Source, order: ByteOrder) -> AWXHeader:
    """Decode the headers of an AWX file."""
    source.require(FIRST_HEADER.size, "the first header")
    first = FIRST_HEADER.unpack(source.head, order)
    category = _category(source, first)
    layout = SECOND_HEADERS[category]
    source.require(FIRST_HEADER.size + layout.size, "the second header")
    second = layout.unpack(source.read(FIRST_HEADER.size, layout.size), order)

    data_offset = first["header_records"] * first["record_length"]
    blocks = sum(second.get(f"{block}_length", 0) for block in ("palette", "calibration", "navigation"))
    if data_offset < FIRST_HEADER.size + layout.size + blocks:
        raise FormatError(
            source.name,
            f"header_records is {first['header_records']} and record_length {first['record_length']}, too little "
            f"for the {FIRST_HEADER.size + layout.size + blocks} bytes of its headers and their blocks",
        )
    source.expect_size(data_offset + _most_data_bytes(category, first, second))
    source.require(data_offset, "the header")

    extension: dict[str, Any] = {}
    position = FIRST_HEADER.size + max(first["second_header_length"], layout.size + blocks) + first["padding_length"]
    if position + EXTENSION.size <= data_offset:
        fields = EXTENSION.unpack(source.read(position, EXTENSION.size), order)
        extension = fields if any(fields.values()) else {}
    return AWXHeader(order, category, first, second, extension, *_times(source, second))


def _most_data_bytes(category: Category, first: dict[str, Any], second: dict[str, Any]) -> int:
    """Return the most bytes of data that any reading of the headers accounts for."""
    if category is Category.POINTS:
        # The count of points may have overflowed its 16 bits.
        implied = (second["points"] + 2**16) * min(2 * second["record_words"], layouts.SOUNDING.size)
    else:
        planes = 3 if category is Category.POLAR_IMAGE and second["channel"] == 0 else 1
        value_bytes = min(second.get("value_bytes", second.get("pixel_bytes", 2)), 4)
        implied = second["width"] * second["height"] * value_bytes * planes
    return max(implied, first["record_length"] * first["data_records"])


def _category(source: Source, first: dict[str, Any]) -> Category:
    if code := first["compression"]:
        method = layouts.COMPRESSIONS.get(code, "unknown")
        raise FormatError(
            source.name, f"compression is {code} ({method}): the format defines no algorithm for compressed data"
        )
    if first["category"] not in list(Category):
        name = {0: "undefined", 5: "graphics and analysis"}.get(first["category"], "unknown")
        raise FormatError(source.name, f"category is {first['category']} ({name}), for which no layout is defined")
    return Category(first["category"])


def _time(second: dict[str, Any], prefix: str) -> dt.datetime:
    year, month, day, hour, minute = (second[f"{prefix}_{part}"] for part in TIME_PARTS)
    if 0 <= year < 100:  # Himawari files say 17.
        year += 1900 if year >= 70 else 2000
    if not 1960 <= year < 2200:
        raise ValueError(f"year {year} is out of range")
    if (hour, minute) == (24, 0):
        return dt.datetime(year, month, day) + dt.timedelta(days=1)
    return dt.datetime(year, month, day, hour, minute)


def _times(source: Source, second: dict[str, Any]) -> tuple[dt.datetime, dt.datetime]:
    def found(prefix: str) -> str:
        return "{}-{:02}-{:02} {:02}:{:02}".format(*(second[f"{prefix}_{part}"] for part in TIME_PARTS))

    try:
        start = _time(second, "start")
    except ValueError as error:
        raise FormatError(source.name, f"the start time is {found('start')}: {error}") from None
    if not any(second.get(f"end_{part}") for part in TIME_PARTS):
        return start, start
    try:
        if (end := _time(second, "end")) >= start:
            return start, end
    except ValueError:
        pass
    warn(source.name, f"the end time {found('end')} is impossible; using the start time")
    return start, start


def time_fields(prefix: str, time: dt.datetime) -> dict[str, int]:
    """Spread the ``start`` or ``end`` time over its header fields."""
    return {f"{prefix}_{part}": getattr(time, part) for part in TIME_PARTS}


def encode(
    category: Category,
    fields: Mapping[str, Any],
    data: np.ndarray,
    *,
    order: ByteOrder = "<",
    palette: np.ndarray | None = None,
    table: np.ndarray | None = None,
    navigation: bytes = b"",
    first: Mapping[str, Any] | None = None,
    extension: Mapping[str, str] | None = None,
) -> bytes:
    """Make a whole file. All lengths and record counts are derived.

    Args:
        category: which second header to write.
        fields: its fields.
        data: integers, one row a record.
        order: the byte order.
        palette: 256 rows of red, green and blue.
        table: the calibration table as it is stored.
        navigation: the navigation block, already in *order*.
        first: fields of the first header, such as ``sat96_name``.
        extension: the fields of the extension segment; without them there is none.
    """
    blocks = {
        "palette": b"" if palette is None else np.asarray(palette, np.uint8).T.tobytes(),
        "calibration": b"" if table is None else np.asarray(table).astype(order + "u2").tobytes(),
        "navigation": navigation,
    }
    lengths = {f"{name}_length": len(block) for name, block in blocks.items() if block}
    second = SECOND_HEADERS[category].pack({**fields, **lengths}, order) + b"".join(blocks.values())
    record_length = data.shape[1] * data.itemsize
    padding = bytes(-(FIRST_HEADER.size + len(second)) % record_length)
    tail = b""
    if extension is not None:
        spare = -EXTENSION.size % record_length
        tail = EXTENSION.pack({**extension, "padding_length": str(spare)}, order) + bytes(spare)
    structure = {
        "byte_order_flag": int(order == ">"),
        "first_header_length": FIRST_HEADER.size,
        "second_header_length": len(second),
        "padding_length": len(padding),
        "record_length": record_length,
        "header_records": (FIRST_HEADER.size + len(second) + len(padding) + len(tail)) // record_length,
        "data_records": len(data),
        "category": category,
    }
    head = FIRST_HEADER.pack({"format": "SAT2004", **(first or {}), **structure}, order)
    return head + second + padding + tail + data.astype(data.dtype.newbyteorder(order)).tobytes()
