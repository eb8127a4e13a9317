"""Work on many items: here, in other processes, or on a dask cluster. No item's failure stops another."""

from __future__ import annotations

import _thread
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import chdir, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError, printable

if TYPE_CHECKING:
    from concurrent.futures import Future
    from multiprocessing.connection import Connection

#: Yields the results for one item. An exception among them is a failure that did not end the work.
Work = Callable[[Any], Iterable[Any]]

#: The errors that are the input's or the user's, and so need no traceback.
EXPECTED_ERRORS = (FormatError, UsageError, OSError)

# Warning filters, matplotlib and HDF5 are each a process's own, so a worker's threads take turns.
_process_lock = threading.RLock()
#: How many tasks are under way for each worker, so that a slow one does not leave the others idle.
_TASKS_PER_WORKER = 8
#: Sending a task costs more than reading a header, so quick items share a task: for about so long, and so many.
_TASK_SECONDS, _MOST_ITEMS = 0.1, 32
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
#: How long a process that is told to stop may stay in a library's call.
_GRACE_SECONDS = 10
_CONNECT_SECONDS = 10


class Outcome(NamedTuple):
    """What came of the work on one item."""

    results: list[Any]
    errors: list[Exception]
    #: Those of another process, which are to be issued again in this one.
    warnings: Sequence[Warning] = ()


def attempt(work: Work, item: Any) -> Outcome:
    """Work on one item, and keep its results and failures. *item* has the ``name`` of its file."""
    outcome = Outcome([], [])
    try:
        for result in work(item):
            (outcome.errors if isinstance(result, Exception) else outcome.results).append(result)
    except EXPECTED_ERRORS as error:
        outcome.errors.append(error)
    except Exception as error:
        if os.environ.get("SATPY_NSMC_DEBUG"):
            raise
        text = f"{item.name}: {error!r}; set SATPY_NSMC_DEBUG=1 to see where this arose"
        outcome.errors.append(RuntimeError(printable(text)))
    for failure in outcome.errors:  # A traceback would keep the arrays of every failed item in memory.
        failure.__traceback__ = failure.__context__ = failure.__cause__ = None
    return outcome


def _attempt_in_worker(work: Work, item: Any, directory: str) -> Outcome:
    """Work as one of many processes, in the caller's *directory* and without threads of dask's own."""
    import dask.config

    if not os.path.isdir(directory):  # Relative paths would lead somewhere else.
        return Outcome([], [UsageError(f"{directory}: a worker lacks this directory; run from one that all share")])
    with (
        _process_lock,
        dask.config.set({"scheduler": "synchronous", "array.rechunk.method": "tasks"}),
        chdir(directory),
        warnings.catch_warnings(record=True, action="always", category=FormatWarning) as caught,
    ):
        outcome = attempt(work, item)
    # A library's own class of warning may not pickle.
    messages = [each.message for each in caught or ()]
    return outcome._replace(
        warnings=[each if isinstance(each, FormatWarning) else Warning(str(each)) for each in messages]
    )


def _run_task(work: Work, items: list[Any], directory: str) -> tuple[list[Outcome], float]:
    """Return the outcomes, and the seconds that each took on average."""
    start = time.perf_counter()
    outcomes = [_attempt_in_worker(work, item, directory) for item in items]
    return outcomes, (time.perf_counter() - start) / len(items)


class Workers:
    """Where the work is done: in *jobs* processes (0 for one a core), or on a cluster. Use it in a ``with``."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if jobs < 0 or (scheduler and jobs != 1):
            raise UsageError(f"jobs is {jobs}; give a number of processes, 0 for one a core, or else a scheduler")
        jobs = jobs or os.cpu_count() or 1
        self._pool: Processes | Cluster | None = None
        if scheduler:
            self._pool = Cluster(scheduler)
        elif jobs > 1:
            self._pool = Processes(jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the processes, or leave the cluster."""
        if self._pool is not None:
            self._pool.close()

    def each(self, work: Work, items: list[Any]) -> Iterator[Outcome]:
        """Yield the outcomes in the order of *items*. Only a few are under way at a time."""
        pool = self._pool
        if pool is None or (isinstance(pool, Processes) and len(items) < 2):
            yield from (attempt(work, item) for item in items)
        else:
            yield from _run_in_pool(pool, work, items)


def _run_in_pool(pool: Processes | Cluster, work: Work, items: list[Any]) -> Iterator[Outcome]:
    def submit(task_items: list[Any]) -> Future[Any]:
        return pool.submit(partial(_run_task, work, task_items, os.getcwd()))

    waiting = deque(items)
    running: deque[tuple[list[Any], Future[Any]]] = deque()
    items_per_task = 1
    while waiting or running:
        most_tasks = _TASKS_PER_WORKER * pool.size
        while waiting and len(running) < most_tasks:
            count = max(1, min(items_per_task, len(waiting) // most_tasks))
            task_items = [waiting.popleft() for _ in range(count)]
            running.append((task_items, submit(task_items)))
        task_items, future = running.popleft()
        if not _wait_for_failure(future):
            outcomes, seconds = future.result()
            items_per_task = min(_MOST_ITEMS, int(_TASK_SECONDS / max(seconds, 1e-6)))
            yield from outcomes
            continue
        # Another item may have taken the memory or killed the worker, so each is tried again alone.
        for _, other in running:
            _wait_for_failure(other)
        for item in task_items:
            future = submit([item])
            if failure := _wait_for_failure(future):
                text = printable(f"{item.name}: the process that worked on it failed ({failure})")
                yield Outcome([], [ChildProcessError(text)])
            else:
                outcomes, _ = future.result()
                yield from outcomes


def _wait_for_failure(future: Future[Any]) -> str | None:
    """Wait for a task, and return why it failed, if it did."""
    try:
        future.result()
    except Exception as error:
        return "the worker died" if type(error).__name__ == "KilledWorker" else str(error) or repr(error)
    return None


def _serve(tasks: Connection, shutdown_pipe: Connection) -> None:
    """Run tasks until the parent closes *shutdown_pipe* or exits. Leaving by an exception removes a partial output."""

    def wait_for_shutdown() -> None:
        with suppress(EOFError, OSError):
            shutdown_pipe.recv()
        _thread.interrupt_main(signal.SIGTERM)
        time.sleep(_GRACE_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    for name in _THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    threading.Thread(target=wait_for_shutdown, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            task = tasks.recv()
            tasks.send(task())


class Processes:
    """Processes of this machine, each fed by a thread.

    The libraries' pools do not pass the tests of interruption:

    - ProcessPoolExecutor cannot be interrupted, and when one of its processes dies it kills the rest as they write.
    - loky 3.7 kills the rest likewise. Pebble 5.2 does not, but it stops a process by ``os._exit``, so that Ctrl-C
      leaves partial outputs.
    - With either, SIGTERM leaves partial outputs and a warning of leaked semaphores, and the processes live on after
      their parent is killed. To mend that they would need nearly all of :func:`_serve`.
    """

    def __init__(self, size: int) -> None:
        from concurrent.futures import ThreadPoolExecutor
        from multiprocessing import get_context

        self.size = size
        self._context = get_context("spawn")
        self._threads = ThreadPoolExecutor(size)
        self._shutdown_reader, self._shutdown_writer = self._context.Pipe(duplex=False)
        self._processes: dict[int, tuple[Any, Connection]] = {}

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Queue a task."""
        return self._threads.submit(self._run, task)

    def _start(self) -> tuple[Any, Connection]:
        if sys.platform != "win32":  # The process inherits the mask, so Ctrl-C cannot reach it while it starts.
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # This clears the mask.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        ours, theirs = self._context.Pipe()
        with theirs:
            process = self._context.Process(target=_serve, args=(theirs, self._shutdown_reader))
            process.start()
        return process, ours

    def _run(self, task: Callable[[], Any]) -> Any:
        thread = threading.get_ident()
        if thread not in self._processes:
            self._processes[thread] = self._start()
        process, tasks = self._processes[thread]
        try:
            tasks.send(task)
            return tasks.recv()
        except (EOFError, OSError):
            del self._processes[thread]
            tasks.close()
            process.join()
            code = process.exitcode
            raise ChildProcessError(f"killed by signal {-code}" if code < 0 else f"exit status {code}") from None

    def close(self) -> None:
        """Stop the processes, and wait for them."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._shutdown_writer.close()
        self._threads.shutdown()
        for _, tasks in self._processes.values():
            tasks.close()
        for process, _ in self._processes.values():
            process.join()
        self._shutdown_reader.close()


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

    def _call_client(self, request: Callable[..., Any], *args: Any, **options: Any) -> Any:
        with suppress(OSError):
            if self._client.status == "running":
                return request(*args, **options)
        raise UsageError(f"lost the dask scheduler at {self._address}")

    @property
    def size(self) -> int:
        """How many workers there are."""
        return max(1, len(self._call_client(self._client.nthreads)))

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Queue a task."""
        key = f"satpy-nsmc-{os.urandom(16).hex()}"
        return self._call_client(self._client.submit, partial(_in_own_thread, task), key=key)

    def close(self) -> None:
        """Leave the cluster."""
        import logging

        logger = logging.getLogger("distributed.client")
        disabled, logger.disabled = logger.disabled, True  # Giving up on a lost scheduler logs several tracebacks.
        try:
            self._client.close()
        finally:
            logger.disabled = disabled
