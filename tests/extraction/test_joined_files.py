"""The tiles of one time, and the granules of one swath, give what a single file would."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
import shapely

from satpy_nsmc import extract
from satpy_nsmc.archive import slots
from satpy_nsmc.core.errors import FormatWarning
from tests.builders import awx
from tests.builders import sounder_l1c as sounder

TBB = "brightness_temperature"


def test_a_region_across_two_tiles(cases, regions):
    table = extract(sorted(cases.glob("awx/tile_*")), regions=regions(both=shapely.box(108.5, 32, 118, 38)))
    assert table[f"{TBB}_count"].tolist() == [70]
    assert table[f"{TBB}_mean"][0] == pytest.approx(274)


def tile(path, west, north, values):
    """Write 4 by 40 cells of half a degree. The value 9 marks a missing one."""
    bounds = tuple(round(100 * edge) for edge in (north, west, north - 1.5, west + 19.5))
    return awx.grid(path, np.broadcast_to(values, (4, 40)).astype("i2"), {79: bounds, 97: (1, 9)})


def test_stations_between_tiles_and_places_where_a_tile_is_missing(tmp_path, regions):
    corners = [(100, 50, 200), (120, 50, 220), (100, 48, 240)]
    files = [tile(tmp_path / f"{value}.AWX", west, north, value) for west, north, value in corners]
    with pytest.warns(FormatWarning, match="no file covers 1 of the 3 stations: 3"):
        table = extract(files, [(119.6, 49.5), (125, 48.4), (125, 47)], method="bilinear")
    np.testing.assert_allclose(table[TBB], [204, 220, np.nan])
    with pytest.warns(FormatWarning, match="these regions count only as far as the grid reaches: corner$"):
        table = extract(files, regions=regions(corner=shapely.box(119.4, 47.9, 120.1, 48.6)))
    assert table[[f"{TBB}_{each}" for each in ("count", "min", "max")]].values.tolist() == [[3, 200, 240]]


def test_tiles_that_share_their_border_are_no_duplicates(tmp_path, regions):
    files = [tile(tmp_path / "a.AWX", 100, 50, 200), tile(tmp_path / "b.AWX", 119.5, 50, 230)]
    table = extract(files, regions=regions(joint=shapely.box(119, 49.9, 120, 50.1)))
    assert table[[f"{TBB}_count", f"{TBB}_mean"]].values.tolist() == [[3, 210]]


def test_a_duplicate_is_named_and_fills_the_gaps_of_the_first(tmp_path):
    files = [tile(tmp_path / "a.AWX", 100, 50, [200, 9] * 20), tile(tmp_path / "b.AWX", 100, 50, 250)]
    with pytest.warns(FormatWarning, match=r"b\.AWX: a duplicate of .*a\.AWX") as caught:
        assert extract(files, [(100, 50), (100.5, 50)])[TBB].tolist() == [200, 250]
    assert len(caught) == 1


def test_of_two_duplicates_the_one_that_is_given_first_wins(tmp_path):
    files = [tile(tmp_path / "z.AWX", 100, 50, 250), tile(tmp_path / "a.AWX", 100, 50, 200)]
    with pytest.warns(FormatWarning, match=r"a\.AWX: a duplicate of .*z\.AWX"):
        assert extract(files, [(110, 49)])[TBB].tolist() == [250]


@pytest.mark.parametrize("wests", [(170, -170), (-170, 170), (150, 170)])
def test_tiles_are_joined_where_one_crosses_180_degrees(tmp_path, regions, wests):
    files = [tile(tmp_path / f"{number}.AWX", west, 50, 200 + 50 * number) for number, west in enumerate(wests)]
    joint = max(west % 360 for west in wests)
    table = extract(files, regions=regions(both=shapely.box(joint - 5, 48.4, joint + 4.6, 50.1)))
    assert table[[f"{TBB}_count", f"{TBB}_mean"]].values.tolist() == [[80, 225]]


def test_a_dataset_that_no_file_has_costs_no_other(tmp_path):
    with pytest.warns(FormatWarning, match="no dataset 'IR9'"):
        table = extract(tile(tmp_path / "a.AWX", 100, 50, 200), [(110, 49)], datasets=[TBB, "IR9"], on_error="warn")
    assert table[TBB].tolist() == [200]


def test_unlike_grids_of_one_time_each_give_their_places(tmp_path):
    files = [tile(tmp_path / "a.AWX", 100, 50, 200), tile(tmp_path / "b.AWX", 130.25, 50, 250)]
    assert extract(files, [(101, 50), (131, 50)])[TBB].tolist() == [200, 250]


def test_a_bad_tile_loses_no_other(tmp_path):
    files = [tile(tmp_path / "a.AWX", 100, 50, 200), tile(tmp_path / "b.AWX", 120, 50, 250)]
    files[0].write_bytes(files[0].read_bytes()[:-9])
    with pytest.warns(FormatWarning, match=r"a\.AWX: cut short"):
        assert extract(files, [(121, 50)], on_error="warn")[TBB].tolist() == [250]


@pytest.fixture(params=["one slot", "split"])
def granules(request, monkeypatch, tmp_path):
    """Write ranges of the 24 lines of a swath. Line n lies at 10 S + n/4 degrees, and view m at 110 E + m/5."""
    if request.param == "split":
        monkeypatch.setattr(slots, "LONGEST_SWATH", dt.timedelta(seconds=100))

    def write(*ranges, words=None):
        words = sounder.records(lines=24) if words is None else words
        paths = [tmp_path / f"{start}-{stop}.l1c" for start, stop in ranges]
        for path, (start, stop) in zip(paths, ranges, strict=True):
            path.write_bytes(sounder.flat(words[start:stop]))
        return paths

    return write


@pytest.mark.parametrize("method", ["nearest", "bilinear", "mean"])
@pytest.mark.parametrize("second", [12, 9], ids=["abutting", "repeating"])
def test_stations_at_the_joint_of_two_granules(granules, method, second):
    """The lines are further apart at the joint, so that the last of one and the first of the next leave a gap."""
    words = sounder.records(lines=24)
    words[12:, :, 10] += 10
    stations = [(112.03, lat) for lat in (-7.7, -7.45, -7.11, -7.04, -6.7)]
    table = extract(granules((0, 12), (second, 24), words=words), stations, datasets="1", method=method)
    pd.testing.assert_frame_equal(table, extract(granules((0, 24), words=words), stations, datasets="1", method=method))
    lines = np.array([9, 10, 11, 12, 13])
    assert table["time"].tolist() == [sounder.START + dt.timedelta(seconds=8 * int(line)) for line in lines]
    if method == "nearest":
        np.testing.assert_array_equal(table["1"], sounder.kelvins(24)[lines, 10, 0])


def test_repeated_lines_count_once_in_a_region(granules, regions, request):
    shapes = {"across": shapely.box(110.9, -8.1, 111.5, -6.4), "repeated": shapely.box(110.9, -7.6, 111.5, -7.2)}
    table = extract(granules((0, 12), (9, 24)), regions=regions(**shapes), datasets="1")
    counts = table.groupby("name")["1_count"].agg(list).to_dict()
    is_split = request.node.callspec.id == "split"
    assert counts == {"across": [12, 9] if is_split else [21], "repeated": [6]}


def test_a_line_that_real_bulletins_split_keeps_each_view(samples, tmp_path, regions):
    """Messages of 128 views end in the middle of AMSU-A's lines of 30."""
    pieces = (samples / "wmo-bufr" / "amsa_55.bufr").read_bytes().split(b"BUFR")[1:4]
    messages = [b"BUFR" + piece for piece in pieces]
    (whole := tmp_path / "whole").write_bytes(b"".join(messages))
    (first := tmp_path / "first").write_bytes(messages[0])
    (later := tmp_path / "later").write_bytes(b"".join(messages[1:]))
    earth = regions(earth=shapely.box(-180, -89, 180, 89))
    table = extract([first, later], regions=earth, datasets="2")
    pd.testing.assert_frame_equal(table, extract(whole, regions=earth, datasets="2"))
    assert table["2_count"].tolist() == [384]


def test_a_line_that_the_first_granule_has_only_in_part_comes_from_the_second(granules, regions):
    first, second = granules((0, 12), (11, 24))
    first.write_bytes(sounder.flat(sounder.records(lines=12).reshape(1, 12 * 30, -1)[:, :-10]))
    table = extract([first, second], regions=regions(all=shapely.box(100, -20, 130, 10)), datasets="1")
    assert table["1_count"].sum() == 24 * 30
