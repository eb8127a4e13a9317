"""Coastlines and the graticule."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path
from satpy import Scene

from satpy_nsmc.pictures.layers import read_coastlines
from satpy_nsmc.pictures.plane import Plane
from satpy_nsmc.pictures.render import make_sheet
from tests.builders.synthetic import small_area

WORLD = (-180, -90, 180, 90)
POLAR = (-4e6, -4e6, 4e6, 4e6)


def sheet_of(where):
    values = np.arange(np.prod(where.shape), dtype="f4").reshape(where.shape)
    return make_sheet(xr.DataArray(values, dims=("y", "x"), attrs={"area": where, "name": "test"}))


def drawn_coast(sheet):
    return next(line for line in sheet.axes.lines if line.get_gid() == "coastlines").get_xydata()


@pytest.fixture(scope="module")
def visible(samples):
    scene = Scene(reader="awx", filenames=[samples / "awx" / "ANI_VIS_R01_20230308_1400_FY2G.AWX"])
    scene.load(["VIS"])
    return make_sheet(scene["VIS"])


@pytest.mark.parametrize(("lon", "lat"), [(121.0, 23.7), (80.6, 8.3)], ids=["Taiwan", "Sri Lanka"])
def test_the_drawn_coast_lies_on_the_edge_of_the_land(visible, lon, lat):
    """Of all shifts up to 50 km, land outshines sea most along the coast within 10 km of where it is drawn."""
    grid = visible.plane.area
    brightness = np.minimum(visible.image[..., 0], 80).astype(float)  # Cloud counts as land.

    def pixels(xy):
        return np.column_stack(grid.get_array_coordinates_from_projection_coordinates(*xy.T))

    centre = pixels(visible.plane.project(np.array([lon, lon]), np.array([lat, lat])))[0]
    coast = pixels(drawn_coast(visible))
    pieces = [piece[:-1] for piece in np.split(coast, np.flatnonzero(np.isnan(coast[:, 0])) + 1) if len(piece) > 20]
    island = Path(np.concatenate([piece for piece in pieces if np.abs(piece - centre).max() < 60]))
    near = np.mgrid[-60:61, -60:61].reshape(2, -1).T + centre.astype(int)
    near = near[near[:, 1] < grid.height - 11]
    land = island.contains_points(near)
    shore = np.linalg.norm(near[:, None] - island.vertices, axis=2).min(axis=1) < 4
    assert (land & shore).sum() > 100

    def contrast(shift):
        values = brightness[near[:, 1] + shift[1], near[:, 0] + shift[0]]
        return values[land & shore].mean() - values[~land & shore].mean()

    best = max(((dx, dy) for dx in range(-10, 11) for dy in range(-10, 11)), key=contrast)
    assert np.abs(best).max() <= 2
    assert contrast((0, 0)) > 10


@pytest.mark.parametrize(
    ("crs", "extent"),
    [
        ("EPSG:4326", WORLD),
        ("+proj=longlat +pm=180", WORLD),
        ("EPSG:4326", (0, -90, 360, 90)),
        ("+proj=merc +lon_0=150", (-2e7, -1e7, 2e7, 1e7)),
        ("+proj=lcc +lon_0=100 +lat_0=90 +lat_1=30 +lat_2=60", POLAR),
        ("+proj=stere +lat_0=90", POLAR),
        ("+proj=stere +lat_0=-90", POLAR),
        ("+proj=geos +h=35785831 +lon_0=140", (-5.5e6, -5.5e6, 5.5e6, 5.5e6)),
    ],
)
def test_no_coast_jumps_a_seam_or_runs_to_a_pole(crs, extent):
    plane = Plane(small_area(crs, extent))
    steps = np.hypot(*np.diff(plane.trace(read_coastlines(10_000)), axis=0).T)
    assert np.isfinite(steps).sum() > 1000
    assert np.nanmax(steps) < 0.05 * plane.width


def test_no_coast_is_drawn_along_the_cut_through_chukotka():
    shores = Plane(small_area("+proj=longlat +pm=180", (-0.5, 66.6, 0.5, 68.5))).trace(read_coastlines(1000))
    assert not len(shores)


def test_a_map_across_180_degrees_has_coasts_and_labels_on_both_sides():
    sheet = sheet_of(small_area("+proj=longlat +pm=180", (-42, -2, 42, 42)))
    labels = {label.get_text(): label.get_position()[0] for label in sheet.axes.get_xticklabels()}
    assert [labels[text] for text in ("170°E", "180°", "160°W")] == pytest.approx([-10, 0, 20])
    for place in [(180 - 155.06, 19.73), (140.87 - 180, 35.70)]:  # Hilo and Cape Inubo.
        assert np.nanmin(np.hypot(*(drawn_coast(sheet) - place).T)) < 0.15


def test_parallels_around_a_pole_are_labelled_inside():
    sheet = sheet_of(small_area("+proj=stere +lat_0=-90", POLAR))
    assert {"70°S", "80°S"} <= {text.get_text() for text in sheet.axes.texts}


@pytest.mark.parametrize("extent", [POLAR, (-3e5, -3e5, 3e5, 3e5), (-2e6, -5e6, 2e6, 2e5), (-5e6, -4e5, 5e6, 6e5)])
def test_no_labels_overprint_near_a_pole(extent):
    sheet = sheet_of(small_area("+proj=stere +lat_0=90", extent))
    labels = [*sheet.axes.texts, *sheet.axes.get_xticklabels(), *sheet.axes.get_yticklabels()]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) > 4
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
