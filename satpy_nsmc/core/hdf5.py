"""Read HDF5 files safely. Each read opens the file and closes it, and nothing outside the file is ever read."""

from __future__ import annotations

import errno
import gc
import math
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.hdf5_chunks import count_chunks, read_chunked
from satpy_nsmc.core.layout import decode_field
from satpy_nsmc.core.signature import number
from satpy_nsmc.core.storage.copies import MAX_SIZE
from satpy_nsmc.core.storage.source import Source

_MAGIC = b"\x89HDF\r\n\x1a\n"
#: By the superblock's version: the positions, counted from 1, of the size of an address and of the first address.
_SUPERBLOCKS = {0: (14, 25), 1: (14, 29), 2: (10, 13), 3: (10, 13)}
#: NSMC's files have about a hundred.
_MOST_LINKS = 5000
#: Deflate, which HDF5 compresses with, shrinks nothing further than this.
_MAX_RATIO = 1100
#: A dataset of this size needs no bytes in the file: it may be unwritten.
_FREE_SIZE = 2**24


def is_hdf5(source: Source) -> bool:
    """Check whether a file is HDF5, without importing h5py."""
    return source.head.startswith(_MAGIC)


def plain_name(name: str) -> str:
    """Reduce a name to what its spellings share: ``Sensor_Zenith`` and ``SensorZenith`` are one."""
    return re.sub(r"[ _]", "", name).lower()


@contextmanager
def open_hdf5(source: Source) -> Iterator[Any]:
    """Open a file with h5py, and turn what the library raises on a damaged one into :class:`FormatError`."""
    import h5py

    is_plain_local = source.path and not source.compression
    with nullcontext() if is_plain_local else collector_paused(), source.open() as stream:
        stream.read(1)  # This waits for a collection that is under way, before h5py takes its lock.
        try:
            with h5py.File(stream, "r") as file:
                yield file
        except FormatError:
            raise
        except (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError, SystemError) as error:
            # A damaged address makes seek() fail with EINVAL. Any other number is a fault of the disk or the network.
            if getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise
            raise FormatError(source.name, f"its HDF5 structure is damaged ({error})") from None


def plain_value(value: Any) -> Any:
    """Turn an attribute into text, a number or a list of them. An array of one element becomes that element."""
    if isinstance(value, bytes):
        return decode_field(value)
    if isinstance(value, str):
        return value.encode("utf-8", "replace").decode().strip()
    values = np.asarray(value).ravel()
    if values.dtype == "S1":  # Text, as an array of characters.
        return decode_field(values.tobytes())
    if values.dtype.kind == "f":  # Through text, so that a float32's 0.01 stays 0.01.
        items: list[Any] = [float(str(item)) for item in values]
    elif values.dtype.kind in "iub":
        items = values.tolist()
    else:
        items = [plain_value(item) if isinstance(item, bytes | str) else str(item) for item in values]
    return items[0] if len(items) == 1 else items


@dataclass(frozen=True)
class Array:
    """A dataset that has been checked, and is yet to be read. It can be pickled."""

    source: Source
    path: str
    shape: tuple[int, ...]
    dtype: np.dtype
    chunks: tuple[int, ...] | None
    #: Those that were asked for, by their plain names.
    attrs: Mapping[str, Any]
    #: The stored values that mean "missing": ``FillValue``, and what HDF5 gives for parts that were never written.
    fills: tuple[Any, ...]
    #: Where its values begin, if they are plain numbers in one piece.
    offset: int | None

    def read(self, selection: Any = (), file: Any = None) -> np.ndarray:
        """Read a selection in the machine's byte order, from *file* if that is open already."""
        if file is None and (values := self._read_directly(selection)) is not None:
            return values
        if file is None:
            with open_hdf5(self.source) as opened:
                return self.read(selection, opened)
        dataset = file[self.path]
        if (values := read_chunked(dataset, selection)) is None:
            values = np.asarray(dataset[selection])
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def _read_directly(self, selection: Any) -> np.ndarray | None:
        """Read a selection that is one range of bytes. h5py would parse the file again, and keep other threads out."""
        if self.offset is None:
            return None
        first = 0
        shape: list[int] = []
        index: tuple[Any, ...] = selection if isinstance(selection, tuple) else (selection,)
        for axis, length in enumerate(self.shape):
            part = index[axis] if axis < len(index) else slice(None)
            if isinstance(part, int) and not shape:
                first = first * length + range(length)[part]
                continue
            chosen = range(length)[part] if isinstance(part, slice) else None
            # After the first slice, every axis must be whole.
            if chosen is None or chosen.step != 1 or (shape and len(chosen) != length):
                return None
            first = first * length + chosen.start
            shape.append(len(chosen))
        values = np.empty(shape, self.dtype)
        with self.source.open() as stream:
            stream.seek(self.offset + first * self.dtype.itemsize)
            count = stream.readinto(values.reshape(-1).view(np.uint8).data)
        if count != values.nbytes:
            raise FormatError(self.source.name, f"{self.path} is cut short")
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def is_fill(self, stored: np.ndarray) -> np.ndarray:
        """Mark the stored values that mean "missing"."""
        missing = np.zeros(stored.shape, bool)
        for fill in self.fills:
            missing |= stored == fill
        return missing


@dataclass(frozen=True)
class Contents:
    """The names in a file. Two are equal if they are of one version of one file."""

    token: str
    source: Source = field(compare=False)

    @property
    def paths(self) -> tuple[str, ...]:
        """Every group, dataset and link."""
        return _list_contents(self)[0]

    @property
    def attrs(self) -> dict[str, Any]:
        """The global attributes, as the file spells them. The result is shared: do not change it."""
        return _list_contents(self)[1]

    def attr(self, name: str) -> Any:
        """Return a global attribute in any spelling; None if there is none."""
        return next((value for key, value in self.attrs.items() if plain_name(key) == plain_name(name)), None)

    def find(self, *names: str) -> list[str]:
        """List the paths that end in one of the *names*, in any spelling and any group."""
        by_name = _list_contents(self)[2]
        return [path for name in dict.fromkeys(map(plain_name, names)) for path in by_name.get(name, ())]


def contents_of(source: Source) -> Contents:
    """List what an HDF5 file holds. The last few lists are kept, since every signature and reader asks."""
    contents = Contents(source.token, source)
    _list_contents(contents)
    return contents


@lru_cache(maxsize=8)
def _list_contents(contents: Contents) -> tuple[tuple[str, ...], dict[str, Any], dict[str, list[str]]]:
    source, paths = contents.source, []

    def note(name: bytes) -> bool | None:
        paths.append(name.decode("utf-8", "surrogateescape"))
        return len(paths) >= _MOST_LINKS or None  # Anything but None ends the visit.

    _require_whole(source)
    with open_hdf5(source) as file:
        file.id.links.visit(note)  # It follows no soft or external link.
        attrs = _read_attrs(file, list(file.attrs))
    paths = [path for path in paths if path.isprintable()]
    by_name: dict[str, list[str]] = {}
    for path in paths:
        by_name.setdefault(plain_name(path.rpartition("/")[2]), []).append(path)
    return tuple(paths), attrs, by_name


def _require_whole(source: Source) -> None:
    """Compare the file's size with the end that its superblock gives."""
    if positions := _SUPERBLOCKS.get(number(source.head, 9, 1)):
        size = min(8, number(source.head, positions[0], 1))
        end = number(source.head, positions[1] + 2 * size, size, "<")
        source.expect_size(end)
        source.require(end, "its HDF5 structure")


def _read_attrs(owner: Any, names: Iterable[str | bytes]) -> dict[str, Any]:
    return {plain_value(name): plain_value(owner.attrs[name]) for name in names}


def describe_array(source: Source, file: Any, path: str, attrs: Iterable[str] = ()) -> Array:
    """Check a dataset of the open *file*, and read the *attrs* that it has. No value is read."""
    import h5py

    def refuse(cause: str) -> FormatError:
        return FormatError(source.name, f"{path} {cause}")

    if file.id.links.get_info(path.encode()).type != h5py.h5l.TYPE_HARD:
        raise refuse("is a link, which could lead to another file; links are not followed")
    dataset = file[path]
    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        raise refuse("is no array")
    properties = dataset.id.get_create_plist()
    if properties.get_layout() == h5py.h5d.VIRTUAL or properties.get_external_count():
        raise refuse("takes its values from other files, which are not read")
    shape, dtype, chunks = dataset.shape, dataset.dtype, dataset.chunks
    size = max(math.prod(shape), math.prod(chunks or ()), *shape) * dtype.itemsize
    stored = min(dataset.id.get_storage_size(), source.size)
    if size > min(MAX_SIZE, max(_FREE_SIZE, _MAX_RATIO * stored)):
        raise refuse(f"claims {size} bytes for the shape {shape}, but has only {stored} in the file")

    wanted = {plain_name(name) for name in (*attrs, "FillValue")}
    names = [name for name in dataset.attrs if isinstance(name, str) and plain_name(name) in wanted]
    found = {plain_name(name): _as_number(value) for name, value in _read_attrs(dataset, names).items()}
    fills, offset = [], None
    if dtype.kind in "iuf":
        if stored == size and dataset.id.get_type() == h5py.h5t.py_create(dtype):
            offset = dataset.id.get_offset()
        if offset is not None and offset + size > source.size:
            raise refuse(f"is cut short: it ends at byte {offset + size}, and the file holds {source.size}")
        fills = _as_stored(found.get("fillvalue"), dtype)
        if not stored or (chunks and dataset.id.get_num_chunks() < count_chunks(shape, chunks)):
            fills.append(dataset.fillvalue)
    return Array(source, path, shape, dtype, chunks, found, tuple(fills), offset)


def _as_number(value: Any) -> Any:
    """Read a number that is written as text. A fill value would otherwise be passed over without a word."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _as_stored(fill: Any, dtype: np.dtype) -> list[Any]:
    """Convert a fill value to the dataset's type, which the attribute need not have: 65535 for an int16 is -1."""
    values = np.unique(fill) if fill is not None else np.array([])
    if values.dtype.kind not in "iuf":
        return []
    if dtype.kind != "f":
        bits = 8 * dtype.itemsize
        values = values[(values >= -(2.0 ** (bits - 1))) & (values < 2.0**bits)].astype(np.int64)
    with np.errstate(over="ignore"):
        return list(values[:8].astype(dtype))


def is_group(file: Any, path: str) -> bool:
    """Check whether a path is a group of the open *file*, without following a link."""
    import h5py

    return file.id.links.get_info(path.encode()).type == h5py.h5l.TYPE_HARD and isinstance(file[path], h5py.Group)


class _Pauses:
    """The pauses of all threads. The collector resumes when the last one ends."""

    def __init__(self) -> None:
        self.lock, self.count, self.was_enabled = threading.RLock(), 0, False


_pauses = _Pauses()


def _forget_pauses() -> None:
    """End the pauses in a forked process, which lacks the threads that would."""
    global _pauses
    if _pauses.count and _pauses.was_enabled:
        gc.enable()
    _pauses = _Pauses()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_pauses)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause Python's garbage collector while h5py reads through us. Objects without cycles are freed as usual.

    h5py holds one lock while it waits for our bytes, and freeing any of its objects takes the same lock. If the
    collector ran in the thread that fetches or decompresses those bytes, both threads would wait for ever.
    """
    pauses = _pauses
    with pauses.lock:
        if not pauses.count:
            pauses.was_enabled = gc.isenabled()
            gc.disable()
        pauses.count += 1
    try:
        yield
    finally:
        with pauses.lock:
            pauses.count -= 1
            if not pauses.count and pauses.was_enabled:
                gc.enable()
