"""Find a file's format by asking each module in the table of formats, ``etc/formats.yaml``.

A format knows its neighbours too, so that a refusal can name the right reader.
"""

from functools import cache
from importlib import import_module
from types import ModuleType
from weakref import WeakKeyDictionary

from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.signature import Kind
from satpy_nsmc.core.storage.source import Source

EMPTY = Kind("empty")

#: A file is identified to choose its format, and again by that format's ``open_product``.
_identified: WeakKeyDictionary[Source, tuple[ModuleType | None, Kind]] = WeakKeyDictionary()
_import_once = cache(import_module)


def find_format(source: Source) -> tuple[ModuleType | None, Kind]:
    """Return the module that recognises *source*, if one does, and what it takes the file for."""
    if source not in _identified:
        _identified[source] = _ask_formats(source)
    return _identified[source]


def _ask_formats(source: Source) -> tuple[ModuleType | None, Kind]:
    head = source.head
    if not head:
        return None, EMPTY
    for module in map(_import_once, load_yaml("formats.yaml")["formats"]):
        if kind := module.identify(source):
            return module, kind
    if len(head) < 128:
        return None, Kind(f"only {len(head)} bytes long: cut short, or of no known format")
    return None, Kind(f"of no known format (its first bytes are {head[:12].hex(' ')})")


def identify(source: Source) -> Kind:
    """Return what *source* is."""
    return find_format(source)[1]


def require_kind(source: Source, reader: str, description: str) -> None:
    """Refuse *source* unless it is for *reader*."""
    kind = identify(source)
    if kind.reader != reader:
        raise FormatError(source.name, f"not {description}: {kind}")
