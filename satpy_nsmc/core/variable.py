"""An array that is yet to be read, and the one way to read its lines.

A format gives each :class:`Variable` a :class:`LineReader`, which divides the lines into blocks. Everything else
uses two methods: :meth:`Variable.read` for some lines, and :meth:`Variable.blocks` to go through all of them.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: Calls a block's ``fetch`` with its arguments, or returns the result of an earlier call.
FetchCache = Callable[..., Any]

_CACHED_FETCHES = 4


def fetch_cache() -> FetchCache:
    """Make a cache, so that the variables which are read with it fetch their common records only once."""
    return lru_cache(_CACHED_FETCHES)(operator.call)


class Block(NamedTuple):
    """Lines *start* to *stop* of a variable, and how to get them. The functions run in dask tasks, so they pickle."""

    start: int
    stop: int
    #: ``fetch(*arguments)`` reads from the file.
    fetch: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    #: Makes the values from records that all the file's variables share. Without it, ``fetch`` returns the values.
    decode: Callable[[Any], np.ndarray] | None = None
    #: Whether the records are an image that ``decode`` converts cell by cell, so that it can convert a few alone.
    is_cellwise: bool = False

    def read(self, cache: FetchCache = operator.call) -> np.ndarray:
        """Return the values."""
        if self.decode is None:
            return self.fetch(*self.arguments)
        return self.decode(cache(self.fetch, *self.arguments))

    def take(self, offsets: np.ndarray, cache: FetchCache = operator.call) -> np.ndarray:
        """Return the values at some *offsets* in the flattened block."""
        if self.decode is not None and self.is_cellwise:
            return self.decode(cache(self.fetch, *self.arguments).take(offsets))
        return self.read(cache).take(offsets)

    def then(self, convert: Callable[[np.ndarray], np.ndarray]) -> Block:
        """Return a block whose values are passed through *convert*."""
        if self.decode is None:
            return self._replace(fetch=partial(_chain, self.fetch, convert))
        return self._replace(decode=partial(_chain, self.decode, convert), is_cellwise=False)


def _chain(first: Callable[..., Any], second: Callable[[Any], Any], *arguments: Any) -> Any:
    return second(first(*arguments))


class LineReader(Protocol):
    """Divides a variable's lines into blocks."""

    def blocks(self, start: int, stop: int, most_lines: int) -> list[Block]:
        """Return consecutive blocks that cover *start* to *stop*. They exceed it if the file cannot be cut there."""


@dataclass(frozen=True)
class RangeReader:
    """For a file from which ``fetch(start, stop)`` reads any range of lines. See :class:`Block` for the fields."""

    fetch: Callable[[int, int], Any]
    decode: Callable[[Any], np.ndarray] | None = None
    is_cellwise: bool = False

    def blocks(self, start: int, stop: int, most_lines: int) -> list[Block]:
        """Divide the lines evenly."""
        ranges = line_ranges(start, stop, most_lines)
        return [Block(*lines, self.fetch, lines, self.decode, self.is_cellwise) for lines in ranges]


@dataclass(frozen=True)
class ConvertingReader:
    """Passes another reader's values through a function."""

    reader: LineReader
    convert: Callable[[np.ndarray], np.ndarray]

    def blocks(self, start: int, stop: int, most_lines: int) -> list[Block]:
        """Divide the lines as the other reader does."""
        return [block.then(self.convert) for block in self.reader.blocks(start, stop, most_lines)]


def line_ranges(start: int, stop: int, most_lines: int) -> list[tuple[int, int]]:
    """Divide the lines from *start* to *stop* into even ranges of at most *most_lines*."""
    count = max(1, math.ceil((stop - start) / max(1, most_lines)))
    edges = [start + (stop - start) * index // count for index in range(count + 1)]
    return list(itertools.pairwise(edges))


@dataclass(frozen=True)
class Variable:
    """An array with the dimension ``y``, along which it is read."""

    reader: LineReader
    shape: tuple[int, ...]
    dtype: DTypeLike = np.float32
    dims: tuple[str, ...] = ("y", "x")
    #: In any form that xarray takes, or Variables.
    coords: Mapping[str, Any] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    #: The grid that it lies on, if any. ``Product.describe`` sets it.
    area: AreaDefinition | None = None
    #: Its file's ``Product.chunking``. ``Product.describe`` sets it.
    chunking: tuple[int, int] | None = None

    @property
    def axis(self) -> int:
        """The position of ``y`` among the dimensions."""
        return self.dims.index("y")

    @property
    def height(self) -> int:
        """The number of lines."""
        return self.shape[self.axis]

    def blocks(self, most_values: int | None = None, start: int = 0, stop: int | None = None) -> list[Block]:
        """Divide the lines into blocks of about *most_values* or fewer. The variables of a file get the same blocks."""
        if self.chunking:
            most_lines, width = self.chunking
        else:
            most_lines, width = self.height, math.prod(self.shape) // max(1, self.height)
        if most_values is not None:
            most_lines = min(most_lines, most_values // max(1, width))
        return self.reader.blocks(start, self.height if stop is None else stop, max(1, most_lines))

    def read(self, start: int = 0, stop: int | None = None, cache: FetchCache = operator.call) -> np.ndarray:
        """Read the lines from *start* to *stop*."""
        stop = self.height if stop is None else stop
        pieces = []
        for block in self.blocks(None, start, stop):
            wanted = slice(max(start - block.start, 0), stop - block.start)
            pieces.append(block.read(cache)[(slice(None),) * self.axis + (wanted,)])
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, self.axis)
