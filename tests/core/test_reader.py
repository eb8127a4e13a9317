"""The reader and the file handler that every family shares."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import satpy
import xarray as xr
from satpy import Scene
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.grouping import group_files
from satpy.readers.core.loading import load_reader

from satpy_nsmc.core.config import ETC, reader_names
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.plugin import reader
from satpy_nsmc.plugin.satpy_internals import readers_of
from tests.atovs.handmade import File
from tests.pictures import synthetic


@pytest.mark.parametrize("name", sorted(reader_names()))
def test_a_reader_made_directly_goes_by_the_content(tmp_path, name):
    goes = tmp_path / "OR_ABI-L1b-RadF-M6C13_G16_s20200010000000_e20200010010000_c20200010010000.nc"
    xr.Dataset({"Rad": ("x", [1.0])}).to_netcdf(goes)
    mhs = str(File("mhs").write(tmp_path / "renamed"))
    made = load_reader(next(configs_for_reader(name)))
    assert made.select_files_from_pathnames([str(goes)]) == []
    assert made.select_files_from_pathnames([str(goes), mhs]) == ([mhs] if name == "amsub_l1c_nsmc" else [])


def test_a_renamed_copy_of_the_yaml_works(tmp_path):
    text = (ETC / "readers" / "amsub_l1c_nsmc.yaml").read_text(encoding="utf-8")
    text = text.replace("name: amsub_l1c_nsmc", "name: mine").replace("atovs.open.", "atovs.products.")  # As in 0.1.0.
    (tmp_path / "readers").mkdir()
    (tmp_path / "readers" / "mine.yaml").write_text(text, encoding="utf-8")
    with satpy.config.set(config_path=[str(tmp_path)]):
        scene = Scene(reader=["mine", "awx"], filenames=[File("amsub").write(tmp_path / "file")])
        scene.load(["mw183_humidity"])
    assert scene["mw183_humidity"].attrs["reader"] == "mine"


def test_grouping_in_threads_leaves_warnings_on(tmp_path, monkeypatch):
    path = File("mhs").write(tmp_path / "cut")
    path.write_bytes(path.read_bytes()[:-100])
    threads = 4
    barrier, source = threading.Barrier(threads, timeout=60), reader.Source

    def in_step(filename):
        barrier.wait()  # So all the threads are holding back warnings at once.
        return source(filename)

    with warnings.catch_warnings(record=True, action="always") as caught:
        filters = list(warnings.filters)
        with monkeypatch.context() as patch, ThreadPoolExecutor(threads) as pool:
            patch.setattr(reader, "Source", in_step)
            groups = list(pool.map(lambda _: group_files([str(path)], reader="amsub_l1c_nsmc"), range(threads)))
        assert groups == [[{"amsub_l1c_nsmc": [str(path)]}]] * threads
        assert (caught, warnings.filters) == ([], filters)
        Scene(reader="amsub_l1c_nsmc", filenames=[path])
    assert [warning.category for warning in caught] == [FormatWarning]


def handlers_of(scene):
    (made,) = readers_of(scene)
    (handlers,) = made.file_handlers.values()
    return handlers


def test_assumptions_include_those_about_the_grid(tmp_path, monkeypatch):
    scene = Scene(reader="awx", filenames=[synthetic.image(tmp_path / "a.AWX", np.ones((8, 8), "u1"))])
    product = handlers_of(scene)[0].product
    area = type(product).area

    def inferred_area(self):
        self.assumptions.add("the grid is Lambert", "its corners fit")
        return area(self)

    monkeypatch.setattr(type(product), "area", inferred_area)
    scene.load(["IR1"])
    assert "the grid is Lambert: its corners fit" in scene["IR1"].attrs["assumptions"].splitlines()


def test_assumptions_and_sources_survive_joining_and_saving(tmp_path):
    first, second = File("mhs"), File("mhs", first_line=6)
    scene = Scene(reader="amsub_l1c_nsmc", filenames=[first.write(tmp_path / "a"), second.write(tmp_path / "b")])
    handlers = handlers_of(scene)
    for number, handler in enumerate(handlers):
        handler.product.assumptions.add("both", "x")
        handler.product.assumptions.add(f"file {number}", "x", datasets=["3"])
        handler.product.assumptions.add("positions", "x", datasets=["latitude"])
        handler.product.assumptions.add("another channel", "x", datasets=["1"])
    scene.load(["3", "mw183_humidity"])
    path = str(tmp_path / "saved.nc")
    scene.save_datasets(writer="cf", filename=path)
    with xr.open_dataset(path) as saved:
        texts = [data.attrs["assumptions"] for data in (*scene, saved["CHANNEL_3"], saved["mw183_humidity"])]
    for text in texts:
        lines = [line for line in text.splitlines() if line.endswith(": x")]
        assert sorted(lines) == ["both: x", "file 0: x", "file 1: x", "positions: x"]

    infos = [{"assumptions": "", "_satpy_nsmc_sources": sources} for sources in (("a",), ("b", "c"))]
    assert handlers[0].combine_info(infos)["_satpy_nsmc_sources"] == ("a", "b", "c")
