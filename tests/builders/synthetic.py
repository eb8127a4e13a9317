"""Small AWX files of the kinds of which there is no real sample, and swaths."""

import datetime as dt

import numpy as np
import xarray as xr
from PIL import Image
from pyresample import create_area_def
from pyresample.geometry import SwathDefinition
from satpy import Scene

from satpy_nsmc.cli.demo import orbit, weather
from satpy_nsmc.formats.awx.header import encode, time_fields
from satpy_nsmc.formats.awx.layouts import Category

NOON = dt.datetime(2023, 3, 8, 4)
RAMP = np.tile(np.arange(256, dtype="u1"), (4, 1))


def _write(path, category, fields, data, time=NOON, **blocks):
    times = time_fields("start", time)
    if category is not Category.GEOSTATIONARY_IMAGE:
        times |= time_fields("end", time)
    path.write_bytes(encode(category, {"satellite": "FY2G", **times, **fields}, data, **blocks))
    return path


def grid(path, element, data, west=100, north=50, step=0.5, time=NOON, **fields):
    rows, columns = data.shape
    corners = {
        "first_latitude": north,
        "last_latitude": north - step * (rows - 1),
        "first_longitude": west,
        "last_longitude": west + step * (columns - 1),
    }
    sizes = {"x_spacing": round(step * 100), "y_spacing": round(step * 100), "width": columns, "height": rows}
    fields = {"element": element, "value_bytes": data.itemsize, "scale": 1, **corners, **sizes, **fields}
    return _write(path, Category.GRID, fields, data, time)


def image(path, counts, channel=1, step=0.25, projection=4, time=NOON, **blocks):
    """An image around 30 N, 120 E. Infrared falls from 320 K by 0.5 K a count."""
    rows, columns = counts.shape
    high, wide = step * (rows - 1) / 2, step * (columns - 1) / 2
    fields = {
        "channel": channel,
        "projection": projection,
        "width": columns,
        "height": rows,
        "sampling": 1,
        "north": 30 + high,
        "south": 30 - high,
        "west": 120 - wide,
        "east": 120 + wide,
        "centre_latitude": 30,
        "centre_longitude": 120,
        "x_resolution": step,
        "y_resolution": step,
    }
    table = np.minimum(np.arange(1024), 63) * 150 if channel == 4 else 32000 - np.arange(1024) * 12.5
    return _write(path, Category.GEOSTATIONARY_IMAGE, fields, counts, time, **{"table": table, **blocks})


def three_channels(path, planes):
    """A polar image of channels 1, 2 and 4 with no place on the Earth."""
    fields = {
        "satellite": "NOAA19",
        "rgb_channels": (1, 2, 4),
        "pixel_bytes": 1,
        "width": planes.shape[2],
        "height": planes.shape[1],
    }
    return _write(path, Category.POLAR_IMAGE, fields, np.concatenate(planes))


def winds(path, lon, lat, pressure, direction, speed):
    records = np.zeros((len(lon), 20), np.int16)
    for word, values in enumerate((np.multiply(lat, 100), np.multiply(lon, 100), pressure, direction, speed, 0, 23000)):
        records[:, word] = values
    fields = {"element": 101, "record_words": 20, "points": len(lon), "missing_value": -999}
    return _write(path, Category.POINTS, fields, records)


def soundings(path, lon, lat):
    """Profiles that cool by 5 K a level from about 290 K."""
    records = np.full((len(lon), 120), -999, np.int16)
    records[:, 0], records[:, 1] = np.multiply(lat, 100), np.multiply(lon, 100)
    records[:, 20:35] = 64 * (290 - 5 * np.arange(15) - np.abs(lat)[:, None] / 5)
    records[:, 61] = 100 * (70 - np.abs(lat) / 2)
    fields = {"satellite": "NOAA19", "element": 1, "record_words": 120, "points": len(lon), "missing_value": -999}
    return _write(path, Category.POINTS, fields, records)


def sounder(seconds, views=30, scan_seconds=8, widest=48.33, resolution=48000):
    """A cross-track sounder's channel, between two times in seconds from passing over Taiwan."""
    lon, lat = orbit.positions(np.arange(*seconds, scan_seconds), np.linspace(-widest, widest, views))
    return swath(lon, lat, weather.temperature(lon, lat), resolution=resolution)


def swath(lon, lat, values, **attrs):
    lon, lat, data = (xr.DataArray(each, dims=("y", "x"), attrs=attrs).chunk(y=200) for each in (lon, lat, values))
    return data.assign_attrs(name="1", area=SwathDefinition(lon, lat))


def pixels(path):
    with Image.open(path) as picture:
        return np.asarray(picture)


def temperatures(celsius, **attrs):
    attrs = {"name": "IR1", "reader": "awx", "standard_name": "toa_brightness_temperature", "units": "K"} | attrs
    return xr.DataArray(np.atleast_2d(np.add(celsius, 273.15)).astype("f4"), dims=("y", "x"), attrs=attrs)


def small_area(crs, extent):
    return create_area_def("test", crs, shape=(20, 20), area_extent=extent)


def load_awx(path, *names):
    scene = Scene(reader="awx", filenames=[path])
    scene.load(names)
    return [scene[name] for name in names]
