"""One variable of a series as an array that is read file by file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.placement import Filler, Placement
from satpy_nsmc.core.errors import FormatError, without_warnings
from satpy_nsmc.core.product import Product
from satpy_nsmc.export.to_xarray import plain_variable
from satpy_nsmc.export.unread import LineArray
from satpy_nsmc.formats import open_product

if TYPE_CHECKING:
    from satpy_nsmc.core.storage.source import FileLike


class Step(NamedTuple):
    """The file that holds a variable at one time."""

    file: FileLike
    token: str
    placement: Placement


@dataclass(frozen=True, eq=False, repr=False)
class SeriesArray:
    """An unread array along time, any bands, ``y`` and ``x``. Indexing reads, and treats each axis by itself."""

    dataset: str
    calibration: str | None
    reader_kwargs: Mapping[str, Any]
    dtype: np.dtype
    #: Marks missing values. Only an integer variable that cannot have any has none.
    fill: Any
    #: ``None`` for a time that lacks the dataset.
    steps: Sequence[Step | None]
    #: What is left of each axis after time: indices on the grid of the series.
    indices: tuple[np.ndarray, ...]
    #: Which axes an integer index has not removed, time included.
    kept: tuple[bool, ...]

    @property
    def sizes(self) -> tuple[int, ...]:
        """The length of every axis, with 1 for those that are removed."""
        return (len(self.steps), *(each.size for each in self.indices))

    @property
    def shape(self) -> tuple[int, ...]:
        """As for NumPy."""
        return self.on_kept_axes(self.sizes)

    @property
    def ndim(self) -> int:
        """As for NumPy."""
        return sum(self.kept)

    def on_kept_axes(self, values: Sequence[Any]) -> tuple[Any, ...]:
        """Leave out the *values* of the axes that are removed."""
        return tuple(value for value, kept in zip(values, self.kept, strict=True) if kept)

    def select(self, key: tuple[Any, ...]) -> SeriesArray:
        """Index without reading. *key* has an integer, a slice or an array of integers for the first axes."""
        given = iter(key)
        parts = [next(given, slice(None)) if kept else 0 for kept in self.kept]
        time, *others = (part if isinstance(part, slice) else np.atleast_1d(part) for part in parts)
        return replace(
            self,
            steps=self.steps[time] if isinstance(time, slice) else [self.steps[index] for index in time],
            indices=tuple(each[part] for each, part in zip(self.indices, others, strict=True)),
            kept=tuple(isinstance(part, slice) or np.ndim(part) > 0 for part in parts),
        )

    def __getitem__(self, key: Any) -> np.ndarray:
        return self.select(key if isinstance(key, tuple) else (key,)).read()

    def read(self) -> np.ndarray:
        """Read the values."""
        values = np.empty(self.sizes, self.dtype)
        for _ in self._read_each(values):
            pass
        return values.reshape(self.shape)

    def images(self) -> Iterator[np.ndarray]:
        """Give each time in turn, always in the same array: getting fresh memory takes longer than reading."""
        reused = np.empty(self.sizes[1:], self.dtype)
        shape = self.shape[self.kept[0] :]
        return (image.reshape(shape) for image in self._read_each([reused] * len(self.steps)))

    def _read_each(self, images: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Fill one of the *images* for each time, and give it."""
        *bands, rows, columns = self.indices
        ascending, order = np.unique(rows, return_inverse=True)
        is_ordered = np.array_equal(ascending, rows)
        fillers: dict[Placement, Filler] = {}
        for step, image in zip(self.steps, images, strict=True):
            if step is None or not image.size:
                image[...] = self.fill or 0
            else:
                if step.placement not in fillers:
                    fillers[step.placement] = step.placement.filler([*bands, ascending, columns])
                self._read_step(step, fillers[step.placement], image[..., : ascending.size, :])
                if not is_ordered:
                    image[...] = image.take(order, -2)
            yield image

    def _read_step(self, step: Step, filler: Filler, image: np.ndarray) -> None:
        with without_warnings():  # The survey has given them.
            product = reopen(step.file, step.token, self.reader_kwargs)
            variable = plain_variable(product.describe(self.dataset, self.calibration))
        lines = LineArray(variable)
        filler(lines, dict(variable.attrs), image, self.fill)
        if self.dtype.kind != "f" and (own := variable.attrs.get("_FillValue", self.fill)) != self.fill:
            image[image == own] = self.fill


def reopen(file: FileLike, token: str, reader_kwargs: Mapping[str, Any]) -> Product:
    """Open a file, unless it is no longer the one whose header was read."""
    product = open_product(file, **reader_kwargs)
    if product.source.token != token:
        raise FormatError(product.source.name, "it has changed since the series was opened; open the series again")
    return product
