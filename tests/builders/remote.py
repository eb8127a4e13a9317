"""Small files of every kind, a web server for them, and ways to compare what comes of them."""

import io
import re
import socket
import tempfile
import threading
import zipfile
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import rasterio
import xarray as xr
from PIL import Image
from satpy import Scene

from satpy_nsmc.cli import main
from satpy_nsmc.cli.demo import hrpt, sounders
from satpy_nsmc.cli.demo.examples import write_ground_measurements
from tests.builders import awx, fy3
from tests.builders.seeds import seed_named

STORED, DEFLATED = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED
LAMBERT = {61: 1, 85: (3000, 6000), 89: (500, 500)}
KINDS = (
    *("lambert", "navigated", "polar", "grid", "winds", "klm-nsmc", "pod"),
    *("hirs", "amsua", "amsub", "1d", "flat", "bufr-compressed", "calsite"),
    *("wmo-mhs", "mwts-f", "mvisr", "nom"),
)


class Handler(BaseHTTPRequestHandler):
    """Serves /ranges/NAME properly; /whole/NAME ignores Range, and /sizeless/NAME tells no length."""

    def answer(self):
        _, manner, name = unquote(urlsplit(self.path).path).split("/", 2)
        content = self.server.files.get(name)
        if self.server.failure or content is None:
            return self.send_error(self.server.failure or 404)
        asked = manner == "ranges" and re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        body = content[int(asked[1]) : int(asked[2]) + 1] if asked else content
        self.send_response(206 if asked else 200)
        if asked:
            self.send_header("Content-Range", f"bytes {asked[1]}-{int(asked[1]) + len(body) - 1}/{len(content)}")
        if manner != "sizeless":
            self.send_header("Content-Length", str(len(body)))
        if self.server.validator:
            self.send_header("ETag", f'"{hash(content)}"')
        self.end_headers()
        if self.command == "GET":
            self.server.served.append(len(body))
            self.wfile.write(body)

    do_GET = do_HEAD = answer

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.served, self.failure, self.validator = {}, [], None, True

    def put(self, name, content, manner="ranges"):
        self.files[name] = content
        return f"http://127.0.0.1:{self.server_port}/{manner}/{name}"

    def taken(self):
        """Count the bytes served since the last count."""
        served, self.served = self.served, []
        return sum(served)


@contextmanager
def serving():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def closed_port():
    with socket.socket() as held:  # Bound, so that nothing else takes it, but not listening.
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@cache
def sample(kind):
    """Give the reader, the name and the content of a small file."""
    if kind == "calsite":
        with tempfile.TemporaryDirectory() as directory:
            path = write_ground_measurements(Path(directory))
            return "calsite_nsmc", path.name, path.read_bytes()
    seed = seed_named(kind)
    return seed.reader, kind, seed.content


def zipped(members, method=DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method, 1)
    return buffer.getvalue()


def saved(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    return path


def loaded(reader, file, most=None):
    scene = Scene(reader=reader, filenames=[file])
    names = scene.available_dataset_names()[:most]
    scene.load(names)
    return [scene[name] for name in names]


def assert_same(found, expected):
    assert len(found) == len(expected) > 0
    for one, other in zip(found, expected, strict=True):
        xr.testing.assert_equal(one, other)
        assert (one.dtype, one.attrs["start_time"]) == (other.dtype, other.attrs["start_time"])


@cache
def large(kind):
    """Give the reader, a dataset and the content of a file of some megabytes."""
    if kind == "klm":
        return "avhrr_l1b_nsmc", "4", hrpt.klm_pass(600)
    if kind == "pod":
        return "avhrr_l1b_nsmc", "4", hrpt.pod_pass(600)
    if kind == "amsub":
        return "amsub_l1c_nsmc", "16", sounders.atovs_pass("amsub", 2000)
    if kind == "mvisr":
        return "mvisr_l1b_nsmc", "4", hrpt.mvisr_pass(600)
    if kind == "fy3":
        return fy3.READER, "4", fy3.write(io.BytesIO(), lines=2000).getvalue()
    pixels = np.random.default_rng(0).integers(0, 250, (1500, 1500), "u1")
    with tempfile.TemporaryDirectory() as directory:
        path = awx.geostationary(Path(directory, "a"), pixels, LAMBERT)
        return "awx", loaded("awx", path)[0].attrs["name"], path.read_bytes()


def run(capsys, *words):
    status = main(list(map(str, words)))
    out, err = capsys.readouterr()
    return status, out, err.splitlines()


def outputs(directory):
    """Give each file's content. Of a picture give the pixels, since it also records where its input was."""
    return {path.name: content_of(path) for path in directory.iterdir()}


def content_of(path):
    if path.suffix == ".tif":
        with rasterio.open(path) as file:
            return file.read().tobytes(), file.transform, file.crs
    return Image.open(path).tobytes() if path.suffix == ".png" else path.read_bytes()
