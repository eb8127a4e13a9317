"""URLs, zip members, FSFile and UPath, against a web server of our own."""

import bz2
import gc
import gzip
import io
import json
import pickle
import tarfile
import traceback
import zipfile
from collections import OrderedDict

import dask
import fsspec
import h5py
import numpy as np
import pytest
import xarray as xr
from satpy import Scene
from satpy.readers.core.remote import FSFile
from upath import UPath

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.core.hdf5 import open_hdf5
from satpy_nsmc.core.storage.source import Source
from tests.builders import awx
from tests.builders.remote import (
    DEFLATED,
    KINDS,
    LAMBERT,
    STORED,
    assert_same,
    closed_port,
    large,
    loaded,
    outputs,
    run,
    sample,
    saved,
    serving,
    zipped,
)
from tests.builders.seeds import slow_except
from tests.helpers import load


@pytest.fixture
def server():
    with serving() as server:
        yield server


@pytest.mark.parametrize("kind", slow_except(KINDS, "grid", "amsua", "mwts-f", "calsite"))
def test_every_reader_by_every_way(kind, server, tmp_path):
    reader, name, content = sample(kind)
    expected = dask.compute(*loaded(reader, saved(tmp_path / name, content), 1))
    stored, deflated = (zipped({"other": b"first", f"in/{name}": content}, method) for method in (STORED, DEFLATED))
    for file in (
        server.put(name, content),
        FSFile(UPath(server.put(f"gz/{name}", gzip.compress(content)))),
        FSFile(fsspec.open(server.put(name, content, "whole"))),
        f"zip://in/{name}::{saved(tmp_path / 'a.zip', deflated)}",
        f"zip://in/{name}::{server.put('a.zip', stored)}",
    ):
        assert_same(dask.compute(*loaded(reader, file, 1)), expected)


@pytest.mark.parametrize("kind", slow_except(["wmo-mhs", "mwts-f", "mwhs-d", "mvisr", "nom"], "wmo-mhs", "mwhs-d"))
def test_bzip2_and_a_file_that_changes_after_opening(kind, server, tmp_path):
    reader, name, content = sample(kind)
    local, remote = saved(tmp_path / name, content), server.put(name, content)
    pending = [loaded(reader, file, 1)[0][-40:] for file in (local, remote, server.put("bz2", bz2.compress(content)))]
    assert all(len(pickle.dumps(data.data)) < min(40_000, 5000 + len(content)) for data in pending)
    # A copy is computed, since a process keeps the BUFR that it has decoded.
    expected = loaded(reader, saved(tmp_path / "copy", content), 1)[0][-40:]
    assert_same([pickle.loads(pickle.dumps(pending.pop())).compute()], [expected.compute()])
    server.put(name, content[:-1] + b"?")
    local.write_bytes(content + b"?")
    for data in pending:
        with pytest.raises(FormatError, match="has changed since it was opened"):
            pickle.loads(pickle.dumps(data)).compute()


def test_no_garbage_is_collected_while_h5py_waits_for_a_server(server):
    """Freeing an h5py object in fsspec's thread would wait for the lock that the reading thread holds."""
    source = Source(server.put("a", sample("mwts-f")[2]))
    with open_hdf5(source) as file:
        with open_hdf5(source):
            assert isinstance(file["Data"], h5py.Group)
        assert not gc.isenabled()
    assert gc.isenabled()


def _tarred(path, content):
    with tarfile.open(path, "w:gz") as archive:
        archive.add(saved(path.with_name("member"), content), "a")
    return path


WAYS = {
    "query": lambda server, path, content: server.put("a", content) + "?key=1",
    "bzip2": lambda server, path, content: server.put("a", bz2.compress(content)),
    "gzip in zip": lambda server, path, content: f"zip://a::{saved(path, zipped({'a': gzip.compress(content)}))}",
    "zip in zip": lambda server, path, content: FSFile(
        f"zip://a::zip://b::{server.put('c', zipped({'b': zipped({'a': content}, STORED)}))}"
    ),
    "zip without ranges": lambda server, path, content: FSFile(
        f"zip://a::{server.put('b', zipped({'a': content}), 'whole')}"
    ),
    "pattern": lambda server, path, content: f"zip://*.1B::{saved(path, zipped({'a.1B': content, 'b.txt': b'x'}))}",
    "zip in memory": lambda server, path, content: FSFile(
        "a", fsspec.filesystem("zip", fo=io.BytesIO(zipped({"a": content})))
    ),
    "tar": lambda server, path, content: f"tar://a::{_tarred(path.with_suffix('.tar.gz'), content)}",
    "local UPath": lambda server, path, content: UPath(saved(path, content)),
    "zip UPath": lambda server, path, content: FSFile(UPath("zip://a", fo=str(saved(path, zipped({"a": content}))))),
}


@pytest.mark.parametrize("way", WAYS)
def test_rarer_ways_with_many_threads(way, server, tmp_path):
    reader, name, content = sample("amsub")
    expected = load(reader, saved(tmp_path / name, content), "16")
    with dask.config.set({"array.chunk-size": "400B", "num_workers": 4}):
        found = load(reader, WAYS[way](server, tmp_path / "file", content), "16")
        assert found.data.npartitions > 4
        assert_same([found.compute()], [expected])


def test_xarray_takes_a_upath(server, tmp_path):
    content = sample("grid")[2]
    files = (UPath(server.put("grid", content)), saved(tmp_path / "grid", content))
    xr.testing.assert_equal(*(xr.open_dataset(file, engine="nsmc") for file in files))


# What is fetched


@pytest.mark.parametrize("in_zip", [False, True])
@pytest.mark.parametrize("kind", slow_except(["awx", "klm", "pod", "amsub", "mvisr", "fy3"], "awx", "fy3"))
def test_opening_and_slicing_fetch_a_small_part(kind, in_zip, server, tmp_path):
    reader, name, content = large(kind)
    url = server.put("a", zipped({"before": bytes(2**20), "a": content}, STORED) if in_zip else content)
    with dask.config.set({"array.chunk-size": "32KiB" if kind in ("amsub", "fy3") else "256KiB"}):
        data = load(reader, f"zip://a::{url}" if in_zip else url, name)
    assert server.taken() < len(content) / 6
    part = data[510:520].compute()
    assert 0 < server.taken() < len(content) / 6
    assert_same([part], [load(reader, saved(tmp_path / "a", content), name)[510:520]])
    data.compute()
    assert server.taken() < 2 * len(content)  # Chunks of a swath overlap.


@pytest.mark.parametrize("way", ["deflated", "gzip", "no ranges", "deflated, no ranges"])
def test_what_cannot_be_entered_is_fetched_once(way, server, tmp_path):
    reader, name, content = large("awx")
    packed = zipped({"a": content}) if "deflated" in way else gzip.compress(content, 1) if way == "gzip" else content
    url = server.put("a", packed, "whole" if "no ranges" in way else "ranges")
    with dask.config.set({"array.chunk-size": "192KiB"}):
        data = load(reader, FSFile(f"zip://a::{url}") if "deflated" in way else url, name)
    assert data.data.npartitions > 40
    assert_same([pickle.loads(pickle.dumps(data))[::-1].compute()[::-1]], [data.compute()])
    assert len(server.served) < 30
    assert len(packed) - 200 < server.taken() < 1.1 * len(packed)
    assert_same([data], [load(reader, saved(tmp_path / "a", content), name)])


def test_an_archives_directory_is_read_once(server, capsys):
    archive = zipped({f"{number}.{'AWX' if number < 20 else 'txt'}": sample("grid")[2] for number in range(2000)})
    assert main(["info", "--json", f"zip://*.AWX::{server.put('a.zip', archive)}"]) == 0
    assert len(json.loads(capsys.readouterr().out)) == 20
    assert server.taken() < 2 * 2000 * 55 + 20 * 8192


def uniform_grid(tmp_path, value):
    return awx.grid(tmp_path / "a", np.full((200, 200), value, "u1"), {55: 1}).read_bytes()


@pytest.mark.parametrize("validator", [True, False])
@pytest.mark.parametrize("cache", slow_except(["", "simplecache::", "filecache::", "blockcache::"], "", "filecache::"))
@pytest.mark.parametrize("way", ["ranges", "whole", "gzip", "zip"])
def test_a_replaced_file_is_read_anew(way, cache, validator, server, tmp_path):
    server.validator = validator
    for value in (1, 2):
        content = uniform_grid(tmp_path, value)
        # Without compression the two versions have the same size.
        packed = {"gzip": gzip.compress(content, 0, mtime=0), "zip": zipped({"a": content}, STORED)}.get(way, content)
        url = cache + server.put("a", packed, "whole" if way == "whole" else "ranges")
        url = f"zip://a::{url}" if way == "zip" else url
        for file in (url, FSFile(url))[way == "zip" :]:  # Satpy opens a zip by itself, through fsspec's cache.
            assert_same(loaded("awx", file), loaded("awx", tmp_path / "a"))


def test_a_cache_keeps_one_version_and_spares_the_server(server, tmp_path):
    options = {"filecache": {"cache_storage": str(tmp_path / "cache")}}
    for value in (1, 2):
        url = "filecache::" + server.put("a", content := uniform_grid(tmp_path, value))
        for _ in range(2):
            scene = Scene(reader="awx", filenames=[url], reader_kwargs={"storage_options": options})
            scene.load([name := scene.available_dataset_names()[0]])
            assert_same([scene[name]], [load("awx", tmp_path / "a", name)])
        assert server.taken() == len(content)
        assert [path.read_bytes() for path in (tmp_path / "cache").iterdir()] == [content]


@pytest.mark.parametrize("validator", [True, False])
@pytest.mark.parametrize("manner", ["ranges", "whole"])
def test_a_file_that_is_replaced_before_it_is_computed(manner, validator, server, tmp_path, monkeypatch):
    server.validator = validator
    pixels = np.full((200, 200), 100, "u1")
    first, second = (awx.grid(tmp_path / "a", pixels, {55: scale}).read_bytes() for scale in (1, 2))
    data = loaded("awx", server.put("a", first, manner))[0]
    server.put("a", second)
    monkeypatch.setattr("satpy_nsmc.core.storage.copies._copies", OrderedDict())  # As in another process.
    with pytest.raises(FormatError, match="has changed since it was opened"):
        data.compute()


@pytest.mark.parametrize("prefix", ["", "filecache::", "zip://a::"])
def test_passwords_are_never_shown(prefix, server, tmp_path, capsys):
    content = sample("grid")[2]
    pack = (lambda content: zipped({"a": content})) if "zip" in prefix else bytes
    urls = [server.put(name, pack(part)) for name, part in {"a": content, "cut": content[:-99], "gone": b""}.items()]
    del server.files["gone"]
    urls = [prefix + urls[0].replace("//", "//user:hunter2@"), *(f"{prefix}{url}?token=hunter2" for url in urls[1:])]
    status, out, err = run(capsys, "info", *urls)
    assert (status, "user:***@" in out) == (1, True)
    shown = [out, *err, *run(capsys, "convert", *urls, "--to", "netcdf", "-o", tmp_path)[1:]]
    (written,) = tmp_path.glob("*.nc")
    data = loaded("awx", FSFile(urls[0]))[0]
    shown += [written.read_bytes(), data.attrs, data.encoding]
    for url in urls[1:]:
        with pytest.raises((OSError, FormatError)) as caught:
            loaded("awx", FSFile(url))
        shown += traceback.format_exception(caught.value)
    assert "hunter2" not in str(shown)


# The commands


@pytest.mark.slow
def test_info_on_every_format_in_a_zip_and_on_a_server(server, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = dict(sorted(sample(kind)[1:] for kind in KINDS))
    saved(tmp_path / "a.zip", zipped({**files, "below/a": b"not matched"}))

    def summaries(*words):
        status, out, err = run(capsys, "info", "--json", *words)
        assert (status, err) == (0, [])
        return [{**each, "file": None} for each in json.loads(out)]

    expected = summaries(*(saved(tmp_path / name, content) for name, content in files.items()))
    assert len(expected) == len(KINDS)
    assert summaries("zip://*::a.zip") == expected
    assert summaries(f"zip://*::{server.put('a.zip', zipped(files, STORED))}") == expected
    assert summaries(*(server.put(name, content) for name, content in files.items())) == expected


@pytest.mark.parametrize(
    ("word", "found"),
    [
        ("zip://*.AWX::a.zip", ["zip://1.AWX::a.zip", "zip://[2].AWX::a.zip"]),
        ("zip://**/?.AWX::a.zip", ["zip://1.AWX::a.zip", "zip://in/3.AWX::a.zip"]),
        ("zip://[2].AWX::a.zip", ["zip://[2].AWX::a.zip"]),
        ("zip://in/*::*.zip", ["zip://in/3.AWX::a.zip", "zip://in/3.AWX::b.zip"]),
    ],
)
def test_patterns(word, found, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.zip", "b.zip"):
        saved(tmp_path / name, zipped(dict.fromkeys(["1.AWX", "[2].AWX", "in/3.AWX"], sample("grid")[2])))
    assert [each["file"] for each in json.loads(run(capsys, "info", "--json", word)[1])] == found


def test_a_pattern_on_a_servers_listing(server, capsys):
    urls = [server.put(f"day/{name}", sample("grid")[2]) for name in ("1.AWX", "2.AWX", "3.txt")]
    index = server.put("day/", "".join(f'<a href="{url}">file</a>' for url in urls).encode())
    server.put("day", server.files["day/"])
    assert [each["file"] for each in json.loads(run(capsys, "info", "--json", index + "*.AWX")[1])] == urls[:2]


@pytest.mark.parametrize(
    ("command", "kinds"),
    [
        (["convert", "--to", "awx"], ["lambert", "grid", "winds"]),
        pytest.param(
            ["convert", "--to", "l1c"],
            ["amsua", "hirs", "bufr-compressed", "wmo-mhs", "mwts-f"],
            marks=pytest.mark.slow,
        ),
        pytest.param(["quicklook", "-d", "4"], ["pod"], marks=pytest.mark.slow),
    ],
)
def test_commands_make_the_same_of_remote_files(command, kinds, server, tmp_path, capsys):
    files = dict(sample(kind)[1:] for kind in kinds)
    for directory, words in {
        "local": [saved(tmp_path / name, content) for name, content in files.items()],
        "http": [server.put(name, content) for name, content in files.items()],
        "zip": [f"zip://*::{server.put('a.zip', zipped(files))}"],
    }.items():
        assert run(capsys, *command, *words, "-o", tmp_path / directory)[0] == 0
    assert len(outputs(tmp_path / "local")) == len(kinds)
    assert outputs(tmp_path / "local") == outputs(tmp_path / "http") == outputs(tmp_path / "zip")


@pytest.mark.parametrize(
    "command",
    [
        ["convert", "--to", "geotiff"],
        pytest.param(["quicklook"], marks=pytest.mark.slow),
    ],
)
def test_a_slot_whose_channels_are_in_an_archive_each(command, tmp_path, capsys):
    for channel in (1, 2):
        pixels = np.full((40, 50), 70 * channel, "u1")
        path = awx.geostationary(tmp_path / f"{channel}.AWX", pixels, {59: channel, **LAMBERT})
        saved(tmp_path / f"{channel}.zip", zipped({"a.AWX": path.read_bytes()}))
    for directory, word in {"local": tmp_path / "*.AWX", "zip": f"zip://a.AWX::{tmp_path}/*.zip"}.items():
        assert run(capsys, *command, word, "-o", tmp_path / directory)[::2] == (0, [])
    assert len(outputs(tmp_path / "local")) >= 2
    assert outputs(tmp_path / "zip") == outputs(tmp_path / "local")


# Failures


def assert_refused(capsys, url, kind, cause):
    status, _, (line,) = run(capsys, "info", url)
    assert status == 1
    assert line.startswith(f"satpy-nsmc: error: {url}: ")
    assert cause in line
    with pytest.raises(kind, match=cause) as caught:
        Scene(reader="awx", filenames=[FSFile(url)])
    assert caught.value.filename == url


@pytest.mark.parametrize("prefix", ["", "zip://a::"])
@pytest.mark.parametrize(("status", "kind"), [(404, FileNotFoundError), (403, OSError), (500, OSError)])
def test_a_server_that_refuses(prefix, status, kind, server, capsys):
    server.failure = status
    assert_refused(capsys, prefix + server.put("a", b""), kind, f"the server answers {status}")


def test_a_server_that_is_down_or_tells_no_size(server, capsys):
    with closed_port() as port:
        assert_refused(capsys, f"http://127.0.0.1:{port}/a", OSError, "Cannot connect")
    assert_refused(capsys, server.put("a", b"data", "sizeless"), FormatError, "does not tell its size")
    assert_refused(capsys, "unheard://a", OSError, "Protocol not known")


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_a_server_that_fails_later(compress, server, monkeypatch):
    reader, name, content = large("awx")
    data = load(reader, url := server.put("a", compress(content)), name)
    monkeypatch.setattr("satpy_nsmc.core.storage.copies._copies", OrderedDict())  # As in another process.
    server.failure = 500
    with pytest.raises(OSError, match="answers 500") as caught:
        data.compute()
    assert caught.value.filename == url


def _in_directory(archive, offset, value):
    at = archive.rindex(b"PK\x01\x02") + offset
    return archive[:at] + value + archive[at + len(value) :]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda archive: archive[:-30], "archive is damaged"),
        (lambda archive: b"", "archive is damaged"),
        (lambda archive: archive[40:], "archive is damaged"),
        (lambda archive: b"XX" + archive[2:], "not where its directory says"),
        (lambda archive: archive[:31] + b"\xff" * 40 + archive[71:], "zip stream is damaged"),
        (lambda archive: _in_directory(archive, 16, b"1234"), "Bad CRC"),
        (lambda archive: _in_directory(archive, 8, b"\1"), "encrypted"),
        (lambda archive: _in_directory(archive, 10, b"\x0e"), "zip method is 14"),
    ],
)
def test_a_damaged_zip(damage, cause, tmp_path, capsys):
    path = saved(tmp_path / "a.zip", damage(zipped({"a": sample("grid")[2]})))
    assert_refused(capsys, f"zip://a::{path}", FormatError, cause)


def test_a_missing_member_or_archive(tmp_path, capsys):
    path = saved(tmp_path / "a.zip", zipped({"a": b""}))
    for member in ("b", "*.AWX"):
        assert_refused(capsys, f"zip://{member}::{path}", FileNotFoundError, "no such member")
    assert run(capsys, "info", f"zip://*::{path}x")[2] == [f"satpy-nsmc: error: {path}x: No such file or directory"]


@pytest.mark.parametrize("method", [STORED, DEFLATED])
def test_any_damage_to_a_zip_gives_data_or_an_error_that_names_it(method, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("SATPY_NSMC_DEBUG", "1")
    archive, urls = zipped({"a": sample("grid")[2]}, method), []
    for at in (*range(40), *range(len(archive) - 75, len(archive))):
        for value in (1, 255):
            path = saved(tmp_path / f"{at}-{value}", archive[:at] + bytes([value]) + archive[at + 1 :])
            urls.append(f"zip://a::{path}")
    _, out, err = run(capsys, "info", "--json", *urls)
    named = {each["file"] for each in json.loads(out)} | {line.split(": ")[2] for line in err}
    assert named == set(urls)


def test_a_member_of_a_scene_is_named_with_its_archive(tmp_path):
    url = f"zip://a::{saved(tmp_path / 'a.zip', zipped({'a': sample('grid')[2][:-500]}))}"
    with pytest.raises(FormatError, match="cut short") as caught:
        loaded("awx", url)
    assert caught.value.filename == url


@pytest.mark.parametrize("layers", ["zip", "zip in memory", "gzip in zip"])
def test_a_bomb(layers, tmp_path, monkeypatch):
    monkeypatch.setattr("satpy_nsmc.core.storage.copies._FREE_SIZE", 2**20)
    content = sample("klm-nsmc")[2][:50_000] + bytes(2**24)
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", DEFLATED) as archive:
        archive.writestr("a", gzip.compress(content, 1) if "gzip" in layers else content)
    in_memory = FSFile("a", fsspec.filesystem("zip", fo=io.BytesIO(path.read_bytes())))
    with pytest.raises(FormatError, match=r"zip://a.*decompress to more than \d+ MiB"):
        loaded("avhrr_l1b_nsmc", in_memory if "memory" in layers else f"zip://a::{path}")


def test_a_bomb_that_understates_its_size(tmp_path, capsys):
    archive = _in_directory(zipped({"a": sample("grid")[2] + bytes(2**24)}), 24, (5000).to_bytes(4, "little"))
    assert_refused(capsys, f"zip://a::{saved(tmp_path / 'a.zip', archive)}", FormatError, "Bad CRC")
