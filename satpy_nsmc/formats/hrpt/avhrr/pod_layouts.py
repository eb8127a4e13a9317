"""The records of a packed POD file, which is big-endian."""

import datetime as dt
from enum import IntFlag

import numpy as np

from satpy_nsmc.core.layout import Field, Layout
from satpy_nsmc.core.line_series import day_times
from satpy_nsmc.formats.hrpt.records import TBM_SELECTION

POD_TBM_HEADER = 122
POD_LINE = 14800

TBM_HEADER = Layout(
    POD_TBM_HEADER,
    Field("name", 31, "u1", shape=(44,)),
    *TBM_SELECTION,
    Field("channel_selection", 98, "u1", shape=(20,)),
    Field("sample_bits", 118, "S2"),
)

#: It takes as much room as a line; the rest is padding, and may be junk.
HEADER = Layout(
    84,
    Field("spacecraft_id", 1, "u1"),
    Field("data_type", 2, "u1"),
    Field("start_time", 3, "u2", shape=(3,)),
    Field("lines", 9, "u2"),
    Field("end_time", 11, "u2", shape=(3,)),
    Field("orbit_id", 17, "u1", shape=(7,)),
    Field("ramp_calibration", 24, "u1"),
    Field("data_gaps", 25, "u2"),
    Field("dacs_quality", 27, "u2", shape=(3,)),
    Field("calibration_id", 33, "u1", shape=(2,)),
    Field("dacs_status", 35, "u1"),
    Field("attitude_correction", 36, "u1"),
    Field("location_tolerance", 37, "u1"),
    Field("year", 39, "u2"),
    Field("name", 41, "u1", shape=(44,)),
)
#: The fields above that are text, in ASCII or EBCDIC.
TEXT_FIELDS = ("name", "orbit_id", "calibration_id")

#: Two records of 7400 bytes.
LINE = Layout(
    POD_LINE,
    Field("scan_line_number", 1, "u2"),
    Field("time", 3, "u2", shape=(3,)),
    Field("quality_flags", 9, "u4"),
    Field("calibration_coefficients", 13, "i4", shape=(5, 2)),
    Field("tie_point_count", 53, "u1"),
    Field("tie_point_solar_zenith_angle", 54, "u1", 2, (51,)),
    Field("tie_point_positions", 105, "i2", 128, (51, 2)),
    Field("telemetry", 309, "u4", shape=(35,)),
    Field("counts", 449, "u4", shape=(3414,)),
    # Twice the milliseconds, plus one if the line's time is corrected by them.
    Field("clock_drift", 14125, "i2"),
)
#: Before this day the bytes of the clock drift were spare.
CLOCK_DRIFT_SINCE = dt.datetime(1994, 11, 15)
TELEMETRY_WORDS = 103
#: The three readings of one of the blackbody's thermometers.
THERMOMETER_WORDS = slice(17, 20)


class Quality(IntFlag):
    """A line's quality word. Bits 7 to 2 count its frame sync errors."""

    UNUSABLE = 1 << 31
    TIME_ERROR = 1 << 30
    GAP_BEFORE = 1 << 29
    RESYNC = 1 << 28
    NO_CALIBRATION = 1 << 27
    NO_LOCATION = 1 << 26
    DESCENDING = 1 << 25
    PSEUDO_NOISE = 1 << 24
    BIT_SYNC_DROPPED = 1 << 23
    FRAME_SYNC_ERROR = 1 << 22
    FRAME_SYNC_DROPPED = 1 << 21
    FLYWHEELING = 1 << 20
    BIT_SLIP = 1 << 19
    CHANNEL_3_SOLAR_CORRECTED = 1 << 18
    CHANNEL_4_SOLAR_CORRECTED = 1 << 17
    CHANNEL_5_SOLAR_CORRECTED = 1 << 16
    TIP_PARITY_1 = 1 << 15
    TIP_PARITY_2 = 1 << 14
    TIP_PARITY_3 = 1 << 13
    TIP_PARITY_4 = 1 << 12
    TIP_PARITY_5 = 1 << 11


def decode_text(codes: list[int]) -> str:
    """Decode a name. EBCDIC's letters and digits all lie above ASCII's."""
    raw = bytes(codes).strip(b"\0")
    ebcdic = sum(code > 127 for code in raw) > len(raw) / 4 or set(raw) == {0x40}
    return raw.decode("cp500" if ebcdic else "ascii", "replace").strip(" \0\x80")


def decode_times(codes: np.ndarray) -> np.ndarray:
    """Decode time codes of three 16-bit words: 7 bits of year, 9 of day, and the millisecond in the last 27."""
    date, high, low = np.moveaxis(np.asarray(codes, np.int64), -1, 0)
    year = date >> 9
    return day_times(year + np.where(year > 75, 1900, 2000), date & 511, (high & 2047) << 16 | low)
