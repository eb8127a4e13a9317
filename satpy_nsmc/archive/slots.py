"""Group files into slots: the channels of one time, or the granules of one swath."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import groupby
from typing import Any, NamedTuple

from satpy_nsmc.archive.records import digest_source
from satpy_nsmc.core.errors import FormatError, without_warnings
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.storage.source import FileLike, Source
from satpy_nsmc.formats import open_product

#: The most seconds of gap or overlap between consecutive files of one swath.
JOINT_SECONDS = 60
#: Files join up to this span, or else an archive of whole orbits would make one Scene.
LONGEST_SWATH = dt.timedelta(hours=1)

#: The reader options that choose one satellite or instrument of a file that holds several.
Part = tuple[tuple[str, Any], ...]


class Member(NamedTuple):
    """The little that is kept of each file of an archive, or of each part of a file."""

    #: As the user gave it, for opening it again.
    file: FileLike
    #: What messages call it.
    name: str
    #: Names this version of the file.
    token: str
    part: Part
    reader: str
    platform_name: str
    region: str
    start_time: dt.datetime
    end_time: dt.datetime
    structure: Structure
    sensors: frozenset[str]
    datasets: frozenset[str]
    #: The number of views in a line of a swath.
    line_width: int | None
    #: What else a screen has noted, which saves opening the file again. It must be hashable.
    contents: Any = None

    @classmethod
    def of(cls, file: FileLike, part: Mapping[str, Any], product: Product) -> Member:
        """Summarise a product."""
        return cls(
            file=file,
            name=product.source.name,
            token=product.source.token,
            part=tuple(part.items()),
            reader=product.reader,
            platform_name=product.platform_name,
            region=product.region,
            start_time=product.start_time,
            end_time=product.end_time,
            structure=product.structure,
            sensors=frozenset(product.sensors),
            datasets=frozenset(product.datasets),
            line_width=product.chunking[1] if product.joins and product.chunking else None,
        )

    def open(self, reader_kwargs: Mapping[str, Any]) -> Product:
        """Open the file again. Its warnings were issued when it was first opened."""
        with without_warnings():
            product = open_product(self.file, **{**reader_kwargs, **dict(self.part)})
        token = product.source.token
        # A server that does not tell the versions of a file apart gives it a new token every time.
        if token != self.token and token == Source(self.file).token:
            raise FormatError(self.name, "it has changed since its header was read; start again")
        return product


@dataclass(frozen=True, slots=True)
class Slot:
    """Files that are read together. It keeps none of them open, so it is small to pickle."""

    members: list[Member]
    reader_kwargs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def first(self) -> Member:
        """The file that the slot is named after."""
        return self.members[0]

    @property
    def name(self) -> str:
        """The name of its first file, for messages."""
        return self.first.name

    @property
    def structure(self) -> Structure:
        """What its files are."""
        return self.first.structure

    def open(self) -> ProductGroup:
        """Open its files, which then consult each other as those of a Scene do."""
        return ProductGroup(member.open(self.reader_kwargs) for member in self.members)

    def stem(self, content: str | None, *endings: str | None) -> str:
        """Name an output by satellite, time in UTC, content and region."""
        time = f"{self.first.start_time:%Y%m%d_%H%M%S}".removesuffix("00")
        parts = [self.first.platform_name, time, content, self.first.region, *endings]
        return "_".join(safe_name(part, 60) for part in parts if part)


class Duplicates(Enum):
    """What becomes of images of one time and satellite that cannot share a Scene: tiles, or copies of a channel."""

    #: Each starts another slot, so that every slot makes one Scene.
    SEPARATE = auto()
    #: All go in one slot, in the order in which the user gave them.
    MERGE = auto()


def group_slots(
    members: Iterable[Member], reader_kwargs: Mapping[str, Any], duplicates: Duplicates = Duplicates.SEPARATE
) -> list[Slot]:
    """Group files by what their headers say, in order of time. Consecutive granules of a swath are joined."""
    by_time: dict[tuple[Any, ...], list[Slot]] = {}
    if duplicates is Duplicates.SEPARATE:  # The names of outputs must not depend on the order of the inputs.
        members = sorted(members, key=lambda member: member.name)
    for member in members:
        region = "" if duplicates is Duplicates.MERGE else member.region
        candidates = by_time.setdefault((member.start_time, member.reader, member.platform_name, region), [])
        slot = next((slot for slot in candidates if _shares_slot(member, slot, duplicates)), None)
        if slot is None:
            candidates.append(Slot([member], reader_kwargs))
        else:
            slot.members.append(member)
    return _join_swaths(slot for key in sorted(by_time) for slot in by_time[key])


def _shares_slot(member: Member, slot: Slot, duplicates: Duplicates) -> bool:
    """Check whether a file belongs in a slot of the same time and satellite."""
    if member.structure is not Structure.IMAGE or slot.structure is not Structure.IMAGE:
        return False
    if member.part != slot.first.part:
        return False
    if duplicates is Duplicates.MERGE:
        return True
    # The channels of one unprojected image each carry the same positions.
    own = member.datasets.difference(POSITIONS)
    return all(own.isdisjoint(other.datasets) for other in slot.members)


class UniqueFiles(NamedTuple):
    """What :func:`drop_duplicates` makes of some files."""

    #: The files of each time. Each has only the datasets that are to be read from it.
    times: list[list[Member]]
    #: The files that have the same content as one that is kept.
    copies: list[Member]
    #: A failure for each other file that is left out.
    errors: list[FormatError]


def drop_duplicates(members: Iterable[Member], reader_kwargs: Mapping[str, Any]) -> UniqueFiles:
    """Keep one satellite at each time, and one file for each dataset, as a series needs."""
    unique = UniqueFiles([], [], [])
    platform = None
    in_order = sorted(members, key=lambda member: (member.start_time, member.name))
    for time, candidates in groupby(in_order, lambda member: member.start_time):
        kept: list[Member] = []
        # Where two satellites overlap, the series stays with the one that it had.
        for member in sorted(candidates, key=lambda member: member.platform_name != platform):
            if kept and member.platform_name != platform:
                when = f"{time:%Y-%m-%d %H:%M}"
                cause = f"it is from {member.platform_name}, and {kept[0].name} gives {when} from {platform}"
                unique.errors.append(FormatError(member.name, f"left out, since {cause}"))
            else:
                platform = member.platform_name
                _keep_unless_duplicate(member, kept, unique, reader_kwargs)
        unique.times.append(kept)
    return unique


def _keep_unless_duplicate(
    member: Member, kept: list[Member], unique: UniqueFiles, reader_kwargs: Mapping[str, Any]
) -> None:
    """Add a file to those that are *kept* of its time, or else to the copies or the errors."""
    for other in kept:
        shared = sorted(member.datasets & other.datasets)
        if not shared:
            continue
        product, other_product = member.open(reader_kwargs), other.open(reader_kwargs)
        # The files of one image may each carry the same angles, which is no clash.
        name = next((name for name in shared if product.clash(other_product, name)), None)
        if name is None:
            member = member._replace(datasets=member.datasets.difference(shared))
        elif digest_source(product.source) == digest_source(other_product.source):
            unique.copies.append(member)
            return
        else:
            when = f"{member.start_time:%Y-%m-%d %H:%M}"
            cause = f"{other.name} holds {name} for the same time, {when}, and their contents differ"
            unique.errors.append(FormatError(member.name, f"left out, since {cause}"))
            return
    if member.datasets:
        kept.append(member)


def _join_swaths(slots: Iterable[Slot]) -> list[Slot]:
    """Add each granule to the swath that it continues, if there is one. The *slots* are in order of time."""
    joined: list[Slot] = []
    unfinished: dict[tuple[Any, ...], list[Slot]] = {}
    for slot in slots:
        granule = slot.first
        if granule.structure is not Structure.SWATH:
            joined.append(slot)
            continue
        swaths = unfinished.setdefault(_swath_kind(granule), [])
        swaths[:] = [swath for swath in swaths if _gap(swath.members[-1], granule) <= JOINT_SECONDS]
        with_room = [swath for swath in swaths if granule.end_time - swath.first.start_time <= LONGEST_SWATH]
        continued = [swath for swath in with_room if is_next_granule(swath.members[-1], granule)]
        if continued:
            nearest = min(continued, key=lambda swath: abs(_gap(swath.members[-1], granule)))
            nearest.members.append(granule)
        else:
            swaths.append(slot)
            joined.append(slot)
    return joined


def _swath_kind(granule: Member) -> tuple[Any, ...]:
    """Return what the granules of one swath have in common."""
    return granule.reader, granule.platform_name, granule.region, granule.datasets, granule.part, granule.line_width


def _gap(earlier: Member, later: Member) -> float:
    return (later.start_time - earlier.end_time).total_seconds()


def is_next_granule(earlier: Member, later: Member) -> bool:
    """Check whether a file goes on with a swath, and is not another station's copy of the same granule."""
    if _swath_kind(earlier) != _swath_kind(later) or later.start_time <= earlier.start_time:
        return False
    shorter = min((each.end_time - each.start_time).total_seconds() for each in (earlier, later))
    return -min(JOINT_SECONDS, shorter / 2) <= _gap(earlier, later) <= JOINT_SECONDS
