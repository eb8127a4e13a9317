"""FY-2 nominal full discs, laid out as other programs read the real ones. The disc's edge comes from PROJ."""

import datetime as dt
from functools import cache

import h5py
import numpy as np
from pyproj import Proj

READER = "vissr_l1_nom"
START = dt.datetime(2023, 2, 17, 4, 0, 30)
#: The same as a modified Julian date.
START_MJD = 59992 + (4 * 3600 + 30) / 86400
HEIGHT = 42_164_000 - 6_378_137
KELVINS, PERCENTS = np.linspace(333.5, 119.55, 1024), 118.3942 * np.linspace(0, 1, 64) ** 2
CHANNELS = ("IR1", "IR2", "IR3", "IR4", "VIS")
PACKED = {"compression": "gzip", "compression_opts": 1, "chunks": (143, 2288)}


def lonlats(lines, columns, centre=1144, longitude=105.0, step=140e-6):
    x, y = np.broadcast_arrays((columns - centre) * step * HEIGHT, (centre - lines) * step * HEIGHT)
    return Proj(proj="geos", h=HEIGHT, lon_0=longitude, ellps="WGS84", sweep="y")(x, y, inverse=True)


@cache
def earth(centre=1144, size=2288):
    """Mark the pixels on the Earth, finding each line's eastern edge by bisection."""
    lines, inside, outside = np.arange(size), np.full(size, int(centre + 0.5) - 1), np.full(size, size)
    for _ in range(14):
        middle = (inside + outside + 1) // 2
        seen = np.isfinite(lonlats(lines, middle, centre, step=140e-6 * 2288 / size)[0])
        inside, outside = np.where(seen, middle, inside), np.where(seen, outside, middle)
    return (lines <= inside[:, None]) & (lines >= 2 * centre - inside[:, None])


def counts(name, size=2288):
    """Counts that differ between channels, and between blocks of 143 lines and columns."""
    blocks = (np.arange(size) * 16 // size).astype("u1" if "VIS" in name else "u2")
    if "VIS" in name:
        return 10 + 2 * blocks[:, None] + blocks
    return 150 + 10 * int(name[2]) + 16 * blocks[:, None] + blocks


def header(start=START, **changes):
    members = {"Satellite": np.bytes_("FY2G"), "ProductID": np.bytes_("FDI"), "ProductName": np.bytes_("FDI_ALL_NOM")}
    members |= {"NOMCenterLat": np.float32(0), "NOMCenterLon": np.float32(105), "NOMSatHeight": np.float32(HEIGHT)}
    for which, time in (("Start", start), ("End", start + dt.timedelta(minutes=25))):
        for part in ("Year", "Month", "Day", "Hour", "Minute", "Second"):
            members[which + part] = np.uint16(getattr(time, part.lower()))
    members |= {"EA": 6378137.0, "SamplingAngle": 140e-6, "SteppingAngle": 140e-6, "ObRecFlat": 298.257223563}
    members = {name: np.asarray(value) for name, value in (members | changes).items()}
    return np.array([tuple(members.values())], [(name, value.dtype) for name, value in members.items()])


def write(path, channels=("IR1",), centre=1144, later=0, storage=PACKED, **changes):
    """Write a sound file that starts *later* hours after START. As in the real one, space has no fill value in VIS."""
    with h5py.File(path, "w") as file:
        file["NomFileInfo"] = header(START + dt.timedelta(hours=later), **changes)
        for name in channels:
            image = counts(name, 9152 if name == "VIS1KM" else 2288)
            if "VIS" not in name:
                image = np.where(earth(centre), image, np.uint16(65535))
            file.create_dataset(f"NOMChannel{name}", data=image, **storage)
        for name in {name[:3] for name in channels}:
            file[f"CALChannel{name}"] = np.float32([PERCENTS if name == "VIS" else KELVINS])
        seconds = 0.6 * np.arange(2288)[:, None] + 0.005 * np.arange(-2, 3)
        dates = START_MJD + later / 24 + seconds / 86400
        file.create_dataset("NOMOBSTIME", data=dates, compression="gzip", shuffle=True)
        file["NOMOBSTimeGridSpace"] = np.where(earth(centre).any(axis=1), 100, -1).astype("i2")[:, None]
    return path
