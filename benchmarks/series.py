"""``open_series`` and ``convert --stack``, on copies of the real TBB grid.

Name the parts to run: mean, stack, growth. The part many, of 20,000 files, takes minutes and runs only if named.
"""

import datetime as dt
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from measure import race

import satpy_nsmc
from satpy_nsmc.formats.awx.header import encode, time_fields
from satpy_nsmc.formats.awx.layouts import FIRST_HEADER, GRID_HEADER, Category

TBB = Path(__file__).resolve().parents[2] / "shared/samples/awx/FY2G_TBB_IR1_OTG_20150729_0000.AWX"
NAME = "brightness_temperature"
SHAPE = (1201, 1201)
#: Run in a process of its own. ru_maxrss would count the parent's memory too.
GROWTH = """
import pickle, re, sys, time
from satpy_nsmc import convert, open_series

open_series(sys.argv[1] + "/00000.AWX")  # For the imports.
clock = [time.process_time()]
data = open_series(sys.argv[1], "brightness_temperature")["brightness_temperature"]
clock.append(time.process_time())
data.mean("time").compute(scheduler="synchronous")
clock.append(time.process_time())
convert(sys.argv[1], "netcdf", sys.argv[2], datasets="brightness_temperature", stack=True)
clock.append(time.process_time())
each = [f"{(after - before) / len(data) * 1e3:.2f}" for before, after in zip(clock, clock[1:])]
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
print(f"{len(data)} files: ms a file to open, average and stack {', '.join(each)}; peak {peak:.0f} MB;",
      f"{len(data.data.dask)} tasks; pickle {len(pickle.dumps(data)) / len(data):.0f} bytes a file")
"""


def archive(directory: Path, count: int, cells: int | None = None) -> list[Path]:
    """Make so many hourly copies of the real grid, or of a corner of so many *cells* each way."""
    content = TBB.read_bytes()
    fields = GRID_HEADER.unpack(content[FIRST_HEADER.size :][: GRID_HEADER.size], "<")
    data = np.frombuffer(content[-np.prod(SHAPE) :], "u1").reshape(SHAPE)[:cells, :cells]
    span = (len(data) - 1) / 10
    fields |= {"width": len(data), "height": len(data), "last_latitude": 60 - span, "last_longitude": 45 + span}
    directory.mkdir()
    paths = [directory / f"{step:05}.AWX" for step in range(count)]
    for step, path in enumerate(paths):
        start = dt.datetime(2016, 1, 1) + dt.timedelta(hours=step)
        times = time_fields("start", start) | time_fields("end", start)
        path.write_bytes(encode(Category.GRID, fields | times, np.roll(data, step, 1)))
    return paths


def numpy_mean(paths: list[Path]) -> np.ndarray:
    """Scale, mask and sum, knowing the format beforehand."""
    total, count = np.zeros(SHAPE), np.zeros(SHAPE, np.int32)
    for path in paths:
        stored = np.fromfile(path, "u1")[-total.size :].reshape(SHAPE)
        values = (stored.astype(np.float32) + 100) / 1
        valid = (stored >= 60) & (stored <= 240)
        total += np.where(valid, values, 0)
        count += valid
    with np.errstate(invalid="ignore"):
        return total / count


def mean(folder: Path) -> None:
    """Time the mean of 240 files, opening included."""
    paths = archive(folder / "mean", 240)

    def ours() -> np.ndarray:
        return satpy_nsmc.open_series(folder / "mean")[NAME].mean("time").values

    start = time.process_time()
    expected = numpy_mean(paths)
    peer = time.process_time() - start
    np.testing.assert_allclose(ours(), expected, rtol=1e-6)
    start = time.process_time()
    ours()
    cpu = time.process_time() - start
    times = race(3, ours=ours, numpy=lambda: numpy_mean(paths))
    print(f"Mean of 240 files: {times['ours']:.2f} s, NumPy {times['numpy']:.2f} s;", end=" ")
    print(f"{times['numpy'] / times['ours']:.2f} times as fast ({peer / cpu:.2f} in CPU time)")
    print(f"Ten hourly years would take {times['ours'] / 240 * 87_660 / 60:.0f} minutes")


def stack(folder: Path) -> None:
    """Stack 48 files, beside xarray's own writing of the same series with the same compression."""
    size = sum(path.stat().st_size for path in archive(folder / "stack", 48))
    start = time.perf_counter()
    data = satpy_nsmc.open_series(folder / "stack", NAME)
    encoding = {NAME: {"zlib": True, "complevel": 4, "shuffle": False, "chunksizes": (1, 201, 1201)}}
    data.to_netcdf(folder / "peer.nc", encoding=encoding)
    peer = time.perf_counter() - start
    for to in ("netcdf", "zarr"):
        start = time.perf_counter()
        (path,) = satpy_nsmc.convert(folder / "stack", to, folder / "out", datasets=NAME, stack=True)
        seconds = time.perf_counter() - start
        written = sum(each.stat().st_size for each in (path, *path.glob("*/*")))
        with xr.open_dataset(path) as saved:
            np.testing.assert_array_equal(saved[NAME][-1], data[NAME][-1])
        print(f"Stack of 48 files to {to}: {seconds:.1f} s,", end=" ")
        print(f"{peer / seconds:.1f} times as fast as to_netcdf, {written / size:.2f} of the input's size")


def growth(folder: Path, counts: tuple[int, ...] = (250, 1000)) -> None:
    """Open, average and stack more and more small files."""
    for count in counts:
        archive(folder / str(count), count, 60)
        subprocess.run([sys.executable, "-c", GROWTH, folder / str(count), folder / f"out{count}"], check=True)


def many(folder: Path) -> None:
    """Do the same with 20,000."""
    growth(folder, (2000, 20_000))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (mean, stack, growth, many)}
    for chosen in sys.argv[1:] or ("mean", "stack", "growth"):
        with tempfile.TemporaryDirectory() as temporary:
            parts[chosen](Path(temporary))
