"""Recognise QX/T 139 in flat binary and in BUFR, and open it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.l1c.layouts import flat_start

if TYPE_CHECKING:
    from satpy_nsmc.formats.sounders.l1c.product import L1CProduct


_READER = "sounder_l1c_nsmc"
_FLAT = Kind("sounder L1C (QX/T 139) in flat binary", _READER)
_BUFR = Kind("sounder L1C (QX/T 139) in BUFR", _READER)


def identify(source: Source) -> Kind | None:
    """Judge by the descriptors of the first BUFR message, or else by the first flat record."""
    try:
        description = bufr.describe_first(source.head)
    except ValueError as error:
        return Kind(f"a BUFR file, but {error}")
    if description is None:
        return _FLAT if flat_start(source.head) else None
    if bufr.is_qxt_139(description.descriptors):
        return _BUFR
    return Kind(f"BUFR with the template {bufr.spell(description.descriptors)}, which no reader here takes")


def open_product(source: Source, **options: Any) -> L1CProduct:
    """Read the records' numbers and times. *options* are the fields of :class:`~.product.L1COptions`."""
    from satpy_nsmc.formats.sounders.l1c.bufr import L1CBUFRProduct
    from satpy_nsmc.formats.sounders.l1c.flat import FlatProduct
    from satpy_nsmc.formats.sounders.l1c.product import L1COptions
    from satpy_nsmc.formats.sounders.product import refuse_endless_zeros

    require_kind(source, _READER, "sounder L1C of QX/T 139")
    chosen = known_options(L1COptions, options)
    refuse_endless_zeros(source)
    if identify(source) == _FLAT and (start := flat_start(source.head)):
        return FlatProduct(source, *start, chosen)
    return L1CBUFRProduct(source, chosen)
