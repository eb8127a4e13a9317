"""For each inference, a file on which the obvious reading would be wrong."""

import datetime as dt
import gzip

import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.formats import open_product
from tests.builders.avhrr import POD_COEFFICIENTS, POD_NAME, klm, load, pod, random_counts, swath, tbm


def in_year(year):
    return swath(4, start=dt.datetime(year, 5, 1))


def frame(address):
    return (644, 367, 860, 413, 527, 149, 512 + 8 * address + 2)


@pytest.mark.parametrize(
    ("address", "name", "platform"),
    [(7, b"", "NOAA-15"), (13, b"", "NOAA-18"), (0, b"/N1BD/N15/", "NOAA-15"), (0, b"NOAA18_AVHRR", "NOAA-18")],
)
def test_id_7_is_settled_by_the_frame_address_or_the_name(path, address, name, platform):
    # The first lines have another address.
    file = klm().head(73, "i2", 7).head(23, bytes, name).put(1057, "u2", frame(address))
    assert open_product(file.put(1057, "u2", frame(3), slice(5)).save(path)).platform_name == platform


@pytest.mark.parametrize(
    ("make", "doubt", "platform"),
    [
        (lambda: klm().head(73, "i2", 7), "nothing in the file rules out NOAA-15", "NOAA-18"),
        (lambda: klm(truth=in_year(2018)).head(73, "i2", 11), "NOAA-17 had stopped", "NOAA-17"),
        (lambda: klm(truth=in_year(2003)).head(73, "i2", 8), "NOAA-19 was launched", "NOAA-19"),
        (lambda: klm().put(1057, "u2", frame(15)), "the id does not agree", "NOAA-19"),
        (lambda: pod(5).head(41, bytes, POD_NAME.encode()), "name says NOAA-14", "NOAA-12"),
        (lambda: pod(4).head(41, bytes, POD_NAME.encode()), "the id does not agree", "NOAA-14"),
        (lambda: pod(3, in_year(1990)), "NOAA-14 was launched", "NOAA-14"),
    ],
)
def test_doubtful_satellite(path, make, doubt, platform):
    with pytest.warns(UserWarning, match=f"{doubt}.*platform_name"):
        assert open_product(make().save(path)).platform_name == platform


def test_aapp_header_with_another_satellites_wavenumbers(path):
    with pytest.warns(UserWarning, match="published for NOAA-18"):
        open_product(klm("aapp").head(73, "i2", 8).save(path))


def test_band_constants_that_both_warm(path):
    bands = [(265_980, 170_388, 1_003_049), (928_146, 43_725, 1_001_395), (833_253, 25_342, 1_000_944)]
    assert "impossible" in load(klm().head(281, "i4", bands).save(path), "4").attrs["band_constants"]


def test_records_of_another_length_under_a_header_that_says_22016(path):
    file = klm()
    path.write_bytes(file.bytes[:, :15872].tobytes())
    with pytest.raises(FormatError, match="does not hold scan lines of 22016 bytes"):
        open_product(path)


def test_bytes_lost_in_the_middle(path):
    content = klm().bytes.tobytes()
    path.write_bytes(content[: 18 * 22016] + content[18 * 22016 + 1000 :] + bytes(1000))
    with pytest.warns(UserWarning, match="damaged or out of place"):
        assert np.isnan(load(path, "4").values[17:]).all()


def test_8_bit_pod_file(path):
    path.write_bytes(pod().bytes[:, :10688].tobytes())
    with pytest.raises(FormatError, match=r"10688 bytes.*unpacked"):
        open_product(path)


@pytest.mark.parametrize("before", [b"", tbm(), tbm().ljust(7400, b"\0"), tbm().ljust(14800)], ids=len)
@pytest.mark.parametrize("header", [7400, 14800])
def test_pod_headers_of_any_length(path, before, header):
    rows = pod().bytes
    path.write_bytes(before + rows[0, :header].tobytes() + rows[1:].tobytes())
    np.testing.assert_array_equal(load(path, "4", calibration="counts"), random_counts(30)[..., 3])


@pytest.mark.parametrize("extra", [0, 1])
def test_count_of_header_records_is_checked(path, extra):
    rows = klm().head(15, "i2", 2).bytes
    path.write_bytes(rows[0].tobytes() + bytes(22016 * extra) + rows[1:].tobytes())
    assert load(path, "scan_line_number").values.tolist() == list(range(1, 31))


def test_header_and_endless_zeros(path):
    path.write_bytes(gzip.compress(pod().bytes.tobytes(), 1) + 400 * gzip.compress(bytes(2**23)))
    with pytest.raises(FormatError, match="decompress it first"):
        open_product(path)


def test_pod_slopes_before_intercepts(path):
    expected = [load(pod().save(path), name).values for name in "14"]
    pod().put(13, "i4", np.rint(np.array(POD_COEFFICIENTS) * (2**30, 2**22)).T).save(path)
    np.testing.assert_array_equal([load(path, name).values for name in "14"], expected)


def test_solar_coefficients_in_noaas_scales(path):
    data = load(klm(counts=600).put(49, "i4", (550_000, -2_200_000, 1_650_000, -57_200_000, 500)).save(path), "1")
    assert data.values[0, 0] == pytest.approx(41.8)
    assert "NOAA's scales" in data.attrs["assumptions"]


def test_metop_with_impossible_solar_constants_has_no_radiance(path):
    file = klm("aapp").head(73, "i2", 12).head(265, "i4", (1298, 200))
    datasets = open_product(file.save(path)).datasets
    assert ["radiance" in datasets[name]["calibration"] for name in "12"] == [True, False]


def test_unconfirmed_solar_constants_warn_where_they_change_a_radiance(path):
    klm(counts=600).head(73, "i2", 3).head(257, "i4", (1332, 81, 1298, 200)).save(path)
    reflectance = load(path, "2")
    load(path, "1", calibration="radiance")
    with pytest.warns(UserWarning, match="solar constants of NOAA-16.*-37%"):
        radiance = load(path, "2", calibration="radiance")
    np.testing.assert_allclose(radiance, reflectance * 10.36 / np.pi, rtol=0.01)  # The sun gives 1036 W m-2 um-1.


def test_dark_3a_beside_unused_3b_coefficients(path):
    data = load(klm(counts=(100, 100, 60, 400, 420)).put(13, "u2", 0).save(path), "3a")
    assert (data.values[0, 0], data.attrs["channel_3_selection"]) == (pytest.approx(1.1), "select bit")


def test_select_bit_in_noaas_sense_by_night(path):
    night = swath(start=dt.datetime(2012, 3, 19, 18))
    assert np.isfinite(load(klm("aapp", truth=night, counts=800).put(13, "u2", 0).save(path), "3b").values).all()


def test_channel_3_that_no_rule_explains(path):
    klm(counts=(100, 100, 60, 400, 420)).save(path)
    with pytest.warns(UserWarning, match="impossible for their channel.*channel_3"):
        open_product(path)
    assert load(path, "3a", {"channel_3": "3A"}).values[0, 0] == pytest.approx(1.1)


@pytest.mark.parametrize(("latitude", "direction"), [(30, "ascending"), (150, "descending")])
@pytest.mark.parametrize("bit", [0, 1 << 15])
def test_direction_follows_the_latitudes(path, latitude, direction, bit):
    file = klm(truth=swath(4, latitude)).put(13, "u2", bit + 1)
    assert open_product(file.save(path)).attrs()["orbit_direction"] == direction


@pytest.mark.parametrize("store", [np.floor, np.rint])
def test_pod_solar_zenith_angle_has_no_bias(path, store):
    truth = swath(start=dt.datetime(1996, 3, 19, 6, 45))
    pod().each(54, "u1", store(2 * truth.angles[:, 24::40, 0])).save(path)
    assert abs(np.mean(load(path, "solar_zenith_angle").values - truth.angles[..., 0])) < 0.03
