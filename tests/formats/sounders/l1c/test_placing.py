"""From records to the grid of lines and views, in every encoding."""

import datetime as dt

import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.sounder_l1c import FILL, START, flat, get, kelvins, records, scene

pytestmark = pytest.mark.usefixtures("small_tasks")


def assert_placed(scn, expected):
    """All channels are placed alike, so the last stands for them."""
    np.testing.assert_array_equal(get(scn, "13").values, expected[..., 12], strict=True)


@pytest.mark.parametrize("encode", ["flat", "compressed", "uncompressed"], indirect=True)
def test_gaps(path, encode):
    kept = np.random.default_rng(0).random((8, 30)) > 0.3
    kept[0, 0] = kept[3] = kept[:, 29] = False
    scn = scene(path, encode(records(lines=8)[kept]))
    assert_placed(scn, np.delete(np.where(kept[..., None], kelvins(8), np.nan), 3, axis=0))
    assert get(scn, "scan_line_number").values.tolist() == [1, 2, 3, 5, 6, 7, 8]
    np.testing.assert_array_equal(get(scn, "surface_type") == 255, ~np.delete(kept, 3, axis=0))
    assert ((scn["13"]["acq_time"].values - np.datetime64(START)) / np.timedelta64(8, "s")).tolist()[2:4] == [2, 4]


@pytest.mark.parametrize("numbers", [[1, 2, 3, 1, 2, 3], [1, 2, 2, 2, 3, 4], [7] * 6, [6, 5, 4, 3, 2, 1], [FILL] * 6])
def test_repeated_line_numbers(path, encode, numbers):
    words = records(lines=6)
    words[..., 2] = np.array(numbers)[:, None]
    scn = scene(path, encode(words))
    assert_placed(scn, kelvins(6))
    assert get(scn, "scan_line_number").values.tolist() == numbers


def test_line_stored_twice(path, encode):
    assert_placed(scene(path, encode(records()[[0, 1, 1, 2]])), kelvins()[[0, 1, 1, 2]])


@pytest.mark.parametrize("order", ["shuffled", "by view", "backwards", "views backwards"])
def test_records_out_of_order(path, encode, order):
    words = records(lines=8)
    stored = {
        "shuffled": np.random.default_rng(1).permutation(words.reshape(240, -1)),
        "by view": words.swapaxes(0, 1),
        "backwards": words[::-1, ::-1],
        "views backwards": words[:, ::-1],
    }
    assert_placed(scene(path, encode(stored[order])), kelvins(8))


def test_shuffled_orbits_that_share_their_line_numbers(path, encode):
    words = np.concatenate([records(), records(start=START + dt.timedelta(minutes=101))])
    words[3:, :, 20:33] = np.rint(100 * kelvins(6)[3:])
    assert_placed(scene(path, encode(np.random.default_rng(2).permutation(words.reshape(180, -1)))), kelvins(6))


@pytest.mark.parametrize("seed", range(4))
def test_no_record_is_lost(path, seed):
    random = np.random.default_rng(seed)
    words = records(lines=12).reshape(360, -1)
    words[:, 20] = 20_000 + np.arange(360)
    words[:, 2] = np.repeat(random.integers(1, 5, 12), 30)
    pieces = np.split(words, np.sort(random.integers(1, 360, 9)))
    stored = np.concatenate([pieces[index] for index in random.integers(0, 10, 12)])
    values = get(scene(path, flat(stored)), "1").values
    _, columns = found = np.nonzero(np.isfinite(values))
    placed = zip(np.rint(100 * values[found]).tolist(), (columns + 1).tolist(), strict=True)
    assert sorted(placed) == sorted(map(tuple, stored[:, [20, 3]].tolist()))


def test_views_counted_from_zero(path, encode):
    words = records()
    words[..., 3] -= 1
    assert_placed(scene(path, encode(words)), kelvins())


def test_view_without_a_number(path, encode):
    words, expected = records(), kelvins()
    words[1, 4, 3], expected[1, 4] = FILL, np.nan
    with pytest.warns(FormatWarning, match="leaving out 1 records whose view number"):
        assert_placed(scene(path, encode(words)), expected)


@pytest.mark.parametrize(("word", "stored"), [(4, FILL), (4, 2007), (5, 13), (6, 0), (9, 62)])
def test_line_with_a_bad_time(path, encode, word, stored):
    words = records(lines=5)
    words[2, :, word] = stored
    scn = scene(path, encode(words))
    assert np.isfinite(get(scn, "13")).all()
    assert np.flatnonzero(np.isnat(scn["13"]["acq_time"].values)).tolist() == [2]
    assert (scn.start_time, scn.end_time) == (START, START + dt.timedelta(seconds=32))


def test_view_with_a_bad_time_has_no_offset(path, encode):
    words = records()
    words[1, 4, 4] = 2007
    assert np.argwhere(np.isnan(get(scene(path, encode(words)), "time_offset").values)).tolist() == [[1, 4]]


def test_times_within_a_line_at_new_year(path, encode):
    words = records(start=dt.datetime(2020, 12, 31, 23, 59, 43))
    words[2, 15:, 4:10] = 2021, 1, 1, 0, 0, 2
    scn = scene(path, encode(words))
    assert get(scn, "time_offset").values[2, 14:16].tolist() == [0, 3]
    assert scn.end_time == dt.datetime(2021, 1, 1, 0, 0, 2)


@pytest.mark.parametrize(("word", "complaint"), [(3, "view number"), (4, "time")])
def test_nothing_to_place_by(path, encode, word, complaint):
    words = records()
    words[..., word] = FILL
    with pytest.raises(FormatError, match=f"no record .* possible {complaint}"):
        scene(path, encode(words))
