"""Positions and angles, against rays traced to the ellipsoid."""

from contextlib import nullcontext

import numpy as np
import pytest

from satpy_nsmc.formats import open_product
from tests.builders.avhrr import POD_START, klm, load, nan_lines, pod, scene_with, swath
from tests.helpers import distance_km

ANGLES = ("solar_zenith_angle", "sensor_zenith_angle", "sun_sensor_azimuth_difference_angle")


def error_km(path, truth):
    area = load(path, "4").attrs["area"]
    assert not (np.abs(area.lons.values) > 180).any()
    return distance_km(area.lons, area.lats, truth.lons, truth.lats)


@pytest.mark.parametrize("height", [805, 880])
@pytest.mark.parametrize(
    ("latitude", "longitude"), [(0, 110), (30, 180), (66, -170), (80, 0), (89.8, 30), (-90.2, 100)]
)
def test_klm_is_within_half_a_kilometre(path, latitude, longitude, height):
    truth = swath(30, latitude, longitude, height)
    assert error_km(klm(truth=truth).save(path), truth).max() < 0.5


@pytest.mark.parametrize(("latitude", "longitude"), [(30, 180), (89.8, 30)])
def test_pod_is_within_its_rounding(path, latitude, longitude):
    truth = swath(30, latitude, longitude, start=POD_START)
    error = error_km(pod(truth=truth).save(path), truth)
    assert error[:, 24:-23].max() < 0.9
    assert error.max() < 2


@pytest.mark.parametrize("position", [(0, 0), (2**31 - 1, 5), (-300_000, 200_000), (310_000, 1_100_000)])
def test_bad_tie_point_is_repaired(path, position):
    file = klm()
    for tie, lines in {0: [0, 14], 1: [1, 15], 25: [2, 16], 50: [17, 29]}.items():
        file.put(641 + 8 * tie, "i4", position, lines)
    assert error_km(file.save(path), swath()).max() < 2


def test_lines_beyond_help_are_missing(path):
    file = klm().put(641, "i4", np.zeros(102), 0).put(25, "u4", 1 << 27, 29)
    file.put(641, "i4", np.random.default_rng(0).integers(-900_000, 900_000, 102), 9)
    file.bytes[16, 640:1048] = klm(truth=swath(30, 50)).bytes[16, 640:1048]
    error = error_km(file.save(path), swath())
    assert nan_lines(error) == [0, 9, 15, 29]
    assert np.nanmax(error) < 0.5


def test_fewer_than_51_tie_points(path):
    truth = swath(start=POD_START)
    pod().put(53, "u1", 40, 5).put(105 + 160, "i2", [777] * 22, 5).put(53, "u1", 0, 6).save(path)
    error = error_km(path, truth)
    assert error[5, :1600].max() < 2
    assert np.isnan(error[5, 1610:]).all()
    assert np.isnan(error[6]).all()
    assert np.abs(load(path, "solar_zenith_angle").values - truth.angles[..., 0])[5, :1600].max() < 0.5


@pytest.mark.parametrize(
    ("make", "start", "tolerances"), [(klm, {}, (0.06, 0.06, 0.1)), (pod, {"start": POD_START}, (0.6, 0.3, 0.3))]
)
def test_angles(path, make, start, tolerances):
    truth = swath(**start)
    scn = scene_with(make(truth=truth).save(path), ANGLES)
    for index, (name, tolerance) in enumerate(zip(ANGLES, tolerances, strict=True)):
        error = np.abs(scn[name].values - truth.angles[..., index])
        # Near the nadir the satellite's azimuth has no meaning, and the ellipsoid's tilt shows.
        assert error[:, np.r_[:600, 1450:2048]].max() < tolerance * (1 if index < 2 else 4)
        assert error[:, np.r_[:1000, 1050:2048]].max() < (0.6, 0.3, 12)[index]


@pytest.mark.parametrize("count", [10, 20, 26, 40])
def test_satellite_angles_from_fewer_tie_points(path, count):
    file, pixels = pod(), 40 * count - 15
    whole = scene_with(file.save(path.with_name("whole")), ANGLES[1:])
    part = scene_with(file.put(53, "u1", count).save(path), ANGLES[1:])
    for name, tolerance in zip(ANGLES[1:], (0.3, 0.7), strict=True):
        np.testing.assert_allclose(part[name].values[:, :pixels], whole[name].values[:, :pixels], atol=tolerance)


@pytest.mark.parametrize("step", [0.4, 2])
def test_evenly_spaced_tie_points_are_kept(path, step):
    lons = 60 + step * np.arange(51)
    klm().put(641, "i4", np.rint(1e4 * np.stack([np.full(51, 10), lons], axis=-1))).save(path)
    with pytest.warns(UserWarning, match="positions are suspect") if step == 2 else nullcontext():
        np.testing.assert_allclose(load(path, "longitude").values[0, 24::40], lons, atol=1e-3)


def test_sensor_zenith_without_a_nadir(path):
    angles = np.stack([np.full(51, 4000), 72 + 120 * np.arange(51), np.zeros(51)], axis=-1)
    data = load(klm().put(329, "i2", angles).save(path), ANGLES[1])
    np.testing.assert_allclose(data.values[0], 0.03 * np.arange(2048), atol=0.1)


@pytest.mark.parametrize("latitude", [30, 80])
@pytest.mark.parametrize(("make", "start"), [(klm, {}), (pod, {"start": POD_START})])
def test_no_bit_depends_on_the_chunks(path, make, start, latitude):
    file = make(truth=swath(30, latitude, 180, **start))
    if make is klm:
        file.put(641 + 8 * 25, "i4", (0, 0), [3, 4, 20])
    else:
        file.put(53, "u1", 40, [3, 4, 20])
    product = open_product(file.save(path))
    for name in ("longitude", "latitude", *ANGLES, "1", "4"):
        variable = product.describe(name)
        whole = variable.read()
        for lines in (1, 7, 17):
            chunks = [variable.read(first, min(first + lines, 30)) for first in range(0, 30, lines)]
            np.testing.assert_array_equal(np.concatenate(chunks), whole, err_msg=f"{name} in chunks of {lines}")


def test_an_azimuth_that_passes_180_degrees_beyond_the_last_tie_point_is_wrapped(path):
    angles = np.tile([4000, 3000, 15_900], (51, 1))
    angles[50, 2] = 17_400
    data = load(klm().put(329, "i2", angles).save(path), ANGLES[2])
    np.testing.assert_allclose(data.values[:, -1], 174 + 15 * 23 / 40 - 360, atol=1e-3)
