"""Arrange slots along time, one series for each grid. A file that does not fit is named, and left out."""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.batch import OUTSIDE_BOX, Batch, Skipped
from satpy_nsmc.archive.loading import check_offered
from satpy_nsmc.archive.slots import Member, Slot, drop_duplicates
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import FormatError, UsageError, without_warnings
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.product import (
    POSITIONS,
    Product,
    Structure,
    calibration_levels,
    central_wavelength,
    is_same_channel,
)
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.export.coordinates import position_variables
from satpy_nsmc.export.to_xarray import plain_attrs
from satpy_nsmc.resampling.areas import freeze_area
from satpy_nsmc.resampling.grids import is_same_grid

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

    from satpy_nsmc.resampling.placement import Placement, Plan

#: Datasets of one name that differ in these attributes are different quantities.
_MEANING = ("units", "standard_name", "cell_methods", "period", "flag_meanings")
_COPIES = "are copies of others"
_NO_GRID = {
    Structure.IMAGE: "an image that is not projected",
    Structure.SWATH: "a swath",
    Structure.POINTS: "a set of points",
    Structure.TABLE: "a table of ground measurements",
}


class Layer(NamedTuple):
    """The description of one dataset of a file. It is hashable, so that what many files have in common is kept once."""

    name: str
    dtype: np.dtype
    #: The name and the size of each dimension before ``y`` and ``x``.
    bands: tuple[tuple[str, int], ...]
    pickled_attrs: bytes
    #: The coordinates of the bands.
    pickled_coords: bytes
    assumptions: str

    @property
    def attrs(self) -> dict[str, Any]:
        """Its attributes, but for the assumptions."""
        return pickle.loads(self.pickled_attrs)


class Contents(NamedTuple):
    """What a file has for a series. This is the ``contents`` of its Member."""

    calibrations: frozenset[str]
    layers: tuple[Layer, ...] = ()
    area: AreaDefinition | None = None
    #: The attributes of the whole file, but for its times.
    pickled_attrs: bytes = b""
    #: The other files of its slot, if it consults them.
    companions: tuple[Member, ...] = ()


def layers_of(member: Member) -> list[Layer]:
    """Return the layers that a series reads from a file."""
    return [layer for layer in member.contents.layers if layer.name in member.datasets]


def describe_again(
    member: Member, reader_kwargs: Mapping[str, Any], name: str, calibration: str | None = None
) -> Variable:
    """Open a file of a series with those that it consults, and return one of its datasets for reading."""
    product = member.open(reader_kwargs)
    if companions := member.contents.companions:
        ProductGroup([product, *(each.open(reader_kwargs) for each in companions)])  # They consult each other.
    with without_warnings():  # They were issued when the series was opened.
        return product.describe(name, calibration)


@dataclass(frozen=True)
class Series:
    """The files that come to lie on one grid."""

    area: AreaDefinition
    #: A slot for each time, in order. The ``datasets`` of each member are those that are read from it.
    slots: list[Slot]
    names: list[str]
    calibration: str | None
    #: How the grid of each file is cut or resampled to the series' own.
    plans: Mapping[AreaDefinition, Plan]

    @property
    def members(self) -> list[Member]:
        """Every file, in order of time."""
        return [member for slot in self.slots for member in slot.members]

    def holders(self, name: str) -> list[Member | None]:
        """Return the file that holds a dataset at each time, or ``None`` where none does."""
        return [next((member for member in slot.members if name in member.datasets), None) for slot in self.slots]

    def __str__(self) -> str:
        first, size = self.slots[0].first, f"{self.area.width} x {self.area.height}"
        times = f"{len(self.slots)} times from {first.start_time:%Y-%m-%d %H:%M}"
        return f"{', '.join(self.names)} on {size} cells, {first.region} ({times}, such as {first.name})"


def screen_file(datasets: Sequence[str] | None, calibration: str | None, member: Member, product: Product) -> Member:
    """Describe a file while it is open, unless it needs the others of its slot. This is a :data:`.batch.Screen`.

    Opening every file a second time would make a series a third slower to open.
    """
    consults_others = type(product).consult is not Product.consult
    if consults_others:
        return member
    return _with_full_path(member, product)._replace(contents=_describe_file(datasets, calibration, product))


def _describe_slot(datasets: Sequence[str] | None, calibration: str | None, slot: Slot) -> list[Member | Skipped]:
    """Open the files of a slot together, and describe each."""
    products = {product.source.name: product for product in slot.open().products}
    members = [_with_full_path(member, products[member.name]) for member in slot.members if member.name in products]
    described = []
    for member in members:
        contents = _describe_file(datasets, calibration, products[member.name])
        companions = tuple(other for other in members if other is not member)
        described.append(member._replace(contents=contents._replace(companions=companions)))
    return [*described, Skipped.of(_COPIES, (member for member in slot.members if member.name not in products))]


def _with_full_path(member: Member, product: Product) -> Member:
    """Let a file be read later, from any directory."""
    return member._replace(file=product.source.path or member.file)


def _describe_file(datasets: Sequence[str] | None, calibration: str | None, product: Product) -> Contents:
    offered = product.datasets
    calibrations = calibration_levels(offered)
    usual = [name for name in offered if not name.endswith("_palettized")]
    names = [name for name in dict.fromkeys(datasets or usual) if name in offered]
    if not names:
        return Contents(calibrations)
    area = product.area() if product.structure is Structure.IMAGE else None
    if area is None:
        advice = "extract gives its values at places, and convert -a puts a swath on a grid"
        raise product.error(f"a series needs a grid, and this is {_NO_GRID[product.structure]}; {advice}")
    layers = []
    for name in names:
        variable = product.describe(name, calibration)
        if name in POSITIONS or variable.shape[-2:] != area.shape:
            continue
        bands = tuple(zip(variable.dims[:-2], variable.shape[:-2], strict=True))
        coords = {dim: variable.coords[dim] for dim, _ in bands if dim in variable.coords}
        attrs = plain_attrs(variable.attrs)
        assumptions = attrs.pop("assumptions")
        dtype = np.dtype(variable.dtype)
        layers.append(Layer(name, dtype, bands, pickle.dumps(attrs), pickle.dumps(coords), assumptions))
    file_attrs = {key: value for key, value in product.attrs().items() if key not in ("start_time", "end_time")}
    return Contents(calibrations, tuple(layers), area, pickle.dumps(plain_attrs(file_attrs)))


def describe_slots(
    slots: list[Slot], batch: Batch, datasets: Sequence[str] | None, calibration: str | None = None
) -> list[Member]:
    """Return the files that hold a wanted dataset, with their :class:`Contents`. :func:`screen_file` comes first.

    Raises:
        UsageError: If a dataset or the calibration level is in none of the files.
    """
    check_offered(slots, datasets or (), with_composites=False)
    members: list[Member] = []
    undescribed = []
    for slot in slots:
        if any(member.contents is None for member in slot.members):
            undescribed.append(slot)
        else:
            members += slot.members
    if undescribed:
        members += batch.each_slot(partial(_describe_slot, datasets, calibration), undescribed)
    wanted = [member for member in members if member.contents.layers]
    batch.pass_over(Skipped.of("hold other datasets", (member for member in members if not member.contents.layers)))

    contents = {member.contents for member in members}
    levels = {level for each in contents for level in each.calibrations}
    if wanted and calibration not in (None, *levels):
        raise UsageError(f"these files have no channel in {calibration!r}, but in {sorted(levels)}")
    on_grids = {layer.name for each in contents for layer in each.layers}
    for name in datasets or ():
        if name not in on_grids and any(name in member.datasets for member in members):
            raise UsageError(f"{name!r} is no image on the grid of these files, so a series cannot hold it")
    return [member._replace(datasets=_layer_names(member.contents.layers)) for member in wanted]


@lru_cache(64)
def _layer_names(layers: tuple[Layer, ...]) -> frozenset[str]:
    return frozenset(layer.name for layer in layers)


def arrange_series(
    members: Sequence[Member],
    batch: Batch,
    placement: Placement,
    datasets: Sequence[str] | None,
    calibration: str | None = None,
) -> list[Series]:
    """Make a series for each grid, the one with most data first. The *members* come from :func:`describe_slots`."""
    members = sorted(members, key=lambda member: (member.start_time, member.name))
    plans = _plan_grids(list(dict.fromkeys(member.contents.area for member in members)), placement)
    by_target: dict[AreaDefinition, list[Member]] = {}
    by_source: dict[AreaDefinition, list[Member]] = {}
    for source, plan in plans.items():
        target = next((other for other in by_target if is_same_grid(other, plan.area)), plan.area)
        by_source[source] = by_target.setdefault(target, [])
    outside: list[Member] = []
    for member in members:
        by_source.get(member.contents.area, outside).append(member)
    batch.pass_over(Skipped.of(OUTSIDE_BOX if placement.area is None else "lie outside the area", outside))

    found = []
    for target, own in by_target.items():
        unique = drop_duplicates(_of_usual_meaning(own, batch.report.errors), batch.reader_kwargs)
        batch.report.errors += unique.errors
        batch.pass_over(Skipped.of(_COPIES, unique.copies))
        held = {name for files in unique.times for member in files for name in member.datasets}
        names = [name for name in dict.fromkeys(datasets or sorted(held)) if name in held]
        slots = [Slot(files, batch.reader_kwargs) for files in unique.times]
        if slots:
            found.append(Series(target, slots, names, calibration, plans))
    return sorted(found, key=lambda series: -sum(len(member.datasets) for member in series.members))


def _plan_grids(grids: Sequence[AreaDefinition], placement: Placement) -> dict[AreaDefinition, Plan]:
    """Plan for each grid that reaches the box and the area. A dynamic area is fitted to the first."""
    if grids and placement.area is not None:
        placement = replace(placement, area=freeze_area(placement.area, grids[0]))
    plans = {}
    for grid in grids:
        with suppress(NoOverlapError):
            plan = placement.plan(grid)
            plan.place_variable(position_variables(grid)["latitude"])  # It refuses now what would fail on reading.
            plans[grid] = plan
    return plans


def _meaning(layer: Layer) -> dict[str, Any]:
    attrs = layer.attrs
    return {
        **{key: str(attrs.get(key, "none")) for key in _MEANING},
        "type": "float" if layer.dtype.kind == "f" else "integer",
        "bands": layer.bands,
        "wavelength": central_wavelength(attrs),
    }


def _difference(meaning: Mapping[str, Any], usual: Mapping[str, Any]) -> str | None:
    for key, value in meaning.items():
        if key == "wavelength" and is_same_channel(value, usual[key]):
            continue
        if value != usual[key]:
            return f"has the {key} {value}, but the series has {usual[key]}"
    return None


def _of_usual_meaning(members: Sequence[Member], errors: list[Exception]) -> list[Member]:
    """Leave out the files with a dataset that is another quantity than most of those with its name."""
    layers = Counter(layer for member in members for layer in layers_of(member))
    meanings = {layer: _meaning(layer) for layer in layers}
    votes: Counter[tuple[str, tuple[Any, ...]]] = Counter()
    for layer, count in layers.items():
        votes[layer.name, tuple(meanings[layer].items())] += count
    usual: dict[str, dict[str, Any]] = {}
    for (name, items), _ in votes.most_common():
        meaning = usual.setdefault(name, dict(items))
        # Files of an unknown channel must not let two known ones mix.
        meaning["wavelength"] = meaning["wavelength"] or dict(items)["wavelength"]
    differences = {layer: _difference(meanings[layer], usual[layer.name]) for layer in layers}
    fitting = []
    for member in members:
        odd = next((layer for layer in layers_of(member) if differences[layer]), None)
        if odd is None:
            fitting.append(member)
        else:
            errors.append(FormatError(member.name, f"left out, since its {odd.name} {differences[odd]}"))
    return fitting
