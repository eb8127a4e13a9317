"""A Satpy reader that chooses files by their content."""

import datetime as dt
import fnmatch
import glob
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy.dataset import DataID
from satpy.readers.core.file_handlers import BaseFileHandler
from satpy.readers.core.yaml_reader import FileYAMLReader
from trollsift import globify

from satpy_nsmc.core.area import SwathPositions
from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.errors import FormatError, warn, without_warnings
from satpy_nsmc.core.identify import EMPTY, identify
from satpy_nsmc.core.lazy import lazy_array
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.provenance import SCENE_FILES, SOURCES, remember
from satpy_nsmc.core.storage.source import FileLike, Source
from satpy_nsmc.plugin.satpy_internals import ReaderOverrides, Request, current_request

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


_BEIJING = dt.timedelta(hours=8)
_COMPRESSED_ENDINGS = (".gz", ".bz2")

FileItem = tuple[FileLike, dict[str, Any]]


class ContentReader(ReaderOverrides, FileYAMLReader):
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
        """Set the reader up; *options* go to the files."""
        self._request = current_request(config_dict["reader"].get("config_files", ()))
        self._options = options
        (self._file_type,) = config_dict["file_types"].values()
        patterns = list(self._file_type["file_patterns"])
        if self._request is not Request.NONE:
            patterns += self._file_type.get("shared_file_patterns", [])
        self._file_type["file_patterns"] = patterns
        super().__init__(config_dict, filter_parameters, filter_filenames)
        self._first_loaded: Product | None = None
        self._described: dict[FileLike, dict[str, Any] | None] = {}

    # Choosing files

    def parse_names(self, filenames: Iterable[FileLike]) -> dict[FileLike, dict[str, Any]]:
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
        """Judge by the content; None if there is none to judge by."""
        try:
            kind = identify(Source(filename))
        except (OSError, FormatError):
            return None
        # A user's copy of the YAML may rename the reader and keep the file type.
        return None if kind == EMPTY else kind.reader in (self.name, self._file_type["file_type"])

    def select_files_from_directory(self, directory: str | None = None, fs: Any = None) -> set[str]:
        """List the files whose names match, in one pass over the directory."""
        everything = (glob.glob if fs is None else fs.glob)(os.path.join(directory or "", "*"))
        return {str(filename) for filename in self.parse_names(everything)}

    def select_files_from_pathnames(self, filenames: Iterable[FileLike]) -> list[FileLike]:
        """Choose the files for a Scene, including those that are due an error."""
        filenames = sorted(filenames, key=str)
        named = self.parse_names(filenames)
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
        named = self.parse_names(filenames)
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
            with without_warnings():  # The Scene will give them.
                product = self._file_type["opener"](Source(filename), **self._options)
                keys = ("start_time", "end_time", "platform_name", "region")
                return info | {key: getattr(product, key) for key in keys}
        except (OSError, FormatError):
            return info

    # Loading

    @property
    def _handlers(self) -> list[ProductFileHandler]:
        return self.file_handlers.get(self._file_type["file_type"], [])

    def create_filehandlers(self, *args: Any, **kwargs: Any) -> Any:
        """Open the files, and let each consult the others."""
        created = super().create_filehandlers(*args, **kwargs)
        products = [handler.product for handler in self._handlers]
        for product in products:
            product.consult(products)
        return created

    @property
    def sensor_names(self) -> list[str]:
        """The instruments of all the files; Satpy would ask only the first."""
        return sorted({name for handler in self._handlers for name in handler.sensor_names} or self.info["sensors"])

    @property
    def end_time(self) -> dt.datetime:
        """The end of the file that ends last."""
        return max(handler.end_time for handler in self._handlers) if self._handlers else super().end_time

    def load(self, dataset_keys: Iterable[Any], previous_datasets: Any = None, **kwargs: Any) -> Any:
        """Load datasets, and note the Scene's files on each, so that no writer replaces one of them."""
        datasets = super().load(dataset_keys, previous_datasets, **kwargs)
        paths = tuple(path for handler in self._handlers if (path := handler.product.source.disk_path))
        for data in datasets.values():
            data.attrs[SCENE_FILES] = paths
        return datasets

    def swath_positions(self, positions: xr.DataArray) -> xr.DataArray:
        """Prepare a swath's longitudes or latitudes. Only here, where the files are joined, is its length known."""
        return SwathPositions.of(positions)

    def get_dataset_key(self, key: Any, available_only: bool = False, **kwargs: Any) -> DataID:
        """Find the best dataset for a query. Satpy would compare even a full id with every one of the file's."""
        if isinstance(key, DataID) and not kwargs and key in self.available_ids:
            return key
        return super().get_dataset_key(key, available_only, **kwargs)

    def select_handlers(self, name: str) -> list[ProductFileHandler]:
        """Get the files that hold a dataset, refusing those that must not be stacked."""
        handlers = [handler for handler in self._handlers if name in handler.product.datasets]
        for handler in handlers[1:]:
            first, other = handlers[0].product, handler.product
            if clash := first.clash(other, name):
                raise FormatError(
                    other.source.name,
                    f"{first.source.name} also holds '{name}', {clash}. A Scene takes one slot of one region; "
                    f"for more, use MultiScene.from_files(filenames, reader='{self.name}'). "
                    "Files that are alike in both need a Scene each",
                )
        if not handlers:
            return handlers
        if handlers[0].product.joins:
            if lacking := [handler for handler in self._handlers if handler not in handlers]:
                raise FormatError(
                    lacking[0].product.source.name,
                    f"it lacks '{name}', which {handlers[0].product.source.name} holds, so the two cannot be joined",
                )
            return handlers
        product = handlers[0].product
        first = self._first_loaded = self._first_loaded or product
        if (first.start_time, first.platform_name) != (product.start_time, product.platform_name):
            warn(
                product.source.name,
                f"it is {product.platform_name} at {product.start_time}, but the Scene also has {first.source.name}, "
                f"{first.platform_name} at {first.start_time}; MultiScene.from_files keeps slots apart",
            )
        return handlers[:1]
