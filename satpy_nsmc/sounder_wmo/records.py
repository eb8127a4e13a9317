"""The messages of a block, decoded once, and the way from them to datasets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.sounder_wmo.flags import Flags, as_bits
from satpy_nsmc.sounder_wmo.subsets import Subsets, Values
from satpy_nsmc.sounder_wmo.templates import SounderTemplate
from satpy_nsmc.sounders import records
from satpy_nsmc.sounders.bufr_decode import Entry, kept, read_data
from satpy_nsmc.sounders.channels import radiances
from satpy_nsmc.sounders.instruments import Instrument
from satpy_nsmc.sounders.placing import RecordBlock

NO_FLAGS = np.uint32(2**32 - 1)
#: Templates use these for the satellite or the surface. A height of over so many metres is the satellite's.
HEIGHTS = ("station_height", "height")
SPACE = 100_000
#: No thermometer on these instruments is colder, in K. Aqua's messages have degrees Celsius.
_COLDEST_RADIOMETER = 200


def _decode(source: Source, entries: list[Entry], instrument: Instrument) -> list[tuple[Subsets, int]]:
    data = read_data(source, entries)
    decoded = []
    for entry in entries:
        decoded.append(Subsets.decode(source.name, entry, data[entry.offset], instrument))
        try:
            decoded[-1][0].find_channels()
        except ValueError as error:
            raise entry.error(source.name, f"is damaged: {error}") from None
    return decoded


@dataclass
class WMORecords(records.Records):
    """The subsets of a block."""

    block: RecordBlock
    messages: list[Subsets]
    #: How many subsets each has.
    sizes: list[int]
    _fields: dict[str, Values] = field(default_factory=dict)
    _flags: dict[tuple[int, ...], Flags] = field(default_factory=dict)

    @classmethod
    def read(cls, source: Source, entries: list[Entry], instrument: Instrument, block: RecordBlock) -> WMORecords:
        """Decode a block's messages."""
        key = (source.token, instrument.name, *(entry.offset for entry in entries))
        decoded = kept(key, partial(_decode, source, entries, instrument), lambda all_: sum(size for _, size in all_))
        return cls(block, [subsets for subsets, _ in decoded], [entry.subsets for entry in entries])

    @cached_property
    def _templates(self) -> set[SounderTemplate]:
        return {subsets.template for subsets in self.messages}

    def join(self, pieces: list[Values]) -> Values:
        """Put the values of the messages end to end."""
        if all(isinstance(piece, float) for piece in pieces):
            numbers = np.array(pieces, np.float32)
            alike = (numbers == numbers[0]).all() or np.isnan(numbers).all()
            return float(numbers[0]) if alike else np.repeat(numbers, self.sizes)
        values, first = np.empty(self.block.stop - self.block.first, np.float32), 0
        for piece, size in zip(pieces, self.sizes, strict=True):
            values[first : first + size] = piece
            first += size
        return values

    def get(self, name: str, channel: int = 0) -> Values:
        """Give an element of the view or of a channel. It must not be changed."""
        if not any(name in template.names for template in self._templates):
            return np.nan
        if channel:
            return self.join([subsets.get(name, channel) for subsets in self.messages])
        if name not in self._fields:
            self._fields[name] = self.join([subsets.get(name) for subsets in self.messages])
        return self._fields[name]

    def spread(self, values: Values) -> np.ndarray:
        """Make a new array with a value for each record."""
        return np.full(self.block.stop - self.block.first, values, np.float32)

    def column(self, name: str) -> np.ndarray:
        """Take an element of the view."""
        return self.spread(_heights(name, self.get) if name.endswith("_altitude") else self.get(name))

    def flags(self, kept_lines: tuple[int, ...] = ()) -> Flags:
        """Read the flags, without the instrument mode of the lines at the times *kept_lines*, in milliseconds."""
        if kept_lines not in self._flags:
            chosen = np.isin(self.block.times.view(np.int64), kept_lines)
            subsets = np.repeat(chosen[self.block.rows], self.block.lengths) if chosen.any() else False
            self._flags[kept_lines] = Flags(self.get, subsets)
        return self._flags[kept_lines]

    def blank(self, values: np.ndarray, where: np.ndarray) -> np.ndarray:
        """Put NaN into the *values* of the records that are flagged."""
        if where.any():
            values[np.broadcast_to(where, values.shape)] = np.nan
        return values


def _heights(name: str, get: Callable[[str], Values]) -> Values:
    """Give the satellite's or the surface's altitude in metres."""
    one, other = map(get, HEIGHTS)
    if name == "satellite_altitude":
        return np.where(np.fmax(one, other) > SPACE, np.fmax(one, other), np.nan)
    return np.fmax(get(name), np.where(np.fmin(one, other) <= SPACE, np.fmin(one, other), np.nan))


@dataclass(frozen=True)
class Measurement:
    """Makes the dataset of a channel."""

    element: str
    channel: int
    possible: tuple[float, float]
    #: The lines whose instrument mode is ignored; None to keep all flagged values.
    kept_lines: tuple[int, ...] | None
    #: The wavenumber and band correction, for radiances.
    constants: Sequence[float] | None = None

    def __call__(self, block: WMORecords) -> np.ndarray:
        """Read a block."""
        values = block.spread(block.get(self.element, self.channel))
        values[(values < self.possible[0]) | (values > self.possible[1])] = np.nan
        if self.kept_lines is not None:
            block.blank(values, block.flags(self.kept_lines).unusable(self.channel))
        return block.on_grid(radiances(values, self.constants) if self.constants else values)


def geometry(name: str, keep_flagged: bool, block: WMORecords) -> np.ndarray:
    """Make the dataset of a position or an angle."""
    values, latitudes, longitudes = records.quantity(name, block), block.get("latitude"), block.get("longitude")
    count = block.block.stop - block.block.first
    unlocated = np.asarray(False if keep_flagged else block.flags().unlocated)
    if name in POSITIONS:
        unlocated = unlocated | ~((np.abs(latitudes) <= 90) & (longitudes <= 360))
    if unlocated.any():
        values[block.on_grid(np.broadcast_to(unlocated, count), False)] = np.nan
    if (zero := np.equal(latitudes, 0) & np.equal(longitudes, 0)).any():  # A line that was not located has only zeros.
        values[block.on_grid(np.broadcast_to(zero, count), True).all(axis=1)] = np.nan
    return values


def by_channel(name: str, channels: int, block: WMORecords) -> np.ndarray:
    """Make the dataset of an element of every channel, as (channel, line, view)."""
    return np.stack([block.on_grid(block.spread(block.get(name, channel + 1))) for channel in range(channels)])


def line_quantity(name: str, factor: float, block: WMORecords) -> np.ndarray:
    """Make the dataset of an element that all the views of a line share."""
    return np.fmax.reduce(block.on_grid(block.column(name)), axis=1) * np.float32(factor)


def line_numbers(name: str, block: WMORecords) -> np.ndarray:
    """Like :func:`line_quantity`, for a counter or a code."""
    return np.nan_to_num(line_quantity(name, 1, block), nan=records.NO_NUMBER).astype(np.int32)


def radiometer_temperature(code: int, block: WMORecords) -> np.ndarray:
    """Make the dataset of a radiometer's temperature."""
    stored = block.join([subsets.radiometer_temperatures().get(code, np.nan) for subsets in block.messages])
    kelvins = np.fmax.reduce(block.on_grid(block.spread(stored)), axis=1)
    return np.where(kelvins < _COLDEST_RADIOMETER, np.float32(np.nan), kelvins)


def view_flags(name: str, block: WMORecords) -> np.ndarray:
    """Make the dataset of a view's flags."""
    values = block.on_grid(block.column(name))
    return np.where(np.isnan(values), NO_FLAGS, as_bits(values).astype(np.uint32))


def line_flags(name: str, block: WMORecords, channel: int = 0) -> np.ndarray:
    """Make the dataset of a line's flags: those that any of its views has."""
    values = block.on_grid(block.spread(block.get(name, channel)))
    merged = np.bitwise_or.reduce(as_bits(values), axis=1)
    return np.where(np.isnan(values).all(axis=1), NO_FLAGS, merged.astype(np.uint32))


def channel_flags(name: str, channels: int, block: WMORecords) -> np.ndarray:
    """Make the dataset of each channel's flags, as (line, channel)."""
    return np.stack([line_flags(name, block, channel + 1) for channel in range(channels)], axis=1)
