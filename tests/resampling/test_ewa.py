"""The ``ewa`` resampler leaves no holes in long swaths, through Satpy alone and through our own ``resample``."""

import datetime as dt
import pickle

import h5py
import numpy as np
import pytest
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc.cli.demo import hrpt, orbit, sounders
from satpy_nsmc.core.area import rows_per_scan
from satpy_nsmc.resampling import resample
from satpy_nsmc.resampling.placement import crop
from tests.builders import fy3
from tests.builders import mvisr as fy1

WAYS = {
    "satpy": lambda scene, area: scene.resample(area, resampler="ewa"),
    "ours": lambda scene, area: resample(scene, area, "ewa"),
}


def opened(reader, *files):
    scene = Scene(reader=reader, filenames=files)
    scene.load(["4"])
    return scene


def fy3_orbit(path, lines, first=0, unlocated=()):
    """Write a granule whose 1000 lines would go once round the Earth."""
    lons, lats = orbit.positions(6.0 * np.arange(first, first + lines), np.linspace(-49, 49, 98))
    lons[list(unlocated)] = lats[list(unlocated)] = 65535
    with h5py.File(fy3.write(path, lines=lines, later=2 * first), "r+") as file:
        file["Geolocation/Longitude"][:], file["Geolocation/Latitude"][:] = lons, lats
    return path


def assert_no_holes(scene, way, line, view, metres):
    """Resample around a view, to pixels that are smaller than the views, and compare with the values there."""
    lon, lat = (float(each[line, view]) for each in scene["4"].attrs["area"].get_lonlats())
    centre = {"proj": "laea", "lon_0": lon, "lat_0": lat}
    area = create_area_def("around", centre, resolution=metres, shape=(16, 16), center=(0, 0))
    found = WAYS[way](scene, area)["4"].values
    near = scene["4"][max(0, line - 14) : line + 15, max(0, view - 14) : view + 15].values
    assert np.isnan(found).sum() == 0
    assert np.nanmin(near) - 0.01 <= found.min() <= found.max() <= np.nanmax(near) + 0.01


@pytest.mark.parametrize(("lines", "way"), [(1000, "satpy"), (999, "satpy"), (999, "ours"), (997, "ours")])
def test_an_orbit_whose_first_line_has_no_positions(tmp_path, lines, way):
    scene = opened(fy3.READER, fy3_orbit(tmp_path / "orbit", lines, unlocated=[0]))
    for line in (8, 500, lines - 4):
        assert_no_holes(scene, way, line, 6, 8000)


@pytest.mark.parametrize("way", WAYS)
def test_joined_granules(tmp_path, way):
    scene = opened(fy3.READER, fy3_orbit(tmp_path / "a", 499), fy3_orbit(tmp_path / "b", 503, first=499))
    assert_no_holes(scene, way, 499, 6, 8000)


@pytest.mark.parametrize("unlocated", [[100], [101], [99, 101]])
def test_the_neighbours_of_a_line_without_positions_keep_their_footprints(tmp_path, unlocated):
    scene = opened(fy3.READER, fy3_orbit(tmp_path / "orbit", 200, unlocated=unlocated))
    for line in {line + side for line in unlocated for side in (-1, 1)}:
        assert_no_holes(scene, "ours", line, 6, 2000)


def test_a_gap_between_granules_stays_empty(tmp_path):
    scene = opened(fy3.READER, fy3_orbit(tmp_path / "a", 11), fy3_orbit(tmp_path / "b", 11, first=21))
    lon, lat = (each.item() for each in orbit.positions(np.array([6.0 * 13]), np.zeros(1)))
    centre = {"proj": "laea", "lon_0": lon, "lat_0": lat}
    area = create_area_def("gap", centre, resolution=20_000, shape=(30, 30), center=(0, 0))
    found = resample(scene, area, "ewa")["4"].values
    assert np.isnan(found[13:17, 13:17]).all()
    assert np.isfinite(found[-1]).all()


@pytest.mark.parametrize("way", WAYS)
def test_a_part_of_a_swath(tmp_path, way):
    scene = opened(fy3.READER, fy3_orbit(tmp_path / "orbit", 1000))
    assert_no_holes(scene[1:, :], way, 995, 6, 8000)
    assert_no_holes(scene[10:47, :], way, 30, 6, 8000)
    assert_no_holes(crop(scene, (-180, -60, 180, 60), keep_swath=True), way, 500, 6, 8000)


def test_the_scans_always_divide_the_lines(tmp_path):
    swath = opened(fy3.READER, fy3_orbit(tmp_path / "orbit", 30))["4"].attrs["area"]
    parts = [swath, swath[:15, :], swath[:7, :], swath.aggregate(y=2, x=2), pickle.loads(pickle.dumps(swath))[:25, :]]
    assert [part.lons.attrs["rows_per_scan"] for part in parts] == [2, 3, 0, 0, 5]
    swath.lons.attrs["rows_per_scan"] = 10
    assert swath.lons.attrs["rows_per_scan"] == 10
    assert [rows_per_scan(lines, 2048) for lines in (1, 24, 48, 5402, 5399)] == [0, 0, 24, 37, 0]


@pytest.mark.parametrize(("lines", "way"), [(765, "satpy"), (761, "ours")])
def test_an_atovs_orbit(tmp_path, lines, way):
    (path := tmp_path / "orbit").write_bytes(sounders.atovs_pass("amsua", lines))
    assert_no_holes(opened("amsua_l1c_nsmc", path), way, lines - 4, 3, 12_000)


@pytest.mark.parametrize(("lines", "way"), [(75, "satpy"), (73, "ours")])
@pytest.mark.parametrize(("reader", "make"), [("avhrr_l1b_nsmc", hrpt.pod_pass), (fy1.READER, hrpt.mvisr_pass)])
def test_imagers_with_rounded_positions(tmp_path, reader, make, lines, way):
    (path := tmp_path / "pass").write_bytes(make(lines))
    scene = opened(reader, path)
    for view in (40, 1024):
        assert_no_holes(scene, way, lines - 9, view, 1000)


@pytest.mark.parametrize("way", WAYS)
def test_the_real_hirs_orbit(samples, way):
    scene = opened("sounder_l1c_wmo", samples / "wmo-bufr" / "metopa_hirs_orbit.bufr")
    assert scene.end_time - scene.start_time > dt.timedelta(minutes=90)
    area = create_area_def("box", "EPSG:4326", area_extent=(-45, 22, -30, 32), resolution=0.2)
    assert np.abs(WAYS[way](scene, area)["4"].values - resample(scene, area)["4"].values).mean() < 1
