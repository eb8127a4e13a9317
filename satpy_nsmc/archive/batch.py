"""Go through many files: find them, read their headers, group them, and work on them though some fail."""

from __future__ import annotations

import os
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from enum import Enum
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Self

from satpy_nsmc.archive.inputs import Files, Input, find_inputs
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Member, Slot, group
from satpy_nsmc.archive.workers import Work, Workers
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.formats import ForeignFileError, open_product

if TYPE_CHECKING:
    from satpy_nsmc.core.storage.source import FileLike

#: Reduces a file and its opened header to something small. It must pickle, to reach the workers.
Summariser = Callable[["FileLike", "Product"], Any]

_SHARED_FIELDS = ("reader", "platform_name", "region", "sensors", "datasets")


class _Omission(Enum):
    """Why a sound file gives no result, in the words of the note that counts such files."""

    FOREIGN = "are of other formats"
    PERIOD = "lie outside the period"
    BOX = "lie outside the box"


def _read_header(
    summarise: Summariser, options: Mapping[str, Any], selection: Selection, datasets: Collection[str], each: Input
) -> Iterator[Any]:
    """Summarise a file, or each of its parts if it holds several satellites or instruments."""
    try:
        whole = open_product(each.file, **options)
    except ForeignFileError:
        if each.expected:
            raise
        yield _Omission.FOREIGN
        return
    is_outside = True
    for part in whole.parts_for(datasets):
        try:
            product = open_product(whole.source, **{**options, **part}) if part else whole
            if not _is_in_period(product, selection):
                continue
            summary = summarise(each.file, product)
            yield summary._replace(part=tuple(part.items())) if isinstance(summary, Member) else summary
        except FormatError as error:
            yield error
        is_outside = False
    if is_outside:
        yield _Omission.PERIOD


def _summarise_in_box(summarise: Summariser, selection: Selection, file: FileLike, product: Product) -> Any:
    try:
        if selection.reaches_box(product):
            return summarise(file, product)
    except UsageError as error:
        return UsageError(f"{product.source.name}: {error}")
    return NoOverlapError(f"{product.source.name}: the data lie outside the box {selection.bbox}")


def _is_in_period(product: Product, selection: Selection) -> bool:
    if product.structure is Structure.TABLE and (selection.start or selection.end):  # The period may lie in a gap.
        return bool(selection._replace(bbox=None).rows(product).any())
    return selection.includes_time(product)


class Batch:
    """The files of one run, its workers and its report. Leaving the ``with`` block closes the report.

    Files outside the period of the *selection* are dropped when their headers are read. If it has a box, work that
    raises :class:`~satpy_nsmc.core.bbox.NoOverlapError` has not failed: its files are counted.

    Example::

        with Batch("2024/**/*.AWX", Report(), jobs=4) as batch:
            rows = list(batch.each(rows_of_slot, batch.slots(), "slot"))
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
        self._datasets = datasets or ()
        self.selection = selection or Selection()
        self.inputs = find_inputs(files, output_dir)
        self.report = report
        self.reader_kwargs = dict(reader_kwargs or {})
        self._omitted = Counter[_Omission]()
        #: The parts of files that miss the box, and how many parts the files of several have.
        self._outside_box: set[tuple[str, Any]] = set()
        self._part_counts = Counter[str]()
        self._workers = Workers(jobs, scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._workers.close()
        missed = Counter(name for name, _ in self._outside_box)
        if outside := sum(count >= self._part_counts[name] for name, count in missed.items()):
            self._omitted[_Omission.BOX] = outside
        for reason, count in self._omitted.items():
            self.report.note(f"passed over {count} of {len(self.inputs)} files, which {reason.value}")
        if error is None:
            self.report.close()

    def each(self, work: Work, items: list[Any], unit: str) -> Iterator[Any]:
        """Give the results of *work* on each item, in order. Failures go to the report."""
        outcomes = self.report.progress(self._workers.each(work, items), len(items), unit)
        for outcome, item in zip(outcomes, items, strict=True):
            for warning in outcome.warnings:
                warnings.warn(warning, stacklevel=1)
            misses = [error for error in outcome.errors if self.selection.bbox and isinstance(error, NoOverlapError)]
            self.report.errors += [error for error in outcome.errors if error not in misses]
            if misses and isinstance(item, Slot):
                self._outside_box.update((member.name, member.part) for member in item.members)
            elif misses:  # An error that has been through Slot.named knows its files.
                own = [] if outcome.results else [(item.name, ())]
                self._outside_box.update(part for miss in misses for part in getattr(miss, "parts", own))
            yield from outcome.results

    def survey(self, summarise: Summariser, in_box: bool = False) -> Iterator[Any]:
        """Read each file's header once, and give the summaries of those that are ours and in the period.

        With *in_box* they must reach the box too, for which the positions of swaths and points are read.
        """
        if in_box:
            summarise = partial(_summarise_in_box, summarise, self.selection)
        work = partial(_read_header, summarise, self.reader_kwargs, self.selection, self._datasets)
        for summary in self.each(work, self.inputs, "file"):
            if isinstance(summary, _Omission):
                self._omitted[summary] += 1
            else:
                if isinstance(summary, Member) and summary.part:
                    self._part_counts[summary.name] += 1
                yield summary
        if self._omitted[_Omission.FOREIGN] == len(self.inputs):
            self.report.errors.append(UsageError("found no file of a format that satpy-nsmc reads"))

    def members(self, in_box: bool = False) -> list[Member]:
        """Survey the files. What many have in common is kept once."""
        shared = cache(lambda value: value)
        return [
            member._replace(**{key: shared(getattr(member, key)) for key in _SHARED_FIELDS})
            for member in self.scan_metadata(Member.of, in_box)
        ]

    def slots(self, members: Iterable[Member] | None = None) -> list[Slot]:
        """Group the *members*, by default those of every file, in order of time."""
        return group(self.members() if members is None else members, self.reader_kwargs)
