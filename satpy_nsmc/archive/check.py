"""Read files completely, and report what is wrong or in doubt: ``satpy_nsmc.check("2024/")``.

Files are found, opened and grouped into slots as for every command. But whatever goes wrong with a file becomes a
finding of that file, in place of a warning or an error that would show its name.
"""

import heapq
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.batch import OUTSIDE_BOX, Batch, Skipped
from satpy_nsmc.archive.check_report import Checks, FileCheck, without_names
from satpy_nsmc.archive.check_values import check_missing, check_ranges, check_sun, read_values
from satpy_nsmc.archive.inputs import Files, Input
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Member, Slot, group_slots
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.formats import open_product


def check(
    files: Files,
    *,
    reader_kwargs: Mapping[str, Any] | None = None,
    bbox: str | Iterable[float] | None = None,
    start: Any = None,
    end: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Checks:
    """Check files as ``satpy-nsmc check`` does. A file that cannot be read is a finding, and raises no error.

    Args:
        files: A file, directory, pattern or URL, or several.
        reader_kwargs: The readers' options.
        bbox: Check only the files that reach into this box: west, south, east, north. Each is checked whole.
        start: Check only the files from this time on.
        end: Check only the files up to this time.
        jobs: The number of processes, or 0 for one on each core.
        scheduler: The address of a dask.distributed scheduler that does the work instead.

    Returns:
        A list with a result for each file. Printing it shows the report, and its ``ok`` says whether all are sound.
    """
    with Batch(files, Report(), reader_kwargs, jobs, scheduler, selection=Selection.parse(bbox, start, end)) as batch:
        return Checks(check_batch(batch))


class _NumberedInput(NamedTuple):
    """A file whose header is to be read. Messages call it by its number."""

    number: int
    input: Input

    @property
    def name(self) -> str:
        return f"file {self.number}"


class _NumberedMember(NamedTuple):
    """A file, or a part of one, that is to be checked."""

    number: int
    member: Member
    slot: Slot

    @property
    def name(self) -> str:
        return f"file {self.number}"


def check_batch(batch: Batch) -> Iterator[FileCheck]:
    """Read all the headers. Then yield each result as soon as it is there, in the order of the files."""
    files = [_NumberedInput(number, each) for number, each in enumerate(batch.inputs, 1)]
    unreadable, numbered = [], []
    for result in batch.each(partial(_read_header, batch.header_reader()), files, "file"):
        if isinstance(result, FileCheck):
            unreadable.append(result)
        else:
            number, member = result
            numbered.append((number, batch.keep(member)))
    slots = group_slots((member for _, member in numbered), batch.reader_kwargs)
    slot_of = {(member.name, member.part): slot for slot in slots for member in slot.members}
    parts = [_NumberedMember(number, member, slot_of[member.name, member.part]) for number, member in numbered]
    checked = batch.each(partial(_check_member, batch.selection), parts, "file")
    yield from heapq.merge(unreadable, checked, key=attrgetter("number"))


def _read_header(read: Callable[[Input], list[Any]], file: _NumberedInput) -> Iterator[Any]:
    """Yield each member of a file with its number, a check of what cannot be opened, or why it is passed over."""
    headers, whole = None, FileCheck(file.number, file.input.name)
    with _as_findings(whole):
        headers = read(file.input)
    if headers is None:
        yield whole
        return
    # The warnings so far are dropped. Each part issues its own again when it is checked.
    for header in headers:
        if isinstance(header, Member):
            yield file.number, header
        elif isinstance(header, Skipped):
            yield header
        else:
            part = FileCheck(file.number, file.input.name)
            with _as_findings(part):
                raise header
            yield part


def _check_member(selection: Selection, file: _NumberedMember) -> list[FileCheck | Skipped]:
    member = file.member
    others = [other for other in file.slot.members if other.name != member.name]
    result = FileCheck(file.number, str(member.file))
    excused: list[str] = []
    with _as_findings(result, member.name, excused=excused):
        product = _open_in_slot(member, others, file.slot.reader_kwargs)
        _describe_file(product, result)
        if _misses_box(product, selection):
            return [Skipped.of(OUTSIDE_BOX, [member])]
        excused += _check_values(product, result)
    return [result]


def _open_in_slot(member: Member, others: list[Member], reader_kwargs: Mapping[str, Any]) -> Product:
    """Open a file with its warnings, and give it the grid that it has in a Scene with the *others* that are sound."""
    product = open_product(member.file, **{**reader_kwargs, **dict(member.part)})
    try:
        # Most formats do not look at the others, which are then never opened.
        product.consult(other.open(reader_kwargs) for other in others)
        product.area()
    except (FormatError, OSError) as error:
        # Another file's fault is that file's finding. A fault of this one comes again when its datasets are read.
        sound = [other for other in others if other.name != error.filename]
        if len(sound) < len(others):
            return _open_in_slot(member, sound, reader_kwargs)
    return product


def _describe_file(product: Product, result: FileCheck) -> None:
    result.reader = product.reader
    result.variant = product.variant
    result.checked_on_real_files = product.checked_on_real_files
    times = dict.fromkeys(f"{time:%Y-%m-%d %H:%M:%S}" for time in (product.start_time, product.end_time))
    result.content = f"{product.platform_name}, {' and '.join(sorted(product.sensors))}, {' to '.join(times)} UTC"


def _misses_box(product: Product, selection: Selection) -> bool:
    """Check whether a file is known to lie outside the box. One without positions could be anywhere."""
    try:
        if selection.reaches_box(product):
            return False
    except UsageError:  # It has neither a grid nor positions.
        return False
    if product.area() is not None or not POSITIONS.keys() <= product.datasets.keys():
        return True
    lons, lats = (product.describe(name).blocks() for name in POSITIONS)
    return any(np.isfinite(lon.read() + lat.read()).any() for lon, lat in zip(lons, lats, strict=True))


def _check_values(product: Product, result: FileCheck) -> list[str]:
    """Read and test everything. Return patterns for the reader's warnings about channels that sound files lack too."""
    try:
        read_values(product, result)
        check_ranges(product, result)
        check_sun(result)
        absent = check_missing(product, result)
        product.all_assumptions()
    finally:
        result.assumptions = product.assumptions.lines()
    if not absent:
        return []
    about_others = {line for name in product.datasets.keys() - absent for line in product.assumptions.lines(name)}
    about_absent = {line for name in absent for line in product.assumptions.lines(name)} - about_others
    return [*map(re.escape, about_absent), *(rf"\b{re.escape(name)} is all NaN" for name in absent)]


@contextmanager
def _as_findings(result: FileCheck, *other_names: str, excused: Iterable[str] = ()) -> Iterator[None]:
    """Turn an error, and our warnings that match no *excused* pattern, into findings. Then hide the file's names."""
    names = {result.file, *other_names}
    with warnings.catch_warnings(record=True, action="always", category=FormatWarning) as caught:
        try:
            yield
        except Exception as error:
            result.findings.append(f"it cannot be read: {_cause(error)}")
            if isinstance(error, FormatError):
                names.add(error.filename)
    warned = []
    for warning in caught or ():
        text = str(warning.message)
        if not isinstance(warning.message, FormatWarning):
            result.notes.append(f"{warning.category.__name__}: {text}")
        elif not any(re.search(pattern, text) for pattern in excused):
            warned.append(text)
    result.findings[:0] = warned
    for messages in (result.findings, result.notes, result.assumptions):
        if messages:
            messages[:] = dict.fromkeys(without_names(messages, names))


def _cause(error: Exception) -> str:
    if isinstance(error, FormatError):
        return error.cause
    if isinstance(error, OSError | UsageError):
        return getattr(error, "strerror", None) or str(error)
    if os.environ.get("SATPY_NSMC_DEBUG"):
        raise error
    return f"{error!r}, which is a fault of satpy-nsmc"
