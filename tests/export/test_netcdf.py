"""The netCDF files of ``convert``, in the tools that users open them with."""

import shutil
import warnings
from functools import cache

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from pyproj import Transformer
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.export import netcdf
from satpy_nsmc.export.netcdf import save_dataset, save_netcdf
from satpy_nsmc.export.reopen import open_netcdf
from tests.builders import synthetic
from tests.builders.calsite import typed
from tests.builders.inputs import GRIDS, INPUTS, kinds, write
from tests.export.cf_checker import complaints
from tests.helpers import load

SATPYS_NAME = "satellite-sensor-20230308040000-20230308040000.nc"


def convert(directory, *args):
    assert main(["convert", *map(str, args), "--to", "netcdf", "-o", str(directory / "out")]) == 0
    (path,) = (directory / "out").glob("*.nc")
    return path


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """Return a kind's netCDF file, and the dataset as the reader gives it."""

    @cache
    def make(kind):
        file = write(kind, directory := tmp_path_factory.mktemp("netcdf"))
        return convert(directory, file), load(INPUTS[kind].reader, file, INPUTS[kind].name)

    return make


def assert_same_bits(found, expected):
    assert found.dtype == expected.dtype
    np.testing.assert_array_equal(found, expected)


def assert_same_places(area, expected):
    (lons, lats), (expected_lons, expected_lats) = (map(np.asarray, each.get_lonlats()) for each in (area, expected))
    np.testing.assert_allclose(np.exp(1j * np.radians(lons)), np.exp(1j * np.radians(expected_lons)), atol=1e-6)
    np.testing.assert_allclose(lats, expected_lats, atol=1e-6)


@pytest.mark.parametrize("kind", kinds(slow=("profiles", "hirs", "1d", "qxt139", "pod", "mvisr", "mwri")))
def test_every_family_obeys_cf_and_keeps_its_values(converted, kind):
    path, expected = converted(kind)
    assert complaints(path) == []
    name = INPUTS[kind].name
    with xr.open_dataset(path) as dataset:
        data = dataset[f"CHANNEL_{name}" if name.isdecimal() else name]
        data = data.sel(pressure=expected["pressure"]) if "pressure" in data.dims else data
        assert_same_bits(data, expected)
        assert (data.dims, data.assumptions) == (expected.dims, expected.assumptions)
        assert data["time"].min() == np.datetime64(expected.start_time)
        if "acq_time" in expected.coords:
            np.testing.assert_array_equal(data["acq_time"], expected["acq_time"])


@pytest.mark.parametrize("kind", [*GRIDS, "unprojected", "winds", "klm", "amsua", "j-file"])
def test_satpy_reopens_it(converted, tmp_path, kind):
    path, expected = converted(kind)
    plain = Scene(reader="satpy_cf_nc", filenames=[shutil.copy(path, tmp_path / SATPYS_NAME)])
    ours = open_netcdf(path)
    for scene in (plain, ours):
        scene.load([name := INPUTS[kind].name])
        assert_same_bits(scene[name], expected)
        if "area" in expected.attrs:
            assert_same_places(scene[name].area, expected.area)
    if kind in GRIDS:
        assert ours[name].area == expected.area
    assert (ours.start_time, ours[name].units) == (expected.start_time, expected.units)


def test_reopening_leaves_satpy_as_it_was(converted, tmp_path):
    open_netcdf(path := converted("grid")[0])
    with pytest.raises(ValueError, match="No supported files"):
        Scene(reader="satpy_cf_nc", filenames=[path])
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(FormatError, match=r"other\.nc.*start_time"):
        open_netcdf(tmp_path / "other.nc")


@pytest.mark.parametrize(("kind", "composite"), [("amsub", "mw183_humidity"), ("klm", "overview")])
def test_composites_are_made_of_reopened_channels(converted, kind, composite):
    path, _ = converted(kind)
    expected = load(INPUTS[kind].reader, path.parents[1] / "input", composite)
    (scene := open_netcdf(path)).load([composite])
    np.testing.assert_allclose(scene[composite], expected, rtol=1e-6)


@pytest.mark.parametrize("kind", ["80-200E", "global-from-0"])
def test_a_reopened_grid_resamples_beyond_180(converted, kind):
    (scene := open_netcdf(converted(kind)[0])).load([name := INPUTS[kind].name])
    target = create_area_def("pacific", "EPSG:4326", shape=(1, 1), area_extent=(-171, 19, -169, 21))
    found = scene.resample(target, radius_of_influence=1e5, reduce_data=False)[name]
    assert found.values.item() == xr.load_dataset(converted(kind)[0])[name].sel(x=190, y=20).item()


@pytest.mark.parametrize(("kind", "ends"), [("80-200E", (80, 200)), ("global-from-0", (0, 355))])
def test_longitudes_count_from_greenwich(converted, kind, ends):
    dataset = xr.load_dataset(converted(kind)[0], decode_coords="all")
    assert (dataset["x"][0], dataset["x"][-1], dataset.rio.crs) == (*ends, "EPSG:4326")


@pytest.mark.parametrize("kind", GRIDS)
def test_gdal_and_rioxarray_place_each_value(converted, kind):
    path, expected = converted(kind)
    lon, lat = expected.area.get_lonlat(5, expected.shape[1] - 3)
    with rasterio.open(f'netcdf:"{path}":{INPUTS[kind].name}') as raster:
        place = Transformer.from_crs(raster.crs, "EPSG:4326", always_xy=True).transform(*raster.xy(5, raster.width - 3))
        np.testing.assert_array_equal(raster.read(1, masked=True).astype("f4").filled(np.nan), expected)
        transform = raster.transform
    assert (place[0] % 360, place[1]) == pytest.approx((lon % 360, lat), abs=1e-5)
    data = xr.load_dataset(path, decode_coords="all")[INPUTS[kind].name]
    assert data.rio.transform().almost_equals(transform, 1e-3)
    assert expected.min() <= data.rio.reproject("EPSG:6933").mean() <= expected.max()


@pytest.mark.parametrize(
    ("kind", "args"),
    [
        ("klm", ["-d", "overview", "-d", "4"]),
        ("amsua", ["-a", "awx_mercator_15km", "-d", "mw_window", "-d", "1"]),
        ("latlon", ["-a", "awx_mercator_15km"]),
        ("80-200E", ["-w", "include_lonlats=true"]),
        ("lambert", ["-w", "include_lonlats=true"]),
    ],
)
def test_composites_and_resampled_output(tmp_path, kind, args):
    file = write(kind, tmp_path)
    path = convert(tmp_path, file, *args)
    assert complaints(path) == []
    if kind == "80-200E":
        dataset = xr.load_dataset(path)
        np.testing.assert_allclose(dataset["longitude"][0] % 360, dataset["x"])
    if args[0] == "-d":
        (scene := open_netcdf(path)).load([args[1]])
        found, expected = scene[args[1]], load(INPUTS[kind].reader, file, args[1])
        assert_same_bits(found, expected)
        assert (found.standard_name, list(found.bands)) == (expected.standard_name, ["R", "G", "B"])
        assert_same_places(found.area, expected.area)
        scene.save_dataset(args[1], str(tmp_path / "again.png"))
        with warnings.catch_warnings(action="ignore"), rasterio.open(f'netcdf:"{path}":{args[1]}') as raster:
            assert raster.count == 3


@pytest.mark.parametrize(
    "projection",
    [
        "+proj=geos +h=35786000 +lon_0=105",
        "+proj=lcc +lat_1=30 +lat_0=30 +lon_0=110",
        "+proj=stere +lat_0=-90 +lat_ts=-60",
        "+proj=merc +lon_0=110",
        "+proj=laea +lat_0=30 +units=km",
        "+proj=omerc +lonc=110 +lat_0=30 +alpha=10",
        "+proj=eqc +lon_0=110",
    ],
)
@pytest.mark.filterwarnings("ignore:.* lost in conversion to CF")  # pyresample says so when it reads omerc.
def test_other_projections(tmp_path, projection):
    area = create_area_def("1 km/grid", f"{projection} +ellps=WGS84", shape=(3, 4), area_extent=(0, 0, 400, 300))
    attrs = {"name": "a", "area": area, "start_time": synthetic.NOON}
    save_netcdf(path := tmp_path / "a.nc", [xr.DataArray(np.ones((3, 4)), dims=("y", "x"), attrs=attrs)])
    assert bool(complaints(path)) == ("eqc" in projection)  # CF has no name for that projection.
    (scene := open_netcdf(path)).load(["a"])
    assert_same_places(scene["a"].area, area)


def test_whatever_attributes_a_reader_gives(tmp_path):
    odd = {
        "1": ("u2", {"standard_name": "counts", "units": 1, "_satpy_source": "/secret", "two words": True}),
        "a b": ("f4", {"standard_name": "air_temperature", "units": "m", "valid_range": (0, 9)}),
        "A_b": ("i8", {"units": "furlongs of cloud", "sensor": {"hirs", "mhs"}}),
        "flag": ("u1", {"standard_name": "status_flag", "units": "1", "flag_values": [0, 1], "flag_meanings": "a/b c"}),
        "bits": ("f4", {"flag_masks": [1, 2], "flag_meanings": "low high"}),
        "radiance": (
            "f4",
            {"units": "mW m-2 sr-1 (cm-1)-1", "standard_name": "toa_outgoing_radiance_per_unit_wavenumber"},
        ),
    }
    base = synthetic.sounder((0, 24))
    arrays = [
        base.astype(dtype).assign_attrs(attrs, name=name, start_time=synthetic.NOON)
        for name, (dtype, attrs) in odd.items()
    ]
    save_netcdf(path := tmp_path / "a.nc", arrays, header_attrs={"_satpy_note": "/secret"})
    assert complaints(path) == []
    assert b"secret" not in path.read_bytes()
    assert xr.load_dataset(path)["radiance"].standard_name == "toa_outgoing_radiance_per_unit_wavenumber"
    (scene := open_netcdf(path)).load(list(odd))
    assert (scene["1"].standard_name, scene["A_b"].units) == ("counts", "furlongs of cloud")
    assert arrays[0].standard_name == "counts"


def test_names_and_units_that_people_type(tmp_path):
    file = tmp_path / "site.txt"
    variables = ["Rrs-443, reflectance, 无", "E, irradiance, W/m2 nm"]
    file.write_text(typed(["a, Y: 1, 2", "b, N: 3, 4"], ["INS:"], variables=variables), encoding="utf-8")
    path = convert(tmp_path, file)
    assert complaints(path) == []
    dataset = xr.load_dataset(path)
    assert (dataset["Rrs_443"].original_name, dataset["Rrs_443"].original_units) == ("Rrs-443", "无")
    assert (dataset["E"].units, dataset["E"].original_units) == ("W/(m2 nm)", "W/m2 nm")


def test_the_writers_options(tmp_path, converted):
    data = converted("klm")[1]
    options = {"encoding": {"4": {"dtype": "f8"}}, "header_attrs": {"title": "Mine"}, "exclude_attrs": ["sensor"]}
    save_netcdf(path := tmp_path / "a.nc", [data], epoch="days since 2000-01-01", groups={"ir": ["4"]}, **options)
    dataset = xr.load_dataset(path, group="ir")
    assert (dataset["CHANNEL_4"].dtype, dataset.title, "sensor" in dataset["CHANNEL_4"].attrs) == ("f8", "Mine", False)
    assert dataset["time"].encoding["units"] == "days since 2000-01-01"


def test_data_too_large_for_memory_are_compressed_too(tmp_path, converted, monkeypatch):
    monkeypatch.setattr(netcdf, "_MOST_IN_MEMORY", 0)
    save_netcdf(path := tmp_path / "a.nc", [data := converted("klm")[1]])
    assert_same_bits(saved := xr.load_dataset(path)["CHANNEL_4"], data)
    assert (saved.encoding["zlib"], complaints(path)) == (True, [])


def test_a_failure_leaves_no_file(tmp_path, converted):
    with pytest.raises(TypeError, match="colour"):
        save_netcdf(tmp_path / "a.nc", [converted("grid")[1]], colour="red")
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_replaced(tmp_path):
    file = write("grid", tmp_path)
    with pytest.raises(ValueError, match="would overwrite an input"):
        save_netcdf(file, [load("awx", file, "brightness_temperature")])


def test_grids_that_differ_only_in_their_meridian_are_refused(tmp_path, converted):
    data = converted("80-200E")[1]
    other = data.assign_attrs(name="other", area=data.area.copy(projection="EPSG:4326"))
    with pytest.raises(ValueError, match="different grids"):
        save_netcdf(tmp_path / "a.nc", [data, other])


@pytest.mark.slow
def test_every_real_sample_shrinks_without_loss(samples, tmp_path):
    files = [path for path in (samples / "awx").iterdir() if path.suffix.lower() == ".awx"]
    assert len(files) >= 13
    for file in files:
        with warnings.catch_warnings(action="ignore"):
            path = convert(tmp_path / file.name, file)
            original = xr.decode_cf(xr.load_dataset(file, engine="nsmc"))
        assert path.stat().st_size < file.stat().st_size, file.name
        with xr.open_dataset(path) as saved:
            for name in original.keys() & saved.keys() or pytest.fail(file.name):
                assert_same_bits(saved[name], original[name])


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([0, 32767, -32767, np.nan], "i2"),
        ([np.nan], "i2"),
        ([1, -32768], "f4"),
        ([1, 40000], "f4"),
        ([1, 273.15], "f4"),
        ([1, -0.0], "f4"),
        ([1, np.inf], "f4"),
    ],
)
def test_only_whole_numbers_are_packed(tmp_path, values, stored):
    dataset = xr.Dataset({"a": (("y", "x"), np.tile(np.float32(values), (40, 40)))})
    variable = dataset["a"].variable
    for path in (tmp_path / "a.nc", tmp_path / "a.zarr"):
        save_dataset(path, dataset, "Test")
        saved = xr.load_dataset(path)
        assert (saved["a"].encoding["dtype"], saved["a"].values.tobytes()) == (stored, variable.values.tobytes())


@pytest.mark.parametrize("times", [["2024-07-24T04:56"], ["2024-07-24T04:56:00.167", "NaT"], ["NaT"], [123456789]])
def test_times_are_exact(tmp_path, times):
    dataset = xr.Dataset({"a": ("y", np.array(times, "M8[ns]"))})
    save_dataset(tmp_path / "a.nc", dataset, "Test")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "a.nc")["a"], dataset["a"])
