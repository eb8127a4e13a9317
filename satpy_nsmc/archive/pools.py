"""Other places to do tasks: processes of this machine, and dask clusters."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.errors import UsageError, printable

if TYPE_CHECKING:
    from concurrent.futures import Future
    from multiprocessing.connection import Connection

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: How long a process that is told to stop may stay in a library's call.
_GRACE_SECONDS = 10
_CONNECT_SECONDS = 10


def _serve(tasks: Connection, leash: Connection) -> None:
    """Do tasks until the parent lets go of the *leash*, or dies. Leaving by an exception removes a partial output."""

    def follow() -> None:
        with suppress(EOFError, OSError):
            leash.recv()
        _thread.interrupt_main(signal.SIGTERM)
        time.sleep(_GRACE_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    threading.Thread(target=follow, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            tasks.send(tasks.recv()())


class Processes:
    """Processes of this machine, each fed by a thread.

    ProcessPoolExecutor cannot be interrupted, and when one of its processes dies it kills the rest as they write.
    """

    def __init__(self, width: int) -> None:
        from concurrent.futures import ThreadPoolExecutor
        from multiprocessing import get_context

        self.width, self._context = width, get_context("spawn")
        self._threads = ThreadPoolExecutor(width)
        self._leash, self._held = self._context.Pipe(duplex=False)
        self._running: dict[int, tuple[Any, Connection]] = {}

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Queue a task."""
        return self._threads.submit(self._do, task)

    def _start(self) -> tuple[Any, Connection]:
        if sys.platform != "win32":  # The process inherits the mask, so Ctrl-C cannot reach it while it starts.
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # This clears the mask.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        ours, theirs = self._context.Pipe()
        with theirs:
            process = self._context.Process(target=_serve, args=(theirs, self._leash))
            process.start()
        return process, ours

    def _do(self, task: Callable[[], Any]) -> Any:
        thread = threading.get_ident()
        if thread not in self._running:
            self._running[thread] = self._start()
        process, tasks = self._running[thread]
        try:
            tasks.send(task)
            return tasks.recv()
        except (EOFError, OSError):
            del self._running[thread]
            tasks.close()
            process.join()
            code = process.exitcode
            raise ChildProcessError(f"killed by signal {-code}" if code < 0 else f"exit status {code}") from None

    def close(self) -> None:
        """Stop the processes, and wait for them."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._held.close()
        self._threads.shutdown()
        for _, tasks in self._running.values():
            tasks.close()
        for process, _ in self._running.values():
            process.join()
        self._leash.close()


def _in_own_thread(task: Callable[[], Any]) -> Any:
    """Keep dask from seeing that it is on a worker, or ``store`` would make the cluster its scheduler."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(task).result()


class Cluster:
    """The workers of a dask.distributed scheduler."""

    def __init__(self, address: str) -> None:
        import socket

        try:
            from distributed import Client
            from distributed.comm import parse_address, parse_host_port
        except ImportError:
            advice = "run pip install '.[distributed]' in satpy-nsmc's clone"
            raise UsageError(f"--scheduler needs dask.distributed; {advice}") from None
        self._address = address
        try:
            scheme, place = parse_address(address)
            if scheme in ("tcp", "tls"):  # A client would try a closed port for half a minute.
                socket.create_connection(parse_host_port(place), _CONNECT_SECONDS).close()
            self._client = Client(address, set_as_default=False)
        except Exception as error:
            raise UsageError(f"no dask scheduler answers at {address}: {error}") from None
        if not self._client.nthreads():
            warnings.warn(printable(f"the scheduler at {address} has no workers; waiting for some"), stacklevel=1)

    def _ask(self, request: Callable[..., Any], *args: Any, **options: Any) -> Any:
        with suppress(OSError):
            if self._client.status == "running":
                return request(*args, **options)
        raise UsageError(f"lost the dask scheduler at {self._address}")

    @property
    def width(self) -> int:
        """How many workers there are."""
        return max(1, len(self._ask(self._client.nthreads)))

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Queue a task."""
        return self._ask(self._client.submit, partial(_in_own_thread, task), key=f"satpy-nsmc-{os.urandom(16).hex()}")

    def close(self) -> None:
        """Leave the cluster."""
        import logging

        logger = logging.getLogger("distributed.client")
        disabled, logger.disabled = logger.disabled, True  # Giving up on a lost scheduler logs several tracebacks.
        try:
            self._client.close()
        finally:
            logger.disabled = disabled
