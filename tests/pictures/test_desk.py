"""Pictures for a forecast desk: language, time zone, colours, overlays, boxes and loops."""

import datetime as dt
import json
import shutil

import imageio_ffmpeg
import numpy as np
import pytest
import xarray as xr
from matplotlib import colormaps
from PIL import Image

from satpy_nsmc.archive.quicklook import quicklook
from satpy_nsmc.awx import channels, elements
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.pictures import captions, png
from satpy_nsmc.pictures.captions import translate
from satpy_nsmc.pictures.coloring import color_dataset, measure_scale
from satpy_nsmc.pictures.fonts import drawing_style
from satpy_nsmc.pictures.layers import read_overlay
from satpy_nsmc.pictures.render import make_sheet
from satpy_nsmc.pictures.style import Style
from tests.pictures import synthetic
from tests.pictures.test_maps import area

BEIJING = Style(lang="zh", utc_offset=8)
KELVINS = np.tile(np.arange(180, 250, dtype="u1"), (40, 1))


def pixels(path):
    with Image.open(path) as picture:
        return np.asarray(picture)


def temperatures(celsius, **attrs):
    attrs = {"name": "IR1", "reader": "awx", "standard_name": "toa_brightness_temperature", "units": "K"} | attrs
    return xr.DataArray(np.atleast_2d(np.add(celsius, 273.15)).astype("f4"), dims=("y", "x"), attrs=attrs)


def hours(directory, tops, element=0):
    """Grids an hour apart, whose values rise from 10 to each of the *tops*. The scale of element 0 follows them."""
    directory.mkdir(exist_ok=True)
    for hour, top in enumerate(tops):
        values = np.tile(np.array([10, 20, top], "u1"), (3, 1))
        synthetic.grid(directory / f"{hour}.AWX", element, values, time=synthetic.NOON + dt.timedelta(hours=hour))
    return directory


@pytest.fixture
def tbb(tmp_path):
    return synthetic.grid(tmp_path / "tbb.AWX", 19, KELVINS)


def test_beijing_time_crosses_midnight():
    attrs = {"start_time": dt.datetime(2023, 12, 31, 18, 30)}
    assert captions.period(attrs, BEIJING) == "2024年1月1日 02:30（北京时）"
    assert captions.period(attrs, Style.parse(utc_offset="-3:30")) == "2023-12-31 15:00 UTC-3:30"


def test_chinese_titles_and_keys():
    attrs = {"platform_name": "FY-2G", "sensor": "vissr", "name": "IR3", "calibration": "brightness_temperature"}
    assert captions.title(attrs, BEIJING) == "FY-2G  VISSR  水汽通道"
    assert captions.quantity(attrs | {"units": "K"}, "zh") == "亮温（K）"
    assert translate("relative_humidity_850hpa", "zh") == "850 hPa 相对湿度"
    assert translate("precipitation_estimate_24h", "zh") == "24小时降水估计"


def test_every_awx_product_has_a_chinese_name():
    names = [element.name for element in elements.ELEMENTS.values()]
    names += [*elements.CLOUD_TYPES.values(), *channels.THEMES.values()]
    assert [name for name in names if translate(name, "zh").isascii()] == []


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


def test_a_negative_range_is_celsius_and_gives_matplotlibs_colours(tbb, tmp_path):
    assert (
        main(["quicklook", str(tbb), "--plain", "--colormap", "turbo", "--range", "-80,-30", "-o", str(tmp_path)]) == 0
    )
    expected = 255 * colormaps["turbo"]((KELVINS - 273.15 + 80) / 50)
    np.testing.assert_allclose(pixels(next(tmp_path.glob("*_turbo_plain.png"))), expected, atol=0.5)


def test_a_difference_is_never_celsius_and_a_range_alone_keeps_the_colours():
    data = temperatures(np.array([-2, 2]) - 273.15, name="d", standard_name="vissr_split_window_difference")
    picture = color_dataset(data, style=Style(value_range=(-2, 2)))
    assert not picture.key.celsius
    np.testing.assert_allclose(picture.rgba[0, :, :3], [[140, 81, 10], [20, 40, 110]], atol=1)


def test_a_colormap_alone_keeps_the_range():
    bar = color_dataset(temperatures([0, 10]), style=Style.parse(colormap="VIRIDIS")).key
    assert (bar.low, bar.high) == (190, 320)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"value_range": "300,200"}, "lower number first"),
        ({"value_range": "1,nan"}, "lower number first"),
        ({"value_range": "200"}, "LOW,HIGH"),
        ({"colormap": "virdis"}, "viridis"),
        ({"colormap": "bd", "value_range": (1, 2)}, "takes no range"),
        ({"utc_offset": 80}, "Beijing"),
        ({"lang": "fr"}, "en, zh"),
        ({"plain": True, "title": "a"}, "bare image"),
    ],
)
def test_bad_options_are_explained(tbb, tmp_path, options, words):
    with pytest.raises(UsageError, match=words):
        quicklook(tbb, tmp_path, **options)


def test_overlays_are_drawn_where_they_lie(tmp_path):
    (tmp_path / "s.csv").write_bytes("站名,经度,纬度\n广州,113,23\n佛山,113.01,23\n北京,116,40\n".encode("gbk"))
    # Both ends of the line are off the map.
    (tmp_path / "b.json").write_text(json.dumps({"type": "LineString", "coordinates": [[100, 28], [130, 28]]}))
    style = Style.parse(overlay=[tmp_path / "s.csv", tmp_path / "b.json"])
    with drawing_style():
        data = temperatures(np.zeros((20, 20)), area=area("EPSG:4326", (110, 20, 120, 30)))
        sheet = make_sheet(data, style=style)
        picture = sheet.render()
    assert [text.get_text() for text in sheet.axes.texts] == ["广州", "佛山"]

    def near(lon, lat):
        x, y = sheet.axes.transData.transform((lon, lat)).astype(int)
        return picture[len(picture) - y - 2 : len(picture) - y + 1, x, :3].astype(int)

    assert np.abs(near(113.01, 23) - (255, 48, 48)).max(axis=1).min() < 10
    assert np.abs(near(115.5, 28) - (0, 240, 255)).max(axis=1).min() < 60


def test_an_overlay_that_misses_the_map_is_named(tbb, tmp_path):
    (tmp_path / "far.csv").write_text("name,lon,lat\na,10,10\n")
    assert read_overlay(tmp_path / "far.csv").names == ("a",)
    with pytest.warns(FormatWarning, match="far.csv: none of its"):
        quicklook(tbb, tmp_path, overlay=tmp_path / "far.csv")


def test_outputs_of_other_options_are_not_taken_for_each_other(tbb, tmp_path):
    stations = tmp_path / "s.csv"
    stations.write_text("name,lon,lat\na,110,40\n")
    choices = [{}, {"utc_offset": 8}, {"title": "广东"}, {"value_range": (200, 220)}, {"overlay": stations}]
    paths = [quicklook(tbb, tmp_path / "out", **options)[0] for options in choices]
    times = [path.stat().st_mtime_ns for path in paths]
    assert [quicklook(tbb, tmp_path / "out", **options)[0] for options in choices] == paths
    assert [path.stat().st_mtime_ns for path in paths] == times
    assert quicklook(tbb, tmp_path / "out", overlay=shutil.copy(stations, tmp_path / "t.csv")) == paths[-1:]
    stations.write_text("name,lon,lat\na,111,40\n")
    paths += quicklook(tbb, tmp_path / "out", overlay=stations)
    assert len({pixels(path).tobytes() for path in paths}) == 6


def test_a_small_box_keeps_its_cells_and_fills_a_sheet(tbb, tmp_path):
    (whole,), (part,) = (quicklook(tbb, tmp_path, plain=True, bbox=box) for box in (None, "110,40,113,42"))
    np.testing.assert_array_equal(pixels(part), pixels(whole)[16:21, 20:27])
    assert pixels(quicklook(tbb, tmp_path, bbox="110,40,113,42")[0]).shape[1] > 1024


def test_a_picture_is_the_same_whatever_was_drawn_before_it(tmp_path):
    files = hours(tmp_path / "in", [30, 90, 30])
    first, second, third = map(pixels, quicklook(files, tmp_path / "a"))
    np.testing.assert_array_equal(first[50:], third[50:])
    assert (first[:50] != third[:50]).any()
    assert (first[-70:] != second[-70:]).any()
    np.testing.assert_array_equal(pixels(quicklook(files / "1.AWX", tmp_path / "b")[0]), second)


def test_a_loop_has_one_scale_even_when_it_grows(tmp_path):
    def colours_of_20(paths):
        return {tuple(pixels(path)[0, 1]) for path in paths if path.suffix == ".png"}

    files = hours(tmp_path / "in", [30, 90])
    assert len(colours_of_20(quicklook(files, tmp_path, plain=True))) == 2
    before = colours_of_20(quicklook(files, tmp_path, plain=True, animate=True))
    after = colours_of_20(quicklook(hours(files, [30, 90, 250]), tmp_path, plain=True, animate=True))
    assert len(before) == len(after) == 1
    assert before != after
    assert len(list(tmp_path.glob("*.png"))) == 3


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # imageio-ffmpeg's reader leaves its pipes open.
def test_a_loop_has_one_bar_and_plays_as_mp4(tmp_path):
    *pictures, loop = quicklook(hours(tmp_path / "in", [30, 90]), tmp_path, mp4=True, fps=2)
    first, second = map(pixels, pictures)
    np.testing.assert_array_equal(first[-70:], second[-70:])
    about, *frames = imageio_ffmpeg.read_frames(str(loop))
    assert (about["codec"], about["fps"], len(frames)) == ("h264", 2, 2)
    shown = np.frombuffer(frames[1], "u1").reshape(*about["size"][::-1], 3)[: len(second), : second.shape[1]]
    assert np.abs(shown - second[..., :3].astype(int)).mean() < 4


def test_a_constant_picture_joins_a_loops_scale():
    flat, ramp = (temperatures(values, name="nwp_field", standard_name=None) for values in ([0, 0], [0, 50]))
    scale = measure_scale(flat).merge(measure_scale(ramp))
    np.testing.assert_array_equal(
        color_dataset(flat, scale=scale).rgba[0, 0], color_dataset(ramp, scale=scale).rgba[0, 0]
    )
    assert color_dataset(flat, scale=scale).key.high == pytest.approx(323.15)


@pytest.mark.parametrize("step", [1, 97], ids=["smooth", "rough"])
def test_pillow_reads_back_our_png(tmp_path, step):
    rgba = (np.cumsum(np.random.default_rng(1).integers(0, 1 + step, (50, 300, 4)), axis=1) % 256).astype("u1")
    png.save_png(tmp_path / "a.png", rgba, {"key": "text"})
    np.testing.assert_array_equal(pixels(tmp_path / "a.png"), rgba)
    assert png.read_text(tmp_path / "a.png", "key") == "text"
