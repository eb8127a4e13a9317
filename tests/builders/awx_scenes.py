"""Scenes for the ``awx`` writer, and ways to look at what it wrote."""

import datetime as dt
import struct
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from pyresample.geometry import AreaDefinition
from satpy import Scene

from satpy_nsmc.formats import open_product
from tests.builders import awx as handmade

TIME = dt.datetime(2024, 3, 5, 6, 30)
THERMAL = {"calibration": "brightness_temperature", "units": "K"}
SOLAR = {"calibration": "reflectance", "units": "%"}


def latlon(shape, west=100.0, north=40.0, step=0.25):
    extent = (west - step / 2, north - step * (shape[0] - 0.5), west + step * (shape[1] - 0.5), north + step / 2)
    return AreaDefinition("own", "", "", "EPSG:4326", shape[1], shape[0], extent)


def scene_of(values, name="IR1", area=None, dims=("y", "x"), **attrs):
    values, scene = np.asarray(values), Scene()
    attrs = {"platform_name": "FY-2G", "start_time": TIME, "orbit_direction": "ascending", **attrs}
    attrs.setdefault("area", area or latlon(values.shape[-2:]))
    scene[name] = xr.DataArray(da.from_array(values), dims=dims, attrs=attrs)
    return scene


def opened(path, options=None, **query):
    scene = Scene(reader="awx", filenames=[path], reader_kwargs=options)
    scene.load(scene.available_dataset_names(), **query)
    return scene


def write(scene, directory, **options):
    (path,) = scene.save_datasets(writer="awx", base_dir=str(directory), **options)
    return Path(path)


def again(scene, directory, **options):
    path = write(scene, directory, **options)
    return handmade.load(path, next(iter(open_product(path).datasets)))


def words(path, position, count=1):
    return struct.unpack_from(f"<{count}h", path.read_bytes(), position - 1)


def parts(path):
    """Cut out the table and the data by the specification's byte numbers."""
    content, (length, records, _, category) = Path(path).read_bytes(), words(Path(path), 21, 4)
    return content[104 : 104 + words(Path(path), 99)[0]] if category == 1 else b"", content[length * records :]
