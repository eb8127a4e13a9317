"""Statistics of regions, against GDAL's rasteriser and PROJ's measures of area."""

import numpy as np
import pytest
import shapely
from pyproj import Proj
from rasterio.features import geometry_mask
from rasterio.transform import Affine

from satpy_nsmc import extract
from satpy_nsmc.core.errors import FormatWarning
from tests.builders import awx as handmade

TBB = "brightness_temperature"
RING = shapely.Point(108.013, 31.007).buffer(9).difference(shapely.Point(110.02, 30.01).buffer(3))
SHAPES = {
    "有洞": RING,
    "islands": shapely.union(shapely.Point(110.03, 19.02).buffer(1.5), shapely.Point(121.01, 36.03).buffer(2)),
    "overlap": shapely.box(104.03, 25.02, 113.01, 36.03),
}


@pytest.mark.parametrize(
    ("name", "dataset"),
    [
        ("FY2G_TBB_IR1_OTG_20150729_0000.AWX", TBB),
        ("ANI_IR2_R01_20230217_0800_FY2G.AWX", "IR2"),
        ("ANI_VIS_R02_20230308_1400_FY2G.AWX", "VIS"),
    ],
)
def test_real_files(samples, regions, name, dataset):
    data = handmade.load(samples / "awx" / name, dataset)
    area, values = data.attrs["area"], data.values
    lons, lats = area.get_lonlats()
    table = extract(samples / "awx" / name, regions=regions(**SHAPES), below=241).set_index("name")
    suffixes = ["mean", "min", "max", "count", "below_241"]
    assert list(table) == ["time", "platform_name", *(f"{dataset}_{suffix}" for suffix in suffixes)]
    projection = Proj(area.crs)
    transform = Affine(area.pixel_size_x, 0, area.area_extent[0], 0, -area.pixel_size_y, area.area_extent[3])
    for label, shape in SHAPES.items():
        outline = shapely.transform(
            shapely.segmentize(shape, 0.02), area.get_projection_coordinates_from_lonlat, interleaved=False
        )
        inside = geometry_mask([outline], area.shape, transform, invert=True)
        inside &= np.isfinite(values)
        if area.crs.is_geographic:
            weights = np.cos(np.radians(lats[inside]))
        else:
            weights = 1 / projection.get_factors(lons[inside], lats[inside]).areal_scale
        if area.crs.is_geographic or not area.crs.ellipsoid.inverse_flattening:  # From the sphere to WGS 84.
            weights /= (1 - 0.00669438 * np.sin(np.radians(lats[inside])) ** 2) ** 2
        mean, least, most, count, below = table.loc[label].iloc[2:]
        assert abs(count - inside.sum()) <= 1
        assert (least, most) == (values[inside].min(), values[inside].max())
        assert mean == pytest.approx(np.average(values[inside], weights=weights), abs=0.002)
        assert below == pytest.approx(np.average(values[inside] < 241, weights=weights), abs=1e-4)


@pytest.fixture
def world(tmp_path):
    """A global grid of 10 degrees from 0 to 360 E, both included, with 100 + the latitude."""
    values = np.tile(np.arange(190, 0, -10, dtype="i2")[:, None], 37)
    return handmade.grid(tmp_path / "world.AWX", values, {79: (9000, 0, -9000, 36000), 89: (1000, 1000)})


def test_cells_count_by_their_area_once_each_and_across_180(world, regions):
    halves = shapely.union(shapely.box(165, -5, 180, 65), shapely.box(-180, -5, -165, 65))
    shapes = {"greenwich": shapely.box(-15, -5, 15, 65), "beyond": shapely.box(165, -5, 195, 65), "halves": halves}
    table = extract(world, regions=regions(**shapes), below=[130, 130.5])
    lats = np.arange(0, 61, 10)
    weights = np.cos(np.radians(lats))
    assert table[f"{TBB}_count"].tolist() == [21] * 3
    np.testing.assert_allclose(table[f"{TBB}_mean"], np.average(100 + lats, weights=weights), atol=0.1)
    np.testing.assert_allclose(table[f"{TBB}_below_130"], weights[:3].sum() / weights.sum(), atol=0.003)
    np.testing.assert_allclose(table[f"{TBB}_below_130.5"], weights[:4].sum() / weights.sum(), atol=0.003)


def test_small_regions_borders_the_pole_and_the_box(world, regions):
    shapes = {
        "tiny": shapely.box(12, 27, 12.1, 27.1),
        "exact": shapely.box(10, 10, 30, 20),
        "cap": shapely.box(-180, 75, 180, 90),
    }
    table = extract(world, regions=regions(**shapes))
    assert table[f"{TBB}_count"].tolist() == [1, 6, 72]
    assert table[f"{TBB}_mean"][0] == 130
    assert table[f"{TBB}_max"][2] == 190
    cut = extract(world, regions=regions(**shapes), bbox="15,0,25,15")
    assert cut[["name", f"{TBB}_count", f"{TBB}_mean"]].values.tolist() == [["exact", 1, 110]]


def test_the_cells_on_a_border_count_as_they_do_for_a_box(cases, regions):
    table = extract(cases / "awx" / "global_from_0.AWX.gz", regions=regions(box=shapely.box(100, 10, 120, 30)))
    assert table.filter(like="_count").values.tolist() == [[121]]


def test_missing_cells_classes_and_regions_off_the_grid(tmp_path, regions):
    values = np.array([[9, 9, 200, 300], [9, 9, 9, 9]], "i2")
    path = handmade.grid(tmp_path / "a.AWX", values, {97: (1, 9)})
    shapes = {
        "land": shapely.box(99.8, 49.3, 100.7, 50.2),
        "edge": shapely.box(100.8, 49.8, 110, 60),
        "far": shapely.box(0, 0, 1, 1),
    }
    with pytest.warns(FormatWarning) as caught:
        table = extract(path, regions=regions(**shapes), datasets=[TBB, f"{TBB}_flag"], below=241)
    assert [str(each.message).rpartition(": ")[2] for each in caught] == ["far", "edge"]
    nan = np.nan
    expected = [[nan, nan, nan, 0, nan, 1, 4], [250, 200, 300, 2, 0.5, 0, 2], [nan, nan, nan, 0, nan, nan, 0]]
    np.testing.assert_allclose(table.iloc[:, 3:], expected, rtol=1e-5)
    assert list(table)[-2:] == [f"{TBB}_flag_mode", f"{TBB}_flag_count"]
