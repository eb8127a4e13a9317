"""The numbers that stand for satellites, instruments and surfaces."""

import datetime as dt
from collections.abc import Sequence

from satpy_nsmc.core.satellites import lifetime_conflict
from satpy_nsmc.sounders.common import AAPP_SATELLITES, WMO_INSTRUMENT_NAMES, WMO_INSTRUMENTS, WMO_SATELLITES
from satpy_nsmc.sounders.instruments import INSTRUMENTS, Instrument, carriers_of, hirs_of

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
    groups = [standard, _MONITORING.get(number, ["mwri"] * (number == NSMC_MWRI))]
    names = [name for group in (groups[::-1] if monitoring else groups) for name in group]
    return [INSTRUMENTS[name] for name in dict.fromkeys(names + _EDITION_2011.get(number, []))]


def refined(instrument: Instrument, number: int, platform_name: str) -> Instrument:
    """Tell the model of HIRS where the id does not."""
    return hirs_of(platform_name) if number in _EDITION_2011 and instrument.name == "hirs-3" else instrument


def satellite_numbered(number: int, instrument: Instrument) -> str | None:
    """Name the satellite. The smallest numbers mean one thing with China's instruments, and another with the rest."""
    if instrument.name.startswith(_CHINESE) and number < 100:
        return _FY3_SATELLITES.get(number)
    return WMO_SATELLITES.get(number) or AAPP_SATELLITES.get(number)


def rival_satellite(ids: Sequence[int], instrument: Instrument, time: dt.datetime) -> str | None:
    """Name the satellite that an id stands for in AAPP, if the file has AAPP's ids and that one is possible too."""
    rival = AAPP_SATELLITES.get(ids[0])
    if rival is None or ids[1] not in _EDITION_2011 or rival == satellite_numbered(ids[0], instrument):
        return None
    return rival if rival in carriers_of(instrument) and not lifetime_conflict(rival, time) else None
