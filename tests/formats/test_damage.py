"""Damaged and hostile files give data, data with a warning, or a FormatError. scripts/fuzz.py goes on for longer."""

import bz2
import gzip
import json
import os
import random
import struct
import subprocess
import sys
from pathlib import Path

import eccodes
import h5py
import numpy as np
import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.formats.awx.grid import GridProduct
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.l1c.layouts import CHANNEL, COUNT, DESCRIPTORS, VIEW
from tests.builders import atovs, damage, fy3
from tests.builders import sounder_l1c as l1c
from tests.builders import sounder_wmo as wmo
from tests.builders.seeds import LEAST_VIEW, NAMES, packed, seed_named, slow_except
from tests.helpers import load

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", slow_except(NAMES, "lambert", "grid", "winds", "amsub", "flat", "wmo-mhs", "mwts-f"))
def test_damaged_files(tmp_path, name):
    seed, rng = seed_named(name), random.Random(name)
    (sound := tmp_path / "sound").write_bytes(seed.content)
    assert damage.through_product(sound) != "refusal"
    # Locating an unprojected image, or reading a full disc, takes as long as reading twenty others.
    ways = damage.ways_to_damage(seed)
    for number, how in enumerate(ways[::3] if "navigated" in name or name == "nom" else 2 * ways):
        (path := tmp_path / f"{number}-{how.__name__}").write_bytes(how(seed, rng))
        read = damage.through_product(path)
        if number % 2 == 0:
            assert damage.through_info(path) != "refusal" or read == "refusal"
        if number < 4:
            damage.through_scene(path, seed.reader, rng, most=2)


@pytest.mark.parametrize(
    ("method", "fault", "seen"),
    [
        ("variable", lambda *_: {}["dropped by Satpy"], (KeyError, AssertionError)),
        ("values", lambda *_: np.ones((40, 50), "f4") / 0, RuntimeWarning),
    ],
)
def test_the_checks_see_faults(tmp_path, monkeypatch, method, fault, seen):
    (path := tmp_path / "file").write_bytes(seed_named("grid").content)
    monkeypatch.setattr(GridProduct, method, fault)
    with pytest.raises(seen):
        damage.through_product(path)
    with pytest.raises(seen):
        damage.through_scene(path, "awx", random.Random(0))


def test_an_atovs_longitude_west_of_180_west_is_missing(tmp_path):
    file = atovs.File("amsua")
    file.put(file.kind.positions, [0, -1_800_000, 0, -1_800_001, 0, 3_500_000], line=0)
    longitudes = load(file.kind.reader, file.write(tmp_path / "file"), "longitude")
    np.testing.assert_array_equal(longitudes[0, :3], [-180, np.nan, -10])


def test_an_fy3_scale_that_overflows_gives_no_infinity(tmp_path):
    with h5py.File(path := fy3.write(tmp_path / "file", "iras-b"), "r+") as file:
        file["FY3A_IRAS_TB"].attrs["Slope"] = 3e38
    assert damage.through_product(path) == "warning"


def test_a_resampled_swath_no_longer_refers_to_its_positions(tmp_path, capsys):
    (path := tmp_path / "file").write_bytes(seed_named("amsua").content)
    assert main(["convert", str(path), "--to", "netcdf", "-d", "4", "-a", "awx_lambert_5km", "-o", str(tmp_path)]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("counts", [None, np.arange(210) % 14])
def test_eccodes_gets_a_long_uncompressed_message_in_pieces(tmp_path, monkeypatch, counts):
    """Whole, two megabytes of message would take it three gigabytes."""
    content = l1c.message(l1c.records(lines=7), compressed=False, counts=counts)
    sizes, decode = [], eccodes.codes_new_from_message
    monkeypatch.setattr(eccodes, "codes_new_from_message", lambda data: sizes.append(len(data)) or decode(data))
    expected = l1c.kelvins(lines=7)
    if counts is not None:
        expected[np.arange(13) >= counts.reshape(7, 30, 1)] = np.nan
    l1c.assert_cube(l1c.scene(tmp_path / "file", content), expected)
    assert max(sizes) < len(content) / 2


def test_compressed_bufr_has_a_limit_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr("satpy_nsmc.formats.sounders.bufr_series._MOST_DECOMPRESSED_SUBSETS", 10)
    content = seed_named("bufr-compressed").content
    assert l1c.cube(l1c.scene(tmp_path / "plain", content)).shape == (3, 30, 13)
    with pytest.raises(FormatError, match=r"compressed: .* subsets to 12; .* decompress it first"):
        l1c.scene(tmp_path / "compressed", gzip.compress(content))


# Under a memory cap

_CAPPED = """
import json, pathlib, random, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from tests.builders import damage

outcomes = {}
for path in sorted(pathlib.Path(sys.argv[1]).glob("*/*")):
    outcomes[path.name] = damage.through_scene(path, path.parent.name, random.Random(0))
print(json.dumps(outcomes))
"""


def run_capped(*arguments):
    pytest.importorskip("resource")
    if sys.platform == "darwin":
        pytest.skip("macOS does not limit address space")
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "MALLOC_ARENA_MAX"), "1")
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | threads, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def changed(name, fields, size=None):
    """Give a seed's reader, and its content with the numbers in *fields* at their byte positions, counted from 1."""
    seed = seed_named(name)
    content = bytearray(seed.content[:size])
    for position, (code, *values) in fields.items():
        struct.pack_into(seed.order + code, content, position - 1, *values)
    return seed.reader, bytes(content)


def alike(subsets, channels, first_channel=1):
    """Make a compressed message in which every subset is the same, so that it takes no room for any."""
    stored = [(element, LEAST_VIEW.get(element.name, 0)) for element in VIEW] + [(COUNT, channels)]
    for number in range(first_channel, first_channel + channels):
        stored += zip(CHANNEL, (min(number, 4095), 0, 0, 0, 0, 25_000), strict=True)
    return bufr.frame(DESCRIPTORS, subsets, True, packed((value << 6, element.bits + 6) for element, value in stored))


def claims():
    most = 65535
    image = {21: ("H", most), 25: ("H", most)}
    yield "geostationary", changed("latlon", {**image, 23: ("H", 1), 63: ("2H", most, most)})
    yield "polar", changed("three", {**image, 87: ("2H", most, most)})
    yield "grid", changed("clear-sky", {**image, 21: ("H", 64_000), 93: ("2H", 16_000, most)})
    yield "headers", changed("grid", {21: ("2H", most, most)})
    yield "nodes", changed("navigated", {40 + 64 + 2048 + 11: ("2H", most, most)})
    yield "points", changed("winds", {51: ("2H", most, most)})
    yield "klm", changed("klm-nsmc", {129: ("H", most)}, 30_000)
    yield "pod", changed("pod", {9: ("H", most)}, 20_000)
    for name, record in {"hirs": 6656, "amsua": 3072, "amsub": 4608, "1d": 15872}.items():
        yield name, changed(name, {73: ("i", 2**31 - 1)}, record + 100)
        yield f"{name}-headers", changed(name, {21: ("i", 2**31 - 1)})
    words = l1c.records(lines=1, views=20_000)
    words[..., 2], words[..., 3], words[..., 11] = np.arange(20_000), 1 + 7 * np.arange(20_000), 0
    yield "flat-grid", (l1c.READER, l1c.flat(words))
    yield "bufr-length", changed("bufr-plain", {5: ("3B", 255, 255, 255)})
    yield "bufr-values", (l1c.READER, alike(most, 4000))
    yield "bufr-subsets", (l1c.READER, 1000 * alike(most, 1) + bytes(2**24))
    yield "bufr-channels", (l1c.READER, alike(1, 30_000, 4095))
    yield "bufr-mixed", (l1c.READER, alike(most, 1) + alike(1, 4000))
    message = wmo.message(lines=1)
    yield "wmo-versions", (wmo.READER, b"".join(message[:21] + bytes([n]) + message[22:] for n in range(13, 43)))
    yield "mvisr", changed("mvisr", {28400 + 11: ("h", 32767)}, 60_000)
    yield "bufr-thin", (l1c.READER, alike(1, 4000) + 20 * alike(2000, 1))


def bombs():
    """Streams may follow each other in both compressions, so a bomb is quickly made."""
    for module, count, names in (
        (gzip, 40, ("clear-sky", "pod", "amsua", "flat", "mwhs-d", "nom")),
        (bz2, 1000, ("klm-nsmc", "hirs", "amsub", "1d", "bufr-plain", "wmo-mhs", "mvisr")),
    ):
        bomb = count * module.compress(bytes(2**23))
        for name in names:
            seed = seed_named(name)
            yield f"{name}-{module.__name__}", (seed.reader, module.compress(seed.content) + bomb)
        for reader in {seed_named(name).reader for name in NAMES}:
            yield f"bare-{reader}-{module.__name__}", (reader, bomb)


def lines():
    line = 1000 * bz2.compress(b"x" * 2**23)
    for reader in {seed_named(name).reader for name in NAMES}:
        yield f"line-{reader}", (reader, b"x" * 2**20)
        yield f"endless-{reader}", (reader, line)


@pytest.mark.slow
def test_hostile_files_are_refused_within_2_gb(tmp_path):
    files = dict([*claims(), *bombs(), *lines()])
    expected = dict.fromkeys(files, "refusal")
    # Where there are whole lines, a swath gives them.
    for name, count in {"klm-nsmc": (129, "H", 65535), "pod": (9, "H", 65535), "1d": (73, "i", 2**31 - 1)}.items():
        files[f"{name}-lines"], expected[f"{name}-lines"] = changed(name, {count[0]: count[1:]}), "warning"
    for name, (reader, content) in files.items():
        (tmp_path / reader).mkdir(exist_ok=True)
        (tmp_path / reader / name).write_bytes(content)
    assert json.loads(run_capped("-c", _CAPPED, tmp_path)) == expected
