"""A flat binary file of QX/T 139, or of its relatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder, Layout, decode_field
from satpy_nsmc.core.product import flag_attrs
from satpy_nsmc.core.satellites import spell_satellite
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders.bufr_bits import TIME_PARTS
from satpy_nsmc.formats.sounders.datasets import NO_NUMBER
from satpy_nsmc.formats.sounders.instruments import Instrument
from satpy_nsmc.formats.sounders.l1c import codes, flat_inference
from satpy_nsmc.formats.sounders.l1c.flat_inference import RecordSplit, RecordStatistics
from satpy_nsmc.formats.sounders.l1c.layouts import BASIC, FILL, FILLS, MWRI_EXTENSIONS, flat_layout
from satpy_nsmc.formats.sounders.l1c.product import L1COptions, L1CProduct
from satpy_nsmc.formats.sounders.placing import RecordBlock, ZenithSample
from satpy_nsmc.formats.sounders.product import spell_number
from satpy_nsmc.formats.sounders.records import LIMITS, Records

#: What a processor's cache is sure to hold.
_CACHED_BYTES = 2**18
_FEW_CHANNELS = 32
_MONITORING_FILL = -9999
#: The fill value is also -99.99 degrees in these fields. It is missing where their partner is.
_PARTNERS = {
    "longitude": "latitude",
    "sensor_azimuth_angle": "sensor_zenith_angle",
    "solar_azimuth_angle": "solar_zenith_angle",
}
#: In hundredths of a degree: how near to -99.99 a neighbour must be to confirm it.
_NEIGHBOURLY = 1000


class RecordFormat(NamedTuple):
    """All that a task needs to know of the records."""

    channels: int
    #: The names of the fields after them.
    extensions: tuple[str, ...]
    #: The words of a name before each record.
    skip: int
    order: ByteOrder
    #: What the file has multiplied fields by, where that may differ from table 1.
    scales: dict[str, float]

    @property
    def layout(self) -> Layout:
        """The record."""
        return flat_layout(self.channels, self.extensions, self.skip)


@dataclass
class FlatRecords(Records):
    """The records of a block, as they are stored."""

    block: RecordBlock
    record_format: RecordFormat
    stored: np.ndarray

    @classmethod
    def read(cls, source: Source, record_format: RecordFormat, block: RecordBlock) -> FlatRecords:
        """Read a block."""
        return cls(
            block,
            record_format,
            source.records(record_format.layout.dtype(record_format.order), 0, block.first, block.stop),
        )

    def _scaled(self, name: str, words: np.ndarray) -> np.ndarray:
        values = words.astype(np.float32)
        missing = np.abs(values) == FILL
        if (doubtful := np.flatnonzero(values == _MONITORING_FILL)).size:
            missing[doubtful] = self._are_fills(name, doubtful)
        scale = self.record_format.scales.get(name) or self.record_format.layout[name].scale
        values = values / scale if scale >= 1 else values * round(1 / scale)
        values[missing] = np.nan
        return values

    def _are_fills(self, name: str, places: np.ndarray) -> np.ndarray | bool:
        """Find which of the words that are -9999 stand for a missing value."""
        if name not in _PARTNERS:
            return bool(self.record_format.skip) or name != "wind_from_direction"
        fills = np.isin(self.stored[_PARTNERS[name]][places], FILLS)
        if self.record_format.skip:  # Monitoring files fill single fields with it.
            neighbours = np.clip([places - 1, places + 1], 0, len(self.stored) - 1)
            distances = np.abs(self.stored[name][neighbours].astype(np.int64) - _MONITORING_FILL)
            fills |= ~((distances > 0) & (distances < _NEIGHBOURLY)).any(axis=0)
        return fills

    def column(self, name: str, channel: int | None = None) -> np.ndarray:
        """Scale a field, or the temperatures at the place *channel*."""
        if channel is None:
            return self._scaled(name, self.stored[name])
        if self.record_format.channels > _FEW_CHANNELS:
            return self._scaled("temperatures", self.stored["temperatures"][:, channel])
        return self._scaled("temperatures", self._planes[channel])

    def numbers(self, name: str) -> np.ndarray:
        """Take a field as it is."""
        words = self.stored[name].astype(np.int32)
        words[(words == _MONITORING_FILL) | (words == -FILL)] = NO_NUMBER
        return words

    @cached_property
    def _planes(self) -> np.ndarray:
        """The channels one after another. Taking each from the records by itself would go through them all again."""
        words = self.stored["temperatures"]
        planes, step = np.empty(words.shape[::-1], np.int32), _CACHED_BYTES // self.stored.itemsize
        for first in range(0, len(words), step):
            planes[:, first : first + step] = words[first : first + step].T
        return planes


#: The lowest bits of a monitoring file's quality word are about the line. One for each channel follows.
_LINE_BITS = 4
_NO_DATASETS = ("satellite_id", "instrument_id", "view_number", "scan_line_number", *TIME_PARTS)


class FlatProduct(L1CProduct):
    """Records of 32-bit words, with no header."""

    def __init__(self, source: Source, skip: int, order: ByteOrder, options: L1COptions) -> None:
        self.source, self.options = source, options
        ids = np.frombuffer(source.head, order + "i4", 2, skip).tolist()
        instruments = self.instruments(ids[1], monitoring=bool(skip))
        words = flat_inference.record_words(
            source.start(flat_inference.SAMPLE_BYTES), skip, order
        ) or self._only_record(skip)
        stats = RecordStatistics(source, np.dtype((order + "i4", (words,))), skip // 4)
        count = source.count_records(0, 4 * words, what="record")
        self.assumptions.add(
            f"a record has {4 * words} bytes, {BYTE_ORDER_NAMES[order]}-endian",
            f"read so, the first has a possible time and position, and all {count} have its ids or are empty",
        )

        split = self._find_channels(instruments, words - skip // 4 - len(BASIC), stats, ids[1], bool(skip))
        self.channel_numbers = list(options.channel_numbers or range(1, split.channels + 1))
        self.numbered = bool(options.channel_numbers) or split.channels == split.instrument.channels
        spelt = source.head[:skip] or source.head[:4]
        named = spell_satellite(decode_field(spelt)) or spell_satellite(decode_field(spelt[::-1]))
        self.identify(split.instrument, ids, named)

        self._format = RecordFormat(split.channels, split.extensions, skip // 4, order, self._find_scales(split, stats))
        self._monitoring = bool(skip) and split.extensions != MWRI_EXTENSIONS
        self.field_names = [field.name for field in self._format.layout]
        sample = stats.sample
        scan = self.find_scan(stats.views, ZenithSample(sample["view_number"], sample["sensor_zenith_angle"] / 100))
        self.place(stats.lines, stats.views, stats.times, scan, 4 * words)
        self._record_ids(ids, named)
        altitudes = {"surface_altitude": sample["surface_altitude"] / self._format.scales["surface_altitude"]}
        self.find_surface_coding(codes.usual_coding(self.platform_name), stats.surface_marks, sample | altitudes)
        self._explain(stats)
        self._header = {
            "encoding": "flat binary",
            "byte_order": BYTE_ORDER_NAMES[order],
            **({"platform": decode_field(spelt)} if skip else {}),
            "satellite_id": ids[0],
            "instrument_id": ids[1],
            "records": count,
            "record_bytes": 4 * words,
            "channels": split.channels,
            "extension_fields": len(split.extensions),
            "scan_lines": len(self.grid.times),
            "views": scan.width,
            "surface_coding": self.surface_coding,
            "cloud_cover_scale": self._format.scales.get("cloud_area_fraction", options.cloud_cover_scale or 1),
        }

    @property
    def variant(self) -> str:
        """The instrument and the form of its records."""
        form = "{record_bytes} bytes a record, {byte_order}-endian".format(**self._header)
        return f"QX/T 139 flat binary of {self.sensor}, {form}"

    @property
    def header(self) -> dict[str, Any]:
        """What was worked out about the records, for want of a header."""
        return self._header

    def _only_record(self, skip: int) -> int:
        self.source.require(skip + 4 * (len(BASIC) + 1), "one record")
        if self.source.size % 4 or self.source.size > flat_inference.SAMPLE_BYTES:
            raise self.error(
                "cut short or damaged: no second record follows the first, so the length of a record is not known"
            )
        return self.source.size // 4

    def _find_channels(
        self, instruments: list[Instrument], words: int, stats: RecordStatistics, instrument_id: int, named: bool
    ) -> RecordSplit:
        """Split the *words* after field 20 into channels and extension fields."""
        found = f"its records have {words} words after field 20"
        nsmc = named or instrument_id == codes.NSMC_MWRI
        if given := self.options.n_channels:
            if not 0 <= words - given <= 100:
                raise self.error(f"n_channels is {given}, but {found}")
            instrument = next((each for each in instruments if each.channels == given), instruments[0])
            return flat_inference.split_record(instrument, given, words, nsmc)
        splits = flat_inference.possible_splits(instruments, words, stats.tail, nsmc) if words > 0 else []
        if not splits or (splits[0].instrument.spectrum and len(splits) > 1):
            counts = sorted(each.channels for each in splits)
            cause = (
                f"of which {counts[0]} to {counts[-1]} may be channels, and the rest extension fields"
                if splits
                else f"which do not fit the channels of {instruments[0].name} and their extension fields"
            )
            raise self.error(f"{found}, {cause}; pass reader_kwargs={{'n_channels': ...}}")
        split = splits[0]
        evidence = (
            "only there do they stop looking like temperatures"
            if split.channels != split.instrument.channels and split.instrument.spectrum
            else f"{split.instrument.name} has so many channels"
        )
        self.assumptions.add(
            f"a record has {split.channels} channels of {split.instrument.name}, "
            f"and {len(split.extensions)} extension fields",
            f"the instrument id is {spell_number(instrument_id)}, {found}, and {evidence}",
            doubt=flat_inference.doubt_about_split(splits, stats.tail),
            option="n_channels",
        )
        return split

    def _find_scales(self, split: RecordSplit, stats: RecordStatistics) -> dict[str, float]:
        """Settle the fields that files store in more than one unit."""
        from_nsmc = split.extensions == MWRI_EXTENSIONS
        found = {
            "surface_altitude": flat_inference.surface_altitude_unit(stats, from_nsmc),
            "satellite_altitude": flat_inference.satellite_altitude_unit(stats),
        }
        if "cloud_area_fraction" in split.extensions:
            given = self.options.cloud_cover_scale
            found["cloud_area_fraction"] = flat_inference.cloud_cover_unit(stats, len(split.extensions), given)
        for name, scale in found.items():
            if scale.evidence:
                reading = f"{name} is stored in {scale.unit}"
                self.assume_on_loading([name], reading, scale.evidence, doubt=scale.doubt, option=scale.option)
        if from_nsmc:
            self.assume_on_loading(
                MWRI_EXTENSIONS,
                "the last five words are cloud water, rain rate, wind speed and sea temperature in hundredths, "
                "and land cover",
                "NSMC's MWRI files have this layout; the scales are table 1's, and no real file has confirmed them",
            )
        return {name: scale.factor for name, scale in found.items()}

    def _record_ids(self, ids: list[int], named: str | None) -> None:
        """Record how the satellite was named, and any other that its id may stand for."""
        numbered = codes.satellite_numbered(ids[0], self.instrument)
        evidence, doubt = f"its id is {spell_number(ids[0])}", None
        if named:
            evidence = "the records name it"
            doubt = f"its id {ids[0]} stands for {numbered}" if numbered not in (None, named) else None
        elif other := codes.aapp_alternative(ids, self.instrument, self.start_time):
            doubt = f"that is {other} in AAPP, whose instrument id it has"
        is_given = bool(self.options.platform_name)
        self.record_platform(evidence, is_given=is_given, doubt=None if is_given else doubt)

    def _explain(self, stats: RecordStatistics) -> None:
        """Explain the datasets that come out empty, or hold what they cannot."""
        channels, extensions = self._format.channels, self._format.extensions
        self.explain_channels(stats.has_positive[:channels], stats.has_temperature[:channels])
        if not self.numbered:
            self.assume_on_loading(
                list(self._channels),
                "the channels are counted from 1, and have no frequency or wavelength",
                f"the file has {channels} of the {self.instrument.channels} of {self.sensor}, and does not say which",
                option="channel_numbers",
            )
        has_value = dict(zip(BASIC, stats.has_value, strict=False))
        has_value |= zip(extensions, stats.has_value[len(BASIC) + channels :], strict=True)
        empty = [name for name, held in has_value.items() if not held and name not in _NO_DATASETS]
        self.explain_empty(empty, "every record has a missing value there")
        sample = stats.sample | flat_inference.extension_columns(extensions, stats.tail)
        for name in sorted(sample.keys() & LIMITS.keys()):
            values = sample[name] / (self._format.scales.get(name) or self._format.layout[name].scale)
            if share := flat_inference.share_beyond(values, LIMITS[name]):
                self.assume_on_loading(
                    [name],
                    "{} is NaN beyond {} to {}".format(name, *LIMITS[name]),
                    f"{share:.0%} of its values are",
                    doubt="the field may have another scale or meaning" if share > 0.1 else None,
                )
        if stats.marked:
            self.assume_on_loading(
                [*self._channels, "quality_flags"],
                "quality_flags masks nothing",
                f"{stats.marked} records are marked, but "
                + (
                    "monitoring files mark every channel when one is bad"
                    if self._monitoring
                    else "the standard gives the marks no meaning"
                ),
            )

    def channel_key(self, number: int) -> int:
        """Return a channel's place in the record."""
        return self._channels[str(number)]

    def quality_attrs(self) -> dict[str, Any]:
        """Name the bits of a monitoring file's quality word."""
        if not self._monitoring or len(self.channel_numbers) > 31 - _LINE_BITS:
            return {}
        names = [f"line_mark_{bit}" for bit in range(1, _LINE_BITS + 1)]
        names += [f"channel_{number}_bad" for number in self.channel_numbers]
        return flag_attrs({1 << bit: name for bit, name in enumerate(names)}, np.int32, "flag_masks")

    def block_reader(self, block: RecordBlock) -> Callable[[], Records]:
        """Return the function that reads a block in a task."""
        return partial(FlatRecords.read, self.source, self._format, block)
