"""Composites, resampling, conversions and archives of full discs."""

import h5py
import numpy as np
import pytest
import rasterio
import xarray as xr
from awx import Awx
from numpy.testing import assert_allclose
from pyresample import create_area_def
from satpy import Scene

import satpy_nsmc
from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo import geostationary
from tests.builders.vissr_nom import KELVINS, READER, counts, lonlats, write
from tests.helpers import load

#: The middle of a block of equal counts, in China.
PIXEL = (500, 1215)
LON, LAT = map(float, lonlats(*np.array(PIXEL)))
IR1 = KELVINS[counts("IR1")[PIXEL]]


@pytest.mark.slow
def test_composites_and_satpy_s_resampler(disc):
    scn = Scene(reader=READER, filenames=[disc])
    names = scn.available_composite_names()
    assert {"overview", "overview_day_night", "night_fog", "water_vapor", "split_window_difference"} <= set(names)
    scn.load([*names, "IR1"])
    assert all(name in scn for name in names)
    area = create_area_def("box", "EPSG:4326", center=(LON, LAT), radius=0.5, resolution=0.1)
    part = scn.slice((slice(400, 600), slice(1100, 1300)))
    local = part.resample(area, datasets=["IR1", "split_window_difference"], resampler="nearest", reduce_data=False)
    assert_allclose(local["IR1"], IR1, atol=1e-3)
    assert_allclose(local["split_window_difference"], KELVINS[0] - KELVINS[10], atol=1e-3)


@pytest.mark.slow
def test_an_awx_sector(disc, tmp_path):
    assert not main(["convert", str(disc), "--to", "awx", "-a", "awx_lambert_5km", "-d", "IR1", "-o", str(tmp_path)])
    (path,) = tmp_path.glob("*.AWX")
    data = load("awx", path, "IR1")
    assert data.attrs["platform_name"] == "FY-2G"
    column, line = data.attrs["area"].get_array_indices_from_lonlat(LON, LAT)
    assert data.values[line, column] == pytest.approx(IR1, abs=0.3)
    theirs = Awx(str(path))  # It gives counts of 8 bits, and NSMC's table has four entries for each.
    assert theirs.calibration[4 * int(theirs.values.squeeze()[line, column])] / 100 == pytest.approx(IR1, abs=0.3)


def test_only_channels_are_converted_unasked(tmp_path):
    with h5py.File(path := write(tmp_path / "file"), "a") as file:
        file["NOMSatelliteZenith"] = np.full((2288, 2288), 0.5, np.float32)
        file["NOMCloudClassification"] = np.zeros((2288, 2288), np.uint8)
    assert not main(["convert", str(path), "--to", "awx", "-a", "awx_lambert_5km", "-o", str(tmp_path)])
    assert [each.name.split("_")[2] for each in tmp_path.glob("*.AWX")] == ["IR1"]


@pytest.mark.slow
def test_the_fine_channel_needs_only_its_name(tmp_path):
    path, box = write(tmp_path / "file", ("IR1", "VIS1KM")), f"{LON - 0.2},{LAT - 0.2},{LON + 0.2},{LAT + 0.2}"
    arguments = ["convert", str(path), "--to", "netcdf", "--bbox", box, "-o", str(tmp_path)]
    assert not main([*arguments, "-d", "VIS1KM", "-d", "IR1"])
    steps = []
    for output in sorted(tmp_path.glob("*.nc")):
        with xr.open_dataset(output) as dataset:
            steps.append(float(dataset["x"][1] - dataset["x"][0]))
    assert steps == pytest.approx([5010, 1252.5], abs=0.1)


def test_a_visible_file_takes_the_centre_from_its_slot(tmp_path):
    files = [str(write(tmp_path / name, (name,), 1143)) for name in ("IR1", "VIS")]
    assert not main(["convert", *files, "--to", "geotiff", "-o", str(tmp_path)])
    one, other = tmp_path.glob("*.tif")
    with rasterio.open(one) as first, rasterio.open(other) as second:
        assert first.transform == second.transform


def test_series_and_extraction(disc, tmp_path):
    files = [disc, write(tmp_path / "later", later=1)]
    series = satpy_nsmc.open_series(files, ["IR1"], bbox=(LON - 0.5, LAT - 0.5, LON + 0.5, LAT + 0.5))
    assert series.sizes["time"] == 2
    assert_allclose(series["IR1"], IR1, atol=1e-3)
    (tmp_path / "points.csv").write_text(f"name,longitude,latitude\nhere,{LON},{LAT}\n")
    table = satpy_nsmc.extract(files, points=tmp_path / "points.csv", datasets=["IR1"])
    assert_allclose(np.ravel(table["IR1"]), [IR1, IR1], atol=1e-3)


def test_the_demo_in_xarray(tmp_path):
    ((name, content),) = geostationary.full_disc_files()
    (tmp_path / name).write_bytes(content)
    with xr.open_dataset(tmp_path / name, engine="nsmc") as dataset:
        assert 295 < dataset["IR1"][1144, 1144] < 302
