"""``convert --stack``: write a series to one netCDF file or zarr store, a few images at a time."""

from __future__ import annotations

import hashlib
import itertools
import shutil
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import _check_options as validate_job
from satpy_nsmc.archive.outputs import OutputDirectory, OutputFile, numbered
from satpy_nsmc.archive.records import Record, digest
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.series import to_dataset
from satpy_nsmc.archive.series_array import SeriesArray, Step
from satpy_nsmc.archive.series_headers import Header, Request, read_headers
from satpy_nsmc.archive.stores import SUFFIX
from satpy_nsmc.archive.targets import Conversion
from satpy_nsmc.archive.timeline import Series, arrange, digest_file
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError, printable, without_warnings
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.export.chunks import PackingError, Storage, netcdf_chunks, series_chunks, zarr_chunks
from satpy_nsmc.export.conventions import with_cf_attrs, with_legal_names
from satpy_nsmc.export.coordinates import is_latlon
from satpy_nsmc.export.netcdf import default_title

_LONGEST_CONTENT = 60


class _Piece(NamedTuple):
    """The times of one chunk: a task for a worker."""

    #: What messages call it.
    name: str
    first: int
    #: The files of each variable.
    steps: tuple[Sequence[Step | None], ...]


class _Compressed(NamedTuple):
    """What came of a piece."""

    chunks: list[tuple[str, tuple[int, ...], bytes]]
    #: The tokens of the files that could not be read.
    unreadable: set[str]
    #: The variables that must be stored as floats after all.
    unpackable: set[str]


class _UnreadableFilesError(Exception):
    """Some files failed after their headers were read, so the stack must be made without them."""

    def __init__(self, tokens: set[str]) -> None:
        self.tokens = tokens


def _compress(
    arrays: Mapping[str, SeriesArray], storages: Mapping[Hashable, Storage], piece: _Piece
) -> Iterator[_Compressed | Exception]:
    result = _Compressed([], set(), set())
    for name, steps in zip(arrays, piece.steps, strict=True):
        array = replace(arrays[name], steps=steps)
        values = np.zeros(array.shape, array.dtype)
        for index, step in enumerate(array.steps):
            try:
                values[index] = array[index]
            except (FormatError, OSError) as error:
                result.unreadable.update([step.token] if step else ())
                yield error
        try:
            for corner, content in storages[name].compress(np.moveaxis(values, 0, -3)):
                result.chunks.append((name, (*corner[:-3], piece.first, *corner[-2:]), content))
        except PackingError:
            result.unpackable.add(name)
    yield result


def _choose_storage(array: SeriesArray, data: xr.DataArray) -> Storage:
    """Choose by the first image. :func:`_save` starts again if a later one does not fit."""
    chunks = series_chunks(data.shape)
    first = next(index for index, step in enumerate(array.steps) if step)
    with suppress(FormatError, OSError), without_warnings():  # They come again in the file's turn.
        return Storage.choose(data.variable.isel(time=0).copy(data=array[first]), chunks)
    return Storage(array.dtype, chunks)


def _cf_dataset(series: Series, include_lonlats: bool) -> xr.Dataset:
    """Give a series the names, coordinates and attributes that it would have in the files of single slots."""
    dataset = to_dataset(series).transpose(..., "time", "y", "x")  # CF wants bands before time.
    if is_latlon(series.area) or not (include_lonlats or "grid_mapping_name" not in dataset["crs"].attrs):
        dataset = dataset.drop_vars(POSITIONS)
    numbers = [name for name in series.variables if name[0].isdecimal()]
    for name in numbers:
        dataset[name].attrs["original_name"] = name
    dataset = dataset.rename({name: f"CHANNEL_{name}" for name in numbers})
    return with_cf_attrs(with_legal_names(dataset), default_title([series.attrs]))


def _save(series: Series, job: Conversion, batch: Batch, path: Path) -> None:
    dataset = _cf_dataset(series, bool(job.writer_options.get("include_lonlats")))
    arrays = {
        str(name): series.variables[data.attrs.get("original_name", name)].array for name, data in dataset.items()
    }
    storages: dict[Hashable, Storage] = {name: _choose_storage(arrays[name], dataset[name]) for name in arrays}
    while unpackable := _write_chunks(path, dataset, arrays, storages, batch):
        storages = storages | {name: storages[name]._replace(packed=False) for name in unpackable}
        if path.is_dir():
            shutil.rmtree(path)


def _write_chunks(
    path: Path, dataset: xr.Dataset, arrays: dict[str, SeriesArray], storages: dict[Hashable, Storage], batch: Batch
) -> set[str]:
    """Write the output, or else stop at the first variables that cannot be packed, and name them."""
    size = next(iter(storages.values())).chunks[-3]
    pieces = [
        _Piece(f"the chunk from {time}", first, tuple(each.steps[first : first + size] for each in arrays.values()))
        for first, time in zip(itertools.count(0, size), dataset["time"].values[::size].astype("M8[m]"))
    ]
    work = partial(_compress, {name: replace(each, steps=()) for name, each in arrays.items()}, storages)
    unreadable: set[str] = set()
    finished = 0
    with (zarr_chunks if path.suffix == SUFFIX else netcdf_chunks)(path, dataset, storages) as write:
        for result in batch.each(work, pieces, "chunk"):
            if result.unpackable:
                return result.unpackable
            unreadable |= result.unreadable
            finished += 1
            for chunk in result.chunks:
                write(*chunk)
    if finished < len(pieces):
        raise UsageError(f"the stack was not written, since the work on {len(pieces) - finished} of its chunks failed")
    if unreadable:
        raise _UnreadableFilesError(unreadable)
    return set()


def _stem(series: Series, job: Conversion) -> str:
    """Name a stack by what was asked for. The files' own times would give it a new name whenever it gains one."""
    content = "-".join(sorted(name for name in series.variables if job.datasets or not name.endswith("_flag")))
    if len(content) > _LONGEST_CONTENT:
        content = f"{len(series.variables)}_datasets_{hashlib.sha256(content.encode()).hexdigest()[:6]}"
    _, start, end = job.selection
    period = (start and f"from_{start:%Y%m%d_%H%M}", end and f"to_{end:%Y%m%d_%H%M}")
    region = series.slots[0][0].region if job.area is None else None
    parts = ("stack", content, region, job.area_name, *period)
    return "_".join(safe_name(part, _LONGEST_CONTENT) for part in parts if part)


def _digest(request: Request, header: Header) -> Iterator[tuple[str, str]]:
    yield header.token, digest_file(request, header)


def _plan(series: Series, job: Conversion, request: Request, batch: Batch, directory: OutputDirectory) -> OutputFile:
    """Find the finished stack, or the path to write it to."""
    name, tokens = numbered(_stem(series, job), ".nc"), {header.token for header in series.headers}
    stamp = digest(sorted(tokens))
    inputs = directory.recorded_inputs(name, stamp)
    if inputs is None:
        digests = dict(batch.each(partial(_digest, request), series.headers, "file"))
        if unreadable := tokens - digests.keys():
            raise _UnreadableFilesError(unreadable)
        inputs = frozenset(digests.values())
    options = digest([job.options, "stack", job.selection.start, job.selection.end, sorted(series.variables)])
    return directory.plan(name, Record(options, inputs, stamp))


def _warn_of_changed_grids(found: Sequence[Series]) -> None:
    for index, series in enumerate(found):
        if other := next((each for each in found[:index] if each.variables.keys() & series.variables.keys()), None):
            text = f"the grid changes, so {series} gets another stack than {other}; -a puts them on one grid"
            warnings.warn(printable(text), FormatWarning, stacklevel=1)


def _make_stacks(job: Conversion, batch: Batch) -> Iterator[OutputFile]:
    request = Request(
        datasets=job.datasets,
        bbox=job.selection.bbox,
        area=job.area,
        resampler=job.resampler,
        reader_kwargs=job.reader_kwargs,
    )
    found = arrange(read_headers(batch, request), request, batch.report)
    _warn_of_changed_grids(found)
    directory = job.directory()
    while found:
        series = found.pop(0)
        try:
            yield directory.write(_plan(series, job, request, batch, directory), partial(_save, series, job, batch))
        except _UnreadableFilesError as error:
            readable = [header for header in series.headers if header.token not in error.tokens]
            found[:0] = arrange(readable, request, batch.report)


def run_stack(job: Conversion, files: Files, report: Report, jobs: int = 1, scheduler: str | None = None) -> list[Path]:
    """Write a stack for each grid of the *files*, and give the paths, those of finished stacks included."""
    if unknown := [key for key in job.writer_options if key != "include_lonlats"]:
        raise UsageError(f"--stack has no option {unknown[0]!r}; it has include_lonlats")
    if job.resampler and job.area is None:
        raise UsageError("--resampler needs an area to resample to; add -a")
    checked: Any = validate_job(job)
    paths = []
    with Batch(files, report, job.reader_kwargs, jobs, scheduler, checked.output_dir, job.selection) as batch:
        try:
            for output in _make_stacks(checked, batch):
                paths.append(output.path)
                if output.skipped:
                    report.note(f"skipped {output.path}, which exists already; --overwrite makes it again")
                else:
                    report.written(output.path)
        except UsageError as error:  # The report has the bad files, which may explain it.
            report.errors.append(error)
    return paths
