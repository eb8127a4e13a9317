"""Write netCDF files and zarr stores that obey the CF conventions, compressed without loss."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition, SwathDefinition
from satpy.cf.datasets import collect_cf_datasets

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.provenance import files_of
from satpy_nsmc.export.conventions import CONVENTIONS, prepare_cf
from satpy_nsmc.export.coordinates import grid_axes, grid_mapping, is_known_to_cf, is_latlon, time_coordinate
from satpy_nsmc.export.encoding import Encodings, with_encoding, zarr_encoding

#: Up to so many bytes are read before writing, so that their values can choose the encoding. More go chunk by chunk.
_MOST_IN_MEMORY = 2**27
_CHUNK_CACHE_BYTES = 2**22
_SATPY_OPTIONS = inspect.signature(collect_cf_datasets).parameters.keys()
#: Satpy's cf writer accepts these and does nothing with them.
_UNUSED_OPTIONS = ("overlay", "decorate", "config_files", "base_dir")
#: The options of ``to_netcdf`` that mean nothing for zarr.
_NETCDF_OPTIONS = ("engine", "format", "unlimited_dims", "invalid_netcdf", "auto_complex")
#: CF-1.9 has the types, ``crs_wkt`` keeps the whole projection, and the names are repaired afterwards.
_HARMLESS_WARNINGS = (
    "dtype .* not compatible with CF",
    "You will likely lose important",
    ".* lost in conversion to CF",
    "Invalid NetCDF dataset",
)


def save_netcdf(path: str | os.PathLike[str], arrays: Sequence[xr.DataArray], **writer_options: Any) -> None:
    """Write Satpy's datasets to one file. The *writer_options* are those of Satpy's ``cf`` writer."""
    with atomic_path(path, {file for data in arrays for file in files_of(data)}) as temporary:
        _save_arrays(_write_netcdf, temporary, arrays, writer_options)


def save_zarr(path: Path, arrays: Sequence[xr.DataArray], **writer_options: Any) -> None:
    """Do as :func:`save_netcdf`, for a new zarr store."""
    _save_arrays(_write_zarr, path, arrays, writer_options)


def save_dataset(path: Path, dataset: xr.Dataset, title: str, encodings: Encodings | None = None) -> None:
    """Write a Dataset as netCDF, or as a new store if *path* ends in ``.zarr``. *title* is used if it has none."""
    dataset = with_encoding(prepare_cf(dataset, title), encodings or {})
    if path.suffix == ".zarr":
        _write_zarr(path, dataset)
    else:
        with atomic_path(path) as temporary, _small_chunk_cache():
            _write_netcdf(temporary, dataset)


@contextmanager
def _small_chunk_cache() -> Iterator[None]:
    """Let netCDF write each chunk soon. It would keep 64 MB of each variable, which are never needed again."""
    import netCDF4

    usual = netCDF4.get_chunk_cache()
    netCDF4.set_chunk_cache(_CHUNK_CACHE_BYTES)
    try:
        yield
    finally:
        netCDF4.set_chunk_cache(*usual)


def _write_netcdf(path: Path, dataset: xr.Dataset, **options: Any) -> None:
    dataset.to_netcdf(path, **{"engine": "netcdf4", **options})


def _write_zarr(path: Path, dataset: xr.Dataset, **options: Any) -> None:
    """Write a dataset that is encoded for netCDF. Every version of zarr reads version 2 of the format, and GDAL too."""
    texts = {name: each.astype(str) for name, each in dataset.variables.items() if each.dtype.kind == "O"}
    dataset = dataset.assign(texts).copy()
    dataset.attrs = _as_in_netcdf(dataset.attrs)
    for variable in dataset.variables.values():
        variable.attrs = _as_in_netcdf(variable.attrs)
        variable.encoding = zarr_encoding(variable)
    options = {key: value for key, value in options.items() if key not in _NETCDF_OPTIONS}
    dataset.to_zarr(path, zarr_format=2, consolidated=True, align_chunks=True, **options)


def _as_in_netcdf(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """Change attributes as netCDF does: the items of a list get one type, and a list of one becomes its item."""
    return {
        key: np.squeeze(value).tolist() if isinstance(value, list | tuple | np.ndarray) else value
        for key, value in attrs.items()
    }


def _save_arrays(
    write: Callable[..., None], path: Path, arrays: Sequence[xr.DataArray], writer_options: Mapping[str, Any]
) -> None:
    options = {key: value for key, value in writer_options.items() if key not in _UNUSED_OPTIONS}
    groups = options.pop("groups", None) or {None: [data.attrs["name"] for data in arrays]}
    cf_options = {key: options.pop(key) for key in options.keys() & _SATPY_OPTIONS}
    encodings = dict(options.pop("encoding", {}))
    if cf_options.get("epoch"):
        encodings.setdefault("time", {"units": cf_options["epoch"], "dtype": "float64", "_FillValue": None})
    for group, names in groups.items():
        wanted = set(names)
        dataset = _collect_datasets([data for data in arrays if data.attrs["name"] in wanted], **cf_options)
        if dataset.nbytes <= _MOST_IN_MEMORY:
            dataset = dataset.compute()
        if group is not None and not path.exists():
            write(path, xr.Dataset(attrs=dataset.attrs), engine=options.get("engine", "netcdf4"))
        write(path, with_encoding(dataset, encodings), mode="w" if group is None else "a", group=group, **options)


def _collect_datasets(arrays: Sequence[xr.DataArray], **options: Any) -> xr.Dataset:
    """Make the Dataset of a file. The *options* are those of Satpy's ``collect_cf_datasets``."""
    area = next((data.attrs["area"] for data in arrays if data.attrs.get("area") is not None), None)
    grids = [data.attrs["area"] for data in arrays if isinstance(data.attrs.get("area"), AreaDefinition)]
    if any(grid is not area and grid != area for grid in grids):
        raise UsageError("the datasets are on different grids; resample them to one, or save them apart")
    # A grid's positions follow from its projection, and would take four times the room of a channel.
    needs_positions = isinstance(area, AreaDefinition) and not is_known_to_cf(area)
    options = {"include_lonlats": needs_positions, "pretty": True, **options}
    options["header_attrs"] = {"Conventions": CONVENTIONS, **(options.get("header_attrs") or {})}
    prepared = [_prepare(data) for data in (*arrays, *_missing_positions(arrays, area))]
    with warnings.catch_warnings():
        for harmless in _HARMLESS_WARNINGS:
            warnings.filterwarnings("ignore", harmless)
        dataset = collect_cf_datasets(prepared, **options)[0][None]
    dataset = dataset.set_coords(dataset.keys() & POSITIONS.keys())
    if isinstance(area, AreaDefinition):
        dataset = _on_grid(dataset, area)
    if (time := _time(arrays)) is not None:
        dataset = dataset.assign_coords(time=time)
    # Without a prefix, the user asks for names that CF does not allow.
    rename = bool(options.get("numeric_name_prefix", True))
    return prepare_cf(dataset, default_title([data.attrs for data in arrays]), rename)


def _prepare(data: xr.DataArray) -> xr.DataArray:
    """Take away what Satpy would write wrongly."""
    # It would make a dimension of any time coordinate.
    data = data.copy(deep=False) if "time" in data.dims else data.drop_vars("time", errors="ignore").copy(deep=False)
    data.attrs.pop("coordinates", None)
    if isinstance(sensors := data.attrs.get("sensor"), set | frozenset):  # satpy_cf_nc cannot read the text of a set.
        data.attrs["sensor"] = " ".join(sorted(sensors))
    return data


def _missing_positions(arrays: Sequence[xr.DataArray], area: Any) -> list[xr.DataArray]:
    """Return a swath's positions unless they are among the *arrays*. Satpy can add them only in two dimensions."""
    if not isinstance(area, SwathDefinition):
        return []
    names = {data.attrs["name"] for data in arrays}
    return [
        xr.DataArray(getattr(values, "data", values), dims=("y", "x")[: values.ndim], attrs={"name": name, **attrs})
        for (name, attrs), values in zip(POSITIONS.items(), map(xr.DataArray, (area.lons, area.lats)), strict=True)
        if name not in names
    ]


def _on_grid(dataset: xr.Dataset, area: AreaDefinition) -> xr.Dataset:
    """Replace Satpy's axes and grid mapping, whose longitudes may count from another meridian than Greenwich."""
    mappings = {data.attrs["grid_mapping"] for data in dataset.values() if "grid_mapping" in data.attrs}
    dataset = dataset.assign_coords(grid_axes(area)).assign({name: grid_mapping(area) for name in mappings})
    if is_latlon(area):
        for name in dataset.coords.keys() & POSITIONS.keys():  # CF allows only one of each, and x and y are those.
            dataset[name].attrs.pop("standard_name", None)
    return dataset


def _time(arrays: Sequence[xr.DataArray]) -> xr.Variable | None:
    """Return the datasets' own times, or else their start."""
    for data in arrays:
        if "time" in data.coords and data["time"].ndim:
            return data["time"].variable
    starts = [data.attrs["start_time"] for data in arrays if data.attrs.get("start_time")]
    return time_coordinate(min(starts)) if starts else None


def default_title(attrs: Sequence[Mapping[str, Any]]) -> str:
    """Make a title of the satellites in some datasets' attributes."""
    platforms = sorted({str(each["platform_name"]) for each in attrs if each.get("platform_name")})
    return f"Data of {', '.join(platforms)}" if platforms else "Satellite data"
