"""A swath that is stored as one fixed-length record a scan line."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from satpy_nsmc.core.errors import without_warnings
from satpy_nsmc.core.layout import ByteOrder, Layout
from satpy_nsmc.core.line_series import median_time, plausible_times, to_datetime
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.variable import RangeReader, Variable

_Result = TypeVar("_Result")

#: The lines read beyond each end of a chunk, so that running medians do not depend on the chunking.
_MARGIN = 12
#: How many lines are read from each end of a file, and from along it, when it is opened.
_SAMPLE = 16
#: The lines that a compressed file may hold however few its header declares: those of the longest direct broadcast.
_ALWAYS_ALLOWED = 7200
#: The same where the header has no count: an orbit of AVHRR.
_UNDECLARED = 40_000


@dataclass
class Lines:
    """The records of one chunk, with a margin."""

    records: np.ndarray
    core: slice
    #: The place of the first record in the file.
    first: int = 0
    _results: dict[str, Any] = field(default_factory=dict)

    @property
    def own(self) -> np.ndarray:
        """The records without the margin."""
        return self.records[self.core]

    def once(self, name: str, work: Callable[[], _Result]) -> _Result:
        """Keep a result that several datasets need."""
        if name not in self._results:
            self._results[name] = work()
        return self._results[name]


class ScanProduct(Product):
    """A file of scan lines. Opening it reads a sample of them."""

    structure = Structure.SWATH
    scan_seconds: float
    layout: Layout
    order: ByteOrder
    offset: int
    lines: int
    #: How many consecutive lines the sample has from each place along the file.
    sample_run = 1

    @abstractmethod
    def stored_times(self, records: np.ndarray) -> np.ndarray:
        """Decode each line's time."""

    def check_records(self, sample: np.ndarray, rows: np.ndarray, header_times: np.ndarray) -> None:
        """Refuse a file whose *sample*, the records at *rows*, shows that they are not its scan lines."""

    def scan_metadata(self, declared: int, header_times: np.ndarray) -> np.ndarray:
        """Count the lines and find the start and end. Return a sample of lines from all along the file.

        Args:
            declared: the header's count of lines, which may be off.
            header_times: its start and end, used only if no line has a time.
        """
        dtype = self.layout.dtype(self.order)
        records = partial(self.source.records, dtype, self.offset)
        most = max(2 * declared, _ALWAYS_ALLOWED) if declared > 0 else _UNDECLARED
        self.source.expect_size(self.offset + most * dtype.itemsize)
        with without_warnings():  # The file is not cut short if its records have another length.
            self.lines = self.source.count_records(self.offset, self.layout.size, declared)
        while True:  # Files may be padded with records that are empty, or that lie beyond the count and have no time.
            first = max(0, self.lines - _SAMPLE)
            tail = records(first, self.lines)
            surplus = (np.arange(first, self.lines) >= declared) & (declared > 0) & np.isnat(self.stored_times(tail))
            real = np.flatnonzero(tail.view(("u1", (dtype.itemsize,))).any(axis=1) & ~surplus)
            self.lines = first + int(real.max(initial=-1)) + 1
            if real.size:
                break
            if not first:
                raise self.error("it holds no scan line")
        head, tail = records(0, min(_SAMPLE, self.lines)), tail[: real[-1] + 1]
        starts = np.linspace(0, max(0, self.lines - self.sample_run), _SAMPLE, dtype=int)
        rows = np.unique(starts[:, None] + np.arange(min(self.sample_run, self.lines)))
        offsets = (self.offset + rows * dtype.itemsize).tolist()
        sample = np.frombuffer(self.source.read_ranges(offsets, dtype.itemsize), dtype)
        self.check_records(sample, rows, header_times)
        self.source.count_records(self.offset, self.layout.size, declared)

        self._middle = median_time(np.concatenate([self.stored_times(part) for part in (head, sample, tail)]))
        along = plausible_times(self.stored_times(sample), self._middle, self._reach, np.inf)
        found = []
        for end, part in ((0, head), (-1, tail)):
            candidates = [times[~np.isnat(times)] for times in (self._times(part), along, header_times)]
            known = next((times for times in candidates if times.size), None)
            if known is None:
                raise self.error("neither its header nor its lines hold a possible time")
            found.append(to_datetime(known[end]))
        self.start_time, self.end_time = min(found), max(found)
        return sample

    @property
    def _reach(self) -> float:
        """How many seconds from the file's middle a line can be, gaps allowed for."""
        return self.lines * self.scan_seconds + 4 * 3600

    def _times(self, records: np.ndarray) -> np.ndarray:
        return plausible_times(self.stored_times(records), self._middle, self._reach, 10 + 10 * self.scan_seconds)

    def read_lines(self, start: int, stop: int) -> Lines:
        """Read one chunk."""
        first, last = max(0, start - _MARGIN), min(self.lines, stop + _MARGIN)
        records = self.source.records(self.layout.dtype(self.order), self.offset, first, last)
        return Lines(records, slice(start - first, stop - first), first)

    def surroundings(self, lines: Lines, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Read up to *count* more records before a chunk's margin, and after it."""
        records = partial(self.source.records, self.layout.dtype(self.order), self.offset)
        last = lines.first + len(lines.records)
        return records(max(0, lines.first - count), lines.first), records(last, min(self.lines, last + count))

    def line_times(self, lines: Lines) -> np.ndarray:
        """Return each line's time, NaT where it is wrong."""
        return self._times(lines.records)[lines.core].astype("datetime64[ns]")

    def by_line(
        self,
        read: Callable[[Lines], np.ndarray],
        shape: tuple[int, ...],
        dtype: DTypeLike = np.float32,
        *,
        dims: tuple[str, ...] = ("x",),
        attrs: Mapping[str, Any] | None = None,
        timed: bool = True,
    ) -> Variable:
        """Describe a variable that *read* makes of a chunk. *shape* and *dims* are those of one line."""
        coords = {}
        if timed:
            described = {"long_name": "time of the scan line"}
            coords["acq_time"] = self.by_line(
                self.line_times, (), "datetime64[ns]", dims=(), attrs=described, timed=False
            )
        reader = RangeReader(self.read_lines, read)
        return Variable(reader, (self.lines, *shape), dtype, ("y", *dims), coords, attrs or {})

    def line_field(self, name: str, attrs: Mapping[str, Any]) -> Variable:
        """Describe a field of the record as it is, scaled. Its further dimensions are named after it."""
        stored = self.layout[name]
        dims = tuple(f"{name}_{axis}" for axis in range(1, len(stored.shape) + 1))
        dtype = stored.type if stored.scale == 1 else "f4"
        return self.by_line(partial(self._read_field, name, dtype), stored.shape, dtype, dims=dims, attrs=attrs)

    def _read_field(self, name: str, dtype: str, lines: Lines) -> np.ndarray:
        scale = self.layout[name].scale
        return (lines.own[name] if scale == 1 else lines.own[name] / scale).astype(dtype)
