"""The records of an AWX file (NSMC's product distribution format, version 2.1).

A file is the first header, a second header with its blocks, padding, an optional extension, and the data.
Positions in the second headers are the specification's less 40.
"""

from enum import IntEnum

from satpy_nsmc.core.layout import Field, Layout


class Category(IntEnum):
    """What the file holds."""

    GEOSTATIONARY_IMAGE = 1
    POLAR_IMAGE = 2
    GRID = 3
    POINTS = 4


class Projection(IntEnum):
    """The projection of an image."""

    NONE = 0
    LAMBERT = 1
    MERCATOR = 2
    STEREOGRAPHIC = 3
    LATLON = 4
    EQUAL_AREA = 5
    OTHER = 6


COMPRESSIONS = {1: "run-length", 2: "LZW", 3: "special"}
QUALITIES = ("unchecked", "reliable", "mostly reliable", "usable with errors", "barely usable", "unusable")
#: An image's bounds when it gives none.
NO_BOUND = 99.99
#: A longitude beyond 327.67 degrees east overflows its signed field: it is less by the second, and below the first.
LEAST_LONGITUDE, LONGITUDE_OVERFLOW = -290, 655.36
PALETTE_SIZE = 768
TIME_PARTS = ("year", "month", "day", "hour", "minute")


def _time(prefix: str, position: int) -> list[Field]:
    return [Field(f"{prefix}_{part}", position + 2 * index, "i2") for index, part in enumerate(TIME_PARTS)]


def _image_geometry(position: int) -> list[Field]:
    """List the fields that end both kinds of image header."""
    return [
        Field("width", position, "u2"),
        Field("height", position + 2, "u2"),
        Field("first_line", position + 4, "i2"),
        Field("first_pixel", position + 6, "i2"),
        Field("sampling", position + 8, "i2"),
        # The specification says whole degrees; real files have hundredths.
        Field("north", position + 10, "i2", 100),
        Field("south", position + 12, "i2", 100),
        Field("west", position + 14, "i2", 100),
        Field("east", position + 16, "i2", 100),
        Field("centre_latitude", position + 18, "i2", 100),
        Field("centre_longitude", position + 20, "i2", 100),
        # For the polar stereographic projection the first is the standard longitude.
        Field("standard_latitude_1", position + 22, "i2", 100),
        Field("standard_latitude_2", position + 24, "i2", 100),
        # Kilometres, but degrees on a latitude-longitude grid.
        Field("x_resolution", position + 26, "u2", 100),
        Field("y_resolution", position + 28, "u2", 100),
        Field("has_grid_lines", position + 30, "i2"),
        Field("grid_line_value", position + 32, "u2"),
        Field("palette_length", position + 34, "u2"),
        Field("calibration_length", position + 36, "u2"),
        Field("navigation_length", position + 38, "u2"),
    ]


#: The fields that say where an image lies.
IMAGE_PLACING = ("projection", *(field.name for field in _image_geometry(1)[:15]))

FIRST_HEADER = Layout(
    40,
    Field("sat96_name", 1, "S12"),
    Field("byte_order_flag", 13, "i2"),
    Field("first_header_length", 15, "u2"),
    Field("second_header_length", 17, "u2"),
    Field("padding_length", 19, "u2"),
    Field("record_length", 21, "u2"),
    Field("header_records", 23, "u2"),
    Field("data_records", 25, "u2"),
    Field("category", 27, "i2"),
    Field("compression", 29, "i2"),
    Field("format", 31, "S8"),
    Field("quality", 39, "i2"),
)

GEOSTATIONARY_HEADER = Layout(
    64,
    Field("satellite", 1, "S8"),
    *_time("start", 9),
    Field("channel", 19, "i2"),
    Field("projection", 21, "i2"),
    *_image_geometry(23),
)

POLAR_HEADER = Layout(
    88,
    Field("satellite", 1, "S8"),
    *_time("start", 9),
    *_time("end", 19),
    Field("channel", 29, "i2"),
    Field("rgb_channels", 31, "i2", shape=(3,)),
    Field("ascending", 37, "i2"),
    Field("orbit", 39, "u2"),
    Field("pixel_bytes", 41, "i2"),
    Field("projection", 43, "i2"),
    Field("product_type", 45, "i2"),
    *_image_geometry(47),
)

#: What a grid may mark with a special value, in the order of the header and of the flag dataset.
MARKS = ("land", "cloud", "water", "ice")

GRID_HEADER = Layout(
    80,
    Field("satellite", 1, "S8"),
    Field("element", 9, "i2"),
    Field("value_bytes", 11, "i2"),
    Field("base", 13, "i2"),
    Field("scale", 15, "i2"),
    Field("period", 17, "i2"),
    *_time("start", 19),
    *_time("end", 29),
    Field("first_latitude", 39, "i2", 100),
    Field("first_longitude", 41, "i2", 100),
    Field("last_latitude", 43, "i2", 100),
    Field("last_longitude", 45, "i2", 100),
    Field("spacing_unit", 47, "i2"),
    Field("x_spacing", 49, "u2"),
    Field("y_spacing", 51, "u2"),
    Field("width", 53, "u2"),
    Field("height", 55, "u2"),
    Field("has_land", 57, "i2"),
    Field("land_value", 59, "i2"),
    Field("has_cloud", 61, "i2"),
    Field("cloud_value", 63, "i2"),
    Field("has_water", 65, "i2"),
    Field("water_value", 67, "i2"),
    Field("has_ice", 69, "i2"),
    Field("ice_value", 71, "i2"),
    Field("limits", 73, "i2"),  # Bit 0: the upper limit applies. Bit 1: the lower.
    Field("upper_limit", 75, "i2"),
    Field("lower_limit", 77, "i2"),
)
GRID_TYPES = {1: "u1", 2: "i2", 4: "i4"}

POINTS_HEADER = Layout(
    40,
    Field("satellite", 1, "S8"),
    Field("element", 9, "i2"),
    Field("record_words", 11, "u2"),
    Field("points", 13, "u2"),
    *_time("start", 15),
    *_time("end", 25),
    Field("retrieval_method", 35, "i2"),
    Field("first_guess", 37, "i2"),
    Field("missing_value", 39, "i2"),
)

SECOND_HEADERS = {
    Category.GEOSTATIONARY_IMAGE: GEOSTATIONARY_HEADER,
    Category.POLAR_IMAGE: POLAR_HEADER,
    Category.GRID: GRID_HEADER,
    Category.POINTS: POINTS_HEADER,
}

#: Followed by a (line, pixel) pair of ``i2`` for each node, north to south and west to east; -1 is off the image.
NAVIGATION_HEADER = Layout(
    16,
    Field("satellite_coordinates", 1, "i2"),
    Field("origin", 3, "i2"),
    Field("spacing", 5, "i2", 100),
    Field("first_latitude", 7, "i2", 100),
    Field("first_longitude", 9, "i2", 100),
    Field("columns", 11, "u2"),
    Field("rows", 13, "u2"),
)

EXTENSION = Layout(
    128,
    Field("sat2004_name", 1, "S64"),
    Field("version", 65, "S8"),
    Field("producer", 73, "S8"),
    Field("satellite", 81, "S8"),
    Field("instrument", 89, "S8"),
    Field("software_version", 97, "S8"),
    Field("reserved", 105, "S8"),
    Field("copyright", 113, "S8"),
    Field("padding_length", 121, "S8"),
)

MOTION_VECTOR = Layout(
    20,
    Field("latitude", 1, "i2", 100),
    Field("longitude", 2, "i2", 100),
    Field("air_pressure", 3, "i2"),
    Field("wind_from_direction", 4, "i2"),
    Field("wind_speed", 5, "i2"),
    # The specification says kelvin; real files have hundredths.
    Field("air_temperature", 7, "u2", 100),
    unit=2,
)

SOUNDING = Layout(
    120,
    Field("latitude", 1, "i2", 100),
    Field("longitude", 2, "i2", 100),
    Field("surface_altitude", 3, "i2"),
    Field("surface_air_pressure", 4, "i2"),
    Field("cloud_flag", 5, "i2"),
    Field("geopotential_height", 6, "i2", shape=(15,)),  # Metres up to 100 hPa, then tens of metres.
    Field("air_temperature", 21, "i2", 64, (15,)),
    Field("dew_point_temperature", 36, "i2", 64, (6,)),
    Field("wind_from_direction", 42, "i2", shape=(9,)),
    Field("wind_speed", 51, "i2", shape=(9,)),
    Field("stability_index", 60, "i2", 100),
    Field("total_ozone", 61, "u2", 64),  # Unsigned: 512 DU and more occur.
    Field("total_precipitable_water", 62, "i2", 100),
    Field("outgoing_longwave_radiation", 63, "i2", 64),
    Field("cloud_top_pressure", 64, "i2"),
    Field("cloud_top_temperature", 65, "i2", 64),
    Field("cloud_amount", 66, "i2"),
    Field("visible_albedo", 67, "i2", 100),
    Field("lifted_index", 68, "i2", 100),
    Field("sensor_zenith_angle", 69, "i2"),
    Field("solar_zenith_angle", 70, "i2"),
    Field("first_guess_air_temperature", 71, "i2", 64, (10,)),
    Field("first_guess_dew_point_temperature", 81, "i2", 64, (5,)),
    *(Field(f"hirs_{channel}", 85 + channel, "i2", 64) for channel in range(1, 20)),
    *(Field(f"msu_{channel}", 104 + channel, "i2", 64) for channel in range(1, 5)),
    unit=2,
)

SOUNDING_ELEMENT = 1
MOTION_VECTOR_ELEMENT = 101
POINT_RECORDS = {SOUNDING_ELEMENT: SOUNDING, MOTION_VECTOR_ELEMENT: MOTION_VECTOR}
