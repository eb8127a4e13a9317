"""Our PNG files, and their texts."""

import numpy as np
import pytest
from PIL import Image

from satpy_nsmc.pictures import png
from tests.builders.synthetic import pixels


@pytest.mark.parametrize("step", [1, 97], ids=["smooth", "rough"])
def test_pillow_reads_back_our_png(tmp_path, step):
    rgba = (np.cumsum(np.random.default_rng(1).integers(0, 1 + step, (50, 300, 4)), axis=1) % 256).astype("u1")
    png.save_png(tmp_path / "a.png", rgba, {"key": "text"})
    np.testing.assert_array_equal(pixels(tmp_path / "a.png"), rgba)
    assert png.read_text(tmp_path / "a.png", "key") == "text"


def test_a_text_is_added_to_another_programs_png(tmp_path):
    path = tmp_path / "a.png"
    Image.new("L", (3, 2), 7).save(path)
    assert png.read_text(path, "key") is None
    png.add_text(path, "key", "text")
    assert png.read_text(path, "key") == "text"
    assert pixels(path).tolist() == [[7] * 3] * 2
