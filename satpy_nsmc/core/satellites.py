"""Name a file's satellite: spell it as OSCAR does, test it against the file's date, and record the evidence.

A format finds what its file says, and then calls :func:`record_satellite`.
"""

import datetime as dt
import re

from satpy_nsmc.core.assumptions import Assumptions

#: The end of an error about a satellite that nothing names.
PLATFORM_ADVICE = "pass reader_kwargs={'platform_name': ...}"

#: The launch in UTC, and the last year if the satellite is known to have stopped. That is the year of its retirement
#: or later, since some instruments were heard after their service had ended.
_LIFETIMES: dict[str, tuple[str, int | None]] = {
    "TIROS-N": ("1978-10-13", 1981),
    "NOAA-6": ("1979-06-27", 1987),
    "NOAA-7": ("1981-06-23", 1986),
    "NOAA-8": ("1983-03-28", 1986),
    "NOAA-9": ("1984-12-12", 1998),
    "NOAA-10": ("1986-09-17", 2001),
    "NOAA-11": ("1988-09-24", 2004),
    "NOAA-12": ("1991-05-14", 2007),
    "NOAA-13": ("1993-08-09", 1993),
    "NOAA-14": ("1994-12-30", 2007),
    "NOAA-15": ("1998-05-13", 2025),
    "NOAA-16": ("2000-09-21", 2014),
    "NOAA-17": ("2002-06-24", 2013),
    "NOAA-18": ("2005-05-20", 2025),
    "NOAA-19": ("2009-02-06", 2025),
    "Suomi-NPP": ("2011-10-28", None),
    "NOAA-20": ("2017-11-18", None),
    "NOAA-21": ("2022-11-10", None),
    "Terra": ("1999-12-18", None),
    "Aqua": ("2002-05-04", None),
    "Metop-A": ("2006-10-19", 2021),
    "Metop-B": ("2012-09-17", None),
    "Metop-C": ("2018-11-07", None),
    "Metop-D": ("2025-08-13", None),
    "FY-1A": ("1988-09-06", 1988),
    "FY-1B": ("1990-09-03", 1992),
    "FY-1C": ("1999-05-10", 2007),
    "FY-1D": ("2002-05-15", 2012),
    "FY-2A": ("1997-06-10", 2006),
    "FY-2B": ("2000-06-25", 2006),
    "FY-2C": ("2004-10-19", 2014),
    "FY-2D": ("2006-12-08", 2018),
    "FY-2E": ("2008-12-23", 2021),
    "FY-2F": ("2012-01-13", None),
    "FY-2G": ("2014-12-31", None),
    "FY-2H": ("2018-06-05", None),
    "FY-3A": ("2008-05-27", 2018),
    "FY-3B": ("2010-11-04", 2021),
    "FY-3C": ("2013-09-23", None),
    "FY-3D": ("2017-11-14", None),
    "FY-3E": ("2021-07-04", None),
    "FY-3F": ("2023-08-03", None),
    "FY-3G": ("2023-04-16", None),
    "FY-3H": ("2025-09-26", None),
    "FY-4A": ("2016-12-10", None),
    "FY-4B": ("2021-06-02", None),
    "GMS-4": ("1989-09-05", 2000),
    "GMS-5": ("1995-03-18", 2005),
    "MTSAT-1R": ("2005-02-26", 2015),
    "MTSAT-2": ("2006-02-18", 2020),
    "Himawari-8": ("2014-10-07", None),
    "Himawari-9": ("2016-11-02", None),
    "GOES-9": ("1995-05-23", 2007),
    "Meteosat-1": ("1977-11-23", 1985),
    "Meteosat-2": ("1981-06-19", 1991),
    "Meteosat-3": ("1988-06-15", 1995),
    "Meteosat-4": ("1989-03-06", 1995),
    "Meteosat-5": ("1991-03-02", 2007),
    "Meteosat-7": ("1997-09-02", 2017),
}
#: By the name in capitals, without separators.
_SPELLINGS = {name.upper().replace("-", ""): name for name in _LIFETIMES}
_ALIASES = {
    "SNPP": "Suomi-NPP",
    "NPP": "Suomi-NPP",
    "EOSAQUA": "Aqua",
    "MP01": "Metop-B",
    "MP02": "Metop-A",
    "MP03": "Metop-C",
}


def spell_satellite(text: object) -> str | None:
    """Return OSCAR's spelling of a satellite's name, or None if *text* names no known satellite."""
    bare = re.sub(r"[-_ ]", "", str(text).upper())
    if found := re.fullmatch(r"FY3([A-Z]|RM\d)", bare):
        return "FY-3" + found[1].replace("RM", "RM-")
    if found := re.fullmatch(r"(?:NOAA|NA|N)(\d\d)", bare):
        return f"NOAA-{int(found[1])}"
    return _SPELLINGS.get(bare) or _ALIASES.get(bare)


def given_satellite(option: object) -> str | None:
    """Return the satellite that the option ``platform_name`` names. An unknown name is kept as it is."""
    if not option:
        return None
    return spell_satellite(option) or str(option)


def lifetime_conflict(platform_name: str, time: dt.datetime) -> str | None:
    """Say why a satellite cannot have made data at *time*. None if it can, or if its lifetime is not known."""
    if platform_name not in _LIFETIMES:
        return None
    launch, last_year = _LIFETIMES[platform_name]
    if time < dt.datetime.fromisoformat(launch):
        return f"{platform_name} was launched on {launch}, after the file's date {time:%Y-%m-%d}"
    if last_year is not None and time.year > last_year:
        return f"{platform_name} had stopped by the end of {last_year}, before the file's date {time:%Y-%m-%d}"
    return None


def record_satellite(
    assumptions: Assumptions,
    name: str,
    time: dt.datetime,
    evidence: str,
    *,
    doubt: str | None = None,
    option: str | None = "platform_name",
) -> None:
    """Record which satellite a file is from. A *doubt* gives a warning, and so does a *time* outside its life."""
    doubts = [each for each in (lifetime_conflict(name, time), doubt) if each]
    assumptions.add(f"the satellite is {name}", evidence, doubt=", and ".join(doubts), option=option)


def record_given_satellite(assumptions: Assumptions, name: str, time: dt.datetime, doubt: str | None = None) -> None:
    """Record that the user has named the satellite."""
    record_satellite(assumptions, name, time, "the option platform_name says so", doubt=doubt, option=None)
