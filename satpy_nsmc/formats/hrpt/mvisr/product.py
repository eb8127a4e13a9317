"""A pass of FY-1C or FY-1D, and what its file does not say about the MVISR."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from satpy_nsmc.core import planck
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.swath import Lines
from satpy_nsmc.formats.hrpt import calibration, evidence, geolocation
from satpy_nsmc.formats.hrpt.calibration import ThermalBand
from satpy_nsmc.formats.hrpt.mvisr import layouts
from satpy_nsmc.formats.hrpt.mvisr.layouts import PLATFORMS
from satpy_nsmc.formats.hrpt.product import ANGLES, HRPTOptions, HRPTProduct, stored_tie_angles
from satpy_nsmc.formats.hrpt.records import start_and_end_parts, unpack_samples
from satpy_nsmc.formats.hrpt.satellite import Witness

#: RTTOV's, from rtcoef_fy1_3_mvisr.dat and rtcoef_fy1_4_mvisr.dat as another reader of these files quotes them.
BANDS = {
    "FY-1C": {
        "3": ThermalBand(2691.459674, 3.638547839, 0.9946753160),
        "4": ThermalBand(912.0737561, 0.8457617504, 0.9969959516),
        "5": ThermalBand(829.8681502, 0.7261620749, 0.9972656285),
    },
    "FY-1D": {
        "3": ThermalBand(2699.586211, 3.389442697, 0.9952749930),
        "4": ThermalBand(925.5527421, 0.7551803441, 0.9973879923),
        "5": ThermalBand(850.4203747, 0.7725137077, 0.9971325074),
    },
}

#: In W m-2 um-1: the mean of the ASTM E-490 solar spectrum between each channel's nominal limits.
SOLAR_IRRADIANCES = {"1": 1659, "2": 974, "6": 245, "7": 1933, "8": 1898, "9": 1857, "10": 860}

#: Registering the channels to each other leaves these pixels, counted from 0, without a measurement.
EDGE_FILL = {"3": (2046, 2047), "5": (0, 1), "7": (0, 1, 2, 3), "8": (2046, 2047), "9": (0, 1), "10": (0, 1)}


_CHANNELS = {str(place + 1): place for place in range(10)}
#: The endings of the TBM header's internal file name.
_ENDINGS = {".f1c": "FY-1C", ".f1d": "FY-1D"}


@dataclass(frozen=True)
class MVISROptions(HRPTOptions):
    """The ``reader_kwargs`` of ``mvisr_l1b_nsmc``."""

    channels = tuple(_CHANNELS)


class MVISRProduct(HRPTProduct):
    """An HRPT 1B file."""

    reader = "mvisr_l1b_nsmc"
    sensor = "mvisr"
    variant = "FY-1 HRPT 1B"
    layout = layouts.LINE
    channels: ClassVar = _CHANNELS
    coarse = True

    def __init__(self, source: Source, header_offset: int, order: ByteOrder, options: HRPTOptions) -> None:
        super().__init__(source, options)
        self.order, self.offset = order, header_offset + layouts.LINE.size
        record = self.read_header_record(header_offset, layouts.HEADER.size)
        self.fields = fields = layouts.HEADER.unpack(record, order)
        # The data set's name has NULs in its middle.
        self.tbm = layouts.TBM_HEADER.unpack(source.head.replace(b"\0", b" "), order) if header_offset else {}
        times = layouts.decode_times(*start_and_end_parts(fields))
        sample = self.scan_metadata(self._declared_lines(times), times)

        meanings = [PLATFORMS[fields["spacecraft_id"]]] if fields["spacecraft_id"] in PLATFORMS else []
        named = Witness(_ENDINGS.get(self.tbm.get("internal_name", "")[-4:].lower()), "the TBM header's file name")
        self.platform_name = self.choose_satellite(meanings, [named], BANDS)
        self.choices["byte_order"] = BYTE_ORDER_NAMES[order]
        if fields["orbit_number"]:
            self.choices["orbit_number"] = fields["orbit_number"]
        self._examine_channels(sample)
        self._examine_angles(sample)
        evidence.examine_sample(self, sample)

    def _declared_lines(self, times: np.ndarray) -> int:
        """The header's count is often wrong, so a file is taken for cut short only if its times say so too."""
        span = np.nan_to_num((times[1] - times[0]) / np.timedelta64(1, "s")) / self.scan_seconds + 1
        return min((int(count) for count in (self.fields["lines"], span) if count > 1), default=0)

    def _examine_channels(self, sample: np.ndarray) -> None:
        add = self.assumptions.add
        self._slopes_first = evidence.slopes_come_first(self, sample)
        last = sample["counts"][:, -1]
        self._zero_first = bool(np.count_nonzero(last & 1023) > 2 * np.count_nonzero(last >> 20 & 1023))
        if self._zero_first:
            reason = "its first sample is zero on the sampled lines"
            add("a line's last word ends with channels 9 and 10", reason, datasets=["9", "10"])
        for name, pixels in EDGE_FILL.items():
            reading = f"pixels {pixels[0] + 1} to {pixels[-1] + 1} of channel {name} are fill"
            add(reading, "they are in real files of FY-1D", datasets=[name])
        add(
            "the radiance of a solar channel is that of the sun's mean over its nominal band",
            "the file has no solar constants",
            datasets=SOLAR_IRRADIANCES,
        )
        add(
            f"the band constants are RTTOV's for {self.platform_name}, with no non-linearity",
            "the file has neither",
            datasets=BANDS[self.platform_name],
        )
        if flagged := np.count_nonzero(sample["quality_flags"]):
            add(
                "quality_flags blanks no line",
                "the meaning of its bits is not known",
                doubt=f"it is set on {flagged} of {len(sample)} sampled lines, and is 0 in the real files known",
            )

    def _examine_angles(self, sample: np.ndarray) -> None:
        stored = self.tie_angles(Lines(sample, slice(None)), ANGLES[0])
        if (error := evidence.solar_zenith_error(self, sample, stored)) is not None:
            verdict = "fit each other" if abs(error) < 0.5 else "do not fit each other, and are left as they are"
            self.assumptions.add(
                f"the times (as UTC), positions and angles {verdict}",
                f"the stored solar zenith angle is {error:+.2f} degree from the sun's own",
            )

    def stored_times(self, records: np.ndarray) -> np.ndarray:
        """Decode each line's time."""
        return layouts.decode_times(records["year"], records["day"], records["millisecond"])

    def counts(self, records: np.ndarray, channel: str, step: int = 1) -> np.ndarray:
        """Unpack every *step*-th of a channel's counts. The fill at the edges becomes zero."""
        words, place = records["counts"], self.channels[channel]
        counts = unpack_samples(words, geolocation.PIXELS // step, place, step * len(self.channels))
        if self._zero_first and channel in ("9", "10") and step == 1:
            counts[:, -1] = words[:, -1] >> (10 if channel == "9" else 0) & 1023
        counts[:, [pixel // step for pixel in EDGE_FILL.get(channel, ()) if pixel % step == 0]] = 0
        return counts

    def stored_coefficients(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Return each line's coefficients."""
        stored, kind = records["calibration_coefficients"], self.channel_type(channel)
        return calibration.decode_pairs(stored, self.channels[channel], kind, self._slopes_first)

    def temperature(self, radiances: np.ndarray, channel: str) -> np.ndarray:
        """Convert a thermal channel's radiances."""
        return calibration.band_temperature(radiances, BANDS[self.platform_name][channel], planck.RTTOV)

    def solar_radiance(self, channel: str) -> float:
        """Return the radiance that one percent of reflectance stands for."""
        return calibration.radiance_per_percent(SOLAR_IRRADIANCES[channel])

    def channel_choices(self, channel: str) -> dict[str, Any]:
        """Describe how a channel is calibrated."""
        choices: dict[str, Any] = {"calibration_coefficients": "operational"}
        if band := BANDS[self.platform_name].get(channel):
            choices |= {"central_wavenumber": band.wavenumber, "nonlinearity": "none"}
        return choices

    def tie_angles(self, lines: Lines, name: str) -> np.ndarray:
        """Return a stored angle."""
        return stored_tie_angles(lines.own["tie_point_angles"] / self.layout["tie_point_angles"].scale, name)
