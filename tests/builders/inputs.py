"""A small file of every family and structure."""

from typing import NamedTuple

import numpy as np
import pytest
from pyproj import Proj

from satpy_nsmc.cli.demo import hrpt, sounders
from satpy_nsmc.formats.awx.header import encode, time_fields
from satpy_nsmc.formats.awx.layouts import Category
from tests.builders import fy3, mvisr, synthetic
from tests.builders import sounder_wmo as wmo
from tests.builders import vissr_nom as nom
from tests.builders.atovs import File
from tests.builders.calsite import IRRADIANCE

COUNTS = np.arange(1200).astype("u1").reshape(30, 40)


class Input(NamedTuple):
    make: object
    reader: str
    name: str


def grid(data=COUNTS, **where):
    return Input(lambda path: synthetic.grid(path, 19, data, **where), "awx", "brightness_temperature")


def projected(code, projection, latitude, parallels):
    """An image of 50 km pixels around 110 E."""
    proj = Proj(f"{projection} +lon_0=110 +R=6378137")
    x, y = proj(110, latitude)
    lons, lats = proj(*np.meshgrid(x + 5e4 * np.arange(-19.5, 20), y + 5e4 * np.arange(-14.5, 15)), inverse=True)
    fields = {"satellite": "FY2G", "channel": 1, "projection": code, "width": 40, "height": 30, "sampling": 1}
    fields |= {"centre_latitude": latitude, "centre_longitude": 110, "x_resolution": 50, "y_resolution": 50}
    fields |= {"standard_latitude_1": parallels[0], "standard_latitude_2": parallels[1]}
    fields |= {"north": lats.max(), "south": lats.min(), "west": lons.min(), "east": lons.max()}
    fields |= time_fields("start", synthetic.NOON)
    content = encode(Category.GEOSTATIONARY_IMAGE, fields, COUNTS, table=32000 - np.arange(1024) * 12.5)
    return Input(lambda path: path.write_bytes(content), "awx", "IR1")


def cells(rows, columns):
    return (np.arange(rows * columns) % 100 + 150).astype("u1").reshape(rows, columns)


GRIDS = {
    "latlon": Input(lambda path: synthetic.image(path, COUNTS, palette=np.ones((256, 3))), "awx", "IR1"),
    "lambert": projected(1, "+proj=lcc +lat_1=30 +lat_2=60", 35, (30, 60)),
    "mercator": projected(2, "+proj=merc", 20, (0, 0)),
    "stereographic": projected(3, "+proj=stere +lat_0=90 +lat_ts=60", 70, (60, 0)),
    "grid": grid(cells(30, 40)),
    "80-200E": grid(cells(21, 61), west=80, north=40, step=2),
    "global-from-0": grid(cells(37, 72), west=0, north=90, step=5, last_longitude=-5),
    "global-from-180W": grid(cells(37, 72), west=-180, north=90, step=5),
}
OTHERS = {
    "unprojected": Input(lambda path: synthetic.image(path, COUNTS, projection=0), "awx", "IR1"),
    "winds": Input(lambda path: synthetic.winds(path, [100, 110], [20, 30], 500, 90, 12), "awx", "wind_speed"),
    "profiles": Input(lambda path: synthetic.soundings(path, [0, 9], np.array([80, 70])), "awx", "air_temperature"),
    "klm": Input(lambda path: path.write_bytes(hrpt.klm_pass(20)), "avhrr_l1b_nsmc", "4"),
    "pod": Input(lambda path: path.write_bytes(hrpt.pod_pass(20)), "avhrr_l1b_nsmc", "1"),
    "hirs": Input(lambda path: File("hirs").write(path), "hirs_l1c_nsmc", "8"),
    "amsua": Input(lambda path: File("amsua").write(path), "amsua_l1c_nsmc", "8"),
    "amsub": Input(lambda path: File("amsub").write(path), "amsub_l1c_nsmc", "18"),
    "1d": Input(lambda path: File("1d").write(path), "atovs_l1d_nsmc", "amsua_3"),
    "qxt139": Input(lambda path: path.write_bytes(list(sounders.files())[1][1]), "sounder_l1c_nsmc", "3"),
    "wmo": Input(wmo.write, wmo.READER, "3"),
    "fy3": Input(fy3.write, fy3.READER, "3"),
    "mwri": Input(lambda path: fy3.write(path, "mwri-d"), fy3.READER, "9"),
    "mvisr": Input(mvisr.write, mvisr.READER, "4"),
    "full-disc": Input(nom.write, nom.READER, "IR1"),
    "j-file": Input(lambda path: path.write_text(IRRADIANCE, encoding="utf-8"), "calsite_nsmc", "DSI"),
}
INPUTS = GRIDS | OTHERS


def kinds(slow):
    """List every kind as a parameter of a test, and mark those for which it is *slow*."""
    return [pytest.param(kind, marks=[pytest.mark.slow] if kind in slow else []) for kind in INPUTS]


def write(kind, directory):
    INPUTS[kind].make(path := directory / "input")
    return path
