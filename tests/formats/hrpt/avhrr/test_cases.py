"""Files with real headers, coefficients or lines."""

import gzip

import numpy as np
import pytest
from pyorbital.astronomy import sun_zenith_angle

from satpy_nsmc import FormatError
from tests.builders.avhrr import klm, load, scene_with

# One header is from a whole pass, of which the file keeps three lines.
pytestmark = pytest.mark.filterwarnings("ignore:.*the header declares 1639")


@pytest.fixture
def case(cases):
    return lambda pattern: next((cases / "avhrr").glob(pattern))


@pytest.mark.parametrize("pattern", ["hrpt_noaa18_*", "hrpt_metop03_*"])
def test_real_aapp_lines_agree_with_satpy(case, tmp_path, pattern):
    plain = tmp_path / case(pattern).stem
    plain.write_bytes(gzip.decompress(case(pattern).read_bytes()))
    names = ("1", "2", "3b", "4", "5")
    our_scene, their_scene = scene_with(plain, names), scene_with(plain, names, "avhrr_l1b_aapp")
    for name in names:
        ours, theirs = our_scene[name].values, their_scene[name].values
        known = np.isfinite(theirs)
        assert known.mean() > 0.5
        np.testing.assert_allclose(ours[known], theirs[known], atol=0.02)


def test_archive_header(case):
    np.testing.assert_array_equal(load(case("behind_*"), "4"), load(case("hrpt_noaa18_*"), "4"))


def test_id_7_before_the_launch_of_noaa_18(case):
    attrs = load(case("NA15_*"), "4").attrs
    assert (attrs["platform_name"], attrs["central_wavenumber"]) == ("NOAA-15", 925.4075)
    assert "frame address says NOAA-15" in attrs["assumptions"]


def test_spikes(case):
    data = load(case("noaa18_spikes*"), "4")
    np.testing.assert_allclose(data, np.broadcast_to(data[0], data.shape), atol=0.001)
    assert np.isfinite(data.values).mean() > 0.9
    assert "spikes" in data.attrs["coefficient_repairs"]
    assert "4 of 40 sampled lines of channel 4" in data.attrs["assumptions"]
    assert np.flatnonzero(load(case("noaa18_spikes*"), "line_damage_flags").values).tolist() == [10, 15, 20, 25]


def test_another_satellites_solar_constants(case):
    reflectance, radiance = (load(case("noaa18_spikes*"), "2", calibration=x) for x in ("reflectance", "radiance"))
    np.testing.assert_allclose(radiance, reflectance * 246.0 / 24.7 / np.pi, rtol=1e-5)
    assert "NOAA-18's published" in radiance.attrs["solar_constants"]


@pytest.mark.parametrize("order", ["big", "little"])
def test_linear_coefficients_get_the_nonlinearity(case, order):
    np.testing.assert_allclose(load(case(f"noaa15_{order}_*"), "4"), 215.029, atol=0.002)


def test_constant_term_first(case):
    data = load(case("constant_term_first*"), "4", calibration="radiance")
    np.testing.assert_allclose(data, 178 - 0.18 * 600 + 15e-6 * 600**2, atol=1e-3)
    assert "constant, linear, quadratic" in data.attrs["assumptions"]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("frac*", "NOAA's own KLM form.*orbital elements.*CLASS"), ("pod_16_bit*", "20928.*unpacked")],
)
def test_refusals(case, pattern, cause):
    with pytest.raises(FormatError, match=cause):
        load(case(pattern), "4")


def test_padded_tbm_header(case):
    np.testing.assert_array_equal(*(load(case(x), "4", calibration="counts") for x in ("pod_padded*", "pod_real*")))


def test_real_pod_lines(case):
    angle = load(case("pod_real*"), "solar_zenith_angle")
    true = sun_zenith_angle(angle["acq_time"].values[:, None], *map(np.asarray, angle.attrs["area"].get_lonlats()))
    assert abs(np.mean(angle.values - true)) < 0.1
    assert load(case("pod_real*"), "5").attrs["repeats_channel"] == "4"
    assert angle.attrs["orbit_direction"] == "ascending"
    assert not load(case("pod_real*"), "line_damage_flags").values.any()


def test_temperatures_of_a_real_nsmc_files_coefficients(path):
    counts = np.resize([400, 600, 765, 900], 2048)[:, None]
    klm(counts=counts).put(229, "i4", (0, -2897, 2872545)).put(277, "i4", (0, -198656, 194531188)).save(path)
    expected = {
        "3b": (324.11, 313.09, 299.57, 279.57),
        "4": (296.82, 271.11, 243.69, 209.64),
        "5": (291.79, 265.13, 236.57, 200.98),
    }
    for name, kelvins in expected.items():
        np.testing.assert_allclose(load(path, name).values[0, :4], kelvins, atol=0.006)
