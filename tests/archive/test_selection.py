"""The box and the period."""

import datetime as dt
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import Structure

BEIJING = dt.timezone(dt.timedelta(hours=8))


@pytest.mark.parametrize(
    "value",
    [
        *("2024-07-01T06:00", "2024-07-01 06:00:00", "2024-07-01T06Z", "2024/7/1 6:00", "2024-07-01 06:00 UTC"),
        *("2024070106", "202407010600", "20240701_0600", 2024070106),
        *("2024-07-01T14:00+08:00", "2024-07-01T14:00+8", "2024-07-01 11:30 +0530", "2024-07-01T01-05"),
        dt.datetime(2024, 7, 1, 6),
        dt.datetime(2024, 7, 1, 14, tzinfo=BEIJING),
        np.datetime64("2024-07-01T06", "ns"),
        pd.Timestamp("2024-07-01 14:00", tz=BEIJING),
    ],
)
def test_a_time_comes_in_many_forms(value):
    assert Selection.parse(None, value, value)[1:] == (dt.datetime(2024, 7, 1, 6),) * 2


@pytest.mark.parametrize(
    ("value", "first", "after"),
    [
        ("2024-02-28", "2024-02-28", "2024-02-29"),
        ("20240228", "2024-02-28", "2024-02-29"),
        (dt.date(2024, 2, 28), "2024-02-28", "2024-02-29"),
        (np.datetime64("2024-02-28"), "2024-02-28", "2024-02-29"),
        ("2024-02-28+08:00", "2024-02-27T16:00", "2024-02-28T16:00"),
        ("2024-02", "2024-02-01", "2024-03-01"),
        ("2024", "2024-01-01", "2025-01-01"),
    ],
)
def test_a_date_means_all_of_it(value, first, after):
    _, start, end = Selection.parse(None, value, value)
    assert (start, end + dt.timedelta(microseconds=1)) == tuple(map(dt.datetime.fromisoformat, (first, after)))


@pytest.mark.parametrize(
    "value", ["", "today", "07/01/2024", "240701", "2024-13-01", "2024-07-01T25", "2024-07-01-06", "202407011", pd.NaT]
)
def test_what_is_no_time_is_refused(value):
    with pytest.raises(UsageError, match="is not a time"):
        Selection.parse(start=value)


def test_a_period_cannot_run_backwards():
    with pytest.raises(UsageError, match="after its end"):
        Selection.parse(start="2024-07-02", end="2024-07-01")


@pytest.mark.parametrize("structure", [Structure.IMAGE, Structure.SWATH, Structure.POINTS])
def test_only_swaths_count_by_their_end(structure):
    file = SimpleNamespace(start_time=dt.datetime(2024, 7, 1), end_time=dt.datetime(2024, 7, 2), structure=structure)
    assert Selection.parse(start="2024-07-02").includes(file) == (structure is Structure.SWATH)
    assert Selection.parse(end="2024-07-01T00:00").includes(file)
    assert not Selection.parse(end="2024-06-30").includes(file)


def test_a_box_has_a_name():
    assert Selection.parse("170,-10.5,-170,10").box_name == "170E10.5S-170W10N"
