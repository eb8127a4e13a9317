"""What ``satpy-nsmc check`` finds, and its report. That has no path and no file name, so that it can be published."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from platform import python_version, system
from typing import NamedTuple

from satpy_nsmc.core.errors import printable

_WIDTH = 118
#: A short report has at most so many entries under each heading.
_MOST_ENTRIES = 10
#: The table of a short report has at most so many rows.
_MOST_ROWS = 16
#: Any other URL or absolute path, such as that of a temporary copy in a library's error.
_ANY_PATH = re.compile(r"""(?<![\w.)%>])(?:\w+://|[A-Za-z]:[\\/]|\\\\|~?/(?=\w))[^\s'"]*[^\s'":,;.)]""")
#: A shorter name without a dot, such as "1" or "IR1", cannot be told from a message's own words.
_SHORTEST_NAME = 6


class DatasetRange(NamedTuple):
    """The values of one dataset. ``minimum`` and ``maximum`` are NaN if all are missing."""

    name: str
    units: str
    minimum: float
    maximum: float
    #: The physical limits, if the quantity has any.
    limits: tuple[float, float] | None
    size: int
    missing: int
    #: How many values lie below the limits, and above them.
    below: int
    above: int
    #: Whether it is what the file is for, and not a position, an angle, a flag or the like.
    is_measurement: bool

    @property
    def has_values(self) -> bool:
        """Whether any value is not missing."""
        return self.missing < self.size


class SolarAngle(NamedTuple):
    """The stored solar zenith angle against the computed one, in degrees."""

    compared: int
    median_difference: float
    largest_difference: float
    tolerance: float
    share_beyond: float

    def __str__(self) -> str:
        """Return the figures."""
        return (
            f"stored against computed zenith angle at {self.compared} places: "
            f"median difference {self.median_difference:.2f} degrees, largest {self.largest_difference:.2f}"
        )


@dataclass
class FileCheck:
    """The check of one file, or of one satellite or instrument of a file that holds several.

    ``str()`` returns the report, which has no path and no file name.
    """

    #: The file's place among those given, from 1.
    number: int
    #: Its path or URL.
    file: str = field(repr=False)
    #: The satellite, the instrument and the time.
    content: str = ""
    reader: str = ""
    variant: str = ""
    checked_on_real_files: bool = False
    #: What is wrong or in doubt. A sound file has none.
    findings: list[str] = field(default_factory=list)
    #: What looks odd, but is usual in sound files.
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    ranges: list[DatasetRange] = field(default_factory=list, repr=False)
    solar_angle: SolarAngle | None = None

    @property
    def ok(self) -> bool:
        """Whether there is no finding."""
        return not self.findings

    def text(self, *, names: bool = False, full: bool = False) -> str:
        """Return the report. *names* adds the file's path. *full* lists all, however many screens that takes."""
        verdict = "OK" if self.ok else counted(len(self.findings), "FINDING", "FINDINGS")
        lines = [f"File {self.number}{f' ({self.file})' if names else ''}: {verdict}"]
        sections = {"finding": self.findings}
        if self.variant:
            real = "yes" if self.checked_on_real_files else "never; please send us this report, even if all is well"
            sections |= {"content": [self.content], "variant": [f"{self.variant} (reader {self.reader})"]}
            sections["checked"] = [f"on a real file of this variant: {real}"]
        assumed = [line for line in self.assumptions if line not in self.findings]
        sun = [str(self.solar_angle)] if self.solar_angle else []
        for heading, entries in (sections | {"assumed": assumed, "note": self.notes, "sun": sun}).items():
            for entry in entries if full else _shortened(entries):
                lines += textwrap.wrap(entry, _WIDTH, initial_indent=f"  {heading:9}", subsequent_indent=" " * 13)
        return "\n".join(map(printable, [*lines, *_table(self.ranges, full)]))

    def __str__(self) -> str:
        """Return the short report."""
        return self.text()


class Checks(list[FileCheck]):
    """The results of ``check``, in the order of the files. ``str()`` is the report that the command prints."""

    @property
    def ok(self) -> bool:
        """Whether no file has a finding."""
        return all(result.ok for result in self)

    def __str__(self) -> str:
        """Return the report, which has no path and no file name."""
        checked = {result.number for result in self}
        bad = {result.number for result in self if not result.ok}
        return "\n\n".join([versions(), *map(str, self), summary(len(checked), bad)])


def summary(checked: int, bad: Iterable[int]) -> str:
    """Count the files, and list the numbers of those with findings."""
    numbers = [str(number) for number in sorted(bad)]
    verdict = f"{len(numbers)} with findings (number {listed(numbers)})" if numbers else "no findings"
    return f"Checked {counted(checked, 'file', 'files')}: {verdict}."


def versions() -> str:
    """Name the software that made a report."""
    packages = ", ".join(f"{name} {version(name)}" for name in ("satpy-nsmc", "satpy", "numpy"))
    return f"{packages}, Python {python_version()}, {system()}"


def counted(count: int, one: str, several: str) -> str:
    """Put a number before the right form of a noun."""
    return f"{count} {one if count == 1 else several}"


def listed(names: Sequence[str]) -> str:
    """Join names, of which a spectrum has thousands."""
    more = len(names) - _MOST_ENTRIES
    return ", ".join(names[:_MOST_ENTRIES]) + (f" and {more} more" if more > 0 else "")


def percent(part: float, whole: float) -> str:
    """Format a share. Only none is 0 %, and only all is 100 %."""
    share = 100 * part / whole if whole else 100
    if 0 < share < 0.1:
        return "<0.1 %"
    if 99.9 < share < 100:
        return ">99.9 %"
    return f"{round(share, 1):g} %"


def _shortened(entries: list[str]) -> list[str]:
    more = len(entries) - _MOST_ENTRIES
    return [*entries[:_MOST_ENTRIES], f"and {more} more (--full lists them)"] if more > 1 else entries


def _row(ranges: Sequence[DatasetRange]) -> tuple[str, ...]:
    """Describe a dataset, or several with the same units and limits."""
    first = ranges[0]
    present = [each for each in ranges if each.has_values]
    name = first.name if len(ranges) == 1 else f"{first.name} to {ranges[-1].name} ({len(ranges)})"
    values = "none"
    if present:
        values = f"{min(each.minimum for each in present):.5g} to {max(each.maximum for each in present):.5g}"
    limits = "{:g} to {:g}".format(*first.limits) if first.limits else "-"
    missing = percent(sum(each.missing for each in ranges), sum(each.size for each in ranges))
    return name, first.units, values, limits, missing


def _group_channels(ranges: Iterable[DatasetRange]) -> list[list[DatasetRange]]:
    """Put together the channels that have the same units and limits."""
    groups: dict[object, list[DatasetRange]] = {}
    for each in ranges:
        is_numbered = each.is_measurement and each.name[-1:].isdigit()
        key = (each.name.rstrip("0123456789"), each.units, each.limits) if is_numbered else each.name
        groups.setdefault(key, []).append(each)
    return list(groups.values())


def _table(ranges: list[DatasetRange], full: bool) -> Iterator[str]:
    groups = [[each] for each in ranges]
    if not full:
        measurements = [each for each in ranges if each.is_measurement]
        groups = [[each] for each in measurements]
        if len(groups) > _MOST_ENTRIES:
            groups = _group_channels(measurements)
        groups += [[each] for each in ranges if each.limits and not each.is_measurement and each.has_values]
        groups = groups[:_MOST_ROWS]
    if groups:
        rows = [("dataset", "units", "range", "limits", "missing"), *map(_row, groups)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    if others := len(ranges) - sum(map(len, groups)):
        yield f"  and {counted(others, 'other dataset', 'other datasets')}, also read (--full lists them)"


def without_names(messages: Iterable[str], files: Collection[str]) -> list[str]:
    """Drop the name with which each message begins, and hide the *files* wherever else they come in it."""
    names = sorted({name for file in files for name in _spellings(file)}, key=len, reverse=True)
    hidden = []
    for text in map(printable, messages):
        for file in files:
            text = text.removeprefix(f"{printable(file)}: ")
        for name in names:
            if name in text:  # This spares compiling patterns for every file.
                text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])", "<file>", text)
        hidden.append(_ANY_PATH.sub("<path>", text))
    return hidden


def _spellings(file: str) -> set[str]:
    """List the ways in which a message may name a file, its directory, its archive or its server."""
    names = {file}
    for link in file.split("::"):
        scheme, _, path = link.rpartition("://")
        base = os.path.basename(path.partition("?")[0])
        names |= {link, path, base, re.sub(r"\.(gz|bz2)$", "", base)}
        if scheme:
            server = path.partition("/")[0].rpartition("@")[2]
            names |= {server, server.partition(":")[0]}
        else:
            for absolute in (os.path.abspath(path), os.path.realpath(path)):
                names |= {absolute, os.path.dirname(absolute)}
    names = {name for name in names if len(name) >= _SHORTEST_NAME or re.search(r"\w[./\\]\w", name)}
    return {printable(form) for name in names for form in (name, repr(name)[1:-1])}
