"""Templates, flags and the order of bulletins, in messages that ecCodes makes."""

import gzip
import pickle

import eccodes
import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.formats import open_product
from satpy_nsmc.formats.sounders import product
from tests.builders.sounder_l1c import cube, get, with_descriptors
from tests.builders.sounder_wmo import KINDS, READER, kelvins, message, scene, write

either = pytest.mark.parametrize("compressed", [True, False])
SCAN, STATUS, VIEW = "scanLineQualityFlagsForAtovs", "scanLineStatusFlagsForAtovs", "fieldOfViewQualityFlagsForAtovs"
CHANNEL, NUMBER = "channel_channelQualityFlagsForAtovs", "channel_tovsOrAtovsOrAvhrrInstrumentationChannelNumber"
INSTRUMENT_MODE = 1 << 14


def assert_cube(scn, expected):
    np.testing.assert_allclose(cube(scn)[..., : expected.shape[2]], expected, rtol=1e-7)


def on_line(line, value, lines=3):
    return value * (np.arange(lines) == line)[:, None]


@either
@pytest.mark.parametrize("sensor", KINDS)
def test_every_template(path, sensor, compressed):
    scn = scene(path, message(sensor, 2, compressed=compressed))
    assert_cube(scn, kelvins(sensor, 2))
    np.testing.assert_allclose([get(scn, name)[1, 5] for name in ("longitude", "latitude")], [111, -9.85], rtol=1e-6)


@either
def test_a_centres_own_order_of_elements(path, compressed):
    descriptors = [1015, 5043, 6001, 5001, 301011, 301012, 207003, 4006, 207000, 7024, 2048, 1007, 5041, 5040]
    descriptors += [202126, 7001, 202000, 105005, 2150, 33007, 207001, 12063, 207000]
    assert_cube(scene(path, message(compressed=compressed, descriptors=descriptors)), kelvins())


@either
@pytest.mark.parametrize(
    "tail",
    [
        [222000, 236000, 101067, 31031, 1031, 1032, 101005, 12063],
        [224000, 236000, 101067, 31031, 1031, 1032, 8023, 101005, 224255],
    ],
)
def test_quality_information_is_no_temperature(path, compressed, tail):
    bitmap = [int(place < 42 or place % 6 != 0) for place in range(67)]
    assert_cube(
        scene(path, message(lines=1, compressed=compressed, descriptors=[310010, *tail], bitmap=bitmap)),
        kelvins(lines=1),
    )


def test_channels_go_by_their_numbers(path):
    numbers, expected = np.tile(np.arange(43, 48), (3, 90, 1)), kelvins()
    numbers[1, 4, :2], expected[1, 4, :2] = (44, 43), expected[1, 4, 1::-1].copy()
    assert_cube(scene(path, message(**{NUMBER: numbers})), expected)


@pytest.mark.parametrize(
    ("numbers", "complaint"), [([43, 43, 45, 46, 47], "43 twice"), ([28, 44, 45, 46, 47], "none of mhs")]
)
def test_impossible_channel_numbers(path, numbers, complaint):
    with pytest.raises(FormatError, match=complaint):
        scene(path, message(**{NUMBER: numbers}))


def test_mhs_under_amsu_bs_code(path):
    data = get(scene(path, message(satelliteSensorIndicator=4)), "2")
    assert (data.attrs["sensor"], data.attrs["frequency_range"].central) == ("mhs", 157)
    assert "its code is AMSU-B's" in data.attrs["assumptions"]


@pytest.mark.parametrize(
    ("flags", "hidden"),
    [
        ({STATUS: on_line(1, 1 << 23)}, np.s_[1]),
        ({STATUS: on_line(1, 1 << 20)}, np.s_[1]),
        ({SCAN: on_line(1, 1 << 17)}, np.s_[1]),
        ({SCAN: on_line(1, 1 << 17), VIEW: 1 << 23}, np.s_[:0]),
        ({SCAN: on_line(1, 1 << 16)}, np.s_[:0]),
        ({VIEW: on_line(2, 1 << 21)}, np.s_[2, :, 1]),
        ({VIEW: on_line(2, 1 << 2)}, np.s_[2]),
        ({CHANNEL: on_line(0, 1 << 22)[..., None] * [0, 0, 1, 0, 0]}, np.s_[0, :, 2]),
    ],
)
def test_flags(path, flags, hidden):
    expected = kelvins()
    assert_cube(scene(path, message(**flags), keep_flagged=True), expected)
    expected[hidden] = np.nan
    assert_cube(scene(path), expected)


def test_atms_flags(path):
    flags = {
        "scanLevelQualityFlags": on_line(0, 1 << 3),
        "channel_channelDataQualityFlags": on_line(2, 1 << 8)[..., None] * (np.arange(22) == 4),
    }
    expected = kelvins("atms")
    expected[0, :, 15:] = expected[2, :, 4] = np.nan
    assert_cube(scene(path, message("atms", **flags)), expected)


def test_flag_datasets_and_unlocated_lines(path):
    scn = scene(path, message(**{STATUS: on_line(1, 1 << 19)}))
    assert np.isnan(get(scn, "latitude").values).all(axis=1).tolist() == [False, True, False]
    flags = get(scn, "quality_flags")
    masks = dict(zip(flags.attrs["flag_meanings"].split(), flags.attrs["flag_masks"], strict=True))
    assert flags.values.tolist() == [0, masks["no_location"], 0]
    assert np.isfinite(get(scene(path, keep_flagged=True), "latitude").values).all()


def test_instrument_mode_hides_only_a_line_that_differs(path):
    values = kelvins(lines=9)
    values[6, :, 2] += 8
    flags = {SCAN: on_line(2, INSTRUMENT_MODE, 9) + on_line(6, INSTRUMENT_MODE, 9)}
    scn = scene(path, message(lines=9, channel_brightnessTemperature=values, **flags))
    values[6] = np.nan
    assert_cube(scn, values)
    assert "1 of the 2 lines" in scn["1"].attrs["assumptions"]


def test_flags_that_empty_a_channel_name_the_option(path):
    with pytest.warns(FormatWarning, match="channel 1, .* all NaN.*keep_flagged"):
        assert get(scene(path, message(**{SCAN: INSTRUMENT_MODE})), "1").isnull().all()


@pytest.mark.parametrize("order", [[3, 0, 2, 1, 4], [0, 1, 1, 2, 3, 4, 0]])
def test_bulletins_out_of_order_or_twice(path, order, monkeypatch):
    monkeypatch.setattr(product, "_TASK_BYTES", 100_000)
    bulletins = [message(lines=5, views=slice(first, first + 100)) for first in range(0, 450, 100)]
    header = b"\x01\r\r\n001\r\r\nIEMX01 EUMP 010304\r\r\n"
    assert_cube(scene(path, b"".join(header + bulletins[index] + b"\r\r\n\x03" for index in order)), kelvins(lines=5))


def test_line_numbers_that_restart_with_each_granule(path):
    content = b"".join(message("atms", 2, first, scanLineNumber=[[1], [2]]) for first in (4, 0, 2))
    assert_cube(scene(path, content), kelvins("atms", 6))


def test_two_stations_give_one_line_different_numbers(path):
    scn = scene(path, message() + message(first_line=1, scanLineNumber=[[101], [102], [103]]))
    assert_cube(scn, kelvins(lines=4))
    assert "180 records repeat" in scn["1"].attrs["assumptions"]


def test_granules_join_and_a_second_copy_is_left_out(tmp_path):
    files = [write(tmp_path / name, lines=2, first_line=first) for name, first in (("a", 2), ("b", 0), ("c", 2))]
    assert_cube(Scene(reader=READER, filenames=files), kelvins(lines=4))


def test_several_satellites_and_instruments(path):
    path.write_bytes(message() + message("amsua") + message(lines=1, satelliteIdentifier=5))
    with pytest.raises(
        FormatError, match=r"mhs of Metop-B, amsua of Metop-B, mhs of Metop-C.*'instrument'.*'platform_name'"
    ):
        scene(path)
    parts = open_product(path).parts()
    for options, expected in zip(parts, (kelvins(), kelvins("amsua"), kelvins(lines=1)), strict=True):
        assert_cube(scene(path, **options), expected)


def test_options_that_contradict_a_file(path):
    with pytest.raises(FormatError, match="it holds mhs, and the option instrument asks for amsua"):
        scene(path, message(), instrument="amsua")
    with pytest.warns(FormatWarning, match="the file's id 3 stands for Metop-B"):
        scene(path, platform_name="Metop-C")


@pytest.mark.parametrize(
    ("descriptors", "named"),
    [([340001], "3 40 001, of IASI radiances"), ([310060], "CrIS radiances"), ([307080], "3 07 080")],
)
@pytest.mark.parametrize("place", [0, 1])
def test_other_templates_are_refused_by_name(path, descriptors, named, place):
    with pytest.raises(FormatError, match=named):
        scene(path, message() * place + with_descriptors(message(), descriptors))


def test_other_instruments_are_refused_by_name(path):
    with pytest.raises(FormatError, match="it is of MSU"):
        scene(path, message(satelliteSensorIndicator=1))


def test_cut_short_and_compressed(path):
    with pytest.warns(FormatWarning, match="cut short: reading its 1 whole messages"):
        assert_cube(scene(path, gzip.compress(message() + message(first_line=3)[:-9])), kelvins())


def test_nothing_is_decoded_until_it_is_computed(path, monkeypatch):
    write(path, lines=40)
    keys, set_key = [], eccodes.codes_set
    monkeypatch.setattr(eccodes, "codes_set", lambda *call: (keys.append(call[1]), set_key(*call)))
    scn = scene(path)
    data = get(scn, "5")
    assert "unpack" not in keys
    assert len(pickle.dumps(data.data)) < 8000
    np.testing.assert_allclose(pickle.loads(pickle.dumps(data)), kelvins(lines=40)[..., 4], rtol=1e-7)
    assert np.isfinite(get(scn, "latitude").values).all()
    assert keys.count("unpack") == 20
