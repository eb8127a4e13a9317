"""Files of fsspec's file systems."""

import datetime as dt
import errno
import io
import os
import pickle
import posixpath
import shutil
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, BinaryIO

from satpy_nsmc.core.errors import FormatError, hide_passwords
from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.core.storage.copies import check_size, copy_of, is_copied, process_lock
from satpy_nsmc.core.storage.store import HEAD_SIZE, Store, token_of

#: What file systems call the marks that change whenever a file's content does.
_CHECKSUMS = ("ETag", "etag", "Content-MD5", "Digest", "md5Hash", "generation", "VersionId", "CRC")
#: The same for the time of the last change.
_TIMES = ("Last-Modified", "mtime", "modify", "created")
#: Such a time counts whole seconds on another clock, so a file this fresh may change again under the same time.
_FRESH_SECONDS = 60


@contextmanager
def remote_errors(name: str) -> Iterator[None]:
    """Turn whatever a file system's library raises into an OSError that names the file, and shows no password."""
    name = hide_passwords(name)
    try:
        yield
    except FormatError:
        raise
    except Exception as error:
        # fsspec says "not found" of a server that fails or cannot be reached, too.
        cause = error.__cause__ or error if isinstance(error, FileNotFoundError) else error
        if isinstance(status := getattr(cause, "status", None), int):
            text = f"the server answers {status} {getattr(cause, 'message', '')}".strip()
            raise OSError(errno.ENOENT if status == 404 else errno.EIO, text, name) from None
        if isinstance(cause, FileNotFoundError | StopIteration):  # FTP searches a listing.
            raise OSError(errno.ENOENT, os.strerror(errno.ENOENT), name) from None
        raise OSError(errno.EIO, hide_passwords(f"{type(cause).__name__}: {cause}"), name) from None


def _seconds_since_change(version: Mapping[str, Any]) -> float:
    """Return the age of a file on a web, SFTP or FTP server; 0 if the server does not tell it."""
    try:
        if "Last-Modified" in version:
            changed = parsedate_to_datetime(version["Last-Modified"])
        elif "modify" in version:
            changed = dt.datetime.strptime(version["modify"][:14], "%Y%m%d%H%M%S").replace(tzinfo=dt.UTC)
        else:
            changed = version["mtime"]
        return time.time() - changed.timestamp()
    except (AttributeError, KeyError, ValueError):
        return 0


class RemoteFile(Store):
    """A file that is read by ranges, or copied once where they cannot be had.

    Every read is followed by a check that it is still the file that was opened: by the server's validator if it gives
    one, and else by the file's size and first bytes.
    """

    def __init__(self, filesystem: Any, path: str, name: str) -> None:
        from fsspec.archive import AbstractArchiveFileSystem

        self._opened_filesystem, self._process = filesystem, os.getpid()
        self._path, self.name = path, name
        with remote_errors(name):
            self._version = self._look_up()
        if self._version.get("size") is None:
            raise FormatError(name, "the server does not tell its size; download it first")
        self._size = int(self._version["size"])
        self.packed_size = self._version.get("compress_size", self._size)
        has_checksum = any(key in self._version for key in _CHECKSUMS)
        #: Whether the server tells this version of the file from others. If not, no copy of it is used twice.
        self.has_validator = has_checksum or _seconds_since_change(self._version) > _FRESH_SECONDS
        #: Names the file in any of its versions.
        self.place = token_of(filesystem.protocol, filesystem.storage_args, filesystem.storage_options, path)
        self.token = token_of(self.place, self._version if self.has_validator else os.urandom(16))
        # An archive's members share one open file, which may be compressed as a whole.
        self._ranges = not (isinstance(filesystem, AbstractArchiveFileSystem) or is_copied(self))
        if self.packed_size < self._size:
            self.compression = "zip"
            check_size(self, self._size, self.packed_size)
        self._checksum = None if self.has_validator else self._head_checksum()

    @property
    def _filesystem(self) -> Any:
        """The file system. A forked process makes its own, since connections and file offsets cannot be shared."""
        if self._process != os.getpid():
            self._opened_filesystem = pickle.loads(pickle.dumps(self._opened_filesystem))
            self._process = os.getpid()
        return self._opened_filesystem

    def _connection_lock(self) -> AbstractContextManager[Any]:
        """Make threads take turns on a file system such as FTP's, where they would share one connection."""
        return nullcontext() if self._filesystem.async_impl else process_lock()

    def _request_options(self) -> dict[str, Any]:
        """Ask the web's caches to check their copy with the server."""
        if "http" not in self._filesystem.protocol:
            return {}
        return {"headers": {"Cache-Control": "no-cache", **self._filesystem.kwargs.get("headers", {})}}

    def _look_up(self) -> dict[str, Any]:
        with self._connection_lock():
            self._filesystem.invalidate_cache(self._path)
            self._filesystem.invalidate_cache(posixpath.dirname(self._path))  # FTP looks in the directory's listing.
            info = self._filesystem.info(self._path, **self._request_options())
        return {key: info[key] for key in ("size", "compress_size", *_CHECKSUMS, *_TIMES) if key in info}

    def _head_checksum(self) -> int:
        with remote_errors(self.name):
            return zlib.crc32(self._fetch(0, min(HEAD_SIZE, self._size)))

    @property
    def size(self) -> int:
        """How many bytes there are."""
        return self._size

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""
        with remote_errors(self.name):
            data = self._fetch(offset, min(size, self._size - offset))
            if self._ranges:  # A whole copy was checked when it was made.
                self._require_same_version()
        if self._checksum is not None and self._head_checksum() != self._checksum:
            raise self.changed_error()
        return data

    def _require_same_version(self) -> None:
        if self._look_up() != self._version:
            raise self.changed_error()

    def _fetch(self, offset: int, size: int) -> bytes:
        if size <= 0:
            return b""
        if not self._ranges:
            return copy_of(self, self._whole).read(offset, size)
        with self._connection_lock():
            data = self._filesystem.cat_file(self._path, start=offset, end=offset + size, **self._request_options())
        if len(data) <= size:
            return data
        self._require_same_version()
        self._ranges = False  # A web server that ignores ranges answers with the whole file.
        return copy_of(self, lambda: io.BytesIO(data)).read(offset, size)

    @contextmanager
    def _whole(self) -> Iterator[BinaryIO]:
        with self._filesystem.open(self._path, "rb", block_size=0, **self._request_options()) as file:
            yield file
        self._require_same_version()


class CachedFile(Store):
    """A remote file that the user wants kept in a directory, as by ``filecache::``.

    fsspec would serve its copy long after the file has changed. This one is named after the file's version.
    """

    def __init__(self, remote: RemoteFile, directory: str) -> None:
        self._remote, self._directory = remote, Path(directory).absolute()
        self.name, self.token, self.packed_size = remote.name, remote.token, remote.size

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range, fetching the whole file the first time."""
        path = self._directory / f"{self._remote.place}-{self.token}"
        if not path.exists():
            self._download(path)
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)

    def _download(self, path: Path) -> None:
        with atomic_path(path) as temporary, self._remote.open() as remote, temporary.open("wb") as copy:
            shutil.copyfileobj(remote, copy, 2**23)
            if copy.tell() != self.size:
                raise FormatError(self.name, f"cut short: {self.size} bytes are due, but only {copy.tell()} came")
        for older in set(self._directory.glob(f"{self._remote.place}-*")) - {path}:
            with suppress(OSError):
                older.unlink()
