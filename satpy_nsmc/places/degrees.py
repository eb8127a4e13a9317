"""Longitudes and latitudes as people type them."""

import re
from typing import NamedTuple

from satpy_nsmc.core.typed_text import HEMISPHERES, TypedAngle, decimal_degrees, half_width, split_angle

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


def _unpack(number: str, pairs: int) -> list[float]:
    """Split degrees, minutes and seconds that are written with nothing between them."""
    if not number.isdigit() or len(number) <= 2 * pairs:
        raise ValueError("its heading says degrees and minutes, but it has no ° or ′; write 116°28′ or 11628")
    cut = len(number) - 2 * pairs
    return [float(number[:cut]), *(float(number[start : start + 2]) for start in range(cut, len(number), 2))]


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
    return signs.pop() if signs else -1 if negative else notation.sign
