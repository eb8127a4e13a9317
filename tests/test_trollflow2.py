"""The product lists, run by trollflow2's own ``satpy_cli``."""

import os
import shutil
import subprocess
import sysconfig

import numpy as np
import pytest
import rasterio
from PIL import Image
from satpy import Scene

from satpy_nsmc import get_area
from satpy_nsmc import trollflow2 as workers
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.core.config import ETC
from satpy_nsmc.resampling import resample
from tests.builders import avhrr as handmade
from tests.builders import fy3, synthetic
from tests.builders.atovs import File
from tests.helpers import load


def chain(name, directory, *args):
    command = [shutil.which("satpy_cli", path=sysconfig.get_path("scripts")), "-p", ETC / "trollflow2" / name, *args]
    environment = {key: value for key, value in os.environ.items() if key != "SATPY_CONFIG_PATH"}
    result = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return {path.name: path for path in sorted(directory.glob("products/*"))}


@pytest.mark.slow
def test_a_slot_to_png_and_geotiff(samples, tmp_path):
    files = sorted((samples / "awx").glob("FY2E_SEC_*"))
    made = chain("awx.yaml", tmp_path, *files)
    names = ("colorized_ir_clouds", "overview_day_night", "water_vapor")
    assert list(made) == [
        f"FY-2E_20130625_0000_{name}_awx_lambert_5km.{end}" for name in names for end in ("png", "tif")
    ]
    for png, tif in zip(*[iter(made.values())] * 2, strict=True):
        with rasterio.open(tif) as saved:
            np.testing.assert_allclose(saved.bounds, get_area("awx_lambert_5km").area_extent)
            picture = np.moveaxis(saved.read(), 0, -1)
        np.testing.assert_array_equal(picture, Image.open(png))
        assert (picture[600, 0, -1], picture[600, -1, -1]) == (0, 255)  # The slot begins at 100 E.
        assert picture[picture[..., -1] > 0][:, 0].std() > 10


@pytest.mark.slow
def test_the_headers_time_outranks_the_messages_and_what_cannot_be_made_is_left_out(samples, tmp_path):
    file = samples / "awx" / "ANI_IR1_R04_20220331_2100_FY2G.AWX"
    made = chain("awx.yaml", tmp_path, file, "-m", '{"start_time": "2022-03-31T21:00:00", "platform_name": "FY2G"}')
    assert list(made) == [f"FY-2G_20220331_1300_colorized_ir_clouds_awx_lambert_5km.{end}" for end in ("png", "tif")]


@pytest.mark.slow
def test_a_pass_to_quicklooks_and_awx(tmp_path):
    (file := tmp_path / "pass").write_bytes(hrpt.klm_pass(200))
    made = chain("avhrr.yaml", tmp_path, file)
    assert len(made) == 8
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[file])
    scene.load(["2", "4"])
    time = f"{scene.start_time:%Y%m%d_%H%M}"
    for area, code in (("awx_lambert_5km", "LBT"), ("awx_mercator_5km", "MCT")):
        local = resample(scene, get_area(area))
        for name in "24":
            back = load("awx", made[f"NA18_SEC_{name}_{code}_{time}.AWX"], name)
            np.testing.assert_allclose(back, local[name], atol=0.35, rtol=0)
            assert back.attrs["area"] == get_area(area)
        picture = np.asarray(Image.open(made[f"NOAA-18_{time}_overview_{area}.png"]))
        np.testing.assert_array_equal(picture[..., 3] > 0, local["4"].notnull())
        assert picture[picture[..., 3] > 0][:, :3].std() > 10


@pytest.mark.slow
def test_a_pass_that_misses_one_area_makes_the_other(tmp_path):
    made = chain("avhrr.yaml", tmp_path, handmade.klm(truth=handmade.swath(latitude=55)).save(tmp_path / "pass"))
    assert ["lambert" in name or "LBT" in name for name in made] == [True] * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "sensor", "name"), [("amsua", "amsua", "15"), ("amsub", "amsub", "5"), ("hirs", "hirs-3", "19")]
)
def test_atovs_to_bufr(tmp_path, kind, sensor, name):
    file = File(kind)
    ((made, path),) = chain("atovs.yaml", tmp_path, file.write(tmp_path / "input")).items()
    assert (made.startswith(f"NOAA-16_{sensor}_L1C_20030405_"), path.read_bytes()[:4]) == (True, b"BUFR")
    np.testing.assert_allclose(
        load("sounder_l1c_nsmc", path, name), file.channels[..., int(name) - 1] / 100, atol=0.006
    )
    np.testing.assert_allclose(
        load("sounder_l1c_nsmc", path, "solar_zenith_angle"), file.angles[..., 2] / 100, atol=0.006
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "start", "name"), [("metop_mhs", "Metop-", "5"), ("atms_201", "Suomi-NPP_atms", "22")]
)
def test_real_wmo_bufr_to_bufr(samples, tmp_path, file, start, name):
    ((made, path),) = chain("atovs.yaml", tmp_path, file := samples / "wmo-bufr" / f"{file}.bufr").items()
    assert made.startswith(start)
    for dataset in (name, "latitude", "sensor_zenith_angle"):
        expected = load("sounder_l1c_wmo", file, dataset)
        assert expected.notnull().any()
        np.testing.assert_allclose(load("sounder_l1c_nsmc", path, dataset), expected, atol=0.006)


def test_fy3_level_1_to_bufr(tmp_path):
    ((made, path),) = chain("atovs.yaml", tmp_path, fy3.write(tmp_path / "input")).items()
    assert made == "FY-3D_mwhs-2_L1C_20251022_003600.bufr"
    np.testing.assert_allclose(load("sounder_l1c_nsmc", path, "15"), fy3.kelvins(15, 6, 98), atol=0.006)
    np.testing.assert_array_equal(load("sounder_l1c_nsmc", path, "surface_altitude"), 35)


@pytest.mark.slow
def test_a_pod_pass_makes_every_product(tmp_path):
    made = chain("avhrr.yaml", tmp_path, handmade.pod().save(tmp_path / "pass"))
    assert sorted(path.suffix for path in made.values()) == [".AWX"] * 4 + [".png"] * 4


def resampled_by_worker(settings, area, common):
    scene = Scene()
    scene["1"] = synthetic.sounder((0, 200))
    product_list = {"product_list": {**settings, "areas": {"omerc_bb": area}}, "common": common}
    job = {"scene": scene, "product_list": product_list}
    workers.resample(job)
    return scene, job["resampled_scenes"]["omerc_bb"]["1"]


@pytest.mark.slow
@pytest.mark.parametrize("level", range(3), ids=["list", "area", "common"])
@pytest.mark.parametrize(
    "keys",
    [
        {"radius_of_influence": 20_000},
        {"resampler": "ewa", "weight_distance_max": 0.5},
        {"resampler": "bucket_avg"},
        {"radius_of_influence": 300_000, "epsilon": 5.0, "reduce_data": False},
    ],
    ids=str,
)
def test_resampling_keys_are_honoured_at_every_level(keys, level):
    scene, made = resampled_by_worker(*(keys if each == level else {} for each in range(3)))
    area = made.attrs["area"]
    if keys.get("resampler") == "ewa":  # Satpy alone cannot pad the scans.
        np.testing.assert_array_equal(made, resample(scene, area, **keys)["1"])
        assert not made.compute().equals(resample(scene, area, "ewa")["1"].compute())
    else:
        np.testing.assert_array_equal(made, scene.resample(area, **keys)["1"])
    assert not made.equals(resample(scene, area)["1"])


@pytest.mark.parametrize("name", ["bucket_avg", "ewa", "gradient_search"])
def test_an_areas_resampler_outranks_the_lists(name):
    scene, made = resampled_by_worker({"resampler": "nearest", "radius_of_influence": 9}, {"resampler": name}, {})
    np.testing.assert_array_equal(made, resample(scene, made.attrs["area"], name)["1"])


def test_an_unknown_resampler_is_not_taken_for_a_miss():
    with pytest.raises(ValueError, match="no resampler is named"):
        resampled_by_worker({"resampler": "cubic"}, {}, {})
