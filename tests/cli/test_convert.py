"""``satpy-nsmc convert``."""

import csv
import shutil

import numpy as np
import pytest
import rasterio
import xarray as xr

from satpy_nsmc import get_area
from satpy_nsmc.cli import main
from tests.builders import avhrr, synthetic
from tests.builders import awx as handmade
from tests.builders.atovs import File
from tests.helpers import load

COUNTS = np.tile(np.arange(0, 256, 4, dtype="u1"), (48, 1))
TBB = "FY2G_TBB_IR1_OTG_20150729_0000.AWX"


def test_netcdf_holds_a_slots_physical_values(samples, convert):
    files = sorted((samples / "awx").glob("FY2E_SEC_*"))
    status, (path,), err = convert(*files, "--to", "netcdf")
    assert (status, err) == (0, "")
    with xr.open_dataset(path) as saved:
        np.testing.assert_array_equal(saved["IR1"], load("awx", files, "IR1"))
        assert (saved["IR1"].units, saved["VIS"].units) == ("K", "%")
        assert saved[saved["IR1"].grid_mapping].grid_mapping_name == "mercator"


def test_netcdf_of_two_resolutions_is_two_files(convert, tmp_path):
    infrared = synthetic.image(tmp_path / "ir.AWX", COUNTS[:41, :41], step=0.2)
    visible = synthetic.image(tmp_path / "vis.AWX", np.full((81, 81), 100, "u1"), 4, step=0.1)
    _, paths, _ = convert(infrared, visible, "--to", "netcdf")
    assert [xr.load_dataset(path).sizes["x"] for path in paths] == [41, 81]
    _, (path,), _ = convert(
        infrared, visible, "--to", "netcdf", "-d", "overview", "-d", "IR1", "-a", "awx_mercator_15km"
    )
    assert xr.load_dataset(path)["overview"].shape == (3, 512, 512)


@pytest.mark.parametrize(
    ("make", "reader", "name", "saved"),
    [
        (lambda path: avhrr.klm().save(path), "avhrr_l1b_nsmc", "4", "CHANNEL_4"),
        (lambda path: File("1d").write(path), "atovs_l1d_nsmc", "amsua_3", "amsua_3"),
        (lambda path: synthetic.winds(path, [179, -179], [10, 12], 300, 270, 20), "awx", "wind_speed", "wind_speed"),
        (
            lambda path: synthetic.soundings(path, [0, 9], np.array([80, 70])),
            "awx",
            "air_temperature",
            "air_temperature",
        ),
    ],
)
@pytest.mark.parametrize("alone", [False, True])
def test_netcdf_of_swaths_and_points(convert, tmp_path, make, reader, name, saved, alone):
    file = make(tmp_path / "input")
    status, (path,), err = convert(file, "--to", "netcdf", *["-d", name] * alone)
    assert (status, err) == (0, "")
    with xr.open_dataset(path) as dataset:
        found = (
            dataset[saved].sortby("pressure", ascending=False) if "pressure" in dataset[saved].dims else dataset[saved]
        )
        np.testing.assert_array_equal(found, load(reader, file, name))
        np.testing.assert_array_equal(found["latitude"], load(reader, file, "latitude"))


def test_geotiff_holds_physical_values_in_place(samples, convert):
    _, (path,), err = convert(samples / "awx" / TBB, "--to", "geotiff")
    with rasterio.open(path) as saved:
        np.testing.assert_array_equal(saved.read(1), load("awx", samples / "awx" / TBB, "brightness_temperature"))
        assert saved.xy(0, 0) == pytest.approx((45, 60))
        assert (saved.count, saved.tags()["units"], np.isnan(saved.nodata), err) == (1, "K", True, "")


def test_geotiff_of_counts_and_of_a_composite(convert, tmp_path):
    _, (path,), _ = convert(synthetic.image(tmp_path / "a", COUNTS, table=None), "--to", "geotiff")
    with rasterio.open(path) as saved:
        np.testing.assert_array_equal(saved.read(1), COUNTS)
    _, (path,), _ = convert(synthetic.image(tmp_path / "a", COUNTS), "--to", "geotiff", "-d", "colorized_ir_clouds")
    with rasterio.open(path) as saved:
        assert saved.dtypes == ("uint8",) * 4


@pytest.mark.slow
def test_a_pass_to_awx_and_geotiff(convert, tmp_path):
    arguments = (avhrr.klm().save(tmp_path / "pass"), "-d", "4", "-a", "awx_lambert_5km", "--to")
    (_, (image,), _), (_, (tiff,), _) = (
        convert(*arguments, "awx", "-w", "byte_order=big"),
        convert(*arguments, "geotiff"),
    )
    back = load("awx", image, "4")
    assert (back.attrs["area"], image.read_bytes()[14:16]) == (get_area("awx_lambert_5km"), b"\0\x28")
    with rasterio.open(tiff) as saved:
        assert np.isfinite(saved.read(1)).sum() > 2000
        np.testing.assert_allclose(back, saved.read(1), atol=0.35, rtol=0)


@pytest.mark.parametrize("target", ["l1c", "bufr"])
def test_a_sounder_keeps_its_angles(convert, tmp_path, target):
    file = File("amsua").write(tmp_path / "input")
    status, (path,), err = convert(file, "--to", target)
    assert (status, err, path.read_bytes()[:4] == b"BUFR") == (0, "", target == "bufr")
    for name in ("15", "solar_zenith_angle"):
        np.testing.assert_allclose(load("sounder_l1c_nsmc", path, name), load("amsua_l1c_nsmc", file, name), atol=0.01)
    _, (part,), _ = convert(file, "--to", target, "-d", "3")
    assert load("sounder_l1c_nsmc", part, "15").isnull().all()


def test_csv_of_points(convert, tmp_path):
    winds = handmade.points(tmp_path / "w", 101, [handmade.wind_record(-6157, 10690, 369, 268, 25)])
    _, (path,), _ = convert(winds, "--to", "csv")
    assert path.read_text().splitlines() == [
        "time,longitude,latitude,air_pressure,wind_from_direction,wind_speed,air_temperature",
        "2023-03-29T23:30:00Z,106.9,-61.57,369.0,268.0,25.0,",
    ]
    _, (path,), _ = convert(synthetic.soundings(tmp_path / "s", [0], np.array([50])), "--to", "csv")
    (row,) = csv.DictReader(path.read_text().splitlines())
    assert row["air_temperature_500hpa"] == "265.0"


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["--to", "geotiff"], "add -a awx_lambert_5km"),
        (["--to", "awx"], "-a awx_lambert_5km"),
        (["--to", "awx", "-w", "byte_ordr=big"], "no option 'byte_ordr'; it has kind, byte_order"),
        (["--to", "csv"], "CSV is for points"),
        (["--to", "bufr"], "is for sounders"),
        (["--to", "l1c", "-a", "awx_lambert_5km"], "-a does not apply"),
        (["--to", "netcdf", "-d", "9"], "no dataset '9'"),
        (["--to", "netcdf", "-d", "telemetry", "-a", "awx_lambert_5km"], "telemetry is not located"),
        (["--to", "awx", "-a", "euro4"], "outside the area"),
    ],
)
def test_an_expected_error_is_one_line_and_leaves_nothing(convert, tmp_path, args, words):
    status, paths, err = convert(avhrr.klm().save(tmp_path / "pass"), *args)
    assert (status, paths, err.count("\n")) == (1, [], 1)
    assert words in err


@pytest.mark.parametrize("more", [[], ["--overwrite"]])
def test_an_input_is_never_overwritten(samples, tmp_path, capsys, more):
    file = shutil.copy(samples / "awx" / TBB, tmp_path)
    assert main(["convert", file, "--to", "awx", "-o", str(tmp_path), *more]) == 1
    assert "would overwrite an input" in capsys.readouterr().err
    assert (tmp_path / TBB).read_bytes() == (samples / "awx" / TBB).read_bytes()


def test_regions_that_share_a_sat2004_name_are_kept_apart_also_between_runs(convert, tmp_path):
    tiles = [synthetic.grid(tmp_path / f"{west}.AWX", 19, np.full((4, 4), west, "u1"), west) for west in (90, 95, 100)]
    paths = convert(*tiles[:2], "--to", "awx")[1] + convert(tiles[2], "--to", "awx")[1]
    assert [load("awx", path, "brightness_temperature").max() for path in paths] == [90, 95, 100]
    assert convert(tiles[2], "--to", "awx")[1] == []


def test_a_directory_with_braces(tmp_path):
    file = synthetic.image(tmp_path / "a", COUNTS)
    for target in ("netcdf", "geotiff", "awx"):
        assert main(["convert", str(file), "--to", target, "-o", str(tmp_path / "{name}")]) == 0
    assert len(list((tmp_path / "{name}").iterdir())) == 3
