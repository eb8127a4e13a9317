"""A pass of scan lines, its reader options, and the way from its fields to datasets."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, fields
from enum import IntFlag
from functools import cached_property, partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from satpy_nsmc.core.config import declared_datasets
from satpy_nsmc.core.errors import UsageError, without_warnings
from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.signature import peek
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.swath import Lines, ScanProduct
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.hrpt import calibration, geolocation, satellite, screening
from satpy_nsmc.formats.hrpt.calibration import ChannelType
from satpy_nsmc.formats.hrpt.screening import Damage


@dataclass(frozen=True)
class HRPTOptions:
    """How to read and calibrate."""

    #: The channels that ``user_calibration`` may name.
    channels: ClassVar[tuple[str, ...]]

    #: Overrides the satellite that the header's id stands for.
    platform_name: str | None = None
    #: Calibrates also the lines that the file flags as unusable or uncalibrated, and those that are garbled.
    keep_flagged: bool = False
    #: A ``slope`` and ``offset`` by channel, as for Satpy's ``ahi_hsd``. With ``"type": "DN"`` they are applied to the
    #: counts; with ``"RAD"``, the default, they correct the file's result to (result - offset) / slope.
    user_calibration: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for option in fields(self):
            if option.type is bool and (value := getattr(self, option.name)) not in (True, False):
                raise UsageError(f"{option.name} is {value!r}; it should be True or False")
        if self.user_calibration is not None and not self._valid_user_calibration():
            raise UsageError(
                f"user_calibration is {self.user_calibration!r}; it should be like "
                "{'1': {'slope': 0.11, 'offset': -4.2}, 'type': 'DN'}"
            )

    def _valid_user_calibration(self) -> bool:
        if not isinstance(self.user_calibration, Mapping):
            return False
        channels = dict(self.user_calibration)
        return channels.pop("type", "RAD") in ("RAD", "DN") and all(
            str(name) in self.channels
            and isinstance(pair, Mapping)
            and all(isinstance(pair.get(key), Real) for key in ("slope", "offset"))
            and pair["slope"] != 0
            for name, pair in channels.items()
        )

    def replaces(self, channel: str) -> bool:
        """Check whether the user's coefficients take the place of the file's for a channel."""
        user = self.user_coefficients(channel)
        return user is not None and user[0] == "DN"

    def user_coefficients(self, channel: str) -> tuple[str, float, float] | None:
        """Return the user's type, slope and offset for a channel."""
        given = {str(name): value for name, value in (self.user_calibration or {}).items()}
        if channel not in given:
            return None
        return given.get("type", "RAD"), float(given[channel]["slope"]), float(given[channel]["offset"])


ANGLES = ("solar_zenith_angle", "sensor_zenith_angle", "sun_sensor_azimuth_difference_angle")
DAMAGE_FLAGS = "line_damage_flags"
#: pyresample searches twice this many metres. The outermost pixels are up to 5.2 km apart, and the lines 1.1 km.
_SWATH_RESOLUTION = 1500


def _bit_attrs(flags: type[IntFlag], dtype: str) -> dict[str, Any]:
    return flag_attrs({flag.value: str(flag.name).lower() for flag in flags}, dtype, "flag_masks")


class HRPTProduct(ScanProduct):
    """A pass. A subclass reads its header, then calls :meth:`scan_metadata` and :func:`.evidence.examine_sample`."""

    scan_seconds = 1 / 6
    # A full pass is two tasks. Smaller ones fault in more memory pages, and swell dask's bookkeeping for many passes.
    chunking = (2800, geolocation.PIXELS)
    sample_run = 3

    #: The channels, each with its place among those of a pixel.
    channels: ClassVar[dict[str, int]]
    #: The bits of a line's quality word, if they are known.
    quality: ClassVar[type[IntFlag] | None] = None
    #: Whether the tie points are rounded enough to matter.
    coarse: ClassVar[bool]
    #: The header record.
    fields: dict[str, Any]
    #: The tests for garbled lines that blank a line of this file.
    garbled = Damage(0)

    def __init__(self, source: Source, options: HRPTOptions) -> None:
        self.source = source
        #: The TBM header, if the file has one.
        self.tbm: dict[str, Any] = {}
        self.options = options
        #: The choices made about the file, for its datasets' attributes.
        self.choices: dict[str, Any] = {}
        #: For each channel, how many of the sampled lines have a spike in their coefficients.
        self.spikes: dict[str, int] = {}
        #: For the datasets that the sample shows to be empty: why, and the option that would fill them.
        self.empty: dict[str, tuple[str, str | None]] = {}

    # What a format provides

    @abstractmethod
    def counts(self, records: np.ndarray, channel: str, step: int = 1) -> np.ndarray:
        """Take every *step*-th of a channel's counts out of *records*."""

    @abstractmethod
    def stored_coefficients(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Return each line's coefficients as :mod:`.calibration` takes them, NaN where they are impossible."""

    @abstractmethod
    def temperature(self, radiances: np.ndarray, channel: str) -> np.ndarray:
        """Convert a thermal channel's radiances."""

    @abstractmethod
    def solar_radiance(self, channel: str) -> float | None:
        """Return the radiance that one percent of reflectance stands for, if it is known."""

    @abstractmethod
    def channel_choices(self, channel: str) -> dict[str, Any]:
        """Describe how a channel is calibrated."""

    @abstractmethod
    def tie_angles(self, lines: Lines, name: str) -> np.ndarray:
        """Return one of the ``ANGLES`` at the tie points, NaN for a line without it."""

    def replacement_table(self, channel: str) -> tuple[np.ndarray, str] | None:
        """Return a value for every count that replaces the file's coefficients, and the table's name."""
        return None

    def carries(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Mark the lines on which a channel was switched on."""
        return np.ones(len(records), bool)

    def tie_count(self, records: np.ndarray) -> np.ndarray:
        """Return how many of each line's tie points are meant to be valid."""
        return np.full(len(records), len(geolocation.TIES))

    def explain_record_length(self) -> str | None:
        """Describe what the file holds instead, when its records turn out not to be scan lines."""
        return None

    # Opening

    @staticmethod
    def channel_type(channel: str) -> ChannelType:
        """Return what a channel sees. Both instruments number their thermal channels alike."""
        if channel in ("3", "3b"):
            return ChannelType.SHORTWAVE
        return ChannelType.LONGWAVE if channel in ("4", "5") else ChannelType.SOLAR

    def read_header_record(self, offset: int, size: int) -> bytes:
        """Read the header record, without decompressing the whole file."""
        record = peek(self.source, offset, size)
        if len(record) < size:
            self.source.require(offset + size, "the header")
        return record

    def check_records(self, sample: np.ndarray, rows: np.ndarray, header_times: np.ndarray) -> None:
        """Prove the records' length: all along the file, one line's number or time must lead to the next's."""
        times, numbers = self.stored_times(sample), sample["scan_line_number"].astype(int)
        dated = (np.abs(times[:, None] - header_times) < np.timedelta64(1, "D")).any(axis=1)
        timed = np.abs(np.diff(times) / np.timedelta64(1, "s") - self.scan_seconds) < 0.05
        filled = sample.view(("u1", (sample.itemsize,))).max(axis=1) > 0
        pairs = (np.diff(rows) == 1) & filled[1:] & filled[:-1]
        in_step = ((np.diff(numbers) == 1) | timed | (dated[1:] & dated[:-1]))[pairs]
        if not in_step.size:
            in_step = (dated | (numbers == rows + 1))[filled]
        evidence = f"{in_step.sum()} of {in_step.size} sampled lines follow in number or time"
        reading = f"scan lines of {self.layout.size} bytes from byte {self.offset}"
        if in_step.mean() < 0.25:
            cause = self.explain_record_length() or "it is damaged, or has records of another length"
            raise self.error(f"it does not hold {reading}: only {evidence}; {cause}")
        doubt = "the others are damaged or out of place" if in_step.mean() < 0.75 else None
        self.assumptions.add(f"the file holds {self.lines} {reading}", evidence, doubt=doubt)
        #: For each sampled line but the last, whether the next one of the sample follows it in the file.
        self.sample_pairs = np.diff(rows) == 1

    def choose_satellite(
        self, meanings: Sequence[str], witnesses: Sequence[satellite.Witness], choices: Collection[str]
    ) -> str:
        """Name the satellite: the one of *choices* that the user gave, or else one that the file speaks for."""
        if self.options.platform_name:
            return satellite.given_satellite(self, self.options.platform_name, choices)
        return satellite.infer_satellite(self, self.fields["spacecraft_id"], meanings, witnesses, choices)

    def flagged(self, records: np.ndarray, *names: str) -> np.ndarray:
        """Mark the lines that have any of the named quality flags."""
        mask = sum(self.quality[name] for name in names) if self.quality else 0
        return records["quality_flags"] & np.uint32(mask) != 0

    # Describing datasets

    @property
    def header(self) -> dict[str, Any]:
        """The header record, the count of lines that the file really holds, and any TBM header."""
        header = {**self.fields, "lines_in_file": self.lines}
        if self.tbm:
            header["tbm_header"] = self.tbm
        return header

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """Those of the reader's datasets that this file has."""
        names = {*self.channels, *POSITIONS, *ANGLES, DAMAGE_FLAGS, *(field.name for field in self.layout)}
        datasets = {name: info for name, info in declared_datasets(self.reader).items() if name in names}
        for name in self.channels:
            if self.channel_type(name) is ChannelType.SOLAR and self.solar_radiance(name) is None:
                levels = {level: info for level, info in datasets[name]["calibration"].items() if level != "radiance"}
                datasets[name] = {**datasets[name], "calibration": levels}
        return datasets

    def attrs(self) -> dict[str, Any]:
        """Add the choices made."""
        return {**super().attrs(), **self.choices}

    def _explain_if_empty(self, name: str) -> None:
        if name in self.empty:
            cause, option = self.empty[name]
            subject = f"channel {name}" if name in self.channels else name
            self.assumptions.add(
                f"{subject} is NaN",
                cause,
                doubt="the other lines were not examined",
                option=option,
                datasets=[name],
            )

    def all_assumptions(self) -> list[str]:
        """Add why any dataset is empty, which is otherwise said only when it is loaded."""
        with without_warnings():
            for name in self.empty:
                self._explain_if_empty(name)
        return super().all_assumptions()

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        image = (geolocation.PIXELS,)
        if name in self.channels and calibration == "counts":
            return self.by_line(partial(self._counts, name), image, np.uint16, attrs={"_FillValue": 0})
        self._explain_if_empty(name)
        if name in POSITIONS:
            attrs = {"swath_resolution": _SWATH_RESOLUTION}
            return self.by_line(partial(self._position, name), image, attrs=attrs, timed=False)
        if name in ANGLES:
            return self.by_line(partial(self._angle, name), image)
        if name in self.channels:
            return self._channel(name, calibration)
        if name == DAMAGE_FLAGS:
            return self.by_line(self._damage_flags, (), np.uint8, dims=(), attrs=_bit_attrs(Damage, "u1"))
        return self.line_field(name, _bit_attrs(self.quality, "u4") if self.quality and name == "quality_flags" else {})

    def _channel(self, name: str, level: str | None) -> Variable:
        attrs, table = self.channel_choices(name), None
        repairs = [attrs.pop("coefficient_repairs", ""), "spikes interpolated over" if self.spikes[name] else ""]
        user = self.options.user_coefficients(name)
        if user and user[0] == "DN":
            table, attrs["calibration_coefficients"] = user[1] * calibration.COUNTS + user[2], "user"
        elif replacement := self.replacement_table(name):
            table, attrs["calibration_coefficients"] = replacement
        else:
            attrs["coefficient_repairs"] = ", ".join(filter(None, repairs)) or "none"
        if user and user[0] == "RAD":
            attrs["calibration_coefficients"] += ", with the user's correction"
        return self.by_line(partial(self._calibrated, name, level, table), (geolocation.PIXELS,), attrs=attrs)

    # Channels

    def _counts(self, name: str, lines: Lines) -> np.ndarray:
        records = lines.own
        result = np.empty((len(records), geolocation.PIXELS), np.uint16)
        for start in range(0, len(records), calibration.SLICE):
            part = slice(start, start + calibration.SLICE)
            result[part] = self.counts(records[part], name)
        result[~self.carries(lines.records, name)[lines.core]] = 0
        return result

    def _coefficients(self, lines: Lines, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients of a chunk and its margin, and mark the lines on which they are repaired."""

        def decode(records: np.ndarray) -> np.ndarray:
            return np.where(self.carries(records, name)[:, None], self.stored_coefficients(records, name), np.nan)

        def repair() -> tuple[np.ndarray, np.ndarray]:
            values, kind = decode(lines.records), self.channel_type(name)
            if not calibration.has_jumps(values, kind):
                return values, np.zeros(len(values), bool)
            # A run of spikes may be longer than the margin.
            outer = lines.once("surroundings", lambda: self.surroundings(lines, calibration.HALF_WIDTH))
            before, after = (decode(records) if len(records) else values[:0] for records in outer)
            repaired, spikes = calibration.repair_spikes(np.concatenate([before, values, after]), kind)
            inner = slice(len(before), len(before) + len(values))
            return repaired[inner], spikes[inner]

        return lines.once(f"coefficients {name}", repair)

    def find_garbled(
        self, records: np.ndarray, rows: Sequence[np.ndarray], adjacent: np.ndarray, tests: Damage
    ) -> np.ndarray:
        """Return each line's ``Damage``. *rows* are the coefficients of channels 4 and 5.

        *adjacent* marks the pairs of lines that follow each other. No line is compared with one that fails *tests*.
        """
        counts, kelvins = [], []
        for name, terms in zip("45", rows, strict=True):
            counts.append(self.counts(records, name, screening.STEP).astype(np.float32))
            counts[-1][counts[-1] > 1023] = 0
            kelvins.append(self.temperature(calibration.radiance(terms, counts[-1]), name))
            kelvins[-1][counts[-1] == 0] = np.nan
        impossible = screening.impossible_split_window(kelvins[0] - kelvins[1])
        seen = counts[0].max(axis=1) > 0
        comparable = seen & ~impossible if Damage.IMPOSSIBLE_SPLIT_WINDOW in tests else seen
        gaps = np.diff(self.stored_times(records)) > np.timedelta64(300, "ms")
        unlike = screening.unlike_neighbours(counts[0], comparable, adjacent & ~gaps) & seen
        return (impossible * Damage.IMPOSSIBLE_SPLIT_WINDOW + unlike * Damage.UNLIKE_NEIGHBOURS).astype(np.uint8)

    def _garbled(self, lines: Lines) -> np.ndarray:
        def find() -> np.ndarray:
            rows = [self._coefficients(lines, name)[0] for name in "45"]
            adjacent = np.ones(len(lines.records) - 1, bool)
            return self.find_garbled(lines.records, rows, adjacent, self.garbled)[lines.core]

        return lines.once("garbled", find)

    def _damage_flags(self, lines: Lines) -> np.ndarray:
        repaired = np.any([self._coefficients(lines, name)[1][lines.core] for name in self.channels], axis=0)
        return self._garbled(lines) | (repaired * Damage.COEFFICIENTS_REPAIRED).astype(np.uint8)

    def _calibrated(self, name: str, level: str | None, table: np.ndarray | None, lines: Lines) -> np.ndarray:
        solar, records = self.channel_type(name) is ChannelType.SOLAR, lines.own
        kind, slope, offset = self.options.user_coefficients(name) or (None, 1.0, 0.0)
        if table is None:
            rows, flags = self._coefficients(lines, name)[0][lines.core].copy(), ["UNUSABLE", "NO_CALIBRATION"]
        else:
            rows, flags = np.where(self.carries(lines.records, name)[lines.core, None], 0.0, np.nan), ["UNUSABLE"]
        if not self.options.keep_flagged and not np.isnan(rows).all():
            rows[self.flagged(records, *flags)] = np.nan
            if self.garbled:
                rows[self._garbled(lines) & self.garbled.value != 0] = np.nan

        def convert(rows: np.ndarray, counts: np.ndarray) -> np.ndarray:
            if table is None:
                values = (calibration.reflectance if solar else calibration.radiance)(rows, counts)
            else:
                values = table[counts.astype(int)]
            if kind == "RAD":
                values = (values - offset) / slope
            if level == "brightness_temperature":
                return self.temperature(values, name)
            return values * np.float32(self.solar_radiance(name)) if solar and level == "radiance" else values

        return calibration.look_up(lambda part: self.counts(records[part], name), rows, convert)

    # Positions and angles

    def locate_ties(self, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the repaired longitudes and latitudes of the tie points."""
        lats, lons = np.moveaxis(records["tie_point_positions"] / self.layout["tie_point_positions"].scale, -1, 0)
        valid = np.arange(len(geolocation.TIES)) < self.tie_count(records)[:, None]
        valid[self.flagged(records, "NO_LOCATION")] = False
        return geolocation.repair_positions(lons, lats, valid)

    def tie_positions(self, lines: Lines) -> tuple[np.ndarray, np.ndarray]:
        """Return those of a chunk."""
        lons, lats = lines.once("tie_positions", lambda: self.locate_ties(lines.records))
        return lons[lines.core], lats[lines.core]

    def _within_ties(self, values: np.ndarray, records: np.ndarray) -> np.ndarray:
        """Blank the pixels that lie further beyond a line's last valid tie point than its end usually does."""
        counts = self.tie_count(records)
        for count in np.unique(counts[counts < len(geolocation.TIES)]).tolist():
            values[counts == count, 40 * count + 8 :] = np.nan
        return values

    def _position(self, name: str, lines: Lines) -> np.ndarray:
        return self._within_ties(
            geolocation.interpolate_position(name, *self.tie_positions(lines), self.coarse), lines.own
        )

    def _angle(self, name: str, lines: Lines) -> np.ndarray:
        interpolators: dict[str, Callable[[np.ndarray], np.ndarray]] = {
            "solar_zenith_angle": partial(geolocation.interpolate, coarse=self.coarse),
            "sensor_zenith_angle": geolocation.interpolate_sensor_zenith,
            "sun_sensor_azimuth_difference_angle": geolocation.interpolate_azimuth,
        }
        ties = self.tie_angles(lines, name)
        ties[self.flagged(lines.own, "NO_LOCATION")] = np.nan
        return self._within_ties(interpolators[name](ties), lines.own)


def stored_tie_angles(angles: np.ndarray, name: str) -> np.ndarray:
    """Choose among *angles* shaped (line, angle, tie), replacing impossible values. A line of zeros has none."""
    ties = angles[:, ANGLES.index(name)].astype(np.float32)
    if name != ANGLES[2]:
        valid = (ties >= 0) & (ties <= 180) if name == ANGLES[0] else np.abs(ties) <= 90
        ties = geolocation.fill_ties(ties[:, None], valid)[:, 0]
    ties[~angles.any(axis=(1, 2))] = np.nan
    return ties
