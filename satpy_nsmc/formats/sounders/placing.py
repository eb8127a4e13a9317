"""Put records, of which each view has one or none, on the grid of scan lines and views."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.line_series import NAT
from satpy_nsmc.formats.sounders.instruments import Instrument

# The width of a whole scan, whichever of its views a file holds

#: A scan is widened beyond the instrument's known widths if it then has a view for every so many columns.
_SPARSEST = 8
#: How far, in degrees, a sensor zenith angle may lie from the one that its view's number implies.
_ZENITH_TOLERANCE = 5


class ScanWidth(NamedTuple):
    """The view numbers of a whole scan."""

    first_view: int
    width: int
    evidence: str


class ZenithSample(NamedTuple):
    """The view numbers and sensor zenith angles of records from all along a file."""

    views: np.ndarray
    degrees: np.ndarray


def _zeniths_fit(instrument: Instrument, zeniths: ZenithSample, first_view: int, width: int) -> bool:
    """Check whether the zenith angles are those of a scan with so many views."""
    places = zeniths.views - first_view
    known = (places >= 0) & (places < width) & (np.abs(zeniths.degrees) < 90)
    if not known.any() or not instrument.scan_angle:
        return False
    expected = instrument.zenith_angles(2 * places[known] / (width - 1) - 1)
    return bool(np.percentile(np.abs(np.abs(zeniths.degrees[known]) - expected), 90) < _ZENITH_TOLERANCE)


def find_scan(
    instrument: Instrument, views: np.ndarray, zeniths: ZenithSample | None, given: int | None = None
) -> ScanWidth:
    """Choose among the widths that the instrument is known to have, unless the width is *given*."""
    widths = [given] if given else instrument.widths
    counts = np.bincount(views[(views >= 0) & (views < 2**16)], minlength=1)
    present = np.flatnonzero(counts)
    present = present[present <= max(*widths, 0 if given else _SPARSEST * len(present))]
    if not present.size:
        return ScanWidth(1, widths[0], "no view number is possible")
    last = int(present[-1])
    # A file that ends a scan counted from 1 has a view 0 only by damage.
    stray_zero = last == max(widths) or (last in widths and 2 * counts[0] < np.median(counts[present]))
    first_view = 0 if counts[0] and not stray_zero else 1
    held = f"its views are numbered {present[0]} to {last}"
    if given:
        return ScanWidth(first_view, given, f"{held}, and the option gives the width")
    known = f"{instrument.name} is known with {' or '.join(map(str, widths))}"
    fitting = [width for width in widths if last < first_view + width]
    if not fitting:
        return ScanWidth(first_view, last + 1 - first_view, f"{held}, though {known}")
    if len(fitting) > 1 and zeniths is not None:
        for width in fitting:
            if _zeniths_fit(instrument, zeniths, first_view, width):
                return ScanWidth(first_view, width, f"{held}, {known}, and the sensor zenith angles fit {width}")
    return ScanWidth(first_view, fitting[0], f"{held}, and {known}")


# The grid

#: Records with one line number belong to one line if they are no further apart than this, in milliseconds.
_ONE_LINE = 60_000
#: A large grid may have this many cells for each record, and no more.
_MOST_CELLS_A_RECORD = 128
#: Stands for a missing time, and sorts last.
_NEVER = 2**62


@dataclass(frozen=True)
class RecordBlock:
    """Whole lines, and the records that fill them."""

    #: The range of records.
    first: int
    stop: int
    #: Runs of records: how long each is, and its line within the block, or -1.
    lengths: np.ndarray
    rows: np.ndarray
    times: np.ndarray
    width: int
    first_view: int
    #: Whether the records are known to fill it in order.
    in_order: bool

    @property
    def lines(self) -> int:
        """How many lines it has."""
        return len(self.times)

    def cells(self, views: np.ndarray) -> np.ndarray | None:
        """Return each record's place in the flattened block, or the one after it; None if they fill it in order."""
        rows, size = np.repeat(self.rows, self.lengths).astype(np.intp), self.lines * self.width
        cells = np.where(rows < 0, size, rows * self.width + (views - self.first_view))
        return None if len(cells) == size and np.array_equal(cells, np.arange(size)) else cells


def mark_changes(*keys: np.ndarray) -> np.ndarray:
    """Mark the first item, and each that differs from the one before in any of the keys."""
    return np.r_[True, np.logical_or.reduce([key[1:] != key[:-1] for key in keys])]


def _number_uses(lines: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Number the uses of each line number, which restarts within a file."""
    order = np.lexsort((times, lines))
    uses = np.empty(len(lines), np.intp)
    uses[order] = np.cumsum(mark_changes(lines[order]) | np.r_[False, np.diff(times[order]) > _ONE_LINE])
    return uses


def _separate_rows(lines: np.ndarray, views: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Assign each record a line of the grid, so that no two share a cell."""
    begins = mark_changes(lines) | np.r_[False, views[1:] <= views[:-1]]
    rows = np.cumsum(begins) - 1
    if _number_uses(lines[begins], times[begins]).max() > rows[-1]:
        return rows
    # A line comes in pieces: the records are out of order, or some are repeated.
    uses = _number_uses(lines, times)
    order = np.lexsort((views, uses))
    places = np.arange(len(order))
    repeats = np.empty_like(places)
    repeats[order] = places - np.maximum.accumulate(places * mark_changes(uses[order], views[order]))
    _, firsts, joined = np.unique(uses * len(order) + repeats, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[joined] if len(firsts) <= rows[-1] else rows


def _time_order(numbers: np.ndarray, times: np.ndarray) -> np.ndarray | None:
    """Sort lines that were stored in no order. A few steps back are only bad times, or restarts."""
    back = (times[1:] < times[:-1]) | ((times[1:] == times[:-1]) & (numbers[1:] < numbers[:-1]))
    order = np.lexsort((numbers, times))
    distinct = mark_changes(numbers[order], times[order]).all()
    return order if distinct and back.sum() > max(1, len(back) / 4) else None


def _merged_rows(lines: np.ndarray, views: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """Assign each record a line of the grid in order of time, and each copy of a line the same one.

    Line numbers restart with every granule, some seconds apart, so the scan's *period* tells the lines apart.
    """
    timed = times != _NEVER
    if not timed.all():  # A record without a time stays behind the one before it.
        times = times[np.maximum.accumulate(np.where(timed, np.arange(len(times)), timed.argmax()))]
    begins = mark_changes(lines) | np.r_[False, (views[1:] <= views[:-1]) | (np.abs(np.diff(times)) > period)]
    line, view, time = lines[begins].astype(np.int64), views[begins], times[begins]

    # Pieces with one number join if one goes on where the other began, or if they begin together.
    order = np.lexsort((view, time, line))
    gaps = np.diff(time[order])
    joins = (gaps < 0.1 * period) | ((gaps < 0.95 * period) & (np.diff(view[order]) > 0))
    starts = mark_changes(line[order]) | np.r_[True, ~joins]
    whole = np.empty(len(line), np.intp)
    whole[order] = np.cumsum(starts) - 1
    line, view, time = (part[order[starts]] for part in (line, view, time))

    # Two stations give one line different numbers. Consecutive numbers at one time are a clock that has stuck.
    order = np.lexsort((line, time))
    copies = (np.diff(time[order]) < 0.1 * period) & (np.diff(view[order]) == 0) & (np.abs(np.diff(line[order])) > 1)
    rows = np.empty(len(line), np.intp)
    rows[order] = np.cumsum(np.r_[True, ~copies]) - 1
    return np.repeat(rows[whole], np.diff(np.flatnonzero(begins), append=len(begins)))


class RecordGrid:
    """Where each record of a file goes. A line with no record at all has no row."""

    def __init__(
        self,
        lines: np.ndarray,
        views: np.ndarray,
        times: np.ndarray,
        scan: ScanWidth,
        merge_seconds: float | None = None,
    ) -> None:
        """Place records by their numbers and times. Those whose view is impossible are counted in ``unplaced``.

        Every record gets a cell of its own. Given the scan period in *merge_seconds*, copies of a view share one.
        """
        self.first_view, self.width = scan.first_view, scan.width
        valid = (views >= self.first_view) & (views < self.first_view + self.width)
        self.unplaced = int((~valid).sum())
        if not valid.any():
            raise ValueError("no record has a possible view number")
        ticks = np.where(np.isnat(times), _NEVER, times.view(np.int64))
        if self.unplaced:
            lines, views, ticks = lines[valid], views[valid], ticks[valid]

        if merge_seconds:
            rows = _merged_rows(lines, views, ticks, 1000 * merge_seconds)
        else:
            rows = _separate_rows(lines, views, ticks)
        height = int(rows.max()) + 1
        if height * self.width > 2**22 + _MOST_CELLS_A_RECORD * len(rows):
            raise ValueError(
                f"the line and view numbers of its {len(rows)} records span {height} lines of {self.width} views"
            )
        self.line_numbers = np.empty(height, np.int32)
        runs = np.flatnonzero(mark_changes(rows))
        self.line_numbers[rows[runs]] = lines[runs]
        earliest = np.full(len(self.line_numbers), _NEVER)
        np.minimum.at(earliest, rows[runs], np.minimum.reduceat(ticks, runs))
        #: Whether the lines were stored out of order, and how many records are copies.
        self.sorted, self.repeated = False, 0
        if not merge_seconds and (order := _time_order(self.line_numbers, earliest)) is not None:
            rows, self.line_numbers, earliest = np.argsort(order)[rows], self.line_numbers[order], earliest[order]
            self.sorted = True
        cells = rows * self.width + (views - self.first_view)
        self._in_order = len(valid) == len(cells) == height * self.width and bool((cells[1:] > cells[:-1]).all())
        if merge_seconds and not self._in_order:
            self.repeated = len(cells) - len(np.unique(cells))
        self.times = np.where(earliest == _NEVER, NAT, earliest.astype("datetime64[ms]"))

        every = np.full(len(valid), -1, np.int32)
        every[valid] = rows
        self._edges = np.r_[np.flatnonzero(mark_changes(every)), len(every)]
        self._run_rows = every[self._edges[:-1]]

    def record_rows(self) -> np.ndarray:
        """Return each record's line, or -1."""
        return np.repeat(self._run_rows, np.diff(self._edges))

    def blocks(self, most_lines: int, allowed: np.ndarray | None = None) -> list[RecordBlock]:
        """Split the grid, cutting only before the *allowed* records, and never through a line."""
        count = len(self.times)
        # At the edge of each run: the lines that earlier runs reach, and the first line that a later run fills.
        done = np.r_[0, np.maximum.accumulate(self._run_rows) + 1]
        to_come = np.r_[np.minimum.accumulate(np.where(self._run_rows < 0, count, self._run_rows)[::-1])[::-1], count]
        clean = (done == to_come) & (done > 0) & (done < count)
        if allowed is not None:
            clean &= np.isin(self._edges, allowed)
        cuts = np.r_[np.flatnonzero(clean), len(self._run_rows)]
        lines_before = done[cuts]
        block_count = math.ceil(count / max(1, most_lines))
        size = math.ceil(count / block_count)

        blocks, start = [], 0
        while start < len(self._run_rows):
            top = int(done[start])
            furthest, nearest = np.searchsorted(lines_before, (top + size, top), "right")
            stop = cuts[max(furthest - 1, nearest)]
            edges, rows = self._edges[start : stop + 1], self._run_rows[start:stop]
            lengths, times = np.diff(edges).astype(np.int32), self.times[top : done[stop]]
            rows = np.where(rows < 0, -1, rows - top).astype(np.int32)
            scan = (self.width, self.first_view, self._in_order)
            blocks.append(RecordBlock(int(edges[0]), int(edges[-1]), lengths, rows, times, *scan))
            start = stop
        return blocks
