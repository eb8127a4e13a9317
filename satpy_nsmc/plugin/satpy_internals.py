"""Every use of Satpy's private API, and every patch to Satpy, each with its reason.

``tests/core/test_satpy_internals.py`` fails if Satpy changes one of them. A patch changes the result only for our
own readers, writers and YAML, and is left out if Satpy lacks what it wraps. This module is imported with the
package, so it must not import Satpy at the top: that takes longer than most of our commands do.
"""

from __future__ import annotations

import inspect
import os
import sys
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from enum import Enum, auto
from functools import lru_cache, wraps
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.errors import FormatError

if TYPE_CHECKING:
    import xarray as xr
    from satpy import Scene
    from satpy.dataset import DataID
    from satpy.readers.core.yaml_reader import FileYAMLReader as _ReaderBase
else:
    _ReaderBase = object

_ETC = Path(os.path.abspath(__file__)).parent.parent / "etc"


# How Satpy came to ask a reader


class Request(Enum):
    """Which readers the user named."""

    #: Satpy is trying every reader. Ours must be quick, and leave the files of Satpy's own readers alone.
    NONE = auto()
    #: Ours is one of several, or it is not known who asks. The content decides.
    SEVERAL = auto()
    #: Ours alone, so it explains why it refuses a file.
    THIS_ONE = auto()


_READER_MAKERS = {"load_readers", "find_files_and_readers", "group_files"}


def current_request(config_files: Iterable[str]) -> Request:
    """Find out whether the user named the reader that is being made from *config_files*.

    Satpy does not tell a reader, so this looks in the call stack for the argument ``reader``. Without the answer,
    a reader would either take AAPP's files from Satpy's own readers, or refuse them even when it is named.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name in _READER_MAKERS and frame.f_globals.get("__name__", "").startswith("satpy."):
            return _request_from_arguments(frame.f_locals, {Path(path).stem for path in config_files})
        frame = frame.f_back
    return Request.SEVERAL


def _request_from_arguments(arguments: dict[str, Any], own_names: set[str]) -> Request:
    readers = arguments.get("reader", [])
    if readers is None:
        return Request.NONE
    if not isinstance(readers, list | tuple):
        readers = [readers]
    is_named = any(Path(str(reader)).stem in own_names for reader in readers)
    has_own_files = len(readers) == 1 or isinstance(arguments.get("filenames"), dict)
    return Request.THIS_ONE if is_named and has_own_files else Request.SEVERAL


# The private methods of FileYAMLReader


class _RefusalError(Exception):
    """Carries a FormatError past Satpy, which would only log a ValueError and load nothing."""


class ReaderOverrides(_ReaderBase):
    """A mixin that goes before ``FileYAMLReader``, and overrides its private methods."""

    def parse_names(self, filenames: Iterable[Any]) -> dict[Any, dict[str, Any]]:
        """Parse the names that match a pattern."""
        raise NotImplementedError

    def select_handlers(self, name: str) -> list[Any]:
        """Get the handlers of the files that serve a dataset."""
        raise NotImplementedError

    def swath_positions(self, positions: xr.DataArray) -> xr.DataArray:
        """Prepare a swath's longitudes or latitudes."""
        raise NotImplementedError

    def _new_filehandlers_for_filetype(
        self, filetype_info: dict[str, Any], filenames: Iterable[Any], fh_kwargs: dict[str, Any] | None = None
    ) -> list[Any]:
        # Satpy would drop the chosen files whose names match no pattern, and read every header twice.
        filenames = sorted(filenames, key=str)
        named = self.parse_names(filenames)
        options = {key: value for key, value in (fh_kwargs or {}).items() if key != "filter_filenames"}
        make_handler = filetype_info["file_reader"]
        handlers = (make_handler(name, dict(named.get(name, {})), filetype_info, **options) for name in filenames)
        return list(self.filter_fh_by_metadata(handlers))

    def _get_file_handlers(self, dsid: DataID) -> list[Any]:
        # Satpy would stack all the files of a file type, whatever their time and region.
        return self.select_handlers(dsid["name"])

    def _get_coordinates_for_dataset_keys(self, dsids: list[DataID]) -> dict[DataID, list[DataID]]:
        # Satpy would search for the same coordinates once for each of a sounder's thousands of channels.
        found: dict[str, list[DataID]] = {}
        coordinates = {}
        for dsid in dsids:
            info = self.all_ids[dsid]
            asked = repr([info.get(key) for key in ("coordinates", *self._co_keys) if key != "name"])
            if asked not in found:
                found[asked] = self._get_coordinates_for_dataset_key(dsid)
            coordinates[dsid] = found[asked]
        return coordinates

    def _load_dataset(
        self, dsid: DataID, ds_info: dict[str, Any], file_handlers: list[Any], **kwargs: Any
    ) -> xr.DataArray:
        try:
            if len(file_handlers) == 1:  # Satpy would concatenate it with nothing, which takes longer than making it.
                return file_handlers[0].get_dataset(dsid, ds_info)
            return super()._load_dataset(dsid, ds_info, file_handlers, **kwargs)
        except FormatError as error:
            raise _RefusalError(error) from None

    def _load_dataset_with_area(self, dsid: DataID, coords: list[Any], **kwargs: Any) -> xr.DataArray | None:
        # This is the method that would swallow a FormatError.
        try:
            return super()._load_dataset_with_area(dsid, coords, **kwargs)
        except _RefusalError as refusal:
            raise refusal.args[0] from None

    @staticmethod
    def _assign_coords_from_dataarray(coords: list[Any], ds: xr.DataArray) -> list[Any]:
        # Satpy would make a swath of a site's positions, which its CF writer then fails to save.
        return coords

    def _make_swath_definition_from_lons_lats(self, lons: xr.DataArray, lats: xr.DataArray) -> Any:
        lons, lats = self.swath_positions(lons), self.swath_positions(lats)
        # pyresample searches as far as the swath's resolution suggests, and a scan's outer views lie far apart.
        if "swath_resolution" in lons.attrs:
            lons, lats = (part.assign_attrs(resolution=part.attrs["swath_resolution"]) for part in (lons, lats))
        return super()._make_swath_definition_from_lons_lats(lons, lats)

    def _load_area_def(self, dsid: DataID, file_handlers: list[Any], **kwargs: Any) -> Any:
        # Grids are never stacked, and stacking even one would rename it.
        return file_handlers[0].get_area_def(dsid)


# The key of a dataset. A Scene files a dataset under this attribute, and its writers and resampling look there.
# Satpy has no public way to read or set it on a dataset that is loaded or copied outside a Scene.

_DATA_ID = "_satpy_id"


def data_id(data: xr.DataArray) -> DataID | None:
    """Give the key that a Scene has given to a dataset."""
    return data.attrs.get(_DATA_ID)


def with_data_id(data: xr.DataArray, key: DataID | None) -> xr.DataArray:
    """Make a shallow copy of a dataset with another *key*, or with none."""
    data = data.assign_attrs({_DATA_ID: key})
    if key is None:
        del data.attrs[_DATA_ID]
    return data


# Composites. Satpy finds recipes by sensor alone and ranks a plugin's above the user's. It has no public way to
# give recipes to one reader, so ours lie where it does not look, and are added for the Scenes that hold our data.

_current_scene: ContextVar[Scene | None] = ContextVar("current_scene", default=None)
_RECIPE_USERS = ("_update_dependency_tree", "_check_known_composites")


def readers_of(scene: Scene) -> list[Any]:
    """List a Scene's readers, for which Satpy has no public attribute."""
    return list(getattr(scene, "_readers", {}).values())


def recipe_files(sensor: str) -> tuple[list[str], list[str]]:
    """List Satpy's own file of composites for a sensor, and apart from it those of the user and of other plugins."""
    from satpy._config import PACKAGE_CONFIG_PATH, config_search_paths, get_entry_points_config_dirs

    filename = os.path.join("composites", f"{sensor}.yaml")
    paths = config_search_paths(filename, search_dirs=get_entry_points_config_dirs("satpy.composites"))
    built_in = os.path.join(PACKAGE_CONFIG_PATH, filename)
    return [path for path in paths if path == built_in], [path for path in paths if path != built_in]


@lru_cache
def load_recipes(paths: tuple[str, ...], config_path: tuple[str, ...]) -> tuple[dict[Any, Any], dict[str, Any]]:
    """Merge files into compositors and modifiers. Satpy's public loader takes only a sensor's name.

    What the files inherit depends on *config_path*, so that is part of the cache's key.
    """
    from satpy.composites.config_loader import _load_config

    return _load_config(list(paths))[:2]


def _noting_scene(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapper(scene: Scene, *args: Any, **kwargs: Any) -> Any:
        token = _current_scene.set(scene)
        try:
            return method(scene, *args, **kwargs)
        finally:
            _current_scene.reset(token)

    return wrapper


def _add_our_recipes(module: ModuleType) -> None:
    usual = module.load_compositor_configs_for_sensors
    methods = {name: getattr(module.Scene, name) for name in _RECIPE_USERS}

    @wraps(usual)
    def load_for_sensors(sensor_names: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        from satpy_nsmc.plugin.recipes import recipes_for_scene

        scene = _current_scene.get()
        ours = {} if scene is None else recipes_for_scene(scene)
        compositors, modifiers = usual([sensor for sensor in sensor_names if sensor not in ours])
        for sensor, recipes in ours.items():
            compositors[sensor], modifiers[sensor] = recipes
        return compositors, modifiers

    vars(module)["load_compositor_configs_for_sensors"] = load_for_sensors
    for name, method in methods.items():
        setattr(module.Scene, name, _noting_scene(method))


# Enhancements and writers


def _rank_our_enhancements_low(module: ModuleType) -> None:
    """Put our file straight after Satpy's. Satpy would let it replace the entries of the user's ``generic.yaml``."""
    from satpy._config import PACKAGE_CONFIG_PATH

    usual = module.config_search_paths

    @wraps(usual)
    def config_search_paths(filename: str, *args: Any, **kwargs: Any) -> list[str]:
        rank = {os.path.join(PACKAGE_CONFIG_PATH, filename): 0, str(_ETC / filename): 1}
        paths = usual(filename, *args, **kwargs)
        return sorted(paths, key=lambda path: rank.get(path, 2))

    vars(module)["config_search_paths"] = config_search_paths


def _find_our_writers(module: ModuleType) -> None:
    """Let ``load_writer`` find our writers by name. Satpy 0.60 lists a plugin's writers, but does not look for them."""
    usual = module.config_search_paths
    ours = {os.path.join("writers", path.name): str(path) for path in (_ETC / "writers").glob("*.yaml")}

    @wraps(usual)
    def config_search_paths(filename: str, *args: Any, **kwargs: Any) -> list[str]:
        paths = usual(filename, *args, **kwargs)
        if filename in ours and ours[filename] not in paths:
            return [ours[filename], *paths]  # The last one wins.
        return paths

    vars(module)["config_search_paths"] = config_search_paths


# Applying the patches

_PATCHES = {
    "satpy.scene": _add_our_recipes,
    "satpy.enhancements.enhancer": _rank_our_enhancements_low,
    "satpy.writers.core.config": _find_our_writers,
}


def _apply_patch(module: ModuleType) -> None:
    try:
        _PATCHES[module.__name__](module)
    except (AttributeError, ImportError) as error:  # Satpy has changed, and must go on working for everyone else.
        import logging

        logging.getLogger(__name__).warning("satpy-nsmc cannot extend %s: %s", module.__name__, error)


class _PatchOnImport:
    """An import hook that patches a module of Satpy's once it has been imported."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _PATCHES else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def exec_module(module: ModuleType) -> None:
                execute(module)
                _apply_patch(module)

            vars(spec.loader)["exec_module"] = exec_module
        return spec


def extend_satpy() -> None:
    """Patch the modules that have been imported, and the others when they are."""
    imported = [sys.modules[name] for name in _PATCHES if name in sys.modules]
    for module in imported:
        _apply_patch(module)
    if len(imported) < len(_PATCHES):
        sys.meta_path.insert(0, _PatchOnImport())
