"""Microwave composites take the right channels, and leave Satpy's own readers as they were."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from satpy import Scene
from satpy._config import PACKAGE_CONFIG_PATH
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image

from satpy_nsmc.cli.demo import sounders
from satpy_nsmc.formats.sounders.l1c import encode
from tests.builders.atovs import KINDS, File

HUMIDITY, SURFACE, WINDOW = "mw183_humidity", "mw183_humidity_surface", "mw_window"
TYPHOON = {"mw37_color", "mw89_color", "mw89_pct"}
LEVEL_1D = {
    HUMIDITY: "amsub_18 amsub_19 amsub_20",
    SURFACE: "amsub_16 amsub_17 amsub_18",
    WINDOW: "amsua_1 amsua_2 amsua_15",
}


def offered(scene):
    """List the composites but MWRI's typhoon products, which are no plain stacks of channels."""
    return sorted(set(scene.available_composite_names()) - TYPHOON)


def check_with_round_trip(scene, recipes, directory):
    """The channels, saved by the cf writer and reopened by Satpy, must give the same composites."""
    check(scene, recipes)
    if not recipes:
        return
    channels = sorted({name for names in recipes.values() for name in names.split()})
    path = str(directory / "NOAA-sounder-20030405061200-20030405061300.nc")
    scene.save_datasets(writer="cf", datasets=channels, filename=path)
    reopened = Scene(reader="satpy_cf_nc", filenames=[path])
    assert offered(reopened) == sorted(recipes)
    reopened.load(recipes)
    enhancer = Enhancer()
    for name in recipes:
        assert_array_equal(reopened[name], scene[name])
        assert_array_equal(*(get_enhanced_image(one[name], enhance=enhancer).data for one in (reopened, scene)))


def check(scene, recipes):
    assert offered(scene) == sorted(recipes)
    scene.load([*recipes, *(name for names in recipes.values() for name in names.split())])
    enhancer = Enhancer()
    for composite, names in recipes.items():
        assert_array_equal(scene[composite], [scene[name] for name in names.split()])
        assert get_enhanced_image(scene[composite], enhance=enhancer).mode == "RGB"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "satellite", "recipes"),
    [
        ("hirs", 16, {}),
        ("amsua", 16, {WINDOW: "1 2 15"}),
        ("amsub", 16, {HUMIDITY: "18 19 20", SURFACE: "16 17 18"}),
        ("mhs", 18, {HUMIDITY: "3 4 5", SURFACE: "1 2 3"}),
        ("1d", 16, LEVEL_1D),
        pytest.param("1d", 19, LEVEL_1D, marks=pytest.mark.slow),
    ],
)
def test_atovs(tmp_path, kind, satellite, recipes):
    path = File(kind, satellite=satellite).write(tmp_path / "file")
    check_with_round_trip(Scene(reader=KINDS[kind].reader, filenames=[path]), recipes, tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:RGBCompositor is deprecated")
@pytest.mark.parametrize(
    ("sensor", "platform", "recipes"),
    [
        ("mwhs-1", "FY-3B", {HUMIDITY: "3 4 5", SURFACE: "2 1 3"}),
        ("mwhs-2", "FY-3D", {HUMIDITY: "11 13 15", SURFACE: "1 10 11"}),
        ("mwhs-2", "FY-3E", {HUMIDITY: "11 13 15", SURFACE: "1 10 11"}),
        ("atms", "NOAA-20", {HUMIDITY: "22 20 18", SURFACE: "16 17 22"}),
        ("mhs", "NOAA-19", {HUMIDITY: "3 4 5", SURFACE: "1 2 3"}),
        ("mwts-2", "FY-3D", {}),
        ("mwts-3", "FY-3E", {WINDOW: "1 2 3"}),
        ("mwri", "FY-3D", {WINDOW: "6 8 10"}),
    ],
)
def test_qxt_139(tmp_path, sensor, platform, recipes):
    views = sounders.fy3_views(sensor, 3)
    views.fields["year"] = 2015 if platform == "FY-3B" else 2024
    views.temperatures += np.arange(views.temperatures.shape[1]) / 10
    (tmp_path / "file").write_bytes(b"".join(encode.flat(views, 0, "<")))
    options = {"platform_name": platform}
    scene = Scene(reader="sounder_l1c_nsmc", filenames=[tmp_path / "file"], reader_kwargs=options)
    assert TYPHOON & set(scene.available_composite_names()) == (TYPHOON if sensor == "mwri" else set())
    check_with_round_trip(scene, recipes, tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:RGBCompositor is deprecated")
def test_satpys_mhs_reader_keeps_its_pictures(tmp_path):
    path = File("mhs").write(tmp_path / "mhsl1c_noaa18_20030405_0612_13042.l1c", "<")
    scene = Scene(reader="mhs_l1c_aapp", filenames=[str(path)])
    check(scene, {HUMIDITY: "3 4 5", SURFACE: "1 2 3"})
    satpys = Enhancer(f"{PACKAGE_CONFIG_PATH}/enhancements/generic.yaml")
    ours = Enhancer()
    for data in scene:
        assert_array_equal(get_enhanced_image(data, enhance=ours).data, get_enhanced_image(data, enhance=satpys).data)
    assert [scene[name].attrs["standard_name"] for name in (HUMIDITY, SURFACE)] == [HUMIDITY, SURFACE]


@pytest.mark.parametrize(
    ("kind", "composite", "kelvins", "color"),
    [
        ("amsua", WINDOW, {0: 290, 1: 290, 14: 130}, [1, 1, 0]),
        ("amsub", HUMIDITY, {2: 190, 3: 190, 4: 290}, [1, 1, 0]),
        ("amsub", SURFACE, {0: 170, 1: 295, 2: 200}, [1, 0, 1]),
    ],
)
def test_scales_are_fixed(tmp_path, kind, composite, kelvins, color):
    file = File(kind)
    file.channels[..., list(kelvins)] = [100 * kelvin for kelvin in kelvins.values()]
    file.put_channels()
    scene = Scene(reader=file.kind.reader, filenames=[file.write(tmp_path / "file")])
    scene.load([composite])
    assert get_enhanced_image(scene[composite]).data.values[:, 0, 0] == pytest.approx(color, abs=1e-3)


def test_real_tropical_atms_is_not_black(samples):
    scene = Scene(reader="sounder_l1c_wmo", filenames=[samples / "wmo-bufr" / "atms_201.bufr"])
    scene.load([HUMIDITY])
    assert (np.nanmedian(get_enhanced_image(scene[HUMIDITY]).data, axis=(1, 2)) > 0.15).all()
