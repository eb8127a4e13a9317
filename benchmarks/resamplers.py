"""Resampling to ``awx_lambert_5km``: a full AVHRR pass, and a series of grids.

For the pass, each contender goes from ``Scene()`` to an ``overview`` of 1200 x 1200 pixels in memory, reading included,
from the same synthetic file of 5400 lines in AAPP's dialect. The peer is what a Satpy user writes: ``avhrr_l1b_aapp``,
``load(["overview"])`` and ``resample(area)``. The others use our reader and make the composite on the area, which is
faster. They take turns, after a run each to warm up; times are medians. No neighbours are cached between runs.

A fast resampler could be a wrong one, so each is also compared with Satpy's nearest-neighbour search of 5 km: the
pixels that it leaves empty more than two pixels inside the swath, and those whose channel 4 differs.

The series is a latitude-longitude grid of the size of FY-2's TBB product, already in memory.

    python benchmarks/resamplers.py [REPEATS]
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from measure import race
from pyresample import create_area_def
from satpy import Scene
from scipy.ndimage import binary_erosion

from satpy_nsmc import get_area
from satpy_nsmc.cli.demo.hrpt import klm_pass
from satpy_nsmc.resampling import resample, resample_array

LINES = 5400
AREA = get_area("awx_lambert_5km")
WAYS = {
    "Satpy's nearest": lambda scene: scene.resample(AREA, radius_of_influence=5000),
    "nearest": partial(resample, area=AREA),
    "thinned, for pictures": partial(resample, area=AREA, thin=True),
}


def peer(path: Path) -> np.ndarray:
    """Use Satpy alone, with its defaults."""
    scene = Scene(reader="avhrr_l1b_aapp", filenames=[str(path)])
    scene.load(["overview"])
    return scene.resample(AREA)["overview"].values


def ours(path: Path, way: Callable[[Scene], Scene]) -> np.ndarray:
    """Use our reader and a resampler."""
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[str(path)])
    scene.load(["overview"], generate=False)
    return way(scene)["overview"].values


def one_pass(directory: Path, repeats: int) -> None:
    """Print each contender's time and faults."""
    path = directory / "hrpt_noaa18_20240724_0452_00001.l1b"
    path.write_bytes(klm_pass(LINES, "aapp"))
    kelvins: dict[str, np.ndarray] = {}

    def run(name: str) -> None:
        kelvins[name] = ours(path, WAYS[name])[2]

    times = race(repeats, peer=partial(peer, path), **{name: partial(run, name) for name in WAYS})
    truth = kelvins["Satpy's nearest"]
    inside = binary_erosion(np.isfinite(truth), iterations=2)
    print(f"avhrr_l1b_aapp, default resampling: {times['peer']:.2f} s")
    for name, values in kelvins.items():
        print(
            f"our reader, {name}: {times[name]:.2f} s, {times['peer'] / times[name]:.1f} times as fast; "
            f"{np.isnan(values[inside]).sum()} holes, {(values != truth)[inside].mean():.3%} of the pixels differ"
        )


def series(repeats: int) -> None:
    """Print the time for the first grid of a series and for each further one."""
    grid = create_area_def("tbb", "EPSG:4326", shape=(1201, 1201), area_extent=(44.95, -60.05, 165.05, 60.05))
    values = np.random.default_rng(0).random(grid.shape, np.float32)

    def scene() -> Scene:
        result = Scene()
        result["tbb"] = xr.DataArray(values, dims=("y", "x"), attrs={"area": grid}).chunk()
        return result

    start = time.perf_counter()
    resample_array(values, grid, AREA)
    times = {"resample_array, the first grid": time.perf_counter() - start} | race(
        repeats,
        resample_array=lambda: resample_array(values, grid, AREA),
        resample=lambda: resample(scene(), AREA)["tbb"].values,
        peer=lambda: scene().resample(AREA)["tbb"].values,
    )
    satpys = times.pop("peer")
    print(f"Scene.resample, each grid: {satpys:.2f} s")
    for name, seconds in times.items():
        print(f"{name}: {seconds:.3f} s, {satpys / seconds:.1f} times as fast")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if sys.argv[1:] else 1
    with tempfile.TemporaryDirectory() as temporary:
        one_pass(Path(temporary), count)
    series(count + 2)
