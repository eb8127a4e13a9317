"""The records of an FY-1 HRPT 1B file: a TBM header of text, a data header, and one for each line."""

import numpy as np
from numpy.typing import ArrayLike

from satpy_nsmc.core.layout import Field, Layout
from satpy_nsmc.core.line_series import day_times
from satpy_nsmc.formats.hrpt.records import TBM_SELECTION

RECORD = 28400
PLATFORMS = {113: "FY-1C", 114: "FY-1D"}

TBM_HEADER = Layout(
    414,
    Field("name", 31, "S44"),
    *TBM_SELECTION,
    Field("channel_selection", 98, "S20"),
    Field("internal_name", 401, "S14"),
)

HEADER = Layout(
    288,
    Field("spacecraft_id", 1, "u1"),
    Field("data_type", 2, "u1"),
    Field("start_year", 3, "i2"),
    Field("start_day", 5, "i2"),
    Field("start_millisecond", 7, "i4"),
    Field("lines", 11, "i2"),
    Field("end_year", 13, "i2"),
    Field("end_day", 15, "i2"),
    Field("end_millisecond", 17, "i4"),
    Field("orbit_number", 199, "u2"),
    # Year, month, day, hour and minute.
    Field("epoch", 201, "i2", shape=(5,)),
    Field("epoch_second", 211, "i2", 100),
    Field("semi_major_axis", 213, "i4", 1e3),
    Field("eccentricity", 217, "i4", 1e8),
    Field("inclination", 221, "i4", 1e6),
    Field("right_ascension", 225, "i4", 1e6),
    Field("argument_of_perigee", 229, "i4", 1e6),
    Field("mean_anomaly", 233, "i4", 1e6),
    Field("period", 237, "i4"),  # Its scale is not known.
    Field("orbit_count", 241, "i2"),
    Field("direction", 243, "i2"),  # Its sense is not known.
    Field("attitude", 245, "i4", 1e6, (3,)),
    # Latitude, then longitude.
    Field("corners", 257, "i4", 1e4, (4, 2)),
)

LINE = Layout(
    RECORD,
    Field("scan_line_number", 1, "u2"),
    Field("year", 3, "i2"),
    Field("day", 5, "i2"),
    Field("millisecond", 7, "i4"),
    Field("quality_flags", 11, "u2"),
    Field("calibration_coefficients", 17, "i4", shape=(10, 2)),
    # Solar zenith, satellite zenith, relative azimuth.
    Field("tie_point_angles", 97, "i2", 128, (3, 51)),
    Field("tie_point_positions", 403, "i2", 128, (51, 2)),
    Field("telemetry", 609, "u1", shape=(300,)),
    Field("counts", 1001, "u4", shape=(6827,)),
)


def decode_times(year: ArrayLike, day: ArrayLike, millisecond: ArrayLike) -> np.ndarray:
    """Combine the parts of a time whose year has two digits or four."""
    year = np.asarray(year, np.int64)
    return day_times(year + np.select([year < 0, year < 50, year < 100], [0, 2000, 1900]), day, millisecond)
