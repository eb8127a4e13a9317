"""Colours, colour bars and legends."""

import numpy as np
import pytest
import xarray as xr
from PIL import Image
from satpy import Scene

from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.pictures.coloring import color_dataset, measure_scale
from satpy_nsmc.pictures.style import Style
from tests.builders import synthetic
from tests.builders.synthetic import RAMP, load_awx, temperatures


def test_the_bd_scale_changes_grey_where_dvoraks_table_does():
    greys = {-85: 85, -81: 85, -80: 135, -76: 135, -75: 255, -70: 255, -69: 0, -64: 0, -63: 160, -54: 160}
    greys |= {-53: 110, -42: 110, -41: 60, -31: 60, 35: 0}
    picture = color_dataset(temperatures([*greys, -30, np.nan]), style=Style.parse(colormap="Dvorak"))
    assert picture.rgba[0, :-2, 0].tolist() == list(greys.values())
    assert picture.rgba[0, -2, 0] > 195
    assert picture.rgba[0, -1, 3] == 0


def test_what_has_no_such_scale_keeps_its_colours_and_says_so():
    data = temperatures([0, 9], name="x", standard_name="cloud_area_fraction", units="%")
    with pytest.warns(FormatWarning, match="x keeps its usual colours"):
        np.testing.assert_array_equal(color_dataset(data, style=Style(colormap="bd")).rgba, color_dataset(data).rgba)


def test_a_difference_is_never_celsius_and_a_range_alone_keeps_the_colours():
    data = temperatures(np.array([-2, 2]) - 273.15, name="d", standard_name="vissr_split_window_difference")
    picture = color_dataset(data, style=Style(value_range=(-2, 2)))
    assert not picture.key.celsius
    np.testing.assert_allclose(picture.rgba[0, :, :3], [[140, 81, 10], [20, 40, 110]], atol=1)


def test_a_colormap_alone_keeps_the_range():
    bar = color_dataset(temperatures([0, 10]), style=Style.parse(colormap="VIRIDIS")).key
    assert (bar.low, bar.high) == (190, 320)


def test_a_constant_picture_joins_a_loops_scale():
    flat, ramp = (temperatures(values, name="nwp_field", standard_name=None) for values in ([0, 0], [0, 50]))
    scale = measure_scale(flat).merge(measure_scale(ramp))
    np.testing.assert_array_equal(
        color_dataset(flat, scale=scale).rgba[0, 0], color_dataset(ramp, scale=scale).rgba[0, 0]
    )
    assert color_dataset(flat, scale=scale).key.high == pytest.approx(323.15)


def bar_color(bar, value):
    return 255 * bar.colors[round((value - bar.low) / (bar.high - bar.low) * (len(bar.colors) - 1))]


@pytest.mark.parametrize(("channel", "name"), [(1, "IR1"), (1, "colorized_ir_clouds"), (2, "water_vapor"), (4, "VIS")])
def test_the_bar_agrees_with_what_satpy_saves(tmp_path, channel, name):
    scene = Scene(reader="awx", filenames=[synthetic.image(tmp_path / "a.AWX", RAMP // 4 * 4, channel)])
    scene.load([name])
    scene.save_dataset(name, str(tmp_path / "satpy.png"))
    saved = np.asarray(Image.open(tmp_path / "satpy.png").convert("RGBA"))
    picture = color_dataset(scene[name])
    np.testing.assert_array_equal(picture.rgba, saved)
    for column in (120, 160, 230):
        np.testing.assert_allclose(bar_color(picture.key, float(scene[name][0, column])), saved[0, column, :3], atol=4)


def test_a_palette_is_kept_and_explained_in_kelvin(tmp_path):
    palette = np.column_stack([np.arange(256), 255 - np.arange(256), np.full(256, 7)])
    picture = color_dataset(
        *load_awx(synthetic.image(tmp_path / "a.AWX", RAMP, palette=palette), "IR1_palettized", "IR1")
    )
    np.testing.assert_array_equal(picture.rgba[0, :, :3], palette)
    np.testing.assert_allclose(bar_color(picture.key, 270.0), palette[100], atol=1)


def test_categories_get_a_legend_that_includes_unknown_codes(tmp_path):
    path = synthetic.grid(tmp_path / "a.AWX", 21, np.array([[0, 15], [16, 21]], "u1"))
    picture = color_dataset(*load_awx(path, "cloud_type"))
    assert list(picture.key) == ["clear sea", "cumulonimbus", "16", "stratocumulus or altocumulus"]
    assert picture.rgba[0, 1].tolist() == [220, 40, 40, 255]
    assert len(np.unique(picture.rgba.reshape(-1, 4), axis=0)) == 4


def test_flags_and_unnamed_codes_get_legends(tmp_path):
    path = synthetic.grid(tmp_path / "a.AWX", 7, np.array([[1, 2], [9, 1]], "u1"), has_water=1, water_value=9)
    snow, flag = (color_dataset(data) for data in load_awx(path, "snow_cover", "snow_cover_flag"))
    assert (list(snow.key), list(flag.key)) == (["1", "2"], ["valid", "water"])
    assert snow.rgba[..., 3].tolist() == [[255, 255], [0, 255]]


@pytest.mark.parametrize(("element", "name"), [(0, "nwp_field"), (99, "element_99")])
def test_a_constant_field_is_shown(tmp_path, element, name):
    picture = color_dataset(*load_awx(synthetic.grid(tmp_path / "a.AWX", element, np.full((4, 4), 9, "u1")), name))
    assert picture.rgba[..., 3].all()
    assert list(picture.key) == ["9"]


def test_a_nearly_constant_field_is_shown(tmp_path):
    values = np.zeros((20, 20), "u1")
    values[3, 4] = 50
    picture = color_dataset(*load_awx(synthetic.grid(tmp_path / "a.AWX", 99, values), "element_99"))
    assert (picture.rgba[0, 0].tolist(), picture.rgba[3, 4].tolist()) == ([0, 0, 0, 255], [255] * 4)


def test_outliers_do_not_take_a_sounders_scale():
    values = np.linspace(220, 240, 1000, dtype="f4")
    values[[5, 500]] = 100, 400
    attrs = {"name": "4", "reader": "amsua_l1c_nsmc", "standard_name": "toa_brightness_temperature"}
    picture = color_dataset(xr.DataArray(values.reshape(10, -1), dims=("y", "x"), attrs=attrs))
    assert (picture.key.low, picture.key.high) == pytest.approx((220, 240))
    assert picture.key.beyond == (True, True)
    np.testing.assert_allclose(bar_color(picture.key, values[250]), picture.rgba[2, 50, :3], atol=3)
