"""Stations and regions in swaths, against a search through all that Satpy loads."""

import numpy as np
import pytest
import shapely
from pyproj import Geod

from satpy_nsmc import extract
from satpy_nsmc.cli.demo import hrpt, sounders
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.extraction.cells import Positions, ValueKind
from satpy_nsmc.extraction.regions import Regions
from satpy_nsmc.extraction.station_lists import as_stations
from satpy_nsmc.extraction.stations import Stations
from satpy_nsmc.formats import open_product
from tests.helpers import distance_km, load


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    directory = tmp_path_factory.mktemp("swaths")
    for name, content in (*hrpt.avhrr_files(), *sounders.files()):
        (directory / name).write_bytes(content)
    return {path.suffix: path for path in directory.iterdir()}


@pytest.fixture(scope="module", params=[".L1B", ".l1c", ".bufr"])
def swath(request, files):
    path = files[request.param]
    data = load(open_product(path).reader, path, "4").compute()
    return path, data.values, *map(np.asarray, data.attrs["area"].get_lonlats()), data["acq_time"].values


def test_nearest_view_and_its_line_time(swath):
    path, values, lons, lats, times = swath
    random = np.random.default_rng(2)
    rows, columns = random.integers(1, np.subtract(lons.shape, 2), (25, 2)).T
    stations = np.transpose([0.7 * each[rows, columns] + 0.3 * each[rows + 1, columns + 1] for each in (lons, lats)])
    stations = stations.astype(float)
    with pytest.warns(FormatWarning, match="no file covers 1 of"):
        table = extract(path, [*stations, (2 * lons[9, 0] - lons[9, 2], 2 * lats[9, 0] - lats[9, 2])], datasets="4")
    assert len(table) == 25
    assert table["time"].is_monotonic_increasing
    for _, found in table.iterrows():
        near = np.nonzero(np.abs(lats - found["latitude"]) < (1 if lons.shape[1] < 256 else 0.05))
        best = distance_km(lons[near], lats[near], found["longitude"], found["latitude"]).argmin()
        assert found["4"] == values[near][best]
        assert found["time"] == times[near[0][best]]


def test_bilinear_and_box(swath):
    path, values, lons, lats, _ = swath
    weights = np.outer([0.75, 0.25], [0.6, 0.4])
    station = [tuple((each[40:42, 12:14] * weights).sum() for each in (lons, lats))]
    bilinear = extract(path, station, datasets="4", method="bilinear")["4"][0]
    assert bilinear == pytest.approx(
        (values[40:42, 12:14] * weights).sum(), abs=0.01 + float(np.ptp(values[40:42, 12:14])) / 20
    )
    assert extract(path, station, datasets="4", box=5)["4"][0] == pytest.approx(values[38:43, 10:15].mean())


def test_a_region_is_weighted_by_the_views_areas(swath, regions):
    path, values, lons, lats, times = swath
    step = max(1, lons.shape[1] // 300)
    corners = [(10, 1), (10, 14 * step), (30, 14 * step), (30, 1)]
    region = shapely.Polygon([(lons[at] + 1e-3, lats[at] + 1e-3) for at in corners])
    rows, columns = np.nonzero(shapely.contains_xy(region, lons, lats))
    diamonds = [([r - 1, r, r + 1, r], [c, c + 1, c, c - 1]) for r, c in zip(rows, columns, strict=True)]
    areas = [abs(Geod(ellps="WGS84").polygon_area_perimeter(lons[at], lats[at])[0]) for at in diamonds]
    (found,) = extract(path, regions=regions(region=region), datasets="4").to_dict("records")
    inside = values[rows, columns]
    assert found["4_mean"] == pytest.approx(np.average(inside, weights=areas), abs=0.005)
    assert (found["4_min"], found["4_max"], found["4_count"]) == (inside.min(), inside.max(), inside.size)
    assert times[10] < found["time"] < times[30]


def test_only_the_lines_needed_are_decoded_and_the_period_goes_by_line(files, monkeypatch):
    product = open_product(files[".L1B"])
    positions = [product.variable(name) for name in ("longitude", "latitude")]
    stations = [[each.read(row, row + 1)[0, 900] for each in positions] for row in (100, 1100)]
    decoded, counts = [], type(product).counts
    monkeypatch.setattr(type(product), "counts", lambda *args: decoded.append(len(args[1])) or counts(*args))
    table = extract(files[".L1B"], stations, datasets="4")
    assert 0 < max(decoded) < 100
    with pytest.warns(FormatWarning, match="no file covers 1 of the 2 stations: 1"):
        assert extract(files[".L1B"], stations, start=table["time"][1])["name"].tolist() == ["2"]


def test_unlike_channels_of_one_name_do_not_share_a_column(files):
    with pytest.warns(FormatWarning, match="unlike datasets have the same name"):
        table = extract([files[".l1c"], files[".bufr"]], [(121.4, 31.2)], datasets="1")
    assert table.set_index("platform_name")[["amsua_1", "mwhs-2_1"]].notna().values.tolist() == [[1, 0], [0, 1]]


def positions_of(lons, lats, times):
    return Positions(np.arange(times.size), lons, lats, times, np.ones(times.size, bool))


@pytest.fixture
def two_passes():
    """Five lines across 180 degrees, then three that go on after a gap, then the first five again an orbit later."""
    lats = np.array([0, 1, 2, 3, 4, 9, 10, 11, 0, 1, 2, 3, 4.0])
    seconds = np.append(8 * lats[:8], 6000 + 8 * lats[8:]).astype("timedelta64[s]")
    lons, lats = np.meshgrid([177, 178, 179, 180, -179, -178.0], lats)
    return positions_of(lons, lats, np.datetime64("2020-01-01", "ms") + seconds)


@pytest.mark.parametrize(
    ("method", "expected"), [("nearest", [2, 2, 4, 4]), ("mean", [2, 2, 3.5, 3.5]), ("bilinear", [2.2, 2.2, 4, 4])]
)
def test_each_pass_gives_a_row_and_nothing_is_taken_across_a_gap(two_passes, method, expected):
    stations = Stations(as_stations([(180.4, 2.2), (179, 4.3), (179, 6.5)]), method, 3)
    cells, times, _ = stations.on_lines(two_passes)
    assert cells.places.tolist() == [0, 0, 1, 1]
    assert sorted((times - two_passes.times[0]) // np.timedelta64(1, "s")) == [16, 32, 6016, 6032]
    values = stations.reduce(cells, two_passes.lats.ravel()[cells.indices], ValueKind.LINEAR)[""]
    np.testing.assert_allclose(values, expected, atol=0.01)


def test_each_pass_over_a_region_gives_a_row(two_passes):
    polygons = {"large": shapely.box(178.5, 0.5, 181.5, 2.5), "small": shapely.box(-179.3, 3.1, -179.2, 3.2)}
    cells = Regions(polygons, (), None).on_lines(two_passes).cells
    assert sorted(zip(cells.places, cells.sizes, strict=True)) == [(0, 6), (0, 6), (1, 1), (1, 1)]


def test_directions_are_averaged_as_vectors(two_passes):
    stations = Stations(as_stations([(178.25, 2)]), "bilinear", 3)
    cells = stations.on_lines(two_passes).cells
    directions = np.where(two_passes.lons == 178, 350, 10.0).ravel()[cells.indices]
    np.testing.assert_allclose(stations.reduce(cells, directions, ValueKind.CIRCULAR)[""], 355, atol=0.1)


def test_views_in_groups_of_four():
    """IASI's line is 30 groups 50 km apart, each of four views 18 km apart."""
    across = (50 * np.arange(30)[:, None] + [9, 9, -9, -9]).ravel()
    along = 50 * np.arange(6)[:, None] + np.tile([9, -9, -9, 9], 30)
    lons, lats = np.broadcast_arrays(100 + across / 111.2, along / 111.2)
    times = np.datetime64("2020-01-01", "ms") + 8000 * np.arange(6)
    inside = np.random.default_rng(3).uniform((100, 0), (113, 2.24), (200, 2))
    stations = Stations(as_stations([*inside, (99.8, 1), (105, -0.2), (113.25, 1)]), "bilinear", 3)
    cells = stations.on_lines(positions_of(lons, lats, times)).cells
    assert cells.places.tolist() == list(range(200))
    assert cells.indices.tolist() == [distance_km(lons, lats, *station).argmin() for station in inside]
