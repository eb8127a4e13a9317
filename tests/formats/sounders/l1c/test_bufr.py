"""BUFR: the samples, and messages that ecCodes makes."""

import datetime as dt

import eccodes
import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.sounder_l1c import (
    CONSTANTS,
    EXTENSIONS,
    FILL,
    TABLE_4,
    TABLE_6,
    assert_cube,
    channel_names,
    cube,
    flat,
    get,
    kelvins,
    message,
    records,
    scene,
    with_descriptors,
)

either = pytest.mark.parametrize("compressed", [True, False])
#: Long messages are fetched from ecCodes in another way than short ones.
every_form = pytest.mark.parametrize(("compressed", "lines"), [(True, 3), (False, 3), (True, 12)])


def by_line(words, **options):
    return [message(line, **options) for line in words]


@pytest.mark.parametrize("name", ["mwts2_comp", "mwts2_uncomp", "table6_literal_0", "table6_literal_1"])
def test_samples(samples, name):
    scn = scene(samples / "bufr" / f"{name}.bufr")
    values = cube(scn)
    assert values.shape == (3, 30, 13)
    np.testing.assert_allclose([*values[0, 0, :3], values[-1, -1, -1]], [248.69, 243.58, 235.72, 222.31], rtol=1e-7)
    missing = np.zeros(values.shape, bool)
    missing[..., 4] = missing[0, 1, 2] = True
    np.testing.assert_array_equal(np.isnan(values), missing)
    np.testing.assert_allclose([get(scn, key)[0, 0] for key in ("latitude", "longitude")], [0.22858, 0.35], rtol=1e-7)
    assert scn["1"]["acq_time"].values[0] == np.datetime64("2020-05-01T00:00:02.667")
    assert scn.start_time == dt.datetime(2020, 5, 1, 0, 0, 2, 667_000)
    assert (scn["1"].attrs["platform_name"], scn["1"].attrs["sensor"]) == ("FY-3D", "mwts-2")


@pytest.mark.parametrize(
    ("layout", "compressed", "lines"),
    [
        ("WMO", True, 3),
        ("WMO", False, 3),
        ("WMO", True, 12),
        ("table 6", True, 12),
        ("table 6", False, 3),
        ("table 6 spelt out", True, 3),
        ("table 6 with its misprint", True, 3),
    ],
)
def test_every_element(path, compressed, lines, layout):
    confidences = np.broadcast_to(np.arange(50.0, 63), (lines * 30, 13)).copy()
    confidences[31, 2] = np.nan
    constants = {"bandwidthCorrectionCoefficient1": -0.25, "bandwidthCorrectionCoefficient2": 1.125}
    content = message(
        records(lines=lines, extensions=8),
        compressed=compressed,
        descriptors=TABLE_4 if layout == "WMO" else TABLE_6,
        by_channel={"percentConfidence": confidences, "satelliteChannelWavelength": 0.005, **constants},
        **{"instrumentTemperature": 285.5, "orbitNumber": 12_345_678},
        **({"heightOfTopOfCloud": 9000} if layout == "WMO" else {}),
    )
    if layout == "table 6":
        content = with_descriptors(content, TABLE_4)
    elif layout.endswith("misprint"):
        content = with_descriptors(content, [30040 if code == 13040 else code for code in TABLE_6])
    scn = scene(path, content)
    assert_cube(scn, kelvins(lines))
    expected = CONSTANTS | {name: value for name, _, value in EXTENSIONS if name != "rainfall_rate"}
    expected |= {"instrument_temperature": 285.5, "orbit_number": 12_345_678}
    expected["cloud_top_altitude"] = 9000 if layout == "WMO" else np.nan
    scn.load(list(expected))
    np.testing.assert_equal({name: np.unique(scn[name]).item() for name in expected}, expected)
    np.testing.assert_array_equal(get(scn, "channel_confidence"), confidences.T.reshape(13, lines, 30))
    keys = ("band_correction_offset", "band_correction_slope", "central_wavenumber", "orbit_number")
    assert [scn["2"].attrs[key] for key in keys] == [-0.25, 1.125, 2, 12_345_678]
    assert scn["surface_type"].attrs["surface_coding"] == "wmo"


@pytest.mark.slow
def test_same_datasets_as_flat(tmp_path):
    lines = 12
    words = records(lines=lines, extensions=8)
    words[..., 24] = words[1, 2, 10:] = FILL
    words[..., 25] = 25_000
    words[2, 7:, 9] += 1
    words = np.delete(words.reshape(lines * 30, -1), [0, 40], axis=0)
    one = scene(tmp_path / "a", flat(words), surface_coding="wmo")
    other = scene(tmp_path / "b", message(words))
    names = sorted(set(one.available_dataset_names()) - {"quality_flags", "rainfall_rate"})
    one.load(names)
    other.load(names)
    for name in names:
        np.testing.assert_array_equal(one[name].values, other[name].values, name, strict=True)
        shared = [key for key in one[name].attrs if key not in ("area", "assumptions") and "_satpy_nsmc" not in key]
        np.testing.assert_equal(*({key: scn[name].attrs[key] for key in shared} for scn in (one, other)), name)
    np.testing.assert_array_equal(one["1"]["acq_time"], other["1"]["acq_time"])


@pytest.mark.parametrize(
    ("sequence", "instrument", "channels", "views", "sensor", "compressed"),
    [
        (310070, 954, 13, 30, "mwts-2", False),
        (310071, 953, 15, 98, "mwhs-2", True),
        (310072, 933, 26, 56, "iras", True),
    ],
)
def test_sequences_with_their_own_channels(path, compressed, sequence, instrument, channels, views, sensor):
    scn = scene(path, message(records(522, instrument, channels, views, 2), channels, compressed, [sequence]))
    assert_cube(scn, kelvins(2, views, channels))
    assert scn["1"].attrs["sensor"] == sensor


def test_messages_of_every_kind_between_bulletin_headers(path):
    words = records(lines=4)
    parts = [
        message(words[0]),
        message(words[1], compressed=False),
        with_descriptors(message(words[2], descriptors=TABLE_6), TABLE_4),
        message(words[3], descriptors=[310070]),
    ]
    header = b"0000123400\x01\r\r\n001\r\r\nIUTX01 BABJ 010304\r\r\n"
    assert_cube(scene(path, b"".join(header + part + b"\r\r\n\x03" for part in parts) + bytes(3000)), kelvins(4))


def test_messages_in_fortran_records(path):
    marked = [len(part).to_bytes(4, "little") + part + len(part).to_bytes(4, "little") for part in by_line(records())]
    assert_cube(scene(path, b"".join(marked)), kelvins())


def test_one_view_a_message(path):
    assert_cube(scene(path, b"".join(by_line(records(lines=1)[0]))), kelvins(1))


def test_subsets_with_their_own_numbers_of_channels(path):
    counts = np.resize([13, 0, 5, 12], 90)
    expected = np.where(np.arange(13) < counts.reshape(3, 30, 1), kelvins(), np.nan)
    assert_cube(scene(path, message(records(), compressed=False, counts=counts)), expected)


@every_form
def test_channels_go_by_their_numbers(path, compressed, lines):
    words, expected = records(lines=lines + 2), kelvins(lines + 2)
    numbers = np.tile(np.arange(1, 14), (lines * 30, 1))
    numbers[1, :2] = 2, 1
    expected[0, 1, :2] = expected[0, 1, 1::-1].copy()
    expected[-2, :, 1:12] = expected[-1] = np.nan
    content = (
        message(words[:-2], compressed=compressed, by_channel={"channelNumber": numbers})
        + message(words[-2][:, [*range(20), 32, 20]], 2, compressed, by_channel={"channelNumber": [13, 1]})
        + message(words[-1, :, :20], 0, compressed)
    )
    assert_cube(scene(path, content), expected)


@every_form
def test_channels_without_numbers_are_counted(path, compressed, lines):
    content = message(records(lines=lines), compressed=compressed, by_channel={"channelNumber": np.nan})
    assert_cube(scene(path, content), kelvins(lines))


def test_counted_and_numbered_channels_in_one_file(path):
    words = records()
    content = message(words[0]) + message(words[1], by_channel={"channelNumber": np.nan}) + message(words[2])
    assert_cube(scene(path, content), kelvins())


def test_short_messages_with_their_own_order_of_channels(path):
    words, expected = records(), kelvins()
    expected[1] = expected[1, :, ::-1].copy()
    backwards = message(words[1], by_channel={"channelNumber": np.arange(13, 0, -1)})
    assert_cube(scene(path, message(words[0]) + backwards + message(words[2])), expected)


@every_form
def test_dead_and_constant_channels_among_varying_ones(path, compressed, lines):
    words, expected = records(lines=lines), kelvins(lines)
    words[..., 22], words[..., 25], words[1, 2, 27] = FILL, 25_000, FILL
    expected[..., 2], expected[..., 5], expected[1, 2, 7] = np.nan, 250, np.nan
    assert_cube(scene(path, message(words, compressed=compressed)), expected)


def test_many_short_messages(path):
    assert_cube(scene(path, b"".join(by_line(records(lines=90)))), kelvins(90))


@pytest.mark.parametrize(("second", "complaint"), [(1, "channel 1 twice"), (np.nan, "no channel number")])
def test_doubtful_channel_numbers(path, second, complaint):
    with pytest.raises(FormatError, match=complaint):
        scene(path, message(records(), by_channel={"channelNumber": [1, second, *range(3, 14)]}))


def test_hyperspectral_selection(path):
    numbers = 3 + 7 * np.arange(200)
    by_channel = {"channelNumber": numbers, "satelliteChannelWavelength": 15e-6 - 5e-9 * numbers}
    scn = scene(path, message(records(523, 955, 200, 58, 2), 200, by_channel=by_channel))
    assert channel_names(scn) == [str(number) for number in numbers]
    data = get(scn, 14.95)
    assert data.attrs["name"] == "10"
    np.testing.assert_array_equal(data, kelvins(2, 58, 200)[..., 1])


def test_amsu_b_numbered_from_16(path):
    scn = scene(path, message(records(207, 574, 5, 90), 5, by_channel={"channelNumber": np.arange(16, 21)}))
    assert channel_names(scn) == ["16", "17", "18", "19", "20"]
    assert get(scn, "17").attrs["frequency_range"].central == 150


def test_several_instruments_and_satellites(path):
    others = message(records(523, 953, 15, 98), 15) + message(records(522, lines=1))
    with pytest.raises(FormatError, match=r"mwts-2 of FY-3D, mwhs-2 of FY-3D, mwts-2 of FY-3C; choose one"):
        scene(path, message(records()[:2]) + others + message(records()[2]))
    assert_cube(scene(path, instrument="MWHS-II"), kelvins(3, 98, 15))
    assert_cube(scene(path, instrument="mwts-2", platform_name="FY3D"), kelvins())
    assert_cube(scene(path, platform_name="FY-3C"), kelvins(1))
    for options in ({"instrument": "mwts-2"}, {"instrument": "iras"}, {"instrument": "mwhs-2", "platform_name": "X"}):
        with pytest.raises(FormatError, match="choose one"):
            scene(path, **options)


def test_several_instruments_of_a_satellite_without_a_number(path):
    content = message(records(FILL)) + message(records(FILL, 953, 15, 98), 15) + message(records(lines=1))
    with pytest.warns(FormatWarning, match="FY-3H was launched on 2025-09-26"):
        scn = scene(path, content, instrument="mwts-2", platform_name="FY-3H")
    assert_cube(scn, kelvins())
    assert scn["1"].attrs["platform_name"] == "FY-3H"


@either
def test_instruments_mixed_within_a_message(path, compressed):
    words = records()
    words[1, :, 1] = 953
    with pytest.raises(FormatError, match="several satellites or instruments"):
        scene(path, message(words, compressed=compressed))


def test_missing_ids(path):
    with pytest.raises(FormatError, match=r"the instrument id is missing.*'instrument'"):
        scene(path, message(records(FILL, FILL)))
    with pytest.raises(FormatError, match=r"the satellite id is missing.*'platform_name'"):
        scene(path, instrument="mwts-2")
    assert_cube(scene(path, instrument="mwts-2", platform_name="FY-3D"), kelvins())


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize(("descriptors", "spelt"), [([307080], "3 07 080"), ([310068, 12101], "3 10 068, 0 12 101")])
def test_another_template(path, place, descriptors, spelt):
    parts = by_line(records())
    parts[place] = with_descriptors(parts[place], descriptors)
    with pytest.raises(FormatError, match=rf"orbit\.l1c: .*the template {spelt}"):
        scene(path, b"".join(parts))


@pytest.mark.parametrize("left", [2, 6, 20, 500, -1])
def test_cut_short(path, left):
    first, second, third = by_line(records())
    with pytest.warns(FormatWarning, match="cut short: reading its 2 whole messages") as caught:
        assert_cube(scene(path, first + second + third[:left]), kelvins(2))
    assert len(caught) == 1
    with pytest.raises(FormatError, match="cut short"):
        scene(path, first[:left])


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda part: part[:-4] + b"8888", "message 2, .*does not end"),
        (lambda part: part[:200] + part[300:], "message 2, .*does not end"),
        (lambda part: b"XXXX" + part[4:], "after message 1 has lost its start"),
        (lambda part: part[:34] + b"\0\x1f" + part[36:], "31 subsets neither in WMO's layout nor in table 6's"),
    ],
)
def test_damaged_message(path, damage, complaint):
    first, second, third = by_line(records())
    with pytest.raises(FormatError, match=complaint):
        scene(path, first + damage(second) + third)


@pytest.mark.usefixtures("small_tasks")
def test_a_message_is_decoded_once(path, monkeypatch):
    path.write_bytes(b"".join(by_line(records(lines=8))))
    unpacked, set_key = [], eccodes.codes_set
    monkeypatch.setattr(eccodes, "codes_set", lambda *call: (unpacked.append(call[1]), set_key(*call)))
    scn = scene(path)
    scn.load(scn.available_dataset_names())
    assert "unpack" not in unpacked
    assert_cube(scn, kelvins(8))
    assert len(scn["1"].chunks[0]) > 1
    assert [scn[name].values[7, 0] for name in ("latitude", "longitude")] == [-8.25, 110]
    assert unpacked.count("unpack") == 8


def test_a_rewritten_file_is_decoded_anew(path):
    words = records()
    assert_cube(scene(path, message(words, compressed=False)), kelvins())
    words[..., 20] = 30_000
    path.unlink()
    assert (get(scene(path, message(words, compressed=False)), "1") == 300).all()
