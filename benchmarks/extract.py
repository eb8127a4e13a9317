"""``extract`` on copies of a real TBB grid. Name the parts to run: peer, regions, growth, jobs.

The grid is ``../shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX``, or the file that ``TBB_FILE`` names.
"""

import datetime as dt
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from measure import race

import satpy_nsmc
from satpy_nsmc.formats.awx.header import time_fields
from satpy_nsmc.formats.awx.layouts import FIRST_HEADER, GRID_HEADER

SAMPLE = Path(__file__).resolve().parents[2] / "shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX"
TEN_YEARS = 87_660
COMMAND = """
import re, sys
from satpy_nsmc.cli import main
status = main(sys.argv[1:])
# ru_maxrss would count the parent's memory too.
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
sys.exit(status)
"""


def archive(folder: Path, count: int, small: bool = False) -> list[str]:
    """Make so many hourly copies of the grid, or with *small* of its first two lines."""
    content = Path(os.environ.get("TBB_FILE", SAMPLE)).read_bytes()
    start, stop = FIRST_HEADER.size, FIRST_HEADER.size + GRID_HEADER.size
    first, fields = FIRST_HEADER.unpack(content[:start], "<"), GRID_HEADER.unpack(content[start:stop], "<")
    if small:
        size = (first["header_records"] + 2) * first["record_length"]
        content = FIRST_HEADER.pack(first | {"data_records": 2}, "<") + content[start:size]
        fields |= {"height": 2, "last_latitude": 59.9}
    directory = folder / f"{count}{'small' * small}"
    if not directory.exists():
        directory.mkdir()
        for hour in range(count):
            moment = dt.datetime(2015, 7, 29) + dt.timedelta(hours=hour)
            fields |= time_fields("start", moment) | time_fields("end", moment + dt.timedelta(minutes=25))
            (directory / f"{hour:05}.AWX").write_bytes(content[:start] + GRID_HEADER.pack(fields, "<") + content[stop:])
    return sorted(map(str, directory.iterdir()))


def stations(count: int, south: float = 18, north: float = 53) -> pd.DataFrame:
    """Scatter stations over China's longitudes."""
    random = np.random.default_rng(0)
    lons, lats = random.uniform((75, south), (135, north), (count, 2)).round(3).T
    return pd.DataFrame({"name": [f"站{number}" for number in range(count)], "longitude": lons, "latitude": lats})


def command(
    folder: Path, files: list[str], table: pd.DataFrame, *options: str, cpu: bool = False
) -> tuple[float, float]:
    """Return the command's seconds, with start-up, and its peak resident megabytes (on Linux)."""
    table.to_csv(folder / "stations.csv", index=False)
    words = ["extract", os.path.dirname(files[0]), "--points", folder / "stations.csv", "-o", folder / "out", *options]
    start, before = time.perf_counter(), os.times()
    done = subprocess.run([sys.executable, "-c", COMMAND, *words], check=True, stdout=subprocess.PIPE, text=True)
    seconds = sum(os.times()[2:4]) - sum(before[2:4]) if cpu else time.perf_counter() - start
    return seconds, float(done.stdout.split()[-1])


def peer(folder: Path) -> None:
    """100 stations in 240 files, beside ``open_mfdataset`` for one."""
    files, china, everywhere = archive(folder, 240), stations(100), stations(100, -59, 59)
    _, lon, lat = china.iloc[0]

    def one_station() -> np.ndarray:
        data = xr.open_mfdataset(files, engine="nsmc", combine="nested", concat_dim="time", data_vars="all")
        return data["brightness_temperature"].sel(x=lon, y=lat, method="nearest").values

    times = race(
        2,
        peer=one_station,
        china=lambda: satpy_nsmc.extract(files, china),
        everywhere=lambda: satpy_nsmc.extract(files, everywhere),
        bilinear=lambda: satpy_nsmc.extract(files, china, method="bilinear"),
    )
    print(f"open_mfdataset, one station in 240 files: {times['peer']:.2f} s")
    for name in ("china", "everywhere", "bilinear"):
        ratio, decade = times["peer"] / times[name], times[name] / 240 * TEN_YEARS
        print(
            f"extract, 100 stations, {name}: {times[name]:.3f} s, {ratio:.1f} times as fast; ten years {decade:.0f} s"
        )


def regions(folder: Path) -> None:
    """32 regions of 2,000 vertices each, which together are the size of China."""
    discs = [shapely.Point(lon, lat).buffer(3, 500) for lon in range(80, 128, 6) for lat in range(23, 47, 6)]
    path = folder / "regions.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [disc.__geo_interface__ for disc in discs]}))
    files = archive(folder, 240)
    times = race(
        2,
        one=lambda: satpy_nsmc.extract(files[0], regions=path, below=241),
        all=lambda: satpy_nsmc.extract(files, regions=path, below=241),
    )
    each = (times["all"] - times["one"]) / 239
    print(
        f"32 regions: the first file {times['one']:.2f} s, then {each * 1e3:.1f} ms; ten years {each * TEN_YEARS:.0f} s"
    )


def growth(folder: Path) -> None:
    """The command on ten times the files, which are cut to two lines to spare the disk."""
    table = stations(100, 59.9, 60)
    (few, small), (many, large) = (
        command(folder, archive(folder, count, True), table, cpu=True) for count in (2000, 20_000)
    )
    print(f"2,000 files: {few:.1f} s of CPU, {small:.0f} MB; 20,000 files: {many:.1f} s, {large:.0f} MB")
    print(f"  {many / few:.1f} times the time, {large / small:.2f} times the memory")


def jobs(folder: Path) -> None:
    """The command on 240 files, in one process and in two."""
    one, two = (command(folder, archive(folder, 240), stations(100), "-j", count)[0] for count in "12")
    print(f"the command on 240 files: {one:.1f} s; with --jobs 2: {two:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (peer, regions, growth, jobs):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(temporary))
