"""Recognise and open the J files of QX/T 176."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core import typed_text
from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.calsite.values import SECTION, TRIMMINGS

if TYPE_CHECKING:
    from satpy_nsmc.formats.calsite.product import CalsiteProduct

_ENTRY = re.compile(r'^[ \t"]*(LON|LAT|ALT|DATE|TIME|INS|VAR[ \t]*\d+)[ \t]*:', re.IGNORECASE | re.MULTILINE)


def identify(source: Source) -> Kind | None:
    """Judge by a section's keyword and one of its entries, which a title may precede."""
    head = source.head
    if encoding := typed_text.wide_encoding(head):
        text = head.decode(encoding, "replace")
    elif b"\0" in head[:16]:
        return None
    else:
        text = typed_text.decode(head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1] or head)
    text = typed_text.half_width(text).replace("\r", "\n")
    if _ENTRY.search(text) and any(SECTION.fullmatch(line.strip(TRIMMINGS)) for line in text.split("\n")):
        return Kind("a calibration-site file (QX/T 176)", "calsite_nsmc")
    return None


def open_product(source: Source, **options: Any) -> CalsiteProduct:
    """Read the file. *options* are the fields of :class:`~.table.CalsiteOptions`."""
    from satpy_nsmc.formats.calsite.product import CalsiteProduct
    from satpy_nsmc.formats.calsite.table import CalsiteOptions

    require_kind(source, CalsiteProduct.reader, "a calibration-site file of QX/T 176")
    return CalsiteProduct(source, known_options(CalsiteOptions, options))
