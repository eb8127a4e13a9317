"""Writing, converting and plotting J files."""

import csv

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from satpy_nsmc import read_calsite, write_calsite
from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo.examples import write_ground_measurements
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.calsite import IRRADIANCE, NAME, save, typed, without_assumptions

STRICT = """DES6
LON:+094:19:12.00
LAT:+040:08:24.00
ALT:1.1600e+03
DATE:20190312
TIME:041005
INS:350~2500_DS3_FS4_NSMC
DIM3
LON:2, +094:19:12.00~+094:19:13.00
LAT:2, +040:08:24.00~+040:08:25.50
TIME:3, 041005~043000
VAR2
VAR1:DSI, diffuse sky irradiance, W/cm² nm, 2.5000e-06~1.7125e-05
VAR2:DTI, diffuse total irradiance ratio, 1, 2.1000e-01~7.5003e-01
DAT
+094:19:12.00, +040:08:24.00, 041005, Y: 2.5000e-06, 2.2000e-01;
+094:19:12.00, +040:08:25.50, 042000, Y: 3.1416e-06, 2.1000e-01;
+094:19:13.00, +040:08:25.50, 043000, N: 1.7125e-05, 7.5003e-01;
"""


def test_the_strict_form(tmp_path):
    dataset = read_calsite(save(tmp_path, IRRADIANCE, NAME))
    path = write_calsite(dataset, tmp_path / "out")
    assert (path.name, path.read_text(encoding="utf-8")) == (NAME, STRICT)
    xr.testing.assert_identical(without_assumptions(read_calsite(path)), without_assumptions(dataset))
    with pytest.raises(ValueError, match="would overwrite an input"):
        write_calsite(dataset, tmp_path)


ROW = st.tuples(
    st.integers(0, 3 * 86400),
    st.floats(-180, 180),
    st.floats(-1, 1) | st.just(59.9999999),
    st.floats(-1e3, 1e4),
    st.sampled_from(["1~2_B3_A_B", "光谱仪"]),
    st.booleans(),
    st.floats(allow_infinity=False, min_value=-1e300, max_value=1e300) | st.just(np.nan),
)


@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
@given(st.lists(ROW, min_size=1, max_size=6))
def test_any_rows_come_back(tmp_path_factory, rows):
    seconds, *columns, values = map(np.array, zip(*rows, strict=True))
    names = ("longitude", "latitude", "WL", "instrument", "quality_flag")
    coords = {name: ("y", column) for name, column in zip(names, columns, strict=True)}
    coords["time"] = ("y", np.datetime64("2019-12-30", "ns") + seconds.astype("m8[s]"))
    dataset = xr.Dataset({"GR": ("y", values, {"long_name": "reflectance, near-infrared", "units": "%"})}, coords)
    back = without_assumptions(read_calsite(write_calsite(dataset, tmp_path_factory.mktemp("out"), site="drc-QH")))
    for name in ("time", "instrument", "quality_flag"):
        np.testing.assert_array_equal(back[name], dataset[name])
    for name in ("GR", "WL"):
        np.testing.assert_allclose(back[name], dataset[name], rtol=5.1e-5, atol=1e-320)
    for name in ("longitude", "latitude"):
        np.testing.assert_allclose(back[name], dataset[name], atol=0.0051 / 3600, rtol=0)
    assert (back["GR"].attrs, back.site, back.end_site, back.data_type) == (dataset["GR"].attrs, "DRC", "QH", "GR")


def test_spectra_over_two_dimensions_and_days(tmp_path):
    coords = {"time": np.array(["2019-03-12T23:00", "2019-03-13T01:00"], "M8[ns]"), "WL": [400, 500, 600]}
    coords["WL"] = ("WL", coords["WL"], {"units": "nm"})
    path = write_calsite(xr.Dataset({"GR": (("time", "WL"), np.arange(6).reshape(2, 3))}, coords), tmp_path, site="DRC")
    assert path.name == "20190312-20190313_DRC_ GR_L1.TXT"
    assert "WL-wavelength-3-4.0000e+02~6.0000e+02-nm\nVAR1\nVAR1:GR, ground reflectance, 1," in path.read_text()
    assert path.read_text().endswith("20190313, 010000, 6.0000e+02, Y: 5.0000e+00;\n")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.drop_vars("time"), "needs a coordinate 'time'"),
        (lambda data: data.assign_attrs(site="../x"), "pass site="),
        (lambda data: data.assign_coords(altitude=data["altitude"].assign_attrs(units="km")), "altitude is in km"),
        (lambda data: data.assign_coords(instrument=("y", ["a", "", "b"])), "instrument is empty"),
        (lambda data: data.isel(y=[]), "has none"),
        (lambda data: data.assign(DSI=data["DSI"] / 0), "finite"),
        (lambda data: data.assign(DSI=data["DSI"].assign_attrs(units="W\nDAT")), "line break"),
        (lambda data: data.assign_coords(latitude=data["latitude"] + 60), "impossible"),
        (lambda data: data.assign_coords(quality_flag=("y", [0, 1, 2])), "quality_flag holds 2"),
    ],
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, change, words):
    with pytest.raises(ValueError, match=words):
        write_calsite(change(read_calsite(save(tmp_path, IRRADIANCE, NAME))), tmp_path / "out")
    assert not list(tmp_path.glob("out/*"))


def measured(name="GR", attrs=None, value=0.2, **coords):
    coords["time"] = ("y", np.array(["2019-03-12T04:00"], "M8[ns]"))
    return xr.Dataset({name: ("y", [value], attrs)}, coords)


@pytest.mark.parametrize(
    ("dataset", "words"),
    [
        (measured("X", {"long_name": "辐亮度", "units": "1"}), r"X needs an English long_name \(5.2.3"),
        (measured("AT"), "AT has no units"),
        (measured("GR", {"long_name": "ground reflectance, mean", "units": "1"}), "holds a separator"),
        (measured(value=np.nan), "GR has missing values"),
        (measured(instrument="ASD FieldSpec"), "'ASD FieldSpec' needs a name like .*annex D"),
        (measured(instrument="340~1020B8_CE318_nsmc"), "annex D"),
        (measured(WL=500), r"WL has no units.*5.2.2.8"),
    ],
)
def test_what_breaks_the_standard_is_said(tmp_path, dataset, words):
    with pytest.raises(ValueError, match=words):
        write_calsite(dataset, tmp_path, site="DRC", strict=True)
    assert not list(tmp_path.iterdir())
    with pytest.warns(FormatWarning, match=words):
        assert write_calsite(dataset, tmp_path, site="DRC").exists()


def test_names_are_kept_or_abbreviated(tmp_path):
    attrs = {"long_name": "temperature of the lake surface water", "units": "K"}
    dataset = measured("AT", attrs, wavelength=("y", [500], {"units": "nm"}), instrument="AT_-40~60_K_HMP155_CMA")
    dataset["rho"] = ("y", [0.3], {"long_name": "地表反射比"})
    with pytest.warns(FormatWarning, match="wavelength should be WL.*AT should be TLS.*annex A.*rho should be GR"):
        assert list(read_calsite(write_calsite(dataset, tmp_path, site="QHL"))) == ["AT", "RHO"]
    path = write_calsite(dataset, tmp_path, site="QHL", strict=True)
    assert path.name == "20190312_QHL_TLS_L1.TXT"
    for line in ("WL-wavelength-1-", "VAR1:TLS, temperature of the lake", "VAR2:GR, ground reflectance, 1,"):
        assert f"\n{line}" in path.read_text()
    assert dataset["rho"].attrs == {"long_name": "地表反射比"}


def output(tmp_path, capsys, *args):
    assert main([*map(str, args), "-o", str(tmp_path / "out")]) == 0
    out, err = capsys.readouterr()
    assert not err
    return out.splitlines()


def test_to_csv_and_netcdf(tmp_path, capsys):
    file = save(tmp_path, IRRADIANCE, NAME)
    with open(*output(tmp_path, capsys, "convert", file, "--to", "csv"), encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert [rows[2][key] for key in ("time", "quality_flag", "DSI", "DSI_units", "DTI", "altitude")] == [
        *("2019-03-12T04:30:00Z", "N", "1.7125e-05", "W/cm² nm", "0.75003", "1160.0")
    ]
    saved, read = xr.load_dataset(*output(tmp_path, capsys, "convert", file, "--to", "netcdf")), read_calsite(file)
    assert saved.attrs.items() >= read.attrs.items()
    xr.testing.assert_equal(saved, read)
    assert (saved["DSI"].original_units, saved["DTI"].attrs) == ("W/cm² nm", read["DTI"].attrs)


def test_text_from_the_file_stays_text(tmp_path, capsys):
    rows = ["=1+1, Y: -5", "@SUM(A1), Y: 1", "＋cmd\x1b, Y: 1"]
    file = save(tmp_path, typed(rows, ["INS:"], variables=["=HYPERLINK(../../x), $\\bad{$, -m/s"]))
    with open(*output(tmp_path, capsys, "convert", file, "--to", "csv"), encoding="utf-8-sig") as table:
        cells = [[row[1], row[-2]] for row in csv.reader(table)]
    assert cells == [
        ["instrument", "'=HYPERLINK(../../x)"],
        ["'=1+1", "-5.0"],
        ["'@SUM(A1)", "1.0"],
        [r"'+cmd\x1b", "1.0"],
    ]
    output(tmp_path, capsys, "convert", file, "--to", "netcdf")
    output(tmp_path, capsys, "quicklook", file)
    assert len(list((tmp_path / "out").iterdir())) == len(list(tmp_path.rglob("*.*"))) == 3


def red(path):
    picture = np.asarray(Image.open(path).convert("RGB"))
    return int((picture == (255, 0, 0)).all(axis=-1).sum())


def test_two_soundings_are_two_curves(tmp_path, capsys):
    rows = [f"{hour:02}0000, {km}000, Y: {290 - 6 * km + hour}" for hour in (0, 12) for km in range(1, 9)]
    picture = Image.open(*output(tmp_path, capsys, "quicklook", save(tmp_path, typed(rows, ["TIME:", "ALT:"]))))
    second = (np.asarray(picture.convert("RGB")) == (255, 127, 14)).all(axis=-1)
    assert np.ptp(np.nonzero(second)[1]) > picture.width / 2


@pytest.mark.slow
def test_quicklooks_mark_what_is_unreliable(tmp_path, capsys):
    assert [red(path) > 40 for path in output(tmp_path, capsys, "quicklook", save(tmp_path, IRRADIANCE, NAME))] == [
        True
    ] * 2
    assert red(*output(tmp_path, capsys, "quicklook", write_ground_measurements(tmp_path))) > 500
    spectra = [f"01{minute:02}00, {nm}, Y: {minute + nm}" for minute in range(12) for nm in range(400, 420)]
    assert (
        red(*output(tmp_path, capsys, "quicklook", save(tmp_path, typed(spectra, ["TIME:", "WL: 400~419, nm"])))) == 0
    )
