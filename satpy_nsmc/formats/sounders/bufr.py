"""The sections that frame a BUFR message, and which reader its descriptors call for."""

import datetime as dt
import re
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

#: Section 0 of editions 2 to 4.
START = re.compile(rb"BUFR...[\x02-\x04]", re.DOTALL)
END = b"7777"
MAX_SUBSETS = 2**16 - 1
MAX_LENGTH = 2**24 - 1

#: Octets 4 to 23 of an edition 4 identification section, as QX/T 139 has it.
_IDENTIFICATION = struct.Struct(">BHH7BH6B")
_IDENTIFICATION_FIELDS = (
    "master_table",
    "centre",
    "sub_centre",
    "update_sequence",
    "optional_section",
    "data_category",
    "international_sub_category",
    "local_sub_category",
    "master_table_version",
    "local_table_version",
)
_VERTICAL_SOUNDINGS = 3
TABLE_VERSION = 30
NSMC = 39


class Tables(NamedTuple):
    """The numbers of the tables that a message follows."""

    version: int
    #: The rest matters only to a centre's local descriptors.
    local_version: int = 0
    centre: int = NSMC
    sub_centre: int = 0


QXT_139_TABLES = Tables(TABLE_VERSION)


class MessageDescription(NamedTuple):
    """What sections 0 to 3 say."""

    edition: int
    identification: bytes
    subsets: int
    compressed: bool
    #: Each as the number FXXYYY.
    descriptors: tuple[int, ...]
    #: Where section 4 begins.
    data_offset: int

    @property
    def tables(self) -> Tables:
        """The tables that section 1 names."""
        octets = self.identification
        if self.edition == 4:
            return Tables(octets[13], octets[14], *struct.unpack_from(">HH", octets, 4))
        return Tables(octets[10], octets[11], octets[5], octets[4] if self.edition == 3 else 0)

    def fields(self) -> dict[str, object]:
        """Decode the description for people."""
        fields: dict[str, object] = {"edition": self.edition}
        if self.edition == 4:
            values = _IDENTIFICATION.unpack_from(self.identification.ljust(23, b"\0"), 3)
            fields |= dict(zip(_IDENTIFICATION_FIELDS, values, strict=False))
            fields["encoding_time"] = "{:04}-{:02}-{:02} {:02}:{:02}:{:02}".format(*values[-7:-1])
        return fields | {"compressed": self.compressed, "descriptors": spell(self.descriptors, 16)}


def length_at(data: bytes, offset: int) -> int:
    """Read the three octets that give the length of a section or message."""
    return int.from_bytes(data[offset : offset + 3], "big")


def _section(message: bytes, offset: int, number: int, least: int) -> bytes:
    length = length_at(message, offset)
    if length < least or offset + length > len(message):
        raise ValueError(f"its section {number} is damaged or cut short")
    return message[offset : offset + length]


@lru_cache(64)
def _descriptors(packed: bytes) -> tuple[int, ...]:
    pairs = zip(packed[::2], packed[1::2], strict=False)
    return tuple((high >> 6) * 100_000 + (high & 63) * 1000 + low for high, low in pairs)


def describe(message: bytes) -> MessageDescription:
    """Read a message as far as its data.

    Raises:
        ValueError: if a section is not whole.
    """
    edition = message[7]
    identification = _section(message, 8, 1, 17)
    offset = 8 + len(identification)
    if identification[9 if edition == 4 else 7] & 128:
        offset += len(_section(message, offset, 2, 4))
    section = _section(message, offset, 3, 9)
    subsets, compressed = int.from_bytes(section[4:6], "big"), bool(section[6] & 64)
    return MessageDescription(
        edition, identification, subsets, compressed, _descriptors(section[7:]), offset + len(section)
    )


def describe_first(head: bytes) -> MessageDescription | None:
    """Describe the message with which a file begins, perhaps after a bulletin's header; None if there is none.

    Raises:
        ValueError: if a section is not whole.
    """
    found = START.search(head, 0, 1024)
    if not found or not re.fullmatch(rb"[\0-\x7f]*|.{0,16}", head[: found.start()], re.DOTALL):
        return None
    return describe(head[found.start() :])


#: HIRS, AMSU-A, AMSU-B or MHS, and ATMS.
_WMO_TEMPLATES = {310008, 310009, 310010, 310061}
#: A variant has a view number, a channel number and a brightness temperature, or ATOVS' sequences with them.
_WMO_ELEMENTS = ({5043, 310011}, {2150, 5042, 310012}, {12063, 12163, 310012})
#: Sounders' templates that no reader here takes.
OTHER_TEMPLATES = {
    **dict.fromkeys((340001, 340007, 340008), "IASI radiances"),
    **{310050: "AIRS radiances", 310060: "CrIS radiances", 310025: "SSMIS temperatures"},
}


def is_qxt_139(descriptors: tuple[int, ...]) -> bool:
    """Check whether the descriptors are a sequence of QX/T 139, perhaps spelt out."""
    return 310068 <= descriptors[0] <= 310072 or descriptors[:6] == (8070, 1033, 1034, 1007, 2019, 12064)


def is_wmo_sounder(descriptors: tuple[int, ...]) -> bool:
    """Check whether the descriptors are one of WMO's templates for level 1C, or a centre's variant of one."""
    if is_qxt_139(descriptors) or OTHER_TEMPLATES.keys() & descriptors:
        return False
    is_variant = all(codes.intersection(descriptors) for codes in _WMO_ELEMENTS)
    return is_variant or not _WMO_TEMPLATES.isdisjoint(descriptors)


def name_template(descriptors: tuple[int, ...]) -> str:
    """Name a template for an error message, with its content if that is known."""
    contents = [OTHER_TEMPLATES[code] for code in descriptors if code in OTHER_TEMPLATES]
    name = f"the template {spell(descriptors)}"
    return f"{name}, of {contents[0]}" if contents else name


def spell(descriptors: Sequence[int], most: int = 6) -> str:
    """Write descriptors as WMO's tables do."""
    spelt = [f"{code // 100_000} {code // 1000 % 100:02} {code % 1000:03}" for code in descriptors[:most]]
    return ", ".join(spelt) + (", ..." if len(descriptors) > most else "")


@lru_cache(64)
def _packed(descriptors: tuple[int, ...]) -> bytes:
    return bytes(octet for code in descriptors for octet in (code // 100_000 * 64 + code // 1000 % 100, code % 1000))


def frame(
    descriptors: tuple[int, ...],
    subsets: int,
    compressed: bool,
    data: bytes,
    *,
    tables: Tables = QXT_139_TABLES,
    sub_category: int = 8,
    time: dt.datetime = dt.datetime(2020, 5, 1),
) -> bytes:
    """Make an edition 4 message of the bits of *data*, with the 23-octet section 1 of QX/T 139."""
    origin, kind = (tables.centre, tables.sub_centre), (_VERTICAL_SOUNDINGS, sub_category, 0)
    versions = (tables.version, tables.local_version)
    identification = _IDENTIFICATION.pack(0, *origin, 0, 0, *kind, *versions, *time.timetuple()[:6], 0)
    description = struct.pack(">xHB", subsets, 192 if compressed else 128) + _packed(descriptors)
    body = b"".join((len(part) + 3).to_bytes(3, "big") + part for part in (identification, description, b"\0" + data))
    return b"BUFR" + (len(body) + 12).to_bytes(3, "big") + b"\4" + body + END
