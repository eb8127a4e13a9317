"""Open the netCDF files of ``convert`` again, with Satpy's reader ``satpy_cf_nc``."""

import datetime as dt
import os
from collections.abc import Iterable
from itertools import chain, combinations
from pathlib import Path
from typing import Any

import numpy as np
import satpy
import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy.dataset import DataID
from satpy.readers.core.yaml_reader import FileYAMLReader
from satpy.readers.satpy_cf_nc import SatpyCFFileHandler

from satpy_nsmc.core.area import with_standard_longitudes
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.provenance import SCENE_FILES
from satpy_nsmc.export.conventions import ORIGINAL
from satpy_nsmc.export.encoding import PACKED_FILL

_CONFIG = str(Path(__file__).with_name("config"))


def open_netcdf(files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> satpy.Scene:
    """Make a Scene of one slot's netCDF files, whatever their names before ``.nc``.

    Raises:
        FormatError: if the files are neither the datasets of one time on a grid, nor pieces of one swath or table.
    """
    paths = [files] if isinstance(files, str | os.PathLike) else files
    with satpy.config.set(config_path=[*satpy.config.get("config_path"), _CONFIG]):
        return satpy.Scene(reader="satpy_cf_nc", filenames=[Path(path).expanduser() for path in paths])


def _restore(attrs: dict[str, Any]) -> None:
    """Bring back the attributes that CF does not allow. Satpy chooses enhancements by ``standard_name``."""
    for key in ("standard_name", "units", "flag_values", "flag_masks", "flag_meanings"):
        if ORIGINAL + key in attrs:
            attrs[key] = attrs.pop(ORIGINAL + key)


def _with_stored_integers(data: xr.DataArray) -> xr.DataArray:
    """Make counts and flags integers again. xarray reads those that have a fill value as floats."""
    stored, fill = np.dtype(data.encoding.get("dtype", data.dtype)), data.encoding.get("_FillValue")
    is_packed = fill == PACKED_FILL or not data.encoding.keys().isdisjoint({"scale_factor", "add_offset"})
    if data.dtype.kind != "f" or stored.kind not in "iu" or fill is None or is_packed:
        return data
    integers = data.copy(data=data.fillna(fill).data.astype(stored)).assign_attrs(_FillValue=fill)
    del integers.encoding["_FillValue"]
    return integers


class ConvertedFileHandler(SatpyCFFileHandler):
    """Takes the times from a file's content instead of its name."""

    def __init__(self, filename: str, filename_info: dict[str, Any], filetype_info: dict[str, Any]) -> None:
        with xr.open_dataset(filename, engine="netcdf4") as dataset:
            described = [each.attrs for each in (dataset, *dataset.data_vars.values()) if "start_time" in each.attrs]
            is_series = "time" in dataset.dims and not any("start_time" in data.attrs for data in dataset.values())
            self.variable_names = {str(name) for name, data in dataset.items() if data.ndim}
            self.is_grid = "x" in dataset.indexes and "y" in dataset.indexes
            is_one_line = self.is_grid and 1 in (dataset.sizes["x"], dataset.sizes["y"])
            self._names = {data.attrs.get("original_name", name) for name, data in dataset.variables.items()}
        if is_series:
            raise FormatError(filename, "it holds a series, and a Scene holds one time; use xarray.open_dataset")
        if is_one_line:
            raise FormatError(filename, "one row or column does not tell the size of a cell; use xarray.open_dataset")
        if not described:
            raise FormatError(filename, "it has no attribute start_time, so satpy-nsmc convert did not write it")
        times = {
            key: choose(dt.datetime.fromisoformat(attrs.get(key, attrs["start_time"])) for attrs in described)
            for key, choose in (("start_time", min), ("end_time", max))
        }
        super().__init__(filename, times, filetype_info)

    def holds(self, name: str) -> bool:
        """Check whether the file has a dataset."""
        return name in self._names

    def get_dataset(self, ds_id: DataID, ds_info: dict[str, Any]) -> xr.DataArray | None:
        """Return a dataset with the attributes that its reader gave it."""
        data = super().get_dataset(ds_id, ds_info) if self.holds(ds_id["name"]) else None
        if data is None:
            return None
        _restore(data.attrs)
        if "bands" in data.indexes:  # xarray reads text as objects, which trollimage does not take for names.
            data = data.assign_coords(bands=data["bands"].values.astype(str))
        return _with_stored_integers(data)

    def get_area_def(self, dataset_id: DataID) -> AreaDefinition | None:
        """Return the grid, if the file has the dataset."""
        if self.is_grid and not self.holds(dataset_id["name"]):  # Satpy would stack the grids of all the files.
            return None
        return with_standard_longitudes(super().get_area_def(dataset_id))


class ConvertedReader(FileYAMLReader):
    """Keeps slots apart, and gives datasets the name of the reader that first read them."""

    def create_filehandlers(self, filenames: Iterable[Any], fh_kwargs: dict[str, Any] | None = None) -> Any:
        """Open the files, and refuse those that Satpy would join wrongly."""
        created = super().create_filehandlers(filenames, fh_kwargs)
        for first, other in combinations(chain(*self.file_handlers.values()), 2):
            if cause := _clash(first, other):
                raise FormatError(other.filename, f"{first.filename} {cause}, so each needs a Scene of its own")
        return created

    def load(self, dataset_keys: Iterable[Any], previous_datasets: Any = None, **kwargs: Any) -> Any:
        """Load datasets. Enhancements and composites are chosen by ``reader``, which Satpy has replaced."""
        datasets = super().load(dataset_keys, previous_datasets, **kwargs)
        paths = tuple(os.path.abspath(handler.filename) for handler in chain(*self.file_handlers.values()))
        for key, data in datasets.items():
            data.attrs["reader"] = self.all_ids.get(key, {}).get("reader", data.attrs["reader"])
            data.attrs[SCENE_FILES] = paths
        return datasets


def _clash(first: ConvertedFileHandler, other: ConvertedFileHandler) -> str | None:
    """Return the reason why two files do not belong in one Scene, or None."""
    if not (first.is_grid or other.is_grid):  # Satpy joins their lines, and those of their positions.
        return None if first.variable_names == other.variable_names else "holds other datasets"
    if first.start_time != other.start_time:
        return "is of another time"
    shared = first.variable_names & other.variable_names
    return f"also holds {min(shared)}" if shared else None
