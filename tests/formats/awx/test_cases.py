"""The shared cases, each of which stands for a kind of fault, and the real samples' inferences."""

import datetime as dt
import json
import pickle

import numpy as np
import pytest
import xarray as xr
from satpy import Scene
from satpy.readers.core.grouping import group_files

from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.awx import geostationary, load


@pytest.fixture
def case(samples):
    return lambda pattern: next((samples.parent / "cases" / "awx").glob(f"{pattern}*"))


def first_pixel(data):
    return data.attrs["area"].get_lonlat(0, 0)


def test_mtsat_with_a_cut_table(case):
    with pytest.warns(FormatWarning, match="continues linearly.*table_stride") as caught:
        data = load(case("MST2"), "VIS").compute()
    assert len(caught) == 1
    assert data.attrs["platform_name"] == "MTSAT-2"
    assert data.max() == pytest.approx(70, abs=0.5)
    xr.testing.assert_equal(load(case("MST2"), "VIS", {"table_stride": 4}), data)


def test_rain_is_never_negative(case, capsys):
    missing = np.zeros((501, 1001), bool)
    missing[:40, :120] = True
    np.testing.assert_array_equal(np.isnan(load(case("PRE"), "precipitation_index_1h")), missing)
    flag = load(case("PRE"), "precipitation_index_1h_flag")
    np.testing.assert_array_equal(flag, missing * flag.attrs["flag_meanings"].split().index("impossible"))
    assert main(["info", str(case("PRE"))]) == 0
    assert "4800 values of precipitation_index_1h are impossible: they run from -99" in capsys.readouterr().out


def test_fy4b(case):
    attrs = load(case("C006"), "C06").attrs
    assert (attrs["platform_name"], attrs["start_time"]) == ("FY-4B", dt.datetime(2026, 10, 14, 16, 15))
    assert attrs["area"].resolution == pytest.approx((0.02, 0.02))


@pytest.mark.parametrize(("name", "dtype"), [("polar_two_byte", "u2"), ("polar_outer_edges", "u1")])
def test_polar_images_of_another_writer(case, name, dtype):
    data = load(case(name), "6")
    assert (data.shape, data.dtype, np.unique(data).tolist()) == ((1000, 1200), dtype, [0, 1])
    assert first_pixel(data) == pytest.approx((115.005, 39.995), abs=1e-6)


def test_bounds_in_whole_degrees(case, capsys, tmp_path):
    assert first_pixel(load(case("whole_degrees_global"), "IR1")) == pytest.approx((-180, 90))
    assert load(case("whole_degrees_1km"), "IR1").attrs["resolution"] == pytest.approx(1100, rel=0.02)
    assert main(["info", "--json", str(case("whole_degrees_1km"))]) == 0
    assert json.loads(capsys.readouterr().out)[0]["header"]["second_header"]["north"] == 35
    tiles = [
        str(
            geostationary(tmp_path / f"{west}.AWX", np.ones((51, 51), "u1"), {73: (35, 30, west, west + 5), 81: centre})
        )
        for west, centre in ((110, (3250, 11250)), (120, (3250, 12250)))
    ]
    assert len(group_files(tiles, reader="awx")) == 2


def test_resolution_in_km_without_bounds(case):
    with pytest.warns(FormatWarning, match="is in km.*resolution_unit"):
        assert first_pixel(load(case("no_bounds"), "IR1")) == pytest.approx((109.5, 30.5), abs=0.02)
    for unit, expected in {"km": (109.51, 30.49), "degree": (55.55, 84.45)}.items():
        data = load(case("no_bounds"), "IR1", {"resolution_unit": unit})
        assert first_pixel(data) == pytest.approx(expected, abs=0.01)


def test_signed_bytes(case):
    np.testing.assert_allclose(load(case("signed_byte"), "normalized_difference_vegetation_index"), -0.2)


def test_nwp_temperature(case):
    with pytest.warns(FormatWarning, match="table 6.2.*option scale"):
        np.testing.assert_allclose(load(case("nwp"), "nwp_field"), 273.15)
    np.testing.assert_allclose(load(case("nwp"), "nwp_field", {"scale": 1e6}), 273.15)


def test_real_files_show_their_inferences_without_a_warning(samples, capsys):
    assert main(["info", "--json", *map(str, (samples / "awx").glob("*.[aA][wW][xX]"))]) == 0
    out, err = capsys.readouterr()
    assert err == ""
    assert [bool(summary["assumptions"]) for summary in json.loads(out)] == 13 * [True]
    assert "; but " not in out


def test_assumptions_survive_the_cf_writer(samples, tmp_path):
    scene = Scene(reader="awx", filenames=[samples / "awx" / "FY2E_SEC_VIS_MLS_20130625_0000.AWX"])
    scene.load(["VIS"])
    scene.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"), include_lonlats=False)
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        assert "six bits, stored low" in saved["VIS"].attrs["assumptions"]
        assert "+proj=merc" in saved["VIS"].attrs["assumptions"]


def test_a_task_does_not_repeat_a_proof(case, recwarn):
    graph = pickle.dumps(load(case("MST2"), "VIS").data)
    recwarn.clear()
    assert pickle.loads(graph).max().compute() > 70
    assert not recwarn
