"""The records of a KLM file of 22016-byte records. NSMC and AAPP share them, but fill them differently."""

from enum import IntFlag

from satpy_nsmc.core.layout import ByteOrder, Field, Layout
from satpy_nsmc.core.signature import number

KLM_RECORD = 22016

#: The analogue telemetry whose five conversion coefficients follow each other from byte 425.
_ANALOGUE = (
    *("patch_temperature", "patch_temperature_extended", "patch_power", "radiator_temperature"),
    *(f"blackbody_temperature_{index}" for index in range(1, 5)),
    *("electronics_current", "motor_current", "earth_shield_position", "electronics_temperature"),
    *("cooler_housing_temperature", "baseplate_temperature", "motor_housing_temperature", "converter_temperature"),
    *("detector_4_bias", "detector_5_bias", "blackbody_view_3b", "blackbody_view_4", "blackbody_view_5"),
    "reference_voltage",
)

HEADER = Layout(
    688,
    Field("site", 1, "S3"),
    Field("format_version", 5, "i2"),
    Field("format_year", 7, "i2"),
    Field("format_day", 9, "i2"),
    Field("record_length", 11, "i2"),
    Field("block_size", 13, "i2"),
    Field("header_records", 15, "i2"),
    Field("name", 23, "S42"),
    Field("processing_block", 65, "S8"),
    Field("spacecraft_id", 73, "i2"),
    Field("instrument_id", 75, "i2"),
    Field("data_type", 77, "i2"),
    Field("tip_source", 79, "i2"),
    Field("start_day_count", 81, "i4"),
    Field("start_year", 85, "i2"),
    Field("start_day", 87, "i2"),
    Field("start_millisecond", 89, "i4"),
    Field("end_day_count", 93, "i4"),
    Field("end_year", 97, "i2"),
    Field("end_day", 99, "i2"),
    Field("end_millisecond", 101, "i4"),
    Field("cpids_year", 105, "i2"),
    Field("cpids_day", 107, "i2"),
    Field("instrument_status", 117, "u4"),
    Field("status_change_line", 123, "u2"),
    Field("changed_instrument_status", 125, "u4"),
    Field("lines", 129, "u2"),
    Field("calibrated_located_lines", 131, "u2"),
    Field("missing_lines", 133, "u2"),
    Field("data_gaps", 135, "u2"),
    Field("frames_without_sync_errors", 137, "u2"),
    Field("tip_parity_errors", 139, "u2"),
    Field("auxiliary_sync_errors", 141, "u2"),
    Field("first_time_error_line", 143, "u2"),
    Field("time_error_code", 145, "u2"),
    Field("first_clock_update_line", 147, "u2"),
    Field("first_location_error_line", 149, "u2"),
    Field("location_error_code", 151, "u2"),
    Field("pacs_status", 153, "u2"),
    Field("pacs_source", 155, "u2"),
    Field("ramp_calibration", 187, "u2"),
    Field("solar_calibration_year", 189, "i2"),
    Field("solar_calibration_day", 191, "i2"),
    Field("primary_algorithm", 193, "u2"),
    Field("primary_algorithm_options", 195, "u2"),
    Field("secondary_algorithm", 197, "u2"),
    Field("secondary_algorithm_options", 199, "u2"),
    Field("thermometer_coefficients", 201, "i2", shape=(4, 6)),
    # For channels 1, 2 and 3a.
    Field("solar_constants", 257, "i4", shape=(3, 2)),
    # For channels 3b, 4 and 5.
    Field("thermal_constants", 281, "i4", shape=(3, 3)),
    Field("ellipsoid", 329, "S8"),
    Field("nadir_tolerance", 337, "i2", 10),
    Field("location_bits", 339, "u2"),
    Field("attitude_errors", 343, "i2", 1e3, (3,)),
    Field("epoch_year", 349, "i2"),
    Field("epoch_day", 351, "i2"),
    Field("epoch_time", 353, "i4"),  # Seconds in the specification, milliseconds in NOAA's files.
    Field("semi_major_axis", 357, "i4", 1e5),
    Field("eccentricity", 361, "i4", 1e8),
    Field("inclination", 365, "i4", 1e5),
    Field("argument_of_perigee", 369, "i4", 1e5),
    Field("right_ascension", 373, "i4", 1e5),
    Field("mean_anomaly", 377, "i4", 1e5),
    Field("position", 381, "i4", 1e5, (3,)),
    Field("velocity", 393, "i4", 1e8, (3,)),
    Field("sun_distance", 405, "i4", 1e6),
    *(Field(f"{name}_coefficients", 425 + 12 * index, "i2", shape=(5,)) for index, name in enumerate(_ANALOGUE)),
)
#: Those of a channel's solar irradiance and equivalent width.
SOLAR_CONSTANT_SCALES = (10, 1e3)
#: Those of the two band constants that follow a channel's wavenumber, whose own scale varies.
BAND_SCALES = (1e5, 1e6)

LINE = Layout(
    KLM_RECORD,
    Field("scan_line_number", 1, "u2"),
    Field("year", 3, "i2"),
    Field("day", 5, "i2"),
    Field("clock_drift", 7, "i2"),
    Field("millisecond", 9, "i4"),
    Field("scan_line_bits", 13, "u2"),
    Field("quality_flags", 25, "u4"),
    Field("scan_line_quality_flags", 29, "u4"),
    Field("calibration_quality_flags", 33, "u2", shape=(3,)),
    Field("frame_sync_errors", 39, "u2"),
    # By channel, then set: operational, test, pre-launch.
    Field("solar_coefficients", 49, "i4", shape=(3, 3, 5)),
    # By channel, then set: operational, pre-launch.
    Field("thermal_coefficients", 229, "i4", shape=(3, 2, 3)),
    Field("navigation_status", 313, "u4"),
    Field("attitude_seconds", 317, "i4"),
    Field("attitude", 321, "i2", 1e3, (3,)),
    Field("satellite_altitude", 327, "i2", 10),
    Field("tie_point_angles", 329, "i2", 1e2, (51, 3)),
    Field("tie_point_positions", 641, "i4", 1e4, (51, 2)),
    Field("telemetry", 1057, "u2", shape=(103,)),
    Field("counts", 1265, "u2", shape=(2048, 5)),
    Field("tip_headers", 21753, "u2", shape=(35,)),
    Field("cpu_telemetry", 21823, "u1", shape=(60,)),
)
#: Those of the first slope and intercept, the second pair, and the count that divides them.
SOLAR_SCALES = (1e10, 1e7, 1e10, 1e7, 1)
#: That of the linear and constant terms, and in the specification of the quadratic one before them.
THERMAL_SCALE = 1e6
#: What NSMC stores for a number that is too large.
CLAMPED = 2**31 - 1


class Quality(IntFlag):
    """A line's quality word, as NOAA defines it. NSMC's specification refers to an appendix that it lacks."""

    UNUSABLE = 1 << 31
    TIME_ERROR = 1 << 30
    GAP_BEFORE = 1 << 29
    NO_CALIBRATION = 1 << 28
    NO_LOCATION = 1 << 27
    CLOCK_UPDATE = 1 << 26
    STATUS_CHANGE = 1 << 25


def has_klm_time(record: bytes, positions: tuple[int, int, int], order: str) -> bool:
    """Check whether a possible year, day and millisecond lie at *positions*."""
    year, day, millisecond = (number(record, at, size, order) for at, size in zip(positions, (2, 2, 4), strict=True))
    return 1998 <= year < 2100 and 1 <= day <= 366 and millisecond < 86_400_000


def is_klm_line(record: bytes, order: ByteOrder) -> bool:
    """Check whether a record begins with a possible time, as a scan line does."""
    return has_klm_time(record, (3, 5, 9), order)
