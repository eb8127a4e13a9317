"""Which datasets of a file are extracted, and what their columns are called."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.datasets import LIGHT_SPEED, best_variable, central_wavelength, is_same_channel
from satpy_nsmc.archive.extraction.places import Scale
from satpy_nsmc.core.product import POSITIONS, Product, Structure, holds_classes
from satpy_nsmc.core.variable import Variable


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
    """A dataset of one file."""

    quantity: Quantity
    variable: Variable
    scale: Scale
    fill: Any

    def as_floats(self, values: np.ndarray) -> np.ndarray:
        """Put NaN for the fill value."""
        if values.dtype.kind == "f":
            return values
        floats = values.astype(np.float64)  # Bit flags need more digits than float32 has.
        if self.fill is not None:
            floats[values == self.fill] = np.nan
        return floats


def default_names(datasets: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Choose the channels. A file without any gives its fields, but no flags, angles or pictures."""
    return [name for name, info in datasets.items() if "calibration" in info] or [
        name
        for name, info in datasets.items()
        if name not in POSITIONS and "mode" not in info and not name.endswith(("_flag", "_flags", "_angle"))
    ]


def choose_datasets(product: Product, names: Sequence[str] | None) -> list[Dataset]:
    """Describe those of the *names* that a product has, each at its best calibration level."""
    offered, chosen = product.datasets, []
    for name in [name for name in names if name in offered] if names else default_names(offered):
        variable, info = best_variable(product, name)
        is_counts = info.get("calibration") == "counts"
        if variable.dims == ("y", "x") or (names and variable.dims == ("y",)):
            sensor = str(info.get("sensor", product.sensor)) if product.structure is Structure.SWATH else ""
            period = " ".join(filter(None, [info.get("period"), info.get("cell_methods", "").removeprefix("time: ")]))
            units = "counts" if is_counts else info.get("units", "")
            quantity = Quantity(name, sensor, period, units, central_wavelength(info))
            chosen.append(Dataset(quantity, variable, _scale(name, info, variable, is_counts), info.get("_FillValue")))
        elif names:
            raise product.error(f"{name} has the dimensions {', '.join(variable.dims)}, not one value in each cell")
    return chosen


def _scale(name: str, info: Mapping[str, Any], variable: Variable, is_counts: bool) -> Scale:
    is_code = np.dtype(variable.dtype).kind != "f" and not is_counts
    if is_code or holds_classes(info) or name.endswith(("_flag", "_flags", "_type")):
        return Scale.NOMINAL
    return Scale.CIRCULAR if name.endswith(("_direction", "_azimuth_angle")) else Scale.LINEAR


def _join_channels(quantities: Iterable[Quantity]) -> dict[Quantity, Quantity]:
    """Give each quantity the first that is of the same channel. An unknown channel joins only where there is one."""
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
            before, after = (
                {tuple(getattr(each, key) for key in keys) for each in group} for keys in (fields, [*fields, field])
            )
            if len(after) > len(before):
                fields.append(field)
        for quantity in group:
            own = {field: _word(getattr(quantity, field)) for field in fields}
            names[quantity] = "_".join(filter(None, [own.pop("sensor", ""), name, *own.values()]))
    return {quantity: names[first] for quantity, first in joined.items()}


def _word(value: str | float | None) -> str:
    if isinstance(value, str):
        return value.replace("%", "percent").replace(" ", "_")
    if not value:
        return ""
    return f"{value:.4g}um" if value < 100 else f"{LIGHT_SPEED / value:.5g}GHz"
