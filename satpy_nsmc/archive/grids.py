"""Read a grid, cut it and resample it without Satpy, whose import and dask graphs take longer than the work."""

from __future__ import annotations

from typing import Any

import xarray as xr
from pyresample.geometry import AreaDefinition

from satpy_nsmc.archive.datasets import best_variable
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.core.product import Product
from satpy_nsmc.cropping.datasets import part_of_area
from satpy_nsmc.cropping.grids import grid_window
from satpy_nsmc.resampling.missing import with_fill
from satpy_nsmc.resampling.neighbours import find_neighbours, gather


def read_lines(product: Product, name: str, lines: slice = slice(None)) -> xr.DataArray:
    """Read a dataset on a grid at its best calibration, with a Scene's attributes. Its only coordinate is ``bands``."""
    variable, own = best_variable(product, name)
    start, stop, _ = lines.indices(variable.shape[variable.dims.index("y")])
    values = variable.read(start, stop)
    attrs = {**product.attrs(), **own, "name": name, "reader": product.reader, "area": product.area()}
    coords = {"bands": variable.coords["bands"]} if "bands" in variable.coords else None
    return xr.DataArray(values, coords, variable.dims, attrs=attrs)


def read_grid(
    slot: Slot, name: str, box: BoundingBox | None = None, area: Any = None, resampler: str | None = None
) -> xr.DataArray | None:
    """Give the values and the area that :func:`~satpy_nsmc.archive.scenes.load_selected` would, in memory.

    The result has no coordinates. It is ``None`` where Satpy is needed: for a composite, for anything but one layer on
    a grid, and for another resampler than the nearest.
    """
    product = next((product for product in slot.products if name in product.datasets), None)
    if product is None or resampler not in (None, "nearest") or not isinstance(area, AreaDefinition | None):
        return None
    if (source := product.area()) is None:
        return None
    variable, _ = best_variable(product, name)
    if variable.dims != ("y", "x"):
        return None

    def read(lines: slice, grid: AreaDefinition) -> xr.DataArray:
        return read_lines(product, name, lines).assign_attrs(area=grid)

    if box is not None:
        if (window := grid_window(source, box)) is None:
            raise NoOverlapError(f"the data lie outside the box {box}")
        if area is None:
            return read(window.rows, window.area)[:, window.columns]
        area = part_of_area(area, source, box)
    if area is None or area == source:
        return read(slice(0, source.height), source)
    found = find_neighbours(source, area)
    data, fill = with_fill(read(found.lines, area))
    return xr.DataArray(gather(data.values, found.index, fill), dims=data.dims, attrs=data.attrs)
