"""``--bbox``, ``--start``, ``--end`` and the user's own areas."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.formats import open_product
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.builders.calsite import IRRADIANCE, save
from tests.builders.hours import image

#: A cell of the grids below has 200 K, plus 10 for each row and 1 for each column.
VALUES = (200 + 10 * np.arange(8)[:, None] + np.arange(10)).astype("i2")
AREA = """{}:
  description: 华北
  projection: EPSG:4326
  shape: [2, 3]
  area_extent: [100.5, {}, 103.5, {}]
"""


def grid(path, west=100):
    return synthetic.grid(path, 19, VALUES, west, 50, 1)


def values_of(path):
    if path.suffix == ".tif":
        with rasterio.open(path) as file:
            return file.read(1), file.xy(0, 0)
    data = xr.load_dataset(path, engine="netcdf4" if path.suffix == ".nc" else "nsmc")["brightness_temperature"]
    return data.values, tuple(data[name].values[0] for name in (("x", "y") if "x" in data.coords else data.dims[::-1]))


@pytest.mark.parametrize("to", ["geotiff", "netcdf", "awx"])
def test_a_grid_is_cut_and_one_that_misses_is_counted(tmp_path, convert, to):
    files = grid(tmp_path / "a", -12), grid(tmp_path / "b")
    status, (path,), err = convert(*files, "--to", to, "--bbox", "-10.2,46,-8,48.9")
    assert (status, err) == (0, "satpy-nsmc: note: passed over 1 of 2 files, which lie outside the box\n")
    values, corner = values_of(path)
    np.testing.assert_array_equal(values, VALUES[2:5, 2:5])
    assert corner == pytest.approx((-10, 48))
    assert len(convert(files[0], "--to", to, "--bbox", "-10.2,46,-7,48.9")[1]) == 1


def test_a_box_may_cross_180_degrees(tmp_path, convert):
    _, (path,), _ = convert(grid(tmp_path / "a", 175), "--to", "geotiff", "--bbox", "179,49,-179,50")
    np.testing.assert_array_equal(values_of(path)[0], VALUES[:2, 4:7])
    assert path.stem.endswith("_179E49N-179W50N")


def test_files_are_chosen_by_the_times_in_their_headers(tmp_path, convert, capsys):
    files = [image(tmp_path / str(step), minutes=600 * step) for step in range(4)]
    period = "--start", "2023-03-08T22:00+08:00", "--end", "2023-03-09"
    status, paths, err = convert(*files, "--to", "geotiff", *period)
    assert (status, [path.name[6:19] for path in paths]) == (0, ["20230308_1400", "20230309_0000", "20230309_1000"])
    assert err == "satpy-nsmc: note: passed over 1 of 4 files, which lie outside the period\n"
    assert convert(*files, "--to", "geotiff")[2].count("skipped 3 outputs") == 1
    assert main(["info", "--json", *map(str, files), "--end", "2023-03-08"]) == 0
    assert len(json.loads(capsys.readouterr().out)) == 2


def test_info_keeps_what_reaches_the_box(tmp_path, capsys):
    grid(tmp_path / "far grid")
    grid(tmp_path / "grid", 90)
    synthetic.winds(tmp_path / "far winds", [100], [10], 300, 90, 20)
    synthetic.winds(tmp_path / "winds", [94], [44], 300, 90, 20)
    save(tmp_path, IRRADIANCE, "site")
    assert main(["info", "--json", str(tmp_path), "--bbox", "93,40,95,45"]) == 0
    out, err = capsys.readouterr()
    assert [info["file"] for info in json.loads(out)] == [str(tmp_path / name) for name in ("grid", "site", "winds")]
    assert "passed over 2 of 5 files" in err


@pytest.mark.parametrize("to", ["csv", "netcdf", "awx"])
def test_points_are_filtered(tmp_path, convert, to):
    file = synthetic.winds(tmp_path / "a", [100, 110, 111], [10, 20, 21], 300, 90, [5, 6, 7])
    _, (path,), _ = convert(file, "--to", to, "--bbox", "105,0,120,30")
    table = pd.read_csv(path) if to == "csv" else xr.load_dataset(path, engine="nsmc" if to == "awx" else None)
    assert (table["wind_speed"].values.tolist(), table["longitude"].values.tolist()) == ([6, 7], [110, 111])


@pytest.mark.parametrize("to", ["csv", "netcdf"])
def test_rows_of_a_j_file_are_filtered_by_box_and_period(tmp_path, convert, to):
    file = save(tmp_path, IRRADIANCE)

    def ratios(*options):
        status, paths, _ = convert(file, "--to", to, *options)
        assert status == 0
        read = pd.read_csv if to == "csv" else xr.load_dataset
        return [round(value, 2) for path in paths for value in read(path)["DTI"].values.tolist()]

    assert ratios("--start", "2019-03-12T04:20") == [0.21, 0.75]
    assert ratios("--end", "2019-03-12T04:20") == [0.22, 0.21]
    assert ratios("--bbox", "94,40,94.3201,41", "--start", "2019-03-12T04:20") == [0.21]
    assert ratios("--start", "2019-03-12T04:21", "--end", "2019-03-12T04:22") == ratios("--bbox", "0,0,1,1") == []


@pytest.mark.parametrize("to", ["l1c", "bufr", "netcdf", "geotiff"])
def test_a_swath_gives_its_lines_or_a_grid_of_the_box(tmp_path, convert, to):
    file = File("amsua", lines=40).write(tmp_path / "a")
    whole = xr.load_dataset(file, engine="nsmc")
    lon, lat = (round(whole[name][20, 15].item(), 2) for name in ("longitude", "latitude"))
    status, (path,), _ = convert(file, "--to", to, "-d", "1", "--bbox", f"{lon - 1},{lat - 1},{lon + 1},{lat + 1}")
    assert status == 0
    if to == "geotiff":
        with rasterio.open(path) as saved:
            assert saved.bounds == pytest.approx((lon - 1, lat - 1, lon + 1, lat + 1))
            assert np.isin(saved.read(1), whole["1"]).all()
    elif to == "netcdf":
        assert np.isin(xr.load_dataset(path)["CHANNEL_1"], whole["1"]).all()
    else:
        part = xr.load_dataset(path, engine="nsmc")
        first = np.abs(whole["latitude"][:, 15] - part["latitude"][0, 15].item()).values.argmin()
        assert 0 < first < 20 < first + part.sizes["y"] < 40
        np.testing.assert_allclose(part["1"], whole["1"][first : first + part.sizes["y"]], atol=0.011)
    assert convert(file, "--to", to, "-d", "1", "--bbox", f"{lon - 120},0,{lon - 119},1")[:2] == (0, [])


@pytest.mark.slow
@pytest.mark.parametrize("box", ["118,21,123,26", "119.123,22.2,120.57,23.333"])
def test_a_swath_goes_on_a_grid_of_the_box_that_awx_can_describe(tmp_path, convert, box):
    (file := tmp_path / "a").write_bytes(next(iter(hrpt.avhrr_files()))[1])
    _, (path,), _ = convert(file, "--to", "awx", "-d", "4", "--bbox", box)
    assert open_product(path).area().area_extent == pytest.approx(tuple(map(float, box.split(","))), abs=0.02)


def test_an_area_yaml_is_known_by_its_content(tmp_path, convert):
    file, areas = grid(tmp_path / "a"), save(tmp_path, AREA.format("north", 47.5, 49.5), "areas.yaml", "gbk")
    _, (path,), _ = convert(file, "--to", "geotiff", "-a", areas)
    np.testing.assert_array_equal(values_of(path)[0], VALUES[1:3, 1:4])
    save(tmp_path, AREA.format("north", 46.5, 48.5) + AREA.format("south", 0, 2), "areas.yaml")
    _, (second,), _ = convert(file, "--to", "geotiff", "-a", f"{areas}:north")
    np.testing.assert_array_equal(values_of(second)[0], VALUES[2:4, 1:4])
    assert (path.stem[-6:], second.stem[-8:]) == ("_north", "_north_2")
    assert (
        "several areas; write areas.yaml:NAME with one of north, south" in convert(file, "--to", "awx", "-a", areas)[2]
    )
    assert convert(file, "--to", "geotiff", "-a", f"{areas}:south")[0] == 1
    assert "lies outside the area" in convert(file, "--to", "awx", "-a", f"{areas}:south", "--bbox", "0,0,1,1")[2]


@pytest.mark.parametrize("text", ["", "a: [", "a: 1", "a: {projection: nonsense}", "\0\1\2" * 99])
def test_a_bad_area_file_is_named(tmp_path, convert, text):
    status, _, err = convert(grid(tmp_path / "a"), "--to", "geotiff", "-a", save(tmp_path, text, "mine.yaml"))
    assert (status, err.count("\n"), "mine.yaml: " in err) == (1, 1, True)


def test_an_awx_file_lends_its_grid(tmp_path, convert):
    template = synthetic.grid(tmp_path / "t.AWX", 19, VALUES[:3, :4], 102, 49, 1)
    _, (path,), _ = convert(grid(tmp_path / "a"), "--to", "awx", "-a", template)
    np.testing.assert_array_equal(values_of(path)[0], VALUES[1:4, 2:6])
    assert open_product(path).area() == open_product(template).area()
    winds = synthetic.winds(tmp_path / "w", [100], [10], 300, 90, 20)
    assert "it has no grid" in convert(template, "--to", "awx", "-a", winds)[2]


def test_matchup_chooses_passes_and_gives_the_site_its_options(tmp_path, run, caplog):
    text = IRRADIANCE.replace("20190312", "20230308").replace("+094:19", "+120:00").replace("+94-19", "+120-00")
    text = text.replace("+040:08", "+030:08").replace("+40-08", "+30-08").replace(", 04-", ", 12-")
    site = save(tmp_path, text.replace("041005", "121005").replace("043000", "123000"), "site.txt")
    files = [image(tmp_path / str(step), minutes=20 * step) for step in range(3)]
    period = "--start", "2023-03-08T04:20", "--end", "2023-03-08T04:30"
    _, (table, _), _ = run("matchup", "--site", site, *files, "-r", "utc_offset=8", *period, "--bbox", "119,29,121,31")
    assert pd.read_csv(table)[["status", "time_difference"]].values.tolist() == [["matched", 0]]
    assert "Ignoring" not in caplog.text
    assert "no measurement lies in the box" in run("matchup", "--site", site, *files, "--bbox", "0,0,1,1")[2]
