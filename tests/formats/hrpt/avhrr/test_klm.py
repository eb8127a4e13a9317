"""The two dialects of KLM."""

import datetime as dt

import dask
import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc import FormatError
from tests.builders.avhrr import AAPP_BANDS, READER, klm, klm_kelvin, load, nan_lines, random_counts, scene_with, swath

CHANNELS = ["1", "2", "3a", "3b", "4", "5"]
NOAA_19_BANDS = [(267_024, -168_639, 1_002_595), (927_924, -39_419, 1_001_330), (831_286, -26_365, 1_000_955)]
A_3A_LINE = (0, 2200, 100)


def value(path, name, options=None, **query):
    return float(load(path, name, options, **query).values[15, 1000])


@pytest.mark.parametrize("variant", ["usual", "old band constants", "wrapped slopes", "pre-launch only"])
def test_agrees_with_satpys_aapp_reader(tmp_path, variant):
    counts = random_counts(30)
    counts[3, 7] = 0
    file = klm("aapp", counts=counts).put(13, "u2", 0, slice(10)).put(13, "u2", 2, 10)
    if variant == "old band constants":
        file.head(281, "i4", [(265_980, 169_870, 996_960), (928_146, 43_664, 998_607), (833_253, 25_318, 999_057)])
    for channel in range(3):
        if variant == "wrapped slopes":
            file.put(49 + 60 * channel, "i4", (750_000_000, -30_000_000, 2_250_000_000 - 2**32, -780_000_000, 500))
        elif variant == "pre-launch only":
            file.put(49 + 60 * channel, "i4", [0] * 10 + [500_000_000, -20_000_000, 1_500_000_000, -520_000_000, 500])
    path = file.save(tmp_path / "hrpt_noaa18_20120319_0645_35200.l1b")
    our_scene, their_scene = scene_with(path, CHANNELS), scene_with(path, CHANNELS, "avhrr_l1b_aapp")
    for name in CHANNELS:
        ours, theirs = our_scene[name].compute(), their_scene[name]
        assert ours.dtype == np.float32
        assert np.isfinite(ours.values).any()
        np.testing.assert_allclose(ours, theirs, atol=0.02)  # Satpy has the POD guide's Planck constants.
        for key in ("platform_name", "sensor", "start_time", "end_time", "units", "wavelength", "resolution"):
            assert ours.attrs[key] == theirs.attrs[key]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dialect", ["nsmc", "aapp"])
def test_dialect_is_found_in_either_byte_order(path, dialect, order):
    data = load(klm(dialect, order).save(path), "4", calibration="counts")
    assert (data.attrs["dialect"], data.attrs["platform_name"]) == (dialect, "NOAA-18")
    np.testing.assert_array_equal(data, random_counts(30)[..., 3])


@pytest.mark.parametrize(
    ("dialect", "number", "year", "platform"),
    [
        ("nsmc", 3, 2005, "NOAA-16"),
        ("nsmc", 11, 2005, "NOAA-17"),
        ("nsmc", 13, 2020, "NOAA-18"),
        ("nsmc", 7, 2003, "NOAA-15"),
        ("nsmc", 15, 2012, "NOAA-19"),
        ("nsmc", 4, 2001, "NOAA-15"),
        ("aapp", 13, 2020, "Metop-C"),
        ("aapp", 11, 2020, "Metop-B"),
        ("aapp", 8, 2012, "NOAA-19"),
    ],
)
def test_spacecraft_id(path, dialect, number, year, platform):
    klm(dialect, truth=swath(4, start=dt.datetime(year, 5, 1))).head(73, "i2", number).head(281, "i4", [0]).save(path)
    assert load(path, "4").attrs["platform_name"] == platform


def test_unknown_spacecraft_id_asks_for_the_name(path):
    klm().head(73, "i2", 99).save(path)
    with pytest.raises(FormatError, match=r"spacecraft_id is 99.*platform_name"):
        load(path, "4")
    assert load(path, "4", {"platform_name": "noaa19"}).attrs["platform_name"] == "NOAA-19"


def linear_klm(order, number, altitude=0, year=2012):
    """Make a file as the specification has it, but without quadratic terms."""
    file = klm("nsmc", order, swath(4, start=dt.datetime(year, 5, 1))).head(281, "i4", NOAA_19_BANDS)
    return file.head(73, "i2", number).put(327, "i2", altitude)


def test_even_evidence_asks_for_the_dialect(path):
    linear_klm("<", 8).save(path)
    with pytest.raises(FormatError, match="dialect"):
        load(path, "4")
    assert load(path, "4", {"dialect": "aapp"}).attrs["nonlinearity"] == "added by the reader"


@pytest.mark.parametrize(
    ("order", "number", "altitude", "platform"),
    [(">", 8, 0, "NOAA-19"), (">", 8, 8500, "NOAA-19"), (">", 2, 0, "NOAA-16")],
)
def test_linear_coefficients_speak_for_nsmc(path, order, number, altitude, platform):
    attrs = load(linear_klm(order, number, altitude).save(path), "4").attrs
    assert (attrs["platform_name"], attrs["nonlinearity"]) == (platform, "added by the reader")


@pytest.mark.parametrize(
    ("name", "dialect"), [("hrpt_noaa19_20120501_0000_16000.l1b", "aapp"), ("NOAA19_20120501_0000_AVHR.L1B", "nsmc")]
)
def test_file_name_settles_only_a_close_case(tmp_path, name, dialect):
    assert load(linear_klm("<", 8).save(tmp_path / name), "4").attrs["dialect"] == dialect
    for clear in ("nsmc", "aapp"):
        assert load(klm(clear).save(tmp_path / name), "4").attrs["dialect"] == clear


def test_close_dialects_warn_when_the_satellite_depends_on_them(path):
    with pytest.warns(UserWarning, match="may be AAPP's.*changes the satellite.*option dialect"):
        data = load(linear_klm("<", 13, 8500, 2019).head(281, "i4", AAPP_BANDS).save(path), "4")
    assert data.attrs["platform_name"] == "NOAA-18"


def test_aapp_file_without_thermal_coefficients(path):
    assert load(klm("aapp").put(229, "i4", [0] * 18).put(327, "i2", 0).save(path), "1").attrs["dialect"] == "aapp"


def test_noaa_16_keeps_the_constants_of_noaas_guide(path):
    guide = [(270_011, -159_541, 1_001_856), (91_723, -33_287, 1_001_480), (83_813, -67_573, 1_001_640)]
    klm(counts=600).head(73, "i2", 3).head(281, "i4", guide).save(path)
    linear = 183.426376 - 0.190672 * 600
    radiance = linear + 2.96 - 0.05411 * linear + 0.00024532 * linear**2
    assert value(path, "4") == pytest.approx((klm_kelvin(radiance, 917.2289) - 0.33238) / 0.998522, abs=0.005)


@pytest.mark.parametrize(("count", "warming"), [(400, 0.0), (600, 0.5), (765, 2.7), (900, 10.3)])
def test_nonlinearity_and_the_satellites_own_constants(path, count, warming):
    data = load(klm(counts=count).save(path), "4")
    linear = (klm_kelvin(183.426376 - 0.190672 * count, 928.146) - 0.436645) / 0.998607
    assert data.values[0, 0] - linear == pytest.approx(warming, abs=0.06)
    assert data.attrs["nonlinearity"] == "added by the reader"
    assert "another satellite's" in data.attrs["band_constants"]


def test_header_constants_are_used_when_they_are_the_satellites(path):
    data = load(klm().head(281, "i4", AAPP_BANDS).save(path), "4")
    assert (data.attrs["band_constants"], data.attrs["central_wavenumber"]) == ("the header's", 928.146)


@pytest.mark.parametrize(("stored", "scale"), [(19, 1e6), (190, 1e7), (19_000, 1e9)])
def test_stored_quadratic_term_is_the_only_nonlinearity(path, stored, scale):
    klm(counts=900).put(253, "i4", stored).put(277, "i4", stored).save(path)
    data = load(path, "4", calibration="radiance")
    assert data.values[0, 0] == pytest.approx(19e-6 * 900**2 - 0.190672 * 900 + 183.426376, abs=1e-3)
    assert (data.attrs["dialect"], data.attrs["quadratic_scale"]) == ("nsmc", scale)


def test_quadratic_term_on_a_few_lines(path):
    klm(counts=900).put(253, "i4", (19, -206_175, 186_552_000), slice(26, 30)).save(path)
    assert load(path, "4", calibration="radiance").values[:, 0] == pytest.approx(16.4, abs=0.03)


@pytest.mark.parametrize("bit", [0, 1])
def test_day_pass_without_3b_coefficients_is_3a(path, bit):
    klm().put(13, "u2", bit).put(229, "i4", (0, 0, 0)).save(path)
    assert nan_lines(load(path, "3a")) == []


@pytest.mark.parametrize("bit", [0, 1])
@pytest.mark.parametrize(("first", "missing"), [(30, list(range(30))), (0, [])], ids=["night", "day"])
def test_lines_without_thermal_coefficients_keep_their_channel_3(path, bit, first, missing):
    klm().put(13, "u2", bit).put(229, "i4", A_3A_LINE, slice(first, 30)).put(229, "i4", [0] * 18, slice(12)).save(path)
    assert nan_lines(load(path, "3a")) == missing


def test_aapps_zero_break_point_without_a_prelaunch_set(path):
    assert value(klm("aapp", counts=600).put(65, "i4", 0).save(path), "1") == pytest.approx(41.8)


@pytest.mark.parametrize(("lines", "wild"), [(30, [0, 1]), (30, [1, 2]), (30, [26, 27, 28, 29]), (3, [0]), (2, [])])
def test_wild_lines_at_the_ends(path, lines, wild):
    klm(truth=swath(lines)).put(253, "i4", (0, -290_000, 283_000_000), wild).save(path)
    assert nan_lines(load(path, "4")) == wild


@pytest.mark.parametrize("bit", [0, 1])
def test_channel_3_follows_the_slope_and_not_the_bit(path, bit):
    # Line 3 has a 3B slope in the midst of 3A, and line 22 the reverse.
    klm().put(13, "u2", bit).put(229, "i4", A_3A_LINE, [*range(3), *range(4, 12), 22]).save(path)
    assert nan_lines(load(path, "3a")) == list(range(12, 30))
    assert nan_lines(load(path, "3b")) == [*range(12), 22]
    assert load(path, "3a", calibration="counts").values.any(axis=1).sum() == 12


@pytest.mark.parametrize(
    ("second_slope", "last", "repair"),
    [(2**31 - 1, 500, "clamped"), (2_250_000_000 - 2**32, 500, "wrapped"), (2_250_000_000 - 2**32, 0, "break point")],
)
@pytest.mark.parametrize(("name", "position"), [("2", 109), ("3a", 169)])
def test_bright_cloud_stays_bright(path, name, position, second_slope, last, repair):
    file = klm(counts=np.where(np.arange(2048)[:, None] < 1000, 400, 900)).put(229, "i4", A_3A_LINE)
    data = load(file.put(position, "i4", (750_000_000, -30_000_000, second_slope, -780_000_000, last)).save(path), name)
    assert data.values[0, [0, -1]] == pytest.approx([27, 124.5], abs=1e-3)
    assert repair in data.attrs["coefficient_repairs"]


def test_unusable_lines_and_counts(path):
    file = klm().put(25, "u4", 1 << 31, 2).put(25, "u4", 1 << 28, 4).put(25, "u4", 1 << 29, 5)
    wild = {0: (0, -190_672, 2**31 - 1), 8: (0, 190_672, 183_426_376), 9: (0, 0, 0), 29: (0, -300_000, 290_000_000)}
    for line, coefficients in wild.items():
        file.put(253, "i4", coefficients, line)
    file.put(49, "i4", 2**31 - 1, 11).put(49, "i4", 1_100_000_000, 13).put(49, "i4", -550_000_000, 20).save(path)
    assert nan_lines(load(path, "4")) == [0, 2, 4, 8, 9, 29]
    assert nan_lines(load(path, "1")) == [2, 4, 11, 13, 20]
    flags = load(path, "quality_flags")
    masks = dict(zip(flags.attrs["flag_meanings"].split(), flags.attrs["flag_masks"], strict=True))
    assert np.flatnonzero(flags.values & masks["gap_before"]).tolist() == [5]

    file.put(1265 + 8, "u2", 0).put(1265 + 18, "u2", 40000).save(path)
    assert np.isnan(load(path, "5").values[6, :3]).tolist() == [True, True, False]


def test_result_does_not_depend_on_the_chunks(path):
    file = klm(truth=swath(70)).put(229, "i4", A_3A_LINE, slice(33)).put(253, "i4", (0, -300_000, 290_000_000), [9, 10])
    file.put(641, "i4", 1, 20).save(path)
    for name in ("3b", "4", "latitude"):
        with dask.config.set({"array.chunk-size": "80KiB"}):
            pieces = load(path, name)
        assert pieces.data.numblocks == (7, 1)
        np.testing.assert_array_equal(pieces, load(path, name))


def test_solar_radiance(path):
    assert value(klm(counts=400).save(path), "1", calibration="radiance") == pytest.approx(19.8 * 130.3 / 7.9 / np.pi)
    scn = Scene(reader=READER, filenames=[klm().head(257, "i4", [0, 0]).save(path)])
    assert {key["calibration"].name for key in scn.available_dataset_ids() if key["name"] == "1"} == {
        "reflectance",
        "counts",
    }


def test_prelaunch_coefficients(path):
    file = klm(counts=400)
    with pytest.raises(FormatError, match="no pre-launch"):
        load(file.save(path), "1", {"calib_mode": "prelaunch"})
    file.put(89, "i4", (500_000_000, -20_000_000, 1_500_000_000, -520_000_000, 500)).save(path)
    assert value(path, "1") == pytest.approx(19.8)
    assert value(path, "1", {"calib_mode": "pre-launch"}) == pytest.approx(18)
    assert load(path, "4", {"calib_mode": "prelaunch"}).attrs["calibration_coefficients"] == "operational"


def test_user_calibration(path):
    klm(counts=400).save(path)
    counts = {"user_calibration": {"1": {"slope": 0.1, "offset": -4}, 4: {"slope": -0.2, "offset": 180}, "type": "DN"}}
    assert value(path, "1", counts) == pytest.approx(36)
    assert value(path, "2", counts) == pytest.approx(19.8)
    assert value(path, "4", counts, calibration="radiance") == pytest.approx(100)
    assert load(path, "4", counts).attrs["nonlinearity"] == "none"
    assert value(path, "1", {"user_calibration": {"1": {"slope": 0.9, "offset": 1.8}}}) == pytest.approx(20)


@pytest.mark.parametrize("options", [{"dialect": "noaa"}, {"calib_mode": "best"}, {"user_calibration": {"1": 3}}])
def test_wrong_option(path, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        load(klm().save(path), "1", options)


@pytest.mark.filterwarnings("ignore:Using CoeffStatus")
def test_pygac_allows_for_decay(path):
    data = load(klm(counts=400).save(path), "1", {"calib_mode": "pygac"})
    years = 2012 + 79 / 365 - 2005.383
    assert data.values[0, 0] == pytest.approx(
        0.056 * (1 + 0.0113 * years - 0.00017 * years**2) * (400 - 39.44), abs=0.01
    )
    assert data.attrs["calibration_coefficients"].startswith("pygac")


@pytest.mark.filterwarnings("ignore:Using CoeffStatus")
def test_channel_that_pygac_lacks_keeps_the_files_coefficients(path):
    klm(counts=400).head(73, "i2", 4).put(229, "i4", A_3A_LINE).save(path)
    data = load(path, "3a", {"calib_mode": "pygac"})
    assert (data.values[0, 0], data.attrs["calibration_coefficients"]) == (pytest.approx(19.8), "operational")
