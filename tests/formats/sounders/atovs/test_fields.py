"""Every field of the four layouts."""

import datetime as dt
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyspectral.blackbody import blackbody_wn
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import UsageError
from tests.builders.atovs import FILL, HIRS_WAVENUMBERS, KINDS, UNCONFIRMED_SCALE, File

pytestmark = UNCONFIRMED_SCALE

ANGLES = ["sensor_zenith_angle", "sensor_azimuth_angle", "solar_zenith_angle", "solar_azimuth_angle"]
THERMOMETERS = {
    "hirs": {"hirs_baseplate_temperature": 28},
    "amsua": {"amsua1_shelf_temperature": 22, "amsua2_shelf_temperature": 23},
    "amsub": {"amsub_mixer_temperature": 12},
    "mhs": {"amsub_mixer_temperature": 12},
    "1d": {
        "hirs_baseplate_temperature": 7,
        "amsua1_shelf_temperature": 8,
        "amsua2_shelf_temperature": 9,
        "amsub_mixer_temperature": 10,
    },
}
AMSUA_GHZ = [23.8, 31.4, 50.3, 52.8, 53.596, 54.4, 54.94, 55.5, *[57.290344] * 6, 89]
AMSUB_GHZ = [89, 150, 183.31, 183.31, 183.31]
LINE = np.arange(6)


@pytest.mark.parametrize(("kind", "order"), list(zip(KINDS, "<><><", strict=True)))
def test_common_fields(read, kind, order):
    file, spec = File(kind), KINDS[kind]
    for word in THERMOMETERS[kind].values():
        file.put(word, 28000 + 10 * word + LINE)
    scene = read(file, order=order)
    for place, name in enumerate(spec.channels):
        scale = 1e4 if (kind, name) == ("hirs", "20") else 100
        assert_allclose(scene[name], file.channels[..., place] / scale, rtol=1e-7)
        assert scene[name].dtype == scene[name].values.dtype == np.float32
    for place, name in enumerate(ANGLES):
        assert_allclose(scene[name], file.angles[..., place] / 100, rtol=1e-7)
    for name, word in THERMOMETERS[kind].items():
        assert_allclose(scene[name], 280 + word / 10 + LINE / 100, rtol=1e-7)
    assert_allclose(scene["satellite_altitude"], 850 + LINE / 10, rtol=1e-7)
    assert_array_equal(scene["scan_line_number"], LINE + 1)

    data = scene[spec.channels[0]]
    assert_allclose(np.stack(data.attrs["area"].get_lonlats()[::-1], axis=-1), file.positions / 1e4, rtol=1e-7)
    start, step = dt.datetime(file.year, 4, 5, 6, 12), dt.timedelta(milliseconds=spec.milliseconds)
    assert data["acq_time"].values.astype("M8[ms]").tolist() == [start + line * step for line in range(6)]
    expected = {
        "start_time": start,
        "end_time": start + 5 * step,
        "orbit_number": 13042,
        "units": "K",
        "platform_name": "NOAA-18" if kind == "mhs" else "NOAA-16",
        "standard_name": "toa_brightness_temperature",
        "sensor": "hirs-3" if spec.code == 5 else kind,
    }
    assert {key: data.attrs[key] for key in expected} == expected


def test_major_frame_count(read):
    assert_array_equal(read(File("hirs").put(5, 7 - LINE), ["major_frame_count"])["major_frame_count"], 7 - LINE)


@pytest.mark.parametrize("order", "<>")
def test_level_1d_fields(read, order):
    file = File("1d")
    file.put(125 + 2 * 3, [-28, 2], line=1).put(125 + 2 * 55, [FILL, FILL], line=1)
    file.put(3488 + 7 * 3, [1 << 31 | 1 << 25, 9, 1234, -567, 89], line=1)
    file.put(3488 + 7 * 55, [0, FILL, FILL, FILL, FILL], line=1)
    expected = {
        "surface_altitude": -28,
        "surface_cost_function": 12.34,
        "scattering_index": -5.67,
        "rain_probability": 0.89,
    }
    scene = read(file, [*expected, "surface_type", "microwave_surface_type", "preprocessing_flags"], order)
    for name, value in expected.items():
        assert_allclose(scene[name].values[1, [2, 3, 4, 55]], [0, value, 0, np.nan], rtol=1e-7)
    for name, meaning in (("surface_type", "land"), ("microwave_surface_type", "desert")):
        data = scene[name]
        meanings = dict(zip(data.attrs["flag_values"], data.attrs["flag_meanings"].split(), strict=True))
        assert meanings[data.values[1, 3]] == meaning
        assert data.values[1, 55] == data.attrs["_FillValue"]
    assert scene["preprocessing_flags"].values[1, 3] == 1 << 31 | 1 << 25


@pytest.mark.parametrize(
    ("satellite", "platform", "sensors"),
    [
        (17, "NOAA-17", ["hirs-3", "amsua", "amsub"]),
        (19, "NOAA-19", ["hirs-4", "amsua", "mhs"]),
        (1, "Metop-B", ["hirs-4", "amsua", "mhs"]),
    ],
)
def test_level_1d_instruments_follow_the_satellite(read, satellite, platform, sensors):
    names = ["hirs_1", "amsua_1", "amsub_16"]
    scene = read(File("1d", satellite=satellite), names)
    assert [scene[name].attrs["sensor"] for name in names] == sensors
    assert scene["hirs_1"].attrs["platform_name"] == platform


def test_unknown_satellite_needs_a_name(read):
    with pytest.raises(FormatError, match=r"file0.*satellite_id is 77.*platform_name"):
        read(File("amsua", satellite=77), ["1"])
    assert read(File("amsua", satellite=77), ["1"], platform_name="noaa17")["1"].attrs["platform_name"] == "NOAA-17"


@pytest.mark.parametrize(
    ("kind", "words", "fields"),
    [
        (
            "hirs",
            {79: 15_250_000, 80: 987_500_000},
            {"channel_20_solar_irradiance": 15.25, "channel_20_filter_width": 987.5},
        ),
        ("amsua", {21: 3}, {"antenna_correction_version": 3}),
        ("amsub", {21: 3, 38: 207}, {"antenna_correction_version": 3, "wmo_satellite_id": 207}),
        (
            "1d",
            {word: word for word in (21, 22, 23, *range(146, 158))},
            {
                "atovpp_version": 21,
                "instrument_status": 22,
                "antenna_correction_version": 23,
                "mapping_method": 146,
                "hirs_limb_correction": 147,
                "hirs_cloud_correction": 148,
                "amsua_limb_correction": 149,
                "amsua_precipitation_test": 150,
                "amsua_antenna_correction": 151,
                "amsub_limb_correction": 152,
                "amsub_precipitation_test": 153,
                "amsub_antenna_correction": 154,
                "scattering_threshold": 155,
                "precipitation_threshold": 156,
                "difference_at_89_ghz_threshold": 157,
            },
        ),
    ],
)
def test_header(tmp_path, capsys, kind, words, fields):
    file = File(kind).header(20, 4)
    for word, value in words.items():
        file.header(word, value)
    assert main(["info", "--json", str(file.write(tmp_path / "file", "<"))]) == 0
    (info,) = json.loads(capsys.readouterr().out)
    expected = {
        "site": "SMC",
        "level_1b_site": "NSS",
        "format_version": 2,
        "format_year": 1998,
        "format_day": 33,
        "nominal_altitude_km": 850.5,
        "orbit_period_s": 6120,
        "end_orbit": 13043,
        "scan_lines": 6,
        "missing_scan_lines": 4,
        **fields,
    }
    assert {key: info["header"][key] for key in expected} == expected
    assert info["reader"] == KINDS[kind].reader


@pytest.mark.parametrize("kind", KINDS)
def test_fill_and_zero_are_nan(read, kind):
    file, spec = File(kind), KINDS[kind]
    file.put(spec.temperatures, [FILL, 0], line=2).put(spec.angles, [FILL] * 4, line=2).put(spec.altitude, FILL, line=2)
    file.put(spec.positions, [FILL, FILL], line=2)
    names = [*spec.channels[:2], *ANGLES, "longitude", "latitude"]
    scene = read(file, [*names, "satellite_altitude"], keep_flagged=True)
    for name in names:
        assert np.argwhere(np.isnan(scene[name].values)).tolist() == [[2, 0]]
    assert np.flatnonzero(np.isnan(scene["satellite_altitude"].values)).tolist() == [2]


def test_odd_positions(read):
    file = File("amsua").put(26, [300000, FILL, 300000, 2000000, 950000, 0, FILL, 50000, 300000, 9000000], line=0)
    scene = read(file.put(26, [0] * 60, line=1), ["longitude", "latitude"])
    assert_allclose(scene["longitude"][0, :5], [-99.9999, -160, np.nan, np.nan, np.nan], rtol=1e-7)
    assert_allclose(scene["latitude"][0, :5], [30, 30, np.nan, np.nan, np.nan])
    assert scene["latitude"][1].isnull().all()


@pytest.mark.filterwarnings("ignore:.*dataset 20 is all NaN")
@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("scene_kind", ["clear", "broken_cloud", "night", "dead_channels", "mostly_missing"])
def test_hirs_channel_order(read, interleaved, scene_kind):
    file = File("hirs", lines=40)
    if scene_kind == "broken_cloud":
        tops = np.random.default_rng(0).uniform(21000, 30000, (40, 56, 1)).astype(int)
        file.channels[..., :19] = np.minimum(file.channels[..., :19], tops)
    elif scene_kind == "night":
        file.channels[..., 19] = 0
    elif scene_kind == "dead_channels":
        file.channels[..., [0, 11, 19]] = FILL
    elif scene_kind == "mostly_missing":
        file.channels[np.arange(40) != 1] = FILL
    file.put_channels(interleaved)
    scene = read(file, ["8", "20"])
    assert scene["8"].attrs["channel_order"] == ("interleaved" if interleaved else "separate")
    for name, scale in (("8", 100), ("20", 1e4)):
        words = file.channels[..., int(name) - 1]
        assert_allclose(scene[name], np.where(words == FILL, np.nan, words / scale), rtol=1e-7)


def test_hirs_channel_order_that_the_data_do_not_show(read):
    file = File("hirs").put(370, np.random.default_rng(0).integers(20000, 30000, (6, 1120)))
    with pytest.raises(FormatError, match="channel_order"):
        read(file, ["1"])
    assert_allclose(read(file, ["1"], channel_order="interleaved")["1"][0, 1], file.words[1, 389] / 100)
    assert_allclose(read(file, ["1"], channel_order="separate")["1"][0, 1], file.words[1, 388] / 100)
    with pytest.raises(UsageError, match="separate, interleaved"):
        read(file, ["1"], channel_order="mixed")


@pytest.mark.parametrize(("kind", "word"), [("hirs", 22), ("amsua", 23), ("amsub", 23), ("1d", 25)])
def test_radiances_match_pyspectral(read, kind, word):
    amsua, amsub = ([gigahertz / 29.9792458 for gigahertz in each] for each in (AMSUA_GHZ, AMSUB_GHZ))
    wavenumbers = {
        "hirs": HIRS_WAVENUMBERS,
        "amsua": amsua,
        "amsub": amsub,
        "1d": [*HIRS_WAVENUMBERS, 0, *amsua, *amsub],
    }[kind]
    file = File(kind).header(
        word,
        [
            (round(each * (1e5 if each > 2000 else 1e6)), 20000 + place, 999500)
            for place, each in enumerate(wavenumbers)
        ],
    )
    wanted = {file.kind.channels[place]: (place, each) for place, each in enumerate(wavenumbers) if each}
    scene = read(file, list(wanted), calibration="radiance")
    for name, (place, wavenumber) in wanted.items():
        effective = 0.02 + 0.9995 * file.channels[0, :, place] / 100
        assert_allclose(scene[name][0], 1e5 * np.ravel(blackbody_wn(100 * wavenumber, effective)), rtol=1e-3)
        assert scene[name].attrs["units"] == "mW m-2 sr-1 (cm-1)-1"


def test_no_radiance_without_constants(read):
    with pytest.raises(FormatError, match="channel_constants of channel 3"):
        read(File("amsua"), ["3"], calibration="radiance")
    # The specification does not say what level 1D has in these words.
    scene = read(File("1d").header(25, [5_000_000] * 120), ["hirs_1"])
    assert {key["calibration"].name for key in scene.available_dataset_ids() if key["name"] == "hirs_1"} == {
        "brightness_temperature"
    }


@pytest.mark.parametrize("kind", ["amsub", "mhs"])
def test_agrees_with_satpys_aapp_reader(tmp_path, kind):
    file = File(kind).put(558, FILL, line=3)
    path = str(file.write(tmp_path / "mhsl1c_noaa18_20070405_0612_13042.l1c", "<"))
    ours, theirs = (Scene(reader=reader, filenames=[path]) for reader in ("amsub_l1c_nsmc", "mhs_l1c_aapp"))
    pairs = dict(zip(file.kind.channels, "12345", strict=True))
    pairs |= {name: name for name in ("longitude", "latitude", *ANGLES[:3])}
    ours.load(list(pairs))
    theirs.load(list(pairs.values()))
    assert theirs["1"].values[3, 0] == -9999.99
    for name, other in pairs.items():
        assert_allclose(ours[name], theirs[other].where(theirs[other] != -9999.99), rtol=1e-7)
    assert (ours.start_time, ours.end_time) == (theirs.start_time, theirs.end_time)
    if kind == "mhs":
        for key in ("frequency_range", "frequency_double_sideband", "polarization", "resolution", "platform_name"):
            assert [ours[name].attrs.get(key) for name in "12345"] == [theirs[name].attrs.get(key) for name in "12345"]
