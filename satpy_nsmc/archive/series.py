"""Open many times as one lazy Dataset: ``satpy_nsmc.open_series("2024/**/*.AWX", bbox="110,20,120,30")``."""

import datetime as dt
import pickle
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import dataset_names
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Duplicates, Member
from satpy_nsmc.archive.timeline import (
    Layer,
    Series,
    arrange_series,
    describe_again,
    describe_slots,
    layers_of,
    screen_file,
)
from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.core.errors import UsageError, printable
from satpy_nsmc.core.group import common_attrs
from satpy_nsmc.core.lazy import values_per_chunk
from satpy_nsmc.export.to_xarray import LazyArray, georeference, read_cells
from satpy_nsmc.resampling.missing import type_with_fill
from satpy_nsmc.resampling.placement import Placement

_MOST_LISTED = 5
_MOST_ASSUMPTIONS = 30


def open_series(
    files: Files,
    datasets: str | Sequence[str] | None = None,
    bbox: BoundingBox | str | Iterable[float] | None = None,
    start: dt.datetime | str | None = None,
    end: dt.datetime | str | None = None,
    *,
    area: Any = None,
    resampler: str | None = None,
    calibration: str | None = None,
    reader_kwargs: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    on_error: OnError = "raise",
) -> xr.Dataset:
    """Open images or grids as a Dataset along ``time``, ``y`` and ``x``. Only their headers are read.

    Args:
        files: A file, directory, pattern or URL, or several.
        datasets: The datasets. The default is all.
        bbox: West, south, east and north in degrees. The grid is cut to it.
        start: The first time, in UTC unless it has an offset.
        end: The last time. A date alone includes that whole day.
        area: A grid to resample to, as for ``convert``. Files of different grids then make one series.
        resampler: One of Satpy's resamplers. The default takes the nearest cell.
        calibration: A level such as ``counts``, for the channels that have it.
        reader_kwargs: The reader's options.
        jobs: The number of processes that read the headers, or 0 for one on each core.
        scheduler: The address of a dask.distributed scheduler, in place of *jobs*.
        on_error: For files that are bad or do not fit. ``"raise"`` raises the first failure, with the others in its
            notes; ``"warn"`` warns of each and leaves it out.

    Raises:
        UsageError: If the files are on different grids, or none of them has anything that is asked for.
    """
    selection = Selection.parse(bbox, start, end)
    if resampler and area is None:
        raise UsageError("a resampler needs an area to resample to")
    placement = Placement(selection.bbox, area, resampler).checked()
    names = dataset_names(datasets)
    with Batch(files, Report(on_error), reader_kwargs, jobs, scheduler, selection=selection, datasets=names) as batch:
        try:
            slots = batch.slots(Duplicates.MERGE, partial(screen_file, names, calibration))
            members = describe_slots(slots, batch, names, calibration)
            found = arrange_series(members, batch, placement, names, calibration)
        except UsageError:
            batch.report.close()  # The bad files may explain it.
            raise
    if not found:
        raise NoOverlapError("none of the files has data for a series in this period, box and area")
    if len(found) > 1:
        grids = "; ".join(map(str, found[:_MOST_LISTED]))
        advice = "choose one by datasets, start and end, or give an area to resample to"
        raise UsageError(printable(f"the files are on {len(found)} different grids: {grids}; {advice}"))
    return to_dataset(found[0])


def to_dataset(series: Series, times_per_chunk: int = 1) -> xr.Dataset:
    """Make the Dataset of a series, georeferenced as the xarray engine's are.

    With one time in a chunk, any selection of times reads only its own files.
    """
    firsts = [slot.first for slot in series.slots]
    coords: dict[str, Any] = {
        "time": ("time", np.array([each.start_time for each in firsts], "M8[ns]"), {"standard_name": "time"}),
        "platform_name": ("time", [each.platform_name for each in firsts], {"standard_name": "platform_name"}),
    }
    variables = {}
    for name in series.names:
        layers = Counter(layer for member in series.members for layer in layers_of(member) if layer.name == name)
        variables[name] = _make_variable(series, layers, times_per_chunk)
        coords |= pickle.loads(next(iter(layers)).pickled_coords)
    return georeference(xr.Dataset(variables, coords, _series_attrs(series)), series.area)


def _make_variable(series: Series, layers: Counter[Layer], times_per_chunk: int) -> xr.Variable:
    """Make the variable of one dataset. *layers* counts the files that have each description of it."""
    first = next(iter(layers))
    holders = series.holders(first.name)
    all_attrs = [pickle.loads(each) for each in dict.fromkeys(layer.pickled_attrs for layer in layers)]
    attrs = common_attrs(all_attrs)

    dtype, fill = np.result_type(*{layer.dtype for layer in layers}), attrs.get("_FillValue")
    is_resampled = any(series.plans[member.contents.area].target is not None for member in holders if member)
    has_gaps = None in holders or is_resampled or any("_FillValue" in each for each in all_attrs)
    if dtype.kind == "f" or has_gaps:
        dtype, fill = type_with_fill(dtype, fill)
    if dtype.kind != "f" and fill is not None:
        attrs["_FillValue"] = dtype.type(fill)
    attrs["assumptions"] = "\n".join(_list_assumptions(layers, len(holders)))

    bands = dict(first.bands)
    shape = (len(holders), *bands.values(), *series.area.shape)
    array = _SeriesArray(series, first.name, holders, shape, dtype, fill)
    variable = xr.Variable(("time", *bands, "y", "x"), indexing.LazilyIndexedArray(array), attrs)
    chunks = {"time": times_per_chunk, "y": max(1, values_per_chunk() // series.area.width)}
    # dask hands the first slice on to the array, which then reads only its lines. The name saves hashing the members.
    return variable.chunk(chunks, name=f"{first.name}-{uuid.uuid4().hex}")


class _SeriesArray(LazyArray):
    """One dataset along time, any bands, ``y`` and ``x``."""

    def __init__(
        self, series: Series, name: str, holders: list[Member | None], shape: tuple[int, ...], dtype: Any, fill: Any
    ) -> None:
        """*holders* has the file of each time, if there is one. *fill* marks missing values, if there can be any."""
        self.shape, self.dtype = shape, dtype
        self._name, self._holders, self._fill = name, holders, fill
        self._calibration, self._plans = series.calibration, series.plans
        self._reader_kwargs = series.slots[0].reader_kwargs

    def read_into(self, result: np.ndarray, indices: Sequence[np.ndarray]) -> None:
        times, *cells = indices
        for time, image in zip(times, result, strict=True):
            member = self._holders[time]
            if member is None:
                image[...] = self._fill
            else:
                self._read_image(member, cells, image)

    def _read_image(self, member: Member, cells: Sequence[np.ndarray], image: np.ndarray) -> None:
        variable = describe_again(member, self._reader_kwargs, self._name, self._calibration)
        placed = self._plans[member.contents.area].place_variable(variable)
        read_cells(placed, cells, image)
        own_fill = placed.attrs.get("_FillValue", self._fill)
        if self.dtype.kind != "f" and own_fill != self._fill:
            image[image == own_fill] = self._fill


def _list_assumptions(layers: Counter[Layer], times: int) -> Iterator[str]:
    """Yield each inference once, with the first file's evidence, and say if it is not true of all the files."""
    lines: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for layer, count in layers.items():
        for reading, line in {line.partition(": ")[0]: line for line in layer.assumptions.splitlines()}.items():
            lines.setdefault(reading, line)
            counts[reading] += count
    files = layers.total()
    for reading, count in counts.most_common(_MOST_ASSUMPTIONS):
        yield lines[reading] if count == files else f"{lines[reading]} (in {count} of {files} files)"
    if len(counts) > _MOST_ASSUMPTIONS:
        yield f"{len(counts) - _MOST_ASSUMPTIONS} rarer inferences are left out: satpy-nsmc info shows each file's"
    if files < times:
        yield f"{times - files} of {times} times are missing: no file holds the dataset for them"
    if next(iter(layers)).attrs.get("standard_name") == "counts":
        yield "counts may not be comparable between times: each file has a calibration table of its own"


def _series_attrs(series: Series) -> dict[str, Any]:
    distinct = dict.fromkeys(member.contents.pickled_attrs for member in series.members)
    all_attrs = [pickle.loads(each) for each in distinct]
    attrs = common_attrs(all_attrs)
    for key in ("platform_name", "sensor"):
        attrs[key] = ", ".join(dict.fromkeys(str(each[key]) for each in all_attrs))
    attrs["start_time"] = series.slots[0].first.start_time.isoformat()
    attrs["end_time"] = max(member.end_time for member in series.slots[-1].members).isoformat()
    return attrs
