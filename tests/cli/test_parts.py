"""A BUFR file of several satellites and instruments."""

import json

import numpy as np
import pytest
import xarray as xr

from satpy_nsmc.cli import main


@pytest.fixture
def files(samples, tmp_path):
    alone = [samples / "wmo-bufr" / name for name in ("hirs_55.bufr", "mhsb_55.bufr")]
    (mixed := tmp_path / "mixed.bufr").write_bytes(b"".join(path.read_bytes() for path in alone))
    return mixed, alone


def test_info_describes_each_part_in_the_period(files, capsys):
    for options, sensors in (([], {"hirs-4", "mhs"}), (["--start", "2012-11"], {"mhs"})):
        assert main(["info", "--json", str(files[0]), *options]) == 0
        out, err = capsys.readouterr()
        assert ({info["sensor"] for info in json.loads(out)}, "passed over" in err) == (sensors, False)


@pytest.mark.slow
def test_each_part_is_converted_as_if_it_were_alone(files, convert):
    mixed, alone = files
    status, paths, _ = convert(mixed, "--to", "netcdf", "-d", "2")
    assert (status, [path.stem[:7] for path in paths]) == (0, ["Metop-A", "Metop-B"])
    for path, file in zip(paths, alone, strict=True):
        np.testing.assert_array_equal(xr.load_dataset(path)["CHANNEL_2"], xr.load_dataset(file, engine="nsmc")["2"])
    assert "skipped 2 outputs" in convert(mixed, "--to", "netcdf", "-d", "2")[2]
    assert len(convert(mixed, "--to", "netcdf", "-d", "3", "-r", "instrument=mhs")[1]) == 1


@pytest.mark.slow
def test_each_part_is_drawn(files, quicklook):
    status, paths, _ = quicklook(files[0], "--plain", "-d", "2")
    assert (status, [path.stem[:7] for path in paths]) == (0, ["Metop-A", "Metop-B"])


def test_a_file_is_outside_the_box_only_if_all_its_parts_are(files, convert):
    _, paths, notes = convert(files[0], "--to", "netcdf", "-d", "2", "--bbox=-120,70,-100,80")
    assert (len(paths), "passed over" in notes) == (1, False)
    assert "passed over 1 of 1 files" in convert(files[0], "--to", "netcdf", "-d", "2", "--bbox=0,0,10,10")[2]


def test_ground_measurements_take_no_area(cases, convert):
    status, paths, notes = convert(cases / "calsite/20080820_DRC_GRS_L1.TXT", "--to", "netcdf", "-a", "awx_lambert_5km")
    assert (status, paths) == (1, [])
    assert "ground measurements cannot be resampled" in notes
