"""Finding, grouping and refusing files."""

import datetime as dt
import gzip
import shutil

import numpy as np
import pytest
from satpy import Scene, find_files_and_readers
from satpy.readers.core.grouping import group_files

from satpy_nsmc import FormatError
from tests.builders.awx import geostationary, grid, load

PIXELS = np.ones((40, 64), "u1")
NAMES = {
    "ANI_IR1_R04_20220331_2100_FY2G.AWX": "2022-03-31T13:00",
    "PRE_001_OTG_20261015_0000_FY2G.AWX": "2026-10-14T16:00",
    "C012_20190302101500_FY4A.AWX": "2019-03-02T02:15",
    "FY2E_SEC_IR1_MLS_20130625_0000.AWX": "2013-06-25T00:00",
    "FY2G_TBB_IR1_OTG_20150729_0000.AWX.gz": "2015-07-29T00:00",
    "FY2G_TBB_IR1_OTG_20150730_AOAD.AWX": "2015-07-30T00:00",
    "201709060700_B03.awx": "2017-09-06T07:00",
    "Z_SATE_C_BAWX_20230330005121_P_FY2G_AMV_IR1_OTG_20230329_2330.AWX": "2023-03-29T23:30",
    "SATE_L2_F2G_VISSR_MWB_LBT_SEC_LCN-IR2-20170527-0100.AWX": "2017-05-27T01:00",
    "B03_20200715_1640_HMW8.AWX": "2020-07-15T16:40",
}


def found(directory, **filters):
    files = find_files_and_readers(base_dir=str(directory), missing_ok=True, **filters)
    return sorted(name.rsplit("/", 1)[-1] for name in files.get("awx", []))


@pytest.mark.parametrize(("name", "utc"), NAMES.items())
def test_a_name_gives_utc_where_the_header_cannot_be_read(tmp_path, name, utc):
    for other in NAMES:
        (tmp_path / other).touch()
    time = dt.datetime.fromisoformat(utc)
    assert found(tmp_path, reader="awx", start_time=time, end_time=time) == [name]


def test_the_header_outranks_the_name(tmp_path):
    names = ["EILA19C0.AWX", "EILA19C0.IWX", "EILA19C0.XWX", "SXGPA2m1.WX3", "SXHPA2m1.WX1", *NAMES]
    for name in names:
        geostationary(tmp_path / name, PIXELS)
    (tmp_path / "FY2G_TBB_IR1_OTG_20200419_1230.AWX").write_text("not AWX " * 50)
    time = dt.datetime(2020, 4, 19, 12, 30)
    assert found(tmp_path, reader="awx", start_time=time, end_time=time) == sorted(names)
    assert found(tmp_path, reader="awx", start_time=time + dt.timedelta(hours=1)) == []


def test_real_files_group_by_slot_and_region(samples):
    files = find_files_and_readers(base_dir=str(samples / "awx"), reader="awx")["awx"]
    groups = [group["awx"] for group in group_files(files, reader="awx")]
    assert [len(group) for group in groups] == [5] + [1] * 8
    assert Scene(reader="awx", filenames=groups[0]).available_dataset_names() == ["IR1", "IR2", "IR3", "IR4", "VIS"]


@pytest.mark.slow
def test_scene_without_a_reader_takes_ours_and_leaves_the_rest(samples, tmp_path):
    ours = shutil.copy(samples / "awx" / "FY2E_SEC_IR1_MLS_20130625_0000.AWX", tmp_path)
    (tmp_path / "notes.AWX").write_text("not AWX " * 50)
    assert Scene(filenames=[ours, str(tmp_path / "notes.AWX")]).available_dataset_names() == ["IR1"]


def test_scene_filters_by_header_time(tmp_path):
    files = [geostationary(tmp_path / str(hour), PIXELS, {49: (2020, 4, 19, hour, 0)}) for hour in (1, 2)]
    scn = Scene(reader="awx", filenames=files, filter_parameters={"start_time": dt.datetime(2020, 4, 19, 1, 30)})
    scn.load(["IR1"])
    assert scn["IR1"].attrs["start_time"].hour == 2


@pytest.mark.parametrize("words", [{49: (2020, 4, 19, 13, 0)}, {81: (2000, 9000)}, {89: (20, 20)}, {}])
def test_two_files_of_one_channel_are_not_stacked(tmp_path, words):
    files = [geostationary(tmp_path / "a", PIXELS), str(geostationary(tmp_path / "b", PIXELS, words))]
    with pytest.raises(FormatError, match=r"MultiScene\.from_files"):
        load(files, "IR1")


def test_a_rewritten_file_is_read_afresh(tmp_path):
    path = tmp_path / "file.gz"
    for value in (1, 2):
        path.write_bytes(gzip.compress(geostationary(tmp_path / "plain", np.tile(PIXELS * value, (9, 1))).read_bytes()))
        assert load(path, "IR1", calibration="counts").values.max() == value


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: b"", "empty"),
        (lambda content: content[:20], "cut short"),
        (lambda content: content[:60], "cut short: the second header"),
        (lambda content: content[:1000], "cut short: the header"),
        (lambda content: content[:-1], "cut short: its header and data"),
        (lambda content: gzip.compress(content)[:-900], "cut short"),
        (lambda content: gzip.compress(content)[:30] + bytes(range(256)) * 9, "gzip stream is damaged"),
        (lambda content: b"\x89HDF\r\n" + content, "HDF5"),
        (lambda content: b"some text\n" * 100, "not an AWX file"),
    ],
)
@pytest.mark.parametrize("name", ["EILA19C0.AWX", "云图.bin"])
def test_damaged_file(tmp_path, name, damage, cause):
    path = geostationary(tmp_path / name, PIXELS)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(FormatError, match=cause) as caught:
        Scene(reader="awx", filenames=[str(path)])
    assert name in str(caught.value)


@pytest.mark.parametrize(
    ("make", "words", "cause"),
    [
        (geostationary, {29: 1}, "compression is 1 .run-length"),
        (geostationary, {29: 2}, "LZW"),
        (geostationary, {27: 5}, "category is 5"),
        (geostationary, {51: 13}, "start time is 2020-13-19"),
        (geostationary, {61: 9}, "projection is 9"),
        (geostationary, {63: (60, 40)}, "record_length is 64"),
        (geostationary, {65: 0}, "no pixels"),
        (geostationary, {65: 30000}, "cut short"),
        (geostationary, {23: 1}, "header_records is 1"),
        (grid, {51: 3}, "value_bytes is 3"),
        (grid, {55: 0}, "scale is 0"),
    ],
)
def test_impossible_header(tmp_path, make, words, cause):
    with pytest.raises(FormatError, match=cause):
        Scene(reader="awx", filenames=[make(tmp_path / "file", PIXELS, words)])


def test_real_foreign_files(samples):
    files = list((samples / "foreign").iterdir())
    assert len(files) == 3
    for path in files:
        with pytest.raises(FormatError, match="not an AWX file"):
            Scene(reader="awx", filenames=[path])
