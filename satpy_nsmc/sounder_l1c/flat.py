"""A flat binary file of QX/T 139, or of its relatives."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder, decode_field
from satpy_nsmc.core.product import flag_attrs
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.sounder_l1c import codes, flat_scales, flat_shape, surfaces
from satpy_nsmc.sounder_l1c.base import SounderProduct
from satpy_nsmc.sounder_l1c.flat_records import FlatRecords, Shape
from satpy_nsmc.sounder_l1c.flat_shape import Reading
from satpy_nsmc.sounder_l1c.flat_survey import Survey
from satpy_nsmc.sounder_l1c.layouts import BASIC, MWRI_EXTENSIONS
from satpy_nsmc.sounder_l1c.options import Options
from satpy_nsmc.sounders.common import spelt_platform
from satpy_nsmc.sounders.instruments import Instrument
from satpy_nsmc.sounders.placing import RecordBlock
from satpy_nsmc.sounders.product import spell_number
from satpy_nsmc.sounders.records import LIMITS, TIME_PARTS, Records
from satpy_nsmc.sounders.scan_width import Zeniths

#: The lowest bits of a monitoring file's quality word are about the line. One for each channel follows.
_LINE_BITS = 4
_NO_DATASETS = ("satellite_id", "instrument_id", "view_number", "scan_line_number", *TIME_PARTS)


class FlatProduct(SounderProduct):
    """Records of 32-bit words, with no header."""

    def __init__(self, source: Source, skip: int, order: ByteOrder, options: Options) -> None:
        self.source, self.options = source, options
        ids = np.frombuffer(source.head, order + "i4", 2, skip).tolist()
        instruments = self.instruments(ids[1], monitoring=bool(skip))
        words = flat_shape.record_words(source.start(flat_shape.SAMPLE_BYTES), skip, order) or self._only_record(skip)
        survey = Survey(source, np.dtype((order + "i4", (words,))), skip // 4)
        count = source.count_records(0, 4 * words, what="record")
        self.assumptions.add(
            f"a record has {4 * words} bytes, {BYTE_ORDER_NAMES[order]}-endian",
            f"read so, the first has a possible time and position, and all {count} have its ids or are empty",
        )

        reading = self._find_channels(instruments, words - skip // 4 - len(BASIC), survey, ids[1], bool(skip))
        self.channel_numbers = list(options.channel_numbers or range(1, reading.channels + 1))
        self.numbered = bool(options.channel_numbers) or reading.channels == reading.instrument.channels
        spelt = source.head[:skip] or source.head[:4]
        named = spelt_platform(decode_field(spelt)) or spelt_platform(decode_field(spelt[::-1]))
        self.identify(reading.instrument, ids, named)

        self._shape = Shape(reading.channels, reading.extensions, skip // 4, order, self._find_scales(reading, survey))
        self._monitoring = bool(skip) and reading.extensions != MWRI_EXTENSIONS
        self.field_names = [field.name for field in self._shape.layout]
        sample = survey.sample
        scan = self.find_scan(survey.views, Zeniths(sample["view_number"], sample["sensor_zenith_angle"] / 100))
        self.place(survey.lines, survey.views, survey.times, scan, 4 * words)
        self._check_ids(ids, named)
        altitudes = {"surface_altitude": sample["surface_altitude"] / self._shape.scales["surface_altitude"]}
        self.find_surface_coding(surfaces.usual_coding(self.platform_name), survey.surface_marks, sample | altitudes)
        self._explain(survey)
        self._header = {
            "encoding": "flat binary",
            "byte_order": BYTE_ORDER_NAMES[order],
            **({"platform": decode_field(spelt)} if skip else {}),
            **dict(zip(BASIC, ids, strict=False)),
            **{"records": count, "record_bytes": 4 * words, "channels": reading.channels},
            **{"extension_fields": len(reading.extensions), "scan_lines": len(self.grid.times), "views": scan.width},
            "surface_coding": self.surface_coding,
            "cloud_cover_scale": self._shape.scales.get("cloud_area_fraction", options.cloud_cover_scale or 1),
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
        if self.source.size % 4 or self.source.size > flat_shape.SAMPLE_BYTES:
            raise self.error(
                "cut short or damaged: no second record follows the first, so the length of a record is not known"
            )
        return self.source.size // 4

    def _find_channels(
        self, instruments: list[Instrument], words: int, survey: Survey, instrument_id: int, named: bool
    ) -> Reading:
        """Split the *words* after field 20 into channels and extension fields."""
        found = f"its records have {words} words after field 20"
        nsmc = named or instrument_id == codes.NSMC_MWRI
        if given := self.options.n_channels:
            if not 0 <= words - given <= 100:
                raise self.error(f"n_channels is {given}, but {found}")
            instrument = next((each for each in instruments if each.channels == given), instruments[0])
            return flat_shape.reading(instrument, given, words, nsmc)
        readings = flat_shape.readings(instruments, words, survey.tail, nsmc) if words > 0 else []
        if not readings or (readings[0].instrument.spectrum and len(readings) > 1):
            counts = sorted(each.channels for each in readings)
            cause = (
                f"of which {counts[0]} to {counts[-1]} may be channels, and the rest extension fields"
                if readings
                else f"which do not fit the channels of {instruments[0].name} and their extension fields"
            )
            raise self.error(f"{found}, {cause}; pass reader_kwargs={{'n_channels': ...}}")
        reading = readings[0]
        evidence = (
            "only there do they stop looking like temperatures"
            if reading.channels != reading.instrument.channels and reading.instrument.spectrum
            else f"{reading.instrument.name} has so many channels"
        )
        self.assumptions.add(
            f"a record has {reading.channels} channels of {reading.instrument.name}, "
            f"and {len(reading.extensions)} extension fields",
            f"the instrument id is {spell_number(instrument_id)}, {found}, and {evidence}",
            doubt=flat_shape.doubt_about(readings, survey.tail),
            option="n_channels",
        )
        return reading

    def _find_scales(self, reading: Reading, survey: Survey) -> dict[str, float]:
        """Settle the fields that files store in more than one unit."""
        from_nsmc = reading.extensions == MWRI_EXTENSIONS
        found = {
            "surface_altitude": flat_scales.surface_altitude(survey, from_nsmc),
            "satellite_altitude": flat_scales.satellite_altitude(survey),
        }
        if "cloud_area_fraction" in reading.extensions:
            given = self.options.cloud_cover_scale
            found["cloud_area_fraction"] = flat_scales.cloud_cover(survey, len(reading.extensions), given)
        for name, scale in found.items():
            if scale.evidence:
                reading_ = f"{name} is stored in {scale.unit}"
                self.assume_on_loading([name], reading_, scale.evidence, doubt=scale.doubt, option=scale.option)
        if from_nsmc:
            self.assume_on_loading(
                MWRI_EXTENSIONS,
                "the last five words are cloud water, rain rate, wind speed and sea temperature in hundredths, "
                "and land cover",
                "NSMC's MWRI files have this layout; the scales are table 1's, and no real file has confirmed them",
            )
        return {name: scale.factor for name, scale in found.items()}

    def _check_ids(self, ids: list[int], named: str | None) -> None:
        """Record how the satellite was named, and any other that its id may stand for."""
        numbered = codes.satellite_numbered(ids[0], self.instrument)
        evidence, doubt = f"its id is {spell_number(ids[0])}", None
        if self.options.platform_name:
            evidence = "the option platform_name says so"
        elif named:
            evidence = "the records name it"
            doubt = f"its id {ids[0]} stands for {numbered}" if numbered not in (None, named) else None
        elif rival := codes.rival_satellite(ids, self.instrument, self.start_time):
            doubt = f"that is {rival} in AAPP, whose instrument id it has"
        self.check_platform(evidence, given=bool(self.options.platform_name), doubt=doubt)

    def _explain(self, survey: Survey) -> None:
        """Explain the datasets that come out empty, or hold what they cannot."""
        channels, extensions = self._shape.channels, self._shape.extensions
        self.explain_channels(survey.has_positive[:channels], survey.has_temperature[:channels])
        if not self.numbered:
            self.assume_on_loading(
                list(self._places),
                "the channels are counted from 1, and have no frequency or wavelength",
                f"the file has {channels} of the {self.instrument.channels} of {self.sensor}, and does not say which",
                option="channel_numbers",
            )
        has_value = dict(zip(BASIC, survey.has_value, strict=False))
        has_value |= zip(extensions, survey.has_value[len(BASIC) + channels :], strict=True)
        empty = [name for name, held in has_value.items() if not held and name not in _NO_DATASETS]
        self.explain_empty(empty, "every record has a missing value there")
        sample = survey.sample | flat_shape.extension_columns(extensions, survey.tail)
        for name in sorted(sample.keys() & LIMITS.keys()):
            values = sample[name] / (self._shape.scales.get(name) or self._shape.layout[name].scale)
            if share := flat_shape.share_beyond(values, LIMITS[name]):
                self.assume_on_loading(
                    [name],
                    "{} is NaN beyond {} to {}".format(name, *LIMITS[name]),
                    f"{share:.0%} of its values are",
                    doubt="the field may have another scale or meaning" if share > 0.1 else None,
                )
        if survey.marked:
            self.assume_on_loading(
                [*self._places, "quality_flags"],
                "quality_flags masks nothing",
                f"{survey.marked} records are marked, but "
                + (
                    "monitoring files mark every channel when one is bad"
                    if self._monitoring
                    else "the standard gives the marks no meaning"
                ),
            )

    def quality_attrs(self) -> dict[str, Any]:
        """Name the bits of a monitoring file's quality word."""
        if not self._monitoring or len(self.channel_numbers) > 31 - _LINE_BITS:
            return {}
        names = [f"line_mark_{bit}" for bit in range(1, _LINE_BITS + 1)]
        names += [f"channel_{number}_bad" for number in self.channel_numbers]
        return flag_attrs({1 << bit: name for bit, name in enumerate(names)}, np.int32, "flag_masks")

    def stage(self, block: RecordBlock) -> Callable[[], Records]:
        """Make the task that reads a block."""
        return partial(FlatRecords.read, self.source, self._shape, block)
