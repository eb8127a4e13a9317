"""The reader and the file handler that serve every format.

They override only public methods of Satpy's classes. The datasets come from a
:class:`~satpy_nsmc.core.group.ProductGroup`, as those of the commands do.
"""

import datetime as dt
import fnmatch
import glob
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import xarray as xr
from pyresample.geometry import SwathDefinition
from satpy.coords import add_crs_xy_coords
from satpy.dataset import DataID
from satpy.dataset.data_dict import DatasetDict
from satpy.readers.core.file_handlers import BaseFileHandler
from satpy.readers.core.yaml_reader import FileYAMLReader
from trollsift import globify

from satpy_nsmc.core.area import make_swath
from satpy_nsmc.core.errors import FormatError, warn, without_warnings
from satpy_nsmc.core.group import ProductGroup, common_attrs, dataset_attrs
from satpy_nsmc.core.identify import EMPTY, identify
from satpy_nsmc.core.lazy import lazy_array
from satpy_nsmc.core.product import Product
from satpy_nsmc.core.storage.source import FileLike, Source
from satpy_nsmc.core.storage.store import token_of
from satpy_nsmc.plugin.satpy_internals import Request, current_request

_BEIJING = dt.timedelta(hours=8)
_COMPRESSED_ENDINGS = (".gz", ".bz2")

Availability = tuple[bool | None, dict[str, Any]]
FileItem = tuple[FileLike, dict[str, Any]]


class ProductFileHandler(BaseFileHandler):
    """Serves the product that the file type's ``opener`` makes of a file."""

    def __init__(
        self, filename: FileLike, filename_info: dict[str, Any], filetype_info: dict[str, Any], **options: Any
    ) -> None:
        """Read the header. *options* are the ``reader_kwargs``."""
        # Handlers are sorted by file name, and a str does not compare with a Path.
        super().__init__(str(filename), filename_info, filetype_info)
        opener: Callable[..., Product] = filetype_info["opener"]
        self.product = opener(Source(filename), **options)
        self.metadata["platform_name"] = self.product.platform_name
        self._options = sorted(options.items())
        self._names_in_yaml: set[str] = set()

    @cached_property
    def group(self) -> ProductGroup:
        """The files that this one is read with. The reader sets it to those of the Scene."""
        return ProductGroup([self.product])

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
        """Add what this file holds to what the YAML and the earlier files declare."""
        datasets = self.product.datasets
        declared = set()
        for available, info in configured_datasets or ():
            if available is None and _has_level(datasets.get(info["name"]), info.get("calibration")):
                self._names_in_yaml.add(info["name"])
                available = True
            if available:
                declared.add(info["name"])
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
        """Return a lazy dataset of this file."""
        group = ProductGroup([self.product]) if self.product.joins else self.group
        return self.get_joined_dataset(group, dataset_id, ds_info)

    def get_joined_dataset(self, group: ProductGroup, dataset_id: DataID, ds_info: dict[str, Any]) -> xr.DataArray:
        """Return a lazy dataset, with the lines of all the granules in a *group*."""
        name, key = dataset_id["name"], dataset_id.to_dict()
        level = key.get("calibration")
        variable = group.describe(name, level)
        sources = [product.source for product in group.sources(name)]
        token = token_of([source.token for source in sources], self._options)
        data = lazy_array(variable, f"{name}-{level}", token)
        data.encoding["source"] = sources[0].name
        data.attrs = dataset_attrs(group, name, variable)
        if name in self._names_in_yaml:  # A user's copy of the YAML may describe it otherwise.
            data.attrs.update(ds_info)
        data.attrs.update(key, file_type=ds_info["file_type"])
        if variable.area is not None:
            data.attrs["area"] = variable.area
        return data


def _has_level(dataset: dict[str, Any] | None, level: Any) -> bool:
    """Check whether a file has a *dataset*, at the calibration *level* if one is given."""
    if dataset is None:
        return False
    return level is None or getattr(level, "name", level) in dataset.get("calibration", ())


class ContentReader(FileYAMLReader):
    """Takes any file whose content is its format; the YAML patterns serve searches.

    Its one file type has, beside Satpy's keys, an ``opener`` for :class:`ProductFileHandler`, and may have
    ``shared_file_patterns``: names that Satpy's own readers claim too, used only when this reader is named.
    In a pattern, ``{beijing_time}`` stands for a start time in UTC+8.
    """

    def __init__(
        self,
        config_dict: dict[str, Any],
        filter_parameters: dict[str, Any] | None = None,
        filter_filenames: bool = True,
        **options: Any,
    ) -> None:
        """Set the reader up; *options* are passed to the opener."""
        self._request = current_request(config_dict["reader"].get("config_files", ()))
        self._options = options
        (self._file_type,) = config_dict["file_types"].values()
        patterns = list(self._file_type["file_patterns"])
        if self._request is not Request.NONE:
            patterns += self._file_type.get("shared_file_patterns", [])
        self._file_type["file_patterns"] = patterns
        super().__init__(config_dict, filter_parameters, filter_filenames)
        self._first_image: Product | None = None
        self._group = ProductGroup([])
        self._swaths: dict[tuple[str, ...], SwathDefinition] = {}
        self._described: dict[FileLike, dict[str, Any] | None] = {}

    # Choosing files

    def _parse_names(self, filenames: Iterable[FileLike]) -> dict[FileLike, dict[str, Any]]:
        """Parse the names that match a pattern, compressed or not."""
        bare: dict[str, list[FileLike]] = {}
        for filename in filenames:
            stem, ending = os.path.splitext(os.path.basename(str(filename)))
            bare.setdefault(stem if ending.lower() in _COMPRESSED_ENDINGS else stem + ending, []).append(filename)
        # Satpy's own matching is slow, and would hold up every search among other readers' files.
        globs = map(globify, self._file_type["file_patterns"])
        candidates = {name for pattern in globs for name in fnmatch.filter(bare, pattern)}
        found = {}
        for name, info in FileYAMLReader.filename_items_for_filetype(candidates, self._file_type):
            if "beijing_time" in info:
                info["start_time"] = info.pop("beijing_time") - _BEIJING
            found.update(dict.fromkeys(bare[name], info))
        return found

    def _is_ours(self, filename: FileLike) -> bool | None:
        """Check whether a file's content is this reader's format. Return None if it is empty or cannot be read."""
        try:
            kind = identify(Source(filename))
        except (OSError, FormatError):
            return None
        # A user's copy of the YAML may rename the reader and keep the file type.
        return None if kind == EMPTY else kind.reader in (self.name, self._file_type["file_type"])

    def select_files_from_directory(self, directory: str | None = None, fs: Any = None) -> set[str]:
        """List the files whose names match, in one pass over the directory."""
        everything = (glob.glob if fs is None else fs.glob)(os.path.join(directory or "", "*"))
        return {str(filename) for filename in self._parse_names(everything)}

    def select_files_from_pathnames(self, filenames: Iterable[FileLike]) -> list[FileLike]:
        """Choose the files for a Scene, including those that will raise an error when they are opened."""
        filenames = sorted(filenames, key=str)
        named = self._parse_names(filenames)
        chosen = []
        for filename in named if self._request is Request.NONE else filenames:
            ours = self._is_ours(filename)
            if ours or (filename in named and (ours is None or self._request is Request.THIS_ONE)):
                chosen.append(filename)
        return filenames if not chosen and self._request is Request.THIS_ONE else chosen

    def filename_items_for_filetype(
        self, filenames: Iterable[FileLike], filetype_info: dict[str, Any]
    ) -> Iterator[FileItem]:
        """Describe files for searching and grouping: by their header, and by their name where it cannot be read."""
        filenames = list(filenames)
        named = self._parse_names(filenames)
        for filename in named if self._request is Request.NONE else filenames:
            if filename not in self._described:
                self._described[filename] = self._describe(filename, named.get(filename))
            if (info := self._described[filename]) is not None:
                yield filename, dict(info)

    def _describe(self, filename: FileLike, name_info: dict[str, Any] | None) -> dict[str, Any] | None:
        ours = self._is_ours(filename)
        if ours is False or (ours is None and name_info is None):
            return None
        info = {"start_time": dt.datetime.min, "platform_name": "", "region": "", **(name_info or {})}
        try:
            with without_warnings():  # The Scene will issue them.
                product = self._file_type["opener"](Source(filename), **self._options)
                keys = ("start_time", "end_time", "platform_name", "region")
                return info | {key: getattr(product, key) for key in keys}
        except (OSError, FormatError):
            return info

    # Opening files

    @property
    def _handlers(self) -> list[ProductFileHandler]:
        return self.file_handlers.get(self._file_type["file_type"], [])

    def create_filehandlers(
        self, filenames: Iterable[FileLike], fh_kwargs: dict[str, Any] | None = None
    ) -> dict[str, list[ProductFileHandler]]:
        """Open the files. Satpy would drop those whose names match no pattern, and read every header twice."""
        filenames = sorted(set(filenames), key=str)
        self.info["filenames"].extend(filenames)
        named = self._parse_names(filenames)
        options = {key: value for key, value in (fh_kwargs or {}).items() if key != "filter_filenames"}
        handler_type = self._file_type["file_reader"]
        opened = (handler_type(name, dict(named.get(name, {})), self._file_type, **options) for name in filenames)
        created = list(self.filter_fh_by_metadata(opened))
        if not created:
            return {}

        handlers = {handler.product: handler for handler in (*self._handlers, *created)}
        self._group = ProductGroup(handlers)
        self._swaths.clear()
        for handler in handlers.values():
            handler.group = self._group
        self.file_handlers[self._file_type["file_type"]] = [handlers[product] for product in self._group.products]
        self.update_ds_ids_from_file_handlers()
        return {self._file_type["file_type"]: created}

    @property
    def sensor_names(self) -> list[str]:
        """The instruments of all the files; Satpy would ask only the first."""
        return sorted({name for handler in self._handlers for name in handler.sensor_names} or self.info["sensors"])

    @property
    def end_time(self) -> dt.datetime:
        """The end of the file that ends last."""
        return max(handler.end_time for handler in self._handlers) if self._handlers else super().end_time

    # Loading datasets

    def get_dataset_key(self, key: Any, available_only: bool = False, **kwargs: Any) -> DataID:
        """Find the best dataset for a query. Satpy would compare even a full id with every one of the file's."""
        if isinstance(key, DataID) and not kwargs and key in self.available_ids:
            return key
        return super().get_dataset_key(key, available_only, **kwargs)

    def load(self, dataset_keys: Iterable[Any], previous_datasets: Any = None, **kwargs: Any) -> DatasetDict:
        """Load the datasets that the files have, but for those among the *previous_datasets*.

        Satpy would stack all the files whatever their time and region, and would only log a FormatError.
        """
        previous = set(previous_datasets or ())
        loaded = DatasetDict()
        datasets = DatasetDict()
        for key in map(self.get_dataset_key, dataset_keys):
            if key in self.available_ids and key not in previous:
                datasets[key] = self._dataset(key, loaded)
        return datasets

    def _dataset(self, key: DataID, loaded: DatasetDict) -> xr.DataArray:
        """Load a dataset with its area and its ancillary variables, unless it is among those already *loaded*."""
        if loaded.contains(key):
            return loaded[key]
        data = self._from_files(key)
        area = data.attrs.get("area") or self._swath(data.attrs.get("coordinates", ()))
        if area is not None:
            data = add_crs_xy_coords(data.assign_attrs(area=area), area)
        loaded[key] = data

        names = data.attrs.get("ancillary_variables", [])
        names = names.split() if isinstance(names, str) else names
        keys = [self.get_dataset_key(name) for name in names if name in self._group.datasets]
        data.attrs["ancillary_variables"] = [self._dataset(each, loaded) for each in keys]
        return data

    def _from_files(self, key: DataID) -> xr.DataArray:
        products, info = self._group.sources(key["name"]), self.available_ids[key]
        if not products[0].joins:
            self._warn_of_another_slot(products[0])
        handlers = [handler for handler in self._handlers if handler.product in products]
        data = handlers[0].get_joined_dataset(self._group, key, info)
        if type(handlers[0]).get_dataset is not ProductFileHandler.get_dataset:
            # A user's handler may change each file in its own way, so it is asked for each, as Satpy would.
            parts = [handler.get_dataset(key, info) for handler in handlers]
            attrs = data.attrs | common_attrs([part.attrs for part in parts])
            data = xr.concat(parts, "y").assign_attrs(attrs)
        data.attrs["reader"] = self.name
        return data

    def _swath(self, coordinates: Iterable[str]) -> SwathDefinition | None:
        """Return the area that all datasets with these *coordinates* share, or None if the files lack them."""
        names = tuple(coordinates)
        if not names or not all(name in self._group.datasets for name in names):
            return None
        if names not in self._swaths:
            positions = [self._from_files(self.get_dataset_key(name)) for name in names]
            by_standard_name = {data.attrs.get("standard_name"): data for data in positions}
            lons, lats = by_standard_name["longitude"], by_standard_name["latitude"]
            swath = self._swaths[names] = make_swath(lons, lats)
            parts = [*self.info["sensors"], *lons.shape, lons.attrs["name"], lats.attrs["name"]]
            swath.name = "_".join(map(str, parts))  # As Satpy names a swath.
        return self._swaths[names]

    def _warn_of_another_slot(self, product: Product) -> None:
        first = self._first_image = self._first_image or product
        if (first.start_time, first.platform_name) != (product.start_time, product.platform_name):
            warn(
                product.source.name,
                f"it is {product.platform_name} at {product.start_time}, but the Scene also has {first.source.name}, "
                f"{first.platform_name} at {first.start_time}; MultiScene.from_files keeps slots apart",
            )
