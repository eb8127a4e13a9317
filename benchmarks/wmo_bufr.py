"""Real WMO BUFR, from ``Scene()`` to all channels and positions, beside a bare ecCodes loop.

The argument is the folder with ``metopa_hirs_orbit.bufr`` and ``metop_mhs.bufr``. By default it is
``../shared/samples/wmo-bufr``.
"""

import datetime as dt
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import dask
import eccodes
from measure import race
from satpy import Scene
from sounder_orbit import bare_eccodes

READER = "sounder_l1c_wmo"
#: Copies of the MHS granule, of 67 lines, that make an orbit.
GRANULES = 34
_TIME_KEYS = ("year", "month", "day", "hour", "minute")


def whole(path: Path, channels: int) -> object:
    """Open the file as a new one, so that nothing decoded earlier is used, and load it into memory."""
    os.utime(path)
    scene, names = Scene(reader=READER, filenames=[path]), [*map(str, range(1, channels + 1)), "longitude", "latitude"]
    scene.load(names)
    return dask.compute(*(scene[name].data for name in names))


def in_one_thread(path: Path, channels: int) -> object:
    """Do the same with no more threads than the bare loop has."""
    with dask.config.set(scheduler="synchronous"):
        return whole(path, channels)


def repeated(source: Path, target: Path, copies: int, minutes: int) -> Path:
    """Write copies of a file, each so many *minutes* after the last. Copies at one time would be read as one."""
    pieces: list[list[bytes]] = [[] for _ in range(copies)]
    with source.open("rb") as file:
        while (handle := eccodes.codes_bufr_new_from_file(file)) is not None:
            eccodes.codes_set(handle, "unpack", 1)
            parts = [eccodes.codes_get_array(handle, key).tolist() for key in _TIME_KEYS]
            count = max(map(len, parts))
            times = [dt.datetime(*each) for each in zip(*(part * (count // len(part)) for part in parts), strict=True)]
            for copy, messages in enumerate(pieces):
                later = [time + dt.timedelta(minutes=copy * minutes) for time in times]
                for key in _TIME_KEYS:
                    eccodes.codes_set_array(handle, key, [getattr(time, key) for time in later])
                eccodes.codes_set(handle, "pack", 1)
                messages.append(eccodes.codes_get_message(handle))
            eccodes.codes_release(handle)
    target.write_bytes(b"".join(message for messages in pieces for message in messages))
    return target


def compare(label: str, path: Path, longer: Path, channels: int) -> None:
    """Print the ratios for one orbit, and for the *longer* file of ten."""
    times = race(
        5,
        ours=partial(whole, path, channels),
        alone=partial(in_one_thread, path, channels),
        bare=partial(bare_eccodes, path),
    )
    ours, alone = (times[key] / times["bare"] for key in ("ours", "alone"))
    print(f"{label}: {times['ours']:.2f} s, {ours:.2f} times ecCodes' {times['bare']:.2f} s")
    print(f"  in one thread {alone:.2f} times")
    ten = race(1, ten=partial(whole, longer, channels))["ten"]
    print(f"  ten times the size: {ten / times['ours']:.1f} times as long (at most 12)")


def main(samples: Path, folder: Path) -> None:
    """Time the HIRS orbit, and the MHS granule repeated to an orbit's size."""
    hirs, granule = samples / "metopa_hirs_orbit.bufr", samples / "metop_mhs.bufr"
    orbit = Path(shutil.copyfile(hirs, folder / "hirs.bufr"))
    compare("HIRS orbit", orbit, repeated(hirs, folder / "hirs-10.bufr", 10, 110), 19)
    orbit = repeated(granule, folder / "mhs.bufr", GRANULES, 3)
    compare("MHS orbit", orbit, repeated(granule, folder / "mhs-10.bufr", 10 * GRANULES, 3), 5)


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared" / "samples" / "wmo-bufr"
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]) if sys.argv[1:] else default, Path(temporary))
