"""The datasets of one group of channels: their metadata, and how each is read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.hdf5 import Array
from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.fy3_sounder import decoding, layouts, scales
from satpy_nsmc.fy3_sounder.groups import Group
from satpy_nsmc.sounders.common import TEMPERATURE
from satpy_nsmc.sounders.instruments import Instrument, is_solar
from satpy_nsmc.sounders.product import LINE_NUMBER
from satpy_nsmc.sounders.records import NO_CLASS

#: The limits of a field whose possible values are not known.
_FINITE = (-1e38, 1e38)


class Dataset(NamedTuple):
    """Its metadata, in the form of a reader's YAML, and its values."""

    info: dict[str, Any]
    variable: Variable


def describe_group(
    group: Group, instrument: Instrument, first_number: int, prefix: str, assumptions: Assumptions
) -> dict[str, Dataset]:
    """Describe a group's channels, numbered from *first_number*, and its other fields, whose names get the *prefix*."""
    numbers = range(first_number, first_number + group.channels)
    datasets = dict(_channels(group, instrument, numbers, assumptions))
    datasets |= {prefix + name: dataset for name, dataset in _fields(group, assumptions)}
    datasets |= {prefix + name: _as_stored(name, array, group, numbers, prefix) for name, array in group.stored.items()}
    for misfit in group.misfits:
        assumptions.add("a dataset is left out", misfit, datasets=())
    positions = tuple(prefix + name for name in POSITIONS)
    for name, (info, variable) in datasets.items():
        info["resolution"] = instrument.resolution
        if name in positions:
            info["swath_resolution"] = instrument.swath_resolution
        elif variable.dims[-2:] == ("y", "x"):
            info["coordinates"] = positions
    return datasets


def _require_scale(array: Array) -> None:
    if not scales.has_scale(array):
        raise FormatError(
            array.source.name, f"{array.path} holds integers, and has no attribute Slope to scale them by"
        )


def _channels(
    group: Group, instrument: Instrument, numbers: range, assumptions: Assumptions
) -> Iterator[tuple[str, Dataset]]:
    array = group.temperatures
    _require_scale(array)
    if "fillvalue" not in array.attrs and instrument.name == "mwri" and array.dtype.kind == "i":
        array = replace(array, fills=(*array.fills, layouts.EARLY_MWRI_FILL))
    fills = " or ".join(f"{fill:g}" for fill in array.fills) or "none"
    for place, number in enumerate(numbers):
        name, band = str(number), instrument.band(number)
        if is_solar(band):
            scale = scales.scale_of(array, _FINITE, place, group.channels)
            info = {**band, "long_name": f"channel {number}, in an unknown unit"}
            reading = "the channels of reflected sunlight have no unit"
            assumptions.add(reading, f"they are among the temperatures of {array.path}", datasets=[name])
        else:
            scale, evidence = scales.temperature_scale(array, place, group.channels)
            info = {**band, "calibration": TEMPERATURE}
            assumptions.add(
                f"K = stored x {scale.slope:g} + {scale.intercept:g}, and NaN at the fill value ({fills}) "
                f"and outside {scale.limits[0]:.2f} to {scale.limits[1]:.2f} K",
                f"the scale is that of {array.path}, and {evidence}",
                datasets=[name],
            )
        channel = decoding.Channel(array, group.channel_axis, place, scale, name)
        reader = RangeReader(decoding.Lines, channel.decode) if channel.is_interleaved else RangeReader(channel.read)
        yield name, Dataset(info, Variable(reader, group.shape))


def _fields(group: Group, assumptions: Assumptions) -> Iterator[tuple[str, Dataset]]:
    for name, array in group.fields.items():
        if name in layouts.CLASSES:
            attrs = {**flag_attrs(layouts.CLASSES[name].meanings, np.uint8), "_FillValue": NO_CLASS}
            variable = Variable(RangeReader(partial(decoding.read_classes, array)), group.shape, np.uint8, attrs=attrs)
            yield name, Dataset({"long_name": layouts.CLASSES[name].long_name}, variable)
            continue
        if name.endswith("_angle") and array.dtype.str[1:] == "i2":
            array = replace(array, fills=(*array.fills, layouts.ANGLE_FILL))
        quantity = layouts.QUANTITIES[name]
        scale = scales.scale_of(array, quantity.limits)
        read = partial(decoding.read_quantity, array, scale, name)
        if name in POSITIONS:
            _require_scale(array)
            other = group.fields["latitude" if name == "longitude" else "longitude"]
            read = partial(decoding.read_position, array, scale, name, other)
        elif name.endswith("_angle") and not scales.has_scale(array):
            assumptions.add("a dataset is left out", f"{array.path} holds integers, and has no Slope", datasets=())
            continue
        yield name, Dataset(dict(quantity.info), Variable(RangeReader(read), group.shape))


def _as_stored(name: str, array: Array, group: Group, numbers: range, prefix: str) -> Dataset:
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
        RangeReader(partial(decoding.read_stored, array, line_axis, order)),
        tuple(array.shape[axis] for axis in order),
        dtype,
        tuple(dims[axis] for axis in order),
        {dim: list(numbers) for dim in dims if dim == f"{prefix}channel"},
        {"_FillValue": dtype.type(array.fills[0])} if array.fills and dtype.kind != "f" else {},
    )
    info = LINE_NUMBER if name == "scan_line_number" else {"long_name": f"{array.path}, as stored", "units": "1"}
    return Dataset(dict(info), variable)
