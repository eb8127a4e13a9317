"""The shared parts, where no reader's tests reach them."""

import gzip
import pickle

import pytest

from satpy_nsmc import FormatError
from satpy_nsmc.core.errors import UsageError, hide_passwords
from satpy_nsmc.core.layout import Field, Layout
from satpy_nsmc.core.output import atomic_path, safe_name
from satpy_nsmc.core.storage import copies
from satpy_nsmc.core.storage.source import Source

LAYOUT = Layout(8, Field("name", 1, "S3"), Field("angle", 5, "i2", 100))


def test_layout_places_and_scales():
    assert LAYOUT.pack({"name": "ab", "angle": -1.5}, ">") == b"ab\0\0\xff\x6a\0\0"
    assert LAYOUT.unpack(b"ab ?\x6a\xff??", "<") == {"name": "ab", "angle": -1.5}


@pytest.mark.parametrize("angle", [400, float("nan")])
def test_layout_never_wraps_around(angle):
    with pytest.raises(ValueError, match="angle cannot hold"):
        LAYOUT.pack({"angle": angle}, "<")


def test_decompression_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(copies, "MAX_SIZE", 2**20)
    (tmp_path / "big.gz").write_bytes(gzip.compress(bytes(2**22)))
    with pytest.raises(FormatError, match="more than 1 MiB"):
        Source(tmp_path / "big.gz").require(2**21, "the data")


def test_error_is_one_harmless_line_and_pickles():
    error = pickle.loads(pickle.dumps(FormatError("云\n图", "found \x1b[2J")))
    assert str(error) == r"云\n图: found \x1b[2J"


def test_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")

    def fail():
        with atomic_path(target) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.txt", "old")]


def test_input_is_never_overwritten(tmp_path):
    (tmp_path / "in").write_text("data")
    with pytest.raises(UsageError, match="overwrite an input"), atomic_path(tmp_path / "in", [tmp_path / "." / "in"]):
        pass


@pytest.mark.parametrize(
    ("text", "name"), [("../../x", "x"), ("C:\\a b", "C_a_b"), ("..", "unnamed"), ("风云", "风云")]
)
def test_safe_name(text, name):
    assert safe_name(text) == name


@pytest.mark.parametrize(
    "url",
    [
        "ftp://me:{}@host/a",
        "filecache::https://me:{}@host:8080/a@b",
        "https://host/a?api_key={}&day=1",
        "https://host/a?X-Amz-Credential={0}&X-Amz-Signature={0}",
        "https://host/a?day=1&auth={}",
    ],
)
@pytest.mark.parametrize("secret", ["word", "two/words", "a@b"])
def test_a_secret_is_hidden(url, secret):
    assert hide_passwords(url.format(secret)) == url.format("***")


@pytest.mark.parametrize(
    "text",
    ["http://host:8080/a@b", "file://C:/data/a@b", "zip://a.AWX::/data/me@home/a.zip", "http://host/a?day=1", "a:b@c"],
)
def test_other_text_is_kept(text):
    assert hide_passwords(text) == text
