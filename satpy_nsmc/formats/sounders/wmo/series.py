"""What opening a file learns of one instrument's messages, without decoding them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from satpy_nsmc.formats.sounders.bufr_bits import MISSING, Template
from satpy_nsmc.formats.sounders.bufr_messages import Message
from satpy_nsmc.formats.sounders.bufr_series import Ids, MessageSeries, read_ids
from satpy_nsmc.formats.sounders.bufr_subsets import Numbering, Subsets, stored_subsets
from satpy_nsmc.formats.sounders.datasets import temperature_range
from satpy_nsmc.formats.sounders.instruments import (
    CARRIERS,
    SPEED_OF_LIGHT,
    WMO_INSTRUMENTS,
    WMO_SATELLITES,
    Instrument,
    hirs_of,
    is_solar,
)
from satpy_nsmc.formats.sounders.wmo.datasets import HEIGHTS, SPACE
from satpy_nsmc.formats.sounders.wmo.flags import SubsetFlags, WMOScanFlag, as_bits
from satpy_nsmc.formats.sounders.wmo.templates import radiometer_places

#: Code table 0 02 048.
SENSORS = {0: "hirs", 1: "MSU", 2: "SSU", 3: "amsua", 4: "amsub", 5: "AVHRR", 6: "SSM/I", 11: "mhs"}
#: Added to a code of that table that has no number among the instruments' ids.
OTHER_SENSOR = 10_000
_CONSTANTS = ("log_wavenumber", "frequency", "band_correction_offset", "band_correction_slope")
_HEADER = (
    *("product_qualifier", "centre", "sub_centre", "satellite_id", "instrument_id", "sensor_indicator"),
    *("orbit_number", "antenna_correction_version"),
)
#: The number of each instrument's first channel in code table 0 02 150.
_FIRST_ATOVS_NUMBERS = {"amsua": 28, "amsub": 43, "mhs": 43}


def ids_of(message: Message) -> Ids:
    """Read the satellite and the instrument. ECMWF has one template for three, so the template does not show which."""
    satellite, instrument, sensor = read_ids(message, "satellite_id", "instrument_id", "sensor_indicator")
    if instrument != MISSING or sensor == MISSING:
        return satellite, instrument
    name, platform = SENSORS.get(sensor, ""), WMO_SATELLITES.get(satellite, "")
    if name == "hirs":
        name = hirs_of(platform).name
    elif name == "amsub" and platform in CARRIERS["mhs"]:  # MHS got its code after it had begun to fly.
        name = "mhs"
    return satellite, WMO_INSTRUMENTS.get(name, OTHER_SENSOR + sensor)


def measurement_of(instrument: Instrument, channel: int) -> str:
    """Name the element that holds a channel's values."""
    return "visible_radiance" if is_solar(instrument.bands[channel - 1]) else "temperature"


class WMOSeries(MessageSeries):
    """Also finds which channels and positions have values that the flags leave usable."""

    def __init__(self, first: Message, instrument: Instrument) -> None:
        # A message may count the channels from 1, or have the instrument's own numbers, or those of ATOVS.
        firsts = (1, instrument.first_number, _FIRST_ATOVS_NUMBERS.get(instrument.name, 1))
        sampled = ("view_number", "sensor_zenith_angle") if len(instrument.widths) > 1 else ()
        super().__init__(Numbering(instrument.name, instrument.channels, firsts), sampled)
        self.instrument = instrument
        subsets = stored_subsets(first.entry, first.bits, self.numbering)
        self.header: dict[str, Any] = {"first_message": first.description.fields()}
        for name in _HEADER:
            if not math.isnan(value := subsets.first(name)):
                self.header[name] = int(value)
        #: The channels that have a value, and those that have one which no flag hides.
        self.measured: set[int] = set()
        self.usable: set[int] = set()
        self.located = False
        #: By channel: the wavenumber in cm-1 and the band correction, NaN where the file lacks them.
        self.constants: dict[int, tuple[float, float, float]] = {}
        self.surface_marks: set[int] = set()
        #: The codes of the radiometers, in the first message of each template.
        self.radiometers: dict[Template, set[int]] = {}
        #: For each message, which subsets are flagged as uncalibrated due to instrument mode.
        self.in_mode: list[np.ndarray] = []

    @property
    def elements(self) -> set[str]:
        """The elements that the templates have, and the altitudes that their heights stand for."""
        names = {name for template in self.templates for name in template.names}
        for name in self.first_values.keys() & HEIGHTS:
            names.add("satellite_altitude" if self.first_values[name] > SPACE else "surface_altitude")
        return names

    def inspect(self, subsets: Subsets) -> None:
        """Note the flags, the surface marks and the radiometers, and look for usable values."""
        in_mode = as_bits(subsets.get("scan_quality_flags")) & WMOScanFlag.UNCALIBRATED_INSTRUMENT_MODE.value
        self.in_mode.append(np.full(subsets.count, in_mode, bool))
        if subsets.template not in self.radiometers:
            codes = [np.ravel(subsets.column(place))[0] for place, _ in radiometer_places(subsets.template)]
            self.radiometers[subsets.template] = {int(code) for code in codes if code >= 0}
        if "surface_type" in subsets.template.fields:
            marks = np.unique(subsets.get("surface_type"))
            self.surface_marks.update(marks[np.isfinite(marks)].astype(int).tolist())
        pending = subsets.channel_map.holdings.keys() - self.usable
        if pending or not self.located:
            self._find_values(subsets, pending)

    def _find_values(self, subsets: Subsets, channels: set[int]) -> None:
        """Look for a position, and for values in the *channels* that have had no usable one so far."""
        flags = SubsetFlags(subsets.get)
        low, high = temperature_range(self.instrument)
        if not self.located:
            self.located = bool((np.isfinite(subsets.get("latitude")) & ~flags.unlocated).any())
        for channel in channels:
            name = measurement_of(self.instrument, channel)
            values = np.asarray(subsets.get(name, channel))
            possible = (values >= low) & (values <= high) if name == "temperature" else np.isfinite(values)
            if not possible.any():
                continue
            self.measured.add(channel)
            if channel not in self.constants:
                self.constants[channel] = _read_constants(subsets, channel)
            if (possible & ~flags.unusable(channel)).any():
                self.usable.add(channel)


def _read_constants(subsets: Subsets, channel: int) -> tuple[float, float, float]:
    logarithm, frequency, offset, slope = (subsets.first(name, channel) for name in _CONSTANTS)
    wavenumber = 10 ** (logarithm - 2) if 0 < logarithm < 20 else frequency / (100 * SPEED_OF_LIGHT)
    return wavenumber, offset, slope
