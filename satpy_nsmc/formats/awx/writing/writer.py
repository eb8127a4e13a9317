"""The Satpy writer: it chooses the kind of product for each dataset."""

from collections.abc import Iterator
from typing import Any, TypeVar

import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.formats.awx import platforms
from satpy_nsmc.formats.awx.channels import THEMES
from satpy_nsmc.formats.awx.grid import GridProduct
from satpy_nsmc.formats.awx.image import ImageProduct
from satpy_nsmc.formats.awx.layouts import IMAGE_PLACING, Category
from satpy_nsmc.formats.awx.points import PointsProduct
from satpy_nsmc.formats.awx.product import AWXProduct
from satpy_nsmc.formats.awx.writing import geometry, grids, images, points
from satpy_nsmc.formats.awx.writing.names import FileLabel
from satpy_nsmc.plugin.writer import FileWriter, Output, byte_order_named

_KINDS = {
    "geostationary": Category.GEOSTATIONARY_IMAGE,
    "polar": Category.POLAR_IMAGE,
    "grid": Category.GRID,
    "points": Category.POINTS,
}
_Product = TypeVar("_Product", bound=AWXProduct)


def _origin(data: xr.DataArray, kind: type[_Product]) -> _Product | None:
    """Find the AWX file that a dataset came from, if it came from one alone."""
    products = products_of(data)
    return products[0] if len(products) == 1 and isinstance(products[0], kind) else None


def _category(data: xr.DataArray) -> Category:
    attrs, area = data.attrs, data.attrs.get("area")
    if images.is_picture(data):
        return Category.POLAR_IMAGE  # The only kind that has three channels.
    channel = images.level_of(data) is not None and attrs.get("name") not in THEMES.values()
    origin = _origin(data, ImageProduct)
    if origin and (channel or attrs.get("name") in origin.bands or not origin.projected):
        return origin.headers.category
    if not channel or grids.element_of(data) is not None:
        if isinstance(area, AreaDefinition) and geometry.grid_fields(geometry.upright(area)[0]):
            return Category.GRID
        if not channel:
            return Category.POLAR_IMAGE  # The only kind that has thematic products.
    platform = str(attrs.get("platform_name", ""))
    if platforms.abbreviation(platform).startswith("FY4") and not images.is_agri(data):
        return Category.POLAR_IMAGE
    return Category.GEOSTATIONARY_IMAGE if platforms.is_geostationary(platform) else Category.POLAR_IMAGE


def _squeezed(data: xr.DataArray) -> xr.DataArray:
    """Drop a single time or level, and the single band of what is no composite."""
    kept = {"y", "x", "bands"} if "prerequisites" in data.attrs else {"y", "x"}
    single = [dim for dim, size in data.sizes.items() if size == 1 and dim not in kept]
    return data.squeeze([dim for dim in single if dim != "pressure" or "x" in data.dims])


def _placed(data: xr.DataArray, category: Category) -> tuple[xr.DataArray, dict[str, Any]]:
    """Turn a dataset upright, and describe its area."""
    name, area, origin = data.attrs.get("name"), data.attrs.get("area"), _origin(data, ImageProduct)
    if set(data.dims) - {"bands"} != {"y", "x"} or ("bands" in data.dims and category is not Category.POLAR_IMAGE):
        raise UsageError(f"{name} has the dimensions {data.dims}, which this kind of AWX file cannot hold")
    data = data.transpose(..., "y", "x")
    if isinstance(area, AreaDefinition):
        if area.shape != data.shape[-2:]:
            raise UsageError(f"{name} has the shape {data.shape[-2:]}, but its area {area.shape}; use Scene.slice")
        turned, (rows, columns) = geometry.upright(area)
        if fields := (geometry.grid_fields if category is Category.GRID else geometry.image_fields)(turned):
            return data.isel(y=rows, x=columns), fields
        cause = f"cannot describe the area {area.area_id!r} within {geometry.TOLERANCE} of a pixel"
    elif origin and not origin.projected and data.shape[-2:] == origin.shape and category is origin.headers.category:
        return data, {key: origin.fields[key] for key in IMAGE_PLACING}
    else:
        cause = "needs a map grid, and this dataset has none"
    kind, standard = ("grid", "awx_latlon_5km") if category is Category.GRID else ("image", "awx_lambert_5km")
    raise UsageError(
        f"{name}: an AWX {kind} {cause}. Resample it to a standard area, such as satpy_nsmc.get_area({standard!r}) "
        f"or `-a {standard}`; `satpy-nsmc areas` lists them"
    )


class AWXWriter(FileWriter):
    """Writes one file for each image or grid, and one for the datasets of each set of points."""

    def outputs(
        self,
        datasets: list[xr.DataArray],
        kind: str | None = None,
        byte_order: str = "little",
        producer: str = "",
        **options: Any,
    ) -> Iterator[Output]:
        """Prepare the files. ``docs/writing.md`` describes the options."""
        if kind not in (None, *_KINDS):
            raise UsageError(f"kind is {kind!r}; choose from {', '.join(_KINDS)}")
        order, producer, scattered = byte_order_named(byte_order), str(producer), []
        if len(producer) > 8 or not producer.isascii():
            raise UsageError(f"producer is {producer!r}; the field holds eight ASCII characters")
        datasets = [_squeezed(data) for data in datasets]
        if kind in (None, "grid") and (parts := grids.find_clear_sky_parts(datasets)):
            datasets = [data for data in datasets if not any(data is part for part in parts)]
            placed = [_placed(part, Category.GRID) for part in parts]
            label = FileLabel.of(parts[0], Category.GRID, order, producer)
            label.fields |= placed[0][1]
            yield grids.clear_sky_output([data for data, _ in placed], label, _origin(parts[0], GridProduct))
        for data in datasets:
            if kind == "points" or (kind is None and set(data.dims) - {"pressure"} == {"y"}):
                scattered.append(data)
                continue
            category = _KINDS[kind] if kind else _category(data)
            data, fields = _placed(data, category)
            label = FileLabel.of(data, category, order, producer)
            label.fields |= fields
            if category is Category.GRID:
                yield grids.grid_output(data, label, _origin(data, GridProduct), **options)
            else:
                yield images.image_output(data, label, _origin(data, ImageProduct), **options)
        yield from _point_outputs(scattered, order, producer)


def _point_outputs(datasets: list[xr.DataArray], order: ByteOrder, producer: str) -> Iterator[Output]:
    groups: dict[Any, list[xr.DataArray]] = {}
    for data in sorted(datasets, key=lambda data: data.attrs.get("name") in POSITIONS):
        key = (data.attrs.get("platform_name"), data.attrs.get("start_time"), data.sizes["y"])
        groups.setdefault(key, []).append(data)
    for group in groups.values():
        label = FileLabel.of(group[0], Category.POINTS, order, producer)
        yield points.points_output(group, label, _origin(group[0], PointsProduct))
