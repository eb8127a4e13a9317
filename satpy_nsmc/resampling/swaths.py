"""The lines of a swath that reach a box."""

import numpy as np

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.core.variable import Variable, fetch_cache
from satpy_nsmc.resampling.grids import span
from satpy_nsmc.resampling.spacing import Reach

#: An imager is first located at one line in so many.
_STRIDE = 128
#: Swaths with fewer views in a line are located whole, which costs little.
_LEAST_SAMPLED_VIEWS = 256


def swath_lines(files: Product | ProductGroup, box: BoundingBox) -> slice | None:
    """Find the lines of a swath from the first that reaches *box* to the last; ``None`` if none does.

    No measurement is decoded, and of an imager's positions only a sample and those near the two ends of the result.
    """
    variables = [files.describe(name) for name in POSITIONS]
    lines, views = variables[0].shape
    if views < _LEAST_SAMPLED_VIEWS or lines <= _STRIDE:
        return lines_in_box(*_read_positions(variables, 0, lines), box)
    rows = [*range(0, lines - 1, _STRIDE), lines - 1]
    lons, lats = np.concatenate([_read_positions(variables, row, row + 1) for row in rows], axis=1)
    points = geodesy.unit_vectors(lons, lats)
    travelled = geodesy.arc_degrees(points[:-1], points[1:])
    widest = np.fmax.reduce(geodesy.arc_degrees(points[:, :-1], points[:, 1:]), axis=None)
    # Where a sampled line is not located, the lines beside it could be anywhere.
    near = box.is_near(lons[:-1], lats[:-1], 1.2 * travelled + widest) | np.isnan(travelled)
    stretches = [(rows[index], rows[index + 1] + 1) for index in np.flatnonzero(near.any(axis=1))]
    first = _first_in_box(variables, stretches, box)
    if first is None:
        return None
    last = _first_in_box(variables, stretches[::-1], box) or first
    return slice(first.start, last.stop)


def _first_in_box(variables: list[Variable], stretches: list[tuple[int, int]], box: BoundingBox) -> slice | None:
    """Search stretches of lines in turn, and return the lines found in the first that has any."""
    for start, stop in stretches:
        start, stop = max(start - 1, 0), min(stop + 1, variables[0].shape[0])
        if found := lines_in_box(*_read_positions(variables, start, stop), box):
            return slice(start + found.start, start + found.stop)
    return None


def read_file_positions(product: Product) -> tuple[np.ndarray, np.ndarray]:
    """Read all the longitudes and latitudes of a swath or of points."""
    variables = [product.describe(name) for name in POSITIONS]
    return _read_positions(variables, 0, variables[0].shape[0])


def _read_positions(variables: list[Variable], start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """Read some lines' longitudes and latitudes."""
    cache = fetch_cache()
    return geodesy.usable(*(variable.read(start, stop, cache) for variable in variables))


def lines_in_box(lons: np.ndarray, lats: np.ndarray, box: BoundingBox) -> slice | None:
    """Find the lines whose views could be the nearest to a place in *box*, and one more at each end."""
    if np.isnan(lons).all():
        return None
    reach = Reach(lons, lats).limit / geodesy.METRES_PER_DEGREE
    # Latitude alone rules out most lines of a long swath, at little cost.
    reaching: np.ndarray = np.any((lats >= box.south - reach) & (lats <= box.north + reach), axis=1)
    reaching[reaching] = box.is_near(lons[reaching], lats[reaching], reach).any(axis=1)
    if not reaching.any():
        return None
    found = span(reaching)
    return slice(max(found.start - 1, 0), min(found.stop + 1, len(lons)))


def measure_resolution(lons: np.ndarray, lats: np.ndarray) -> float:
    """Return the metres between a swath's closer views, for one that states no resolution. NaN if it has no two."""
    step = max(1, len(lons) // 32)
    points = geodesy.unit_vectors(lons[::step], lats[::step])
    steps = geodesy.arc_degrees(points[:, :-1], points[:, 1:])
    steps = steps[steps > 0]
    return float(np.percentile(steps, 10)) * geodesy.METRES_PER_DEGREE if steps.size else np.nan
