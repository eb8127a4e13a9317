"""From ``Scene()`` to all channels and positions of an FY-3 orbit, beside h5py reading the same datasets.

Each run touches its file first, so that nothing is remembered from the run before.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import dask
import h5py
import numpy as np
from measure import peak_megabytes, race
from satpy import Scene

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.builders import fy3 as handmade

#: The layouts, and the lines of a real file.
ORBITS = {"mwhs-d": 2385, "mwri-d": 1725, "mwri-f": 1725}


def make(path: Path, kind: str, lines: int, **storage: Any) -> Path:
    """Write an orbit with 0.5 K of noise, so that it compresses no better than a real one."""
    with h5py.File(handmade.write(path, kind, lines, **storage), "r+") as file:
        for name, *_ in handmade.LAYOUTS[kind].groups:
            noise = np.random.default_rng(0).normal(0, 0.5 / file[name].attrs["Slope"][0], file[name].shape)
            file[name][...] = (file[name][()] + noise).astype(file[name].dtype)
    return path


def ours(path: Path, kind: str) -> object:
    """Read with Satpy."""
    path.touch()
    scn = Scene(reader=handmade.READER, filenames=[path])
    channels = sum(group[1] for group in handmade.LAYOUTS[kind].groups)
    scn.load([str(number) for number in range(1, channels + 1)])
    areas = {id(data.attrs["area"]): data.attrs["area"] for data in scn}.values()
    return dask.compute(*(data.data for data in scn), *(axis.data for area in areas for axis in (area.lons, area.lats)))


def bare(path: Path, kind: str) -> object:
    """Read the stored values with h5py, which neither scales nor masks them."""
    with h5py.File(path) as file:
        return [
            file[name][()]
            for temperatures, _, located, _ in handmade.LAYOUTS[kind].groups
            for name in (temperatures, located + "Longitude", located + "Latitude")
        ]


def scaled(path: Path, kind: str) -> object:
    """Read with h5py, and do the least that gives kelvins and degrees: scale the values and mask the fill."""
    results = []
    with h5py.File(path) as file:
        for temperatures, _, located, _ in handmade.LAYOUTS[kind].groups:
            for dataset in (file[temperatures], file[located + "Longitude"], file[located + "Latitude"]):
                stored, attrs = dataset[()], dataset.attrs
                results.append(stored * attrs["Slope"] + attrs["Intercept"])
                results[-1][stored == attrs["FillValue"][0].item()] = np.nan
    return results


def main() -> None:
    """Print the times, their ratios, and the growth at ten times the size."""
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        for kind, lines in ORBITS.items():
            for label, storage in (("plain", {}), ("deflated", {"compression": "gzip", "compression_opts": 1})):
                path = make(directory / "orbit", kind, lines, **storage)
                work = {each.__name__: partial(each, path, kind) for each in (ours, bare, scaled)}
                times = race(3, **work)
                shown = ", ".join(f"{key} {1000 * seconds:.0f} ms" for key, seconds in times.items())
                ratios = [times["ours"] / times[peer] for peer in ("bare", "scaled")]
                print(f"{kind} {label}: {shown}; ours is {ratios[0]:.1f} x bare, {ratios[1]:.1f} x scaled")
        one, ten = (
            partial(ours, make(directory / str(times), "mwhs-d", times * ORBITS["mwhs-d"]), "mwhs-d")
            for times in (1, 10)
        )
        times = race(3, one=one, ten=ten)
        print(f"ten orbits of MWHS take {times['ten'] / times['one']:.1f} times as long as one")
        print(f"one orbit takes {peak_megabytes(one):.0f} MB")


if __name__ == "__main__":
    main()
