"""A file as a sequence of bytes, whether it is plain, compressed, remote or in an archive."""

import io
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from typing import Any, BinaryIO, TypeAlias
from urllib.parse import unquote, urlsplit

import numpy as np
from numpy.typing import DTypeLike

from satpy_nsmc.core.errors import FormatError, hide_passwords, warn
from satpy_nsmc.core.storage.compression import decompressed, zip_member
from satpy_nsmc.core.storage.store import HEAD_SIZE, InMemory, LocalFile, Store

#: A path, an fsspec URL, a ``UPath`` or Satpy's ``FSFile``.
FileLike: TypeAlias = str | os.PathLike[str]

#: Headers are often this many records off in files that are whole.
_MISCOUNT = 5


class Source:
    """Byte ranges of one file. It holds no open file, so it can be pickled."""

    def __init__(self, file: FileLike | BinaryIO, storage_options: Mapping[str, Any] | None = None) -> None:
        """Look the file up and read its first bytes. *storage_options* are fsspec's, for a URL."""
        stored, path = locate(file, storage_options=storage_options)
        start = stored.start(HEAD_SIZE)
        self._content = decompressed(stored, start)
        self._head = start if self._content is stored else None
        #: What messages call the file. It shows no password.
        self.name = stored.name
        #: The file's name without its directory.
        self.basename = os.path.basename(path)
        #: The absolute path of a local file.
        self.path = stored.path if isinstance(stored, LocalFile) else None
        #: The local file that no output may replace: the file itself, or its zip archive.
        self.disk_path = stored.disk_path
        #: Names this version of this file, for caches and dask keys.
        self.token = stored.token
        #: What compresses it, if anything does.
        self.compression = self._content.compression

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached bytes behind."""
        return {**self.__dict__, "_head": None}

    @property
    def head(self) -> bytes:
        """The first ``HEAD_SIZE`` bytes of the content, or all of a shorter one."""
        if self._head is None:
            self._head = self.start(HEAD_SIZE)
        return self._head

    def start(self, size: int) -> bytes:
        """Read the first *size* bytes of the content, or all of a shorter one, decompressing no more than that."""
        return self._content.start(size)

    @property
    def size(self) -> int:
        """The length of the content. A gzip or bzip2 file is decompressed to find it."""
        return self._content.size

    def require(self, size: int, what: str) -> None:
        """Refuse a file with fewer than the *size* bytes that *what* needs."""
        if size > len(self.head) and size > self.size:
            raise FormatError(self.name, f"cut short: {what} needs {size} bytes, but the file holds {self.size}")

    def expect_size(self, size: int) -> None:
        """Record where the header puts the file's end, so that decompression stops soon after. Call it first."""
        self._content.expected_size = size

    def open(self) -> AbstractContextManager[Any]:
        """Open the content as a seekable file, for libraries such as h5py."""
        return self._content.open()

    def require_whole_stream(self) -> None:
        """Refuse a cut gzip or bzip2 stream, for formats that cannot tell by themselves."""
        if self._content.cut_short:
            raise FormatError(self.name, f"its {self.compression} stream is cut short")

    def count_records(self, offset: int, length: int, declared: int | None = None, what: str = "scan line") -> int:
        """Count the whole records after *offset*, with one warning if the file was cut."""
        self.require(offset + length, f"one {what}")
        count, left_over = divmod(self.size - offset, length)
        if left_over or self._content.cut_short:
            warn(self.name, f"cut short: reading its {count} whole {what}s and leaving {left_over} bytes")
        elif declared is not None and declared > count + _MISCOUNT:
            warn(self.name, f"cut short: the header declares {declared} {what}s, and the file holds {count}")
        return count

    def read(self, offset: int, size: int) -> bytes:
        """Read exactly *size* bytes of the content."""
        if self._head is not None and offset + size <= len(self._head):
            return self._head[offset : offset + size]
        data = self._content.read(offset, size)
        self._require_all(len(data), offset, size)
        return data

    def records(self, dtype: DTypeLike, offset: int, start: int, stop: int) -> np.ndarray:
        """Read records *start* to *stop* of an array that begins at *offset*. The result is read-only."""
        dtype = np.dtype(dtype)
        offset, size = offset + start * dtype.itemsize, (stop - start) * dtype.itemsize
        data = self._content.read_array(offset, size)
        self._require_all(len(data), offset, size)
        data.flags.writeable = False
        return np.frombuffer(data.data, dtype)

    def read_ranges(self, offsets: list[int], size: int) -> bytes:
        """Read *size* bytes at each of the *offsets*, and join them."""
        return b"".join(self.read(offset, size) for offset in offsets)

    def _require_all(self, count: int, offset: int, size: int) -> None:
        if count != size:
            raise FormatError(self.name, f"cut short: {size} bytes are due at byte {offset}, but only {count} came")


def locate(file: Any, name: str | None = None, storage_options: Mapping[str, Any] | None = None) -> tuple[Store, str]:
    """Find a file's bytes as they are stored, and its path. *name* is what messages call it."""
    filesystem = getattr(file, "fs", None)
    if filesystem is not None and hasattr(file, "path"):
        path = file.path
    elif hasattr(file, "read") or isinstance(file, bytes | bytearray | memoryview):
        return _locate_stream(file)
    else:
        path = os.fspath(file)
    name = name or hide_passwords(_url(filesystem, path))
    if filesystem is None and "://" in path:
        member, _, archive = path.partition("::")
        if member.startswith("zip://") and archive:
            member = member.removeprefix("zip://").lstrip("/")
            return zip_member(locate(archive, name, storage_options)[0], member, name), member
        filesystem, path = _open_filesystem(path, name, storage_options or {})
    return _locate_in(filesystem, path, name)


def _open_filesystem(url: str, name: str, options: Mapping[str, Any]) -> tuple[Any, str]:
    from fsspec.core import url_to_fs

    from satpy_nsmc.core.storage.remote import remote_errors

    if "::" not in url:  # The options of a chain are given by protocol, and stay so for its last link.
        options = options.get(url.partition("://")[0], options)
    with remote_errors(name):
        return url_to_fs(url, **options)


def _locate_in(filesystem: Any, path: str, name: str) -> tuple[Store, str]:
    if filesystem is None or "local" in filesystem.protocol:
        return LocalFile(path if os.path.lexists(path) else os.path.expanduser(path), name), path
    from satpy_nsmc.core.storage.remote import CachedFile, RemoteFile

    if _is_cache(filesystem):
        store, path = _locate_in(filesystem.fs, path, name)
        can_be_kept = isinstance(store, RemoteFile) and store.has_validator
        return CachedFile(store, filesystem.storage[-1]) if can_be_kept else store, path  # type: ignore[arg-type]
    if archive := _archive_of(filesystem):
        return zip_member(locate(archive, name)[0], path.lstrip("/"), name), path
    return RemoteFile(filesystem, path, name), unquote(urlsplit(path).path) if "://" in path else path


def _locate_stream(file: Any) -> tuple[Store, str]:
    """Take a plain open file by its path, and read any other stream whole."""
    if not hasattr(file, "read"):
        file = io.BytesIO(file)
    path = getattr(file, "name", None)
    name = path if isinstance(path, str) and path else "<stream>"
    if isinstance(file, io.TextIOBase):
        raise FormatError(name, "it is open as text; open it with the mode 'rb'")
    with suppress(OSError):
        if isinstance(file, io.BufferedReader) and os.path.samestat(os.stat(name), os.fstat(file.fileno())):
            return LocalFile(name, name), name
    with suppress(AttributeError, OSError):
        file.seek(0)
    return InMemory(file.read(), name), name


def _is_cache(filesystem: Any) -> bool:
    from fsspec.implementations.cached import CachingFileSystem

    return isinstance(filesystem, CachingFileSystem)


def _url(filesystem: Any, path: str) -> str:
    """Return a file's URL. An ``FSFile`` or ``UPath`` in an archive would not name the archive."""
    if filesystem is None or "local" in filesystem.protocol:
        return path
    if _is_cache(filesystem):
        return _url(filesystem.fs, path)
    if archive := _archive_of(filesystem):
        return f"zip://{path}::{_url(archive.fs, archive.path)}"
    return path if "://" in path else filesystem.unstrip_protocol(path)


def _archive_of(filesystem: Any) -> Any:
    """Return the zip file behind a file system, if it can be opened anew."""
    archive = getattr(filesystem, "of", None) if filesystem.protocol == "zip" else None
    return archive if hasattr(archive, "fs") and not getattr(archive, "compression", None) else None
