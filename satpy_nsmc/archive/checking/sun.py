"""Compare a file's solar zenith angle with pyorbital's. They agree only if its times and positions are right too."""

from collections.abc import Mapping

import numpy as np
from pyorbital.astronomy import sun_zenith_angle

from satpy_nsmc.archive.checking.results import SolarAngle
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import Variable

ANGLE, TIME = "solar_zenith_angle", "acq_time"
#: In degrees. The coarsest format stores half degrees.
_TOLERANCE = 1.0
#: The lines and columns that are compared, at most.
_SAMPLE = (2000, 50)
_DEGREES_A_SECOND = 360 / 86400
#: An image that gives only its start may have taken this long to scan.
_SCAN_SECONDS = 1800


class SunSample:
    """Keeps angles, positions and times from all over a file, while it is read."""

    def __init__(self, product: Product, variables: Mapping[str, Variable]) -> None:
        self._product, self._angle = product, variables[ANGLE]
        self._steps = [1 + size // most for size, most in zip(self._angle.shape, _SAMPLE, strict=False)]
        self._blocks: dict[str, list[np.ndarray]] = {name: [] for name in (ANGLE, TIME, *POSITIONS)}
        times = self._angle.coords.get(TIME)
        #: What must be read beside the datasets.
        self.variables = {TIME: times} if isinstance(times, Variable) else {}
        if isinstance(times, tuple):
            self.add(TIME, 0, np.asarray(times[1]))

    def add(self, name: str, start: int, values: np.ndarray) -> None:
        """Take what is needed of a block that begins at the line *start*."""
        if name in self._blocks:
            lines = values[-start % self._steps[0] :: self._steps[0]]
            self._blocks[name].append(lines.reshape(-1, *(lines.shape[1:] or (1,)))[:, :: self._steps[-1]].copy())

    def compare(self) -> SolarAngle | None:
        """Give the differences, unless no angle has a position and a time."""
        found = {name: np.concatenate(blocks) for name, blocks in self._blocks.items() if blocks}
        product, tolerance = self._product, _TOLERANCE
        if POSITIONS.keys() <= found.keys():
            lons, lats = found["longitude"], found["latitude"]
        elif (area := product.area()) is not None:
            lons, lats = area.get_lonlats(data_slice=tuple(slice(None, None, step) for step in self._steps))
        else:
            return None
        if product.structure is Structure.IMAGE:  # Its angles may hold for any moment of its scan.
            seconds = (product.end_time - product.start_time).total_seconds() or _SCAN_SECONDS
            times = np.array(np.datetime64(product.start_time) + np.timedelta64(round(seconds / 2), "s"))
            tolerance += _DEGREES_A_SECOND * seconds / 2
        elif TIME in found:
            times = found[TIME]
        else:  # Points may be hours from their file's nominal time.
            return None
        stored, lons, lats, times = np.broadcast_arrays(found[ANGLE], lons, lats, times)
        known = np.isfinite(stored) & np.isfinite(lons) & np.isfinite(lats) & ~np.isnat(times)
        if not known.any():
            return None
        computed = sun_zenith_angle(times[known], lons[known].astype(float), lats[known].astype(float))
        differences = np.abs(stored[known] - np.nan_to_num(computed))  # Rounding gives NaN right under the sun.
        figures = (np.median(differences), differences.max(), tolerance, np.mean(differences > tolerance))
        return SolarAngle(len(differences), *map(float, figures))
