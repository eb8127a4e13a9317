"""Apply the enhancement that Satpy chooses for a dataset, and cache what a series of pictures shares.

For each picture, ``get_enhanced_image`` parses every enhancement file again, and colours every pixel. Here the files
are parsed once, and under a fixed colormap each distinct value is coloured once.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from numpy.typing import ArrayLike
from satpy.enhancements.colormap import colorize
from satpy.enhancements.contrast import stretch
from satpy.enhancements.enhancer import EnhancementDecisionTree, Enhancer, get_enhanced_image
from trollimage.colormap import Colormap
from trollimage.xrimage import XRImage

from satpy_nsmc.pictures.enhancements import categorize, stretch_without_outliers
from satpy_nsmc.resampling.missing import is_valid

#: For each stretch that depends on the data: the values that become 0, and those that become 1, one for each band.
Limits = tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]

#: Configuration files that Satpy merges in one step, each with the time of its last change.
_ConfigFiles = tuple[tuple[str, int], ...]

#: The most values whose colours are cached. A file of 8-bit or 10-bit counts has far fewer.
_MOST_CACHED_COLORS = 2**14
#: Satpy's loader in C, which is ten times as fast.
_YAML_LOADER = getattr(yaml, "CUnsafeLoader", yaml.UnsafeLoader)


def find_enhancement(attrs: Mapping[str, Any]) -> Enhancement:
    """Return the enhancement that Satpy's writers would use now, a user's own included.

    Satpy is asked to enhance one pixel with these attributes, so it alone decides which files and attributes count.
    """
    enhancer = Enhancer(enhancement_config_file=False)
    recorder = _RecordingTree()
    recorder.add_config_to_tree(*enhancer.get_sensor_enhancement_config("generic"))
    enhancer.enhancement_tree = recorder
    get_enhanced_image(_one_pixel().assign_attrs(attrs), enhance=enhancer)
    return recorder.enhancement


class _RecordingTree:
    """Stands in for an Enhancer's decision tree. It passes the query to a cached tree, and keeps the answer."""

    enhancement: Enhancement

    def __init__(self) -> None:
        self._config: list[_ConfigFiles] = []

    def add_config_to_tree(self, *paths: str) -> None:
        self._config.append(tuple((path, Path(path).stat().st_mtime_ns) for path in paths))

    def find_match(self, **query: Any) -> dict[str, Any]:
        self.enhancement = _load_tree(tuple(self._config)).find_enhancement(query)
        return {"operations": []}


class _CachedTree:
    """Satpy's decision tree, with one :class:`Enhancement` for each entry that has been used."""

    def __init__(self, config: Sequence[_ConfigFiles]) -> None:
        self._tree = EnhancementDecisionTree()
        for files in config:
            contents = [yaml.load(Path(path).read_bytes(), _YAML_LOADER) or {} for path, _ in files]
            self._tree.add_config_to_tree(*(content.get(self._tree.prefix) or {} for content in contents))
        self._enhancements: dict[int, Enhancement] = {}

    def find_enhancement(self, query: Mapping[str, Any]) -> Enhancement:
        operations = self._tree.find_match(**query)["operations"]
        return self._enhancements.setdefault(id(operations), Enhancement(operations))


_load_tree = lru_cache(maxsize=16)(_CachedTree)


@cache
def _one_pixel() -> xr.DataArray:
    return xr.DataArray(np.zeros((1, 1, 1), np.float32), {"bands": ["L"]}, ("bands", "y", "x")).chunk()


class EnhancedImage(NamedTuple):
    """The result of an enhancement."""

    #: The bytes that Satpy's writers would save.
    rgba: np.ndarray
    limits: Limits


class Enhancement:
    """The operations that Satpy's configuration has for one kind of dataset."""

    def __init__(self, operations: Sequence[Mapping[str, Any]]) -> None:
        self.operations = operations
        #: Values as the bits of their floats, and their colours as four bytes in one. One tuple, for threads.
        self._color_cache: tuple[pd.Index, np.ndarray] | None = None

    @property
    def depends_on_data(self) -> bool:
        """Whether a value's colour depends on the picture's other values."""
        return any(map(_depends_on_data, self.operations))

    @property
    def excludes_outliers(self) -> bool:
        """Whether it begins with a stretch that some values may lie beyond."""
        return bool(self.operations) and self.operations[0]["method"] is stretch_without_outliers

    @property
    def is_categorical(self) -> bool:
        """Whether it gives each code a colour of its own."""
        return any(operation["method"] is categorize for operation in self.operations)

    @cached_property
    def last_colormap(self) -> Colormap | None:
        """The colormap of the last operation, if that colours, and needs no other dataset for it."""
        if not self.operations or self.operations[-1]["method"] is not colorize:
            return None
        palettes = self.operations[-1].get("kwargs", {}).get("palettes")
        if isinstance(palettes, list) and any("dataset" in palette for palette in palettes):
            return None
        image = XRImage(_one_pixel())
        _run_operation(self.operations[-1], image)
        return image.data.attrs["enhancement_history"][-1]["colormap"]

    @property
    def fixed_colormap(self) -> Colormap | None:
        """The colormap, if the enhancement is nothing else."""
        return self.last_colormap if len(self.operations) == 1 else None

    def apply(self, data: xr.DataArray, limits: Limits = ()) -> EnhancedImage:
        """Enhance an image. The *limits* of other pictures replace its own."""
        image = XRImage(data.copy().chunk())
        used: Limits = ()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            for operation in self.operations:
                if not _depends_on_data(operation):
                    _run_operation(operation, image)
                elif limits:
                    _stretch_between(image, *limits[len(used)])
                    used += (limits[len(used)],)
                else:
                    used += (_stretch_to_data(operation, image),)
            return EnhancedImage(_as_rgba(image), used)

    def color_values(self, values: np.ndarray, limits: Limits = ()) -> np.ndarray:
        """Return a row of RGBA bytes for each value."""
        return self.apply(xr.DataArray(values[None], dims=("y", "x")), limits).rgba[0]

    def look_up_colors(self, levels: np.ndarray) -> np.ndarray:
        """Do as :meth:`color_values` for distinct float32 values under a fixed colormap, with a cache."""
        bits = levels.view(np.int32)
        cached_bits, colors = self._color_cache or (pd.Index(bits[:0]), np.empty(0, np.uint32))
        places = cached_bits.get_indexer(bits)
        is_new = places < 0
        if is_new.any():
            added = np.ascontiguousarray(self.color_values(levels[is_new])).view(np.uint32).ravel()
            places[is_new] = len(cached_bits) + np.arange(added.size)
            colors = np.concatenate([colors, added])
            if colors.size <= _MOST_CACHED_COLORS:
                self._color_cache = cached_bits.append(pd.Index(bits[is_new])), colors
        return colors[places, None].view(np.uint8)


def _run_operation(operation: Mapping[str, Any], image: XRImage) -> None:
    operation["method"](image, *operation.get("args", ()), **operation.get("kwargs", {}))


def _depends_on_data(operation: Mapping[str, Any]) -> bool:
    if operation["method"] is stretch_without_outliers:
        return True
    options = operation.get("kwargs", {})
    has_limits = options.get("min_stretch") is not None and options.get("max_stretch") is not None
    return operation["method"] is stretch and not has_limits and options.get("stretch") != "no"


def _stretch_to_data(operation: Mapping[str, Any], image: XRImage) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Run a stretch, and return its limits. Where it would lose a nearly constant field, stretch from end to end."""
    image.data = image.data.persist()
    before = image.data.copy()
    _run_operation(operation, image)
    image.data = image.data.persist()
    step = image.data.attrs.get("enhancement_history", [{}])[-1]
    if "scale" in step:
        scale, offset = (np.broadcast_to(np.asarray(step[key], float), len(before)) for key in ("scale", "offset"))
        low, high = -offset / scale, (1 - offset) / scale
        if np.isfinite(low + high).all():
            return tuple(low.tolist()), tuple(high.tolist())
    values = before.where(is_valid(before)).values.astype(float)
    low, high = np.nanmin(values, axis=(1, 2)), np.nanmax(values, axis=(1, 2))
    if "scale" in step and len(before) == 1 and np.isfinite(low):
        image.data = before
        _stretch_between(image, low, high)
    return tuple(low.tolist()), tuple(high.tolist())


def _stretch_between(image: XRImage, low: ArrayLike, high: ArrayLike) -> None:
    """Stretch each band. A constant one goes to the middle of the scale."""
    margin = np.equal(low, high).astype(float)
    image.crude_stretch((low - margin).tolist(), (high + margin).tolist())


def merge_limits(first: Limits, second: Limits) -> Limits:
    """Return the limits that hold those of two pictures."""
    if not (first and second):
        return first or second
    return tuple(
        (tuple(np.fmin(a[0], b[0]).tolist()), tuple(np.fmax(a[1], b[1]).tolist()))
        for a, b in zip(first, second, strict=True)
    )


def _as_rgba(image: XRImage) -> np.ndarray:
    """Finish an image. ``XRImage.pil_image`` fails on a single row or column."""
    bands, mode = image.finalize()
    order = "RGBA" if mode.startswith("RGB") else "LLLA"
    return bands.transpose("y", "x", "bands").values[..., [mode.index(band) for band in order]]
