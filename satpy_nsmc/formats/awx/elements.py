"""What the element codes of AWX grids, and the fields of AWX points, stand for."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.product import POSITIONS, flag_attrs

#: The standard levels of the ATOVS products, in hPa.
LEVELS = (1000, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10)
_HUMIDITY_LEVELS = (1000, 925, 850, 700, 500, 400, 300)


class Element(NamedTuple):
    """A quantity."""

    name: str
    units: str
    standard_name: str | None = None
    level: int | None = None

    def metadata(self) -> dict[str, Any]:
        """Describe it as a dataset."""
        info: dict[str, Any] = {"units": self.units, "long_name": self.name.replace("_", " ").replace("hpa", " hPa")}
        if self.standard_name:
            info["standard_name"] = self.standard_name
        if self.level:
            info |= {"level": self.level, "level_units": "hPa"}
        return info


def _at_levels(first: int, name: str, units: str, standard_name: str, levels: tuple[int, ...]) -> dict[int, Element]:
    return {
        code: Element(f"{name}_{level}hpa", units, standard_name, level) for code, level in enumerate(levels, first)
    }


_PRECIPITATION = "lwe_thickness_of_precipitation_amount"
_WATER_VAPOUR = "lwe_thickness_of_atmosphere_mass_content_of_water_vapor"
_OZONE = "atmosphere_mole_content_of_ozone"

#: Stands for the units of a ratio that the specification calls dimensionless: ``1`` or ``%``, as the file shows.
RATIO = "ratio"
NWP_FIELD = 0
BRIGHTNESS_TEMPERATURE = 19
TOTAL_CLOUD_COVER = 20
CLOUD_TYPE = 21
CLEAR_SKY_SET = 101
#: Sea ice cover and snow cover hold classes, though the format does not say what the classes mean.
CLASS_MAPS = (2, 7)

ELEMENTS = {
    NWP_FIELD: Element("nwp_field", "1"),
    1: Element("sea_surface_temperature", "K", "sea_surface_temperature"),
    2: Element("sea_ice_cover", "1"),
    3: Element("sea_ice_concentration", RATIO, "sea_ice_area_fraction"),
    4: Element("outgoing_longwave_radiation", "W m-2", "toa_outgoing_longwave_flux"),
    5: Element("normalized_difference_vegetation_index", "1", "normalized_difference_vegetation_index"),
    6: Element("ratio_vegetation_index", "1"),
    7: Element("snow_cover", "1"),
    8: Element("soil_moisture", "kg m-3"),
    9: Element("sunshine_duration", "h", "duration_of_sunshine"),
    10: Element("cloud_top_pressure", "hPa", "air_pressure_at_cloud_top"),
    11: Element("cloud_top_temperature", "K", "air_temperature_at_cloud_top"),
    12: Element("low_cloud_cover", RATIO, "low_type_cloud_area_fraction"),
    13: Element("high_cloud_cover", RATIO, "high_type_cloud_area_fraction"),
    14: Element("precipitation_index_1h", "mm", _PRECIPITATION),
    15: Element("precipitation_index_6h", "mm", _PRECIPITATION),
    16: Element("precipitation_index_12h", "mm", _PRECIPITATION),
    17: Element("precipitation_index_24h", "mm", _PRECIPITATION),
    18: Element("upper_tropospheric_humidity", RATIO, "relative_humidity"),
    BRIGHTNESS_TEMPERATURE: Element("brightness_temperature", "K", "toa_brightness_temperature"),
    TOTAL_CLOUD_COVER: Element("total_cloud_cover", "%", "cloud_area_fraction"),
    CLOUD_TYPE: Element("cloud_type", "1", "cloud_type"),
    22: Element("precipitation_estimate_6h", "mm", _PRECIPITATION),
    23: Element("precipitation_estimate_24h", "mm", _PRECIPITATION),
    24: Element("total_precipitable_water", "mm", _WATER_VAPOUR),
    26: Element("surface_incoming_solar_radiation", "W m-2", "surface_downwelling_shortwave_flux_in_air"),
    **_at_levels(31, "relative_humidity", RATIO, "relative_humidity", _HUMIDITY_LEVELS),
    **_at_levels(201, "air_temperature", "K", "air_temperature", LEVELS),
    **_at_levels(
        301, "thickness", "m", "atmosphere_layer_thickness_expressed_as_geopotential_height_difference", LEVELS[1:]
    ),
    **_at_levels(401, "dew_point_temperature", "K", "dew_point_temperature", LEVELS[:6]),
    501: Element("stability_index", "1"),
    502: Element("atovs_total_precipitable_water", "mm", _WATER_VAPOUR),
    503: Element("total_ozone", "DU", _OZONE),
    504: Element("atovs_outgoing_longwave_radiation", "W m-2", "toa_outgoing_longwave_flux"),
    505: Element("atovs_cloud_top_pressure", "hPa", "air_pressure_at_cloud_top"),
    506: Element("atovs_cloud_top_temperature", "K", "air_temperature_at_cloud_top"),
    507: Element("atovs_cloud_cover", RATIO, "cloud_area_fraction"),
}

#: What a quantity can be on Earth, with room for noise: by its name, its standard name or its units, in that order.
_POSSIBLE: dict[Any, tuple[float, float]] = {
    "sea_surface_temperature": (250, 330),
    "toa_brightness_temperature": (50, 450),
    "normalized_difference_vegetation_index": (-1, 1),
    **dict.fromkeys(("ratio_vegetation_index", "sea_ice_cover", "snow_cover", "cloud_type"), (0, math.inf)),
    "toa_outgoing_longwave_flux": (20, 700),
    "sunshine_duration": (0, 24),
    "geopotential_height": (-1500, 35_000),
    "surface_altitude": (-500, 9000),
    "lifted_index": (-100, 100),
    "sensor_zenith_angle": (-90, 90),
    "solar_zenith_angle": (0, 180),
    "wind_from_direction": (0, 360),
    "wind_speed": (0, 200),
    "cloud_amount": (0, 100),
    "relative_humidity": (0, 150),
    "visible_albedo": (0, 200),
    "toa_bidirectional_reflectance": (0, 200),
    _PRECIPITATION: (0, 2000),
    _WATER_VAPOUR: (0, 150),
    "K": (100, 400),
    "%": (0, 100),
    RATIO: (0, 100),
    "hPa": (1, 1100),
    "m": (0, 35_000),
    "DU": (50, 800),
    "W m-2": (0, 1500),
    "kg m-3": (0, 1000),
}
_RATIOS = {element.name for element in ELEMENTS.values() if element.units in (RATIO, "%")}


def possible_range(name: str, metadata: Mapping[str, Any]) -> tuple[float, float]:
    """Return the least and the greatest value that a dataset can have. A sum over a period has no greatest."""
    units = metadata.get("units")
    ratio = RATIO if name in _RATIOS else None
    keys = (name, metadata.get("standard_name"), ratio, units)
    low, high = next((_POSSIBLE[key] for key in keys if key in _POSSIBLE), (-math.inf, math.inf))
    if ratio and units == "1":
        high /= 100
    return low, math.inf if metadata.get("cell_methods") == "time: sum" else high


#: The parts of element 101, with the shift and width of their bits. All are stored in tenths.
CLEAR_SKY_PARTS = {
    Element("clear_sky_reflectance_ch1", "%", "toa_bidirectional_reflectance"): (22, 10),
    Element("clear_sky_reflectance_ch2", "%", "toa_bidirectional_reflectance"): (12, 10),
    Element("clear_sky_brightness_temperature_ch4", "K", "toa_brightness_temperature"): (0, 12),
}

#: FY-2's cloud classification product. The format itself lists no classes.
CLOUD_TYPES = {
    0: "clear_sea",
    1: "clear_land",
    11: "mixed_pixel",
    12: "altostratus_or_nimbostratus",
    13: "cirrostratus",
    14: "dense_cirrus",
    15: "cumulonimbus",
    21: "stratocumulus_or_altocumulus",
}

#: The header's period code: CF's method, and the period.
PERIODS = {
    code: (method, period)
    for first, method in ((1, "mean"), (6, "sum"))
    for code, period in enumerate(("day", "pentad", "dekad", "month", "year"), first)
}

#: The pressure levels of a sounding's profiles. The specification does not list the nine of the winds.
PROFILE_LEVELS = {
    "geopotential_height": LEVELS,
    "air_temperature": LEVELS,
    "dew_point_temperature": LEVELS[:6],
    "wind_from_direction": LEVELS[1:10],
    "wind_speed": LEVELS[1:10],
    "first_guess_air_temperature": LEVELS[:10],
    "first_guess_dew_point_temperature": LEVELS[1:6],
}

POINT_FIELDS = POSITIONS | {
    element.name: element.metadata()
    for element in (
        Element("air_pressure", "hPa", "air_pressure"),
        Element("wind_from_direction", "degree", "wind_from_direction"),
        Element("wind_speed", "m s-1", "wind_speed"),
        Element("air_temperature", "K", "air_temperature"),
        Element("surface_altitude", "m", "surface_altitude"),
        Element("surface_air_pressure", "hPa", "surface_air_pressure"),
        Element("geopotential_height", "m", "geopotential_height"),
        Element("dew_point_temperature", "K", "dew_point_temperature"),
        Element("cloud_amount", "1"),
        Element("visible_albedo", "%"),
        Element("lifted_index", "K"),
        Element("sensor_zenith_angle", "degrees", "sensor_zenith_angle"),
        Element("solar_zenith_angle", "degrees", "solar_zenith_angle"),
        Element("first_guess_air_temperature", "K", "air_temperature"),
        Element("first_guess_dew_point_temperature", "K", "dew_point_temperature"),
        *(ELEMENTS[code] for code in (4, 10, 11, 24, 501, 503)),
        *(Element(f"hirs_{channel}", "K", "toa_brightness_temperature") for channel in range(1, 20)),
        *(Element(f"msu_{channel}", "K", "toa_brightness_temperature") for channel in range(1, 5)),
    )
}
POINT_FIELDS["cloud_flag"] = flag_attrs({10: "clear", 20: "partly_cloudy", 30: "cloudy"}, np.float32)
