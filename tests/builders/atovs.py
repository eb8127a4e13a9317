"""ATOVS files with each word put at the specification's position. Nothing here comes from the package."""

from typing import NamedTuple

import numpy as np
import pytest

#: For tests that load HIRS channel 20 among the rest.
UNCONFIRMED_SCALE = pytest.mark.filterwarnings("ignore:.*channel_20_scale settles it")
FILL = -999999
#: 06:12 on day 95 of 2003, which is 5 April.
START_MS = 22_320_000
#: Years for the satellites that were not yet in orbit in 2003. None is a leap year.
YEARS = {18: 2007, 19: 2010, 1: 2019, 2: 2019, 3: 2019}
HIRS_WAVENUMBERS = [
    669,
    680,
    690,
    703,
    716,
    733,
    749,
    900,
    1030,
    802,
    1365,
    1533,
    2188,
    2210,
    2235,
    2245,
    2420,
    2515,
    2660,
]
#: A clear mid-latitude scene, in kelvin.
HIRS_SCENE = [228, 220, 219, 228, 242, 254, 268, 286, 264, 284, 258, 236, 274, 262, 246, 236, 281, 288, 290]


class Kind(NamedTuple):
    reader: str
    words: int
    code: int
    views: int
    milliseconds: int
    scan_angle: float
    channels: list[str]
    # The first word of each section of a data record.
    quality: int
    positions: int
    angles: int
    altitude: int
    temperatures: int
    view_flags: int


def _names(first, last, prefix=""):
    return [f"{prefix}{number}" for number in range(first, last + 1)]


_ALL = _names(1, 20, "hirs_") + _names(1, 15, "amsua_") + _names(16, 20, "amsub_")
KINDS = {
    "hirs": Kind("hirs_l1c_nsmc", 1664, 5, 56, 6400, 49.5, _names(1, 20), 6, 31, 143, 367, 370, 1490),
    "amsua": Kind("amsua_l1c_nsmc", 768, 10, 30, 8000, 48.33, _names(1, 15), 5, 26, 86, 206, 209, 659),
    "amsub": Kind("amsub_l1c_nsmc", 1152, 11, 90, 2667, 48.95, _names(16, 20), 5, 15, 195, 555, 558, 1008),
    "mhs": Kind("amsub_l1c_nsmc", 1152, 12, 90, 2667, 49.44, _names(1, 5), 5, 15, 195, 555, 558, 1008),
    "1d": Kind("atovs_l1d_nsmc", 3968, 5, 56, 6400, 49.5, _ALL, 5, 13, 237, 461, 464, 3432),
}


class File:
    """A northbound pass from 20 N, 115 E. Every line, view and temperature has a value of its own."""

    def __init__(self, kind, lines=6, first_line=0, satellite=None, interleaved=False, year=None):
        self.kind = spec = KINDS[kind]
        self.words = np.zeros((1 + lines, spec.words), np.int64)
        line, view = first_line + np.arange(lines)[:, None], np.arange(spec.views)
        clock = START_MS + line * spec.milliseconds
        satellite = satellite or (18 if kind == "mhs" else 16)
        self.year = year = year or YEARS.get(satellite, 2003)
        self.header(3, [2, 1998, 33, 1, satellite, spec.code, 8505, 6120, 13042, year, 95, clock[0, 0]])
        self.header(15, [13043, year, 95, clock[-1, 0], lines, 0])
        for word, values in enumerate((line + 1, year, 95, clock), 1):
            self.put(word, values)

        scan = np.radians(np.linspace(-1, 1, spec.views) * spec.scan_angle)
        across = np.degrees(np.arcsin((1 + 870 / 6371) * np.sin(scan)) - scan)
        lats = 20 + line * spec.milliseconds / 1000 * 360 / 6120 + 0 * view
        self.positions = np.rint(1e4 * np.stack([lats, 115 + across / np.cos(np.radians(lats))], axis=-1))
        self.put(spec.positions, self.positions)
        self.angles = np.array([100, -17000, 3000, 12000]) + (line + 50 * view)[..., None]
        self.put(spec.angles, self.angles)
        self.put(spec.altitude, 8500 + line)

        microwave = [20000 + 300 * index for index in range(20)]
        scene = [100 * kelvin for kelvin in HIRS_SCENE] + [1200] + microwave if spec.code == 5 else microwave
        self.channels = np.array(scene[: len(spec.channels)]) + (3 * line + 7 * view)[..., None]
        if kind == "1d":  # By night, since the scale of channel 20 is in doubt.
            self.channels[..., 19] = 0
        self.put_channels(interleaved or kind != "hirs")

    def put_channels(self, interleaved=True):
        if interleaved:
            self.put(self.kind.temperatures, self.channels)
        else:
            self.put(370, self.channels[..., :19])
            self.put(1434, self.channels[..., 19])

    def header(self, word, values):
        values = np.ravel(values)
        self.words[0, word - 1 : word - 1 + values.size] = values
        return self

    def put(self, word, values, line=None):
        """Set words from *word* on, in one line or, from an array whose first axis is the line, in all."""
        values = np.asarray(values)
        rows = slice(1, None) if line is None else slice(1 + line, 2 + line)
        values = values.reshape(len(values) if line is None and values.ndim else 1, -1)
        self.words[rows, word - 1 : word - 1 + values.shape[1]] = values
        return self

    def content(self, order=">"):
        return b"SMC NSS " + self.words.astype(order + "u4").tobytes()[8:]

    def write(self, path, order=">"):
        path.write_bytes(self.content(order))
        return path
