"""``convert --stack`` and ``--to zarr``, opened in the tools that users would use next."""

import shutil
import sys

import numpy as np
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

from satpy_nsmc import FormatError, convert, open_series
from satpy_nsmc.archive import series as series_module
from satpy_nsmc.archive.records import Record, read_record
from satpy_nsmc.archive.stack import NetCDFStack
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.export import encoding
from satpy_nsmc.formats.awx.header import time_fields
from satpy_nsmc.formats.awx.layouts import FIRST_HEADER, GEOSTATIONARY_HEADER, GRID_HEADER
from tests.builders import synthetic
from tests.builders.hours import NAME, cells, grid, hour, hours
from tests.builders.inputs import COUNTS, INPUTS, write
from tests.export.cf_checker import complaints
from tests.helpers import load

both_formats = pytest.mark.parametrize("to", ["netcdf", "zarr"])


def size_of(path):
    return sum(each.stat().st_size for each in (path, *path.rglob("*")) if each.is_file())


def assert_holds(path, series):
    with xr.open_dataset(path) as saved:
        assert saved.keys() == series.keys()
        for name in (*series, "time", "x", "y"):
            np.testing.assert_array_equal(saved[name], series[name], strict=True)
        assert saved["platform_name"].values.tolist() == series["platform_name"].values.tolist()
        assert saved.rio.crs == series.rio.crs


@both_formats
@pytest.mark.parametrize("chunk_values", [500, 2500])
def test_values_survive_in_chunks_of_any_shape(tmp_path, out, monkeypatch, to, chunk_values):
    monkeypatch.setattr(encoding, "CHUNK_VALUES", chunk_values)
    files = hours(tmp_path / "in", range(4))
    grid(files, 4, satellite="FY2H", base=1600, scale=7)  # Its values are no whole numbers, unlike the first.
    (path,) = convert(files, to, out, stack=True)
    assert list(out.iterdir()) == [path]
    assert_holds(path, open_series(files))
    np.testing.assert_allclose(xr.load_dataset(path)[NAME][4], (cells(4) + 1600.0) / 7, rtol=1e-7)


@pytest.mark.parametrize("kind", ["grid", "lambert", "80-200E"])
def test_cf_and_gdal(tmp_path, out, kind):
    file, name = write(kind, tmp_path), INPUTS[kind].name
    (path,) = convert(file, "netcdf", out, stack=True)
    assert complaints(path) == []
    with rasterio.open(f"netcdf:{path}:{name}") as raster:
        np.testing.assert_array_equal(raster.read(1), load("awx", file, name))
        assert tuple(raster.bounds) == pytest.approx(open_series(file).rio.bounds())


@both_formats
def test_flags_gaps_and_pictures(tmp_path, out, to):
    files = tmp_path / "in"
    files.mkdir()
    grid(files, 0, limits=1, upper_limit=200), grid(files, 1)
    synthetic.image(files / "a", COUNTS, 1, time=hour(0), palette=np.arange(768).reshape(256, 3) % 256)
    synthetic.image(files / "b", COUNTS, 3, time=hour(1))
    names = [NAME, f"{NAME}_flag", "IR1", "IR2", "IR1_palettized"]
    paths = convert(files, to, out, stack=True, datasets=names)
    images, grids = (xr.load_dataset(path) for path in sorted(paths))
    np.testing.assert_array_equal(grids[NAME], [np.where(cells(0) > 200, np.nan, cells(0)), cells(1)])
    np.testing.assert_array_equal(grids[f"{NAME}_flag"], [(cells(0) > 200) * 5, np.full((30, 40), np.nan)])
    np.testing.assert_array_equal(images["IR2"], [np.full((30, 40), np.nan), 320 - COUNTS / 2])
    np.testing.assert_array_equal(images["IR1_palettized"].sel(bands="G").isel(time=0), COUNTS * 3 + 1)
    assert to == "zarr" or [complaints(path) for path in paths] == [[], []]


def real_hours(directory, sample, layout, change):
    """Copy a real file to three times. *change* alters the last one's header and content."""
    directory.mkdir()
    start, stop = FIRST_HEADER.size, FIRST_HEADER.size + layout.size
    for step in range(3):
        content = bytearray(sample.read_bytes())
        fields = layout.unpack(bytes(content[start:stop]), "<")
        fields |= {key: value for key, value in time_fields("end", hour(step)).items() if key in fields}
        fields |= time_fields("start", hour(step))
        if step == 2:
            change(fields, content, stop)
        content[start:stop] = layout.pack(fields, "<")
        (directory / f"{step}.AWX").write_bytes(content)
    return directory


def other_table(fields, content, offset):
    table = np.frombuffer(content, "<u2", 1024, offset + fields["palette_length"])
    table += 37


@pytest.mark.parametrize(
    ("sample", "layout", "change", "to"),
    [
        (
            "FY2G_TBB_IR1_OTG_20150729_0000.AWX",
            GRID_HEADER,
            lambda fields, *_: fields.update(scale=2, base=401),
            "zarr",
        ),
        ("ANI_IR2_R01_20230217_0800_FY2G.AWX", GEOSTATIONARY_HEADER, other_table, "netcdf"),
    ],
)
def test_real_files_shrink_though_the_calibration_changes(samples, tmp_path, out, sample, layout, change, to):
    files = real_hours(tmp_path / "in", samples / "awx" / sample, layout, change)
    (path,) = convert(files, to, out, stack=True)
    assert size_of(path) < size_of(files)
    name = next(iter(series := open_series(files)))
    values = xr.load_dataset(path)[name].values
    np.testing.assert_array_equal(values, series[name], strict=True)
    assert not np.array_equal(values[1], values[2], equal_nan=True)


@both_formats
def test_skipping_growing_and_numbering(tmp_path, out, capsys, to):
    def run(files, *options):
        assert main(["convert", str(files), "--stack", "--to", to, "-o", str(out), *options]) == 0
        return capsys.readouterr().out.splitlines()

    files = hours(tmp_path / "in", [1, 2])
    (path,) = run(files)
    assert run(files) == run(shutil.copytree(files, tmp_path / "moved")) == []
    assert run(hours(files, [0, 3])) == run(files, "--overwrite") == [path]
    assert_holds(path, open_series(files))
    (other,) = run(hours(tmp_path / "other", [9]))
    (part,) = run(files, "--bbox", "101,48,102,49", "--start", "2023-03-08T05:00", "--end", "2023-03-08T06:00")
    assert_holds(part, open_series(files).isel(time=slice(1, 3), y=slice(2, 5), x=slice(2, 5)))
    assert ("_2." in other, "from_20230308_0500_to_20230308_0600" in part) == (True, True)
    assert len(list(out.iterdir())) == 3


def test_a_change_of_grid_gives_two_stacks_or_one_on_an_area(tmp_path, out):
    files = hours(tmp_path / "in", [0, 1])
    moved = grid(files, 2, "moved.AWX", west=101)
    with pytest.warns(FormatWarning, match="the grid changes, so .*moved.AWX"):
        assert len(convert(files, "netcdf", out, stack=True)) == 2
    (path,) = convert(files, "netcdf", out, stack=True, area=moved)
    values = xr.load_dataset(path)[NAME].values
    np.testing.assert_array_equal(values[:, :, :38], [cells(0)[:, 2:], cells(1)[:, 2:], cells(2)[:, :38]])
    assert np.isnan(values[:2, :, -1]).all()


@pytest.mark.slow
def test_workers_read_the_headers(tmp_path, out):
    files = hours(tmp_path / "in", range(3))
    (path,) = convert(files, "netcdf", out, stack=True, jobs=2)
    assert_holds(path, open_series(files))


def test_the_name_and_the_record_are_the_released_ones(samples, out):
    file = samples.parent / "released" / "b5cc4b8" / "DEMO_CTA_MLT_OTG_20240724_0500.AWX"
    (path,) = convert(file, "netcdf", out, stack=True, bbox="115,20,120,25", start="2024")
    assert path.name == "stack_total_cloud_cover_grid_18..26N_118..126E_115E20N-120E25N_from_20240101_0000.nc"
    assert read_record(path) == Record("72b8224d09d477a2", frozenset({"93df71fb5bbe643e"}))


def test_bad_files_are_named_and_left_out(tmp_path, out, capsys, monkeypatch):
    files = hours(tmp_path / "in", range(4))
    (files / "cut.AWX").write_bytes((files / "99.AWX").read_bytes()[:500])
    # These go after their headers were read: one before the digests are made, and one after.
    for function, name in ((NetCDFStack._plan, "98.AWX"), (NetCDFStack._save, "99.AWX")):

        def losing(*args, name=name, original=function):
            (files / name).unlink(missing_ok=True)
            return original(*args)

        monkeypatch.setattr(NetCDFStack, function.__name__, losing)
    assert main(["convert", str(files), "--stack", "-o", str(out)]) == 1
    printed, errors = capsys.readouterr()
    assert all(name in errors for name in ("cut.AWX", "98.AWX", "99.AWX"))
    np.testing.assert_array_equal(xr.load_dataset(printed.strip())[NAME], [cells(2), cells(3)])


@both_formats
def test_an_interruption_leaves_the_old_stack(tmp_path, out, monkeypatch, to):
    files = hours(tmp_path / "in", [0])
    (path,) = convert(files, to, out, stack=True)

    def interrupted(member, *arguments, original=series_module.describe_again):
        if member.name.endswith("98.AWX"):
            raise KeyboardInterrupt
        return original(member, *arguments)

    monkeypatch.setattr(series_module, "describe_again", interrupted)
    with pytest.raises(KeyboardInterrupt):
        convert(hours(files, [1]), to, out, stack=True)
    assert list(out.iterdir()) == [path]
    np.testing.assert_array_equal(xr.load_dataset(path)[NAME], [cells(0)])


def test_another_programs_directory_is_never_replaced(tmp_path, out):
    files = hours(tmp_path / "in", [0])
    (path,) = convert(files, "zarr", out, stack=True)
    (path / ".zattrs").write_text("{}")
    (second,) = convert(files, "zarr", out, stack=True, overwrite=True)
    assert (second.name, (path / ".zattrs").read_text()) == (f"{path.stem}_2.zarr", "{}")


@pytest.mark.parametrize("kind", ["latlon", "amsub", "winds", "j-file"])
def test_zarr_without_stack_holds_what_netcdf_does(tmp_path, out, kind):
    file = write(kind, tmp_path)
    (store,), (path,) = convert(file, "zarr", out), convert(file, "netcdf", out)
    assert store == path.with_suffix(".zarr")
    found, expected = xr.load_dataset(store), xr.load_dataset(path)
    found.attrs["history"] = expected.attrs["history"]
    xr.testing.assert_identical(found, expected)
    for name, variable in expected.variables.items():
        assert found[name].dtype == variable.dtype
    written = (store / ".zattrs").stat().st_mtime_ns
    assert (convert(file, "zarr", out), (store / ".zattrs").stat().st_mtime_ns) == ([store], written)


def test_refusals(tmp_path, out, monkeypatch):
    files = hours(tmp_path / "in", [0])
    with pytest.raises(UsageError, match="--stack writes netcdf or zarr"):
        convert(files, "geotiff", out, stack=True)
    with pytest.raises(UsageError, match="--stack has no option 'engine'"):
        convert(files, "netcdf", out, stack=True, writer_kwargs={"engine": "scipy"})
    with pytest.raises(FormatError, match="this is a swath"):
        convert(write("pod", tmp_path), "netcdf", out, stack=True)
    monkeypatch.setitem(sys.modules, "zarr", None)
    for stacked in (True, False):
        with pytest.raises(UsageError, match=r"pip install '\.\[zarr\]'"):
            convert(files, "zarr", out, stack=stacked)
    assert not out.exists()
