"""Make outputs from an archive, slot by slot: what ``quicklook`` and ``convert`` share."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from satpy_nsmc.archive import scenes
from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.outputs import Namer, OutputDirectory, OutputFile
from satpy_nsmc.archive.records import Record, digest, digest_source, read_record
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.archive.workers import attempt
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError, printable
from satpy_nsmc.core.product import Structure

Outputs = Iterator[OutputFile | Exception]

#: The fields of a job that do not change what is in an output. Each output records its own datasets.
_UNRECORDED = {"output_dir", "overwrite", "datasets", "protected_inputs", "selection", "animate", "fps"}
#: An output without a record was made with no other options than these.
_FIRST_OPTIONS = {"area", "plain", "reader_kwargs", "writer_options"}


def _describe_area(area: Any) -> list[Any]:
    """Give what tells an area from another of the same name."""
    if hasattr(area, "freeze"):  # A dynamic area has no grid yet.
        return [str(value) for _, value in sorted(vars(area).items())]
    return [area.area_id, area.crs.to_wkt(), area.shape, [float(edge) for edge in area.area_extent]]


@dataclass(frozen=True, kw_only=True)
class Job:
    """What is to be made of each slot. It travels to the workers, and a subclass's fields enter the records."""

    #: The endings of the outputs, in lower case.
    suffixes: ClassVar[tuple[str, ...]]

    output_dir: Path
    datasets: Sequence[str] | None = None
    #: A name or a definition; after :func:`validate_job`, a definition.
    area: Any = None
    resampler: str | None = None
    selection: Selection = field(default_factory=Selection)
    reader_kwargs: Mapping[str, Any] = field(default_factory=dict)
    overwrite: bool = False
    #: The case-folded names of the inputs in the output directory.
    protected_inputs: frozenset[str] = frozenset()

    @property
    def area_name(self) -> str | None:
        """What file names call the area and the box."""
        names = (None if self.area is None else self.area.area_id, self.selection.box_name)
        return "_".join(filter(None, names)) or None

    @cached_property
    def options(self) -> dict[str, Any]:
        """The options that are set and change what is in an output. A new option thus leaves old records valid."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in _UNRECORDED}
        values["area"] = None if self.area is None else _describe_area(self.area)
        values["bbox"] = None if self.selection.bbox is None else str(self.selection.bbox)
        return {name: value for name, value in values.items() if not (value is None or value is False or value == {})}

    def directory(self) -> OutputDirectory:
        """Begin to give out names."""
        return OutputDirectory(self.output_dir, self.overwrite, self.protected_inputs)

    def name_key(self, slot: Slot) -> object:
        """Say what two slots must share for their outputs to want the same names."""
        return slot.stem(None).casefold()

    def load(self, slot: Slot, names: Sequence[str], **options: Any) -> list[Any]:
        """Load datasets and composites, cut to the selection and on the area. See :func:`.scenes.load_selected`."""
        return scenes.load_selected(slot, list(names), self.selection, self.area, self.resampler, **options)

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        raise NotImplementedError

    def finish(self, outputs: list[OutputFile]) -> Outputs:
        """Write what is made from the *outputs* of all the slots."""
        return iter(())


class Task:
    """A job's work on one slot."""

    def __init__(self, job: Job, slot: Slot, directory: OutputDirectory) -> None:
        self._job, self.slot, self._directory = job, slot, directory
        self.write = directory.write
        self._digest = cache(digest_source)

    def plan(self, name: Namer, datasets: Collection[str]) -> OutputFile:
        """Find the finished output of some *datasets*, or the path to write it to. Then call :meth:`write`."""
        products = self.slot.products
        if all(each in self.slot.datasets for each in datasets):  # A composite may use any of the files.
            products = [product for product in products if any(each in product.datasets for each in datasets)]
        sources = [product.source for product in products]
        stamp = digest(sorted(source.token for source in sources))
        inputs = self._directory.recorded_inputs(name, stamp) or frozenset(map(self._digest, sources))
        options = self._job.options | self._period() | dict(self.slot.first.part)
        record = Record(digest([options, sorted(datasets)]), inputs, stamp)
        paths = [source.path for source in sources if source.path]
        newest = max(map(os.path.getmtime, paths), default=0)
        return self._directory.plan(name, record, paths, newest if options.keys() <= _FIRST_OPTIONS else None)

    def _period(self) -> dict[str, Any]:
        """Give the ends of the period that cut rows off a table. Other files are taken whole or not at all."""
        first, (_, start, end) = self.slot.first, self._job.selection
        cuts = {"start": start and start > first.start_time and start, "end": end and end < first.end_time and end}
        return {name: time for name, time in cuts.items() if time and first.structure is Structure.TABLE}


class _Rivals(NamedTuple):
    """The slots whose outputs may want the same names. One worker does them in turn."""

    name: str
    slots: list[Slot]


def _make_rivals(job: Job, rivals: _Rivals) -> Outputs:
    work = partial(_make_slot, job, job.directory())
    for slot in rivals.slots:
        outcome = attempt(work, slot)
        yield from (*outcome.results, *outcome.errors)


def _make_slot(job: Job, directory: OutputDirectory, slot: Slot) -> Outputs:
    """Make a slot's outputs. A file that turns out bad is left out, so that the rest of its slot is not lost."""
    if job.area is not None and slot.structure is Structure.TABLE:
        raise slot.named(UsageError(f"ground measurements cannot be resampled to {job.area.area_id}; leave out -a"))
    members = slot.members
    while members:
        slot = replace(slot, members=members)
        try:
            for made in job.make(Task(job, slot, directory)):
                yield slot.named(made) if isinstance(made, Exception) else made
            return
        except UsageError as error:
            raise slot.named(error) from None
        except FormatError as error:
            members = [member for member in members if Path(member.name) != Path(error.filename)]
            if len(members) == len(slot.members):
                raise
            yield error


def _in_output_dir(job: Job, names: Iterable[str]) -> dict[str, Path]:
    """Find the files in the output directory that end as outputs do, whether links or what links lead to."""
    directory, real = os.path.realpath(job.output_dir), cache(os.path.realpath)
    found = {}
    for name in names:
        parent, base = os.path.split(name)
        for path in (os.path.join(real(parent), base), os.path.realpath(name)):
            if os.path.dirname(path) == directory and path.lower().endswith(job.suffixes):
                found[name] = Path(path)
    return found


def validate_job(job: Job) -> Job:
    """Check what can be checked before any file is read, and bring the options into one form."""
    if job.resampler:
        from satpy_nsmc.resampling import check_resampler

        check_resampler(job.resampler)
    if job.area is not None:
        from satpy_nsmc.archive.user_areas import resolve_area
        from satpy_nsmc.cropping.datasets import part_of_area

        template = _in_output_dir(job, [str(job.area)] if isinstance(job.area, str | os.PathLike) else [])
        protected = frozenset(path.name.casefold() for path in template.values())
        job = replace(job, area=resolve_area(job.area), protected_inputs=protected)
        if job.selection.bbox is not None and not hasattr(job.area, "freeze"):
            part_of_area(job.area, None, job.selection.bbox)
    datasets: Any = [job.datasets] if isinstance(job.datasets, str | int) else job.datasets
    return replace(
        job,
        output_dir=Path(job.output_dir).expanduser(),
        datasets=None if datasets is None else [str(name) for name in datasets],
    )


def _inputs_apart(job: Job, batch: Batch) -> tuple[Job, list[Slot], int]:
    """Protect the inputs in the output directory, and leave out the earlier outputs there, giving their number."""
    members = batch.members()
    nearby = _in_output_dir(job, (each.name for each in batch.inputs))
    ours = {member.name for member in members if member.name in nearby}
    inputs = ours.union(each.name for each in batch.inputs if each.name in nearby and each.expected)
    job = replace(job, protected_inputs=job.protected_inputs | {nearby[name].name.casefold() for name in inputs})
    earlier = {name for name in ours if read_record(nearby[name])}
    others = [member for member in members if member.name not in earlier]
    # If there is nothing else, they are meant as inputs.
    return job, batch.slots(others or members), len(earlier) if others else 0


def _make_all(job: Job, batch: Batch) -> Iterator[OutputFile]:
    job, slots, earlier = _inputs_apart(job, batch)
    if job.datasets and slots:
        scenes.check_offered(slots, job.datasets)
    rivals: dict[object, _Rivals] = {}
    for slot in slots:
        rivals.setdefault(job.name_key(slot), _Rivals(slot.name, [])).slots.append(slot)
    work = batch.each(partial(_make_rivals, job), list(rivals.values()), "slot")
    del rivals
    # Whole records take much memory in a long run, so they are kept only for a job that has a last step.
    records: dict[str, int] = {}
    kept, own_outputs = [], set()
    for output in work:
        if output.is_input:  # An earlier output without a record shows itself by having its own output's name.
            own_outputs.add(output.path)
        elif str(output.path) not in records:
            records[str(output.path)] = hash(output.record)
            if type(job).finish is not Job.finish:
                kept.append(output)
            yield output
        elif records[str(output.path)] != hash(output.record) and not output.skipped:
            batch.report.errors.append(UsageError(f"{output.path} was written for two slots; give each its own -o"))
    if job.overwrite or not records:
        advice = "the output would overwrite an input; choose another directory"
        batch.report.errors += [UsageError(f"{path}: {advice}") for path in sorted(own_outputs)]
    elif count := earlier + len(own_outputs):
        batch.report.note(f"left out {count} files, which are earlier outputs in {job.output_dir}")
    for made in job.finish(kept):
        if isinstance(made, Exception):
            batch.report.errors.append(made)
        else:
            yield made


def run_job(job: Job, files: Files, report: Report, jobs: int = 1, scheduler: str | None = None) -> list[Path]:
    """Do a job for every slot of the *files*, and give the paths of its outputs, skipped ones included."""
    job, paths, unverified, skipped = validate_job(job), [], [], 0
    with Batch(files, report, job.reader_kwargs, jobs, scheduler, job.output_dir, job.selection, job.datasets) as batch:
        try:
            for output in _make_all(job, batch):
                paths.append(str(output.path))
                skipped += output.skipped
                if output.unverified:
                    unverified.append(paths[-1])
                if not output.skipped:
                    report.written(output.path)
        except UsageError as error:  # The report has the bad files, which may explain it.
            report.errors.append(error)
        if skipped:
            report.note(f"skipped {skipped} outputs that exist already; --overwrite makes them again")
        if unverified:
            text = (
                f"{len(unverified)} skipped outputs, such as {unverified[0]}, have no record of their inputs and "
                "options, and may come from others; --overwrite makes them again"
            )
            warnings.warn(printable(text), FormatWarning, stacklevel=3)
    return [Path(path) for path in paths]
