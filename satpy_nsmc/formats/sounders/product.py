"""A file with one record for each view of a sounder: flat binary, or BUFR."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.line_series import NAT, median_time, to_datetime
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.satellites import (
    PLATFORM_ADVICE,
    given_satellite,
    record_given_satellite,
    record_satellite,
)
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Block, RangeReader, Variable
from satpy_nsmc.formats.sounders.bufr_series import Ids, SeriesChoice
from satpy_nsmc.formats.sounders.datasets import LINE_NUMBER, NO_NUMBER, line_time_coordinate
from satpy_nsmc.formats.sounders.instruments import Instrument, carriers_of
from satpy_nsmc.formats.sounders.placing import RecordBlock, RecordGrid, ScanWidth
from satpy_nsmc.formats.sounders.records import REACH, Records, read_time_offset

#: A task holds the records of all channels, so its lines are limited by their size.
_TASK_BYTES = 2**24
_PROBE_BYTES = (2**22, 2**24)


def refuse_endless_zeros(source: Source) -> None:
    """Refuse compressed data that turn into zeros, without decompressing them all. No header states their end."""
    if source.compression and all(_ends_in_zeros(source.start(size), size) for size in _PROBE_BYTES):
        raise FormatError(
            source.name,
            f"its data give way to zeros, which fill its {source.compression} stream "
            f"beyond {_PROBE_BYTES[-1] >> 20} MiB; if it is genuine, decompress it first",
        )


def _ends_in_zeros(start: bytes, size: int) -> bool:
    return len(start) == size and not np.frombuffer(start, np.uint8)[-size // 4 :].any()


def spell_number(number: int) -> object:
    """Spell an id for an error message."""
    return "missing" if number < 0 or number == NO_NUMBER else number


def _lines_of(values: np.ndarray, start: int, stop: int) -> np.ndarray:
    return values[start:stop].copy()


@dataclass(frozen=True)
class _RecordReader:
    """Reads a file that can be cut only between certain records, such as the messages of BUFR."""

    divide: Callable[[int], list[Block]]
    decode: Callable[[Any], np.ndarray]

    def blocks(self, start: int, stop: int, most_lines: int) -> list[Block]:
        touched = (block for block in self.divide(most_lines) if block.start < stop and block.stop > start)
        return [block._replace(decode=self.decode) for block in touched]


class RecordProduct(Product):
    """Only the records show the swath's shape, so opening the file goes through their numbers and times."""

    structure = Structure.SWATH

    instrument: Instrument
    #: Of a BUFR file, which may hold several satellites and instruments.
    choice: SeriesChoice | None = None

    @abstractmethod
    def block_reader(self, block: RecordBlock) -> Callable[[], Records]:
        """Return the function that reads a block in a task."""

    @abstractmethod
    def describe_datasets(self) -> dict[str, dict[str, Any]]:
        """Return the metadata of the datasets that are the format's own."""

    @abstractmethod
    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read one of them."""

    # Opening

    def accept_choice(self, choice: SeriesChoice) -> Ids:
        """Return the ids of the messages to open. Where there are several to choose from, using datasets will fail."""
        if choice.complaint and not choice.parts:
            raise self.error(choice.complaint)
        self.choice = choice
        return choice.ids

    def place(
        self,
        lines: np.ndarray,
        views: np.ndarray,
        times: np.ndarray,
        scan: ScanWidth,
        record_bytes: int,
        *,
        cuts: np.ndarray | None = None,
        merge: bool = False,
    ) -> None:
        """Lay out the grid, from each record's numbers and time.

        Tasks may begin only at the records in *cuts*. With *merge*, lines are sorted by time and kept once each.
        """
        self.instrument = self.instrument.with_views(scan.width)
        self.sensor = self.region = self.instrument.name
        times = self._find_period(times)
        try:
            self.grid = RecordGrid(lines, views, times, scan, self.instrument.scan_seconds if merge else None)
        except ValueError as error:
            raise self.error(str(error)) from None
        if unplaced := self.grid.unplaced - int((views == -NO_NUMBER).sum()):
            warn(self.source.name, f"leaving out {unplaced} records whose view number is missing or impossible")
        if self.grid.sorted:
            self.assumptions.add("the scan lines are put in order of time", "they are stored in another order")
        if self.grid.repeated:
            self.assumptions.add(
                "a view that comes twice is taken from its last copy",
                f"{self.grid.repeated} records repeat the time and view number of another",
            )
        self.chunking = (max(1, _TASK_BYTES // (record_bytes * self.grid.width)), self.grid.width)
        self._cuts = cuts

    def _find_period(self, times: np.ndarray) -> np.ndarray:
        """Set the start and end, and blank the times that lie far from the rest."""
        stored = times[~np.isnat(times)]
        middle = median_time(stored[:: 1 + len(times) // 1000])
        if np.isnat(middle):
            raise self.error("no record holds a possible time")
        first, last = stored.min(), stored.max()
        if max(last - middle, middle - first) > REACH:
            near = np.abs(stored - middle) <= REACH
            first, last, far = stored[near].min(), stored[near].max(), stored[~near]
            running = len(far) > len(stored) / 10 and len(np.unique(far)) > 1
            self.assumptions.add(
                f"the times of {len(far)} records are taken for damaged",
                f"they lie over {REACH} from the file's middle, {middle.astype('datetime64[s]')}",
                doubt="they may be data of another month; keep those in a file of their own" if running else None,
            )
            times = np.where(np.abs(times - middle) <= REACH, times, NAT)
        self.start_time, self.end_time = to_datetime(first), to_datetime(last)
        return times

    def name_platform(self, given: object, found: str | None, number: int, instrument: Instrument) -> str:
        """Return the satellite that is *given* as an option, or else the one *found* in a file with the id *number*."""
        if name := given_satellite(given) or found:
            return name
        raise self.error(
            f"the satellite id is {spell_number(number)}, which names no known carrier of {instrument.name}; "
            + PLATFORM_ADVICE
        )

    def record_platform(self, evidence: str, *, is_given: bool, doubt: str | None = None) -> None:
        """Record how the satellite was named. Unless the user named it, check that it carries the instrument."""
        if is_given:
            record_given_satellite(self.assumptions, self.platform_name, self.start_time, doubt)
            return
        if not doubt and self.platform_name not in carriers_of(self.instrument):
            doubt = f"{self.platform_name} does not carry {self.instrument.name}"
        record_satellite(self.assumptions, self.platform_name, self.start_time, evidence, doubt=doubt)

    # Inferences about single datasets

    @cached_property
    def _deferred(self) -> list[tuple[Collection[str], Callable[[], None]]]:
        return []

    def assume_on_loading(self, datasets: Collection[str], reading: str, evidence: str, **doubt: Any) -> None:
        """Record an inference when one of its *datasets* is loaded, so that only their users are warned."""
        add = partial(self.assumptions.add, reading, evidence, datasets=datasets, **doubt)
        self._deferred.append((frozenset(datasets), add))

    def explain_empty(self, names: Sequence[str], evidence: str, **doubt: Any) -> None:
        """Say why datasets come out all NaN."""
        if names:
            listed = ", ".join(f"channel {name}" if name.isdigit() else name for name in names[:12])
            more = f" and {len(names) - 12} more" if len(names) > 12 else ""
            self.assume_on_loading(names, f"this file leaves {listed}{more} all NaN", evidence, **doubt)

    def all_assumptions(self) -> list[str]:
        """List every inference, also about the datasets that have not been loaded."""
        for _, add in self._deferred:
            add()
        return super().all_assumptions()

    # Datasets

    def parts(self) -> list[dict[str, Any]]:
        """Return the options that choose each satellite and instrument, if there are several to choose from."""
        return [dict(part) for part in self.choice.parts] if self.choice and self.choice.parts else [{}]

    def _require_choice(self) -> None:
        if self.choice and self.choice.complaint:
            raise self.error(self.choice.complaint)

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The channels, and the other fields that the records have."""
        self._require_choice()
        return self.describe_datasets() | {"scan_line_number": LINE_NUMBER}

    def clash(self, other: Product, name: str) -> str | None:
        """Also keep apart files whose lines differ in length."""
        if isinstance(other, RecordProduct) and other.sensor == self.sensor and other.grid.width != self.grid.width:
            return f"with {self.grid.width} views a line instead of {other.grid.width}"
        return super().clash(other, name)

    @cached_property
    def _divisions(self) -> dict[int, list[Block]]:
        """The blocks that have been made, by their most lines."""
        return {}

    def _divide(self, most_lines: int) -> list[Block]:
        """Divide the file, once for all its variables."""
        if most_lines not in self._divisions:
            blocks, start = [], 0
            for records_block in self.grid.blocks(most_lines, self._cuts):
                blocks.append(Block(start, start + records_block.lines, self.block_reader(records_block)))
                start += records_block.lines
            self._divisions[most_lines] = blocks
        return self._divisions[most_lines]

    def on_lines(
        self,
        read: Callable[[Any], np.ndarray],
        sizes: Mapping[str, int],
        dtype: DTypeLike = np.float32,
        attrs: Mapping[str, Any] | None = None,
        timed: bool = True,
    ) -> Variable:
        """Describe a variable that *read* makes of a block's records. *sizes* are the dimensions of one line."""
        shape = (len(self.grid.times), *sizes.values())
        coords = line_time_coordinate(self.grid.times) if timed else {}
        return Variable(_RecordReader(self._divide, read), shape, dtype, ("y", *sizes), coords, attrs or {})

    def on_views(
        self,
        read: Callable[[Any], np.ndarray],
        dtype: DTypeLike = np.float32,
        attrs: Mapping[str, Any] | None = None,
        timed: bool = True,
    ) -> Variable:
        """Describe a variable with a value for each view."""
        return self.on_lines(read, {"x": self.grid.width}, dtype, attrs, timed)

    def on_channels(self, read: Callable[[Any], np.ndarray], numbers: Sequence[int]) -> Variable:
        """Describe a variable with a value for each channel and view."""
        plane = self.on_views(read)
        shape, coords = (len(numbers), *plane.shape), {**plane.coords, "channel": list(numbers)}
        return Variable(plane.reader, shape, dims=("channel", *plane.dims), coords=coords)

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        self._require_choice()
        for datasets, add in self._deferred:
            if name in datasets:
                add()
        if name == "scan_line_number":
            numbers = self.grid.line_numbers
            reader = RangeReader(partial(_lines_of, numbers))
            return Variable(reader, numbers.shape, np.int32, ("y",), attrs={"_FillValue": NO_NUMBER})
        if name == "time_offset":
            return self.on_views(read_time_offset)
        return self.describe_variable(name, calibration)
