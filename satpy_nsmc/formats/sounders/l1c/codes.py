"""The numbers that stand for satellites, instruments and surfaces."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from satpy_nsmc.core.satellites import lifetime_conflict
from satpy_nsmc.formats.sounders.datasets import FY3_SURFACES, WMO_SURFACES
from satpy_nsmc.formats.sounders.instruments import (
    AAPP_SATELLITES,
    INSTRUMENTS,
    WMO_INSTRUMENT_NAMES,
    WMO_INSTRUMENTS,
    WMO_SATELLITES,
    Instrument,
    carriers_of,
    hirs_of,
)

# Satellites and instruments

#: Table A.1 has numbers of its own for four of them.
FLAT_INSTRUMENTS = WMO_INSTRUMENTS | {"iras": 31, "mwts-1": 32, "mwhs-1": 33, "mwri": 43}
#: The one that each stands for in a BUFR file.
INSTRUMENT_NAMES = {number: name for name, number in FLAT_INSTRUMENTS.items()} | WMO_INSTRUMENT_NAMES
_EDITION_2011 = {5: ["hirs-3"], 10: ["amsua"], 11: ["amsub"], 12: ["mhs"]}
_MONITORING = {30: ["iras"], 31: ["mwhs-1", "mwhs-2"], 32: ["mwts-1", "mwts-2"], 33: ["mwri"]}
#: The id in the MWRI files that NSMC distributes.
NSMC_MWRI = 36
_FY3_SATELLITES = {number: f"FY-3{letter}" for number, letter in enumerate("ABCDEFGH", 1)}
_CHINESE = ("iras", "hiras", "mw")

#: Table C.2.
SUB_CATEGORIES = {
    **{"amsua": 3, "amsub": 4, "hirs-2": 5, "hirs-3": 5, "hirs-4": 5, "mhs": 6, "iasi": 7},
    **{"airs": 30, "cris": 30, "iasi-ng": 30, "atms": 40, "mwri": 40, "mwri-2": 40, "mwri-rm": 40},
}
VASS = 8


def instruments_numbered(number: int, monitoring: bool = False) -> list[Instrument]:
    """List what an instrument id may stand for, the likeliest first."""
    standard = [
        name
        for name in FLAT_INSTRUMENTS
        if number == FLAT_INSTRUMENTS[name] or WMO_INSTRUMENT_NAMES.get(number) == name
    ]
    nsmcs = ["mwri"] if number == NSMC_MWRI else _MONITORING.get(number, [])
    names = nsmcs + standard if monitoring else standard + nsmcs
    return [INSTRUMENTS[name] for name in dict.fromkeys(names + _EDITION_2011.get(number, []))]


def refine_model(instrument: Instrument, number: int, platform_name: str) -> Instrument:
    """Return the satellite's model of HIRS, where the id names none."""
    return hirs_of(platform_name) if number in _EDITION_2011 and instrument.name == "hirs-3" else instrument


def satellite_numbered(number: int, instrument: Instrument) -> str | None:
    """Name the satellite. The smallest numbers mean one thing with China's instruments, and another with the rest."""
    if instrument.name.startswith(_CHINESE) and number < 100:
        return _FY3_SATELLITES.get(number)
    return WMO_SATELLITES.get(number) or AAPP_SATELLITES.get(number)


def aapp_alternative(ids: Sequence[int], instrument: Instrument, time: dt.datetime) -> str | None:
    """Name the satellite that an id stands for in AAPP, if the file has AAPP's ids and that one is possible too."""
    other = AAPP_SATELLITES.get(ids[0])
    if other is None or ids[1] not in _EDITION_2011 or other == satellite_numbered(ids[0], instrument):
        return None
    return other if other in carriers_of(instrument) and not lifetime_conflict(other, time) else None


# The three codings of the surface mark. A file does not say which it has.

SURFACES = {
    # B.6 a
    "fy3": FY3_SURFACES,
    # B.6 b
    "grapes": {0: "sea", 1: "coast", 2: "land", 3: "inland_water"},
    # Table C.6
    "wmo": WMO_SURFACES,
}
#: What to try after the usual coding, the likelier first.
_NEXT_CODINGS = {"fy3": ("grapes", "wmo"), "grapes": ("wmo", "fy3"), "wmo": ("fy3", "grapes")}
#: Too narrow to fill most of a swath.
_NARROW = ("coast", "near_coast", "inland_water", "standing_water")
#: In metres. Elevation models smear a coast's hills no higher over the sea.
_ABOVE_THE_SEA = 100
#: Fewer views than this may all lie on one lake or coast.
_MANY_VIEWS = 50


def usual_coding(platform_name: str) -> str:
    """Return the coding that B.6 names for a satellite's flat files."""
    return "fy3" if platform_name.startswith("FY-3") else "grapes"


def _objections(coding: str, marks: set[int], sample: np.ndarray, altitudes: np.ndarray) -> list[str]:
    """List what speaks against a coding."""
    meanings = SURFACES[coding]
    found = [f"{coding} has no mark {mark}" for mark in sorted(marks - meanings.keys())[:8]]
    for mark in sorted(marks & meanings.keys()):
        heights = altitudes[(sample == mark) & np.isfinite(altitudes)]
        if not heights.size:
            continue
        height, claim = np.median(heights), f"in {coding} mark {mark} is {meanings[mark]}"
        fills_the_swath = heights.size > max(_MANY_VIEWS, len(sample) / 2)
        if meanings[mark] == "sea" and height > _ABOVE_THE_SEA:
            found.append(f"{claim}, yet lies at {height:.0f} m")
        elif meanings[mark] in _NARROW and fills_the_swath and (height == 0 or height > _ABOVE_THE_SEA):
            found.append(f"{claim}, yet covers most of the swath, at {height:.0f} m")
    return found


def find_coding(usual: str, marks: set[int], sample: np.ndarray, altitudes: np.ndarray) -> tuple[str, str, str | None]:
    """Choose the coding that fits the *marks*, and the *altitudes* of a *sample* of them.

    Returns:
        The coding, the evidence, and what still speaks against it.
    """
    objections = {coding: _objections(coding, marks, sample, altitudes) for coding in (usual, *_NEXT_CODINGS[usual])}
    best = min(objections, key=lambda coding: len(objections[coding]))
    held = f"the marks are {', '.join(map(str, sorted(marks)[:16]))}"
    reason = "that coding is usual for such a file" if best == usual else ", and ".join(objections[usual])
    return best, f"{held}, and {reason}", ", and ".join(objections[best]) or None
