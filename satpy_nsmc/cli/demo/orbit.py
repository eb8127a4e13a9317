"""Where a cross-track scanner looks, from a circular sun-synchronous orbit over a spherical Earth."""

import datetime as dt
from typing import NamedTuple

import numpy as np
from pyorbital.astronomy import get_alt_az
from pyorbital.orbital import get_observer_look

from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM, wrap

#: In kilometres.
HEIGHT = 850.0
#: In seconds.
_PERIOD = 6120.0
_INCLINATION = np.radians(98.8)


class Views(NamedTuple):
    """Angles in degrees, shaped (line, view), and each line's time."""

    times: np.ndarray
    lons: np.ndarray
    lats: np.ndarray
    solar_zenith: np.ndarray
    solar_azimuth: np.ndarray
    sensor_zenith: np.ndarray
    sensor_azimuth: np.ndarray

    def hrpt_angles(self) -> list[np.ndarray]:
        """Return the two zenith angles, and the angle between the two azimuths."""
        difference = np.abs(wrap(self.solar_azimuth - self.sensor_azimuth))
        return [self.solar_zenith, self.sensor_zenith, difference]


def hrpt_seconds(lines: int) -> np.ndarray:
    """Time the lines of a pass so that it crosses the typhoon."""
    return (np.arange(lines) - min(lines / 2, 2700)) / 6


def positions(seconds: np.ndarray, scan_angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Locate views at *scan_angles* in degrees, *seconds* after passing northbound over the typhoon."""
    along = (np.radians(22) + 2 * np.pi * seconds / _PERIOD)[:, None]
    angles = np.radians(scan_angles)
    across = np.arcsin((1 + HEIGHT / EARTH_RADIUS_KM) * np.sin(angles)) - angles
    x, ahead, aside = np.cos(across) * np.cos(along), np.cos(across) * np.sin(along), np.sin(across)
    y = ahead * np.cos(_INCLINATION) - aside * np.sin(_INCLINATION)
    z = ahead * np.sin(_INCLINATION) + aside * np.cos(_INCLINATION)
    lons = np.degrees(np.arctan2(y, x)) + 127 - seconds[:, None] / 240
    return wrap(lons), np.degrees(np.arcsin(z))


def views(time: dt.datetime, seconds: np.ndarray, scan_angles: np.ndarray) -> Views:
    """Add the times and the angles to :func:`positions`. The satellite is over the typhoon at *time*."""
    times = np.datetime64(time, "ms") + np.rint(1000 * seconds).astype("timedelta64[ms]")
    lons, lats = positions(seconds, scan_angles)
    sun_height, sun_azimuth = np.degrees(get_alt_az(times[:, None], lons, lats))
    nadir_lons, nadir_lats = positions(seconds, np.zeros(1))
    azimuth, height = get_observer_look(
        nadir_lons, nadir_lats, np.float64(HEIGHT), times[:, None], lons, lats, 0 * lons
    )
    return Views(times, lons, lats, 90 - sun_height, sun_azimuth % 360, 90 - height, azimuth)


def time_fields(times: np.ndarray) -> dict[str, np.ndarray]:
    """Split times into the fields of a scan line: year, day of the year and millisecond."""
    years, days = times.astype("datetime64[Y]"), times.astype("datetime64[D]")
    return {
        "year": years.astype(int) + 1970,
        "day": (days - years).astype(int) + 1,
        "millisecond": (times - days).astype(int),
    }


def period_fields(fields: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the first and the last of :func:`time_fields`, under their names in a header."""
    start = {f"start_{name}": values[0] for name, values in fields.items()}
    end = {f"end_{name}": values[-1] for name, values in fields.items()}
    return start | end
