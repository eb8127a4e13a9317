"""Run a job: the work of one command on an archive, from its files to its outputs."""

from __future__ import annotations

import os
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

from satpy_nsmc.archive.batch import Batch, keep_member, work_on_slot
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.loading import OpenSlot, check_offered
from satpy_nsmc.archive.outputs import Namer, OutputDirectory, OutputFile
from satpy_nsmc.archive.records import Record, digest, digest_source, read_record
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Duplicates, Member, Slot, group_slots
from satpy_nsmc.archive.workers import attempt
from satpy_nsmc.core.errors import FormatWarning, UsageError, printable
from satpy_nsmc.core.product import Structure

if TYPE_CHECKING:
    from satpy_nsmc.resampling.placement import Placement

Outputs = Iterator[OutputFile | Exception]

_Job = TypeVar("_Job", bound="Job")

#: The fields of a job that do not change what is in an output. Each output records its own datasets.
_UNRECORDED = {"output_dir", "overwrite", "datasets", "protected_inputs", "selection", "animate", "fps"}
#: An output without a record was made with no other options than these.
_FIRST_OPTIONS = {"area", "plain", "reader_kwargs", "writer_options"}


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a command makes of an archive. It is pickled for the workers, and a subclass's fields enter the records."""

    #: The endings of the outputs, in lower case.
    suffixes: ClassVar[tuple[str, ...]]
    duplicates: ClassVar[Duplicates] = Duplicates.SEPARATE
    #: Keeps each file, or passes over it. A method would send the whole job to the workers with every header.
    screen = staticmethod(keep_member)

    output_dir: Path
    datasets: Sequence[str] | None = None
    #: A name or a definition; :func:`run_job` makes it a definition.
    area: Any = None
    resampler: str | None = None
    selection: Selection = field(default_factory=Selection)
    reader_kwargs: Mapping[str, Any] = field(default_factory=dict)
    overwrite: bool = False
    #: The case-folded names of the inputs in the output directory. :func:`run_job` finds them.
    protected_inputs: frozenset[str] = frozenset()

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Write the outputs, and yield each. A UsageError ends the job; other failures go to the batch's report."""
        raise NotImplementedError

    def other_inputs(self) -> list[str]:
        """List the files that the job reads besides the archive's. No output replaces them."""
        return [str(self.area)] if isinstance(self.area, str | os.PathLike) else []

    def directory(self) -> OutputDirectory:
        """Begin to give out names."""
        return OutputDirectory(self.output_dir, self.overwrite, self.protected_inputs)

    def placement(self, **choices: Any) -> Placement:
        """Return where the job's data go. The *choices* are the further fields of a Placement."""
        from satpy_nsmc.resampling.placement import Placement

        return Placement(self.selection.bbox, self.area, self.resampler, **choices)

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


def _describe_area(area: Any) -> list[Any]:
    """Return what tells an area from another of the same name."""
    if hasattr(area, "freeze"):  # A dynamic area has no grid yet.
        return [str(value) for _, value in sorted(vars(area).items())]
    return [area.area_id, area.crs.to_wkt(), area.shape, [float(edge) for edge in area.area_extent]]


def run_job(job: Job, files: Files, report: Report, jobs: int = 1, scheduler: str | None = None) -> list[Path]:
    """Find the *files*, group them into slots and run a job on those. Return its outputs, finished ones included."""
    job = _check_options(job)
    with Batch(files, report, job.reader_kwargs, jobs, scheduler, job.output_dir, job.selection, job.datasets) as batch:
        members = batch.members(job.screen)
        job, earlier_outputs = _protect_inputs(job, batch, members)
        members = [member for member in members if member.name not in earlier_outputs]
        slots = group_slots(members, job.reader_kwargs, job.duplicates)
        del members  # A long archive has many.
        tally = _Tally(report)
        try:
            for output in job.run(slots, batch):
                tally.add(output)
        except UsageError as error:  # The report has the bad files, which may explain it.
            report.errors.append(error)
        tally.close(job, len(earlier_outputs))
    return [Path(path) for path in tally.paths]


def dataset_names(datasets: str | int | Iterable[str | int] | None) -> list[str] | None:
    """Turn a user's argument ``datasets`` into a list of names."""
    if datasets is None:
        return None
    return [str(datasets)] if isinstance(datasets, str | int) else [str(name) for name in datasets]


def _check_options(job: _Job) -> _Job:
    """Check what can be checked before any file is read, and bring the options into one form."""
    job = replace(job, output_dir=Path(job.output_dir).expanduser(), datasets=dataset_names(job.datasets))
    nearby = _in_output_dir(job, job.other_inputs())
    job = replace(job, protected_inputs=frozenset(path.name.casefold() for path in nearby.values()))
    if job.area is None and job.resampler is None:
        return job
    return replace(job, area=job.placement().checked().area)


def _in_output_dir(job: Job, names: Iterable[str]) -> dict[str, Path]:
    """Find the files in the output directory that end as outputs do, whether links or what links lead to."""
    directory, real = os.path.realpath(job.output_dir), cache(os.path.realpath)
    found = {}
    for name in names:
        parent, base = os.path.split(name)
        own_path = os.path.join(real(parent), base)
        for path in (own_path, os.path.realpath(name)) if os.path.islink(name) else (own_path,):
            if os.path.dirname(path) == directory and path.lower().endswith(job.suffixes):
                found[name] = Path(path)
    return found


def _protect_inputs(job: Job, batch: Batch, members: list[Member]) -> tuple[Job, set[str]]:
    """Protect the inputs in the output directory. Also return those that are earlier outputs, to be left out."""
    nearby = _in_output_dir(job, (each.name for each in batch.inputs))
    ours = {member.name for member in members if member.name in nearby}
    inputs = ours.union(each.name for each in batch.inputs if each.name in nearby and each.expected)
    job = replace(job, protected_inputs=job.protected_inputs | {nearby[name].name.casefold() for name in inputs})
    earlier = {name for name in ours if read_record(nearby[name])}
    if all(member.name in earlier for member in members):  # If there is nothing else, they are meant as inputs.
        return job, set()
    return job, earlier


class _Tally:
    """Tells the report of a job's outputs. It keeps only their paths, since a run may be long."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.paths: list[str] = []
        self._skipped = 0
        self._unverified: list[str] = []
        #: An earlier output without a record shows itself by having the name of its own output.
        self._own_outputs: set[Path] = set()

    def add(self, output: OutputFile) -> None:
        if output.is_input:
            self._own_outputs.add(output.path)
            return
        self.paths.append(str(output.path))
        self._skipped += output.skipped
        if output.unverified:
            self._unverified.append(str(output.path))
        if not output.skipped:
            self._report.written(output.path)

    def close(self, job: Job, earlier_outputs: int) -> None:
        report = self._report
        if job.overwrite or not self.paths:
            advice = "the output would overwrite an input; choose another directory"
            report.errors += [UsageError(f"{path}: {advice}") for path in sorted(self._own_outputs)]
        elif count := earlier_outputs + len(self._own_outputs):
            report.note(f"left out {count} files, which are earlier outputs in {job.output_dir}")
        if self._skipped:
            report.note(f"skipped {self._skipped} outputs that exist already; --overwrite makes them again")
        if self._unverified:
            text = (
                f"{len(self._unverified)} skipped outputs, such as {self._unverified[0]}, have no record of their "
                "inputs and options, and may come from others; --overwrite makes them again"
            )
            warnings.warn(printable(text), FormatWarning, stacklevel=4)


class SlotJob(Job):
    """A job that makes outputs of each slot by itself, in the workers."""

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot. Yield each, and each failure that does not end the work on the slot."""
        raise NotImplementedError

    def name_key(self, slot: Slot) -> object:
        """Return what two slots must share for their outputs to want the same names."""
        return slot.stem(None).casefold()

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Make the outputs of every slot, and yield each once."""
        check_offered(slots, self.datasets or ())
        groups: dict[object, _NameCollisionGroup] = {}
        for slot in slots:
            groups.setdefault(self.name_key(slot), _NameCollisionGroup(slot.name, [])).slots.append(slot)
        outputs = batch.each(self._make_group, list(groups.values()), "slot")
        del groups
        record_hashes: dict[str, int] = {}
        for output in outputs:
            path = str(output.path)
            if output.is_input:
                yield output
            elif path not in record_hashes:
                record_hashes[path] = hash(output.record)
                yield output
            elif record_hashes[path] != hash(output.record) and not output.skipped:
                batch.report.errors.append(UsageError(f"{path} was written for two slots; give each its own -o"))

    def _make_group(self, group: _NameCollisionGroup) -> Iterator[Any]:
        work = partial(work_on_slot, partial(self._make_slot, self.directory()), self.selection)
        for slot in group.slots:
            outcome = attempt(work, slot)
            yield from outcome.results
            yield from outcome.errors

    def _make_slot(self, directory: OutputDirectory, slot: Slot) -> Outputs:
        if self.area is not None and slot.structure is Structure.TABLE:
            raise UsageError(f"ground measurements cannot be resampled to {self.area.area_id}; leave out -a")
        return self.make(Task(self, slot, directory))


class _NameCollisionGroup(NamedTuple):
    """The slots whose outputs may want the same names. One worker does them in turn."""

    name: str
    slots: list[Slot]


class Task(OpenSlot):
    """A slot that a job works on: it loads the slot's datasets, and names and writes their outputs."""

    def __init__(self, job: Job, slot: Slot, directory: OutputDirectory) -> None:
        super().__init__(slot, job.selection)
        self._job = job
        self._directory = directory
        self._digest = cache(digest_source)
        self.write = directory.write

    def plan(self, name: Namer, datasets: Collection[str]) -> OutputFile:
        """Find the finished output of some *datasets*, or the path to write it to. Then call :meth:`write`."""
        products = self.files.products
        if self.datasets.keys() >= set(datasets):  # A composite may use any of the files.
            products = [product for product in products if not product.datasets.keys().isdisjoint(datasets)]
        sources = [product.source for product in products]
        stamp = digest(sorted(source.token for source in sources))
        inputs = self._directory.recorded_inputs(name, stamp) or frozenset(map(self._digest, sources))
        options = self._job.options | self._period() | dict(self.slot.first.part)
        record = Record(digest([options, sorted(datasets)]), inputs, stamp)
        paths = [source.path for source in sources if source.path]
        newest = max(map(os.path.getmtime, paths), default=0)
        return self._directory.plan(name, record, paths, newest if options.keys() <= _FIRST_OPTIONS else None)

    def _period(self) -> dict[str, Any]:
        """Return the ends of the period that cut rows off a table. Other files are taken whole or not at all."""
        first, selection = self.slot.first, self._job.selection
        ends: dict[str, Any] = {}
        if first.structure is not Structure.TABLE:
            return ends
        if selection.start is not None and selection.start > first.start_time:
            ends["start"] = selection.start
        if selection.end is not None and selection.end < first.end_time:
            ends["end"] = selection.end
        return ends
