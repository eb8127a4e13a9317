"""``open_series``, on files whose values are known from the bytes that were put in them."""

import datetime as dt
import gzip
import pickle
import shutil
import zipfile

import dask.array as da
import h5py
import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from awx import Awx
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pyresample import create_area_def

from satpy_nsmc import FormatError, convert, extract, open_series
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.awx.channels import named_wavelength
from satpy_nsmc.resampling import resample_array
from tests.builders import awx as handmade
from tests.builders import synthetic
from tests.builders import vissr_nom as nom
from tests.builders.hours import NAME, cells, grid, hour, hours
from tests.builders.inputs import COUNTS, INPUTS, write
from tests.export.cf_checker import complaints
from tests.helpers import load

VALUES = np.stack([cells(step) for step in range(6)]).astype("f4")


@pytest.fixture(scope="module")
def six(tmp_path_factory):
    return hours(tmp_path_factory.mktemp("six"), range(6))


@pytest.fixture
def lines_read(monkeypatch):
    counts, original = [], Source.records

    def counted(self, *args):
        counts.append(len(lines := original(self, *args)))
        return lines

    monkeypatch.setattr(Source, "records", counted)
    return counts


def test_sorted_by_header_time_from_any_kind_of_input(six, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as packed:
        for path in six.iterdir():
            packed.write(path, path.name)
    for files in (six, f"{six}/*.AWX", sorted(six.iterdir()), f"zip://*.AWX::{tmp_path / 'all.zip'}"):
        data = open_series(files)[NAME]
        assert (data.dims, data.units, data.chunks is not None) == (("time", "y", "x"), "K", True)
        assert data["time"].values.astype("M8[s]").tolist() == [hour(step) for step in range(6)]
        np.testing.assert_array_equal(data, VALUES, strict=True)


@pytest.mark.parametrize("kind", ["latlon", "lambert", "80-200E"])
def test_a_time_is_what_the_engine_gives(tmp_path, kind):
    path, name = write(kind, tmp_path), INPUTS[kind].name
    series, expected = open_series(path), xr.open_dataset(path, engine="nsmc")[name]
    xr.testing.assert_equal(series[name].isel(time=0).drop_vars("platform_name"), expected)
    assert (series.rio.crs, series.rio.bounds()) == (expected.rio.crs, expected.rio.bounds())
    assert series[name].attrs.keys() == expected.attrs.keys()
    series.to_netcdf(tmp_path / "out.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc")[name].variable, series[name].variable)


def test_the_real_grid_as_the_awx_package_gives_it(samples):
    path = samples / "awx" / "FY2G_TBB_IR1_OTG_20150729_0000.AWX"
    expected = Awx(path).values.sel(lon=slice(109.95, 120.05), lat=slice(30.05, 19.95))
    np.testing.assert_array_equal(open_series(path, bbox=(110, 20, 120, 30))[NAME], expected)


def test_selecting_plotting_and_clipping(six):
    data = open_series(six)[NAME]
    np.testing.assert_array_equal(data.sel(longitude=102, latitude=49), VALUES[:, 2, 4])
    np.testing.assert_array_equal(data.rio.clip_box(101, 48, 102, 49), VALUES[:, 2:5, 2:5])
    mesh = data.mean("time").plot(ax=Figure().subplots())
    np.testing.assert_allclose(mesh.get_array(), VALUES.mean(0))


def test_box_and_period(six, tmp_path):
    far = grid(tmp_path, 3, west=10)
    series = open_series([six, far], NAME, "101,48,102,49", "2023-03-08T13:00+08:00", hour(4))
    np.testing.assert_array_equal(series[NAME], VALUES[1:5, 2:5, 2:5])
    assert (series["longitude"].values.tolist(), series.start_time) == ([101, 101.5, 102], "2023-03-08T05:00:00")
    for nothing in ({"bbox": "0,0,1,1"}, {"start": "2024"}):
        with pytest.raises(UsageError, match="none of the files"):
            open_series(six, **nothing)


def test_a_box_across_the_ends_of_a_global_grid(tmp_path):
    path = write("global-from-180W", tmp_path)
    data, whole = open_series(path, bbox="170,0,-170,5")[NAME], load("awx", path, NAME).values
    assert data["longitude"].values.tolist() == [170, 175, 180, 185, 190]
    np.testing.assert_array_equal(data[0], whole[17:19, [70, 71, 0, 1, 2]])


def test_only_the_files_and_lines_of_a_slice_are_read(six, lines_read):
    data = open_series(six)[NAME]
    assert max(lines_read) <= 1  # The reader looks at one line of a file, to see that it has values.
    for part, expected, lines in (
        (data.isel(time=[4, 1]), VALUES[[4, 1]], [30, 30]),
        (data.sel(time=slice(hour(1), hour(2)), latitude=slice(47.5, 46.5)), VALUES[1:3, 5:8], [3, 3]),
        (pickle.loads(pickle.dumps(data))[2, 5:9], VALUES[2, 5:9], [4]),
        (data.sel(longitude=102, latitude=49), VALUES[:, 2, 4], []),
    ):
        lines_read.clear()
        np.testing.assert_array_equal(part, expected)
        assert [count for count in lines_read if count > 1] == lines


@pytest.fixture(scope="module")
def lazy(six):
    return open_series(six)[NAME].variable


@settings(max_examples=30)
@given(data=st.data())
def test_any_indices_give_what_numpy_gives(lazy, data):
    found, expected = lazy, xr.Variable(lazy.dims, VALUES)
    for _ in range(2):
        key = []
        for size in expected.shape:
            index = st.integers(-size, size - 1)
            slices = st.slices(size).filter(lambda part, size=size: range(size)[part])
            key.append(data.draw(index | slices | st.lists(index, min_size=1, max_size=4)))
        found, expected = found[tuple(key)], expected[tuple(key)]
    np.testing.assert_array_equal(found, expected, strict=True)


def test_a_series_with_its_own_mean(six, tmp_path):
    data = open_series(six)[NAME]
    assert type(data.data) is da.Array
    anomaly = xr.apply_ufunc(np.subtract, data, data.mean("time"), dask="parallelized")
    np.testing.assert_allclose(anomaly, VALUES - VALUES.mean(0))
    xr.Dataset({"series": data, "mean": data.mean("time")}).to_netcdf(tmp_path / "both.nc")
    saved = xr.load_dataset(tmp_path / "both.nc")
    np.testing.assert_array_equal(saved["series"], VALUES)
    np.testing.assert_allclose(saved["mean"], VALUES.mean(0))


def test_channels_in_separate_files_with_gaps_and_their_own_tables(tmp_path):
    synthetic.image(tmp_path / "a", COUNTS, 1, time=hour(0))
    synthetic.image(tmp_path / "b", COUNTS, 3, time=hour(0))
    synthetic.image(tmp_path / "c", COUNTS, 1, time=hour(1), table=31000 - np.arange(1024) * 12.5)
    series = open_series(tmp_path)
    np.testing.assert_allclose(series["IR1"], [320 - COUNTS / 2, 310 - COUNTS / 2])
    np.testing.assert_allclose(series["IR2"], [320 - COUNTS / 2, np.full(COUNTS.shape, np.nan)])
    assert "1 of 2 times are missing" in series["IR2"].assumptions
    counts = open_series(tmp_path, calibration="counts")["IR2"]
    np.testing.assert_array_equal(counts, [COUNTS, np.full(COUNTS.shape, counts.attrs["_FillValue"])])
    assert (counts.attrs["_FillValue"], "may not be comparable" in counts.assumptions) == (65535, True)
    assert open_series(tmp_path, "IR2").sizes["time"] == 1
    with pytest.raises(UsageError, match="no dataset 'IR9' in these files; they offer IR1, IR2"):
        open_series(tmp_path, ["IR1", "IR9"])
    with pytest.raises(UsageError, match="no channel in 'radiance'"):
        open_series(tmp_path, calibration="radiance")


def test_a_change_of_satellite_and_an_overlap(tmp_path):
    grid(tmp_path, 0), grid(tmp_path, 1), grid(tmp_path, 2, satellite="FY2H")
    series = open_series(tmp_path)
    assert series["platform_name"].values.tolist() == ["FY-2G", "FY-2G", "FY-2H"]
    assert series.attrs["platform_name"] == "FY-2G, FY-2H"
    grid(tmp_path, 1, "0-other.AWX", satellite="FY2H")
    with pytest.warns(FormatWarning, match=r"0-other.AWX: left out, since it is from FY-2H, and .* from FY-2G"):
        xr.testing.assert_equal(open_series(tmp_path, on_error="warn"), series)
    assert set(
        open_series(tmp_path / "0-other.AWX", reader_kwargs={"platform_name": "FY-2G"}).platform_name.values
    ) == {"FY-2G"}


def test_copies_count_once_and_other_duplicates_are_named(six, tmp_path):
    (tmp_path / "copy.gz").write_bytes(gzip.compress(next(six.iterdir()).read_bytes()))
    np.testing.assert_array_equal(open_series([six, tmp_path])[NAME], VALUES)
    other = grid(tmp_path, 2, "other.AWX", base=1)
    with pytest.raises(FormatError, match="for the same time, 2023-03-08 06:00, and their contents differ") as caught:
        open_series([six, other])
    assert "other.AWX" in str(caught.value)


def test_a_change_of_grid_is_refused_unless_a_box_or_an_area_settles_it(six, tmp_path):
    moved = grid(tmp_path, 6, "moved.AWX", west=101)
    with pytest.raises(UsageError, match=r"2 different grids.*moved\.AWX.*give an area"):
        open_series([six, moved])
    both = open_series([six, moved], bbox="102,48,103,49")[NAME]
    np.testing.assert_array_equal(both, [*VALUES[:, 2:5, 4:7], cells(6)[2:5, 2:5]])
    area = create_area_def("part", "+proj=laea +lon_0=103 +lat_0=45", shape=(12, 16), resolution=5e4, center=(0, 0))
    resampled = open_series([six, moved], area=area)[NAME]
    expected = resample_array(cells(6).astype("f4"), load("awx", moved, NAME).area, area)
    assert 0 < np.isnan(expected).sum() < expected.size
    np.testing.assert_array_equal(resampled[6], expected)
    np.testing.assert_array_equal(resampled[6, [9, 2], 1:], expected[[9, 2], 1:])
    smooth = open_series(moved, area=area, resampler="bilinear")[NAME][0, 2:8, 8:].values
    assert (smooth % 1).any()
    np.testing.assert_allclose(smooth, expected[2:8, 8:], atol=1.5)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: synthetic.image(path, COUNTS, time=hour(5), table=np.zeros(1024)), "has the units 1, but"),
        (lambda path: synthetic.image(path, COUNTS, time=hour(5), projection=0), "an image that is not projected"),
        (INPUTS["klm"].make, "this is a swath"),
        (INPUTS["winds"].make, "this is a set of points"),
        (lambda path: path.write_bytes(synthetic.image(path, COUNTS).read_bytes()[:-50]), "cut short"),
    ],
)
def test_a_file_that_does_not_fit_is_named(tmp_path, make, cause):
    for step in (0, 1):
        synthetic.image(tmp_path / f"{step}.AWX", COUNTS, time=hour(step))
    make(tmp_path / "odd.AWX")
    with pytest.raises(FormatError, match=f"odd.AWX: .*{cause}"):
        open_series(tmp_path)
    with pytest.warns(FormatWarning, match=cause):
        assert open_series(tmp_path, on_error="warn")["IR1"].shape == (2, *COUNTS.shape)


def test_a_channel_number_that_means_another_wavelength(samples, tmp_path):
    content = (samples / "awx" / "C012_20190302101500_FY4A.AWX").read_bytes()
    (tmp_path / "C012_FY4A.AWX").write_bytes(content)
    later = content[:40] + b"FY4B-085" + dt.date(2023, 3, 2).year.to_bytes(2, "little") + content[50:]
    (tmp_path / "C012_FY4B.AWX").write_bytes(later)
    with pytest.raises(FormatError, match=r"FY4B.AWX: left out, since its C12 has the wavelength 8\.5"):
        open_series(tmp_path)


def test_a_file_that_changes_after_opening(tmp_path):
    data = open_series(hours(tmp_path, range(2)))[NAME]
    grid(tmp_path, 1, base=5)
    with pytest.raises(FormatError, match="has changed since"):
        data.compute()


def test_on_a_cluster_from_another_directory(six, monkeypatch, tmp_path):
    from distributed import Client

    monkeypatch.chdir(six)
    data = open_series(".")[NAME]
    monkeypatch.chdir(tmp_path)
    assert len(pickle.dumps(data.data)) < 8000
    with Client(n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None):
        np.testing.assert_allclose(data.mean("time"), VALUES.mean(0))
        np.testing.assert_array_equal(data[1:].max("time"), VALUES[1:].max(0))


def test_grids_of_different_channels_make_no_one_series(tmp_path):
    for step, word in enumerate(["MLT", "MLT", "MLT", "IR1", "IR1"]):
        grid(tmp_path, step, f"FY2G_TBB_{word}_OTG_{step}.AWX")
    assert open_series(tmp_path).sizes["time"] == 5
    assert extract(tmp_path, [(100, 50)])[NAME].tolist() == [160, 161, 162, 163, 164]
    grid(tmp_path, 5, "FY2G_TBB_IR2_OTG_5.AWX")
    with pytest.raises(FormatError, match=r"IR2_OTG_5.AWX: left out.* wavelength 12\.0, but the series has 10\.8"):
        open_series(tmp_path)
    with pytest.warns(FormatWarning, match="columns of its own"):
        table = extract(tmp_path, [(100, 50)])
    assert table[f"{NAME}_12um"].dropna().tolist() == [165]


def test_channels_in_names():
    words = ("WV", "C012", "C12", "C007", "IR", None)
    assert [named_wavelength(word, "FY-4A") for word in words] == [6.95, 10.8, 10.8, 3.72, None, None]


def test_classes_are_not_interpolated(tmp_path):
    classes = np.tile(np.array([10, 50], "u1"), (40, 20))
    snow = handmade.grid(tmp_path / "snow.AWX", classes, {49: 7})
    assert extract(snow, [(101.2, 45)], method="bilinear")["snow_cover"].tolist() == [10]
    area = create_area_def("a", "EPSG:4326", shape=(7, 7), area_extent=(103, 40, 108, 45))
    assert np.unique(open_series(snow, area=area, resampler="bilinear")["snow_cover"]).tolist() == [10, 50]
    flood = handmade.polar(tmp_path / "flood.AWX", classes, {69: 0, 85: 2}, table=100 * np.arange(256))
    assert extract(flood, [(110, 30)], box=4)["flood"].item() in (10, 50)


def test_discs_of_one_channel_that_each_carry_the_cloud_classes(tmp_path, out):
    for later, channel in ((0, "IR1"), (0, "IR2"), (1, "IR1")):
        with h5py.File(nom.write(tmp_path / f"{later}{channel}.hdf", [channel], later=later), "a") as file:
            file.create_dataset("NOMCloudClassification", (2288, 2288), "u1", compression="gzip")
    series = open_series(tmp_path, bbox="110,20,112,22")
    assert (len(series), series.sizes["time"], series["crs"].grid_mapping_name) == (3, 2, "geostationary")
    lines, columns = np.mgrid[600:800, 1200:1350]
    lons, lats = nom.lonlats(lines, columns)
    nearest = np.hypot(lons - series["longitude"].values[9, 9], lats - series["latitude"].values[9, 9]).argmin()
    expected = [nom.KELVINS[nom.counts(name)[lines.flat[nearest], columns.flat[nearest]]] for name in ("IR1", "IR2")]
    found = series[["IR1", "IR2"]].isel(y=9, x=9).to_dataarray()
    np.testing.assert_allclose(found, [[expected[0]] * 2, [expected[1], np.nan]], rtol=1e-6)

    (path,) = convert(tmp_path, "netcdf", out, bbox="110,20,112,22", stack=True)
    np.testing.assert_array_equal(xr.load_dataset(path)["IR2"], series["IR2"])
    assert complaints(path) == []


def test_either_resolution_of_a_disc(tmp_path):
    path = nom.write(tmp_path / "disc.hdf", ["IR1", "VIS1KM"])
    coarse, fine = open_series(path), open_series(path, reader_kwargs={"resolution": 1250})
    assert (list(coarse), coarse["IR1"].shape) == (["IR1"], (1, 2288, 2288))
    assert (list(fine), fine["VIS1KM"].shape) == (["VIS1KM"], (1, 9152, 9152))
    assert fine["VIS1KM"].data.chunksize[1] < 9152
    np.testing.assert_allclose(fine["VIS1KM"][0, 4600, 4600], 118.3942 * (34 / 63) ** 2, rtol=1e-6)


def test_vis_takes_its_centre_from_ir1_in_another_file(tmp_path, out):
    for channel in ("IR1", "VIS"):
        nom.write(tmp_path / f"{channel}.hdf", [channel], centre=1143)
    shutil.copy(tmp_path / "VIS.hdf", tmp_path / "copy.hdf")
    series = open_series(tmp_path, "VIS")
    (path,) = convert(tmp_path, "netcdf", out, datasets="VIS", bbox="104,-1,106,1", stack=True)
    centre = series.isel(time=0, y=1143, x=1143)
    assert (centre["longitude"], centre["latitude"]) == pytest.approx((105, 0), abs=1e-6)
    around = {"x": slice(-5e4, 5e4), "y": slice(5e4, -5e4)}
    saved = xr.load_dataset(path)["VIS"].sel(around)
    np.testing.assert_array_equal(saved, series["VIS"].sel(around))
    assert saved.sel(x=0, y=0, method="nearest", tolerance=1) == centre["VIS"]
