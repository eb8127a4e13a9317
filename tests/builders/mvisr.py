"""FY-1 HRPT 1B files with each field placed at its byte number."""

import datetime as dt
from functools import partial

import numpy as np

from tests import helpers
from tests.builders.avhrr import TIES, File, pack, swath, time_parts

READER = "mvisr_l1b_nsmc"
load = partial(helpers.load, READER)
NAME = "FY1D_AVHRR_HRPT_L1_ORB_MLT_NUL_20120329_0743_1100M_PJ.L1B"
START = dt.datetime(2012, 3, 29, 7, 43, 52, 324000)
#: The slopes of channels 1 and 6 are those of a real file.
COEFFICIENTS = [
    *[(138_727_440 / 2**30, -2), (0.1, -2), (-0.002, 2), (-0.2, 180), (-0.2, 192), (95_455_648 / 2**30, -2)],
    *[(0.07, -1), (0.08, -1), (0.09, -1), (0.11, -1)],
]


def truth(lines=14, latitude=30, longitude=110, start=START):
    return swath(lines, latitude, longitude, 863, start)


def scene_counts(lines=14):
    """Give counts that differ by channel, pixel and line, and vary as a scene's do."""
    cloud = 500 + 150 * np.sin(np.arange(2048) / 40 + np.arange(lines)[:, None] / 60)
    return np.rint(cloud[..., None] + (-100, -120, 300, 0, 25, -200, -30, -40, -50, -60)).astype(int)


def tbm(ending="f1d"):
    text = (b" " * 30 + b"SMC.HRPT.\0\0\0\0" + b"12089.S0743.E0756.B2079494.PP.").ljust(74)
    text += b"T014061007501250743013Y" + b"1" * 10
    return (text.ljust(400) + f"p1bm2974.{ending}".encode()).ljust(28400, b"\0")


def hrpt(spacecraft=114, view=None, counts=None, order=">"):
    """Make the data header and the lines. Save them after ``tbm()``."""
    view = view or truth()
    lines = len(view.times)
    year, day, millisecond = time_parts(view.times)
    file = File(lines, 28400, order).head(1, "u1", spacecraft).head(11, "i2", lines - 1).head(199, "i2", 20794)
    for position, line in ((3, 0), (13, -1)):
        file.head(position, "i2", [year[line] % 100, day[line]]).head(position + 4, "i4", millisecond[line])
    file.head(213, "i4", [7236908, 162620, 98754199]).head(257, "i4", [141345, 996263])
    file.each(1, "i2", np.stack([np.arange(1, lines + 1), year % 100, day], axis=-1)).each(7, "i4", millisecond)
    file.put(17, "i4", np.rint(np.array(COEFFICIENTS) * (2**30, 2**22)))
    for index, position in enumerate((97, 199, 301)):
        file.each(position, "i2", 128 * view.angles[:, TIES, index])
    file.each(403, "i2", 128 * np.stack([view.lats[:, TIES], view.lons[:, TIES]], axis=-1))
    counts = scene_counts(lines) if counts is None else np.broadcast_to(counts, (lines, 2048, 10))
    return file.each(1001, "u4", pack(counts.reshape(lines, -1)))


def write(path, lines=14, start=START):
    """Write a small sound file of FY-1D."""
    return hrpt(view=truth(lines, start=start)).save(path, tbm())
