"""Distinguish NSMC's KLM files from AAPP's, and by each dialect's rule the lines of channel 3A from those of 3B."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from satpy_nsmc.core.line_series import running_median
from satpy_nsmc.core.satellites import lifetime_conflict
from satpy_nsmc.formats.hrpt.avhrr import klm_calibration, satellites
from satpy_nsmc.formats.hrpt.avhrr.klm_layouts import CLAMPED

DIALECTS = {"nsmc": "NSMC's", "aapp": "AAPP's"}
_FILE_NAMES = {"nsmc": r"N[AO]1\d_AVHRR_|NOAA1\d_(AVHRR_|.*_AVHR\.)", "aapp": r"hrpt[_.]"}


def dialect_by_file_name(name: str) -> str | None:
    """Return the dialect whose way of naming files *name* follows."""
    return next((side for side, pattern in _FILE_NAMES.items() if re.match(pattern, name)), None)


def dialect_evidence(
    header: Mapping[str, Any], sample: np.ndarray, order: str, time: dt.datetime
) -> Iterator[tuple[str, int, str]]:
    """List what speaks for each dialect, with its weight."""
    number = header["spacecraft_id"]
    noaas, nsmcs = satellites.NOAA_IDS.get(number), satellites.FRAME_ADDRESSES.get(number)
    if nsmcs and (noaas is None or lifetime_conflict(noaas, time)) and not lifetime_conflict(nsmcs, time):
        yield "nsmc", 20, f"spacecraft id {number} in {time.year}"
    elif number in (12, 14):
        yield "aapp", 20, f"spacecraft id {number}"
    elif noaas and nsmcs and lifetime_conflict(nsmcs, time):
        yield "aapp", 3, f"spacecraft id {number} in {time.year}"
    elif number in (2, 6, 8):
        yield "aapp", 1, f"spacecraft id {number}"
    elif number == 13 and klm_calibration.satellites_by_wavenumbers(header) & {"NOAA-17", "NOAA-18"}:
        yield "nsmc", 2, "spacecraft id 13 with a NOAA satellite's wavenumbers"
    if nsmcs and nsmcs == satellites.by_frame_address(sample["telemetry"]):
        yield "nsmc", 3, "the spacecraft id is the lines' frame address"
    if re.search(r"N1BD|CHINA|^NA1\d_AVHRR", header["name"]) or (
        number == 13 and re.search(r"N(OAA)?-?18", header["name"], re.I)
    ):
        yield "nsmc", 10, "data set name"
    if header["site"] in ("SMC", "NSM"):
        yield "nsmc", 2, "site"
    if 0 < header["thermal_constants"][1][0] < 200_000:
        yield "nsmc", 6, "wavenumbers in hundredths"
    else:
        yield "aapp", 1, "wavenumbers in thousandths"
    if klm_calibration.quadratic_scale(sample) == klm_calibration.AAPP_QUADRATIC_SCALE:
        yield "aapp", 4, "quadratic terms scaled by 1e9"
    elif sample["thermal_coefficients"][:, 1:, 0].any():
        yield "nsmc", 3, "quadratic terms absent or not scaled by 1e9"
    second_slopes = sample["solar_coefficients"][:, :, 0, 2]
    if (second_slopes == CLAMPED).any(axis=1).mean() > 0.5:
        yield "nsmc", 3, "clamped slopes"
    elif (second_slopes < 0).any(axis=1).mean() > 0.5:
        yield "aapp", 3, "wrapped slopes"
    yield ("aapp", 2, "little-endian") if order == "<" else ("nsmc", 1, "big-endian")
    yield ("aapp", 1, "an altitude") if sample["satellite_altitude"].any() else ("nsmc", 1, "no altitude")


BY_SLOPE, BY_BIT, BY_OPTION = "sign of the 3B slope", "select bit", "the option"
#: As 3B, a line's median count below this would be over 325 K.
_TOO_HOT = 250
#: Night gives 3A about 40 counts, and 3B over 700.
_TOO_BRIGHT = 600
#: The solar zenith angle of full night, as it is stored.
_NIGHT = 9500


def _votes(records: np.ndarray) -> np.ndarray:
    """Return 1 for a line whose coefficients speak for 3B, -1 for 3A, and 0 where they say nothing."""
    slopes = klm_calibration.thermal_terms(records)[:, :, 1]
    only_3a = slopes.any(axis=1) & records["solar_coefficients"][:, 2].any(axis=(1, 2))
    return np.where(slopes[:, 0] != 0, -np.sign(slopes[:, 0]), -only_3a.astype(int))


@dataclass(frozen=True)
class Channel3Rule:
    """The rule for one file."""

    method: str
    dialect: str
    #: The vote of the whole pass, if it has only one.
    usual_vote: int = 0

    def carries(self, records: np.ndarray, channel: str) -> np.ndarray:
        """Mark the lines that carry *channel*.

        NSMC's files have used the select bit in both senses, even within one file, but their 3B slope is negative only
        on 3B lines. A line without thermal coefficients goes with its neighbours, or else with the whole pass.
        """
        if self.method == BY_OPTION:
            return np.full(len(records), (self.usual_vote > 0) == (channel == "3b"))
        if self.dialect == "aapp":
            return records["scan_line_bits"] & 3 == int(channel == "3b")
        thermal = records["scan_line_bits"] & 1 == 1
        if self.method == BY_SLOPE:
            votes = _votes(records)
            near = np.sign(np.convolve(votes, np.ones(11, int))[5:-5])
            votes = np.where(votes != 0, votes, np.where(near != 0, near, self.usual_vote))
            thermal = np.where(votes != 0, votes > 0, thermal)
            if thermal.any() and not thermal.all():
                thermal = running_median(thermal, 5) > 0.5
        return thermal if channel == "3b" else ~thermal

    def contradictions(self, sample: np.ndarray) -> np.ndarray:
        """Mark the lines whose counts are impossible for the channel that this rule gives them."""
        counts = np.median(sample["counts"][:, ::32, 2], axis=1)
        night = sample["tie_point_angles"][:, 25, 0] > _NIGHT
        too_hot = self.carries(sample, "3b") & (counts > 0) & (counts < _TOO_HOT)
        return too_hot | (self.carries(sample, "3a") & night & (counts > _TOO_BRIGHT))


def choose_channel_3_rule(sample: np.ndarray, dialect: str, option: str | None = None) -> Channel3Rule:
    """Take the dialect's own rule, unless the counts contradict it and bear out the other."""
    if option:
        return Channel3Rule(BY_OPTION, dialect, 1 if option == "3b" else -1)
    by_bit, votes = Channel3Rule(BY_BIT, dialect), _votes(sample)
    if not votes.any():
        return by_bit
    by_slope = Channel3Rule(BY_SLOPE, "nsmc", int(np.sign(votes.sum())) if votes.min() * votes.max() >= 0 else 0)
    own, other = (by_slope, by_bit) if dialect == "nsmc" else (by_bit, by_slope)
    return other if is_contradicted(own, sample) and not is_contradicted(other, sample) else own


def is_contradicted(rule: Channel3Rule, sample: np.ndarray) -> bool:
    """Check whether more lines contradict a rule than damage would explain."""
    return bool(rule.contradictions(sample).mean() > 0.2)
