"""How missing pixels are marked: NaN in floats, and ``_FillValue`` in integers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def is_valid(data: xr.DataArray) -> xr.DataArray:
    """Mark the values that are neither NaN nor the fill value."""
    return data.notnull() & (data != data.attrs.get("_FillValue", np.nan))


def type_with_fill(dtype: np.dtype, fill_value: Any = None) -> tuple[np.dtype, Any]:
    """Return a type that can mark missing pixels, and the mark.

    Any value of an integer without a *fill_value* may be real, so it gets the next wider type and its largest value.
    """
    if dtype.kind not in "iub":
        return dtype, dtype.type("NaT" if dtype.kind in "mM" else "nan")
    if fill_value is not None:
        return dtype, fill_value
    wider = np.dtype(f"{dtype.kind.replace('b', 'u')}{min(2 * dtype.itemsize, 8)}")
    return wider, wider.type(np.iinfo(wider).max)


def allow_missing(
    dtype: np.dtype, attrs: Mapping[str, Any], integers_as_floats: bool = False
) -> tuple[np.dtype, Any, dict[str, Any]]:
    """Do as :func:`type_with_fill` for a dataset, and also return the attributes that suit the new type."""
    lacks_fill = dtype.kind in "iub" and "_FillValue" not in attrs
    if lacks_fill and integers_as_floats:
        return np.dtype(np.float32), np.float32(np.nan), dict(attrs)
    dtype, fill = type_with_fill(dtype, attrs.get("_FillValue"))
    if not lacks_fill:
        return dtype, fill, dict(attrs)
    codes = {key: np.asarray(attrs[key], dtype) for key in ("flag_values", "flag_masks") if key in attrs}
    return dtype, fill, {**attrs, **codes, "_FillValue": fill}
