"""The tables of instruments."""

import pytest

from satpy_nsmc.formats.sounders.instruments import CARRIERS, INSTRUMENTS, WMO_INSTRUMENTS, as_flown, instrument_named


def test_every_instrument_has_a_number_and_a_satellite():
    assert INSTRUMENTS.keys() == WMO_INSTRUMENTS.keys() == CARRIERS.keys()


@pytest.mark.parametrize(
    ("text", "name"),
    [("MWRI", "mwri"), ("MWRI-1", "mwri"), ("MWRI-II", "mwri-2"), ("MWTS", "mwts-1"), ("HIRAS-II", "hiras-2")],
)
def test_spellings(text, name):
    assert instrument_named(text).name == name


@pytest.mark.parametrize(
    ("platform", "name", "channels", "widths"),
    [
        ("FY-3C", "mwri", 10, [254, 266, 240]),
        ("FY-3D", "mwri", 10, [266, 254]),
        ("FY-3H", "mwri-2", 22, [520]),
        ("FY-3G", "mwri-rm", 26, [492]),
        ("FY-3D", "mwts-2", 13, [30, 90]),
        ("FY-3F", "mwts-3", 17, [30, 98]),
    ],
)
def test_models(platform, name, channels, widths):
    model = as_flown(INSTRUMENTS[name], platform)
    assert platform in CARRIERS[name]
    assert (model.name, model.channels, model.widths) == (name, channels, widths)


def test_atms_polarizations():
    bands = INSTRUMENTS["atms"].bands
    assert [number for number, band in enumerate(bands, 1) if band["polarization"] == "QV"] == [1, 2, 16]
