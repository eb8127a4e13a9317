"""A BUFR file of QX/T 139."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.bufr_bits import Template
from satpy_nsmc.formats.sounders.bufr_decode import BUFRRecords, read_channels
from satpy_nsmc.formats.sounders.bufr_messages import Message, MessageEntry, check_decodable, find_messages
from satpy_nsmc.formats.sounders.bufr_series import (
    Ids,
    MessageSeries,
    block_entries,
    choose_series,
    read_ids,
    sort_messages,
)
from satpy_nsmc.formats.sounders.bufr_subsets import Numbering, Subsets, stored_subsets
from satpy_nsmc.formats.sounders.datasets import ANGLES, KELVINS
from satpy_nsmc.formats.sounders.instruments import SPEED_OF_LIGHT, Band, microwave, wavenumber_of
from satpy_nsmc.formats.sounders.l1c import codes
from satpy_nsmc.formats.sounders.l1c.codes import SURFACES
from satpy_nsmc.formats.sounders.l1c.layouts import CHANNEL, VIEW, templates
from satpy_nsmc.formats.sounders.l1c.product import FIELDS, L1COptions, L1CProduct
from satpy_nsmc.formats.sounders.placing import RecordBlock, ZenithSample
from satpy_nsmc.formats.sounders.product import spell_number
from satpy_nsmc.formats.sounders.records import Records

_MISFIT = "neither in WMO's layout nor in table 6's"
#: A channel's centre differs from one flight model to the next by less than this share.
_SAME_BAND = 0.02
_SAMPLED = ("view_number", "sensor_zenith_angle", "surface_type", "surface_altitude")
_HEADER = ("product_qualifier", "centre", "sub_centre", "satellite_id", "instrument_id", "orbit_number")
_CHANNEL_CONSTANTS = ("wavelength", "band_correction_offset", "band_correction_slope")
#: Every subset gets a temperature for each channel that occurs anywhere in the file. Real ones take many times this.
_LEAST_BYTES_A_TEMPERATURE = 1 / 64


def _templates_of(description: bufr.MessageDescription) -> tuple[Template, ...]:
    """List the layouts that a message may have."""
    if found := templates(description.descriptors):
        return found
    raise ValueError(f"it has the template {bufr.spell(description.descriptors, 16)}, which is not QX/T 139's")


def _ids_of(message: Message) -> Ids:
    satellite, instrument = read_ids(message, "satellite_id", "instrument_id")
    return satellite, instrument


class _L1CSeries(MessageSeries):
    """Also finds the channels, which may be any selection, and which of them have values."""

    def __init__(self, first: Message, _ids: Ids) -> None:
        super().__init__(Numbering(), _SAMPLED)
        self.header: dict[str, Any] = {
            "encoding": "BUFR",
            "layout": "WMO" if "cloud_top_altitude" in first.entry.template.fields else "table 6 as printed",
            "first_message": first.description.fields(),
        }
        subsets = stored_subsets(first.entry, first.bits, self.numbering)
        for name, value in zip(_HEADER, np.fmax.reduce(subsets.table(_HEADER), axis=1), strict=True):
            self.header[name] = None if np.isnan(value) else int(value)
        #: The wavelength and band correction of each channel, where the file has them.
        self.constants: dict[int, dict[str, float]] = {}
        self.has_confidence = False
        #: The channels with a value above 0, and those with a possible temperature.
        self.has_positive: set[int] = set()
        self.has_temperature: set[int] = set()
        #: The subsets of its longest message and of all, and the bytes of their data.
        self._longest = self._subsets = self._bytes = 0

    def inspect(self, subsets: Subsets) -> None:
        """Note new channels, and look for values in those that have had none so far."""
        channels = subsets.channel_map.holdings.keys()
        for channel in channels - self.constants.keys():
            constants = {name: subsets.first(name, channel) for name in _CHANNEL_CONSTANTS}
            self.constants[channel] = {name: value for name, value in constants.items() if not math.isnan(value)}
        self._check_size(self.entries[-1])
        self.has_confidence = self.has_confidence or subsets.any_channel_has("confidence")
        for channel in channels - self.has_temperature:
            values = np.asarray(subsets.get("temperature", channel))
            if (values > 0).any():
                self.has_positive.add(channel)
            if ((values >= KELVINS[0]) & (values <= KELVINS[1])).any():
                self.has_temperature.add(channel)

    def _check_size(self, entry: MessageEntry) -> None:
        self._longest = max(self._longest, entry.subsets)
        self._subsets += entry.subsets
        self._bytes += entry.length
        channels = len(self.constants)
        check_decodable(self._longest, len(VIEW) + channels * len(CHANNEL))
        if self._subsets * channels > 2**24 + self._bytes / _LEAST_BYTES_A_TEMPERATURE:
            raise ValueError(
                f"it brings the file to {self._subsets} subsets of {channels} channels, "
                f"more than {self._bytes} bytes can hold"
            )


class L1CBUFRProduct(L1CProduct):
    """Messages with one subset a view."""

    field_names = (*(element.name for element in VIEW), "channel_confidence")

    def __init__(self, source: Source, options: L1COptions) -> None:
        self.source, self.options = source, options
        found = sort_messages(source, find_messages(source, _templates_of, _MISFIT), _ids_of, _L1CSeries)
        choice = choose_series(found, options.platform_name, options.instrument, codes.INSTRUMENT_NAMES)
        ids = self.accept_choice(choice)
        series = found[ids]
        self.identify(self.instruments(ids[1])[0], ids)
        self._entries, self._first_records = series.entries, series.first_records
        self._constants = series.constants
        self.channel_numbers = sorted(series.constants)
        self._check_numbers(any(entry.is_counted for entry in series.entries))

        lines, views, times = series.pop_placing()
        sample = series.pop_sample()
        scan = self.find_scan(views, ZenithSample(sample["view_number"], sample["sensor_zenith_angle"]))
        decoded_bytes = 4 * (len(VIEW) + 2 * len(self.channel_numbers))
        self.place(lines, views, times, scan, decoded_bytes, cuts=self._first_records)

        self.record_platform(f"its id is {spell_number(ids[0])}", is_given=bool(options.platform_name))
        marks = {int(mark) for mark in np.unique(sample["surface_type"]) if np.isfinite(mark)}
        # The standard prescribes WMO's coding, so only marks that it lacks raise the question.
        self.find_surface_coding("wmo", set() if marks <= SURFACES["wmo"].keys() else marks, sample)
        self._explain(series)
        self._header = {
            **series.header,
            "messages": len(series.entries),
            "subsets": len(lines),
            "channels": len(self.channel_numbers),
            "scan_lines": len(self.grid.times),
            "views": self.grid.width,
        }

    @property
    def variant(self) -> str:
        """The encoding and the instrument."""
        return f"QX/T 139 BUFR of {self.sensor}"

    def _check_numbers(self, counted: bool) -> None:
        """Decide whether the channels' numbers are the instrument's own."""
        numbers, instrument = self.channel_numbers, self.instrument
        last = max(numbers, default=0)
        reason = None
        if counted and len(numbers) != instrument.channels:
            reason = f"the messages have no channel numbers, and {len(numbers)} channels"
        elif instrument.name == "mwts-3" and last == 15:
            reason = "table A.1 gives MWTS-III 15 channels, and does not say which of its 17 they are"
        elif instrument.spectrum and last == len(numbers) < instrument.spectrum:
            reason = f"the numbers 1 to {last} may merely count a selection"
        elif not instrument.spectrum and not all(map(instrument.band, numbers)):
            reason = f"the numbers run to {last}, and {instrument.name} has {instrument.channels} channels"
        self.numbered = reason is None
        if reason:
            reading = "a channel has a frequency or wavelength only if the file gives it"
            self.assume_on_loading(list(self._channels), reading, reason)
        elif differing := [str(number) for number in numbers if self._contradicts_table(number)]:
            reading = f"channels {', '.join(differing[:12])} have the frequency or wavelength that the file gives"
            self.assume_on_loading(differing, reading, f"it is not that of these channels of {instrument.name}")

    def _contradicts_table(self, number: int) -> bool:
        metres = self._constants[number].get("wavelength")
        return bool(metres and abs(100 * metres * wavenumber_of(self.instrument.band(number)) - 1) > _SAME_BAND)

    def _explain(self, series: _L1CSeries) -> None:
        if series.header["layout"] != "WMO":
            self.assumptions.add(
                "the first message follows table 6 as printed, without the cloud-top height",
                "only so do its subsets fill its data",
            )
        self.explain_channels(
            (number in series.has_positive for number in self.channel_numbers),
            (number in series.has_temperature for number in self.channel_numbers),
        )
        held = {*series.first_values, "channel_confidence"} if series.has_confidence else series.first_values
        empty = [name for name in (*POSITIONS, *ANGLES, *FIELDS) if name in self.field_names and name not in held]
        self.explain_empty(empty, "every record has a missing value there")

    @property
    def header(self) -> dict[str, Any]:
        """The first message's sections, and a summary of the rest."""
        return self._header

    def attrs(self) -> dict[str, Any]:
        """Add the first orbit's number."""
        orbit = self._header["orbit_number"]
        return super().attrs() | ({} if orbit is None else {"orbit_number": orbit})

    def band(self, number: int) -> Band:
        """Describe a channel: from the instrument's table, which has widths and side bands, or else from the file."""
        metres, band = self._constants[number].get("wavelength"), super().band(number)
        if not metres:  # CrIS has other numbers at full resolution.
            return {} if self.instrument.name == "cris" else band
        if band and not self.instrument.spectrum and not self._contradicts_table(number):
            return band
        if metres > 1e-4:
            return microwave(round(SPEED_OF_LIGHT / 1e9 / metres, 3), 0.2)
        return {"wavelength": [round(1e6 * metres + side * 0.0005, 4) for side in (-1, 0, 1)]}

    def channel_attrs(self, number: int) -> dict[str, Any]:
        """Add the wavenumber in cm-1 and the band correction."""
        attrs = dict(self._constants[number])
        metres = attrs.pop("wavelength", None)
        return super().channel_attrs(number) | attrs | ({"central_wavenumber": 0.01 / metres} if metres else {})

    def block_reader(self, block: RecordBlock) -> Callable[[], Records]:
        """Return the function that decodes a block in a task."""
        entries = block_entries(self._entries, self._first_records, block)
        return partial(BUFRRecords, self.source, entries, Numbering(), block)

    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read a dataset."""
        if name == "channel_confidence":
            return self.on_channels(partial(read_channels, "confidence", self.channel_numbers), self.channel_numbers)
        return super().describe_variable(name, calibration)
