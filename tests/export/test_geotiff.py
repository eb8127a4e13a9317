"""GeoTIFF files of very few cells."""

import numpy as np
import pytest
import rasterio

from satpy_nsmc import convert
from tests.builders.hours import cells, grid
from tests.builders.inputs import write


@pytest.mark.parametrize("options", [{}, {"compress": "LZW"}])
@pytest.mark.parametrize(("east", "width"), [(101.1, 1), (102.1, 3)])
def test_a_box_of_one_cell_or_one_row(tmp_path, options, east, width):
    box = (100.9, 48.9, east, 49.1)
    (path,) = convert(grid(tmp_path, 0), "geotiff", tmp_path / "out", bbox=box, writer_kwargs=options)
    with rasterio.open(path) as raster:
        np.testing.assert_array_equal(raster.read(1), cells(0)[2:3, 2 : 2 + width].astype("f4"), strict=True)
        assert tuple(raster.bounds) == pytest.approx((100.75, 48.75, 100.75 + width / 2, 49.25))
        assert raster.compression.value == options.get("compress", "DEFLATE")


def test_colours_of_one_row(tmp_path):
    file = write("latlon", tmp_path)
    (whole,) = convert(file, "geotiff", tmp_path, datasets="IR1_palettized")
    with rasterio.open(whole) as raster:
        (west, lat), (east, _), colours = raster.xy(2, 2), raster.xy(2, 4), raster.read()
    box = (west - 0.001, lat - 0.001, east + 0.001, lat + 0.001)
    (row,) = convert(file, "geotiff", tmp_path, datasets="IR1_palettized", bbox=box)
    with rasterio.open(row) as raster:
        np.testing.assert_array_equal(raster.read(), colours[:, 2:3, 2:5], strict=True)
