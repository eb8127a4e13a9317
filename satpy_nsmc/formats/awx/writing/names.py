"""The SAT2004 and SAT96 names, and the rest of what every kind of file says about itself."""

import datetime as dt
import hashlib
import re
import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.geodesy import wrap
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.formats.awx import platforms
from satpy_nsmc.formats.awx.elements import CLEAR_SKY_SET
from satpy_nsmc.formats.awx.header import encode, time_fields
from satpy_nsmc.formats.awx.layouts import (
    IMAGE_PLACING,
    MOTION_VECTOR_ELEMENT,
    QUALITIES,
    SECOND_HEADERS,
    Category,
    Projection,
)
from satpy_nsmc.formats.awx.writing.geometry import LARGEST_WORD
from satpy_nsmc.plugin.writer import Encoder, Output, required, sensor_of

#: The projection's field of a SAT2004 name.
PROJECTIONS = {
    Projection.NONE: "NUL",
    Projection.LAMBERT: "LBT",
    Projection.MERCATOR: "MCT",
    Projection.STEREOGRAPHIC: "PSG",
    Projection.LATLON: "OTG",
    Projection.EQUAL_AREA: "AEA",
    Projection.OTHER: "NUL",
}
#: What stands in place of the hour, by the grid's period code.
_PERIODS = dict(enumerate((kind + span for kind in ("AO", "TO") for span in ("AD", "FD", "TD", "AM", "AY")), 1))


def name_field(text: object, most: int = 28) -> str:
    """Make one field of a SAT2004 name."""
    return re.sub(r"[^A-Z0-9]", "", str(text).upper())[:most] or "NUL"


def grid_digest(fields: Mapping[str, Any]) -> str:
    """Hash where a header's data lie, which their name does not say."""
    keys = (*IMAGE_PLACING, "first_latitude", "first_longitude", "last_latitude", "last_longitude")
    return hashlib.sha256(str([float(fields.get(key, 0)) for key in keys]).encode()).hexdigest()[:6]


@dataclass
class FileLabel:
    """What a file holds. The writer of each kind adds its fields to the second header."""

    category: Category
    attrs: dict[str, Any]
    order: ByteOrder
    producer: str
    product: str = "SEC"
    channel: str = "MLT"
    projection: str = "NUL"
    #: What the SAT96 name says beyond the header: ``V`` for a visible polar channel, ``W`` for water vapour winds.
    sat96_kind: str = ""
    fields: dict[str, Any] = field(default_factory=dict)
    #: What the format cannot say truly. Each gives a warning when the file is written.
    cautions: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, data: xr.DataArray, category: Category, order: ByteOrder, producer: str) -> "FileLabel":
        """Take satellite and times from a dataset."""
        start = _utc(required(data, "start_time"))
        attrs = {
            "satellite": platforms.abbreviation(str(data.attrs.get("platform_name") or "")),
            "instrument": sensor_of(data).upper()[:8],
            "start_time": start,
            "quality": data.attrs.get("data_quality"),
        }
        fields = {"satellite": attrs["satellite"], **time_fields("start", start)}
        if "end_year" in SECOND_HEADERS[category]:
            fields |= time_fields("end", max(start, _utc(data.attrs.get("end_time") or start)))
        return cls(category, attrs, order, producer, fields=fields)

    def name_fields(self) -> dict[str, str]:
        """Return the fields of the SAT2004 name."""
        start = self.attrs["start_time"]
        return {
            "awx_satellite": self.attrs["satellite"],
            "awx_product": self.product,
            "awx_channel": self.channel,
            "awx_projection": self.projection,
            "awx_time": f"{start:%Y%m%d}_{_PERIODS.get(self.fields.get('period', 0), f'{start:%H%M}')}",
        }

    def output(self, data: xr.DataArray, arrays: Mapping[str, Any], encoder: Encoder) -> Output:
        """Describe the file of a dataset."""
        attrs = data.attrs | self.name_fields() | {"awx_grid": grid_digest(self.fields)}
        return Output(attrs, arrays, partial(_encode_with_warnings, encoder, self.cautions))

    def encode(self, fields: dict[str, Any], data: np.ndarray, **blocks: Any) -> list[bytes]:
        """Make the file."""
        if (length := data.shape[1] * data.itemsize) > LARGEST_WORD:
            raise UsageError(f"a line would take {length} bytes, and the format allows {LARGEST_WORD}")
        if len(data) > LARGEST_WORD:
            what = "points" if self.category is Category.POINTS else "lines"
            raise UsageError(
                f"the format counts at most {LARGEST_WORD} {what}, so it cannot hold {len(data)}; crop or thin them"
            )
        fields, quality = self.fields | fields, self.attrs["quality"]
        first = {
            "sat96_name": _sat96_name(
                self.category, fields, self.attrs["satellite"], self.attrs["start_time"], self.sat96_kind
            ),
            "quality": QUALITIES.index(quality) if quality in QUALITIES else 0,
        }
        extension = {
            "sat2004_name": "_".join(self.name_fields().values())[:60] + ".AWX",
            "version": "V2.0",
            "producer": self.producer,
            "software_version": version("satpy-nsmc")[:8],
            **{key: self.attrs[key] for key in ("satellite", "instrument")},
        }
        try:
            return [encode(self.category, fields, data, order=self.order, first=first, extension=extension, **blocks)]
        except ValueError as error:
            raise UsageError(f"the header's {error}") from None


def _encode_with_warnings(
    encoder: Encoder, cautions: list[str], filename: str, arrays: dict[str, np.ndarray]
) -> Iterable[bytes]:
    content = encoder(filename, arrays)
    for caution in cautions:
        warn(filename, caution)
    return content


def _utc(time: Any) -> dt.datetime:
    time = time.astype("datetime64[us]").item() if isinstance(time, np.datetime64) else time
    return time.astimezone(dt.UTC).replace(tzinfo=None) if time.tzinfo else time


# The SAT96 name is ``T1 T2 D M YY G g.AWX``, by tables 1.1, 1.2 and 1.21 of the specification.

#: Real files show all but April, August, October and December.
_MONTHS = "JFMAYULGSOND"
_HOURS = "0123456789ABCDEFGHIJKLMN"
#: Day, pentad, dekad, month and year, for means and for sums. The year's letter is unreadable in the specification.
_PERIOD_LETTERS = dict(enumerate(2 * "RHXYN", 1))
#: By the header's channel number. Real files have A for a channel without a letter.
_CHANNEL_LETTERS = {1: "I", 2: "W", 3: "S", 4: "V", 5: "R"}
_PROJECTION_LETTERS = {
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


def _sat96_name(category: Category, fields: Mapping[str, Any], satellite: str, time: dt.datetime, kind: str) -> str:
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
    projection = _PROJECTION_LETTERS.get(fields["projection"], "O")
    if category is Category.GEOSTATIONARY_IMAGE:
        if fields["channel"] == _DUST_CHANNEL:
            return "XUG", ending
        code = next((code for series, code in _SATELLITES.items() if re.match(series, satellite)), "Z")
        return f"E{'M' if code == '3' else _CHANNEL_LETTERS.get(fields['channel'], 'A')}{projection}", ending[0] + code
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
    if period := _PERIOD_LETTERS.get(fields["period"], "R" if element in _DAILY_PRECIPITATION else None):
        return start, hour + period
    return start, hour + str(element - 30) if start == "TZC" else ending


def _tile_code(fields: Mapping[str, Any], height: float) -> str | None:
    """Code a tile's lower left corner by table 1.2: steps of *height* from the equator, and of 5 degrees from 60 E."""
    # Rounded a little, since the corner may be the centre of a cell.
    steps = ((fields["last_latitude"] + 0.1) // height, (wrap(fields["first_longitude"]) - 60 + 0.1) // 5)
    letters = string.ascii_uppercase
    return "".join(letters[int(step)] for step in steps) if all(0 <= step < len(letters) for step in steps) else None
