"""Read the values at the places from the files of one slot, without Satpy or dask."""

from __future__ import annotations

import datetime as dt
import itertools
import pickle
import secrets
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.errors import UsageError, warn, without_warnings
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.core.variable import FetchCache, Variable, fetch_cache, line_ranges
from satpy_nsmc.extraction.cells import MOST_CELLS, Footprint, Places, Positions
from satpy_nsmc.extraction.quantities import Dataset, Quantity, choose_datasets, default_names
from satpy_nsmc.resampling.mosaics import Tiling, find_tilings
from satpy_nsmc.resampling.swaths import swath_lines

_Value = TypeVar("_Value")

#: How many geometries' cells a process keeps.
_CACHE_SIZE = 16
#: So many lines on each side of a joint show whether two granules overlap.
_JOINT_LINES = 16
#: Granules of one swath overlap by a minute at most, in which no instrument scans as many lines as this.
_MOST_REPEATED_LINES = 512


class Rows(NamedTuple):
    """The values from one grid, image or swath: a row for each place that it covers, and on a swath for each pass."""

    #: The names of the files: an image, its tiles, or granules.
    files: tuple[str, ...]
    platform_name: str
    #: An image has one time, at which the places that it does not cover get empty rows. A swath has one for each row.
    is_image: bool
    places: np.ndarray
    times: np.ndarray
    #: The columns of each quantity, by the suffix of their names.
    columns: dict[Quantity, dict[str, np.ndarray]]
    #: The regions that reach beyond the grid.
    partial: tuple[int, ...] = ()

    def select(self, kept: np.ndarray) -> Rows:
        """Return some of the rows of a swath."""
        columns = {
            quantity: {suffix: values[kept] for suffix, values in own.items()} for quantity, own in self.columns.items()
        }
        return self._replace(places=self.places[kept], times=self.times[kept], columns=columns)


def warn_of_duplicate(file: str, earlier: str) -> None:
    """Warn that two files have values for the same rows."""
    cause = f"a duplicate of {earlier} in time, satellite, dataset and place"
    warn(file, f"{cause}; it is used only where that file has no value")


class Extractor:
    """Turns opened files into rows. It finds the cells once for each grid, in each process."""

    def __init__(self, places: Places, names: Sequence[str]) -> None:
        """Without *names*, each file gives its default datasets."""
        self.places = places
        self.names = names
        self._cache: dict[Hashable, Any] = {}
        self._token = secrets.token_hex(8)
        self._pickled: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Be pickled with each task, but unpickled only once in a worker, which thus keeps the cells."""
        self._pickled = self._pickled or pickle.dumps((self.places, self.names))
        return _unpickle_once, (self._token, self._pickled)

    def from_images(self, images: dict[Product, list[Dataset]]) -> Iterator[Rows | UsageError]:
        """Extract from the images of one time. The tiles of one grid are joined; unlike grids each give their rows."""
        tiles: dict[Quantity, dict[Product, Dataset]] = defaultdict(dict)
        for product, datasets in images.items():
            if error := _check_located(product, datasets):
                yield error
            elif datasets[0].variable.area is None:
                yield self._from_unprojected(product, datasets)
            else:
                for dataset in datasets:
                    tiles[dataset.quantity][product] = dataset
        # The quantities of the same files lie on the same grids, and are read together.
        by_files: dict[tuple[Product, ...], list[list[Dataset]]] = defaultdict(list)
        for by_product in tiles.values():
            by_files[tuple(by_product)].append(list(by_product.values()))
        for products, quantities in by_files.items():
            yield from self._from_grids(products, quantities)

    def _from_grids(self, products: Sequence[Product], quantities: list[list[Dataset]]) -> Iterator[Rows]:
        """Extract quantities that each have a dataset in every one of the *products*."""
        areas = [dataset.variable.area for dataset in quantities[0]]
        key = tuple(map(geodesy.grid_key, areas))
        for numbers, tiling, footprint in self._cached(key, lambda: self._find_on_grids(areas)):
            own = [products[number] for number in numbers]
            for earlier, later in tiling.repeats:
                warn_of_duplicate(own[later].source.name, own[earlier].source.name)
            datasets = [_join_tiles([tiles[number] for number in numbers], tiling) for tiles in quantities]
            yield self._read_image(own, datasets, footprint, fetch_cache())

    def _find_on_grids(self, areas: list[Any]) -> list[tuple[list[int], Tiling, Footprint]]:
        return [(numbers, tiling, self.places.on_grid(tiling)) for numbers, tiling in find_tilings(areas)]

    def _from_unprojected(self, product: Product, datasets: list[Dataset]) -> Rows:
        cache = fetch_cache()

        def find() -> Footprint:
            lines = swath_lines(product, self.places.box)
            if lines is None:
                return Footprint.empty()
            numbers = _with_margin(np.arange(datasets[0].variable.height), lines, self.places.margin)
            return self.places.on_lines(_read_positions(product, numbers, None, product.start_time, cache))

        key = _sample_positions(product)
        return self._read_image([product], datasets, find() if key is None else self._cached(key, find), cache)

    def _read_image(
        self, tiles: list[Product], datasets: list[Dataset], footprint: Footprint, cache: FetchCache
    ) -> Rows:
        times, places = np.array([tiles[0].start_time], "datetime64[ms]"), footprint.cells.places
        columns = self._read_columns(datasets, footprint, cache)
        return Rows(_names_of(tiles), tiles[0].platform_name, True, places, times, columns, footprint.partial)

    def find_lines(self, files: ProductGroup, datasets: list[Dataset]) -> slice | None:
        """Find the lines of a swath that come near the places, if any do."""
        if error := _check_located(files, datasets):
            raise error
        return swath_lines(files, self.places.box)

    def from_swath(self, swath: ProductGroup, datasets: list[Dataset], own: list[Product], lines: slice) -> Rows | None:
        """Extract from some *lines* of a slot's *own* granules, unless they cover no place.

        The *swath* may also have the granules before and after, which belong to other slots. Their nearest lines help
        to find a station at the joint, and to interpolate there, but they give no rows.
        """
        heights = [product.describe("longitude").height for product in swath.products]
        offset = sum(heights[: swath.products.index(own[0])])
        cache, clock = fetch_cache(), _find_line_times(swath, datasets)
        numbers = np.flatnonzero(~_mark_repeated_lines(swath, clock, heights, cache))
        numbers = _with_margin(numbers, slice(lines.start + offset, lines.stop + offset), self.places.margin)
        is_own = np.repeat([product in own for product in swath.products], heights)[numbers]
        if not is_own.any():
            return None
        positions = _read_positions(swath, numbers, clock, own[0].start_time, cache)
        footprint = self.places.on_lines(positions._replace(is_own=is_own))
        if footprint.times is None or not footprint.times.size:
            return None
        columns = self._read_columns(datasets, footprint, cache)
        return Rows(_names_of(own), own[0].platform_name, False, footprint.cells.places, footprint.times, columns)

    def _read_columns(
        self, datasets: list[Dataset], footprint: Footprint, cache: FetchCache
    ) -> dict[Quantity, dict[str, np.ndarray]]:
        cells = footprint.cells
        all_values = cells.read([dataset.variable for dataset in datasets], cache)
        return {
            dataset.quantity: self.places.reduce(cells, dataset.as_floats(values), dataset.kind)
            for dataset, values in zip(datasets, all_values, strict=True)
        }

    def _cached(self, key: Hashable, find: Callable[[], _Value]) -> _Value:
        value = self._cache.pop(key) if key in self._cache else find()
        self._cache[key] = value
        if len(self._cache) > _CACHE_SIZE:
            del self._cache[next(iter(self._cache))]
        return value


_unpickled: dict[str, Extractor] = {}


def _unpickle_once(token: str, pickled: bytes) -> Extractor:
    if (extractor := _unpickled.get(token)) is None:
        extractor = Extractor(*pickle.loads(pickled))
        # A cluster's scheduler unpickles a task and pickles it again.
        extractor._token, extractor._pickled = token, pickled
        _unpickled.clear()
        _unpickled[token] = extractor
    return extractor


def _names_of(products: list[Product]) -> tuple[str, ...]:
    return tuple(product.source.name for product in products)


def _check_located(files: Product | ProductGroup, datasets: list[Dataset]) -> UsageError | None:
    """Return an error unless the datasets all lie on the file's grid or at its positions."""
    name = (files.products[0] if isinstance(files, ProductGroup) else files).source.basename
    if (area := datasets[0].variable.area) is not None:
        shape = area.shape
    elif POSITIONS.keys() <= files.datasets.keys():
        shape = files.describe("longitude").shape
    else:
        return UsageError(f"{name} has no projection and no positions, so no place can be found")
    for dataset in datasets:
        if dataset.variable.shape not in (shape, shape[:1]):
            return UsageError(f"{dataset.quantity.name} does not lie on the grid of {name}; choose others with -d")
    return None


def _join_tiles(tiles: list[Dataset], tiling: Tiling) -> Dataset:
    if len(tiles) == 1:
        return tiles[0]
    return tiles[0]._replace(variable=tiling.join([tile.variable for tile in tiles]))


def _sample_positions(product: Product) -> Hashable | None:
    """Return what tells an unprojected image's geometry from others: the positions of a few lines, if they have any."""
    variables, cache = [product.describe(name) for name in POSITIONS], fetch_cache()
    rows = np.linspace(0, variables[0].height - 1, 7).astype(int).tolist()
    sample = np.array([variable.read(row, row + 1, cache) for row in rows for variable in variables])
    return (variables[0].shape, sample.tobytes()) if np.isfinite(sample).any() else None


def _with_margin(numbers: np.ndarray, lines: slice, margin: int) -> np.ndarray:
    """Keep those of some line *numbers* that lie in a range, and *margin* more at each end."""
    start, stop = numbers.searchsorted([lines.start, lines.stop])
    return numbers[max(start - margin, 0) : stop + margin]


def _read_positions(
    files: Product | ProductGroup, numbers: np.ndarray, clock: Any, start_time: dt.datetime, cache: FetchCache
) -> Positions:
    """Locate some lines. Without a *clock* they get the *start_time*."""
    variables = [files.describe(name) for name in POSITIONS]
    width = variables[0].shape[1]
    lons, lats = np.empty((2, numbers.size, width), np.float32)
    times = np.full(numbers.size, np.datetime64("NaT", "ms"))
    for at, end in line_ranges(0, numbers.size, MOST_CELLS // width):
        start, stop = int(numbers[at]), int(numbers[end - 1]) + 1
        wanted = numbers[at:end] - start
        lons[at:end], lats[at:end] = geodesy.usable(*(each.read(start, stop, cache)[wanted] for each in variables))
        if clock is not None:
            times[at:end] = _read_times(clock, start, stop, cache)[wanted]
    times = _fill_times(times, np.datetime64(start_time, "ms"))
    return Positions(numbers, lons, lats, times, np.ones(numbers.size, bool))


def _find_line_times(files: ProductGroup, datasets: list[Dataset]) -> Any:
    """Return the coordinate ``acq_time``, if there is one. If none of the *datasets* carries it, a channel may."""
    if not any("acq_time" in dataset.variable.coords for dataset in datasets):
        with without_warnings():
            datasets = choose_datasets(files, default_names(files.datasets)[:1])
    coords = (dataset.variable.coords for dataset in datasets)
    return next((each["acq_time"] for each in coords if "acq_time" in each), None)


def _read_times(clock: Any, start: int, stop: int, cache: FetchCache) -> np.ndarray:
    times = clock.read(start, stop, cache) if isinstance(clock, Variable) else clock[1][start:stop]
    return times.astype("datetime64[ms]")


def _fill_times(times: np.ndarray, default: np.datetime64) -> np.ndarray:
    """Interpolate the times of lines that have none. If no line has one, all get *default*."""
    known = np.flatnonzero(~np.isnat(times))
    if not known.size:
        return np.full(times.size, default, times.dtype)
    milliseconds = np.interp(np.arange(times.size), known, times[known].astype(np.int64))
    return milliseconds.astype(np.int64).astype(times.dtype)


def _mark_repeated_lines(swath: ProductGroup, clock: Any, heights: list[int], cache: FetchCache) -> np.ndarray:
    """Mark the first lines of each granule that the granule before it has too, as their times show.

    A bulletin may end in the middle of a line. The next one's views of that line are then no repeats.
    """
    is_repeated = np.zeros(sum(heights), bool)
    if clock is None:
        return is_repeated
    edges = list(itertools.accumulate(heights, initial=0))
    for start, joint, stop in zip(edges, edges[1:], edges[2:], strict=False):
        before = _read_times(clock, max(start, joint - _JOINT_LINES), joint, cache)
        before = before[~np.isnat(before)]
        if not before.size:
            continue
        # Two stations' clocks may differ by a part of a line's time.
        latest = before[-1] + (np.median(np.diff(before)) / 2 if before.size > 1 else 0)
        if not (_read_times(clock, joint, min(stop, joint + _JOINT_LINES), cache) <= latest).any():
            continue
        after = _read_times(clock, joint, min(stop, joint + _MOST_REPEATED_LINES), cache)
        repeats = joint + np.flatnonzero(after <= latest)
        is_repeated[repeats] = True
        first_copy, second_copy = joint - 1, int(repeats[-1])
        in_first, in_second = (_mark_located_views(swath, line, cache) for line in (first_copy, second_copy))
        if (in_second & ~in_first).any():
            is_repeated[second_copy] = False
            is_repeated[first_copy] |= not (in_first & ~in_second).any()
    return is_repeated


def _mark_located_views(swath: ProductGroup, line: int, cache: FetchCache) -> np.ndarray:
    return np.isfinite(swath.describe("longitude").read(line, line + 1, cache))
