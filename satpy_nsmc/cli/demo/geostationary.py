"""Synthetic files of a geostationary satellite: AWX products of one called DEMO, and a full disc of FY-2G."""

import datetime as dt
import io
from collections.abc import Iterator

import h5py
import numpy as np
from pyorbital.astronomy import cos_zen
from scipy.ndimage import distance_transform_edt

from satpy_nsmc.cli.demo import weather
from satpy_nsmc.formats.awx.channels import VISSR
from satpy_nsmc.formats.awx.geolocation import bounds_of, grid_of_image
from satpy_nsmc.formats.awx.header import encode, time_fields
from satpy_nsmc.formats.awx.layouts import MOTION_VECTOR, MOTION_VECTOR_ELEMENT, Category, Projection
from satpy_nsmc.formats.vissr_nom.geometry import USUAL_GRID

_AWX_FIELDS = {"satellite": "DEMO", **time_fields("start", weather.TIME)}
_DISC_LONGITUDE = 105.0
#: The weather is worked out for blocks of this many pixels each way, which is quicker and compresses better.
_BLOCK = 4
_KELVINS, _PERCENTS = np.linspace(333, 120, 1024), 118 * np.linspace(0, 1, 64) ** 2


def _awx_images() -> Iterator[tuple[str, bytes]]:
    fields = {
        **_AWX_FIELDS,
        **dict.fromkeys(("north", "south", "west", "east"), 0),
        "projection": Projection.LAMBERT,
        "width": 500,
        "height": 450,
        "centre_latitude": 30,
        "centre_longitude": 115,
        "standard_latitude_1": 30,
        "standard_latitude_2": 60,
        "x_resolution": 10,
        "y_resolution": 10,
    }
    grid = grid_of_image(fields).grid
    fields |= bounds_of(grid)[0]._asdict()
    lons, lats = grid.lonlats(*np.indices((grid.height, grid.width)))
    sky = weather.Weather(lons, lats)
    window = sky.temperature
    kelvins = {"IR1": window, "IR2": 0.98 * window + 4, "IR3": sky.water_vapour, "IR4": 0.8 * window + 64}
    for number in range(1, 6):
        name = VISSR[number].name
        if name == "VIS":
            table = np.where(np.arange(1024) < 64, np.arange(1024) * 160, 0)
            pixels = 4 * np.rint(sky.reflectance / 1.6)
        else:
            table = 33000 - 15 * np.arange(1024)
            pixels = np.rint((330 - kelvins[name]) / 0.6)
        image = encode(
            Category.GEOSTATIONARY_IMAGE, {**fields, "channel": number}, pixels.astype(np.uint8), table=table
        )
        yield f"SYNTHETIC_{name}.AWX", image


def _awx_cloud_cover() -> bytes:
    lats, lons = np.meshgrid(np.linspace(55, 5, 201), np.linspace(85, 145, 241), indexing="ij")
    corners = {"first_latitude": 55, "first_longitude": 85, "last_latitude": 5, "last_longitude": 145}
    fields = {**_AWX_FIELDS, **corners, "element": 20, "value_bytes": 1, "scale": 100}
    fields |= {"x_spacing": 25, "y_spacing": 25, "width": 241, "height": 201}
    sky = weather.Weather(lons, lats)
    cover = np.minimum(180 * sky.cloud + 80 * sky.cumulus, 100).astype(np.uint8)
    return encode(Category.GRID, fields, cover, extension={"instrument": "VISSR"})


def _awx_winds() -> bytes:
    lats, lons = (axis.ravel() for axis in np.mgrid[10:50:1.5, 95:140:1.5])
    speed, direction = weather.wind(lons, lats)
    values = {
        "latitude": lats,
        "longitude": lons,
        "air_pressure": 900 - 750 * weather.cloud(lons, lats),
        "wind_from_direction": direction,
        "wind_speed": speed,
        "air_temperature": weather.temperature(lons, lats),
    }
    records = np.zeros(len(lats), MOTION_VECTOR.dtype("<"))
    for name, column in values.items():
        records[name] = MOTION_VECTOR.stored(name, column)
    fields = {**_AWX_FIELDS, "element": MOTION_VECTOR_ELEMENT, "record_words": 20, "points": len(records)}
    return encode(Category.POINTS, fields, records.view(("<i2", (20,))))


def awx_files() -> Iterator[tuple[str, bytes]]:
    """Make five channels of one slot, a grid and motion vectors, each with its name."""
    yield from _awx_images()
    yield "SYNTHETIC_CTA.AWX", _awx_cloud_cover()
    yield "SYNTHETIC_AMV.AWX", _awx_winds()


def _disc_header() -> np.ndarray:
    members = {"Satellite": np.bytes_("FY2G"), "NOMCenterLon": np.float32(_DISC_LONGITUDE)}
    for which, time in (("Start", weather.TIME), ("End", weather.TIME + dt.timedelta(minutes=25))):
        for part in ("Year", "Month", "Day", "Hour", "Minute", "Second"):
            members[which + part] = np.uint16(getattr(time, part.lower()))
    return np.array([tuple(members.values())], [(name, value.dtype) for name, value in members.items()])


def _disc_channels() -> dict[str, np.ndarray]:
    """Invent the channels, in K and %."""
    blocks = slice(_BLOCK // 2, None, _BLOCK)
    lons, lats = USUAL_GRID.area(_DISC_LONGITUDE).get_lonlats(data_slice=(blocks, blocks))
    # A block at the edge may have its middle in space, and takes the nearest place on the Earth.
    nearest = tuple(distance_transform_edt(~np.isfinite(lons), return_distances=False, return_indices=True))
    lons, lats = lons[nearest], lats[nearest]
    sky = weather.Weather(lons, lats)
    window, sun = sky.temperature, np.maximum(cos_zen(weather.TIME, lons, lats), 0)
    return {
        "IR1": window,
        "IR2": window - 1.5,
        "IR3": sky.water_vapour,
        "IR4": window + 8 * sun,
        "VIS": sky.reflectance * sun,
    }


def _full_disc() -> bytes:
    """Make a file with the five channels."""
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file["NomFileInfo"] = _disc_header()
        for name, values in _disc_channels().items():
            table, dtype = (_PERCENTS, np.uint8) if name == "VIS" else (_KELVINS, np.uint16)
            order = np.argsort(table)
            counts = np.rint(np.interp(values, table[order], order)).astype(dtype)
            image = USUAL_GRID.blank_space(counts.repeat(_BLOCK, 0).repeat(_BLOCK, 1), 0, np.iinfo(dtype).max)
            file.create_dataset(f"NOMChannel{name}", data=image, compression="gzip", compression_opts=1)
            file[f"CALChannel{name}"] = table[None].astype(np.float32)
    return content.getvalue()


def full_disc_files() -> Iterator[tuple[str, bytes]]:
    """Return the name and content of a full disc."""
    yield f"FY2G_FDI_ALL_NOM_{weather.TIME:%Y%m%d_%H%M}.hdf", _full_disc()
