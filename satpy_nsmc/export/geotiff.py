"""Write GeoTIFF files."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.output import atomic_path, literal

#: Satpy's layout. Its level of compression, 6, takes four times as long for a file that is a third smaller.
_CREATION_OPTIONS = {"tiled": True, "compress": "DEFLATE", "zlevel": 1}


def save_geotiff(
    path: str | os.PathLike[str],
    data: xr.DataArray,
    physical: bool = True,
    tags: Mapping[str, str] | None = None,
    **writer_options: Any,
) -> None:
    """Write a dataset on a grid: its *physical* values as float32 with NaN for no data, or else its colours.

    The *writer_options* are those of Satpy's ``geotiff`` writer. Physical values in memory need no Satpy without them.
    """
    options: dict[str, Any] = {}
    tags = dict(tags or {})
    if physical and "bands" not in data.dims:
        tags = {key: str(data.attrs[key]) for key in ("name", "units", "platform_name") if key in data.attrs} | tags
        data = _as_float32(data)
        options = {"enhance": False, "dtype": np.float32, "fill_value": np.nan}
    with atomic_path(path) as temporary:
        if options and not writer_options and data.chunks is None and data.dims == ("y", "x"):
            _write_values(temporary, data, tags)
        else:
            _write_with_satpy(temporary, data, {**options, **writer_options, "tags": tags})


def _write_with_satpy(path: os.PathLike[str], data: xr.DataArray, options: dict[str, Any]) -> None:
    from satpy.enhancements.enhancer import get_enhanced_image
    from satpy.writers.core.config import load_writer

    writer, options = load_writer("geotiff", filename=literal(path), **options)
    data = data.chunk() if data.chunks is None else data
    if data.sizes["y"] > 1 and data.sizes["x"] > 1:
        writer.save_datasets([data], **options)
        return
    # Satpy's writer would squeeze a single row or column away, and then find no image.
    drawing = {key: options.pop(key, None) for key in ("overlay", "decorate")}
    image = get_enhanced_image(data, writer.enhancer, fill_value=options.get("fill_value"), **drawing)
    writer.save_image(image, **options)


def _as_float32(data: xr.DataArray) -> xr.DataArray:
    """Put NaN for infinities and for an integer's fill value."""
    values, attrs = data.data, dict(data.attrs)
    fill = attrs.pop("_FillValue", np.nan)
    missing = np.isinf(values) if values.dtype.kind == "f" else values == fill
    data = data.copy(deep=False, data=np.where(missing, np.float32("nan"), values.astype(np.float32, copy=False)))
    data.attrs = attrs
    return data


def _write_values(path: os.PathLike[str], data: xr.DataArray, tags: dict[str, str]) -> None:
    """Write one band, with the georeferencing and the tags that Satpy's writer gives it."""
    import rasterio

    area = data.attrs["area"]
    west, south, east, north = area.area_extent
    profile = {
        "crs": area.crs.to_wkt(),
        "transform": rasterio.Affine((east - west) / area.width, 0, west, 0, (south - north) / area.height, north),
        "dtype": "float32",
        "nodata": np.nan,
    }
    if start := data.attrs.get("start_time"):
        tags = {"TIFFTAG_DATETIME": f"{start:%Y:%m:%d %H:%M:%S}", **tags}
    with rasterio.open(path, "w", "GTiff", area.width, area.height, 1, **profile, **_CREATION_OPTIONS) as file:
        file.update_tags(**tags)
        file.write(data.values, 1)
