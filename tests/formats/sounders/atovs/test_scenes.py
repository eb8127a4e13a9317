"""Queries, resampling, and a sounder beside AVHRR."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyresample import create_area_def
from satpy import DataQuery, Scene

from satpy_nsmc.cli.demo import hrpt, sounders
from tests.builders.atovs import KINDS, File


@pytest.mark.parametrize(
    ("kind", "query", "name"),
    [
        ("hirs", {"wavelength": 11.1}, "8"),
        ("hirs", {"wavelength": 0.69}, "20"),
        ("amsua", {"frequency_range": 31.4}, "2"),
        ("amsua", {"frequency_double_sideband": 53.7}, "5"),
        ("amsua", {"frequency_quadruple_sideband": 57.290344 + 0.3222 + 0.0045}, "14"),
        ("amsub", {"frequency_range": 150}, "17"),
        ("amsub", {"frequency_double_sideband": 183.31 + 7}, "20"),
        ("mhs", {"frequency_double_sideband": (183.31, 3, 2)}, "4"),
        ("1d", {"wavelength": 6.5}, "hirs_12"),
        ("1d", {"frequency_range": 23.8}, "amsua_1"),
        ("1d", {"frequency_range": (89, 6)}, "amsua_15"),
        ("1d", {"frequency_range": (89, 1)}, "amsub_16"),
    ],
)
def test_channels_by_their_band(read, kind, query, name):
    scene = read(File(kind), [DataQuery(**query)])
    assert [data.attrs["name"] for data in scene] == [name]
    assert scene[DataQuery(**query)].attrs.get("calibration") != "radiance"


@pytest.mark.parametrize(("kind", "files"), list(zip(KINDS, (1, 2, 1, 2, 2), strict=True)))
def test_default_resampling_leaves_no_holes(tmp_path, kind, files):
    spec = KINDS[kind]
    lines = 100_000 // spec.milliseconds // files
    paths = [File(kind, lines, index * lines).write(tmp_path / str(index)) for index in range(files)]
    scene = Scene(reader=spec.reader, filenames=paths)
    scene.load(spec.channels[:1])
    area = create_area_def("wide", 4326, area_extent=(100, 21, 130, 24), resolution=0.05)
    covered = np.isfinite(scene.resample(area)[spec.channels[0]].values)
    lons, outermost = area.get_lonlats()[0], scene[spec.channels[0]].attrs["area"].lons.values[0, -1]
    assert covered[np.abs(lons - 115) < outermost - 115].all()
    assert not covered[np.abs(lons - 115) > outermost - 115 + 1.5].any()


@pytest.fixture(scope="module")
def imager(tmp_path_factory):
    path = tmp_path_factory.mktemp("avhrr") / "file"
    path.write_bytes(hrpt.klm_pass(60))
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "resolution", "composite", "sounder_first"),
    [
        pytest.param("amsua", 48000, None, True, marks=pytest.mark.slow),
        pytest.param("hirs", 20400, None, True, marks=pytest.mark.slow),
        ("mhs", 16000, "mw183_humidity", False),
    ],
)
def test_beside_avhrr(tmp_path, imager, kind, resolution, composite, sounder_first):
    files = {"avhrr_l1b_nsmc": [imager], KINDS[kind].reader: [File(kind, lines=40).write(tmp_path / "file")]}
    requests = {
        "avhrr_l1b_nsmc": ["overview", DataQuery(wavelength=10.8)],
        KINDS[kind].reader: [DataQuery(name="4", resolution=resolution), *filter(None, [composite])],
    }
    area = create_area_def("both", 4326, area_extent=(116, 20, 124, 23), resolution=0.1)
    together = Scene(filenames=files)
    for reader in list(files)[:: -1 if sounder_first else 1]:
        together.load(requests[reader])
    together = together.resample(area, radius_of_influence=60_000)
    for reader, wanted in requests.items():
        alone = Scene(reader=reader, filenames=files[reader])
        alone.load(wanted)
        alone = alone.resample(area, radius_of_influence=60_000)
        for key in wanted:
            assert np.isfinite(together[key].values).any()
            assert_array_equal(together[key], alone[key])


def test_two_sounders_in_one_scene(tmp_path):
    for sensor in ("amsua", "amsub"):
        (tmp_path / sensor).write_bytes(sounders.atovs_pass(sensor, 5))
    scene = Scene(reader=["amsua_l1c_nsmc", "amsub_l1c_nsmc"], filenames=sorted(tmp_path.iterdir()))
    scene.load(["15", "16", "mw_window", "mw183_humidity_surface"])
    assert_array_equal(scene["mw_window"][2], scene["15"])
    assert_array_equal(scene["mw183_humidity_surface"][0], scene["16"])
