"""The plugin changes nothing for those who do not use it, and a user's own YAML outranks ours."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import satpy
from satpy import DataQuery, Scene
from satpy.enhancements.enhancer import get_enhanced_image
from satpy.writers.core.config import load_writer

from satpy_nsmc.core.config import ETC
from tests.builders import avhrr as handmade
from tests.builders import synthetic
from tests.builders.atovs import File

RECIPE = """
sensor_name: {sensor}
composites:
  {name}:
    compositor: !!python/name:satpy.composites.core.SingleBandCompositor
    prerequisites: [{channel}]
    standard_name: mine
"""
AVHRR_RECIPES = (
    RECIPE.format(sensor="visir/avhrr-3", name="mine", channel="{name: '4', modifiers: [nir_reflectance]}")
    + """
modifiers:
  nir_reflectance:
    modifier: !!python/name:satpy.modifiers.SunZenithCorrector
    prerequisites: []
    optional_prerequisites: [solar_zenith_angle]
"""
)
SURFACE_RECIPE = """
sensor_name: amsub
composites:
  mw183_humidity_surface:
    compositor: !!python/name:satpy.composites.core.GenericCompositor
    prerequisites: [{name: '20'}, {name: '19'}, {name: '16'}]
    standard_name: mw183_humidity_surface
"""
WRITER = "writer: {{name: {name}, writer: !!python/name:satpy.writers.simple_image.PillowWriter }}"
OTHER_PLUGIN = {
    "other-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: other\nVersion: 1\n",
    "other-1.dist-info/entry_points.txt": "[satpy.writers]\nother = other\n[satpy.composites]\nother = other\n",
    "other/__init__.py": "",
    "other/etc/writers/geotiff.yaml": WRITER.format(name="geotiff"),
    "other/etc/writers/other.yaml": WRITER.format(name="other"),
    "other/etc/composites/mwri.yaml": RECIPE.format(sensor="mwri", name="mw_window", channel="'1'"),
}
USER = {
    "composites/mhs.yaml": RECIPE.format(sensor="mhs", name="mw183_humidity", channel="{name: '2'}"),
    "composites/amsub.yaml": SURFACE_RECIPE,
    "composites/avhrr-3.yaml": AVHRR_RECIPES,
}


def write(directory, files):
    for name, text in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(text, encoding="utf-8")
    return str(directory)


@pytest.mark.slow
def test_satpy_gives_the_same_with_and_without_the_plugin(tmp_path):
    File("mhs").write(tmp_path / "mhsl1c_noaa18_20030405_0612_13042.l1c", "<")
    File("amsub").write(tmp_path / "mhsl1c_noaa16_20030405_0612_13042.l1c", "<")
    handmade.klm("aapp").save(tmp_path / "hrpt_noaa18_20030405_0612_13042.l1b")
    write(tmp_path / "user", USER)
    search_path = [write(tmp_path / "site", OTHER_PLUGIN), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path), "PYTHONHASHSEED": "0"}

    def run(mode):
        command = [sys.executable, Path(__file__).with_name("satpy_only.py"), mode, tmp_path]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    alone, beside = run("without"), run("with")
    assert (alone["plugin"], beside["plugin"]) == (False, True)
    assert "mw183_humidity" in alone["results"]["mhs reopened"]
    assert alone["results"]["mhs"] != alone["results"]["user's mhs"]
    for program, result in alone["results"].items():
        assert beside["results"][program] == result, program


@pytest.mark.parametrize(
    ("kind", "name", "channels"), [("mhs", "mw183_humidity", ["2"]), ("amsub", "mw183_humidity_surface", [20, 19, 16])]
)
def test_a_users_recipe_outranks_ours(tmp_path, kind, name, channels):
    file = File(kind)
    with satpy.config.set(config_path=[write(tmp_path / "user", USER)]):
        scene = Scene(reader=file.kind.reader, filenames=[file.write(tmp_path / "file")])
        assert scene.available_composite_names() == ["mw183_humidity", "mw183_humidity_surface"]
        scene.load([name, *map(str, channels)])
    assert scene.sensor_names == {kind}
    np.testing.assert_array_equal(scene[name], np.squeeze([scene[str(channel)] for channel in channels]))


@pytest.mark.parametrize("make", [lambda: handmade.klm("aapp"), handmade.pod], ids=["avhrr-3", "avhrr-2"])
def test_a_users_modifier_outranks_ours(tmp_path, make):
    with satpy.config.set(config_path=[write(tmp_path / "user", USER)]):
        scene = Scene(reader=handmade.READER, filenames=[make().save(tmp_path / "pass")])
        expected = DataQuery(name="4", modifiers=("sunz_corrected",))
        scene.load(["mine", expected])
    assert np.isfinite(scene["mine"]).any()
    np.testing.assert_array_equal(scene["mine"], scene[expected])


@pytest.mark.parametrize(
    ("filename", "section"),
    [("generic.yaml", "awx_infrared"), ("generic.yaml", "mine"), ("vissr.yaml", "awx_infrared")],
)
def test_a_users_enhancement_outranks_ours(tmp_path, filename, section):
    entry = f"enhancements: {{{section}: {{reader: awx, standard_name: toa_brightness_temperature, operations: []}}}}"
    scene = Scene(reader="awx", filenames=[synthetic.image(tmp_path / "a.AWX", np.ones((8, 8), "u1"))])
    scene.load(["IR1"])
    # Our own directory is on the path of those who use our areas by name.
    with satpy.config.set(config_path=[str(ETC), write(tmp_path / "user", {f"enhancements/{filename}": entry})]):
        np.testing.assert_array_equal(get_enhanced_image(scene["IR1"]).data[0], scene["IR1"])


def test_a_users_writer_outranks_ours(tmp_path):
    assert type(load_writer("awx")[0]).__module__.startswith("satpy_nsmc.")
    with satpy.config.set(config_path=[write(tmp_path, {"writers/awx.yaml": WRITER.format(name="awx")})]):
        assert type(load_writer("awx")[0]).__name__ == "PillowWriter"
