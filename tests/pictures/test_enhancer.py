"""Our cached way gives the pixels of Satpy's ``get_enhanced_image``, under any configuration."""

import os
from functools import partialmethod

import numpy as np
import pytest
import satpy
import xarray as xr
import yaml
from numpy.testing import assert_array_equal
from satpy.enhancements.colormap import colorize
from satpy.enhancements.enhancer import EnhancementDecisionTree, get_enhanced_image

from satpy_nsmc.core.config import ETC
from satpy_nsmc.pictures.coloring import color_dataset
from satpy_nsmc.pictures.enhancer import find_enhancement

INFRARED = {"name": "IR1", "reader": "awx", "standard_name": "toa_brightness_temperature", "units": "K"}


def image(low=180, high=330, **attrs):
    values = np.linspace(low, high, 60, dtype="f4").reshape(4, 15)
    values[1, 2] = np.nan
    return xr.DataArray(values, dims=("y", "x"), attrs=attrs)


def assert_as_satpy(data):
    """Compare the two ways, and return the pixels."""
    rgba = color_dataset(data).rgba
    satpys = np.asarray(get_enhanced_image(data.chunk()).pil_image().convert("RGBA"))
    assert_array_equal(rgba, satpys)
    return rgba


def write_scale(directory, file, colors, **keys):
    """Write a user's ``enhancements/FILE.yaml``."""
    path = directory / "enhancements" / f"{file}.yaml"
    path.parent.mkdir(exist_ok=True)
    palette = {"colors": colors, "min_value": 200, "max_value": 250}
    operation = {"method": colorize, "kwargs": {"palettes": [palette]}}
    path.write_text(yaml.dump({"enhancements": {"mine": {**keys, "operations": [operation]}}}))
    return path


@pytest.mark.parametrize(
    "attrs",
    [
        INFRARED,
        INFRARED | {"name": "IR3", "sensor": "vissr", "platform_name": "FY-2G"},
        INFRARED | {"name": "4", "reader": "atovs_l1d_nsmc", "sensor": {"amsua", "hirs"}},
        INFRARED | {"reader": "other", "sensor": "abi"},
        {"name": "cloud_type", "reader": "awx"},
        {"name": "VIS", "reader": "awx", "standard_name": "toa_bidirectional_reflectance", "units": "%"},
        {},
    ],
)
def test_the_pixels_are_satpys(attrs):
    assert_as_satpy(image(**attrs))
    assert_as_satpy(image(100, 250, **attrs))  # Some colours now come from the cache.


def test_every_entry_of_ours_is_found():
    text = (ETC / "enhancements" / "generic.yaml").read_text(encoding="utf-8")
    for name, entry in yaml.load(text, getattr(yaml, "CUnsafeLoader", yaml.UnsafeLoader))["enhancements"].items():
        attrs = {key: value for key, value in entry.items() if key != "operations"}
        assert find_enhancement(attrs).operations == entry["operations"], name


@pytest.mark.parametrize("file", ["generic", "vissr"])
def test_a_users_scale_is_used_while_it_is_on_the_path(tmp_path, monkeypatch, file):
    """``SATPY_CONFIG_PATH`` sets ``config_path``. Satpy has its own YAML loader here."""
    monkeypatch.setattr("satpy.enhancements.enhancer.UnsafeLoader", yaml.UnsafeLoader)
    data = image(**INFRARED, sensor="vissr")
    usual = color_dataset(data).rgba
    write_scale(tmp_path, file, "blues", **INFRARED)
    with satpy.config.set(config_path=[str(tmp_path)]):
        assert (assert_as_satpy(data) != usual).any()
        bar = color_dataset(data).key
    assert (bar.low, bar.high, bar.beyond) == (200, 250, (True, True))
    assert_array_equal(color_dataset(data).rgba, usual)


def test_a_changed_file_is_read_again_and_serves_only_its_sensor(tmp_path):
    data, other = (image(**INFRARED, sensor=sensor) for sensor in ("vissr", "agri"))
    usual = color_dataset(other).rgba
    with satpy.config.set(config_path=[str(tmp_path)]):
        os.utime(write_scale(tmp_path, "vissr", "blues", **INFRARED), (1, 1))
        blue = assert_as_satpy(data)
        write_scale(tmp_path, "vissr", "greens", **INFRARED)
        assert (assert_as_satpy(data) != blue).any()
        assert_array_equal(assert_as_satpy(other), usual)


def test_we_follow_a_satpy_that_chooses_by_another_attribute(tmp_path, monkeypatch):
    keys = ("instruments", "name", "reader", "standard_name")
    initialise = partialmethod(EnhancementDecisionTree.__init__, match_keys=keys)
    monkeypatch.setattr(EnhancementDecisionTree, "__init__", initialise)
    write_scale(tmp_path, "generic", "blues", instruments="VISSR")
    with satpy.config.set(config_path=[str(tmp_path)]):
        assert (assert_as_satpy(image(**INFRARED, instruments="VISSR")) != assert_as_satpy(image(**INFRARED))).any()
