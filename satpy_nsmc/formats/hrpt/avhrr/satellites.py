"""The ways in which an AVHRR file names its satellite."""

import re

import numpy as np

#: The ids in a POD header. Two were used twice.
POD_IDS = {
    1: ("NOAA-11", "TIROS-N"),
    2: ("NOAA-13", "NOAA-6"),
    3: ("NOAA-14",),
    4: ("NOAA-7",),
    5: ("NOAA-12",),
    6: ("NOAA-8",),
    7: ("NOAA-9",),
    8: ("NOAA-10",),
}
#: The ids that NOAA and AAPP put in a KLM header.
NOAA_IDS = {
    4: "NOAA-15",
    2: "NOAA-16",
    6: "NOAA-17",
    7: "NOAA-18",
    8: "NOAA-19",
    11: "Metop-B",
    12: "Metop-A",
    13: "Metop-C",
    14: "Metop simulator",
}
#: The address in each HRPT frame. NSMC's real files have 3, 11 and 13 as their id.
FRAME_ADDRESSES = {7: "NOAA-15", 3: "NOAA-16", 11: "NOAA-17", 13: "NOAA-18", 15: "NOAA-19"}
_FRAME_SYNC = (644, 367, 860)
#: The third part of the names that NOAA gives its data sets.
_CODES = {
    **{"TN": "TIROS-N", "NA": "NOAA-6", "NC": "NOAA-7", "NE": "NOAA-8", "NF": "NOAA-9", "NG": "NOAA-10"},
    **{"NH": "NOAA-11", "ND": "NOAA-12", "NI": "NOAA-13", "NJ": "NOAA-14", "NK": "NOAA-15", "NL": "NOAA-16"},
    **{"NM": "NOAA-17", "NN": "NOAA-18", "NP": "NOAA-19", "M2": "Metop-A", "M1": "Metop-B", "M3": "Metop-C"},
}


def klm_meanings(number: int, dialect: str) -> list[str]:
    """List the satellites that a KLM id may stand for, the likeliest first."""
    noaas, address = NOAA_IDS.get(number), FRAME_ADDRESSES.get(number)
    if noaas and dialect == "aapp":
        return [noaas]
    return [name for name in (noaas, address) if name and name.startswith("NOAA")]


def by_name(name: str) -> str | None:
    """Read the satellite in the name of a data set or a file."""
    if found := re.search(r"\b[A-Z]{3}\.[A-Z]{4}\.(\w\w)\.D\d{5}", name):
        return _CODES.get(found[1])
    found = re.search(r"(?:^|[/_])N(?:OAA|A|O)?-?(1\d)[/_]", name, re.IGNORECASE)
    return f"NOAA-{found[1]}" if found else None


def by_frame_address(telemetry: np.ndarray) -> str | None:
    """Read bits 6 to 3 of the seventh word, if most of the lines that begin with the frame sync agree."""
    addresses = telemetry[(telemetry[:, :3] == _FRAME_SYNC).all(axis=1), 6] >> 3 & 15
    votes = np.bincount(addresses, minlength=1)
    return FRAME_ADDRESSES.get(int(votes.argmax())) if 2 * votes.max() > len(addresses) else None
