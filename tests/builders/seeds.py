"""A small sound file of every binary variant, with the places of its fields, to be damaged."""

import itertools
import struct
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import pytest

from satpy_nsmc.formats import open_product
from satpy_nsmc.formats.awx import layouts as awx_layouts
from satpy_nsmc.formats.hrpt.avhrr import klm_layouts, pod_layouts
from satpy_nsmc.formats.hrpt.mvisr import layouts as mvisr_layouts
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.atovs.layouts import FORMATS
from tests.builders import atovs, avhrr, awx, fy3, mvisr
from tests.builders import sounder_l1c as l1c
from tests.builders import sounder_wmo as wmo
from tests.builders import vissr_nom as nom


class Spot(NamedTuple):
    """A field: one or more numbers of *size* bytes, which recur every *stride* bytes if it is a record's."""

    offset: int
    size: int
    count: int = 1
    stride: int = 0


class Seed(NamedTuple):
    name: str
    reader: str
    content: bytes
    order: str
    spots: list[Spot]


def _spots(layout, offset=0, stride=0):
    spots = []
    for dtype, at in layout.dtype(">").fields.values():
        size = 1 if dtype.base.kind == "S" else dtype.base.itemsize
        spots.append(Spot(offset + at, size, dtype.itemsize // size, stride))
    return spots


def seed_of(path):
    """Make a seed of a sound file, a real one too."""
    product, content = open_product(path), path.read_bytes()
    if product.reader == "awx":
        header = product.headers
        order = header.order
        spots = _spots(awx_layouts.FIRST_HEADER) + 3 * _spots(awx_layouts.SECOND_HEADERS[header.category], 40)
        spots.append(Spot(header.blocks_offset, 2, max(1, (header.data_offset - header.blocks_offset) // 2)))
        spots += 4 * [Spot(header.data_offset, 2, (len(content) - header.data_offset) // 2)]
        if block := header.second.get("navigation_length"):
            at = header.blocks_offset + header.second["palette_length"] + header.second["calibration_length"]
            spots += 6 * _spots(awx_layouts.NAVIGATION_HEADER, at) + 30 * [Spot(at + 16, 2, block // 2 - 8)]
        if header.second.get("points"):
            spots += _spots(product.layout, header.data_offset, header.first["record_length"])
    elif product.reader in (l1c.READER, wmo.READER):
        order, spots = _sounder_spots(product.header, content)
    elif h5py.is_hdf5(path):
        order, spots = "<", _hdf5_spots(path, content)
    else:
        order, spots = product.order, 2 * _spots(product.layout, product.offset, product.layout.size)
        if product.reader in FORMATS:
            spots += _spots(FORMATS[product.reader].header)
        elif product.layout is mvisr_layouts.LINE:
            spots += _spots(mvisr_layouts.TBM_HEADER) + _spots(mvisr_layouts.HEADER, product.layout.size)
        elif product.layout is klm_layouts.LINE:
            spots += _spots(klm_layouts.HEADER)
        else:
            tbm = product.offset - product.layout.size
            spots += _spots(pod_layouts.HEADER, tbm) + (_spots(pod_layouts.TBM_HEADER) if tbm else [])
    return Seed(path.name, product.reader, content, order, spots)


def _sounder_spots(header, content):
    if size := header.get("record_bytes"):
        words = [*range(0, 96, 4), *range(size - 32, size, 4)]
        return {"little": "<", "big": ">"}[header["byte_order"]], [Spot(at, 4, 1, size) for at in words]
    spots = []
    for found in bufr.START.finditer(content):
        start = found.start()
        data = start + bufr.describe(content[start:]).data_offset
        third = start + 8 + bufr.length_at(content, start + 8)
        end = start + bufr.length_at(content, start + 4)
        spots += [Spot(at, 3) for at in (start + 4, start + 8, third, data)]
        spots += [Spot(start, 1, data - start), Spot(third + 4, 2), Spot(third + 7, 2, (data - third - 7) // 2)]
        spots += 8 * [Spot(data + 4, 1, min(80, end - data - 4)), Spot(data + 4, 1, end - data - 4)]
    return ">", spots


def _hdf5_spots(path, content):
    """Find the values of each dataset, and the bytes between them, which hold the structure and the attributes."""
    spots, is_structure = [], np.ones(len(content), bool)

    def note(_, dataset):
        if not isinstance(dataset, h5py.Dataset):
            return
        if dataset.chunks:
            stretches = [dataset.id.get_chunk_info(index)[2:] for index in range(dataset.id.get_num_chunks())]
        else:
            stretches = [(dataset.id.get_offset(), dataset.id.get_storage_size())]
        for offset, length in stretches:
            is_structure[offset : offset + length] = False
        size = min(dataset.dtype.itemsize, 8)
        spots.extend(8 * [Spot(stretches[0][0], size, stretches[0][1] // size)])

    with h5py.File(path) as file:
        file.visititems(note)
    used = np.flatnonzero(is_structure & (np.frombuffer(content, "u1") > 0))
    words = np.unique(used[used < len(content) - 8] // 8 * 8).tolist()
    return spots + [Spot(at, size, 8 // size) for at, size in zip(words, itertools.cycle((1, 2, 4, 1, 8)))]


def _awx(path):
    pixels = np.random.default_rng(0).integers(0, 250, (40, 50)).astype("u1")
    palette = np.stack([np.arange(256)] * 3, axis=1)
    rows, columns = np.mgrid[:5, :6]
    nodes = np.stack([9 * rows + columns // 2, 9 * columns + rows // 2], axis=-1)
    navigation = [0, 0, 500, 4000, 10_000, 6, 5, 0, *nodes.ravel()]
    extension = b"FY2G_SEC_IR1_LBT_20200419_1230.AWX".ljust(64) + b"V2.0    NSMC    FY2G    VISSR"
    cone = {85: (3000, 6000), 89: (500, 500)}
    yield awx.geostationary(path("latlon"), pixels, {73: (3195, 2805, 10755, 11245)}, palette=palette, order=">")
    bounds = {73: (3090, 2910, 10870, 11130)}
    yield awx.geostationary(path("lambert"), pixels, {61: 1, **cone, **bounds}, extension=extension)
    yield awx.geostationary(path("mercator"), pixels, {59: 4, 61: 2, **cone}, table=awx.VIS_TABLE)
    yield awx.geostationary(path("stereographic"), pixels.astype("u2"), {61: 3, **cone})
    yield awx.geostationary(path("albers"), pixels, {61: 5, **cone}, satellite=b"FY4A-108")
    yield awx.geostationary(path("navigated"), pixels, {61: 0}, navigation=navigation)
    yield awx.polar(path("polar"), pixels.astype("u2"), table=awx.POLAR_IR_TABLE, palette=palette, order=">")
    yield awx.polar(path("polar-navigated"), pixels, {83: 0}, table=awx.POLAR_IR_TABLE, navigation=navigation)
    yield awx.polar(path("three"), np.stack([pixels] * 3), {69: 0, 71: (1, 2, 4)}, table=awx.POLAR_VIS_TABLE)
    yield awx.grid(path("grid"), pixels, {53: 100, 97: (1, 249), 113: (3, 240, 10)})
    yield awx.grid(path("ratio"), pixels.astype("i2"), {49: 20, 55: 100}, order=">")
    yield awx.grid(path("clear-sky"), pixels.astype("u4") * 4_198_401, {49: 101, 55: 0})
    winds = [awx.wind_record(3000 + 90 * n, 11_000 + 70 * (n % 5), 500, 20 * n, n, 0, 25_000) for n in range(12)]
    yield awx.points(path("winds"), 101, winds)
    soundings = [[3000 + 90 * n, 11_000 + 70 * (n % 3), *range(15_000, 15_118)] for n in range(6)]
    yield awx.points(path("soundings"), 1, soundings, {79: -9999}, order=">", satellite=b"NOAA16")


def _avhrr(path):
    old = avhrr.swath(14, start=avhrr.POD_START)
    yield avhrr.klm("nsmc", truth=avhrr.swath(14)).save(path("klm-nsmc"))
    yield avhrr.klm("aapp", truth=avhrr.swath(14, latitude=80)).save(path("klm-aapp"))
    yield avhrr.pod(truth=old).save(path("pod"))
    yield avhrr.pod(5, truth=old).save(path("pod-tbm"), avhrr.tbm())


def _atovs(path):
    for index, (kind, spec) in enumerate(atovs.KINDS.items()):
        file = atovs.File(kind, lines=5)
        if kind == "hirs":
            scales = [1e6] * 12 + [1e5] * 7
            file.header(22, [(scale * n, 0, 1e6) for scale, n in zip(scales, atovs.HIRS_WAVENUMBERS, strict=True)])
        elif kind != "1d":
            word = FORMATS[spec.reader].header["channel_constants"].position
            file.header(word, [(5e6, 0, 1e6)] * len(spec.channels))
        yield file.write(path(kind), "><"[index % 2])


def _written(path, content):
    path.write_bytes(content)
    return path


def _flat(path):
    yield _written(path("flat"), l1c.flat(l1c.records(extensions=8)))
    yield _written(path("flat-bare"), l1c.flat(l1c.records(extensions=0), ">"))
    yield _written(path("flat-named"), l1c.flat(l1c.records(), name=struct.pack("12s", b"FY3D")))
    yield _written(path("flat-amsua"), l1c.flat(l1c.records(209, 570, channels=15, lines=2), ">"))
    yield _written(path("flat-iasi"), l1c.flat(l1c.records(4, 221, channels=40, views=120, lines=1, extensions=0)))


#: The least that a BUFR subset must say to be read.
LEAST_VIEW = {"satellite_id": 523, "instrument_id": 954, "view_number": 1, "year": 2020, "month": 5, "day": 1}


def packed(numbers):
    """Join pairs of a number and its width in bits."""
    bits = "".join(f"{number:0{width}b}" for number, width in numbers if width)
    return np.packbits(np.frombuffer(bits.encode(), "u1") & 1).tobytes()


def _bufr(path):
    words = l1c.records(views=6)
    for name, options in {
        "compressed": {},
        "plain": {"compressed": False},
        "ragged": {"compressed": False, "counts": [13, 2, 0, 13, 7, 1]},
        "table-6": {"descriptors": l1c.TABLE_6},
        "fixed": {"descriptors": [310070]},
    }.items():
        yield _written(path(f"bufr-{name}"), b"".join(l1c.message(line, **options) for line in words))


def _wmo(path):
    for sensor in ("hirs", "mhs", "atms"):
        yield wmo.write(path(f"wmo-{sensor}"), sensor, lines=4)
    yield _written(path("wmo-plain"), wmo.message("amsua", lines=1, compressed=False))


def _fy3(path):
    for kind in ("mwhs-d", "iras-b", "mwri-g"):
        yield fy3.write(path(kind), kind, lines=4)
    yield fy3.write(path("mwts-f"), "mwts-f", compression="gzip", shuffle=True)


def _mvisr(path):
    yield mvisr.write(path("mvisr"))


def _nom(path):
    yield nom.write(path("nom"))


#: Each family's maker, and the names of its files. They are listed, so that collecting the tests makes no file.
_MAKERS = {
    "awx": (
        _awx,
        "latlon lambert mercator stereographic albers navigated polar polar-navigated three grid ratio clear-sky "
        "winds soundings",
    ),
    "avhrr": (_avhrr, "klm-nsmc klm-aapp pod pod-tbm"),
    "atovs": (_atovs, " ".join(atovs.KINDS)),
    "flat": (_flat, "flat flat-bare flat-named flat-amsua flat-iasi"),
    "bufr": (_bufr, "bufr-compressed bufr-plain bufr-ragged bufr-table-6 bufr-fixed"),
    "wmo": (_wmo, "wmo-hirs wmo-mhs wmo-atms wmo-plain"),
    "fy3": (_fy3, "mwhs-d iras-b mwri-g mwts-f"),
    "mvisr": (_mvisr, "mvisr"),
    "nom": (_nom, "nom"),
}
_FAMILY_OF = {name: family for family, (_, names) in _MAKERS.items() for name in names.split()}
NAMES = tuple(_FAMILY_OF)
FAMILIES = tuple(_MAKERS)


@cache
def seeds(family):
    make, names = _MAKERS[family]
    with tempfile.TemporaryDirectory() as directory:
        made = [seed_of(path) for path in make(Path(directory).joinpath)]
    assert [seed.name for seed in made] == names.split()
    return made


def seed_named(name):
    return next(seed for seed in seeds(_FAMILY_OF[name]) if seed.name == name)


def slow_except(names, *quick):
    """Make parameters of the *names*, all marked as slow but the *quick* ones."""
    return [pytest.param(name, marks=() if name in quick else pytest.mark.slow) for name in names]
