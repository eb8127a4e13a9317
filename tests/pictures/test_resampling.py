"""Swaths on maps: where the values land, what is covered, and which map is chosen."""

import numpy as np
import pytest
import xarray as xr
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import get_area
from satpy_nsmc.cli.demo import orbit
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.pictures.choice import default_swath_datasets
from satpy_nsmc.pictures.placing import fitting_area, positions
from satpy_nsmc.pictures.plane import Plane
from satpy_nsmc.pictures.render import save_picture
from satpy_nsmc.resampling import resample
from tests.builders import synthetic
from tests.helpers import distance_km

LAMBERT = get_area("awx_lambert_5km").aggregate(x=2, y=2)
ARCTIC = create_area_def("arctic", "+proj=stere +lat_0=90", shape=(500, 500), area_extent=(-3e6, -3e6, 3e6, 3e6))
#: Views, seconds a line, and the outermost view's angle.
SCANS = {"AMSU-A": (30, 8, 48.33), "HIRS": (56, 6.4, 49.5), "MWHS": (98, 8 / 3, 53.35), "AVHRR": (2048, 1 / 6, 55.37)}


def on(area, data, **options):
    scene = Scene()
    scene["1"] = data
    return resample(scene, area, **options)["1"]


def pixels(area, lon, lat):
    column, row = (np.ma.atleast_1d(index) for index in area.get_array_indices_from_lonlat(lon.ravel(), lat.ravel()))
    on_map = ~(np.ma.getmaskarray(column) | np.ma.getmaskarray(row))
    return row.data[on_map], column.data[on_map]


def at(result, lon, lat):
    return result.values[pixels(result.attrs["area"], lon, lat)]


@pytest.mark.parametrize(("area", "start"), [(LAMBERT, 0), (ARCTIC, 1100)], ids=["China", "pole"])
@pytest.mark.parametrize("instrument", ["AMSU-A", "HIRS", "MWHS", pytest.param("AVHRR", marks=pytest.mark.slow)])
def test_a_swath_is_covered_to_its_edges_and_no_further(instrument, area, start):
    views, period, widest = SCANS[instrument]
    result = on(area, synthetic.sounder((start, start + 100), views, period, widest))
    inside = at(result, *orbit.positions(start + np.linspace(2, 88, 200), np.linspace(-widest, widest, 999) * 0.998))
    assert inside.size > 100_000
    assert np.isfinite(inside).all()
    # Below the satellite, a line before the first. A radius that suits the outer views would reach it.
    assert np.isnan(at(result, *orbit.positions(np.array([start - period - 2]), np.zeros(1)))).tolist() == [True]


def test_thinned_values_land_within_half_a_pixel():
    lon, lat = orbit.positions(np.arange(0, 100, 1 / 6), np.linspace(-55.37, 55.37, 2048))
    taken = on(LAMBERT, synthetic.swath(lon, lat, np.arange(lon.size, dtype="u4").reshape(lon.shape)), thin=True)
    assert (taken.dtype, taken.attrs["_FillValue"]) == (np.uint64, 2**64 - 1)
    inner = pixels(LAMBERT, lon[30:-30, 10:-10], lat[30:-30, 10:-10])
    index = taken.values[inner]
    there = (each[inner] for each in LAMBERT.get_lonlats())
    assert distance_km(lon.ravel()[index], lat.ravel()[index], *there).max() < 5.2


def test_unlocated_lines_leave_a_gap_and_a_stray_position_no_blot():
    seconds, angles = np.arange(0, 320, 8.0), np.linspace(-48.33, 48.33, 30)
    lon, lat = orbit.positions(seconds, angles)
    lon[10:15] = lat[30, 0] = np.nan
    lon[25, 12], lat[25, 12] = 80, 35
    result = on(LAMBERT, synthetic.swath(lon, lat, np.ones(lon.shape)))
    assert np.isnan(at(result, *orbit.positions(seconds[12:13], angles[5:-5]))).all()
    assert np.isfinite(at(result, *orbit.positions(np.r_[0:72, 120:190], np.linspace(-48, 48, 99)))).all()
    assert np.isnan(at(result, np.array([82.0]), np.array([35.0]))).tolist() == [True]


def test_flags_and_levels_keep_their_values(tmp_path):
    channel = synthetic.sounder((0, 200))
    codes = np.random.default_rng(0).choice(np.array([0, 4, 255], "u1"), channel.shape)
    scene = Scene()
    scene["flags"] = channel.copy(data=codes).assign_attrs(name="flags", flag_masks=np.array([4], "u1"))
    scene["counts"] = channel.copy(data=codes).assign_attrs(name="counts", _FillValue=0)
    scene["profile"] = (channel + xr.DataArray([0, 10], dims="level")).assign_attrs(channel.attrs, name="profile")
    scene["line"] = xr.DataArray(np.arange(25), dims="y")
    local = resample(scene, LAMBERT)
    assert (np.unique(local["flags"]).tolist(), local["flags"].attrs["_FillValue"]) == ([0, 4, 255, 65535], 65535)
    assert (np.unique(local["counts"]).tolist(), local["counts"].dtype) == ([0, 4, 255], np.uint8)
    assert local["profile"].dims == ("y", "x", "level")
    np.testing.assert_allclose(local["profile"].diff("level").mean(), 10)
    assert local["line"].shape == (25,)
    save_picture(tmp_path / "profile.png", local["profile"])


def test_a_grid_agrees_with_satpys_nearest(tmp_path):
    counts = np.random.default_rng(0).integers(1, 255, (60, 80), "u1")
    scene = Scene(reader="awx", filenames=[synthetic.image(tmp_path / "a.AWX", counts)])
    scene.load(["IR1"])
    ours, satpys = resample(scene, LAMBERT)["IR1"], scene.resample(LAMBERT, radius_of_influence=15_000)["IR1"]
    covered = satpys.notnull().values
    assert (ours.values[covered] == satpys.values[covered]).mean() > 0.999
    np.testing.assert_array_equal(ours.x, satpys.x)


def test_a_miss_is_an_error():
    with pytest.raises(UsageError, match="outside the area arctic"):
        on(ARCTIC, synthetic.sounder((0, 100)))
    with pytest.raises(UsageError, match="no positions"):
        on(ARCTIC, synthetic.swath(*np.full((3, 4, 4), np.nan)))


@pytest.mark.parametrize(
    ("seconds", "projection"),
    [
        ((-400, 400), "Equidistant"),
        ((100, 550), "Lambert"),
        ((700, 1600), "Polar"),
        ((3800, 4700), "Polar"),
        ((0, 8), "Equidistant"),
    ],
)
@pytest.mark.parametrize("turn", [0, 60])
def test_the_fitted_map_holds_the_swath_tightly(seconds, projection, turn):
    lon, lat = positions(synthetic.sounder(seconds).attrs["area"])
    lon = (lon + turn + 180) % 360 - 180
    area = fitting_area(synthetic.swath(lon, lat, lat).attrs["area"])
    plane = Plane(area)
    assert area.crs.coordinate_operation.method_name.startswith(projection)
    assert plane.contains(plane.project(lon.ravel(), lat.ravel())).all()
    assert max(plane.width, plane.height) < 8e6


def test_an_orbit_gets_the_whole_world():
    area = fitting_area(synthetic.sounder((0, 6120)).attrs["area"])
    assert area.shape == (600, 1200)
    np.testing.assert_allclose(area.get_lonlat(0, 0), (-179.85, 89.85), atol=0.01)


@pytest.mark.slow
def test_a_swath_across_180_degrees_gets_a_tight_map_without_holes():
    lat, lon = np.mgrid[10:30:40j, 170:190:40j]
    lon = (lon + 180) % 360 - 180
    lon[0, 0] = np.nan
    data = synthetic.swath(lon, lat, lat)
    area = fitting_area(data.attrs["area"])
    assert Plane(area).ground_width == pytest.approx(21 * 111e3, rel=0.05)
    assert np.isfinite(on(area, data).values[100:-100, 100:-100]).all()


def test_few_of_many_channels_are_drawn_unasked():
    datasets = {str(number): {"calibration": {"brightness_temperature": {}}} for number in range(1, 1371)}
    names = default_swath_datasets({"wind_speed": {"coordinates": ()}, **datasets})
    assert (len(names), names[0], names[-1]) == (8, "1", "1370")
