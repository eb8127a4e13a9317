"""Satellites, as AWX files and their names abbreviate them."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from satpy_nsmc.core.satellites import lifetime_conflict

#: Each pattern, tried on the name in capitals without separators, and its spelling in OSCAR.
_SPELLINGS = (
    (r"FY?([1-4])([A-H])", "FY-{}{}"),
    (r"(?:NOAA|NA|NO)0?(\d\d?)", "NOAA-{}"),
    (r"(?:HIMAWARI|HMW|HIMA|H)0?([89])", "Himawari-{}"),
    (r"GMS([1-5])", "GMS-{}"),
    (r"GOES0?(\d\d?)", "GOES-{}"),
    (r"MTS(?:AT)?1R?", "MTSAT-1R"),
    (r"MTS(?:AT)?2", "MTSAT-2"),
    (r"(?:METEOSAT|METEO|MET|MST)0?(\d\d?)", "Meteosat-{}"),
    (r"EOST|TERRA", "Terra"),
    (r"EOSA|AQUA", "Aqua"),
    (r"METOP([ABC])", "Metop-{}"),
    (r"SNPP", "Suomi-NPP"),
    (r"TIROSN", "TIROS-N"),
    (r"GK2([AB])", "GEO-KOMPSAT-2{}"),
    (r"SEN3([A-D])", "Sentinel-3{}"),
)
#: The abbreviations that number a series in their own way.
_NUMBERED = {
    **{"MTP1": "Metop-A", "MTP2": "Metop-B", "MTP3": "Metop-C"},
    **{f"MSG{number}": f"Meteosat-{7 + number}" for number in range(1, 5)},
}
_ABBREVIATIONS = (
    *((r"^NOAA(?=\d)", "NA"), ("^HIMAWARI(?=.)", "HMW"), (r"^MTSAT(\d)R?$", r"MTS\1"), ("^METEOSAT", "MST")),
    *(("^TERRA$", "EOST"), ("^AQUA$", "EOSA"), ("^SUOMINPP$", "SNPP")),
    *(("^GEOKOMPSAT", "GK"), ("^SENTINEL", "SEN")),
)
#: When Himawari-9 took over from Himawari-8.
_HIMAWARI_9 = dt.datetime(2022, 12, 13, 5)
#: When MTSAT-1R was launched, and when MTSAT-2 took over from it.
_MTSAT_1R = dt.datetime(2005, 2, 26)
_MTSAT_2 = dt.datetime(2010, 7, 1, 3)

#: Nominal longitudes by date of arrival. Satellites that served from several places without a known date are left out.
_STATIONS: dict[str, tuple[tuple[dt.datetime, float], ...]] = {
    "FY-2D": ((dt.datetime(2007, 1, 1), 86.5), (dt.datetime(2015, 7, 1), 123.5)),
    "FY-2E": ((dt.datetime(2009, 11, 23), 105.0), (dt.datetime(2015, 7, 1), 86.5)),
    "FY-2F": ((dt.datetime(2012, 1, 18), 112.0),),
    "FY-2G": ((dt.datetime(2015, 6, 1), 105.0), (dt.datetime(2018, 4, 16), 99.5)),
    "FY-2H": ((dt.datetime(2018, 7, 28), 79.0),),
    "FY-4A": ((dt.datetime(2017, 5, 25), 104.7), (dt.datetime(2024, 4, 1), 86.5)),
    "FY-4B": ((dt.datetime(2022, 4, 11), 133.0), (dt.datetime(2024, 3, 5), 105.0)),
    "MTSAT-1R": ((dt.datetime(2005, 6, 28), 140.0),),
    "MTSAT-2": ((dt.datetime(2006, 9, 4), 145.0),),
    "Himawari-8": ((dt.datetime(2014, 10, 16), 140.7),),
    "Himawari-9": ((dt.datetime(2016, 11, 11), 140.7),),
}


@lru_cache(256)
def _spell(text: str) -> str | None:
    text = re.sub(r"[-_ ]", "", text.upper())
    for pattern, spelling in _SPELLINGS:
        if match := re.fullmatch(pattern, text):
            return spelling.format(*match.groups())
    return _NUMBERED.get(text)


class Platform(NamedTuple):
    """A satellite, and how it was found if the header does not simply name it."""

    name: str
    evidence: str | None = None
    doubt: str | None = None


def _first_alive(words: Sequence[str], time: dt.datetime, series: str = "") -> str | None:
    """Find a satellite of the *series* among *words* that can have made data at *time*."""
    names = (_spell(word) for word in words)
    in_series = (name for name in names if name and name.startswith(series))
    return next((name for name in in_series if not lifetime_conflict(name, time)), None)


def find_platform(
    satellite: str, stored_words: Sequence[str], words: Sequence[str], time: dt.datetime, longitude: float = 0
) -> Platform:
    """Spell the header's *satellite*, test it against the date, and complete it where it names only a series.

    Args:
        satellite: the header's field.
        stored_words: the words of the name that is stored in the file.
        words: all that the extension and the names say.
        time: the file's start.
        longitude: the centre of its image, or 0.
    """
    name = _spell(satellite)
    if name is None:
        return _complete_series(satellite, words, time)
    if (conflict := lifetime_conflict(name, time)) is None:
        stored = _first_alive(stored_words[:1], time)
        if stored in (None, name):
            return Platform(name)
        return Platform(name, "the header says so", f"the name stored in the file says {stored}")
    # NSMC's MTSAT files say MST1, which the specification gives to Meteosat. No Meteosat was centred east of 90 E.
    if satellite.upper() in ("MST1", "MST2") and not 0 < abs(longitude) < 90 and time >= _MTSAT_1R:
        return _mtsat(satellite.upper(), words, time, conflict)
    if named := _first_alive(words, time):
        return Platform(named, f"its name says so, and {conflict}", f"the header says {satellite!r}")
    return Platform(name, f"the header says {satellite!r}", conflict)


def _mtsat(satellite: str, words: Sequence[str], time: dt.datetime, conflict: str) -> Platform:
    evidence = f"NSMC writes MST for MTSAT, and {conflict}"
    if {satellite, *words} & {"MST2", "MTS2"}:
        doubt = lifetime_conflict("MTSAT-2", time)
        return Platform("MTSAT-2", f"{evidence}; the header or a name gives the number 2", doubt)
    if time < _MTSAT_2:
        return Platform("MTSAT-1R", f"{evidence}; it was the one in service")
    return Platform("MTSAT-2", f"{evidence}; it was the one in service", "the header's number is that of MTSAT-1R")


def _complete_series(satellite: str, words: Sequence[str], time: dt.datetime) -> Platform:
    series = (
        "FY-4" if re.match(r"FY-?4", satellite, re.I) else "Himawari" if re.match(r"HIMA|HMW", satellite, re.I) else ""
    )
    if satellite and not series:
        return Platform(satellite.upper())
    said = f"the header says only {satellite!r}"
    if name := _first_alive([satellite[:4], *words], time, series):
        return Platform(name, f"{said}, and a name gives the rest")
    if series == "Himawari":
        name = "Himawari-9" if time >= _HIMAWARI_9 else "Himawari-8"
        return Platform(name, f"{said}, and it was the one in service", lifetime_conflict(name, time))
    if series == "FY-4" and lifetime_conflict("FY-4B", time):
        return Platform("FY-4A", f"{said}, and FY-4B was not yet launched", lifetime_conflict("FY-4A", time))
    return Platform(series or "unknown")


def abbreviation(platform: str) -> str:
    """Shorten a satellite's name as SAT2004 names do, to at most eight letters and digits."""
    bare = re.sub(r"^EOS-|[^A-Z0-9]", "", platform.upper())
    bare = {name.upper().replace("-", ""): short for short, name in _NUMBERED.items()}.get(bare, bare)
    for pattern, short in _ABBREVIATIONS:
        bare = re.sub(pattern, short, bare)
    return bare[:8] or "UNKNOWN"


def spelling(satellite: str) -> str:
    """Spell a satellite as OSCAR does, if it is known."""
    return _spell(satellite) or satellite.upper()


def is_geostationary(platform: str) -> bool:
    """Recognise a geostationary satellite by its name."""
    return bool(re.match(r"FY[24]|HMW|GMS|GOES|MTS|MST|MSG|MTG|GK2|COMS|INSAT|ELE|MOSAICGG", abbreviation(platform)))


def sensor_name(platform: str, geostationary: bool = False) -> str:
    """Name the imager of a platform."""
    if match := re.fullmatch(r"NOAA-(\d+)", platform):
        number = int(match[1])
        return (
            "viirs" if number >= 20 else "avhrr-3" if number >= 15 else "avhrr-1" if number in (6, 8, 10) else "avhrr-2"
        )
    imagers = {
        "FY-1": "mvisr",
        "FY-2": "vissr",
        "FY-3D": "mersi-2",
        "FY-3E": "mersi-ll",
        "FY-3F": "mersi-3",
        "FY-3G": "mersi-rm",
        "FY-3H": "mersi-3",
        "FY-3": "virr",
        "FY-4": "agri",
        "Himawari": "ahi",
        "Metop": "avhrr-3",
        "Terra": "modis",
        "Aqua": "modis",
    }
    # The format gives the other geostationary satellites the five channels of the VISSR.
    fallback = "vissr" if geostationary else "unknown"
    return next((sensor for series, sensor in imagers.items() if platform.startswith(series)), fallback)


def orbital_parameters(platform: str, time: dt.datetime) -> dict[str, float] | None:
    """Return a geostationary satellite's nominal position, which the file does not state."""
    longitudes = [longitude for since, longitude in _STATIONS.get(platform, ()) if time >= since]
    if not longitudes:
        return None
    return {
        "satellite_nominal_longitude": longitudes[-1],
        "satellite_nominal_latitude": 0.0,
        "satellite_nominal_altitude": 35_786_000.0,
    }
