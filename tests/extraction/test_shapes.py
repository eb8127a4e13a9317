"""Shapefiles that GDAL wrote, and GeoJSON, come out named and in degrees."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio.raw import write
from pyproj import Transformer

from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError
from satpy_nsmc.extraction.shapes import read_regions, read_shapes

BOX = shapely.box(110, 30, 112, 31)


def shapefile(path, geometries, fields, crs="EPSG:4326", **options):
    columns = [np.array(values, object if isinstance(values[0], str) else None) for values in fields.values()]
    write(path, shapely.to_wkb(geometries), columns, list(fields), crs=crs, geometry_type="Unknown", **options)
    return path


def geojson(path, features, encoding="utf-8", **members):
    features = [{"type": "Feature", "properties": own, "geometry": shape.__geo_interface__} for own, shape in features]
    document = {"type": "FeatureCollection", "features": features, **members}
    path.write_text(json.dumps(document, ensure_ascii=False), encoding)
    return path


def projected(geometry, crs):
    return shapely.transform(geometry, Transformer.from_crs(4326, crs, always_xy=True).transform, interleaved=False)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("GBK", "GBK"),
        ("GBK", "936"),
        ("GBK", None),
        ("GBK", "UTF-8"),
        ("GBK", "ISO-8859-1"),
        ("UTF-8", None),
        ("BIG5", "BIG5"),
    ],
)
def test_attribute_encodings(tmp_path, encoding, declared):
    path = shapefile(
        tmp_path / "a.shp",
        [BOX],
        {"面积": [1.5], "名字": ["湖北省"]} if encoding != "BIG5" else {"NAME": ["湖北省"]},
        encoding=encoding,
    )
    path.with_suffix(".cpg").unlink()
    if declared:
        path.with_suffix(".cpg").write_text(declared)
    assert read_regions(path)["湖北省"].equals(BOX)


def test_a_zip_file_with_a_folder_and_capitals(tmp_path):
    shapefile(tmp_path / "a.shp", [projected(BOX, 3857)], {"NAME": ["湖北"]}, "EPSG:3857", encoding="GBK")
    with zipfile.ZipFile(tmp_path / "省.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"a.{suffix}", f"省界/省.{suffix.upper()}")
        archive.writestr("__MACOSX/省界/._省.shp", "junk")
    ((name, shape),) = read_shapes(tmp_path / "省.zip")
    assert name == "湖北"
    assert shape.symmetric_difference(BOX).area < 1e-9


@pytest.mark.parametrize("crs", ["EPSG:4490", "EPSG:4547", "+proj=aea +lat_1=25 +lat_2=47 +lon_0=105 +ellps=krass"])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.json"])
def test_coordinate_systems(tmp_path, crs, name):
    """EPSG:4547 is Gauss-Krüger, which lists its northing first."""
    shape = projected(shapely.segmentize(BOX.difference(BOX.centroid.buffer(0.2)), 0.05), crs)
    if name == "a.json":
        geojson(tmp_path / name, [({"name": "a"}, shape)], crs={"type": "name", "properties": {"name": crs}})
    else:
        shapefile(tmp_path / name, [shape], {"name": ["a"]}, crs)
    found = read_regions(tmp_path / name)["a"]
    np.testing.assert_allclose(found.bounds, BOX.bounds, atol=1e-4)
    assert len(found.interiors) == 1


def test_projected_shapes_across_180_and_round_the_pole(tmp_path):
    pacific = shapefile(tmp_path / "a.shp", [projected(shapely.box(170, 0, 190, 10), 3832)], {"id": [1]}, "EPSG:3832")
    assert read_regions(pacific)["1"].area == pytest.approx(200)
    cap = shapefile(tmp_path / "b.shp", [shapely.box(-1e6, -1e6, 1e6, 1e6)], {"id": [1]}, "EPSG:3995")
    west, south, east, north = read_regions(cap)["1"].bounds
    assert (east - west, round(south), north) == (pytest.approx(360), 77, 90)


def test_long_edges_in_degrees(tmp_path):
    wide = geojson(tmp_path / "a.json", [({}, shapely.box(-180, -20, 180, 20)), ({}, shapely.box(-100, 0, 100, 1))])
    assert {name: shape.area for name, shape in read_regions(wide).items()} == {"feature 1": 14400, "feature 2": 200}
    with pytest.warns(FormatWarning, match="short way round"):
        assert read_shapes(geojson(tmp_path / "b.json", [({}, shapely.box(170, 0, -170, 1))]))[0][1].area == 20


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_points_and_lines(tmp_path, encoding):
    features = [({"name": "站"}, shapely.Point(1, 2, 3)), ({"name": "河"}, BOX.boundary), ({"name": "省"}, BOX)]
    path = geojson(tmp_path / "a.geojson", features, encoding)
    assert read_shapes(path) == [("站", shapely.Point(1, 2)), ("河", BOX.boundary), ("省", BOX)]
    with pytest.warns(FormatWarning, match="2 features, such as 站, are no polygons"):
        assert list(read_regions(path)) == ["省"]


def test_names(tmp_path):
    rows = [
        ("北京市", "朝阳区", 110105),
        ("吉林省", "朝阳区", 220104),
        ("吉林省", "南关区", 220102),
        ("吉林省", "二道区", 220105),
    ]
    shapes = [shapely.box(at, 0, at + 1, 1) for at in range(4)]
    path = geojson(
        tmp_path / "a.json",
        zip([dict(zip(("省", "县", "PAC"), row, strict=True)) for row in rows], shapes, strict=True),
    )
    assert list(read_regions(path)) == ["朝阳区 110105", "朝阳区 220104", "南关区", "二道区"]
    assert {name: shape.area for name, shape in read_regions(path, "省").items()} == {"北京市": 1, "吉林省": 3}
    with pytest.raises(UsageError, match="no attribute '市', but 省, 县, PAC"):
        read_regions(path, "市")
    with pytest.warns(FormatWarning, match="features of one name, such as a, make one region"):
        assert read_regions(geojson(path, [({"name": "a"}, shape) for shape in shapes]))["a"].area == 4


def test_invalid_polygons_are_repaired(tmp_path):
    bow = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    overlapping = shapely.MultiPolygon([shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1)])
    regions = read_regions(geojson(tmp_path / "a.json", [({}, bow), ({}, overlapping)]))
    assert [shape.area for shape in regions.values()] == [2, 3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("name,lon,lat", "not a shapefile"),
        ('{"type": "FeatureCollection", "features": [', "not sound JSON"),
        ('{"type": "FeatureCollection", "features": []}', "no shapes"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"a": 1}', "not sound GeoJSON"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygons"),
        ('{"type": "Point", "coordinates": [30, 110]}', "swapped"),
        ('{"type": "Point", "coordinates": [500000, 3300000]}', r"needs its \.prj"),
        ('{"type": "Point", "coordinates": [1, 2], "crs": "nonsense"}', "coordinate system cannot be used"),
        ("PK....", "cannot be unzipped"),
    ],
)
def test_refusals(tmp_path, content, message):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(FormatError, match=rf"a\.json: .*{message}"):
        read_regions(tmp_path / "a.json")


def test_damaged_shapefiles(tmp_path):
    path = shapefile(tmp_path / "a.shp", [BOX, BOX], {"name": ["a", "b"]})
    for suffix, message in ((".dbf", "cannot be read.*DBF"), (".shp", "cut short")):
        whole = path.with_suffix(suffix).read_bytes()
        path.with_suffix(suffix).write_bytes(whole[:-40])
        with pytest.raises(FormatError, match=message):
            read_shapes(path)
        path.with_suffix(suffix).write_bytes(whole)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(FormatError, match=r"its \.dbf must lie beside it"):
        read_shapes(path)


def test_the_directory_of_an_unzipped_shapefile(tmp_path):
    shapefile(tmp_path / "a.shp", [BOX], {"NAME": ["Hubei"]})
    assert read_regions(tmp_path)["Hubei"].equals(BOX)
    shapefile(tmp_path / "b.shp", [BOX], {"NAME": ["Hunan"]})
    with pytest.raises(FormatError, match="a directory with 2 shapefiles"):
        read_regions(tmp_path)
