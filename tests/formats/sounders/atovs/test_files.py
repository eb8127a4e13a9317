"""Choosing, joining, refusing and saving files."""

import bz2
import contextlib
import gzip
import itertools
import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from satpy import Scene, find_files_and_readers

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.atovs import KINDS, UNCONFIRMED_SCALE, File
from tests.helpers import load

pytestmark = UNCONFIRMED_SCALE

READERS = sorted({kind.reader for kind in KINDS.values()})
FOUR = ["hirs", "amsua", "amsub", "1d"]


def first_channel(kind, paths):
    return load(KINDS[kind].reader, paths, KINDS[kind].channels[0])


@pytest.mark.parametrize("kind", FOUR)
def test_cut_file_gives_its_whole_lines(tmp_path, kind):
    file = File(kind)
    (tmp_path / "cut").write_bytes(file.content()[: 4 * file.kind.words * 4 + 100])
    with pytest.warns(FormatWarning) as caught:
        data = first_channel(kind, tmp_path / "cut")
    assert len(caught) == 1
    assert_allclose(data, file.channels[:3, :, 0] / 100, rtol=1e-7)
    assert np.datetime64(data.attrs["end_time"]) == data["acq_time"].values[-1]


@pytest.mark.parametrize("kind", FOUR)
@pytest.mark.parametrize(("records", "extra"), [(0, 200), (1, 0), (1, 100)])
@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
def test_file_without_a_line_is_an_error(tmp_path, kind, records, extra):
    (tmp_path / "stump").write_bytes(File(kind).content()[: 4 * KINDS[kind].words * records + extra])
    with pytest.raises(FormatError, match="stump") as caught:
        first_channel(kind, tmp_path / "stump")
    assert "_nsmc" not in str(caught.value).split("stump")[-1]


@pytest.mark.parametrize("kind", FOUR)
@pytest.mark.parametrize("damaged", [1, 5, 30])
def test_damaged_first_lines(tmp_path, kind, damaged):
    file = File(kind, lines=damaged + 7)
    file.words[1 : 1 + damaged, 1:4] = 0
    data = first_channel(kind, file.write(tmp_path / "file"))
    assert np.isnat(data["acq_time"].values).tolist() == [True] * damaged + [False] * 7


@pytest.mark.parametrize("code", [5, 6, 10, 11])
def test_level_1d_with_any_instrument_code(tmp_path, code):
    assert first_channel("1d", File("1d").header(8, code).write(tmp_path / "file")).shape == (6, 56)


def test_further_header_records_are_skipped(tmp_path):
    file = File("amsua").header(6, 2)
    file.words = np.insert(file.words, 1, 0, axis=0)
    assert_allclose(first_channel("amsua", file.write(tmp_path / "file")), file.channels[..., 0] / 100, rtol=1e-7)


@pytest.mark.parametrize("kind", ["amsub", "1d"])
def test_wrapped_files_of_either_order_join_by_time(tmp_path, kind):
    (tmp_path / "b.gz").write_bytes(gzip.compress(File(kind).content("<")))
    (tmp_path / "a.bz2").write_bytes(bz2.compress(File(kind, first_line=6).content(">")))
    data, whole = first_channel(kind, sorted(tmp_path.iterdir())), File(kind, lines=12)
    assert_allclose(data, whole.channels[..., 0] / 100, rtol=1e-7)
    assert_allclose(data.attrs["area"].lats, whole.positions[..., 0] / 1e4, rtol=1e-7)
    assert np.datetime64(data.attrs["end_time"]) == data["acq_time"].values[-1]


def test_hirs_files_of_both_channel_orders_join(tmp_path):
    paths = [File("hirs").write(tmp_path / "a"), File("hirs", first_line=6, interleaved=True).write(tmp_path / "b")]
    assert_allclose(load("hirs_l1c_nsmc", paths, "20"), File("hirs", lines=12).channels[..., 19] / 1e4, rtol=1e-7)


def test_two_satellites_do_not_join(tmp_path):
    paths = [File("amsua").write(tmp_path / "a"), File("amsua", first_line=6, satellite=17).write(tmp_path / "b")]
    with pytest.raises(FormatError, match="NOAA-16 instead of NOAA-17"):
        first_channel("amsua", paths)


@pytest.mark.parametrize("kind", ["hirs", "1d"])
def test_graph_pickles_small(tmp_path, kind):
    data = first_channel(kind, File(kind, lines=200).write(tmp_path / "file"))
    pickled = pickle.dumps(data.data)
    assert len(pickled) < 20_000
    assert_array_equal(pickle.loads(pickled), data)


@pytest.mark.parametrize("kind", ["hirs", "mhs", pytest.param("1d", marks=pytest.mark.slow)])
def test_everything_saves_as_cf(read, tmp_path, kind):
    file = File(kind).put(KINDS[kind].quality, 1 << 31, line=2)
    scene = read(file.put(3488, [[0, 5, 0, 0, 0, 0, 0] * 56]) if kind == "1d" else file)
    scene.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"))
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        for data in scene:
            name = data.attrs["name"]
            assert_array_equal(saved[f"CHANNEL_{name}" if name.isdigit() else name], data)
        assert saved["quality_flags"].attrs["flag_masks"].max() == 1 << 31


@pytest.mark.parametrize(("pattern", "kind"), [("NSS.GHRR*", "GAC"), ("NSS.HIRX*", "HIRS"), ("*.bufr", "BUFR")])
def test_foreign_files_are_refused(samples, pattern, kind):
    (path,) = (samples / "foreign").glob(pattern)
    with pytest.raises(FormatError, match=f"{path.name}: not .*: .*{kind}"):
        Scene(reader="hirs_l1c_nsmc", filenames=[path])


@pytest.mark.parametrize("order", "<>")
def test_refusal_names_the_right_reader(tmp_path, order):
    for kind, reader in itertools.product(KINDS, [*READERS, "sounder_l1c_nsmc", "avhrr_l1b_nsmc"]):
        if reader != KINDS[kind].reader:
            with pytest.raises(FormatError, match=KINDS[kind].reader):
                Scene(reader=reader, filenames=[File(kind).write(tmp_path / "file", order)])


def test_msu_is_refused(tmp_path):
    with pytest.raises(FormatError, match="MSU level 1C"):
        first_channel("hirs", File("amsua").header(8, 6).write(tmp_path / "file"))


def test_level_1d_on_another_grid_is_refused(tmp_path):
    path = File("amsub").header(8, 10).write(tmp_path / "file")
    for reader in READERS:
        with pytest.raises(FormatError, match="1D on the AMSU-A grid"):
            Scene(reader=reader, filenames=[path])


def test_search_goes_by_content(tmp_path):
    paths = {kind: str(File(kind).write(tmp_path / f"{kind}.L1C")) for kind in ("hirs", "amsua", "amsub")}
    for kind, path in paths.items():
        reader = KINDS[kind].reader
        assert find_files_and_readers(base_dir=str(tmp_path), reader=reader) == {reader: [path]}


@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
@given(st.sampled_from(FOUR), st.dictionaries(st.integers(3, 30), st.integers(-(2**31), 2**31 - 1), max_size=4))
def test_damaged_header_reads_or_says_why(tmp_path_factory, kind, words):
    file = File(kind)
    for word, value in words.items():
        file.header(word, value)
    path = file.write(tmp_path_factory.mktemp("damaged") / "file")
    with contextlib.suppress(FormatError):
        assert_allclose(first_channel(kind, path)[-1], file.channels[-1, :, 0] / 100, rtol=1e-7)


@pytest.mark.parametrize(("kind", "lines", "headers"), [("amsua", 0, 1), ("1d", 6, 1), ("hirs", 6, 2)])
def test_a_header_followed_by_zeros_is_refused_early(tmp_path, kind, lines, headers):
    path, content = tmp_path / "bomb.gz", File(kind).header(6, headers).content()
    zeros = gzip.compress(bytes(2**24), 1)
    path.write_bytes(gzip.compress(content[: 4 * KINDS[kind].words * (1 + lines)]) + 12 * zeros)
    with pytest.raises(FormatError, match="goes on far beyond"):
        Scene(reader=KINDS[kind].reader, filenames=[path])
