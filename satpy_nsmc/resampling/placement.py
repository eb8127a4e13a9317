"""Cut data to a box, put them on an area, or both. Every command does it here.

A :class:`Placement` says what the user wants. For each grid or swath it makes a :class:`Plan`, which says what to cut
and what to resample to. A plan places a DataArray or, without Satpy and dask, a Variable.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import dask
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition, SwathDefinition

from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.resampling.areas import find_area, freeze_area, resolve_area
from satpy_nsmc.resampling.grids import Window, box_area, grid_window, is_same_grid, with_axes_of
from satpy_nsmc.resampling.missing import allow_missing
from satpy_nsmc.resampling.neighbours import Neighbours, find_neighbours, pick_neighbours
from satpy_nsmc.resampling.resampler import Resampler, check_resampler, resample
from satpy_nsmc.resampling.spacing import read_positions
from satpy_nsmc.resampling.swaths import lines_in_box, measure_resolution, read_file_positions, swath_lines

if TYPE_CHECKING:
    from satpy import Scene

Box = BoundingBox | str | Iterable[float]
#: Chooses a grid from the box, the swaths that have been cut to it, and the resolution that their datasets state.
GridChooser = Callable[[BoundingBox | None, list[SwathDefinition], float | None], AreaDefinition | None]

#: Slicing decodes every chunk that the slice overlaps. This is 128 lines of AVHRR.
_SHORT_CHUNKS = "1MiB"

_config_lock = threading.Lock()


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
            ``precision``, for the grid of a swath, as for ``satpy_nsmc.resampling.box_area``.

    Raises:
        NoOverlapError: If the data miss the box.
        UsageError: If the data are not located, or ``area`` misses the box.
    """
    from satpy import Scene

    area, resampler = options.pop("area", None), options.pop("resampler", None)
    products = options.pop("products", ())
    swath_grid: GridChooser | None = partial(grid_of_box, precision=options.pop("precision", None))
    if options.pop("keep_swath", False):
        swath_grid = None
    placement = Placement(BoundingBox.parse(box), area, resampler, options, swath_grid)
    if isinstance(data, Scene):
        return placement.place_scene(data, products)
    return placement.place_arrays(data, products)


def load_cropped(scene: Scene, names: Iterable[Any], box: Box, products: Sequence[Product], **options: Any) -> Scene:
    """Load datasets and :func:`crop` them. A swath is loaded in short chunks, so that few other lines are decoded."""
    with chunks_for_cutting(products):
        scene.load(list(names), generate=False)
    return crop(scene, box, products=products, **options)


@contextmanager
def chunks_for_cutting(products: Sequence[Product]) -> Iterator[None]:
    """Make Satpy load the *products* in short chunks, if they are a swath."""
    is_swath = any(product.structure is Structure.SWATH for product in products)
    with _config_lock, dask.config.set({"array.chunk-size": _SHORT_CHUNKS} if is_swath else {}):
        yield


@dataclass(frozen=True)
class Placement:
    """Where data are to go. With neither a box nor an area they stay as they are."""

    box: BoundingBox | None = None
    #: An area or its name. With a box, only the part of it that holds the box is filled.
    area: Any = None
    resampler: str | None = None
    #: The options of :func:`~satpy_nsmc.resampling.resample`.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Chooses the grid for a swath where there is no area. Without it, a swath stays a swath.
    swath_grid: GridChooser | None = None

    def checked(self) -> Placement:
        """Check what a user has asked for, before any file is read. Return it with the area as a definition.

        The area may be anything that :func:`~satpy_nsmc.resampling.areas.resolve_area` takes.
        """
        check_resampler(self.resampler)
        area = resolve_area(self.area)
        if self.box is not None and isinstance(area, AreaDefinition):
            _cut_area(area, self.box)
        return replace(self, area=area)

    def place_arrays(self, arrays: Sequence[xr.DataArray], products: Sequence[Product] = ()) -> list[xr.DataArray]:
        """Place datasets. Those that are not located are not resampled. The *products* find a swath's lines faster."""
        plans = self._plan_datasets(arrays, products)
        with self._naming_the_box():
            return [_place(_cut(data, plans), plans) for data in arrays] if plans else list(arrays)

    def place_scene(self, scene: Scene, products: Sequence[Product] = ()) -> Scene:
        """Place a Scene's datasets in a new Scene, and there make the composites that were waiting."""
        plans = self._plan_datasets(list(scene), products)
        result = scene.copy()
        for key in scene.keys():  # noqa: SIM118 - a Scene iterates over its values
            result[key] = _cut(scene[key], plans)
        target = next((plan.target for plan in plans.values() if plan.target is not None), None)
        if target is None:
            _make_composites(result)
        else:
            with self._naming_the_box():
                result = resample(result, target, self.resampler, **self.options)
        if not result.missing_datasets:  # Setting the composites' inputs made them wanted, so Satpy would save them.
            for key in set(scene.keys()) - scene.wishlist:
                if key in result:
                    del result[key]
        return result

    def plan(self, source: AreaDefinition) -> Plan:
        """Plan for the datasets of one grid.

        Raises:
            NoOverlapError: If the grid misses the box.
        """
        return self._plan([source], None, ())[source]

    def target_for(self, source: Any) -> AreaDefinition:
        """Return the area, or its part that holds the box. A dynamic area is first fitted to *source*."""
        area = self._area_for(source)
        return area if self.box is None else _cut_area(area, self.box).area

    def _area_for(self, source: Any) -> AreaDefinition:
        return freeze_area(find_area(self.area) if isinstance(self.area, str) else self.area, source)

    def _plan_datasets(self, arrays: Sequence[xr.DataArray], products: Sequence[Product]) -> dict[Any, Plan]:
        if self.box is None and self.area is None and self.swath_grid is None:
            return {}
        sources = dict.fromkeys(data.attrs["area"] for data in arrays if data.attrs.get("area") is not None)
        if self.box is not None and not sources:
            raise self.box.unlocated_error()
        resolution = min((data.attrs["resolution"] for data in arrays if data.attrs.get("resolution")), default=None)
        return self._plan(list(sources), resolution, products)

    def _plan(self, sources: list[Any], resolution: float | None, products: Sequence[Product]) -> dict[Any, Plan]:
        cuts = {source: _find_cut(source, self.box, products) for source in sources}
        images = [source for source in sources if len(source.shape) == 2]
        swaths = [cuts[image].area for image in images if isinstance(image, SwathDefinition)]
        target = None
        if self.area is not None and images:
            area = self._area_for(cuts[max(images, key=lambda image: image.size)].area)
            part = Window.whole(area) if self.box is None else _cut_area(area, self.box)
            if all(is_same_grid(source, area) for source in sources):
                cuts = dict.fromkeys(sources, part)
            else:
                # The part of an area has corners outside the box. They need data too, so nothing is cut off first.
                cuts = {source: Window.whole(source) for source in sources}
                target = part.area
        elif swaths and self.swath_grid is not None:
            target = self.swath_grid(self.box, swaths, resolution)
        return {source: Plan(cut, target, self.resampler, self.options) for source, cut in cuts.items()}

    @contextmanager
    def _naming_the_box(self) -> Iterator[None]:
        """Report a miss of the grid that was made for the box as a miss of the box."""
        try:
            yield
        except NoOverlapError:
            if self.box is None or self.area is not None:
                raise
            raise self.box.outside_error() from None


@dataclass(frozen=True, eq=False)
class Plan:
    """How the data of one grid or swath are placed: first cut, and then resampled if there is a *target*."""

    cut: Window
    target: AreaDefinition | None
    resampler: str | None
    options: Mapping[str, Any]

    @property
    def area(self) -> Any:
        """The geometry that the data come to lie on."""
        return self.cut.area if self.target is None else self.target

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the neighbours out of dask's graphs. Each process finds them once."""
        return Plan, (self.cut, self.target, self.resampler, self.options)

    @cached_property
    def _resampler(self) -> Resampler:
        return Resampler(self.cut.area, self.target, self.resampler or "nearest", self.options)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return find_neighbours(self.cut.area, self.area, self.options.get("radius_of_influence"))

    def resample(self, data: xr.DataArray) -> xr.DataArray:
        """Resample a dataset that has been cut."""
        result = self._resampler.resample(data)
        result.attrs = {**data.attrs, **result.attrs, "area": self.target}
        result.attrs.pop("coordinates", None)  # A swath's positions do not describe the grid.
        return result

    def place_variable(self, variable: Variable) -> Variable:
        """Place a grid's variable, whose last dimensions are ``y`` and ``x``. It then reads only the lines it needs.

        This is the shortcut of :meth:`Placement.place_arrays`, and gives the same values. With the nearest neighbour
        it needs neither Satpy nor dask. Only the coordinates of the other dimensions are kept.

        Raises:
            NoOverlapError: If the grid misses the target.
        """
        dtype, attrs = np.dtype(variable.dtype), variable.attrs
        if self.target is None:
            read = partial(self._read_cut, variable)
        else:
            dtype, fill, attrs = allow_missing(dtype, attrs, self.options.get("integers_as_floats", False))
            if self.resampler in (None, "nearest"):
                read = partial(self._read_nearest, variable, dtype, fill)
            else:
                read = partial(self._read_through_satpy, variable, dtype)
                _ = self._resampler  # It refuses a method that does not suit.
            _ = self._neighbours  # It refuses a grid that misses the target.
        coords = {dim: variable.coords[dim] for dim in variable.dims[:-2] if dim in variable.coords}
        shape = (*variable.shape[:-2], *self.area.shape)
        return Variable(RangeReader(read), shape, dtype, variable.dims, coords, attrs, self.area)

    def _read_cut(self, variable: Variable, start: int, stop: int) -> np.ndarray:
        first = self.cut.rows.start or 0
        return variable.read(first + start, first + stop)[..., self.cut.columns]

    def _read_nearest(self, variable: Variable, dtype: np.dtype, fill: Any, start: int, stop: int) -> np.ndarray:
        found = self._neighbours.of_rows(start, stop, variable.shape[-1])
        lines = variable.read(found.lines.start, found.lines.stop)
        return pick_neighbours(lines.astype(dtype, copy=False), found.index, fill)

    def _read_through_satpy(self, variable: Variable, dtype: np.dtype, start: int, stop: int) -> np.ndarray:
        data = xr.DataArray(variable.read(), dims=variable.dims, attrs=variable.attrs).chunk()
        values = self.resample(data).compute(scheduler="synchronous").values
        return values[..., start:stop, :].astype(dtype, copy=False)


def _make_composites(scene: Scene) -> None:
    try:
        scene.generate_possible_composites(unload=False)
    except KeyError as error:
        if error.args != ("area",):
            raise
        waiting = ", ".join(sorted(key["name"] for key in scene.missing_datasets))
        raise UsageError(f"{waiting} cannot be made from an image that is not located") from None


def _cut(data: xr.DataArray, plans: Mapping[Any, Plan]) -> xr.DataArray:
    """Cut a dataset by its own geometry. One with none, such as a value for each line, follows one of its height."""
    own = data.attrs.get("area")
    same_height = (plan for source, plan in plans.items() if source.shape[0] == data.sizes.get("y"))
    plan = plans.get(own) or next(same_height, None)
    if plan is None or plan.cut.area is own:
        return data.copy(deep=False)
    result = data.isel(y=plan.cut.rows, x=plan.cut.columns, missing_dims="ignore")
    result = with_axes_of(plan.cut.area, result)
    if own is not None:
        result.attrs["area"] = plan.cut.area
    return _with_ancillaries(result, partial(_cut, plans=plans))


def _place(data: xr.DataArray, plans: Mapping[Any, Plan]) -> xr.DataArray:
    """Resample a dataset that has been cut, if it is located and has a target."""
    own = data.attrs.get("area")
    plan = next((plan for plan in plans.values() if plan.cut.area is own), None)
    if plan is None or plan.target is None:
        return data
    return _with_ancillaries(plan.resample(data), partial(_place, plans=plans))


def _with_ancillaries(data: xr.DataArray, change: Callable[[xr.DataArray], xr.DataArray]) -> xr.DataArray:
    """Apply to a dataset's ancillary variables the *change* that it has had itself."""
    ancillaries = data.attrs.get("ancillary_variables")
    if isinstance(ancillaries, list):
        changed = [change(each) if isinstance(each, xr.DataArray) else each for each in ancillaries]
        data.attrs["ancillary_variables"] = changed
    return data


def _cut_area(area: AreaDefinition, box: BoundingBox) -> Window:
    window = grid_window(area, box)
    if window is None:
        raise UsageError(f"the box {box} lies outside the area {area.area_id}")
    return window


def _find_cut(source: Any, box: BoundingBox | None, products: Sequence[Product]) -> Window:
    if box is None:
        return Window.whole(source)
    if isinstance(source, AreaDefinition):
        window = grid_window(source, box)
        if window is None:
            raise box.outside_error()
        return window
    rows = _find_points(source, box) if len(source.shape) == 1 else _find_lines(source, box, products)
    if rows is None:
        raise box.outside_error()
    return Window(rows, slice(None), SwathDefinition(source.lons[rows], source.lats[rows], crs=source.crs))


def _find_points(points: SwathDefinition, box: BoundingBox) -> np.ndarray | None:
    inside = np.flatnonzero(box.contains(*read_positions(points)))
    return inside if inside.size else None


def _find_lines(swath: SwathDefinition, box: BoundingBox, products: Sequence[Product]) -> slice | None:
    """Ask the file if the swath is all of one file; the lines of several may have been merged."""
    is_one_file = len(products) == 1 and products[0].structure is Structure.SWATH
    if is_one_file and "longitude" in products[0].datasets and products[0].variable("longitude").shape == swath.shape:
        return swath_lines(products[0], box)
    return lines_in_box(*read_positions(swath), box)


def grid_of_box(
    box: BoundingBox | None, swaths: list[SwathDefinition], resolution: float | None, precision: float | None = None
) -> AreaDefinition | None:
    """Choose a latitude-longitude grid of the box, as fine as the swaths. This is a :data:`GridChooser`."""
    if box is None:
        return None
    resolution = resolution or min(measure_resolution(*read_positions(swath)) for swath in swaths)
    if not resolution > 0:
        raise UsageError(f"the swath has too few located views to put on a grid of the box {box}")
    return box_area(box, resolution, precision)


def reaches_box(product: Product, box: BoundingBox) -> bool:
    """Check whether a grid, a swath or points have anything in a box. No measurement is read."""
    if (area := product.area()) is not None:
        return grid_window(area, box) is not None
    if not POSITIONS.keys() <= product.datasets.keys():
        raise box.unlocated_error()
    if product.structure is Structure.POINTS:
        return bool(box.contains(*read_file_positions(product)).any())
    return swath_lines(product, box) is not None
