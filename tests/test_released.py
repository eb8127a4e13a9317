"""What the releases b617f32 and b5cc4b8 promised: their names, flags, YAML, files and output records still work."""

import hashlib
import json
import pkgutil
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import satpy
import xarray as xr
from satpy import Scene
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.loading import load_reader

import satpy_nsmc
from satpy_nsmc.cli import main
from satpy_nsmc.formats import open_product
from tests.helpers import load

#: From their docs, their YAML and their entry points.
NAMES = """
    FormatError FormatWarning UsageError area_from_awx check convert extract get_area matchup mosaic open_netcdf
    open_series quicklook read_calsite write_calsite
    atovs.products.open_amsua atovs.products.open_amsub atovs.products.open_hirs atovs.products.open_level_1d
    atovs.open.open_amsua atovs.open.open_amsub atovs.open.open_hirs atovs.open.open_level_1d
    avhrr.products.open_product awx.products.open_product calsite.product.open_product sounder_l1c.products.open_product
    avhrr.open.open_product awx.open.open_product calsite.open.open_product sounder_l1c.open.open_product
    fy3_sounder.open.open_product mvisr.open.open_product sounder_wmo.open.open_product vissr_nom.open.open_both_grids
    sounder_l1c.id_keys.Calibration sounder_l1c.id_keys.Polarization
    sounders.id_keys.Calibration sounders.id_keys.Polarization
    awx.writing.writer.AWXWriter sounder_l1c.writers.BUFRWriter sounder_l1c.writers.FlatWriter
    core.handler.ProductFileHandler core.reader.ContentReader core.swath.ScanProduct sounder_wmo.reader.BulletinReader
    core.errors.FormatError core.errors.FormatWarning core.errors.UsageError
    cropping.NoOverlapError cropping.box_area cropping.crop cropping.load_cropped
    export.netcdf.save_netcdf export.reopen.ConvertedFileHandler export.reopen.ConvertedReader export.reopen.open_netcdf
    pictures.composites.DayNight pictures.composites.Difference pictures.composites.NaturalColor pictures.composites.RGB
    pictures.composites.OfflineNIRReflectance pictures.composites.PolarizationCorrectedTemperature
    pictures.enhancements.categorize pictures.enhancements.stretch_without_outliers pictures.white_balance.WhiteBalanced
    resampling.resample resampling.resample_array
    trollflow2.describe_scene trollflow2.keep_available trollflow2.resample
    formats.open_product backend.NSMCBackend cli.main
"""
FILE_FLAGS = "-r --reader-option --bbox --start --end -j --jobs --scheduler"
OUTPUT_FLAGS = f"{FILE_FLAGS} -d --dataset -o --output-dir"
FLAGS = {
    "demo": "-o --output-dir",
    "info": f"{FILE_FLAGS} --json",
    "check": f"{FILE_FLAGS} --names --only-findings --full",
    "quicklook": (
        f"{OUTPUT_FLAGS} -a --area --resampler --overwrite --overlay --lang --utc-offset --title --colormap --range "
        "--plain --animate --mp4 --fps"
    ),
    "convert": f"{OUTPUT_FLAGS} --to --stack -a --area --resampler --overwrite -w --writer-option",
    "extract": f"{OUTPUT_FLAGS} --points --regions --method -n --box --below --name-field --plot",
    "matchup": f"{OUTPUT_FLAGS} --site -n --box --window --variable --to",
    "areas": "--config-path",
}
#: The files in NSMC's formats.
FILES = [
    "b617f32/20240724_SIM_GRS_L1.TXT",
    "b617f32/DEMO_AMV_MLT_NUL_20240724_0500.AWX",
    "b617f32/DEMO_CTA_MLT_OTG_20240724_0500.AWX",
    "b617f32/DEMO_SEC_IR1_MCT_20240724_0500.AWX",
    "b617f32/DEMO_SEC_VIS_MCT_20240724_0500.AWX",
    "b617f32/NA18_SEC_4_MCT_20240724_0458.AWX",
    "b617f32/NA18_TBB_4_OTG_20240724_0458.AWX",
    "b617f32/NOAA-16_amsua_L1C_20240724_045600.bin",
    "b617f32/NOAA-16_amsua_L1C_20240724_045600.bufr",
    "b5cc4b8/20240724_SIM_GRS_L1.TXT",
    "b5cc4b8/DEMO_AMV_MLT_NUL_20240724_0500.AWX",
    "b5cc4b8/DEMO_CTA_MLT_OTG_20240724_0500.AWX",
    "b5cc4b8/DEMO_SEC_IR1_OTG_20240724_0500.AWX",
    "b5cc4b8/NOAA-15_amsua_L1C_20240724_045600.bin",
    "b5cc4b8/NOAA-15_amsua_L1C_20240724_045600.bufr",
]
SCENES = ["b5cc4b8/grid.nc", "b5cc4b8/image.nc", "b5cc4b8/swath.nc"]
CF_FILES = [*SCENES, "b5cc4b8/stack.nc", "b5cc4b8/grid.zarr"]
GEOTIFF, CSV = "b5cc4b8/grid.tif", "b5cc4b8/winds.csv"


@pytest.mark.parametrize("name", NAMES.split())
def test_a_released_name_can_be_imported(name):
    module, _, attribute = f"satpy_nsmc.{name}".rpartition(".")
    assert callable(pkgutil.resolve_name(f"{module}:{attribute}"))


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize(
    ("release", "reader", "pattern", "name"),
    [("b617f32", "sounder_l1c_nsmc", "*.bufr", "2"), ("b5cc4b8", "vissr_l1_nom", "FY2G*.hdf", "IR1")],
)
def test_a_users_copy_of_a_released_reader_loads_a_file(demo_dir, release, reader, pattern, name):
    (path,) = demo_dir.glob(pattern)
    directory = Path(__file__).parent / "released_yaml" / release
    copy = str(directory / "readers" / f"{reader}.yaml")
    with satpy.config.set(config_path=[str(directory)]):
        assert copy in next(configs_for_reader(reader))
        merged = load(reader, path, name)
    # Satpy puts the plugin's entries over the copy's, unless the user has renamed the reader. So try it alone too.
    alone = load_reader([copy])
    alone.create_filehandlers([str(path)])
    expected = load(reader, path, name)
    for data in (merged, alone.load([name])[name]):
        xr.testing.assert_equal(data, expected)
        assert data.attrs["area"] == expected.attrs["area"]


# Files


@pytest.fixture(scope="module")
def released(samples):
    return samples.parent / "released"


def expected_figures(path):
    """Return the count of valid values and their mean for some datasets, as the release read them."""
    return json.loads(path.with_name("expected.json").read_text(encoding="utf-8"))[path.name]


def assert_count_and_mean(data, expected):
    values = np.asarray(data, float)
    assert np.isfinite(values).sum() == expected[0]
    assert np.nanmean(values) == pytest.approx(expected[1], abs=2e-4)


def test_every_released_file_is_tested(released):
    found = {path.relative_to(released).as_posix() for path in released.glob("*/*") if path.name != "expected.json"}
    tested = {*FILES, *CF_FILES, GEOTIFF, CSV}
    assert {name for name in found if name.startswith(("b617f32", "b5cc4b8"))} == tested


# The demo of b617f32 had NOAA-16 fly in 2024.
@pytest.mark.filterwarnings("ignore:.*NOAA-16 had stopped")
@pytest.mark.parametrize("name", FILES)
def test_a_released_file_opens_whole_with_its_values(released, name):
    path = released / name
    expected = expected_figures(path)
    dataset = xr.load_dataset(path, engine="nsmc")
    for key, figures in expected.items():
        assert_count_and_mean(dataset[key], figures)

    scene = Scene(reader=open_product(path).reader, filenames=[path])
    measured = [key for key in expected if key not in ("longitude", "latitude")]
    scene.load(measured)
    for key in measured:
        assert_count_and_mean(scene[key], expected[key])


@pytest.mark.parametrize("name", CF_FILES)
def test_a_released_cf_file_opens_whole_with_its_values(released, name):
    path = released / name
    dataset = xr.load_dataset(path)
    for key, figures in expected_figures(path).items():
        assert_count_and_mean(dataset[key], figures)


@pytest.mark.parametrize("name", SCENES)
def test_a_released_netcdf_file_opens_whole_as_a_scene(released, name):
    path = released / name
    scene = satpy_nsmc.open_netcdf(path)
    scene.load(scene.available_dataset_names())
    scene = scene.compute()
    for key, figures in expected_figures(path).items():
        data = scene[key.removeprefix("CHANNEL_")]
        assert_count_and_mean(data, figures)
        assert data.attrs["area"].shape == data.shape


def test_the_released_geotiff_and_csv_agree_with_todays_reading_of_the_same_data(released):
    grid = xr.load_dataset(released / "b5cc4b8/DEMO_CTA_MLT_OTG_20240724_0500.AWX", engine="nsmc")
    with rasterio.open(released / GEOTIFF) as file:
        np.testing.assert_array_equal(file.read(1), grid["total_cloud_cover"].squeeze())
    winds = xr.load_dataset(released / "b5cc4b8/DEMO_AMV_MLT_NUL_20240724_0500.AWX", engine="nsmc")
    columns = ["longitude", "latitude", "wind_speed"]
    rows = set(zip(*(winds[column].values.round(2) for column in columns), strict=True))
    assert set(pd.read_csv(released / CSV)[columns].itertuples(index=False, name=None)) <= rows


# Output records

BOX = "--bbox 118,18,126,26"
AMSUA = "amsual1c_noaa15_20240724_0500_00001.l1c"
GRID = "total_cloud_cover_grid_5..55N_85..145E_118E18N-126E26N"
#: For each output of b5cc4b8, the arguments of ``convert`` that made it, and the name that it had.
COMMANDS = {
    "grid.nc": (f"SYNTHETIC_CTA.AWX --to netcdf {BOX}", f"DEMO_20240724_0500_{GRID}.nc"),
    "grid.tif": (f"SYNTHETIC_CTA.AWX --to geotiff {BOX}", f"DEMO_20240724_0500_{GRID}.tif"),
    "grid.zarr": (f"SYNTHETIC_CTA.AWX --to zarr {BOX}", f"DEMO_20240724_0500_{GRID}.zarr"),
    "stack.nc": (f"SYNTHETIC_CTA.AWX --to netcdf --stack {BOX}", f"stack_{GRID}.nc"),
    "image.nc": (
        f"SYNTHETIC_IR1.AWX --to netcdf {BOX}",
        "DEMO_20240724_0500_IR1_lambert_8..50N_95..149E_118E18N-126E26N.nc",
    ),
    "swath.nc": (f"{AMSUA} --to netcdf", "NOAA-15_20240724_0456_amsua.nc"),
    "winds.csv": (f"SYNTHETIC_AMV.AWX --to csv {BOX}", "DEMO_20240724_0500_winds_118E18N-126E26N.csv"),
    "DEMO_CTA_MLT_OTG_20240724_0500.AWX": (f"SYNTHETIC_CTA.AWX --to awx {BOX}", None),
    "DEMO_AMV_MLT_NUL_20240724_0500.AWX": ("SYNTHETIC_AMV.AWX --to awx", None),
    "NOAA-15_amsua_L1C_20240724_045600.bin": (f"{AMSUA} --to l1c", None),
    "NOAA-15_amsua_L1C_20240724_045600.bufr": (f"{AMSUA} --to bufr", None),
}
#: These formats keep their record outside the file, where copying lost it. This is how b5cc4b8 hashed their options.
OUTSIDE_RECORDS = {
    "winds.csv": "f334f7731adada71",
    "DEMO_CTA_MLT_OTG_20240724_0500.AWX": "b87f045a87c00382",
    "DEMO_AMV_MLT_NUL_20240724_0500.AWX": "8f4bc793bba395b8",
    "NOAA-15_amsua_L1C_20240724_045600.bin": "8f66144d1330d70e",
    "NOAA-15_amsua_L1C_20240724_045600.bufr": "8f66144d1330d70e",
}
#: The hashes of that release's demo files.
INPUT_HASHES = {
    "SYNTHETIC_CTA.AWX": "216afc87e73ae36a",
    "SYNTHETIC_IR1.AWX": "e99a74b71b614bf4",
    AMSUA: "71a82583e719894f",
}


def hash_file(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def files_below(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def copy_output(original, copy, source):
    """Copy an output, with today's *source* as its input. The demo's last bits may differ with the processor."""
    if original.name in OUTSIDE_RECORDS:
        shutil.copyfile(original, copy)
        record = f"{hash_file(copy)} {OUTSIDE_RECORDS[original.name]} {hash_file(source)}"
        copy.with_name(f".{copy.name}.record").write_text(record)
        return
    then, now = INPUT_HASHES[source.name], hash_file(source)
    if original.suffix == ".nc":
        shutil.copyfile(original, copy)
        with netCDF4.Dataset(copy, "a") as file:
            file.satpy_nsmc_record = file.satpy_nsmc_record.replace(then, now)
        return
    for path, content in (files_below(original) or {original: original.read_bytes()}).items():
        target = copy / path.relative_to(original)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content.replace(then.encode(), now.encode()))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_same_command_skips_a_released_output_as_finished(released, demo_dir, tmp_path, capsys, name):
    arguments, output_name = COMMANDS[name]
    source, *options = arguments.split()
    copy_output(released / "b5cc4b8" / name, tmp_path / (output_name or name), demo_dir / source)
    before = files_below(tmp_path)
    assert main(["convert", str(demo_dir / source), *options, "-o", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert out == ""
    assert err.startswith("satpy-nsmc: note: skipped ")
    assert "no record" not in err
    assert files_below(tmp_path) == before
