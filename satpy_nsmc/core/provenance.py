"""Record which files a dataset came from, so that writers can spare them and keep their encoding.

The record is in attributes, which outlast resampling, computing and pickling. Satpy's writers leave out those whose
names begin with ``_satpy``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.config import reader_names
from satpy_nsmc.core.product import Product

if TYPE_CHECKING:
    import xarray as xr

#: The dataset's own files: a tuple of :class:`Origin`.
SOURCES = "_satpy_nsmc_sources"
#: The paths of all the local files of its Scene. Composites keep it, since their channels agree on it.
SCENE_FILES = "_satpy_nsmc_scene_files"

# Satpy drops both attributes when it blends Scenes. Any file that was loaded may then be an input.
_loaded_files: set[str] = set()


@dataclass(frozen=True, repr=False)
class Origin:
    """An opened file, as the value of an attribute."""

    product: Product

    def __deepcopy__(self, memo: dict[int, Any]) -> Origin:
        """Stay the same: xarray copies the attributes at every step."""
        return self

    def __dask_tokenize__(self) -> str:
        return self.product.source.token

    def __repr__(self) -> str:
        return self.product.source.name


def provenance_attrs(sources: Sequence[Product], scene_products: Sequence[Product]) -> dict[str, Any]:
    """Return the attributes of a dataset that is read from *sources*, which are among the *scene_products*."""
    _loaded_files.update(product.source.disk_path for product in sources if product.source.disk_path)
    paths = tuple(product.source.disk_path for product in scene_products if product.source.disk_path)
    return {SOURCES: tuple(map(Origin, sources)), SCENE_FILES: paths}


def products_of(data: xr.DataArray) -> list[Product]:
    """List the opened files that *data* were read from. A composite of several files has none."""
    return list(dict.fromkeys(origin.product for origin in data.attrs.get(SOURCES, ())))


def files_of(data: xr.DataArray) -> set[str]:
    """Return the local files that may have gone into *data*."""
    paths = {product.source.disk_path for product in products_of(data)}.union(data.attrs.get(SCENE_FILES, ()))
    if not paths and data.attrs.get("reader") in reader_names():
        paths = set(_loaded_files)
    return {path for path in (*paths, data.encoding.get("source")) if path}
