"""Quality words, and the values that they condemn."""

import numpy as np
import pytest

from tests.builders.atovs import KINDS, File

LEVEL_1C = ["hirs", "amsua", "amsub"]


def missing(data):
    return np.argwhere(np.isnan(data.values)).tolist()


def missing_lines(data):
    gaps = np.isnan(data.values)
    assert (gaps.any(axis=1) == gaps.all(axis=1)).all()
    return np.flatnonzero(gaps[:, 0]).tolist()


def raised(data, *index):
    pairs = zip(data.attrs["flag_masks"], data.attrs["flag_meanings"].split(), strict=True)
    return {meaning for mask, meaning in pairs if data.values[index] & mask}


@pytest.mark.parametrize(("kind", "order"), list(zip(KINDS, "><><>", strict=True)))
def test_meanings(read, kind, order):
    file, spec = File(kind), KINDS[kind]
    file.put(spec.quality, [1 << 31 | 1 << 25, 1 << 23 | 1 << 3], line=1)
    file.put(spec.view_flags + spec.views - 1, 1 << 30 | 1 << 2, line=1)
    if kind != "1d":
        file.put(spec.quality + 1 + len(spec.channels), 1 << 5 | 1, line=1)
    names = ["quality_flags", "scan_quality_flags", "view_quality_flags"]
    scene = read(file, [*names, "preprocessing_flags" if kind == "1d" else "channel_quality_flags"], order)
    assert raised(scene["quality_flags"], 1) == {"unusable", "status_changed"}
    assert raised(scene["scan_quality_flags"], 1) == {"time_bad_but_inferable", "location_questionable_antenna"}
    assert raised(scene["view_quality_flags"], 1, -1) == {
        "secondary_calibration",
        f"channel_{spec.channels[1]}_unreasonable",
    }
    if kind != "1d":
        assert raised(scene["channel_quality_flags"], 1, -1) == {"no_good_blackbody_counts", "some_bad_thermometers"}
    for data in scene:
        if "flag_masks" in data.attrs:
            assert data.dtype == data.values.dtype == data.attrs["flag_masks"].dtype


@pytest.mark.parametrize("kind", [*LEVEL_1C, "1d"])
@pytest.mark.parametrize(("word", "uncalibrated", "unlocated"), [(0, [28, 31], [27]), (1, [10, 13, 15], [7])])
def test_each_bit_of_a_line(read, kind, word, uncalibrated, unlocated):
    spec = KINDS[kind]
    file = File(kind, lines=32).put(spec.quality + word, 1 << np.arange(32))
    names = [spec.channels[0], "longitude", "latitude", "sensor_zenith_angle"]
    scene, kept = read(file, names), read(file, names, keep_flagged=True)
    assert [missing_lines(scene[name]) for name in names] == [uncalibrated, unlocated, unlocated, unlocated]
    assert not any(missing(kept[name]) for name in names)


@pytest.mark.parametrize("kind", LEVEL_1C)
def test_each_bit_of_a_channel(read, kind):
    spec = KINDS[kind]
    file, names = File(kind).put(spec.quality + 3, 1 << np.arange(6)), spec.channels[:3]
    scene = read(file, names)
    assert [missing_lines(scene[name]) for name in names] == [[], [3, 4, 5], []]
    assert not missing(read(file, names, keep_flagged=True)[names[1]])


@pytest.mark.parametrize("kind", [*LEVEL_1C, "1d"])
def test_each_bit_of_a_view(read, kind):
    spec = KINDS[kind]
    file = File(kind, lines=32).put(spec.view_flags + 4, 1 << np.arange(32))
    scene = read(file, spec.channels)
    for bit, name in enumerate(spec.channels, 1):
        # In level 1D, bit 0 says only that some channel is missing, and no bit is about AMSU.
        expected = [[0, 4], [bit, 4]] if kind != "1d" else [[bit, 4]] if bit <= 20 else []
        assert missing(scene[name]) == expected
    assert not missing(read(file, spec.channels[:1], keep_flagged=True)[spec.channels[0]])


def test_secondary_calibration_rescues_a_view(read):
    file = File("amsua").put(6, 1 << 13, line=2).put(659 + 7, 1 << 30, line=2)
    assert missing(read(file, ["1"])["1"]) == [[2, view] for view in range(30) if view != 7]


def test_each_bit_of_the_preprocessing(read):
    file = File("1d", lines=32).put(3488 + 7 * 4, 1 << np.arange(32))
    scene = read(file, ["hirs_1", "amsua_15", "amsub_16", "preprocessing_flags"])
    assert [missing(scene[name]) for name in ("hirs_1", "amsua_15", "amsub_16")] == [[], [[0, 4]], [[0, 4], [28, 4]]]
    flags = scene["preprocessing_flags"].compute()
    assert [bit for bit in range(32) if raised(flags, bit, 4)] == [0, 1, 2, 3, *range(22, 32)]
    assert raised(flags, 24, 4) == {"grody_light_rain"}


def test_level_1d_keeps_amsu_where_hirs_is_uncalibrated(read):
    scene = read(File("1d").put(5, 1 << 28, line=1).put(5, 1 << 31, line=2), ["hirs_8", "amsua_1"])
    assert (missing_lines(scene["hirs_8"]), missing_lines(scene["amsua_1"])) == ([1, 2], [2])
