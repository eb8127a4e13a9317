"""Recognise an AWX file, and open it as the kind of product that it is."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.identify import require_kind
from satpy_nsmc.core.layout import BYTE_ORDERS, ByteOrder
from satpy_nsmc.core.product import known_options
from satpy_nsmc.core.signature import Kind, number
from satpy_nsmc.core.storage.source import Source

if TYPE_CHECKING:
    from satpy_nsmc.formats.awx.product import AWXProduct


def _find_byte_order(head: bytes) -> ByteOrder | None:
    """Find the order in which the first header's length is 40.

    The byte order flag is no guide: it is zero for little-endian, and stays zero when a tool swaps the bytes.
    """
    return next((order for order in BYTE_ORDERS if number(head, 15, 2, order) == 40), None)


def identify(source: Source) -> Kind | None:
    """Judge by the first header."""
    head = source.head
    order = _find_byte_order(head)
    if order is None:
        return None
    sane = 1 <= number(head, 27, 2, order) <= 5 and number(head, 29, 2, order) <= 3 and head[:8].isalnum()
    return Kind("an AWX product", "awx") if sane or head[30:33].upper() == b"SAT" else None


def open_product(source: Source, **options: Any) -> AWXProduct:
    """Read and check the headers. *options* are the fields of :class:`~.product.AWXOptions`."""
    from satpy_nsmc.formats.awx.header import read_header
    from satpy_nsmc.formats.awx.product import AWXOptions

    require_kind(source, "awx", "an AWX file")
    header = read_header(source, _find_byte_order(source.head) or "<")
    return _product_types()[header.category](source, header, known_options(AWXOptions, options))


@cache
def _product_types() -> dict[int, type[AWXProduct]]:
    from satpy_nsmc.formats.awx.geostationary import GeostationaryImage
    from satpy_nsmc.formats.awx.grid import GridProduct
    from satpy_nsmc.formats.awx.layouts import Category
    from satpy_nsmc.formats.awx.points import PointsProduct
    from satpy_nsmc.formats.awx.polar import PolarImage

    return {
        Category.GEOSTATIONARY_IMAGE: GeostationaryImage,
        Category.POLAR_IMAGE: PolarImage,
        Category.GRID: GridProduct,
        Category.POINTS: PointsProduct,
    }
