"""The SAT2004 name, and the rest of what every kind of file says about itself."""

import datetime as dt
import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.awx import platforms
from satpy_nsmc.awx.encode import encode, time_fields
from satpy_nsmc.awx.layouts import IMAGE_PLACING, QUALITIES, SECOND_HEADERS, Category, Projection
from satpy_nsmc.awx.writing.geometry import LARGEST_WORD
from satpy_nsmc.awx.writing.sat96 import sat96_name
from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.layout import ByteOrder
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


def word(text: object, most: int = 28) -> str:
    """Make one field of a SAT2004 name."""
    return re.sub(r"[^A-Z0-9]", "", str(text).upper())[:most] or "NUL"


def grid_digest(fields: Mapping[str, Any]) -> str:
    """Sum up where a header's data lie, which their name does not say."""
    keys = (*IMAGE_PLACING, "first_latitude", "first_longitude", "last_latitude", "last_longitude")
    return hashlib.sha256(str([float(fields.get(key, 0)) for key in keys]).encode()).hexdigest()[:6]


@dataclass
class Label:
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
    def of(cls, data: xr.DataArray, category: Category, order: ByteOrder, producer: str) -> "Label":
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
        """Give the fields of the SAT2004 name."""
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
            "sat96_name": sat96_name(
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
