"""Hourly grids with known values, and tiny images."""

import datetime as dt
import os

import numpy as np

from satpy_nsmc.formats.awx.header import time_fields
from tests.builders import synthetic

NAME = "brightness_temperature"


def hour(step):
    return synthetic.NOON + dt.timedelta(hours=step)


def cells(step):
    """Kelvins that rise to the south, to the east and with time."""
    return (160 + np.add.outer(np.arange(30), np.arange(40)) + step).astype("u1")


def grid(directory, step, name=None, **fields):
    """Write a grid of half degrees from 100 E, 50 N. Later files have earlier names."""
    times = time_fields("start", hour(step)) | time_fields("end", hour(step))
    return synthetic.grid(directory / (name or f"{99 - step}.AWX"), 19, cells(step), **times, **fields)


def hours(directory, steps):
    directory.mkdir(exist_ok=True)
    for step in steps:
        grid(directory, step)
    return directory


def image(path, level=100, minutes=0, channel=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    counts = np.full((8, 40), level, "u1")
    return synthetic.image(path, counts, channel, time=synthetic.NOON + dt.timedelta(minutes=minutes))


def backdate(paths):
    """Let outputs be from an earlier run, however coarse the file system's clock."""
    for path in paths:
        os.utime(path, (path.stat().st_mtime - 9,) * 2)
