"""Recognise WMO's templates for sounders and a centre's own variants of them, and open such a file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders import bufr

if TYPE_CHECKING:
    from satpy_nsmc.formats.sounders.wmo.product import WMOProduct


_LEVEL_1C = Kind("sounder level 1C in WMO's BUFR", "sounder_l1c_wmo")


def identify(source: Source) -> Kind | None:
    """Judge by the descriptors of the first message. The format QX/T 139 names all other BUFR."""
    try:
        description = bufr.describe_first(source.head)
    except ValueError:
        return None
    if description is None:
        return None
    if bufr.is_wmo_sounder(description.descriptors):
        return _LEVEL_1C
    if bufr.OTHER_TEMPLATES.keys() & description.descriptors:
        return Kind(f"BUFR with {bufr.name_template(description.descriptors)}, which no reader here takes")
    return None


def open_product(source: Source, **options: Any) -> WMOProduct:
    """Read the views' numbers and times. *options* are the fields of :class:`~.product.WMOOptions`."""
    from satpy_nsmc.formats.sounders.product import refuse_endless_zeros
    from satpy_nsmc.formats.sounders.wmo.product import WMOOptions, WMOProduct

    require_kind(source, WMOProduct.reader, _LEVEL_1C.description)
    refuse_endless_zeros(source)
    return WMOProduct(source, known_options(WMOOptions, options))
