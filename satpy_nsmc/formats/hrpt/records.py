"""What the records of the formats share: the TBM header, times, and ten-bit samples packed three to a word."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from satpy_nsmc.core.layout import Field

#: The fields of a TBM header that say which part of the pass was ordered.
TBM_SELECTION = (
    Field("selection", 75, "S1"),
    Field("first_latitude", 76, "S3"),
    Field("last_latitude", 79, "S3"),
    Field("first_longitude", 82, "S4"),
    Field("last_longitude", 86, "S4"),
    Field("start_hour", 90, "S2"),
    Field("start_minute", 92, "S2"),
    Field("minutes", 94, "S3"),
    Field("appended_data", 97, "S1"),
)

#: So many lines stay in the processor's cache through the three passes over them.
_LINES = 15


def unpack_samples(words: np.ndarray, count: int, first: int = 0, step: int = 1) -> np.ndarray:
    """Take *count* 10-bit samples, every *step*-th from *first*, out of lines of words that hold three each."""
    samples = np.empty((len(words), count), np.uint16)
    for start in range(0, len(words), _LINES):
        lines = slice(start, start + _LINES)
        # Every third sample wanted has the same place in its word.
        for phase in range(3):
            word, place = divmod(first + phase * step, 3)
            target = samples[lines, phase::3]
            target[...] = words[lines, word::step][:, : target.shape[1]] >> np.uint32(20 - 10 * place)
    samples &= 1023
    return samples


def pack_samples(samples: np.ndarray) -> np.ndarray:
    """Put lines of samples into words, filling the last with zeros."""
    padded = np.pad(samples, ((0, 0), (0, -samples.shape[1] % 3))).astype(np.uint32)
    return padded[:, ::3] << 20 | padded[:, 1::3] << 10 | padded[:, 2::3]


def start_and_end_parts(header: Mapping[str, Any]) -> list[list[int]]:
    """Return the years, the days and the milliseconds of the start and the end, from a KLM or FY-1 header."""
    return [[header[f"start_{part}"], header[f"end_{part}"]] for part in ("year", "day", "millisecond")]
