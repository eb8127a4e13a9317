"""Draw 48 hours of a TBB grid, against a loop over Satpy's ``save_dataset``. Each runs in a process of its own.

Usage: quicklooks.py FY2G_TBB_IR1_OTG_20150729_0000.AWX [HOURS]
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

from satpy_nsmc.formats.awx.header import time_fields
from satpy_nsmc.formats.awx.layouts import FIRST_HEADER, GRID_HEADER

SAMPLE = Path(__file__).resolve().parents[2] / "shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX"
SATPY_LOOP = """
import pathlib, sys
from satpy import Scene

for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    scene = Scene(reader="awx", filenames=[path])
    scene.load(["brightness_temperature"])
    scene.save_dataset("brightness_temperature", f"{sys.argv[2]}/{path.stem}.png")
"""


def write_hours(sample: Path, directory: Path, hours: int) -> None:
    """Copy a one-byte grid for each hour, with its clouds moved east."""
    content = sample.read_bytes()
    start, stop = FIRST_HEADER.size, FIRST_HEADER.size + GRID_HEADER.size
    first, fields = FIRST_HEADER.unpack(content[:start], "<"), GRID_HEADER.unpack(content[start:stop], "<")
    offset = first["header_records"] * first["record_length"]
    values = np.frombuffer(content, "u1", offset=offset).reshape(-1, fields["width"])
    directory.mkdir()
    for hour in range(hours):
        begin = dt.datetime(2015, 7, 29) + dt.timedelta(hours=hour)
        fields |= time_fields("start", begin) | time_fields("end", begin + dt.timedelta(minutes=25))
        header = content[:start] + GRID_HEADER.pack(fields, "<") + content[stop:offset]
        (directory / f"{hour:03}.AWX").write_bytes(header + np.roll(values, 3 * hour, axis=1).tobytes())


def run(*arguments: object) -> tuple[float, float]:
    """Return the seconds on the clock and of CPU that Python takes with these arguments."""
    before, start = os.times(), time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, check=True)
    after = os.times()
    return time.perf_counter() - start, sum(after[2:4]) - sum(before[2:4])


def main(sample: Path, hours: int) -> None:
    """Print the times, and check that the bare pictures are Satpy's."""
    with tempfile.TemporaryDirectory() as temporary:
        top = Path(temporary)
        write_hours(sample, top / "in", hours)
        peer = run("-c", SATPY_LOOP, top / "in", top / "satpy")
        print(f"save_dataset, {hours} files: {peer[0]:.1f} s ({peer[1]:.1f} s of CPU)")
        for name, options in (("plain", ["--plain"]), ("annotated", [])):
            command = ("-m", "satpy_nsmc", "quicklook", top / "in", *options, "-o")
            clock, cpu = np.median([run(*command, top / f"{name}{turn}") for turn in range(3)], axis=0)
            print(f"{name}: {clock:.1f} s, {peer[0] / clock:.1f} times as fast ({peer[1] / cpu:.1f} by CPU)")
        ours, theirs = (sorted((top / name).glob("*.png")) for name in ("plain0", "satpy"))
        for pair in zip(ours, theirs, strict=True):
            with Image.open(pair[0]) as one, Image.open(pair[1]) as other:
                if one.mode != other.mode or one.tobytes() != other.tobytes():
                    sys.exit(f"{pair[0].name} differs from Satpy's picture")
        print(f"the same pixels, in files of {ours[0].stat().st_size / theirs[0].stat().st_size:.2f} times the size")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else SAMPLE, int(sys.argv[2]) if sys.argv[2:] else 48)
