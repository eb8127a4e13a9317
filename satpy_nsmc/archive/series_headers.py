"""What a series keeps of each file's header. Whatever files have in common is kept once."""

from __future__ import annotations

import datetime as dt
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.datasets import grid_key
from satpy_nsmc.archive.slots import Member
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.export.to_xarray import plain_attrs, plain_variable

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

    from satpy_nsmc.core.storage.source import FileLike

_NO_GRID = {
    Structure.IMAGE: "an image that is not projected",
    Structure.SWATH: "a swath",
    Structure.POINTS: "a set of points",
    Structure.TABLE: "a table of ground measurements",
}


@dataclass(frozen=True, kw_only=True)
class Request:
    """What is wanted of the files."""

    datasets: Sequence[str] | None = None
    bbox: BoundingBox | None = None
    #: A pyresample area to resample to.
    area: Any = None
    resampler: str | None = None
    calibration: str | None = None
    reader_kwargs: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Grid:
    """An area that is quick to hash and to compare."""

    key: tuple[Any, ...]
    area: AreaDefinition = field(compare=False)


class Layer(NamedTuple):
    """One dataset of a file."""

    name: str
    dtype: np.dtype
    #: The name and the size of each dimension before ``y`` and ``x``.
    bands: tuple[tuple[str, int], ...]
    #: The pickled attributes, and the coordinates of the bands. Bytes can be hashed.
    metadata: bytes
    assumptions: str


class Header(NamedTuple):
    """One file."""

    #: For opening it again, from any directory.
    file: FileLike
    #: What messages call it.
    name: str
    #: Names this version of the file.
    token: str
    start_time: dt.datetime
    end_time: dt.datetime
    platform_name: str
    region: str
    grid: Grid
    #: The pickled attributes of the whole file, but for its times.
    attrs: bytes
    layers: tuple[Layer, ...]


class _Summary(NamedTuple):
    """A file's header, unless none of it is wanted, and what the file offers."""

    header: Header | None
    datasets: frozenset[str]
    calibrations: frozenset[str]


def _layer(name: str, variable: Variable) -> Layer:
    bands = tuple(zip(variable.dims[:-2], variable.shape[:-2], strict=True))
    attrs = dict(variable.attrs)
    assumptions = attrs.pop("assumptions")
    coords = {dim: variable.coords[dim] for dim, _ in bands if dim in variable.coords}
    return Layer(name, np.dtype(variable.dtype), bands, pickle.dumps((attrs, coords)), assumptions)


def _summarise(request: Request, member: Member, product: Product) -> _Summary:
    file = member.file
    offered = product.datasets
    calibrations = frozenset(level for info in offered.values() for level in info.get("calibration", ()))
    usual = [name for name in offered if not name.endswith("_palettized")]
    names = [name for name in request.datasets or usual if name in offered]
    if not names:
        return _Summary(None, frozenset(offered), calibrations)
    if product.structure is not Structure.IMAGE or (area := product.area()) is None:
        advice = "extract gives its values at places, and convert -a puts a swath on a grid"
        raise product.error(f"a series needs a grid, and this is {_NO_GRID[product.structure]}; {advice}")
    variables = {
        name: plain_variable(product.describe(name, request.calibration)) for name in names if name not in POSITIONS
    }
    layers = tuple(_layer(name, each) for name, each in variables.items() if each.shape[-2:] == area.shape)
    attrs = {key: value for key, value in product.attrs().items() if key not in ("start_time", "end_time")}
    source = product.source
    header = Header(
        source.path or file,
        source.name,
        source.token,
        product.start_time,
        product.end_time,
        product.platform_name,
        product.region,
        Grid(grid_key(area), area),
        pickle.dumps(plain_attrs(attrs)),
        layers,
    )
    return _Summary(header, frozenset(layer.name for layer in layers), calibrations)


def read_headers(batch: Batch, request: Request) -> list[Header]:
    """Survey the files, and give those that hold something that is wanted, in order of time.

    Raises:
        UsageError: If a dataset or the calibration level is in none of the files.
    """
    shared = cache(lambda value: value)
    headers: list[Header] = []
    datasets: set[str] = set()
    calibrations: set[str] = set()
    unwanted = 0
    for header, own_datasets, own_calibrations in batch.scan_metadata(partial(_summarise, request)):
        datasets |= own_datasets
        calibrations |= own_calibrations
        if header is None:
            unwanted += 1
            continue
        layers = tuple(each._replace(metadata=shared(each.metadata)) for each in header.layers)
        common = {key: shared(getattr(header, key)) for key in ("platform_name", "region", "grid", "attrs")}
        headers.append(header._replace(layers=shared(layers), **common))
    if unwanted:
        batch.report.note(f"passed over {unwanted} files, which hold other datasets")
    if datasets and (missing := [name for name in request.datasets or () if name not in datasets]):
        raise UsageError(f"no dataset {missing[0]!r} in these files; they offer {', '.join(sorted(datasets))}")
    if headers and request.calibration not in (None, *calibrations):
        raise UsageError(f"these files have no channel in {request.calibration!r}, but in {sorted(calibrations)}")
    return sorted(headers, key=lambda header: (header.start_time, header.name))
