"""What the headings of a station list mean, in Chinese and English, and how the angles under them are read."""

import re
from typing import NamedTuple

from satpy_nsmc.core.typed_text import HEMISPHERES, TypedAngle, decimal_degrees, half_width, split_angle

_OWNER = (
    "(?:station|stn|sta|site|point|place|location|gps|wgs84|decimal|气象站|观测站|台站|站点|测站|区站|站|地理|中心)?的?"
)
_AXES = {
    "longitude": re.compile(_OWNER + r"(?:longitudes?|longs?|lons?|lng|经度|經度|东经|東經|西经|西經|jingdu)(.*)"),
    "latitude": re.compile(_OWNER + r"(?:latitudes?|lats?|纬度|緯度|北纬|北緯|南纬|南緯|weidu)(.*)"),
}
#: What may follow the heading and leave its numbers as degrees.
_DEGREES = r"(?:单位|坐标|in|decimal|dec|degrees?|degs?|dd|十进制|小数|度|wgs84|cgcs2000)*"
_SEXAGESIMAL = {"度分秒": 2, "ddmmss": 2, "dms": 2, "度分": 1, "ddmm": 1, "dm": 1}
_SIDES = {
    "longitude": {"e": 1, "east": 1, "ew": 1, "x": 1, "东经": 1, "w": -1, "west": -1, "西经": -1},
    "latitude": {"n": 1, "north": 1, "ns": 1, "y": 1, "北纬": 1, "s": -1, "south": -1, "南纬": -1},
}
#: Each from the surest heading to the least sure.
_NAMES = (
    _OWNER + "(?:names?|名称|名稱|名字|名)(?:name|名称|中文|zh|cn)?",
    "stations?|stn|sites?|points?|places?|locations?|label|站点|站點|台站|测站|气象站|地点|地名",
    ".*(?:name|名称|站名).*",
    "city|town|城市",
)
_IDS = (
    "(?:区站|台站|站点|测站|站)(?:号|號|编号|代码|编码|id)|(?:station|stn|sta|site|wmo)(?:id[cd]?|no|number|num|code)|stid|wmo",
    "id|code|编号|編號|代码|编码",
)
_LIMITS = {"longitude": (-180, 360), "latitude": (-90, 90)}
_SWAPPED = "are longitude and latitude swapped?"


class Notation(NamedTuple):
    """What a column's heading says about its numbers."""

    #: ``longitude`` or ``latitude``.
    axis: str
    #: -1 if it counts westwards or southwards.
    sign: int = 1
    #: How many pairs of digits follow the degrees in a bare number: 1 for ``11628``, 2 for ``1162810``.
    packed: int = 0


def _letters(heading: str) -> str:
    return re.sub(r"[\W_º]+", "", half_width(heading).lower())


def axis_of(heading: str) -> str | None:
    """Return the axis that a heading starts by naming, if any."""
    return next((axis for axis, pattern in _AXES.items() if pattern.match(_letters(heading))), None)


def notation_of(heading: str) -> Notation | None:
    """Read a heading such as ``Lon``, ``经度（°E）`` or ``纬度(度分)``. Return ``None`` if it has unknown words."""
    axis = axis_of(heading)
    if axis is None:
        return None
    letters = _letters(heading)
    rest = _AXES[axis].sub(r"\1", letters)
    if axis_of(rest) == axis and rest not in _SIDES[axis]:  # "经度 Lon"
        rest = _AXES[axis].sub(r"\1", rest)
    units = re.fullmatch(f"{_DEGREES}({'|'.join(_SEXAGESIMAL)})?({'|'.join(_SIDES[axis])})?{_DEGREES}", rest)
    if not units:
        return None
    sign = -1 if re.search("西[经經]|南[纬緯]", letters) else _SIDES[axis].get(units[2], 1)
    return Notation(axis, sign, _SEXAGESIMAL.get(units[1], 0))


def is_part_of(heading: str, axis: str) -> bool:
    """Check whether a column holds the minutes, the seconds or the hemisphere of an axis."""
    letters = _letters(heading)
    rest = _AXES[axis].sub(r"\1", letters) if axis_of(heading) == axis else letters
    parts = "分|秒|min(?:ute)?s?|sec(?:ond)?s?|hem(?:isphere)?|半球|ew|ns"
    return bool(re.fullmatch(parts if rest == letters else f"{parts}|m|dir(?:ection)?|方向", rest))


def plane_axis_of(heading: str) -> str | None:
    """Read the ``X`` and ``Y`` of a GIS."""
    match = re.fullmatch("(?:point)?([xy])(?:coord|坐标)?", _letters(heading))
    return {"x": "longitude", "y": "latitude"}[match[1]] if match else None


def _find_column(headings: list[str], patterns: tuple[str, ...]) -> int | None:
    words = [_letters(heading) for heading in headings]
    return next((at for pattern in patterns for at, word in enumerate(words) if re.fullmatch(pattern, word)), None)


def name_column(headings: list[str]) -> int | None:
    """Find the column of the stations' names."""
    return _find_column(headings, _NAMES)


def id_column(headings: list[str]) -> int | None:
    """Find the column of the stations' numbers."""
    return _find_column(headings, _IDS)


def parse_degrees(text: str, notation: Notation) -> float:
    """Read ``116.47``, ``116,47``, ``116°28′12″E``, ``东经116度28分`` and the like.

    Raises:
        ValueError: With the cause, if the text is no such angle or is out of range.
    """
    text = half_width(text).strip().lstrip("'").lower().replace(",", ".")
    if notation.axis == "latitude" and re.fullmatch(r".*m\s*[\d.]+s", text):
        raise ValueError("its s may mean seconds or south; add N or S")
    angle = split_angle(text)
    if angle is None:
        raise ValueError("it is neither decimal degrees nor degrees, minutes and seconds")
    numbers = angle.numbers
    if not all(number.isdigit() for number in numbers[:-1]):
        raise ValueError("only the last of degrees, minutes and seconds may have a fraction")
    is_packed = notation.packed and len(numbers) == 1 and not re.search("[°º˚度d]", text)
    parts = _unpack(numbers[0], notation.packed) if is_packed else [float(number) for number in numbers]
    if any(part >= 60 for part in parts[1:]):
        raise ValueError("minutes and seconds must be under 60")
    value = _sign(angle, notation) * decimal_degrees(parts)
    low, high = _LIMITS[notation.axis]
    if not low <= value <= high:
        hint = _SWAPPED if abs(value) <= 360 else "if 11628 means 116°28′, add (度分) or (DDMM) to the heading"
        raise ValueError(f"{notation.axis}s run from {low} to {high} degrees; {hint}")
    return value


def _sign(angle: TypedAngle, notation: Notation) -> int:
    sides = angle.hemispheres
    if any(side not in HEMISPHERES[notation.axis] for side in sides):
        raise ValueError(f"no {notation.axis} has that hemisphere; {_SWAPPED}")
    signs = {HEMISPHERES[notation.axis][side] for side in sides}
    negative = angle.sign == "-"
    if len(signs) > 1 or (negative and (signs or notation.sign < 0)):
        raise ValueError("it gives its hemisphere twice; keep the sign or the letter")
    if signs:
        return signs.pop()
    return -1 if negative else notation.sign


def _unpack(number: str, pairs: int) -> list[float]:
    """Split degrees, minutes and seconds that are written with nothing between them."""
    if not number.isdigit() or len(number) <= 2 * pairs:
        raise ValueError("its heading says degrees and minutes, but it has no ° or ′; write 116°28′ or 11628")
    cut = len(number) - 2 * pairs
    return [float(number[:cut]), *(float(number[start : start + 2]) for start in range(cut, len(number), 2))]
