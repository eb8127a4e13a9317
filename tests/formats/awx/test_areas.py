"""Latitude-longitude areas in the tools that users draw and save with."""

import numpy as np
import pytest
import rasterio
import shapefile
import xarray as xr
from PIL import Image
from pyproj import CRS
from satpy import Scene
from satpy.enhancements.overlays import add_overlay
from trollimage.xrimage import XRImage

from satpy_nsmc import get_area
from satpy_nsmc.resampling.areas import area_names
from tests.builders.awx import grid

LATLON = [name for name in area_names() if get_area(name).crs.is_geographic]


def overlay(directory, lon, lat):
    """Ask for a red line of 2 degrees along a parallel."""
    with shapefile.Writer(directory / "line") as file:
        file.field("name", "C")
        file.line([[[lon - 1, lat], [lon + 1, lat]]])
        file.record("line")
    return {"shapefiles": [{"filename": str(directory / "line.shp"), "outline": "red", "width": 2}]}


def assert_line_at(picture, area, lon, lat):
    pixels = np.asarray(picture).astype(int)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 1] > 100)
    expected = area.get_array_coordinates_from_lonlat(lon, lat)
    assert (columns.mean(), rows.mean()) == pytest.approx(expected, abs=1.5)


@pytest.mark.parametrize("name", LATLON)
def test_pycoast_draws_on_every_standard_area(tmp_path, name):
    area = get_area(name)
    assert area.crs == CRS("EPSG:4326")
    assert area.crs.to_epsg() == 4326
    black = XRImage(xr.DataArray(np.zeros(area.shape, "f4"), dims=("y", "x")).chunk())
    image = add_overlay(black, area, str(tmp_path), overlays=overlay(tmp_path, 120, 30))
    assert_line_at(image.pil_image(), area, 120, 30)


@pytest.mark.parametrize(
    ("west", "width", "lon"),
    [(100, 41, 120), (160, 41, -170), (160, 41, 170), (0, 360, -60), (-180, 360, 120), (-180, 361, 120)],
)
def test_satpy_draws_overlays_on_a_file(tmp_path, west, width, lon):
    words = {79: (5000, 100 * west, 1000, 100 * (west + width - 1)), 89: (100, 100)}
    scene = Scene(reader="awx", filenames=[grid(tmp_path / "grid", np.full((41, width), 250, "u1"), words)])
    scene.load(["brightness_temperature"])
    options = {"coast_dir": str(tmp_path), "overlays": overlay(tmp_path, lon, 30)}
    scene.save_dataset("brightness_temperature", str(tmp_path / "out.png"), overlay=options)
    with Image.open(tmp_path / "out.png") as picture:
        assert_line_at(picture, scene["brightness_temperature"].attrs["area"], lon, 30)


@pytest.mark.parametrize(("width", "area"), [(5, None), (360, None), (361, None), (361, "awx_grid_fy2c_sea")])
def test_geotiffs_say_epsg_4326(tmp_path, width, area):
    words = {79: (5000, -18000, 4700, 100 * (width - 181)), 89: (100, 100)}
    scene = Scene(reader="awx", filenames=[grid(tmp_path / "grid", np.full((4, width), 250, "u1"), words)])
    scene.load(["brightness_temperature"])
    scene = scene.resample(get_area(area)) if area else scene
    scene.save_dataset("brightness_temperature", str(tmp_path / "out.tif"), enhance=False, dtype=np.float32)
    with rasterio.open(tmp_path / "out.tif") as tiff:
        assert tiff.crs.to_string() == "EPSG:4326"
        assert tuple(tiff.bounds) == pytest.approx(scene["brightness_temperature"].attrs["area"].area_extent)
