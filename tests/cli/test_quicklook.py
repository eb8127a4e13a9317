"""``satpy-nsmc quicklook``."""

import datetime as dt
import shutil

import numpy as np
import pytest
from PIL import Image
from satpy import Scene

from satpy_nsmc.archive.quicklook import quicklook as draw
from satpy_nsmc.pictures.choice import default_datasets, default_swath_datasets
from satpy_nsmc.pictures.render import save_picture
from tests.builders import awx as handmade
from tests.builders import synthetic
from tests.builders.atovs import File

COUNTS = np.tile(np.arange(0, 256, 4, dtype="u1"), (48, 1))


def pixels(path):
    return np.asarray(Image.open(path).convert("RGBA"))


def test_a_renamed_channel_gives_one_annotated_picture(samples, quicklook, tmp_path):
    renamed = shutil.copy(samples / "awx" / "ANI_VIS_R01_20230308_1400_FY2G.AWX", tmp_path / "可见光.dat")
    status, (path,), err = quicklook(renamed)
    assert (status, err) == (0, "")
    assert path.name.startswith("FY-2G_20230308_0600_VIS_lambert")
    picture = pixels(path).astype(int)
    assert min(picture.shape[:2]) > 1200
    assert (picture[..., 0] - picture[..., 2] > 80).sum() > 5000  # The coasts are the only colour.


@pytest.mark.slow
def test_a_slot_gives_its_channels_and_the_composites_of_the_day(samples, quicklook):
    _, paths, _ = quicklook(*(samples / "awx").glob("FY2E_SEC_*"), "--plain")
    names = {path.name.removeprefix("FY-2E_20130625_0000_").partition("_mercator")[0] for path in paths}
    assert names == {"IR1", "IR2", "IR3", "IR4", "VIS", "overview", "colorized_ir_clouds", "water_vapor"}
    assert {pixels(path).shape for path in paths} == {(512, 512, 4)}


def test_night_gives_fog_and_no_overview(tmp_path):
    night = dt.datetime(2023, 3, 8, 16)
    files = [synthetic.image(tmp_path / f"{number}.AWX", COUNTS, number, time=night) for number in (1, 3, 4, 5)]
    names = " ".join(path.name for path in draw(files, tmp_path, plain=True))
    assert "night_fog" in names
    assert "overview" not in names


def test_channels_of_different_resolutions_make_a_composite(quicklook, tmp_path):
    infrared = synthetic.image(tmp_path / "ir.AWX", COUNTS[:41, :41], step=0.2)
    visible = synthetic.image(tmp_path / "vis.AWX", np.full((81, 81), 100, "u1"), 4, step=0.1)
    _, (path,), _ = quicklook(infrared, visible, "-d", "overview", "--plain")
    assert pixels(path).shape == (81, 81, 4)


def test_the_palette_is_the_default_and_its_white_survives_resampling(quicklook, tmp_path):
    file = synthetic.image(tmp_path / "a.AWX", COUNTS, palette=np.full((256, 3), 255))
    _, (path,), _ = quicklook(file, "--plain", "-a", "awx_mercator_15km")
    picture = pixels(path)
    assert picture[..., 3].min() == 0
    assert np.unique(picture[picture[..., 3] > 0]).tolist() == [255]


def test_a_three_channel_image_keeps_its_bytes(quicklook, tmp_path):
    planes = np.stack([COUNTS, 255 - COUNTS, COUNTS // 3])
    _, (path,), _ = quicklook(synthetic.three_channels(tmp_path / "a.AWX", planes), "--plain")
    np.testing.assert_array_equal(pixels(path)[..., :3], np.moveaxis(planes, 0, -1))


def test_counts_are_not_passed_off_as_temperatures(samples, quicklook, tmp_path):
    infrared = shutil.copy(samples / "awx" / "201709060700_B03.awx", tmp_path / "201709060700_B13.awx")
    status, _, err = quicklook(infrared, "-d", "colorized_ir_clouds")
    assert status == 1
    assert err.endswith("they offer B13\n")


def test_no_picture_overwrites_another(quicklook, tmp_path):
    files = [
        synthetic.grid(tmp_path / f"{number}.AWX", 19, np.full((4, 4), 200 + 10 * number, "u1"), **fields)
        for number, fields in enumerate([{}, {}, {"west": 60}, {"period": 1}])
    ]
    _, paths, _ = quicklook(*files, "--plain")
    assert len({pixels(path).tobytes() for path in paths}) == 4


@pytest.mark.slow
def test_points_and_an_image_without_a_place_are_drawn(quicklook, tmp_path):
    files = [
        synthetic.winds(tmp_path / "w.AWX", [179, -179], [10, 12], 300, 270, 20),
        synthetic.soundings(tmp_path / "s.AWX", [0, 120, -120], np.array([80, 70, 60])),
        synthetic.image(tmp_path / "i.AWX", COUNTS, projection=0),
    ]
    status, paths, _ = quicklook(*files)
    assert status == 0
    for name in ("wind_speed", "air_temperature", "total_precipitable_water", "IR1"):
        assert sum(name in path.name for path in paths) == 1


@pytest.mark.parametrize(
    ("projection", "args", "words"),
    [
        (4, ["-d", "IR1", "-d", "IR9"], "no dataset 'IR9' in these files; they offer IR1, colorized_ir_clouds"),
        (4, ["-a", "nowhere"], "no area is named 'nowhere'"),
        (0, ["-a", "awx_lambert_5km"], "a.AWX: IR1 is not located"),
    ],
)
def test_an_expected_error_is_one_line_and_leaves_nothing(quicklook, tmp_path, projection, args, words):
    status, paths, err = quicklook(synthetic.image(tmp_path / "a.AWX", COUNTS, projection=projection), *args)
    assert (status, paths, err.count("\n")) == (1, [], 1)
    assert words in err


def test_an_overview_of_an_image_without_a_place_is_refused(quicklook, tmp_path):
    files = [synthetic.image(tmp_path / f"{number}.AWX", COUNTS, number, projection=0) for number in (1, 4)]
    status, _, err = quicklook(*files, "-d", "overview")
    assert status == 1
    assert "overview cannot be made" in err


def test_missing_counts_are_transparent_and_outside_the_stretch(quicklook, tmp_path):
    counts = np.array([[10, 20, 255]] * 4, "u1")
    file = handmade.geostationary(tmp_path / "a.AWX", counts, {93: (1, 255)}, table=None)
    _, (path,), _ = quicklook(file, "--plain")
    assert pixels(path)[0, :, 3].tolist() == [255, 255, 0]
    assert pixels(path)[0, :2, 0].tolist() == [0, 255]


def test_a_files_own_grid_has_the_title_and_colours_that_a_scene_gives_it(samples, tmp_path):
    file = samples / "awx" / "FY2E_SEC_IR3_MLS_20130625_0000.AWX"
    scene = Scene(reader="awx", filenames=[file])
    scene.load(["IR3"])
    save_picture(tmp_path / "scene.png", scene["IR3"])
    scene.save_dataset("IR3", str(tmp_path / "satpy.png"))
    for name, plain in (("scene.png", False), ("satpy.png", True)):
        np.testing.assert_array_equal(pixels(draw(file, tmp_path, plain=plain)[0]), pixels(tmp_path / name))


def test_a_channel_that_only_repeats_another_is_not_drawn_unasked():
    datasets = {"4": {"calibration": {}}, "5": {"calibration": {}, "repeats_channel": "4"}}
    assert default_swath_datasets(datasets) == ["4"]


@pytest.mark.slow
def test_a_real_granule_goes_on_a_dynamic_area_and_in_a_box(samples, quicklook):
    file = samples / "wmo-bufr" / "amsa_55.bufr"
    status, (path,), _ = quicklook(file, "-d", "1", "-a", "omerc_bb", "--plain")
    assert status == 0
    assert pixels(path)[..., 3].mean() > 200
    _, paths, _ = quicklook(file, "-d", "1", "--bbox", "148,44,152,47", "--plain")
    boxed = pixels(next(path for path in paths if "148E44N" in path.name))
    assert boxed.shape == (900, 1200, 4)
    assert boxed[..., 3].all()
    status, _, err = quicklook(file, "--bbox", "-10,0,10,10")
    assert status == 0
    assert "passed over 1 of 1" in err


@pytest.mark.slow
def test_a_channel_that_flags_have_emptied_names_keep_flagged(quicklook, tmp_path):
    file = File("amsua").put(9, 1 << 4).write(tmp_path / "file")
    status, paths, err = quicklook(file, "--plain")
    assert (status, len(paths)) == (0, 8)
    assert "3 is not drawn: the file's flags reject all of it; -r keep_flagged=true" in err
    status, _, err = quicklook(file, "--plain", "-d", "3")
    assert status == 1
    assert "3 has no valid data: the file's flags" in err
    status, paths, _ = quicklook(file, "--plain", "-d", "3", "-r", "keep_flagged=true")
    assert (status, len(paths)) == (0, 1)


def test_the_angles_of_a_full_disc_are_not_drawn_unasked():
    assert default_datasets({"IR1": {}, "solar_zenith_angle": {}}) == ["IR1"]


@pytest.mark.slow
def test_a_picture_takes_a_dynamic_area_and_a_resampler(demo_dir, quicklook):
    (sounder,) = demo_dir.glob("amsual1c_*")
    pictures = []
    for options in ((), ("--resampler", "ewa")):
        _, (path,), _ = quicklook(sounder, "-d", "1", "-a", "omerc_bb", "--plain", *options)
        pictures.append(np.asarray(Image.open(path)))
        assert (pictures[-1][..., 3] > 0).mean() > 0.8
    assert (pictures[0] != pictures[1]).any()
