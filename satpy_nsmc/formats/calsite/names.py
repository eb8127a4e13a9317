"""The standard's names: of files (section 4), of dimensions and variables (annex A), and of instruments (annex D)."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from satpy_nsmc.core.typed_text import half_width
from satpy_nsmc.formats.calsite import values

_FILE = re.compile(
    r"(\d{8})(?:-(\d{8}))?_ *([A-Z0-9]{1,8})(?:- *([A-Z0-9]{1,8}))? *_ *([A-Z0-9]{1,8}) *_(L[0-3])\b.*", re.IGNORECASE
)
_AMOUNT = r"\s*(\d+(?:\.\d+)?(?:e[+-]?\d+)?)\s*"
_SPECTRAL = re.compile(rf"{_AMOUNT}[~-]{_AMOUNT}(?:nm)?[_ ]*(B|FT|DS){_AMOUNT}_(.+)_([^_]+)", re.IGNORECASE)
_OTHER = re.compile(r"([A-Z0-9]{1,8})\s*_([^_]*\d[^_]*)_([^_]*)_(.+)_([^_]+)", re.IGNORECASE)
_KINDS = {
    "B": ("channel", "channels"),
    "FT": ("fourier_transform", "resolution_per_cm"),
    "DS": ("dispersive", "resolution_nm"),
}


class FileName(NamedTuple):
    """What a standard name says. Dates are days since 1970."""

    first_day: float
    last_day: float
    site: str
    #: Where the measurements end, if that is elsewhere.
    end_site: str | None
    data_type: str
    data_level: str

    @classmethod
    def parse(cls, name: str) -> "FileName | None":
        """Read a name, if it is a standard one."""
        if not (found := _FILE.fullmatch(half_width(name).upper())):
            return None
        first, last, site, end_site, data_type, level = found.groups()
        try:
            return cls(values.date(first), values.date(last or first), site, end_site, data_type, level)
        except ValueError:
            return None

    def __str__(self) -> str:
        """Write the name. Section 3.3 pads a short field of letters with spaces."""
        days = "-".join(map(values.spell_date, dict.fromkeys(self[:2])))
        sites = "-".join(f"{site:>3}" for site in self[2:4] if site)
        return f"{days}_{sites}_{self.data_type:>3}_{self.data_level}.TXT"


def is_instrument(name: str) -> bool:
    """Check whether text reads as an instrument's name."""
    return parse_instrument(name)["kind"] != "unknown"


def parse_instrument(name: str) -> dict[str, Any]:
    """Take an instrument's name apart."""
    if len(name) < 200 and (found := _SPECTRAL.fullmatch(name)):
        least, greatest, code, figure, model, owner = found.groups()
        kind, key = _KINDS[code.upper()]
        parts = {"kind": kind, "min_wavelength_nm": float(least), "max_wavelength_nm": float(greatest)}
        parts[key] = float(figure)
    elif len(name) < 200 and (found := _OTHER.fullmatch(name)):
        *described, model, owner = found.groups()
        parts = {"kind": "other", **dict(zip(("quantity", "range", "units"), described, strict=True))}
    else:
        return {"kind": "unknown"}
    return parts | {"model": model.strip(), "owner": owner.strip()}


#: CalsiteTable A.1: the English and the Chinese name of each abbreviation.
ANNEX_A = {
    "AOD": ("aerosol optical depth", "气溶胶光学厚度"),
    "DSI": ("diffuse sky irradiance", "天空漫射辐照度"),
    "DTI": ("diffuse total irradiance ratio", "天空漫射总辐照度比"),
    "GR": ("ground reflectance", "地表反射比"),
    "GE": ("ground emissivity", "地表发射率"),
    "GT": ("ground temperature", "地温"),
    "GBT": ("ground brightness temperature", "地表亮温"),
    "AT": ("air temperature", "气温"),
    "AP": ("atmospheric pressure", "气压"),
    "UAO": ("upper-air observation", "高空观测"),
}
_KNOWN = ANNEX_A | {"WL": ("wavelength", "波长"), "WN": ("wavenumber", "波数")}
_RATIOS = ("AOD", "DTI", "GR", "GE")
#: Articles, prepositions and "and" give no initial.
_MINOR_WORD = re.compile(
    "an?|the|and|above|across|after|at|before|below|between|by|for|from|in|of|on|over|per|through|to|under|with"
)
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?"
#: Annex D. The example of annex C has an underscore after the wavelengths.
_STANDARD_INSTRUMENT = re.compile(
    rf"(?:{_NUMBER}~{_NUMBER}_?(?:B\d+|(?:FT|DS){_NUMBER})|[A-Z]{{1,3}}_[^_]+_[^_]+)_[!-~]+_[A-Z]+"
)


def full_name(name: str, given: str | None) -> str:
    """Return the English full name, where the abbreviation or the Chinese name shows it."""
    if not given or given == name:
        return _KNOWN[name][0] if name in _KNOWN else name.replace("_", " ")
    return next((english for english, chinese in _KNOWN.values() if given == chinese), given)


def default_units(name: str) -> str:
    """Return the unit of a ratio. Other quantities have no default."""
    return "1" if name in _RATIOS else ""


def abbreviation(long_name: str) -> str | None:
    """Return the initials of an English name's first three main words. None if it is no such name."""
    if not long_name.isascii() or re.fullmatch(r"[A-Z0-9 ]{1,4}", long_name):
        return None
    words = re.findall(r"\b[a-z]\w*", re.sub(r"\bwave(?=length|number)", "wave ", long_name.lower()))
    return "".join([word[0] for word in words if not _MINOR_WORD.fullmatch(word)][:3]).upper() or None


def column_departures(name: str, long_name: str, units: str, section: str) -> Iterator[str]:
    """Describe how a dimension's or a variable's declaration breaks its *section*, or annex A."""
    due = abbreviation(long_name)
    if due is None:
        yield f"{name} needs an English long_name ({section})"
    elif name != due and (name, long_name.lower()) != ("W", "wavelength"):
        rule = f"; in annex A, {name} is {ANNEX_A[name][0]}" if name in ANNEX_A else ""
        yield f"{name} should be {due}, the initials of {long_name!r} ({section}{rule})"
    if "," in long_name or ";" in long_name:
        yield f"the long_name of {name} holds a separator ({section})"
    if not units:
        yield f"{name} has no units, and is written with 1 ({section})"


def instrument_departures(names: Iterable[str]) -> Iterator[str]:
    """List the instruments that are not named as annex D demands."""
    for name in names:
        if not _STANDARD_INSTRUMENT.fullmatch(name):
            yield f"the instrument {name!r} needs a name like 340~1020B8_CE318_NSMC (annex D)"
