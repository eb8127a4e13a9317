"""Calibration, channels and platforms of images."""

import datetime as dt

import dask
import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc import FormatError
from tests.builders.awx import POLAR_IR_TABLE, POLAR_VIS_TABLE, VIS_TABLE, geostationary, load, polar

RAMP = np.array([[0, 1, 100, 255], [4, 8, 12, 16], [7, 7, 7, 7]], "u1")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "image.AWX"


def names(path, **options):
    return Scene(reader="awx", filenames=[path], reader_kwargs=options).available_dataset_names()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version", [b"SAT96", b"SAT2004"])
@pytest.mark.parametrize(("number", "name"), [(1, "IR1"), (2, "IR3"), (3, "IR2"), (5, "IR4")])
def test_infrared(path, order, version, number, name):
    geostationary(path, RAMP, {59: number}, order=order, version=version)
    data = load(path, name)
    np.testing.assert_allclose(data[0], [330, 329.4, 270, 177])
    assert data.attrs["start_time"] == dt.datetime(2020, 4, 19, 12, 30)
    assert data.attrs["standard_name"] == "toa_brightness_temperature"
    assert data.attrs["orbital_parameters"]["satellite_nominal_longitude"] == 99.5
    counts = load(path, name, calibration="counts")
    assert counts.dtype == np.uint8
    np.testing.assert_array_equal(counts, RAMP)


def test_channel_by_wavelength(path):
    assert load(geostationary(path, RAMP, {59: 2}), 6.7).attrs["name"] == "IR3"


def test_eight_bit_table_is_indexed_directly(path):
    geostationary(path, RAMP, table=np.pad(POLAR_IR_TABLE, (0, 768)))
    np.testing.assert_allclose(load(path, "IR1")[0], [320, 319.5, 270, 192.5])


@pytest.mark.parametrize(
    ("pixels", "expected"),
    [
        pytest.param([0, 4, 100, 252], [0, 1.5, 37.5, 94.5], id="stored high"),
        pytest.param([0, 4, 8, 12], [0, 1.5, 3, 4.5], id="stored high, at night"),
        pytest.param([0, 4, 9, 63], [0, 6, 13.5, 94.5], id="stored low"),
        pytest.param([0, 4, 9, 255], [0, 6, 13.5, np.nan], id="stored low, with lettering"),
    ],
)
def test_visible(path, pixels, expected):
    np.testing.assert_allclose(load(geostationary(path, [pixels], {59: 4}, table=VIS_TABLE), "VIS")[0], expected)


def test_visible_table_spread_over_ten_bits(path):
    geostationary(path, [[0, 4, 252]], {59: 4}, table=10 * np.arange(1024))
    np.testing.assert_allclose(load(path, "VIS")[0], [0, 1.6, 100.8])


def test_all_chunks_are_calibrated_alike(path):
    pixels = np.full((40, 16), 8, "u1")
    pixels[-1, -1] = 9
    with dask.config.set({"array.chunk-size": "256B"}):
        data = load(geostationary(path, pixels, {59: 4}, table=VIS_TABLE), "VIS")
    assert data.data.numblocks == (10, 1)
    assert data.values[0, 0] == 12


def test_grid_lines_are_masked_and_are_no_evidence(path):
    geostationary(path, [[4, 8, 63]], {59: 4, 93: 1, 95: 63}, table=VIS_TABLE)
    np.testing.assert_allclose(load(path, "VIS")[0], [1.5, 3, np.nan])
    assert load(path, "VIS", calibration="counts").values[0, 2] == 63


def test_palette(path):
    palette = np.stack([np.arange(256), 255 - np.arange(256), np.full(256, 7)], axis=1)
    geostationary(path, RAMP, palette=palette)
    assert load(path, "IR1_palettized").values[:, 0, 2].tolist() == [100, 155, 7]
    data = load(path, "IR1")
    assert data.values[0, 2] == 270
    np.testing.assert_array_equal(data.attrs["palette"], palette)


def test_fy4_visible(tmp_path):
    words = {59: 4, 73: (3000, 3000, 10985, 11015)}
    table = np.where(np.arange(1024) < 63, 190 * np.arange(1024), 12000)
    path = geostationary(
        tmp_path / "C002_20190302101500_FY4A.AWX", [[1, 7, 62, 255]], words, table=table, satellite=b"FY4-006"
    )
    np.testing.assert_allclose(load(path, "C02")[0], [0, 1.9, 28.5, np.nan])


@pytest.mark.parametrize(
    ("filename", "satellite", "options", "expected"),
    [
        ("C012_20230302101500_FY4A.AWX", b"FY4-108", {}, "C12"),
        ("C013_20230302101500_FY4B.AWX", b"FY4-108", {}, "C13"),
        ("C008_20230302101500_FY4B.AWX", b"FY4-037", {}, "C08"),
        ("C001_20230302101500_FY4B.AWX", b"FY4-120", {}, "C14"),
        ("renamed", b"FY4-062", {}, "C09"),
        ("renamed", b"FY4-108", {"platform_name": "FY-4B"}, "C13"),
        ("renamed", b"FY4-037", {"channel": "C07"}, "C07"),
        ("B13_20230302_1010_HMW9.AWX", b"HIMAWARI", {}, "B13"),
        ("renamed", b"HIMAWARI", {"channel": "B08"}, "B08"),
    ],
)
def test_agri_and_ahi_channels(tmp_path, filename, satellite, options, expected):
    path = geostationary(tmp_path / filename, RAMP, {49: (2023, 3, 2, 2, 15), 59: 0}, satellite=satellite)
    assert names(path, **options) == [expected]


@pytest.mark.parametrize(("satellite", "option"), [(b"FY4-108", "platform_name"), (b"FY4-037", "channel")])
def test_ambiguous_fy4_file_names_the_option(path, satellite, option):
    with pytest.raises(FormatError, match=option):
        names(geostationary(path, RAMP, {49: (2023, 3, 2, 2, 15)}, satellite=satellite))


def test_himawari_file_without_a_band_still_loads(path):
    with pytest.warns(UserWarning, match="channel"):
        assert names(geostationary(path, RAMP, {59: 0}, satellite=b"HIMAWARI", table=None)) == ["image"]


@pytest.mark.parametrize(
    ("satellite", "year", "platform"),
    [
        (b"fy2g\0\0\0\0", 2020, "FY-2G"),
        (b"FY-2C", 2006, "FY-2C"),
        (b"GMS5", 2002, "GMS-5"),
        (b"MTS1", 2008, "MTSAT-1R"),
        (b"MST1", 2008, "MTSAT-1R"),
        (b"MST2", 2012, "MTSAT-2"),
        (b"MST5", 2005, "Meteosat-5"),
        (b"MOSAICGG", 2005, "MOSAICGG"),
    ],
)
def test_platform(path, satellite, year, platform):
    geostationary(path, RAMP, {49: (year, 6, 1)}, satellite=satellite)
    assert load(path, "IR1").attrs["platform_name"] == platform


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_polar_channel(path, order, dtype):
    data = load(polar(path, RAMP.astype(dtype), table=POLAR_IR_TABLE, order=order), "4")
    np.testing.assert_allclose(data[0], [320, 319.5, 270, 192.5])
    expected = {"platform_name": "NOAA-16", "sensor": "avhrr-3", "orbit_number": 40000}
    assert {key: data.attrs[key] for key in expected} == expected
    assert data.attrs["end_time"] == dt.datetime(2005, 6, 1, 5, 22)


def test_polar_counts_beyond_the_table(path):
    polar(path, np.array([[400, 1023]], "u2"), table=POLAR_IR_TABLE, order=">")
    assert load(path, "4", calibration="counts").values.tolist() == [[400, 1023]]
    with pytest.warns(UserWarning, match="10-bit"):
        np.testing.assert_allclose(load(path, "4").values, [[270, 192.5]])
    with pytest.raises(FormatError, match="counts"):
        load(polar(path, np.array([[400, 5000]], "u2"), table=POLAR_IR_TABLE), "4").compute()


@pytest.mark.parametrize(("table", "units", "wavelength"), [(POLAR_VIS_TABLE, "%", 1.61), (POLAR_IR_TABLE, "K", 3.74)])
def test_polar_channel_3_is_what_its_table_says(path, table, units, wavelength):
    data = load(polar(path, RAMP, {69: 3}, table=table), "3")
    assert (data.attrs["units"], data.attrs["wavelength"].central) == (units, wavelength)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ({69: 108, 85: 100}, "hirs_8"),
        ({69: 202, 85: 100}, "msu_2"),
        ({69: 3, 85: 1}, "fire"),
        ({69: 0, 85: 7}, "sea_surface_temperature"),
        ({69: 1, 85: 13}, "ocean_colour"),
        ({69: 1, 85: 50}, "product_50"),
    ],
)
def test_sounder_channels_and_themes(path, words, expected):
    assert names(polar(path, RAMP, words, table=POLAR_IR_TABLE)) == [expected]
    assert load(path, expected).values[0, 2] == 270


@pytest.mark.parametrize(("interleave", "axes"), [(None, (0, 1, 2)), ("line", (1, 0, 2)), ("pixel", (1, 2, 0))])
def test_three_channels(path, interleave, axes):
    planes = np.stack([RAMP, RAMP // 2, RAMP // 4])
    polar(path, planes.transpose(axes).reshape(3, 3, 4), {69: 0, 71: (1, 2, 4)}, table=POLAR_VIS_TABLE)
    options = {"interleave": interleave}
    assert names(path) == ["1", "2", "4", "rgb"]
    np.testing.assert_array_equal(load(path, "rgb", options), planes)
    assert load(path, "2", options).values[0, 2] == 20
    assert load(path, "4", options).attrs["calibration"] == "counts"


def test_stray_pixels_do_not_change_how_a_real_image_is_calibrated(samples, path):
    original = samples / "awx" / "FY2E_SEC_VIS_MLS_20130625_0000.AWX"
    path.write_bytes(original.read_bytes()[:-10] + bytes([250] * 10))
    data = load(path, "VIS").values.ravel()
    np.testing.assert_array_equal(data[:-10], load(original, "VIS").values.ravel()[:-10])
    assert np.isnan(data[-10:]).all()


def test_channels_of_different_slots_warn(tmp_path):
    files = [geostationary(tmp_path / "a", RAMP), geostationary(tmp_path / "b", RAMP, {53: 20, 59: 3})]
    with pytest.warns(UserWarning, match="keeps slots apart"):
        Scene(reader="awx", filenames=files).load(["IR1", "IR2"])


def test_unread_data_warn(path):
    with pytest.warns(UserWarning, match="4 bytes of its data records unread"):
        names(geostationary(path, RAMP, {65: 2}))


def test_wrong_channel_option(path):
    with pytest.raises(FormatError, match="B01 to B16"):
        names(geostationary(path, RAMP, satellite=b"HIMAWARI"), channel=3)
