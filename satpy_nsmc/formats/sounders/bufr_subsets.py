"""The subsets of a BUFR message, asked for an element by its name and channel.

Opening a file reads a few elements from the bits, with :func:`stored_subsets`. :mod:`.bufr_decode` makes the same
classes of the values that ecCodes decodes.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from satpy_nsmc.formats.sounders.bufr_bits import MISSING, CompressedBits, Place, PlainBits, Template, subset_elements
from satpy_nsmc.formats.sounders.bufr_messages import MessageEntry

#: One value for each subset, or one for all. What is missing is NaN.
Values: TypeAlias = np.ndarray | float
#: Which of a subset's slots holds a channel, and in which subsets if not in all.
_Holding: TypeAlias = tuple[int, np.ndarray | None]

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
    """The subsets of one message, or of a run of short ones."""

    #: The memory that the values take, once decoded.
    nbytes = 0

    def __init__(self, entry: MessageEntry, numbering: Numbering) -> None:
        self.template, self.count = entry.template, entry.subsets
        self._numbering = numbering
        self._slots = _repeated_slots(entry.template, entry.repeats)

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
        if len(holdings) == 1:
            return self._in_slot(name, holdings[0])
        return reduce(np.fmax, [self._in_slot(name, holding) for holding in holdings])

    def first(self, name: str, channel: int | None = None) -> float:
        """Return the first value of an element that is not missing, or else NaN."""
        values = self.get(name, channel)
        return values if isinstance(values, float) else float(values[np.isfinite(values).argmax()])

    def any_channel_has(self, name: str) -> bool:
        """Check whether an element of the channels has any value."""
        columns = (self.column(places[name], repeat) for places, repeat in self._slots if name in places)
        return not all(math.isnan(each) if isinstance(each, float) else np.isnan(each).all() for each in columns)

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
        if set(map(type, numbers)) <= {int}:
            found = _map_constant_channels(cast("tuple[int, ...]", tuple(numbers)), self._numbering)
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


class CompressedSubsets(Subsets):
    """Has the elements that all subsets share, and calls a function for any other."""

    def __init__(
        self,
        entry: MessageEntry,
        numbering: Numbering,
        constants: Sequence[float | None],
        varying_at: Callable[[int], np.ndarray],
    ) -> None:
        super().__init__(entry, numbering)
        self._group_starts = subset_elements(entry.template, entry.repeats).group_starts
        self._constants, self._varying_at = constants, varying_at

    def column(self, place: Place, repeat: int = 0) -> Values:
        """Return one value if the subsets share it."""
        group, position = place
        index = self._group_starts[group] + position
        if repeat:
            index += repeat * len(self.template.groups[group].elements)
        constant = self._constants[index]
        return self._varying_at(index) if constant is None else constant

    def _slot_numbers(self) -> list[int | np.ndarray]:
        numbers: list[int | np.ndarray] = []
        for places, repeat in self._slots:
            values = self.column(places["channel_number"], repeat)
            if isinstance(values, float):
                numbers.append(int(values) if values >= 0 else MISSING)
            else:
                numbers.append(_whole_numbers(values))
        return numbers


class PlainSubsets(Subsets):
    """Takes an element from its table of all subsets and repeats."""

    def __init__(self, entry: MessageEntry, numbering: Numbering, table_at: Callable[[Place], np.ndarray]) -> None:
        super().__init__(entry, numbering)
        self._table_at = table_at

    def column(self, place: Place, repeat: int = 0) -> Values:
        """Return a value for each subset."""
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
        return CompressedSubsets(entry, numbering, bits.constants(), bits.varying_values)
    tables: dict[Place, np.ndarray] = {}

    def table_at(place: Place) -> np.ndarray:
        if place not in tables:
            element = entry.template.groups[place.group].elements[place.position]
            tables[place] = element.scaled(bits.table(place))
        return tables[place]

    return PlainSubsets(entry, numbering, table_at)
