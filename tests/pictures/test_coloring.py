"""Colours, colour bars and legends."""

import numpy as np
import pytest

from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.pictures.coloring import color_dataset, measure_scale
from satpy_nsmc.pictures.style import Style
from tests.pictures.synthetic import temperatures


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


def test_a_difference_is_never_celsius_and_a_range_alone_keeps_the_colours():
    data = temperatures(np.array([-2, 2]) - 273.15, name="d", standard_name="vissr_split_window_difference")
    picture = color_dataset(data, style=Style(value_range=(-2, 2)))
    assert not picture.key.celsius
    np.testing.assert_allclose(picture.rgba[0, :, :3], [[140, 81, 10], [20, 40, 110]], atol=1)


def test_a_colormap_alone_keeps_the_range():
    bar = color_dataset(temperatures([0, 10]), style=Style.parse(colormap="VIRIDIS")).key
    assert (bar.low, bar.high) == (190, 320)


def test_a_constant_picture_joins_a_loops_scale():
    flat, ramp = (temperatures(values, name="nwp_field", standard_name=None) for values in ([0, 0], [0, 50]))
    scale = measure_scale(flat).merge(measure_scale(ramp))
    np.testing.assert_array_equal(
        color_dataset(flat, scale=scale).rgba[0, 0], color_dataset(ramp, scale=scale).rgba[0, 0]
    )
    assert color_dataset(flat, scale=scale).key.high == pytest.approx(323.15)
