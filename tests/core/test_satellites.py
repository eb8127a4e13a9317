"""The spelling of satellites."""

import pytest

from satpy_nsmc.core.satellites import given_satellite, spell_satellite


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("fy3d", "FY-3D"),
        ("FY 1C", "FY-1C"),
        ("FY3RM1", "FY-3RM-1"),
        ("N18", "NOAA-18"),
        ("noaa_9", "NOAA-9"),
        ("NOAA09", "NOAA-9"),
        ("MP02", "Metop-A"),
        ("SNPP", "Suomi-NPP"),
        ("Sputnik", None),
    ],
)
def test_spellings(text, name):
    assert spell_satellite(text) == name
    assert given_satellite(text) == (name or text)
