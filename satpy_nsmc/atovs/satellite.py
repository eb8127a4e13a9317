"""Settle which satellite a header's id stands for."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.satellites import lifetime_conflict
from satpy_nsmc.sounders.common import AAPP_SATELLITES, WMO_SATELLITES, spelt_platform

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
    """Give the satellite that an id stands for in this format."""
    return AAPP_SATELLITES.get(number) or (WMO_SATELLITES.get(number) if number > 200 else None)


def humidity_sounder(platform_name: str) -> str:
    """Say whether a satellite carries AMSU-B or MHS."""
    return "amsub" if platform_name in ("NOAA-14", "NOAA-15", "NOAA-16", "NOAA-17") else "mhs"


def _conflict(name: str, header: Mapping[str, Any], time: dt.datetime) -> str | None:
    """Say why a file cannot be this satellite's."""
    if conflict := lifetime_conflict(name, time):
        return conflict
    if HUMIDITY_SOUNDERS.get(header["instrument_code"]) == "mhs" and humidity_sounder(name) != "mhs":
        return f"{name} carries no MHS"
    if (other := WMO_SATELLITES.get(header.get("wmo_satellite_id", 0), name)) != name:
        return f"the header's WMO id is that of {other}"
    return None


def given_satellite(given: str, time: dt.datetime, assumptions: Assumptions) -> str:
    """Take the user's word, with a warning if the date speaks against it."""
    name = spelt_platform(given) or str(given)
    assumptions.add(f"the satellite is {name}", "platform_name says so", doubt=lifetime_conflict(name, time))
    return name


def find_satellite(name: str, header: Mapping[str, Any], time: dt.datetime, assumptions: Assumptions) -> str:
    """Test *name*, the id's usual meaning, against the date and the header. Take another if only that one fits."""
    number = header["satellite_id"]
    rivals = {
        ids[number]: numbering
        for numbering, ids in _OTHER_NUMBERINGS.items()
        if number in ids and not _conflict(ids[number], header, time)
    }
    meanings = " or ".join(f"{rival} in the numbers of {numbering}" for rival, numbering in rivals.items())
    evidence, doubt = f"its id is {number}", _conflict(name, header, time)
    if doubt and len(rivals) == 1:
        evidence += f", which is {meanings}, and {doubt}"
        name, doubt = next(iter(rivals)), f"in this format the id stands for {name}"
    elif doubt and rivals:
        doubt += f", and the id is also {meanings}"
    elif not doubt:
        evidence += f", and nothing in the header or the date {time:%Y-%m-%d} speaks against it"
        if "NOAA-16" in rivals and header["nominal_altitude_km"] >= _ABOVE_METOP:
            evidence = f"its id is {number}"
            doubt = f"the altitude of {header['nominal_altitude_km']:g} km is not Metop's, and the id is {meanings}"
    assumptions.add(f"the satellite is {name}", evidence, doubt=doubt, option="platform_name" if doubt else None)
    return name
