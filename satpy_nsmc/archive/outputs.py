"""Name outputs, and skip those that are finished.

Every output carries a record of its inputs' content and its options. An output with the wanted record is finished.
One with the same options and only some of the inputs, as of a swath that has grown, is replaced. Any other file keeps
its name, and the new output gets the next number. With ``overwrite`` nothing is finished: an output replaces the first
that was made from its inputs, with any options, or else the first file of its name. An input is never replaced,
and neither is a zarr store without a record: a directory may hold anything.
"""

from __future__ import annotations

import secrets
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from satpy_nsmc.archive.records import Record, add_record, read_record
from satpy_nsmc.core.output import atomic_path, refuse_input

#: The ending of the only outputs that are directories.
STORE_SUFFIX = ".zarr"

#: Returns an output's file name for a number, which is "" for the usual name and then "2", "3"...
Namer = Callable[[str], str]


def numbered(stem: str, suffix: str) -> Namer:
    """Put the number at the end of the stem."""
    return lambda number: f"{stem}_{number}{suffix}" if number else f"{stem}{suffix}"


class OutputFile(NamedTuple):
    """An output: finished, or about to be written."""

    path: Path
    record: Record
    skipped: bool = False
    #: It was skipped though it has no record, as the first release's outputs have none.
    unverified: bool = False
    #: The file is the very input that it would be made from.
    is_input: bool = False
    #: What a job's last step needs to know of it, such as the loop that a picture belongs to.
    tag: Any = None


class OutputDirectory:
    """Gives out the names in a directory. Outputs that may want the same name must come from one instance."""

    def __init__(self, path: Path, overwrite: bool = False, protected_inputs: Collection[str] = ()) -> None:
        """*protected_inputs* are the case-folded names of the inputs in the directory."""
        self._path, self._overwrite, self._protected_inputs = path, overwrite, protected_inputs
        #: What this run has written or skipped, by case-folded name.
        self._done: dict[str, OutputFile] = {}
        self._read_record = cache(read_record)

    def _existing(self, name: Namer) -> tuple[dict[Path, Record | None], Path]:
        """Return the files that have an output's names, with their records, and the first name that is free."""
        found: dict[Path, Record | None] = {}
        while True:
            path = self._path / name(str(len(found) + 1) if found else "")
            if done := self._done.get(path.name.casefold()):
                found[path] = done.record
            elif path.exists():
                found[path] = self._read_record(path)
            else:
                return found, path

    def recorded_inputs(self, name: Namer, stamp: str) -> frozenset[str] | None:
        """Return the digests of the inputs with this *stamp*, if an output has them: that saves reading the inputs."""
        return next((each.inputs for each in self._existing(name)[0].values() if each and each.stamp == stamp), None)

    def plan(
        self, name: Namer, record: Record, sources: Collection[str] = (), stale_before: float | None = None
    ) -> OutputFile:
        """Find the finished output with a *record*, or else the path to write it to.

        Args:
            name: Gives the names to try.
            record: What the output is made from.
            sources: The paths of its own inputs.
            stale_before: A file without a record passes for the output, unless it is older than this time.
        """
        existing, free = self._existing(name)
        for path, found in existing.items():
            if self._is_input(path) and any(map(path.samefile, sources)):
                return OutputFile(path, record, skipped=True, is_input=True)
            if found == record and (done := self._done.get(path.name.casefold())):
                return done._replace(skipped=True)
        others = {path: found for path, found in existing.items() if path.name.casefold() not in self._done}
        output = self._choose(record, others, stale_before) or OutputFile(free, record)
        if output.skipped:
            self._done[output.path.name.casefold()] = output
        elif self._is_input(output.path):
            refuse_input(output.path, [output.path])
        return output

    def _is_input(self, path: Path) -> bool:
        return path.name.casefold() in self._protected_inputs

    def _choose(
        self, record: Record, others: dict[Path, Record | None], stale_before: float | None
    ) -> OutputFile | None:
        """Choose the file that is the output already, or that it replaces."""
        records = {path: found for path, found in others.items() if found}
        if self._overwrite:
            earlier = [path for path, found in records.items() if found.inputs <= record.inputs]
            replaceable = [path for path, found in others.items() if found or path.suffix != STORE_SUFFIX]
            return next((OutputFile(path, record) for path in (*earlier, *replaceable)), None)
        finished = (OutputFile(path, record, skipped=True) for path, found in records.items() if found == record)
        grown = (OutputFile(path, record) for path, found in records.items() if found.grows_into(record))
        unverified = (
            OutputFile(path, record, skipped=True, unverified=True)
            for path, found in others.items()
            if not found and stale_before is not None and path.is_file() and path.stat().st_mtime >= stale_before
        )
        return next(chain(finished, grown, unverified), None)

    def write_over(self, name: str, save: Callable[[Path], object]) -> OutputFile:
        """Write an output without a record: call *save* with a temporary path, and replace any file but an input."""
        path = self._path / name
        if self._is_input(path):
            refuse_input(path, [path])
        with atomic_path(path) as temporary:
            save(temporary)
        return OutputFile(path, Record("", frozenset()))

    def write(self, output: OutputFile, save: Callable[[Path], object]) -> OutputFile:
        """Unless the output is finished, call *save* with a temporary path, add the record and rename the file."""
        if not output.skipped:
            atomic = _atomic_directory if output.path.suffix == STORE_SUFFIX else atomic_path
            with atomic(output.path) as temporary:
                save(temporary)
                add_record(temporary, output.path, output.record)
            self._done[output.path.name.casefold()] = output
        return output


@contextmanager
def _atomic_directory(target: Path) -> Iterator[Path]:
    """Do as ``atomic_path``, for a directory. No system replaces one in a single step."""
    scratch = target.with_name(f".partial-{secrets.token_hex(8)}")
    new, old = scratch / f"new{target.suffix}", scratch / f"old{target.suffix}"
    scratch.mkdir(parents=True)
    try:
        yield new
        if target.exists():
            target.rename(old)
        new.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(scratch, ignore_errors=True)
