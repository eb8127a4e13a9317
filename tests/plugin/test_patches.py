"""Each patch to Satpy is still needed, and still fits. If a test of need fails, remove the patch that it names."""

import ast
import inspect
import logging
import subprocess
import sys
from importlib import import_module
from types import ModuleType

import numpy as np
import pytest
import satpy
from satpy import Scene
from satpy._config import config_search_paths, get_entry_points_config_dirs
from satpy.enhancements.enhancer import get_enhanced_image
from satpy.writers.core.config import load_writer

from satpy_nsmc.plugin import patches
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.helpers import load


def undo_patch(monkeypatch, module_name, name):
    module = import_module(module_name)
    monkeypatch.setattr(module, name, getattr(module, name).__wrapped__)


def test_find_our_writers_is_needed(monkeypatch):
    load_writer("awx")
    undo_patch(monkeypatch, "satpy.writers.core.config", "config_search_paths")
    with pytest.raises(ValueError, match="Unknown writer"):
        load_writer("awx")


def test_rank_our_enhancements_low_is_needed(tmp_path, monkeypatch):
    (tmp_path / "enhancements").mkdir()
    (tmp_path / "enhancements" / "generic.yaml").write_text(
        "enhancements: {awx_infrared: {reader: awx, standard_name: toa_brightness_temperature, operations: []}}"
    )
    data = load("awx", synthetic.image(tmp_path / "a.AWX", np.ones((8, 8), "u1")), "IR1")
    with satpy.config.set(config_path=[str(tmp_path)]):
        assert get_enhanced_image(data).mode == "L"
        undo_patch(monkeypatch, "satpy.enhancements.enhancer", "config_search_paths")
        assert get_enhanced_image(data).mode != "L"


def test_add_our_recipes_is_needed(tmp_path, monkeypatch):
    def composites():
        return Scene(
            reader="amsub_l1c_nsmc", filenames=[File("amsub").write(tmp_path / "a")]
        ).available_composite_names()

    assert "mw183_humidity" in composites()
    undo_patch(monkeypatch, "satpy.scene", "load_compositor_configs_for_sensors")
    assert "mw183_humidity" not in composites()

    # In the place where Satpy looks, they would apply to every reader of the sensor, and outrank the user's.
    loader = import_module("satpy.scene").load_compositor_configs_for_sensors
    assert list(inspect.signature(loader).parameters) == ["sensor_names"]
    with satpy.config.set(config_path=[str(tmp_path)]):
        directories = get_entry_points_config_dirs("satpy.composites")
    paths = config_search_paths("composites/amsub.yaml", directories, check_exists=False)
    assert paths.index(str(patches._ETC / "composites/amsub.yaml")) > paths.index(
        str(tmp_path / "composites/amsub.yaml")
    )


def test_a_scene_loads_recipes_only_in_the_methods_that_we_wrap():
    (scene,) = ast.parse(inspect.getsource(Scene)).body
    users = [
        node.name
        for node in scene.body
        if isinstance(node, ast.FunctionDef) and "load_compositor_configs_for_sensors(" in ast.unparse(node)
    ]
    assert sorted(users) == sorted(patches._RECIPE_USERS)


@pytest.mark.parametrize("name", list(patches._PATCHES))
def test_a_patch_that_does_not_fit_is_left_out(name, caplog):
    changed = ModuleType(name)
    before = dict(vars(changed))
    with caplog.at_level(logging.WARNING):
        patches._apply_patch(changed)
    assert vars(changed) == before
    assert name in caplog.text


@pytest.mark.slow
def test_the_package_does_not_import_satpy_and_the_patches_wait_for_it():
    code = """
import sys
import satpy_nsmc.core.area, satpy_nsmc.core.group, satpy_nsmc.core.lazy, satpy_nsmc.plugin.satpy_internals
assert "satpy" not in sys.modules
import satpy.scene, satpy.enhancements.enhancer, satpy.writers.core.config
satpy.scene.load_compositor_configs_for_sensors.__wrapped__
satpy.enhancements.enhancer.config_search_paths.__wrapped__
satpy.writers.core.config.config_search_paths.__wrapped__
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
