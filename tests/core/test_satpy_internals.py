"""What ``core/satpy_internals.py`` relies on. A failure here means that Satpy has changed, and names the place."""

import ast
import inspect
import logging
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest
from satpy import Scene, find_files_and_readers
from satpy.readers.core.grouping import group_files
from satpy.readers.core.yaml_reader import FileYAMLReader

from satpy_nsmc.plugin import reader, satpy_internals
from satpy_nsmc.plugin.satpy_internals import ReaderOverrides, Request
from tests.atovs.handmade import File

OVERRIDES = sorted(name for name in vars(ReaderOverrides) if name.startswith("_") and not name.startswith("__"))


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name not in ("self", "dim")]


@pytest.mark.parametrize("name", OVERRIDES)
def test_satpy_still_has_and_calls_the_reader_method(name):
    assert hasattr(FileYAMLReader, name), f"Satpy has removed FileYAMLReader.{name}"
    assert parameters(getattr(FileYAMLReader, name)) == parameters(getattr(ReaderOverrides, name))
    assert f"self.{name}(" in inspect.getsource(FileYAMLReader), f"Satpy no longer calls FileYAMLReader.{name}"


@pytest.mark.parametrize(
    ("module", "name", "expected"),
    [
        ("satpy._config", "config_search_paths", ["filename", "search_dirs", "kwargs"]),
        ("satpy._config", "get_entry_points_config_dirs", ["group_name", "include_config_path"]),
        ("satpy.composites.config_loader", "_load_config", ["composite_configs"]),
        ("satpy.scene", "load_compositor_configs_for_sensors", ["sensor_names"]),
    ],
)
def test_satpy_still_has_the_function(module, name, expected):
    assert parameters(getattr(import_module(module), name)) == expected


def test_satpy_still_has_the_attributes(tmp_path):
    scene = Scene(reader="amsub_l1c_nsmc", filenames=[File("mhs").write(tmp_path / "file")])
    (ours,) = satpy_internals.readers_of(scene)
    assert "resolution" in ours._co_keys
    assert parameters(ours._get_coordinates_for_dataset_key) == ["dsid"]
    assert [Path(path).parts[-4] for path in satpy_internals.recipe_files("mhs")[0]] == ["satpy"]


def test_a_scene_loads_recipes_only_in_the_methods_that_we_wrap():
    (scene,) = ast.parse(inspect.getsource(Scene)).body
    users = [
        node.name
        for node in scene.body
        if isinstance(node, ast.FunctionDef) and "load_compositor_configs_for_sensors(" in ast.unparse(node)
    ]
    assert sorted(users) == sorted(satpy_internals._RECIPE_USERS)


@pytest.mark.parametrize(
    ("module", "caller"), [("satpy.enhancements.enhancer", "Enhancer"), ("satpy.writers.core.config", "load_writer")]
)
def test_satpy_still_searches_through_the_patched_name(module, caller):
    module = import_module(module)
    assert "config_search_paths(" in inspect.getsource(getattr(module, caller))
    assert module.config_search_paths.__code__.co_filename == satpy_internals.__file__


def test_the_writer_patch_is_still_needed():
    source = inspect.getsource(import_module("satpy.writers.core.config").load_writer)
    assert "entry_points" not in source, "Satpy now finds a plugin's writers: remove _find_our_writers"


@pytest.mark.parametrize("name", list(satpy_internals._PATCHES))
def test_a_patch_that_does_not_fit_is_left_out(name, caplog):
    changed = ModuleType(name)
    before = dict(vars(changed))
    with caplog.at_level(logging.WARNING):
        satpy_internals._apply_patch(changed)
    assert vars(changed) == before
    assert name in caplog.text


def test_the_patches_wait_for_satpy():
    code = (
        "import sys, satpy_nsmc\n"
        "assert 'satpy' not in sys.modules\n"
        "import satpy.scene as a, satpy.enhancements.enhancer as b, satpy.writers.core.config as c\n"
        "a.load_compositor_configs_for_sensors.__wrapped__, b.config_search_paths.__wrapped__\n"
        "c.load_writer('awx')"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda path: Scene(reader="amsub_l1c_nsmc", filenames=[path]), Request.THIS_ONE),
        (lambda path: Scene(filenames={"amsub_l1c_nsmc": [path], "mhs_l1c_aapp": []}), Request.THIS_ONE),
        (lambda path: Scene(reader=["amsub_l1c_nsmc", "mhs_l1c_aapp"], filenames=[path]), Request.SEVERAL),
        (lambda path: group_files([path], reader="amsub_l1c_nsmc"), Request.THIS_ONE),
        (lambda path: find_files_and_readers(base_dir=Path(path).parent, reader="amsub_l1c_nsmc"), Request.THIS_ONE),
        (lambda path: Scene(filenames=[path]), Request.NONE),
        (lambda path: group_files([path]), Request.NONE),
        (lambda path: find_files_and_readers(base_dir=Path(path).parent), Request.NONE),
    ],
)
def test_the_call_stack_still_shows_the_request(tmp_path, monkeypatch, call, expected):
    seen = []

    def noting(config_files):
        seen.append(satpy_internals.current_request(config_files))
        return seen[-1]

    monkeypatch.setattr(reader, "current_request", noting)
    # Trying all of Satpy's readers would take seconds.
    monkeypatch.setattr("satpy.readers.core.config.glob_config", lambda *_, **__: ["amsub_l1c_nsmc.yaml"])
    call(str(File("amsub").write(tmp_path / "ambn.l1c")))
    assert seen == [expected]


def test_no_other_module_uses_satpys_private_names():
    package = Path(satpy_internals.__file__).parents[1]
    found = []
    for path in set(package.rglob("*.py")) - {Path(satpy_internals.__file__)}:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "satpy":
                names = [*node.module.split("."), *(alias.name for alias in node.names)]
                found += [(path.name, name) for name in names if name.startswith("_")]
            if isinstance(node, ast.Attribute) and node.attr in ("_readers", "_wishlist", "_dependency_tree"):
                found.append((path.name, node.attr))
    found += [("reader.py", name) for name in vars(reader.ContentReader) if name in OVERRIDES]
    assert found == []


def test_a_scene_still_files_a_dataset_under_the_key_that_we_set(tmp_path):
    scene = Scene(reader="amsub_l1c_nsmc", filenames=[File("mhs").write(tmp_path / "file")])
    scene.load(["1"])
    key = satpy_internals.data_id(scene["1"])
    assert [key] == [each for each in scene.keys() if each["name"] == "1"]  # noqa: SIM118
    bare = satpy_internals.with_data_id(scene["1"], None)
    assert (satpy_internals.data_id(bare), satpy_internals.data_id(scene["1"])) == (None, key)
    other = Scene()
    other["1"] = satpy_internals.with_data_id(bare, key)
    assert other.keys() == [key]
