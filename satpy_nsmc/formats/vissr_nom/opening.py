"""Recognise FY-2's nominal full discs by the names of their datasets, and open them."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.vissr_nom.layouts import CHANNELS, HEADER, STORED_NAMES

if TYPE_CHECKING:
    from satpy_nsmc.formats.vissr_nom.product import FullDisc

FULL_DISC = Kind("a nominal full disc of FY-2", "vissr_l1_nom")


def identify(source: Source) -> Kind | None:
    """Claim a file that has one of the VISSR's channels. Those of FY-4 are named alike, but with numbers."""
    if not hdf5.is_hdf5(source):
        return None
    try:
        contents = hdf5.contents_of(source)
    except FormatError:  # Only the name is left to go by. Opening the file will report the damage.
        return FULL_DISC if re.search(r"FY2[A-Z]_FDI_\w+_NOM", source.basename) else None
    if contents.find(*(STORED_NAMES[name] for name in CHANNELS)):
        return FULL_DISC
    if contents.find(HEADER):
        return Kind("an HDF5 product on FY-2's nominal grid, without NOMChannelIR1 or any other channel")
    return None


def open_product(source: Source, **options: Any) -> FullDisc:
    """Open the datasets of one grid. *options* are the fields of :class:`~.header.DiscOptions`."""
    return _open(source, options, both_grids=False)


def open_both_grids(source: Source, **options: Any) -> FullDisc:
    """Open all datasets, for a Scene, in which each has its own area."""
    return _open(source, options, both_grids=True)


def _open(source: Source, options: dict[str, Any], both_grids: bool) -> FullDisc:
    from satpy_nsmc.formats.vissr_nom.header import DiscOptions
    from satpy_nsmc.formats.vissr_nom.product import FullDisc

    if hdf5.is_hdf5(source):
        hdf5.contents_of(source)  # Damage is reported as such, and not as another format.
    require_kind(source, FullDisc.reader, "a nominal full disc of FY-2")
    return FullDisc(source, known_options(DiscOptions, options), both_grids)
