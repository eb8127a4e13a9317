"""Scenes of every structure, cut to a box."""

from dataclasses import replace
from operator import methodcaller

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import get_area
from satpy_nsmc.cli.demo import hrpt, sounders
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.swath import ScanProduct
from satpy_nsmc.core.variable import ConvertingReader
from satpy_nsmc.formats import open_product
from satpy_nsmc.resampling import NoOverlapError, crop, load_cropped, resample
from satpy_nsmc.resampling.grids import grid_window
from satpy_nsmc.resampling.placement import Placement
from satpy_nsmc.resampling.swaths import lines_in_box, swath_lines
from tests.builders import synthetic
from tests.helpers import load


def loaded(path, *names, **options):
    scene = Scene(reader=open_product(path).reader, filenames=[path])
    scene.load(names, **options)
    return scene


@pytest.fixture(scope="module")
def long_pass(tmp_path_factory):
    path = tmp_path_factory.mktemp("pass") / "pass"
    path.write_bytes(hrpt.klm_pass(900))
    return path, *loaded(path, "4")["4"].attrs["area"].get_lonlats()


def around(lons, lats, row, column, degrees):
    lon, lat = float(lons[row, column]), float(lats[row, column])
    return BoundingBox(lon - degrees, lat - degrees, lon + degrees, lat + degrees)


def test_the_real_tbb_grid_is_cut_and_saved(samples, tmp_path):
    name = "brightness_temperature"
    scene = loaded(samples / "awx" / "FY2G_TBB_IR1_OTG_20150729_0000.AWX", name)
    local = crop(scene, "110,20,120,30")
    np.testing.assert_array_equal(local[name], scene[name][300:401, 650:751])
    assert scene[name].attrs["area"].shape == (1201, 1201)
    local.save_dataset(name, str(tmp_path / "a.tif"), enhance=False, dtype=np.float32)
    with rasterio.open(tmp_path / "a.tif") as saved:
        np.testing.assert_allclose(saved.bounds, (109.95, 19.95, 120.05, 30.05))
    local.save_dataset(name, str(tmp_path / "a.AWX"), writer="awx")
    back = load("awx", tmp_path / "a.AWX", name)
    np.testing.assert_array_equal(back, local[name])
    np.testing.assert_allclose(back.attrs["area"].area_extent, (109.95, 19.95, 120.05, 30.05))
    with pytest.raises(NoOverlapError, match="outside the box 0,20,10,30"):
        crop(scene, (0, 20, 10, 30))


def test_the_ends_of_a_global_grid_are_joined(tmp_path):
    values = np.tile(np.arange(60, 420, dtype="i2"), (21, 1))
    data = load("awx", synthetic.grid(tmp_path / "a.AWX", 19, values, -180, 10, 1), "brightness_temperature")
    (part,) = crop([data], "177,-2,-177,2")
    np.testing.assert_array_equal(part, data[8:13, [357, 358, 359, 0, 1, 2, 3]])
    np.testing.assert_allclose(part.x, part.attrs["area"].projection_x_coords)
    np.testing.assert_allclose(part.attrs["area"].get_lonlats()[0][0] % 360, np.arange(177, 184))
    assert (part.attrs["name"], part.attrs["_satpy_id"]) == (data.attrs["name"], data.attrs["_satpy_id"])


def test_a_waiting_composite_is_made_and_its_inputs_are_dropped(samples):
    scene = loaded(samples / "awx" / "FY2E_SEC_IR1_MLS_20130625_0000.AWX", "colorized_ir_clouds", generate=False)
    local = crop(scene, "110,20,120,30")
    assert [data.attrs["name"] for data in local] == ["colorized_ir_clouds"]
    assert local["colorized_ir_clouds"].shape[-2:] == local["colorized_ir_clouds"].attrs["area"].shape


def test_an_area_is_cut_to_the_box(tmp_path):
    counts = np.random.default_rng(0).integers(1, 255, (60, 80), "u1")
    scene, area = loaded(synthetic.image(tmp_path / "a.AWX", counts), "IR1"), get_area("awx_lambert_5km")
    window = grid_window(area, BoundingBox(118, 28, 122, 32))
    local = crop(scene, "118,28,122,32", area="awx_lambert_5km")["IR1"]
    np.testing.assert_array_equal(local, resample(scene, area)["IR1"][window[:2]])
    with pytest.raises(UsageError, match="lies outside the area"):
        crop(scene, "118,28,122,32", area="euro4")


def test_points_are_filtered(tmp_path):
    path = synthetic.winds(tmp_path / "a.AWX", [160, 170, -175, -160], [10] * 4, [500] * 4, [90] * 4, [1, 2, 3, 4])
    speed = crop(loaded(path, "wind_speed"), "170,0,-170,10")["wind_speed"]
    assert (speed.values.tolist(), speed.attrs["area"].lons.values.tolist()) == ([2, 3], [170, -175])
    with pytest.raises(NoOverlapError):
        crop(loaded(path, "wind_speed"), "0,0,10,10")


def test_what_is_not_located_is_no_miss():
    with pytest.raises(UsageError, match="not located") as raised:
        crop([synthetic.sounder((0, 50)).drop_attrs()], "0,0,10,10")
    assert not isinstance(raised.value, NoOverlapError)


@pytest.mark.slow
def test_the_sampled_search_finds_the_lines_of_a_full_one(long_pass):
    path, lons, lats = long_pass
    product, lons, lats = open_product(path), np.asarray(lons), np.asarray(lats)
    for place in [(0, 0, 0.5), (128, 1000, 0.001), (450, 2047, 0.05), (500, 900, 2), (899, 5, 1)]:
        box = around(lons, lats, *place)
        found, full = swath_lines(product, box), lines_in_box(lons, lats, box)
        np.testing.assert_allclose((found.start, found.stop), (full.start, full.stop), atol=1)
        inside = np.flatnonzero(box.contains(lons, lats).any(axis=1))
        assert inside[0] - 10 <= found.start <= inside[0] <= inside[-1] < found.stop <= inside[-1] + 10
    assert swath_lines(product, BoundingBox(0, 0, 10, 10)) is None


def test_a_pass_goes_on_a_grid_of_the_box_and_few_other_lines_are_read(long_pass, monkeypatch):
    path, lons, lats = long_pass
    box = around(lons, lats, 450, 1000, 0.4)
    local = load_cropped(Scene(reader="avhrr_l1b_nsmc", filenames=[path]), ["4"], box, [open_product(path)])["4"]
    np.testing.assert_allclose(local.attrs["area"].area_extent, tuple(box))
    assert 75 < local.shape[0] < 95
    np.testing.assert_array_equal(local, resample(loaded(path, "4"), local.attrs["area"])["4"])
    assert local.notnull().all()

    read, read_lines = [], ScanProduct.read_lines
    monkeypatch.setattr(ScanProduct, "read_lines", lambda self, *lines: read.extend(lines) or read_lines(self, *lines))
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[path])
    local = load_cropped(scene, ["4"], box, [open_product(path)])["4"]
    read.clear()
    local.compute()
    assert 300 < min(read) < max(read) < 600


@pytest.mark.parametrize("resampler", [None, "ewa"])
def test_a_swath_across_180_degrees_fills_both_sides(resampler):
    lons, lats = np.meshgrid((np.arange(160, 200, 0.5) + 180) % 360 - 180, np.arange(-10, 20, 0.5))
    (local,) = crop([synthetic.swath(lons, lats, lons % 360)], "170,0,-170,10", resampler=resampler)
    np.testing.assert_allclose(local, local.attrs["area"].get_lonlats()[0] % 360, atol=0.26)


def test_a_swath_can_stay_lines_with_their_own_fields(tmp_path):
    (path := tmp_path / "pass").write_bytes(sounders.atovs_pass("amsua", 60))
    scene = loaded(path, "1", "scan_line_number", "latitude")
    box = around(*scene["1"].attrs["area"].get_lonlats(), 30, 15, 1)
    lines = swath_lines(open_product(path), box)
    local = crop(scene, box, keep_swath=True)
    assert 15 < lines.start < 30 < lines.stop < 45
    for name in ("1", "scan_line_number", "latitude"):
        np.testing.assert_array_equal(local[name], scene[name][lines])
    np.testing.assert_array_equal(local["1"].attrs["area"].lats, local["latitude"])


@pytest.mark.parametrize("dtype", ["f4", "i2"])
@pytest.mark.parametrize(
    ("box", "area", "resampler"),
    [
        ("177,-2,-177,2", None, None),
        (None, "coarse", None),
        ("-10,-5,10,5", "coarse", None),
        ("-10,-5,10,5", "own", None),
        (None, "coarse", "gradient_search"),
    ],
)
def test_a_variable_is_placed_as_its_dataset_is(tmp_path, dtype, box, area, resampler):
    values = np.random.default_rng(0).integers(100, 250, (21, 360), "u1")
    path = synthetic.grid(tmp_path / "a.AWX", 19, values, -180, 10, 1)
    variable = open_product(path).describe("brightness_temperature")
    variable = replace(variable, reader=ConvertingReader(variable.reader, methodcaller("astype", dtype)), dtype=dtype)
    coarse = create_area_def("coarse", "EPSG:4326", shape=(17, 23), area_extent=(-20, -20, 21, 21))
    placement = Placement(box and BoundingBox.parse(box), {"coarse": coarse, "own": variable.area}.get(area), resampler)
    (expected,) = placement.place_arrays([load("awx", path, "brightness_temperature").astype(dtype)])
    placed = placement.plan(variable.area).place_variable(variable)
    np.testing.assert_array_equal(placed.read(), expected, strict=True)
    for start, stop in [(0, 1), (2, 4)]:
        np.testing.assert_array_equal(placed.read(start, stop), expected[start:stop])
    assert placed.area == expected.attrs["area"]
    np.testing.assert_equal(placed.attrs.get("_FillValue"), expected.attrs.get("_FillValue"))


def test_grids_that_differ_only_in_their_prime_meridian_are_resampled():
    extent = (-180, -10, 180, 10)
    from_0, from_180 = (
        create_area_def("a", f"+proj=longlat +pm={pm}", shape=(2, 36), area_extent=extent) for pm in (180, 0)
    )
    data = xr.DataArray(from_0.get_lonlats()[0] % 360, dims=("y", "x"), attrs={"area": from_0})
    (moved,) = Placement(area=from_180).place_arrays([data])
    np.testing.assert_allclose(moved, from_180.get_lonlats()[0] % 360)
