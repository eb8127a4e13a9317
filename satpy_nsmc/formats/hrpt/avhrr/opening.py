"""Recognise AVHRR 1B and NOAA's other level 1B files, and open a file as the generation that it is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.layout import BYTE_ORDERS, ByteOrder
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind, number, peek
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.hrpt.avhrr.klm_layouts import KLM_RECORD, has_klm_time, is_klm_line
from satpy_nsmc.formats.hrpt.avhrr.pod_layouts import POD_LINE, POD_TBM_HEADER

if TYPE_CHECKING:
    from satpy_nsmc.formats.hrpt.avhrr.product import AVHRRProduct

_AVHRR = "avhrr_l1b_nsmc"
_PYGAC = "avhrr_l1b_gaclac"
_FOR_PYGAC = "(Satpy reads it only with pygac, orbital elements (TLE) and the file name that NOAA's CLASS gave it)"
_GAC = Kind(f"AVHRR GAC {_FOR_PYGAC}", _PYGAC)
_NOAA_KLM = Kind(f"AVHRR 1B in NOAA's own KLM form, with records of 15872 or 22528 bytes {_FOR_PYGAC}", _PYGAC)
#: An archive may put this many bytes of text before a KLM file.
_ARCHIVE_HEADER = 512
#: The data types LAC and HRPT, and Metop's FRAC under both its codes.
_FULL_RESOLUTION = (1, 3, 4, 13)
_SOUNDER_1B = {5: "HIRS", 6: "MSU", 7: "SSU", 10: "AMSU-A", 11: "AMSU-B", 12: "MHS"}


def _find_klm_header(source: Source) -> tuple[int, ByteOrder] | None:
    """Find the offset and byte order of a KLM file of 22016-byte records, by its header or else its first line."""
    offsets = (0, _ARCHIVE_HEADER) if _is_text(source.head[:_ARCHIVE_HEADER]) else (0,)
    for offset in offsets:
        head = source.head[offset:]
        for order in BYTE_ORDERS:
            if number(head, 11, 2, order) == KLM_RECORD and number(head, 15, 2, order) < 9:
                return offset, order
    for offset in offsets:
        line = peek(source, offset + KLM_RECORD, 12) if b"\0\0" in source.head[offset + 16 : offset + 22] else b""
        for order in BYTE_ORDERS:
            if is_klm_line(line, order):
                return offset, order
    return None


def _is_text(data: bytes) -> bool:
    """Check whether most bytes are printable ASCII."""
    return sum(32 <= code < 127 for code in data) > len(data) / 2


def _identify_klm(source: Source) -> Kind | None:
    """Judge by the header's data type and record length."""
    noaas = None
    for head in (source.head, source.head[_ARCHIVE_HEADER:]):
        for order in BYTE_ORDERS:
            if not has_klm_time(head, (85, 87, 89), order):
                continue
            data_type, length = number(head, 77, 2, order), number(head, 11, 2, order)
            if data_type in _SOUNDER_1B:
                return Kind(f"{_SOUNDER_1B[data_type]} level 1B, which holds counts; AAPP turns it into level 1C")
            if data_type == 2:
                return _GAC
            if data_type in _FULL_RESOLUTION:
                noaas = _NOAA_KLM
                if length in (15872, 22528):
                    return noaas
    return Kind("AVHRR 1B in KLM form", _AVHRR) if _find_klm_header(source) else noaas


def _pod_time(code: bytes) -> int | None:
    """Return a possible POD time code as a count of days."""
    year, day = divmod(number(code, 1, 2), 512)
    possible = (78 <= year <= 107 or year <= 7) and 1 <= day <= 366 and number(code, 3, 4) < 86_400_000
    return 365 * ((year - 78) % 100) + day if possible and len(code) == 6 else None


def _read(source: Source, offset: int, size: int) -> bytes:
    return source.head[offset : offset + size] if offset + size <= len(source.head) else peek(source, offset, size)


def _find_pod_header(source: Source) -> int | None:
    """Find a POD file's header record, which may follow a TBM header, bare or padded to half a line or a whole one."""
    padded = not source.head[POD_TBM_HEADER : POD_TBM_HEADER + 16].strip(b" \0\x40") and any(source.head[30:74])
    for offset in (0, POD_TBM_HEADER, *((POD_LINE // 2, POD_LINE) if padded else ())):
        header = _read(source, offset, 16)
        if len(header) < 16 or not (header[1] >> 4 in (1, 2, 3) or header[1] in (1, 3)):
            continue
        days = [_pod_time(header[2:8]), _pod_time(header[10:16])]
        if days.count(None) == 1:  # One bad time must not hide the file.
            days.append(_pod_time(peek(source, offset + POD_LINE + 2, 6)))
        known = [day for day in days if day is not None]
        if len(known) == 2 and abs(known[0] - known[1]) <= 2:
            return offset
    return None


def _identify_pod(source: Source) -> Kind | None:
    """Judge by the header's data type and times."""
    offset = _find_pod_header(source)
    if offset is None:
        return None
    if _read(source, offset, 2)[1] >> 4 == 2:
        return _GAC
    return Kind("AVHRR 1B in POD form", _AVHRR)


def identify(source: Source) -> Kind | None:
    """Try the stricter test first."""
    return _identify_klm(source) or _identify_pod(source)


def open_product(source: Source, **options: Any) -> AVHRRProduct:
    """Read the header and sample the lines. *options* are those of :class:`~.product.AVHRROptions`."""
    from satpy_nsmc.formats.hrpt.avhrr.klm import KLMProduct
    from satpy_nsmc.formats.hrpt.avhrr.pod import PODProduct
    from satpy_nsmc.formats.hrpt.avhrr.product import AVHRROptions

    require_kind(source, _AVHRR, "AVHRR 1B in packed POD or 22016-byte KLM form")
    chosen = known_options(AVHRROptions, options)
    if found := _find_klm_header(source):
        return KLMProduct(source, *found, chosen)
    return PODProduct(source, _find_pod_header(source) or 0, chosen)
