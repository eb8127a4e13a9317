"""Size and CPU time of our netCDF beside Satpy's cf writer, for the real AWX samples.

python benchmarks/netcdf_size.py [DIRECTORY]
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from satpy import Scene

from satpy_nsmc.export.netcdf import save_netcdf
from satpy_nsmc.formats import open_product

SAMPLES = Path(__file__).resolve().parents[2] / "shared" / "samples" / "awx"


def cpu_seconds(work: Callable[[], object]) -> float:
    """Return the better of two runs."""
    times = []
    for _ in range(2):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(directory: Path, output: Path) -> None:
    """Print a row for each file: each output's size as a multiple of the input's, and its time."""
    print(f"{'':42}{'ours':>16}{'Satpy':>16}{'Satpy, zlib':>16}")
    for file in sorted(path for path in directory.iterdir() if path.suffix.lower() == ".awx"):
        scene = Scene(reader="awx", filenames=[file])
        scene.load(names := list(open_product(file).datasets))
        plain = partial(scene.save_datasets, writer="cf", filename=str(output), include_lonlats=False)
        compressed = partial(plain, encoding={name: {"zlib": True} for name in names})
        cells = []
        for work in (partial(save_netcdf, output, list(scene)), plain, compressed):
            seconds = cpu_seconds(work)
            cells.append(f"{output.stat().st_size / file.stat().st_size:9.2f}{1000 * seconds:4.0f} ms")
        print(f"{file.name:42}{''.join(cells)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]) if sys.argv[1:] else SAMPLES, Path(temporary) / "out.nc")
