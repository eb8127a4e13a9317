"""Recognise FY-1 HRPT 1B and FY-1's other level 1 files, and open the first."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.layout import BYTE_ORDERS, ByteOrder
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind, number, peek
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.hrpt.mvisr.layouts import PLATFORMS, RECORD

if TYPE_CHECKING:
    from satpy_nsmc.formats.hrpt.mvisr.product import MVISRProduct

_ONLY_HRPT = "no reader takes it, since too little of its layout is known (mvisr_l1b_nsmc reads HRPT 1B)"
_GDPT = Kind(f"FY-1 GDPT (global data of four channels); {_ONLY_HRPT}")
_LEVEL_1A5 = Kind(f"FY-1 level 1A.5, GDPT or HRPT; {_ONLY_HRPT}")


def _day(record: bytes, position: int, order: ByteOrder) -> int | None:
    """Return a possible time, whose year has two digits or four, as a count of days."""
    year, day = number(record, position, 2, order), number(record, position + 2, 2, order)
    possible = (year == 99 or year < 30 or 1999 <= year < 2030) and 1 <= day <= 366
    if possible and len(record) >= position + 7 and number(record, position + 4, 4, order) < 86_400_000:
        return 365 * ((year + 1) % 100) + day
    return None


def _find_header(source: Source) -> tuple[int, ByteOrder] | None:
    """Find the offset and byte order of the data header, which usually follows a record of text."""
    for offset in (RECORD, 0):
        header = peek(source, offset, 20) if offset else source.head[:20]
        known = header[:1] and header[0] in PLATFORMS
        if not (known or (offset and b"HRPT" in source.head[30:74])):
            continue
        line = peek(source, offset + RECORD, 10)
        for order in BYTE_ORDERS:
            times = (_day(header, 3, order), _day(header, 13, order), _day(line, 3, order))
            days = sorted(day for day in times if day is not None)
            # One bad time must not hide the file, but without a known id all three must agree.
            agreeing = sum(later - earlier <= 2 for earlier, later in pairwise(days))
            if agreeing >= (1 if known else 2):
                return offset, order
    return None


def _is_level_1a5(head: bytes, order: ByteOrder) -> bool:
    """Its header begins with the satellite in two bytes, and then has the start and the end with full years."""
    return number(head, 1, 2, order) in PLATFORMS and all(
        1999 <= number(head, at, 2, order) < 2030
        and number(head, at + 2, 4, order) < 86_400_000
        and 1 <= number(head, at + 6, 2, order) <= 366
        for at in (3, 11)
    )


def identify(source: Source) -> Kind | None:
    """Judge by the satellite's id and the times. No layout of GDPT 1B is known, so only its names can tell it."""
    if any(_is_level_1a5(source.head, order) for order in BYTE_ORDERS):
        return _LEVEL_1A5
    if b".GDPT." in source.head[30:74]:
        return _GDPT
    if _find_header(source):
        return Kind("FY-1 MVISR HRPT 1B", "mvisr_l1b_nsmc")
    if re.match(r"FY1[CD]_.*\.1A5", source.basename, re.IGNORECASE):
        return _LEVEL_1A5
    return _GDPT if re.match(r"FY1[CD]_.*GDPT", source.basename, re.IGNORECASE) else None


def open_product(source: Source, **options: Any) -> MVISRProduct:
    """Read the header and sample the lines. *options* are those of :class:`~.product.MVISROptions`."""
    from satpy_nsmc.formats.hrpt.mvisr.product import MVISROptions, MVISRProduct

    require_kind(source, MVISRProduct.reader, "FY-1 HRPT 1B")
    found = _find_header(source)
    assert found is not None
    return MVISRProduct(source, *found, known_options(MVISROptions, options))
