"""Have ecCodes decode the messages of a block in a dask task, once for all the datasets."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, lru_cache, partial
from itertools import chain, groupby
from typing import Any

import numpy as np

from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.bufr_bits import CompressedBits, Place, PlainBits, Template, subset_elements
from satpy_nsmc.formats.sounders.bufr_messages import MessageEntry, read_data
from satpy_nsmc.formats.sounders.bufr_subsets import CompressedSubsets, Numbering, PlainSubsets, Subsets, Values
from satpy_nsmc.formats.sounders.placing import RecordBlock
from satpy_nsmc.formats.sounders.records import Records

#: ecCodes takes some 3 kB for each uncompressed value, and aborts the process when memory runs out.
_PLAIN_VALUES = 2**13
#: Compressed messages with fewer values than the first are decoded together, until they have the second. Handling
#: each by itself would add half to ecCodes' time.
_SHORT_VALUES, _RUN_VALUES = 2**15, 2**18
#: About what Python takes for an element beside its values.
_BYTES_AN_ELEMENT = 60
#: Datasets that are computed one by one find their block in a cache of this size.
_CACHE_BYTES = 2**27
#: Blocks of more channels are not cached: whoever wants one of them should not be left holding the rest.
_MOST_CACHED_CHANNELS = 64

_cache: OrderedDict[Hashable, tuple[list[Subsets], int]] = OrderedDict()
_cache_lock = threading.Lock()
_eccodes_lock = threading.Lock()


@cache
def eccodes_lock() -> AbstractContextManager[Any]:
    """Return what to hold while calling ecCodes, which is safe in threads only if it was built so."""
    import eccodes

    is_safe = "THREADS" in eccodes.codes_get_features(eccodes.CODES_FEATURES_ENABLED)
    return nullcontext() if is_safe else _eccodes_lock


@contextmanager
def eccodes_handle(message: bytes | None = None) -> Iterator[Any]:
    """Open a message with ecCodes, or else an empty one."""
    import eccodes

    handle = eccodes.codes_new_from_message(message) if message else eccodes.codes_bufr_new_from_samples("BUFR4")
    try:
        yield handle
    finally:
        eccodes.codes_release(handle)


def _decode_keys(filename: str, entry: MessageEntry, data: bytes, sizes: Mapping[str, int]) -> np.ndarray:
    """Decode a message, and return the values of some of ecCodes' keys end to end. *sizes* has each key's count."""
    import eccodes

    template = entry.template
    # In a new frame, ecCodes sees the descriptors of the true layout, and tables that have them.
    message = bufr.frame(template.descriptors, entry.subsets, entry.compressed, data, tables=template.tables)
    values, first = np.empty(sum(sizes.values()), np.float32), 0
    with eccodes_lock(), eccodes_handle(message) as handle, np.errstate(over="ignore"):
        try:
            eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
            eccodes.codes_set(handle, "unpack", 1)
            for key, size in sizes.items():
                piece = eccodes.codes_get_double_array(handle, key)
                if len(piece) not in (1, size):
                    raise entry.error(filename, "gives other values than its template lists")
                values[first : first + size] = piece
                first += size
        except eccodes.CodesInternalError as error:
            raise entry.error(filename, f"is damaged ({error})") from None
    return values


def _with_nan(values: np.ndarray) -> np.ndarray:
    """Put NaN in place of ecCodes' missing value, -1e100, which is infinite in float32."""
    if values.min(initial=0) == -np.inf:
        values[np.isinf(values)] = np.nan
    return values


@lru_cache(16)
def _keys_to_fetch(template: Template, repeats: tuple[int, ...], varying: tuple[int, ...]) -> dict[str, list[int]]:
    """Choose ecCodes' keys for the *varying* elements that are read, and list the indices that each key stands for."""
    elements = subset_elements(template, repeats).elements
    occurrences: dict[str, list[int]] = {}
    for index, element in enumerate(elements):
        occurrences.setdefault(element.key, []).append(index)
    wanted = {index for index in varying if elements[index].name and elements[index].key}
    keys = {}
    for key, indices in occurrences.items():
        if len(indices) > 1 and wanted.issuperset(indices):
            keys[key] = indices  # Without a rank, one call fetches them all. Each call is slow.
        else:
            keys |= {f"#{rank}#{key}": [index] for rank, index in enumerate(indices, 1) if index in wanted}
    return keys


def _decoded_subsets(
    entry: MessageEntry, numbering: Numbering, constants: Sequence[float | None], indices: list[int], rows: np.ndarray
) -> Subsets:
    """Join the *constants* with the *rows* of the elements at some *indices*."""
    subsets = CompressedSubsets(entry, numbering, constants, dict(zip(indices, rows, strict=True)).__getitem__)
    subsets.nbytes = rows.nbytes + _BYTES_AN_ELEMENT * entry.width
    return subsets


def _decode_long(
    filename: str, entry: MessageEntry, data: bytes, bits: CompressedBits, numbering: Numbering
) -> Subsets:
    """Fetch only the elements that vary. Most do not, so this takes a third of the time of fetching all."""
    keys = _keys_to_fetch(entry.template, entry.repeats, tuple(bits.varying))
    sizes = {key: len(indices) * entry.subsets for key, indices in keys.items()}
    rows = _with_nan(_decode_keys(filename, entry, data, sizes)).reshape(-1, entry.subsets)
    return _decoded_subsets(entry, numbering, bits.constants(), list(chain.from_iterable(keys.values())), rows)


def _decode_run(filename: str, run: list[MessageEntry], data: dict[int, bytes], numbering: Numbering) -> Subsets:
    """Fetch all the values of short compressed messages, and treat them as one message."""
    pieces = [
        _decode_keys(filename, entry, data[entry.offset], {"numericValues": entry.subsets * entry.width})
        for entry in run
    ]
    table = np.concatenate(pieces).reshape(-1, run[0].width)
    indices = np.flatnonzero((table != table[0]).any(axis=0)).tolist()
    constants = _with_nan(table[0].copy()).tolist()
    for index in indices:
        constants[index] = None
    rows = _with_nan(np.ascontiguousarray(table[:, indices].T))
    return _decoded_subsets(run[0]._replace(subsets=len(table)), numbering, constants, indices, rows)


def _is_short(entry: MessageEntry) -> bool:
    return entry.compressed and entry.subsets * entry.width < _SHORT_VALUES


def _runs(entries: Sequence[MessageEntry]) -> Iterator[list[MessageEntry]]:
    """Group the short messages that are alike. Every other message is a run by itself."""
    for _, alike in groupby(entries, lambda entry: (_is_short(entry), entry.template, entry.repeats, entry.is_counted)):
        run, values = [], 0
        for entry in alike:
            run.append(entry)
            values += entry.subsets * entry.width
            if values >= _RUN_VALUES or not _is_short(entry):
                yield run
                run, values = [], 0
        if run:
            yield run


def _decode_plain(filename: str, entry: MessageEntry, bits: PlainBits, numbering: Numbering) -> Subsets:
    """Fetch all the values, of a few subsets at a time."""
    pieces = [
        _decode_keys(filename, entry._replace(subsets=subsets), data, {"numericValues": size})
        for subsets, size, data in bits.pieces(max(1, _PLAIN_VALUES // entry.width))
    ]
    groups = bits.split_values(_with_nan(np.concatenate(pieces)))
    subsets = PlainSubsets(entry, numbering, partial(_table_in_groups, groups))
    subsets.nbytes = sum(group.nbytes for group in groups)
    return subsets


def _table_in_groups(groups: list[np.ndarray], place: Place) -> np.ndarray:
    return groups[place.group][:, :, place.position]


def _decode_messages(source: Source, entries: Sequence[MessageEntry], numbering: Numbering) -> list[Subsets]:
    data = read_data(source, entries)
    messages: list[Subsets] = []
    for run in _runs(entries):
        entry = run[0]
        if _is_short(entry):
            subsets = _decode_run(source.name, run, data, numbering)
        elif isinstance(bits := entry.bits(source.name, data[entry.offset]), CompressedBits):
            subsets = _decode_long(source.name, entry, data.pop(entry.offset), bits, numbering)
        else:
            subsets = _decode_plain(source.name, entry, bits, numbering)
        try:
            subsets.channel_map  # noqa: B018
        except ValueError as error:
            raise entry.error(source.name, f"is damaged: {error}") from None
        messages.append(subsets)
    return messages


def _decode_once(source: Source, entries: Sequence[MessageEntry], numbering: Numbering) -> list[Subsets]:
    """Decode messages, unless this process has lately done so."""
    key = (source.token, numbering, *(entry.offset for entry in entries))
    with _cache_lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key][0]
    messages = _decode_messages(source, entries, numbering)
    if all(len(subsets.channel_map.holdings) <= _MOST_CACHED_CHANNELS for subsets in messages):
        with _cache_lock:
            _cache[key] = messages, sum(subsets.nbytes for subsets in messages)
            while sum(size for _, size in _cache.values()) > _CACHE_BYTES:
                _cache.popitem(last=False)
    return messages


class BUFRRecords(Records):
    """The subsets of a block's messages."""

    def __init__(
        self, source: Source, entries: Sequence[MessageEntry], numbering: Numbering, block: RecordBlock
    ) -> None:
        self.block = block
        self.messages = _decode_once(source, entries, numbering)

    def join(self, pieces: Iterable[Values]) -> np.ndarray:
        """Put one piece for each message end to end, in a new array."""
        values = np.empty(self.block.stop - self.block.first, np.float32)
        first = 0
        for subsets, piece in zip(self.messages, pieces, strict=True):
            values[first : first + subsets.count] = piece
            first += subsets.count
        return values

    def column(self, name: str, channel: int | None = None) -> np.ndarray:
        """Return an element of the view or of a channel, for each record."""
        return self.join(subsets.get(name, channel) for subsets in self.messages)


def read_channels(name: str, channels: Sequence[int], records: Records) -> np.ndarray:
    """Read an element of some channels, as (channel, line, view)."""
    planes = np.empty((len(channels), records.block.lines, records.block.width), np.float32)
    for plane, channel in zip(planes, channels, strict=True):
        plane[:] = records.on_grid(records.column(name, channel))
    return planes
