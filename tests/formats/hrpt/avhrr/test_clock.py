"""The clock drift of POD files."""

import datetime as dt

import numpy as np
import pytest
from pygac.clock_offsets_converter import get_offsets

from tests.builders.avhrr import POD_START, load, pod, swath
from tests.helpers import distance_km

ADJUST = {"adjust_clock_drift": True}


def test_stored_drift(path):
    file = pod().put(14125, "i2", 2 * -350).put(14125, "i2", 2 * 420 + 1, 1)
    assert load(file.save(path), "clock_drift").values[:2].tolist() == [-350, 420]
    older = pod(5, swath(4, start=dt.datetime(1993, 5, 1))).put(14125, "i2", 777)
    assert np.isnan(load(older.save(path), "clock_drift").values).all()


def test_correction_moves_times_and_positions(path):
    time, error = next((time, error) for time, error in zip(*get_offsets("noaa14"), strict=True) if error > 0.6)
    truth = swath(start=time - dt.timedelta(seconds=1))
    data = load(pod(truth=truth).save(path), "4", ADJUST)
    np.testing.assert_allclose((truth.times - data["acq_time"].values) / np.timedelta64(1, "s"), error, atol=0.002)
    assert np.datetime64(data.attrs["start_time"]) == data["acq_time"].values[0]
    true = swath(30, 30 - 360 * error / 6120, 110 + error / 240)
    assert distance_km(*data.attrs["area"].get_lonlats(), true.lons, true.lats)[:, 24:-24].max() < 1.1


def test_lines_that_noaa_has_corrected_stay(path):
    with pytest.warns(UserWarning, match="30 of 30 sampled lines need none.*no real file has confirmed"):
        data = load(pod().put(14125, "i2", 1).save(path), "4", ADJUST)
    np.testing.assert_array_equal(data["acq_time"], swath(start=POD_START).times)


def test_satellite_without_a_table(path):
    with pytest.warns(UserWarning, match="pygac has none for NOAA-10"):
        load(pod(8).save(path), "4", ADJUST)
