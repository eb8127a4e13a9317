"""Go through many files: find them, read their headers, group them into slots, and work on those though some fail."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from satpy_nsmc.archive.inputs import Files, Input, find_inputs
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Duplicates, Member, Part, Slot, group_slots
from satpy_nsmc.archive.workers import Work, Workers
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.product import Product
from satpy_nsmc.formats import ForeignFileError, open_product

#: The reasons that every command has for passing over a file.
FOREIGN, OUTSIDE_PERIOD, OUTSIDE_BOX = "are of other formats", "lie outside the period", "lie outside the box"

_SHARED_FIELDS = ("reader", "platform_name", "region", "sensors", "datasets", "contents")


class Skipped(NamedTuple):
    """Sound files that give no result. Work yields this, and the batch counts the files."""

    #: It ends the note "passed over 3 of 10 files, which ...".
    reason: str
    #: The name and the part of each file.
    files: tuple[tuple[str, Part], ...]

    @classmethod
    def of(cls, reason: str, members: Iterable[Member]) -> Skipped:
        """Pass over some members."""
        return cls(reason, tuple((member.name, member.part) for member in members))


#: Looks at a file whose header has just been read. It returns the member to keep, or why the file is passed over.
#: It may raise a FormatError or a UsageError. It must pickle, to reach the workers.
Screen = Callable[[Member, Product], Any]


def keep_member(member: Member, product: Product) -> Member | Skipped:
    """Keep every file. This is the default :data:`Screen`."""
    return member


def keep_in_box(selection: Selection, screen: Screen, member: Member, product: Product) -> Any:
    """Pass over a file that misses the box, and *screen* any other. The positions of swaths and points are read."""
    return screen(member, product) if selection.reaches_box(product) else Skipped.of(OUTSIDE_BOX, [member])


class Batch:
    """The files of one run, its workers and its report. Leaving the ``with`` block closes the report.

    Example::

        with Batch("2024/**/*.AWX", Report(), jobs=4) as batch:
            rows = list(batch.each_slot(rows_of_slot, batch.slots()))
    """

    def __init__(
        self,
        files: Files,
        report: Report,
        reader_kwargs: Mapping[str, Any] | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        output_dir: str | os.PathLike[str] | None = None,
        selection: Selection | None = None,
        datasets: Collection[str] | None = None,
    ) -> None:
        """Find the files. The *datasets* that the user named decide which parts of a file are opened."""
        self.inputs = find_inputs(files, output_dir)
        self.report = report
        self.reader_kwargs = dict(reader_kwargs or {})
        self.selection = selection or Selection()
        self._datasets = datasets or ()
        #: For each file, why each of its parts was passed over.
        self._skipped: dict[str, dict[Part, str]] = {}
        #: The number of members of each file that has parts.
        self._part_counts = Counter[str]()
        self._shared = cache(lambda value: value)
        self._workers = Workers(jobs, scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._workers.close()
        counts = self._count_skipped()
        for reason, count in counts.items():
            self.report.note(f"passed over {count} of {len(self.inputs)} files, which {reason}")
        if counts[FOREIGN] == len(self.inputs):
            self.report.errors.append(UsageError("found no file of a format that satpy-nsmc reads"))
        if error is None:
            self.report.close()

    def _count_skipped(self) -> Counter[str]:
        """Count the files of which every part was passed over, by the reason for the first."""
        whole = (reasons for name, reasons in self._skipped.items() if len(reasons) >= self._part_counts[name])
        return Counter(next(iter(reasons.values())) for reasons in whole)

    def pass_over(self, skipped: Skipped) -> None:
        """Count files for the note at the end of the run."""
        for name, part in skipped.files:
            self._skipped.setdefault(name, {})[part] = skipped.reason

    def members(self, screen: Screen = keep_member) -> list[Member]:
        """Read each file's header, and return the files that are ours, lie in the period and pass the *screen*."""
        return [self.keep(member) for member in self.scan_metadata(screen)]

    def keep(self, member: Member) -> Member:
        """Count a member among its file's parts, and return a copy that shares what many files have in common."""
        if member.part:
            self._part_counts[member.name] += 1
        return member._replace(**{key: self._shared(getattr(member, key)) for key in _SHARED_FIELDS})

    def scan_metadata(self, screen: Screen) -> Iterator[Any]:
        """Read each file's header, and yield what the *screen* returns."""
        return self.each(self.header_reader(screen), self.inputs, "file")

    def header_reader(self, screen: Screen = keep_member) -> Callable[[Input], list[Any]]:
        """Return the work that :meth:`scan_metadata` does on each file."""
        return partial(_read_header, screen, self.reader_kwargs, self.selection, self._datasets)

    def slots(self, duplicates: Duplicates = Duplicates.SEPARATE, screen: Screen = keep_member) -> list[Slot]:
        """Group the :meth:`members`, in order of time."""
        return group_slots(self.members(screen), self.reader_kwargs, duplicates)

    def each_slot(self, work: Work, slots: list[Slot]) -> Iterator[Any]:
        """Yield the results of *work* on each slot, in order. See :func:`work_on_slot`."""
        return self.each(partial(work_on_slot, work, self.selection), slots, "slot")

    def each(self, work: Work, items: list[Any], unit: str) -> Iterator[Any]:
        """Yield the results of *work* on each item, in order. Failures go to the report."""
        for outcome in self.report.progress(self._workers.each(work, items), len(items), unit):
            for warning in outcome.warnings:
                warnings.warn(warning, stacklevel=1)
            self.report.errors += outcome.errors
            for result in outcome.results:
                if isinstance(result, Skipped):
                    self.pass_over(result)
                else:
                    yield result


def _read_header(
    screen: Screen, reader_kwargs: Mapping[str, Any], selection: Selection, datasets: Collection[str], each: Input
) -> list[Any]:
    """Screen a file, or each of its parts if it holds several satellites or instruments."""
    try:
        whole = open_product(each.file, **reader_kwargs)
    except ForeignFileError:
        if each.expected:
            raise
        return [Skipped(FOREIGN, ((each.name, ()),))]
    results: list[Any] = []
    for part in whole.parts_for(datasets):
        try:
            product = open_product(whole.source, **{**reader_kwargs, **part}) if part else whole
            member = Member.of(each.file, part, product)
            is_in_period = selection.includes(product)
            results.append(screen(member, product) if is_in_period else Skipped.of(OUTSIDE_PERIOD, [member]))
        except FormatError as error:
            results.append(error)
        except UsageError as error:
            results.append(UsageError(f"{whole.source.name}: {error}"))
    # A file counts as passed over only if all its parts are.
    return [result for result in results if not isinstance(result, Skipped)] or results[-1:]


def work_on_slot(work: Work, selection: Selection, slot: Slot) -> Iterator[Any]:
    """Yield the results and failures of *work* on a slot.

    If one of its files turns out bad, the work starts again without it, so that the others are not lost. A UsageError
    gets the slot's name. Data that miss the box of the *selection* are passed over, and are no failure.
    """

    def explain(result: Any) -> Any:
        if isinstance(result, NoOverlapError) and selection.bbox is not None:
            return Skipped.of(OUTSIDE_BOX, slot.members)
        if isinstance(result, UsageError):
            return type(result)(f"{slot.name}: {result}")
        return result

    while slot.members:
        try:
            yield from map(explain, work(slot))
            return
        except UsageError as error:
            yield explain(error)
            return
        except FormatError as error:
            others = [member for member in slot.members if Path(member.name) != Path(error.filename)]
            if len(others) == len(slot.members):
                raise
            yield error
            slot = replace(slot, members=others)
