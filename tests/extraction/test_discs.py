"""Stations and regions on a geostationary disc, whose positions PROJ gives."""

import numpy as np
import pytest
import shapely
from pyproj import Proj

from satpy_nsmc import extract
from satpy_nsmc.core.errors import FormatWarning
from tests.builders import vissr_nom as handmade
from tests.helpers import load


@pytest.fixture(scope="module")
def disc(tmp_path_factory):
    path = handmade.write(tmp_path_factory.mktemp("disc") / "disc.hdf")
    return path, load("vissr_l1_nom", path, "IR1").values


def test_stations_on_both_sides_of_a_step_and_behind_the_earth(disc):
    path, values = disc
    lines, columns = np.array([571.4, 571.6, 1144, 1144]), np.array([1000, 1000, 2144.4, 2222])
    stations = np.transpose(handmade.lonlats(lines, columns))
    with pytest.warns(FormatWarning, match="no file covers 1 of the 5 stations: 5"):
        table = extract(path, [*stations, (-75, 0)])
    expected = values[lines.round().astype(int), columns.round().astype(int)]
    assert expected[0] != expected[1]
    np.testing.assert_array_equal(table["IR1"], [*expected, np.nan])


def test_the_visible_channel_takes_its_centre_from_another_file(tmp_path):
    """The counts step between lines 571 and 572, so a centre of 1144 would move the first station over the step."""
    files = [handmade.write(tmp_path / f"{name}.hdf", [name], centre=1143) for name in ("IR1", "VIS")]
    stations = np.transpose(handmade.lonlats(np.array([571, 572]), 1000, centre=1143))
    expected = handmade.PERCENTS[handmade.counts("VIS")[571:573, 1000]]
    assert expected[0] != expected[1]
    for datasets in (None, "VIS"):
        np.testing.assert_allclose(extract(files, stations, datasets=datasets)["VIS"], expected, rtol=1e-6)


def test_a_region_at_the_limb_is_weighted_by_area(disc, regions):
    """The reference is the mean at points that are spread evenly over the sphere."""
    path, values = disc
    lons, sines = np.meshgrid(np.linspace(160, 174, 400), np.linspace(*np.sin(np.radians([20, 40])), 400))
    projection = Proj(proj="geos", h=handmade.HEIGHT, lon_0=105, ellps="WGS84", sweep="y")
    x, y = np.round(np.divide(projection(lons, np.degrees(np.arcsin(sines))), 140e-6 * handmade.HEIGHT)).astype(int)
    (mean,) = extract(path, regions=regions(limb=shapely.box(160, 20, 174, 40)))["IR1_mean"]
    assert mean == pytest.approx(values[1144 - y, 1144 + x].mean(dtype=float), abs=0.03)
