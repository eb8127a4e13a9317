"""Times, damaged files, joining and searching."""

import datetime as dt
import gzip
import json
import pickle

import numpy as np
import pytest
import xarray as xr
from satpy import Scene, find_files_and_readers

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from tests.builders.avhrr import POD_NAME, READER, START, klm, load, pod, swath


@pytest.mark.parametrize(("make", "year"), [(klm, 2012), (pod, 1999)])
def test_new_year(path, make, year):
    truth = swath(start=dt.datetime(year, 12, 31, 23, 59, 58))
    data = load(make(truth=truth).save(path), "4")
    np.testing.assert_array_equal(data["acq_time"], truth.times)
    assert data.attrs["end_time"] == dt.datetime(year + 1, 1, 1, 0, 0, 2, 833000)


@pytest.mark.parametrize("line", [0, 12, 29])
@pytest.mark.parametrize(
    ("position", "dtype", "stored"), [(3, "i2", 0), (3, "i2", 2007), (5, "i2", 80), (9, "i4", 24_000_000)]
)
def test_one_bad_time(path, line, position, dtype, stored):
    data = load(klm().put(position, dtype, stored, line).save(path), "4")
    good = np.delete(swath().times, line)
    assert np.flatnonzero(np.isnat(data["acq_time"].values)).tolist() == [line]
    assert (data.attrs["start_time"], data.attrs["end_time"]) == (good[0].item(), good[-1].item())


@pytest.mark.parametrize("declared", [0, 27, 33])
def test_line_count_a_few_off(path, declared):
    assert load(klm().head(129, "i2", declared).save(path), "4").shape == (30, 2048)


@pytest.mark.parametrize(("make", "length"), [(klm, 22016), (pod, 14800)])
@pytest.mark.parametrize("extra", [0, 1000])
def test_cut_file_gives_its_whole_lines_and_one_warning(path, make, length, extra):
    whole = load(make().save(path), "4").values
    path.write_bytes(path.read_bytes()[: 21 * length + extra])
    with pytest.warns(UserWarning, match="cut short") as caught:
        values = load(path, "4").values
    assert len(caught) == 1
    np.testing.assert_array_equal(values, whole[:20])


def test_wrapped_file_and_its_graph(path):
    data = load(klm().save(path), "4")
    wrapped = path.with_name("过境.gz")
    wrapped.write_bytes(gzip.compress(path.read_bytes(), 1))
    graph = pickle.dumps(load(wrapped, "4").data)
    assert len(graph) < 10_000
    np.testing.assert_array_equal(pickle.loads(graph).compute(), data)
    wrapped.write_bytes(wrapped.read_bytes()[:-100_000])
    with pytest.warns(UserWarning, match="cut short"):
        assert 15 < load(wrapped, "4").shape[0] < 30


def test_consecutive_files_join(tmp_path):
    later = swath(30, 30.3, start=START + dt.timedelta(seconds=5))
    data = load([klm(truth=later).save(tmp_path / "a"), klm().save(tmp_path / "b")], "4")
    assert data.shape == data.attrs["area"].shape == (60, 2048)
    np.testing.assert_array_equal(data["acq_time"], np.concatenate([swath().times, later.times]))
    assert (data.attrs["start_time"], data.attrs["dialect"]) == (START, "nsmc")
    with pytest.raises(FormatError, match="NOAA-18 instead of NOAA-16"):
        load([tmp_path / "b", klm(truth=later).head(73, "i2", 3).save(tmp_path / "c")], "4")


@pytest.mark.parametrize(
    ("length", "data_type", "before"), [(15872, 3, b""), (22528, 1, b""), (4608, 2, b""), (15872, 3, b" " * 512)]
)
def test_noaas_own_files_point_to_satpys_reader(path, length, data_type, before):
    header = klm().head(11, "i2", length).head(77, "i2", data_type).bytes[0].tobytes()
    path.write_bytes(before + header[:length].ljust(4 * length, b"\0"))
    with pytest.raises(FormatError, match="avhrr_l1b_gaclac"):
        load(path, "4")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("foreign/*GHRR*", "avhrr_l1b_gaclac"),
        ("foreign/*HIRX*", "HIRS level 1B"),
        ("foreign/*.bufr", "BUFR"),
        ("awx/C012*", "'awx'"),
    ],
)
def test_real_foreign_files(samples, pattern, cause):
    with pytest.raises(FormatError, match=cause):
        load(list(samples.glob(pattern)), "4")


@pytest.mark.parametrize("size", [0, 100, 22016, 30000])
def test_file_without_a_line(path, size):
    path.write_bytes(klm().bytes.tobytes()[:size])
    with pytest.raises(FormatError, match=r"empty|cut short"):
        load(path, "4")


@pytest.mark.slow
def test_search_leaves_satpys_files_to_satpy(tmp_path):
    ours = [
        "NA18_AVHRR_HRPT_L1_ORB_MLT_NUL_20120319_1845_1100M_PJ.L1B",
        "NO17_AVHRR_HRPT_L1_ORB_MLT_NUL_20120319_1845_1100M.L1B",
        "NOAA18_AVHRR_CHINA_L1_20090806_N3_1000M.1bd",
        "NOAA18_AVHRR_2013_05_10_14_59.1BD",
        "NOAA17_20120319_0645_AVHR.L1B",
    ]
    shared = ["hrpt_noaa18_20120319_0645_35200.l1b", POD_NAME, f"1234567890.{POD_NAME}", "hrpt.l1b"]
    for name in ours + shared:
        klm(truth=swath(4)).save(tmp_path / name)
    (tmp_path / "FY1D_AVHRR_HRPT_L1_ORB_MLT_NUL_20120319_1845_1100M.1B").write_bytes(b"\x01\x02" * 30000)
    for reader, expected in ((READER, ours + shared), (None, ours)):
        found = find_files_and_readers(base_dir=str(tmp_path), reader=reader, start_time=START, end_time=START)
        assert sorted(found[READER]) == sorted(str(tmp_path / name) for name in expected)


@pytest.mark.parametrize("make", [klm, pod])
def test_everything_saves_as_cf(path, tmp_path, make):
    scn = Scene(reader=READER, filenames=[make().put(3, "i2", 0, 4).save(path)])
    scn.load(scn.available_dataset_names())
    scn.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"), pretty=True)
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        np.testing.assert_array_equal(saved["CHANNEL_4"], scn["4"])
        np.testing.assert_array_equal(saved["acq_time"], scn["4"]["acq_time"])
        assert saved["scan_line_number"].values.tolist() == list(range(1, 31))


def test_info(path, capsys):
    assert main(["info", str(klm().save(path))]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in ("NOAA-18", "dialect", "reference_voltage_coefficients", "3b "))


def test_info_prints_the_rows_per_scan(path, capsys):
    assert main(["info", "--json", str(klm().save(path))]) == 0
    (info,) = json.loads(capsys.readouterr().out)
    assert info["rows_per_scan"] == 1
