"""For each inference, the file on which the usual reading would be wrong."""

import gzip

import numpy as np
import pytest
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from tests.builders import awx as handmade
from tests.builders.awx import IR_TABLE, POLAR_IR_TABLE, POLAR_VIS_TABLE, VIS_TABLE, geostationary, grid, load, polar

RAMP = np.arange(0, 256, 5, dtype="u1")[None]
NAN = np.nan


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def doubted(pattern, *arguments):
    with pytest.warns(FormatWarning, match=pattern):
        return load(*arguments).compute()


def test_a_header_followed_by_zeros_is_refused_early(path):
    content = geostationary(path, np.ones((100, 100), "u1")).read_bytes()
    path.write_bytes(gzip.compress(content) + 600 * gzip.compress(bytes(2**23)))
    with pytest.raises(FormatError, match="header"):
        load(path, "IR1")


@pytest.mark.parametrize(
    "options",
    [
        {"interleave": "x"},
        {"scale": 0},
        {"scale": "2"},
        {"wind_levels": 5},
        {"area": "nowhere"},
        {"area": "awx_fy4_4km"},
    ],
)
def test_a_wrong_option_is_named(path, options):
    with pytest.raises(FormatError, match=f"the option {next(iter(options))}"):
        load(geostationary(path, RAMP), "IR1", options)


# Satellites and channels


@pytest.mark.parametrize(
    ("satellite", "words", "extension", "platform", "doubt"),
    [
        (b"FY2G", {49: (2006, 6, 1)}, None, "FY-2G", "launched on 2014"),
        (b"FY2C", {}, b"FY2G_SEC_IR1", "FY-2G", "the header says 'FY2C'"),
        (b"FY2G", {}, b"FY2H_SEC_IR1", "FY-2G", "stored in the file says FY-2H"),
        (b"MST1", {49: (2012, 6, 1)}, None, "MTSAT-2", "that of MTSAT-1R"),
        (b"MST1", {49: (2012, 6, 1), 83: 6300}, None, "Meteosat-1", "had stopped"),
        (b"MST3", {49: (2012, 6, 1)}, None, "Meteosat-3", "had stopped"),
    ],
)
def test_a_doubtful_satellite(path, satellite, words, extension, platform, doubt):
    geostationary(path, RAMP, words, satellite=satellite, extension=extension)
    assert doubted(f"{doubt}.*platform_name", path, "IR1").attrs["platform_name"] == platform
    assert load(path, "IR1", {"platform_name": platform}).attrs["platform_name"] == platform


def test_a_name_cannot_choose_a_satellite_before_its_launch(tmp_path):
    words = {49: (2019, 3, 2, 2, 15), 73: (3000, 3000, 10745, 11255)}
    path = geostationary(tmp_path / "C013_20190302101500_FY4B.AWX", RAMP, words, satellite=b"FY4-108")
    assert load(path, "C12").attrs["platform_name"] == "FY-4A"


def test_fy3d_has_no_virr(path):
    attrs = load(
        polar(path, RAMP, {49: (2020, 6, 1), 59: (2020, 6, 1)}, table=POLAR_VIS_TABLE, satellite=b"FY3D"), "4"
    ).attrs
    assert (attrs["sensor"], attrs["units"], "wavelength" in attrs) == ("mersi-2", "%", False)


@pytest.mark.parametrize(("name", "number"), [("file", 25938), ("FY2G_FDI_VIS_GLL", -7), ("FY2G_FDI_VIS_GLL", 0)])
def test_channel_numbers_that_the_format_lacks(tmp_path, name, number):
    data = load(geostationary(tmp_path / name, [[0, 100]], {59: number}, table=VIS_TABLE), "VIS")
    assert (data.values.tolist(), data.attrs["wavelength"].central) == ([[0, 37.5]], 0.725)


def test_a_writer_that_numbers_ir2_as_2(tmp_path):
    path = geostationary(tmp_path / "FY2G_SEC_IR2_LCN", RAMP, {59: 2})
    doubted("its name says IR2.*channel", path, "IR3")
    assert load(path, "IR2", {"channel": "IR2"}).attrs["wavelength"].central == 12


def test_an_himawari_class_is_no_band(path):
    doubted("neighbouring band", geostationary(path, RAMP, satellite=b"HIMAWARI"), "B13")


# Tables


@pytest.mark.parametrize(("name", "number", "table"), [("IR1", 1, IR_TABLE // 10), ("VIS", 4, IR_TABLE)])
def test_a_table_that_contradicts_its_channel(path, name, number, table):
    geostationary(path, RAMP, {59: number}, table=table)
    with pytest.raises(FormatError, match="calibration='counts'"):
        load(path, name)
    np.testing.assert_array_equal(load(path, name, calibration="counts"), RAMP)


@pytest.mark.parametrize("padding", [19250, 65535, 1])
def test_an_eight_bit_table_padded_with_a_constant(path, padding):
    geostationary(path, RAMP, table=np.pad(POLAR_IR_TABLE, (0, 768), constant_values=padding))
    np.testing.assert_array_equal(load(path, "IR1"), 320 - RAMP / 2)


def test_an_eight_bit_table_followed_by_rubbish(path):
    geostationary(path, RAMP, table=np.append(POLAR_IR_TABLE, np.random.default_rng(0).integers(1, 60000, 768)))
    np.testing.assert_array_equal(doubted("table_stride", path, "IR1"), 320 - RAMP / 2)


@pytest.mark.parametrize(
    ("step", "pixels"),
    [(10, [1, 7, 50]), (10, [1, 99, 250]), (40, [1, 99, 250]), (10, [0, 180]), (10, [180]), (10, range(0, 256, 4))],
)
def test_a_cut_table_is_continued_by_night_and_day(path, step, pixels):
    geostationary(path, [pixels], {59: 4}, table=np.pad(step * np.arange(64), (0, 960)))
    np.testing.assert_allclose(doubted("continues linearly", path, "VIS")[0], 0.4 * np.array(pixels), rtol=1e-6)


def test_a_cut_table_that_is_no_line_is_refused(path):
    geostationary(path, [[1, 99, 250]], {59: 4}, table=np.pad(np.arange(64) ** 2 // 8, (0, 960)))
    with pytest.raises(FormatError, match="table is cut short"):
        load(path, "VIS")


def test_the_padding_does_not_decide_how_visible_pixels_are_stored(path):
    words = {59: 4, 73: (3000, 3000, 10990, 11010)}
    geostationary(path, [[1, 7, 50]], words, table=np.where(np.arange(1024) < 64, VIS_TABLE, 12000))
    assert load(path, "VIS").values.tolist() == [[1.5, 10.5, 75]]
    geostationary(path, [[1, 7, 50]], words, table=VIS_TABLE, satellite=b"FY4-006")
    assert load(path, "C02").values.tolist() == [[0, 1.5, 18]]


def test_a_uniform_visible_image_may_be_stored_either_way(path):
    geostationary(path, [[40, 40]], {59: 4}, table=VIS_TABLE)
    assert doubted("stored low.*table_stride", path, "VIS")[0, 0] == 15
    assert load(path, "VIS", {"table_stride": 1})[0, 0] == 60


def test_two_byte_pixels_of_eight_bits(path):
    doubted("upper 8 of 10 bits", geostationary(path, RAMP.astype("u2")), "IR1")
    np.testing.assert_allclose(load(path, "IR1", {"table_stride": 4}), 330 - 0.6 * RAMP)


def test_a_two_byte_fill_value_is_no_count(path):
    np.testing.assert_array_equal(
        load(polar(path, np.array([[100, 65535]], "u2"), table=POLAR_IR_TABLE), "4"), [[270, NAN]]
    )


def test_impossible_entries_of_a_table(path):
    polar(path, [[0, 1, 2]], table=np.append([65535, 100], POLAR_IR_TABLE[2:]))
    np.testing.assert_array_equal(load(path, "4"), [[NAN, NAN, 319]])


def test_sea_temperatures_in_celsius_are_no_reflectances(path):
    polar(path, RAMP, {85: 7}, table=12 * np.arange(256))
    assert doubted("Celsius", path, "sea_surface_temperature").attrs["units"] == "1"


def test_a_table_of_low_temperatures(path):
    doubted("low temperatures.*table_units", polar(path, RAMP, {69: 9}, table=9000 + 20 * np.arange(256)), "9")
    assert load(path, "9", {"table_units": "K"}).attrs["units"] == "K"


def test_an_empty_image_says_why(path):
    data = doubted("IR1 is all NaN.*255", geostationary(path, [[255, 255]], {93: (1, 255)}), "IR1")
    assert "is all NaN" in data.attrs["assumptions"]


@pytest.mark.parametrize(("interleave", "axes"), [("band", (0, 1, 2)), ("line", (1, 0, 2)), ("pixel", (1, 2, 0))])
@pytest.mark.parametrize("record", [64, 192])
def test_the_pixels_show_the_interleave(samples, path, interleave, axes, record):
    files = {name: samples / "awx" / f"FY2E_SEC_{name}_MLS_20130625_0000.AWX" for name in ("VIS", "IR1", "IR4")}
    planes = np.stack([load(file, name, calibration="counts").values[200:260, 300:364] for name, file in files.items()])
    polar(path, planes.transpose(axes).reshape(-1, record), {69: 0, 71: (1, 2, 4), 87: (64, 60)})
    data = load(path, "rgb")
    np.testing.assert_array_equal(data, planes)
    assert f"stored by {interleave}" in data.attrs["assumptions"]


def test_a_file_of_twice_its_size_warns(path):
    path.write_bytes(geostationary(path, RAMP).read_bytes() + RAMP.tobytes())
    doubted("unread", path, "IR1")


# Places


def first_pixel(data):
    return data.attrs["area"].get_lonlat(0, 0)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        pytest.param({73: (3200, 3000, 11000, 11400), 81: (0, 0), 89: (5, 5)}, (110.025, 31.975), id="edges"),
        pytest.param({73: (3200, 3000, 11000, 11400), 81: (3100, 11200), 89: (556, 556)}, (110.025, 31.975), id="km"),
        pytest.param({73: (39, 0, 100, 179), 81: (0, 0), 89: (100, 100)}, (100, 39), id="degrees, no centre"),
        pytest.param({73: (39, 0, 100, 179), 81: (20, 140), 89: (1, 1)}, (1, 0.39), id="truly near 0 N 0 E"),
    ],
)
def test_what_the_bounds_mean(path, words, expected):
    data = load(geostationary(path, np.ones((40, 80), "u1"), words), "IR1")
    assert first_pixel(data) == pytest.approx(expected, abs=0.006)


def test_a_world_without_a_resolution_is_not_four_degrees_wide(path):
    geostationary(path, np.ones((181, 361), "u1"), {73: (90, -90, -180, 180), 81: (0, 0), 89: (0, 0)})
    assert first_pixel(doubted("whole degrees", path, "IR1")) == pytest.approx((-180, 90))


def test_rough_bounds_do_not_stretch_an_image(path):
    geostationary(path, np.ones((101, 101), "u1"), {73: (32, 28, 108, 112), 89: (500, 500)})
    assert first_pixel(doubted("in km", path, "IR1")) == pytest.approx((107.754, 32.246), abs=0.001)
    area = create_area_def("own", 4326, shape=(101, 101), area_extent=(0, 0, 5, 5))
    assert load(path, "IR1", {"area": area}).attrs["area"] == area


def test_rough_bounds_cannot_choose_a_projection(path):
    geostationary(
        path, np.ones((500, 500), "u1"), {61: 3, 73: (63, 57, 100, 111), 81: (6000, 10500, 10500), 89: (125, 125)}
    )
    doubted("another reading fits.*option area", path, "IR1")


@pytest.mark.parametrize(
    ("shape", "corners", "spacing", "expected"),
    [((100, 200), (4000, 10000, 3000, 12000), 10, (100.05, 39.95)), ((3, 720), (50, 0, -50, 36000), 50, (0, 0.5))],
)
def test_a_grids_corners_as_edges(path, shape, corners, spacing, expected):
    data = load(grid(path, np.ones(shape, "u1"), {79: corners, 89: (spacing, spacing)}), "brightness_temperature")
    assert (*first_pixel(data), data.attrs["area"].pixel_size_x) == pytest.approx((*expected, spacing / 100), abs=1e-6)


def test_a_projected_grid_in_km(path):
    grid(path, np.ones((101, 101), "u1"), {79: (5321, 6843, 1187, 12712), 87: (1, 50, 50)})
    doubted("may be a projected grid", path, "brightness_temperature")


@pytest.mark.parametrize(
    ("satellite_coordinates", "factor", "turn", "doubt"),
    [(0, 1, -1, "mirror image"), (0, 4, 1, "off the image"), (1, 0.2, 1, "cover little")],
)
def test_navigation_nodes_that_count_otherwise(path, satellite_coordinates, factor, turn, doubt):
    nodes = factor * 10 * np.moveaxis(np.indices((4, 4)), 0, -1)[..., ::turn]
    block = [satellite_coordinates, 0, 500, 4000, 10000, 4, 4, 0, *nodes.ravel()]
    with pytest.warns(FormatWarning, match=doubt):
        load(geostationary(path, np.ones((31, 31), "u1"), {61: 0}, navigation=block), "IR1")


# Grids' values


@pytest.mark.parametrize(
    ("name", "words", "dtype", "stored", "value"),
    [
        ("sea_surface_temperature", {49: 1, 55: 10}, "i2", [2900, 0, 9999], 290),
        ("outgoing_longwave_radiation", {49: 4}, "i2", [250, -999, 32767], 250),
        ("total_cloud_cover", {49: 20, 55: 100}, "u1", [100, 254, 255], 100),
        ("relative_humidity_500hpa", {49: 35}, "u1", [80, 255, 255], 80),
        ("low_cloud_cover", {49: 12, 55: 100}, "u1", [50, 255, 255], 0.5),
        ("normalized_difference_vegetation_index", {49: 5, 55: 100}, "u1", [50, 255, 255], 0.5),
        ("precipitation_estimate_24h", {49: 23, 57: 10}, "i2", [4000, -1, -1], 4000),
    ],
)
def test_unmarked_fill_values(path, name, words, dtype, stored, value):
    data = load(grid(path, np.array([stored], dtype), words), name)
    np.testing.assert_array_equal(data[0], [value, NAN, NAN])
    assert "values outside" in data.attrs["assumptions"]


@pytest.mark.parametrize(
    ("name", "words", "stored", "values"),
    [
        ("precipitation_index_1h", {49: 14, 55: 100}, [9999, 32767], [99.99, NAN]),
        ("precipitation_estimate_24h", {49: 23, 55: 10, 57: 6}, [18250, 9999, 32767], [1825, NAN, NAN]),
        ("precipitation_estimate_24h", {49: 23, 55: 10, 57: 9}, [9999, 32767], [999.9, NAN]),
        ("precipitation_estimate_6h", {49: 22, 55: 10, 113: (1, 10000)}, [9999], [999.9]),
        ("stability_index", {49: 501, 55: 100}, [-999, -9999, -32768, 32767], [-9.99, NAN, NAN, NAN]),
        ("snow_cover", {49: 7}, [0, 1, -999], [0, 1, NAN]),
    ],
)
def test_fill_values_that_would_pass_for_measurements(path, name, words, stored, values):
    data = load(grid(path, np.array([stored], "i2"), words, order=">"), name)
    np.testing.assert_allclose(data[0], values, rtol=1e-6)


def test_temperatures_that_overflow_a_signed_word(path):
    stored = np.array([[30000, 32800, 32900, 33000]], "u2")
    data = doubted("various values.*unsigned", grid(path, stored, {55: 100}), "brightness_temperature")
    np.testing.assert_array_equal(data[0], [300, NAN, NAN, NAN])
    np.testing.assert_array_equal(load(path, "brightness_temperature", {"unsigned": True}), stored / 100)
    grid(path, stored, {55: 100, 113: (3, 35000, 15000)})
    np.testing.assert_array_equal(load(path, "brightness_temperature"), stored / 100)


def test_signed_bytes_without_limits(path):
    name, stored = "normalized_difference_vegetation_index", np.array([[-20, -5, 60, -128]], "i1")
    grid(path, stored, {49: 5, 55: 100, 105: (1, 128)})
    np.testing.assert_allclose(doubted("option signed", path, name)[0], [-0.2, -0.05, 0.6, NAN])
    np.testing.assert_allclose(load(path, name, {"signed": True})[0], [-0.2, -0.05, 0.6, NAN])


def test_nwp_scales(path):
    assert load(grid(path, np.array([[-12_500_000]], "i4"), {49: 0, 55: 10**6}), "nwp_field")[0, 0] == -12.5
    assert doubted("100 for heights", grid(path, np.array([[588_000]], "i4"), {49: 0}), "nwp_field")[0, 0] == 588_000
    assert load(path, "nwp_field", {"scale": 100})[0, 0] == 5880
    assert load(grid(path, np.array([[588_000]], "i4"), {49: 0, 55: 100}), "nwp_field")[0, 0] == 5880
    grid(path, np.array([[273_150_000]], "i4"), {49: 0, 55: 6})
    assert doubted("scale is 1000000", path, "nwp_field")[0, 0] == np.float32(273.15)


def test_a_nearly_clear_sky_in_percent_is_no_fraction(path):
    stored = np.full((64, 10), 50, "i2")
    stored[1] = 500 * np.arange(1, 11)
    assert load(grid(path, stored, {49: 20, 55: 100}), "total_cloud_cover")[0, 0] == 0.5
    assert load(path, "total_cloud_cover", {"ratio_units": "%"}).max() == 50


def test_a_meaningless_limit_or_a_fill_value_makes_no_percentage(path):
    stored = np.array([[*range(0, 101, 5), 9999]], "i2")
    data = load(grid(path, stored, {49: 20, 55: 100, 113: (1, 32767)}), "total_cloud_cover")
    np.testing.assert_array_equal(data[0], [*range(0, 101, 5), NAN])


def test_cloud_cover_in_tenths(path):
    doubted("tenths", grid(path, np.array([[0, 5, 10]], "u1"), {49: 20}), "total_cloud_cover")
    assert load(path, "total_cloud_cover", {"scale": 10}).values.tolist() == [[0, 50, 100]]


@pytest.mark.parametrize(("words", "cause"), [({101: (1, 7)}, "cloud"), ({53: 0}, "impossible, as 7 is")])
def test_an_empty_grid_says_why(path, words, cause):
    grid(path, np.full((3, 4), 7, "u1"), words)
    assert cause in doubted(f"all NaN: every cell is {cause}", path, "brightness_temperature").attrs["assumptions"]


# Points


def winds(path, directions=90, speeds=9, temperatures=25000, words=None):
    columns = np.broadcast_arrays(100, 100, 500, directions, speeds, 0, np.atleast_1d(temperatures), *13 * [0])
    return handmade.points(path, 101, np.stack(columns, axis=1), words)


@pytest.mark.parametrize(
    ("stored", "last"),
    [
        pytest.param([200] * 300 + [2700, 1850] * 200, 185, id="tenths, northerly at first"),
        pytest.param([999] * 300 + [270], 270, id="degrees, after fill values"),
        pytest.param([2700] + [270] * 300, 270, id="degrees, after an error"),
    ],
)
def test_all_the_points_decide_the_unit_of_direction(path, stored, last):
    assert load(winds(path, stored), "wind_from_direction")[-1] == last


def test_few_large_directions_leave_doubt(path):
    assert doubted("wind_direction_scale", winds(path, [200] * 90 + [2700] * 10), "wind_from_direction")[0] == 20
    assert load(path, "wind_from_direction", {"wind_direction_scale": 1})[0] == 200


def test_other_units_of_motion_vectors(path):
    winds(path, speeds=[90, 250, 380, 420], temperatures=2314)
    np.testing.assert_allclose(load(path, "air_temperature"), 231.4)
    np.testing.assert_array_equal(doubted("rest are wrong too", path, "wind_speed"), [90, NAN, NAN, NAN])


def test_a_count_of_points_that_overflowed_or_is_too_small(path):
    assert load(winds(path, [90] * 70_000), "wind_speed").shape == (70_000,)
    assert doubted("7 more are unread", winds(path, [90] * 10, words={53: 3}), "wind_speed").shape == (3,)


def test_soundings(path):
    record = handmade.sounding_record()
    record[[4, 62, 69]] = (7, -9999, 9550)
    handmade.points(path, 1, [record], {79: -9999}, satellite=b"NOAA19")
    assert load(path, "solar_zenith_angle")[0] == 95.5
    assert "every point has the missing value" in load(path, "outgoing_longwave_radiation").attrs["assumptions"]
    assert np.isnan(doubted("cloud_flag is all NaN", path, "cloud_flag")[0])
    doubted("does not list them.*wind_levels", path, "wind_speed")
    scene = Scene(reader="awx", filenames=[path], reader_kwargs={"wind_levels": range(1000, 100, -100)})
    scene.load(["wind_speed"])
    assert scene["wind_speed"].sel(pressure=1000) == 1
