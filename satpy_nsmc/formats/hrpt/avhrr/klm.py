"""KLM files of 22016-byte records, in NSMC's dialect and AAPP's."""

import re
from typing import Any, ClassVar

import numpy as np

from satpy_nsmc.core import planck
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder
from satpy_nsmc.core.line_series import day_times
from satpy_nsmc.core.signature import peek
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.hrpt import calibration, evidence
from satpy_nsmc.formats.hrpt.avhrr import klm_calibration, klm_dialect, satellites
from satpy_nsmc.formats.hrpt.avhrr import klm_layouts as layouts
from satpy_nsmc.formats.hrpt.avhrr.constants import BANDS, SOLAR_CHANNELS, SOLAR_CONSTANTS
from satpy_nsmc.formats.hrpt.avhrr.klm_calibration import OPERATIONAL, PRELAUNCH
from satpy_nsmc.formats.hrpt.avhrr.product import SOLAR, AVHRROptions, AVHRRProduct
from satpy_nsmc.formats.hrpt.product import stored_tie_angles
from satpy_nsmc.formats.hrpt.records import start_and_end_parts
from satpy_nsmc.formats.hrpt.satellite import Witness

_THERMAL = ("3b", "4", "5")
_SET_NAMES = {OPERATIONAL: "operational", PRELAUNCH: "prelaunch"}
_PLATFORMS = BANDS.keys() - SOLAR_CHANNELS.keys()
#: The evidence for one dialect must outweigh that for the other by more than this to leave no doubt.
_CLOSE = 2


class KLMProduct(AVHRRProduct):
    """A pass of NOAA-15 to NOAA-19, or of Metop."""

    layout = layouts.LINE
    channels: ClassVar = {"1": 0, "2": 1, "3a": 2, "3b": 2, "4": 3, "5": 4}
    quality = layouts.Quality
    coarse = False
    sensor = "avhrr-3"

    def __init__(self, source: Source, header_offset: int, order: ByteOrder, options: AVHRROptions) -> None:
        super().__init__(source, options)
        source.require(header_offset + layouts.HEADER.size, "the header")
        self.order, self._header_offset = order, header_offset
        self.fields = fields = layouts.HEADER.unpack(source.head[header_offset:], order)
        self.offset = header_offset + layouts.LINE.size
        if 1 < fields["header_records"] < 9 and not layouts.is_klm_line(peek(source, self.offset, 12), order):
            self.offset = header_offset + fields["header_records"] * layouts.LINE.size
        times = day_times(*start_and_end_parts(fields))
        sample = self.scan_metadata(fields["lines"], times)

        self.dialect, reasons = (options.dialect, "the option") if options.dialect else self._find_dialect(sample)
        self.choices |= {"dialect": self.dialect, "dialect_evidence": reasons, "byte_order": BYTE_ORDER_NAMES[order]}
        if orbit := re.fullmatch(r"B?(\d{5})(\d\d)?", fields["processing_block"]):
            self.choices["orbit_number"] = int(orbit[1])
        self._find_satellite(sample)
        self._choose_constants()
        self._choose_channel_3(sample)
        self._examine_thermal_terms(sample)
        self._needs_break = self.dialect == "aapp" and bool(sample["solar_coefficients"][:, :, PRELAUNCH].any())
        self._sets = {channel: self._choose_set(sample, channel) for channel in self.channels}
        self._repairs = {channel: self._find_repairs(sample, channel) for channel in SOLAR}
        if options.adjust_clock_drift:
            self.assumptions.add("adjust_clock_drift changes nothing", "pygac has clock errors only for POD satellites")
        evidence.examine_sample(self, sample)

    @property
    def variant(self) -> str:
        """The dialect and the byte order."""
        return f"AVHRR 1B, KLM in the {self.dialect.upper()} dialect, {BYTE_ORDER_NAMES[self.order]}-endian"

    # Inferences

    def _find_dialect(self, sample: np.ndarray) -> tuple[str, str]:
        clues = list(klm_dialect.dialect_evidence(self.fields, sample, self.order, self.start_time))
        reasons = {name: ", ".join(why for side, _, why in clues if side == name) for name in klm_dialect.DIALECTS}
        balance = sum(weight if side == "nsmc" else -weight for side, weight, _ in clues)
        if abs(balance) <= 1 and (name := klm_dialect.dialect_by_file_name(self.source.basename)):
            reasons[name] = ", ".join(filter(None, (reasons[name], "file name")))
        elif balance == 0:
            raise self.error(
                f"it is as much like NSMC's files ({reasons['nsmc']}) as AAPP's ({reasons['aapp']}); "
                "pass reader_kwargs={'dialect': 'nsmc'} or 'aapp'"
            )
        else:
            name = "nsmc" if balance > 0 else "aapp"
        (other,) = klm_dialect.DIALECTS.keys() - {name}
        doubt = None
        if abs(balance) <= _CLOSE and (difference := self._dialects_differ(sample)):
            doubt = f"it may be {klm_dialect.DIALECTS[other]} ({reasons[other]}), which changes {difference}"
        self.assumptions.add(
            f"the dialect is {klm_dialect.DIALECTS[name]}", reasons[name], doubt=doubt, option="dialect"
        )
        return name, reasons[name]

    def _dialects_differ(self, sample: np.ndarray) -> str | None:
        """Describe what depends on the dialect in this file."""
        meanings = [satellites.klm_meanings(self.fields["spacecraft_id"], name)[:1] for name in klm_dialect.DIALECTS]
        if meanings[0] != meanings[1] and not self.options.platform_name:
            return "the satellite"
        rules = [
            klm_dialect.choose_channel_3_rule(sample, name, self.options.channel_3) for name in klm_dialect.DIALECTS
        ]
        differing = rules[0].carries(sample, "3b") != rules[1].carries(sample, "3b")
        return "the lines of channels 3A and 3B" if differing.mean() > 0.1 else None

    def _find_satellite(self, sample: np.ndarray) -> None:
        meanings = satellites.klm_meanings(self.fields["spacecraft_id"], self.dialect)
        witnesses = self.name_witnesses(self.fields["name"])
        if not any(name.startswith("Metop") for name in meanings):  # Metop sends no such frames.
            witnesses.append(Witness(satellites.by_frame_address(sample["telemetry"]), "the lines' frame address", 1.5))
        self.platform_name = self.choose_satellite(meanings, witnesses, _PLATFORMS)

    def _choose_constants(self) -> None:
        fields, platform = self.fields, self.platform_name
        bands, self._bands_origin = klm_calibration.choose_thermal_bands(fields, self.dialect, platform)
        if bands is None:
            raise self.error(
                f"thermal_constants are {fields['thermal_constants']}; pass reader_kwargs={{'platform_name': ...}}"
            )
        self._bands = dict(zip(_THERMAL, bands, strict=True))
        owners = klm_calibration.satellites_by_wavenumbers(fields)
        kept = self._bands_origin == klm_calibration.FROM_HEADER
        reading, _, reason = self._bands_origin.partition(": ")
        foreign = kept and platform in SOLAR_CONSTANTS and owners and platform not in owners
        self.assumptions.add(
            f"the band constants are {reading}",
            reason or f"their wavenumbers are {', '.join(f'{band.wavenumber:.2f}' for band in bands)} cm-1",
            doubt=f"those were published for {' and '.join(sorted(owners))}" if foreign else None,
            option="platform_name or dialect" if foreign else None,
            datasets=_THERMAL,
        )
        self._solar = {
            name: klm_calibration.solar_radiance(fields, index, platform) for index, name in enumerate(SOLAR)
        }
        for name, (_, origin) in self._solar.items():
            if origin != klm_calibration.FROM_HEADER:
                reading, _, reason = origin.partition(": ")
                subject = f"the solar constants for the radiance of channel {name}"
                self.assumptions.add(f"{subject} are {reading}", reason, datasets=[name])

    def _choose_channel_3(self, sample: np.ndarray) -> None:
        self._channel_3_rule = rule = klm_dialect.choose_channel_3_rule(sample, self.dialect, self.options.channel_3)
        doubt = None
        if klm_dialect.is_contradicted(rule, sample) and not self.options.channel_3:
            doubt = f"the counts of {rule.contradictions(sample).sum()} of them are impossible for their channel"
        lines = ", and ".join(f"{rule.carries(sample, name).sum()} {name.upper()}" for name in ("3a", "3b"))
        self.assumptions.add(
            f"channel 3 is chosen by the {rule.method.removeprefix('the ')}",
            f"the sampled lines are {lines}",
            doubt=doubt,
            option="channel_3",
            datasets=["3a", "3b"],
        )

    def _examine_thermal_terms(self, sample: np.ndarray) -> None:
        if swapped := klm_calibration.constant_first(sample["thermal_coefficients"][:, 1, OPERATIONAL]).sum():
            reason = f"on {swapped} of {len(sample)} sampled lines only the first term is large enough for a constant"
            self.assumptions.add("the thermal terms are constant, linear, quadratic", reason, datasets=_THERMAL)
        self._quadratic_scale = klm_calibration.quadratic_scale(sample)
        if self._quadratic_scale:
            size = np.median(klm_calibration.decode_thermal(sample, 1, OPERATIONAL, self._quadratic_scale)[:, 0])
            self.assumptions.add(
                f"the quadratic terms hold the non-linearity, and are stored times {self._quadratic_scale:.0e}",
                f"that of channel 4 is then {size:.1e}",
                doubt=None if size == 0 or 4e-6 <= size <= 5e-5 else "on every AVHRR/3 it is near 2e-05",
                datasets=["4", "5"],
            )
        elif channels := [name for name in "45" if self._adds_nonlinearity(name) and not self.options.replaces(name)]:
            reading = f"the non-linearity of {self.platform_name} is added"
            self.assumptions.add(reading, "the sampled lines have no quadratic term", datasets=channels)

    def _choose_set(self, sample: np.ndarray, channel: str) -> int:
        """Take the set of coefficients that was asked for, or the other where the file lacks it."""
        usable = {index: np.isfinite(self._decode(sample, channel, index)).any() for index in _SET_NAMES}
        wanted, other = (PRELAUNCH, OPERATIONAL) if self.options.calib_mode == "prelaunch" else (OPERATIONAL, PRELAUNCH)
        if usable[wanted] or not usable[other] or (other == PRELAUNCH and channel not in SOLAR):
            return wanted if usable[wanted] else OPERATIONAL
        if channel == "1" and wanted == PRELAUNCH:
            raise self.error("it has no pre-launch coefficients; leave out calib_mode, or pass user_calibration")
        reading = f"channel {channel} has the {_SET_NAMES[other]} coefficients"
        self.assumptions.add(reading, f"no sampled line has possible {_SET_NAMES[wanted]} ones", datasets=[channel])
        return other

    def _find_repairs(self, sample: np.ndarray, channel: str) -> str:
        stored = sample["solar_coefficients"][:, SOLAR.index(channel), self._sets[channel]]
        slope, _, second_slope, _, last = stored.T
        faults = {
            "clamped second slope recovered": second_slope == layouts.CLAMPED,
            "wrapped second slope recovered": second_slope < 0,
            "break point recovered": (last == 0) & (slope > 0) & (second_slope != 0),
            "NOAA's scales used": klm_calibration.in_noaas_scales(stored),
        }
        for fault, lines in faults.items():
            if lines.any():
                reason = f"{lines.sum()} of {len(sample)} sampled lines need it"
                self.assumptions.add(f"channel {channel} has its {fault}", reason, datasets=[channel])
        return ", ".join(fault for fault, lines in faults.items() if lines.any())

    # The lines

    @property
    def header(self) -> dict[str, Any]:
        """The header record, any archive header, and the count of lines that the file really holds."""
        text = " ".join(self.source.head[: self._header_offset].decode("ascii", "replace").replace("\0", " ").split())
        return super().header | ({"archive_header": text} if text else {})

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset. Doubt about the solar constants concerns only radiances."""
        solar = name in SOLAR and calibration == "radiance"
        if solar and (doubt := klm_calibration.solar_doubt(self.fields, SOLAR.index(name), self.platform_name)):
            reading = f"the radiance of channel {name} has the solar constants of {self.platform_name}"
            self.assumptions.add(reading, "the header's differ from them", doubt=doubt, datasets=[name])
        return super().variable(name, calibration)

    def stored_times(self, records: np.ndarray) -> np.ndarray:
        """Decode each line's time."""
        return day_times(records["year"], records["day"], records["millisecond"])

    def counts(self, records: np.ndarray, channel: str, step: int = 1) -> np.ndarray:
        """Take every *step*-th of a channel's counts out of *records*."""
        return records["counts"][:, ::step, self.channels[channel]]

    def carries(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Mark the lines that carry a channel. Those of 3A and 3B exclude each other."""
        if channel in ("3a", "3b"):
            return self._channel_3_rule.carries(records, channel)
        return super().carries(records, channel)

    def _decode(self, records: np.ndarray, channel: str, index: int) -> np.ndarray:
        """Decode one set of a channel's coefficients, NaN where they are impossible."""
        if channel in _THERMAL:
            values = klm_calibration.decode_thermal(records, _THERMAL.index(channel), index, self._quadratic_scale)
        else:
            stored = records["solar_coefficients"][:, SOLAR.index(channel), index]
            values = klm_calibration.decode_solar(stored)
            if self._needs_break and index == OPERATIONAL:
                values[stored[:, 4] == 0] = np.nan  # AAPP's mark of a set that is not filled in.
        return calibration.mask_impossible(values, self.channel_type(channel))

    def stored_coefficients(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Return each line's coefficients, the non-linearity included."""
        values = self._decode(records, channel, self._sets[channel])
        if self._adds_nonlinearity(channel):
            terms = BANDS[self.platform_name][_THERMAL.index(channel)].nonlinearity
            return calibration.with_nonlinearity(values, terms)
        return values

    def _adds_nonlinearity(self, channel: str) -> bool:
        return channel in ("4", "5") and self.platform_name in BANDS

    def temperature(self, radiances: np.ndarray, channel: str) -> np.ndarray:
        """Convert a thermal channel's radiances."""
        return calibration.band_temperature(radiances, self._bands[channel], planck.KLM_GUIDE)

    def solar_radiance(self, channel: str) -> float | None:
        """Return the radiance that one percent of reflectance stands for."""
        return self._solar[channel][0]

    def channel_choices(self, channel: str) -> dict[str, Any]:
        """Describe how a channel is calibrated."""
        choices: dict[str, Any] = {"calibration_coefficients": _SET_NAMES[self._sets[channel]]}
        if channel in ("3a", "3b"):
            choices["channel_3_selection"] = self._channel_3_rule.method
        if channel in SOLAR:
            origin = self._solar[channel][1]
            return {**choices, "coefficient_repairs": self._repairs[channel], "solar_constants": origin}
        choices |= {"band_constants": self._bands_origin, "central_wavenumber": self._bands[channel].wavenumber}
        if self.options.replaces(channel):
            return {**choices, "nonlinearity": "none"}
        if self._quadratic_scale and channel != "3b":
            return {**choices, "nonlinearity": "in the file's coefficients", "quadratic_scale": self._quadratic_scale}
        return {**choices, "nonlinearity": "added by the reader" if self._adds_nonlinearity(channel) else "none"}

    def tie_angles(self, lines: Lines, name: str) -> np.ndarray:
        """Return a stored angle."""
        angles = lines.once("angles", lambda: lines.own["tie_point_angles"] / self.layout["tie_point_angles"].scale)
        return stored_tie_angles(angles.swapaxes(1, 2), name)
