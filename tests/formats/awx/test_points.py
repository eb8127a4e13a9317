"""Motion vectors and soundings."""

import numpy as np
import pytest
import xarray as xr
from satpy import Scene

import satpy_nsmc
from tests.builders.awx import WIND_LEVELS, load, points, sounding_record, wind_record

WINDS = [
    wind_record(6157, 10690, 369, 268, 25, 0, 23140),
    wind_record(0, 19000, 850, 0, 7, 0, 0),
    wind_record(-1000, 9000, 200, 90, 30, 0, 220),
]


def loaded(path, **options):
    scn = Scene(reader="awx", filenames=[path], reader_kwargs=options)
    scn.load(scn.available_dataset_names())
    return scn


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("record_words", [20, 40])
def test_motion_vectors(tmp_path, order, record_words):
    scn = loaded(points(tmp_path / "amv", 101, WINDS, {51: record_words}, order=order))
    expected = {
        "latitude": [61.57, 0, -10],
        "longitude": [106.9, -170, 90],
        "air_pressure": [369, 850, 200],
        "wind_from_direction": [268, 0, 90],
        "wind_speed": [25, 7, 30],
        "air_temperature": [231.4, np.nan, 220],
    }
    assert set(scn.available_dataset_names()) == set(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(scn[name], values, rtol=1e-6)
    np.testing.assert_allclose(scn["wind_speed"].attrs["area"].lons, expected["longitude"], rtol=1e-6)


def test_counts_that_disagree(tmp_path):
    path = points(tmp_path / "amv", 101, [*WINDS, wind_record()], {25: 15, 53: 9})
    data = load(path, "wind_speed")
    assert data.values.tolist() == [25, 7, 30]
    assert "the header declares 9 points, and the file holds 4" in data.attrs["assumptions"]
    with pytest.warns(UserWarning, match="cut short: the header declares 9 points") as caught:
        assert load(points(tmp_path / "cut", 101, WINDS, {53: 9}), "wind_speed").values.tolist() == [25, 7, 30]
    assert len(caught) == 1


def test_more_points_than_a_signed_word_counts(tmp_path):
    assert load(points(tmp_path / "amv", 101, WINDS[:1] * 40000), "wind_speed").shape == (40000,)


def test_missing_value(tmp_path):
    path = points(tmp_path / "amv", 101, [wind_record(100, 100, 500, 90, 999, 0, 999)], {79: 999})
    assert np.isnan(load(path, "wind_speed").values[0])
    assert np.isnan(load(path, "air_temperature").values[0])


def test_winds_resample(tmp_path):
    path = points(tmp_path / "amv", 101, [wind_record(3000, 11000, 500, 90, 12, 0, 25000), *WINDS])
    area = satpy_nsmc.get_area("awx_grid_fy2c_winds")
    assert loaded(path).resample(area)["wind_speed"].values[20, 55] == 12


@pytest.fixture
def soundings(tmp_path):
    record = sounding_record()
    other = np.where(np.arange(120) == 23, -9999, record)
    path = points(tmp_path / "atovs", 1, [record, other], {79: -9999}, order=">", satellite=b"NOAA19")
    return loaded(path, wind_levels=WIND_LEVELS)


def test_sounding_fields(soundings):
    first = {name: soundings[name].values[0].tolist() for name in soundings.available_dataset_names()}
    expected = {
        "latitude": 30,
        "longitude": 110,
        "surface_altitude": 540,
        "surface_air_pressure": 950,
        "cloud_flag": 20,
        "geopotential_height": [100 * word * (10 if word > 15 else 1) for word in range(6, 21)],
        "air_temperature": list(range(121, 136)),
        "dew_point_temperature": list(range(136, 142)),
        "wind_from_direction": list(range(10, 100, 10)),
        "wind_speed": list(range(1, 10)),
        "stability_index": 102.4,
        "total_ozone": 161,
        "total_precipitable_water": 103.68,
        "outgoing_longwave_radiation": 163,
        "cloud_top_pressure": 450,
        "cloud_top_temperature": 165,
        "cloud_amount": 70,
        "visible_albedo": 106.88,
        "lifted_index": -3.5,
        "sensor_zenith_angle": 40,
        "solar_zenith_angle": 95,
        "first_guess_air_temperature": list(range(171, 181)),
        "first_guess_dew_point_temperature": list(range(181, 186)),
        **{f"hirs_{channel}": 185 + channel for channel in range(1, 20)},
        **{f"msu_{channel}": 204 + channel for channel in range(1, 5)},
    }
    assert first == {name: pytest.approx(value) for name, value in expected.items()}
    np.testing.assert_array_equal(soundings["air_temperature"].sel(pressure=500), [124, np.nan])
    assert soundings["first_guess_dew_point_temperature"]["pressure"].values.tolist() == [850, 700, 500, 400, 300]


def test_soundings_save_as_cf(soundings, tmp_path):
    soundings.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"))
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert saved["dew_point_temperature"].sel(pressure=850).values.tolist() == [137, 137]
        assert saved["air_temperature"].sel(pressure=10).values.tolist() == [135, 135]
        assert saved["longitude"].values.tolist() == [110, 110]


def test_directions_in_tenths(tmp_path):
    records = [wind_record(100, 100, 500, direction, 9) for direction in (2680, 900, 50)]
    assert load(points(tmp_path / "amv", 101, records), "wind_from_direction").values.tolist() == [268, 90, 5]
