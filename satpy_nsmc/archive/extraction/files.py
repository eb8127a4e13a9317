"""Extract from one file."""

from __future__ import annotations

import pickle
import secrets
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.datasets import grid_key
from satpy_nsmc.archive.extraction.lines import LineReader
from satpy_nsmc.archive.extraction.places import NOWHERE, Footprint, Places
from satpy_nsmc.archive.extraction.quantities import Dataset, Quantity, choose_datasets, default_names
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.core.errors import UsageError, without_warnings
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import Variable

if TYPE_CHECKING:
    from satpy_nsmc.archive.slots import Member

#: How many grids' cells a run keeps.
_KEPT_GRIDS = 16


class Piece(NamedTuple):
    """The rows that one file gives: one for each place that it covers, and on a swath for each pass."""

    file: str
    platform_name: str
    #: Of an image, at which the places that it does not cover get empty rows. A swath has no time for them.
    slot_time: np.datetime64 | None
    places: np.ndarray
    times: np.ndarray
    #: The columns of each quantity, by what they add to its name.
    columns: dict[Quantity, dict[str, np.ndarray]]
    #: The datasets that the file has.
    offered: frozenset[str]
    #: The regions that reach beyond the file's grid.
    partial: tuple[int, ...] = ()


class Skipped(NamedTuple):
    """A sound file that gives no rows."""

    file: str
    #: It ends "passed over 3 files, which ...".
    reason: str
    #: The datasets that it has.
    offered: frozenset[str]


class Extractor:
    """Turns files into pieces. It works out the cells once for each grid, in each process."""

    def __init__(self, places: Places, datasets: Sequence[str] | None, selection: Selection) -> None:
        self._places = places
        self._datasets = datasets
        self._selection = selection
        self._footprints: dict[Hashable, Footprint] = {}
        self._token = secrets.token_hex(8)
        self._pickled: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel with each task, but be unpacked only once in a worker, which so keeps the cells."""
        self._pickled = self._pickled or pickle.dumps((self._places, self._datasets, self._selection))
        return _revive, (self._token, self._pickled)

    def __call__(self, member: Member, product: Product) -> Piece | Skipped:
        """Extract from a file, or from one satellite and instrument of it."""
        name, offered = product.source.name, frozenset(product.datasets)
        if product.structure not in (Structure.IMAGE, Structure.SWATH):
            return Skipped(name, "hold scattered observations, not a grid, an image or a swath", frozenset())
        datasets = choose_datasets(product, self._datasets)
        if not datasets:
            return Skipped(name, "have none of the datasets" if self._datasets else "hold only pictures", offered)
        reader = LineReader(product)
        footprint = self._footprint(reader, datasets)
        is_swath = product.structure is Structure.SWATH
        if not footprint.cells.places.size:
            if not self._selection.reaches_box(product):
                return Skipped(name, "lie outside the box", offered)
            if is_swath:
                return Skipped(name, f"cover none of the {self._places.noun}", offered)
        return self._piece(reader, datasets, footprint, is_swath)

    def _piece(self, reader: LineReader, datasets: list[Dataset], footprint: Footprint, is_swath: bool) -> Piece:
        product, cells = reader.product, footprint.cells
        offered = frozenset(product.datasets)
        gathered = reader.gather([dataset.variable for dataset in datasets], cells)
        columns = {
            dataset.quantity: self._places.reduce(cells, dataset.as_floats(values), dataset.scale)
            for dataset, values in zip(datasets, gathered, strict=True)
        }
        name, start = product.source.name, np.datetime64(product.start_time, "ms")
        if not is_swath or footprint.times is None:
            times = np.full(cells.places.size, start)
            return Piece(name, product.platform_name, start, cells.places, times, columns, offered, footprint.partial)
        kept = self._selection.includes_times(footprint.times)
        columns = {key: {suffix: values[kept] for suffix, values in own.items()} for key, own in columns.items()}
        return Piece(name, product.platform_name, None, cells.places[kept], footprint.times[kept], columns, offered)

    def _footprint(self, reader: LineReader, datasets: list[Dataset]) -> Footprint:
        product, places = reader.product, self._places
        variables = [dataset.variable for dataset in datasets]

        def on_lines() -> Footprint:
            positions = reader.positions(places.box, places.margin, _clock(product, variables))
            return places.on_lines(positions) if positions else NOWHERE

        area = product.area()
        if area is None and not POSITIONS.keys() <= product.datasets.keys():
            raise UsageError(f"{product.source.name}: it has no projection and no positions, so no place can be found")
        shape = product.variable("longitude").shape if area is None else area.shape
        if odd := [each.quantity.name for each in datasets if each.variable.shape not in (shape, shape[:1])]:
            raise UsageError(f"{product.source.name}: {odd[0]} does not lie on the file's grid; choose others with -d")
        if area is not None:
            return self._cached(grid_key(area), lambda: places.on_grid(area))
        key = reader.fingerprint() if product.structure is Structure.IMAGE else None
        return self._cached(key, on_lines) if key else on_lines()

    def _cached(self, key: Hashable, find: Callable[[], Footprint]) -> Footprint:
        footprint = self._footprints.pop(key) if key in self._footprints else find()
        self._footprints[key] = footprint
        if len(self._footprints) > _KEPT_GRIDS:
            del self._footprints[next(iter(self._footprints))]
        return footprint


def _clock(product: Product, variables: list[Variable]) -> Any:
    """Find the lines' times. If none of the *variables* carries them, a channel may."""
    if not any("acq_time" in variable.coords for variable in variables):
        with without_warnings():
            variables = [each.variable for each in choose_datasets(product, default_names(product.datasets)[:1])]
    return next((variable.coords["acq_time"] for variable in variables if "acq_time" in variable.coords), None)


_revived: dict[str, Extractor] = {}


def _revive(token: str, pickled: bytes) -> Extractor:
    if (extractor := _revived.get(token)) is None:
        extractor = Extractor(*pickle.loads(pickled))
        # A cluster's scheduler unpacks a task and packs it again.
        extractor._token, extractor._pickled = token, pickled
        _revived.clear()
        _revived[token] = extractor
    return extractor
