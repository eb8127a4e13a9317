"""The header and data records of ATOVS files by word, and the bits of their quality words."""

import struct
from enum import IntFlag
from typing import NamedTuple

from satpy_nsmc.core.layout import BYTE_ORDERS, ByteOrder, Field, Layout

FILL = -999999
POSITION_SCALE = 1e4


class FileLayout(NamedTuple):
    """One of the four kinds of file."""

    description: str
    header: Layout
    record: Layout


def _words(name: str, position: int, scale: float = 1, *shape: int) -> Field:
    return Field(name, position, "i4", scale, shape)


def _bits(name: str, position: int, *shape: int) -> Field:
    return Field(name, position, "u4", 1, shape)


def _run(position: int, *names: str) -> list[Field]:
    return [_words(name, position + index) for index, name in enumerate(names)]


_GENERAL = (
    Field("site", 1, "S3"),
    Field("level_1b_site", 2, "S3"),
    *_run(3, "format_version", "format_year", "format_day", "header_records", "satellite_id", "instrument_code"),
    _words("nominal_altitude_km", 9, 10),
    _words("orbit_period_s", 10),
    *_run(11, "start_orbit", "start_year", "start_day", "start_millisecond"),
    *_run(15, "end_orbit", "end_year", "end_day", "end_millisecond"),
    *_run(19, "scan_lines", "missing_scan_lines"),
)
_TIME = _run(1, "scan_line_number", "year", "day", "millisecond")
_ANTENNA = _words("antenna_correction_version", 21)


def _navigation(positions: int, angles: int, views: int) -> list[Field]:
    return [
        _words("positions", positions, POSITION_SCALE, views, 2),
        _words("angles", angles, 100, views, 4),
        _words("satellite_altitude", angles + 4 * views, 10),
    ]


#: Each channel has a wavenumber and the two constants of its band correction.
CONSTANTS_SCALE = 1e6
#: HIRS channels 13 to 19 would overflow at that scale.
SHORT_WAVE_SCALE = 1e5

HIRS = FileLayout(
    "HIRS level 1C",
    Layout(
        1664,
        *_GENERAL,
        _words("channel_constants", 22, CONSTANTS_SCALE, 19, 3),
        _words("channel_20_solar_irradiance", 79, 1e6),
        _words("channel_20_filter_width", 80, 1e6),
        unit=4,
    ),
    Layout(
        1664,
        *_TIME,
        _words("major_frame_count", 5),
        _bits("quality_flags", 6),
        _bits("scan_quality_flags", 7),
        _bits("channel_quality_flags", 8, 20),
        _words("hirs_baseplate_temperature", 28, 100),
        *_navigation(31, 143, 56),
        # The same words hold either 19 channels a view and then the albedos, or 20 channels a view.
        _words("temperatures", 370, 100, 56, 19),
        _words("albedos", 1434, 1e4, 56),
        _words("interleaved", 370, 100, 56, 20),
        _bits("view_quality_flags", 1490, 56),
        unit=4,
    ),
)

AMSU_A = FileLayout(
    "AMSU-A level 1C",
    Layout(768, *_GENERAL, _ANTENNA, _words("channel_constants", 23, CONSTANTS_SCALE, 15, 3), unit=4),
    Layout(
        768,
        *_TIME,
        _bits("quality_flags", 5),
        _bits("scan_quality_flags", 6),
        _bits("channel_quality_flags", 7, 15),
        _words("amsua1_shelf_temperature", 22, 100),
        _words("amsua2_shelf_temperature", 23, 100),
        *_navigation(26, 86, 30),
        _words("temperatures", 209, 100, 30, 15),
        _bits("view_quality_flags", 659, 30),
        unit=4,
    ),
)

AMSU_B = FileLayout(
    "AMSU-B or MHS level 1C",
    Layout(
        1152,
        *_GENERAL,
        _ANTENNA,
        _words("channel_constants", 23, CONSTANTS_SCALE, 5, 3),
        _words("wmo_satellite_id", 38),
        unit=4,
    ),
    Layout(
        1152,
        *_TIME,
        _bits("quality_flags", 5),
        _bits("scan_quality_flags", 6),
        _bits("channel_quality_flags", 7, 5),
        _words("amsub_mixer_temperature", 12, 100),
        *_navigation(15, 195, 90),
        _words("temperatures", 558, 100, 90, 5),
        _bits("view_quality_flags", 1008, 90),
        unit=4,
    ),
)

LEVEL_1D = FileLayout(
    "ATOVS level 1D",
    Layout(
        3968,
        *_GENERAL,
        *_run(21, "atovpp_version", "instrument_status", "antenna_correction_version"),
        _words("channel_constants", 25, CONSTANTS_SCALE, 40, 3),
        *_run(146, "mapping_method", "hirs_limb_correction", "hirs_cloud_correction"),
        *_run(149, "amsua_limb_correction", "amsua_precipitation_test", "amsua_antenna_correction"),
        *_run(152, "amsub_limb_correction", "amsub_precipitation_test", "amsub_antenna_correction"),
        *_run(155, "scattering_threshold", "precipitation_threshold", "difference_at_89_ghz_threshold"),
        unit=4,
    ),
    Layout(
        3968,
        *_TIME,
        _bits("quality_flags", 5),
        _bits("scan_quality_flags", 6),
        _words("hirs_baseplate_temperature", 7, 100),
        _words("amsua1_shelf_temperature", 8, 100),
        _words("amsua2_shelf_temperature", 9, 100),
        _words("amsub_mixer_temperature", 10, 100),
        *_navigation(13, 237, 56),
        _words("surface", 125, 1, 56, 2),
        _words("temperatures", 464, 100, 56, 40),
        _bits("view_quality_flags", 3432, 56),
        _words("preprocessing", 3488, 1, 56, 7),
        unit=4,
    ),
)

FORMATS = {"hirs_l1c_nsmc": HIRS, "amsua_l1c_nsmc": AMSU_A, "amsub_l1c_nsmc": AMSU_B, "atovs_l1d_nsmc": LEVEL_1D}


class Column(NamedTuple):
    """A quantity among those that a field holds for each view."""

    field: str
    place: int
    #: Where it is not the field's.
    scale: float | None = None


COLUMNS = {
    "latitude": Column("positions", 0),
    "longitude": Column("positions", 1),
    "sensor_zenith_angle": Column("angles", 0),
    "sensor_azimuth_angle": Column("angles", 1),
    "solar_zenith_angle": Column("angles", 2),
    "solar_azimuth_angle": Column("angles", 3),
    "surface_altitude": Column("surface", 0),
    "surface_type": Column("surface", 1),
    "preprocessing_flags": Column("preprocessing", 0),
    "microwave_surface_type": Column("preprocessing", 1),
    "surface_cost_function": Column("preprocessing", 2, 100),
    "scattering_index": Column("preprocessing", 3, 100),
    "rain_probability": Column("preprocessing", 4, 100),
}


#: HIRS, MSU, AMSU-A, AMSU-B and MHS.
_INSTRUMENT_CODES = (5, 6, 10, 11, 12)


def atovs_byte_order(head: bytes) -> ByteOrder | None:
    """Find the order in which word 8 is an instrument's code, and word 6 a count of header records."""
    if len(head) < 88:
        return None
    for order in BYTE_ORDERS:
        headers, _, instrument = struct.unpack_from(order + "3i", head, 20)
        if instrument in _INSTRUMENT_CODES and 0 <= headers < 10:
            return order
    return None


# Flags and classes


class LineFlag(IntFlag):
    """The summary of a scan line."""

    UNUSABLE = 1 << 31
    TIME_SEQUENCE_ERROR = 1 << 30
    GAP_BEFORE = 1 << 29
    NO_CALIBRATION = 1 << 28
    NO_LOCATION = 1 << 27
    CLOCK_UPDATED = 1 << 26
    STATUS_CHANGED = 1 << 25


class ScanFlag(IntFlag):
    """The details of a scan line's problems."""

    TIME_BAD_BUT_INFERABLE = 1 << 23
    TIME_BAD = 1 << 22
    TIME_DISCONTINUITY = 1 << 21
    TIMES_REPEATED = 1 << 20
    UNCALIBRATED_BAD_TIME = 1 << 15
    CALIBRATED_WITH_FEW_LINES = 1 << 14
    UNCALIBRATED_BAD_THERMOMETERS = 1 << 13
    CALIBRATED_WITH_MARGINAL_THERMOMETERS = 1 << 12
    SOME_CHANNELS_UNCALIBRATED = 1 << 11
    UNCALIBRATED_INSTRUMENT_MODE = 1 << 10
    SPACE_VIEW_POSITION_ERROR = 1 << 9
    BLACKBODY_VIEW_POSITION_ERROR = 1 << 8
    UNLOCATED_BAD_TIME = 1 << 7
    LOCATION_QUESTIONABLE_TIME = 1 << 6
    LOCATION_MARGINAL = 1 << 5
    LOCATION_UNREASONABLE = 1 << 4
    LOCATION_QUESTIONABLE_ANTENNA = 1 << 3


class ChannelFlag(IntFlag):
    """The calibration of one channel on one line."""

    NO_GOOD_BLACKBODY_COUNTS = 1 << 5
    NO_GOOD_SPACE_COUNTS = 1 << 4
    NO_GOOD_THERMOMETERS = 1 << 3
    SOME_BAD_BLACKBODY_COUNTS = 1 << 2
    SOME_BAD_SPACE_COUNTS = 1 << 1
    SOME_BAD_THERMOMETERS = 1 << 0


class PreprocessingFlag(IntFlag):
    """What mapping AMSU to one HIRS view found."""

    MIXED_SURFACE_TYPES = 1 << 31
    AMSUA_SECONDARY_CALIBRATION = 1 << 30
    AMSUB_SECONDARY_CALIBRATION = 1 << 29
    AMSUB_MISSING = 1 << 28
    AMSUA_CLOUD_TEST_FAILED = 1 << 27
    AMSUA_SCATTERING_TEST_FAILED = 1 << 26
    LOGISTIC_PRECIPITATION = 1 << 25
    GRODY_LIGHT_RAIN = 1 << 24
    MISMATCH_AT_89_GHZ = 1 << 23
    SURFACE_TYPES_DISAGREE = 1 << 22
    AVHRR_CHANNEL_3_IS_ALBEDO = 1 << 3
    CLOUD_ON_HIRS_GRID = 1 << 2
    SCATTERING_ON_HIRS_GRID = 1 << 1
    AMSUA_AND_AMSUB_MISSING = 1 << 0


UNCALIBRATED_SCAN = (
    ScanFlag.UNCALIBRATED_BAD_TIME | ScanFlag.UNCALIBRATED_BAD_THERMOMETERS | ScanFlag.UNCALIBRATED_INSTRUMENT_MODE
)
UNCALIBRATED_CHANNEL = (
    ChannelFlag.NO_GOOD_BLACKBODY_COUNTS | ChannelFlag.NO_GOOD_SPACE_COUNTS | ChannelFlag.NO_GOOD_THERMOMETERS
)
#: Of a view's word, whose bit n stands for the nth channel.
SECONDARY_CALIBRATION = 1 << 30


def view_meanings(channels: list[str], level_1d: bool) -> dict[int, str]:
    """Name the bits of a view's word."""
    return {
        1: "some_channel_missing" if level_1d else "all_channels_missing",
        **{2 << index: f"channel_{name}_unreasonable" for index, name in enumerate(channels)},
        **({1 << 21: "hirs_cloud_test"} if level_1d else {}),
        SECONDARY_CALIBRATION: "secondary_calibration",
    }


SURFACE_TYPES = {0: "sea", 1: "coast", 2: "land"}
MICROWAVE_SURFACE_TYPES = dict(
    enumerate(
        ("young_ice", "dry_land", "dry_snow", "multi_year_ice", "sea", "wet_forest", "wet_land", "wet_snow", "desert"),
        start=1,
    )
)
