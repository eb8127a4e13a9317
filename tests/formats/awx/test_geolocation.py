"""Projections for which no real file is known, against pyproj used directly."""

import numpy as np
import pytest
from pyproj import Proj

import satpy_nsmc
from satpy_nsmc.formats import open_product
from tests.builders.awx import geostationary, load, polar
from tests.helpers import distance_km

WIDTH, HEIGHT = 120, 100
PIXELS = np.ones((HEIGHT, WIDTH), "u1")


def truth(projection, centre, step):
    proj = Proj(f"{projection} +R=6378137")
    x, y = proj(*centre)
    columns, rows = np.meshgrid(np.arange(WIDTH) - (WIDTH - 1) / 2, np.arange(HEIGHT) - (HEIGHT - 1) / 2)
    return proj(x + step * columns, y - step * rows, inverse=True)


def header_bounds(lons, lats):
    return np.trunc(100 * np.array([lats[0, WIDTH // 2], lats[-1, 0], lons[-1, 0], lons[0, -1]]))


@pytest.mark.parametrize(
    ("code", "projection", "centre", "standard"),
    [
        (1, "+proj=lcc +lat_1=-30 +lat_2=-60 +lon_0=135", (135, -30), (-30, -60)),
        (1, "+proj=lcc +lat_1=30 +lat_2=60 +lon_0=175", (175, 30), (30, 60)),
        (1, "+proj=lcc +lat_1=30 +lat_2=60 +lon_0=110", (110, 45), (30, 60)),
        (2, "+proj=merc +lon_0=-175", (-175, 10), (30, 0)),
        (2, "+proj=merc +lon_0=120 +lat_ts=30", (120, 10), (30, 0)),
        (3, "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=105", (105, 90), (105, 0)),
        (3, "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=105", (120, 40), (105, 0)),
        (3, "+proj=stere +lat_0=90 +lat_ts=40 +lon_0=105", (120, 40), (105, 0)),
        (3, "+proj=stere +lat_0=-90 +lat_ts=-90 +lon_0=-70", (0, -90), (-70, 0)),
        (5, "+proj=aea +lat_1=25 +lat_2=47 +lon_0=105", (105, 35), (25, 47)),
        (5, "+proj=laea +lat_0=35 +lon_0=105", (105, 35), (0, 0)),
    ],
)
def test_the_bounds_choose_the_reading(tmp_path, code, projection, centre, standard):
    lons, lats = truth(projection, centre, 30_000)
    words = {61: code, 73: header_bounds(lons, lats), 81: 100 * np.array([*centre[::-1], *standard]), 89: (3000, 3000)}
    area = load(geostationary(tmp_path / "file", PIXELS, words), "IR1").attrs["area"]
    assert distance_km(*area.get_lonlats(), lons, lats).max() < 0.1


def test_bounds_in_whole_degrees(tmp_path):
    lons, lats = truth("+proj=merc +lon_0=110", (110, 30), 30_000)
    words = {61: 2, 73: header_bounds(lons, lats) // 100, 89: (3000, 3000)}
    area = satpy_nsmc.area_from_awx(geostationary(tmp_path / "file", PIXELS, words))
    assert distance_km(*area.get_lonlats(), lons, lats).max() < 0.1


def test_bounds_that_fit_nothing_warn(tmp_path):
    path = geostationary(tmp_path / "file", PIXELS, {61: 2, 73: (7000, 6000, 1000, 2000), 89: (500, 500)})
    with pytest.warns(UserWarning, match="fits its bounds"):
        area = satpy_nsmc.area_from_awx(path)
    assert area.pixel_size_x == 5000


def test_unchecked_stereographic_grid_warns(tmp_path):
    with pytest.warns(UserWarning, match="no bounds"):
        satpy_nsmc.area_from_awx(polar(tmp_path / "file", PIXELS, {83: 3, 105: (9000, 0), 113: (800, 800)}))


@pytest.mark.parametrize("resolution", [10, 500])
def test_latlon_image_across_180_degrees(tmp_path, resolution):
    words = {73: (3495, 2505, 17405, -17405), 81: (3000, 18000), 89: (resolution, resolution)}
    lons, lats = load(geostationary(tmp_path / "file", PIXELS, words), "IR1").attrs["area"].get_lonlats()
    assert (lons[0, 0], lats[0, 0], lons[-1, -1], lats[-1, -1]) == pytest.approx((174.05, 34.95, -174.05, 25.05))


def test_impossible_projection(tmp_path):
    path = geostationary(tmp_path / "file", PIXELS, {61: 1, 85: (3000, -3000)})
    with pytest.raises(satpy_nsmc.FormatError, match="no map grid"):
        load(path, "IR1")


def disc(lon_0, west, size, step, top, left):
    """Give a geostationary image's true positions, and the pixels of a 5-degree graticule on it."""
    proj = Proj(f"+proj=geos +h=35786000 +lon_0={lon_0}")
    rows, columns = np.indices((size, size))
    x, y = proj(*np.meshgrid(west + 5 * np.arange(25), 60 - 5 * np.arange(25)))
    nodes = np.rint(np.stack([(top - y) / step, (x - left) / step], axis=-1))
    return proj(left + step * columns, top - step * rows, inverse=True), nodes


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("lon_0", [105, 175])
def test_sector_is_located_to_its_edges(tmp_path, order, lon_0):
    (lons, lats), nodes = disc(lon_0, lon_0 - 60, 300, 10_000, 3.5e6, -1e6)
    nodes[((nodes < 0) | (nodes >= 300)).any(axis=-1)] = -1
    block = [0, 0, 500, 6000, 100 * (lon_0 - 60), 25, 25, 0, *nodes.ravel()]
    path = geostationary(tmp_path / "file", np.ones((300, 300), "u1"), {61: 0}, navigation=block, order=order)
    area = load(path, "IR1").attrs["area"]
    error = distance_km(area.lons, area.lats, lons, lats)
    assert np.isfinite(error).all()
    assert np.median(error) < 5
    assert error.max() < 25


@pytest.mark.slow
def test_full_disc_in_satellite_coordinates(tmp_path):
    (lons, lats), nodes = disc(105, 45, 220, 50_000, 5.5e6, -5.5e6)
    block = [1, 1, 500, 6000, 4500, 25, 25, 0, *(10 * nodes + (40, 70)).ravel()]
    path = geostationary(tmp_path / "file", np.ones((220, 220), "u1"), {61: 0, 67: (40, 70, 10)}, navigation=block)
    found = load(path, "longitude").values, load(path, "latitude").values
    inner = (np.abs(lats) < 45) & (np.abs(lons - 105) < 45)
    assert distance_km(found[0][inner], found[1][inner], lons[inner], lats[inner]).max() < 75
    assert np.isnan(found[0][0, 0])


def test_unprojected_image_without_navigation_has_no_area(tmp_path):
    path = geostationary(tmp_path / "file", PIXELS, {61: 0})
    data = load(path, "IR1")
    assert "area" not in data.attrs
    assert data.values[0, 0] == pytest.approx(329.4)
    with pytest.raises(satpy_nsmc.FormatError, match="no map grid"):
        satpy_nsmc.area_from_awx(path)


def test_unknown_area_name():
    with pytest.raises(ValueError, match="satpy-nsmc areas"):
        satpy_nsmc.get_area("nowhere")


def test_latlon_bounds_that_contradict_the_centre_warn(tmp_path):
    with pytest.warns(UserWarning, match="contradict its centre"):
        satpy_nsmc.area_from_awx(geostationary(tmp_path / "file", PIXELS, {73: (5000, 4000, 7000, 9000)}))


def test_navigated_positions_do_not_depend_on_the_chunks(tmp_path):
    nodes = [value for row in range(3) for column in range(3) for value in (10 * row, 15 * column + row)]
    block = [0, 0, 500, 4000, 10000, 3, 3, 0, *nodes]
    path = geostationary(tmp_path / "file", np.ones((21, 33), "u1"), {61: 0}, navigation=block)
    latitudes = open_product(path).describe("latitude")
    chunks = [latitudes.read(first, first + 3) for first in range(0, 21, 3)]
    np.testing.assert_array_equal(np.concatenate(chunks), latitudes.read())
