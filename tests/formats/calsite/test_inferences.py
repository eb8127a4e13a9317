"""For each guess, the file on which it would be wrong."""

import numpy as np
import pytest

from satpy_nsmc import read_calsite
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from tests.builders.calsite import IRRADIANCE, NAME, save, typed
from tests.helpers import load

PHOTOMETER, SPECTROMETER = "340~1020B8_CE318_NSMC", "200~800_DS2_OL756_NSMC"
DUNHUANG = ["LON:94.32", "LAT:40.14", "DATE:20190312"]


def series(values, variable):
    return typed([f"01{minute:02}00, Y: {value}" for minute, value in enumerate(values)], variables=[variable])


def hours(data):
    return ((data["time"].values - np.datetime64("2019-03-12")) / np.timedelta64(1, "h")).tolist()


def test_the_case_of_a_line_for_each_instrument(cases):
    found = read_calsite(cases / "calsite" / "20080820_DRC_GRS_L1.TXT")
    assert found["instrument"].values.tolist() == [PHOTOMETER, SPECTROMETER]
    np.testing.assert_allclose(found["GR"], [0.1, 0.2])


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("keys", [("INS:", "INS:"), ("INS1:", "ins 2 :"), ("INS:", ""), ("INS:2, ", "INS:")])
def test_lists_of_instruments(tmp_path, keys, count):
    dimensions = [keys[0] + PHOTOMETER, keys[1] + SPECTROMETER, "WL-wavelength-1-500~500-nm"]
    text = typed(["2, 500, Y: 1", "1, 500, Y: 2"], dimensions).replace("DIM3", f"DIM{count}")
    found = read_calsite(save(tmp_path, text))
    assert found["instrument"].values.tolist() == [SPECTROMETER, PHOTOMETER]
    assert "by its place" in found.assumptions


def test_two_instruments_among_the_descriptors(tmp_path):
    text = typed(["010203, Y: 1"], descriptors=["DATE:20190312", f"INS:{PHOTOMETER}", f"INS:{SPECTROMETER}"])
    assert read_calsite(save(tmp_path, text))["instrument"].item() == f"{PHOTOMETER} + {SPECTROMETER}"


def test_assumptions_are_shown(tmp_path, capsys):
    path = save(tmp_path, IRRADIANCE, NAME, "gb18030")
    assert main(["info", str(path)]) == 0
    for text in (read_calsite(path).assumptions, load("calsite_nsmc", path, "DSI").assumptions):
        assert "the text is in GBK" in text
        assert "the count of LON is that of the rows" in text
    assert not capsys.readouterr().err


def test_code_pages(tmp_path):
    western = series([1], "SR, réflectance spectrale, µm")
    assert read_calsite(save(tmp_path, western, encoding="cp1252"))["SR"].units == "µm"
    with pytest.warns(FormatWarning, match="encoding"):
        read_calsite(save(tmp_path, series([1], "AT, 気温の観測, K"), encoding="shift_jis"))


@pytest.mark.parametrize("marker", ["-9999", "-9.9990e+2", "9.9999e+4", "32766", "-99"])
def test_markers_for_missing_values(tmp_path, marker):
    values = [0.1, marker, 0.3]
    proved = read_calsite(save(tmp_path, series(values, "AOD, depth, 1, 0.1~0.3"), "proved"))
    assert "outside the declared range" in proved.assumptions
    low, high = sorted([float(marker), 0.1 if float(marker) > 0 else 0.3])
    path = save(tmp_path, series(values, f"AOD, depth, 1, {low}~{high}"))
    with pytest.warns(FormatWarning, match="is a missing value.*fill_values") as caught:
        doubted = read_calsite(path)
    assert len(caught) == 1
    for found in (proved, doubted, read_calsite(path, fill_values=float(marker))):
        np.testing.assert_allclose(found["AOD"], [0.1, np.nan, 0.3])
    assert read_calsite(path, fill_values=[])["AOD"][1] == np.float32(marker)


@pytest.mark.parametrize("values", [[998.2, 999.9], [999.9], [8000, 9999], [-120, -99, 50], [97, 99]])
def test_measurements_that_look_like_markers(tmp_path, values):
    np.testing.assert_array_equal(read_calsite(save(tmp_path, series(values, "X, x, 1")))["X"], np.float32(values))


@pytest.mark.parametrize(
    ("text", "words", "name"),
    [
        (series([-12.5], "AT, air temperature, K"), "below 0 K|all NaN", "AT"),
        (series(["/"], "AT, air temperature, K"), "AT is all NaN", "AT"),
        (typed(["010203, Y: 1"], descriptors=["ALT:-9999", "DATE:20190312"]), "-9999 in ALT", "altitude"),
    ],
)
def test_what_is_nan_says_why(tmp_path, text, words, name):
    with pytest.warns(FormatWarning, match=words):
        assert read_calsite(save(tmp_path, text))[name].isnull().all()


def test_midnight_after_a_long_pause(tmp_path):
    text = typed([f"{hour:02}0000, Y: 1" for hour in (5, 10, 1)], descriptors=["DATE:20190312", "TIME:050000"])
    assert hours(read_calsite(save(tmp_path, text, "20190312-20190313_DRC_ AT_L1.TXT"))) == [5, 10, 25]
    assert hours(read_calsite(save(tmp_path, text, NAME))) == [5, 10, 1]
    with pytest.warns(FormatWarning, match="same day.*next_day"):
        read_calsite(path := save(tmp_path, text))
    assert hours(read_calsite(path, next_day=True)) == [5, 10, 25]


def test_rows_in_reverse_order(tmp_path):
    path = save(tmp_path, typed(["200000, Y: 1", "070000, Y: 2"]))
    with pytest.warns(FormatWarning, match="next day.*next_day"):
        read_calsite(path)
    assert hours(read_calsite(path, next_day=False)) == [20, 7]


def test_several_days_without_dates(tmp_path):
    with pytest.warns(FormatWarning, match="several days"):
        read_calsite(save(tmp_path, typed([f"{hour:02}0000, Y: 1" for hour in (2, 8, 2, 8)])))


@pytest.mark.parametrize(
    ("title", "dimension", "words"),
    [("", "TIME:", "needs the sun"), ("北京时间\n", "TIME:", "speaks of 北京时"), ("", "TIME: 2, BJT", None)],
)
def test_beijing_time(tmp_path, title, dimension, words):
    text = typed(["120000, Y: 0.2", "150000, Y: 0.2"], [dimension], DUNHUANG, ["GR, ground reflectance, 1"])
    path = save(tmp_path, title + text)
    with pytest.warns(FormatWarning, match=words) if words else pytest.raises(ValueError, match="utc_offset"):
        read_calsite(path)
    assert hours(read_calsite(path, utc_offset=8)) == [4, 7]


def test_two_sites_and_one_position(tmp_path):
    with pytest.warns(FormatWarning, match="starting position.*QHL"):
        read_calsite(save(tmp_path, typed(["010203, Y: 1"], descriptors=DUNHUANG), "20190312_DRC-QHL_ AT_L1.TXT"))


@pytest.mark.parametrize("option", [{"fill_values": "none"}, {"next_day": "yes"}, {"utc_offset": 480}])
def test_bad_options(tmp_path, option):
    with pytest.raises(UsageError, match=next(iter(option))):
        read_calsite(save(tmp_path, IRRADIANCE), **option)
