"""The composites and enhancements of AWX files."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image
from satpy import Scene
from satpy._config import PACKAGE_CONFIG_PATH
from satpy.composites.config_loader import load_compositor_configs_for_sensor
from satpy.dataset import DataQuery
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image

from satpy_nsmc import get_area
from satpy_nsmc.formats.awx.elements import ELEMENTS
from satpy_nsmc.pictures.coloring import color_dataset
from tests.builders import synthetic

FY2 = {
    "overview",
    "overview_raw",
    "overview_day_night",
    "night_fog",
    "colorized_ir_clouds",
    "water_vapor",
    "split_window_difference",
}


@pytest.fixture
def slot(samples):
    return Scene(reader="awx", filenames=sorted((samples / "awx").glob("FY2E_SEC_*")))


@pytest.mark.slow
def test_every_listed_composite_makes_a_picture_offline(slot):
    assert set(slot.available_composite_names()) == FY2
    slot.load(FY2)
    for name in FY2:
        rgba = np.asarray(get_enhanced_image(slot[name]).pil_image().convert("RGBA"))
        np.testing.assert_array_equal(color_dataset(slot[name]).rgba, rgba, name)
        assert rgba[..., 3].all(), name
        assert rgba[..., :3].std(axis=(0, 1)).max() > 15, name


def test_night_fog_has_the_right_channels(slot):
    slot.load(["night_fog"])
    # IR1, IR2 and IR4 of the sample are 282.33, 282.41 and 299.48 K there.
    np.testing.assert_allclose(slot["night_fog"][:, 64, 56], [0.08, -17.15, 282.33], atol=0.02)


@pytest.mark.slow
def test_composites_resample_and_save(slot, tmp_path):
    names = ["overview", "night_fog", "colorized_ir_clouds", "water_vapor"]
    whole = get_area("awx_lambert_5km")
    column, row = whole.get_array_indices_from_lonlat(108.1179, 44.4852)
    area = whole[row - 150 : row + 10, column - 150 : column + 10]
    slot.load(names)
    local = slot.resample(area, resampler="nearest")
    local.save_datasets(writer="simple_image", base_dir=tmp_path, filename="{name}.png", compress_level=1)
    local.save_datasets(writer="geotiff", base_dir=tmp_path, filename="{name}.tif", compress="none")
    local.save_datasets(writer="cf", filename=str(tmp_path / "all.nc"), include_lonlats=False)

    column, row = area.get_array_indices_from_lonlat(108.1179, 44.4852)
    for name in names:
        png = np.asarray(Image.open(tmp_path / f"{name}.png"))
        assert (png[row, column, 3], png[0, 0, 3]) == (255, 0)
        with rasterio.open(tmp_path / f"{name}.tif") as tiff:
            np.testing.assert_allclose(tiff.bounds, area.area_extent)
            np.testing.assert_array_equal(np.moveaxis(tiff.read(), 0, -1), png)
    with xr.open_dataset(tmp_path / "all.nc") as saved:
        assert saved["overview"].shape == (3, 160, 160)
        assert float(saved["colorized_ir_clouds"][row, column]) == pytest.approx(282.33, abs=0.01)
        assert float(saved["water_vapor"][row, column]) == pytest.approx(240.71, abs=0.01)


@pytest.mark.parametrize("modifier", ["effective_solar_pathlength_corrected", "sunz_reduced"])
def test_satpys_offline_modifiers(slot, modifier):
    query = DataQuery(name="VIS", modifiers=(modifier,))
    slot.load([query, "VIS"])
    plain = slot[DataQuery(name="VIS", modifiers=())]
    options = load_compositor_configs_for_sensor("visir")[1][modifier]
    expected = options[0](**options[1] | {"modifiers": (modifier,)})([plain], optional_datasets=[])
    assert np.isfinite(expected).any()
    np.testing.assert_array_equal(slot[query], expected)


@pytest.mark.parametrize("name", sorted(FY2))
def test_composites_keep_every_channels_assumptions(slot, name):
    channels = ["IR1", "IR2", "IR3", "IR4", "VIS"]
    slot.load(channels)
    for channel in channels:
        slot[channel].attrs.update(assumptions=f"shared\n{channel}", _satpy_nsmc_sources=(channel,))
    slot.load([name])
    used = {"night_fog": "IR1 IR2 IR4", "split_window_difference": "IR1 IR2", "water_vapor": "IR3"}.get(
        name, "IR1 VIS" if name.startswith("overview") else "IR1"
    )
    assert sorted(slot[name].attrs["assumptions"].splitlines()) == [*used.split(), "shared"]
    assert sorted(slot[name].attrs["_satpy_nsmc_sources"]) == used.split()


def test_recipes_follow_the_data_into_another_scene(slot):
    slot.load(["IR3"])
    other = Scene()
    other["IR3"] = slot["IR3"]
    other.load(["water_vapor"])
    assert other.sensor_names == slot.sensor_names == {"vissr"}
    np.testing.assert_array_equal(other["water_vapor"], slot["IR3"])


def test_counts_are_not_composited(tmp_path):
    path = synthetic.image(tmp_path / "a.AWX", np.ones((8, 8), "u1"), table=None)
    assert Scene(reader="awx", filenames=[path]).available_composite_names() == []


def test_other_readers_keep_satpys_enhancements():
    ours, satpys = Enhancer(), Enhancer(f"{PACKAGE_CONFIG_PATH}/enhancements/generic.yaml")
    cases = [(element.name, element.standard_name, element.units) for element in ELEMENTS.values()]
    cases += [(name, "toa_brightness_temperature", "K") for name in ("IR3", "IR4", "C09", "B08")]
    for name, standard_name, units in [*cases, ("overview", "overview", None)]:
        query = {"name": name, "standard_name": standard_name, "units": units, "reader": "other", "sensor": "vissr"}
        assert ours.enhancement_tree.find_match(**query) == satpys.enhancement_tree.find_match(**query)


def test_every_grid_element_has_a_scale_of_ours():
    tree = Enhancer().enhancement_tree
    for element in ELEMENTS.values():
        for units in ("1", "%") if element.units == "ratio" else (element.units,):
            match = tree.find_match(name=element.name, standard_name=element.standard_name, units=units, reader="awx")
            assert match.get("reader") == "awx", element.name
