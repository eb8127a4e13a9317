"""Write grids: from values to integers, with base, scale and limits.

The integers are never negative where that can be helped, and a missing one lies above the upper limit: other readers
take them for unsigned, and apply both limits or none.
"""

import math
import re
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.fitting import LostValues, round_to_field
from satpy_nsmc.formats.awx.elements import (
    CLEAR_SKY_PARTS,
    CLEAR_SKY_SET,
    ELEMENTS,
    NWP_FIELD,
    PERIODS,
    RATIO,
    TOTAL_CLOUD_COVER,
    Element,
    possible_range,
)
from satpy_nsmc.formats.awx.grid import GridProduct
from satpy_nsmc.formats.awx.layouts import GRID_TYPES, MARKS
from satpy_nsmc.formats.awx.writing import geometry
from satpy_nsmc.formats.awx.writing.names import FileLabel, name_field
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


def _period_of(data: xr.DataArray) -> int:
    """Find the header's code of a mean or a sum."""
    period = (str(data.attrs.get("cell_methods")).removeprefix("time: "), data.attrs.get("period"))
    return next((key for key, each in PERIODS.items() if each == period), 0)


def grid_output(
    data: xr.DataArray,
    label: FileLabel,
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
    label.fields |= {"element": code, "period": _period_of(data)}
    label.product = _PRODUCTS.get(code, name_field(name))
    label.projection = "OTG"
    if origin is not None and (origin.packed or origin.fields["element"] != code):
        origin = None
    if code in _SERIES:
        label.product, label.channel = _SERIES[code]
    elif code in _PRODUCTS and name != ELEMENTS[code].name:
        label.channel = name_field(name)
    elif origin is not None:
        label.channel = origin.named_channel or label.channel
    encoder = partial(_encode_grid, label, origin if value_bytes is None else None, value_bytes, ratio)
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
        losses = LostValues()
        losses(element.name, values[impossible], (least, greatest))
        losses.warn(filename)
    return np.where(impossible, np.nan, values)


def _encode_grid(
    label: FileLabel,
    origin: GridProduct | None,
    size: int | None,
    ratio: str | None,
    filename: str,
    arrays: dict[str, np.ndarray],
) -> list[bytes]:
    values = _without_impossible(filename, label.fields, ratio, arrays["values"])
    stored, fields = (origin and _pack_as_origin(origin, values)) or _pack_values(filename, values, size, ratio)
    return label.encode(fields, stored)


_SCALES = (10_000, 5000, 2000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1)
_WORD = 2**15
_ENCODING_FIELDS = (
    *("value_bytes", "base", "scale", "limits", "upper_limit", "lower_limit"),
    *(key for mark in MARKS for key in (f"has_{mark}", f"{mark}_value")),
)

Packed = tuple[np.ndarray, dict[str, Any]]


def _pack_as_origin(origin: GridProduct, values: np.ndarray) -> Packed | None:
    """Store values as the file that they came from does, if that loses nothing."""
    if origin.options.scale or origin.options.signed or origin.options.ratio_units:
        return None  # Its header is not enough to read it.
    fields, name = {key: origin.fields[key] for key in _ENCODING_FIELDS}, origin.name
    candidates = [origin.read_stored(0, origin.shape[0])] if values.shape == origin.shape else []
    encoding = origin.encoding
    limits = np.iinfo(encoding.type)
    numbers = np.rint(values.astype(np.float64) * encoding.scale - encoding.base)
    candidates.append(np.clip(np.nan_to_num(numbers, nan=limits.max), limits.min, limits.max).astype(limits.dtype))
    for stored in candidates:
        if np.array_equal(origin.values(name, stored), values.astype(np.float32), equal_nan=True):
            return stored, fields
    return None


def _find_base(low: float, high: float, scale: int, size: int) -> int | None:
    """Find the base with which the values from *low* to *high* fit *size* bytes, a mark for missing ones left."""
    base = min(math.floor(low * scale + 0.5), _WORD - 1)
    return base if base >= -_WORD and math.floor(high * scale + 0.5) - base < np.iinfo(GRID_TYPES[size]).max else None


def _choose_encoding(
    known: np.ndarray, low: float, high: float, size: int | None, ratio: str | None
) -> tuple[int, int, int]:
    """Return the size, scale and base: one byte if it loses nothing, else the finest scale that fits two, or four."""
    # The reader tells a fraction from a percentage by the scale.
    scales = {each: [scale for scale in _SCALES if ratio != "1" or scale >= 10] for each in GRID_TYPES}
    scales[1] = [scale for scale in scales[1] if ratio != "%" or scale < 10]
    for scale in reversed(scales[1]) if size is None else ():
        base = _find_base(low, high, scale, 1)
        if base is not None and np.allclose(np.rint(known * scale) / scale, known, rtol=2e-7, atol=0):
            return 1, scale, base
    for each in [size] if size else (2, 4):
        for scale in scales[each]:
            if (base := _find_base(low, high, scale, each)) is not None:
                return each, scale, base
    if size in (None, 4) and max(-low, high) < 2**31 - 1:
        return 4, next(scale for scale in _SCALES if max(-low, high) * scale < 2**31 - 1), 0
    raise UsageError(f"values from {low:g} to {high:g} do not fit a grid of {size or 4} bytes a value")


def _pack_values(filename: str, values: np.ndarray, size: int | None, ratio: str | None) -> Packed:
    """Choose an encoding that fits the values. *ratio* gives the units of one: ``1`` or ``%``."""
    gaps = np.isnan(values)
    known = values[~gaps].astype(np.float64)
    least, most = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    low, high = (min(least, 0), max(most, 100 if ratio == "%" else 1)) if ratio else (least, most)
    size, scale, base = _choose_encoding(known, low, high, size, ratio)
    numbers = np.floor(known * scale + 0.5) - base
    if (error := np.abs((numbers + base) / scale - known).max(initial=0)) > 0.01 * (most - least or abs(most)):
        warn(filename, f"values from {least:g} to {most:g} are stored up to {error:g} off; give them in smaller units")

    lower, upper = (math.floor(end * scale + 0.5) - base for end in (low, high))
    fields = {"value_bytes": size, "base": base, "scale": scale}
    if lower >= -_WORD and upper < _WORD - 1:
        fields |= {"limits": 3, "lower_limit": lower, "upper_limit": upper}
        missing = min(int(np.iinfo(GRID_TYPES[size]).max), _WORD - 1)
    elif lower > -_WORD or not gaps.any():  # The limits are single words.
        fields |= {"limits": 2, "lower_limit": min(lower, 0)} if gaps.any() else {}
        missing = -_WORD
    else:
        raise UsageError(f"values from {low:g} to {high:g} leave the grid's limits no way to mark the missing ones")
    stored = np.full(values.shape, missing, GRID_TYPES[size])
    stored[~gaps] = numbers
    return stored, fields


#: All bits set. No measurement has them, since a part's greatest number is left out.
_MISSING_SET = -1


def find_clear_sky_parts(datasets: list[xr.DataArray]) -> list[xr.DataArray]:
    """Pick out the three parts, if all are there and on one grid."""
    parts = [data for part in CLEAR_SKY_PARTS for data in datasets if data.attrs.get("name") == part.name]
    if [data.attrs["name"] for data in parts] != [part.name for part in CLEAR_SKY_PARTS]:
        return []
    area, *others = (data.attrs.get("area") for data in parts)
    shared = isinstance(area, AreaDefinition) and all(other == area for other in others)
    return parts if shared and geometry.grid_fields(geometry.upright(area)[0]) else []


def clear_sky_output(parts: list[xr.DataArray], label: FileLabel, origin: GridProduct | None) -> Output:
    """Prepare the file of the clear-sky set, which packs three channels into each value. Its geometry is in *label*."""
    label.fields |= {"element": CLEAR_SKY_SET, "period": _period_of(parts[0])}
    label.product, label.projection = "CLEARSKY", "OTG"
    arrays = {part.name: in_units(data, part.units) for part, data in zip(CLEAR_SKY_PARTS, parts, strict=True)}
    return label.output(
        parts[0], arrays, partial(_encode_clear_sky, label, origin if origin and origin.packed else None)
    )


def _part_limits(part: Element, bits: int) -> tuple[int, int]:
    """Return the least and the greatest number of tenths that a part can have."""
    return round(10 * possible_range(part.name, part.metadata())[0]), 2**bits - 2


def _encode_clear_sky(
    label: FileLabel, origin: GridProduct | None, filename: str, arrays: dict[str, np.ndarray]
) -> list[bytes]:
    if origin:
        stored = origin.read_stored(0, origin.shape[0])
        if all(np.array_equal(origin.values(name, stored), each, equal_nan=True) for name, each in arrays.items()):
            return label.encode({key: origin.fields[key] for key in _ENCODING_FIELDS}, stored)
    losses, words = LostValues(), np.zeros(1)
    for part, (shift, bits) in CLEAR_SKY_PARTS.items():
        numbers = round_to_field(part.name, arrays[part.name], 10, _part_limits(part, bits), losses)
        # Only the temperature can be missing alone, as zero.
        words = words + (np.nan_to_num(numbers) if part.units == "K" else numbers) * 2**shift
    losses.warn(filename)
    gaps = np.isnan(words)
    if lost := int((gaps & np.isfinite(list(arrays.values())).any(axis=0)).sum()):
        warn(filename, f"{lost} pixels lack a reflectance, so all three of their values are written as missing")
    fields = {"value_bytes": 4, "scale": 10, "has_cloud": gaps.any(), "cloud_value": _MISSING_SET}
    return label.encode(fields, np.where(gaps, _MISSING_SET, words).astype(np.int64).astype(np.int32))
