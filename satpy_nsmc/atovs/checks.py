"""Test the reading of a file against its own lines and against physics, and record what they show."""

from collections.abc import Iterable

import numpy as np

from satpy_nsmc.atovs import decoding
from satpy_nsmc.atovs.decoding import Quantity
from satpy_nsmc.atovs.layouts import FILL
from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM, unit_vectors
from satpy_nsmc.core.swath import Lines

#: In km. A scan is about 2200 wide, so these show a wrong power of ten.
_SCAN_WIDTHS = (250, 5000)
#: So few values prove no scale wrong.
_FEW = 20


def _impossible(quantity: Quantity, records: np.ndarray) -> tuple[np.ndarray, int]:
    """Give the values out of range, and the number of all that are stored. Zeros often stand for the fill value."""
    words, (low, high) = quantity.words(records), quantity.possible
    values = words[(words != FILL) & (words != 0)] / quantity.scale
    return values[(values < low) | (values > high)], values.size


def _out_of_range(quantity: Quantity, values: np.ndarray) -> str:
    low, high = quantity.possible
    return f"{values.min():g} to {values.max():g}, and only {low:g} to {high:g} is possible"


def check_range(name: str, quantity: Quantity, sample: np.ndarray, assumptions: Assumptions) -> None:
    """Record impossible values. Where they are the most, the rest may have the wrong scale too."""
    values, stored = _impossible(quantity, sample)
    if values.size:
        assumptions.add(
            f"impossible values of {name} are NaN",
            f"{values.size} of {stored} along the file are {_out_of_range(quantity, values)}",
            doubt="so many suggest another scale or layout" if 2 * values.size > max(stored, _FEW) else None,
            datasets=[name],
        )


def why_empty(quantity: Quantity, chunks: Iterable[Lines], keep_flagged: bool) -> str | None:
    """Say why a dataset is all NaN. None as soon as one of the *chunks* has a value."""
    flagged, ends = False, []
    for lines in chunks:
        if np.isfinite(quantity.decode(lines, keep_flagged)).any():
            return None
        flagged |= bool(np.isfinite(quantity.decode(lines, keep_flagged=True)).any())
        if (values := _impossible(quantity, lines.own)[0]).size:
            ends += [values.min(), values.max()]
    if flagged:
        return "the flags call all its values unusable; pass reader_kwargs={'keep_flagged': True} to keep them"
    if ends:
        return f"its values are {_out_of_range(quantity, np.array(ends))}"
    return "the file holds no possible value for it"


def check_scan_width(sample: np.ndarray, assumptions: Assumptions) -> None:
    """Test the scale of the positions by the distance between the ends of a scan."""
    lons, lats = (decoding.position_degrees(name, sample)[:, [0, -1]] for name in ("longitude", "latitude"))
    located = np.isfinite(lats).all(axis=1)
    if not located.any():
        return
    ends = unit_vectors(lons[located], lats[located])
    width = EARTH_RADIUS_KM * np.median(np.arccos((ends[:, 0] * ends[:, 1]).sum(axis=-1).clip(-1, 1)))
    fits = _SCAN_WIDTHS[0] < width < _SCAN_WIDTHS[1]
    assumptions.add(
        "positions are in 0.0001 degree",
        f"a scan is then {round(width, -1):.0f} km wide",
        doubt=None if fits else "it should be about 2200 km",
    )


def holds_percent(chunks: Iterable[Lines]) -> bool:
    """Tell whether the words of the rain probability run to 10,000, and not to 100. A few may be damaged."""
    words = np.concatenate([decoding.words_of("rain_probability", lines.own).ravel() for lines in chunks])
    words = words[(words > 0) & (words <= 10_000)]
    return bool((words > 100).sum() > max(2, 0.01 * words.size))
