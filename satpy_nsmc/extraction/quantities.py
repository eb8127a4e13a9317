"""Which datasets of a file are extracted, and what their columns are called."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.product import (
    LIGHT_SPEED,
    POSITIONS,
    Product,
    Structure,
    central_wavelength,
    holds_classes,
    is_same_channel,
)
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.extraction.cells import ValueKind


class Quantity(NamedTuple):
    """What may share a column. Channel 1 of AVHRR and of AMSU-A may not, nor may an hour's value and a day's mean."""

    name: str
    #: Only for a swath, whose channels have mere numbers.
    sensor: str
    period: str
    #: ``counts`` for a channel that cannot be calibrated.
    units: str
    #: In micrometres. Satellites give one name to different channels.
    wavelength: float | None


class Dataset(NamedTuple):
    """A dataset of one file, or of several that are joined."""

    quantity: Quantity
    variable: Variable
    kind: ValueKind

    def as_floats(self, values: np.ndarray) -> np.ndarray:
        """Put NaN for the fill value."""
        if values.dtype.kind == "f":
            return values
        floats = values.astype(np.float64)  # Bit flags need more digits than float32 has.
        if (fill := self.variable.attrs.get("_FillValue")) is not None:
            floats[values == fill] = np.nan
        return floats


def default_names(datasets: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Choose the channels. Of a file without any, choose the fields, but no flags, angles or pictures."""
    if channels := [name for name, info in datasets.items() if "calibration" in info]:
        return channels
    return [
        name
        for name, info in datasets.items()
        if name not in POSITIONS and "mode" not in info and not name.endswith(("_flag", "_flags", "_angle"))
    ]


def choose_datasets(files: Product | ProductGroup, names: Sequence[str]) -> list[Dataset]:
    """Describe those of the *names* that a file or a swath has, or without *names* its default datasets."""
    product = files.products[0] if isinstance(files, ProductGroup) else files
    offered = files.datasets
    chosen = []
    for name in [name for name in names if name in offered] if names else default_names(offered):
        variable = files.describe(name)
        if variable.dims == ("y", "x") or (names and variable.dims == ("y",)):
            chosen.append(Dataset(_quantity(name, variable.attrs, product), variable, _value_kind(name, variable)))
        elif names:
            raise product.error(f"{name} has the dimensions {', '.join(variable.dims)}, not one value in each cell")
    return chosen


def _quantity(name: str, attrs: Mapping[str, Any], product: Product) -> Quantity:
    sensor = str(attrs.get("sensor", product.sensor)) if product.structure is Structure.SWATH else ""
    method = attrs.get("cell_methods", "").removeprefix("time: ")
    period = " ".join(filter(None, [attrs.get("period"), method]))
    units = "counts" if attrs.get("calibration") == "counts" else attrs.get("units", "")
    return Quantity(name, sensor, period, units, central_wavelength(attrs))


def _value_kind(name: str, variable: Variable) -> ValueKind:
    is_code = np.dtype(variable.dtype).kind != "f" and variable.attrs.get("calibration") != "counts"
    if is_code or holds_classes(variable.attrs) or name.endswith(("_flag", "_flags", "_type")):
        return ValueKind.NOMINAL
    return ValueKind.CIRCULAR if name.endswith(("_direction", "_azimuth_angle")) else ValueKind.LINEAR


def _join_channels(quantities: Iterable[Quantity]) -> dict[Quantity, Quantity]:
    """Map each quantity to the first that is of the same channel. An unknown channel joins only where there is one."""
    firsts: dict[Quantity, list[Quantity]] = defaultdict(list)
    joined = {}
    for quantity in sorted(quantities, key=lambda each: each.wavelength is None):
        others = firsts[quantity._replace(wavelength=None)]
        alike = [other for other in others if is_same_channel(quantity.wavelength, other.wavelength)]
        if alike and (quantity.wavelength or len(alike) == 1):
            joined[quantity] = alike[0]
        else:
            joined[quantity] = quantity
            others.append(quantity)
    return joined


def column_names(quantities: Iterable[Quantity]) -> dict[Quantity, str]:
    """Name each after its dataset. Unlike quantities of one name also get what tells them apart."""
    joined = _join_channels(quantities)
    namesakes = defaultdict(list)
    for quantity in dict.fromkeys(joined.values()):
        namesakes[quantity.name].append(quantity)
    names = {}
    for name, group in namesakes.items():
        fields: list[str] = []
        for field in Quantity._fields[1:]:
            if _count_distinct(group, [*fields, field]) > _count_distinct(group, fields):
                fields.append(field)
        for quantity in group:
            own = {field: _spell_field(getattr(quantity, field)) for field in fields}
            names[quantity] = "_".join(filter(None, [own.pop("sensor", ""), name, *own.values()]))
    return {quantity: names[first] for quantity, first in joined.items()}


def _count_distinct(quantities: list[Quantity], fields: list[str]) -> int:
    return len({tuple(getattr(quantity, field) for field in fields) for quantity in quantities})


def _spell_field(value: str | float | None) -> str:
    if isinstance(value, str):
        return value.replace("%", "percent").replace(" ", "_")
    if not value:
        return ""
    return f"{value:.4g}um" if value < 100 else f"{LIGHT_SPEED / value:.5g}GHz"
