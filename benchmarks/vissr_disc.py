"""From ``Scene()`` to the five calibrated channels of an FY-2 full disc, beside h5py and a table look-up.

Each run touches the file first, so that nothing is remembered from the run before.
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
from tests.builders import vissr_nom as handmade


def make(path: Path, **storage: Any) -> Path:
    """Write a disc with noise, so that it compresses no better than a real one."""
    with h5py.File(handmade.write(path, handmade.CHANNELS, storage=storage), "r+") as file:
        noise = np.random.default_rng(0).integers(0, 8, (2288, 2288), np.uint8) * handmade.earth()
        for name in handmade.CHANNELS:
            file[f"NOMChannel{name}"][...] += noise
    return path


def ours(path: Path) -> object:
    """Read with Satpy."""
    path.touch()
    scn = Scene(reader=handmade.READER, filenames=[path])
    scn.load(handmade.CHANNELS)
    return dask.compute(*(data.data for data in scn))


def bare(path: Path) -> object:
    """Look the counts up in tables that are padded with NaN, which is the quickest plain way."""
    images = []
    with h5py.File(path) as file:
        for name in handmade.CHANNELS:
            table, padded = file[f"CALChannel{name}"][0], np.full(2**16, np.nan, np.float32)
            padded[: len(table)] = table
            images.append(padded[file[f"NOMChannel{name}"][()]])
    return images


def main() -> None:
    """Print the times, their ratio and the memory."""
    with tempfile.TemporaryDirectory() as directory:
        for label, storage in (("plain", {}), ("deflated", handmade.PACKED)):
            path = make(Path(directory) / label, **storage)
            times = race(5, **{work.__name__: partial(work, path) for work in (ours, bare)})
            shown = ", ".join(f"{key} {1000 * seconds:.0f} ms" for key, seconds in times.items())
            print(f"{label}: {shown}; ours takes {times['ours'] / times['bare']:.2f} times as long")
            memory = [peak_megabytes(partial(work, path)) for work in (ours, bare)]
            print(f"  ours {memory[0]:.0f} MB, bare {memory[1]:.0f} MB")


if __name__ == "__main__":
    main()
