"""Find the messages of a BUFR file, check each, and read their data again when a task needs them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.bufr_bits import CompressedBits, MisfitError, PlainBits, Template

#: Lists the templates that a message may follow, and raises ValueError if there is none.
Templates: TypeAlias = Callable[[bufr.MessageDescription], Sequence[Template]]

_WINDOW = 2**22
#: Messages that lie no further apart than this are read in one request.
_GAP_BYTES = 2**16
#: Compression lets a small message stand for any number of equal values. No message of real data holds more.
_MOST_VALUES = 2**26
#: Six for each of 20,000 channels. IASI-NG has 16921.
_MOST_VALUES_A_SUBSET = 120_040
#: ecCodes keeps tens of megabytes for each version of its tables, until the process ends.
_MOST_TABLE_VERSIONS = 8


class MessageEntry(NamedTuple):
    """What it takes to decode one message."""

    #: Where the bits of its data lie in the file.
    offset: int
    length: int
    subsets: int
    #: The most repeats of each group, and the most values, that a subset has.
    repeats: tuple[int, ...]
    width: int
    compressed: bool
    template: Template
    #: Whether it has no channel numbers.
    is_counted: bool = False

    def bits(self, filename: str, data: bytes) -> CompressedBits | PlainBits:
        """Locate the elements in its data again."""
        try:
            return (CompressedBits if self.compressed else PlainBits)(data, self.subsets, self.template)
        except MisfitError:
            raise self.error(filename, "changed since it was opened") from None

    def error(self, filename: str, cause: str) -> FormatError:
        """Make an error about this message."""
        return FormatError(filename, f"the message with data at byte {self.offset} {cause}")


class Message(NamedTuple):
    """One message, checked."""

    description: bufr.MessageDescription
    bits: CompressedBits | PlainBits
    entry: MessageEntry


class _Window:
    """Reads a file from front to back in few requests."""

    def __init__(self, source: Source) -> None:
        self._source, self._start, self._data = source, 0, b""

    def read(self, offset: int, size: int) -> bytes:
        size = min(size, self._source.size - offset)
        if offset < self._start or offset + size > self._start + len(self._data):
            self._start = offset
            self._data = self._source.read(offset, min(max(size, _WINDOW), self._source.size - offset))
        return self._data[offset - self._start : offset - self._start + size]


def check_decodable(subsets: int, width: int) -> None:
    """Raise ValueError for a message that would take gigabytes to decode. *width* counts the values of a subset."""
    if width > _MOST_VALUES_A_SUBSET or subsets * width > _MOST_VALUES:
        raise ValueError(f"it claims {subsets} subsets of {width} values, too many to decode")


def _check_message(
    content: bytes, offset: int, templates: Templates, misfit: str, versions: set[tuple[int, ...]]
) -> Message | None:
    """Check a message, and add the *versions* of its master and local tables to those of the file."""
    description = bufr.describe(content)
    versions.add(description.tables[:2])
    if len(versions) > _MOST_TABLE_VERSIONS:
        raise ValueError(f"the messages so far name {len(versions)} versions of the tables; split the file")
    candidates = templates(description)
    start = description.data_offset
    end = start + bufr.length_at(content, start)
    if not start + 4 <= end <= len(content) - len(bufr.END):
        raise ValueError("its section 4 is damaged")
    subsets, compressed = description.subsets, description.compressed
    data = content[start + 4 : end]
    if not subsets:
        return None
    for template in candidates:
        try:
            bits = (CompressedBits if compressed else PlainBits)(data, subsets, template)
        except MisfitError:
            continue
        check_decodable(subsets, width := bits.width)
        return Message(
            description,
            bits,
            MessageEntry(offset + start + 4, len(data), subsets, tuple(bits.repeats), width, compressed, template),
        )
    raise ValueError(f"its {end - start} bytes of data are {subsets} subsets {misfit}")


def find_messages(source: Source, templates: Templates, misfit: str) -> Iterator[Message]:
    """Go through the messages that hold data, passing over what lies between them.

    *misfit* ends the error about data that fit none of their *templates*.
    """
    window, size = _Window(source), source.size
    position = number = 0
    binary = False  # Whether more than a bulletin's text has been passed over since the last message.
    versions: set[tuple[int, ...]] = set()
    while position < size:
        ahead = window.read(position, 1024)
        found = bufr.START.search(ahead)
        between = ahead[: found.start() if found else None]
        binary |= not between.isascii()
        if binary and bufr.END in between:
            raise FormatError(source.name, f"damaged: the message after message {number} has lost its start")
        if not found and position + len(ahead) < size:
            position += len(ahead) - 7
            continue
        if not found:
            if b"BUFR" in ahead or ahead.endswith((b"B", b"BU", b"BUF")):
                warn(source.name, f"cut short: reading its {number} whole messages")
            return
        position += found.start()
        number += 1
        binary = False
        length = bufr.length_at(ahead, found.start() + 4)
        content = window.read(position, length)
        if len(content) < length and bufr.END + b"BUFR" not in content and not content.endswith(bufr.END):
            if number == 1:
                raise FormatError(source.name, f"cut short: its first message has {len(content)} of {length} bytes")
            warn(source.name, f"cut short: reading its {number - 1} whole messages and leaving {len(content)} bytes")
            return
        try:
            if len(content) < max(length, 12) or not content.endswith(bufr.END):
                raise ValueError(f"it does not end after the {length} bytes that it declares")
            message = _check_message(content, position, templates, misfit, versions)
        except ValueError as error:
            raise FormatError(source.name, f"message {number}, at byte {position}: {error}") from None
        if message:
            yield message
        position += length


def read_data(source: Source, entries: Sequence[MessageEntry]) -> dict[int, bytes]:
    """Read the data of messages in few requests, and return them by their offsets."""
    stretches: list[list[MessageEntry]] = []
    for entry in sorted(entries, key=lambda each: each.offset):
        if not stretches or entry.offset - stretches[-1][-1].offset - stretches[-1][-1].length > _GAP_BYTES:
            stretches.append([])
        stretches[-1].append(entry)
    data: dict[int, bytes] = {}
    for stretch in stretches:
        base = stretch[0].offset
        content = source.read(base, stretch[-1].offset + stretch[-1].length - base)
        data |= {entry.offset: content[entry.offset - base : entry.offset - base + entry.length] for entry in stretch}
    return data
