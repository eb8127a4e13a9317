"""Write grids."""

import re
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.awx.elements import (
    CLEAR_SKY_SET,
    ELEMENTS,
    NWP_FIELD,
    PERIODS,
    RATIO,
    TOTAL_CLOUD_COVER,
    possible_range,
)
from satpy_nsmc.awx.grid import GridProduct
from satpy_nsmc.awx.layouts import GRID_TYPES
from satpy_nsmc.awx.writing import packing
from satpy_nsmc.awx.writing.names import Label, word
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.fitting import Losses
from satpy_nsmc.plugin.writer import Output, conversion, in_units, whole_numbers

#: The elements that table 1.21 abbreviates.
_PRODUCTS = {1: "SST", 4: "OLR", 7: "SNW", 18: "UTH", 19: "TBB", 20: "CTA", 21: "CLC", 24: "TPW", 26: "SSI"}
#: Those that share an abbreviation, with what tells them apart in the channel's place: hours as in real names, or hPa.
_SERIES = {
    **{
        code: ("PRE", hours)
        for code, hours in {14: "001", 15: "I06", 16: "012", 17: "I24", 22: "006", 23: "024"}.items()
    },
    **{code: ("HPF", str(ELEMENTS[code].level)) for code in range(31, 38)},
}
_CODES = {element.name: code for code, element in ELEMENTS.items()}
#: The elements that a standard name settles: precipitation would need its period, and humidity its level.
_BY_STANDARD_NAME = {ELEMENTS[code].standard_name: code for code in (1, 3, 4, 5, 9, 10, 11, 12, 13, 19, 20, 24, 26)}


def element_of(data: xr.DataArray) -> int | None:
    """Find the code that is named like a dataset."""
    name = str(data.attrs.get("name"))
    unlisted = re.fullmatch(r"element_(\d+)", name)
    return int(unlisted[1]) if unlisted else _CODES.get(name)


def _code(data: xr.DataArray, option: int | str | None) -> int:
    if isinstance(option, str) and option not in _CODES:
        raise UsageError(f"element is {option!r}; give a code, or one of {', '.join(list(_CODES)[:26])}...")
    if not isinstance(option, str):
        whole_numbers(element=option)
    if option == CLEAR_SKY_SET:
        raise UsageError(f"element {option} packs three datasets; save all three, under the reader's names for them")
    code = _CODES[option] if isinstance(option, str) else element_of(data) if option is None else option
    if code is None:
        code = _BY_STANDARD_NAME.get(data.attrs.get("standard_name", ""), NWP_FIELD)
        return code if conversion(data, ELEMENTS[code].units.replace(RATIO, "%")) else NWP_FIELD
    return code


def period_of(data: xr.DataArray) -> int:
    """Find the header's code of a mean or a sum."""
    period = (str(data.attrs.get("cell_methods")).removeprefix("time: "), data.attrs.get("period"))
    return next((key for key, each in PERIODS.items() if each == period), 0)


def grid(
    data: xr.DataArray,
    label: Label,
    origin: GridProduct | None,
    *,
    element: int | str | None = None,
    value_bytes: int | None = None,
    **_: Any,
) -> Output:
    """Prepare the file of one grid, whose geometry is in *label*."""
    if value_bytes not in (None, *GRID_TYPES):
        raise UsageError(f"value_bytes is {value_bytes!r}; choose from 1, 2, 4")
    name, code = str(data.attrs.get("name")), _code(data, element)
    units, ratio = ELEMENTS[code].units if code in ELEMENTS else "1", None
    if units == RATIO or code == TOTAL_CLOUD_COVER:
        ratio = "1" if str(data.attrs.get("units")) == "1" else "%"
        values = in_units(data, ratio)
    else:
        values = in_units(data, units)
    label.fields |= {"element": code, "period": period_of(data)}
    label.product = _PRODUCTS.get(code, word(name))
    label.projection = "OTG"
    if origin is not None and (origin.packed or origin.fields["element"] != code):
        origin = None
    if code in _SERIES:
        label.product, label.channel = _SERIES[code]
    elif code in _PRODUCTS and name != ELEMENTS[code].name:
        label.channel = word(name)
    elif origin is not None:
        label.channel = origin.named_channel or label.channel
    encoder = partial(_encode, label, origin if value_bytes is None else None, value_bytes, ratio)
    return label.output(data, {"values": values}, encoder)


def _without_impossible(filename: str, fields: dict[str, Any], ratio: str | None, values: np.ndarray) -> np.ndarray:
    """Leave out what the element cannot be, since the reader would."""
    if (element := ELEMENTS.get(fields["element"])) is None:
        return values
    metadata = element.metadata() | ({"units": ratio} if ratio else {})
    if period := PERIODS.get(fields["period"]):
        metadata["cell_methods"] = f"time: {period[0]}"
    least, greatest = possible_range(element.name, metadata)
    impossible = (values < least) | (values > greatest)
    if impossible.any():
        losses = Losses()
        losses(element.name, values[impossible], (least, greatest))
        losses.warn(filename)
    return np.where(impossible, np.nan, values)


def _encode(
    label: Label,
    origin: GridProduct | None,
    size: int | None,
    ratio: str | None,
    filename: str,
    arrays: dict[str, np.ndarray],
) -> list[bytes]:
    values = _without_impossible(filename, label.fields, ratio, arrays["values"])
    stored, fields = (origin and packing.as_in(origin, values)) or packing.packed(filename, values, size, ratio)
    return label.encode(fields, stored)
