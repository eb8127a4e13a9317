"""Turn views into the bytes of a flat or a BUFR file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from satpy_nsmc.core.fitting import OutOfRange, refuse_values, round_to_field
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.bufr_bits import TIME_PARTS, Element
from satpy_nsmc.formats.sounders.bufr_decode import eccodes_handle, eccodes_lock
from satpy_nsmc.formats.sounders.l1c.layouts import CHANNEL, DESCRIPTORS, FILL, VIEW, extension_names, flat_layout

_WORDS_A_PIECE = 2**20
#: What table 1 and annex B allow, where a field could store more.
_RANGES = {
    **dict.fromkeys(("sensor_zenith_angle", "solar_zenith_angle"), (0, 180)),
    **dict.fromkeys(("sensor_azimuth_angle", "solar_azimuth_angle", "wind_from_direction"), (0, 360)),
    **{"cloud_area_fraction": (0, 100), "rain_flag": (0, 1), "surface_emissivity": (0, 100)},
}
_FLAT_RANGES = _RANGES | {"surface_altitude": (-400, 10_000)}
#: ecCodes takes far more memory for a value that is not compressed.
_VALUES_A_MESSAGE = {True: 2**21, False: 2**16}


@dataclass
class Views:
    """What is to be written, in physical units and with NaN for what is missing."""

    #: As (view, channel).
    temperatures: np.ndarray
    #: By their names in the layouts: one value for each view, or one for all.
    fields: Mapping[str, ArrayLike]
    #: The same for BUFR's elements of a channel: one value for each channel, or (view, channel).
    channel_fields: Mapping[str, ArrayLike] = field(default_factory=dict)


def time_fields(times: np.ndarray) -> dict[str, np.ndarray]:
    """Split times into the six fields."""
    times = times.astype("datetime64[ms]")
    years, months, days = (times.astype(f"datetime64[{unit}]") for unit in "YMD")
    minutes, ticks = np.divmod((times - days).astype(np.int64), 60_000)
    parts = (years.astype(int) + 1970, (months - years).astype(int) + 1, (days - months).astype(int) + 1)
    return {
        name: np.where(np.isnat(times), np.nan, part)
        for name, part in zip(TIME_PARTS, (*parts, *np.divmod(minutes, 60), ticks / 1000), strict=True)
    }


def _narrowed(limits: tuple[int, int], allowed: tuple[int, int] | None, scale: float) -> tuple[int, int]:
    """Narrow the *limits* of a field's stored numbers to the values that are *allowed*."""
    if allowed is None:
        return limits
    return max(limits[0], round(allowed[0] * scale)), min(limits[1], round(allowed[1] * scale))


def flat(views: Views, extensions: int, order: ByteOrder, unfit: OutOfRange = refuse_values) -> Iterator[bytes]:
    """Encode records with so many extension fields, a piece of the file at a time."""
    count, channels = views.temperatures.shape
    layout = flat_layout(channels, extension_names(extensions))
    given = {**views.fields, "temperatures": views.temperatures}
    step = max(1, 4 * _WORDS_A_PIECE // layout.size)
    for first in range(0, count, step):
        records = np.empty(min(step, count - first), layout.dtype(order))
        for word in layout:
            values = np.asarray(given.get(word.name, np.nan))
            values = values[first : first + step] if values.ndim else values
            values = np.floor(values) if word.name == "second" else values
            # Only heights and codes can lawfully reach the fill value.
            most = 2**31 - 1 if word.scale == 1 else FILL - 1
            limits = _narrowed((-most, most), _FLAT_RANGES.get(word.name), word.scale)
            numbers = round_to_field(word.name, values, word.scale, limits, unfit)
            records[word.name] = np.nan_to_num(numbers, nan=FILL)
        yield records.tobytes()


def _fit_element(element: Element, values: ArrayLike, unfit: OutOfRange) -> np.ndarray:
    # The greatest number stands for a missing one.
    limits, scale = (element.reference, element.reference + 2**element.bits - 2), 10.0**element.scale
    return (
        round_to_field(element.name, values, scale, _narrowed(limits, _RANGES.get(element.name), scale), unfit) / scale
    )


def _data_section(head: Sequence[np.ndarray], channel: Sequence[np.ndarray], compressed: bool) -> bytes:
    """Have ecCodes encode one message's elements: those of a view as (subset,), the rest as (subset, channel)."""
    import eccodes

    subsets, channels = channel[0].shape
    settings = {
        "masterTablesVersionNumber": bufr.TABLE_VERSION,
        "localTablesVersionNumber": 0,
        "numberOfSubsets": subsets,
        "compressedData": int(compressed),
        "skipExtraKeyAttributes": 1,
    }
    with eccodes_lock(), eccodes_handle() as handle:
        for key, value in settings.items():
            eccodes.codes_set(handle, key, value)
        counts = [channels] * (1 if compressed else subsets)
        eccodes.codes_set_array(handle, "inputExtendedDelayedDescriptorReplicationFactor", counts)
        eccodes.codes_set_array(handle, "unexpandedDescriptors", DESCRIPTORS)
        for element, values in zip(VIEW, head, strict=True):
            _set_element(handle, element.key, values[:, None], compressed)
        for element, values in zip(CHANNEL, channel, strict=True):
            _set_element(handle, element.key, values, compressed)
        eccodes.codes_set(handle, "pack", 1)
        message = eccodes.codes_get_message(handle)
    start = bufr.describe(message).data_offset
    return message[start + 4 : start + bufr.length_at(message, start)]


def _set_element(handle: Any, key: str, values: np.ndarray, compressed: bool) -> None:
    """Set an element's *values*, which are (subset, repeat)."""
    import eccodes

    if np.isnan(values).all():
        return
    values = np.nan_to_num(values, nan=eccodes.CODES_MISSING_DOUBLE)
    # Without a rank, a key stands for all its occurrences, unless section 1 has a key of that name.
    if not compressed and key not in ("centre", "subCentre"):
        eccodes.codes_set_double_array(handle, key, values.ravel())
        return
    for rank, column in enumerate(values.T if compressed else values, 1):
        eccodes.codes_set_double_array(handle, f"#{rank}#{key}", np.ascontiguousarray(column))


def _message_ranges(lines: np.ndarray, most: int) -> Iterator[tuple[int, int]]:
    """Split the views into runs of at most *most*, between scan lines wherever one fits."""
    starts = np.r_[np.flatnonzero(np.r_[True, lines[1:] != lines[:-1]]), len(lines)]
    first = 0
    while first < len(lines):
        stop = int(starts[np.searchsorted(starts, first + most, "right") - 1])
        stop = stop if stop > first else first + most
        yield first, stop
        first = stop


def bufr_messages(
    views: Views,
    unfit: OutOfRange = refuse_values,
    compressed: bool = True,
    subsets: int | None = None,
    **identification: Any,
) -> Iterator[bytes]:
    """Encode messages of at most so many *subsets*. *identification* goes into their section 1."""
    count, channels = views.temperatures.shape
    values_each = len(VIEW) + 1 + len(CHANNEL) * channels
    bits_each = sum(element.bits + 6 for element in (*VIEW, *CHANNEL * channels))
    wanted = subsets or _VALUES_A_MESSAGE[compressed] // values_each
    most = max(1, min(wanted, bufr.MAX_SUBSETS, 8 * (bufr.MAX_LENGTH - 200) // bits_each - 1))
    by_channel = {**views.channel_fields, "temperature": views.temperatures}
    identification.setdefault("time", dt.datetime.now(dt.UTC))

    def part(element: Element, given: Mapping[str, ArrayLike], shape: tuple[int, ...], rows: slice) -> np.ndarray:
        return _fit_element(element, np.broadcast_to(given.get(element.name, np.nan), shape)[rows], unfit)

    for first, stop in _message_ranges(np.broadcast_to(views.fields["scan_line_number"], count), most):
        head = [part(element, views.fields, (count,), slice(first, stop)) for element in VIEW]
        channel = [part(element, by_channel, (count, channels), slice(first, stop)) for element in CHANNEL]
        data = _data_section(head, channel, compressed)
        yield bufr.frame(DESCRIPTORS, stop - first, compressed, data, **identification)
