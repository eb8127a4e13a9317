"""Read single elements from the data section of a BUFR message without decoding it.

Decoding is ecCodes' work, and takes long. Opening a file needs only the numbers and times of its views, and must
know which of several layouts a message has, which only the length of its data shows. Checking that length also keeps
damaged messages away from ecCodes.
"""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.formats.sounders.bufr import QXT_139_TABLES, Tables

MISSING = -1
#: The names of the elements of a time. A flat record has the same fields.
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")
#: Sections are padded to whole octets, and by older encoders to an even number of them, or one word more.
_PADDING = 40


class Element(NamedTuple):
    """One row of WMO's table B, with the operators before it applied."""

    name: str
    descriptor: int
    bits: int
    #: The stored number is the value times ten to this power, less the reference.
    scale: int = 0
    reference: int = 0
    text: bool = False
    #: ecCodes' name for it.
    key: str = ""
    #: Whether it belongs to the channel whose number it follows, and not to the whole view.
    of_channel: bool = False

    def scaled(self, stored: np.ndarray) -> np.ndarray:
        """Convert stored numbers to values, with NaN for missing ones."""
        values = (stored + self.reference if self.reference else stored).astype(np.float64)
        if self.scale:
            values /= 10.0**self.scale
        if stored.min(initial=0) == MISSING:
            values[stored == MISSING] = np.nan
        return values


class ElementGroup:
    """Elements that follow one another so many *times*; if that is None, as often as the element before them says."""

    def __init__(self, elements: tuple[Element, ...], times: int | None = 1) -> None:
        self.elements, self.times = elements, times
        self.widths = [element.bits for element in elements]
        #: Where each element begins in an uncompressed subset, and where the last one ends.
        self.starts = list(accumulate(self.widths, initial=0))
        self.has_text = any(element.text for element in elements)

    def __reduce__(self) -> tuple[type[ElementGroup], tuple[object, ...]]:
        """Keep dask graphs small."""
        return ElementGroup, (self.elements, self.times)


class Place(NamedTuple):
    """Where an element is in a template."""

    group: int
    position: int


@dataclasses.dataclass(frozen=True, eq=False)
class Template:
    """What one subset holds. Only the elements that have a name are read."""

    groups: tuple[ElementGroup, ...]
    #: What makes ecCodes decode it.
    descriptors: tuple[int, ...]
    tables: Tables = QXT_139_TABLES
    #: Whether further elements, which are not read, follow in a compressed message.
    open_ended: bool = False

    def named_elements(self) -> Iterator[tuple[Element, Place]]:
        """Go through the elements that are read."""
        for number, group in enumerate(self.groups):
            for position, element in enumerate(group.elements):
                if element.name:
                    yield element, Place(number, position)

    @cached_property
    def names(self) -> set[str]:
        """Those of all the elements that are read."""
        return {element.name for element, _ in self.named_elements()}

    @cached_property
    def fields(self) -> dict[str, Place]:
        """The elements of the view. Where one comes twice, the first counts."""
        fields: dict[str, Place] = {}
        for element, place in self.named_elements():
            if not element.of_channel and self.groups[place.group].times:
                fields.setdefault(element.name, place)
        return fields

    @cached_property
    def slots(self) -> list[dict[str, Place]]:
        """The elements that follow each channel number. A slot in a repeated group stands for all its repeats."""
        slots: list[dict[str, Place]] = []
        for element, place in self.named_elements():
            if element.name == "channel_number":
                slots.append({element.name: place})
            elif element.of_channel and slots and slots[-1]["channel_number"].group == place.group:
                slots[-1].setdefault(element.name, place)
            elif element.name == "temperature" and (not slots or self.groups[place.group].times is None):
                raise ValueError("its template has a brightness temperature that follows no channel number")
        return [slot for slot in slots if slot.keys() & {"temperature", "visible_radiance"}]

    def __getstate__(self) -> dict[str, Any]:
        """Keep dask graphs small: leave out the cached properties."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


class SubsetElements(NamedTuple):
    """All the elements of one subset in their order, and what scales them."""

    elements: list[Element]
    #: The index of each group's first element.
    group_starts: list[int]
    widths: np.ndarray
    references: np.ndarray
    divisors: np.ndarray


@lru_cache(16)
def subset_elements(template: Template, repeats: tuple[int, ...]) -> SubsetElements:
    """Spell out a template whose groups come so many times."""
    elements: list[Element] = []
    starts = []
    for group, times in zip(template.groups, repeats, strict=True):
        starts.append(len(elements))
        elements += group.elements * times
    # No element that is read is empty, or wider than this.
    widths = np.clip([each.bits for each in elements], 1, 32).astype(np.int64)
    references = np.array([each.reference for each in elements], np.int64)
    return SubsetElements(elements, starts, widths, references, np.array([10.0**each.scale for each in elements]))


@lru_cache(128)
def _spacing(first: int, step: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the octet and the bit at which each of some evenly spaced numbers begins."""
    positions = first + step * np.arange(count)
    return positions >> 3, (positions & 7).astype(np.uint32 if step <= 25 else np.uint64)


class MisfitError(Exception):
    """The data do not have the layout that was tried."""


class Bits(ABC):
    """The stored numbers of one message; ``MISSING`` where all their bits are set."""

    #: For each group, the most times that a subset has it.
    repeats: list[int]

    def __init__(self, data: bytes, subsets: int, template: Template) -> None:
        """Find the elements in *data*, and raise MisfitError unless they fill it."""
        self._data, self._size = data + bytes(8), 8 * len(data)
        self.subsets, self.template = subsets, template
        spare = self._size - self._locate_elements()
        if spare < 0 or (spare >= _PADDING and not template.open_ended):
            raise MisfitError

    @property
    def width(self) -> int:
        """The most values that a subset has."""
        return sum(times * len(group.elements) for times, group in zip(self.repeats, self.template.groups, strict=True))

    def _read_number(self, position: int, bits: int) -> int:
        start = position >> 3
        return int.from_bytes(self._data[start : start + 8], "big") >> (64 - (position & 7) - bits) & ((1 << bits) - 1)

    def _read_numbers(self, positions: np.ndarray, bits: int | np.ndarray) -> np.ndarray:
        overlapping = np.ndarray(len(self._data) - 7, ">u8", self._data, strides=(1,))
        words = overlapping[positions >> 3] << (positions & 7).astype(np.uint8)
        numbers = (words >> np.asarray(64 - bits, np.uint64)).view(np.int64)
        numbers[numbers == (1 << bits) - 1] = MISSING
        return numbers

    @abstractmethod
    def _locate_elements(self) -> int:
        """Find where everything is, and return where it ends."""


class CompressedBits(Bits):
    """Each element is its least value, a width, and an increment of that width for each subset."""

    _constants: list[float | None] | None = None

    def _locate_elements(self) -> int:
        #: Where each element begins, and where the last one ends.
        self._edges = [0]
        #: The indices of the elements whose subsets differ.
        self.varying: list[int] = []
        self.repeats = []
        for number, group in enumerate(self.template.groups):
            times = self._read_count(number - 1) if group.times is None else group.times
            if times * group.starts[-1] > self._size:
                raise MisfitError
            self.repeats.append(times)
            if group.has_text:
                for element in group.elements * times:
                    self._skip_elements([element.bits], 8 if element.text else 1)
            else:
                self._skip_elements(group.widths * times)
        return self._edges[-1]

    def _read_count(self, group: int) -> int:
        """Read the number of repeats with which a group ends."""
        position, bits = self._edges[-2], self.template.groups[group].widths[-1]
        if self._edges[-1] > position + bits + 6 and np.ptp(self._varying_numbers(len(self._edges) - 2, bits)):
            raise MisfitError
        return self._read_number(position, bits)

    def _skip_elements(self, widths: list[int], unit: int = 1) -> None:
        # A file of short messages spends most of its opening here.
        data, subsets = self._data, self.subsets * unit
        position, add_edge = self._edges[-1], self._edges.append
        try:
            for bits in widths:
                position += bits
                octet = position >> 3
                if step := (data[octet] << 8 | data[octet + 1]) >> (10 - (position & 7)) & 63:
                    if step > bits + 1:
                        raise MisfitError
                    position += step * subsets
                    self.varying.append(len(self._edges) - 1)
                position += 6
                add_edge(position)
        except IndexError:
            raise MisfitError from None
        if position > self._size:
            raise MisfitError

    def constants(self) -> list[float | None]:
        """Return the value of each element that all subsets share, and None for each that varies."""
        if self._constants is None:
            elements = subset_elements(self.template, tuple(self.repeats))
            least = self._read_numbers(np.array(self._edges[:-1]), elements.widths)
            values = np.where(least == MISSING, np.nan, (least + elements.references) / elements.divisors)
            self._constants = values.tolist()
            for index in self.varying:
                self._constants[index] = None
        return self._constants

    def varying_values(self, index: int) -> np.ndarray:
        """Return each subset's value of the element at an *index* in ``varying``."""
        element = subset_elements(self.template, tuple(self.repeats)).elements[index]
        return element.scaled(self._varying_numbers(index, element.bits))

    def _varying_numbers(self, index: int, bits: int) -> np.ndarray:
        position, end = self._edges[index], self._edges[index + 1]
        least, first = self._read_number(position, bits), position + bits + 6
        step = (end - first) // self.subsets
        octets, shifts = _spacing(first & 7, step, self.subsets)
        # A word that begins at each octet holds any increment that begins there.
        words = np.ndarray(octets[-1] + 1, shifts.dtype.newbyteorder(">"), self._data, first >> 3, (1,))
        increments = words.astype(shifts.dtype).take(octets)
        increments <<= shifts
        increments >>= 8 * shifts.itemsize - step
        numbers = np.add(increments, least, dtype=np.int64, casting="unsafe")
        if increments.max() == (1 << step) - 1:
            numbers[increments == (1 << step) - 1] = MISSING
        return numbers


class PlainBits(Bits):
    """One subset follows another, each with its own counts of repeats."""

    def _locate_elements(self) -> int:
        groups = self.template.groups
        starts, counts = [], []
        position = count_bits = 0
        for _ in range(self.subsets):
            for group in groups:
                if position > self._size:
                    raise MisfitError
                starts.append(position)
                counts.append(
                    self._read_number(position - count_bits, count_bits) if group.times is None else group.times
                )
                position += counts[-1] * group.starts[-1]
                count_bits = group.widths[-1]
        #: As (group, subset).
        self._starts, self._counts = (np.array(each).reshape(self.subsets, -1).T for each in (starts, counts))
        self.repeats, self._end = self._counts.max(axis=1).tolist(), position
        return position

    def _value_counts(self) -> np.ndarray:
        """Count the values of each group, as (subset, group)."""
        return self._counts.T * [len(group.elements) for group in self.template.groups]

    def pieces(self, most: int) -> Iterator[tuple[int, int, bytes]]:
        """Split the message into pieces of at most so many subsets. Yield each one's subsets, values and data."""
        edges = [*self._starts[0].tolist(), self._end]
        sizes = self._value_counts().sum(axis=1)
        for first in range(0, self.subsets, most):
            stop = min(first + most, self.subsets)
            start, end = edges[first], edges[stop]
            bits = np.unpackbits(np.frombuffer(self._data[start >> 3 : (end + 7) >> 3], np.uint8))
            data = np.packbits(bits[start & 7 :][: end - start]).tobytes()
            yield stop - first, int(sizes[first:stop].sum()), data

    def split_values(self, values: np.ndarray) -> list[np.ndarray]:
        """Split the decoded *values* into groups, as (subset, repeat, element). Short subsets are padded with NaN."""
        counts = self._value_counts()
        if (counts == counts[0]).all():
            parts = np.split(values.reshape(self.subsets, -1), np.cumsum(counts[0])[:-1], axis=1)
        else:
            starts = np.cumsum(counts).reshape(counts.shape) - counts
            parts = []
            for start, count in zip(starts.T, counts.T, strict=True):
                offsets = np.arange(count.max())
                held = offsets < count[:, None]
                parts.append(np.where(held, values[(start[:, None] + offsets) * held], np.float32(np.nan)))
        return [
            part.reshape(self.subsets, times, len(group.elements))
            for part, times, group in zip(parts, self.repeats, self.template.groups, strict=True)
        ]

    def table(self, place: Place) -> np.ndarray:
        """Return an element's stored numbers as (subset, repeat). They are missing beyond a subset's own repeats."""
        group, repeats = self.template.groups[place.group], np.arange(self.repeats[place.group])
        positions = self._starts[place.group][:, None] + group.starts[place.position] + repeats * group.starts[-1]
        held = repeats < self._counts[place.group][:, None]
        return np.where(held, self._read_numbers(positions * held, group.widths[place.position]), MISSING)
