"""Hourly grids with known values."""

import datetime as dt

import numpy as np

from satpy_nsmc.awx.header import time_fields
from tests.pictures import synthetic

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
