"""Values at stations, against arithmetic on hand-placed bytes, and against Satpy, pyresample and SciPy."""

import numpy as np
import pandas as pd
import pytest
from pyresample.geometry import AreaDefinition
from scipy.ndimage import map_coordinates

from satpy_nsmc import extract
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.resampling.locating import locate_on_grid
from tests.builders import awx as handmade

TBB = "brightness_temperature"
#: 200 + 10 a row + 1 a column, from 50 N 100 E in steps of half a degree.
RAMP = (200 + 10 * np.arange(6)[:, None] + np.arange(8)).astype("i2")


@pytest.fixture
def ramp(tmp_path):
    return handmade.grid(tmp_path / "ramp.AWX", RAMP)


def test_the_table_has_its_columns_and_the_nearest_cells(ramp):
    table = extract(ramp, [("北京", 101.2, 49.3), ("007", 103.74, 47.26)])
    assert list(table) == ["time", "name", "longitude", "latitude", "platform_name", TBB]
    assert table.values.tolist() == [
        [pd.Timestamp("2006-07-01"), "北京", 101.2, 49.3, "FY-2C", 212],
        [pd.Timestamp("2006-07-01"), "007", 103.74, 47.26, "FY-2C", 257],
    ]


@pytest.mark.parametrize("method", ["nearest", "bilinear", "mean"])
def test_a_station_outside_gets_no_edge_value(ramp, method):
    outside = [(99.74, 49), (103.76, 49), (101, 50.26), (101, 47.24), (-79, 49), (101, -49)]
    with pytest.warns(FormatWarning, match="no file covers 6 of the 7 stations: 2, 3"):
        values = extract(ramp, [(99.76, 50.24), *outside], method=method)[TBB]
    assert values[0] == (205.5 if method == "mean" else 200)
    assert values[1:].isna().all()


def test_bilinear_and_box(ramp):
    station = [(101.2, 49.3)]
    assert extract(ramp, station, method="bilinear")[TBB][0] == pytest.approx(200 + 14 + 2.4)
    assert extract(ramp, station, method="mean")[TBB][0] == 212
    assert extract(ramp, station, box=2)[TBB][0] == RAMP[1:3, 2:4].mean()


def test_missing_cells_and_flags(tmp_path):
    values = RAMP.copy()
    values[1, 2] = 9
    path = handmade.grid(tmp_path / "a.AWX", values, {97: (1, 9)})
    stations, names = [(101.1, 49.4), (101.3, 49.2), (101.5, 49.5)], [TBB, f"{TBB}_flag"]
    bilinear = extract(path, stations, datasets=names, method="bilinear")
    np.testing.assert_array_equal(bilinear[names], [[np.nan, 1], [np.nan, 0], [213, 0]])
    box = extract(path, stations, datasets=names, box=3)
    assert box[TBB][1] == pytest.approx((RAMP[1:4, 2:5].sum() - 212) / 8)
    assert box[f"{TBB}_flag"].tolist() == [1, 0, 0]


@pytest.mark.parametrize("method", ["bilinear", "mean"])
def test_classes_are_never_averaged(tmp_path, method):
    path = handmade.grid(tmp_path / "a.AWX", np.array([[1, 21], [15, 0]], "u1"), {49: 21})
    assert extract(path, [(100.3, 49.8)], method=method)["cloud_type"].tolist() == [21]


def test_a_grid_across_180_degrees(tmp_path):
    values = np.tile(np.arange(80, 201, dtype="i2"), (3, 1))
    path = handmade.grid(tmp_path / "a.AWX", values, {79: (100, 8000, -100, 20000), 89: (100, 100)})
    stations = [(lon, 0) for lon in (80, 179.7, 180, -180, -170.25, 189.75, 200.4)]
    assert extract(path, stations)[TBB].tolist() == [80, 180, 180, 180, 190, 190, 200]
    np.testing.assert_allclose(
        extract(path, stations, method="bilinear")[TBB], [80, 179.7, 180, 180, 189.75, 189.75, 200]
    )
    assert extract(path, stations, bbox="179.9,-1,-165,1")["name"].tolist() == ["3", "4", "5", "6"]


def test_a_global_grid_joins_its_ends(tmp_path):
    values = np.tile(np.arange(100, 136, dtype="i2"), (19, 1))
    path = handmade.grid(tmp_path / "a.AWX", values, {79: (9000, 0, -9000, -1000), 89: (1000, 1000)})
    stations = [(-2.5, 0), (357.5, -90), (180, 90)]
    assert extract(path, stations)[TBB].tolist() == [100, 100, 118]
    assert extract(path, stations, method="bilinear")[TBB].tolist() == [108.75, 108.75, 118]


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("FY2G_TBB_IR1_OTG_20150729_0000.AWX", TBB),
        ("ANI_IR2_R01_20230217_0800_FY2G.AWX", "IR2"),
        ("ANI_VIS_R02_20230308_1400_FY2G.AWX", "VIS"),
        ("C012_20190302101500_FY4A.AWX", "C12"),
    ],
)
def test_real_files_against_satpy(samples, name, dataset):
    data = handmade.load(samples / "awx" / name, dataset)
    area, values = data.attrs["area"], data.values
    rows, columns = np.random.default_rng(1).uniform(0, np.subtract(area.shape, 1), (200, 2)).T
    stations = np.transpose(area.get_lonlat_from_array_coordinates(columns, rows))
    for method, order in (("nearest", 0), ("bilinear", 1)):
        table = extract(samples / "awx" / name, stations, method=method)
        np.testing.assert_allclose(table[dataset], map_coordinates(values, [rows, columns], order=order), atol=1e-3)
    assert set(table["time"]) == {data.attrs["start_time"]}


def test_the_far_side_of_a_disc_and_a_mercator_grid_beyond_180():
    disc = AreaDefinition(
        "", "", "", "+proj=geos +lon_0=105 +h=35786000 +ellps=WGS84", 11, 11, [-55e5, -55e5, 55e5, 55e5]
    )
    np.testing.assert_array_equal(locate_on_grid(disc, [105, -75, 10], [0, 0, 0])[1], [5, np.nan, np.nan])
    degree = 6378137 * np.pi / 180
    wide = AreaDefinition("", "", "", "+proj=merc +ellps=WGS84", 20, 2, [170 * degree, -1e5, 190 * degree, 1e5])
    np.testing.assert_allclose(locate_on_grid(wide, [175.5, -174.5, -160], [0, 0, 0])[1], [5, 15, np.nan], atol=1e-6)


def test_an_unprojected_image(tmp_path):
    """Its navigation block puts 40 N 100 E at pixel (5, 5), with five pixels to a degree."""
    nodes = 5 + 5 * np.moveaxis(np.indices((5, 5)), 0, -1)
    navigation = [0, 0, 100, 4000, 10000, 5, 5, 0, *nodes.ravel()]
    pixels = (np.arange(30)[:, None] * 7 + np.arange(30)).astype("u1")
    paths = [
        handmade.geostationary(tmp_path / f"{hour}.AWX", pixels + hour, {61: 0, 55: hour}, navigation=navigation)
        for hour in (1, 2)
    ]
    with pytest.warns(FormatWarning, match="no file covers 1"):
        table = extract(paths, [(101.22, 38.03), (120, 38)])
    expected = [handmade.IR_TABLE[4 * (int(pixels[15, 11]) + hour)] / 100 for hour in (1, 2)]
    np.testing.assert_allclose(table["IR1"], [expected[0], np.nan, expected[1], np.nan])


def test_an_image_without_positions_is_named(tmp_path):
    path = handmade.geostationary(tmp_path / "bare.AWX", np.ones((4, 40), "u1"), {61: 0})
    with pytest.raises(UsageError, match=r"bare\.AWX has no projection"):
        extract(path, [(110, 30)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": None}, "either points or regions"),
        ({"regions": "a.shp"}, "either points or regions"),
        ({"method": "cubic"}, "no method 'cubic'"),
        ({"method": "bilinear", "box": 3}, "box is for the method mean"),
        ({"box": 0}, "from 1 to 99"),
        ({"below": 241}, "are for regions"),
        ({"datasets": "IR9"}, f"no dataset 'IR9' in these files; they offer {TBB}"),
        ({"datasets": ["longitude"]}, "cannot be datasets"),
        ({"bbox": (0, 0, 1, 1)}, "none of the stations lies in the box"),
    ],
)
def test_impossible_requests(ramp, options, message):
    with pytest.raises(UsageError, match=message):
        extract(ramp, **{"points": [(101, 49)], **options})
