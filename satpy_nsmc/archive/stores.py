"""Zarr stores as outputs. They follow the rule of :mod:`.outputs`, though they are directories."""

from __future__ import annotations

import json
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from satpy_nsmc.archive.jobs import Task
from satpy_nsmc.archive.outputs import Namer, OutputDirectory, OutputFile
from satpy_nsmc.archive.records import KEY, Record
from satpy_nsmc.archive.targets import ToNetCDF

SUFFIX = ".zarr"


def _read_record(store: Path) -> Record | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        first, *inputs = str(json.loads((store / ".zattrs").read_bytes())[KEY]).split()
        options, _, stamp = first.partition("@")
        return Record(options, frozenset(inputs), stamp)
    return None


def _add_record(store: Path, record: Record) -> None:
    import zarr

    zarr.open_group(store, mode="r+", zarr_format=2).attrs[KEY] = str(record)
    zarr.consolidate_metadata(store, zarr_format=2)


class StoreDirectory(OutputDirectory):
    """Gives out the names of stores. Whatever has no record is never replaced: a directory may hold anything."""

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        super().__init__(path, overwrite)
        self._read_record = cache(_read_record)

    def _existing(self, name: Namer) -> tuple[dict[Path, Record | None], Path]:
        return super()._existing(lambda number: str(Path(name(number)).with_suffix(SUFFIX)))

    def _choose(
        self, record: Record, others: dict[Path, Record | None], stale_before: float | None
    ) -> OutputFile | None:
        return super()._choose(record, {path: found for path, found in others.items() if found}, None)

    def write(self, output: OutputFile, save: Callable[[Path], object]) -> OutputFile:
        """Unless the store is finished, call *save* with a temporary path, add the record and rename the store."""
        if output.skipped:
            return output
        scratch = self._path / f".partial-{secrets.token_hex(8)}"
        new, old = scratch / f"new{SUFFIX}", scratch / f"old{SUFFIX}"
        scratch.mkdir(parents=True)
        try:
            save(new)
            _add_record(new, output.record)
            if output.path.exists():  # No system replaces a directory in one step.
                output.path.rename(old)
            new.rename(output.path)
        finally:
            if old.exists() and not output.path.exists():
                old.rename(output.path)
            shutil.rmtree(scratch, ignore_errors=True)
        self._done[output.path.name.casefold()] = output
        return output


class ToZarr(ToNetCDF):
    """A store for each slot and resolution, with all that its netCDF file would hold."""

    suffixes = (SUFFIX,)

    def directory(self) -> OutputDirectory:
        """Begin to give out names."""
        return StoreDirectory(self.output_dir, self.overwrite)

    def _save(self, task: Task, names: list[str], path: Path) -> None:
        from satpy_nsmc.export.zarr_store import netcdf_to_zarr

        super()._save(task, names, path.with_suffix(".nc"))
        netcdf_to_zarr(path.with_suffix(".nc"), path)
