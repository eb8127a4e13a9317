"""Files with real values or NSMC's real layout, and the writers' duties to the standard."""

import numpy as np
import pytest
from pyresample.geometry import SwathDefinition
from satpy import Scene, find_files_and_readers

from satpy_nsmc.core.errors import FormatWarning
from tests.builders import fy3
from tests.builders.sounder_l1c import (
    BUFR,
    FLAT,
    READER,
    WRITERS,
    by_eccodes,
    channel_names,
    flat,
    get,
    loaded,
    records,
    scene,
    scene_of,
    write,
)

MWRI = "FY3D_MWRIA_ORBT_L2_MIP_MLT_NUL_20230725_0510_010KM_MS.L1c.gz"


def test_nsmcs_mwri(cases):
    (path,) = (
        name for name in find_files_and_readers(base_dir=str(cases / "sounder"), reader=READER)[READER] if MWRI in name
    )
    names = ["1", "10", "cloud_liquid_water", "rainfall_rate", "wind_speed", "surface_temperature", "land_cover"]
    scn = loaded(READER, path, names)
    assert (scn["1"].attrs["platform_name"], scn["1"].attrs["sensor"], scn["1"].shape) == ("FY-3D", "mwri", (6, 266))
    np.testing.assert_allclose([scn[name].values[0, 0] for name in names], [200, 218, 0.15, 0, 7.5, 301.15, 0], 1e-6)
    assert "cloud_area_fraction" not in scn.available_dataset_names()
    assert "no real file has confirmed" in scn["wind_speed"].attrs["assumptions"]


@pytest.mark.parametrize(
    ("names", "columns"),
    [(["views_from_0"], range(120)), (["thinned"], range(104, 112)), (["first_half", "second_half"], range(120))],
)
def test_iasi_is_120_views_wide(cases, names, columns):
    data = get(Scene(reader=READER, filenames=[cases / "sounder" / f"iasi_{name}.bin.gz" for name in names]), "300")
    assert data.shape[1] == 120
    assert np.nonzero(np.isfinite(data.values))[1].tolist() == list(columns)


@pytest.mark.filterwarnings("ignore:.*FY-3E was launched")
@pytest.mark.parametrize("writer", WRITERS)
def test_mwts_3_keeps_its_15_channels(cases, tmp_path, writer):
    back = loaded(READER, write(loaded(READER, cases / "sounder" / "mwts3_15_channels.bin.gz"), writer, tmp_path))
    assert len(channel_names(back)) == 15
    assert [back[name].values[0, 0] for name in ("1", "cloud_area_fraction", "rain_flag")] == [250, 40, 1]
    assert not [key for key in back["1"].attrs if key.startswith(("frequency", "central"))]


def test_north_wind_is_360_and_a_calm_0(tmp_path):
    winds = {
        "wind_from_direction": np.resize([0, 0.03, 90, 90, 0], 15),
        "wind_speed": np.resize([10, 10, 10, 0, 0], 15),
    }
    scn = scene_of("mwts-1", {"1": np.full((1, 15), 250.0), **winds})
    assert by_eccodes(write(scn, BUFR, tmp_path))[0][:5, 25].tolist() == [360, 360, 90, 0, 0]


def test_a_counted_selection_gains_no_wavelength_in_bufr(path, tmp_path):
    scn = scene(path, flat(records(4, 221, 40, extensions=0)))
    scn.load(channel_names(scn))
    assert "wavelength" not in get(scene(write(scn, BUFR, tmp_path)), "7").attrs
    with pytest.warns(FormatWarning, match="places in a selection"):
        write(scn, BUFR, tmp_path, datasets=["7"])


def test_values_stay_within_table_1(tmp_path):
    fields = {"surface_altitude": -900.0, "cloud_area_fraction": 120.0, "sensor_zenith_angle": -30.0}
    with pytest.warns(FormatWarning, match="holds -400 to 10000"), pytest.warns(FormatWarning, match="holds 0 to 100"):
        path = write(scene_of("mwts-1", {"1": np.full((1, 15), 250.0), **fields}), FLAT, tmp_path)
    assert np.fromfile(path, "<i4")[[13, 14, 24]].tolist() == [999999, 3000, 999999]


@pytest.mark.parametrize(
    ("sensor", "platform", "views", "writer"),
    [("mwts-2", "FY-3D", 90, BUFR), ("mwts-2", "FY-3D", 90, FLAT), ("mwri", "FY-3D", 266, FLAT)],
)
def test_scans_as_wide_as_level_1_has_them(tmp_path, sensor, platform, views, writer):
    values = 200 + np.arange(2.0 * views).reshape(2, views) / 4
    path = write(scene_of(sensor, {"1": values}, platform), writer, tmp_path)
    np.testing.assert_array_equal(get(scene(path), "1"), values)


def test_channels_with_positions_of_their_own_get_a_file_of_their_own(tmp_path):
    scn = scene_of("mwri-rm", {"1": np.full((2, 492), 250.0), "11": 260.0}, "FY-3G")
    scn["11"].attrs["area"] = SwathDefinition(np.full((2, 492), 100.0), np.full((2, 492), 20.0))
    paths = scn.save_datasets(writer=FLAT, base_dir=str(tmp_path))
    window, sounding = (np.fromfile(path, "<i4") for path in paths)
    assert window[[10, 11, 20, 30]].tolist() == [-8000, 17_000, 25_000, 999999]
    assert sounding[[10, 11, 20, 30]].tolist() == [2000, 10_000, 999999, 26_000]


def test_mwris_sounding_channels_take_their_own_angles(tmp_path):
    fy3.write(tmp_path / "in.HDF", "mwri-g")
    scn = loaded("fy3_sounder_l1", tmp_path / "in.HDF", ["11", "sensor_zenith_angle", "sounding_solar_zenith_angle"])
    words = np.fromfile(write(scn, FLAT, tmp_path), "<i4")
    assert words[[14, 16]].tolist() == [999999, round(100 * float(scn["sounding_solar_zenith_angle"][0, 0]))]


def test_sunlight_is_not_written_as_a_temperature(tmp_path):
    fy3.write(tmp_path / "in.HDF", "iras-c")
    with pytest.warns(FormatWarning, match="channel 21 holds no temperatures"):
        path = write(loaded("fy3_sounder_l1", tmp_path / "in.HDF", ["1", "21"]), FLAT, tmp_path)
    assert np.fromfile(path, "<i4")[40] == 999999
