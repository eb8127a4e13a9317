"""MVISR's composites work offline."""

import numpy as np
import pytest
from satpy import Scene
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_nsmc.archive.loading import NOT_FOR_SWATHS
from satpy_nsmc.cli import main
from tests.builders.mvisr import READER, hrpt, tbm, write


@pytest.mark.slow
def test_the_listed_composites_work_offline(path):
    scn = Scene(reader=READER, filenames=[write(path, 4)])
    names = set(scn.available_composite_names()) - NOT_FOR_SWATHS
    assert {"true_color", "true_color_balanced", "overview", "natural_color", "night_fog", "cloudtop"} <= names
    scn.load(names)
    for name in names:
        picture = get_enhanced_image(scn[name][..., ::64].persist()).pil_image()
        assert np.asarray(picture.convert("RGBA"))[..., 3].any(), name


@pytest.mark.parametrize(("window", "balanced"), [(750, (1, 1, 1)), (400, (1, 0.927, 0.728))], ids=["cloud", "desert"])
def test_balance_makes_cold_cloud_white(path, window, balanced):
    counts = [500, 500, 800, window, window + 20, 300, 665, 600, 656, 500]
    scn = Scene(reader=READER, filenames=[hrpt(counts=counts).save(path, tbm())])
    scn.load(["true_color", "true_color_balanced"])
    for name, expected in (("true_color", (1, 0.927, 0.728)), ("true_color_balanced", balanced)):
        rgb = scn[name].values[:, 5, 1000]
        np.testing.assert_allclose(rgb / rgb[0], expected, atol=0.001)


@pytest.mark.slow
def test_colours_are_drawn_unasked_by_day(path, tmp_path):
    assert not main(["quicklook", str(write(path)), "--plain", "-o", str(tmp_path / "out")])
    assert len([*tmp_path.glob("out/*_true_color_*"), *tmp_path.glob("out/*_natural_color_*")]) == 2
