"""Write the clear-sky set, the grid that packs three channels into each value."""

from functools import partial

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.awx.elements import CLEAR_SKY_PARTS, CLEAR_SKY_SET, Element, possible_range
from satpy_nsmc.awx.grid import GridProduct
from satpy_nsmc.awx.writing import geometry, grids, packing
from satpy_nsmc.awx.writing.names import Label
from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.fitting import Losses, fitted
from satpy_nsmc.plugin.writer import Output, in_units

#: All bits set. No measurement has them, since a part's greatest number is left out.
_MISSING = -1


def parts_among(datasets: list[xr.DataArray]) -> list[xr.DataArray]:
    """Pick out the three parts, if all are there and on one grid."""
    parts = [data for part in CLEAR_SKY_PARTS for data in datasets if data.attrs.get("name") == part.name]
    if [data.attrs["name"] for data in parts] != [part.name for part in CLEAR_SKY_PARTS]:
        return []
    area, *others = (data.attrs.get("area") for data in parts)
    shared = isinstance(area, AreaDefinition) and all(other == area for other in others)
    return parts if shared and geometry.grid_fields(geometry.upright(area)[0]) else []


def grid(parts: list[xr.DataArray], label: Label, origin: GridProduct | None) -> Output:
    """Prepare the file, whose geometry is in *label*."""
    label.fields |= {"element": CLEAR_SKY_SET, "period": grids.period_of(parts[0])}
    label.product, label.projection = "CLEARSKY", "OTG"
    arrays = {part.name: in_units(data, part.units) for part, data in zip(CLEAR_SKY_PARTS, parts, strict=True)}
    return label.output(parts[0], arrays, partial(_encode, label, origin if origin and origin.packed else None))


def _limits(part: Element, bits: int) -> tuple[int, int]:
    """Give the least and the greatest number of tenths that a part can have."""
    return round(10 * possible_range(part.name, part.metadata())[0]), 2**bits - 2


def _encode(label: Label, origin: GridProduct | None, filename: str, arrays: dict[str, np.ndarray]) -> list[bytes]:
    if origin:
        stored = origin.read_stored(0, origin.shape[0])
        if all(np.array_equal(origin.values(name, stored), each, equal_nan=True) for name, each in arrays.items()):
            return label.encode({key: origin.fields[key] for key in packing.ENCODING}, stored)
    losses, words = Losses(), np.zeros(1)
    for part, (shift, bits) in CLEAR_SKY_PARTS.items():
        numbers = fitted(part.name, arrays[part.name], 10, _limits(part, bits), losses)
        # Only the temperature can be missing alone, as zero.
        words = words + (np.nan_to_num(numbers) if part.units == "K" else numbers) * 2**shift
    losses.warn(filename)
    gaps = np.isnan(words)
    if lost := int((gaps & np.isfinite(list(arrays.values())).any(axis=0)).sum()):
        warn(filename, f"{lost} pixels lack a reflectance, so all three of their values are written as missing")
    fields = {"value_bytes": 4, "scale": 10, "has_cloud": gaps.any(), "cloud_value": _MISSING}
    return label.encode(fields, np.where(gaps, _MISSING, words).astype(np.int64).astype(np.int32))
