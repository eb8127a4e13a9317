"""Cutting loaded datasets to a box."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import dask
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.cropping.grids import box_area, grid_window
from satpy_nsmc.cropping.swaths import lines_in_box, measure_resolution, read_file_positions, swath_lines
from satpy_nsmc.plugin.satpy_internals import data_id, with_data_id
from satpy_nsmc.resampling import freeze_area, resample
from satpy_nsmc.resampling.spacing import read_positions

if TYPE_CHECKING:
    from satpy import Scene

Box = BoundingBox | str | Iterable[float]

#: Slicing decodes every chunk that the slice overlaps. This is 128 lines of AVHRR.
_SHORT_CHUNKS = "1MiB"

_config_lock = threading.Lock()


class _Cut(NamedTuple):
    """What to keep along each dimension, and the geometry of what is kept."""

    indexers: dict[str, Any]
    area: Any


def load_cropped(scene: Scene, names: Iterable[Any], box: Box, products: Sequence[Product], **options: Any) -> Scene:
    """Load datasets and :func:`crop` them. A swath is loaded in short chunks, so that few other lines are decoded."""
    is_swath = any(product.structure is Structure.SWATH for product in products)
    with _config_lock, dask.config.set({"array.chunk-size": _SHORT_CHUNKS} if is_swath else {}):
        scene.load(list(names), generate=False)
    return crop(scene, box, products=products, **options)


def crop(data: Scene | Sequence[xr.DataArray], box: Box, **options: Any) -> Any:
    """Cut a Scene, or a list of DataArrays, to a box. The input is left as it is, and the values stay lazy.

    A grid is sliced, points are filtered, and a swath is put on a latitude-longitude grid of the box.
    Composites that were waiting are then made.

    Args:
        data: The loaded datasets.
        box: West, south, east and north.
        options: ``area``, to resample images to the part of that area which holds the box. ``resampler`` and its
            options, as for :func:`~satpy_nsmc.resampling.resample`. ``keep_swath=True``, to leave a swath as its
            lines that reach the box. ``products``, the opened files, which find those lines faster.
            ``precision``, for the grid of a swath, as for ``satpy_nsmc.cropping.box_area``.

    Raises:
        NoOverlapError: If the data miss the box.
        UsageError: If the data are not located, or ``area`` misses the box.
    """
    from satpy import Scene

    box = BoundingBox.parse(box)
    if isinstance(data, Scene):
        return _crop_scene(data, box, **options)
    if options.get("keep_swath") and options.get("area") is None:  # A Scene is slow with thousands of channels.
        cuts = _find_cuts(data, box, options.get("products", ()))
        return [_apply_cut(array, cuts) for array in data]
    scene = Scene()
    for number, array in enumerate(data):  # Numbered, since two arrays may have one name.
        scene[str(number)] = with_data_id(array, None).assign_attrs(name=str(number))
    scene = _crop_scene(scene, box, **options)
    results = [with_data_id(scene[str(number)], data_id(array)) for number, array in enumerate(data)]
    for result, array in zip(results, data, strict=True):
        del result.attrs["name"]
        result.attrs |= {"name": array.attrs["name"]} if "name" in array.attrs else {}
    return results


def reaches_box(product: Product, box: BoundingBox) -> bool:
    """Tell whether a grid, a swath or points have anything in a box. No measurement is read."""
    if (area := product.area()) is not None:
        return grid_window(area, box) is not None
    if not POSITIONS.keys() <= product.datasets.keys():
        raise _unlocated(box)
    if product.structure is Structure.POINTS:
        return bool(box.contains(*read_file_positions(product)).any())
    return swath_lines(product, box) is not None


def _unlocated(box: BoundingBox) -> UsageError:
    return UsageError(f"the data are not located, so they cannot be cut to the box {box}")


def _find_cuts(arrays: Iterable[xr.DataArray], box: BoundingBox, products: Sequence[Product]) -> dict[Any, _Cut]:
    geometries = dict.fromkeys(data.attrs["area"] for data in arrays if data.attrs.get("area") is not None)
    if not geometries:
        raise _unlocated(box)
    return {geometry: _find_cut(geometry, box, products) for geometry in geometries}


def _crop_scene(
    scene: Scene,
    box: BoundingBox,
    area: Any = None,
    resampler: str | None = None,
    products: Sequence[Product] = (),
    keep_swath: bool = False,
    precision: float | None = None,
    **options: Any,
) -> Scene:
    cuts = _find_cuts(scene, box, products)
    images = [cut.area for cut in cuts.values() if len(cut.area.shape) == 2]
    swaths = [image for image in images if isinstance(image, SwathDefinition)]
    if area is not None and images:
        target = part_of_area(area, images[0], box)
        # The part of an area has corners outside the box, which need data too.
        return resample(scene, target, resampler, **options)
    inputs = [key for key in scene.keys() if key not in scene.wishlist]  # noqa: SIM118 - a Scene iterates over values
    result = scene.copy()
    for key in scene.keys():  # noqa: SIM118
        result[key] = _apply_cut(scene[key], cuts)
    if swaths and not keep_swath:
        result = _resample_to_box(result, box, _swath_grid(result, box, swaths, precision), resampler, options)
    else:
        result.generate_possible_composites(unload=False)
    if not result.missing_datasets:  # Setting the composites' inputs made them wanted, so Satpy would save them.
        for key in inputs:
            del result[key]
    return result


def part_of_area(area: Any, source: Any, box: BoundingBox) -> AreaDefinition:
    """Give the smallest part of an area that holds a box. A dynamic area is first fitted to *source*."""
    from satpy_nsmc.areas import find_area

    area = freeze_area(find_area(area) if isinstance(area, str) else area, source)
    window = grid_window(area, box)
    if window is None:
        raise UsageError(f"the box {box} lies outside the area {area.area_id}")
    return window.area


def _swath_grid(scene: Scene, box: BoundingBox, swaths: list[SwathDefinition], precision: float | None) -> Any:
    stated = [data.attrs["resolution"] for data in scene if data.attrs.get("resolution")]
    resolution = min(stated or [measure_resolution(*read_positions(swath)) for swath in swaths])
    if not resolution > 0:
        raise UsageError(f"the swath has too few located views to put on a grid of the box {box}")
    return box_area(box, resolution, precision)


def _resample_to_box(
    scene: Scene, box: BoundingBox, grid: Any, resampler: str | None, options: dict[str, Any]
) -> Scene:
    try:
        return resample(scene, grid, resampler, **options)
    except NoOverlapError:
        raise _missed(box) from None


def _missed(box: BoundingBox) -> NoOverlapError:
    return NoOverlapError(f"the data lie outside the box {box}")


def _find_cut(geometry: Any, box: BoundingBox, products: Sequence[Product]) -> _Cut:
    if isinstance(geometry, AreaDefinition):
        window = grid_window(geometry, box)
        if window is None:
            raise _missed(box)
        return _Cut({"y": window.rows, "x": window.columns}, window.area)
    if len(geometry.shape) == 1:
        inside = np.flatnonzero(box.contains(*read_positions(geometry)))
        kept: Any = inside if inside.size else None
    else:
        kept = _find_lines(geometry, box, products)
    if kept is None:
        raise _missed(box)
    return _Cut({"y": kept}, SwathDefinition(geometry.lons[kept], geometry.lats[kept], crs=geometry.crs))


def _find_lines(swath: SwathDefinition, box: BoundingBox, products: Sequence[Product]) -> slice | None:
    """Ask the file if the swath is all of one file; the lines of several may have been merged."""
    is_one_file = len(products) == 1 and products[0].structure is Structure.SWATH
    if is_one_file and "longitude" in products[0].datasets and products[0].variable("longitude").shape == swath.shape:
        return swath_lines(products[0], box)
    return lines_in_box(*read_positions(swath), box)


def _apply_cut(data: xr.DataArray, cuts: dict[Any, _Cut]) -> xr.DataArray:
    """Cut a dataset by its own geometry. One with none, such as a value for each line, follows one of its height."""
    own = data.attrs.get("area")
    matching = (cut for geometry, cut in cuts.items() if geometry.shape[0] == data.sizes.get("y"))
    cut = cuts.get(own) or next(matching, None)
    if cut is None:
        return data.copy(deep=False)
    result = data.isel(cut.indexers, missing_dims="ignore").assign_attrs({} if own is None else {"area": cut.area})
    if isinstance(ancillary := data.attrs.get("ancillary_variables"), list):
        result.attrs["ancillary_variables"] = [
            _apply_cut(each, cuts) if isinstance(each, xr.DataArray) else each for each in ancillary
        ]
    if isinstance(cut.area, AreaDefinition) and cut.area.crs.is_geographic:
        result = _renew_longitudes(result, cut.area)
    return result


def _renew_longitudes(data: xr.DataArray, area: AreaDefinition) -> xr.DataArray:
    """Make the coordinates agree with a latitude-longitude grid whose ends were joined or whose meridian moved."""
    x = area.projection_x_coords
    for name, values in (("x", x), ("longitude", x + area.crs.prime_meridian.longitude)):
        if name in data.coords and data[name].dims == ("x",) and not np.allclose(data[name], values, 0, 1e-4):
            is_indexed = name in data.xindexes
            data = data.drop_vars(name).assign_coords({name: ("x", values, data[name].attrs)})
            if is_indexed and name != "x":
                data = data.set_xindex(name)
    return data.assign_coords(crs=area.crs) if "crs" in data.coords else data
