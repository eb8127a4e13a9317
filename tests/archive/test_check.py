"""``satpy-nsmc check`` and ``satpy_nsmc.check``."""

import datetime as dt
import gzip
import tracemalloc
import zipfile
from importlib.metadata import version

import h5py
import numpy as np
import pytest
from pyorbital.astronomy import sun_zenith_angle

import satpy_nsmc
from satpy_nsmc.archive.check_report import without_names
from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo import sounders
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS
from tests.builders import awx
from tests.builders import sounder_l1c as l1c
from tests.builders import vissr_nom as disc
from tests.helpers import load

PIXELS = (np.arange(120 * 100).reshape(120, 100) % 200).astype("u1")
#: Words of a flat record, from 0.
HOUR, LATITUDE, SOLAR_ZENITH, FIRST_CHANNEL = 7, 10, 16, 20


@pytest.fixture
def secret(tmp_path):
    directory = tmp_path / "secret 机密"
    directory.mkdir()
    return directory


@pytest.fixture
def command(capsys):
    def command(*args):
        status = main(["check", *map(str, args)])
        return status, "".join(capsys.readouterr())

    return command


def sunlit_records(**options):
    """Views at 0 N 0 E at noon on the equinox, when the sun is 1.9 degrees short of the meridian."""
    words = l1c.records(**options)
    words[..., 5:9], words[..., 10:12], words[..., SOLAR_ZENITH] = (3, 20, 12, 0), 0, 190
    words[..., 9] = np.arange(len(words))[:, None] % 60
    return words


def check_records(tmp_path, words):
    (tmp_path / "views.bin").write_bytes(l1c.flat(words))
    (result,) = satpy_nsmc.check(tmp_path / "views.bin")
    return result


@pytest.mark.slow
def test_real_files_are_sound_but_for_one_dated_before_its_satellite(samples):
    results = satpy_nsmc.check([samples / "awx", samples / "wmo-bufr"])
    (bad,) = (result for result in results if not result.ok)
    assert len(results) == 24
    assert bad.file.endswith("obs3-3.1.bufr")
    assert "Metop-B was launched" in bad.findings[0]
    assert all(result.checked_on_real_files for result in results)
    assert all(result.solar_angle.median_difference < 0.2 for result in results if result.reader != "awx")
    assert max(len(str(result).splitlines()) for result in results) <= 24
    assert "3, 7, 8: known to have failed on Metop-A" in str(results)


def test_the_report_of_a_sound_file(command, secret):
    status, text = command(awx.geostationary(secret / "private.AWX", PIXELS))
    assert status == 0
    for words in (f"satpy-nsmc {version('satpy-nsmc')}", "File 1: OK", "FY-2G, vissr, 2020-04-19 12:30", "assumed"):
        assert words in text
    assert "IR1 K 210.6 to 330 150 to 350 0 %" in " ".join(text.split())


@pytest.mark.parametrize(
    ("options", "is_checked"),
    [({}, True), ({"order": ">"}, False), ({"satellite": b"GMS5"}, False), ({"version": b"SAT96"}, False)],
)
def test_an_unchecked_variant_is_no_finding(tmp_path, options, is_checked):
    words = {49: (2000, 4, 19, 12, 30)} if "satellite" in options else None
    (result,) = satpy_nsmc.check(awx.geostationary(tmp_path / "a.AWX", PIXELS, words, **options))
    assert (result.ok, result.checked_on_real_files) == (True, is_checked)
    assert ("never" in str(result)) != is_checked


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_bad_files_are_numbered_and_never_named(command, secret, jobs):
    sound = awx.geostationary(secret / "private0.AWX", PIXELS)
    contents = [sound.read_bytes()[:-500], sounders.atovs_pass("amsua", 12)[:-100], b"", b"text" * 100]
    contents.append(gzip.compress(sound.read_bytes())[:-40])
    files = [secret / f"private{number}.dat" for number in range(1, 7)]
    for path, content in zip(files, contents, strict=False):
        path.write_bytes(content)
    with zipfile.ZipFile(secret / "private.zip", "w") as archive:
        archive.writestr("private7.AWX", contents[0])
    zipped = [f"zip://private{number}.AWX::{secret / 'private.zip'}" for number in (7, 8)]
    status, text = command(sound, *files, *zipped, "--jobs", jobs)
    assert status == 1
    assert "8 with findings (number 2, 3, 4, 5, 6, 7, 8, 9)" in text
    assert "File 3: 1 FINDING\n  finding  cut short" in text
    assert not any(word in text for word in ("private", "secret", "机密", secret.parent.name))


def test_screening_a_directory(command, secret):
    awx.geostationary(secret / "good.AWX", PIXELS)
    (secret / "cut.AWX").write_bytes((secret / "good.AWX").read_bytes()[:-1])
    (secret / "notes.md").write_text("Not ours.")
    status, text = command(secret, "--names", "--only-findings")
    assert status == 1
    assert f"File 1 ({secret / 'cut.AWX'}): 1 FINDING" in text
    assert "good" not in text
    assert "passed over 1 of 3 files" in text


def test_a_directory_without_our_files_does_not_pass(command, tmp_path):
    status, text = command(tmp_path)
    assert (status, "found no file" in text, "no findings" in text) == (1, True, False)
    with pytest.raises(UsageError, match="found no file"):
        satpy_nsmc.check(tmp_path)


@pytest.mark.parametrize(
    ("file", "message", "shown"),
    [
        ("1", "1: channel 1 is in W/m2, 3 / 4", "channel 1 is in W/m2, 3 / 4"),
        ("d/ab.AWX.gz", "its name ab.AWX says so", "its name <file> says so"),
        (r"C:\my data\a.hdf", r"OSError('C:\\my data\\a.hdf')", "OSError('<file>')"),
        ("a.hdf", "unable to open '/tmp/copy/x1'", "unable to open '<path>'"),
        ("ftp://me:pw@data.invalid/a.bin", "no route to data.invalid", "no route to <file>"),
    ],
)
def test_names_are_hidden_in_every_spelling(file, message, shown):
    assert without_names([message], [file]) == [shown]


def test_a_doubt_is_a_finding_until_an_option_settles_it(command, tmp_path):
    path = awx.geostationary(tmp_path / "a.AWX", PIXELS, satellite=b"FY2A")
    status, text = command(path)
    assert (status, "platform_name" in text) == (1, True)
    assert command(path, "-r", "platform_name=FY-2G")[0] == 0


@pytest.mark.parametrize(
    ("word", "value", "finding"),
    [
        (HOUR, 4, "the solar zenith angle is wrong"),
        (FIRST_CHANNEL + 1, 40_000, "2: 90 of 90 values lie outside the physical limits of 35 to 350"),
        (FIRST_CHANNEL + 4, l1c.FILL, "every value is missing in the dataset 5"),
        (LATITUDE, l1c.FILL, "every value is missing in the dataset latitude"),
    ],
)
def test_wrong_values_are_findings(tmp_path, word, value, finding):
    words = sunlit_records()
    assert check_records(tmp_path, words).ok
    words[..., word] = value
    assert any(finding in text for text in check_records(tmp_path, words).findings)


def test_the_share_of_missing_values(tmp_path):
    words = sunlit_records()
    words[0, :, FIRST_CHANNEL] = l1c.FILL
    result = check_records(tmp_path, words)
    first = result.ranges[0]
    assert (result.ok, first.name, first.missing, first.size) == (True, "1", 30, 90)
    assert (first.minimum, first.maximum) == pytest.approx((183.07, 189.33))
    assert "33.3 %" in result.text(full=True)


@pytest.mark.parametrize(("cold_lines", "is_sound"), [(30, True), (100, False)])
def test_space_is_no_finding_unless_it_fills_the_picture(tmp_path, cold_lines, is_sound):
    pixels = PIXELS.copy()
    pixels[:cold_lines] = 255
    table = np.where(np.arange(1024) < 1000, awx.IR_TABLE, 11_000)
    (result,) = satpy_nsmc.check(awx.geostationary(tmp_path / "a.AWX", pixels, table=table))
    assert result.ok == is_sound
    assert ("taken for space" in str(result)) == is_sound


def test_an_image_of_zeros_is_a_finding(tmp_path):
    (result,) = satpy_nsmc.check(awx.geostationary(tmp_path / "a.AWX", 0 * PIXELS))
    assert result.findings == ["IR1: every value is 330 K"]


@pytest.mark.parametrize(
    ("selection", "numbers"),
    [({"bbox": "105,25,115,35"}, [1]), ({"bbox": (-1, -1, 1, 1)}, [2]), ({"start": "2020-04"}, [1])],
)
def test_the_box_and_the_period_choose_files(tmp_path, selection, numbers):
    awx.geostationary(tmp_path / "a.AWX", PIXELS)
    (tmp_path / "b.bin").write_bytes(l1c.flat(sunlit_records()))
    assert [result.number for result in satpy_nsmc.check(tmp_path, **selection)] == numbers


def test_a_file_without_positions_is_checked_whatever_the_box(tmp_path):
    words = sunlit_records()
    words[..., LATITUDE] = l1c.FILL
    (tmp_path / "a.bin").write_bytes(l1c.flat(words))
    awx.geostationary(tmp_path / "b.AWX", PIXELS, {61: 0})
    swath, image = satpy_nsmc.check(tmp_path, bbox=(-50, -50, -40, -40))
    assert "every value is missing in the dataset latitude" in " ".join(swath.findings)
    assert image.ranges[0].size == PIXELS.size


@pytest.fixture
def split_disc(secret):
    """Only IR1 shows the edge of the disc, whose centre is not the usual one."""
    return [disc.write(secret / f"private{name}.hdf", [name], centre=1143) for name in ("VIS", "IR1")]


def test_a_file_is_checked_on_the_grid_that_its_slot_gives_it(split_disc):
    (alone,) = satpy_nsmc.check(split_disc[0])
    assert "no channel shows the edge" in alone.findings[0]
    visible, infrared = results = satpy_nsmc.check(split_disc)
    assert results.ok, results
    assert [each.name for each in visible.ranges] == ["VIS"]
    assert [each.name for each in infrared.ranges] == ["IR1"]
    assert any("above line 1143 and column 1143" in line for line in visible.assumptions)
    assert "private" not in str(results)


def test_a_damaged_file_is_no_finding_of_the_others_in_its_slot(split_disc):
    with h5py.File(split_disc[1]) as file:
        image = file["NOMChannelIR1"].id
        chunks = [image.get_chunk_info(index) for index in range(image.get_num_chunks())]
    with split_disc[1].open("r+b") as file:
        for chunk in chunks:
            file.seek(chunk.byte_offset)
            file.write(bytes(chunk.size))
    visible, infrared = results = satpy_nsmc.check(split_disc)
    assert visible.findings == satpy_nsmc.check(split_disc[0])[0].findings
    assert "a chunk cannot be decompressed" in " ".join(infrared.findings)
    assert "private" not in str(results)


def test_each_satellite_of_a_mixed_file_is_checked(samples, tmp_path):
    parts = [(samples / "wmo-bufr" / name).read_bytes() for name in ("ateu_155.bufr", "mhsb_55.bufr")]
    (tmp_path / "mixed.bufr").write_bytes(b"".join(parts))
    results = satpy_nsmc.check(tmp_path / "mixed.bufr")
    assert sorted(result.content.split(",")[0] for result in results) == ["Metop-B", "NOAA-19"]
    assert str(results).endswith("Checked 1 file: no findings.")


def test_a_mixed_file_is_passed_over_only_if_all_its_parts_are(command, samples, tmp_path):
    parts = [(samples / "wmo-bufr" / name).read_bytes() for name in ("ateu_155.bufr", "mhsb_55.bufr")]
    (tmp_path / "mixed.bufr").write_bytes(b"".join(parts))
    lons, lats = (load("sounder_l1c_wmo", samples / "wmo-bufr" / "mhsb_55.bufr", name) for name in POSITIONS)
    lon, lat = float(lons[0, 45]), float(lats[0, 45])
    _, text = command(tmp_path, "--bbox", f"{lon - 1},{lat - 1},{lon + 1},{lat + 1}")
    assert (text.count("File 1:"), "passed over" in text) == (1, False)
    _, text = command(tmp_path, "--bbox", f"{lon - 1},{-lat - 1},{lon + 1},{-lat + 1}")
    assert "passed over 1 of 1 files, which lie outside the box" in text


@pytest.mark.slow
def test_a_hyperspectral_file_takes_one_screen_and_less_memory_than_its_size(tmp_path):
    path = tmp_path / "iasi.bin"
    path.write_bytes(l1c.flat(sunlit_records(satellite=3, instrument=221, channels=616, views=120, lines=300)))
    tracemalloc.start()
    try:
        (result,) = satpy_nsmc.check(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert [each.size for each in result.ranges if each.is_measurement] == [300 * 120] * 616
    assert len(str(result).splitlines()) <= 35
    assert peak < 0.75 * path.stat().st_size


def test_the_sun_of_a_full_disc_may_be_that_of_any_moment_of_its_scan(tmp_path):
    path, blocks = tmp_path / "disc.hdf", np.arange(2, 2288, 4)
    disc.write(path)
    for minutes, is_sound in ((0, True), (25, True), (50, False)):
        with np.errstate(invalid="ignore"), h5py.File(path, "a") as file:
            sun = sun_zenith_angle(disc.START + dt.timedelta(minutes=minutes), *disc.lonlats(blocks[:, None], blocks))
            file.require_dataset("NOMSunZenith", (2288, 2288), "f4")[:] = np.radians(sun).repeat(4, 0).repeat(4, 1)
        (result,) = satpy_nsmc.check(path)
        assert any("solar zenith angle is wrong" in text for text in result.findings) != is_sound
