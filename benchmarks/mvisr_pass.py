"""An FY-1 pass beside a POD pass, in pixels a second. Every dataset's pixels count.

The POD pass is longer, so that both give as many pixels: the cost of fresh memory grows faster than its size.
"""

import tempfile
from functools import partial
from pathlib import Path

import dask
from measure import race
from satpy import Scene

from satpy_nsmc.cli.demo.hrpt import mvisr_pass, pod_pass

LINES = 5400
GEOMETRY = ["longitude", "latitude", "solar_zenith_angle", "sensor_zenith_angle", "sun_sensor_azimuth_difference_angle"]


def read(reader: str, path: Path, names: list[str]) -> object:
    """Bring datasets into memory."""
    scn = Scene(reader=reader, filenames=[str(path)])
    scn.load(names)
    return dask.compute(*(scn[name].data for name in names))


def main(directory: Path) -> None:
    """Print each comparison."""
    pod, fy1 = directory / "pod", directory / "fy1"
    fy1.write_bytes(mvisr_pass(LINES))
    channels = [str(number) for number in range(1, 11)]
    for label, others in (("Every channel", []), ("Every channel, position and angles", GEOMETRY)):
        names = {"pod": channels[:5] + others, "fy1": channels + others}
        pixels = LINES * 2048 * len(names["fy1"])
        pod.write_bytes(pod_pass(pixels // (2048 * len(names["pod"]))))
        times = race(
            3,
            pod=partial(read, "avhrr_l1b_nsmc", pod, names["pod"]),
            fy1=partial(read, "mvisr_l1b_nsmc", fy1, names["fy1"]),
        )
        rates = {key: pixels / times[key] / 1e6 for key in times}
        print(
            f"{label}: POD {times['pod']:.2f} s, {rates['pod']:.0f} million pixels a second; "
            f"MVISR {times['fy1']:.2f} s, {rates['fy1']:.0f} million; ratio {rates['fy1'] / rates['pod']:.2f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
