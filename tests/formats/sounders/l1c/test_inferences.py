"""For each guess about a file, the file on which it would be wrong."""

import datetime as dt
import gzip

import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.formats import open_product
from tests.builders.sounder_l1c import FILL, READER, assert_cube, flat, get, kelvins, message, records, scene

NAME = b"FY3C".ljust(12)


def said(scn, name):
    return get(scn, name).attrs["assumptions"]


def test_a_sound_file_shows_its_inferences(path):
    text = said(scene(path, flat(records(), ">")), "1")
    for inference in ("140 bytes, big-endian", "13 channels of mwts-2, and 2 ext", "30 views", "satellite is FY-3D"):
        assert inference in text


@pytest.mark.parametrize(
    ("satellite", "year", "doubt"),
    [(523, 2015, "FY-3D was launched on 2017-11-14"), (520, 2024, "FY-3A had stopped"), (209, 2020, "does not carry")],
)
def test_an_impossible_satellite(path, encode, satellite, year, doubt):
    with pytest.warns(FormatWarning, match=f"{doubt}.*platform_name"):
        scene(path, encode(records(satellite, start=dt.datetime(year, 5, 1))))
    assert get(scene(path, platform_name="FY-3C"), "1").attrs["platform_name"] == "FY-3C"


def test_id_3_among_aapps_ids_may_be_metop_c(path):
    with pytest.warns(FormatWarning, match="Metop-B.*Metop-C in AAPP"):
        scene(path, flat(records(3, 10, 15)))
    assert "Metop-C" not in said(scene(path, flat(records(3, 10, 15, start=dt.datetime(2015, 1, 1)))), "1")


def test_a_name_that_contradicts_the_id(path):
    with pytest.warns(FormatWarning, match="FY-3C: the records name it; but its id 2 stands for FY-3B"):
        scene(path, flat(records(2, 32), name=NAME))


def test_more_channels_than_the_id_allows(path):
    with pytest.warns(FormatWarning, match="holds what look like brightness temperatures.*n_channels"):
        scene(path, flat(records(channels=15, extensions=0)))


def test_fewer_channels_than_the_id_allows(path):
    scn = scene(path, flat(records(channels=11)))
    with pytest.warns(FormatWarning, match="channel 12, channel 13 all NaN.*n_channels"):
        assert get(scn, "12").isnull().all()


def test_mwts_3_whose_last_channels_are_dead(path):
    words = records(524, 966, 17)
    words[..., 35:37] = FILL
    with pytest.warns(FormatWarning, match="17 channels.*but 15 channels of mwts-3 fit as well"):
        assert (get(scene(path, flat(words)), "cloud_area_fraction") == 37).all()


def test_cloud_cover_is_judged_by_every_record(path):
    words = records(lines=1500)
    words[..., [10, 33]] = 0
    words[-1, 7, 33] = 8050
    assert get(scene(path, flat(words)), "cloud_area_fraction").values[-1, 7] == 80.5


def test_cloud_cover_that_fits_neither_scale(path):
    words = records()
    words[0, 0, 33] = 8050
    with pytest.warns(FormatWarning, match="1 of its 90 values above 0 exceed 100.*cloud_cover_scale"):
        assert np.isnan(get(scene(path, flat(words)), "cloud_area_fraction").values[0, 0])


def test_a_fill_of_255_is_no_cloud_cover(path):
    words = records()
    words[1:, :, 33] = 255
    with pytest.warns(FormatWarning, match="cloud_area_fraction is NaN beyond 0 to 100"):
        np.testing.assert_array_equal(get(scene(path, flat(words)), "cloud_area_fraction")[:, 0], [37, np.nan, np.nan])


@pytest.mark.parametrize(
    ("ids", "mark", "altitude", "coding"),
    [
        ((523, 954, 13), 2, 800, "grapes"),
        ((523, 954, 13), 5, 0, "wmo"),
        ((209, 570, 15), 0, 800, "wmo"),
        ((209, 570, 15), 3, 0, "wmo"),
        ((209, 570, 15), 0, 0, "grapes"),
    ],
)
def test_surface_marks_are_tested_against_the_terrain(path, ids, mark, altitude, coding):
    words = records(*ids)
    words[..., 12:14] = mark, altitude
    assert get(scene(path, flat(words)), "surface_type").attrs["surface_coding"] == coding


def test_surface_marks_of_no_coding(path, encode):
    words = records()
    words[2, 29, 12] = 14
    with pytest.warns(FormatWarning, match="has no mark 14.*surface_coding"):
        get(scene(path, encode(words)), "surface_type")


def test_bufr_with_the_marks_of_a_flat_file(path):
    words = records()
    words[0, :4, 12] = 1, 2, 3, 5
    assert get(scene(path, message(words)), "surface_type").attrs["surface_coding"] == "fy3"


@pytest.mark.parametrize("stored", [832_000, 83_200, 832])
def test_satellite_altitude_in_any_unit(path, stored):
    words = records()
    words[..., 18] = stored
    assert (get(scene(path, flat(words)), "satellite_altitude") == 832_000).all()


def test_surface_altitude_in_centimetres(path):
    words = records()
    words[..., 13] = 123_400
    assert (get(scene(path, flat(words)), "surface_altitude") == 1234).all()


def test_a_monitoring_files_flags(path):
    words = records(3, 32)
    words[..., 19] = 0
    words[1, :, 19] = 16 << 2
    scn = scene(path, flat(words, name=NAME))
    flags = get(scn, "quality_flags")
    assert flags.attrs["flag_meanings"].split()[flags.attrs["flag_masks"].tolist().index(64)] == "channel_3_bad"
    assert "30 records are marked" in said(scn, "3")


def test_minus_9999_as_an_angle_or_a_fill(path):
    words = records(3, 32)
    words[0, :3, 11] = -10_020, -9999, -9980
    words[1, 1, 11] = -9999
    longitudes = get(scene(path, flat(words, name=NAME)), "longitude").values
    np.testing.assert_allclose(longitudes[:2, 1], [-99.99, np.nan], rtol=1e-6)
    words = records()
    words[1, 1, 14:16] = -9999
    assert np.isnan(get(scene(path, flat(words)), "sensor_azimuth_angle").values[1, 1])


def test_empty_datasets_say_why(path, encode):
    words = records()
    words[..., 24], words[..., 16] = 0, FILL
    words[:, :, 25] = FILL
    words[2, 29, 25] = 25_000
    scn = scene(path, encode(words))
    assert "leaves channel 5 all NaN" in said(scn, "5")
    assert "solar_zenith_angle" in said(scn, "solar_zenith_angle").partition("leaves")[2]
    assert "all NaN" not in said(scn, "6")


def test_temperatures_in_tenths(path, encode):
    words = records()
    words[..., 20:33] //= 10
    with pytest.warns(FormatWarning, match="no value there lies between 30 and 450 K"):
        assert get(scene(path, encode(words)), "1").isnull().all()


def test_a_visible_channel_is_no_temperature(path):
    words = records(209, 607, 20, 56)
    words[..., 39] = 1250
    with pytest.warns(FormatWarning, match="channel 20 .* measures sunlight"):
        assert (get(scene(path, flat(words)), "20") == 12.5).all()


def test_two_months_in_one_file(path, encode):
    with pytest.warns(FormatWarning, match="90 records .* may be data of another month"):
        scene(path, encode(np.concatenate([records(lines=4), records(start=dt.datetime(2020, 8, 1))])))


def test_width_by_the_zenith_angles(path, encode):
    """The first 30 of 90 views end a third of the way across the scan."""
    words = records()
    words[..., 14] = 100 * np.degrees(np.arcsin(1.13 * np.sin(np.radians(49.5 - 1.1124 * np.arange(30)))))
    assert get(scene(path, encode(words)), "1").shape == (3, 90)
    assert get(scene(path, n_views=30), "1").shape == (3, 30)


@pytest.mark.parametrize("views", [slice(0, 31), slice(40, 43), slice(0, 90)])
def test_width_whichever_views_are_held(path, encode, views):
    expected = np.full((3, 90, 13), np.nan, np.float32)
    expected[:, views] = kelvins(views=90)[:, views]
    assert_cube(scene(path, encode(records(views=90)[:, views])), expected)


@pytest.mark.parametrize("by_channel", [{"channelNumber": np.nan}, {"channelNumber": np.arange(6, 15)}])
def test_bufr_channels_that_are_not_the_instruments_have_no_frequency(path, by_channel):
    data = get(scene(path, message(records(channels=9), 9, by_channel=by_channel)), "6")
    assert not [key for key in data.attrs if key.startswith("frequency")]


def test_the_files_wavelength_outranks_the_table(path):
    content = message(records(), by_channel={"satelliteChannelWavelength": 0.299792458 / 89})
    assert get(scene(path, content), "1").attrs["frequency_range"].central == 89


def test_parts_of_a_bufr_file(path):
    path.write_bytes(message(records()) + message(records(522, 953, 15, 98), 15))
    parts = open_product(path).parts()
    assert parts == [
        {"platform_name": "FY-3D", "instrument": "mwts-2"},
        {"platform_name": "FY-3C", "instrument": "mwhs-2"},
    ]
    assert open_product(path, **parts[1]).parts() == [{}]


def test_zeros_after_a_sound_start_are_refused_early(path, encode):
    path.write_bytes(gzip.compress(encode(records())) + 500 * gzip.compress(bytes(2**23), 1))
    with pytest.raises(FormatError, match="give way to zeros"):
        Scene(reader=READER, filenames=[path])
