"""AWX files with each word placed at the specification's byte number, without the package's layouts."""

import struct
from functools import partial

import numpy as np

from tests import helpers

load = partial(helpers.load, "awx")

IR_TABLE = 33000 - 15 * np.arange(1024)
VIS_TABLE = np.where(np.arange(1024) < 64, 150 * np.arange(1024), 0)
POLAR_IR_TABLE = 32000 - 50 * np.arange(256)
POLAR_VIS_TABLE = 40 * np.arange(256)


def _file(path, category, size, satellite, words, data, order, blocks=b"", extension=None, version=b"SAT2004"):
    record = data.shape[-1] * data.itemsize
    head = bytearray(40 + size) + blocks
    padding = -len(head) % record
    head += bytes(padding)
    if extension:
        head += extension.ljust(128) + bytes(-128 % record)
    head[:12], head[30:38], head[40:48] = b"EILA19C0.AWX", version.ljust(8), satellite.ljust(8)
    first = {13: order == ">", 15: 40, 17: size + len(blocks), 19: padding, 21: record, 23: len(head) // record}
    first |= {25: data.nbytes // record, 27: category}
    for position, values in (first | words).items():
        for index, value in enumerate(np.atleast_1d(values)):
            struct.pack_into(order + "H", head, position - 1 + 2 * index, int(value) % 65536)
    path.write_bytes(bytes(head) + data.astype(data.dtype.newbyteorder(order)).tobytes())
    return path


def _blocks(order, position, palette, table, navigation):
    parts = [
        b"" if palette is None else palette.astype("u1").T.tobytes(),
        b"" if table is None else np.asarray(table).astype(order + "u2").tobytes(),
        b"" if navigation is None else np.asarray(navigation).astype(order + "i2").tobytes(),
    ]
    return {position: [len(part) for part in parts]}, b"".join(parts)


def geostationary(
    path, pixels, words=None, *, table=IR_TABLE, palette=None, navigation=None, satellite=b"FY2G", order="<", **more
):
    """By default IR1 on a grid of 0.1 degree around 30 N 110 E."""
    pixels = np.asarray(pixels, getattr(pixels, "dtype", "u1"))
    lengths, blocks = _blocks(order, 97, palette, table, navigation)
    usual = {49: (2020, 4, 19, 12, 30), 59: 1, 61: 4, 63: pixels.shape[::-1], 71: 1, 73: [9999] * 4}
    usual |= {81: (3000, 11000), 89: (10, 10)}
    return _file(path, 1, 64, satellite, usual | lengths | (words or {}), pixels, order, blocks, **more)


def polar(path, pixels, words=None, *, table=None, palette=None, navigation=None, satellite=b"NOAA16", order="<"):
    pixels = np.asarray(pixels, getattr(pixels, "dtype", "u1"))
    lengths, blocks = _blocks(order, 121, palette, table, navigation)
    usual = {49: (2005, 6, 1, 5, 10), 59: (2005, 6, 1, 5, 22), 69: 4, 77: 1, 79: 40000, 81: pixels.itemsize, 83: 4}
    usual |= {87: (pixels.shape[-1], pixels.shape[-2]), 95: 1, 97: [9999] * 4, 105: (3000, 11000), 113: (1, 1)}
    return _file(path, 2, 88, satellite, usual | lengths | (words or {}), pixels, order, blocks)


def grid(path, values, words=None, *, order="<", satellite=b"FY2C"):
    """By default brightness temperature in steps of 0.5 degree from 50 N 100 E. A byte counts from 100 K."""
    height, width = values.shape
    usual = {49: 19, 51: values.itemsize, 55: 1, 59: (2006, 7, 1, 0, 0), 69: (2006, 7, 1, 0, 25)}
    usual |= {79: (5000, 10000, 5050 - 50 * height, 9950 + 50 * width), 89: (50, 50), 93: (width, height)}
    if values.itemsize == 1 and 49 not in (words or {}):
        usual[53] = 100
    return _file(path, 3, 80, satellite, usual | (words or {}), values, order)


def points(path, element, records, words=None, *, order="<", satellite=b"FY2G"):
    records = np.asarray(records).astype("i2")
    year = 2012 if element == 1 else 2023
    usual = {49: element, 51: records.shape[1], 53: len(records), 55: (year, 3, 29, 23, 30), 75: 3, 77: 3}
    return _file(path, 4, 40, satellite, usual | (words or {}), records, order)


def wind_record(*words):
    return [*words, *[0] * (20 - len(words))]


WIND_LEVELS = (850, 700, 500, 400, 300, 250, 200, 150, 100)


def sounding_record():
    """Word n of the specification holds 6400 + 64 n, which is 100 + n in 64ths, wherever that is possible."""
    record = 6400 + 64 * np.arange(1, 121)
    record[:20] = (3000, 11000, 540, 950, 20, *range(600, 2100, 100))
    record[41:59] = [*range(10, 100, 10), *range(1, 10)]
    record[[63, 65, 67, 68, 69]] = (450, 70, -350, 40, 95)
    return record * (np.arange(120) < 108)
