"""The real files."""

import bz2
import gzip
import json
import pickle
import struct
import warnings

import fsspec
import numpy as np
import pytest
import xarray as xr
from satpy import Scene
from satpy.readers.core.remote import FSFile

import satpy_nsmc
from tests.builders.awx import load

AREAS = {
    "201709060700_B03.awx": ("awx_himawari_4km", "Himawari-8", "ahi"),
    "ANI_IR1_R04_20220331_2100_FY2G.AWX": ("awx_latlon_5km", "FY-2G", "vissr"),
    "ANI_IR2_R01_20230217_0800_FY2G.AWX": ("awx_lambert_5km", "FY-2G", "vissr"),
    "ANI_VIS_R01_20230308_1400_FY2G.AWX": ("awx_lambert_5km", "FY-2G", "vissr"),
    "ANI_VIS_R02_20230308_1400_FY2G.AWX": ("awx_mercator_5km", "FY-2G", "vissr"),
    "C012_20190302101500_FY4A.AWX": ("awx_fy4_4km", "FY-4A", "agri"),
    "FY2E_CTA_MLT_OTG_20170126_0130.AWX": ("awx_grid_87e", "FY-2E", "vissr"),
    **{
        f"FY2E_SEC_{channel}_MLS_20130625_0000.AWX": ("awx_mercator_15km", "FY-2E", "vissr")
        for channel in ("IR1", "IR2", "IR3", "IR4", "VIS")
    },
    "FY2G_TBB_IR1_OTG_20150729_0000.AWX": ("awx_grid_105e", "FY-2G", "vissr"),
}


@pytest.fixture(params=AREAS)
def sample(request, samples):
    expected = json.loads((samples / "awx" / "expected.json").read_text())
    assert expected.keys() == AREAS.keys()
    return samples / "awx" / request.param, expected[request.param]


def test_values_and_positions(sample):
    path, expected = sample
    data = load(path, expected["dataset"])
    values = data.values
    assert list(values.shape) == expected["shape"]
    assert values.dtype == (np.uint8 if expected["units"] == "1" else np.float32)
    assert data.attrs["units"] == expected["units"]
    assert data.attrs["start_time"].isoformat() == expected["start_time"]
    assert (data.attrs["platform_name"], data.attrs["sensor"]) == AREAS[path.name][1:]
    assert np.isnan(values).sum() == expected["masked"]
    found = [np.nanmin(values), np.nanmax(values), np.nanmean(values, dtype=float)]
    assert found == pytest.approx([expected[key] for key in ("min", "max", "mean")], abs=0.01)
    for pixel in expected["pixels"]:
        assert values[pixel["row"], pixel["col"]] == pytest.approx(pixel["value"], abs=0.01)
        position = data.attrs["area"].get_lonlat(pixel["row"], pixel["col"])
        assert position == pytest.approx((pixel["lon"], pixel["lat"]), abs=0.001)


def test_lies_on_its_standard_area(sample):
    own, standard = satpy_nsmc.area_from_awx(sample[0]), satpy_nsmc.get_area(AREAS[sample[0].name][0])
    assert own == standard
    assert own.area_extent == standard.area_extent


def swapped(content):
    """Swap every integer of a little-endian file whose pixels are single bytes."""
    content = bytearray(content)
    (second_length,) = struct.unpack_from("<h", content, 16)
    for start, stop in ((12, 30), (38, 40), (48, 40 + second_length)):
        content[start:stop] = np.frombuffer(content[start:stop], "u2").byteswap().tobytes()
    return bytes(content)


@pytest.mark.parametrize("change", [lambda b: gzip.compress(b, 1), swapped], ids=["gzip", "swapped"])
def test_renamed_wrapped_and_swapped_copies_are_the_same(sample, tmp_path, change):
    path, expected = sample
    # Only its name gives the band of an Himawari file.
    copy = tmp_path / ("云图 B03.dat" if "B03" in path.name else "风云 云图.dat")
    copy.write_bytes(change(path.read_bytes()))
    original, data = load(path, expected["dataset"]), load(str(copy), expected["dataset"])
    np.testing.assert_array_equal(data, original)
    for key in ("area", "start_time", "platform_name", "units"):
        assert data.attrs[key] == original.attrs[key]


def test_everything_saves_as_cf_and_geotiff(sample, tmp_path):
    import rasterio

    path, expected = sample
    scn = Scene(reader="awx", filenames=[path])
    scn.load(scn.available_dataset_names())
    name = expected["dataset"]
    scn.save_datasets(writer="cf", filename=str(tmp_path / "all.nc"), include_lonlats=False)
    scn.save_dataset(name, str(tmp_path / "one.tif"), enhance=False, dtype=np.float32, compress="none")
    with xr.open_dataset(tmp_path / "all.nc") as saved, rasterio.open(tmp_path / "one.tif") as tiff:
        np.testing.assert_array_equal(saved[name], scn[name])
        np.testing.assert_array_equal(tiff.read(1), scn[name])
        assert tuple(tiff.bounds) == pytest.approx(scn[name].attrs["area"].area_extent)


def test_grid_agrees_with_the_awx_package(samples):
    from awx import Awx

    path = samples / "awx" / "FY2G_TBB_IR1_OTG_20150729_0000.AWX"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = Awx(str(path)).values.squeeze()
    np.testing.assert_array_equal(load(path, "brightness_temperature"), theirs)


@pytest.mark.parametrize("change", [bytes, gzip.compress])
def test_remote_file_is_lazy_and_its_graph_small(samples, change):
    path = samples / "awx" / "FY2E_SEC_VIS_MLS_20130625_0000.AWX"
    fsspec.filesystem("memory").pipe("/awx/remote", change(path.read_bytes()))
    data = load(FSFile(fsspec.open("memory://awx/remote")), "VIS")
    graph = pickle.dumps(data.data)
    assert len(graph) < 10_000
    np.testing.assert_array_equal(pickle.loads(graph).compute(), load(path, "VIS"))


def test_a_bzip2_copy_is_the_same(samples, tmp_path):
    path = samples / "awx" / "FY2E_SEC_IR1_MLS_20130625_0000.AWX"
    (tmp_path / "copy").write_bytes(bz2.compress(path.read_bytes(), 1))
    np.testing.assert_array_equal(load(tmp_path / "copy", "IR1"), load(path, "IR1"))
