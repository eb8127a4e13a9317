"""QX/T 139 files that owe nothing to the package: words at the positions of table 1, and messages by ecCodes."""

import datetime as dt
from pathlib import Path

import eccodes
import numpy as np
import xarray as xr
from pyresample.geometry import SwathDefinition
from satpy import Scene

READER = "sounder_l1c_nsmc"
FLAT, BUFR = WRITERS = ("sounder_l1c_nsmc", "sounder_l1c_bufr")
#: The start of :func:`scene_of`.
TIME = dt.datetime(2020, 12, 31, 23, 59, 50)
START = dt.datetime(2020, 5, 1, 3, 4, 5)
FILL = 999999
#: A year in the lives of the satellites that were not at work at the start.
_YEARS = dict.fromkeys((1, 16, 207, 208, 520), 2010) | dict.fromkeys((24, 524, 525, 526), 2026) | {205: 2000}
#: Fields 22 to 29: the dataset, the stored word and its value.
EXTENSIONS = [
    ("cloud_area_fraction", 37, 37),
    ("rain_flag", 1, 1),
    ("cloud_liquid_water", 125, 1.25),
    ("rainfall_rate", 350, 3.5),
    ("wind_speed", 1225, 12.25),
    ("surface_temperature", 28850, 288.5),
    ("wind_from_direction", 27050, 270.5),
    ("surface_emissivity", 93, 93),
]
#: What the fields of :func:`records` that are alike in all views come to.
CONSTANTS = {
    "surface_type": 2,
    "surface_altitude": -12,
    "sensor_zenith_angle": 45.5,
    "sensor_azimuth_angle": 100.25,
    "solar_zenith_angle": 120.75,
    "solar_azimuth_angle": 300.5,
    "satellite_altitude": 836_000,
}


def hundredths(lines, views, channels):
    """Temperatures that differ along every axis, as (line, view, channel)."""
    line, view, channel = np.ogrid[:lines, :views, :channels]
    return 18_000 + 307 * (line % 16) + 11 * view + 53 * channel % 4001


def kelvins(lines=3, views=30, channels=13):
    return (hundredths(lines, views, channels) / 100).astype(np.float32)


def records(satellite=523, instrument=954, channels=13, views=30, lines=3, extensions=2, start=None):
    """The words of a flat file, as (line, view, word). Field N of table 1 is word N - 1, up to the temperatures."""
    start = start or START.replace(year=_YEARS.get(satellite, START.year))
    words = np.zeros((lines, views, 20 + channels + extensions), np.int32)
    line, view = np.mgrid[:lines, :views]
    words[..., 0], words[..., 1], words[..., 2], words[..., 3] = satellite, instrument, line + 1, view + 1
    for index in range(lines):
        words[index, :, 4:10] = (start + dt.timedelta(seconds=8 * index)).timetuple()[:6]
    words[..., 10], words[..., 11] = -1000 + 25 * line, 11_000 + 20 * view
    words[..., 12:20] = 2, -12, 4550, 10_025, 12_075, 30_050, 836_000, 6
    words[..., 20 : 20 + channels] = hundredths(lines, views, channels)
    words[..., 20 + channels :] = [*(stored for _, stored, _ in EXTENSIONS), 71, 72][:extensions]
    return words


def flat(words, order="<", name=b""):
    rows = words.reshape(-1, words.shape[-1]).astype(order + "i4")
    return b"".join(name + row.tobytes() for row in rows)


_CHANNEL = [201134, 5042, 201000, 201139, 2155, 201000, 25077, 25078, 33007, 12163]
TABLE_4 = [310068, 110000, 31002, *_CHANNEL]
TABLE_6 = [
    *(8070, 1033, 1034, 1007, 2019, 12064, 5040, 201136, 5041, 201000, 5043, 301011, 301012, 201138, 202131, 4006),
    *(202000, 201000, 5001, 6001, 202126, 7001, 202000, 10007, 7024, 5021, 7025, 5022, 13040, 12101, 201131, 202129),
    *(11011, 202000, 201000, 201130, 202129, 11012, 202000, 201000, 20029, 20010, 13162, 14050, *TABLE_4[1:]),
]
#: ecCodes' key, the word of a flat record, and its scale.
_KEYS = {
    **{"satelliteIdentifier": (0, 1), "satelliteInstruments": (1, 1), "scanLineNumber": (2, 1)},
    **{"fieldOfViewNumber": (3, 1), "year": (4, 1), "month": (5, 1), "day": (6, 1), "hour": (7, 1), "minute": (8, 1)},
    **{"second": (9, 1), "latitude": (10, 100), "longitude": (11, 100), "surfaceFlag": (12, 1)},
    **{"nonCoordinateHeight": (13, 1), "satelliteZenithAngle": (14, 100), "bearingOrAzimuth": (15, 100)},
    **{"solarZenithAngle": (16, 100), "solarAzimuth": (17, 100), "heightOfStation": (18, 1)},
}
_EXTENSION_KEYS = [
    *(("cloudCoverTotal", 1), ("rainFlag", 1), ("cloudLiquidWater", 100), (None, 100)),
    *(("windSpeedAt10M", 100), ("airTemperature", 100), ("windDirectionAt10M", 100), ("emissivity", 1)),
]


def message(words, channels=13, compressed=True, descriptors=TABLE_4, counts=None, by_channel=None, **by_view):
    """Encode flat records. *counts* gives each subset its own number of channels; the rest are ecCodes' keys."""
    rows = words.reshape(-1, words.shape[-1]).astype(float)
    rows[rows == FILL] = np.nan
    subsets = len(rows)
    view = {key: rows[:, word] / scale for key, (word, scale) in _KEYS.items()}
    extensions = zip(_EXTENSION_KEYS, rows[:, 20 + channels :].T, strict=False)
    view |= {key: column / scale for (key, scale), column in extensions if key} | by_view
    channel = {"channelNumber": np.arange(1, channels + 1), "brightnessTemperature": rows[:, 20 : 20 + channels] / 100}
    counts = np.full(subsets, channels) if counts is None else np.asarray(counts)

    handle = eccodes.codes_bufr_new_from_samples("BUFR4")

    def put(key, values):
        eccodes.codes_set_double_array(handle, key, np.nan_to_num(values.astype(float), nan=-1e100))

    header = {"masterTablesVersionNumber": 30, "localTablesVersionNumber": 0, "bufrHeaderCentre": 39, "dataCategory": 3}
    for key, value in (header | {"numberOfSubsets": subsets, "compressedData": int(compressed)}).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
    if 31002 in descriptors:
        factors = counts[: 1 if compressed else None].tolist()
        eccodes.codes_set_array(handle, "inputExtendedDelayedDescriptorReplicationFactor", factors)
    eccodes.codes_set_array(handle, "unexpandedDescriptors", descriptors)
    for key, values in view.items():
        put(f"#1#{key}" if compressed else key, np.broadcast_to(values, subsets))
    for key, values in (channel | (by_channel or {})).items() if channels else ():
        table = np.broadcast_to(values, (subsets, channels))
        if compressed:
            for rank, column in enumerate(table.T, 1):
                put(f"#{rank}#{key}", column)
        else:
            put(key, table[np.arange(channels) < counts[:, None]])
    eccodes.codes_set(handle, "pack", 1)
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def with_descriptors(content, descriptors):
    """Rewrite section 3 of a message that has no section 2."""
    third = 8 + int.from_bytes(content[8:11], "big")
    fourth = third + int.from_bytes(content[third : third + 3], "big")
    packed = b"".join(bytes([code // 100_000 << 6 | code // 1000 % 100, code % 1000]) for code in descriptors)
    body = content[7:third] + (7 + len(packed)).to_bytes(3, "big") + content[third + 3 : third + 7] + packed
    return b"BUFR" + (7 + len(body) + len(content) - fourth).to_bytes(3, "big") + body + content[fourth:]


def scene(path, content=None, **options):
    if content is not None:
        path.write_bytes(content)
    return Scene(reader=READER, filenames=[path], reader_kwargs=options)


def get(scn, name):
    scn.load([name])
    return scn[name]


def channel_names(scn):
    return sorted((name for name in scn.available_dataset_names() if name.isdigit()), key=int)


def cube(scn):
    """Every channel, as (line, view, channel)."""
    names = channel_names(scn)
    scn.load(names)
    return np.stack([scn[name].data for name in names], axis=-1).compute()


def assert_cube(scn, expected):
    np.testing.assert_array_equal(cube(scn), expected, strict=True)


def loaded(reader, path, names=None, **options):
    scene = Scene(reader=reader, filenames=[str(path)], reader_kwargs=options)
    scene.load(names or scene.available_dataset_names())
    return scene


def write(scene, writer, directory, **options):
    (path,) = scene.save_datasets(writer=writer, base_dir=str(directory), **options)
    return Path(path)


def scene_of(sensor, datasets, platform_name="FY-3D"):
    lines, views = shape = np.shape(next(iter(datasets.values())))
    lats, lons = np.meshgrid(np.linspace(-80, 80, lines), np.linspace(170, 200, views), indexing="ij")
    attrs = {"area": SwathDefinition(lons, lats), "sensor": sensor, "platform_name": platform_name}
    attrs |= {"start_time": TIME, "end_time": TIME + dt.timedelta(seconds=8 * (lines - 1))}
    scene = Scene()
    for name, values in datasets.items():
        data = (
            values
            if isinstance(values, xr.DataArray)
            else xr.DataArray(np.broadcast_to(values, shape), dims=("y", "x"))
        )
        scene[name] = data.chunk(y=2).assign_attrs(attrs | ({"units": "K"} if name.isdigit() else {}))
    return scene


def by_eccodes(path):
    """Return the values as (subset, element), and each message's count of subsets."""
    parts = []
    with path.open("rb") as file:
        while (handle := eccodes.codes_bufr_new_from_file(file)) is not None:
            eccodes.codes_set(handle, "unpack", 1)
            subsets = eccodes.codes_get(handle, "numberOfSubsets")
            parts.append(eccodes.codes_get_array(handle, "numericValues").reshape(subsets, -1))
            eccodes.codes_release(handle)
    values = np.concatenate(parts)
    return np.where(values == eccodes.CODES_MISSING_DOUBLE, np.nan, values), [len(part) for part in parts]
