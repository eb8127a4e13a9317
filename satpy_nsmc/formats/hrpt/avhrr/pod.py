"""Packed POD files, with brightness temperatures as NOAA's POD guide computes them."""

import datetime as dt
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from satpy_nsmc.core import planck
from satpy_nsmc.core.layout import Layout
from satpy_nsmc.core.signature import peek
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.hrpt import calibration, evidence, geolocation
from satpy_nsmc.formats.hrpt.avhrr import constants, pod_geolocation, satellites
from satpy_nsmc.formats.hrpt.avhrr import pod_layouts as layouts
from satpy_nsmc.formats.hrpt.avhrr.product import SOLAR, AVHRROptions, AVHRRProduct
from satpy_nsmc.formats.hrpt.records import unpack_samples

#: Their AVHRR has four channels; the fifth repeats the fourth.
_AVHRR_1 = ("TIROS-N", "NOAA-6", "NOAA-8", "NOAA-10")
_REPEAT = {"repeats_channel": "4", "comment": "This AVHRR has no 12 um channel: channel 5 repeats channel 4"}
_THERMAL = ("3", "4", "5")
#: Stands in for the blackbody's temperature in Celsius where a file has no telemetry.
_USUAL_BLACKBODY = 15.0
#: Half the step of the stored solar zenith angle, in degrees.
_HALF_STEP = 0.25
#: The bytes of a line before its counts.
_LINE_HEAD = layouts.LINE["counts"].position - 1


def _unpack_header(layout: Layout, data: bytes) -> dict[str, Any]:
    fields = layout.unpack(data, ">")
    return fields | {name: layouts.decode_text(fields[name]) for name in layouts.TEXT_FIELDS if name in fields}


def _read_blackbody(sample: np.ndarray) -> float | None:
    """Read the blackbody's mean temperature in Celsius. Every fifth line has zeros instead of a thermometer."""
    counts = unpack_samples(sample["telemetry"], layouts.TELEMETRY_WORDS)[:, layouts.THERMOMETER_WORDS]
    counts = counts[(counts > 50) & (counts < 700)]
    if not counts.size:
        return None
    return float(np.polynomial.polynomial.polyval(np.median(counts), constants.THERMOMETER)) - 273.15


class PODProduct(AVHRRProduct):
    """A pass of TIROS-N or of NOAA-6 to NOAA-14."""

    variant = "AVHRR 1B, POD packed"
    layout = layouts.LINE
    channels: ClassVar = {"1": 0, "2": 1, "3": 2, "4": 3, "5": 4}
    quality = layouts.Quality
    coarse = True
    order = ">"
    #: The seconds by which the lines that are not yet corrected are moved back.
    _clock_error = 0.0

    def __init__(self, source: Source, header_offset: int, options: AVHRROptions) -> None:
        super().__init__(source, options)
        self._header_offset = header_offset
        record = self.read_header_record(header_offset, layouts.HEADER.size)
        self.tbm = _unpack_header(layouts.TBM_HEADER, source.head) if header_offset else {}
        if self.tbm.get("sample_bits") in ("08", "16"):
            raise self.error(f"sample_bits is {self.tbm['sample_bits']}: the data are unpacked, which is not read")
        self.fields = fields = _unpack_header(layouts.HEADER, record)
        self._header_times = layouts.decode_times(np.array([fields["start_time"], fields["end_time"]]))
        fields["start_time"], fields["end_time"] = map(str, self._header_times)
        # NOAA follows the header with a spare record of 7400 bytes. The specification does not.
        half = header_offset + layouts.LINE.size // 2
        short = self._begins_line(half) and self._begins_line(half + layouts.LINE.size)
        whole = header_offset + layouts.LINE.size
        self.offset = half if short and not self._begins_line(whole) else whole
        sample = self.scan_metadata(fields["lines"], self._header_times)

        meanings = satellites.POD_IDS.get(fields["spacecraft_id"], ())
        names = self.name_witnesses(fields["name"])
        self.platform_name = self.choose_satellite(meanings, names, constants.SOLAR_CHANNELS)
        self.sensor = "avhrr-1" if self.platform_name in _AVHRR_1 else "avhrr-2"
        self.choices["dialect"] = "pod"
        if fields["orbit_id"][:5].isdecimal():
            self.choices["orbit_number"] = int(fields["orbit_id"][:5])
        self._examine_calibration(sample)
        self._zenith_offset = self._find_zenith_offset(sample)
        self._has_drift = self.start_time >= layouts.CLOCK_DRIFT_SINCE
        if self._has_drift:
            reading = "the clock drift's word is twice the milliseconds, plus 1 if the time is corrected"
            self.assumptions.add(reading, "no real file has confirmed that", datasets=["clock_drift"])
        else:
            reason = f"NOAA began to store it on {layouts.CLOCK_DRIFT_SINCE:%Y-%m-%d}"
            self.assumptions.add("clock_drift is NaN", reason, datasets=["clock_drift"])
        evidence.examine_sample(self, sample)
        if options.adjust_clock_drift:
            self._find_clock_error(sample)

    # Inferences

    def _begins_line(self, offset: int) -> bool:
        """Check whether a time of this pass lies where a line at *offset* has its own."""
        code = np.frombuffer(peek(self.source, offset + 2, 6).ljust(6, b"\0"), ">u2")
        return bool((np.abs(layouts.decode_times(code) - self._header_times) < np.timedelta64(3, "h")).any())

    def explain_record_length(self) -> str | None:
        """Look for the lines of NOAA's unpacked forms, which have one to five channels of 8 or 16 bits."""
        for channel_bytes in (10, 8, 6, 5, 4, 3, 2, 1):
            length = _LINE_HEAD + channel_bytes * geolocation.PIXELS
            if self._begins_line(self._header_offset + length) or self._begins_line(self._header_offset + 2 * length):
                return f"its lines have {length} bytes, so it holds unpacked data of 8 or 16 bits, which are not read"
        return None

    def _examine_calibration(self, sample: np.ndarray) -> None:
        self._slopes_first = evidence.slopes_come_first(self, sample)
        self._blackbody = _read_blackbody(sample)
        if (self.platform_name, "4") in constants.TEMPERATURE_CORRECTIONS:
            known = self._blackbody is not None
            self.assumptions.add(
                f"the non-linearity is that for a blackbody at {self._blackbody or _USUAL_BLACKBODY:.1f} C",
                "the telemetry says so" if known else "no line has a thermometer's reading; 5 C would change 0.4 K",
                datasets=["4", "5"],
            )
        elif self.platform_name != "NOAA-14":
            reason = f"none is at hand for {self.platform_name}; it can be worth 2 K"
            self.assumptions.add("no non-linearity correction is made", reason, datasets=["4", "5"])
        if self.sensor == "avhrr-1":
            reason = f"the AVHRR of {self.platform_name} has no 12 um channel"
            self.assumptions.add("channel 5 repeats channel 4", reason, datasets=["5"])

    def _find_zenith_offset(self, sample: np.ndarray) -> float:
        """NOAA truncates the solar zenith angle to half degrees, but another writer may round it."""
        error = evidence.solar_zenith_error(self, sample, self._stored_solar_zenith(sample))
        rounded = error is not None and abs(error) < _HALF_STEP / 2
        self.assumptions.add(
            f"the solar zenith angle is {'rounded' if rounded else 'truncated, and is centred by adding 0.25 degree'}",
            "NOAA's files are" if error is None else f"as stored it is {error:+.2f} degree from the sun's own",
            datasets=["solar_zenith_angle"],
        )
        return 0.0 if rounded else _HALF_STEP

    def _find_clock_error(self, sample: np.ndarray) -> None:
        error = pod_geolocation.pygac_clock_error(self.platform_name, self.start_time)
        if error is None:
            reason = f"pygac has none for {self.platform_name} on {self.start_time:%Y-%m-%d}"
            self.assumptions.add("no clock error is corrected", reason, doubt="each second of it is worth 6.6 km")
            return
        self._clock_error = error
        errors = self._clock_errors(sample)
        doubt = "no real file has confirmed the mark that says so" if error and not errors.all() else None
        self.assumptions.add(
            f"times and positions are corrected for a clock that is {error:+.2f} s ahead",
            f"pygac's table says so, and {np.count_nonzero(errors == 0)} of {len(sample)} sampled lines need none",
            doubt=doubt,
        )
        self.start_time -= dt.timedelta(milliseconds=round(1000 * errors[0]))
        self.end_time -= dt.timedelta(milliseconds=round(1000 * errors[-1]))

    # Datasets

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """Mark a fifth channel that only repeats the fourth."""
        datasets = super().datasets
        return {**datasets, "5": datasets["5"] | _REPEAT} if self.sensor == "avhrr-1" else datasets

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset; the telemetry and the clock drift are decoded."""
        if name == "telemetry":
            return self.by_line(self._telemetry, (layouts.TELEMETRY_WORDS,), np.uint16, dims=("telemetry_1",))
        if name == "clock_drift":
            return self.by_line(self._clock_drift, (), dims=())
        variable = super().variable(name, calibration)
        if name == "5" and self.sensor == "avhrr-1":
            return replace(variable, attrs={**variable.attrs, **_REPEAT})
        return variable

    def _telemetry(self, lines: Lines) -> np.ndarray:
        return unpack_samples(lines.own["telemetry"], layouts.TELEMETRY_WORDS)

    def _clock_drift(self, lines: Lines) -> np.ndarray:
        return np.where(self._has_drift, lines.own["clock_drift"] >> 1, np.nan).astype(np.float32)

    def _clock_errors(self, records: np.ndarray) -> np.ndarray:
        """Return the seconds to take from each line's time: none where NOAA has done so already."""
        return np.where(self._has_drift & (records["clock_drift"] & 1 == 1), 0.0, self._clock_error)

    def stored_times(self, records: np.ndarray) -> np.ndarray:
        """Decode each line's time."""
        return layouts.decode_times(records["time"])

    def line_times(self, lines: Lines) -> np.ndarray:
        """Return each line's time, less any clock error."""
        return super().line_times(lines) - np.rint(1000 * self._clock_errors(lines.own)).astype("timedelta64[ms]")

    def locate_ties(self, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the tie points, moved back along the track by any clock error."""
        lons, lats = super().locate_ties(records)
        if not self._clock_error:
            return lons, lats
        return pod_geolocation.shift_positions(lons, lats, self._times(records), -self._clock_errors(records))

    def counts(self, records: np.ndarray, channel: str, step: int = 1) -> np.ndarray:
        """Unpack every *step*-th of a channel's counts."""
        pixels = geolocation.PIXELS // step
        return unpack_samples(records["counts"], pixels, self.channels[channel], step * len(self.channels))

    def tie_count(self, records: np.ndarray) -> np.ndarray:
        """Return how many of each line's tie points are valid."""
        return records["tie_point_count"].astype(int)

    def stored_coefficients(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Return each line's coefficients, with NOAA-14's non-linearity."""
        place, kind = self.channels[channel], self.channel_type(channel)
        if channel in SOLAR and self.options.calib_mode == "prelaunch":
            known = constants.SOLAR_CHANNELS[self.platform_name][place]
            return calibration.single_gain(np.full(len(records), known.slope), np.full(len(records), known.intercept))
        values = calibration.decode_pairs(records["calibration_coefficients"], place, kind, self._slopes_first)
        if channel in _THERMAL and self.platform_name == "NOAA-14":
            return calibration.with_nonlinearity(values, constants.NOAA_14_NONLINEARITY[_THERMAL.index(channel)])
        return values

    def temperature(self, radiances: np.ndarray, channel: str) -> np.ndarray:
        """Convert a thermal channel's radiances, with the non-linearity of NOAA-11 and NOAA-12."""
        index = _THERMAL.index(channel)
        if self.platform_name not in constants.WAVENUMBERS:
            return calibration.band_temperature(radiances, constants.BANDS[self.platform_name][index], planck.POD_GUIDE)
        edges, rows = constants.WAVENUMBERS[self.platform_name]
        kelvins = _ranged_temperature(radiances, edges, [row[index] for row in rows])
        if table := constants.TEMPERATURE_CORRECTIONS.get((self.platform_name, channel)):
            return _corrected_temperature(kelvins, table, self._blackbody or _USUAL_BLACKBODY)
        return kelvins

    def solar_radiance(self, channel: str) -> float:
        """Return the radiance that one percent of reflectance stands for."""
        known = constants.SOLAR_CHANNELS[self.platform_name][self.channels[channel]]
        return calibration.radiance_per_percent(known.irradiance, known.width)

    def channel_choices(self, channel: str) -> dict[str, Any]:
        """Describe how a channel is calibrated."""
        if channel in SOLAR:
            return {
                "calibration_coefficients": "prelaunch" if self.options.calib_mode == "prelaunch" else "operational"
            }
        added = self.platform_name == "NOAA-14" and not self.options.replaces(channel)
        nonlinearity = "added by the reader" if added else "none"
        if (self.platform_name, channel) in constants.TEMPERATURE_CORRECTIONS:
            blackbody = f"{self._blackbody:.1f} C" if self._blackbody else f"an assumed {_USUAL_BLACKBODY:g} C"
            nonlinearity = f"added by the reader to temperatures only, for a blackbody at {blackbody}"
        return {"calibration_coefficients": "operational", "nonlinearity": nonlinearity}

    def tie_angles(self, lines: Lines, name: str) -> np.ndarray:
        """Return the stored solar zenith angle, or compute one of the satellite's."""
        if name == "sensor_zenith_angle":
            return pod_geolocation.sensor_zenith_angles(*self.tie_positions(lines), self.tie_count(lines.own))
        if name == "sun_sensor_azimuth_difference_angle":
            return pod_geolocation.azimuth_differences(
                *self.tie_positions(lines), self.tie_count(lines.own), self.line_times(lines)
            )
        return self._stored_solar_zenith(lines.own) + self._zenith_offset

    def _stored_solar_zenith(self, records: np.ndarray) -> np.ndarray:
        stored = records["tie_point_solar_zenith_angle"]
        valid = (np.arange(stored.shape[1]) < self.tie_count(records)[:, None]) & stored.any(axis=1, keepdims=True)
        return geolocation.fill_ties(stored[:, None] / self.layout["tie_point_solar_zenith_angle"].scale, valid)[:, 0]


def _ranged_temperature(radiances: np.ndarray, edges: tuple[float, ...], wavenumbers: list[float]) -> np.ndarray:
    """Return brightness temperatures by the wavenumber for each one's own range of temperature."""
    chosen = np.full(radiances.shape, wavenumbers[0], np.float32)
    for edge, wavenumber in zip(edges, wavenumbers[1:], strict=True):
        chosen[radiances >= planck.radiance(np.array(edge), wavenumber)] = wavenumber
    return planck.temperature(radiances, chosen)


def _corrected_temperature(kelvins: np.ndarray, table: dict[int, tuple[float, ...]], blackbody: float) -> np.ndarray:
    """Add the non-linearity that *table* gives for a *blackbody* temperature in Celsius. Its edges hold beyond it."""
    column = [np.interp(blackbody, constants.BLACKBODY_COLUMNS[: len(row)], row) for row in table.values()]
    return kelvins + np.interp(kelvins, list(table), column).astype(np.float32)
