"""What ``plugin/satpy_internals.py`` relies on. A failure here means that Satpy has changed, and names the place."""

import ast
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest
from satpy import Scene, find_files_and_readers
from satpy.readers.core.file_handlers import BaseFileHandler
from satpy.readers.core.grouping import group_files
from satpy.readers.core.yaml_reader import AbstractYAMLReader

import satpy_nsmc
from satpy_nsmc.plugin import reader, satpy_internals
from satpy_nsmc.plugin.satpy_internals import Request
from tests.builders.atovs import File


def parameters(function):
    return list(inspect.signature(function).parameters)


@pytest.mark.parametrize(
    ("module", "name", "expected"),
    [
        ("satpy._config", "config_search_paths", ["filename", "search_dirs", "kwargs"]),
        ("satpy._config", "get_entry_points_config_dirs", ["group_name", "include_config_path"]),
        ("satpy.composites.config_loader", "_load_config", ["composite_configs"]),
    ],
)
def test_satpy_still_has_the_function(module, name, expected):
    assert parameters(getattr(import_module(module), name)) == expected


def test_satpy_still_has_the_attributes(tmp_path):
    scene = Scene(reader="amsub_l1c_nsmc", filenames=[File("mhs").write(tmp_path / "file")])
    (ours,) = satpy_internals.readers_of(scene)
    assert ours.name == "amsub_l1c_nsmc"
    assert [Path(path).parts[-4] for path in satpy_internals.recipe_files("mhs")[0]] == ["satpy"]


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


@pytest.mark.slow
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
    assert found == [("patches.py", "_config")]


def private_overrides(cls):
    """List the private methods of Satpy's classes that *cls* replaces, itself or by a mixin."""
    satpys = [base for base in cls.__mro__ if base.__module__.split(".")[0] == "satpy"]
    private = {name for base in satpys for name in vars(base) if name.startswith("_") and not name.endswith("__")}
    own = {name for base in cls.__mro__ if base not in satpys for name in vars(base)}
    return sorted(private & own - {"_abc_impl"})


def subclasses(cls):
    return {each for child in cls.__subclasses__() for each in (child, *subclasses(child))}


def test_no_reader_or_file_handler_overrides_a_private_method():
    for module in pkgutil.walk_packages(satpy_nsmc.__path__, "satpy_nsmc."):
        if module.name != "satpy_nsmc.__main__":
            import_module(module.name)
    classes = subclasses(AbstractYAMLReader) | subclasses(BaseFileHandler)
    ours = {cls.__name__: private_overrides(cls) for cls in classes if cls.__module__.startswith("satpy_nsmc.")}
    assert ours.keys() >= {"ContentReader", "ProductFileHandler", "ConvertedReader", "ConvertedFileHandler"}
    assert {name: methods for name, methods in ours.items() if methods} == {}


def test_the_guard_sees_an_override_in_a_subclass_or_a_mixin():
    class Mixin:
        def _load_area_def(self): ...

    class Reader(Mixin, reader.ContentReader):
        def _new_filehandlers_for_filetype(self): ...

    assert private_overrides(Reader) == ["_load_area_def", "_new_filehandlers_for_filetype"]


def test_a_scene_still_files_a_dataset_under_the_key_that_we_read(tmp_path):
    scene = Scene(reader="amsub_l1c_nsmc", filenames=[File("mhs").write(tmp_path / "file")])
    scene.load(["1"])
    key = satpy_internals.data_id(scene["1"])
    assert [key] == [each for each in scene.keys() if each["name"] == "1"]  # noqa: SIM118
