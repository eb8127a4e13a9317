"""Sort the messages of a BUFR file into series by satellite and instrument, and choose among those."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.satellites import given_satellite
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders.bufr_bits import MISSING, TIME_PARTS, Template
from satpy_nsmc.formats.sounders.bufr_messages import Message, MessageEntry
from satpy_nsmc.formats.sounders.bufr_subsets import Numbering, Subsets, stored_subsets
from satpy_nsmc.formats.sounders.datasets import NO_NUMBER
from satpy_nsmc.formats.sounders.instruments import WMO_INSTRUMENT_NAMES, WMO_SATELLITES, instrument_named
from satpy_nsmc.formats.sounders.placing import RecordBlock
from satpy_nsmc.formats.sounders.records import calendar_times

#: The numbers of a satellite and an instrument.
Ids: TypeAlias = tuple[int, int]

#: Nothing in a message limits the subsets that it claims, if they are all alike. Real ones take many times this.
_LEAST_BYTES_A_SUBSET = 2
#: gzip multiplies what BUFR's compression can do: a few kilobytes could stand for gigabytes of views.
_MOST_DECOMPRESSED_SUBSETS = 2**22
_PLACING = ("scan_line_number", "view_number", *TIME_PARTS)
#: After so many messages, only one in every so many adds to the sample, each with about so many subsets at most.
_ALL_SAMPLED, _STRIDE, _SAMPLED_SUBSETS = 64, 7, 500


class MessageSeries(ABC):
    """What opening a file learns of the messages of one instrument on one satellite, without decoding them."""

    def __init__(self, numbering: Numbering, sampled: Sequence[str]) -> None:
        """Begin a series. The elements that are *sampled* are read from subsets all along the file."""
        self.numbering = numbering
        self.entries: list[MessageEntry] = []
        #: The templates of the messages.
        self.templates: set[Template] = set()
        #: The first value of each element of the view that has one, and the elements that have none.
        self.first_values: dict[str, float] = {}
        self.empty: set[str] = set()
        self._sampled = sampled
        #: For each message, as (element, subset).
        self._placing: list[np.ndarray] = []
        self._sample: list[np.ndarray] = []

    @abstractmethod
    def inspect(self, subsets: Subsets) -> None:
        """Note what the format needs to know of the latest message. Raise ValueError if it cannot be read."""

    def add(self, message: Message) -> None:
        """Note a message. Raise ValueError if it cannot be read."""
        subsets = stored_subsets(message.entry, message.bits, self.numbering)
        self._placing.append(subsets.table(_PLACING))
        if self._sampled and (len(self.entries) < _ALL_SAMPLED or len(self.entries) % _STRIDE == 0):
            self._sample.append(subsets.table(self._sampled)[:, :: 1 + subsets.count // _SAMPLED_SUBSETS])
        is_counted = subsets.channel_map.is_counted
        self.entries.append(message.entry._replace(is_counted=True) if is_counted else message.entry)
        if subsets.template not in self.templates:
            self.templates.add(subsets.template)
            self.empty |= subsets.template.fields.keys() - self.first_values.keys()
        for name in list(self.empty):
            if not math.isnan(value := subsets.first(name)):
                self.first_values[name] = value
                self.empty.remove(name)
        self.inspect(subsets)

    @property
    def first_records(self) -> np.ndarray:
        """The index of each message's first record, and then the count of all records."""
        return np.cumsum([0, *(entry.subsets for entry in self.entries)])

    def pop_placing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each record's line number, view number and time, and forget them."""
        lines, views, *time_parts = np.concatenate(self._placing, axis=1)
        self._placing = []
        lines = np.where(np.isnan(lines), NO_NUMBER, lines).astype(np.int32)
        return lines, np.fmax(views, MISSING).astype(np.int32), calendar_times(time_parts)

    def pop_sample(self) -> dict[str, np.ndarray]:
        """Return the sampled elements by name, and forget them."""
        rows = np.concatenate(self._sample, axis=1, dtype=np.float64) if self._sample else ()
        self._sample = []
        return dict(zip(self._sampled, rows, strict=True))


_Series = TypeVar("_Series", bound=MessageSeries)


def block_entries(entries: list[MessageEntry], first_records: np.ndarray, block: RecordBlock) -> list[MessageEntry]:
    """Return the messages that hold a block's records."""
    first, stop = np.searchsorted(first_records, (block.first, block.stop))
    return entries[first:stop]


def read_ids(message: Message, *names: str) -> list[int]:
    """Read some ids that the subsets of a message share; ``MISSING`` for one that they lack."""
    subsets = stored_subsets(message.entry, message.bits, Numbering())
    ids = []
    for name in names:
        number = subsets.get(name)
        if not isinstance(number, float):
            if np.fmin.reduce(number) < np.fmax.reduce(number):
                raise ValueError("its subsets are of several satellites or instruments")
            number = float(np.fmax.reduce(number))
        ids.append(MISSING if math.isnan(number) else int(number))
    return ids


def sort_messages(
    source: Source,
    messages: Iterable[Message],
    ids_of: Callable[[Message], Ids],
    begin: Callable[[Message, Ids], _Series],
) -> dict[Ids, _Series]:
    """Add each message to its series, which *begin* makes of the first."""
    found: dict[Ids, _Series] = {}
    subsets = size = 0
    for message in messages:
        subsets += message.entry.subsets
        size += message.entry.length
        try:
            if subsets > 2**16 + size / _LEAST_BYTES_A_SUBSET:
                raise ValueError(f"it brings the subsets to {subsets}, more than {size} bytes can hold")
            if source.compression and subsets > _MOST_DECOMPRESSED_SUBSETS:
                raise ValueError(f"it brings the subsets to {subsets}; if the file is genuine, decompress it first")
            if (ids := ids_of(message)) not in found:
                found[ids] = begin(message, ids)
            found[ids].add(message)
        except ValueError as error:
            raise FormatError(source.name, f"the message with data at byte {message.entry.offset}: {error}") from None
    if not found:
        raise FormatError(source.name, "it holds no whole message with data")
    return found


class SeriesChoice(NamedTuple):
    """The series that the options choose."""

    #: If they choose none, one that describes the file until they do.
    ids: Ids
    #: The options that choose each series; empty if one has been chosen.
    parts: list[dict[str, str]]
    #: Why no dataset can be read, if none has been chosen.
    complaint: str | None = None


def choose_series(
    found: Iterable[Ids],
    platform_name: str | None,
    instrument: str | None,
    instrument_names: Mapping[int, str] = WMO_INSTRUMENT_NAMES,
) -> SeriesChoice:
    """Narrow a file of several instruments or satellites down to one, by the options."""
    names = {ids: (WMO_SATELLITES.get(ids[0], ids[0]), instrument_names.get(ids[1], ids[1])) for ids in found}
    model = instrument_named(instrument)
    chosen = list(names)
    for part, wanted in enumerate((given_satellite(platform_name), model and model.name)):
        if wanted:  # What no known id stands for may be behind an unknown one.
            unknown = [ids for ids in chosen if isinstance(names[ids][part], int)]
            chosen = [ids for ids in chosen if names[ids][part] == wanted] or unknown
    if len(names) == 1 or len(chosen) == 1:
        return SeriesChoice((chosen or list(names))[0], [])
    held = ", ".join(f"{sensor} of {satellite}" for satellite, sensor in list(names.values())[:12])
    parts = []
    for ids in chosen:
        options = zip(("platform_name", "instrument"), names[ids], strict=True)
        parts.append({key: name for key, name in options if isinstance(name, str)})
    best_known = max(chosen or names, key=lambda ids: sum(isinstance(name, str) for name in names[ids]))
    complaint = f"it holds {held}; choose one with reader_kwargs={{'instrument': ..., 'platform_name': ...}}"
    return SeriesChoice(best_known, parts, complaint)
