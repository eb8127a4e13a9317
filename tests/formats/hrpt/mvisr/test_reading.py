"""Channels, positions, times and the kinds of file."""

import datetime as dt
import gzip
import pickle
import struct

import numpy as np
import pytest
import xarray as xr
from satpy import Scene, find_files_and_readers

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.formats import open_product
from tests.builders import avhrr
from tests.builders.mvisr import COEFFICIENTS, NAME, READER, START, hrpt, load, scene_counts, tbm, truth, write
from tests.helpers import distance_km

CHANNELS = [str(number) for number in range(1, 11)]


def cube(path, **query):
    scn = Scene(reader=READER, filenames=[path])
    scn.load(CHANNELS, **query)
    return np.stack([scn[name].values for name in CHANNELS], axis=-1)


def without_fill(counts):
    counts = counts.copy()
    counts[:, :2, [4, 8, 9]] = counts[:, :4, 6] = counts[:, -2:, [2, 7]] = 0
    return counts


@pytest.mark.parametrize(("order", "before"), [(">", tbm()), ("<", tbm()), (">", b"")], ids=["usual", "little", "bare"])
def test_counts_and_edge_fill(path, order, before):
    hrpt(order=order).save(path, before)
    expected = without_fill(scene_counts())
    np.testing.assert_array_equal(cube(path, calibration="counts"), expected)
    np.testing.assert_array_equal(np.isnan(cube(path)), expected == 0)


def test_bits_of_the_first_and_last_words(path):
    hrpt().put(1001, "u4", 0x0010_0803).put(28305, "u4", 0x0090_2800).save(path, tbm())
    counts = cube(path, calibration="counts")[0]
    assert (counts[0, :3].tolist(), counts[-1, 8:].tolist()) == ([1, 2, 3], [9, 10])
    hrpt().put(28305, "u4", 0x0000_240A).save(path, tbm())  # As the specification has it.
    assert cube(path, calibration="counts")[0, -1, 8:].tolist() == [9, 10]


def test_reflectance_and_radiance(path):
    hrpt(counts=400).save(path, tbm())
    solar = [0, 1, 5, 6, 7, 8, 9]
    np.testing.assert_allclose(cube(path)[5, 100, solar], [49.68, 38, 33.56, 27, 31, 35, 43], atol=1e-3)
    radiances = cube(path, calibration="radiance")[5, 100]
    np.testing.assert_allclose(radiances[2:5], [1.2, 100, 112], atol=1e-4)
    # The AVHRR's first channel has the same band, and 130.3 W m-2 over 0.079 um.
    assert radiances[0] == pytest.approx(49.68 * 130.3 / 7.9 / np.pi, rel=0.015)


@pytest.mark.parametrize(
    ("number", "platform", "kelvins"),
    [(113, "FY-1C", (294.70, 290.68, 281.97)), (114, "FY-1D", (295.47, 292.14, 284.10))],
)
def test_brightness_temperature(path, number, platform, kelvins):
    view = truth(4, start=START.replace(year=2003))
    hrpt(number, view, [400, 400, 750, 400, 460, *[400] * 5]).save(path, tbm(f"f1{platform[-1]}"))
    np.testing.assert_allclose(cube(path)[0, 100, 2:5], kelvins, atol=0.006)
    assert open_product(path).platform_name == platform


def test_ten_slopes_and_then_ten_intercepts(path):
    expected = cube(write(path))
    hrpt().put(17, "i4", np.rint(np.array(COEFFICIENTS) * (2**30, 2**22)).T).save(path, tbm())
    np.testing.assert_array_equal(cube(path), expected)


@pytest.mark.parametrize(("latitude", "longitude"), [(30, 110), (-40, -70), (30, 180), (89.8, 30)])
def test_positions(path, latitude, longitude):
    view = truth(14, latitude, longitude)
    area = load(hrpt(view=view).save(path, tbm()), "4").attrs["area"]
    error = distance_km(area.lons, area.lats, view.lons, view.lats)
    assert error[:, 24:-23].max() < 0.9
    assert error.max() < 2


def test_angles(path):
    write(path)
    for index, name in enumerate(("solar_zenith_angle", "sensor_zenith_angle", "sun_sensor_azimuth_difference_angle")):
        data = load(path, name)
        assert np.abs(data.values - truth().angles[..., index])[:, np.r_[:600, 1450:2048]].max() < 0.15
    assert "positions and angles fit each other" in data.attrs["assumptions"]


@pytest.mark.parametrize("digits", [2, 4])
def test_times_across_the_year_2000(path, digits):
    view = truth(start=dt.datetime(1999, 12, 31, 23, 59, 59))
    file = hrpt(113, view)
    if digits == 4:
        file.head(3, "i2", 1999).head(13, "i2", 2000).each(3, "i2", avhrr.time_parts(view.times)[0])
    data = load(file.save(path, tbm("f1c")), "1")
    np.testing.assert_array_equal(data["acq_time"], view.times)
    assert (data.attrs["start_time"], data.attrs["orbit_direction"]) == (view.times[0].item(), "ascending")


@pytest.mark.parametrize("declared", [-1, 0, 5, 4526])
def test_line_count_is_the_files(path, declared):
    assert open_product(hrpt().head(11, "i2", declared).save(path, tbm())).lines == 14


@pytest.mark.parametrize("extra", [0, 1000])
def test_cut_file(path, extra):
    path.write_bytes(write(path).read_bytes()[: 6 * 28400 + extra])
    with pytest.warns(UserWarning, match="cut short") as caught:
        assert load(path, "4").shape == (4, 2048)
    assert len(caught) == 1


@pytest.mark.parametrize("size", [28430, 56800, 60000])
def test_file_without_a_line(path, size):
    path.write_bytes(write(path).read_bytes()[:size])
    with pytest.raises(FormatError, match="cut short"):
        load(path, "4")


def test_damaged_lines(path):
    counts = scene_counts()
    counts[9] = np.roll(counts[9], 100, axis=0)
    file = hrpt(counts=counts).put(17, "i4", 0, 2).put(403, "i2", [0] * 102, 4).put(45, "i4", 183 * 2**22, 6)
    file.save(path, tbm())
    assert [avhrr.nan_lines(load(path, name)) for name in ("1", "4", "latitude")] == [[2, 9], [9], [4]]
    np.testing.assert_allclose(load(path, "4", calibration="radiance")[6], 180 - 0.2 * counts[6, :, 3], atol=1e-3)
    assert avhrr.nan_lines(load(path, "4", {"keep_flagged": True})) == []


@pytest.mark.parametrize(
    ("make", "ending", "doubt"),
    [
        (lambda: hrpt(113), "f1c", "FY-1C had stopped"),
        (lambda: hrpt(113, truth(4, start=START.replace(year=2003))), "f1d", "file name says FY-1D"),
        (lambda: hrpt().put(11, "u2", 128, 3), "f1d", "set on 1 of 14"),
    ],
)
def test_doubts(path, make, ending, doubt):
    with pytest.warns(UserWarning, match=doubt):
        open_product(make().save(path, tbm(ending)))


def test_unknown_satellite(path):
    with pytest.raises(FormatError, match=r"spacecraft_id is 7.*platform_name"):
        load(hrpt(7).save(path, tbm()), "4")
    assert load(path, "4", {"platform_name": "fy1d"}).attrs["platform_name"] == "FY-1D"


def test_lines_of_another_length(path):
    rows = hrpt().bytes
    path.write_bytes(tbm() + rows[0].tobytes() + rows[1:, :20000].tobytes())
    with pytest.raises(FormatError, match="does not hold scan lines of 28400 bytes"):
        load(path, "4")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a", struct.pack(">HHIHHIH", 114, 2007, 39480000, 1, 2007, 45480000, 1), r"1A\.5"),
        ("a", struct.pack("<HHIHHIH", 113, 2000, 39480000, 1, 2000, 45480000, 1), r"1A\.5"),
        ("a", b" " * 30 + b"SMC.GDPT.", "FY-1 GDPT"),
        ("FY1D_AVHRR_GDPT_L1_ORB_MLT_NUL_20070101_1058_4000M_PJ.L1B", b"\x01", "FY-1 GDPT"),
        ("FY1D_AVHRR_HRPT_L1_ORB_MLT_NUL_20070101_1058_1100M_PJ.1A5", b"\x01", r"1A\.5"),
    ],
    ids=range(5),
)
def test_gdpt_and_1a5_are_named(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content.ljust(4 * 9744, b"\0"))
    with pytest.raises(FormatError, match=f"it is .*{cause}"):
        load(tmp_path / name, "4")


def test_avhrr_and_mvisr_files_point_to_each_others_reader(path):
    with pytest.raises(FormatError, match=READER):
        avhrr.load(write(path), "4")
    for file, before in ((avhrr.klm("aapp", counts=114), b""), (avhrr.pod(), avhrr.tbm().ljust(7400))):
        with pytest.raises(FormatError, match=avhrr.READER):
            load(file.save(path, before), "4")


@pytest.mark.slow
def test_search_join_and_compression(tmp_path):
    later = write(tmp_path / NAME.replace("_PJ.L1B", ".1B"), start=START + dt.timedelta(seconds=14 / 6))
    (first := tmp_path / f"{NAME}.gz").write_bytes(gzip.compress(write(tmp_path / "a").read_bytes(), 1))
    found = find_files_and_readers(base_dir=str(tmp_path), sensor="mvisr")
    assert sorted(found[READER]) == sorted(map(str, (first, later)))
    data = load(found[READER], "4", calibration="counts")
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(data.data)), np.tile(scene_counts()[..., 3], (2, 1)))


def test_everything_saves_as_cf(path, tmp_path):
    scn = Scene(reader=READER, filenames=[write(path)])
    scn.load(scn.available_dataset_names())
    scn.save_datasets(writer="cf", filename=str(tmp_path / "out.nc"), pretty=True)
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        np.testing.assert_array_equal(saved["CHANNEL_10"], scn["10"])


def test_info(path, capsys):
    assert main(["info", str(write(path))]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in ("FY-1D", "7236.908", "B2079494", "p1bm2974.f1d", "intercepts alternate"))
