"""The messages of a block, decoded once for all the datasets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.sounder_l1c.bufr_decode import Decoded, decode
from satpy_nsmc.sounder_l1c.layouts import VIEW
from satpy_nsmc.sounders.bufr_decode import Entry, kept
from satpy_nsmc.sounders.placing import RecordBlock
from satpy_nsmc.sounders.records import Records

_PLACES = {element.name: place for place, element in enumerate(VIEW)}
#: Hyperspectral blocks are not kept: whoever wants one of their channels should not be left holding the rest.
_KEPT_CHANNELS = 64


@dataclass
class BUFRRecords(Records):
    """The subsets of a block."""

    block: RecordBlock
    messages: list[Decoded]

    @classmethod
    def read(cls, source: Source, entries: list[Entry], numbers: np.ndarray, block: RecordBlock) -> BUFRRecords:
        """Decode a block's messages. *numbers* are those of the file's channels, in order."""
        work = partial(decode, source, entries, numbers)
        if len(numbers) > _KEPT_CHANNELS:
            return cls(block, work())
        key = (source.token, entries[0].offset, entries[-1].offset, numbers.tobytes())
        return cls(block, kept(key, work, lambda messages: sum(message.nbytes for message in messages)))

    def _joined(self, columns: Iterable[np.ndarray]) -> np.ndarray:
        values, first = np.empty(self.block.stop - self.block.first, np.float32), 0
        for message, column in zip(self.messages, columns, strict=True):
            values[first : first + message.subsets] = column
            first += message.subsets
        values[np.isinf(values)] = np.nan
        return values

    def column(self, name: str) -> np.ndarray:
        """Take an element."""
        return self._joined(message.view[_PLACES[name]] for message in self.messages)

    def temperatures(self, place: int) -> np.ndarray:
        """Take a channel."""
        return self._joined(message.temperatures[place] for message in self.messages)

    def confidences(self) -> np.ndarray:
        """Make the dataset of every channel's confidence, as (channel, line, view)."""
        planes = np.empty((len(self.messages[0].confidences), self.block.lines, self.block.width), np.float32)
        for place, plane in enumerate(planes):
            plane[:] = self.on_grid(self._joined(message.confidences[place] for message in self.messages))
        return planes
