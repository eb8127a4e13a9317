"""Programs that use only Satpy, a user's YAML and another plugin. They print what they get, as JSON.

Usage: satpy_only.py with|without DIRECTORY
"""

import hashlib
import importlib.metadata
import json
import sys
from pathlib import Path

if sys.argv[1] == "without":
    installed = importlib.metadata.distributions
    importlib.metadata.distributions = lambda **query: (
        package
        for package in installed(**query)
        if not any(point.module.startswith("satpy_nsmc") for point in package.entry_points)
    )

import dask.array as da
import numpy as np
import satpy
import xarray as xr
from satpy import Scene
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image
from satpy.writers.core.config import load_writer

DIRECTORY = Path(sys.argv[2])
MHS, AMSUB, AVHRR = (str(next(DIRECTORY.glob(pattern))) for pattern in ("mhsl1c_noaa18*", "mhsl1c_noaa16*", "hrpt*"))


def digest(array):
    return hashlib.sha256(np.asarray(array).tobytes()).hexdigest()


def describe(scene, names=None):
    offered = scene.available_composite_names()
    result = {"sensors": repr(sorted(scene.sensor_names)), "offered": offered}
    enhancer = Enhancer()
    for name in offered if names is None else names:
        scene.load([name])
        data = scene[name][..., :4, :90].persist()
        attrs = {key: str(value) for key, value in data.attrs.items() if key not in ("area", "history")}
        result[name] = [digest(data), attrs, digest(get_enhanced_image(data, enhance=enhancer).data)]
    return result


def round_trip(reader, filename):
    scene = Scene(reader=reader, filenames=[filename])
    scene.load([name for name in scene.available_dataset_names() if name.isdecimal()])
    saved = str(DIRECTORY / f"{sys.argv[1]}-{reader}-20030405061200-20030405061300.nc")
    scene.save_datasets(writer="cf", filename=saved)
    return describe(Scene(reader="satpy_cf_nc", filenames=[saved]))


def in_memory(sensor, names):
    scene = Scene()
    for name in names:
        attrs = {"sensor": sensor, "calibration": "brightness_temperature"}
        scene[name] = xr.DataArray(da.arange(200.0, 300.0).reshape(10, 10), dims=("y", "x"), attrs=attrs)
    return scene


def outcome(program):
    try:
        return program()
    except (KeyError, ValueError) as error:
        return type(error).__name__


results = {
    "mhs": describe(Scene(reader="mhs_l1c_aapp", filenames=[MHS])),
    "mhs reopened": round_trip("mhs_l1c_aapp", MHS),
    "amsub": Scene(reader="amsub_l1c_aapp", filenames=[AMSUB]).available_composite_names(),
    "avhrr": describe(Scene(reader="avhrr_l1b_aapp", filenames=[AVHRR]), ["natural_color"]),
    "vissr": outcome(lambda: in_memory("vissr", ["IR3"]).load(["water_vapor"])),
    "geotiff": type(load_writer("geotiff")[0]).__name__,
    "another plugin's writer": outcome(lambda: type(load_writer("other")[0]).__name__),
}
with satpy.config.set(config_path=[str(DIRECTORY / "user")]):
    results |= {
        "user's mhs": describe(Scene(reader="mhs_l1c_aapp", filenames=[MHS])),
        "user's amsub": describe(in_memory("amsub", ["16", "19", "20"]), ["mw183_humidity_surface"]),
        "user's avhrr": describe(Scene(reader="avhrr_l1b_aapp", filenames=[AVHRR]), ["mine"]),
    }
results["another plugin's recipe"] = describe(in_memory("mwri", ["1"]), ["mw_window"])
print(json.dumps({"plugin": "satpy_nsmc" in sys.modules, "results": results}))
