"""Reading J files."""

import datetime as dt
import gzip
import json
import re

import numpy as np
import pytest
import xarray as xr
from satpy import Scene, find_files_and_readers

from satpy_nsmc import FormatError, read_calsite
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.calsite import IRRADIANCE, NAME, save, typed, without_assumptions
from tests.helpers import load


def times(data):
    return [str(time)[:19] for time in data["time"].values]


def test_through_scene(tmp_path):
    save(tmp_path, IRRADIANCE, NAME)
    scene = Scene(find_files_and_readers(base_dir=str(tmp_path), reader="calsite_nsmc"))
    assert scene.available_dataset_names() == ["DSI", "DTI"]
    scene.load(["DSI", "DTI"])
    data = scene["DSI"]
    np.testing.assert_array_equal(data, np.float32([2.5e-6, 3.1416e-6, 1.7125e-5]))
    np.testing.assert_allclose(data["longitude"], [94.32, 94.32, 94.32 + 1 / 3600])
    np.testing.assert_allclose(data["latitude"], [40.14, 40.14 + 1.5 / 3600, 40.14 + 1.5 / 3600])
    assert times(data) == ["2019-03-12T04:10:05", "2019-03-12T04:20:00", "2019-03-12T04:30:00"]
    assert (data["quality_flag"].values.tolist(), data["altitude"].values.tolist()) == ([1, 1, 0], [1160] * 3)
    expected = {"units": "W/cm² nm", "long_name": "diffuse sky irradiance", "site": "DRC", "data_level": "L1"}
    assert data.attrs.items() >= (expected | {"end_time": dt.datetime(2019, 3, 12, 4, 30)}).items()
    xr.testing.assert_equal(read_calsite(tmp_path / NAME)["DSI"], data)

    encoding = {"time": {"units": "seconds since 1970-01-01"}}
    scene.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"), pretty=True, encoding=encoding)
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        np.testing.assert_array_equal(saved["DTI"], scene["DTI"])
        assert times(saved) == times(data)


def test_the_standards_own_example(samples, tmp_path):
    text = (samples.parent / "specs" / "qxt-176-2012-calibration-site.txt").read_text(encoding="utf-8")
    found = read_calsite(save(tmp_path, re.search(r"DES5\n.*?。", text, re.DOTALL)[0]))
    np.testing.assert_allclose(found["DSI"], [1.024e-6, 1.5678e-6, 1.2638e-5])
    np.testing.assert_allclose(found["DTI"], [0.3241, 0.3209, 0.80301])
    np.testing.assert_allclose(found["longitude"][2], 94 + 4 / 60 + 33 / 3600)
    assert (times(found)[0], found["quality_flag"].values.tolist()) == ("2008-08-20T03:24:55", [1, 1, 0])


def wide(text):
    return text.translate({code: code + 0xFEE0 for code in map(ord, ",:;~+-0123456789YN")})


@pytest.mark.parametrize(
    "change",
    [
        *(
            lambda text, encoding=encoding: text.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "gb18030")
        ),
        lambda text: text.replace("。", ";").encode("cp1252"),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("sky irradiance", "sky irradiance\0").replace("VAR2: DTI", "\x1b[32mVAR2: DTI"),
        lambda text: text.replace("\n", " \n\n\t"),
        lambda text: text.replace("\n", ",,,\n"),
        lambda text: text.replace(";\n", "; ").replace("。\n", "."),
        lambda text: text.replace(";", "").replace("。", ""),
        lambda text: text.replace(", Y:", " y,", 1).replace(" y,", ",y,").replace(", N", " N"),
        lambda text: text.replace(", ", "\t").replace(",", "\t"),
        lambda text: re.sub(
            r"\b(DES|DIM|VAR|DAT|LON|LAT|ALT|TIME|INS|DATE|DSI|DTI|Y)(?![A-Z])", lambda m: m[0].lower(), text
        ),
        lambda text: "敦煌辐射校正场\n观测记录\n" + text,
        lambda text: text.replace("DES6", "DES: 6").replace("DAT\n", "DATA:\n").replace("VAR1:", "VAR 1 : "),
        lambda text: wide(text).replace("３５０～２５００_DS３_FS４", "350~2500_DS3_FS4"),
        lambda text: text.replace("3.1416 e-6", "3.1416×10⁻⁶").replace("+40-08-24,", "40d08m24s,"),
        lambda text: text.replace("+40-08-24,", "40d 08m 24 s,"),
        lambda text: text.replace("TIME:3,041005~043000", "TIME-time-3-041005~043000-hhmmss"),
        lambda text: text.replace("ALT:1.1600e+3", "ALT:1.16 km"),
        lambda text: text.replace("3.1416 e-6", "3。1416×10^−6").replace("2.2000 e-1", "0.22"),
    ],
)
def test_as_people_write_them(tmp_path, change):
    content = change(IRRADIANCE)
    (tmp_path / "changed").write_bytes(content if isinstance(content, bytes) else content.encode())
    paths = (tmp_path / "changed", save(tmp_path, IRRADIANCE))
    found, expected = (without_assumptions(read_calsite(path)) for path in paths)
    xr.testing.assert_identical(found["DSI"], expected["DSI"])
    xr.testing.assert_identical(found["DTI"], expected["DTI"])


@pytest.mark.parametrize(("encoding", "options"), [("gbk", {}), ("big5", {"encoding": "big5"})])
def test_chinese_names(tmp_path, encoding, options):
    path = save(tmp_path, "敦煌\n" + typed(["010203, Y: 5"], variables=["AT, 地表亮度, ℃"]), encoding=encoding)
    found = read_calsite(path, **options)
    assert (found["AT"].long_name, found["AT"].units, found.title) == ("地表亮度", "℃", "敦煌")


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *(("-000:30:00", -0.5), ("-0-30-00", -0.5), ("－000：30：00.00", -0.5), ("0°30′W", -0.5), ("- 0 30 0", -0.5)),
        *(
            ("94.32", 94.32),
            ("94°19'12\"E", 94.32),
            ("东经94度19分12秒", 94.32),
            ("9.4320e+1", 94.32),
            ("9.432 e+01W", -94.32),
            ("265.68", -94.32),
        ),
    ],
)
def test_longitudes(tmp_path, text, degrees):
    found = read_calsite(save(tmp_path, typed([f"{text}, Y: 1"], ["LON:1"])))
    assert found["longitude"].item() == pytest.approx(degrees)


@pytest.mark.parametrize(
    "text",
    [
        *("20190325", "2019-03-25", "2019/3/25", "2019.3.25", "2019年3月25日", "25/03/2019", "3/25/2019"),
        *("25 Mar 2019", "March 25, 2019", "2019-Mar-25", "2019-03-25 00:00:00"),
    ],
)
def test_dates(tmp_path, text):
    assert times(read_calsite(save(tmp_path, typed(["010203, Y: 1"], descriptors=[f"DATE:{text}"])))) == [
        "2019-03-25T01:02:03"
    ]


@pytest.mark.parametrize(
    "text", ["030405", "30405", "03:04:05", "3-4-5", "3时4分5秒", "3:04:05 AM", "03:04:05Z", "3.04.05"]
)
def test_times(tmp_path, text):
    assert times(read_calsite(save(tmp_path, typed([f"{text}, Y: 1"])))) == ["2019-03-12T03:04:05"]


def test_every_kind_of_dimension(tmp_path):
    dimensions = [
        *("ALT:2, 1.1600e+3~2.0000e+3", "DATE:2, 20190312~20190314", "TIME:2, 010000~020000"),
        "INS:340~1640_B9_CE318_NSMC, 3000~14000FT4_102F_AIOFM, AT_-40~60_℃_HMP_155_CMA",
        *("WL-wave-length-2-4.4000e+2~1.0200 e+3-nm", "AT-air temperature-2--1.0000e+1~-5.0000e-1-℃"),
        "SKY-sky state-2-clear~hazy-text",
    ]
    rows = [
        "1160, 20190312, 010000, 340~1640_B9_CE318_NSMC, 440, -10, clear, Y: 0.1",
        "2000 m, 20190314, 020000, 2, 1020, -0.5, hazy, Y: NaN",
        "2000, 20190314, 020000, 3, 1020, -0.5, hazy, N: 1e-60",
    ]
    text = typed(rows, dimensions, [], ["AOD, aerosol optical depth, 1"])
    data = load("calsite_nsmc", save(tmp_path, text, "20190312-20190314_DRC-QHL_ GR_L2.TXT"), "AOD")
    np.testing.assert_array_equal(data, [0.1, np.nan, 1e-60])
    assert times(data)[:2] == ["2019-03-12T01:00:00", "2019-03-14T02:00:00"]
    assert [data[name].values[1] for name in ("altitude", "instrument", "WL", "AT", "SKY")] == [
        *(2000, "3000~14000FT4_102F_AIOFM", 1020, -0.5, "hazy")
    ]
    assert (data["WL"].attrs, data["AT"].units) == ({"long_name": "wave-length", "units": "nm"}, "℃")
    attrs = data.attrs
    assert [attrs[key] for key in ("site", "end_site", "data_type", "data_level")] == ["DRC", "QHL", "GR", "L2"]
    assert attrs["instrument_kind"] == ["channel", "fourier_transform", "other"]
    assert (attrs["instrument_model"], attrs["instrument_range"][2]) == (["CE318", "102F", "HMP_155"], "-40~60")
    assert (attrs["instrument_channels"][0], attrs["instrument_resolution_per_cm"][1]) == (9, 4)


@pytest.mark.parametrize(("stray", "units"), [(b"\xff", "W/cm² nm"), (b"", None)])
def test_garbled_text_is_a_warning_and_spoils_nothing_else(tmp_path, stray, units):
    content = (
        IRRADIANCE.encode().replace(b"sky", b"sky" + stray) if stray else IRRADIANCE.replace("。", ";").encode("cp949")
    )
    (tmp_path / "file").write_bytes(content)
    with pytest.warns(FormatWarning, match="line 13: .* is garbled; pass .*'encoding'"):
        found = read_calsite(tmp_path / "file")
    assert found.sizes["y"] == 3
    assert units in (None, found["DSI"].units)


def test_a_remark_after_a_range_is_not_taken_for_the_unit(tmp_path):
    with pytest.warns(FormatWarning, match="cannot be read"):
        found = read_calsite(save(tmp_path, typed(["010203, Y: 1"], variables=["AT, air, dry, K, 1~1 at 2 m, shaded"])))
    assert found["AT"].attrs == {"long_name": "air, dry", "units": "K"}


def test_info(tmp_path, capsys):
    assert main(["info", "--json", str(save(tmp_path, IRRADIANCE, NAME))]) == 0
    (info,) = json.loads(capsys.readouterr().out)
    assert info["header"]["descriptors"]["LAT"] == "+040:08:24.00"
    assert info["header"]["instruments"]["350~2500_DS3_FS4_NSMC"] == {
        **{"kind": "dispersive", "min_wavelength_nm": 350, "max_wavelength_nm": 2500, "resolution_nm": 3},
        **{"model": "FS4", "owner": "NSMC"},
    }


def test_a_morning_that_crosses_midnight_in_utc(tmp_path):
    text = typed(["233000, Y: 1", "003000, Y: 2"], ["TIME:2, 233000~003000"], ["DATE:20191231", "TIME:233000"])
    assert times(read_calsite(save(tmp_path, text, "20191231-20200101_DRC_ AT_L1.TXT")))[1] == "2020-01-01T00:30:00"
    with pytest.warns(FormatWarning, match="next day"):
        assert times(read_calsite(save(tmp_path, text)))[1] == "2020-01-01T00:30:00"


@pytest.mark.parametrize("first", [2, 12, 23])
def test_a_series_round_the_clock(tmp_path, first):
    hours = [*range(first, first + 24)] * 2
    rows = [f"{hour % 24:02}0000, {400 + row // 24}, Y: 1" for row, hour in enumerate(hours)]
    text = typed(rows, ["TIME:", "WL: 400~401, nm"], ["DATE:20190312", f"TIME:{first:02}0000"])
    found = read_calsite(save(tmp_path, text, "20190312-20190313_DRC_ AT_L1.TXT"))
    np.testing.assert_array_equal(found["time"], np.datetime64("2019-03-12") + np.array(hours, "m8[h]"))


def test_units_and_ranges_where_the_standard_has_none(tmp_path):
    dimensions = ["ALT:1, 1.5~1.5, km", "WL-wavelength-1-400nm~400nm-nm"]
    text = typed(["1.5, 400, Y: 1"], dimensions, variables=["GR, reflectance, 400-800, %, 1~1"])
    with pytest.warns(FormatWarning, match="'400nm~400nm', which cannot be read"):
        found = read_calsite(save(tmp_path, text))
    assert (found["altitude"].item(), found["WL"].item(), found["GR"].units) == (1500, 400, "%")


def test_a_date_from_the_name_or_an_option(tmp_path):
    text = typed(["010203, Y: 1"], descriptors=[])
    assert times(read_calsite(save(tmp_path, text, NAME))) == ["2019-03-12T01:02:03"]
    assert times(read_calsite(save(tmp_path, text), date=dt.date(2001, 2, 3))) == ["2001-02-03T01:02:03"]
    with pytest.raises(FormatError, match="'date'"):
        read_calsite(tmp_path / "file")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("DES6", "DES5", "line 1: DES declares a count of 5, and 6 follow"),
        ("TIME:3,", "TIME:4,", "line 11: TIME declares a count of 4, but has 3 values in 3 rows"),
        ("~043000", "~050000", "line 11: TIME declares the range .* but its rows span 041005~043000"),
        ("~1.7125 e-5", "~1.7025 e-5", "line 13: DSI declares the range"),
        ("~1.7125 e-5", "~much", "line 13: .* which cannot be read"),
        ("VAR2: DTI", "VAR2: DSI", "line 14: the name DSI is taken, so this one is DSI_2"),
        ("ALT:1.1600e+3", "SKY:clear", "line 4: 'SKY:clear' is no descriptor"),
        ("ALT:1.1600e+3", "ALT:", "line 4: 'ALT:' has no value"),
        ("DATE:20190312", "DATE:20190313", "its name gives other dates"),
        ("。", "", "line 18: the last row lacks its closing mark"),
    ],
)
def test_a_disagreement_is_a_warning(tmp_path, old, new, words):
    with pytest.warns(FormatWarning, match=f"{NAME}: {words}") as caught:
        found = read_calsite(save(tmp_path, IRRADIANCE.replace(old, new), NAME))
    assert (len(caught), found.sizes["y"], len(found)) == (1, 3, 2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        *(
            ("Y: 3.1416 e-6", f"Y: {text}", "line 17: DSI is")
            for text in ("3.14.16", "3 1416", "3_1", "inf", "", "1e999", "10³", "2×100")
        ),
        ("Y: 3.1416 e-6", "Y: 3,1416", "line 17: .* 3 after"),
        ("Y: 3.1416 e-6, ", "Y: ", "line 17: .* 1 after"),
        ("Y: 3.1416", "X: 3.1416", "line 17: .* no Y or N"),
        ("+94-19-12, +40-08-24, ", "+94-19-12; +40-08-24; ", "line 16: .* a semicolon ends the row"),
        ("04-20-00, ", "", "line 17: .* 2 before"),
        *(("04-20-00", text, "line 17: TIME is") for text in ("04-61-00", "25-00-00", "0420", "", "4.5", "4:20.5")),
        *(
            ("+40-08-24,", f"{text},", "line 16: LAT is")
            for text in ("+94-08-24", "+40-68-24", "-40-08-24N", "NaN", "40.5-08")
        ),
        ("DATE:20190312", "DATE:03/12/2019", "line 5: .* either way round"),
        ("DATE:20190312", "DATE:20190230", "line 5: .* no date"),
        ("ALT:1.1600e+3", "LON:95", "line 4: LON is given twice"),
        ("TIME:3,041005~043000", "wavelength", "line 11: 'wavelength' is no dimension"),
        ("~043000", "~043000, 北京时", "line 11: TIME is in '北京时', .* UTC"),
        ("TIME:3,041005~043000", "ALT:3, 1~2, ft", "line 11: ALT is in 'ft'"),
        ("DAT\n", "", "line 15: .* is no variable"),
        (IRRADIANCE[IRRADIANCE.index("DAT\n") :], "", "line 14: cut short"),
        (IRRADIANCE[IRRADIANCE.index("DAT\n") :], "DAT\n", "line 15: cut short"),
        ("。", "。\nthe end", "line 19: "),
    ],
)
def test_what_cannot_be_read_is_an_error_with_its_line(tmp_path, old, new, words):
    with pytest.raises(FormatError, match=f"file: {words}"):
        Scene(reader="calsite_nsmc", filenames=[save(tmp_path, IRRADIANCE.replace(old, new).replace("\n", "\r\n"))])


@pytest.mark.parametrize("encoding", ["gbk", "utf-16"])
def test_pieces_of_a_long_file_lose_no_row_and_no_line_number(tmp_path, monkeypatch, encoding):
    monkeypatch.setattr("satpy_nsmc.formats.calsite.header._PIECE", 37)
    text = typed([f"010203，Y：{row}" for row in range(200)]).replace("\n", "\r\n")
    assert read_calsite(save(tmp_path, text, encoding=encoding))["AT"].values.tolist() == list(range(200))
    with pytest.raises(FormatError, match="line 208: AT is 'x'"):
        read_calsite(save(tmp_path, text + "010203, Y: x", "bad", encoding))


def test_other_text_and_other_formats_are_refused(tmp_path, samples):
    with pytest.raises(FormatError, match="no known format"):
        read_calsite(save(tmp_path, "DATE: today\n" * 20, NAME))
    with pytest.raises(FormatError, match="use the reader 'awx'"):
        read_calsite(samples / "awx" / "201709060700_B03.awx")
