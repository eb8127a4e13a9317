"""A file of any of the four ATOVS layouts."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES
from satpy_nsmc.core.line_series import day_times
from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.satellites import PLATFORM_ADVICE, given_satellite, record_given_satellite
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.swath import Lines, ScanProduct
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.sounders.atovs import checks, decoding, layouts
from satpy_nsmc.formats.sounders.atovs.checks import INTERLEAVED, SEPARATE, channel_order
from satpy_nsmc.formats.sounders.atovs.decoding import HIRS_VISIBLE, RANGES, Channel, Quantity
from satpy_nsmc.formats.sounders.atovs.layouts import (
    COLUMNS,
    ChannelFlag,
    LineFlag,
    PreprocessingFlag,
    ScanFlag,
    atovs_byte_order,
)
from satpy_nsmc.formats.sounders.datasets import (
    ATOVS_LINE_FIELDS,
    CONSTANTS,
    LINE_NUMBER,
    NO_CLASS,
    RADIANCE,
    SATELLITE_ALTITUDE,
    SURFACE_ALTITUDE,
    TEMPERATURE,
    VIEW_QUALITY,
    VISIBLE_RADIANCE,
    bit_meanings,
    checked_constants,
    on_swath,
    radiances,
    temperature_range,
)
from satpy_nsmc.formats.sounders.instruments import INSTRUMENTS, Instrument, hirs_of

#: One value a line.
_LINE_FIELDS: dict[str, dict[str, Any]] = {
    "scan_line_number": LINE_NUMBER,
    **ATOVS_LINE_FIELDS,
    "satellite_altitude": SATELLITE_ALTITUDE,
    "hirs_baseplate_temperature": {"long_name": "HIRS baseplate temperature", "units": "K"},
    "amsua1_shelf_temperature": {"long_name": "AMSU-A1 shelf temperature", "units": "K"},
    "amsua2_shelf_temperature": {"long_name": "AMSU-A2 shelf temperature", "units": "K"},
    "amsub_mixer_temperature": {"long_name": "temperature of the 183 GHz mixer", "units": "K"},
}
_AMSU_A = {"sensor": "amsua"}
_LEVEL_1D_FIELDS: dict[str, dict[str, Any]] = {
    "surface_altitude": SURFACE_ALTITUDE,
    "surface_type": {"long_name": "surface type from the map"},
    "microwave_surface_type": {"long_name": "surface type from AMSU-A", **_AMSU_A},
    "surface_cost_function": {"long_name": "cost function of the surface type from AMSU-A", "units": "1", **_AMSU_A},
    "scattering_index": {"long_name": "scattering index at 89 GHz", "units": "K", **_AMSU_A},
    "rain_probability": {"long_name": "probability of precipitation", "units": "1", **_AMSU_A},
    "preprocessing_flags": {"long_name": "results of mapping AMSU to the HIRS view"},
}

#: No other source confirms the scales of HIRS channel 20, so it claims none of Satpy's calibration levels.
_ALBEDO_1C = {"long_name": "albedo", "units": "1"}
_ALBEDO_1D = {"long_name": "albedo", "units": "%"}


_CLASSES = {"surface_type": layouts.SURFACE_TYPES, "microwave_surface_type": layouts.MICROWAVE_SURFACE_TYPES}
_BITS = {"quality_flags": LineFlag, "scan_quality_flags": ScanFlag, "channel_quality_flags": ChannelFlag}
_MICROWAVE_CODES = {10: "amsua", **checks.HUMIDITY_SOUNDERS}
#: At so many places along a file, a line and the next are read to test it.
_PLACES = 16
#: How many lines are read at a time where those do not suffice.
_LINES_A_CHUNK = 256


@dataclass(frozen=True)
class ATOVSOptions:
    """The ``reader_kwargs``."""

    #: Overrides the satellite that the header's id stands for.
    platform_name: str | None = None
    #: Keep the values that the flags call unusable.
    keep_flagged: bool = False
    #: Overrides what a HIRS file's data say of their order: ``separate`` or ``interleaved``.
    channel_order: str | None = None
    #: What the words of HIRS channel 20 are divided by.
    channel_20_scale: float | None = None

    def __post_init__(self) -> None:
        scale = self.channel_20_scale
        if scale is not None and not (isinstance(scale, Real) and 0 < scale < np.inf):
            raise UsageError(f"channel_20_scale is {scale!r}; give a positive number, such as 10000")
        if self.channel_order not in (None, SEPARATE, INTERLEAVED):
            raise UsageError(f"channel_order is {self.channel_order!r}; choose from {SEPARATE}, {INTERLEAVED}")


class ATOVSProduct(ScanProduct):
    """A pass or orbit of HIRS, AMSU-A, AMSU-B or MHS, or of all of them on the views of HIRS."""

    def __init__(self, source: Source, reader: str, options: ATOVSOptions) -> None:
        self.source, self.reader, self.options = source, reader, options
        kind = layouts.FORMATS[reader]
        self.layout, self._level_1d = kind.record, kind is layouts.LEVEL_1D
        self.order = atovs_byte_order(source.head) or ">"
        source.require(kind.header.size, "the header record")
        self._header_layout = kind.header
        code = self.fields["instrument_code"]
        self.assumptions.add(
            f"the byte order is {BYTE_ORDER_NAMES[self.order]}", f"only so is word 8 an instrument's code, {code}"
        )
        scanner = INSTRUMENTS["hirs-3" if self._level_1d or kind is layouts.HIRS else _MICROWAVE_CODES[code]]
        self.scan_seconds, self.chunking = scanner.scan_seconds, (4096, scanner.views)
        self.offset = self._count_header_records() * self.layout.size
        ends = [[self.fields[f"{end}_{part}"] for end in ("start", "end")] for part in ("year", "day", "millisecond")]
        self.scan_metadata(self.fields["scan_lines"], day_times(*ends))
        self._check_record_length()
        self.platform_name = self._platform()
        self._instruments = self._find_instruments()
        self.sensor = self._instruments[0].name
        self.region = "atovs" if self._level_1d else self.sensor
        self._channel_order = self._find_channel_order() if kind is layouts.HIRS else None
        checks.check_scan_width(self._sample, self.assumptions)

    @cached_property
    def fields(self) -> dict[str, Any]:
        """The header record."""
        fields = self._header_layout.unpack(self.source.read(0, self._header_layout.size), self.order)
        if "hirs_baseplate_temperature" in self.layout:
            for constants in fields["channel_constants"][12:HIRS_VISIBLE]:
                constants[0] *= layouts.CONSTANTS_SCALE / layouts.SHORT_WAVE_SCALE
        return fields

    @property
    def variant(self) -> str:
        """The kind of file and its byte order."""
        return f"{layouts.FORMATS[self.reader].description}, {BYTE_ORDER_NAMES[self.order]}-endian"

    def _count_header_records(self) -> int:
        """Take the header's count, unless scan lines begin sooner."""
        declared, dtype = max(1, self.fields["header_records"]), self.layout.dtype(self.order)
        if declared == 1:
            return 1
        records = self.source.records(dtype, 0, 0, min(declared + 1, self.source.size // dtype.itemsize))
        begun = decoding.follows(records[1:-1], records[2:], self.scan_seconds)
        begun &= ~np.isnat(decoding.line_times(records[1:-1]))
        if not begun.any():
            return declared
        count = 1 + int(begun.argmax())
        self.assumptions.add(
            f"the lines begin at record {count + 1}",
            f"its number or time leads on to the next record's, though the header claims {declared} records",
        )
        return count

    @cached_property
    def _line_pairs(self) -> list[Lines]:
        """Lines from all along the file, each with the next; the last with the one before."""
        rows = np.unique(np.linspace(0, self.lines - 1, _PLACES, dtype=int))
        firsts, count = rows.clip(max=max(0, self.lines - 2)), min(2, self.lines)
        dtype = self.layout.dtype(self.order)
        content = self.source.read_ranges((self.offset + firsts * dtype.itemsize).tolist(), count * dtype.itemsize)
        pairs = np.frombuffer(content, dtype).reshape(-1, count)
        return [Lines(pair, slice(own, own + 1)) for pair, own in zip(pairs, rows - firsts, strict=True)]

    @cached_property
    def _sample(self) -> np.ndarray:
        """Those of these lines that are not garbled."""
        sound = [lines.own[~decoding.garbled_lines(lines)].tobytes() for lines in self._line_pairs]
        return np.frombuffer(b"".join(sound), self.layout.dtype(self.order))

    def _chunks(self) -> Iterator[Lines]:
        for start in range(0, self.lines, _LINES_A_CHUNK):
            yield self.read_lines(start, min(start + _LINES_A_CHUNK, self.lines))

    def _check_record_length(self) -> None:
        """Prove that lines begin where they should, all along the file."""
        reading = f"a record has {self.layout.size} bytes"

        def in_step(lines: Lines) -> bool:
            return bool(decoding.follows(lines.records[:-1], lines.records[1:], self.scan_seconds).any())

        if any(map(in_step, self._line_pairs)) or any(map(in_step, self._chunks())):
            evidence = "the lines' numbers or times then follow on"
        elif self.source.size == self.offset + self.fields["scan_lines"] * self.layout.size:
            evidence = "the header's count of lines then gives the file's size"
        elif self.lines == len(self._sample) == 1:
            evidence = "its only line then begins with a time"
        else:
            raise self.error(
                f"in records of {self.layout.size} bytes no line follows another in number or time, "
                "so it has another record length or is damaged throughout"
            )
        garbled = sum(decoding.garbled_lines(lines)[0] and any(lines.own.tobytes()) for lines in self._line_pairs)
        doubt = None
        if garbled and not self.options.keep_flagged:
            doubt = (
                f"{garbled} of {len(self._line_pairs)} records along the file have no time and no number in step, "
                "as after a loss of bytes; such records are NaN"
            )
        self.assumptions.add(reading, evidence, doubt=doubt, option="keep_flagged" if doubt else None)

    def _platform(self) -> str:
        if name := given_satellite(self.options.platform_name):
            record_given_satellite(self.assumptions, name, self.start_time)
            return name
        number = self.fields["satellite_id"]
        if (name := checks.usual_satellite(number)) is None:
            raise self.error(
                f"satellite_id is {number}, which is no satellite known for this format; {PLATFORM_ADVICE}"
            )
        return checks.find_satellite(name, self.fields, self.start_time, self.assumptions)

    def _find_instruments(self) -> list[Instrument]:
        hirs, carried = hirs_of(self.platform_name), checks.humidity_sounder(self.platform_name)
        if self._level_1d:
            self.assumptions.add(f"the humidity sounder is {carried}", f"{self.platform_name} carries it")
            return [hirs, INSTRUMENTS["amsua"], INSTRUMENTS[carried]]
        named = _MICROWAVE_CODES.get(self.fields["instrument_code"], hirs.name)
        if named == "amsub" and carried == "mhs":  # The specification has no code for MHS.
            if self._constants(Channel(INSTRUMENTS[carried], 2, 1)):
                evidence = f"{self.platform_name} carries it and the header has its 157 GHz, though AMSU-B's code"
                self.assumptions.add("the instrument is MHS", evidence)
                return [INSTRUMENTS[carried]]
            doubt = f"{self.platform_name} carries MHS, two of whose channels have other frequencies"
            self.assumptions.add("the instrument is AMSU-B", "its code is 11", doubt=doubt, option="platform_name")
        return [INSTRUMENTS[named]]

    @cached_property
    def _channels(self) -> dict[str, Channel]:
        namings = [("hirs_", 1), ("amsua_", 1), ("amsub_", 16)]
        if not self._level_1d:
            namings = [("", 16 if _MICROWAVE_CODES.get(self.fields["instrument_code"]) == "amsub" else 1)]
        channels: dict[str, Channel] = {}
        for instrument, (prefix, first) in zip(self._instruments, namings, strict=True):
            for index in range(instrument.channels):
                channels[f"{prefix}{first + index}"] = Channel(instrument, index + 1, len(channels))
        return channels

    def _find_channel_order(self) -> str:
        shown = channel_order(self._sample) if len(self._sample) else None
        if given := self.options.channel_order:
            doubt = f"if {shown[0]}, {shown[1]}" if shown and shown[0] != given else None
            self.assumptions.add(f"the channels are {given}", "channel_order says so", doubt=doubt)
            return given
        in_chunks = (channel_order(lines.own) for lines in self._chunks())
        if shown := shown or next(filter(None, in_chunks), None):
            order, evidence = shown
            self.assumptions.add(f"the channels are {order}", evidence)
            return order
        chunks = (lines.own for lines in self._chunks())
        if all(np.array_equal(each["temperatures"], each["interleaved"][..., :HIRS_VISIBLE]) for each in chunks):
            self.assumptions.add(f"the channels are {SEPARATE}", "both orders give the same temperatures")
            return SEPARATE
        raise self.error(
            "its temperatures do not show whether channel 20 follows the other channels or stands among them; "
            f"pass reader_kwargs={{'channel_order': '{SEPARATE}'}} or '{INTERLEAVED}'"
        )

    def stored_times(self, records: np.ndarray) -> np.ndarray:
        """Decode each line's time."""
        return decoding.line_times(records)

    @property
    def sensors(self) -> set[str]:
        """Every instrument in the file."""
        return {instrument.name for instrument in self._instruments}

    @property
    def header(self) -> dict[str, Any]:
        """Every field of the header, decoded."""
        return {"byte_order": BYTE_ORDER_NAMES[self.order], **self.fields}

    def attrs(self) -> dict[str, Any]:
        """Add the orbit and the choice of channel order."""
        order = {"channel_order": self._channel_order} if self._channel_order else {}
        return {**super().attrs(), "orbit_number": self.fields["start_orbit"], **order}

    def _constants(self, channel: Channel) -> list[float] | None:
        """Return a channel's wavenumber and band correction, if the header has them."""
        if channel.visible:
            return None
        return checked_constants(self.fields["channel_constants"][channel.place], channel.wavenumber)

    def _describe(self, channel: Channel) -> dict[str, Any]:
        info = {**channel.instrument.band(channel.number), "sensor": channel.instrument.name}
        if channel.visible and self._level_1d:
            return info | (VISIBLE_RADIANCE if self.options.channel_20_scale else _ALBEDO_1D)
        if channel.visible:
            return info | _ALBEDO_1C
        offered = self._constants(channel) or not self._level_1d
        return info | {"calibration": TEMPERATURE | (RADIANCE if offered else {})}

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The channels, and every other field of the records."""
        channels = {name: self._describe(channel) for name, channel in self._channels.items()}
        views = {**channels, "view_quality_flags": VIEW_QUALITY, **(_LEVEL_1D_FIELDS if self._level_1d else {})}
        lines = {name: info for name, info in _LINE_FIELDS.items() if name in self.layout}
        return on_swath(self._instruments[0], views) | lines

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        views = (self._instruments[0].views,)
        if name in self._channels:
            return self._channel_variable(name, calibration)
        if name in _CLASSES:
            attrs = {**flag_attrs(_CLASSES[name], np.uint8), "_FillValue": NO_CLASS}
            return self.by_line(partial(self._classes, name), views, np.uint8, attrs=attrs)
        if name in ("preprocessing_flags", "view_quality_flags"):
            own = [key for key, channel in self._channels.items() if channel.instrument is self._instruments[0]]
            bits = bit_meanings(PreprocessingFlag) if name in COLUMNS else layouts.view_meanings(own, self._level_1d)
            attrs = flag_attrs(bits, np.uint32, "flag_masks")
            return self.by_line(partial(self._view_bits, name), views, np.uint32, attrs=attrs)
        if name in _BITS:
            return self.line_field(name, flag_attrs(bit_meanings(_BITS[name]), np.uint32, "flag_masks"))
        if name not in RANGES:
            return self.line_field(name, {})
        read = partial(self._checked(name, self._quantity(name)).decode, keep_flagged=self.options.keep_flagged)
        if name in COLUMNS:
            return self.by_line(read, views, timed=name not in POSITIONS)
        return self.by_line(read, (), dims=())

    def all_assumptions(self) -> list[str]:
        """List every inference, also those that are made for one dataset."""
        for name in self.datasets:
            self.variable(name)
        return super().all_assumptions()

    def _view_bits(self, name: str, lines: Lines) -> np.ndarray:
        return decoding.words_of(name, lines.own).astype(np.uint32)

    def _classes(self, name: str, lines: Lines) -> np.ndarray:
        words = decoding.words_of(name, lines.own)
        known = np.isin(words, list(_CLASSES[name]))
        if not self.options.keep_flagged:
            known[decoding.garbled_lines(lines)] = False
        return np.where(known, words, NO_CLASS).astype(np.uint8)

    def _quantity(self, name: str) -> Quantity:
        """Describe a dataset that is no channel."""
        field, _, scale = COLUMNS.get(name, (name, None, None))
        scale = scale or self.layout[field].scale
        if name == "rain_probability" and checks.holds_percent(self._chunks()):
            scale *= 100
            self.assumptions.add("rain_probability is stored in 0.01 %", "many words exceed 100", datasets=[name])
        if field == "positions":
            return Quantity(partial(decoding.position_degrees, name), 1, RANGES[name], decoding.unlocated)
        if field == "angles":
            return Quantity(partial(decoding.angle_words, name), scale, RANGES[name], decoding.unlocated)
        return Quantity(partial(decoding.words_of, name), scale, RANGES[name])

    def _checked(self, name: str, quantity: Quantity) -> Quantity:
        """Test a dataset's values. Beyond the sample, lines are read only until one has a value."""
        chunks = itertools.chain(self._line_pairs, self._chunks())
        cause = checks.why_empty(quantity, chunks, self.options.keep_flagged)
        if cause is None:
            checks.check_range(name, quantity, self._sample, self.assumptions)
        elif f"{name} is all NaN: {cause}" not in self.assumptions.lines(name):
            self.assumptions.add(f"{name} is all NaN", cause, datasets=[name])
            if name not in _LINE_FIELDS:  # Sound files leave those empty.
                warn(self.source.name, f"dataset {name} is all NaN: {cause}")
        return quantity

    def _channel_variable(self, name: str, calibration: str | None) -> Variable:
        channel = self._channels[name]
        field = "interleaved" if self._channel_order == INTERLEAVED else "temperatures"
        possible = temperature_range(channel.instrument)
        flagged = partial(decoding.unusable, channel, self._level_1d)
        words = partial(decoding.field_words, field, channel.place)
        quantity = Quantity(words, self.layout[field].scale, possible, flagged)
        constants = self._constants(channel)
        attrs = dict(zip(CONSTANTS, constants or (), strict=False))
        if channel.visible:
            quantity = self._channel_20(name, quantity)
        if calibration == "radiance":
            if not constants:
                raise self.error(
                    f"channel_constants of channel {name} are {self.fields['channel_constants'][channel.place]}, "
                    f"which give no radiance at about {channel.wavenumber:.5g} cm-1; "
                    "its brightness temperature can be loaded"
                )
            evidence = f"its wavenumber is {constants[0]:.5g} cm-1, and the nominal one {channel.wavenumber:.5g}"
            self.assumptions.add(f"the header has the constants of channel {name}", evidence, datasets=[name])
        read = partial(
            _measurement,
            self._checked(name, quantity),
            self.options.keep_flagged,
            constants if calibration == "radiance" else None,
        )
        return self.by_line(read, (self._instruments[0].views,), attrs=attrs)

    def _channel_20(self, name: str, quantity: Quantity) -> Quantity:
        """Settle the scale of HIRS's visible channel."""
        add = partial(self.assumptions.add, datasets=[name])
        if self._channel_order == SEPARATE:
            quantity = quantity._replace(words=partial(decoding.words_of, "albedos"))
        if scale := self.options.channel_20_scale:
            add(f"dataset {name} is divided by {scale:g}", "channel_20_scale says so")
            return quantity._replace(scale=scale, possible=(-np.inf, np.inf))
        if not self._level_1d:
            quantity = quantity._replace(scale=self.layout["albedos"].scale, possible=decoding.ALBEDO_RANGE)
        else:
            quantity = quantity._replace(possible=(100 * decoding.ALBEDO_RANGE[0], 100 * decoding.ALBEDO_RANGE[1]))
        if self._channel_order == SEPARATE:  # The specification states this scale.
            return quantity
        is_dark = not any((quantity.words(lines.own) > 0).any() for lines in self._chunks())
        if is_dark:
            return quantity
        if self._level_1d:
            evidence = "the specification calls it an albedo, and in its units a word of 3 would outshine sunlit snow"
            doubt = "other readers take it for a radiance times 1,000 or 10,000"
            add(f"{name} is an albedo in 0.01 %", evidence, doubt=doubt, option="channel_20_scale")
        else:
            doubt = "this file has AAPP's order, whose scale nothing confirms"
            add(
                "channel 20 is an albedo in 0.0001", "the specification says so", doubt=doubt, option="channel_20_scale"
            )
        return quantity


def _measurement(quantity: Quantity, keep_flagged: bool, constants: list[float] | None, lines: Lines) -> np.ndarray:
    """Return a channel's values, or with *constants* its radiances."""
    values = quantity.decode(lines, keep_flagged)
    return radiances(values, constants) if constants else values
