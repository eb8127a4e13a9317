"""What a grid's integers stand for: their sign, their scale, and which of them are no measurements."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satpy_nsmc.awx.layouts import MARKS
from satpy_nsmc.awx.mapgrid import Fields
from satpy_nsmc.core.assumptions import Inference

FLAGS = dict(enumerate(("valid", *MARKS, "outside_limits", "impossible")))
OUTSIDE_LIMITS, IMPOSSIBLE = len(MARKS) + 1, len(MARKS) + 2
#: Table 6.2 gives NWP's winds, pressures, humidities and temperatures six decimals. The header's word cannot hold that.
_NWP_SCALE = 10**6
_LARGEST_NWP_VALUE = 110_000


class Encoding(NamedTuple):
    """A value is ``(stored + base) / scale``. Marks and limits apply to the stored integer."""

    #: A NumPy type without byte order.
    type: str
    base: int
    scale: float
    limits: tuple[float, float]
    #: The stored integer of each flag code.
    marks: dict[int, int]
    #: Stored integers that writers use for missing values without marking them.
    fills: tuple[int, ...] = ()

    @classmethod
    def of(cls, fields: Fields, stored_type: str) -> "Encoding":
        """Take the header's words as integers of *stored_type*, whichever sign their writer gave them."""

        def word(key: str) -> int:
            value, span = fields[key], 256 ** min(int(stored_type[1]), 2)
            if stored_type in ("u1", "u2") and -span // 2 <= value < 0 and key != "lower_limit":
                return value + span
            return value - span if stored_type == "i1" and 128 <= value < 256 and key.endswith("value") else value

        lower = word("lower_limit") if fields["limits"] & 2 else -math.inf
        upper = word("upper_limit") if fields["limits"] & 1 else math.inf
        marks = {code: word(f"{mark}_value") for code, mark in enumerate(MARKS, 1) if fields[f"has_{mark}"]}
        return cls(stored_type, fields["base"], fields["scale"], (lower, upper), marks)

    def flags(self, stored: np.ndarray) -> np.ndarray:
        """Classify stored integers by the header."""
        flags = np.zeros(stored.shape, np.uint8)
        for fill in self.fills:
            flags[stored == fill] = IMPOSSIBLE
        if self.limits[0] > -math.inf:
            flags[stored < self.limits[0]] = OUTSIDE_LIMITS
        if self.limits[1] < math.inf:
            flags[stored > self.limits[1]] = OUTSIDE_LIMITS
        for code, mark in self.marks.items():
            flags[stored == mark] = code
        return flags

    def values(self, stored: np.ndarray) -> np.ndarray:
        """Apply base and scale, masking nothing."""
        return (stored + np.float64(self.base)) / self.scale

    def value_range(self) -> tuple[float, float]:
        """Give the least and the greatest value that the type and the limits let through."""
        kind = np.iinfo(self.type)
        stored = max(kind.min, self.limits[0]), min(kind.max, self.limits[1])
        low, high = sorted((end + self.base) / self.scale for end in stored)
        return low, high


#: Gives the distinct values that an encoding finds in the whole grid, and their counts. It reads the grid.
Census = Callable[[Encoding], tuple[np.ndarray, np.ndarray]]


def find_sign(fields: Fields, possible: tuple[float, float], census: Census) -> tuple[str, Inference | None]:
    """Find the type of the integers. In real files single bytes are unsigned, and wider integers signed."""
    size, lower, upper = fields["value_bytes"], fields["lower_limit"], fields["upper_limit"]
    if size == 2 and fields["limits"] == 3 and upper < 0 <= lower:
        return "u2", Inference("the integers are unsigned", f"as signed, the upper limit {upper} lies below the lower")
    if size > 1:
        return f"i{size}", None
    if -128 <= lower < 0 and upper < 128:
        return "i1", Inference("the bytes are signed", f"the lower limit is {lower}")
    if -math.inf < possible[0] < 0 and fields["base"] >= 0 and not fields["limits"] & 2:
        # Nothing else would let this quantity be negative. A single impossible value is likelier to be a fill value.
        unsigned, signed = (census(Encoding.of(fields, kind))[0] for kind in ("u1", "i1"))
        count = int((unsigned > possible[1]).sum())
        if count > 1 and (signed < possible[0]).sum() <= 1 and not (signed > possible[1]).any():
            evidence = f"unsigned, {count} of their values would exceed {possible[1]:g}"
            return "i1", Inference("the bytes are signed", evidence, "the header does not say so", "signed")
    return "u1", None


def usual_fills(encoding: Encoding, daily_rain: bool) -> tuple[int, ...]:
    """List the fill values of a grid without limits. Some would pass for measurements, as 32767 does for 328 mm."""
    kind = np.iinfo(encoding.type)
    if kind.bits == 8 or encoding.limits[1] < math.inf:
        return ()
    fills = [int(kind.max)]
    if encoding.type == "i2" and not encoding.base:
        fills += [-32768, -9999] if encoding.limits[0] == -math.inf else []
        fills += [9999] if daily_rain and encoding.scale <= 10 else []
    return tuple(fills)


def find_nwp_scale(encoding: Encoding, census: Census) -> tuple[float, Inference | None]:
    """Find the scale of a four-byte NWP field, whose header does not say which quantity it is."""
    if encoding.scale == _NWP_SCALE % 2**16:
        return _NWP_SCALE, Inference("the scale is 1000000", f"the header's {encoding.scale} is its lower 16 bits")
    largest = float(np.abs(census(encoding._replace(scale=1))[0]).max(initial=0))
    # With any other scale the header is believed, unless the values exceed even a pressure in pascals.
    if encoding.scale not in (0, 1) and largest <= _LARGEST_NWP_VALUE * abs(encoding.scale):
        return encoding.scale, None
    evidence = f"the header says {encoding.scale}, and the integers reach {largest:.0f}"
    # Heights stay below 10**7, and pressures below 1100 hPa.
    if 10**7 < largest <= 1100 * _NWP_SCALE:
        evidence += ", as a wind, a temperature or a pressure does by table 6.2"
        return _NWP_SCALE, Inference("the scale is 1000000", evidence, "the file does not name its quantity", "scale")
    doubt = "by table 6.2 it is 100 for heights and 1000000 for the rest, and the file does not name its quantity"
    scale = encoding.scale or 1
    return scale, Inference(f"the scale is {scale}", evidence, doubt if 0 < largest <= 10**7 else None, "scale")


def find_ratio_units(encoding: Encoding, cover: bool, census: Census) -> tuple[str, Inference]:
    """Find whether a ratio comes out as a fraction, as FY-2's cloud cover does, or in percent."""
    fractions, percentages = "the values are stored as fractions", "the values are stored as percentages"
    top = encoding.value_range()[1]
    if top <= 1.5 or (encoding.type.endswith("1") and encoding.scale >= 10):
        return "1", Inference(fractions, f"with its scale of {encoding.scale:g} they cannot exceed {top:g}")
    if encoding.limits[1] < math.inf and 50 <= top <= 150:
        return "%", Inference(percentages, f"its upper limit makes {top:g}")
    values, counts = census(encoding)
    small, large = (values > 0) & (values <= 1.5), (values > 1.5) & (values <= 100)
    evidence = f"{counts[large].sum()} values lie between 1.5 and 100, and {counts[small].sum()} between 0 and 1.5"
    # One large value among many small ones is a fill value, and a few are errors.
    stray = counts[large].sum() < 0.01 * counts[small].sum() or (large.sum() <= 1 and small.sum() >= 10)
    if encoding.scale >= 10 and (stray or not large.any()):
        return "1", Inference(fractions, evidence)
    largest = values[small | large].max(initial=0)
    doubt = f"none exceeds {largest:g}, so they may be tenths or oktas" if cover and 0 < largest <= 10 else None
    return "%", Inference(percentages, evidence, doubt, "scale or ratio_units")
