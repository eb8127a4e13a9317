"""The commands on archives, each in a process of its own.

Name the parts to run: geotiff, growth, many, jobs, start, search. ``geotiff`` needs the real TBB grid:
``../shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX``, or the file that ``TBB_FILE`` names.
"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from measure import race

from satpy_nsmc.cli.demo import geostationary
from satpy_nsmc.formats.awx.header import time_fields
from satpy_nsmc.formats.awx.layouts import FIRST_HEADER, GEOSTATIONARY_HEADER, GRID_HEADER

COMMAND = [sys.executable, "-m", "satpy_nsmc"]
ENGINE = """
import pathlib, re, sys, time
from satpy_nsmc.archive import jobs, outputs, report

class Empty(jobs.SlotJob):
    suffixes = (".empty",)

    def make(self, task):
        output = task.plan(outputs.numbered(task.slot.stem(None), ".empty"), task.datasets)
        yield task.write(output, pathlib.Path.touch)

jobs.run_job(Empty(output_dir=sys.argv[2]), sys.argv[1], report.Report())
# ru_maxrss would count the parent's memory too.
print(time.process_time(), int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
PEER = """
import glob, sys, numpy, satpy, satpy_nsmc

area = satpy_nsmc.get_area("awx_lambert_5km")
for path in sorted(glob.glob(sys.argv[1] + "/*")):
    scene = satpy.Scene(reader="awx", filenames=[path])
    scene.load(["brightness_temperature"])
    local = scene.resample(area)
    options = {"base_dir": sys.argv[2], "enhance": False, "dtype": numpy.float32}
    local.save_dataset("brightness_temperature", writer="geotiff", **options)
"""
SAMPLE = Path(__file__).resolve().parents[2] / "shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX"
HOURS_IN_TEN_YEARS = 87_660


def hours(folder: Path, count: int) -> Path:
    """Copy the real TBB grid to so many consecutive hours."""
    content = Path(os.environ.get("TBB_FILE", SAMPLE)).read_bytes()
    start, stop = FIRST_HEADER.size, FIRST_HEADER.size + GRID_HEADER.size
    fields = GRID_HEADER.unpack(content[start:stop], "<")
    directory = folder / f"hours{count}"
    directory.mkdir(exist_ok=True)
    for step in range(count):
        hour = dt.datetime(2015, 7, 29) + dt.timedelta(hours=step)
        fields |= time_fields("start", hour) | time_fields("end", hour + dt.timedelta(minutes=25))
        (directory / f"{step}.AWX").write_bytes(content[:start] + GRID_HEADER.pack(fields, "<") + content[stop:])
    return directory


def archive(folder: Path, count: int, small: bool = False) -> Path:
    """Make so many half-hourly images of 500 by 450 pixels, or *small* ones of 4 lines."""
    content = dict(geostationary.awx_files())["SYNTHETIC_IR1.AWX"]
    start, stop = FIRST_HEADER.size, FIRST_HEADER.size + GEOSTATIONARY_HEADER.size
    fields = GEOSTATIONARY_HEADER.unpack(content[start:stop], "<")
    if small:
        first = FIRST_HEADER.unpack(content[:start], "<")
        size = (first["header_records"] + 4) * first["record_length"]
        content = FIRST_HEADER.pack(first | {"data_records": 4}, "<") + content[start:size]
        fields["height"] = 4
    directory = folder / str(count)
    directory.mkdir(exist_ok=True)
    for step in range(count):
        fields |= time_fields("start", dt.datetime(2024, 1, 1) + dt.timedelta(minutes=30 * step))
        (directory / f"{step}.AWX").write_bytes(
            content[:start] + GEOSTATIONARY_HEADER.pack(fields, "<") + content[stop:]
        )
    return directory


def run(*command: object) -> tuple[float, float]:
    """Return a process's seconds and its peak resident megabytes (on Linux)."""
    start = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def convert(directory: Path, *options: object) -> tuple[float, float]:
    """Convert a directory to netCDF."""
    with tempfile.TemporaryDirectory() as out:
        return run(*COMMAND, "convert", directory, "--to", "netcdf", "-o", out, *options)


def geotiff(folder: Path) -> None:
    """48 hours of the real grid to a projected GeoTIFF, against a plain loop over Satpy's calls; then ten years."""

    def ours(count: int) -> float:
        out = folder / f"tif{count}"
        command = "convert", hours(folder, count), "--to", "geotiff", "-a", "awx_lambert_5km", "-o", out
        return run(*COMMAND, *command)[0]

    few = ours(48)
    # All 48 would take Satpy minutes, so its loop is timed on 1 and 7 files and extended.
    one, seven = (run(sys.executable, "-c", PEER, hours(folder, count), folder / "peer")[0] for count in (1, 7))
    peer = one + 47 * (seven - one) / 6
    print(f"48 hours to GeoTIFF: {few:.1f} s, Satpy's loop about {peer:.0f} s, {peer / few:.1f} times as fast")
    lots, resumed = ours(144), ours(144)
    each = (lots - few) / (144 - 48)
    print(f"  144 hours: {lots:.1f} s, and {resumed:.1f} s to find them finished")
    size = next((folder / "tif48").iterdir()).stat().st_size
    print(f"  {each * 1000:.0f} ms a file; ten hourly years: {each * HOURS_IN_TEN_YEARS / 60:.0f} minutes", end=", ")
    print(f"{size * HOURS_IN_TEN_YEARS / 1e9:.0f} GB of output")


def growth(folder: Path) -> None:
    """Ten times the files."""
    (few, small), (lots, large) = (convert(archive(folder, count)) for count in (20, 200))
    print(f"20 files: {few:.1f} s, {small:.0f} MB; 200 files: {lots:.1f} s, {large:.0f} MB")
    print(f"  {lots / few:.1f} times the time, {large / small:.2f} times the memory")


def many(folder: Path) -> None:
    """The engine alone, on ten times the files: finding, headers, grouping, records and names, but no pixels."""
    figures = []
    for count in (2000, 20000):
        directory = archive(folder, count, small=True)
        command = [sys.executable, "-c", ENGINE, directory, folder / f"out{count}"]
        figures.append([float(word) for word in subprocess.check_output(command).split()])
        print(f"engine, {count} files: {figures[-1][0]:.1f} s of CPU, {figures[-1][1]:.0f} MB")
    (few, small), (lots, large) = figures
    print(f"  {lots / few:.1f} times the time, {(large - small) / 18:.1f} KB more memory a file")


def jobs(folder: Path) -> None:
    """Two processes, and a local cluster of two, against one."""
    from distributed import LocalCluster

    one, two = (convert(archive(folder, 200), "--jobs", count)[0] for count in (1, 2))
    print(f"200 files: {one:.1f} s with one job, {two:.1f} s with two, {one / two:.2f} times as fast")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        sent = convert(archive(folder, 200), "--scheduler", cluster.scheduler_address)[0]
    print(f"  {sent:.1f} s on a cluster of two, {one / sent:.2f} times as fast")


def start(folder: Path) -> None:
    """The quick commands against importing Satpy."""
    times = race(
        satpy=partial(run, sys.executable, "-c", "from satpy import Scene"),
        help=partial(run, *COMMAND, "--help"),
        info=partial(run, *COMMAND, "info", archive(folder, 1)),
    )
    for name in ("help", "info"):
        print(f"{name}: {times[name]:.2f} s, {times[name] / times['satpy']:.2f} of Satpy's {times['satpy']:.2f} s")


def search(folder: Path) -> None:
    """Satpy's search of 2000 files of another reader, with the plugin and with its entry points hidden."""
    directory = folder / "others"
    directory.mkdir()
    for orbit in range(2000):
        (directory / f"hrpt_noaa18_20240724_0452_{orbit:05}.l1b").touch()
    code = f"import logging, satpy; logging.disable(); %s; satpy.find_files_and_readers(base_dir={str(directory)!r})"
    times = race(
        3,
        plugin=partial(run, sys.executable, "-c", code % "pass"),
        bare=partial(run, sys.executable, "-c", code % "satpy._config.cached_entry_point = lambda group: []"),
    )
    print(f"search: {times['plugin']:.2f} s, {times['plugin'] / times['bare']:.2f} of {times['bare']:.2f} s without")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (geotiff, growth, many, jobs, start, search):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(temporary))
