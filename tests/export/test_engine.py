"""``xarray.open_dataset(path, engine="nsmc")``."""

import io
import pickle

import fsspec
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from awx import Awx
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from rasterio import Affine
from shapely import box

from satpy_nsmc import FormatError, open_series, read_calsite
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.core.storage.source import Source
from tests.builders import synthetic
from tests.builders.inputs import GRIDS, INPUTS, cells, kinds, write
from tests.helpers import load

TBB = "FY2G_TBB_IR1_OTG_20150729_0000.AWX"


@pytest.mark.parametrize("kind", kinds(slow=["full-disc"]))
def test_every_format_equals_the_scenes_and_saves(tmp_path, kind):
    path, (_, reader, name) = write(kind, tmp_path), INPUTS[kind]
    dataset, expected = xr.open_dataset(path, engine="nsmc"), load(reader, path, name)
    np.testing.assert_array_equal(dataset[name][1:2], expected[1:2])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(dataset))[name], expected)
    assert dataset[name].units == expected.attrs["units"]
    if "area" in expected.attrs:
        lons = xr.broadcast(dataset["latitude"], dataset["longitude"])[1]
        known = np.asarray(expected.attrs["area"].get_lonlats()[0])
        on_earth = np.isfinite(known)
        np.testing.assert_array_equal(np.isfinite(lons), on_earth)
        np.testing.assert_allclose((lons.values[on_earth] - known[on_earth] + 180) % 360, 180, atol=1e-4)
    dataset.to_netcdf(tmp_path / "out.nc")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "out.nc")[name], expected)


def test_a_grid_as_the_awx_package_gives_it(samples):
    path = samples / "awx" / TBB
    ours = xr.open_dataset(path, engine="nsmc").sel(longitude=slice(99.95, 110.05), latitude=slice(40.05, 29.95))
    theirs = Awx(path).values.sel(lon=slice(99.95, 110.05), lat=slice(40.05, 29.95))[0]
    np.testing.assert_array_equal(ours["brightness_temperature"], theirs)
    assert (ours["time"], ours.sizes) == (theirs["time"].values, {"y": 101, "x": 101})


@pytest.mark.parametrize("opener", [xr.open_dataset, open_series])
def test_a_grid_is_a_plain_xarray_object(samples, opener):
    data = opener(samples / "awx" / TBB)["brightness_temperature"].squeeze()
    assert set(data.xindexes) == {"x", "y"}
    assert data.sel(longitude=90.02, latitude=19.98, method="nearest") == data.sel(x=90, y=20) == 211
    part = data.sel(longitude=slice(80, 100), latitude=slice(30, 10)).compute()
    coarse = part.interp(x=np.arange(80, 100, 0.5), y=np.arange(30, 10, -0.5))
    assert coarse.sel(longitude=90, latitude=20, method="nearest") == 211
    assert part.stack(cell=("y", "x")).shape == (201 * 201,)
    zones = part.groupby_bins("latitude", [10, 20, 30]).mean(...)
    np.testing.assert_allclose(zones, [part.values[100:200].mean(), part.values[:100].mean()], rtol=1e-5)


def test_a_projected_image_with_options(samples):
    path = samples / "awx" / "ANI_IR2_R01_20230217_0800_FY2G.AWX"
    dataset = xr.open_dataset(path, engine="nsmc", calibration="counts", chunks={}, platform_name="FY-2H")
    assert (dataset["IR2"].dtype, dataset["IR2"].chunks is not None, dataset.platform_name) == ("u1", True, "FY-2H")
    assert (dataset["crs"].grid_mapping_name, round(float(dataset["latitude"][0, 600]), 2)) == (
        "lambert_conformal_conic",
        62.07,
    )
    assert list(xr.open_dataset(path, engine="nsmc", drop_variables="IR2")) == []
    with pytest.raises(ValueError, match="no channel in 'radiance'"):
        xr.open_dataset(path, engine="nsmc", calibration="radiance")
    with pytest.raises(FormatError, match=r"NSS\.GHRR.*AVHRR GAC"):
        xr.open_dataset(next(samples.glob("foreign/NSS.GHRR.*")), engine="nsmc")


def test_rioxarray_clips_the_real_grid(samples):
    data = xr.open_dataset(samples / "awx" / TBB, engine="nsmc")["brightness_temperature"]
    expected = Awx(samples / "awx" / TBB).values.sel(lon=slice(109.95, 120.05), lat=slice(30.05, 19.95))[0]
    assert data.rio.crs == "EPSG:4326"
    for clipped in (data.rio.clip_box(110, 20, 120, 30), data.rio.clip([box(109.99, 19.99, 120.01, 30.01)])):
        np.testing.assert_array_equal(clipped, expected)
        assert clipped["longitude"][[0, -1]].values.tolist() == [110, 120]
    assert data.sel(longitude=110.1, latitude=29.9) == data.sel(x=110.1, y=29.9) == expected[1, 1].item()


@pytest.mark.parametrize("kind", GRIDS)
def test_grids_plot_north_up_and_reproject(tmp_path, kind):
    data = xr.open_dataset(path := write(kind, tmp_path), engine="nsmc")[INPUTS[kind].name]
    mesh = data.plot(ax=(axes := Figure().subplots()))
    corners = mesh.get_coordinates()
    assert (corners[0, 0, 1] > corners[-1, 0, 1], axes.yaxis_inverted()) == (True, False)

    lon, lat = load("awx", path, data.name).area.get_lonlat(5, 8)
    assert (data[5, 8].longitude % 360, data[5, 8].latitude) == pytest.approx((lon % 360, lat))
    around = Affine(1, 0, -0.5, 0, -1, 0.5)
    local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84"
    found = data.drop_vars(["longitude", "latitude"]).rio.reproject(local, transform=around, shape=(1, 1))
    assert found.item() == data[5, 8].item()


def test_a_grid_across_180_degrees(tmp_path):
    data = xr.open_dataset(write("80-200E", tmp_path), engine="nsmc")["brightness_temperature"]
    assert data.rio.bounds() == (79, -1, 201, 41)
    np.testing.assert_array_equal(data.rio.clip_box(170, 0, 190, 40), data.sel(longitude=slice(170, 190)))
    np.testing.assert_array_equal(data.sel(longitude=190), data[:, 55])


def test_a_j_file_is_as_read_calsite_gives_it(tmp_path):
    path = write("j-file", tmp_path)
    found, expected = xr.load_dataset(path, engine="nsmc"), read_calsite(path)
    xr.testing.assert_equal(found, expected)
    assert (found.attrs, found["DSI"].attrs) == (expected.attrs, {"assumptions": "", **expected["DSI"].attrs})


def test_home_open_files_and_storage_options(tmp_path, monkeypatch):
    expected = xr.load_dataset(path := write("grid", tmp_path), engine="nsmc")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    with path.open("rb") as file, fsspec.open(path) as remote:
        for each in ("~/input", file, remote, io.BytesIO(path.read_bytes())):
            xr.testing.assert_equal(xr.load_dataset(each, engine="nsmc"), expected)
    found = xr.load_dataset(
        "dir://input", engine="nsmc", storage_options={"path": str(tmp_path), "target_protocol": "file"}
    )
    xr.testing.assert_equal(found, expected)


@pytest.fixture(scope="module", params=["profiles", "amsua", "qxt139"])
def lazy_and_loaded(request, tmp_path_factory):
    path, name = write(request.param, tmp_path_factory.mktemp("slices")), INPUTS[request.param].name
    return xr.open_dataset(path, engine="nsmc", cache=False)[name].variable, xr.load_dataset(path, engine="nsmc")[name]


@given(data=st.data())
def test_any_index_gives_what_numpy_gives(lazy_and_loaded, data):
    lazy, loaded = lazy_and_loaded
    key = []
    for size in loaded.shape:
        index = st.integers(-size, size - 1)
        key.append(data.draw(index | st.slices(size) | st.lists(index, min_size=1, max_size=4)))
    np.testing.assert_array_equal(lazy[tuple(key)], loaded.variable[tuple(key)], strict=True)


def test_an_empty_reversed_slice(lazy_and_loaded):
    lazy, loaded = lazy_and_loaded
    assert lazy[0:1:-1].values.shape == lazy[::-1][1:1].values.shape == (0, loaded.shape[1])


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda path: synthetic.grid(path, 19, cells(600, 600), step=0.1), "brightness_temperature"),
        (lambda path: path.write_bytes(hrpt.klm_pass(300)), "4"),
    ],
)
def test_slicing_reads_only_its_lines(tmp_path, monkeypatch, make, name):
    make(path := tmp_path / "input")
    data, counts = xr.open_dataset(path, engine="nsmc")[name], []

    def counted(self, *args, read=Source.records):
        counts.append(len(lines := read(self, *args)))
        return lines

    monkeypatch.setattr(Source, "records", counted)
    assert data[[3, 290]].values.shape == (2, data.shape[1])
    assert 0 < max(counts) <= 25  # A swath is read with a margin of 12 lines.
