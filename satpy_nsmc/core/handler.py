"""The glue between a product and Satpy."""

import datetime as dt
import hashlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy.dataset import DataID
from satpy.readers.core.file_handlers import BaseFileHandler

from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.lazy import lazy_array
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.provenance import SOURCES, remember
from satpy_nsmc.core.storage.source import FileLike, Source

Availability = tuple[bool | None, dict[str, Any]]


def _offers(dataset: dict[str, Any] | None, declared: dict[str, Any]) -> bool:
    """Tell whether a file's *dataset* has the calibration level that the YAML *declared*."""
    level = declared.get("calibration")
    return dataset is not None and (level is None or level.name in dataset["calibration"])


class ProductFileHandler(BaseFileHandler):
    """Serves the product that the file type's ``opener`` makes of a file."""

    def __init__(
        self, filename: FileLike, filename_info: dict[str, Any], filetype_info: dict[str, Any], **options: Any
    ) -> None:
        """Read the header. *options* are the ``reader_kwargs``."""
        # Satpy sorts handlers by file name, and a str does not compare with a Path.
        super().__init__(str(filename), filename_info, filetype_info)
        opener: Callable[..., Product] = filetype_info["opener"]
        self.product = opener(Source(filename), **options)
        self.metadata["platform_name"] = self.product.platform_name
        self._areas: dict[str, AreaDefinition | None] = {}
        self._token = hashlib.sha256(f"{self.product.source.token}{sorted(options.items())!a}".encode()).hexdigest()

    @property
    def start_time(self) -> dt.datetime:
        """The start in UTC, from the file's content."""
        return self.product.start_time

    @property
    def end_time(self) -> dt.datetime:
        """The end in UTC, from the file's content."""
        return self.product.end_time

    @property
    def sensor_names(self) -> set[str]:
        """The instruments in the file."""
        return self.product.sensors

    def available_datasets(self, configured_datasets: Iterable[Availability] | None = None) -> Iterator[Availability]:
        """Add what this file holds to what the YAML and the other files declare."""
        datasets = self.product.datasets
        declared = set()
        for available, info in configured_datasets or ():
            if available is None and _offers(datasets.get(info["name"]), info):
                declared.add(info["name"])
                yield True, info
            else:
                yield available, info
        for name, info in datasets.items():
            if name in declared:
                continue
            common = {**info, "name": name, "file_type": self.filetype_info["file_type"]}
            if "calibration" not in info:
                yield True, common
            for level, metadata in info.get("calibration", {}).items():
                yield True, {**common, **metadata, "calibration": level}

    def get_dataset(self, dataset_id: DataID, ds_info: dict[str, Any]) -> xr.DataArray:
        """Get a dataset, unread."""
        name = dataset_id["name"]
        level = dataset_id["calibration"].name if "calibration" in dataset_id else None
        variable = self.product.describe(name, level)
        data = lazy_array(variable, f"{name}-{level}", self._token)
        data.attrs = {**self.product.attrs(), **data.attrs, **ds_info, **dataset_id.to_dict()}
        if self.product.structure is Structure.SWATH:
            data.attrs["rows_per_scan"] = 0  # Right for any part of it. The swath itself knows better: see scans.py.
        remember(data, self.product)
        return data

    def _area(self, name: str) -> AreaDefinition | None:
        if name not in self._areas:
            self._areas[name] = self.product.area_of(name)
        return self._areas[name]

    def combine_info(self, all_infos: list[dict[str, Any]]) -> dict[str, Any]:
        """Keep the assumptions and the sources of every file. Satpy drops attributes that differ."""
        combined = super().combine_info(all_infos)
        combined["assumptions"] = merge_assumptions(info["assumptions"] for info in all_infos)
        combined[SOURCES] = tuple(origin for info in all_infos for origin in info[SOURCES])
        return combined

    def get_area_def(self, dsid: DataID) -> AreaDefinition:
        """Get the projected grid. Without one, Satpy makes a swath of the dataset's ``coordinates``."""
        if (area := self._area(dsid["name"])) is None:
            raise NotImplementedError
        return area
