"""Recognise a file of ATOVS level 1C or 1D, and open it as whatever it is or for one of the four readers."""

from __future__ import annotations

import struct
from functools import partial
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders.atovs.layouts import FORMATS, atovs_byte_order

if TYPE_CHECKING:
    from satpy_nsmc.formats.sounders.atovs.product import ATOVSProduct


_OTHER_GRID = "ATOVS level 1D on the {} grid, which NSMC's specification does not cover"
_MSU = 6
_LEVEL_1D = {15872: Kind("ATOVS level 1D", "atovs_l1d_nsmc")}
#: By their record length in bytes, the kinds of file that may have each instrument code.
_KINDS: dict[int, dict[int, Kind]] = {
    5: {6656: Kind("HIRS level 1C", "hirs_l1c_nsmc"), **_LEVEL_1D},
    _MSU: _LEVEL_1D,
    10: {3072: Kind("AMSU-A level 1C", "amsua_l1c_nsmc"), **_LEVEL_1D, 4608: Kind(_OTHER_GRID.format("AMSU-A"))},
    11: {4608: Kind("AMSU-B level 1C", "amsub_l1c_nsmc"), **_LEVEL_1D, 12288: Kind(_OTHER_GRID.format("AMSU-B"))},
    12: {4608: Kind("MHS level 1C", "amsub_l1c_nsmc"), **_LEVEL_1D, 12288: Kind(_OTHER_GRID.format("MHS"))},
}
_UNCLEAR = Kind("an ATOVS file that is cut short or damaged, so that its record length does not show")
_LINES = 4
#: A compressed file may hold so many lines, however few its header declares: over an orbit of the fastest scanner.
_ORBIT_LINES = 3000


def _time_at(data: bytes, offset: int, order: str) -> bool:
    year, day, millisecond = struct.unpack_from(order + "3i", data, offset)
    return 1978 <= year < 2100 and 1 <= day <= 366 and 0 <= millisecond < 2 * 86_400_000


def identify(source: Source) -> Kind | None:
    """Judge by the instrument's code, and by the record length at which lines begin with a time."""
    order = atovs_byte_order(source.head)
    if order is None:
        return None
    headers, _, instrument = struct.unpack_from(order + "3i", source.head, 20)
    kinds, headers = _KINDS[instrument], max(headers, 1)
    span = (headers + _LINES) * max(kinds)
    (lines,) = struct.unpack_from(order + "i", source.head, 72)
    if dated := _time_at(source.head, 44, order):  # The search below, and the reader, may ask for the file's size.
        source.expect_size((headers + max(2 * lines, _ORBIT_LINES)) * max(kinds))

    def timed_lines(data: bytes, first: int, length: int) -> int:
        """Count the records that begin with a time in *data*, which are the file's from byte *first* on."""
        offsets = range(max(headers * length - first, -first % length), len(data) - 15, length)
        return sum(_time_at(data, offset + 4, order) for offset in offsets)

    # A wrong length meets a time only where it falls in step with the right one, so it counts fewer in the same bytes.
    start = source.start(span)
    counts = {length: timed_lines(start, 0, length) for length in kinds}
    if max(counts.values()) < _LINES and len(start) == span:  # The first lines are damaged, so look further on.
        for first in (max(span, source.size // 2), max(span, source.size - span)):
            later = source.read(first, min(span, source.size - first))
            counts = {length: count + timed_lines(later, first, length) for length, count in counts.items()}
    likely = [length for length, count in counts.items() if count == max(counts.values())]
    if len(likely) == 1 and counts[likely[0]]:
        return kinds[likely[0]]
    if not (counts[likely[0]] or dated):
        return None
    if instrument == _MSU:
        return Kind("MSU level 1C, which NSMC's specification does not cover")
    whole = [length for length in likely if source.size % length == 0]
    fitting = [length for length in whole if source.size == (headers + lines) * length] or whole
    return kinds[fitting[0]] if len(fitting) == 1 else _UNCLEAR


def _open(reader: str, source: Source, **options: Any) -> ATOVSProduct:
    from satpy_nsmc.formats.sounders.atovs.product import ATOVSOptions, ATOVSProduct

    require_kind(source, reader, FORMATS[reader].description)
    return ATOVSProduct(source, reader, known_options(ATOVSOptions, options))


def open_product(source: Source, **options: Any) -> ATOVSProduct:
    """Read the header and sample the lines. *options* are the fields of :class:`~.product.ATOVSOptions`."""
    kind = identify(source)
    reader = kind.reader if kind and kind.reader else "atovs_l1d_nsmc"
    return _open(reader, source, **options)


open_hirs = partial(_open, "hirs_l1c_nsmc")
open_amsua = partial(_open, "amsua_l1c_nsmc")
open_amsub = partial(_open, "amsub_l1c_nsmc")
open_level_1d = partial(_open, "atovs_l1d_nsmc")
