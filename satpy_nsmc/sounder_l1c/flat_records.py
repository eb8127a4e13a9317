"""The flat records of a block."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.layout import ByteOrder, Layout
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.sounder_l1c.layouts import FILL, flat_layout
from satpy_nsmc.sounder_l1c.signature import FILLS
from satpy_nsmc.sounders.placing import RecordBlock
from satpy_nsmc.sounders.records import NO_NUMBER, Records

#: What a processor's cache is sure to hold.
_CACHED_BYTES = 2**18
_FEW_CHANNELS = 32
_MONITORING_FILL = -9999
#: The fill value is also -99.99 degrees in these fields. It is missing where their partner is.
_PARTNERS = {
    "longitude": "latitude",
    "sensor_azimuth_angle": "sensor_zenith_angle",
    "solar_azimuth_angle": "solar_zenith_angle",
}
#: In hundredths of a degree: how near to -99.99 a neighbour must be to confirm it.
_NEIGHBOURLY = 1000


class Shape(NamedTuple):
    """All that a task needs to know of the records."""

    channels: int
    #: The names of the fields after them.
    extensions: tuple[str, ...]
    #: The words of a name before each record.
    skip: int
    order: ByteOrder
    #: What the file has multiplied fields by, where that may differ from table 1.
    scales: dict[str, float]

    @property
    def layout(self) -> Layout:
        """The record."""
        return flat_layout(self.channels, self.extensions, self.skip)


@dataclass
class FlatRecords(Records):
    """The records of a block, as they are stored."""

    block: RecordBlock
    shape: Shape
    stored: np.ndarray

    @classmethod
    def read(cls, source: Source, shape: Shape, block: RecordBlock) -> FlatRecords:
        """Read a block."""
        return cls(block, shape, source.records(shape.layout.dtype(shape.order), 0, block.first, block.stop))

    def _scaled(self, name: str, words: np.ndarray) -> np.ndarray:
        values = words.astype(np.float32)
        missing = np.abs(values) == FILL
        if (doubtful := np.flatnonzero(values == _MONITORING_FILL)).size:
            missing[doubtful] = self._are_fills(name, doubtful)
        scale = self.shape.scales.get(name) or self.shape.layout[name].scale
        values = values / scale if scale >= 1 else values * round(1 / scale)
        values[missing] = np.nan
        return values

    def _are_fills(self, name: str, places: np.ndarray) -> np.ndarray | bool:
        """Tell which of the words that are -9999 stand for a missing value."""
        if name not in _PARTNERS:
            return bool(self.shape.skip) or name != "wind_from_direction"
        fills = np.isin(self.stored[_PARTNERS[name]][places], FILLS)
        if self.shape.skip:  # Monitoring files fill single fields with it.
            neighbours = np.clip([places - 1, places + 1], 0, len(self.stored) - 1)
            distances = np.abs(self.stored[name][neighbours].astype(np.int64) - _MONITORING_FILL)
            fills |= ~((distances > 0) & (distances < _NEIGHBOURLY)).any(axis=0)
        return fills

    def column(self, name: str) -> np.ndarray:
        """Scale a field."""
        return self._scaled(name, self.stored[name])

    def numbers(self, name: str) -> np.ndarray:
        """Take a field as it is."""
        words = self.stored[name].astype(np.int32)
        words[(words == _MONITORING_FILL) | (words == -FILL)] = NO_NUMBER
        return words

    def temperatures(self, place: int) -> np.ndarray:
        """Scale a channel."""
        words = self.stored["temperatures"][:, place] if self.shape.channels > _FEW_CHANNELS else self._planes[place]
        return self._scaled("temperatures", words)

    @cached_property
    def _planes(self) -> np.ndarray:
        """The channels one after another. Taking each from the records by itself would go through them all again."""
        words = self.stored["temperatures"]
        planes, step = np.empty(words.shape[::-1], np.int32), _CACHED_BYTES // self.stored.itemsize
        for first in range(0, len(words), step):
            planes[:, first : first + step] = words[first : first + step].T
        return planes
