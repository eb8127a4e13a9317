"""``convert --stack``: write a series to one netCDF file or zarr store, a few images at a time."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import dask.config

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.outputs import STORE_SUFFIX, OutputDirectory, OutputFile, numbered
from satpy_nsmc.archive.records import Record, digest, digest_source
from satpy_nsmc.archive.series import to_dataset
from satpy_nsmc.archive.slots import Duplicates, Member, Slot
from satpy_nsmc.archive.targets import Conversion, join_names
from satpy_nsmc.archive.timeline import Series, arrange_series, describe_again, describe_slots, screen_file
from satpy_nsmc.core.errors import FormatError, FormatWarning, printable
from satpy_nsmc.core.lazy import values_per_chunk
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.export.coordinates import is_known_to_cf, is_latlon
from satpy_nsmc.export.encoding import series_chunk_shape, series_encoding
from satpy_nsmc.export.netcdf import default_title, save_dataset

_LONGEST_NAME_PART = 60


class _UnreadableFilesError(Exception):
    """Some files failed after their headers were read, so the stack must be made without them."""

    def __init__(self, names: set[str]) -> None:
        self.names = names


class NetCDFStack(Conversion):
    """A file for each grid, with all its times. The workers read the headers and hash the files; xarray writes."""

    suffixes: ClassVar[tuple[str, ...]] = (".nc",)
    duplicates = Duplicates.MERGE

    def known_writer_options(self) -> Sequence[str]:
        """List the one option."""
        return ("include_lonlats",)

    def screen(self, member: Member, product: Product) -> Member:
        """Describe a file while it is open."""
        return screen_file(self.datasets, None, member, product)

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Write a stack for each grid, and yield each."""
        members = describe_slots(slots, batch, self.datasets)
        due = arrange_series(members, batch, self.placement(), self.datasets)
        _warn_of_changed_grids(due)
        directory = self.directory()
        while due:
            series = due.pop(0)
            try:
                yield directory.write(self._plan(series, batch, directory), partial(self._save, series, batch))
            except _UnreadableFilesError as error:
                readable = [member for member in series.members if member.name not in error.names]
                due[:0] = arrange_series(readable, batch, self.placement(), self.datasets)

    def _stem(self, series: Series) -> str:
        """Name a stack by what was asked for. The files' own times would give it a new name whenever it gains one."""
        shown = [name for name in series.names if self.datasets or not name.endswith("_flag")]
        parts = ["stack", join_names(shown, len(series.names))]
        if self.area is None:
            parts.append(series.slots[0].first.region)
        parts.append(self.area_name or "")
        for word, time in (("from", self.selection.start), ("to", self.selection.end)):
            if time is not None:
                parts.append(f"{word}_{time:%Y%m%d_%H%M}")
        return "_".join(safe_name(part, _LONGEST_NAME_PART) for part in parts if part)

    def _plan(self, series: Series, batch: Batch, directory: OutputDirectory) -> OutputFile:
        """Find the finished stack, or the path to write it to."""
        name, members = numbered(self._stem(series), self.suffixes[0]), series.members
        stamp = digest(sorted({member.token for member in members}))
        inputs = directory.recorded_inputs(name, stamp)
        if inputs is None:
            digests = dict(batch.each(partial(_hash_file, self.reader_kwargs), members, "file"))
            if unreadable := {member.name for member in members} - digests.keys():
                raise _UnreadableFilesError(unreadable)
            inputs = frozenset(digests.values())
        options = digest([self.options, "stack", self.selection.start, self.selection.end, sorted(series.names)])
        return directory.plan(name, Record(options, inputs, stamp))

    def _save(self, series: Series, batch: Batch, path: Path) -> None:
        """Write a stack. If that fails, find all its bad files at once, so that it is begun again only once."""
        try:
            # dask's threads would go on writing after one had failed.
            with dask.config.set(scheduler="synchronous"):
                _write_series(path, series, bool(self.writer_options.get("include_lonlats")))
        except (FormatError, OSError) as error:
            members = series.members
            readable = set(batch.each(partial(_read_file, self.reader_kwargs), members, "file"))
            if unreadable := {member.name for member in members} - readable:
                raise _UnreadableFilesError(unreadable) from error
            raise


class ZarrStack(NetCDFStack):
    """A store in place of each netCDF file."""

    suffixes = (STORE_SUFFIX,)


def _hash_file(reader_kwargs: Mapping[str, Any], member: Member) -> Iterator[tuple[str, str]]:
    yield member.name, digest_source(member.open(reader_kwargs).source)


def _read_file(reader_kwargs: Mapping[str, Any], member: Member) -> Iterator[str]:
    """Read all that a series takes from a file, and yield its name if that succeeds."""
    for name in member.datasets:
        for block in describe_again(member, reader_kwargs, name).blocks(values_per_chunk()):
            block.read()
    yield member.name


def _write_series(path: Path, series: Series, include_lonlats: bool) -> None:
    """Write a series with the names and coordinates that the files of single slots have."""
    times_per_chunk = series_chunk_shape((len(series.slots), *series.area.shape))[0]
    dataset = to_dataset(series, times_per_chunk).transpose(..., "time", "y", "x")  # CF wants bands before time.
    if is_latlon(series.area) or (is_known_to_cf(series.area) and not include_lonlats):
        dataset = dataset.drop_vars(POSITIONS)
    # As strings of any length, the names would take 50 bytes each.
    encodings = {"platform_name": {"dtype": "S1", "zlib": dataset["platform_name"].nbytes > 4096}}
    for name in series.names:
        first = next(time for time, member in enumerate(series.holders(name)) if member is not None)
        encodings[name] = series_encoding(dataset[name].shape, dataset[name].isel(time=first).values)
        if name[0].isdecimal():
            dataset[name].attrs["original_name"] = name
            dataset = dataset.rename({name: f"CHANNEL_{name}"})
    save_dataset(path, dataset, default_title([dataset.attrs]), encodings)


def _warn_of_changed_grids(found: Sequence[Series]) -> None:
    for index, series in enumerate(found):
        other = next((each for each in found[:index] if not set(each.names).isdisjoint(series.names)), None)
        if other is not None:
            text = f"the grid changes, so {series} gets another stack than {other}; -a puts them on one grid"
            warnings.warn(printable(text), FormatWarning, stacklevel=1)
