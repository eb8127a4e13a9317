"""One MWHS-II orbit of QX/T 139, all channels and position, beside bare NumPy and ecCodes.

Name some of the parts ``flat``, ``bufr``, ``bufr-lines``, ``growth`` and ``memory`` to run only those.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import dask
import eccodes
import numpy as np
from measure import peak_megabytes, race
from satpy import Scene

from satpy_nsmc.cli.demo.sounders import fy3_views
from satpy_nsmc.formats.sounders.l1c import encode

LINES, VIEWS, CHANNELS = 2300, 98, 15
NAMES = [*map(str, range(1, CHANNELS + 1)), "longitude", "latitude"]


def whole(path: Path, names: list[str] = NAMES) -> object:
    """Open the file as a new one, so that nothing decoded earlier is used, and load datasets into memory."""
    if path.suffix == ".bufr":
        os.utime(path)
    scene = Scene(reader="sounder_l1c_nsmc", filenames=[path])
    scene.load(names)
    return dask.compute(*(scene[name].data for name in names))


def bare_numpy(path: Path) -> object:
    """Read and scale the same words."""
    words = np.fromfile(path, "<i4").reshape(-1, 22 + CHANNELS)
    return words[:, 20 : 20 + CHANNELS] / np.float32(100), words[:, 10:12] / np.float32(100)


def bare_eccodes(path: Path) -> None:
    """Decode every message."""
    with path.open("rb") as file:
        while (handle := eccodes.codes_bufr_new_from_file(file)) is not None:
            eccodes.codes_set(handle, "unpack", 1)
            eccodes.codes_get_array(handle, "numericValues")
            eccodes.codes_release(handle)


def repeated(path: Path, times: int) -> Path:
    """Make a file of several copies; their line numbers restart."""
    longer = path.with_stem(f"{path.stem}-{times}")
    longer.write_bytes(path.read_bytes() * times)
    return longer


@cache
def orbit() -> encode.Views:
    """Make the orbit, with noise so that it compresses as measurements do."""
    views = fy3_views("mwhs-2", LINES)
    views.temperatures += np.random.default_rng(0).normal(0, 1, views.temperatures.shape)
    return views


def written(path: Path, views: encode.Views, subsets: int = 100 * VIEWS) -> Path:
    """Encode views as the file's ending says."""
    if path.suffix == ".bin":
        path.write_bytes(b"".join(encode.flat(views, 2, "<")))
    else:
        path.write_bytes(b"".join(encode.bufr_messages(views, subsets=subsets)))
    return path


def flat(folder: Path, repeats: int = 11) -> None:
    """Time everything from ``Scene()`` on."""
    path = written(folder / "orbit.bin", orbit())
    times = race(repeats, ours=partial(whole, path), bare=partial(bare_numpy, path))
    print(f"flat: {times['ours']:.3f} s, {times['ours'] / times['bare']:.1f} times NumPy's {times['bare']:.3f} s")


def bufr(folder: Path, lines: int, repeats: int) -> None:
    """Time everything from ``Scene()`` on, also in one thread, which is all that the bare loop has."""
    path = written(folder / "orbit.bufr", orbit(), lines * VIEWS)

    def alone() -> object:
        with dask.config.set(scheduler="synchronous"):
            return whole(path)

    times = race(repeats, ours=partial(whole, path), alone=alone, bare=partial(bare_eccodes, path))
    ours, bare = times["ours"], times["bare"]
    print(f"BUFR, {lines} lines a message: {ours:.2f} s, {ours / bare:.2f} times ecCodes' {bare:.2f} s")
    print(f"  in one thread {times['alone'] / bare:.2f} times")


def growth(folder: Path) -> None:
    """Time ten orbits beside one."""
    for ending in (".bin", ".bufr"):
        path = written(folder / f"orbit{ending}", orbit())
        times = race(2, one=partial(whole, path), ten=partial(whole, repeated(path, 10)))
        print(f"{ending}, ten times the size: {times['ten'] / times['one']:.1f} times as long")


def memory(folder: Path, lines: int = 4, copies: int = 75) -> None:
    """Weigh one channel of a HIRAS file. A BUFR message has so many *lines*."""
    place = np.arange(lines * 58)
    fields = {name: np.asarray(values)[place] if np.ndim(values) else values for name, values in orbit().fields.items()}
    fields |= {"instrument_id": 955, "scan_line_number": place // 58, "view_number": place % 58 + 1}
    spectra = np.random.default_rng(0).normal(250, 10, (len(place), 1370)).astype(np.float32)
    hiras = encode.Views(spectra, fields, {"channel_number": np.arange(1, 1371)})
    for ending in (".bin", ".bufr"):
        peak = peak_megabytes(partial(whole, repeated(written(folder / f"hiras{ending}", hiras), copies), ["700"]))
        print(f"{ending}, one channel of 1370: {peak:.0f} MB, where all are {copies * spectra.nbytes / 1e6:.0f} MB")


PARTS: dict[str, Callable[[Path], None]] = {
    "flat": flat,
    "bufr": partial(bufr, lines=100, repeats=5),
    "bufr-lines": partial(bufr, lines=1, repeats=2),
    "growth": growth,
    "memory": memory,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as temporary:
        for part in sys.argv[1:] or PARTS:
            PARTS[part](Path(temporary))
