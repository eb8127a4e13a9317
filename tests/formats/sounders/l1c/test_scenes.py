"""What Satpy makes of the files, and the files that are refused."""

import bz2
import datetime as dt
import gzip
import pickle
import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr
from pyresample import create_area_def
from satpy import DataQuery, Scene, find_files_and_readers

from satpy_nsmc import FormatError
from satpy_nsmc.formats.sounders import product
from tests.builders.atovs import File
from tests.builders.sounder_l1c import READER, START, assert_cube, flat, get, kelvins, message, records, scene

MWHS_2, MWRI, AMSU_A, HIRS = (523, 953, 15, 98), (522, 43, 10, 254), (209, 570, 15, 30), (209, 607, 20, 56)


@pytest.mark.parametrize(
    ("instrument", "query", "name"),
    [
        (MWHS_2, {"frequency_range": 89}, "1"),
        (MWHS_2, {"frequency_range": 150}, "10"),
        ((524, 953, 15, 98), {"frequency_range": 166}, "10"),
        (MWHS_2, {"frequency_double_sideband": 183.31 + 7}, "15"),
        (MWHS_2, {"frequency_double_sideband": 183.31 - 1}, "11"),
        (MWHS_2, {"frequency_double_sideband": 118.75 + 0.8}, "5"),
        (MWRI, {"frequency_range": 36.5, "polarization": "H"}, "8"),
        (AMSU_A, {"frequency_range": 23.8}, "1"),
        (AMSU_A, {"frequency_quadruple_sideband": 57.290344 + 0.3222 + 0.048}, "11"),
        (HIRS, {"wavelength": 11.1}, "8"),
    ],
)
def test_asking_by_frequency(path, instrument, query, name):
    data = get(scene(path, flat(records(*instrument, lines=1))), DataQuery(**query))
    assert data.attrs["name"] == name
    np.testing.assert_array_equal(data, kelvins(1, instrument[3], instrument[2])[..., int(name) - 1])


def test_composite(path):
    data = get(scene(path, flat(records(*MWHS_2))), "mw183_humidity")
    assert data.shape == (3, 3, 98)
    assert np.isin(data.values, kelvins(3, 98, 15)[..., 10:]).all()


def test_everything_saves_as_cf(path, encode):
    words = records(extensions=8)
    scn = scene(path, encode(words.reshape(90, -1)[1:]))
    names = scn.available_dataset_names()
    scn.load(names)
    scn.save_datasets(writer="cf", filename=str(path.with_suffix(".nc")))
    with xr.open_dataset(path.with_suffix(".nc")) as saved:
        assert {f"CHANNEL_{name}" if name.isdigit() else name for name in names} <= set(saved.variables)
        np.testing.assert_array_equal(saved["CHANNEL_13"][1:], kelvins()[1:, :, 12])
        np.testing.assert_array_equal(saved["surface_type"][0, :2], [np.nan, 2])


def test_graphs_pickle_small(path, encode):
    scn = scene(path, encode(records(lines=40)))
    data = get(scn, "13")
    assert len(pickle.dumps(data.data)) < 8000
    copy = pickle.loads(pickle.dumps(data))
    np.testing.assert_array_equal(copy, kelvins(40)[..., 12])
    assert copy.attrs["_satpy_id"] == data.attrs["_satpy_id"]


@pytest.mark.parametrize("wrap", [gzip.compress, bz2.compress])
def test_wrapped(path, encode, wrap):
    assert_cube(scene(path, wrap(encode(records()))), kelvins())


def test_files_join_across_encodings(tmp_path):
    words = records(lines=5)
    (tmp_path / "b").write_bytes(flat(words[:2]))
    (tmp_path / "a").write_bytes(message(words[2:]))
    scn = Scene(reader=READER, filenames=list(tmp_path.iterdir()))
    assert_cube(scn, kelvins(5))
    assert scn["1"].attrs["area"].shape == (5, 30)
    assert scn["1"].attrs["end_time"] == START + dt.timedelta(seconds=32)


def test_two_instruments_do_not_join(tmp_path):
    (tmp_path / "a").write_bytes(flat(records()))
    (tmp_path / "b").write_bytes(flat(records(*MWHS_2)))
    with pytest.raises(FormatError, match=r"mwts-2 instead of mwhs-2|mwhs-2 instead of mwts-2"):
        Scene(reader=READER, filenames=list(tmp_path.iterdir())).load(["1"])


def test_search(tmp_path):
    ours = tmp_path / "SATE_L1_MUS_ATOVS_MWB_S1C_GLB-N18-AMSUA-045KM-BAWX-20180101-000000.BIN"
    ours.write_bytes(flat(records(18, 10, 15, extensions=0), ">"))
    (tmp_path / "other.BIN").write_bytes(bytes(range(256)))
    assert find_files_and_readers(base_dir=str(tmp_path), reader=READER) == {READER: [str(ours)]}


@pytest.mark.parametrize("encoding", ["flat", pytest.param("BUFR", marks=pytest.mark.slow)])
def test_one_channel_does_not_hold_the_rest(path, encoding, monkeypatch):
    monkeypatch.setattr(product, "_TASK_BYTES", 2**18)
    words, copies = records(523, 955, 300, 58, lines=2), 50
    content = flat(words) if encoding == "flat" else message(words, 300)
    data = get(scene(path, gzip.compress(content * copies, 1)), "200")
    with dask.config.set(scheduler="synchronous"):
        data[0].compute()
        tracemalloc.start()
        try:
            values, peak = data.values, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    np.testing.assert_array_equal(values, np.tile(kelvins(2, 58, 300)[..., 199], (copies, 1)))
    assert peak < 300 * values.nbytes / 4


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("NSS.GHRR.TN.D80003.S1147.E1332.B0630506.GC", "use the reader 'avhrr_l1b_gaclac'"),
        ("NSS.HIRX.NK.D03095.S1147.E1333.B2543435.WI.gz", "HIRS.*1B"),
        ("fy3a_154.bufr", "use the reader 'sounder_l1c_wmo'"),
    ],
)
def test_foreign_samples(samples, name, complaint):
    with pytest.raises(FormatError, match=f"{name}: not sounder L1C.*{complaint}"):
        scene(samples / "foreign" / name)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("sensor", ["amsua", "amsub", "hirs"])
def test_atovs_files_go_to_their_reader(path, order, sensor):
    with pytest.raises(FormatError, match=f"use the reader '{sensor}_l1c_nsmc'"):
        scene(path, File(sensor).content(order))


@pytest.mark.parametrize("reader", ["amsua_l1c_nsmc", "atovs_l1d_nsmc"])
def test_atovs_readers_name_this_one(path, encode, reader):
    path.write_bytes(encode(records()))
    with pytest.raises(FormatError, match=f"use the reader '{READER}'"):
        Scene(reader=reader, filenames=[path])


@pytest.mark.parametrize("content", [b"", bytes(9000), b"text " * 900, np.random.default_rng(0).bytes(9000)], ids=len)
def test_rubbish(path, content):
    with pytest.raises(FormatError, match=r"orbit\.l1c: not sounder L1C"):
        scene(path, content)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
@pytest.mark.parametrize("encode", ["flat", "compressed", "uncompressed"], indirect=True)
def test_a_wrong_byte_is_refused_or_stays_local(tmp_path, encode):
    """The first two lines are whole, and come through whatever happens to the last one."""
    words, random, errors = records(), np.random.default_rng(0), []
    sound, last = encode(words[:2]), encode(words[2])
    for trial in range(20):
        damaged = bytearray(last)
        damaged[random.integers(160 if trial % 2 else len(last))] = random.integers(256)
        try:
            values = get(scene(tmp_path / f"damaged-{trial}", sound + damaged), "13").values
        except FormatError as error:
            errors.append(error)
        else:
            np.testing.assert_array_equal(values[:2, :30], kelvins()[:2, :, 12])
    assert len(errors) < 20
    assert all("damaged-" in str(error) for error in errors)


def test_ewa(path):
    scn = scene(path, flat(records(lines=11)))
    scn.load(["1"])
    area = create_area_def("box", "EPSG:4326", area_extent=(111, -9.5, 115, -8), resolution=0.1)
    values = scn.resample(area, resampler="ewa")["1"].values
    assert kelvins(11)[..., 0].min() < values.min() < values.max() < kelvins(11)[..., 0].max()
