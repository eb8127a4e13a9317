"""Tell NSMC's KLM files from AAPP's."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from satpy_nsmc.avhrr import klm_constants, satellites
from satpy_nsmc.avhrr.klm_coefficients import AAPP_QUADRATIC_SCALE, quadratic_scale
from satpy_nsmc.avhrr.klm_layouts import CLAMPED
from satpy_nsmc.core.satellites import lifetime_conflict

DIALECTS = {"nsmc": "NSMC's", "aapp": "AAPP's"}
_FILE_NAMES = {"nsmc": r"N[AO]1\d_AVHRR_|NOAA1\d_(AVHRR_|.*_AVHR\.)", "aapp": r"hrpt[_.]"}


def by_file_name(name: str) -> str | None:
    """Say whose way of naming files *name* follows."""
    return next((side for side, pattern in _FILE_NAMES.items() if re.match(pattern, name)), None)


def evidence(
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
    elif number == 13 and klm_constants.wavenumber_owners(header) & {"NOAA-17", "NOAA-18"}:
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
    if quadratic_scale(sample) == AAPP_QUADRATIC_SCALE:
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
