"""Every use of Satpy's private names, each with its reason. The patches are in :mod:`~satpy_nsmc.plugin.patches`.

``test_satpy_internals.py`` fails if Satpy changes one of them. The commands import this module before they know
whether they need Satpy, so it must not import Satpy at the top.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr
    from satpy import Scene
    from satpy.dataset import DataID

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


# The key of a dataset. A Scene files a dataset under this attribute, and its writers and resampling look there.
# Satpy has no public way to read it from the dataset.

_DATA_ID = "_satpy_id"


def data_id(data: xr.DataArray) -> DataID | None:
    """Return the key that a Scene has given to a dataset."""
    return data.attrs.get(_DATA_ID)


# Recipes for composites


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
