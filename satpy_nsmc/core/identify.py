"""Tell a file's format by asking the families that ``etc/families.yaml`` lists.

A family knows its neighbouring formats too, so that a refusal can name the right reader.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from types import ModuleType
from weakref import WeakKeyDictionary

from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source

EMPTY = Kind("empty")

#: A file is identified to choose its family, and again by that family's ``open_product``.
_identified: WeakKeyDictionary[Source, tuple[str | None, Kind]] = WeakKeyDictionary()


@cache
def _signature(family: str) -> Callable[[Source], Kind | None]:
    return family_module(family, "signature").identify


def family_module(family: str, fallback: str) -> ModuleType:
    """Import the module that opens a family's files."""
    return import_module(family if family.endswith(".opening") else f"{family}.{fallback}")


def find_family(source: Source) -> tuple[str | None, Kind]:
    """Say which family's package recognises *source*, and as what."""
    if source not in _identified:
        _identified[source] = _ask_families(source)
    return _identified[source]


def _ask_families(source: Source) -> tuple[str | None, Kind]:
    head = source.head
    if not head:
        return None, EMPTY
    for family in load_yaml("families.yaml")["families"]:
        if kind := _signature(family)(source):
            return family, kind
    if len(head) < 128:
        return None, Kind(f"only {len(head)} bytes long: cut short, or of no known format")
    return None, Kind(f"of no known format (its first bytes are {head[:12].hex(' ')})")


def identify(source: Source) -> Kind:
    """Say what *source* is."""
    return find_family(source)[1]


def require_kind(source: Source, reader: str, description: str) -> None:
    """Refuse *source* unless it is for *reader*."""
    kind = identify(source)
    if kind.reader != reader:
        raise FormatError(source.name, f"not {description}: {kind}")
