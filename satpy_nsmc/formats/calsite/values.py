"""Numbers, angles, dates and times: as people spell them, and in the standard's form.

Each parser raises a ValueError that says what was expected.
"""

import datetime as dt
import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from satpy_nsmc.core.typed_text import HEMISPHERES, TypedAngle, decimal_degrees, split_angle

#: A line that begins a section, with its count.
SECTION = re.compile(r"(DES|DIM|VAR|DAT)A?[ \t]*+:?[ \t]*+(\d{0,6})[ \t]*+:?", re.IGNORECASE)
#: What editors and spreadsheets leave round a line.
TRIMMINGS = ' \t\r\n,;"'
# Possessive, since trying every split of a long run of digits or spaces would take hours.
NUMBER = r"[+-]?\s*+(?:\d++\.?\d*+|\.\d++)(?:\s*+(?:[eEdD]|[x×*]\s*+10\s*+(?:\^|(?=[+-])))\s*+[+-]?\s*+\d++)?"
_MISSING = re.compile(r"nan|na|n/a|null|none|/+|-+|缺测?", re.IGNORECASE)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
#: Points part a time only as in 3.24.55, since 3.5 may be hours and 3:24.5 minutes.
_CLOCK = re.compile(r"(\d\d?)\s*[-:时点h ]\s*(\d\d?)(?:\s*[-:分m ]\s*(?:(\d\d?(?:\.\d+)?)\s*[秒s]?)?)?")
_PACKED_CLOCK = re.compile(r"(\d\d?)(\d\d)(\d\d(?:\.\d+)?)")
_DOTTED_CLOCK = re.compile(r"(\d\d?)\.(\d\d?)\.(\d\d?)")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
METRES = {"m": 1, "米": 1, "km": 1000}
#: The largest size of an angle, in degrees.
ANGLE_LIMITS = {"longitude": 360, "latitude": 90}
_EPOCH = dt.date(1970, 1, 1)


def number(text: str) -> float:
    """Read ``1.0240e-6``, also with spaces in it or as a power of ten. A mark for a missing value gives NaN."""
    text = _POWER.sub(lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text.strip(' \t"'))
    if _MISSING.fullmatch(text):
        return math.nan
    if len(text) < 100 and re.fullmatch(NUMBER, text):
        value = float(re.sub(r"[dD]|[x×*]10\^?", "e", re.sub(r"\s", "", text)))
        if math.isfinite(value):
            return value
    raise ValueError("it is no number")


def words(text: str) -> str:
    """Read a name or other text."""
    if not (text := text.strip(' \t"')):
        raise ValueError("it is empty")
    return text


def metres(text: str, scale: float = 1) -> float:
    """Read an altitude. One without its unit counts *scale* metres."""
    figure, unit = re.fullmatch(r"(?s)(.*?)(km|m|米|)", text.strip(' \t"').lower()).groups()  # type: ignore[union-attr]
    return number(figure) * METRES.get(unit, scale)


def angle(axis: str, text: str) -> float:
    """Read a ``longitude`` or ``latitude`` in degrees, minutes and seconds, or in decimal degrees."""
    limit = ANGLE_LIMITS[axis]
    mistake = ValueError(f"it is no angle of the form ±ddd:mm:ss.ss up to {limit} degrees")
    typed = _split_angle(text.strip(' \t"'))
    if typed is None or not HEMISPHERES[axis].keys() >= set(typed.hemispheres):
        raise mistake
    signs = {HEMISPHERES[axis][name] for name in typed.hemispheres}
    if typed.sign:
        signs.add(-1 if typed.sign == "-" else 1)
    parts = [number(part) for part in typed.numbers]
    is_sexagesimal = all(part.is_integer() for part in parts[:-1]) and all(part <= 60 for part in parts[1:])
    value = decimal_degrees(parts)
    if not is_sexagesimal or value > limit or len(signs) > 1:
        raise mistake
    if value > 180:
        value -= 360
    # The sign is the whole angle's: in -000:30:00 the degrees cannot carry it.
    return -value if signs == {-1} else value


def _split_angle(text: str) -> TypedAngle | None:
    """Take an angle apart. A J file may also have hyphens between the parts, and any form of :func:`number`."""
    if len(text) >= 100:
        return None
    usual = re.sub(r"(?<=\d)\s*-", ":", text.lower())
    usual = re.sub(r"(m ?[\d.]+) s", r"\1s", usual)  # Seconds, as in 40d 08m 24 s, and not the south.
    usual = re.sub(r"^([+-])\s*([^\d\s.]+)", r"\2\1", usual)  # A sign before the hemisphere.
    if typed := split_angle(usual):
        return typed
    if found := re.fullmatch(rf"({NUMBER})\s*([NSEWnsew]?)", text):
        value, hemisphere = found.groups()
        sign = value[0] if value[0] in "+-" else ""
        return TypedAngle(sign, [hemisphere.lower()] if hemisphere else [], [value.lstrip("+- ")])
    return None


def date(text: str) -> float:
    """Read a date, as days since 1970."""
    text = re.sub(r"[ t]0?0:00(:00)?$", "", text.strip(' \t"').lower())  # A spreadsheet's midnight.
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    words = list(compact.groups()) if compact else re.findall(r"\d+|[a-z]{3,}", text)
    named = [word for word in words if word.isalpha()]
    try:
        if len(words) != 3 or re.search(r"[^\w\s./,-]", text):
            raise ValueError
        parts = [_MONTHS.index(word[:3]) + 1 if word.isalpha() else int(word) for word in words]
        year, month, day = parts if len(words[0]) == 4 and words[0].isdigit() else parts[::-1]
        if year == parts[2] and (words[0] in named or (not named and month > 12)):
            month, day = day, month
        elif year == parts[2] and not named and month != day <= 12 and year > 1000:
            raise LookupError
        if not 1900 <= year < 2200:
            raise ValueError
        return (dt.date(year, month, day) - _EPOCH).days
    except LookupError:
        raise ValueError("its day and month could be either way round; write it as YYYYMMDD") from None
    except (ValueError, OverflowError):
        raise ValueError("it is no date of the form YYYYMMDD") from None


def clock(text: str) -> float:
    """Read a time of day, as seconds."""
    text = re.sub(r"(z|utc|gmt)$", "", text.strip(' \t"').lower()).strip()
    half = text[-2:] if text.endswith(("am", "pm")) else ""
    text = text.removesuffix(half).strip()
    # Spreadsheets drop a leading zero. With two dropped, or the seconds left out, four digits are ambiguous.
    if len(text) < 100 and (
        found := _PACKED_CLOCK.fullmatch(text) or _DOTTED_CLOCK.fullmatch(text) or _CLOCK.fullmatch(text)
    ):
        hour, minute, second = (float(part or 0) for part in found.groups())
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half == "pm")
        if minute < 60 and second <= 60 and (seconds := 3600 * hour + 60 * minute + second) <= 86400:
            return seconds
    raise ValueError("it is no time of the form hhmmss")


def spell_number(value: float) -> str:
    """Write the standard's scientific notation. It has no mark for a missing value."""
    return "NaN" if math.isnan(value) else f"{value:.4e}"


def spell_angle(degrees: float) -> str:
    """Write ``±ddd:mm:ss.ss``."""
    minutes, hundredths = divmod(total := round(abs(degrees) * 360_000), 6000)
    return f"{'-' if degrees < 0 and total else '+'}{minutes // 60:03}:{minutes % 60:02}:{hundredths / 100:05.2f}"


def spell_date(days: float) -> str:
    """Write ``YYYYMMDD``."""
    return f"{_EPOCH + dt.timedelta(days):%Y%m%d}"


def spell_clock(seconds: float) -> str:
    """Write ``hhmmss``."""
    return "{:02}{:02}{:02}".format(*divmod(int(seconds) // 60, 60), int(seconds) % 60)


class ValueType(NamedTuple):
    """How one kind of descriptor, dimension or variable is read and written."""

    parse: Callable[[str], Any]
    spell: Callable[[Any], str]
    #: By how much two spellings of one value may differ; None for a share of the value.
    precision: float | None = None


QUANTITY = ValueType(number, spell_number)
TEXT = ValueType(words, str)
#: The descriptors, in the standard's order. Each may be a dimension as well.
DESCRIPTORS = {
    "LON": ValueType(partial(angle, "longitude"), spell_angle, 0.011 / 3600),
    "LAT": ValueType(partial(angle, "latitude"), spell_angle, 0.011 / 3600),
    "ALT": ValueType(metres, spell_number),
    "DATE": ValueType(date, spell_date, 0),
    "TIME": ValueType(clock, spell_clock, 0.999),
    "INS": TEXT,
}
