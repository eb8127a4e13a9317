"""Bytes that can be read by range, wherever they are kept."""

import hashlib
import io
import os
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from satpy_nsmc.core.errors import FormatError

#: How much of a file is enough to tell its format.
HEAD_SIZE = 8192
_LEAST_AHEAD, _MOST_AHEAD = 2**13, 2**23


def token_of(*parts: object) -> str:
    """Make a short name for something, the same in every process."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


class Store(ABC):
    """Some bytes. It holds no open file, so it can be pickled."""

    #: Of the file, for messages.
    name: str
    #: Names this version of these bytes.
    token: str
    #: How many bytes they take where they are kept.
    packed_size: int
    compression: str | None = None
    #: The file of this machine that holds them, if one does. It may be an archive.
    disk_path: str | None = None
    #: Where the header says that the file ends.
    expected_size: int | None = None

    @property
    def size(self) -> int:
        """How many bytes there are."""
        return self.packed_size

    @property
    def cut_short(self) -> bool:
        """Whether the compressed stream ends too early."""
        return False

    @abstractmethod
    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""

    def read_array(self, offset: int, size: int) -> np.ndarray:
        """Read what there is of a range, as an array of bytes."""
        return np.frombuffer(self.read(offset, size), np.uint8)

    def changed_error(self) -> FormatError:
        """Refuse to read one version of a file by the header of another."""
        return FormatError(self.name, "it has changed since it was opened; open it again once it is whole")

    def start(self, size: int) -> bytes:
        """Read what there is of the first *size* bytes, decompressing no more than that."""
        return self.read(0, min(size, self.size))

    def open(self) -> AbstractContextManager[Any]:
        """Open the bytes as a file."""
        return _File(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Store) and self.token == other.token

    def __hash__(self) -> int:
        return hash(self.token)


class _File(io.BufferedIOBase):
    """A store as a file. It reads ever further ahead, so that a header costs little and the whole few requests."""

    def __init__(self, store: Store) -> None:
        self._store, self._position, self._ahead = store, 0, _LEAST_AHEAD
        self._first, self._held = 0, b""

    def seekable(self) -> bool:
        return True

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        position = offset + (0, self._position, self._store.size)[whence]
        if position < 0:
            raise OSError("an offset lies before the start")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        left = max(0, self._store.size - self._position)
        size = left if size is None or size < 0 else min(size, left)
        skip = self._position - self._first
        data = self._held[skip : skip + size] if skip >= 0 else b""
        if lacking := size - len(data):
            if self._position + len(data) != self._first + len(self._held):  # A jump, as HDF5 makes them.
                self._ahead = _LEAST_AHEAD
            self._first = self._position + len(data)
            self._held = self._store.read(self._first, min(max(lacking, self._ahead), left - len(data)))
            self._ahead = min(2 * self._ahead, _MOST_AHEAD)
            data += self._held[:lacking]
        self._position += len(data)
        return data


class _Version(NamedTuple):
    """What tells one version of a file from another."""

    content: tuple[int, ...]
    #: It shows a change that kept the file's time, but chmod, chown and a new hard link move it too.
    status_time: int
    ownership: tuple[int, ...]

    def has_content_of(self, other: "_Version") -> bool:
        is_explained = self.status_time == other.status_time or self.ownership != other.ownership
        return self.content == other.content and is_explained


def _version(file: BinaryIO, head: bytes) -> _Version:
    """Return the version of an open file. Its first bytes count, since clocks can be coarse."""
    checksum = zlib.crc32(head)
    status = os.fstat(file.fileno())
    content = status.st_size, status.st_mtime_ns, status.st_ino, checksum
    return _Version(content, status.st_ctime_ns, (status.st_mode, status.st_uid, status.st_gid, status.st_nlink))


class LocalFile(Store):
    """A file of this machine. Every read is followed by a check that it is still the file that was opened.

    It is never mapped into memory: a mapped file that another program cuts short kills the process.
    """

    def __init__(self, path: str, name: str) -> None:
        self.path, self.name = os.path.abspath(path), name
        self.disk_path = self.path
        with open(self.path, "rb") as file:
            #: Kept for the first call of :meth:`start`, which saves opening the file again.
            self._head: bytes | None = file.read(HEAD_SIZE)
            self._version = _version(file, self._head)
        self.packed_size = self._version.content[0]
        self.token = token_of(self.path, self._version.content, self._version.status_time)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        """Open the file. If it has changed, that is the error, whatever else went wrong in reading it."""
        with open(self.path, "rb") as file:
            try:
                yield file
            finally:
                file.seek(0)
                if not _version(file, file.read(HEAD_SIZE)).has_content_of(self._version):
                    raise self.changed_error() from None

    def start(self, size: int) -> bytes:
        """Read what there is of the first *size* bytes."""
        head, self._head = self._head, None
        return head[:size] if head is not None and size <= HEAD_SIZE else super().start(size)

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""
        with self.open() as file:
            file.seek(offset)
            return file.read(size)

    def read_array(self, offset: int, size: int) -> np.ndarray:
        """Read into NumPy's own memory, which is quicker to fill than Python's."""
        array = np.empty(max(0, min(size, self.size - offset)), np.uint8)
        with self.open() as file:
            file.seek(offset)
            return array[: file.readinto(array)]  # type: ignore[attr-defined]


class InMemory(Store):
    """The content of a stream that cannot be opened again. Unlike other stores, it is pickled whole."""

    def __init__(self, content: bytes, name: str) -> None:
        self._content, self.name, self.packed_size = content, name, len(content)
        self.token = token_of(name, os.urandom(16))

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""
        return self._content[offset : offset + size]
