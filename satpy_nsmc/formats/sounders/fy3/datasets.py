"""The datasets of one group of channels: their metadata, their scales, and the functions that read their lines."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.hdf5 import Array
from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.sounders.datasets import KELVINS, LINE_NUMBER, NO_CLASS, TEMPERATURE
from satpy_nsmc.formats.sounders.fy3 import layouts
from satpy_nsmc.formats.sounders.fy3.layouts import ChannelGroup
from satpy_nsmc.formats.sounders.instruments import Instrument, is_solar

# Describing

#: The limits of a field whose possible values are not known.
_FINITE = (-1e38, 1e38)


class DatasetEntry(NamedTuple):
    """Its metadata, in the form of a reader's YAML, and its values."""

    info: dict[str, Any]
    variable: Variable


def describe_group(
    group: ChannelGroup, instrument: Instrument, first_number: int, prefix: str, assumptions: Assumptions
) -> dict[str, DatasetEntry]:
    """Describe a group's channels, numbered from *first_number*, and its other fields, whose names get the *prefix*."""
    numbers = range(first_number, first_number + group.channels)
    datasets = dict(_channels(group, instrument, numbers, assumptions))
    datasets |= {prefix + name: dataset for name, dataset in _fields(group, assumptions)}
    datasets |= {prefix + name: _as_stored(name, array, group, numbers, prefix) for name, array in group.stored.items()}
    for reason in group.omissions:
        assumptions.add("a dataset is left out", reason, datasets=())
    positions = tuple(prefix + name for name in POSITIONS)
    for name, (info, variable) in datasets.items():
        info["resolution"] = instrument.resolution
        if name in positions:
            info["swath_resolution"] = instrument.swath_resolution
        elif variable.dims[-2:] == ("y", "x"):
            info["coordinates"] = positions
    return datasets


def _require_scale(array: Array) -> None:
    if not _has_scale(array):
        raise FormatError(
            array.source.name, f"{array.path} holds integers, and has no attribute Slope to scale them by"
        )


def _channels(
    group: ChannelGroup, instrument: Instrument, numbers: range, assumptions: Assumptions
) -> Iterator[tuple[str, DatasetEntry]]:
    array = group.temperatures
    _require_scale(array)
    if "fillvalue" not in array.attrs and instrument.name == "mwri" and array.dtype.kind == "i":
        array = replace(array, fills=(*array.fills, layouts.EARLY_MWRI_FILL))
    fills = " or ".join(f"{fill:g}" for fill in array.fills) or "none"
    for place, number in enumerate(numbers):
        name, band = str(number), instrument.band(number)
        if is_solar(band):
            scale = _scale_of(array, _FINITE, place, group.channels)
            info = {**band, "long_name": f"channel {number}, in an unknown unit"}
            reading = "the channels of reflected sunlight have no unit"
            assumptions.add(reading, f"they are among the temperatures of {array.path}", datasets=[name])
        else:
            scale, evidence = _temperature_scale(array, place, group.channels)
            info = {**band, "calibration": TEMPERATURE}
            assumptions.add(
                f"K = stored x {scale.slope:g} + {scale.intercept:g}, and NaN at the fill value ({fills}) "
                f"and outside {scale.limits[0]:.2f} to {scale.limits[1]:.2f} K",
                f"the scale is that of {array.path}, and {evidence}",
                datasets=[name],
            )
        channel = StoredChannel(array, group.channel_axis, place, scale, name)
        reader = RangeReader(SharedLines, channel.decode) if channel.is_interleaved else RangeReader(channel.read)
        yield name, DatasetEntry(info, Variable(reader, group.shape))


def _fields(group: ChannelGroup, assumptions: Assumptions) -> Iterator[tuple[str, DatasetEntry]]:
    for name, array in group.fields.items():
        if name in layouts.CLASSES:
            attrs = {**flag_attrs(layouts.CLASSES[name].meanings, np.uint8), "_FillValue": NO_CLASS}
            variable = Variable(RangeReader(partial(_read_class_codes, array)), group.shape, np.uint8, attrs=attrs)
            yield name, DatasetEntry({"long_name": layouts.CLASSES[name].long_name}, variable)
            continue
        if name.endswith("_angle") and array.dtype.str[1:] == "i2":
            array = replace(array, fills=(*array.fills, layouts.ANGLE_FILL))
        quantity = layouts.QUANTITIES[name]
        scale = _scale_of(array, quantity.limits)
        read = partial(_read_scaled, array, scale, name)
        if name in POSITIONS:
            _require_scale(array)
            other = group.fields["latitude" if name == "longitude" else "longitude"]
            read = partial(_read_position, array, scale, name, other)
        elif name.endswith("_angle") and not _has_scale(array):
            assumptions.add("a dataset is left out", f"{array.path} holds integers, and has no Slope", datasets=())
            continue
        yield name, DatasetEntry(dict(quantity.info), Variable(RangeReader(read), group.shape))


def _as_stored(name: str, array: Array, group: ChannelGroup, numbers: range, prefix: str) -> DatasetEntry:
    """Describe flags or line numbers, naming each axis by its length."""
    lines, views = group.shape
    line_axis = array.shape.index(lines)
    if array.shape == group.temperatures.shape:
        line_axis = int(group.channel_axis == 0)
    unused = {views: "x", group.channels: f"{prefix}channel"}
    dims = tuple(
        "y" if axis == line_axis else unused.pop(length, f"{prefix}{name}_{axis}")
        for axis, length in enumerate(array.shape)
    )
    # The channel comes first, as Satpy's bands do.
    order = sorted(range(len(dims)), key=lambda axis: (dims[axis] == "x", dims[axis] == "y"))
    dtype = array.dtype.newbyteorder("=")
    variable = Variable(
        RangeReader(partial(_read_stored, array, line_axis, order)),
        tuple(array.shape[axis] for axis in order),
        dtype,
        tuple(dims[axis] for axis in order),
        {dim: list(numbers) for dim in dims if dim == f"{prefix}channel"},
        {"_FillValue": dtype.type(array.fills[0])} if array.fills and dtype.kind != "f" else {},
    )
    info = LINE_NUMBER if name == "scan_line_number" else {"long_name": f"{array.path}, as stored", "units": "1"}
    return DatasetEntry(dict(info), variable)


# Scales, from each dataset's attributes

#: Every instrument meets these temperatures, so a ``valid_range`` that leaves them out is not in stored units.
_COMMON_KELVINS = (200, 280)


def _coefficient(array: Array, name: str, place: int, channels: int) -> float | None:
    """Return ``Slope`` or ``Intercept``, which may be given once or for each channel."""
    if (found := array.attrs.get(name.lower())) is None:
        return None
    values = np.ravel(found)
    if values.dtype.kind in "iuf" and values.size and np.isfinite(values).all():
        if values.size == channels:
            return float(values[place])
        if (values == values[0]).all():
            return float(values[0])
    raise FormatError(
        array.source.name,
        f"the {name} of {array.path} is {found!r:.80}, and must be one number or one for each channel",
    )


def _has_scale(array: Array) -> bool:
    """Check whether the values can be decoded. Integers need a ``Slope``; one of 0 stands for none."""
    return array.dtype.kind == "f" or bool(np.any(np.ravel(array.attrs.get("slope", 0)) != 0))


def _scale_of(array: Array, limits: tuple[float, float], place: int = 0, channels: int = 1) -> LinearScale:
    """Return the scale of a dataset, or of the channel at *place* among its *channels*."""
    slope, intercept = (_coefficient(array, name, place, channels) for name in ("Slope", "Intercept"))
    return LinearScale(slope or 1, intercept or 0, limits)


def _temperature_scale(array: Array, place: int, channels: int) -> tuple[LinearScale, str]:
    """Return the scale of a channel, with the narrower of the possible and the valid range, and say which that is."""
    scale = _scale_of(array, KELVINS, place, channels)
    valid = np.ravel(array.attrs.get("validrange", ()))
    if valid.size != 2 or valid.dtype.kind not in "iuf":
        return scale, "it has no valid_range"
    lowest, highest = valid * scale.slope + scale.intercept
    if not (lowest <= _COMMON_KELVINS[0] and highest >= _COMMON_KELVINS[1]):
        return scale, f"its valid_range would mean {lowest:g} to {highest:g} K, and is ignored"
    margin = 1e-4  # For the rounding of float32, so that the range's own ends stay valid.
    limits = (max(KELVINS[0], float(lowest) - margin), min(KELVINS[1], float(highest) + margin))
    return LinearScale(scale.slope, scale.intercept, limits), f"its valid_range means {lowest:g} to {highest:g} K"


# Reading, in dask tasks

#: With fewer values than this, a few bad ones say nothing of the scale.
_MANY_VALUES = 10
_CACHED_LINES = 16


@dataclass(frozen=True)
class LinearScale:
    """Value = stored * slope + intercept, and the limits beyond which it is NaN."""

    slope: float
    intercept: float
    limits: tuple[float, float]

    def apply(self, stored: np.ndarray, array: Array, label: str) -> np.ndarray:
        """Decode values of *array*, in place if possible. If most are impossible, warn of the dataset *label*."""
        lowest, highest = self.limits
        if not stored.size:
            return stored.astype(np.float32)
        # Most lines have nothing to mask, which their extremes show more quickly than any mask.
        extremes = np.array([stored.min(), stored.max()])
        is_sound = not any(extremes[0] <= fill <= extremes[1] for fill in array.fills)
        extremes = self._scaled(extremes)
        if is_sound and lowest <= extremes.min() and extremes.max() <= highest:
            return self._scaled(stored)
        missing = array.is_fill(stored)
        values = self._scaled(stored)
        impossible = ((values < lowest) | (values > highest)) & ~missing
        count = np.count_nonzero(impossible)
        if count >= _MANY_VALUES and count > 0.9 * (values.size - np.count_nonzero(missing)):
            warn(
                array.source.name,
                f"{label} is NaN in {count} views: with Slope {self.slope:g} and Intercept {self.intercept:g}, "
                f"{array.path} gives values such as {values[impossible][0]:g}, outside {lowest:g} to {highest:g}",
            )
        values[missing | impossible] = np.nan
        return values

    def _scaled(self, stored: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(np.float32, copy=not stored.flags.writeable)
            if self.slope != 1:
                values *= np.float32(self.slope)
            if self.intercept:
                values += np.float32(self.intercept)
        return values


class SharedLines:
    """Some lines of a file. Channels that are stored together are read once, by the first task that needs one."""

    def __init__(self, start: int, stop: int) -> None:
        self.rows = slice(start, stop)
        self._cubes: dict[str, np.ndarray] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the values out of a pickle."""
        return SharedLines, (self.rows.start, self.rows.stop)

    def cube(self, array: Array, channel_axis: int) -> np.ndarray:
        """Return the stored values of all channels, as (channel, line, view)."""
        with self._lock:
            if array.path not in self._cubes:
                stored = array.read(_select(channel_axis, slice(None), self.rows))
                self._cubes[array.path] = _channels_first(stored, channel_axis)
            return self._cubes[array.path]


def _channels_first(stored: np.ndarray, channel_axis: int) -> np.ndarray:
    """Reorder a few lines at a time, which stay in the processor's cache. The result is read-only."""
    cube = moved = np.moveaxis(stored, channel_axis, 0)
    if channel_axis == 2:
        cube = np.empty(moved.shape, moved.dtype)
        for first in range(0, len(stored), _CACHED_LINES):
            cube[:, first : first + _CACHED_LINES] = moved[:, first : first + _CACHED_LINES]
    cube.flags.writeable = False
    return cube


def _select(channel_axis: int, channels: int | slice, rows: slice) -> tuple[int | slice, ...]:
    selection: list[int | slice] = [rows, slice(None)]
    selection.insert(channel_axis, channels)
    return tuple(selection)


@dataclass(frozen=True)
class StoredChannel:
    """One channel of a dataset of temperatures."""

    array: Array
    axis: int
    place: int
    scale: LinearScale
    name: str

    @property
    def is_interleaved(self) -> bool:
        """Whether reading it means reading other channels too."""
        return self.array.chunks[self.axis] > 1 if self.array.chunks else self.axis != 0

    def read(self, start: int, stop: int) -> np.ndarray:
        """Read some lines of this channel alone."""
        return self._scaled(self.array.read(_select(self.axis, self.place, slice(start, stop))))

    def decode(self, lines: SharedLines) -> np.ndarray:
        """Take this channel from the lines that it shares with the others."""
        return self._scaled(lines.cube(self.array, self.axis)[self.place])

    def _scaled(self, stored: np.ndarray) -> np.ndarray:
        return self.scale.apply(stored, self.array, f"channel {self.name}")


def _read_scaled(array: Array, scale: LinearScale, name: str, start: int, stop: int) -> np.ndarray:
    """Read a measurement for each view."""
    return scale.apply(array.read(slice(start, stop)), array, name)


def _read_position(array: Array, scale: LinearScale, name: str, other: Array, start: int, stop: int) -> np.ndarray:
    """Read longitudes or latitudes. A line that is all 0, in the *other* of the two as well, is not located."""
    values = _read_scaled(array, scale, name, start, stop)
    if not values[:, 0].all() and (blank := ~values.any(axis=1)).any():
        values[blank & ~other.read(slice(start, stop)).any(axis=1)] = np.nan
    values[values > 180] -= 360
    return values


def _read_class_codes(array: Array, start: int, stop: int) -> np.ndarray:
    """Read a class for each view."""
    stored = array.read(slice(start, stop))
    if stored.dtype == np.int8:  # HDF5's "char" is signed on some machines, and class 254 does not fit it.
        return np.where(array.is_fill(stored), np.uint8(NO_CLASS), stored.view(np.uint8))
    known = (stored >= 0) & (stored < NO_CLASS) & ~array.is_fill(stored)
    return np.where(known, stored, np.uint8(NO_CLASS)).astype(np.uint8)


def _read_stored(array: Array, line_axis: int, order: list[int], start: int, stop: int) -> np.ndarray:
    """Read values as they are stored, with the axes in the given *order*."""
    return array.read((*(slice(None),) * line_axis, slice(start, stop))).transpose(order)
