"""The reader and the file handler that every family shares."""

import dataclasses
import pickle
import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import satpy
import xarray as xr
from satpy import DataQuery, Scene
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.grouping import group_files
from satpy.readers.core.loading import load_reader

from satpy_nsmc.core.config import ETC, reader_names
from satpy_nsmc.core.errors import FormatError, FormatWarning
from satpy_nsmc.core.group import ProductGroup, dataset_attrs
from satpy_nsmc.core.provenance import SOURCES, products_of
from satpy_nsmc.formats import open_product
from satpy_nsmc.plugin import reader
from satpy_nsmc.plugin.satpy_internals import readers_of
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.helpers import load


@pytest.mark.parametrize("name", sorted(reader_names()))
def test_a_reader_made_directly_goes_by_the_content(tmp_path, name):
    goes = tmp_path / "OR_ABI-L1b-RadF-M6C13_G16_s20200010000000_e20200010010000_c20200010010000.nc"
    xr.Dataset({"Rad": ("x", [1.0])}).to_netcdf(goes)
    mhs = str(File("mhs").write(tmp_path / "renamed"))
    made = load_reader(next(configs_for_reader(name)))
    assert made.select_files_from_pathnames([str(goes)]) == []
    assert made.select_files_from_pathnames([str(goes), mhs]) == ([mhs] if name == "amsub_l1c_nsmc" else [])


def use_as_mine(directory, name, replacements):
    """Put a changed copy of a reader's YAML on the user's path, as the reader ``mine``."""
    text = (ETC / "readers" / f"{name}.yaml").read_text(encoding="utf-8")
    for pattern, new in {f"name: {name}": "name: mine", **replacements}.items():
        text, count = re.subn(pattern, new, text)
        assert count, pattern
    (directory / "readers").mkdir()
    (directory / "readers" / "mine.yaml").write_text(text, encoding="utf-8")
    return satpy.config.set(config_path=[str(directory)])


@pytest.mark.parametrize("opener", ["atovs.products.open_amsub", "atovs.open.open_amsub"])
def test_a_renamed_copy_of_a_released_yaml_works(tmp_path, opener):
    released = {
        r"plugin\.reader\.ContentReader": "core.reader.ContentReader",
        r"plugin\.reader\.ProductFileHandler": "core.handler.ProductFileHandler",
        r"(opener: !!python/name:satpy_nsmc\.).*": rf"\1{opener}",
    }
    with use_as_mine(tmp_path, "amsub_l1c_nsmc", released):
        scene = Scene(reader=["mine", "awx"], filenames=[File("amsub").write(tmp_path / "file")])
        scene.load(["mw183_humidity"])
    assert scene["mw183_humidity"].attrs["reader"] == "mine"


def test_a_users_attributes_and_ancillary_variables_apply_to_joined_granules(tmp_path):
    datasets = """
datasets:
  solar_zenith_angle:
    {name: solar_zenith_angle, file_type: amsub_l1c_nsmc, long_name: mine, ancillary_variables: ['1', '2', absent]}
file_types:"""
    with use_as_mine(tmp_path, "amsub_l1c_nsmc", {"\nfile_types:": datasets}):
        data = load("mine", granules(tmp_path), "solar_zenith_angle")
    assert (data.attrs["long_name"], data.shape) == ("mine", (12, 90))
    ancillary = data.attrs["ancillary_variables"]
    assert [(each.attrs["name"], each.attrs["area"]) for each in ancillary] == [(n, data.attrs["area"]) for n in "12"]


class CorrectingHandler(reader.ProductFileHandler):
    def get_dataset(self, dataset_id, ds_info):
        data = super().get_dataset(dataset_id, ds_info)
        return data.copy(data=data.data + self.start_time.second) if dataset_id["name"] == "1" else data


def test_a_users_file_handler_is_asked_for_each_file(tmp_path):
    files = granules(tmp_path)
    with use_as_mine(tmp_path, "amsub_l1c_nsmc", {r"satpy_nsmc\S*FileHandler": f"{__name__}.CorrectingHandler"}):
        data = load("mine", files, "1")
    parts = [load("amsub_l1c_nsmc", file, "1") for file in files]
    parts.sort(key=lambda part: part.attrs["start_time"])
    np.testing.assert_array_equal(data, np.concatenate([part + part.attrs["start_time"].second for part in parts]))
    assert (data.attrs["area"].shape, data.attrs["end_time"]) == (data.shape, parts[-1].attrs["end_time"])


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


def granules(directory):
    """Write two granules of six lines, the later one first by name."""
    return [File("mhs", first_line=6).write(directory / "a"), File("mhs").write(directory / "b")]


def test_granules_join_in_order_of_time_and_share_one_swath(tmp_path):
    whole = load("amsub_l1c_nsmc", File("mhs", lines=12).write(tmp_path / "whole"), "1")
    scene = Scene(reader="amsub_l1c_nsmc", filenames=granules(tmp_path))
    scene.load(["1"])
    scene.load(["2"])
    xr.testing.assert_equal(scene["1"], whole)
    for key in ("start_time", "end_time", "platform_name"):
        assert scene["1"].attrs[key] == whole.attrs[key]
    np.testing.assert_array_equal(scene["1"].attrs["area"].get_lonlats(), whole.attrs["area"].get_lonlats())
    assert scene["1"].attrs["area"] is scene["2"].attrs["area"]
    assert [product.source.basename for product in products_of(scene["1"])] == ["b", "a"]
    assert len(pickle.dumps(scene["1"].data)) < 20_000


@pytest.mark.parametrize("kind", ["swath", "image"])
def test_a_group_gives_what_a_scene_gives(tmp_path, kind):
    pixels = np.arange(64, dtype="u1").reshape(8, 8)
    files = granules(tmp_path) if kind == "swath" else [synthetic.image(tmp_path / str(n), pixels, n) for n in (1, 3)]
    group = ProductGroup(map(open_product, files))
    scene = Scene(reader=group.products[0].reader, filenames=files)
    assert scene.available_dataset_names() == sorted(group.datasets)
    for name in group.datasets:
        scene.load([name])
        variable = group.describe(name)
        np.testing.assert_array_equal(variable.read(), scene[name])
        np.testing.assert_array_equal(variable.read(5, 7), scene[name].isel(y=slice(5, 7)))
        attrs = dataset_attrs(group, name, variable)
        keys_of_satpy = scene[name].attrs["_satpy_id"].keys()
        for key in attrs.keys() - {SOURCES, *keys_of_satpy}:
            np.testing.assert_equal(scene[name].attrs[key], attrs[key], key)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"shape": (6, 89)}, "shape"),
        ({"attrs": {"units": "mK"}}, "units"),
        ({"coords": {"x": list(range(90))}}, "coordinates"),
    ],
)
def test_granules_that_differ_are_refused(tmp_path, monkeypatch, change, difference):
    scene = Scene(reader="amsub_l1c_nsmc", filenames=granules(tmp_path))
    product = handlers_of(scene)[1].product
    changed = dataclasses.replace(product.variable("1", "brightness_temperature"), **change)
    monkeypatch.setattr(product, "variable", lambda *_: changed)
    with pytest.raises(FormatError, match=f"a: its '1' differs in {difference} from that of .*b, so"):
        scene.load(["1"])


def test_a_level_that_the_file_lacks_is_not_replaced_by_another(tmp_path):
    datasets = "\ndatasets: {'1': {name: '1', file_type: amsub_l1c_nsmc, calibration: reflectance}}\nfile_types:"
    with use_as_mine(tmp_path, "amsub_l1c_nsmc", {"\nfile_types:": datasets}):
        scene = Scene(reader="mine", filenames=granules(tmp_path))
    query = DataQuery(name="1", calibration="reflectance")
    assert query not in scene.available_dataset_ids()
    scene.load([query])
    assert list(scene) == []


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


def test_assumptions_survive_joining_and_saving(tmp_path):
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
