"""Test the reading of a file against its own lines and against physics, and record what they show."""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM, unit_vectors
from satpy_nsmc.core.satellites import lifetime_conflict, record_satellite
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.formats.sounders.atovs import decoding
from satpy_nsmc.formats.sounders.atovs.decoding import Quantity
from satpy_nsmc.formats.sounders.atovs.layouts import FILL
from satpy_nsmc.formats.sounders.instruments import AAPP_SATELLITES, WMO_SATELLITES

# The satellite

#: Level 1B has other numbers, which a converter may have copied.
_OTHER_NUMBERINGS = {
    "NOAA's level 1B": {2: "NOAA-16"},
    "NSMC's level 1B": {3: "NOAA-16", 15: "NOAA-19"},
    "WMO": {3: "Metop-B"},
}
#: By the header's instrument code.
HUMIDITY_SOUNDERS = {11: "amsub", 12: "mhs"}
#: In km. Metop flies at about 820, and NOAA-16 at about 850.
_ABOVE_METOP = 845


def usual_satellite(number: int) -> str | None:
    """Return the satellite that an id stands for in this format."""
    return AAPP_SATELLITES.get(number) or (WMO_SATELLITES.get(number) if number > 200 else None)


def humidity_sounder(platform_name: str) -> str:
    """Say whether a satellite carries AMSU-B or MHS."""
    return "amsub" if platform_name in ("NOAA-14", "NOAA-15", "NOAA-16", "NOAA-17") else "mhs"


def _header_conflict(name: str, header: Mapping[str, Any]) -> str | None:
    """Say why a header cannot be this satellite's."""
    if HUMIDITY_SOUNDERS.get(header["instrument_code"]) == "mhs" and humidity_sounder(name) != "mhs":
        return f"{name} carries no MHS"
    if (other := WMO_SATELLITES.get(header.get("wmo_satellite_id", 0), name)) != name:
        return f"the header's WMO id is that of {other}"
    return None


def find_satellite(name: str, header: Mapping[str, Any], time: dt.datetime, assumptions: Assumptions) -> str:
    """Test *name*, the id's usual meaning, against the date and the header. Take another if only that one fits."""
    number = header["satellite_id"]
    alternatives = {
        other: numbering
        for numbering, ids in _OTHER_NUMBERINGS.items()
        if (other := ids.get(number)) and not lifetime_conflict(other, time) and not _header_conflict(other, header)
    }
    meanings = " or ".join(f"{other} in the numbers of {numbering}" for other, numbering in alternatives.items())
    evidence, doubt = f"its id is {number}", _header_conflict(name, header)
    conflict = lifetime_conflict(name, time) or doubt
    if conflict and len(alternatives) == 1:
        evidence += f", which is {meanings}, and {conflict}"
        doubt = f"in this format the id stands for {name}"
        (name,) = alternatives
    elif conflict and alternatives:
        doubt = ", and ".join(filter(None, (doubt, f"the id is also {meanings}")))
    elif "NOAA-16" in alternatives and header["nominal_altitude_km"] >= _ABOVE_METOP:
        doubt = f"the altitude of {header['nominal_altitude_km']:g} km is not Metop's, and the id is {meanings}"
    elif not conflict:
        evidence += f", and nothing in the header or the date {time:%Y-%m-%d} speaks against it"
    record_satellite(
        assumptions, name, time, evidence, doubt=doubt, option="platform_name" if conflict or doubt else None
    )
    return name


# The order of a HIRS record's channels

#: As the specification has it, and as AAPP writes it.
SEPARATE, INTERLEAVED = "separate", "interleaved"
#: In hundredths of a kelvin.
_POSSIBLE = (15_000, 35_000)
_LARGEST_STEP = 3000


def channel_order(records: np.ndarray) -> tuple[str, str] | None:
    """Return the order in which *records* make sense and the evidence, if they do in only one.

    In the wrong order, neighbouring views show different channels, and albedos stand among the temperatures.
    """
    readings = {SEPARATE: records["temperatures"], INTERLEAVED: records["interleaved"][..., :19]}
    steps = {
        order: np.minimum(np.abs(np.diff(words.astype(np.int64), axis=1)), _LARGEST_STEP).mean() / 100
        for order, words in readings.items()
    }
    impossible = {order: ((words < _POSSIBLE[0]) | (words > _POSSIBLE[1])).sum() for order, words in readings.items()}
    pairs = ((SEPARATE, INTERLEAVED), (INTERLEAVED, SEPARATE))
    for order, other in pairs:
        if 1.5 * steps[order] < steps[other]:
            return order, f"neighbouring views differ by {steps[order]:.1f} K, and by {steps[other]:.1f} K if {other}"
    # The wrong order takes 53 of a line's 56 albedos for temperatures.
    lines = int((records["interleaved"] > 0).any(axis=(1, 2)).sum())
    for order, other in pairs:
        if impossible[order] + 20 * lines < impossible[other]:
            return order, f"{impossible[order]} temperatures are impossible, and {impossible[other]} if {other}"
    return None


# Values and their scales

#: In km. A scan is about 2200 wide, so these show a wrong power of ten.
_SCAN_WIDTHS = (250, 5000)
#: So few values prove no scale wrong.
_FEW = 20


def _impossible(quantity: Quantity, records: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the values out of range, and the number of all that are stored. Zeros often stand for the fill value."""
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
    """Check whether the words of the rain probability run to 10,000, and not to 100. A few may be damaged."""
    words = np.concatenate([decoding.words_of("rain_probability", lines.own).ravel() for lines in chunks])
    words = words[(words > 0) & (words <= 10_000)]
    return bool((words > 100).sum() > max(2, 0.01 * words.size))
