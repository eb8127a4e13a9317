"""The part of a grid that a box holds, against a search of every cell."""

import numpy as np
import pytest
from pyresample import create_area_def

from satpy_nsmc import get_area
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.resampling.grids import box_area, grid_window

GEOS = "+proj=geos +lon_0=140 +h=35785831 +ellps=WGS84"
PROJECTED = {
    "lambert": get_area("awx_lambert_5km").aggregate(x=3, y=3),
    "mercator": create_area_def("m", "+proj=merc +lon_0=150", shape=(200, 300), area_extent=(-7e6, -4e6, 7e6, 7e6)),
    "disc": create_area_def("d", GEOS, shape=(550, 550), area_extent=(-5.5e6, -5.5e6, 5.5e6, 5.5e6)),
    "pole": create_area_def("p", "+proj=stere +lat_0=90", shape=(400, 400), area_extent=(-5e6, -5e6, 5e6, 5e6)),
}


def degrees(first, last, step=1, pm=0):
    extent = (first - pm - step / 2, -60 - step / 2, last - pm + step / 2, 60 + step / 2)
    shape = (round(120 / step) + 1, round((last - first) / step) + 1)
    return create_area_def("g", f"+proj=longlat +datum=WGS84 +pm={pm}", shape=shape, area_extent=extent)


@pytest.mark.parametrize(
    ("area", "box", "first", "last"),
    [
        (degrees(45, 165, 0.1), "110.1,20,120.3,30", 110.1, 120.3),
        (degrees(45, 165), "109.5,20,120.9,30", 110, 120),
        (degrees(45, 165), "160,20,-170,30", 160, 165),
        (degrees(80, 200, pm=180), "170,20,-170,30", 170, 190),
        (degrees(80, 200, pm=180), "-175,20,-100,30", -175, -160),
        (degrees(80, 200, pm=180), "100,20,120,30", 100, 120),
        (degrees(80, 200), "170,20,190,30", 170, 190),
        (degrees(-180, 179), "170,20,190,30", 170, 190),
        (degrees(-180, 180), "170,20,190,30", 170, 190),
        (degrees(-180, 180), "170,20,180,30", 170, 180),
        (degrees(-180, 179), "-20,20,-30,30", -20, 330),
        (degrees(0, 359, pm=180), "-10,20,10,30", -10, 10),
        (degrees(0, 360, pm=180), "0,20,10,30", 0, 10),
    ],
)
def test_a_latitude_longitude_grid_keeps_exactly_the_centres_inside(area, box, first, last):
    rows, columns, part = grid_window(area, BoundingBox.parse(box))
    expected = np.arange(first, last + 1e-6, area.pixel_size_x)
    for lons, lats in (part.get_lonlats(), (values[rows][:, columns] for values in area.get_lonlats())):
        np.testing.assert_allclose((lons[0] - expected + 180) % 360, 180, atol=1e-6)
        np.testing.assert_allclose(lats[[0, -1], 0], [30, 20])
    assert (part.crs.prime_meridian.longitude != 0) == (last > 180)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROJECTED)
def test_a_projected_grid_keeps_the_smallest_part(name):
    area, random, hits = PROJECTED[name], np.random.default_rng(1), 0
    lons, lats = area.get_lonlats()
    boxes = [BoundingBox(-180, -90, 180, 90), BoundingBox(55, -3, 63, 3), BoundingBox(0, 85, 360, 90)]
    for west, south, size in zip(*random.uniform((50, -20, -0.7), (200, 58, 1.5), (25, 3)).T, strict=True):
        boxes.append(BoundingBox(west, south, west + 10**size, south + 10**size))
    for box in boxes:
        rows, columns = np.nonzero(box.contains(lons, lats))
        window = grid_window(area, box)
        if not rows.size:
            assert window is None
            continue
        hits += 1
        assert window[:2] == (slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1))
        np.testing.assert_allclose(window.area.get_lonlats()[1], lats[window[:2]], atol=1e-6)
    assert hits > 5


def test_a_window_is_found_once_for_equal_areas():
    box = BoundingBox(110, 20, 120, 30)
    assert grid_window(get_area("awx_lambert_5km"), box) is grid_window(get_area("awx_lambert_5km"), box)


def test_the_grid_of_a_box(caplog):
    lons, lats = box_area(BoundingBox(170, 0, -170, 10), 111_195).get_lonlats()
    np.testing.assert_allclose(lons[0] % 360, np.arange(170.5, 190))
    np.testing.assert_allclose(lats[:, 0], np.arange(9.5, 0, -1))
    assert box_area(BoundingBox(-180, -90, 180, 90), 1000).size < 25_010_000
    assert "too large" in caplog.text
