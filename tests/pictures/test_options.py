"""The options of quicklook: colours, overlays, boxes and loops."""

import datetime as dt
import json
import shutil

import imageio_ffmpeg
import numpy as np
import pytest
from matplotlib import colormaps

from satpy_nsmc.archive.quicklook import quicklook
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.pictures.fonts import drawing_style
from satpy_nsmc.pictures.layers import read_overlay
from satpy_nsmc.pictures.render import make_sheet
from satpy_nsmc.pictures.style import Style
from tests.builders import synthetic
from tests.builders.synthetic import pixels, small_area, temperatures

KELVINS = np.tile(np.arange(180, 250, dtype="u1"), (40, 1))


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


def test_a_negative_range_is_celsius_and_gives_matplotlibs_colours(tbb, tmp_path):
    options = ["--plain", "--colormap", "turbo", "--range", "-80,-30"]
    assert main(["quicklook", str(tbb), *options, "-o", str(tmp_path)]) == 0
    expected = 255 * colormaps["turbo"]((KELVINS - 273.15 + 80) / 50)
    np.testing.assert_allclose(pixels(next(tmp_path.glob("*_turbo_plain.png"))), expected, atol=0.5)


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
        data = temperatures(np.zeros((20, 20)), area=small_area("EPSG:4326", (110, 20, 120, 30)))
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_picture_is_the_same_whatever_was_drawn_before_it(tmp_path):
    files = hours(tmp_path / "in", [30, 90, 30])
    first, second, third = map(pixels, quicklook(files, tmp_path / "a"))
    np.testing.assert_array_equal(first[50:], third[50:])
    assert (first[:50] != third[:50]).any()
    assert (first[-70:] != second[-70:]).any()
    np.testing.assert_array_equal(pixels(quicklook(files / "1.AWX", tmp_path / "b")[0]), second)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning")  # imageio-ffmpeg's reader leaves its pipes open.
def test_a_loop_has_one_bar_and_plays_as_mp4(tmp_path):
    *pictures, loop = quicklook(hours(tmp_path / "in", [30, 90]), tmp_path, mp4=True, fps=2)
    first, second = map(pixels, pictures)
    np.testing.assert_array_equal(first[-70:], second[-70:])
    about, *frames = imageio_ffmpeg.read_frames(str(loop))
    assert (about["codec"], about["fps"], len(frames)) == ("h264", 2, 2)
    shown = np.frombuffer(frames[1], "u1").reshape(*about["size"][::-1], 3)[: len(second), : second.shape[1]]
    assert np.abs(shown - second[..., :3].astype(int)).mean() < 4
