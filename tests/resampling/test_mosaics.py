"""What a mosaic keeps of its tiles, beside their values."""

import numpy as np
import pytest
from satpy import DataQuery, Scene

from satpy_nsmc import mosaic
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.provenance import files_of
from tests.builders import synthetic

COUNTS = DataQuery(name="IR1", calibration="counts")


@pytest.fixture
def scenes(tmp_path):
    files = [synthetic.image(tmp_path / name, np.full((4, 40), 7, "u1")) for name in "ab"]
    scenes = [Scene(reader="awx", filenames=[file]) for file in files]
    for scene in scenes:
        scene.load(["IR1", COUNTS])
    return scenes


def test_each_calibration_level_is_kept(scenes):
    joined = mosaic(scenes)
    for query in ("IR1", COUNTS):
        np.testing.assert_array_equal(joined[query], scenes[0][query])


def test_the_assumptions_and_files_of_every_tile_are_kept(scenes, tmp_path):
    for scene, text in zip(scenes, ("both\nfirst", "both\nsecond"), strict=True):
        scene["IR1"].attrs["assumptions"] = text
    data = mosaic(scenes)["IR1"]
    assert data.assumptions == "both\nfirst\nsecond"
    assert files_of(data) == {str(tmp_path / name) for name in "ab"}


def test_tiles_in_other_units_are_refused(scenes):
    scenes[1]["IR1"].attrs["units"] = "degC"
    with pytest.raises(UsageError, match="units: K, degC"):
        mosaic(scenes)
