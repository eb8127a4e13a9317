"""Ways to damage a file, and checks of what comes of it. The tests and scripts/fuzz.py share them.

Each check raises if the outcome is anything but data, data with a FormatWarning, or a FormatError.
"""

import bz2
import contextlib
import gzip
import io
import json
import logging
import math
import operator
import os
import tempfile
import warnings
from functools import cache
from unittest import mock

import dask
import h5py
import numpy as np
from satpy import Scene

from satpy_nsmc import FormatError
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats import open_product
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.l1c.layouts import COUNT, DESCRIPTORS, templates
from tests.builders.seeds import LEAST_VIEW, packed

#: No damaged seed may make a dataset of more values than this.
_MOST_VALUES = 2**24
_CODES = (9999, -9999, 999_999, -999_999, 9000, -9000, 18_000, -18_000, 36_000, 366, 1024)


def _number(rng, old, bits):
    top = 1 << bits - 1
    choices = (
        (0, 1, -1, top, top - 1, top + 1),
        (rng.randrange(16), rng.randrange(256), rng.choice(_CODES)),
        (old + 1, old - 1, -old, 2 * old, old // 2, old + rng.randrange(-200, 200), old ^ 1 << rng.randrange(bits)),
        (rng.getrandbits(bits), rng.getrandbits(rng.randint(1, bits))),
    )
    return rng.choice(rng.choice(choices)) % (1 << bits)


def corrupt(seed, rng):
    """Put extreme or random numbers in a few fields: in one record or many, in one element or a run."""
    content, order = bytearray(seed.content), "big" if seed.order == ">" else "little"
    for spot in rng.choices(seed.spots, k=rng.choice((1, 1, 2, 3, 6))):
        records = range(spot.offset, len(content), spot.stride or len(content))
        first = rng.randrange(len(records))
        records = rng.choice((records, records[first : first + 1], records[:1], records[first:]))
        start = rng.choice((0, rng.randrange(spot.count)))
        places = range(start, spot.count, rng.choice((1, 1, 2, 3)))[: rng.choice((1, 1, 3, 120))]
        alike, value = rng.random() < 0.7, None
        for at in (record + spot.size * place for record in records for place in places):
            if value is None or not alike:
                value = _number(rng, int.from_bytes(content[at : at + spot.size], order), 8 * spot.size)
            content[at : at + spot.size] = value.to_bytes(spot.size, order)
    return bytes(content)


def _point(content, rng):
    """Choose any point, and one near the start more often, since headers are short."""
    return rng.choice((rng.randrange(len(content)), int(len(content) ** rng.random()) - 1))


def cut(seed, rng):
    return seed.content[: _point(seed.content, rng)]


def splice(seed, rng):
    """Lose, repeat, blank or garble a stretch, as a bad transfer does."""
    content, start = seed.content, _point(seed.content, rng)
    stretch = content[start : start + 1 + _point(content, rng)]
    new = rng.choice((b"", 2 * stretch, bytes(len(stretch)), b"\xff" * len(stretch), rng.randbytes(len(stretch))))
    return content[:start] + new + content[start + len(stretch) :]


def compress(seed, rng):
    """Compress a file, and damage its content or the compressed stream."""
    inside = rng.choice((cut, corrupt, None, None))
    content = inside(seed, rng) if inside else seed.content
    content = bz2.compress(content, 1) if rng.random() < 0.2 else gzip.compress(content, 1, mtime=0)
    return content if inside else rng.choice((cut, cut, splice))(seed._replace(content=content), rng)


def repack(seed, rng):
    """Make BUFR messages of wild numbers whose lengths add up. Most other damage is found before ecCodes sees it."""
    descriptors = rng.choice((DESCRIPTORS, DESCRIPTORS, (310070,), (310068, 101000, 31002, 310069)))
    wildness = rng.choice((0.003, 0.03, 0.2))

    def stored(usual, bits):
        return (_number(rng, usual, bits) if rng.random() < wildness else usual % (1 << bits)), bits

    def subset(template, channels):
        view, channel = template.groups
        yield from (
            stored(LEAST_VIEW.get(element.name, 1), element.bits) for element in view.elements if element != COUNT
        )
        if not channel.times:
            yield channels, COUNT.bits
        for number in range(1, 1 + (channel.times or channels)):
            yield from (stored(number, element.bits) for element in channel.elements)

    def message():
        template, compressed = rng.choice(templates(descriptors)), rng.random() < 0.7
        subsets = rng.choice((1, 2, 7, 3000 if compressed else 120))
        numbers, counts = [], rng.choice(((13,), (13,), (0, 1, 2, 13, 70)))
        for _ in range(1 if compressed else subsets):
            numbers += subset(template, rng.choice(counts))
        if compressed:
            columns, numbers = numbers, []
            for least, bits in columns:
                width = rng.choice((1, rng.randint(1, bits + 1))) if rng.random() < wildness else 0
                steps = [(rng.choice((0, _number(rng, 0, width))), width) for _ in range(3)] if width else []
                numbers += [(least, bits), (width, 6), *(rng.choices(steps, k=subsets) if width else ())]
        return bufr.frame(template.descriptors, subsets, compressed, packed(numbers))

    return b"".join(message() for _ in range(rng.randint(1, 3)))


_ODD_VALUES = (
    *(0, -1, 2**31 - 1, 2**63 - 1, 1e-40, 3e38, 1e308, np.nan, np.inf, True, 1j, "text", np.bytes_(b"\xff\x1b")),
    *(np.bytes_(""), np.bytes_("9999-12-31"), np.bytes_("0001-01-01"), np.bytes_("25:61:61"), h5py.Empty("f4")),
    *([], [0, 0], [9, 1], [np.nan, 1], np.ones((2, 3)), np.zeros(13), np.array([b"a", b"b"]), np.zeros(1, "i2,f4")),
)


def _odd_array(values, rng):
    """Give an array another shape, type or values."""
    if values.dtype.names:
        members = {name: values[name].ravel()[0] for name in values.dtype.names}
        members[rng.choice(values.dtype.names)] = rng.choice(_ODD_VALUES[:11] + _ODD_VALUES[12:14] + _ODD_VALUES[19:])
        members = {name: np.asarray(value) for name, value in members.items()}
        return np.array([tuple(members.values())], [(name, part.dtype, part.shape) for name, part in members.items()])
    changes = (
        *(np.transpose, np.ravel, np.zeros_like, lambda _: rng.choice(_ODD_VALUES)),
        *(lambda old: old[:0], lambda old: old[:1], lambda old: old[..., :1], lambda old: old[..., 1:]),
        *(lambda old: old[::-1], lambda old: old[None], lambda old: np.full(old.shape, rng.choice(_ODD_VALUES[:9]))),
        lambda old: old.astype(rng.choice(("i1", "u8", ">f8", "f2", "?", "c8"))),
    )
    with np.errstate(all="ignore"):
        return rng.choice(changes)(np.atleast_1d(values))


def rewrite(seed, rng):
    """Make a sound HDF5 file in which one dataset or attribute is odd or missing."""
    with h5py.File(buffer := io.BytesIO(seed.content), "r+") as file:
        file.visit((paths := []).append)
        path = rng.choice([path for path in paths if isinstance(file[path], h5py.Dataset)])
        attrs = rng.choice((file, file[path], file[path])).attrs
        if attrs and rng.random() < 0.5:
            del attrs[name := rng.choice(list(attrs))]
            if rng.random() < 0.9:
                attrs[name] = rng.choice(_ODD_VALUES)
        else:
            values, attrs = file[path][()], dict(file[path].attrs)
            del file[path]
            if rng.random() < 0.9:
                file.create_dataset(path, data=_odd_array(values, rng)).attrs.update(attrs)
    return buffer.getvalue()


def ways_to_damage(seed):
    """List them, each as often as it should come."""
    is_hdf5 = seed.content.startswith(b"\x89HDF")
    is_qxt_139 = seed.content.startswith(b"BUFR") and seed.reader == "sounder_l1c_nsmc"
    return (cut, compress, splice, *4 * [corrupt], *4 * [repack] * is_qxt_139, *4 * [rewrite] * is_hdf5)


class _Logged(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.errors = []

    def emit(self, record):
        if record.exc_info or record.levelno >= logging.ERROR:
            self.errors.append(self.format(record))


def _judged(work, path):
    """Give ``data``, ``warning`` or ``refusal``."""
    logged, refused = _Logged(), False
    logging.getLogger().addHandler(logged)
    try:
        with warnings.catch_warnings(record=True) as caught, dask.config.set(scheduler="synchronous"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("error", UserWarning)
            warnings.simplefilter("always", FormatWarning)
            warnings.filterwarnings("ignore", r"numpy\.\w+ size changed|You will likely lose important projection")
            work()
    except FormatError as error:
        refused = error
    finally:
        logging.getLogger().removeHandler(logged)
    assert not logged.errors, logged.errors[0]
    assert not refused or os.path.samefile(refused.filename, path)
    return "refusal" if refused else "warning" if caught else "data"


def _check_positions(lons, lats):
    assert not (np.abs(lats) > 90.01).any(), "a latitude is beyond a pole"
    assert not (np.abs(lons) > 180.01).any(), "a longitude is beyond 180 degrees"


def _read(variable, fetched):
    assert math.prod(variable.shape) <= _MOST_VALUES, f"a dataset has the shape {variable.shape}"
    blocks = variable.blocks(math.prod(variable.shape) - 1)  # Two chunks.
    values = np.concatenate([block.read(fetched) for block in blocks], variable.axis)
    assert (values.shape, values.dtype) == (tuple(variable.shape), variable.dtype), "a dataset is not as declared"
    assert values.dtype.kind != "f" or not np.isinf(values).any(), "a dataset is infinite"
    return values


def through_product(path):
    """Read every dataset at every level without Satpy, which is many times as quick."""

    def work():
        product, fetched, arrays, coords = open_product(path), cache(operator.call), {}, {}
        assert product.header
        assert product.attrs()["start_time"] <= product.end_time
        for name, info in product.datasets.items():
            for level in info.get("calibration") or [None]:
                try:
                    variable = product.variable(name, level)
                except FormatError:  # One level may be refused by itself.
                    continue
                arrays[name] = _read(variable, fetched)
                coords |= variable.coords
        for coord in coords.values():
            if isinstance(coord, Variable):
                _read(coord, fetched)
        if (area := product.area()) is not None:
            assert np.isfinite(area.area_extent).all()
            assert all(values.shape[-2:] == area.shape for values in arrays.values())
        elif arrays.keys() >= POSITIONS.keys():
            _check_positions(arrays["longitude"], arrays["latitude"])

    return _judged(work, path)


def through_scene(path, reader, rng, most=4):
    """Load and compute up to *most* datasets, and their area."""

    def work():
        scene = Scene(reader=reader, filenames=[path])
        keys = sorted(scene.available_dataset_ids())
        keys = rng.sample(keys, min(most, len(keys)))
        scene.load(keys)
        arrays = [scene[key] for key in keys]
        assert all(data.size <= _MOST_VALUES for data in arrays)
        areas = [data.attrs["area"] for data in arrays if "area" in data.attrs]
        dask.compute(*arrays, *(area.get_lonlats() for area in areas[:1]))

    return _judged(work, path)


def _command(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.dict(os.environ, SATPY_NSMC_DEBUG="1"),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        dask.config.set(scheduler="synchronous"),
    ):
        status = main([str(argument) for argument in arguments])
    said = [line for line in err.getvalue().splitlines() if line.startswith(("satpy-nsmc: err", "satpy-nsmc: warn"))]
    for line in said:  # Whatever does not name a file is a library's.
        assert os.path.dirname(arguments[1]) in line, line
    assert bool(status) == any(line.startswith("satpy-nsmc: error") for line in said)
    return "refusal" if status else "warning" if said else "data", out.getvalue()


def through_info(path):
    """Run ``info`` in both of its forms."""
    outcome, text = _command("info", path, "--json")
    assert json.loads(text) or outcome == "refusal"  # Of a mixed file, one part may be shown and another refused.
    assert _command("info", path)[0] == outcome
    return outcome


def through_command(path, rng, command, *options):
    """Run ``quicklook`` or ``convert``, mostly for one dataset, and at times on another map."""
    try:
        with warnings.catch_warnings(action="ignore"):
            names = sorted(open_product(path).datasets)
    except FormatError:
        names = []
    if names and rng.random() < 0.8:
        options += ("-d", rng.choice(names))
    if rng.random() < 0.2 and {"l1c", "bufr", "csv"}.isdisjoint(options):
        options += ("-a", "awx_lambert_5km")
    with tempfile.TemporaryDirectory(dir=path.parent) as directory:
        return _command(command, path, *options, "-o", directory)[0]
