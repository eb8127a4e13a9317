"""The subsets of a BUFR message, asked for an element by its name and channel.

Opening a file reads a few elements from the bits, with :func:`stored_subsets`. In a dask task, ecCodes decodes the
messages of a block, once for all the datasets, as :class:`BUFRRecords`.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.sounders import bufr
from satpy_nsmc.sounders.bufr_bits import MISSING, CompressedBits, Place, PlainBits, Template
from satpy_nsmc.sounders.bufr_messages import MessageEntry, read_data
from satpy_nsmc.sounders.placing import RecordBlock
from satpy_nsmc.sounders.records import Records

#: One value for each subset, or one for all. What is missing is NaN.
Values: TypeAlias = np.ndarray | float
#: Which of a subset's slots holds a channel, and in which subsets if not in all.
_Holding: TypeAlias = tuple[int, np.ndarray | None]

#: ecCodes takes some 3 kB for each uncompressed value, and aborts the process when memory runs out.
_PLAIN_VALUES = 2**13
#: About what Python takes to know an element's position.
_BYTES_AN_ELEMENT = 100
#: Datasets that are computed one by one find their block in a cache of this size.
_CACHE_BYTES = 2**27
#: Blocks of more channels are not cached: whoever wants one of them should not be left holding the rest.
_MOST_CACHED_CHANNELS = 64

_cache: OrderedDict[Hashable, tuple[list[Subsets], int]] = OrderedDict()
_cache_lock = threading.Lock()
_eccodes_lock = threading.Lock()

# Channels


class Numbering(NamedTuple):
    """How messages number the channels. By default each number is a channel, and slots without numbers are counted."""

    instrument: str = ""
    channels: int = 0
    #: The numbers that the instrument's first channel may have.
    firsts: tuple[int, ...] = ()

    def channel(self, number: int) -> int | None:
        """Return the channel that a number stands for, if any."""
        if not self.firsts:
            return None if number == MISSING else number
        return next((number - first + 1 for first in self.firsts if 0 <= number - first < self.channels), None)


class ChannelMap(NamedTuple):
    """Where a message has its channels."""

    holdings: dict[int, list[_Holding]]
    #: The slots whose number is no channel's, each with that number.
    unused: list[tuple[_Holding, int]]
    #: Whether the message has no numbers, so that its channels are counted from 1.
    is_counted: bool = False


def _map_channels(numbers: Sequence[int | np.ndarray], numbering: Numbering) -> ChannelMap:
    """Find the channels from the *numbers* of each slot."""
    if numbers and not numbering.firsts and all(np.all(each == MISSING) for each in numbers):
        return ChannelMap({slot + 1: [(slot, None)] for slot in range(len(numbers))}, [], is_counted=True)
    found = ChannelMap({}, [])
    for slot, column in enumerate(numbers):
        for number, subsets in _distinct_numbers(column):
            channel = numbering.channel(number)
            if channel is None:
                found.unused.append(((slot, subsets), number))
                continue
            for _, others in found.holdings.setdefault(channel, []):
                if subsets is None or others is None or (subsets & others).any():
                    raise ValueError(f"a subset holds channel {number} twice")
            found.holdings[channel].append((slot, subsets))
    return found


#: Nearly all the messages of a file have the same numbers.
_map_constant_channels = lru_cache(16)(_map_channels)


def _distinct_numbers(column: int | np.ndarray) -> list[tuple[int, np.ndarray | None]]:
    """List a slot's numbers, and which subsets have each unless all do."""
    if isinstance(column, int):
        return [(column, None)]
    return [(int(number), column == number) for number in np.unique(column)]


@lru_cache(16)
def _repeated_slots(template: Template, repeats: tuple[int, ...]) -> list[tuple[dict[str, Place], int]]:
    """List every slot of a subset, with its repeat."""
    return [(slot, repeat) for slot in template.slots for repeat in range(repeats[slot["channel_number"].group])]


def _whole_numbers(values: np.ndarray) -> np.ndarray:
    return np.fmax(values, MISSING).astype(np.int64)


# Subsets


class Subsets(ABC):
    """The subsets of one message."""

    #: The memory that the values take, once decoded.
    nbytes = 0

    def __init__(self, template: Template, count: int, repeats: Sequence[int], numbering: Numbering) -> None:
        self.template, self.count = template, count
        self._repeats, self._numbering = tuple(repeats), numbering
        self._slots = _repeated_slots(template, self._repeats)

    @abstractmethod
    def column(self, place: Place, repeat: int = 0) -> Values:
        """Return the element at a place in the template. It must not be changed."""

    @abstractmethod
    def _slot_numbers(self) -> list[int | np.ndarray]:
        """Return the channel number of each slot: one for all subsets if they agree."""

    def get(self, name: str, channel: int | None = None) -> Values:
        """Return an element of the view, or of a *channel*. It must not be changed."""
        if channel is None:
            place = self.template.fields.get(name)
            return np.nan if place is None else self.column(place)
        holdings = self.channel_map.holdings.get(channel)
        if not holdings:
            return np.nan
        values = self._in_slot(name, holdings[0])
        for holding in holdings[1:]:
            values = np.fmax(values, self._in_slot(name, holding))
        return values

    def first(self, name: str, channel: int | None = None) -> float:
        """Return the first value of an element that is not missing, or else NaN."""
        values = self.get(name, channel)
        return values if isinstance(values, float) else float(values[np.isfinite(values).argmax()])

    def table(self, names: Sequence[str]) -> np.ndarray:
        """Return some elements of the view, as (element, subset)."""
        table = np.empty((len(names), self.count), np.float32)
        for row, name in enumerate(names):
            table[row] = self.get(name)
        return table

    @cached_property
    def channel_map(self) -> ChannelMap:
        """Where each channel is.

        Raises:
            ValueError: If a temperature is of no channel, or a subset has a channel twice.
        """
        numbers = self._slot_numbers()
        if all(isinstance(each, int) for each in numbers):
            found = _map_constant_channels(tuple(numbers), self._numbering)
        else:
            found = _map_channels(numbers, self._numbering)
        for holding, number in found.unused:
            temperatures = self._in_slot("temperature", holding)
            if temperatures > 0 if isinstance(temperatures, float) else (temperatures > 0).any():
                if number <= 0:
                    raise ValueError("a subset holds a temperature with no channel number")
                raise ValueError(
                    f"it has a temperature with the channel number {number}, "
                    f"which is none of {self._numbering.instrument}"
                )
        return found

    def _in_slot(self, name: str, holding: _Holding) -> Values:
        slot, subsets = holding
        places, repeat = self._slots[slot]
        if name not in places:
            return np.nan
        values = self.column(places[name], repeat)
        return values if subsets is None else np.where(subsets, values, np.nan)


class _CompressedSubsets(Subsets):
    """Takes an element from the bits, unless it has been decoded."""

    def __init__(self, bits: CompressedBits, numbering: Numbering, decoded: dict[int, np.ndarray]) -> None:
        super().__init__(bits.template, bits.subsets, bits.repeats, numbering)
        self._bits, self._decoded = bits, decoded

    def column(self, place: Place, repeat: int = 0) -> Values:
        index = self._bits.index(place, repeat)
        if index in self._decoded:
            return self._decoded[index]
        element = self.template.groups[place.group].elements[place.position]
        stored = self._bits.column(index, element.bits)
        if not isinstance(stored, int):
            return element.scaled(stored)
        return np.nan if stored == MISSING else (stored + element.reference) / 10.0**element.scale

    def _slot_numbers(self) -> list[int | np.ndarray]:
        numbers: list[int | np.ndarray] = []
        for places, repeat in self._slots:
            values = self.column(places["channel_number"], repeat)
            if isinstance(values, float):
                numbers.append(int(values) if values >= 0 else MISSING)
            else:
                numbers.append(_whole_numbers(values))
        return numbers


class _PlainSubsets(Subsets):
    """Takes an element from its table of all subsets and repeats."""

    def __init__(
        self,
        entry: MessageEntry,
        repeats: Sequence[int],
        numbering: Numbering,
        table_at: Callable[[Place], np.ndarray],
    ) -> None:
        super().__init__(entry.template, entry.subsets, repeats, numbering)
        self._table_at = table_at

    def column(self, place: Place, repeat: int = 0) -> Values:
        return self._table_at(place)[:, repeat]

    def _slot_numbers(self) -> list[int | np.ndarray]:
        numbers: list[int | np.ndarray] = []
        for slot in self.template.slots:
            table = _whole_numbers(self._table_at(slot["channel_number"]))
            agree = (table == table[0]).all(axis=0)
            numbers += [int(column[0]) if alike else column for column, alike in zip(table.T, agree, strict=True)]
        return numbers


def stored_subsets(entry: MessageEntry, bits: CompressedBits | PlainBits, numbering: Numbering) -> Subsets:
    """Look into a message, for the few elements that are needed before it is decoded."""
    if isinstance(bits, CompressedBits):
        return _CompressedSubsets(bits, numbering, {})
    tables: dict[Place, np.ndarray] = {}

    def table_at(place: Place) -> np.ndarray:
        if place not in tables:
            element = entry.template.groups[place.group].elements[place.position]
            tables[place] = element.scaled(bits.table(place))
        return tables[place]

    return _PlainSubsets(entry, bits.repeats, numbering, table_at)


# ecCodes


@cache
def eccodes_lock() -> AbstractContextManager[Any]:
    """Return what to hold while calling ecCodes, which is safe in threads only if it was built so."""
    import eccodes

    is_safe = "THREADS" in eccodes.codes_get_features(eccodes.CODES_FEATURES_ENABLED)
    return nullcontext() if is_safe else _eccodes_lock


@contextmanager
def eccodes_handle(message: bytes | None = None) -> Iterator[Any]:
    """Open a message with ecCodes, or else an empty one."""
    import eccodes

    handle = eccodes.codes_new_from_message(message) if message else eccodes.codes_bufr_new_from_samples("BUFR4")
    try:
        yield handle
    finally:
        eccodes.codes_release(handle)


def _decode_keys(filename: str, entry: MessageEntry, data: bytes, keys: Sequence[str], size: int) -> np.ndarray:
    """Decode a message, and return the values of ecCodes' *keys* as float32, *size* for each."""
    import eccodes

    template = entry.template
    # In a new frame, ecCodes sees the descriptors of the true layout, and tables that have them.
    message = bufr.frame(template.descriptors, entry.subsets, entry.compressed, data, tables=template.tables)
    table = np.empty((len(keys), size), np.float32)
    with eccodes_lock(), eccodes_handle(message) as handle, np.errstate(over="ignore"):
        try:
            eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
            eccodes.codes_set(handle, "unpack", 1)
            for row, key in enumerate(keys):
                values = eccodes.codes_get_double_array(handle, key)
                if len(values) not in (1, size):
                    raise entry.error(filename, "gives other values than its template lists")
                table[row] = values
        except eccodes.CodesInternalError as error:
            raise entry.error(filename, f"is damaged ({error})") from None
    if table.min(initial=0) == -np.inf:  # ecCodes' missing value, -1e100, has become infinite.
        table[np.isinf(table)] = np.nan
    return table


@lru_cache(16)
def _ranked_keys(template: Template, repeats: tuple[int, ...]) -> list[str]:
    """List ecCodes' key for each element of a subset. It is empty for an element that is not read."""
    ranks: Counter[str] = Counter()
    keys = []
    for group, times in zip(template.groups, repeats, strict=True):
        for element in group.elements * times:
            ranks[element.key] += 1
            keys.append(f"#{ranks[element.key]}#{element.key}" if element.name and element.key else "")
    return keys


def _decode_compressed(
    filename: str, entry: MessageEntry, data: bytes, bits: CompressedBits, numbering: Numbering
) -> Subsets:
    """Fetch only the elements that vary. Most do not, so this takes a third of the time of fetching all."""
    keys = _ranked_keys(entry.template, tuple(bits.repeats))
    indices = [index for index in bits.varying if keys[index]]
    table = _decode_keys(filename, entry, data, [keys[index] for index in indices], entry.subsets)
    subsets = _CompressedSubsets(bits, numbering, dict(zip(indices, table, strict=True)))
    subsets.nbytes = table.nbytes + len(data) + _BYTES_AN_ELEMENT * entry.width
    return subsets


def _decode_plain(filename: str, entry: MessageEntry, bits: PlainBits, numbering: Numbering) -> Subsets:
    """Fetch all the values, of a few subsets at a time."""
    pieces = [
        _decode_keys(filename, entry._replace(subsets=subsets), data, ["numericValues"], size)[0]
        for subsets, size, data in bits.pieces(max(1, _PLAIN_VALUES // entry.width))
    ]
    groups = bits.split_values(np.concatenate(pieces))
    subsets = _PlainSubsets(entry, bits.repeats, numbering, partial(_table_in_groups, groups))
    subsets.nbytes = sum(group.nbytes for group in groups)
    return subsets


def _table_in_groups(groups: list[np.ndarray], place: Place) -> np.ndarray:
    return groups[place.group][:, :, place.position]


def _decode_messages(source: Source, entries: Sequence[MessageEntry], numbering: Numbering) -> list[Subsets]:
    data_by_offset = read_data(source, entries)
    messages = []
    for entry in entries:
        data = data_by_offset.pop(entry.offset)
        bits = entry.bits(source.name, data)
        if isinstance(bits, CompressedBits):
            subsets = _decode_compressed(source.name, entry, data, bits, numbering)
        else:
            subsets = _decode_plain(source.name, entry, bits, numbering)
        try:
            subsets.channel_map  # noqa: B018
        except ValueError as error:
            raise entry.error(source.name, f"is damaged: {error}") from None
        messages.append(subsets)
    return messages


def _decode_once(source: Source, entries: Sequence[MessageEntry], numbering: Numbering) -> list[Subsets]:
    """Decode messages, unless this process has lately done so."""
    key = (source.token, numbering, *(entry.offset for entry in entries))
    with _cache_lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key][0]
    messages = _decode_messages(source, entries, numbering)
    if all(len(subsets.channel_map.holdings) <= _MOST_CACHED_CHANNELS for subsets in messages):
        with _cache_lock:
            _cache[key] = messages, sum(subsets.nbytes for subsets in messages)
            while sum(size for _, size in _cache.values()) > _CACHE_BYTES:
                _cache.popitem(last=False)
    return messages


class BUFRRecords(Records):
    """The subsets of a block's messages."""

    def __init__(
        self, source: Source, entries: Sequence[MessageEntry], numbering: Numbering, block: RecordBlock
    ) -> None:
        self.block = block
        self.messages = _decode_once(source, entries, numbering)

    def join(self, pieces: Iterable[Values]) -> np.ndarray:
        """Put one piece for each message end to end, in a new array."""
        values = np.empty(self.block.stop - self.block.first, np.float32)
        first = 0
        for subsets, piece in zip(self.messages, pieces, strict=True):
            values[first : first + subsets.count] = piece
            first += subsets.count
        return values

    def column(self, name: str, channel: int | None = None) -> np.ndarray:
        """Return an element of the view or of a channel, for each record."""
        return self.join(subsets.get(name, channel) for subsets in self.messages)


def read_channels(name: str, channels: Sequence[int], records: Records) -> np.ndarray:
    """Read an element of some channels, as (channel, line, view)."""
    planes = np.empty((len(channels), records.block.lines, records.block.width), np.float32)
    for plane, channel in zip(planes, channels, strict=True):
        plane[:] = records.on_grid(records.column(name, channel))
    return planes
