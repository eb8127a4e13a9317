"""Pictures, resampling and conversions of level 1."""

import eccodes
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pyresample import create_area_def
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from tests.builders.fy3 import LAYOUTS, READER, kelvins, positions, write
from tests.helpers import load

AREA = create_area_def("box", "EPSG:4326", area_extent=(112, 15.5, 120, 17), resolution=0.25)
TYPHOON = ["mw89_pct", "mw89_color", "mw37_color"]


def check_typhoon_products(scn):
    scn.load([*TYPHOON, "7", "8", "9", "10"])
    v37, h37, v89, h89 = (scn[name].values for name in ("7", "8", "9", "10"))
    assert_allclose(scn["mw89_pct"], 1.7 * v89 - 0.7 * h89, atol=1e-3)
    assert (scn["mw89_pct"].attrs["units"], scn["mw89_pct"].attrs.get("polarization")) == ("K", None)
    colours = {
        "mw89_color": [(310 - 1.818 * v89 + 0.818 * h89) / 90, (h89 - 240) / 60, (v89 - 270) / 20],
        "mw37_color": [(280 - 2.181 * v37 + 1.181 * h37) / 20, (v37 - 180) / 120, (h37 - 160) / 140],
    }
    for name, expected in colours.items():
        assert_allclose(get_enhanced_image(scn[name]).data, expected, atol=1e-4)


@pytest.mark.parametrize("kind", ["mwri-d", "mwri-g"])
def test_typhoon_products(tmp_path, kind):
    check_typhoon_products(Scene(reader=READER, filenames=[write(tmp_path / "file", kind)]))


@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
def test_typhoon_products_of_level_1c(cases):
    (path,) = cases.glob("sounder/FY3D_MWRIA_*")
    check_typhoon_products(Scene(reader="sounder_l1c_nsmc", filenames=[path]))


def test_a_composite_of_both_groups_is_made_on_the_grid(tmp_path):
    scn = Scene(reader=READER, filenames=[write(tmp_path / "file", "mwri-g", lines=24)])
    scn.load(["mw183_humidity_surface", "mw183_humidity"])
    assert "mw183_humidity_surface" not in scn
    assert_allclose(scn["mw183_humidity"][:, 0, 0], [276, 280, 284], atol=1e-3)
    red, green, _ = scn.resample(AREA, resampler="nearest")["mw183_humidity_surface"].values
    # Fourteen channels on, and a quarter of a degree, or ten views, to the east.
    assert_allclose(green - red, 14 * 4 - 0.1, atol=0.02)


@pytest.mark.parametrize("resampler", ["nearest", "ewa"])
def test_satpy_s_resamplers(tmp_path, resampler):
    scn = Scene(reader=READER, filenames=[write(tmp_path / "file", lines=25)])
    scn.load(["1", "mw183_humidity"])
    local = scn.resample(AREA, resampler=resampler)
    lons, lats = AREA.get_lonlats()
    assert_allclose(local["1"], 184 + 2 * (lats - 15) + 0.97 * (lons - 110) / 12, atol=0.15)
    assert local["mw183_humidity"].notnull().all()


def convert(tmp_path, kind, target):
    path = write(tmp_path / "file", kind, lines=3)
    assert not main(["convert", str(path), "--to", target, "-o", str(tmp_path / "out")])
    return sorted(path for path in (tmp_path / "out").iterdir() if not path.name.startswith("."))


@pytest.mark.parametrize("kind", ["mwts-f", "mwri-c"])
def test_eccodes_reads_the_bufr(tmp_path, kind):
    keys, found = ("#2#brightnessTemperature", "#1#longitude", "#1#fieldOfViewNumber"), []
    (path,) = convert(tmp_path, kind, "bufr")
    with path.open("rb") as file:
        while (message := eccodes.codes_bufr_new_from_file(file)) is not None:
            eccodes.codes_set(message, "unpack", 1)
            found.append([eccodes.codes_get_array(message, key) for key in keys])
            eccodes.codes_release(message)
    temperatures, lons, numbers = np.concatenate(found, axis=1)
    views = LAYOUTS[kind].views
    assert_allclose(temperatures, kelvins(2, 3, views).ravel(), atol=0.006)
    assert_allclose(lons, positions(3, views)[0].ravel(), atol=1e-4)
    assert numbers.tolist() == list(range(1, views + 1)) * 3


@pytest.mark.parametrize("kind", ["mwts-f", "mwri-d"])
def test_flat_level_1c(tmp_path, kind):
    (path,) = convert(tmp_path, kind, "l1c")
    assert_allclose(load("sounder_l1c_nsmc", path, "7"), kelvins(7, 3, LAYOUTS[kind].views), atol=0.006)


def test_each_group_goes_to_a_flat_file_of_its_name(tmp_path):
    for path, number, group in zip(convert(tmp_path, "mwri-g", "l1c"), (11, 1), ("sounding", "window"), strict=True):
        assert path.name.startswith(f"FY-3G_mwri-rm-{group}_L1C_")
        assert_allclose(load("sounder_l1c_nsmc", path, str(number)), kelvins(number, 3, 492), atol=0.006)


@pytest.mark.slow
def test_each_group_goes_to_a_netcdf_file_with_its_own_positions(tmp_path):
    for path, number, group in zip(convert(tmp_path, "mwri-g", "netcdf"), (11, 1), (1, 0), strict=True):
        with xr.open_dataset(path) as dataset:
            data = dataset[f"CHANNEL_{number}"]
            assert_allclose(data, kelvins(number, 3, 492), atol=0.006)
            assert_allclose(data["longitude"], positions(3, 492, group)[0], atol=1e-4)


def test_too_many_views_for_bufr(tmp_path, capsys):
    assert main(["convert", str(write(tmp_path / "file", "mwri-d")), "--to", "bufr", "-o", str(tmp_path)]) == 1
    assert "266 views" in capsys.readouterr().err


def test_the_xarray_engine_takes_one_group_at_a_time(tmp_path):
    path = write(tmp_path / "a.HDF", "mwri-g", 3)
    with pytest.raises(FormatError, match="choose group='window' or group='sounding'"):
        xr.open_dataset(path, engine="nsmc")
    with xr.open_mfdataset([path], engine="nsmc", group="sounding") as data:
        assert_allclose(data["11"]["longitude"], positions(3, 492, 1)[0], atol=1e-4)
