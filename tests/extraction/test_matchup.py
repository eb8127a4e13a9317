"""Matching passes with a site."""

import csv
import datetime as dt
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image
from pyproj import Proj
from pyresample import create_area_def
from pyresample.geometry import SwathDefinition
from satpy import DataQuery, Scene
from satpy.area import get_area_def

from satpy_nsmc import matchup
from satpy_nsmc.cli import main
from satpy_nsmc.resampling.locating import locate
from tests.builders import avhrr, synthetic
from tests.builders.calsite import save, typed
from tests.helpers import distance_km, load

TIME = dt.datetime(2019, 3, 12, 4)


def site_file(directory, lon, lat, time, rows=((0, "Y"),)):
    """Each row's value is its minutes after *time*."""
    rows = [f"{time + dt.timedelta(minutes=minutes):%H%M%S}, {mark}: {minutes}" for minutes, mark in rows]
    descriptors = [f"LON:{lon}", f"LAT:{lat}", f"DATE:{time:%Y%m%d}"]
    return save(directory, typed(rows, descriptors=descriptors, variables=["AT, air temperature, ℃"]), "site.txt")


@pytest.fixture
def target(tmp_path):
    """A pass with a cold target of 3 by 3 pixels, one of them lost."""
    counts = np.full((30, 2048, 5), 400)
    counts[19:22, 1499:1502, 3] = [[800, 802, 804], [806, 808, 810], [812, 814, 0]]
    truth = avhrr.swath()
    return avhrr.klm(truth=truth, counts=counts).save(tmp_path / "pass"), truth


def test_a_known_target_in_a_swath(tmp_path, target):
    file, truth = target
    rows = [(-20, "Y"), (1, "N"), (7, "Y"), (40, "Y")]
    site = site_file(tmp_path, truth.lons[20, 1500], truth.lats[20, 1500], avhrr.START, rows)
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[file])
    found = matchup(scene, site).set_index(match="channel")
    assert (found["match"].values.tolist(), scene.keys()) == (["1", "2", "3a", "3b", "4", "5"], [])
    row, box = found.sel(match="4"), load("avhrr_l1b_nsmc", file, "4")[19:22, 1499:1502]
    assert [row[key].item() for key in ("status", "line", "pixel", "valid_count", "counts_mean", "ground_AT")] == [
        *("matched", 20, 1500, 8, 807, 7)
    ]
    np.testing.assert_allclose(
        [row["mean"], row["std"], row["counts_std"]], [box.mean(), box.std(), 21**0.5], rtol=1e-4
    )
    assert row["sensor_zenith_angle"] == load("avhrr_l1b_nsmc", file, "sensor_zenith_angle")[20, 1500]
    assert row["time_difference"].item() == pytest.approx(7 * 60 - 20 / 6, abs=1)
    assert [(key, row[key].item()) for key in list(found)[-2:]] == [
        ("satellite_files", "pass"),
        ("site_file", "site.txt"),
    ]
    assert found["status"].sel(match="3a") == "no valid pixels"

    scene.load(["4"])
    wide = matchup(scene, site, box=5, window=dt.timedelta(minutes=5)).isel(match=0)
    assert (wide["valid_count"], wide["status"], len(scene.keys())) == (24, "no ground measurement", 1)
    assert np.isnan(wide["ground_AT"])


def swath_scene(west=179.9, **attrs):
    lats, lons = np.meshgrid([*np.arange(5) / 100, 1, 1.01], west + np.arange(20) / 100, indexing="ij")
    scene, area = Scene(), SwathDefinition((lons + 180) % 360 - 180, lats)
    values = np.arange(140.0).reshape(7, 20)
    scene["own"] = xr.DataArray(values, dims=("y", "x"), attrs={"area": area, "start_time": TIME, **attrs})
    return scene


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [
        (-179.999, 0.02, (2, 10, 9)),
        (179.896, -0.004, (0, 0, 4)),
        *(
            (lon, lat, (-1, -1, 0))
            for lon, lat in ((179.894, 0.02), (180, -0.006), (180, 0.05), (180, 0.5), (0, 0.02), (180, 60))
        ),
    ],
)
def test_beyond_an_edge_or_in_a_gap_is_a_miss(tmp_path, lon, lat, expected):
    row = matchup(swath_scene(), site_file(tmp_path, lon, lat, TIME)).isel(match=0)
    assert tuple(row[key] for key in ("line", "pixel", "valid_count")) == expected
    assert (
        (row["status"] == "site not covered")
        == np.isnan(row["mean"])
        == np.isnan(row["ground_AT"])
        == (expected[0] < 0)
    )


def test_an_even_box_surrounds_the_site(tmp_path):
    assert matchup(swath_scene(), site_file(tmp_path, 179.957, 0.013, TIME), box=2)["mean"] == (25 + 26 + 45 + 46) / 4


@pytest.mark.parametrize(("lon", "value"), [(-178.6, 203), (179, 200), (-170, np.nan)])
def test_a_grid_across_180_degrees(tmp_path, lon, value):
    file = synthetic.grid(tmp_path / "grid", 19, np.array([[200, 201, 202, 203]] * 2, "u1"), west=179, step=0.75)
    found = matchup(Scene(reader="awx", filenames=[file]), site_file(tmp_path, lon, 50, synthetic.NOON), box=1)
    np.testing.assert_array_equal(found["mean"], [value])


@pytest.mark.parametrize(
    ("band", "nanometres"), [((0.58, 0.63, 0.68), 670), (0.9, 870), ((10, 11, 12), np.nan), ((0.6, 0.61, 0.62), 630)]
)
def test_of_spectra_the_channels_wavelength_is_taken(tmp_path, band, nanometres):
    rows = ["040000, 440, Y: 1", "040000, 870, Y: 1", "040100, 670, Y: 1", "040200, 630, Y: 1"]
    text = typed(rows, ["TIME:", "WL-wavelength-4-440~870-nm"], ["LON:180", "LAT:0.02", "DATE:20190312"])
    np.testing.assert_array_equal(
        matchup(swath_scene(wavelength=band), save(tmp_path, text))["ground_WL"], [nanometres]
    )


def test_the_box_is_where_the_measurement_was_made(tmp_path):
    text = typed(["179.92, 040000, N: 1", "179.97, 041000, Y: 2"], ["LON:", "TIME:"], ["LAT:0.02", "DATE:20190312"])
    assert matchup(swath_scene(), save(tmp_path, text))["pixel"] == 7


def test_of_two_sites_the_covered_one_is_matched(tmp_path):
    text = typed(["100, 040000, Y: 1", "179.97, 041000, Y: 2"], ["LON:", "TIME:"], ["LAT:0.02", "DATE:20190312"])
    row = matchup(swath_scene(), save(tmp_path, text)).isel(match=0)
    assert (row["status"], row["longitude"], row["ground_AT"]) == ("matched", 179.97, 2)
    row = matchup(swath_scene(), tmp_path / "file", window=dt.timedelta(minutes=5)).isel(match=0)
    assert (row["status"], row["longitude"]) == ("no ground measurement", 179.97)


@pytest.mark.parametrize("lazy", [False, True])
def test_sites_among_views_in_groups_of_four_are_covered(tmp_path, lazy):
    """IASI's line is 30 groups 50 km apart, each of four views 18 km apart."""
    across = (50 * np.arange(30)[:, None] + [9, 9, -9, -9]).ravel()
    along = 50 * np.arange(20)[:, None] + np.tile([9, -9, -9, 9], 30)
    lons, lats = np.broadcast_arrays(100 + across / 111.2, along / 111.2)
    numbers = np.arange(lons.size, dtype=float).reshape(lons.shape)
    arrays = [xr.DataArray(values, dims=("y", "x")) for values in (lons, lats, numbers)]
    *positions, data = (each.chunk(y=7) for each in arrays) if lazy else arrays
    scene = Scene()
    scene["a"] = data.assign_attrs(area=SwathDefinition(*positions), start_time=TIME)
    for lon, lat in [(100.22, 0.22), (105.17, 6.96), (112.4, 4.3), (106.05, 8.3)]:
        row = matchup(scene, site_file(tmp_path, lon, lat, TIME), box=1).isel(match=0)
        assert (row["status"], row["mean"]) == ("matched", distance_km(lons, lats, lon, lat).argmin())
    assert matchup(scene, site_file(tmp_path, 99.8, 1, TIME))["status"] == "site not covered"


def test_overlapping_scans_leave_no_holes():
    lines, growth = np.arange(40)[:, None], np.linspace(1, 1.6, 60)
    lats = 40 + 0.009 * (lines // 10 * 10 + (lines % 10 - 4.5) * growth)
    swath = SwathDefinition(94 + 0.012 * np.arange(60) + 0 * lats, lats)
    # Round the seam between two scans, where the step from one to the next passes through zero.
    for lon in (94.1, 94.13, 94.16, 94.3):
        assert all(locate(swath, lon, lat).distance < 0.9 for lat in np.linspace(40.03, 40.06, 9))


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (get_area_def("msg_seviri_fes_3km"), (-1, -1)),
        (get_area_def("goes_east_abi_f_2km"), (-1, -1)),
        (
            create_area_def(
                "rotated",
                "+proj=ob_tran +o_proj=longlat +o_lat_p=52.86 +o_lon_p=0 +lon_0=94.32 +R=6371000",
                shape=(11, 21),
                area_extent=(-5, -5, 5, 5),
            ),
            (2, 10),
        ),
    ],
)
def test_other_maps(tmp_path, area, expected):
    scene, start = Scene(), dt.datetime(2019, 3, 12, 12, tzinfo=dt.timezone(dt.timedelta(hours=8)))
    scene["a"] = xr.DataArray(
        np.broadcast_to(1.0, area.shape), dims=("y", "x"), attrs={"area": area, "start_time": start}
    )
    row = matchup(scene, site_file(tmp_path, 94.32, 40.14, TIME)).isel(match=0)
    assert (row["line"], row["pixel"], row["time"]) == (*expected, np.datetime64(TIME))
    assert not row["distance"] > 35


def test_satpys_own_reader(tmp_path):
    truth = avhrr.swath()
    file = avhrr.klm("aapp", counts=400).save(tmp_path / f"hrpt_noaa18_{avhrr.START:%Y%m%d_%H%M}_12345.l1b")
    site = site_file(tmp_path, truth.lons[20, 1500], truth.lats[20, 1500], avhrr.START)
    theirs, ours = (matchup(Scene([str(file)], f"avhrr_l1b_{name}"), site, "3b") for name in ("aapp", "nsmc"))
    for key in ("line", "pixel", "mean", "solar_zenith_angle", "sensor_zenith_angle"):
        np.testing.assert_allclose(theirs[key], ours[key], atol=0.05)


def test_mixed_resolutions(tmp_path):
    scene = Scene()
    for name, size in (("fine", 40), ("coarse", 10), ("solar_zenith_angle", 5)):
        area = create_area_def(name, 4326, shape=(size, size), area_extent=(94, 40, 95, 41))
        scene[name] = xr.DataArray(area.get_lonlats()[0], dims=("y", "x"), attrs={"area": area, "start_time": TIME})
    found = (
        matchup(scene, site_file(tmp_path, 94.32, 40.14, TIME)).set_index(match="channel").sel(match=["fine", "coarse"])
    )
    np.testing.assert_allclose([found["mean"], found["solar_zenith_angle"]], [[94.3125, 94.35], [94.3, 94.3]])


def test_modified_composed_and_resampled(tmp_path, target):
    file, truth = target
    lon, lat = truth.lons[20, 1500], truth.lats[20, 1500]
    site, scene = site_file(tmp_path, lon, lat, avhrr.START), Scene([file], "avhrr_l1b_nsmc")
    found = matchup(scene, site, ["1", DataQuery(name="1", modifiers=("sunz_corrected",))])
    assert (found["channel"].values.tolist(), found["time"][0]) == (["1", "1 sunz_corrected"], found["time"][1])

    scene.load(["overview"], generate=False)
    matchup(scene, site)
    area = create_area_def(
        "site", {"proj": "laea", "lon_0": lon, "lat_0": lat}, shape=(5, 5), resolution=500, center=(0, 0)
    )
    assert "overview" in scene.resample(area)
    with pytest.raises(ValueError, match=r"one band .* overview cannot"):
        matchup(scene.resample(area), site)
    row = matchup(scene.resample(area, unload=False), site, ["4"], box=1).isel(match=0)
    assert (row["line"], row["pixel"], row["mean"]) == (2, 2, scene["4"][20, 1500])


def test_a_measurement_with_only_a_date_serves_its_day(tmp_path):
    text = typed(["20190311, Y: 1", "20190312, Y: 2"], ["DATE:"], ["LON:180", "LAT:0.02"])
    assert matchup(swath_scene(), save(tmp_path, text))["ground_AT"] == 2


def command(tmp_path, capsys, *args):
    status = main(["matchup", *map(str, args), "-o", str(tmp_path / "out")])
    out, err = capsys.readouterr()
    return status, [Path(line) for line in out.splitlines()], err


def test_real_files_at_dunhuang(samples, tmp_path, capsys):
    site = site_file(tmp_path, "+094:19:12.00", "+040:08:24.00", dt.datetime(2023, 2, 17), [(12, "Y")])
    files = [
        samples / "awx" / name for name in ("ANI_IR2_R01_20230217_0800_FY2G.AWX", "FY2E_SEC_IR1_MLS_20130625_0000.AWX")
    ]
    status, (table, plot), err = command(tmp_path, capsys, "--site", site, *files)
    assert (status, err) == (0, f"satpy-nsmc: note: {files[1]}: site not covered\n")
    missed, row = csv.DictReader(table.read_text().splitlines())
    assert (missed["status"], missed["mean"]) == ("site not covered", "")

    # The pixels and their temperatures, straight from the bytes.
    x, y = Proj("+proj=lcc +lat_0=35 +lon_0=100 +lat_1=30 +lat_2=60 +R=6378137")(94.32, 40.14)
    line, pixel, content = int(600 - y / 4908.65), int(600 + x / 4908.65), files[0].read_bytes()
    counts = np.frombuffer(content, "u1", offset=3600).reshape(1200, 1200)[line - 1 : line + 2, pixel - 1 : pixel + 2]
    kelvins = np.frombuffer(content, "<u2", 1024, 104)[4 * counts.astype(int)] / 100
    keys = ("line", "pixel", "mean", "std", "valid_count", "counts_mean", "ground_AT", "time_difference")
    expected = [line, pixel, kelvins.mean(), kelvins.std(), 9, counts.mean(), 12, 720]
    np.testing.assert_allclose([float(row[key]) for key in keys], expected, rtol=1e-4)
    assert (np.asarray(Image.open(plot).convert("RGB")) == (31, 119, 180)).all(axis=-1).sum() > 100


def test_a_real_file_with_only_counts(samples, tmp_path):
    scene = Scene([samples / "awx" / "201709060700_B03.awx"], "awx")
    row = matchup(scene, site_file(tmp_path, 99.06, 51.34, dt.datetime(2017, 9, 6, 7)), box=1).isel(match=0)
    assert [row[key].item() for key in ("status", "line", "pixel", "mean", "counts_mean")] == [
        "matched",
        128,
        113,
        55,
        55,
    ]


def test_netcdf_and_a_bad_file(tmp_path, capsys, target):
    file, truth = target
    site = site_file(tmp_path, truth.lons[20, 1500], truth.lats[20, 1500], avhrr.START)
    (tmp_path / "bad.l1b").touch()
    status, (table, _), err = command(
        tmp_path, capsys, "--site", site, tmp_path, "--to", "netcdf", "-d", "4", "--box", "1"
    )
    assert (status, err.count("\n")) == (1, 1)
    xr.testing.assert_equal(xr.load_dataset(table), matchup(Scene([file], "avhrr_l1b_nsmc"), site, ["4"], 1))


@pytest.mark.parametrize(
    ("descriptors", "args", "words"),
    [
        (["DATE:20190312"], [], "gives no longitude"),
        (["LON:1", "LAT:1", "DATE:20190312"], ["--variable", "X"], "no variable 'X', but AT"),
        (["LON:1", "LAT:1", "DATE:20190312"], ["-d", "9"], "no dataset '9'"),
        (["LON:1", "LAT:1", "DATE:20190312"], ["-d", "telemetry"], "telemetry cannot"),
    ],
)
def test_an_expected_error_is_one_line(tmp_path, capsys, target, descriptors, args, words):
    site = save(tmp_path, typed(["010000, Y: 1"], descriptors=descriptors))
    status, paths, err = command(tmp_path, capsys, "--site", site, target[0], *args)
    assert (status, paths, err.count("\n")) == (1, [], 1)
    assert words in err
