"""Do many pieces of work: here, in other processes, or on a dask cluster. No piece's failure stops another."""

from __future__ import annotations

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import chdir
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from satpy_nsmc.archive.pools import Cluster, Processes
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError, printable

if TYPE_CHECKING:
    from concurrent.futures import Future

#: A piece of work gives its results one by one. An exception among them is a failure that did not end it.
Work = Callable[[Any], Iterable[Any]]

#: The errors that are the input's or the user's, and so need no traceback.
EXPECTED_ERRORS = (FormatError, UsageError, OSError)

# Warning filters, matplotlib and HDF5 are each a process's own, so a worker's threads take turns.
_turn = threading.RLock()
#: How many tasks are under way for each worker, so that a slow one does not leave the others idle.
_AHEAD = 8
#: Sending a task costs more than reading a header, so quick pieces travel together: for about so long, and so many.
_TASK_SECONDS, _MOST_PIECES = 0.1, 32


class Outcome(NamedTuple):
    """What came of one piece of work."""

    results: list[Any]
    errors: list[Exception]
    #: Those of another process, which are to be issued again in this one.
    warnings: Sequence[Warning] = ()


def attempt(work: Work, item: Any) -> Outcome:
    """Do one piece of work, and keep its results and failures. *item* has the ``name`` of its file."""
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
    for failure in outcome.errors:  # A traceback would keep the arrays of every failed piece in memory.
        failure.__traceback__ = failure.__context__ = failure.__cause__ = None
    return outcome


def _attempt_alone(work: Work, item: Any, directory: str) -> Outcome:
    """Work as one of many processes, in the caller's *directory* and without threads of dask's own."""
    import dask.config

    if not os.path.isdir(directory):  # Relative paths would lead somewhere else.
        return Outcome([], [UsageError(f"{directory}: a worker lacks this directory; run from one that all share")])
    with (
        _turn,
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


def _attempt_several(work: Work, items: list[Any], directory: str) -> tuple[list[Outcome], float]:
    """Give the outcomes, and the seconds that each took on average."""
    start = time.perf_counter()
    outcomes = [_attempt_alone(work, item, directory) for item in items]
    return outcomes, (time.perf_counter() - start) / len(items)


class Workers:
    """Where the work is done: in *jobs* processes (0 for one a core), or on a cluster. Use it in a ``with``."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if jobs < 0 or (scheduler and jobs != 1):
            raise UsageError(f"jobs is {jobs}; give a number of processes, 0 for one a core, or else a scheduler")
        jobs = jobs or os.cpu_count() or 1
        self._pool = Cluster(scheduler) if scheduler else Processes(jobs) if jobs > 1 else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the processes, or leave the cluster."""
        if self._pool is not None:
            self._pool.close()

    def each(self, work: Work, items: list[Any]) -> Iterator[Outcome]:
        """Give the outcomes in the order of *items*. Only a few are under way at a time."""
        pool = self._pool
        if pool is None or (isinstance(pool, Processes) and len(items) < 2):
            yield from (attempt(work, item) for item in items)
            return

        def submit(some: list[Any]) -> Future[Any]:
            return pool.submit(partial(_attempt_several, work, some, os.getcwd()))

        waiting, running, size = deque(items), deque[tuple[list[Any], "Future[Any]"]](), 1
        while waiting or running:
            most_tasks = _AHEAD * pool.width
            while waiting and len(running) < most_tasks:
                some = [waiting.popleft() for _ in range(max(1, min(size, len(waiting) // most_tasks)))]
                running.append((some, submit(some)))
            some, future = running.popleft()
            if not _failure(future):
                outcomes, seconds = future.result()
                size = min(_MOST_PIECES, int(_TASK_SECONDS / max(seconds, 1e-6)))
                yield from outcomes
                continue
            # Another piece may have taken the memory or killed the worker, so each gets a try alone.
            for _, other in running:
                _failure(other)
            for item in some:
                if error := _failure(future := submit([item])):
                    text = printable(f"{item.name}: the process that worked on it failed ({error})")
                    yield Outcome([], [ChildProcessError(text)])
                else:
                    yield from future.result()[0]


def _failure(future: Future[Any]) -> str | None:
    """Wait for a task, and say why it gave no outcome."""
    try:
        future.result()
    except Exception as error:
        return "the worker died" if type(error).__name__ == "KilledWorker" else str(error) or repr(error)
    return None
