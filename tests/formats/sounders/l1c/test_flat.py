"""The flat records of table 1, and their older relatives."""

import datetime as dt

import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.sounder_l1c import (
    CONSTANTS,
    EXTENSIONS,
    FILL,
    START,
    assert_cube,
    channel_names,
    flat,
    get,
    hundredths,
    kelvins,
    records,
    scene,
)

TABLE_A1 = [
    (784, 420, 2378, 90, "Aqua", "airs"),
    (206, 570, 15, 30, "NOAA-15", "amsua"),
    (207, 574, 5, 90, "NOAA-16", "amsub"),
    (223, 203, 5, 90, "NOAA-19", "mhs"),
    (208, 606, 20, 56, "NOAA-17", "hirs-3"),
    (4, 607, 20, 56, "Metop-A", "hirs-4"),
    (3, 221, 8461, 30, "Metop-B", "iasi"),
    (224, 621, 22, 96, "Suomi-NPP", "atms"),
    (225, 620, 1305, 32, "NOAA-20", "cris"),
    (520, 31, 26, 56, "FY-3A", "iras"),
    (523, 955, 1370, 58, "FY-3D", "hiras"),
    (521, 33, 5, 98, "FY-3B", "mwhs-1"),
    (522, 953, 15, 98, "FY-3C", "mwhs-2"),
    (521, 32, 4, 15, "FY-3B", "mwts-1"),
    (523, 954, 13, 30, "FY-3D", "mwts-2"),
    (524, 966, 15, 30, "FY-3E", "mwts-3"),
    (525, 43, 10, 254, "FY-3F", "mwri"),
]
WMO_NUMBERS = [
    (520, 933, 26, 56, "FY-3A", "iras"),
    (520, 934, 4, 15, "FY-3A", "mwts-1"),
    (520, 936, 5, 98, "FY-3A", "mwhs-1"),
    (526, 938, 10, 254, "FY-3G", "mwri"),
    (523, 985, 10, 266, "FY-3D", "mwri"),
    (525, 986, 22, 520, "FY-3F", "mwri-2"),
    (526, 987, 26, 492, "FY-3G", "mwri-rm"),
    (524, 983, 40, 252, "FY-3E", "hiras-2"),
    (24, 231, 40, 20, "Metop-D", "iasi-ng"),
    (205, 605, 20, 56, "NOAA-14", "hirs-2"),
    (805, 621, 22, 96, "NOAA-22", "atms"),
    (806, 621, 22, 96, "NOAA-23", "atms"),
]


def check(scn, channels, views, platform, sensor, lines=2):
    assert channel_names(scn) == [str(number) for number in range(1, channels + 1)]
    for number in (1, channels):
        data = get(scn, str(number))
        np.testing.assert_array_equal(data, kelvins(lines, views, channels)[..., number - 1], strict=True)
    assert (data.attrs["platform_name"], data.attrs["sensor"], data.attrs["units"]) == (platform, sensor, "K")


@pytest.mark.parametrize(("satellite", "instrument", "channels", "views", "platform", "sensor"), TABLE_A1 + WMO_NUMBERS)
def test_every_instrument(path, satellite, instrument, channels, views, platform, sensor):
    scn = scene(path, flat(records(satellite, instrument, channels, views, lines=2)))
    check(scn, channels, views, platform, sensor)
    assert (get(scn, "rain_flag") == 1).all()


@pytest.mark.parametrize(
    ("channels", "views", "platform", "given", "sensor"),
    [
        pytest.param(16920, 20, "Metop-SG-A1", "IASI-NG", "iasi-ng", marks=pytest.mark.slow),
        (10, 254, "FY-3RM-1", "MWRI", "mwri"),
    ],
)
def test_instruments_without_a_number(path, channels, views, platform, given, sensor):
    content = flat(records(FILL, FILL, channels, views, lines=1))
    with pytest.raises(FormatError, match=r"orbit\.l1c: the instrument id is missing.*'instrument'"):
        scene(path, content)
    with pytest.raises(FormatError, match=r"the satellite id is .*'platform_name'"):
        scene(path, instrument=given)
    check(scene(path, instrument=given, platform_name=platform), channels, views, platform, sensor, lines=1)


@pytest.mark.parametrize(("order", "extensions"), [("<", 0), (">", 1), ("<", 2), (">", 5), ("<", 8), (">", 8)])
def test_every_field(path, order, extensions):
    scn = scene(path, flat(records(extensions=extensions), order))
    expected = CONSTANTS | {"quality_flags": 6} | {name: value for name, _, value in EXTENSIONS[:extensions]}
    others = {"longitude", "latitude", "scan_line_number", "time_offset", *channel_names(scn)}
    assert set(scn.available_dataset_names()) == {*expected, *others}
    scn.load(list(expected))
    assert {name: np.unique(scn[name]).item() for name in expected} == expected
    assert_cube(scn, kelvins())
    lons, lats = scn["1"].attrs["area"].get_lonlats()
    np.testing.assert_allclose([lons[2, 29], lats[2, 29]], [115.8, -9.5])
    assert (scn.start_time, scn.end_time) == (START, START + dt.timedelta(seconds=16))


def test_fields_beyond_the_standards(path):
    scn = scene(path, flat(records(extensions=10)))
    assert [get(scn, name).values[0, 0] for name in ("surface_emissivity", "field_30", "field_31")] == [93, 71, 72]


@pytest.mark.parametrize("extensions", [0, 2, 4, 8])
@pytest.mark.parametrize("channels", [15, 17])
def test_mwts_3_as_planned_and_as_flown(path, channels, extensions):
    scn = scene(path, flat(records(524, 966, channels, extensions=extensions)))
    assert_cube(scn, kelvins(channels=channels))
    assert ("frequency_range" in scn["1"].attrs) == (channels == 17)


def test_missing_values(path):
    words = records(extensions=8)
    words[1, 2, 10:] = FILL
    scn = scene(path, flat(words))
    names = [name for name in scn.available_dataset_names() if name not in ("scan_line_number", "time_offset")]
    scn.load(names)
    for name in names:
        data = scn[name].values
        missing = data == scn[name].attrs["_FillValue"] if data.dtype.kind in "iu" else np.isnan(data)
        assert np.argwhere(missing).tolist() == [[1, 2]], name


@pytest.mark.parametrize(
    ("word", "name", "stored", "value"),
    [
        (15, "sensor_azimuth_angle", -9000, 270),
        (17, "solar_azimuth_angle", -9999, 260.01),
        (11, "longitude", 35_000, -10),
        (11, "longitude", -9999, -99.99),
        (10, "latitude", 9500, np.nan),
        (20, "1", 0, np.nan),
        (20, "1", -9999, np.nan),
    ],
)
def test_ranges(path, word, name, stored, value):
    words = records()
    words[1, 2, word] = stored
    np.testing.assert_allclose(get(scene(path, flat(words)), name)[1, 2], value, rtol=1e-6)


@pytest.mark.parametrize(
    ("satellite", "marks", "option", "coding", "meaning_of_2"),
    [
        (522, [1, 2, 3, 5], None, "fy3", "inland_water"),
        (522, [0, 1, 2, 3], None, "grapes", "land"),
        (209, [1, 2, 3, 3], None, "grapes", "land"),
        (523, [0, 2, 5, 6], None, "wmo", "near_coast"),
        (522, [1, 2, 3, 5], "wmo", "wmo", "near_coast"),
    ],
)
def test_surface_codings(path, satellite, marks, option, coding, meaning_of_2):
    words = records(satellite, *((570, 15) if satellite == 209 else ()))
    words[0, :4, 12] = marks
    data = get(scene(path, flat(words), surface_coding=option), "surface_type")
    meanings = dict(zip(data.attrs["flag_values"].tolist(), data.attrs["flag_meanings"].split(), strict=True))
    assert (data.values[0, :4].tolist(), data.attrs["surface_coding"], meanings[2]) == (marks, coding, meaning_of_2)


@pytest.mark.parametrize(("stored", "option", "percent"), [(80, None, 80), (8050, None, 80.5), (50, 100, 0.5)])
def test_cloud_cover_in_either_scale(path, stored, option, percent):
    words = records()
    words[..., 33] = 0
    words[1, :, 33] = stored
    data = get(scene(path, flat(words), cloud_cover_scale=option), "cloud_area_fraction")
    assert data.values[:, 0].tolist() == [0, percent, 0]


@pytest.mark.parametrize("extensions", range(9))
def test_hyperspectral_selection(path, extensions):
    scn = scene(path, flat(records(523, 955, 77, 58, 2, extensions)))
    check(scn, 77, 58, "FY-3D", "hiras")
    assert "wavelength" not in scn["77"].attrs


def test_ambiguous_selection_asks(path):
    words = records(523, 955, 77, 58, 2)
    words[..., -2:] = FILL
    with pytest.raises(FormatError, match=r"79 words.* 77 to 79 may be channels.*'n_channels'"):
        scene(path, flat(words))
    check(scene(path, n_channels=77), 77, 58, "FY-3D", "hiras")


def test_channel_numbers_name_a_selection(path):
    scn = scene(path, flat(records(4, 221, 3)), channel_numbers=[1421, 16, 38])
    assert channel_names(scn) == ["16", "38", "1421"]
    np.testing.assert_array_equal(get(scn, "1421"), kelvins()[..., 0])
    assert scn["1421"].attrs["wavelength"].central == 10  # 645 + 1420 / 4 = 1000 cm-1


@pytest.mark.parametrize(
    ("satellite", "instrument", "channels", "views", "platform", "sensor"),
    [
        (16, 5, 20, 56, "NOAA-16", "hirs-3"),
        (19, 5, 20, 56, "NOAA-19", "hirs-4"),
        (18, 10, 15, 30, "NOAA-18", "amsua"),
        (15, 11, 5, 90, "NOAA-15", "amsub"),
        (18, 12, 5, 90, "NOAA-18", "mhs"),
        (4, 221, 502, 30, "Metop-A", "iasi"),
    ],
)
def test_edition_of_2011(path, satellite, instrument, channels, views, platform, sensor):
    content = flat(records(satellite, instrument, channels, views, 2, extensions=0), ">")
    check(scene(path, content), channels, views, platform, sensor)


@pytest.mark.parametrize(
    ("satellite", "instrument", "channels", "views", "platform", "sensor"),
    [
        (1, 30, 26, 56, "FY-3A", "iras"),
        (2, 31, 5, 98, "FY-3B", "mwhs-1"),
        (3, 31, 15, 98, "FY-3C", "mwhs-2"),
        (2, 32, 4, 15, "FY-3B", "mwts-1"),
        (3, 32, 13, 30, "FY-3C", "mwts-2"),
        (3, 33, 10, 254, "FY-3C", "mwri"),
    ],
)
def test_monitoring_files(path, satellite, instrument, channels, views, platform, sensor):
    order = "<" if satellite == 3 else ">"
    words = records(satellite, instrument, channels, views, 2)
    words[0, 1, [10, 11, 15, 21, -2]] = -9999
    scn = scene(path, flat(words, order, platform.encode().ljust(12)))
    check(scn, channels, views, platform, sensor)
    for name in ("latitude", "longitude", "sensor_azimuth_angle", "2", "cloud_area_fraction"):
        assert np.argwhere(np.isnan(get(scn, name).values)).tolist() == [[0, 1]], name


@pytest.mark.parametrize(("text", "platform"), [(b"NA18", "NOAA-18"), (b"MP02", "Metop-A")])
def test_satellite_spelt_as_in_table_a1(path, text, platform):
    content = flat(records(int.from_bytes(text, "big"), 570, 15), ">")
    assert get(scene(path, content), "1").attrs["platform_name"] == platform


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"n_channels": 0}, "n_channels is 0"),
        ({"n_channels": 16}, "n_channels is 16, but its records have 15 words"),
        ({"n_channels": 2, "channel_numbers": [1, 2, 3]}, "channel_numbers lists 3"),
        ({"channel_numbers": [1, 1]}, "different whole numbers"),
        ({"instrument": "sonar"}, "choose from .*mwts-2"),
        ({"surface_coding": "igbp"}, "choose from fy3, grapes, wmo"),
        ({"cloud_cover_scale": 10}, "choose from 1, 100"),
    ],
)
def test_impossible_options(path, options, complaint):
    with pytest.raises(ValueError, match=complaint):
        scene(path, flat(records()), **options)


@pytest.mark.parametrize("channels", [9, 30])
def test_records_that_do_not_fit_their_instrument(path, channels):
    with pytest.raises(FormatError, match=r"do not fit the channels of mwts-2.*'n_channels'"):
        scene(path, flat(records(channels=channels, extensions=0)))
    assert_cube(scene(path, n_channels=channels), kelvins(channels=channels))


@pytest.mark.parametrize(("whole", "left"), [(65, 1), (65, 72), (1, 100), (1, 20), (1, 9)])
def test_cut_short(path, whole, left):
    with pytest.warns(FormatWarning, match=f"cut short: reading its {whole} whole records") as caught:
        scn = scene(path, flat(records())[: 140 * whole + left])
    expected = kelvins()
    expected.reshape(90, 13)[whole:] = np.nan
    assert_cube(scn, expected[: 1 + whole // 30])
    assert len(caught) == 1


def test_one_record(path):
    data = get(scene(path, flat(records()[0, 4])), "13").values
    assert (data.shape, data[0, 4], np.isfinite(data).sum()) == ((1, 30), kelvins()[0, 4, 12], 1)


@pytest.mark.parametrize("size", [20, 60, 102])
def test_less_than_a_record(path, size):
    with pytest.raises(FormatError, match="cut short"):
        scene(path, flat(records())[:size])


def test_records_that_were_never_written(path):
    words, expected = records(), kelvins()
    words[0, 1], words[2, 20:] = 0, 0
    expected[0, 1], expected[2, 20:] = np.nan, np.nan
    assert_cube(scene(path, flat(words)), expected)


def test_joined_instruments(path):
    with pytest.raises(FormatError, match=r"record 91 has .*\[523, 953\].*several were joined"):
        scene(path, flat(records()) + flat(records(523, 953, 15, 98)))


def test_more_records_than_one_slice(path):
    words = records(523, 953, 15, 98, lines=330)
    np.testing.assert_allclose(get(scene(path, flat(words)), "15") * 100, hundredths(330, 98, 15)[..., 14], rtol=1e-6)
