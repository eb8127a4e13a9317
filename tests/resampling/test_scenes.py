"""Scenes through every kind of resampler, against ``Scene.resample``."""

import numpy as np
import pytest
import xarray as xr
from satpy import Scene
from scipy.ndimage import binary_erosion

from satpy_nsmc import get_area
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.resampling import resample
from tests.builders import synthetic

AREA = get_area("awx_lambert_5km").aggregate(x=8, y=8)


def sounder():
    scene = Scene()
    scene["1"] = synthetic.sounder((0, 200))
    return scene


@pytest.fixture
def image(tmp_path):
    counts = np.random.default_rng(0).integers(1, 255, (60, 80), "u1")
    scene = Scene(reader="awx", filenames=[synthetic.image(tmp_path / "a.AWX", counts)])
    scene.load(["IR1"])
    return scene


def test_a_fine_pass_gives_satpys_nearest_values(tmp_path):
    (path := tmp_path / "pass").write_bytes(hrpt.klm_pass(200))
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[path])
    scene.load(["4"])
    area = get_area("awx_lambert_5km")[650:950, 600:]
    theirs = scene.resample(area, radius_of_influence=5000)["4"].values
    np.testing.assert_array_equal(resample(scene, area, radius_of_influence=5000)["4"], theirs)
    ours = resample(scene, area)["4"].values
    assert np.isfinite(ours).sum() > 10_000
    np.testing.assert_array_equal(ours[np.isfinite(ours)], theirs[np.isfinite(ours)])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bilinear", {"radius_of_influence": 200_000}),
        ("ewa", {"rows_per_scan": 0, "weight_delta_max": 10.0}),
        ("bucket_avg", {}),
        ("bucket_count", {}),
        ("gradient_search", {}),
        ("nearest", {"radius_of_influence": 90_000, "mask_area": True}),
    ],
)
def test_satpys_resamplers_give_satpys_values(name, options):
    scene = sounder()
    scene["1"] = scene["1"].where(np.arange(30) != 9)
    ours = resample(scene, AREA, name, **options)["1"]
    assert (ours > 0).sum() > 500
    np.testing.assert_array_equal(ours, scene.resample(AREA, resampler=name, **options)["1"])
    assert (ours.dims, ours.attrs["area"]) == (("y", "x"), AREA)


@pytest.mark.parametrize("name", ["bilinear", "ewa"])
def test_codes_and_directions_are_not_averaged_and_levels_are(name):
    scene = sounder()
    channel = scene["1"]
    either = np.random.default_rng(0).integers(0, 2, channel.shape)
    scene["flags"] = channel.copy(data=(4 * either).astype("u1")).assign_attrs(name="flags")
    scene["azimuth"] = channel.copy(data=1 + 358.0 * either).assign_attrs(standard_name="solar_azimuth_angle")
    scene["profile"] = (channel + xr.DataArray([0, 10], coords={"level": [850, 500]})).assign_attrs(channel.attrs)
    local = resample(scene, AREA, name)
    assert np.unique(local["flags"]).tolist() == [0, 4, 65535]
    assert np.unique(local["azimuth"].fillna(1)).tolist() == [1, 359]
    np.testing.assert_allclose(local["profile"].sel(level=500), local["1"] + 10, atol=1e-3)
    assert local["1"].notnull().sum() > 0.85 * local["azimuth"].notnull().sum()


def test_ewa_leaves_no_holes_between_a_sounders_outer_views():
    area = get_area("awx_lambert_5km")[600:1000, 500:]
    inside = binary_erosion(resample(sounder(), area)["1"].notnull().values, iterations=20)
    assert inside.sum() > 50_000
    assert np.isfinite(resample(sounder(), area, "ewa")["1"].values[inside]).all()


def test_native_merges_pixels(image):
    coarse = resample(image, image["IR1"].attrs["area"].aggregate(x=2, y=2), "native")["IR1"]
    np.testing.assert_allclose(coarse, image["IR1"].values.reshape(30, 2, 40, 2).mean(axis=(1, 3)), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cubic", "no resampler is named 'cubic'.*bilinear"),
        ("ewa", "for swaths"),
        ("native", "same projection"),
        ("bucket_fraction", "for classes"),
    ],
)
def test_an_unknown_or_unfit_resampler_is_refused(image, name, cause):
    with pytest.raises(UsageError, match=cause):
        resample(image, AREA[:60, :80], name)


def test_bilinear_warns_between_parallel_grids(image, caplog):
    resample(image, image["IR1"].attrs["area"].aggregate(x=4, y=4), "bilinear")
    assert "gradient_search does not" in caplog.text


def test_a_miss_is_an_error_with_any_resampler():
    with pytest.raises(NoOverlapError):
        resample(sounder(), AREA[:20, :20], "bucket_avg")


@pytest.mark.parametrize("area", ["omerc_bb", "laea_bb"])
def test_a_dynamic_area_fits_a_swath_with_unlocated_lines_and_a_grid(image, area):
    lons, lats = (np.array(values) for values in sounder()["1"].attrs["area"].get_lonlats())
    lons[[0, 12, -1]] = np.nan
    scene = Scene()
    scene["1"] = synthetic.swath(lons, lats, lats, resolution=48000)
    for local in (resample(scene, area)["1"], resample(image, area)["IR1"]):
        assert local.notnull().mean() > 0.4
        assert 400 < local.size < 20_000
