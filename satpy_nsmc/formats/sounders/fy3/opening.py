"""Recognise level 1 of FY-3's sounders by the names of its datasets, and open it."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source

if TYPE_CHECKING:
    from satpy_nsmc.formats.sounders.fy3.product import FY3Product


LEVEL_1 = Kind("level 1 of an FY-3 sounder", "fy3_sounder_l1")


def identify(source: Source) -> Kind | None:
    """Claim a file that has a sounder's brightness temperatures, unless it names another satellite."""
    if not hdf5.is_hdf5(source):
        return None
    from satpy_nsmc.formats.sounders.fy3.layouts import FILE_NAME, TEMPERATURES

    try:
        contents = hdf5.contents_of(source)
    except FormatError:  # Only the name is left to go by. Opening the file will report the damage.
        return LEVEL_1 if FILE_NAME.search(source.basename) else None
    satellite = contents.attr("Satellite Name")
    is_fy3 = re.match(r"FY.?3", str(satellite).upper())
    if contents.find(*TEMPERATURES):
        return LEVEL_1 if is_fy3 or not satellite else None
    if is_fy3:
        return Kind(f"an HDF5 file of {satellite!s:.12} that has none of the datasets {', '.join(TEMPERATURES)}")
    return None


def open_product(source: Source, **options: Any) -> FY3Product:
    """Read the attributes and the scan times. *options* are the fields of :class:`~.product.FY3Options`."""
    from satpy_nsmc.formats.sounders.fy3.product import FY3Options, FY3Product

    if hdf5.is_hdf5(source):
        hdf5.contents_of(source)  # Damage is reported as such, and not as another format.
    require_kind(source, FY3Product.reader, LEVEL_1.description)
    return FY3Product(source, known_options(FY3Options, options))
