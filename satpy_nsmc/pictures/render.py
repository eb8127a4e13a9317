"""From placed datasets to a picture file: images, points and winds. Nothing is resampled here."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.pictures.coloring import ColorScale, color_dataset, describe_key, measure_scale
from satpy_nsmc.pictures.placing import fitting_area
from satpy_nsmc.pictures.png import read_text, save_png
from satpy_nsmc.pictures.style import DEFAULT_STYLE, Style
from satpy_nsmc.resampling.missing import is_valid

if TYPE_CHECKING:
    from satpy_nsmc.pictures.sheet import Sheet

#: Profiles are drawn at the level nearest to this, in hPa.
PROFILE_LEVEL = 500
#: The name of the PNG text that tells which loop's scale a picture has.
_SCALE_KEY = "satpy_nsmc_scale"


def save_picture(
    path: Path,
    data: xr.DataArray,
    companions: Sequence[xr.DataArray] = (),
    points_map: AreaDefinition | None = None,
    plain: bool = False,
    style: Style = DEFAULT_STYLE,
    scale: ColorScale | None = None,
) -> None:
    """Draw a dataset into a PNG file.

    Args:
        path: The file to write.
        data: An image, points, or profiles at points.
        companions: For a palette's colours, the values behind them. For the speeds of winds at points,
            their directions and then, optionally, what to colour them by.
        points_map: The map for points. The default is one that fits them. An image is drawn on its own grid.
        plain: Write the data alone, an image pixel for pixel.
        style: The language, title, colours and overlays.
        scale: The one that a loop shares, in place of the picture's own.

    Raises:
        UsageError: If the dataset cannot be drawn.
    """
    check_drawable(data)
    texts = {_SCALE_KEY: _digest(scale)} if scale else {}
    if plain and not is_points(data):
        measured = companions[0] if companions else None
        save_png(path, color_dataset(_one_level(data), measured, style, scale).rgba, texts)
        return
    from satpy_nsmc.pictures.fonts import drawing_style

    with drawing_style():
        sheet = make_sheet(data, companions, points_map, plain, style, scale)
        save_png(path, sheet.render(), texts)


def make_sheet(
    data: xr.DataArray,
    companions: Sequence[xr.DataArray] = (),
    points_map: AreaDefinition | None = None,
    plain: bool = False,
    style: Style = DEFAULT_STYLE,
    scale: ColorScale | None = None,
) -> Sheet:
    """Colour a dataset and put it on its map. The arguments are those of :func:`save_picture`."""
    from satpy_nsmc.pictures.sheet import image_sheet, point_sheet

    arrays = [_one_level(array) for array in (data, *companions)]
    if is_points(data):
        area = points_map or fitting_area(data.attrs["area"])
        if area is None:
            raise UsageError(f"{data.attrs.get('name')} has no located points to draw")
        return point_sheet(color_dataset(_shade(arrays), None, style, scale), arrays, area, style, plain)
    if style.overlays and not isinstance(arrays[0].attrs.get("area"), AreaDefinition):
        raise UsageError(f"{data.attrs.get('name')} is not located, so no overlay can be drawn on it")
    return image_sheet(color_dataset(arrays[0], arrays[1] if companions else None, style, scale), arrays[-1], style)


def picture_scale(
    data: xr.DataArray,
    companions: Sequence[xr.DataArray] = (),
    style: Style = DEFAULT_STYLE,
) -> ColorScale | None:
    """Find what the colours of :func:`save_picture` would take from the data, if anything."""
    check_drawable(data)
    arrays = [_one_level(array) for array in (data, *companions)]
    if is_points(data):
        return measure_scale(_shade(arrays), None, style)
    return measure_scale(arrays[0], arrays[1] if companions else None, style)


def has_scale(path: Path, scale: ColorScale | None) -> bool:
    """Check whether a picture was drawn with a loop's *scale*, or for ``None`` with its own."""
    return read_text(path, _SCALE_KEY) == (_digest(scale) if scale else None)


def _digest(scale: ColorScale) -> str:
    return hashlib.sha256(ascii([scale.limits, describe_key(scale.key)]).encode()).hexdigest()[:16]


def _shade(arrays: Sequence[xr.DataArray]) -> xr.DataArray:
    """Choose what points are coloured by: their values, or for winds the third array."""
    return arrays[2] if len(arrays) > 2 else arrays[0]


def check_drawable(data: xr.DataArray) -> None:
    """Raise a UsageError if a dataset is neither an image nor located points."""
    name = data.attrs.get("name")
    if data.dtype.kind not in "biuf":
        raise UsageError(f"{name} cannot be drawn: its values are not numbers")
    if "y" not in data.dims or (is_points(data) and len(getattr(data.attrs.get("area"), "shape", ())) != 1):
        raise UsageError(f"{name} cannot be drawn: it is not an image and has no located points")


def is_empty(data: xr.DataArray) -> bool:
    """Check whether every value is missing."""
    return not is_valid(data).any()


def is_points(data: xr.DataArray) -> bool:
    """Check whether a dataset is scattered points, and not an image."""
    return "x" not in data.dims


def _one_level(data: xr.DataArray) -> xr.DataArray:
    """Reduce profiles to one level, and say which in the attributes."""
    for dim in [dim for dim in data.dims if dim not in ("y", "x", "bands")]:
        if "pressure" in str(dim) and dim in data.coords:
            data = data.isel({dim: int(np.abs(data[dim].values - PROFILE_LEVEL).argmin())})
            data = data.assign_attrs(shown_level=f"{float(data[dim]):g} hPa")
        else:
            data = data.isel({dim: 0}).assign_attrs(shown_level=f"{dim} {data[dim].values[0]}")
    return data
