"""Whole pictures: notes, barbs, profiles and titles."""

import numpy as np
import pytest

from satpy_nsmc import get_area
from satpy_nsmc.pictures import captions
from satpy_nsmc.pictures.render import make_sheet, save_picture
from tests.builders import synthetic
from tests.builders.synthetic import RAMP, load_awx

WINDS = ("wind_speed", "wind_from_direction", "air_pressure")


@pytest.mark.parametrize("element", [0, 1, 99])
def test_a_field_with_nothing_valid_says_so(tmp_path, element):
    path = synthetic.grid(tmp_path / "a.AWX", element, np.full((4, 4), 9, "u1"), has_land=1, land_value=9)
    name = {0: "nwp_field", 1: "sea_surface_temperature", 99: "element_99"}[element]
    with pytest.warns(UserWarning, match="is all NaN"):
        loaded = load_awx(path, name)
    assert "No valid data" in make_sheet(*loaded).note


def barbs_of(sheet):
    return next(artist for artist in sheet.axes.collections if artist.get_gid() == "barbs")


def test_barbs_turn_with_the_map(tmp_path):
    speed, *others = load_awx(synthetic.winds(tmp_path / "a.AWX", [130], [30], [300], [0], [24]), *WINDS)
    sheet = make_sheet(speed, others, get_area("awx_lambert_5km"))
    barbs = barbs_of(sheet)
    # A north wind follows its meridian, which leans by the cone constant times 30 degrees.
    lean = np.radians(0.7156 * 30)
    np.testing.assert_allclose([barbs.u[0], barbs.v[0]], [24 * np.sin(lean), -24 * np.cos(lean)], atol=0.05)
    assert barbs.barb_increments["full"] == 4
    assert "full barb 4 m/s" in sheet.note


def test_barbs_are_thinned_and_flipped_in_the_south(tmp_path):
    lat, lon = (values.ravel() for values in np.mgrid[-20:20:100j, 100:140:100j])
    speed, *others = load_awx(synthetic.winds(tmp_path / "a.AWX", lon, lat, 300, 270, 10), *WINDS)
    barbs = barbs_of(make_sheet(speed, others))
    assert 1000 < len(barbs.x) < 2000
    np.testing.assert_array_equal(barbs.flip, barbs.y < 0)
    np.testing.assert_allclose(barbs.u, 10, atol=0.01)


def test_profiles_are_drawn_at_500_hpa(tmp_path):
    path = synthetic.soundings(tmp_path / "a.AWX", [100, 110], np.array([10, 50]))
    sheet = make_sheet(*load_awx(path, "air_temperature"))
    assert (sheet.key.low, sheet.key.high) == (265, 273)
    assert "at 500 hPa" in sheet.figure.texts[0].get_text()


def test_text_from_a_file_stays_text(tmp_path):
    (data,) = load_awx(synthetic.image(tmp_path / "a.AWX", RAMP), "IR1")
    data.attrs.update(platform_name="$\\frac$ 风\x1b", units="$\\nope$")
    save_picture(tmp_path / "a.png", data)
    assert captions.title(data.attrs).startswith("\\$\\frac\\$ 风\\x1b")
