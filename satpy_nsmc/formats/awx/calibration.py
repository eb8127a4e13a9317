"""From an AWX image's pixels to reflectance and brightness temperature."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

#: The table's unit is a hundredth of a kelvin or of a percent.
TABLE_SCALE = 100
#: No scene is colder, in K.
COLDEST = 50
#: Counts how often each pixel value occurs in the image. It reads the image, so it is asked only when needed.
GetHistogram = Callable[[], np.ndarray]
#: What the brightest count of a visible channel can stand for, in percent.
_FULL_SCALE = (60, 160)


class Indexing(NamedTuple):
    """How pixel values select the entries of a table, and the inference that led to it."""

    #: How many entries one step of the pixel value covers.
    stride: float
    evidence: str
    doubt: str | None = None
    #: Whether the table is only the start of a linear one, and is continued.
    extended: bool = False

    @property
    def reading(self) -> str:
        """The indexing in words."""
        index = {1 / 4: "a quarter of its value", 1: "its value", 4: "4 times its value"}[self.stride]
        return f"a pixel indexes the table at {index}" + (", and the table continues linearly" if self.extended else "")


def holds_temperatures(table: np.ndarray) -> bool:
    """Check whether a table holds temperatures. Reflectances mostly stay below 150 or rise from 0."""
    if 0 < table[:2].sum() < 10 * TABLE_SCALE:
        return False
    used = table[: used_length(table)]
    return bool(np.median(used[used > 0]) > 150 * TABLE_SCALE)


def holds_classes(table: np.ndarray) -> bool:
    """Recognise a table that gives each pixel its own value."""
    return np.array_equal(table[:255], TABLE_SCALE * np.arange(255))


def used_length(table: np.ndarray) -> int:
    """Count the entries before the padding. That is zeros, or a constant whose first entry may belong to the table."""
    differing = np.flatnonzero(table != table[-1])
    return (int(differing[-1]) + 1 + bool(table[-1])) if differing.size else len(table)


def is_short(table: np.ndarray) -> bool:
    """Recognise a table that has room for 10 bits, but entries for only six."""
    return len(table) > 256 and used_length(table) <= 65


def proves_stored_high(histogram: np.ndarray) -> bool:
    """Check whether some lines show six bits stored high: twelve values are not all multiples of 4 by chance."""
    return bool(np.count_nonzero(histogram) == np.count_nonzero(histogram[::4]) >= 12)


def find_indexing(table: np.ndarray, solar: bool, pixel_bytes: int, histogram: GetHistogram) -> Indexing:
    """Find how pixels index *table*, or raise a ValueError if nothing can calibrate them."""
    used = used_length(table)
    if pixel_bytes == 2:
        return _two_byte_indexing(table, used, int(np.flatnonzero(histogram()).max(initial=0)))
    if solar and is_short(table):
        return _short_table_indexing(table[: min(used, 64)], histogram())
    if used <= 257:
        return Indexing(1, f"it has {min(used, 256)} entries in use")
    if _is_monotonic(table[:256]) and not _is_monotonic(table[:used]):
        doubt = "it may be a damaged table for 10 bits"
        return Indexing(1, "only its first 256 entries rise or fall steadily", doubt)
    return Indexing(4, f"it has {used} entries in use, for 10 bits, and a pixel holds the upper 8")


def _is_monotonic(entries: np.ndarray) -> bool:
    """Check whether a table runs one way, but for a few entries."""
    steps = np.diff(entries.astype(np.int32))
    return bool(min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)) <= 0.02 * len(steps))


def _two_byte_indexing(table: np.ndarray, used: int, largest: int) -> Indexing:
    evidence = f"its pixels reach {largest}, and it has {len(table)} entries"
    if largest < len(table):
        narrow = used > 257 and 0 < largest < 256
        return Indexing(1, evidence, "pixels so small may hold only the upper 8 of 10 bits" if narrow else None)
    if len(table) <= 256 and largest < 1024:
        return Indexing(1 / 4, evidence, "the format does not say that such pixels are 10-bit counts")
    raise ValueError(f"its pixels reach {largest}, but its table has {len(table)} entries")


def _short_table_indexing(entries: np.ndarray, histogram: np.ndarray) -> Indexing:
    """Judge a visible table of at most 64 entries by the pixels. At night those stored high are multiples of 4 too."""
    values = np.flatnonzero(histogram[:255])  # 255 is never a six-bit value.
    small, large = histogram[1:64].sum(), histogram[64:255].sum()
    odd = small - histogram[4:64:4].sum()
    # A few large values are bit errors or lettering, and so are a few odd ones.
    low = odd and (not large or (large < 0.01 * small and odd > 0.25 * small))
    high = odd + large - histogram[64:255:4].sum() < 0.01 * (small + large)
    # A whole table ends near full brightness. Only our writer's, of 63 entries, end with the scene's brightest pixel.
    cut = (16 if low or high else 4) * int(entries[-1]) <= _FULL_SCALE[1] * TABLE_SCALE
    if cut and len(entries) >= (64 if high else 32) and values.any():
        return _extension(entries, int(values[-1]))
    if not (values % 4).any():
        evidence = f"it has {len(entries)} entries, and the pixels are multiples of 4: six bits, stored high"
        lone = values[0] if len(values) == 1 and values[0] < len(entries) else 0
        unsure = abs(int(entries[lone]) - int(entries[lone // 4])) > TABLE_SCALE
        return Indexing(1 / 4, evidence, f"every pixel is {lone}, which may be stored low" if unsure else None)
    if low:
        evidence = (
            f"it has {len(entries)} entries, and the pixels stay below 64 and take odd values: six bits, stored low"
        )
        return Indexing(1, evidence)
    return Indexing(1 / 4, f"it has {len(entries)} entries, and the pixels reach {values[-1]}")


def _line_through(entries: np.ndarray) -> np.polynomial.Polynomial:
    """GridFit a line, leaving out the darkest entries, which are cut off at 0."""
    index = np.flatnonzero(entries)
    return np.polynomial.Polynomial.fit(index, entries[index].astype(float), min(1, len(index) - 1))


def _extension(entries: np.ndarray, largest: int) -> Indexing:
    """Continue a table that ends too dark to be whole. MTSAT's files hold the first 64 entries of 1024."""
    evidence = f"its {len(entries)} entries end at {entries[-1] / TABLE_SCALE:g} %, and the pixels reach {largest}"
    line = _line_through(entries)
    if np.abs(np.maximum(line(np.arange(len(entries))), 0) - entries).max() <= 0.02 * entries[-1]:
        for stride in (4, 1):
            if _FULL_SCALE[0] <= (brightest := line(255 * stride) / TABLE_SCALE) <= _FULL_SCALE[1]:
                doubt = "the rest of the table is not in the file"
                return Indexing(stride, f"{evidence}; so continued it ends at {brightest:.0f} %", doubt, True)
    raise ValueError(f"its table is cut short: {evidence}, and no straight line continues it to full brightness")


def chosen_indexing(table: np.ndarray, stride: float, solar: bool, evidence: str) -> Indexing:
    """Follow the user's *stride*, and continue a visible table that ends too dark and too early for it."""
    used = used_length(table)
    cut = solar and not table[-1] and used < 255 * stride and 4 * int(table[used - 1]) <= _FULL_SCALE[1] * TABLE_SCALE
    return Indexing(stride, evidence, None, bool(cut))


def lookup_table(table: np.ndarray, indexing: Indexing, solar: bool, levels: int) -> np.ndarray:
    """Return the physical value of each of the first *levels* pixel values; NaN where *table* has none."""
    used = int(np.flatnonzero(table)[-1]) + 1
    index = (np.arange(levels) * indexing.stride).astype(np.intp)
    entries = table[np.minimum(index, used - 1)].astype(np.float32)
    # Unused entries are zero, but so is the reflectance of the darkest counts.
    beyond = index >= used
    entries[entries == np.iinfo(np.uint16).max] = np.nan
    entries[beyond] = _line_through(table[:used])(index[beyond]) if indexing.extended else np.nan
    if not solar:
        entries[entries < COLDEST * TABLE_SCALE] = np.nan
    return entries / np.float32(TABLE_SCALE)
