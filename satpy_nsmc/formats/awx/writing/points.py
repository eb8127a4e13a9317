"""Write motion vectors and soundings."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.fitting import LostValues, round_to_field
from satpy_nsmc.core.geodesy import wrap
from satpy_nsmc.core.layout import Field
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.formats.awx.elements import POINT_FIELDS, PROFILE_LEVELS, possible_range
from satpy_nsmc.formats.awx.layouts import MOTION_VECTOR, MOTION_VECTOR_ELEMENT, POINT_RECORDS, SOUNDING_ELEMENT
from satpy_nsmc.formats.awx.points import FIRST_GUESSES, RETRIEVALS, PointsProduct, unit_steps
from satpy_nsmc.formats.awx.writing.names import FileLabel
from satpy_nsmc.plugin.writer import Output, in_units

#: No latitude, longitude or height, as the usual -9999 is.
_MISSING = -(2**15)


def _field_name(data: xr.DataArray) -> str:
    name = str(data.attrs.get("name"))
    return name if name in POINT_FIELDS else data.attrs.get("standard_name", name)


def _profile(data: xr.DataArray, name: str) -> xr.DataArray:
    """Put a profile on the levels of its field."""
    levels = PROFILE_LEVELS[name]
    if "pressure" not in data.indexes or not set(data["pressure"].values.tolist()) <= set(levels):
        raise UsageError(f"in soundings {name} needs a coordinate 'pressure' with levels among {levels} hPa")
    return data.reindex(pressure=list(levels)).transpose(..., "pressure")


def points_output(datasets: list[xr.DataArray], label: FileLabel, origin: PointsProduct | None) -> Output:
    """Prepare the file of the *datasets*, which lie on the same points."""
    named = {_field_name(data): data for data in datasets}
    winds = all(name in MOTION_VECTOR and "pressure" not in data.dims for name, data in named.items())
    element = MOTION_VECTOR_ELEMENT if winds else SOUNDING_ELEMENT
    layout, arrays = POINT_RECORDS[element], {}
    if area := next((data.attrs["area"] for data in datasets if data.attrs.get("area") is not None), None):
        arrays = dict(zip(POSITIONS, area.get_lonlats(), strict=True))
    for name, data in named.items():
        if name not in layout:
            raise UsageError(
                f"{data.attrs.get('name')} is no field of AWX soundings, nor are the datasets all among those of "
                f"motion vectors: {', '.join(field.name for field in MOTION_VECTOR)}"
            )
        data = _profile(data, name) if layout[name].shape else data
        arrays[name] = data.data if name in POSITIONS else in_units(data, POINT_FIELDS[name]["units"])
    if not arrays.keys() >= POSITIONS.keys():
        raise UsageError("points need an area, or the datasets longitude and latitude")

    attrs = datasets[0].attrs
    label.fields |= {"element": element, "record_words": layout.size // 2, "missing_value": _MISSING}
    for key, codes in (("retrieval_method", RETRIEVALS), ("first_guess", FIRST_GUESSES)):
        label.fields[key] = next((code for code, text in codes.items() if text == attrs.get(key)), 0)
    label.product = "AMV" if winds else "ATOVS"
    if winds and origin is not None:
        label.channel = origin.named_channel or label.channel
        vapour = label.channel.startswith(("IR3", "WV")) or origin.headers.first["sat96_name"][1:3] == "WW"
        label.sat96_kind = "W" if vapour else ""
    return label.output(datasets[0], arrays, partial(_encode, label))


def _limits(field: Field) -> tuple[int, int]:
    """Return the least and the greatest number that a field can hold and its quantity can have."""
    low, high = (-90, 90) if field.name == "latitude" else possible_range(field.name, POINT_FIELDS[field.name])
    kind = np.iinfo(field.type)
    return int(max(kind.min, _MISSING + 1, low * field.scale)), int(min(kind.max, high * field.scale))


def _encode(label: FileLabel, filename: str, arrays: dict[str, Any]) -> list[bytes]:
    layout, losses, shape = POINT_RECORDS[label.fields["element"]], LostValues(), arrays["latitude"].shape
    arrays = {name: values.reshape(-1, *layout[name].shape) for name, values in arrays.items()}
    if len(shape) > 1:  # Of a map or a swath, only the places with data are points.
        held = [
            np.isfinite(values).reshape(len(values), -1).any(axis=1)
            for name, values in arrays.items()
            if name not in POSITIONS
        ]
        arrays = {name: values[np.any(held, axis=0)] for name, values in arrays.items()}
    records = np.zeros(len(arrays["latitude"]), layout.dtype("<"))
    for field in layout:
        values = np.asarray(arrays.get(field.name, np.nan), np.float64)
        if field.name == "longitude":
            values = wrap(values)
        elif field.name == "wind_from_direction":
            values = np.where((values >= -180) & (values < 0), values + 360, values)
        numbers = round_to_field(field.name, values / unit_steps(field.name), field.scale, _limits(field), losses)
        # In an unsigned field the mark lies among the values, and the one that it displaces moves by one step.
        numbers = np.nan_to_num(np.where(numbers == -_MISSING, numbers - 1, numbers), nan=_MISSING)
        records[field.name] = numbers.astype(np.int32).astype(field.type)
    losses.warn(filename)
    return label.encode({"points": len(records)}, records.view("<i2").reshape(len(records), layout.size // 2))
