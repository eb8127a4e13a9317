"""For each guess, the file on which it would be wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from tests.builders.atovs import FILL, KINDS, File
from tests.helpers import load

GHZ = 1e6 / 29.9792458


@pytest.mark.parametrize("kind", ["hirs", "amsua", "amsub"])
def test_ewa_resampling(tmp_path, kind):
    spec = KINDS[kind]
    files = [File(kind, 11), File(kind, 20, first_line=11)]
    scene = Scene(reader=spec.reader, filenames=[file.write(tmp_path / str(n)) for n, file in enumerate(files)])
    scene.load([name := spec.channels[0]])
    area = create_area_def("inside", 4326, area_extent=(108, 21, 122, 24), resolution=0.1)
    nearest = scene.resample(area)[name].values
    assert np.isfinite(nearest).all()
    assert_allclose(scene.resample(area, resampler="ewa")[name], nearest, atol=0.15)


def test_a_sound_file_shows_its_evidence(read, tmp_path, capsys):
    text = read(File("hirs"), ["8"], "<")["8"].attrs["assumptions"]
    for words in ("byte order is little", "6656 bytes", "satellite is NOAA-16", "channels are separate", "km wide"):
        assert words in text
    assert main(["info", "--json", str(tmp_path / "file0")]) == 0
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "number", "year", "platform", "words"),
    [
        ("amsua", 18, 2003, "NOAA-18", "launched on 2005-05-20"),
        ("amsua", 17, 2020, "NOAA-17", "had stopped"),
        ("hirs", 2, 2003, "NOAA-16", "NOAA's level 1B"),
        ("amsub", 3, 2003, "NOAA-16", "NSMC's level 1B"),
        ("mhs", 3, 2013, "Metop-B", "numbers of WMO"),
        ("mhs", 15, 2010, "NOAA-19", "NOAA-15 carries no MHS"),
        ("amsua", 3, 2013, "Metop-C", "also NOAA-16 .* or Metop-B"),
        ("amsua", 2, 2010, "Metop-A", "850.5 km is not Metop's"),
        ("amsub", 18, 2010, "NOAA-18", "NOAA-18 carries MHS"),
    ],
)
def test_a_doubtful_satellite(read, kind, number, year, platform, words):
    name = KINDS[kind].channels[0]
    with pytest.warns(FormatWarning, match=f"{words}.*platform_name") as caught:
        data = read(File(kind, satellite=number, year=year), [name])[name]
    assert (data.attrs["platform_name"], len(caught)) == (platform, 1)


def test_what_settles_a_satellite(read):
    assert read(File("amsua", satellite=2, year=2010).header(9, 8270), ["1"])["1"].platform_name == "Metop-A"
    assert read(File("amsua", satellite=18, year=2003), ["1"], platform_name="NOAA-15")["1"].platform_name == "NOAA-15"
    with pytest.warns(FormatWarning, match="launched on 2009"):
        read(File("amsua"), ["1"], platform_name="NOAA-19")
    with pytest.warns(FormatWarning, match="WMO id is that of NOAA-17"):
        read(File("amsub").header(38, 208), ["16"])


def test_mhs_under_the_code_of_amsub(read):
    data = read(File("amsub", satellite=18).header(26, [157 * GHZ, 0, 1e6]), ["17"])["17"]
    assert (data.sensor, data.frequency_range.central) == ("mhs", 157)


@pytest.mark.parametrize("lost", [4, 8, 60, 1001])
def test_bytes_lost_along_the_file(tmp_path, lost):
    file = File("amsua", lines=60)
    content, cut = file.content(), 41 * 3072
    (tmp_path / "file").write_bytes(content[: cut - lost] + content[cut:] + bytes(lost))
    with pytest.warns(FormatWarning, match="loss of bytes"):
        values = load("amsua_l1c_nsmc", tmp_path / "file", "5").values
    assert_allclose(values[:39], file.channels[:39, :, 4] / 100, rtol=1e-7)
    assert np.isnan(values[40:]).all()


@pytest.mark.parametrize(("kind", "lines", "words"), [("hirs", 415, 1644), ("amsua", 20, 4 * 768)])
def test_another_record_length_is_refused(tmp_path, kind, lines, words):
    """6576 bytes is the specification's misprint, and 416 such records are 411 right ones."""
    file = File(kind, lines)
    file.words = np.pad(file.words, ((0, 0), (0, words)))[:, :words]
    with pytest.raises(FormatError, match="record length"):
        load(file.kind.reader, file.write(tmp_path / "file"), "1")


def test_record_length_from_later_lines(tmp_path):
    file = File("amsub", lines=60)
    file.words[1:31, 1:4] = 0
    (tmp_path / "file").write_bytes(file.content()[:-100])
    with pytest.warns(FormatWarning, match="cut short: reading its 59"):
        assert_allclose(load("amsub_l1c_nsmc", tmp_path / "file", "16"), file.channels[:59, :, 0] / 100, rtol=1e-7)


def test_too_many_header_records_lose_no_line(read):
    file = File("amsua").header(6, 3)
    assert_allclose(read(file, ["1"])["1"], file.channels[..., 0] / 100, rtol=1e-7)


def test_channel_order_shown_by_one_late_line(read):
    file = File("hirs", lines=300)
    file.channels[np.arange(300) != 290] = FILL
    file.put_channels(interleaved=True)
    assert_allclose(read(file, ["8"])["8"][290], file.channels[290, :, 7] / 100, rtol=1e-7)


def test_channel_order_against_the_evidence(read):
    with pytest.warns(FormatWarning, match="channel_order says so; but if separate"):
        read(File("hirs"), ["latitude"], channel_order="interleaved")


def test_impossible_values_are_nan(read):
    file = File("1d").put(464, [65535, 5000], line=1).put(464 + 20, [5000, 1000], line=1)
    file.put(237, [9100, 40000, -1], line=1).put(125, [32767, 7], line=1).put(3488 + 4, 250, line=1)
    names = ["hirs_1", "hirs_2", "amsua_2", "sensor_zenith_angle", "sensor_azimuth_angle", "solar_zenith_angle"]
    names += ["surface_altitude", "rain_probability"]
    scene = read(file, [*names, "amsua_1", "surface_type"], keep_flagged=True)
    for name in names:
        assert np.argwhere(np.isnan(scene[name].values)).tolist() == [[1, 0]]
        assert f"impossible values of {name}" in scene[name].assumptions
    assert (scene["amsua_1"].values[1, 0], scene["surface_type"].values[1, 0]) == (50, 255)


@pytest.mark.parametrize(
    ("word", "value", "name", "cause"),
    [
        (9, 1 << 4, "3", "the flags .*keep_flagged"),
        (5, 1 << 27, "latitude", "the flags .*keep_flagged"),
        (209, [[FILL] * 450], "3", "the file holds no possible value"),
        (209, [[2500] * 450], "3", "its values are 25 to 25, and only 35 to 400"),
    ],
)
def test_an_empty_dataset_says_why(read, word, value, name, cause):
    with pytest.warns(FormatWarning, match=f"{name} is all NaN: {cause}") as caught:
        data = read(File("amsua").put(word, value), [name])[name]
    assert (len(caught), bool(data.isnull().all())) == (1, True)
    assert "all NaN" in data.assumptions


def test_one_value_outside_the_sample_is_not_empty(read):
    file = File("amsua", lines=100).put(5, 1 << 31).put(5, 0, line=50)
    assert int(read(file, ["1"])["1"].count()) == 30


def test_wrong_scales_give_a_warning(read):
    file = File("amsua")
    with pytest.warns(FormatWarning, match="a scan is then 20 km wide"):
        read(file.put(26, file.positions / 100), ["1"])
    with pytest.warns(FormatWarning, match="impossible values of 20 .* another scale"):
        read(File("hirs").put(1434, [[500] + [30000] * 55]), ["20"])


def test_rain_probability_in_percent_is_shown_by_any_line(read):
    file = File("1d", lines=40).put(3488 + 4, 50).put(3488, [0, 0, 0, 0, 9000, 0, 0] * 5, line=33)
    assert_allclose(read(file, ["rain_probability"])["rain_probability"][[0, 33], 0], [0.005, 0.9], rtol=1e-6)


def test_the_scale_of_channel_20(read):
    assert not read(File("1d"), ["hirs_20"])["hirs_20"].any()
    day = File("1d").put(464 + 19, 1200)
    with pytest.warns(FormatWarning, match="channel_20_scale"):
        data = read(day, ["hirs_20"])["hirs_20"]
    assert (data.values[0, 0], data.units) == (12, "%")
    with pytest.warns(FormatWarning, match="AAPP's order.*channel_20_scale"):
        read(File("hirs", interleaved=True), ["20"])
    data = read(day, ["hirs_20"], channel_20_scale=1e5)["hirs_20"]
    assert (data.values[0, 0], data.units) == (np.float32(0.012), "W m-2 sr-1 (cm-1)-1")
    with pytest.raises(UsageError, match="positive number"):
        read(File("1d"), ["hirs_20"], channel_20_scale=0)


@pytest.mark.parametrize("constants", [(680e6, 0, 1e6), (900e6, 0, 1e5), (900e6, 1e8, 1e6)])
def test_constants_that_are_not_the_channels(read, constants):
    with pytest.raises(FormatError, match="no radiance at about 900"):
        read(File("hirs").header(22 + 3 * 7, constants), ["8"], calibration="radiance")


def test_a_wavenumber_at_the_other_scale(read):
    right, other = (
        read(File("hirs").header(22 + 3 * 7, (word, 0, 1e6)), ["8"], calibration="radiance")["8"].values
        for word in (900e6, 900e5)
    )
    assert_allclose(other, right, rtol=1e-6)
