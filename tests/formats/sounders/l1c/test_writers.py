"""The two writers of QX/T 139."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pybufrkit.decoder import Decoder
from pyresample.geometry import SwathDefinition
from satpy.writers.core.compute import compute_writer_results
from satpy.writers.core.config import load_writer

from satpy_nsmc import get_area
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.formats.sounders.instruments import INSTRUMENTS
from tests.builders import sounder_l1c as handmade
from tests.builders.atovs import File
from tests.builders.sounder_l1c import BUFR, FLAT, TIME, WRITERS, by_eccodes, loaded, scene_of, write

ANGLES = ["sensor_zenith_angle", "sensor_azimuth_angle", "solar_zenith_angle", "solar_azimuth_angle"]

# The made-up ATOVS files have one date for every satellite.
pytestmark = pytest.mark.filterwarnings("ignore:.*NOAA-18 was launched")


def atovs(tmp_path, file, names=None):
    return loaded(file.kind.reader, file.write(tmp_path / "input"), names)


def by_pybufrkit(path):
    return np.array(Decoder().process(path.read_bytes()).template_data.value.decoded_values_all_subsets, float)


@pytest.mark.parametrize("compressed", [True, False])
def test_two_decoders_find_the_inputs_values(tmp_path, compressed):
    file = File("amsua", lines=3)
    path = write(atovs(tmp_path, file), BUFR, tmp_path, **({} if compressed else {"compressed": False}))
    for values in (by_eccodes(path)[0], by_pybufrkit(path)):
        assert values[31, :5].tolist() == [3, 39, 0, 207, 570]
        assert values[31, 6:12].tolist() == [13042, 2, 2, 2003, 4, 5]
        np.testing.assert_allclose(values[:, 15:17], file.positions.reshape(-1, 2) / 1e4, atol=2e-5, rtol=0)
        np.testing.assert_allclose(values[::30, 17], [850_000, 850_100, 850_200])
        np.testing.assert_allclose(values[:, 19:23], file.angles.reshape(-1, 4) / 100 % 360)
        assert values[0, 32:34].tolist() == [15, 1]
        np.testing.assert_allclose(values[0, 34], 0.2998 / 23.8, rtol=1e-3)
        np.testing.assert_allclose(values[:, 38::6], file.channels.reshape(-1, 15) / 100)

    message = path.read_bytes()
    assert message[7:23] == bytes([4, 0, 0, 23, 0, 0, 39, 0, 0, 0, 0, 3, 3, 0, 30, 0])
    assert message[30:38] == bytes([0, 0, 0, 33, 0, 0, 90, 192 if compressed else 128])
    pairs = zip(message[38:64:2], message[39:64:2], strict=True)
    assert " ".join(f"{high >> 6}{high & 63:02}{low:03}" for high, low in pairs) == (
        "310068 110000 031002 201134 005042 201000 201139 002155 201000 025077 025078 033007 012163"
    )


@pytest.mark.parametrize(("order", "dtype"), [("little", "<i4"), ("big", ">i4")])
def test_flat_records_by_table_1(tmp_path, order, dtype):
    file = File("amsub", lines=2)
    path = write(atovs(tmp_path, file), FLAT, tmp_path, byte_order=order)
    assert path.name.startswith("NOAA-16_amsub_L1C_20030405_")
    records = np.fromfile(path, dtype).reshape(180, 27)
    assert records[91, :7].tolist() == [207, 574, 2, 2, 2003, 4, 5]
    np.testing.assert_allclose(records[:, 10:12], file.positions.reshape(-1, 2) / 100, atol=0.51, rtol=0)
    np.testing.assert_array_equal(records[:, 14:18], file.angles.reshape(-1, 4) % 36000)
    np.testing.assert_array_equal(records[:, 20:25], file.channels.reshape(-1, 5))
    assert records[0, [12, 13, 18, 19, 25, 26]].tolist() == [999999, 999999, 850_000, 999999, 999999, 999999]


@pytest.mark.parametrize(("writer", "kind"), [(FLAT, "amsua"), (BUFR, "mhs")])
def test_level_1c_comes_back(tmp_path, writer, kind):
    names = [*File(kind).kind.channels, "longitude", "latitude"]
    scene = atovs(tmp_path, File(kind), names)
    back = loaded(FLAT, write(scene, writer, tmp_path), names)
    for name in names:
        np.testing.assert_allclose(back[name], scene[name], atol=0.006, rtol=0)
    assert (back["1"].attrs["platform_name"], back["1"].attrs["sensor"]) == (scene["1"].attrs["platform_name"], kind)
    assert abs(back["1"]["acq_time"] - scene["1"]["acq_time"]).max() < np.timedelta64(
        1, "s" if writer == FLAT else "ms"
    )


@pytest.mark.parametrize(("writer", "codes", "satellite"), [(FLAT, [0, 1, 2], 16), (BUFR, [5, 6, 0], 18)])
def test_level_1d_gives_a_file_for_each_instrument(tmp_path, writer, codes, satellite):
    scene = atovs(tmp_path, File("1d", satellite=satellite).put(125, [[0, 0, 5, 1, 1200, 2]]))
    with pytest.warns(FormatWarning, match="channel 20 holds no temperatures"):
        paths = scene.save_datasets(writer=writer, base_dir=str(tmp_path))
    assert len(paths) == 3
    for path in paths:
        back = loaded(FLAT, path, ["2", "surface_type", "surface_altitude"])
        name = {"hirs": "hirs_2", "amsua": "amsua_2"}.get(back["2"].attrs["sensor"].split("-")[0], "amsub_17")
        np.testing.assert_allclose(back["2"][:, :56], scene[name], atol=0.006, rtol=0)
        assert back["surface_type"][0, :3].values.tolist() == codes
        assert back["surface_altitude"][0, :3].values.tolist() == [0, 5, 1200]


def test_from_satpys_mhs_reader(tmp_path):
    file = File("mhs").put(558, -999999, line=3)
    path = file.write(tmp_path / "mhsl1c_noaa18_20030405_0612_13042.l1c", "<")
    scene = loaded("mhs_l1c_aapp", path, [*"12345", *ANGLES[:3]])
    names = [*"12345", "sensor_azimuth_angle"]
    back, expected = loaded(FLAT, write(scene, FLAT, tmp_path), names), loaded("amsub_l1c_nsmc", path, names)
    for name in "12345":
        np.testing.assert_allclose(back[name], expected[name], atol=0.006, rtol=0)
    np.testing.assert_allclose(back["sensor_azimuth_angle"], expected["sensor_azimuth_angle"] % 360, atol=0.006)
    assert abs(back["1"]["acq_time"] - expected["1"]["acq_time"]).max() < np.timedelta64(1, "s")


def test_a_bufr_sample_comes_back_whole(samples, tmp_path):
    source = samples / "bufr" / "mwts2_comp.bufr"
    np.testing.assert_allclose(by_eccodes(write(loaded(FLAT, source), BUFR, tmp_path))[0], by_eccodes(source)[0])


@pytest.mark.slow
@given(
    st.sampled_from(["mwts-1", "mwts-2", "mwhs-1", "iras"]),
    st.integers(1, 5),
    st.sampled_from([(FLAT, {}), (FLAT, {"byte_order": "big"}), (BUFR, {}), (BUFR, {"subsets_per_message": 7})]),
    st.sampled_from([0, 0.4]),
    st.integers(0, 99),
)
def test_any_swath_comes_back(tmp_path_factory, sensor, lines, target, missing, seed):
    instrument, random = INSTRUMENTS[sensor], np.random.default_rng(seed)
    ranges = {str(number): (100, 320) for number in range(1, instrument.channels + 1, 2)}
    ranges |= {"solar_azimuth_angle": (-179, 179), "wind_speed": (0, 60)}
    shape = (lines, instrument.views)
    values = {
        name: np.where(random.random(shape) < missing, np.nan, random.uniform(*ends, shape))
        for name, ends in ranges.items()
    }
    path = write(scene_of(sensor, values, "FY-3C"), target[0], tmp_path_factory.mktemp("out"), **target[1])
    back = loaded(FLAT, path, [*values, "2", "longitude"])
    for name, expected in values.items():
        np.testing.assert_allclose((back[name] + 1) % 360, (expected + 1) % 360, atol=0.006, rtol=0)
    assert back["2"].isnull().all()
    assert back["longitude"][0, -1] == -160
    assert (back["2"].attrs["sensor"], back["2"].attrs["start_time"]) == (sensor, TIME)


@pytest.mark.slow
def test_messages_stay_under_the_subset_limit_and_end_with_a_line(tmp_path):
    scene = scene_of("mwts-1", {"1": np.full((4500, 15), 250.0)})
    assert by_eccodes(write(scene, BUFR, tmp_path, subsets_per_message=65535))[1] == [65535, 1965]


def test_a_selection_of_channels(tmp_path):
    scene = scene_of("hiras", {"7": np.full((2, 58), 250.0), "900": 260.0})
    assert loaded(FLAT, write(scene, BUFR, tmp_path), ["900"])["900"].mean() == 260
    with pytest.warns(FormatWarning, match="channel_numbers"):
        path = write(scene, FLAT, tmp_path)
    assert loaded(FLAT, path, ["900"], channel_numbers=[7, 900])["900"].mean() == 260


def test_surfaces_take_the_satellites_coding(tmp_path):
    meanings = {"flag_values": [0, 5, 9, 4], "flag_meanings": "land sea sea_ice swamp"}
    surface = xr.DataArray(np.resize([0, 5, 9, 4], (1, 15)), dims=("y", "x"), attrs=meanings)
    scene = scene_of("mwts-1", {"1": np.full((1, 15), 250.0), "surface_type": surface})
    with pytest.warns(FormatWarning, match="3 surface types, such as 4, have no equivalent"):
        path = write(scene, FLAT, tmp_path)
    assert np.fromfile(path, "<i4").reshape(15, -1)[:4, 12].tolist() == [1, 3, 3, 999999]


def test_what_cannot_be_encoded_goes_missing_with_a_warning(tmp_path):
    scene = scene_of("mwts-1", {"1": np.resize([250, 700.0], (2, 15)), "cloud_liquid_water": np.resize([1, 2.6], 15)})
    with pytest.warns(FormatWarning) as caught:
        back = loaded(FLAT, write(scene, BUFR, tmp_path), ["1", "cloud_liquid_water"])
    assert [str(each.message).partition(".bufr: ")[2][:50] for each in caught] == [
        "cloud_liquid_water holds 0 to 2.54, so 14 values, ",
        "temperature holds 0 to 655.34, so 15 values, such ",
    ]
    np.testing.assert_array_equal(
        [back[name][0, :2] for name in ("1", "cloud_liquid_water")], [[250, np.nan], [1, np.nan]]
    )


@pytest.mark.parametrize(
    ("sensor", "name", "views", "platform", "message"),
    [
        ("iasi", "4095", 30, "Metop-B", "channel_number cannot hold 4095"),
        ("mwri", "1", 266, "FY-3D", "view_number cannot hold 255"),
        ("avhrr-3", "4", 30, "NOAA-18", "none of QX/T 139's"),
        ("mhs", "6", 90, "NOAA-18", "no channel of mhs"),
        ("mhs", "rain", 90, "NOAA-18", "none is among the datasets"),
        ("mwri", "1", 30, "FY-3RM-1", "pass satellite_id"),
    ],
)
def test_what_cannot_be_written_is_refused_and_harms_nothing(tmp_path, sensor, name, views, platform, message):
    (tmp_path / "old").write_text("kept")
    with pytest.raises(UsageError, match=message):
        write(scene_of(sensor, {name: np.full((2, views), 250.0)}, platform), BUFR, tmp_path, filename="old")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@pytest.mark.parametrize("writer", WRITERS)
def test_renumbered_views_and_unmarked_bad_values_are_warned_of(tmp_path, writer):
    cut = atovs(tmp_path, File("amsua"), ["1"]).slice((slice(None), slice(5, 20)))
    with pytest.warns(FormatWarning, match="30 views a line, and these 15 are numbered from 1"):
        write(cut, writer, tmp_path)
    with pytest.warns(FormatWarning, match="keep_flagged"):
        write(loaded("amsua_l1c_nsmc", tmp_path / "input", ["1"], keep_flagged=True), writer, tmp_path)


def test_quality_marks_stay_in_flat_files_and_are_not_lost_silently_in_bufr(tmp_path):
    (source := tmp_path / "input").write_bytes(handmade.flat(handmade.records(extensions=8)))
    assert write(loaded(FLAT, source), FLAT, tmp_path, surface_coding="fy3").read_bytes() == source.read_bytes()
    with (
        pytest.warns(FormatWarning, match="rainfall_rate"),
        pytest.warns(FormatWarning, match="the marks of 90 views are lost"),
    ):
        write(loaded(FLAT, source), BUFR, tmp_path)


def test_longitudes_come_into_range_from_either_side(tmp_path):
    scene = scene_of("mwts-1", {"1": np.full((1, 15), 250.0)})
    scene["1"].attrs["area"] = SwathDefinition(np.resize([-190.0, 190, 180, -180], (1, 15)), np.zeros((1, 15)))
    assert by_eccodes(write(scene, BUFR, tmp_path))[0][:4, 16].round(4).tolist() == [170, -170, 180, -180]


@pytest.mark.parametrize("option", [{"satellite_id": "FY-3D"}, {"instrument_id": 1.5}, {"subsets_per_message": "a"}])
def test_numbers_among_the_options_are_checked(tmp_path, option):
    with pytest.raises(UsageError, match=f"{next(iter(option))} is .* whole number"):
        write(scene_of("mwts-1", {"1": np.full((1, 15), 250.0)}), BUFR, tmp_path, **option)


@pytest.mark.parametrize("name", WRITERS)
def test_the_writers_choose_channels_and_the_fields_that_they_hold(name):
    writer, _ = load_writer(name)
    offered = {key: {} for key in ("1", "amsua_2", "latitude", "sounding_solar_zenith_angle", "scattering_index")}
    chosen = writer.choose_datasets(offered, ["amsua_2", "latitude"], {"hirs-3", "amsua"})
    assert chosen == (["amsua_2"], ["latitude", "sounding_solar_zenith_angle"])
    with pytest.raises(UsageError, match="for sounders' swaths"):
        writer.choose_datasets(offered, ["1"], {"avhrr-3"})


def test_a_map_is_refused(tmp_path):
    scene = atovs(tmp_path, File("amsua"), ["1"]).resample(get_area("awx_mercator_15km"), reduce_data=False)
    with pytest.raises(UsageError, match="not resampled"):
        write(scene, FLAT, tmp_path)


@pytest.mark.parametrize("writer", WRITERS)
def test_nothing_happens_until_it_is_computed(tmp_path, writer):
    scene = atovs(tmp_path, File("amsua"), ["1"])
    tasks = scene.save_datasets(writer, "{sensor}_{orbit_number}.out", base_dir=str(tmp_path / "out"), compute=False)
    assert not (tmp_path / "out").exists()
    compute_writer_results([tasks])
    np.testing.assert_allclose(loaded(FLAT, tmp_path / "out" / "amsua_13042.out", ["1"])["1"], scene["1"])
