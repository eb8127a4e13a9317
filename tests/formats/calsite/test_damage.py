"""Whatever a J file holds, it gives data or a FormatError."""

import gzip
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satpy_nsmc import FormatError, read_calsite
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.calsite import IRRADIANCE, NAME, save, typed

SPECTRA = typed(
    ["1160, 20190312, 1, 440, clear, Y: 0.1", "2000, 20190314, 2, 1020, hazy, N: NaN"],
    [
        *("ALT:2, 1160~2000, m", "DATE:2, 20190312~20190314", "INS:340~1640_B9_CE318_NSMC, AT_-40~60_K_HMP_CMA"),
        *("WL-wavelength-2-440~1020-nm", "SKY: sky, 2, clear~hazy"),
    ],
    ["TIME:010203"],
)
TOKENS = [
    *("", "\n", "\r", "\t", "\0", "\x0c", "\x85", "\u2028", '"', *",;:~-+._。²٣Ⅷ", "0", "9" * 30, "1e308", "NaN", "km"),
    *("DES", "DIM", "VAR", "DAT", "LON", "LAT", "ALT", "DATE", "TIME", "INS", "time", "y", "Y", "N"),
]


def read_or_refuse(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FormatWarning)
        try:
            return read_calsite(path)
        except FormatError:
            return None


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.sampled_from([IRRADIANCE, SPECTRA]),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(TOKENS)), max_size=3),
    st.sampled_from(["utf-8", "gb18030", "utf-16"]),
    st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), max_size=2),
    st.none() | st.integers(0, 1200),
    st.sampled_from([bytes, gzip.compress]),
)
def test_any_damage(tmp_path_factory, text, changes, encoding, strays, cut, wrap):
    tokens = re.findall(r"\w+|\W", text)
    for place, token in changes:
        tokens[place % len(tokens)] = token
    content = bytearray("".join(tokens).encode(encoding))
    for place, byte in strays:
        content[place % len(content)] = byte
    (path := tmp_path_factory.mktemp("damaged") / NAME).write_bytes(wrap(content[:cut]))
    if (found := read_or_refuse(path)) is not None:
        assert found.sizes["y"] > 0
        assert ((found["time"].dt.year >= 1900) & (found["time"].dt.year <= 2200)).all()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("DIM3", "DIM" + " " * 100_000 + "x", "too long"),
        ("ratio ,1,", "ratio ,1," + "1" * 900 + "-" + "1" * 900 + "x,\n?", "no variable"),
        ("7.5003e-1。", "7e" + " " * 500_000 + "x.", "no number"),
        ("DIM3", "DIM3" + "".join(f"\nD{number}: 1~2" for number in range(101)), "more than 100 dimensions"),
        ("DES6", "DES6\nLON:1\n" + (" " * 1023 + "\n") * 2**13, "no line DAT comes within"),
        ("DES6", "DES6\nLON:1\n" + "x\n" * 60_000, "no line DAT comes within 50000 entries"),
        ("。", "1" * 2**22, "no end within"),
    ],
    ids=range(7),
)
def test_endless_text_is_refused(tmp_path, old, new, words):
    with pytest.raises(FormatError, match=words):
        read_calsite(save(tmp_path, IRRADIANCE.replace(old, new)))


def test_only_a_compressed_file_has_a_limit_of_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("satpy_nsmc.formats.calsite.rows._MOST_COMPRESSED_ROWS", 2)
    assert read_calsite(save(tmp_path, IRRADIANCE)).sizes["y"] == 3
    (tmp_path / "wrapped").write_bytes(gzip.compress(IRRADIANCE.encode()))
    with pytest.raises(FormatError, match=r"more than 2 rows; .* decompress it first"):
        read_calsite(tmp_path / "wrapped")
