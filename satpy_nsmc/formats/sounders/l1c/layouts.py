"""The flat record of table 1, and the BUFR elements of tables 5 and 6. A quantity has one name in both."""

import struct
from functools import cache

from satpy_nsmc.core.layout import BYTE_ORDERS, ByteOrder, Field, Layout
from satpy_nsmc.formats.sounders.bufr_bits import TIME_PARTS, Element, ElementGroup, Template

# Flat binary

FILL = 999999
#: Fields 1 to 20 with their scales.
BASIC = {
    **dict.fromkeys(("satellite_id", "instrument_id", "scan_line_number", "view_number", *TIME_PARTS), 1),
    "latitude": 100,
    "longitude": 100,
    "surface_type": 1,
    "surface_altitude": 1,
    "sensor_zenith_angle": 100,
    "sensor_azimuth_angle": 100,
    "solar_zenith_angle": 100,
    "solar_azimuth_angle": 100,
    "satellite_altitude": 1,
    "quality_flags": 1,
}
#: Fields 22 to 29 with their scales. A record may end after any of them.
EXTENSIONS = {
    "cloud_area_fraction": 1,
    "rain_flag": 1,
    "cloud_liquid_water": 100,
    "rainfall_rate": 100,
    "wind_speed": 100,
    "surface_temperature": 100,
    "wind_from_direction": 100,
    "surface_emissivity": 1,
}
#: Cloud cover and rain, which the standard's example has in every file of FY-3's sounders.
USUAL_EXTENSIONS = 2
#: What NSMC's own MWRI files have in their place.
MWRI_EXTENSIONS = ("cloud_liquid_water", "rainfall_rate", "wind_speed", "surface_temperature", "land_cover")


def extension_names(count: int) -> tuple[str, ...]:
    """Name so many of the standard's extension fields. Those beyond the 29th are named by their number."""
    return (*EXTENSIONS, *(f"field_{number}" for number in range(30, 22 + count)))[:count]


@cache
def flat_layout(channels: int, extensions: tuple[str, ...], skip: int = 0) -> Layout:
    """Describe a record that begins after *skip* words."""
    after = skip + len(BASIC) + channels
    return Layout(
        after + len(extensions),
        *(Field(name, skip + word, "i4", scale) for word, (name, scale) in enumerate(BASIC.items(), 1)),
        Field("temperatures", skip + len(BASIC) + 1, "i4", 100, (channels,)),
        *(Field(name, after + word, "i4", EXTENSIONS.get(name, 1)) for word, name in enumerate(extensions, 1)),
        unit=4,
    )


#: The length of the platform's name before each record of an FY-3 monitoring file.
NAME_BYTES = 12
FILLS = (999999, -999999, -9999)
#: Year to second, latitude and longitude.
_TIME_AND_POSITION_RANGES = ((1978, 2099), (1, 12), (1, 31), (0, 24), (0, 60), (0, 61), (-9000, 9000), (-18000, 36000))


def is_record(data: bytes, offset: int, order: str) -> bool:
    """Check whether a flat record can begin at *offset*: with two ids, two counters, a time and a position."""
    if offset + 48 > len(data):
        return False
    satellite, instrument, _, view, *rest = struct.unpack_from(order + "12i", data, offset)
    return (
        (0 <= satellite < 10_000 or satellite in FILLS or data[offset : offset + 4].isalnum())
        and (0 <= instrument < 10_000 or instrument in FILLS)
        and (0 <= view < 10_000 or view in FILLS)
        and all(
            low <= value <= high or value in FILLS
            for value, (low, high) in zip(rest, _TIME_AND_POSITION_RANGES, strict=True)
        )
        and any(value not in FILLS for value in rest)
    )


def flat_start(head: bytes) -> tuple[int, ByteOrder] | None:
    """Find the bytes that precede each record's ids, and the byte order."""
    for skip in (0, NAME_BYTES):
        for order in BYTE_ORDERS:
            if is_record(head, skip, order):
                return skip, order
    return None


# BUFR

#: WMO's 3 10 068.
VIEW = (
    Element("product_qualifier", 8070, 4, key="verticalSoundingProductQualifier"),
    Element("centre", 1033, 8, key="centre"),
    Element("sub_centre", 1034, 8, key="subCentre"),
    Element("satellite_id", 1007, 10, key="satelliteIdentifier"),
    Element("instrument_id", 2019, 11, key="satelliteInstruments"),
    Element("instrument_temperature", 12064, 12, 1, key="instrumentTemperature"),
    Element("orbit_number", 5040, 24, key="orbitNumber"),
    Element("scan_line_number", 5041, 16, key="scanLineNumber"),
    Element("view_number", 5043, 8, key="fieldOfViewNumber"),
    Element("year", 4001, 12, key="year"),
    Element("month", 4002, 4, key="month"),
    Element("day", 4003, 6, key="day"),
    Element("hour", 4004, 5, key="hour"),
    Element("minute", 4005, 6, key="minute"),
    Element("second", 4006, 16, 3, key="second"),
    Element("latitude", 5001, 25, 5, -9000000, key="latitude"),
    Element("longitude", 6001, 26, 5, -18000000, key="longitude"),
    Element("satellite_altitude", 7001, 15, -2, -400, key="heightOfStation"),
    Element("surface_altitude", 10007, 17, 0, -1000, key="nonCoordinateHeight"),
    Element("sensor_zenith_angle", 7024, 15, 2, -9000, key="satelliteZenithAngle"),
    Element("sensor_azimuth_angle", 5021, 16, 2, key="bearingOrAzimuth"),
    Element("solar_zenith_angle", 7025, 15, 2, -9000, key="solarZenithAngle"),
    Element("solar_azimuth_angle", 5022, 16, 2, key="solarAzimuth"),
    Element("surface_type", 13040, 4, key="surfaceFlag"),
    Element("surface_temperature", 12101, 16, 2, key="airTemperature"),
    Element("wind_from_direction", 11011, 12, 1, key="windDirectionAt10M"),
    Element("wind_speed", 11012, 14, 2, key="windSpeedAt10M"),
    Element("rain_flag", 20029, 2, key="rainFlag"),
    Element("cloud_area_fraction", 20010, 7, key="cloudCoverTotal"),
    Element("cloud_top_altitude", 20014, 11, -1, -40, key="heightOfTopOfCloud"),
    Element("cloud_liquid_water", 13162, 8, 2, key="cloudLiquidWater"),
    Element("surface_emissivity", 14050, 10, 1, key="emissivity"),
)
#: Table 6 prints the sequence without this element.
OMITTED = 20014
COUNT = Element("channels", 31002, 16)
CHANNEL = (
    Element("channel_number", 5042, 12, key="channelNumber", of_channel=True),
    Element("wavelength", 2155, 27, 9, key="satelliteChannelWavelength", of_channel=True),
    Element("band_correction_offset", 25077, 18, 5, -100000, key="bandwidthCorrectionCoefficient1", of_channel=True),
    Element("band_correction_slope", 25078, 17, 5, key="bandwidthCorrectionCoefficient2", of_channel=True),
    Element("confidence", 33007, 7, key="percentConfidence", of_channel=True),
    Element("temperature", 12163, 16, 2, key="brightnessTemperature", of_channel=True),
)

#: Table 4.
DESCRIPTORS = (310068, 110000, 31002, 201134, 5042, 201000, 201139, 2155, 201000, 25077, 25078, 33007, 12163)
_SEQUENCES = {
    310068: (
        *(8070, 1033, 1034, 1007, 2019, 12064, 5040, 201136, 5041, 201000, 5043, 301011, 301012),
        *(201138, 202131, 4006, 202000, 201000, 5001, 6001, 202126, 7001, 202000, 10007, 7024, 5021, 7025, 5022),
        *(13040, 12101, 201131, 202129, 11011, 202000, 201000, 201130, 202129, 11012, 202000, 201000),
        *(20029, 20010, OMITTED, 13162, 14050),
    ),
    301011: (4001, 4002, 4003),
    301012: (4004, 4005),
    310070: (310068, 101013, 310069),
    310071: (310068, 101015, 310069),
    310072: (310068, 101026, 310069),
    30040: (13040,),  # Table 6's misprint.
}


def _expanded(descriptors: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(
        part for code in descriptors for part in (_expanded(_SEQUENCES[code]) if code in _SEQUENCES else (code,))
    )


@cache
def templates(descriptors: tuple[int, ...]) -> tuple[Template, ...]:
    """List the templates that a message with these descriptors may follow: WMO's, table 6's, or none."""
    expanded = tuple(code for code in _expanded(descriptors) if code != OMITTED)
    as_printed = tuple(code for code in _expanded((310068,)) if code != OMITTED)
    tail = expanded[len(as_printed) :]
    if expanded[: len(as_printed)] != as_printed:
        return ()
    # WMO's 3 10 069 has no more than 62 channels.
    short = (CHANNEL[0]._replace(bits=6), *CHANNEL[1:])
    if tail == DESCRIPTORS[1:]:
        count, channel = None, CHANNEL
    elif tail == (101000, COUNT.descriptor, 310069):
        count, channel = None, short
    elif tail[1:] == (310069,) and 101000 < tail[0] < 101256:
        count, channel = tail[0] - 101000, short
    else:
        return ()
    shorter = tuple(element for element in VIEW if element.descriptor != OMITTED)
    return tuple(
        Template((ElementGroup(view if count else (*view, COUNT)), ElementGroup(channel, count)), (*head, *tail))
        for view, head in ((VIEW, (310068,)), (shorter, as_printed))
    )
