"""The areas that a user can name: standard grids, Satpy's areas, area files, and the grids of data files."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from pyresample.area_config import load_area_from_string
from pyresample.geometry import AreaDefinition, DynamicAreaDefinition, SwathDefinition

from satpy_nsmc.core.area import standard_area
from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import FileLike, Source
from satpy_nsmc.formats import ForeignFileError, open_product
from satpy_nsmc.resampling.spacing import read_positions

#: A larger file is no list of areas. Satpy's own has 60 kB.
_MOST_BYTES = 2**24


def area_names() -> list[str]:
    """List the names that :func:`get_area` knows."""
    return list(load_yaml("areas.yaml"))


def get_area(name: str) -> AreaDefinition:
    """Return a standard grid, such as ``awx_lambert_5km``."""
    return standard_area(name)


def find_area(name: str) -> AreaDefinition:
    """Find an area among the standard grids, then among Satpy's."""
    from satpy.area import get_area_def

    try:
        return get_area(name) if name in area_names() else get_area_def(name)
    except KeyError:
        raise UsageError(f"no area is named {name!r}; `satpy-nsmc areas` lists the standard grids") from None


def area_from_awx(path: FileLike) -> AreaDefinition:
    """Return the grid of an AWX image or grid file, reading only its header."""
    product = open_product(path)
    area = product.area()
    if area is None:
        raise FormatError(product.source.name, "it has no map grid: it holds points or an unprojected image")
    return area


def resolve_area(area: Any) -> Any:
    """Turn a name, ``FILE`` or ``FILE:NAME`` into a pyresample area. Anything else is returned as it is."""
    if not isinstance(area, str | os.PathLike):
        return area
    if area in area_names():
        return get_area(str(area))
    text = os.path.expanduser(area)
    if isinstance(area, str) and re.fullmatch(r"[\w-]+", text):
        try:
            return find_area(text)
        except UsageError:
            if not os.path.isfile(text):
                raise
    file, _, name = text.rpartition(":")
    if os.path.isfile(file) and not os.path.isfile(text):
        return _read_yaml(Source(file), name)
    if not os.path.isfile(text) and "://" not in text:
        with suppress(UsageError):  # A few of Satpy's names have dots.
            return find_area(text)
        raise UsageError(f"no area is named {text!r}, and there is no such file; `satpy-nsmc areas` lists the names")
    source = Source(text)
    try:
        grid = open_product(source).area()
    except ForeignFileError:
        return _read_yaml(source, None)
    if grid is None:
        raise UsageError(f"{source.name}: it has no grid to resample to: it holds points or a swath")
    return grid


def _read_yaml(source: Source, name: str | None) -> Any:
    content = source.start(_MOST_BYTES)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:  # Chinese Windows saves text in this.
        text = content.decode("gb18030", "replace")
    try:
        areas = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError) as error:
        problem = " ".join(str(error).split())
        raise UsageError(f"{source.name}: it is neither an area YAML nor a file with a grid: {problem}") from None
    if not (isinstance(areas, dict) and areas and all(isinstance(each, dict) for each in areas.values())):
        raise UsageError(f"{source.name}: it is neither an area YAML, with each area under its name, nor a grid")
    areas = {str(key): value for key, value in areas.items()}
    if name is None and len(areas) == 1:
        (name,) = areas
    if name not in areas:
        problem = f"no area {name!r}" if name else "several areas"
        raise UsageError(
            f"{source.name}: it has {problem}; write {Path(source.name).name}:NAME with one of {', '.join(areas)}"
        )
    try:
        return load_area_from_string(yaml.safe_dump({name: areas[name]}), name)
    except Exception as error:  # pyresample and PROJ raise many kinds.
        raise UsageError(f"{source.name}: the area {name!r} cannot be made: {error!r}") from None


def freeze_area(area: Any, source: Any) -> Any:
    """Fit a dynamic *area*, such as Satpy's ``omerc_bb``, to a swath or a grid. Return any other area as it is."""
    if not isinstance(area, DynamicAreaDefinition):
        return area
    lons, lats = read_positions(source)
    located = np.isfinite(lons)
    if not located.any():
        raise UsageError(f"the data have no positions to fit {area.area_id} to")
    if lons.ndim == 2:  # pyresample measures the outermost lines and columns, so they must be located.
        kept = np.ix_(located.any(axis=1), located.any(axis=0))
        lons, lats = lons[kept], lats[kept]
    dims = ("y", "x")[: lons.ndim]
    swath = SwathDefinition(*(xr.DataArray(values.astype(float), dims=dims) for values in (lons, lats)))
    try:
        return area.freeze(swath)
    except (ValueError, TypeError, IndexError, RuntimeError, ArithmeticError) as error:
        raise UsageError(
            f"the area {area.area_id} cannot be fitted to these data ({error}); use a fixed area"
        ) from error
