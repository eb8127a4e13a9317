"""What the datasets of all sounder formats share: metadata, fill values, possible temperatures and radiances."""

import math
from collections.abc import Mapping, Sequence
from enum import IntFlag
from typing import Any

import numpy as np

from satpy_nsmc.core import planck
from satpy_nsmc.core.product import CALIBRATIONS, POSITIONS
from satpy_nsmc.formats.sounders.instruments import Instrument

# Metadata

#: The fill values of classes, and of counters and codes.
NO_CLASS = 255
NO_NUMBER = 999999

#: WMO's code table 0 13 040, which is table C.6 of QX/T 139.
WMO_SURFACES = {
    **{0: "land", 2: "near_coast", 3: "ice", 4: "possible_ice", 5: "sea", 6: "coast", 7: "inland_water"},
    **{8: "snow_cover", 9: "sea_ice", 10: "standing_water", 11: "snow"},
}
#: The land-sea mask of FY-3's level 1, which is coding B.6 a of QX/T 139.
FY3_SURFACES = {1: "land", 2: "inland_water", 3: "sea", 5: "coast"}
#: IGBP's classes.
LAND_COVERS = {
    **{0: "water", 1: "evergreen_needleleaf_forest", 2: "evergreen_broadleaf_forest"},
    **{3: "deciduous_needleleaf_forest", 4: "deciduous_broadleaf_forest", 5: "mixed_forest", 6: "closed_shrubland"},
    **{7: "open_shrubland", 8: "woody_savanna", 9: "savanna", 10: "grassland", 11: "permanent_wetland"},
    **{12: "cropland", 13: "urban", 14: "cropland_and_natural_vegetation", 15: "snow_and_ice", 16: "barren"},
    **{17: "water_body", 254: "unclassified"},
}

ANGLES = {
    name: {"standard_name": name, "units": "degrees"}
    for name in ("sensor_zenith_angle", "sensor_azimuth_angle", "solar_zenith_angle", "solar_azimuth_angle")
}
TEMPERATURE = {"brightness_temperature": CALIBRATIONS["brightness_temperature"]}
SURFACE_ALTITUDE = {"standard_name": "surface_altitude", "units": "m"}
TIME_OFFSET = {"long_name": "time of the view after that of its line", "units": "s"}
LINE_NUMBER = {"long_name": "scan line number", "units": "1"}
VIEW_QUALITY = {"long_name": "quality of the view's channels"}
#: What ATOVS has for each line, in level 1C and in WMO's BUFR.
ATOVS_LINE_FIELDS: dict[str, dict[str, Any]] = {
    "major_frame_count": {"long_name": "major frame count", "units": "1"},
    "quality_flags": {"long_name": "summary of the scan line's quality"},
    "scan_quality_flags": {"long_name": "problems of the scan line's time, calibration and location"},
    "channel_quality_flags": {"long_name": "quality of each channel's calibration"},
}
SATELLITE_ALTITUDE = {"long_name": "satellite's height above the ellipsoid", "units": "km"}
#: Of HIRS channel 20. Nothing confirms its scale, so it claims none of Satpy's calibration levels.
VISIBLE_RADIANCE = {"long_name": "visible radiance", "units": "W m-2 sr-1 (cm-1)-1"}


def bit_meanings(flags: type[IntFlag]) -> dict[int, str]:
    """Name each bit."""
    return {flag.value: str(flag.name).lower() for flag in flags}


def line_time_coordinate(times: np.ndarray) -> dict[str, Any]:
    """Return the coordinate ``acq_time``."""
    return {"acq_time": ("y", times.astype("datetime64[ns]"), {"long_name": "time of the scan line"})}


def on_swath(instrument: Instrument, datasets: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """Describe *datasets* as lying on the instrument's views, and add the position and angles."""
    resolution = {"resolution": instrument.resolution}
    located = {**resolution, "coordinates": tuple(POSITIONS)}
    spacing = {**resolution, "swath_resolution": instrument.swath_resolution}
    return {
        **{name: {**info, **located} for name, info in {**datasets, **ANGLES}.items()},
        **{name: {**info, **spacing} for name, info in POSITIONS.items()},
    }


# Channels

#: No view of the Earth has a brightness temperature beyond these.
KELVINS = (30, 450)
#: Deep convection can be near 40 K at 89 GHz.
_MICROWAVE_RANGE, _INFRARED_RANGE = (35, 400), (100, 400)
RADIANCE = {"radiance": {"standard_name": "toa_outgoing_radiance_per_unit_wavenumber", "units": "mW m-2 sr-1 (cm-1)-1"}}
#: The attributes that hold a channel's constants.
CONSTANTS = ("central_wavenumber", "band_correction_offset", "band_correction_slope")

#: The share by which a wavenumber may differ from the nominal one. MHS's 157 GHz is 4.7 % from AMSU-B's 150.
_WAVENUMBER_TOLERANCE = 0.02
#: In kelvin, of a scene at 250 K. Real band corrections are a few tenths.
_LARGEST_CORRECTION = 3


def temperature_range(instrument: Instrument) -> tuple[int, int]:
    """Return the least and the greatest brightness temperature that an instrument can measure."""
    return _INFRARED_RANGE if "wavelength" in instrument.bands[0] else _MICROWAVE_RANGE


def checked_constants(stored: Sequence[float], nominal: float) -> list[float] | None:
    """Return the wavenumber and the band correction, if the *stored* ones fit a channel at the *nominal* wavenumber.

    The wavenumber's power of ten is that of the nominal one, as files have several scales for it.
    """
    wavenumber, offset, slope = stored
    is_small_correction = abs(offset + 250 * slope - 250) <= _LARGEST_CORRECTION and abs(slope - 1) <= 0.02
    if not (wavenumber > 0 and is_small_correction):
        return None
    wavenumber *= 10.0 ** round(math.log10(nominal / wavenumber))
    return [wavenumber, offset, slope] if abs(wavenumber / nominal - 1) < _WAVENUMBER_TOLERANCE else None


def radiances(temperatures: np.ndarray, constants: Sequence[float]) -> np.ndarray:
    """Convert brightness temperatures with a channel's wavenumber and band correction."""
    wavenumber, offset, slope = constants
    return planck.radiance(offset + slope * temperatures.astype(np.float64), wavenumber).astype(np.float32)
