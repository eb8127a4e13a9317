"""Choose how variables are stored in netCDF and zarr: small, and so that xarray reads back every bit of a value.

CF's ``scale_factor`` is never used. A float32 times 0.01 misses a quarter of a calibration table's values in the last
bit, and GDAL would hand its users the unscaled numbers.
"""

import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

PACKED_FILL = np.int16(-32768)
#: These must have the type that the variable has in the file.
_TYPED_ATTRS = frozenset({"_FillValue", "missing_value", "flag_values", "valid_range", "valid_min", "valid_max"})
#: Below so many bytes, HDF5's index of chunks is larger than what compression saves.
_LEAST_COMPRESSED = 4096
CHUNK_VALUES = 2**18
#: The most times of a series in one chunk.
_CHUNK_TIMES = 256
_TRIAL_VALUES = 2**14
#: NumPy's own. With "standard", xarray fails on times that are all missing.
_CALENDAR = "proleptic_gregorian"
_TIME_UNITS = {"seconds": "s", "milliseconds": "ms", "microseconds": "us", "nanoseconds": "ns"}
#: The keys of an encoding that mean the same for netCDF and zarr.
_SHARED_KEYS = ("dtype", "_FillValue", "units", "calendar", "scale_factor", "add_offset", "coordinates")

#: For some variables by name, xarray's encoding for netCDF.
Encodings = Mapping[str, Mapping[str, Any]]


def with_encoding(dataset: xr.Dataset, chosen: Encodings) -> xr.Dataset:
    """Set each variable's encoding for netCDF. The *chosen* ones, by the file's names or the reader's, replace ours."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if variable.chunks is None or variable.dtype.kind == "M":
            variable.load()
        own = chosen.get(str(name), chosen.get(variable.attrs.get("original_name")))
        if own is not None:
            variable.encoding = dict(own)
        elif name in dataset.dims and variable.dtype.kind in "fiu":
            variable.encoding = {"_FillValue": None}
        elif name in dataset.dims and variable.dtype.kind in "UO":
            variable.encoding = {"dtype": "S1"}  # CF has labels only as arrays of characters or under another name.
        else:
            variable.encoding = netcdf_encoding(variable)
    return dataset


def _can_pack(values: np.ndarray) -> bool:
    """Check whether float32 *values* are all NaN or whole numbers that 16 bits hold."""
    if values.dtype != np.float32:
        return False
    known = values[~np.isnan(values)]
    if np.abs(known).max(initial=0) > np.iinfo(np.int16).max:
        return False
    return np.array_equal(known.astype(np.int16).astype(np.float32).view(np.int32), known.view(np.int32))


def _packing(variable: xr.Variable) -> dict[str, Any]:
    """Choose the stored type of a variable that is in memory."""
    if variable.dtype.kind == "M":
        times = variable.values[~np.isnat(variable.values)]
        unit = next(name for name, code in _TIME_UNITS.items() if (times.astype(f"M8[{code}]") == times).all())
        fill = np.iinfo(np.int64).min if times.size < variable.size else None
        return {"units": f"{unit} since 1970-01-01", "calendar": _CALENDAR, "dtype": "int64", "_FillValue": fill}
    if _TYPED_ATTRS.isdisjoint(variable.attrs) and _can_pack(variable.values):
        return {"dtype": "int16", "_FillValue": PACKED_FILL}
    return {}


def _chunk_shape(variable: xr.Variable) -> tuple[int, ...]:
    """Cut a variable into chunks of whole lines, each within one band or time."""
    axis = variable.dims.index("y") if "y" in variable.dims else 0
    line = variable.shape[axis + 1 :]
    lines = min(variable.shape[axis], max(1, CHUNK_VALUES // math.prod(line)))
    return (*(1,) * axis, lines, *line)


def series_chunk_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Cut (bands..., time, y, x) into even chunks of whole lines. Small images go several to a chunk."""
    *bands, times, height, width = shape
    most_times = min(_CHUNK_TIMES, max(1, CHUNK_VALUES // (height * width)))
    most_lines = max(1, CHUNK_VALUES // width)
    return (*(1 for _ in bands), _even_part(times, most_times), _even_part(height, most_lines), width)


def _even_part(size: int, most: int) -> int:
    return math.ceil(size / math.ceil(size / most))


def _shuffle_helps(values: np.ndarray) -> bool:
    """Try whether grouping bytes by significance makes *values* smaller.

    It does for smooth fields such as positions. It does not for the few distinct values of a calibration table.
    """
    flat = values.reshape(-1)
    starts = np.linspace(0, flat.size, 6, dtype=int)[1:-1]
    sample = np.concatenate([flat[start : start + _TRIAL_VALUES // 4] for start in starts])
    shuffled = sample.view(np.uint8).reshape(-1, sample.itemsize).T
    return len(zlib.compress(shuffled.tobytes(), 4)) < len(zlib.compress(sample.tobytes(), 4))


def _compression(shuffle: bool, size: int) -> dict[str, Any]:
    if shuffle:
        level = 1  # Higher levels gain little on noisy bytes.
    elif size > CHUNK_VALUES:
        level = 4
    else:
        level = 7  # A small image must make up for the file's header.
    return {"zlib": True, "complevel": level, "shuffle": shuffle}


def netcdf_encoding(variable: xr.Variable) -> dict[str, Any]:
    """Choose the type, chunks and compression of a variable. A dask array is not read, and so is not packed."""
    if variable.dtype.kind not in "fiuM":
        return {}
    is_lazy = variable.chunks is not None
    encoding = {} if is_lazy else _packing(variable)
    if variable.nbytes < _LEAST_COMPRESSED:
        return encoding
    shuffle = encoding.get("dtype") != "int16" and (is_lazy or _shuffle_helps(variable.values))
    return {**encoding, **_compression(shuffle, variable.size), "chunksizes": _chunk_shape(variable)}


def series_encoding(shape: tuple[int, ...], image: np.ndarray) -> dict[str, Any]:
    """Choose the chunks and compression of a series by one *image*. It is not packed: later ones might not fit."""
    return {**_compression(_shuffle_helps(image), math.prod(shape)), "chunksizes": series_chunk_shape(shape)}


def zarr_encoding(variable: xr.Variable) -> dict[str, Any]:
    """Translate a variable's encoding for netCDF to that for version 2 of zarr."""
    import numcodecs

    if variable.dtype.kind in "UOS":
        return {}
    own = variable.encoding
    stored = np.dtype(own.get("dtype", variable.dtype))
    encoding = {key: own[key] for key in _SHARED_KEYS if key in own}
    if "_FillValue" not in variable.attrs:  # As xarray does for netCDF.
        encoding.setdefault("_FillValue", np.nan if stored.kind == "f" else None)
    if own.get("chunksizes"):
        encoding["chunks"] = own["chunksizes"]
    if own.get("shuffle"):
        encoding["filters"] = [numcodecs.Shuffle(stored.itemsize)]
    return encoding | {"compressors": [numcodecs.Zlib(own.get("complevel") or 1)]}
