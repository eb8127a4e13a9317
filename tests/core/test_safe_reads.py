"""A file that changes, or is shared between processes, gives right values or a FormatError."""

import gc
import gzip
import io
import multiprocessing
import os
import pickle
import shutil
import threading
import time
import zipfile

import numpy as np
import pytest
from satpy import MultiScene, Scene

from satpy_nsmc import FormatError
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.core.storage import copies
from satpy_nsmc.core.storage.source import Source
from tests.helpers import load

CHANGED = "has changed since it was opened"


def slot(samples, channel):
    return samples / "awx" / f"FY2E_SEC_{channel}_MLS_20130625_0000.AWX"


def renamed_over(new, old):
    os.replace(shutil.copy(new, old.with_name("incoming")), old)


def rewritten_under_the_same_time(new, old):
    before = old.stat()
    old.write_bytes(new.read_bytes())
    os.utime(old, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("replace", [renamed_over, rewritten_under_the_same_time])
def test_new_pixels_never_go_through_the_old_table(replace, samples, tmp_path):
    latest = tmp_path / "latest.AWX"
    latest.write_bytes(slot(samples, "IR1").read_bytes())
    data = load("awx", latest, "IR1")
    replace(slot(samples, "IR3"), latest)
    with pytest.raises(FormatError, match=f"latest.AWX: it {CHANGED}"):
        data.compute()
    assert float(load("awx", latest, "IR3").mean()) == pytest.approx(239, abs=1)


def test_a_compressed_file_that_is_replaced(tmp_path, monkeypatch):
    path = tmp_path / "a.gz"
    path.write_bytes(gzip.compress(b"old" * 9000))
    source = Source(path)
    assert source.read(20_001, 3) == b"old"
    path.write_bytes(gzip.compress(b"new" * 9000))
    assert source.read(20_001, 3) == b"old"
    monkeypatch.setattr(copies, "_copies", type(copies._copies)())  # As in another process.
    with pytest.raises(FormatError, match=CHANGED):
        source.read(20_001, 3)


def test_a_pass_that_is_copied_over_itself(tmp_path):
    path, content = tmp_path / "pass.L1B", hrpt.klm_pass(100)
    path.write_bytes(content)
    data = load("avhrr_l1b_nsmc", path, "4")
    expected = data.values
    copier = threading.Thread(target=lambda: [path.write_bytes(content) for _ in range(20)])
    outcomes = set()
    copier.start()
    while copier.is_alive() or CHANGED not in outcomes:
        try:
            np.testing.assert_array_equal(data.values, expected)
        except FormatError as error:
            outcomes.add(error.cause[3 : 3 + len(CHANGED)])
    assert outcomes == {CHANGED}


def wrong_reads(source, count):
    starts = np.random.default_rng(os.getpid()).integers(0, count - 4, 3000).tolist()
    return sum(source.records("u4", 0, start, start + 4)[0] != start for start in starts)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_share_a_decompressed_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "_IN_MEMORY", 2**16)
    (tmp_path / "a.gz").write_bytes(gzip.compress(np.arange(2**18, dtype="u4").tobytes(), 1))
    source = Source(tmp_path / "a.gz")
    assert source.size == 2**20
    with multiprocessing.get_context("fork").Pool(4) as pool:
        assert pool.starmap(wrong_reads, 4 * [(source, 2**18)]) == [0, 0, 0, 0]


def test_a_large_copy_without_pread(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "_IN_MEMORY", 2**10)
    monkeypatch.delattr(os, "pread", raising=False)
    (tmp_path / "a.gz").write_bytes(gzip.compress(np.arange(2**14, dtype="u4").tobytes(), 1))
    assert wrong_reads(Source(tmp_path / "a.gz"), 2**14) == 0


@pytest.mark.parametrize("reader", ["awx", "avhrr_l1b_nsmc"])
def test_decompression_stops_where_the_header_ends_the_file(reader, samples, tmp_path, monkeypatch):
    start = slot(samples, "IR1").read_bytes()[:3072] if reader == "awx" else hrpt.klm_pass(20)
    # The members of a gzip file are read as one stream: here 1 GiB.
    block = gzip.compress(bytes(2**22), 1)
    (tmp_path / "a.gz").write_bytes(gzip.compress(start) + 256 * block)
    sizes = []
    check = copies.check_size
    monkeypatch.setattr(copies, "check_size", lambda store, size, rest: sizes.append(size) or check(store, size, rest))
    with pytest.raises(FormatError, match="goes on far beyond"):
        Scene(reader=reader, filenames=[tmp_path / "a.gz"])
    assert max(sizes) < 2**28


def test_open_files_bytes_and_the_home_directory(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"content")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    with open(tmp_path / "a", "rb") as file:
        sources = [Source(each) for each in (file, "~/a", io.BytesIO(gzip.compress(b"content")), b"content")]
    assert [pickle.loads(pickle.dumps(source)).read(0, 7) for source in sources] == 4 * [b"content"]
    with open(tmp_path / "a") as file, pytest.raises(FormatError, match="open as text"):
        Source(file)


# Inputs are never replaced.


@pytest.fixture
def inputs(samples, tmp_path):
    return [shutil.copyfile(slot(samples, name), tmp_path / f"{name}.AWX") for name in ("IR1", "IR2", "IR3", "VIS")]


def assert_spared(scene, name, path):
    before = path.read_bytes()
    with pytest.raises(ValueError, match="would overwrite an input"):
        scene.save_dataset(name, filename=str(path), writer="awx")
    assert path.read_bytes() == before


@pytest.mark.slow
def test_an_input_is_spared_after_another_scene_of_it_is_collected(inputs, tmp_path):
    scene = Scene(reader="awx", filenames=inputs[:1])
    scene.load(["IR1"])
    resampled = scene.resample(scene["IR1"].attrs["area"][100:200, 100:200])
    load("awx", inputs[0], "IR1")
    gc.collect()
    assert_spared(resampled, "IR1", inputs[0])
    resampled["IR1"] = pickle.loads(pickle.dumps(resampled["IR1"].compute()))
    assert_spared(resampled, "IR1", inputs[0])
    scene.save_dataset("IR1", filename=str(tmp_path / "copy.AWX"), writer="awx")
    assert (tmp_path / "copy.AWX").read_bytes()[-512 * 512 :] == inputs[0].read_bytes()[-512 * 512 :]


def test_an_input_is_spared_after_a_change_of_directory(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = Scene(reader="awx", filenames=["IR1.AWX"])
    scene.load(["IR1"])
    monkeypatch.chdir(tmp_path.parent)
    assert_spared(scene, "IR1", inputs[0])


def test_every_input_of_a_derived_dataset_is_spared(inputs):
    scene = Scene(reader="awx", filenames=inputs)
    scene.load(["IR1", "IR2"])
    scene["IR1"] = scene["IR1"].copy(data=(scene["IR1"].data + scene["IR2"].data) / 2)
    assert_spared(scene, "IR1", inputs[1])


def test_the_inputs_of_a_blend_are_spared(inputs, tmp_path):
    other = shutil.copyfile(inputs[0], tmp_path / "other.AWX")
    scenes = MultiScene([Scene(reader="awx", filenames=[path]) for path in (inputs[0], other)])
    scenes.load(["IR1"])
    blend = scenes.blend()
    assert_spared(blend, "IR1", other)
    for _ in range(2):  # An earlier output is replaced.
        blend.save_dataset("IR1", filename=str(tmp_path / "blend.AWX"), writer="awx")


@pytest.mark.parametrize("touch", [lambda path: path.chmod(0o400), lambda path: os.link(path, path.with_name("b"))])
def test_a_new_mode_or_link_is_no_change(tmp_path, touch):
    (path := tmp_path / "a").write_bytes(b"old" * 9000)
    source = Source(path)
    time.sleep(0.02)  # The clock of a file system is coarse.
    touch(path)
    assert source.read(20_001, 3) == b"old"


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_the_archive_of_an_input_is_not_overwritten(tmp_path, samples, method):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", method) as archive:
        archive.write(slot(samples, "IR1"), "a.AWX")
    scene = Scene(reader="awx", filenames=[f"zip://a.AWX::{path}"])
    scene.load(["IR1"])
    with pytest.raises(ValueError, match="would overwrite an input"):
        scene.save_datasets(writer="awx", filename=str(path))
