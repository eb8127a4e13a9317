"""Many files make one table, in Python and by the command."""

import csv
import gzip
import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from satpy_nsmc import FormatError, extract
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.core.product import central_wavelength
from satpy_nsmc.export.tables import write_spreadsheet_csv
from satpy_nsmc.extraction import table as tables
from satpy_nsmc.extraction.quantities import Quantity, column_names
from satpy_nsmc.extraction.stations import Stations
from satpy_nsmc.formats.sounders.instruments import microwave
from tests.builders import awx as handmade

TBB = "brightness_temperature"
STATIONS = {"北京": (100.5, 49.5), "00123": (101, 50)}


def hourly(path, hour, words=None, value=None, **options):
    values = np.full((4, 40), value or 200 + hour, "i2")
    return handmade.grid(path, values, {65: hour, 75: hour, **(words or {})}, **options)


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "data").mkdir()
    for hour in range(6):
        hourly(tmp_path / "data" / f"{9 - hour}.AWX", hour)
    (tmp_path / "data" / "notes.txt").write_text("not data")
    return tmp_path / "data"


def test_rows_go_by_header_time_and_cells_are_found_once(archive, monkeypatch):
    calls, on_grid = [], Stations.on_grid
    monkeypatch.setattr(Stations, "on_grid", lambda *args: calls.append(1) or on_grid(*args))
    table = extract(archive, STATIONS)
    assert table[TBB].tolist() == np.repeat(range(200, 206), 2).tolist()
    assert table["name"].tolist() == [*STATIONS] * 6
    assert len(calls) == 1
    period = extract(f"{archive}/*.AWX", STATIONS, start="2006-07-01T10:00+08:00", end="2006-07-01 03:00")
    assert period[TBB].tolist() == [202, 202, 203, 203]
    assert list(extract(archive, STATIONS, start="2020")) == list(table)[:5]


def test_compressed_and_zipped_files(archive, tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress((archive / "9.AWX").read_bytes()))
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as zipped:
        zipped.write(archive / "8.AWX", "8.AWX")
    table = extract([f"zip://*.AWX::{tmp_path / 'b.zip'}", tmp_path / "a.gz"], STATIONS)
    assert table[TBB].tolist() == [200, 200, 201, 201]


@pytest.mark.parametrize("chunk", [1, 2**16])
def test_channels_share_a_row_and_satellites_do_not(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(tables, "_CHUNK_VALUES", chunk)
    for hour, channel, satellite in [(1, 1, b"FY2G"), (2, 3, b"FY2G"), (1, 3, b"FY2G"), (1, 1, b"FY2H")]:
        pixels = np.full((4, 40), 10 * hour + channel, "u1")
        path = tmp_path / f"{channel}{hour}{satellite.decode()}.AWX"
        handmade.geostationary(path, pixels, {55: hour, 59: channel}, satellite=satellite)
    table = extract(tmp_path, [(110, 30)])
    assert table["platform_name"].tolist() == ["FY-2G", "FY-2H", "FY-2G"]
    counts = [[11, 13], [11, np.nan], [np.nan, 23]]
    np.testing.assert_allclose(table[["IR1", "IR2"]], 330 - 0.6 * np.array(counts))


def test_columns_are_in_the_order_of_the_files_or_of_the_names(tmp_path):
    pixels = np.ones((4, 40), "u1")
    files = [handmade.geostationary(tmp_path / f"{hour}.AWX", pixels, {55: hour, 59: hour}) for hour in (3, 1)]
    assert list(extract(files, [(110, 30)]))[-2:] == ["IR2", "IR1"]
    assert list(extract(files, [(110, 30)], datasets=["IR1", "IR2"]))[-2:] == ["IR1", "IR2"]


def test_a_daily_mean_stays_apart_from_the_hours(archive):
    hourly(archive / "mean.AWX", 0, {57: 1}, 222)
    with pytest.warns(FormatWarning, match="unlike datasets"):
        first = extract(archive, STATIONS).iloc[0]
    assert (first[TBB], first[f"{TBB}_day_mean"]) == (200, 222)


def test_counts_are_not_passed_off_as_temperatures(tmp_path):
    path = handmade.geostationary(tmp_path / "a.AWX", np.full((4, 40), 7, "u1"), table=None)
    with pytest.warns(FormatWarning, match="IR1 cannot be calibrated"):
        assert extract(path, [(110, 30)])["IR1"].tolist() == [7]


def test_a_bad_file_is_named_and_stops_no_other(archive):
    (archive / "7.AWX").write_bytes((archive / "7.AWX").read_bytes()[:-9])
    with pytest.raises(FormatError, match=r"7\.AWX: cut short"):
        extract(archive, STATIONS)
    with pytest.warns(FormatWarning, match=r"7\.AWX: cut short"):
        assert len(extract(archive, STATIONS, on_error="warn")) == 10


@pytest.mark.slow
def test_processes_and_a_cluster_give_the_same(archive):
    distributed = pytest.importorskip("distributed")
    alone = extract(archive, STATIONS)
    pd.testing.assert_frame_equal(extract(archive, STATIONS, jobs=2), alone)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        pd.testing.assert_frame_equal(extract(archive, STATIONS, scheduler=cluster.scheduler_address), alone)


@pytest.fixture
def command(archive, tmp_path, out, capsys):
    def run(*options):
        text = "区站号,站名,经度,纬度\n00123,北　京,100.5,49.5\n54511,=1+1,101,50\n"
        (tmp_path / "站点.csv").write_bytes(text.encode("gbk"))
        status = main(["extract", str(archive), "--points", str(tmp_path / "站点.csv"), "-o", str(out), *options])
        printed, said = capsys.readouterr()
        assert set(printed.splitlines()) == set(map(str, out.iterdir()))
        return status, printed.splitlines(), said

    return run


def test_the_command_writes_for_excel_and_pandas(command):
    status, (path, picture), _ = command("--plot")
    assert status == 0
    assert path.endswith(f"extract_站点_20060701_0000-20060701_0500_{TBB}.csv")
    with open(path, "rb") as file:
        assert file.read().decode().split("\r\n")[:3] == [
            f"\ufefftime,name,longitude,latitude,platform_name,{TBB},id",
            '2006-07-01 00:00:00,北　京,100.5,49.5,FY-2C,200.0,"00123\t"',
            "2006-07-01 00:00:00,'=1+1,101.0,50.0,FY-2C,200.0,54511",
        ]
    table = pd.read_csv(path, parse_dates=["time"], converters={"id": str.strip})
    assert table.iloc[-2].tolist() == [pd.Timestamp("2006-07-01 05:00"), "北　京", 100.5, 49.5, "FY-2C", 205, "00123"]
    assert np.asarray(Image.open(picture).convert("RGB")).std() > 10


def test_the_command_counts_misses_and_fails_for_bad_files(command, archive):
    hourly(archive / "far.AWX", 9, {79: (5000, 12000, 4850, 13950)})
    shutil.copy(archive / "notes.txt", archive / "bad.AWX")
    status, (path,), said = command("--bbox", "100,49,100.7,50")
    assert (status, len(pd.read_csv(path))) == (1, 6)
    assert "1 of 9 files, which lie outside the box" in said
    assert "bad.AWX" in said


def test_the_command_writes_nothing_without_rows(command):
    status, paths, said = command("--start", "2020")
    assert (status, paths) == (0, [])
    assert "no rows" in said


def test_text_that_a_spreadsheet_would_change_is_guarded(tmp_path):
    guarded = ["007", "1E5", "1.10", "3-1", "123456789012", "3月1日", "MAR1", "1-Dec", "TRUE", "12:30"]
    plain = ["54511", "0", "A0012", "May", "Marchena 2", "日月", 'a "b", c', "3号站"]
    write_spreadsheet_csv(tmp_path / "a.csv", [{"name": np.array(guarded + plain, object)}])
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        assert [cell for (cell,) in csv.reader(file)] == ["name", *(text + "\t" for text in guarded), *plain]


def test_channels_of_one_name_and_different_wavelengths_get_their_own_columns(samples, tmp_path):
    content = (samples / "awx" / "C012_20190302101500_FY4A.AWX").read_bytes()
    (tmp_path / "C012_FY4A.AWX").write_bytes(content)
    (tmp_path / "C012_FY4B.AWX").write_bytes(content[:40] + b"FY4B-085" + (2023).to_bytes(2, "little") + content[50:])
    with pytest.warns(FormatWarning, match=r"columns of its own: C12_10\.8um, C12_8\.5um"):
        table = extract(tmp_path, [(115, 30)])
    assert table[["C12_10.8um", "C12_8.5um"]].notna().values.tolist() == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("wavelengths", "names"),
    [
        ([None, 10.8, 11.0], ["T", "T", "T"]),
        ([None, 10.8, 12.0, 11.0], ["T", "T_10.8um", "T_12um", "T_10.8um"]),
        ([central_wavelength(microwave(each, 1.5)) for each in (150, 166)], ["T_150GHz", "T_166GHz"]),
    ],
)
def test_which_wavelengths_share_a_column(wavelengths, names):
    quantities = [Quantity("T", "", "", "K", each) for each in wavelengths]
    assert [column_names(quantities)[each] for each in quantities] == names


@pytest.mark.parametrize("order", [1, -1])
def test_a_mixed_file_gives_the_part_that_reaches_the_box(samples, tmp_path, capsys, order):
    hirs, mhs = (samples / "wmo-bufr" / name for name in ("hirs_55.bufr", "mhsb_55.bufr"))
    (mixed := tmp_path / "mixed.bufr").write_bytes(b"".join(each.read_bytes() for each in [hirs, mhs][::order]))
    (points := tmp_path / "points.csv").write_text("name,lon,lat\na,-108.87,74.34\n")
    assert main(["extract", str(mixed), "--points", str(points), "--bbox=-120,70,-100,80", "-o", str(tmp_path)]) == 0
    printed, notes = capsys.readouterr()
    assert "passed over" not in notes
    assert pd.read_csv(printed.strip())["2"].tolist() == pytest.approx(extract(mhs, points)["2"].tolist())


def test_tables_with_other_thresholds_do_not_replace_each_other(archive, out):
    square = [[[100, 49], [101, 49], [101, 50], [100, 50], [100, 49]]]
    (regions := archive.parent / "r.json").write_text(json.dumps({"type": "Polygon", "coordinates": square}))
    for options in ([], ["--below", "241"], ["--below", "241", "--below", "221"]):
        assert main(["extract", str(archive), "--regions", str(regions), "-o", str(out), *options]) == 0
    assert sorted(pd.read_csv(path).columns.size for path in out.glob("*.csv")) == [7, 8, 9]
