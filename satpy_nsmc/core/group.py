"""The opened files of one Scene, which give each dataset as if they were one file.

Satpy's reader and the commands both get their datasets here, so they cannot disagree about which files serve a
dataset, how granules are joined, or what one file learns from the others.
"""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import methodcaller
from typing import Any

import numpy as np

from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.provenance import provenance_attrs
from satpy_nsmc.core.variable import Block, ConvertingReader, Variable


class ProductGroup:
    """The channels of one image, the granules of one swath, or a single file."""

    def __init__(self, products: Iterable[Product]) -> None:
        in_order = sorted(products, key=lambda product: (product.start_time, product.source.name))
        #: The files in order of time, without those that repeat another.
        self.products = _without_repeats(in_order)
        self._sources: dict[str, list[Product]] = {}
        for product in self.products:
            product.consult(self.products)

    @cached_property
    def _datasets_by_file(self) -> list[dict[str, dict[str, Any]]]:
        return [product.datasets for product in self.products]

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The metadata of every dataset by name, from the first file that has it."""
        merged: dict[str, dict[str, Any]] = {}
        for datasets in self._datasets_by_file:
            for name, info in datasets.items():
                merged.setdefault(name, info)
        return merged

    def holders(self, name: str) -> list[Product]:
        """Return every file that has a dataset."""
        return [product for product, own in zip(self.products, self._datasets_by_file, strict=True) if name in own]

    def sources(self, name: str) -> list[Product]:
        """Return the files that a dataset is read from: one image, or all the granules of a swath.

        Raises:
            FormatError: If several files hold the dataset, and cannot serve it together.
        """
        if name not in self._sources:
            self._sources[name] = self._choose_sources(name)
        return self._sources[name]

    def _choose_sources(self, name: str) -> list[Product]:
        first, *others = holders = self.holders(name)
        for other in others:
            if clash := first.clash(other, name):
                raise other.error(
                    f"{first.source.name} also holds '{name}', {clash}. A Scene takes one slot of one region; "
                    f"for more, use MultiScene.from_files(filenames, reader='{first.reader}'). "
                    "Files that are alike in both need a Scene each"
                )
        if not first.joins:
            return [first]
        if len(holders) < len(self.products):
            lacking = next(product for product in self.products if product not in holders)
            raise lacking.error(f"it lacks '{name}', which {first.source.name} holds, so the two cannot be joined")
        return holders

    def describe(self, name: str, calibration: str | None = None) -> Variable:
        """Do as :meth:`Product.describe`, with the granules of a swath joined along ``y``."""
        products = self.sources(name)
        variables = [product.describe(name, calibration) for product in products]
        if len(variables) == 1:
            return variables[0]
        expected = _line_description(variables[0])
        for product, variable in zip(products, variables, strict=True):
            for key, value in _line_description(variable).items():
                if value != expected[key]:
                    cause = f"its '{name}' differs in {key} from that of {products[0].source.name}"
                    raise product.error(f"{cause}, so the two cannot be joined")
        assumptions = merge_assumptions(variable.attrs["assumptions"] for variable in variables)
        joined = _join_lines(variables)
        return replace(joined, attrs={**joined.attrs, "assumptions": assumptions})

    def attrs(self, name: str) -> dict[str, Any]:
        """Return the attributes of a dataset's files, such as the satellite and the times."""
        products = self.sources(name)
        period = {"start_time": products[0].start_time, "end_time": max(each.end_time for each in products)}
        return common_attrs([product.attrs() for product in products]) | period


def _without_repeats(products: Iterable[Product]) -> list[Product]:
    """Keep the last of the files that hold the very same views, as a bulletin does that was received twice."""
    kept: dict[Hashable, Product] = {}
    for product in products:
        key = product if product.fingerprint is None else product.fingerprint
        if key in kept:
            left_out = kept[key].source.basename
            product.assumptions.add(f"{left_out} is left out", f"{product.source.basename} holds the same views")
        kept[key] = product
    return list(kept.values())


def dataset_attrs(group: ProductGroup, name: str, variable: Variable) -> dict[str, Any]:
    """Return the attributes that a Scene gives to the *variable* that ``group.describe(name)`` has returned.

    A Scene adds Satpy's key (with its types for ``calibration``, ``wavelength`` and so on), ``file_type``,
    ``modifiers``, ``ancillary_variables`` and ``area``. The area is ``variable.area``, or else what
    :func:`~satpy_nsmc.core.area.make_swath` makes of the datasets that ``coordinates`` names.
    """
    sources = group.sources(name)
    attrs = {**group.attrs(name), **variable.attrs, "name": name, "reader": sources[0].reader}
    if "coordinates" in attrs:
        attrs["coordinates"] = tuple(attrs["coordinates"])
    if sources[0].structure is Structure.SWATH:
        attrs["rows_per_scan"] = 0  # Right for any part of a swath. Its area knows better: see SwathPositions.
    return attrs | provenance_attrs(sources, group.products)


def common_attrs(all_attrs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Keep the attributes on which all agree."""
    first, *others = all_attrs
    return {
        key: value
        for key, value in first.items()
        if all(key in other and _are_equal(other[key], value) for other in others)
    }


def _are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


def _line_description(variable: Variable) -> dict[str, Any]:
    """Return what two granules must have in common to be joined."""
    labels = {
        name: np.asarray(coord[1] if isinstance(coord, tuple) else coord).tolist()
        for name, coord in variable.coords.items()
        if not _is_along_y(coord)
    }
    return {
        "shape": [(dim, None if dim == "y" else size) for dim, size in zip(variable.dims, variable.shape, strict=True)],
        "calibration": variable.attrs.get("calibration"),
        "units": variable.attrs.get("units"),
        "coordinates": labels,
    }


def _is_along_y(coord: Any) -> bool:
    return isinstance(coord, Variable) or (isinstance(coord, tuple) and coord[0] in ("y", ("y",)))


@dataclass(frozen=True)
class _JoinedReader:
    """Reads several variables as one, each after the last."""

    variables: Sequence[Variable]

    def blocks(self, start: int, stop: int, most_lines: int) -> list[Block]:
        blocks = []
        offsets = itertools.accumulate((variable.height for variable in self.variables), initial=0)
        for variable, offset in zip(self.variables, offsets, strict=False):
            first, last = max(start - offset, 0), min(stop - offset, variable.height)
            if first < last:
                own = variable.reader.blocks(first, last, most_lines)
                blocks += [block._replace(start=block.start + offset, stop=block.stop + offset) for block in own]
        return blocks


def _join_lines(variables: Sequence[Variable]) -> Variable:
    first = variables[0]
    shape = list(first.shape)
    shape[first.axis] = sum(variable.height for variable in variables)
    dtype = np.result_type(*(variable.dtype for variable in variables))
    shared = [name for name in first.coords if all(name in variable.coords for variable in variables)]
    return replace(
        first,
        reader=_JoinedReader([_with_dtype(variable, dtype) for variable in variables]),
        shape=tuple(shape),
        dtype=dtype,
        coords={name: _join_coordinate([variable.coords[name] for variable in variables]) for name in shared},
        attrs=common_attrs([variable.attrs for variable in variables]),
    )


def _with_dtype(variable: Variable, dtype: np.dtype) -> Variable:
    if np.dtype(variable.dtype) == dtype:
        return variable
    return replace(variable, reader=ConvertingReader(variable.reader, methodcaller("astype", dtype)), dtype=dtype)


def _join_coordinate(parts: Sequence[Any]) -> Any:
    """Join a coordinate that lies along ``y``. Any other is the same in every granule."""
    first = parts[0]
    if isinstance(first, Variable):
        return _join_lines(parts)
    if _is_along_y(first):
        return (first[0], np.concatenate([part[1] for part in parts]), *first[2:])
    return first
