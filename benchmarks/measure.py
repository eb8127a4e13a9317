"""Time and weigh a piece of work. Figures mean something only as ratios within one run."""

import gc
import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any


def race(repeats: int = 7, **contenders: Callable[[], Any]) -> dict[str, float]:
    """Return each contender's median time in seconds. They take turns, after one run each to warm up."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(repeats + 1):
        for name, work in contenders.items():
            gc.collect()
            start = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values[1:]) for name, values in times.items()}


def peak_megabytes(work: Callable[[], Any]) -> float:
    """Return the most memory that a warm run of *work* allocates, NumPy's arrays included."""
    work()
    gc.collect()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
