"""``info``, ``areas`` and ``demo``."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import satpy_nsmc
from satpy_nsmc.cli import main
from satpy_nsmc.core.config import load_yaml
from tests.builders.awx import geostationary

PIXELS = np.ones((4, 200), "u1")


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment).stdout


def test_info_as_json(samples, capsys):
    assert main(["info", "--json", str(samples / "awx" / "ANI_IR2_R01_20230217_0800_FY2G.AWX")]) == 0
    (info,) = json.loads(capsys.readouterr().out)
    assert (info["reader"], info["platform_name"], info["start_time"]) == ("awx", "FY-2G", "2023-02-17T00:00:00")
    assert info["header"]["second_header"]["north"] == 62.06
    assert info["header"]["extension"]["producer"] == "NSMC"
    assert info["header"]["calibration_table"][0] == 336.9
    assert list(info["datasets"]["IR2"]["calibration"]) == ["brightness_temperature", "counts"]


def test_info_goes_on_after_a_bad_file_and_keeps_text_harmless(tmp_path, capsys):
    good = geostationary(tmp_path / "good", PIXELS, extension=b"name\x1b[2J")
    (tmp_path / "bad").touch()
    assert main(["info", str(tmp_path / "bad"), str(tmp_path / "absent"), str(good)]) == 1
    out, err = capsys.readouterr()
    assert [line.split(": ")[-1] for line in err.splitlines()] == ["it is empty", "No such file or directory"]
    assert r"name\x1b[2J" in out
    assert "IR1  brightness_temperature [K], counts [1]" in out


def test_info_takes_reader_options(tmp_path, capsys):
    path = geostationary(tmp_path / "file", PIXELS, {49: (2023, 1, 1, 0, 0)}, satellite=b"FY4-108")
    assert main(["info", str(path), "-r", "platform_name=FY-4B"]) == 0
    assert "C13" in capsys.readouterr().out


def test_info_imports_nothing_heavy(tmp_path):
    path = geostationary(tmp_path / "file", PIXELS)
    out = python(f"import sys, satpy_nsmc.cli; satpy_nsmc.cli.main(['info', {str(path)!r}]); print(*sys.modules)")
    assert not {"satpy", "xarray", "dask", "pyproj", "matplotlib", "scipy"} & set(out.splitlines()[-1].split())


def test_the_help_does_not_even_import_numpy():
    at_exit = "import atexit, sys; atexit.register(print, sys.modules.keys())"
    out = python(f"{at_exit}; import satpy_nsmc.cli; satpy_nsmc.cli.main(['--help'])")
    assert "'satpy_nsmc.cli.extract'" in out
    assert "'numpy'" not in out


def test_areas_lists_what_get_area_gives(capsys):
    assert main(["areas"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == len(load_yaml("areas.yaml"))
    for name, width, _, height, *_ in map(str.split, lines):
        assert satpy_nsmc.get_area(name).shape == (int(height), int(width))


@pytest.mark.slow
def test_config_path_gives_satpy_the_areas(capsys):
    main(["areas", "--config-path"])
    code = "from satpy.area import get_area_def; print(get_area_def('awx_lambert_5km').shape)"
    assert python(code, SATPY_CONFIG_PATH=capsys.readouterr().out.strip()) == "(1200, 1200)\n"


@pytest.mark.slow
def test_demo(tmp_path, capsys):
    assert main(["demo", "-o", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert "synthetic" in out
    assert not err
    pictures = list(tmp_path.glob("*.png"))
    for kind in (
        "overview",
        "total_cloud_cover",
        "wind",
        "NOAA-18_20240724_045820_overview",
        "mw_window_amsua",
        "mw183_humidity_mwhs-2",
    ):
        assert any(kind in picture.name for picture in pictures)
    assert all(np.asarray(Image.open(picture)).std() > 10 for picture in pictures)
