"""What a check finds, and its text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from platform import python_version, system
from typing import NamedTuple

from satpy_nsmc.core.errors import printable

_WIDTH = 118
#: A short report has at most so many entries under each heading.
_MOST_ENTRIES = 10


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


class SolarAngle(NamedTuple):
    """The stored solar zenith angle against the computed one, in degrees."""

    compared: int
    median_difference: float
    largest_difference: float
    tolerance: float
    share_beyond: float

    def __str__(self) -> str:
        """Give the figures."""
        return (
            f"stored against computed zenith angle at {self.compared} places: "
            f"median difference {self.median_difference:.2f} degrees, largest {self.largest_difference:.2f}"
        )


@dataclass
class FileCheck:
    """The check of one file, or of one satellite or instrument of a file that holds several.

    ``str()`` gives the report, which has no path and no file name.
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
        """Give the report. *names* adds the file's path. *full* lists all, however many screens that takes."""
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
        """Give the short report."""
        return self.text()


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
    """Give a share. Only none is 0 %, and only all is 100 %."""
    share = 100 * part / whole if whole else 100
    return "<0.1 %" if 0 < share < 0.1 else ">99.9 %" if 99.9 < share < 100 else f"{round(share, 1):g} %"


def _shortened(entries: list[str]) -> list[str]:
    more = len(entries) - _MOST_ENTRIES
    return [*entries[:_MOST_ENTRIES], f"and {more} more (--full lists them)"] if more > 1 else entries


def _row(ranges: Sequence[DatasetRange]) -> tuple[str, ...]:
    """Describe a dataset, or several with the same units and limits."""
    first, present = ranges[0], [each for each in ranges if each.missing < each.size]
    name = first.name if len(ranges) == 1 else f"{first.name} to {ranges[-1].name} ({len(ranges)})"
    values = "none"
    if present:
        values = f"{min(each.minimum for each in present):.5g} to {max(each.maximum for each in present):.5g}"
    limits = "{:g} to {:g}".format(*first.limits) if first.limits else "-"
    missing = percent(sum(each.missing for each in ranges), sum(each.size for each in ranges))
    return name, first.units, values, limits, missing


def _merged(ranges: Iterable[DatasetRange]) -> list[list[DatasetRange]]:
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
        groups = _merged(measurements) if len(measurements) > _MOST_ENTRIES else [[each] for each in measurements]
        groups += [[each] for each in ranges if each.limits and not each.is_measurement and each.missing < each.size]
        groups = groups[: 2 * _MOST_ENTRIES - 4]
    if groups:
        rows = [("dataset", "units", "range", "limits", "missing"), *map(_row, groups)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield from ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    if others := len(ranges) - sum(map(len, groups)):
        yield f"  and {counted(others, 'other dataset', 'other datasets')}, also read (--full lists them)"
