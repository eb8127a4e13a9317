"""FY-3 level 1 files, laid out as other programs read the real ones. Nothing here comes from the package."""

import datetime as dt
from typing import NamedTuple

import h5py
import numpy as np

READER = "fy3_sounder_l1"
BT = "EARTH_OBSERVE_BT_10_to_89GHz"
#: Two starts, each with its day and millisecond since 2000-01-01 12:00, worked out by hand.
OLD = (dt.datetime(2016, 7, 31, 12, 54), 6056, 3_240_000)
NEW = (dt.datetime(2025, 10, 22, 0, 36), 9425, 45_360_000)
ANGLES = {"Sensor_Zenith": 4512, "Sensor_Azimuth": -9025, "Solar_Zenith": 12050, "Solar_Azimuth": 17025}


class Layout(NamedTuple):
    satellite: str
    sensor: str
    views: int
    #: For each group: the temperatures' path, the number of channels, and where its positions and its times are.
    groups: tuple
    storage: str
    times: tuple = ("Scnlin_daycnt", "Scnlin_mscnt")
    height: str = "DEM"

    @property
    def is_new(self):
        return self.satellite[-1] > "D"

    @property
    def clock(self):
        return NEW if self.satellite[-1] > "C" else OLD


def _one(path, channels, positions="Geolocation/", times="Geolocation/"):
    return ((path, channels, positions, times),)


def _two(first, second, channels):
    return tuple(
        (path, count, path.split("/")[0] + "/Geolocation/", path.rpartition("/")[0] + "/")
        for path, count in ((first, 10), (second, channels))
    )


_SCAN = ("Scan_Daycnt", "Scan_Mscnt")
_F = [f"{group} Channel/Calibration/EARTH_OBSERVE_BT" for group in ("Window", "Sounding")]
LAYOUTS = {
    "mwhs-b": Layout("FY-3B", "mwhs-1", 98, _one("Earth_Obs_BT", 5, "", ""), "float", height="Height"),
    "mwhs-c": Layout("FY-3C", "mwhs-2", 98, _one("Data/Earth_Obs_BT", 15), "float"),
    "mwhs-d": Layout("FY-3D", "mwhs-2", 98, _one("Data/Earth_Obs_BT", 15), "float"),
    "mwhs-e": Layout("FY-3E", "mwhs-2", 98, _one("Data/Earth_Obs_BT", 15), "float", height="Altitude"),
    "mwts-b": Layout("FY-3B", "mwts-1", 15, _one("Earth_Obs_BT", 4, "", ""), "float", height="Height"),
    "mwts-c": Layout("FY-3C", "mwts-2", 90, _one("Data/Earth_Obs_BT", 13), "scaled"),
    "mwts-d": Layout("FY-3D", "mwts-2", 90, _one("Data/Earth_Obs_BT", 13), "scaled"),
    "mwts-f": Layout("FY-3F", "mwts-3", 98, _one("Data/Earth_Obs_BT", 17), "scaled", height="Altitude"),
    "iras-b": Layout("FY-3B", "iras", 56, _one("FY3A_IRAS_TB", 26, "", ""), "float", (None, "Scnlin_mscnt"), "Height"),
    "iras-c": Layout("FY-3C", "iras", 56, _one("Data/IRAS_TB", 26, times="Data/"), "float"),
    "mwri-b": Layout("FY-3B", "mwri", 254, _one(BT, 10, "", ""), "offset", ("Scan_Time_and_Period",)),
    "mwri-c": Layout(
        "FY-3C", "mwri", 254, _one(f"Data/{BT}", 10, times="Data/"), "offset", ("Scan_daycnt", "Scan_mscnt")
    ),
    "mwri-d": Layout("FY-3D", "mwri", 266, _one(f"Calibration/{BT}", 10, times="Calibration/"), "offset", _SCAN),
    "mwri-f": Layout("FY-3F", "mwri-2", 520, _two(*_F, 12), "offset", _SCAN),
    "mwri-g": Layout(
        "FY-3G", "mwri-rm", 492, _two(f"S1/Data/{BT}", "S2/Data/EARTH_OBSERVE_BT_50_to_183GHz", 16), "offset", _SCAN
    ),
}
#: The type, Slope, Intercept, FillValue and valid_range of temperatures.
_STORAGE = {
    "float": ("f4", 1, 0, 65535, (90, 340)),
    "scaled": ("u2", 0.01, 0, 65535, (5000, 35000)),
    "offset": ("i2", 0.01, 327.68, -32767, (-32766, 10000)),
}


def kelvins(number, lines, views):
    return 180 + 4 * number + np.arange(lines)[:, None] % 40 * 0.25 + np.arange(views) * 0.01


def positions(lines, views, group=0):
    lons, lats = np.meshgrid(110 + np.linspace(0, 12, views), 15 + 0.125 * (np.arange(lines) % 500))
    return lons + 0.25 * group, lats


def add(file, path, data, slope=1, intercept=0, fill=None, valid=None, **storage):
    dataset = file.create_dataset(path, data=data, **storage)
    dataset.attrs.update(Slope=np.float32([slope]), Intercept=np.float32([intercept]))
    if fill is not None:
        dataset.attrs["FillValue"] = np.array([fill], "f8" if dataset.dtype.kind == "f" else "i4")
    if valid is not None:
        dataset.attrs["valid_range"] = np.int32(valid)


def replace(file, path, data, **storage):
    """Give a dataset other values, and keep its attributes."""
    attrs = dict(file[path].attrs)
    del file[path]
    file.create_dataset(path, data=data, **storage).attrs.update(attrs)


def write(path, kind="mwhs-d", lines=6, later=0, **storage):
    """Write a sound file, whose lines are 2 s apart and begin *later* seconds after the layout's usual start."""
    layout = LAYOUTS[kind]
    start, day, millisecond = layout.clock
    start += dt.timedelta(seconds=later)
    days, milliseconds = np.divmod(millisecond + 1000 * later + 2000 * np.arange(lines), 86_400_000)
    shape, number = (lines, layout.views), 1
    with h5py.File(path, "w") as file:
        file.attrs["Satellite Name"] = np.bytes_(layout.satellite)
        file.attrs["Orbit Number"] = np.uint32([14789])
        file.attrs["AdditionalAnotation"] = np.bytes_("国家卫星气象中心".encode("gbk"))
        for which, time in (("Beginning", start), ("Ending", start + dt.timedelta(seconds=2 * lines - 2))):
            file.attrs[f"Observing {which} Date"] = np.bytes_(f"{time:%Y-%m-%d}")
            file.attrs[f"Observing {which} Time"] = np.array([f"{time:%H:%M:%S}" + ".000" * layout.is_new], "S")
        for group, (name, channels, located, timed) in enumerate(layout.groups):
            dtype, slope, intercept, *missing = _STORAGE[layout.storage]
            planes = [kelvins(number + place, *shape) for place in range(channels)]
            cube = (np.stack(planes, axis=-1 if len(layout.groups) > 1 else 0) - intercept) / slope
            add(
                file,
                name,
                (cube if dtype == "f4" else np.rint(cube)).astype(dtype),
                slope,
                intercept,
                *missing,
                **storage,
            )
            number += channels
            for axis, values in zip(("Longitude", "Latitude"), positions(*shape, group), strict=True):
                add(file, located + axis, values.astype(">f4" if kind == "mwri-d" else "f4"), fill=65535, **storage)
            for angle, value in ANGLES.items():
                spelt = angle if layout.times == _SCAN else angle.replace("_", "")
                add(file, located + spelt, np.full(shape, value + group, "i2"), 0.01, 0, -32767, (-18000, 18000))
            add(file, located + "LandSeaMask", np.full(shape, 3, "u1"), fill=255)
            add(file, located + "LandCover", np.full(shape, 12, "u1"), fill=255)
            add(file, located + layout.height, np.full(shape, 35, "i2"), fill=32767)
            _add_times(file, timed, layout, day + days, milliseconds + 100 * group)
    return path


def _add_times(file, group, layout, days, milliseconds):
    if len(layout.times) == 1:
        add(file, group + layout.times[0], np.stack([days, milliseconds, 0 * days + 1800], axis=1).astype("i4"))
        return
    if layout.times[0]:
        add(file, group + layout.times[0], days.astype("u2"), fill=65535)
    if layout.is_new:
        add(file, group + layout.times[1], (10 * milliseconds).astype("u4"), 0.1, fill=999_999_999)
    elif layout.times == _SCAN:
        add(file, group + layout.times[1], np.stack([milliseconds, milliseconds + 700], axis=1).astype("f8"))
    else:
        add(file, group + layout.times[1], milliseconds.astype("u4"), fill=99_999_999)
