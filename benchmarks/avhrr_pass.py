"""AVHRR passes beside Satpy's ``avhrr_l1b_aapp`` and pygac, and at ten times the lines."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import dask.array
from measure import peak_megabytes, race
from pygac.lac_pod import LACPODReader
from satpy import Scene

from satpy_nsmc.cli.demo.hrpt import klm_pass, pod_pass

LINES = 5400
POSITIONS = ["longitude", "latitude"]
ANGLES = ["solar_zenith_angle", "sensor_zenith_angle", "sun_sensor_azimuth_difference_angle"]
EVERYTHING = ["1", "2", "3a", "3b", "4", "5", *POSITIONS, *ANGLES]


def lazy(reader: str, path: Path, names: list[str], **query: str) -> list[dask.array.Array]:
    """Load datasets without computing them."""
    scn = Scene(reader=reader, filenames=[str(path)])
    scn.load(names, **query)
    return [scn[name].data for name in names]


def everything(reader: str, path: Path) -> object:
    """Bring six channels, the position and three angles into memory."""
    return dask.compute(*lazy(reader, path, EVERYTHING))


def means(path: Path) -> object:
    """Reduce the same datasets chunk by chunk."""
    return dask.compute(*(array.mean() for array in lazy("avhrr_l1b_nsmc", path, EVERYTHING)))


def blank(path: Path) -> object:
    """Have dask fill arrays of the same size with ones: what the memory alone costs."""
    arrays = lazy("avhrr_l1b_nsmc", path, EVERYTHING)
    return dask.compute(*(dask.array.ones_like(array) * (number + 1) for number, array in enumerate(arrays)))


def our_pod(path: Path) -> object:
    """Read the counts and the position."""
    return dask.compute(*lazy("avhrr_l1b_nsmc", path, [*"12345", *POSITIONS], calibration="counts"))


def pygac_pod(path: Path) -> object:
    """Read the same with pygac, without its correction for clock drift, which needs orbital elements."""
    reader = LACPODReader(adjust_clock_drift=False)
    reader.read(str(path))
    return reader.get_counts(), reader.get_lonlat()


def main(directory: Path) -> None:
    """Print each comparison."""
    aapp, nsmc, long = directory / "hrpt_noaa18_20240724_0452_00001.l1b", directory / "nsmc", directory / "long"
    pod = directory / "NSS.HRPT.NJ.D97205.S0500.E0500.B0000000.XX"
    aapp.write_bytes(klm_pass(LINES, "aapp"))
    nsmc.write_bytes(klm_pass(LINES))
    pod.write_bytes(pod_pass(LINES))

    times = race(
        5,
        satpy=partial(everything, "avhrr_l1b_aapp", aapp),
        aapp=partial(everything, "avhrr_l1b_nsmc", aapp),
        nsmc=partial(everything, "avhrr_l1b_nsmc", nsmc),
    )
    print(f"KLM, avhrr_l1b_aapp: {times['satpy']:.2f} s")
    for dialect in ("aapp", "nsmc"):
        print(
            f"KLM, ours, {dialect} dialect: {times[dialect]:.2f} s, {times['satpy'] / times[dialect]:.1f} times as fast"
        )

    times = race(3, pygac=partial(pygac_pod, pod), ours=partial(our_pod, pod))
    print(f"POD, pygac: {times['pygac']:.2f} s")
    print(f"POD, ours: {times['ours']:.2f} s, {times['pygac'] / times['ours']:.1f} times as fast")

    long.write_bytes(klm_pass(10 * LINES))
    for label, work in (("in memory", partial(everything, "avhrr_l1b_nsmc")), ("blank", blank), ("reduced", means)):
        times = race(3, short=partial(work, nsmc), long=partial(work, long))
        growth = times["long"] / times["short"]
        print(f"Ten times the lines, {label}: {times['short']:.2f} s to {times['long']:.2f} s, {growth:.1f} times")
    short_peak, long_peak = peak_megabytes(partial(means, nsmc)), peak_megabytes(partial(means, long))
    print(
        f"Peak memory of the reduction: {short_peak:.0f} MB to {long_peak:.0f} MB, {long_peak / short_peak:.2f} times"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
