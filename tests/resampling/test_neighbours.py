"""Nearest neighbours of plain arrays, against pyresample's."""

import subprocess
import sys

import numpy as np
import pytest
from pyresample import create_area_def, kd_tree
from pyresample.geometry import SwathDefinition

from satpy_nsmc import get_area
from satpy_nsmc.cli.demo import orbit
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.resampling.neighbours import CACHED_PAIRS, find_neighbours, resample_array


def grid(crs, shape, extent):
    return create_area_def("grid", crs, shape=shape, area_extent=extent)


LAMBERT = get_area("awx_lambert_5km").aggregate(x=8, y=8)
ARCTIC = grid("+proj=stere +lat_0=90 +lon_0=13.3", (150, 150), (-9e6, -9e6, 9e6, 9e6))
DISC = grid("+proj=geos +lon_0=140 +h=35785831", (150, 150), (-5.5e6, -5.5e6, 5.5e6, 5.5e6))
SOURCES = {
    "regional": grid("EPSG:4326", (70, 90), (95, 15, 125, 50)),
    "global": grid("EPSG:4326", (36, 72), (-180, -90, 180, 90)),
    "shifted meridian": grid("+proj=longlat +datum=WGS84 +pm=180", (60, 60), (-100, -60, 20, 60)),
    "south up": grid("EPSG:4326", (70, 90), (95, 50, 125, 15)),
    "mercator": grid("+proj=merc +lon_0=150", (80, 90), (-7e6, -4e6, 7e6, 7e6)),
    "lambert": LAMBERT.aggregate(x=3, y=3),
    "disc": DISC.aggregate(x=2, y=2),
    "swath": SwathDefinition(*orbit.positions(np.arange(0, 400, 2.0), np.linspace(-55, 55, 200))),
}


@pytest.mark.parametrize("target", [LAMBERT, ARCTIC, DISC], ids=["lambert", "arctic", "disc"])
@pytest.mark.parametrize("name", SOURCES)
def test_the_neighbours_are_pyresamples(name, target):
    source = SOURCES[name]
    values = np.arange(source.size, dtype=float).reshape(source.shape)
    theirs = kd_tree.resample_nearest(source, values, target, 150_000, fill_value=np.nan, reduce_data=False)
    np.testing.assert_array_equal(resample_array(values, source, target, radius_of_influence=150_000), theirs)
    ours = resample_array(values, source, target)
    both = np.isfinite(ours + theirs)
    assert both.sum() > 100
    np.testing.assert_array_equal(ours[both], theirs[both])


def test_a_grid_covers_its_cells_and_little_more():
    source = SOURCES["regional"]
    covered = np.isfinite(resample_array(np.ones(source.shape), source, LAMBERT))
    lons, lats = LAMBERT.get_lonlats()
    beyond = np.maximum(np.abs(lons - 110) - 15, np.abs(lats - 32.5) - 17.5)
    assert covered[beyond <= 0].all()
    assert not covered[beyond > 0.4].any()
    assert np.isfinite(resample_array(np.ones((36, 72)), SOURCES["global"], ARCTIC)).all()


def test_integers_get_a_fill_value():
    source, counts = SOURCES["regional"], np.full((2, 70, 90), 255, "u1")
    wide, same = resample_array(counts, source, LAMBERT), resample_array(counts, source, LAMBERT, fill_value=0)
    assert (wide.shape, wide.dtype, np.unique(wide).tolist()) == ((2, 150, 150), "u2", [255, 65535])
    assert (same.dtype, np.unique(same).tolist()) == ("u1", [0, 255])


def test_the_neighbours_of_equal_grids_are_kept_but_not_for_ever():
    def find(west):
        return find_neighbours(grid("EPSG:4326", (9, 9), (west, 20, 120, 30)), LAMBERT.copy())

    first = find(100)
    assert find(100) is first
    assert all(find(101 + step) is not first for step in range(CACHED_PAIRS))
    assert find(100) is not first


def test_bad_requests():
    with pytest.raises(NoOverlapError, match="outside the area"):
        find_neighbours(grid("EPSG:4326", (9, 9), (-60, 20, -50, 30)), LAMBERT)
    with pytest.raises(UsageError, match="shape"):
        resample_array(np.ones((90, 70)), SOURCES["regional"], LAMBERT)
    with pytest.raises(UsageError, match="positive"):
        find_neighbours(SOURCES["regional"], LAMBERT, 0)


@pytest.mark.slow
def test_satpy_is_not_imported():
    code = "import sys, satpy_nsmc.resampling, satpy_nsmc.resampling; print('satpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
