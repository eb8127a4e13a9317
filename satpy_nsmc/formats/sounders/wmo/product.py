"""A BUFR file in one of WMO's sounder templates."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.satellites import lifetime_conflict
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.sounders.bufr import spell
from satpy_nsmc.formats.sounders.bufr_decode import read_channels
from satpy_nsmc.formats.sounders.bufr_messages import Message, find_messages
from satpy_nsmc.formats.sounders.bufr_series import Ids, block_entries, choose_series, sort_messages
from satpy_nsmc.formats.sounders.bufr_subsets import stored_subsets
from satpy_nsmc.formats.sounders.datasets import (
    ANGLES,
    CONSTANTS,
    NO_CLASS,
    NO_NUMBER,
    RADIANCE,
    TEMPERATURE,
    VISIBLE_RADIANCE,
    WMO_SURFACES,
    checked_constants,
    on_swath,
    temperature_range,
)
from satpy_nsmc.formats.sounders.instruments import (
    INSTRUMENTS,
    WMO_INSTRUMENT_NAMES,
    WMO_SATELLITES,
    as_flown,
    check_instrument_option,
    hirs_of,
    instrument_named,
    wavenumber_of,
)
from satpy_nsmc.formats.sounders.placing import RecordBlock, ZenithSample, find_scan
from satpy_nsmc.formats.sounders.product import RecordProduct, spell_number
from satpy_nsmc.formats.sounders.records import Records, read_classes, read_quantity
from satpy_nsmc.formats.sounders.wmo import datasets, flags
from satpy_nsmc.formats.sounders.wmo.datasets import NO_FLAGS, WMORecords
from satpy_nsmc.formats.sounders.wmo.series import OTHER_SENSOR, SENSORS, WMOSeries, ids_of, measurement_of
from satpy_nsmc.formats.sounders.wmo.templates import templates_of

_MISFIT = "of another length than its template gives them"
_KEEP_FLAGGED = {"doubt": "the file does hold values there", "option": "keep_flagged"}


@dataclass(frozen=True)
class WMOOptions:
    """The ``reader_kwargs``."""

    #: In a file of several satellites or instruments, these two choose among them. They also stand in for unknown ids.
    platform_name: str | None = None
    instrument: str | None = None
    #: Keep the values that the flags call unusable.
    keep_flagged: bool = False

    def __post_init__(self) -> None:
        check_instrument_option(self.instrument)


class WMOProduct(RecordProduct):
    """Messages with one subset a view."""

    reader = "sounder_l1c_wmo"
    checked_variants = tuple(f"WMO BUFR 3 10 {number}, compressed" for number in ("008", "009", "010", "061"))

    def __init__(self, source: Source, options: WMOOptions) -> None:
        self.source, self.options = source, options
        found = sort_messages(source, find_messages(source, templates_of, _MISFIT), ids_of, self._begin_series)
        ids = self.accept_choice(choose_series(found, options.platform_name, options.instrument))
        self._series = found[ids]
        self._identify(ids)
        self._place()
        self._record_ids(ids)
        self._explain()
        self._header = {
            **self._series.header,
            "messages": len(self._entries),
            "subsets": int(self._first_records[-1]),
            "scan_lines": len(self.grid.times),
            "views": self.grid.width,
        }

    # Opening

    def _begin_series(self, first: Message, ids: Ids) -> WMOSeries:
        number = ids[1]
        instrument = INSTRUMENTS.get(WMO_INSTRUMENT_NAMES.get(number, ""))
        if number - OTHER_SENSOR in SENSORS or (instrument and instrument.spectrum):
            name = instrument.name if instrument else SENSORS[number - OTHER_SENSOR]
            raise ValueError(f"it is of {name}, which this reader does not take")
        instrument = instrument or instrument_named(self.options.instrument)
        if instrument is None or instrument.spectrum:
            raise ValueError(
                f"its instrument's code is {spell_number(number if number < OTHER_SENSOR else number - OTHER_SENSOR)}, "
                "which names no sounder known here; pass reader_kwargs={'instrument': ...}"
            )
        return WMOSeries(first, instrument)

    def _identify(self, ids: Ids) -> None:
        instrument = self._series.instrument
        name = self.name_platform(self.options.platform_name, WMO_SATELLITES.get(ids[0]), ids[0], instrument)
        if (wanted := instrument_named(self.options.instrument)) and wanted.name != instrument.name:
            raise self.error(f"it holds {instrument.name}, and the option instrument asks for {wanted.name}")
        if instrument.name.startswith("hirs") and "instrument_id" not in self._series.header:
            instrument = hirs_of(name)
        self.platform_name, self.instrument = name, as_flown(instrument, name)

    def _place(self) -> None:
        """Put the messages in order of time, and their views on the grid."""
        series = self._series
        lines, views, times = series.pop_placing()
        in_mode = np.concatenate(series.in_mode)
        series.in_mode = []
        edges = series.first_records
        starts, sizes = edges[:-1], np.diff(edges)
        order = np.argsort(np.fmin.reduceat(times, starts), kind="stable")
        self._entries = [series.entries[index] for index in order]
        self._first_records = np.r_[0, np.cumsum(sizes[order])]
        if (np.diff(order) < 0).any():
            taken = np.repeat(starts[order] - self._first_records[:-1], sizes[order]) + np.arange(len(times))
            lines, views, in_mode, times = (part[taken] for part in (lines, views, in_mode, times))
            self.assumptions.add("the messages are put in order of time", "they are stored in another order")

        sample = series.pop_sample()
        zeniths = ZenithSample(sample["view_number"], sample["sensor_zenith_angle"]) if sample else None
        scan = find_scan(self.instrument, views, zeniths)
        if not scan.first_view or [scan.width] != self.instrument.widths:
            self.assumptions.add(f"a scan has {scan.width} views, counted from {scan.first_view}", scan.evidence)
        record_bytes = 8 * max(entry.width for entry in self._entries)
        self.place(lines, views, times, scan, record_bytes, cuts=self._first_records, merge=True)
        self._in_mode = np.isin(np.arange(len(self.grid.times)), self.grid.record_rows()[in_mode])
        #: Alike in files that hold the same views.
        self.fingerprint = (self.platform_name, self.sensor, self.grid.times.tobytes(), zlib.crc32(views.data))

    def _record_ids(self, ids: Ids) -> None:
        stored, doubt = WMO_SATELLITES.get(ids[0]), None
        is_given = stored != self.platform_name
        # The option may have been meant to choose among the satellites of other files.
        if is_given and stored and not lifetime_conflict(stored, self.start_time):
            doubt = f"the file's id {ids[0]} stands for {stored}"
        self.record_platform(f"its id is {spell_number(ids[0])}", is_given=is_given, doubt=doubt)
        if self.sensor == "mhs" and self._series.header.get("sensor_indicator") == 4:
            self.assumptions.add("the instrument is mhs", f"its code is AMSU-B's, but {self.platform_name} carries MHS")

    def _explain(self) -> None:
        """Explain the datasets that come out empty, and the elements that are not taken at their word."""
        series = self._series
        dead = [name for name, channel in self._channels.items() if channel not in series.measured]
        self.explain_empty(dead, "no subset has a possible value there")
        elements = {name: name for name in (*POSITIONS, *ANGLES)} | self._fields
        empty = [name for name, element in elements.items() if element in series.empty]
        empty += [name for name in ANGLES if name not in series.elements]
        self.explain_empty(empty, "no subset has a value there")
        if not self.options.keep_flagged:
            hidden = [name for name, channel in self._channels.items() if channel in series.measured - series.usable]
            self.explain_empty(hidden, "the flags call every value unusable", **_KEEP_FLAGGED)
            if not series.located and "latitude" not in series.empty:
                self.explain_empty([*POSITIONS, *ANGLES], "the flags call every line unlocated", **_KEEP_FLAGGED)
        if "surface_flag" in self._fields:
            marks = ", ".join(map(str, sorted(series.surface_marks - WMO_SURFACES.keys())))
            reading = "the surface flag is given as stored, without meanings"
            self.assume_on_loading(["surface_flag"], reading, f"WMO's table has no code {marks}")

    @cached_property
    def _kept_lines(self) -> tuple[int, ...]:
        """The times of the lines that are sound in spite of their instrument mode."""
        if not self._in_mode.any():
            return ()
        near = flags.near_flagged(self._in_mode)
        times, flagged, temperatures = self.grid.times[near], self._in_mode[near], self._temperatures_of(near)
        scans = (times - np.datetime64(self.start_time)) / np.timedelta64(1, "s") / self.instrument.scan_seconds
        matching = flags.match_neighbours(temperatures, flagged, scans)
        kept, measured = int(matching.sum()), int(np.isfinite(temperatures[flagged]).any(axis=(1, 2)).sum())
        if measured:
            rest = ", and the rest are NaN" if kept < measured else ""
            self.assumptions.add(
                f"{kept} of the {measured} lines flagged as uncalibrated due to instrument mode are kept{rest}",
                "those match their neighbours in every channel, as closely as other lines do",
                option="keep_flagged" if kept < measured else None,
                datasets=self._channels,
            )
        return tuple(times[flagged][matching].view(np.int64).tolist())

    def _temperatures_of(self, lines: np.ndarray) -> np.ndarray:
        """Look up some lines' temperatures, as (line, view, channel)."""
        rows = self.grid.record_rows()
        wanted = lines[rows] & (rows >= 0)
        found_rows = np.cumsum(lines) - 1
        found = np.full((int(lines.sum()), self.grid.width, self.instrument.channels), np.nan, np.float32)
        for index in np.flatnonzero(np.logical_or.reduceat(wanted, self._first_records[:-1])):
            entry, own = self._entries[index], slice(*self._first_records[index : index + 2])
            bits = entry.bits(self.source.name, self.source.read(entry.offset, entry.length))
            subsets = stored_subsets(entry, bits, self._series.numbering)
            table = np.empty((self.instrument.channels, entry.subsets))
            for channel, row in enumerate(table, 1):
                row[:] = subsets.get("temperature", channel)
            taken = wanted[own]
            columns = subsets.table(["view_number"])[0, taken].astype(int) - self.grid.first_view
            found[found_rows[rows[own][taken]], columns] = table[:, taken].T
        low, high = temperature_range(self.instrument)
        found[(found < low) | (found > high)] = np.nan
        return found

    def all_assumptions(self) -> list[str]:
        """List every inference, also those that are made for one channel."""
        if not (self.choice and self.choice.complaint):
            for name in self._channels:
                self.variable(name)
        return super().all_assumptions()

    # Datasets

    @property
    def variant(self) -> str:
        """The templates of the messages, and whether they are compressed."""
        kinds = {(entry.template.descriptors, entry.compressed) for entry in self._entries}
        forms = {f"{spell(descriptors)}, {'compressed' if packed else 'uncompressed'}" for descriptors, packed in kinds}
        return f"WMO BUFR {' and '.join(sorted(forms))}"

    @property
    def header(self) -> dict[str, Any]:
        """The first message's sections and constant elements, and a summary of the rest."""
        return self._header

    def attrs(self) -> dict[str, Any]:
        """Add the first orbit's number."""
        return super().attrs() | {key: self._header[key] for key in self._header.keys() & {"orbit_number"}}

    @cached_property
    def _channels(self) -> dict[str, int]:
        """Each channel's place from 1, by its name."""
        first = self.instrument.first_number
        return {str(first + index): index + 1 for index in range(self.instrument.channels)}

    @cached_property
    def _fields(self) -> dict[str, str]:
        """The element behind each further dataset."""
        held = self._series.elements
        elements = {name: name for name in (*datasets.VIEW_FIELDS, *datasets.LINE_FIELDS) if name in held}
        elements |= {name: own for name, own in datasets.ATMS_ELEMENTS.items() if own in held}
        if self._series.surface_marks - WMO_SURFACES.keys():
            elements["surface_flag"] = elements.pop("surface_type")
        return elements

    @cached_property
    def _radiometers(self) -> dict[str, int]:
        family = self.sensor.split("-")[0]
        held = {code for codes in self._series.radiometers.values() for code in codes}
        known = datasets.RADIOMETERS.items()
        return {name: code for code, (owner, name) in known if owner == family and code in held}

    def describe_datasets(self) -> dict[str, dict[str, Any]]:
        """Return the channels, and the other fields that the templates have."""
        views = {}
        for name, channel in self._channels.items():
            visible = measurement_of(self.instrument, channel) != "temperature"
            levels = VISIBLE_RADIANCE if visible else {"calibration": TEMPERATURE | RADIANCE}
            views[name] = self.instrument.bands[channel - 1] | levels
        views |= {name: info for name, info in datasets.VIEW_FIELDS.items() if name in (*self._fields, "time_offset")}
        lines = {name: info for name, info in datasets.LINE_FIELDS.items() if name in self._fields}
        lines |= {name: {"long_name": "radiometer's temperature", "units": "K"} for name in self._radiometers}
        return on_swath(self.instrument, views) | lines

    def block_reader(self, block: RecordBlock) -> Callable[[], Records]:
        """Return the function that decodes a block in a task."""
        entries = block_entries(self._entries, self._first_records, block)
        return partial(WMORecords, self.source, entries, self._series.numbering, block)

    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read a dataset."""
        if name in self._channels:
            return self._channel_variable(name, calibration)
        if name in POSITIONS or name in ANGLES:
            read = partial(datasets.read_geometry, name, self.options.keep_flagged)
            return self.on_views(read, timed=name not in POSITIONS)
        if name in self._radiometers:
            return self.on_lines(partial(datasets.read_radiometer, self._radiometers[name]), {})
        element = self._fields[name]
        if name.endswith("_flags"):
            return self._flags_variable(name, element)
        if name in datasets.BY_CHANNEL:
            read = partial(read_channels, element, list(self._channels.values()))
            return self.on_channels(read, [int(channel) for channel in self._channels])
        if element == "surface_type":
            attrs = flag_attrs(WMO_SURFACES, np.uint8) if name == element else {}
            return self.on_views(partial(read_classes, element), np.uint8, attrs | {"_FillValue": NO_CLASS})
        if name == "surface_altitude":
            return self.on_views(partial(read_quantity, name))
        if name == "satellite_altitude":
            return self.on_lines(partial(datasets.read_line_quantity, name, 1e-3), {})
        attrs = flag_attrs(flags.GEOLOCATION, np.int32) if name == "geolocation_quality" else {}
        return self.on_lines(partial(datasets.read_line_numbers, name), {}, np.int32, attrs | {"_FillValue": NO_NUMBER})

    def _flags_variable(self, name: str, element: str) -> Variable:
        meanings = flags.view_meanings(self._channels) if element == "view_quality_flags" else flags.MEANINGS[element]
        attrs = flag_attrs(meanings, np.uint32, "flag_masks") | {"_FillValue": NO_FLAGS}
        if name == "view_quality_flags":
            return self.on_views(partial(datasets.read_view_flags, element), np.uint32, attrs)
        if name == "channel_quality_flags":
            read = partial(datasets.read_channel_flags, element, self.instrument.channels)
            return self.on_lines(read, {f"{name}_1": self.instrument.channels}, np.uint32, attrs)
        return self.on_lines(partial(datasets.read_line_flags, element), {}, np.uint32, attrs)

    def _channel_variable(self, name: str, calibration: str | None) -> Variable:
        channel = self._channels[name]
        element = measurement_of(self.instrument, channel)
        kept_lines = None if self.options.keep_flagged else self._kept_lines
        if element != "temperature":
            reading, evidence = f"channel {name} is given as stored", "nothing confirms the unit of 0 14 045"
            self.assumptions.add(reading, evidence, datasets=[name])
            return self.on_views(datasets.ChannelReader(element, channel, (0, np.inf), kept_lines))
        constants = self._constants(name, for_radiance=calibration == "radiance")
        possible = temperature_range(self.instrument)
        read = datasets.ChannelReader(
            element, channel, possible, kept_lines, constants if calibration == "radiance" else None
        )
        return self.on_views(read, attrs=dict(zip(CONSTANTS, constants or (), strict=False)))

    def _constants(self, name: str, for_radiance: bool) -> list[float] | None:
        """Return a channel's wavenumber and band correction, if they can be its own."""
        channel = self._channels[name]
        band = self.instrument.bands[channel - 1]
        nominal = wavenumber_of(band)
        stored = self._series.constants.get(channel, (np.nan,) * 3)
        constants = checked_constants(stored, nominal)
        # A microwave channel's centre is fixed, and its band is narrow. A dead channel has no value to convert.
        if constants is None and for_radiance and ("wavelength" not in band or channel not in self._series.measured):
            constants = checked_constants((stored[0], 0, 1), nominal) or [nominal, 0, 1]
            reading = f"the radiance of channel {name} is Planck's at {constants[0]:.5g} cm-1, without band correction"
            self.assumptions.add(reading, "the file has no complete constants that fit the channel", datasets=[name])
        if constants is None and for_radiance:
            raise self.error(
                f"the constants of channel {name} are {list(stored)}, which give no radiance at about "
                f"{nominal:.5g} cm-1; its brightness temperature can be loaded"
            )
        return constants
