"""The content of gzip and bzip2 files, and the members of zip archives."""

import bz2
import gzip
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from errno import ENOENT
from functools import lru_cache
from typing import Any

from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.storage.copies import check_size, copy_of, is_copied
from satpy_nsmc.core.storage.store import Store, token_of


class Decompressed(Store):
    """The content of a gzip or bzip2 stream."""

    def __init__(self, packed: Store, compression: str) -> None:
        self._packed, self.compression = packed, compression
        self.name, self.packed_size = packed.name, packed.packed_size
        self.token = token_of(packed.token, compression)

    def _decompress(self, raw: Any) -> io.BufferedIOBase:
        return gzip.GzipFile(fileobj=raw, mode="rb") if self.compression == "gzip" else bz2.BZ2File(raw)

    @contextmanager
    def _stream(self) -> Iterator[io.BufferedIOBase]:
        with self._packed.open() as raw, self._decompress(raw) as stream:
            # Judged by its whole size, a large bomb would fill gigabytes before it was refused.
            vars(stream)["packed_so_far"] = raw.tell
            try:
                yield stream
            except (OSError, zlib.error, zipfile.BadZipFile) as error:
                if getattr(error, "errno", None):  # The disk or the network failed, not the data.
                    raise
                raise FormatError(self.name, f"its {self.compression} stream is damaged ({error})") from None

    @property
    def size(self) -> int:
        """How many bytes it decompresses to."""
        return copy_of(self, self._stream).size

    @property
    def cut_short(self) -> bool:
        """Whether the stream ends too early."""
        return copy_of(self, self._stream).cut_short

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""
        return copy_of(self, self._stream).read(offset, size)

    def start(self, size: int) -> bytes:
        """Decompress no more than the first *size* bytes."""
        if is_copied(self):
            return self.read(0, size)
        start = b""
        try:
            with self._stream() as stream:
                while len(start) < size and (piece := stream.read1(size - len(start))):
                    start += piece
        except EOFError:
            if not start:
                raise FormatError(self.name, f"its {self.compression} stream is cut short") from None
        return start


def decompressed(store: Store, start: bytes) -> Store:
    """Return the content of a store that begins with *start*: itself, unless it is a gzip or bzip2 stream."""
    if start[:3] == b"\x1f\x8b\x08":
        return Decompressed(store, "gzip")
    if start[:3] == b"BZh" and start[3:4].isdigit():
        return Decompressed(store, "bzip2")
    return store


#: The signature, and the lengths of the name and of the extra field, which differ from those in the directory.
_MEMBER_HEADER = struct.Struct("<4s22xHH")


class _Range(Store):
    """A part of another store."""

    def __init__(self, whole: Store, offset: int, size: int, name: str) -> None:
        self._whole, self._offset, self.compression = whole, offset, whole.compression
        self.name, self.packed_size, self.token = name, size, token_of(whole.token, offset, size)

    def read(self, offset: int, size: int) -> bytes:
        return self._whole.read(self._offset + offset, max(0, min(size, self.size - offset)))


class _Deflated(Decompressed):
    """The content of a compressed zip member. Its size is known, and zipfile gives no more than that."""

    def __init__(self, packed: Store, entry: zipfile.ZipInfo) -> None:
        super().__init__(packed, "zip")
        self._entry = entry
        check_size(self, entry.file_size, self.packed_size)

    def _decompress(self, raw: Any) -> io.BufferedIOBase:
        return zipfile.ZipExtFile(raw, "r", self._entry)

    @property
    def size(self) -> int:
        return self._entry.file_size


@lru_cache(4)
def _directory(archive: Store) -> dict[str, zipfile.ZipInfo]:
    with archive.open() as file, zipfile.ZipFile(file) as opened:
        return {entry.filename.lstrip("/"): entry for entry in opened.infolist() if not entry.filename.endswith("/")}


def zip_directory(archive: Store, name: str) -> dict[str, zipfile.ZipInfo]:
    """List the files of a zip archive. An error is about the file *name*."""
    try:
        return _directory(archive)
    except FormatError:
        raise
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        if getattr(error, "filename", None):
            raise
        raise FormatError(name, f"the archive is damaged, cut short or no zip file ({error})") from None


def zip_member(archive: Store, member: str, name: str) -> Store:
    """Find a member's bytes. zipfile would read all that comes before a range, and cannot be pickled."""
    entry = zip_directory(archive, name).get(member)
    if entry is None:
        raise FileNotFoundError(ENOENT, "the archive has no such member", name)
    if entry.flag_bits & 1:
        raise FormatError(name, "it is encrypted; extract it first")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FormatError(name, f"its zip method is {entry.compress_type}, not stored or deflated; extract it first")
    offset, signature = entry.header_offset, b""
    if 0 <= offset <= archive.size - _MEMBER_HEADER.size:
        signature, *lengths = _MEMBER_HEADER.unpack(archive.read(offset, _MEMBER_HEADER.size))
        offset += _MEMBER_HEADER.size + sum(lengths)
    if signature != b"PK\x03\x04" or offset + entry.compress_size > archive.size:
        raise FormatError(name, "the archive is damaged: the member is not where its directory says")
    packed = _Range(archive, offset, entry.compress_size, name)
    store = packed if entry.compress_type == zipfile.ZIP_STORED else _Deflated(packed, entry)
    store.disk_path = archive.disk_path
    return store
