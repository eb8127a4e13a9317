"""Keys, barbs and captions."""

import datetime as dt

import numpy as np
import pytest
import satpy
import xarray as xr
from PIL import Image
from satpy import Scene

from satpy_nsmc import get_area
from satpy_nsmc.pictures import captions
from satpy_nsmc.pictures.coloring import color_dataset
from satpy_nsmc.pictures.render import make_sheet, save_picture
from tests.pictures import synthetic

RAMP = np.tile(np.arange(256, dtype="u1"), (4, 1))
WINDS = ("wind_speed", "wind_from_direction", "air_pressure")


def load(path, *names):
    scene = Scene(reader="awx", filenames=[path])
    scene.load(names)
    return [scene[name] for name in names]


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


def test_a_users_scale_reaches_the_bar(tmp_path):
    (tmp_path / "enhancements").mkdir()
    (tmp_path / "enhancements" / "vissr.yaml").write_text("""
        enhancements:
          awx_infrared:
            reader: awx
            standard_name: toa_brightness_temperature
            operations:
              - method: !!python/name:satpy.enhancements.colormap.colorize
                kwargs: {palettes: [{colors: blues, min_value: 200, max_value: 250}]}
    """)
    with satpy.config.set(config_path=[str(tmp_path)]):
        bar = color_dataset(*load(synthetic.image(tmp_path / "a.AWX", RAMP), "IR1")).key
    assert (bar.low, bar.high, bar.beyond) == (200, 250, (True, True))


def test_a_palette_is_kept_and_explained_in_kelvin(tmp_path):
    palette = np.column_stack([np.arange(256), 255 - np.arange(256), np.full(256, 7)])
    picture = color_dataset(*load(synthetic.image(tmp_path / "a.AWX", RAMP, palette=palette), "IR1_palettized", "IR1"))
    np.testing.assert_array_equal(picture.rgba[0, :, :3], palette)
    np.testing.assert_allclose(bar_color(picture.key, 270.0), palette[100], atol=1)


def test_categories_get_a_legend_that_includes_unknown_codes(tmp_path):
    path = synthetic.grid(tmp_path / "a.AWX", 21, np.array([[0, 15], [16, 21]], "u1"))
    picture = color_dataset(*load(path, "cloud_type"))
    assert list(picture.key) == ["clear sea", "cumulonimbus", "16", "stratocumulus or altocumulus"]
    assert picture.rgba[0, 1].tolist() == [220, 40, 40, 255]
    assert len(np.unique(picture.rgba.reshape(-1, 4), axis=0)) == 4


def test_flags_and_unnamed_codes_get_legends(tmp_path):
    path = synthetic.grid(tmp_path / "a.AWX", 7, np.array([[1, 2], [9, 1]], "u1"), has_water=1, water_value=9)
    snow, flag = (color_dataset(data) for data in load(path, "snow_cover", "snow_cover_flag"))
    assert (list(snow.key), list(flag.key)) == (["1", "2"], ["valid", "water"])
    assert snow.rgba[..., 3].tolist() == [[255, 255], [0, 255]]


@pytest.mark.parametrize("element", [0, 1, 99])
def test_a_field_with_nothing_valid_says_so(tmp_path, element):
    path = synthetic.grid(tmp_path / "a.AWX", element, np.full((4, 4), 9, "u1"), has_land=1, land_value=9)
    name = {0: "nwp_field", 1: "sea_surface_temperature", 99: "element_99"}[element]
    with pytest.warns(UserWarning, match="is all NaN"):
        loaded = load(path, name)
    assert "No valid data" in make_sheet(*loaded).note


@pytest.mark.parametrize(("element", "name"), [(0, "nwp_field"), (99, "element_99")])
def test_a_constant_field_is_shown(tmp_path, element, name):
    picture = color_dataset(*load(synthetic.grid(tmp_path / "a.AWX", element, np.full((4, 4), 9, "u1")), name))
    assert picture.rgba[..., 3].all()
    assert list(picture.key) == ["9"]


def test_a_nearly_constant_field_is_shown(tmp_path):
    values = np.zeros((20, 20), "u1")
    values[3, 4] = 50
    picture = color_dataset(*load(synthetic.grid(tmp_path / "a.AWX", 99, values), "element_99"))
    assert (picture.rgba[0, 0].tolist(), picture.rgba[3, 4].tolist()) == ([0, 0, 0, 255], [255] * 4)


def barbs_of(sheet):
    return next(artist for artist in sheet.axes.collections if artist.get_gid() == "barbs")


def test_barbs_turn_with_the_map(tmp_path):
    speed, *others = load(synthetic.winds(tmp_path / "a.AWX", [130], [30], [300], [0], [24]), *WINDS)
    sheet = make_sheet(speed, others, get_area("awx_lambert_5km"))
    barbs = barbs_of(sheet)
    # A north wind follows its meridian, which leans by the cone constant times 30 degrees.
    lean = np.radians(0.7156 * 30)
    np.testing.assert_allclose([barbs.u[0], barbs.v[0]], [24 * np.sin(lean), -24 * np.cos(lean)], atol=0.05)
    assert barbs.barb_increments["full"] == 4
    assert "full barb 4 m/s" in sheet.note


def test_barbs_are_thinned_and_flipped_in_the_south(tmp_path):
    lat, lon = (values.ravel() for values in np.mgrid[-20:20:100j, 100:140:100j])
    speed, *others = load(synthetic.winds(tmp_path / "a.AWX", lon, lat, 300, 270, 10), *WINDS)
    barbs = barbs_of(make_sheet(speed, others))
    assert 1000 < len(barbs.x) < 2000
    np.testing.assert_array_equal(barbs.flip, barbs.y < 0)
    np.testing.assert_allclose(barbs.u, 10, atol=0.01)


def test_profiles_are_drawn_at_500_hpa(tmp_path):
    path = synthetic.soundings(tmp_path / "a.AWX", [100, 110], np.array([10, 50]))
    sheet = make_sheet(*load(path, "air_temperature"))
    assert (sheet.key.low, sheet.key.high) == (265, 273)
    assert "at 500 hPa" in sheet.figure.texts[0].get_text()


def test_text_from_a_file_stays_text(tmp_path):
    (data,) = load(synthetic.image(tmp_path / "a.AWX", RAMP), "IR1")
    data.attrs.update(platform_name="$\\frac$ 风\x1b", units="$\\nope$")
    save_picture(tmp_path / "a.png", data)
    assert captions.title(data.attrs).startswith("\\$\\frac\\$ 风\\x1b")


def test_a_period_shows_both_ends():
    attrs = {"start_time": dt.datetime(2020, 1, 1), "end_time": dt.datetime(2020, 1, 10, 23)}
    assert captions.period(attrs) == "2020-01-01 00:00 to 2020-01-10 23:00 UTC"


def test_outliers_do_not_take_a_sounders_scale():
    values = np.linspace(220, 240, 1000, dtype="f4")
    values[[5, 500]] = 100, 400
    attrs = {"name": "4", "reader": "amsua_l1c_nsmc", "standard_name": "toa_brightness_temperature"}
    picture = color_dataset(xr.DataArray(values.reshape(10, -1), dims=("y", "x"), attrs=attrs))
    assert (picture.key.low, picture.key.high) == pytest.approx((220, 240))
    assert picture.key.beyond == (True, True)
    np.testing.assert_allclose(bar_color(picture.key, values[250]), picture.rgba[2, 50, :3], atol=3)
