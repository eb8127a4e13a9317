"""Packed POD files."""

import datetime as dt

import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.formats import open_product
from tests.builders.avhrr import (
    POD_NAME,
    POD_START,
    kelvin,
    load,
    nan_lines,
    pack,
    pod,
    random_counts,
    scene_with,
    swath,
    tbm,
)


def counts_of(path):
    scn = scene_with(path, "12345", calibration="counts")
    return np.stack([scn[name].values for name in "12345"], axis=-1)


@pytest.mark.parametrize(
    ("before", "encoding"),
    [(b"", "ascii"), (tbm(), "cp500"), (tbm("cp500"), "ascii")],
    ids=["bare", "ASCII TBM", "EBCDIC TBM"],
)
def test_headers(path, before, encoding):
    pod(encoding=encoding).save(path, before)
    np.testing.assert_array_equal(counts_of(path), random_counts(30))
    attrs, header = load(path, "4").attrs, open_product(path).header
    assert (attrs["start_time"], attrs["sensor"], attrs["orbit_number"]) == (POD_START, "avhrr-2", 6305)
    assert header["name"] == header.get("tbm_header", header)["name"] == POD_NAME


def test_counts_equal_pygacs(tmp_path):
    from pygac.lac_pod import LACPODReader

    path = pod().save(tmp_path / POD_NAME, tbm())
    reader = LACPODReader()
    reader.read(str(path))
    np.testing.assert_array_equal(counts_of(path), reader.get_counts())


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_counts_equal_gdals(tmp_path):
    import rasterio

    # GDAL turns an ascending pass round, so mark this one as descending.
    path = pod().put(9, "u4", 1 << 25).save(tmp_path / POD_NAME, tbm())
    with rasterio.open(path) as theirs:
        assert theirs.driver == "L1B"
        np.testing.assert_array_equal(counts_of(path), np.moveaxis(theirs.read(), 0, -1))


def test_decoders_on_a_real_gac_line(samples, path):
    gac = (samples / "foreign" / "NSS.GHRR.TN.D80003.S1147.E1332.B0630506.GC").read_bytes()
    # A GAC line begins as a full-resolution one does, so padding it makes a file that the reader takes.
    header, line = bytearray(gac[:6440]), gac[6440:9660]
    header[1], header[8:10] = 0x10, (0, 1)
    path.write_bytes(bytes(header).ljust(14800, b"\0") + line.ljust(14800, b"\0"))
    assert counts_of(path)[0, 200].tolist() == [40, 40, 953, 761, 760]
    assert load(path, "tie_point_count").values.tolist() == [51]
    assert load(path, "tie_point_positions").values[0, 25].tolist() == [69.859375, 27.7578125]
    assert load(path, "tie_point_solar_zenith_angle").values[0, [0, -1]].tolist() == [103.5, 84.5]
    assert load(path, "telemetry").values[0, :3].tolist() == [644, 367, 860]
    coefficients = load(path, "calibration_coefficients").values[0] / (2**30, 2**22)
    np.testing.assert_allclose(coefficients[[0, 3]], [(0.107130, -3.907457), (-0.201616, 199.00174)], atol=1e-6)
    data = load(path, "4", calibration="radiance")
    assert data.values[0, 200] == pytest.approx(199.00174 - 0.201616 * 761, abs=1e-3)
    assert (data.attrs["platform_name"], f"{data.attrs['start_time']:%F %R}") == ("TIROS-N", "1980-01-03 11:47")
    assert load(path, "latitude").values[0, 1024] == pytest.approx(69.859375, abs=1e-4)


@pytest.mark.parametrize(
    ("number", "year", "platform"),
    [
        (1, 1980, "TIROS-N"),
        (1, 1990, "NOAA-11"),
        (2, 1981, "NOAA-6"),
        (2, 1993, "NOAA-13"),
        (4, 1983, "NOAA-7"),
        (6, 1984, "NOAA-8"),
        (7, 1986, "NOAA-9"),
        (8, 1988, "NOAA-10"),
        (5, 2005, "NOAA-12"),
        (3, 2000, "NOAA-14"),
    ],
)
def test_every_satellite(path, number, year, platform):
    start = dt.datetime(year, 8, 15)
    data = load(pod(number, swath(start=start), counts=400).save(path), "4")
    assert (data.attrs["platform_name"], data.attrs["start_time"]) == (platform, start)
    assert data.values[0, 0] == pytest.approx(kelvin(97, 922), abs=1.5)


def test_unknown_id(path):
    with pytest.raises(FormatError, match="platform_name"):
        load(pod(77).save(path), "4")
    assert load(path, "4", {"platform_name": "NOAA-12"}).attrs["platform_name"] == "NOAA-12"


@pytest.mark.parametrize(("count", "wavenumber"), [(900, 928.2603), (700, 928.8284), (400, 929.3323), (100, 929.5878)])
def test_noaa_14_temperature(path, count, wavenumber):
    linear = 165 - 0.17 * count
    expected = kelvin(0.92378 * linear + 0.0003822 * linear**2 + 3.72, wavenumber)
    assert load(pod(counts=count).save(path), "4").values[0, 0] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("thermometer", "corrections"), [(0, (-1.37, -1.72)), (320, (-1.66, -2.03))])
def test_noaa_11_temperature_follows_the_blackbody(path, thermometer, corrections):
    telemetry = np.zeros((1, 103))
    telemetry[0, 17:20] = thermometer
    pod(1, counts=650).put(309, "u4", pack(telemetry), np.arange(30) % 5 > 0).save(path)
    linear = kelvin(165 - 0.17 * 650, 927.36)
    assert load(path, "4").values[0, 0] == pytest.approx(
        linear + np.interp(linear, (255, 265), corrections[::-1]), abs=0.002
    )


def test_solar_channels(path):
    pod(counts=400).save(path)
    assert load(path, "2").values[0, 0] == pytest.approx(43.5)
    assert load(path, "2", calibration="radiance").values[0, 0] == pytest.approx(43.5 * 252.29 / 24.5 / np.pi)
    assert load(path, "1", {"calib_mode": "prelaunch"}).values[0, 0] == pytest.approx(0.1081 * 400 - 3.8648)


def test_flags_and_wild_coefficients(path):
    pod().put(9, "u4", 1 << 31, 1).put(9, "u4", 1 << 27, 2).put(9, "u4", 1 << 26, 3).put(37, "i4", 12345, 7).save(path)
    assert nan_lines(load(path, "4")) == [1, 2, 7]
    assert nan_lines(load(path, "longitude")) == nan_lines(load(path, "sensor_zenith_angle")) == [3]


@pytest.mark.parametrize("padding", [bytes(2 * 14800), b"\xff" * 14800], ids=["zeros", "junk"])
def test_padding_is_no_line(path, padding):
    assert load(pod().save(path, after=padding), "4").shape == (30, 2048)


def test_unpacked_file_is_refused(path):
    with pytest.raises(FormatError, match="sample_bits is 16"):
        load(pod().save(path, tbm(bits="16")), "4")


def test_satellite_that_pygac_lacks_is_refused(path):
    with pytest.raises(ValueError, match="pygac has no coefficients for NOAA-13"):
        load(pod(2, swath(start=dt.datetime(1993, 8, 15))).save(path), "1", {"calib_mode": "pygac"})


def test_users_coefficients_get_no_nonlinearity(path):
    options = {"user_calibration": {"4": {"slope": -0.2, "offset": 180}, "type": "DN"}}
    data = load(pod(counts=400).save(path), "4", options, calibration="radiance")
    assert (data.values[0, 0], data.attrs["nonlinearity"]) == (pytest.approx(100), "none")
