"""The SAT96 name ``T1 T2 D M YY G g.AWX``, by tables 1.1, 1.2 and 1.21 of the specification."""

import datetime as dt
import re
import string
from collections.abc import Mapping
from typing import Any

from satpy_nsmc.awx import platforms
from satpy_nsmc.awx.elements import CLEAR_SKY_SET
from satpy_nsmc.awx.layouts import MOTION_VECTOR_ELEMENT, Category, Projection
from satpy_nsmc.core.geodesy import wrap

#: Real files show all but April, August, October and December.
_MONTHS = "JFMAYULGSOND"
_HOURS = "0123456789ABCDEFGHIJKLMN"
#: Day, pentad, dekad, month and year, for means and for sums. The year's letter is unreadable in the specification.
_PERIODS = dict(enumerate(2 * "RHXYN", 1))
#: By the header's channel number. Real files have A for a channel without a letter.
_CHANNELS = {1: "I", 2: "W", 3: "S", 4: "V", 5: "R"}
_PROJECTIONS = {
    Projection.LAMBERT: "L",
    Projection.MERCATOR: "N",
    Projection.STEREOGRAPHIC: "P",
    Projection.LATLON: "E",
    Projection.EQUAL_AREA: "A",
}
#: What ends the name of a geostationary image, by the satellite's abbreviation. Other satellites get Z.
_SATELLITES = {"FY": "0", "MTS|GMS|GOES9|HMW": "1", "MST|MSG|MTG": "2", "MOSAIC": "3"}
#: By the polar header's product type. A star stands for G or P: from a geostationary or a polar satellite.
_THEMES = {1: "XF*", 2: "XW*", 3: "XR*", 4: "XS*", 5: "XV*", 6: "XI*", 7: "TT*", 9: "TCH", 10: "TZS"}
_DUST_CHANNEL = 34
#: By the grid's element.
_ELEMENTS = {
    **{1: "TT*", 2: "TI*", 3: "TI*", 4: "TO*", 5: "XV*", 6: "XV*", 7: "TS*", 8: "TZS", 9: "TRR", 10: "TCH", 11: "TCT"},
    **{12: "TCL", 13: "TCE", 18: "TZT", 19: "TM*", 20: "TCZ", 21: "TCC", 24: "TZP", 26: "TI*"},
    **dict.fromkeys((14, 15, 16, 17, 22, 23), "TE*"),
    **dict.fromkeys(range(31, 38), "TZC"),
}
_DAILY_PRECIPITATION = (17, 23)
_FIRST_ATOVS_ELEMENT = 201


def sat96_name(category: Category, fields: Mapping[str, Any], satellite: str, time: dt.datetime, kind: str) -> str:
    """Name a file by its second header.

    *kind* adds what the header lacks: ``V`` for a visible polar channel, and ``W`` for water vapour winds.
    """
    ending = _HOURS[time.hour] + str(time.minute // 10)
    if category is Category.POINTS:
        start = "THI" if fields["element"] != MOTION_VECTOR_ELEMENT else "TWW" if kind == "W" else "TWD"
    elif category is Category.GRID:
        start, ending = _grid_letters(fields, satellite, ending)
    else:
        start, ending = _image_letters(category, fields, satellite, kind, ending)
    start = start.replace("*", "G" if platforms.is_geostationary(satellite) else "P")
    return f"{start}{_MONTHS[time.month - 1]}{time:%d}{ending}.AWX"


def _image_letters(
    category: Category, fields: Mapping[str, Any], satellite: str, kind: str, ending: str
) -> tuple[str, str]:
    projection = _PROJECTIONS.get(fields["projection"], "O")
    if category is Category.GEOSTATIONARY_IMAGE:
        if fields["channel"] == _DUST_CHANNEL:
            return "XUG", ending
        code = next((code for series, code in _SATELLITES.items() if re.match(series, satellite)), "Z")
        return f"E{'M' if code == '3' else _CHANNELS.get(fields['channel'], 'A')}{projection}", ending[0] + code
    if theme := fields["product_type"]:
        return _THEMES.get(theme, "XX*"), ending
    if projection == "P" and abs(fields["centre_latitude"]) == 90:  # A hemisphere.
        ending = ending[0] + ("N" if fields["centre_latitude"] > 0 else "S")
    return f"E{(kind or 'I') if fields.get('channel') else 'A'}{projection}", ending


def _grid_letters(fields: Mapping[str, Any], satellite: str, ending: str) -> tuple[str, str]:
    element, hour = fields["element"], ending[0]
    if element == CLEAR_SKY_SET:
        fengyun = satellite.startswith("FY")
        return "TYB" if fengyun else "TYA", _tile_code(fields, 2.5 if fengyun else 5) or ending
    start = _ELEMENTS.get(element, "HHI" if element >= _FIRST_ATOVS_ELEMENT else "TXX")
    if start == "TS*" and not platforms.is_geostationary(satellite):
        start = "TSD"  # As table 1.21 has it for FY-1D and NOAA.
    if period := _PERIODS.get(fields["period"], "R" if element in _DAILY_PRECIPITATION else None):
        return start, hour + period
    return start, hour + str(element - 30) if start == "TZC" else ending


def _tile_code(fields: Mapping[str, Any], height: float) -> str | None:
    """Code a tile's lower left corner by table 1.2: steps of *height* from the equator, and of 5 degrees from 60 E."""
    # Rounded a little, since the corner may be the centre of a cell.
    steps = ((fields["last_latitude"] + 0.1) // height, (wrap(fields["first_longitude"]) - 60 + 0.1) // 5)
    letters = string.ascii_uppercase
    return "".join(letters[int(step)] for step in steps) if all(0 <= step < len(letters) for step in steps) else None
