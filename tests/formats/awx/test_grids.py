"""Grid products."""

import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc.formats.awx.elements import ELEMENTS
from tests.builders.awx import grid, load

ONES = np.ones((3, 4), "u1")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "grid.AWX"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("dtype", "stored", "expected"), [("u1", 200, 30), ("i2", -3000, -290), ("i4", 2_000_000, 200_010)]
)
def test_base_and_scale(path, order, dtype, stored, expected):
    data = load(grid(path, np.full((3, 4), stored, dtype), {49: 77, 53: 100, 55: 10}, order=order), "element_77")
    assert data.dtype == np.float32
    np.testing.assert_array_equal(data, np.full((3, 4), expected))


@pytest.mark.parametrize(
    ("code", "name", "units", "level"),
    [
        (1, "sea_surface_temperature", "K", None),
        (4, "outgoing_longwave_radiation", "W m-2", None),
        (10, "cloud_top_pressure", "hPa", None),
        (23, "precipitation_estimate_24h", "mm", None),
        (32, "relative_humidity_925hpa", "%", 925),
        (201, "air_temperature_1000hpa", "K", 1000),
        (215, "air_temperature_10hpa", "K", 10),
        (301, "thickness_850hpa", "m", 850),
        (314, "thickness_10hpa", "m", 10),
        (406, "dew_point_temperature_300hpa", "K", 300),
        (503, "total_ozone", "DU", None),
        (77, "element_77", "1", None),
    ],
)
def test_elements(path, code, name, units, level):
    data = load(grid(path, ONES, {49: code, 53: 0 if units == "%" else 280}), name)
    assert (data.attrs["units"], data.attrs.get("level")) == (units, level)


def test_every_listed_code_has_a_name_of_its_own():
    listed = [*range(25), 26, *range(31, 38), *range(201, 216), *range(301, 315), *range(401, 407), *range(501, 508)]
    assert sorted(ELEMENTS) == listed
    assert len({element.name for element in ELEMENTS.values()}) == len(listed)


@pytest.mark.parametrize(
    ("stored", "words"),
    [(45, {55: 100}), (45, {55: 1}), (4500, {55: 100, 113: 1, 115: 10000}), (450, {55: 10}), (4500, {55: 100})],
)
def test_total_cloud_cover_is_in_percent(path, stored, words):
    assert load(grid(path, np.full((3, 4), stored, "i2"), {49: 20, **words}), "total_cloud_cover").values[0, 0] == 45


@pytest.mark.parametrize("order", "<>")
def test_clear_sky_set(path, order):
    word = 1000 << 22 | 345 << 12 | 2987
    grid(path, np.full((3, 4), word, "u4"), {49: 101, 55: 0}, order=order)
    parts = ("reflectance_ch1", "reflectance_ch2", "brightness_temperature_ch4")
    assert [load(path, f"clear_sky_{part}").values[0, 0] for part in parts] == pytest.approx([100, 34.5, 298.7])


def test_marks_and_limits_apply_to_the_stored_integer(path):
    stored = np.array([[250, 251, 252, 253], [9, 10, 200, 201]], "u1")
    grid(path, stored, {49: 1, 53: 2800, 55: 10, 97: (1, 250, 1, 251, 1, 252, 1, 253), 113: (3, 200, 10)})
    nan = np.nan
    np.testing.assert_array_equal(load(path, "sea_surface_temperature"), [[nan] * 4, [nan, 281, 300, nan]])
    flag = load(path, "sea_surface_temperature_flag")
    meanings = dict(zip(flag.attrs["flag_values"], flag.attrs["flag_meanings"].split(), strict=True))
    assert [meanings[value] for value in flag.values.ravel()] == [
        *("land", "cloud", "water", "ice"),
        *("outside_limits", "valid", "valid", "outside_limits"),
    ]


@pytest.mark.parametrize(("limits", "valid"), [(0, [1, 1, 1]), (1, [1, 1, 0]), (2, [0, 1, 1])])
def test_one_sided_limits(path, limits, valid):
    grid(path, np.array([[5, 50, 150]], "u1"), {97: (0, 50), 113: (limits, 100, 10)})
    assert np.isfinite(load(path, "brightness_temperature").values[0]).tolist() == valid


@pytest.mark.parametrize(("code", "method", "period"), [(1, "mean", "day"), (3, "mean", "dekad"), (10, "sum", "year")])
def test_period(path, code, method, period):
    attrs = load(grid(path, ONES, {57: code}), "brightness_temperature").attrs
    assert (attrs["cell_methods"], attrs["period"]) == (f"time: {method}", period)


@pytest.mark.parametrize(
    ("shape", "corners", "spacing", "last"),
    [
        pytest.param((11, 21), (5000, 10000, 4500, 11000), (0, 50, 50), (110, 45), id="hundredths"),
        pytest.param((11, 21), (5000, 10000, 4500, 11000), (1, 50, 50), (110, 45), id="km"),
        pytest.param((11, 21), (5000, 10000, 4990, 10020), (2, 1100, 1100), (100.2, 49.9), id="m"),
        pytest.param((3, 640), (9000, 0, 8887, 35943), (9, 1, 1), (-0.5625, 88.875), id="0.5625, global"),
        pytest.param((3, 361), (100, 0, -100, 36000), (0, 100, 100), (0, -1), id="0 to 360"),
        pytest.param((3, 21), (100, 17000, -100, -17000), (0, 100, 100), (-170, -1), id="across 180"),
        pytest.param((3, 21), (100, 17000, -100, 19000), (0, 100, 100), (-170, -1), id="beyond 180"),
        pytest.param((3, 301), (100, -6000, -100, 24000), (0, 100, 100), (-120, -1), id="across 0 and 180"),
        pytest.param((3, 3), (-100, 1000, 100, 1200), (0, 100, 100), (12, 1), id="south first"),
    ],
)
def test_spacing(path, shape, corners, spacing, last):
    area = load(grid(path, np.ones(shape, "u1"), {79: corners, 87: spacing}), "brightness_temperature").attrs["area"]
    lons, lats = area.get_lonlats()
    assert (lons[0, 0], lats[0, 0]) == pytest.approx((corners[1] / 100, corners[0] / 100), abs=1e-6)
    assert (lons[-1, -1], lats[-1, -1]) == pytest.approx(last, abs=1e-6)


def test_spacing_that_contradicts_the_corners_warns(path):
    with pytest.warns(UserWarning, match="corners"):
        area = load(grid(path, ONES, {89: (20, 20)}), "brightness_temperature").attrs["area"]
    assert area.pixel_size_x == 0.5


def test_resampling_across_180_degrees_keeps_both_sides(path):
    from pyresample import create_area_def

    values = np.tile(np.arange(170, 191, dtype="u1"), (11, 1))
    scn = Scene(reader="awx", filenames=[grid(path, values, {53: 0, 79: (500, 17000, -500, -17000), 89: (100, 100)})])
    scn.load(["brightness_temperature"])
    area = create_area_def("pacific", {"proj": "merc", "lon_0": 180}, shape=(3, 3), center=(0, 0), resolution=445_278)
    assert scn.resample(area)["brightness_temperature"].values[1].tolist() == [176, 180, 184]


@pytest.mark.parametrize(("first", "lon_0"), [(0, 0), (-180, 180)])
def test_global_grid_resamples_across_its_seam(path, first, lon_0):
    from pyresample import create_area_def

    corners = (9000, 100 * first, -9000, 100 * (first + 359))
    scn = Scene(reader="awx", filenames=[grid(path, np.ones((181, 360), "u1"), {79: corners, 89: (100, 100)})])
    scn.load(["brightness_temperature"])
    projection = {"proj": "laea", "lon_0": lon_0, "lat_0": 45}
    area = create_area_def("seam", projection, shape=(9, 9), center=(0, 0), resolution=300_000)
    assert (scn.resample(area)["brightness_temperature"].values == 101).all()


def test_unsigned_nwp_field(path):
    grid(path, np.full((3, 4), 3_000_000_000, "u4"), {49: 0})
    assert load(path, "nwp_field", {"unsigned": True}).values[0, 0] == 3e9


def test_a_grid_that_closes_round_the_earth_stays_within_180_degrees_of_its_meridian(path):
    words = {79: (50, -24983, -50, 11017)}
    area = load(grid(path, np.full((3, 721), 180, "u1"), words), "brightness_temperature").attrs["area"]
    assert area.area_extent[::2] == (-180.25, 180.25)
    assert area.crs.prime_meridian.longitude == pytest.approx(-69.83)
