"""AVHRR files with each field placed at the specification's byte number, and a swath to compare them with."""

import datetime as dt
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
from pyorbital.astronomy import get_alt_az
from pyorbital.orbital import get_observer_look
from pyproj import Transformer
from satpy import Scene

from tests import helpers

READER = "avhrr_l1b_nsmc"
load = partial(helpers.load, READER)
TIES = np.arange(24, 2048, 40)
START = dt.datetime(2012, 3, 19, 6, 45)
ALL = slice(None)

SOLAR = [(550_000_000, -22_000_000, 1_650_000_000, -572_000_000, 500)] * 3
NSMC_THERMAL = [(0, -2200, 2_180_000), (0, -190_672, 183_426_376), (0, -200_000, 196_000_000)]
AAPP_THERMAL = [(0, -2675, 2_655_265), (19_027, -206_175, 186_552_000), (7086, -205_168, 196_930_000)]
#: NOAA-17's wavenumbers in hundredths, as in a real file of NOAA-18.
NSMC_BANDS = [(266_936, -170_691, 1_002_629), (92_629, -27_204, 1_001_208), (83_982, -30_949, 1_000_989)]
AAPP_BANDS = [(265_980, -170_388, 1_003_049), (928_146, -43_725, 1_001_395), (833_253, -25_342, 1_000_944)]


@cache
def swath(lines=30, latitude=30, longitude=110, height=850, start=START):
    """Trace every pixel's ray from an inclined orbit to the WGS84 ellipsoid."""
    a, b = 6378.137, 6356.752314
    seconds = np.arange(lines)[:, None] / 6
    along, tilt = np.radians(latitude) + 2 * np.pi * seconds / 6120, np.radians(98.8)
    up = np.stack([np.cos(along), np.sin(along) * np.cos(tilt), np.sin(along) * np.sin(tilt)], axis=-1)
    scan = np.radians(np.linspace(-55.37, 55.37, 2048))[:, None]
    origin, ray = (6371 + height) * up, -np.cos(scan) * up + np.sin(scan) * np.array([0, -np.sin(tilt), np.cos(tilt)])
    p, d = origin / (a, a, b), ray / (a, a, b)
    half, square = (p * d).sum(-1), (d * d).sum(-1)
    ground = origin + ((-half - np.sqrt(half**2 - square * ((p * p).sum(-1) - 1))) / square)[..., None] * ray
    geodetic = Transformer.from_crs("EPSG:4978", "EPSG:4979", always_xy=True)
    (lons, lats, _), nadir = (geodetic.transform(*np.moveaxis(1000 * x, -1, 0)) for x in (ground, origin))
    lons, nadir_lons = ((x + longitude - seconds / 240 + 180) % 360 - 180 for x in (lons, nadir[0]))
    times = np.datetime64(start, "ms") + np.rint(1000 * seconds).astype("m8[ms]")
    sun_height, sun_azimuth = np.degrees(get_alt_az(times, lons, lats))
    azimuth, elevation = get_observer_look(nadir_lons, nadir[1], nadir[2] / 1000, times, lons, lats, 0 * lons)
    difference = np.abs((sun_azimuth - azimuth + 180) % 360 - 180)
    angles = np.stack([90 - sun_height, 90 - elevation, difference], axis=-1)
    return SimpleNamespace(lons=lons, lats=lats, times=times[:, 0], angles=angles)


def scene_with(path, names, reader=READER, **query):
    """Load several datasets from one opening of the file."""
    scn = Scene(reader=reader, filenames=[str(path)])
    scn.load(list(names), **query)
    return scn


def random_counts(lines):
    return np.random.default_rng(1).integers(60, 930, (lines, 2048, 5))


def time_parts(times):
    dates = times.astype(dt.datetime)
    milliseconds = (times - times.astype("M8[D]")).astype(int)
    return np.array([t.year for t in dates]), np.array([t.timetuple().tm_yday for t in dates]), milliseconds


class File:
    """Row 0 is the header. ``put`` takes byte numbers from 1, and lines from 0."""

    def __init__(self, lines, length, order):
        self.bytes, self.order = np.zeros((lines + 1, length), "u1"), order

    def head(self, position, dtype, values):
        raw = values if dtype is bytes else np.asarray(values).astype(self.order + dtype).tobytes()
        self.bytes[0, position - 1 : position - 1 + len(raw)] = list(raw)
        return self

    def put(self, position, dtype, values, lines=ALL):
        """Give *lines* the same values."""
        raw = np.frombuffer(np.asarray(values).astype(self.order + dtype).tobytes(), "u1")
        self.bytes[1:][lines, position - 1 : position - 1 + len(raw)] = raw
        return self

    def each(self, position, dtype, values):
        """Give each line its own."""
        raw = np.ascontiguousarray(np.rint(values).reshape(len(values), -1), self.order + dtype).view("u1")
        self.bytes[1:, position - 1 : position - 1 + raw.shape[1]] = raw
        return self

    def save(self, path, before=b"", after=b""):
        path.write_bytes(before + self.bytes.tobytes() + after)
        return path


def klm(dialect="nsmc", order=None, truth=None, counts=None):
    truth, nsmc = truth or swath(), dialect == "nsmc"
    lines = len(truth.times)
    year, day, millisecond = time_parts(truth.times)
    file = File(lines, 22016, order or (">" if nsmc else "<"))
    file.head(11, "i2", [22016, 22016, 1]).head(73, "i2", [13 if nsmc else 7, 0, 3]).head(129, "i2", lines)
    file.head(85, "i2", [year[0], day[0]]).head(89, "i4", millisecond[0]).head(117, "i4", 0 if nsmc else 0xFF00)
    file.head(257, "i4", [1303, 79, 2460, 247, 135, 55]).head(281, "i4", NSMC_BANDS if nsmc else AAPP_BANDS)
    file.each(1, "i2", np.stack([np.arange(1, lines + 1), year, day], axis=-1)).each(9, "i4", millisecond)
    file.put(13, "u2", 1).put(327, "i2", 0 if nsmc else 8500)
    for channel in range(3):
        file.put(49 + 60 * channel, "i4", SOLAR[channel])
        file.put(229 + 24 * channel, "i4", (NSMC_THERMAL if nsmc else AAPP_THERMAL)[channel])
    file.each(329, "i2", 100 * truth.angles[:, TIES])
    file.each(641, "i4", 1e4 * np.stack([truth.lats[:, TIES], truth.lons[:, TIES]], axis=-1))
    return file.each(1265, "u2", random_counts(lines) if counts is None else np.broadcast_to(counts, (lines, 2048, 5)))


POD_START = dt.datetime(1996, 3, 19, 6, 45)
POD_NAME = "NSS.HRPT.NJ.D96079.S0645.E0646.B0630506.WI"
POD_COEFFICIENTS = [(0.11, -4.2), (0.12, -4.5), (-0.0016, 1.6), (-0.17, 165.0), (-0.18, 178.0)]


def pack(samples):
    samples = np.pad(samples, ((0, 0), (0, -samples.shape[1] % 3))).astype("u4")
    return samples[:, ::3] << 20 | samples[:, 1::3] << 10 | samples[:, 2::3]


def tbm(encoding="ascii", bits="10"):
    return (
        (" " * 30).encode()
        + POD_NAME.ljust(44).encode(encoding)
        + f"TALLALLALL ALL ALALALLN{'Y' * 5:20}{bits}   ".encode()
    )


def pod(spacecraft=3, truth=None, counts=None, encoding="cp500"):
    truth = truth or swath(start=POD_START)
    lines = len(truth.times)
    year, day, millisecond = time_parts(truth.times)
    codes = np.stack([(year % 100) * 512 + day, millisecond // 65536, millisecond % 65536], axis=-1)
    file = File(lines, 14800, ">")
    file.bytes[0, 200:] = np.random.default_rng(2).integers(0, 256, 14600)
    file.head(1, "u1", [spacecraft, 0x30]).head(3, "u2", [*codes[0], lines, *codes[-1]]).head(17, bytes, b"0630506")
    if spacecraft == 3:
        file.head(41, bytes, POD_NAME.ljust(44).encode(encoding))
    file.each(1, "u2", np.column_stack([np.arange(1, lines + 1), codes]))
    file.put(13, "i4", np.rint(np.array(POD_COEFFICIENTS) * (2**30, 2**22))).put(53, "u1", 51)
    file.each(54, "u1", np.minimum(2 * truth.angles[:, TIES, 0], 255))
    file.each(105, "i2", 128 * np.stack([truth.lats[:, TIES], truth.lons[:, TIES]], axis=-1))
    counts = random_counts(lines) if counts is None else np.broadcast_to(counts, (lines, 2048, 5))
    return file.each(449, "u4", pack(counts.reshape(lines, -1)))


def kelvin(radiance, wavenumber, c1=1.1910659e-5, c2=1.438833):
    return c2 * wavenumber / np.log(1 + c1 * wavenumber**3 / radiance)


klm_kelvin = partial(kelvin, c1=1.1910427e-5, c2=1.4387752)


def scene_counts(lines=30):
    """Give counts that vary as a scene's do: much along a line, and little from one line to the next."""
    cloud = 600 + 150 * np.sin(np.arange(2048) / 40 + np.arange(lines)[:, None] / 60)
    return np.rint(cloud[..., None] + (-300, -320, 200, 0, 25)).astype(int)


def nan_lines(data):
    """List the lines that are missing, each of which must be missing throughout."""
    missing = np.isnan(np.asarray(data))
    assert (missing.any(axis=1) == missing.all(axis=1)).all()
    return np.flatnonzero(missing[:, 0]).tolist()
