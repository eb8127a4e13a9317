"""``info`` and ``quicklook`` on sounders."""

import numpy as np
import pytest
from PIL import Image

from satpy_nsmc import get_area
from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo import sounders
from satpy_nsmc.pictures import captions
from satpy_nsmc.pictures.coloring import ColorBar, color_dataset
from tests.builders.atovs import KINDS, File
from tests.helpers import load

HUMIDITY = ["mw183_humidity", "mw183_humidity_surface"]


def drawn(paths):
    return [path.stem.split("_", 3)[3].rsplit("_", 2)[0] for path in paths]


@pytest.fixture(scope="module")
def demo_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounders")
    for name, content in sounders.files():
        (folder / name).write_bytes(content)
    return sorted(folder.iterdir())


def test_info(demo_files, capsys):
    assert main(["info", *map(str, demo_files)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"reader amsua_l1c_nsmc", "sensor mwhs-2", "15 brightness_temperature [K]; 183.31 +/- 7 GHz"} <= set(lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("hirs", ["1", "4", "6", "8", "11", "14", "16", "19"]),
        ("amsub", ["16", "17", "18", "19", "20", *HUMIDITY]),
        (
            "1d",
            [
                "hirs_1",
                "hirs_8",
                "hirs_12",
                "hirs_17",
                "amsua_4",
                "amsua_9",
                "amsua_15",
                "amsub_20",
                *HUMIDITY,
                "mw_window",
            ],
        ),
    ],
)
def test_what_is_drawn_unasked(quicklook, tmp_path, kind, expected):
    status, paths, err = quicklook(File(kind).write(tmp_path / "file"), "--plain")
    assert (status, drawn(paths), err) == (0, expected, "")


def test_each_file_gets_the_composites_that_it_has(quicklook, demo_files):
    status, paths, _ = quicklook(*demo_files, "-d", "mw_window", "-d", "mw183_humidity", "--plain")
    assert (status, sorted(drawn(paths))) == (0, ["mw183_humidity", "mw_window"])


@pytest.mark.slow
def test_a_cold_view_lands_where_it_was_seen(quicklook, tmp_path):
    file = File("amsub", lines=30)
    file.channels[...] = 27000
    file.channels[20, 70] = 20000
    file.put_channels()
    _, (path,), _ = quicklook(file.write(tmp_path / "file"), "-d", "mw183_humidity", "-a", "awx_lambert_5km", "--plain")
    rgba = np.asarray(Image.open(path))
    rows, columns = np.nonzero((rgba[..., 2] > 200) & (rgba[..., 3] > 0))
    expected = get_area("awx_lambert_5km").get_array_coordinates_from_lonlat(*file.positions[20, 70, ::-1] / 1e4)
    assert (columns.mean(), rows.mean()) == pytest.approx(expected, abs=1)


def test_a_field_on_a_fitted_map(quicklook, tmp_path):
    status, (path,), _ = quicklook(File("1d").put(126, 2).write(tmp_path / "file"), "-d", "surface_type")
    pixels = np.asarray(Image.open(path).convert("RGB")).astype(int)
    sea, land = ((np.abs(pixels - color) < 3).all(axis=-1).sum() for color in ([40, 90, 180], [110, 150, 80]))
    assert status == 0
    assert sea > 10 * land > 20_000


@pytest.mark.parametrize(
    ("kind", "name", "title"),
    [
        ("hirs", "20", "NOAA-16  HIRS-3  channel 20 (0.6897 µm)"),
        ("mhs", "3", "NOAA-18  MHS  channel 3 (183.31±1 GHz H)"),
        ("1d", "amsua_11", "NOAA-16  AMSU-A  channel 11 (57.29±0.3222±0.048 GHz)"),
        ("1d", "scattering_index", "NOAA-16  AMSU-A  scattering index"),
        ("amsub", "mw183_humidity", "NOAA-16  AMSU-B  mw183 humidity"),
    ],
)
def test_titles(tmp_path, kind, name, title):
    assert captions.title(load(KINDS[kind].reader, File(kind).write(tmp_path / "file"), name).attrs) == title


def test_a_channels_colour_bar_spans_its_values(tmp_path):
    file = File("amsua")
    bar = color_dataset(load("amsua_l1c_nsmc", file.write(tmp_path / "file"), "2")).key
    assert isinstance(bar, ColorBar)
    assert (bar.low, bar.high) == pytest.approx((203, file.channels[..., 1].max() / 100))
    assert bar.colors[0, 2] > bar.colors[0, 0]
