"""The demo's files are sound, and show land, sea and a typhoon."""

import numpy as np
import pytest

import satpy_nsmc
from satpy_nsmc.cli.demo import weather
from satpy_nsmc.formats import open_product
from tests.helpers import load


@pytest.mark.slow
def test_the_check_finds_nothing(demo_dir):
    results = satpy_nsmc.check(demo_dir)
    assert {result.file for result in results} == set(map(str, demo_dir.iterdir()))
    assert results.ok, results


def test_every_file_names_its_sensor(demo_dir):
    assert "unknown" not in {open_product(path).sensor for path in demo_dir.iterdir()}


@pytest.mark.parametrize(("name", "contrast"), [("VIS", 5), ("IR1", 8)])
def test_land_and_sea_differ_across_the_real_coast(demo_dir, name, contrast):
    data = load("awx", demo_dir / f"SYNTHETIC_{name}.AWX", name)
    lons, lats = data.attrs["area"].get_lonlats()
    jiangsu, yellow_sea = (np.median(data.values[np.hypot(lons - lon, lats - 33) < 0.7]) for lon in (119.5, 122.5))
    assert jiangsu - yellow_sea > contrast


def test_the_typhoon_has_a_warm_eye_in_a_cold_wall():
    angles = np.linspace(0, 2 * np.pi, 36)
    assert weather.temperature(126 + np.cos(angles), 21 + np.sin(angles)).max() < 210
    assert weather.temperature(np.array([126.0]), np.array([21.0]))[0] > 270


def test_the_weather_is_possible_all_over_the_earth():
    lats, lons = np.mgrid[-90:90:181j, -180:180:361j]
    sky = weather.Weather(lons, lats)
    for kelvins in (sky.temperature, sky.water_vapour):
        assert 185 < kelvins.min() < kelvins.max() < 330
    for percent in (sky.reflectance, sky.near_infrared):
        assert 0 < percent.min() < percent.max() < 100
