"""Whole copies of what cannot be read from the middle, within limits. Each process keeps its last few."""

import os
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.storage.store import Store

#: No file may decompress to more than this.
MAX_SIZE = 4 * 2**30
#: Beyond ``_FREE_SIZE``, nor to more than this many times its own size. Real data shrink less than tenfold.
MAX_RATIO = 250
_FREE_SIZE = 256 * 2**20
#: Files may be padded by this much beyond the end that their header gives.
_PADDING = 2**20
_IN_MEMORY = 16 * 2**20
_STEP = 2**20

#: Enough for a slot with many channels.
_KEPT = 16
_copies: OrderedDict[str, "Copy"] = OrderedDict()
_lock = threading.RLock()


def _renew_lock() -> None:
    """Give a forked process its own lock: the thread that held the old one is not there to release it."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def process_lock() -> AbstractContextManager[Any]:
    """Return the lock under which copies are made. Taking any other lock while one is made could deadlock."""
    return _lock


def check_size(store: Store, size: int, packed_size: int) -> None:
    """Refuse a decompression bomb, of which *packed_size* bytes have given *size*."""
    if not store.compression:
        return
    if store.expected_size is not None and size > store.expected_size + _PADDING:
        raise FormatError(
            store.name,
            f"its header allows for {store.expected_size} bytes, but its {store.compression} stream goes on far beyond "
            "them; if it is genuine, decompress it first",
        )
    packed_size = min(packed_size, store.packed_size)  # If it was compressed twice, the outer size counts.
    limit = min(MAX_SIZE, max(_FREE_SIZE, MAX_RATIO * packed_size))
    if size > limit:
        raise FormatError(
            store.name,
            f"{packed_size} bytes of its {store.compression} decompress to more than {limit >> 20} MiB (the limit is "
            f"4 GiB, and {MAX_RATIO} times the compressed size); if it is genuine, decompress it first",
        )


class Copy:
    """The whole of a store: in memory if it is small, else in a temporary file."""

    def __init__(self, store: Store, stream: AbstractContextManager[Any]) -> None:
        self._memory = bytearray()
        self._file: Any = None
        self.size, self.cut_short = 0, False
        try:
            with stream as file:
                # Unlike read, read1 loses nothing of what comes before a cut.
                while piece := getattr(file, "read1", file.read)(_STEP):
                    self._append(piece)
                    check_size(store, self.size, getattr(file, "packed_so_far", lambda: store.packed_size)())
        except EOFError:
            self.cut_short = True
        if self._file:
            self._flush()

    def _append(self, piece: bytes) -> None:
        self._memory += piece
        self.size += len(piece)
        if len(self._memory) > _IN_MEMORY:
            self._flush()

    def _flush(self) -> None:
        if self._file is None:
            # Without a buffer, a forked process has nothing to write when it closes the file.
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        while self._memory:
            del self._memory[: self._file.write(self._memory)]

    def read(self, offset: int, size: int) -> bytes:
        """Read what there is of a range."""
        if self._file is None:
            return bytes(memoryview(self._memory)[offset : offset + size])
        if hasattr(os, "pread"):  # Forked processes share the file's position, so it must not be used.
            return os.pread(self._file.fileno(), size, offset)
        with _lock:  # Windows, which does not fork.
            self._file.seek(offset)
            return self._file.read(size)


def is_copied(store: Store) -> bool:
    """Check whether this process has a copy."""
    return store.token in _copies


def copy_of(store: Store, opener: Callable[[], AbstractContextManager[Any]]) -> Copy:
    """Return this process's copy, made of what *opener* opens if there is none."""
    with _lock:
        if store.token not in _copies:
            _copies[store.token] = Copy(store, opener())
            if len(_copies) > _KEPT:
                _copies.popitem(last=False)
        _copies.move_to_end(store.token)
        return _copies[store.token]
