"""Find places on grids and in swaths."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Transformer
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM

#: A pixel's size is measured from so many pixels each way.
_REACH = 2
#: An imager's swath is first searched at one pixel in so many each way.
_STRIDE = 8
#: In km: no site in a swath is further from the nearest of those, or from a sounder's nearest view.
_FURTHEST = 400
#: Swaths with fewer views in a line are sounders'.
_IMAGER_VIEWS = 300
#: In km: the furthest that a lone view of a sounder reaches.
_VIEW_RADIUS = 25
#: No sounder's view is as wide as this.
_NEAR_DEGREES = 3


class Location(NamedTuple):
    """Where a site lies in an image."""

    #: With fractions; a pixel's centre is a whole number.
    row: float
    column: float
    #: From the centre of the pixel that holds it, in km.
    distance: float

    @property
    def pixel(self) -> tuple[int, int]:
        """The line and column of the pixel that holds it."""
        return int(self.row + 0.5), int(self.column + 0.5)

    def box(self, size: int) -> dict[str, slice]:
        """Index the *size* by *size* pixels that are centred nearest to the site. Edges cut the box."""
        starts = (int(np.floor(centre - size / 2 + 1)) for centre in (self.row, self.column))
        return {dim: slice(max(start, 0), start + size) for dim, start in zip("yx", starts, strict=True)}


def _vectors(lons: Any, lats: Any) -> np.ndarray:
    return EARTH_RADIUS_KM * geodesy.unit_vectors(*geodesy.usable(lons, lats))


def locate(area: Any, lon: float, lat: float) -> Location | None:
    """Find the pixel of a grid or swath that holds a place; None if none does."""
    if not isinstance(area, AreaDefinition):
        first_line, lons, lats = _read_near_latitude(area, lat)
        for _, found in locate_in_lines(lons, lats, slice(0, len(lons)), np.array([lon]), np.array([lat])):
            return found._replace(row=found.row + first_line)
        return None
    row, column = (float(values[0]) for values in locate_on_grid(area, [lon], [lat]))
    if np.isnan(row):
        return None
    centre = grid_positions(area, *np.reshape(Location(row, column, 0).pixel, (2, 1)))
    return Location(row, column, float(np.linalg.norm(_vectors(*centre) - _vectors(lon, lat))))


def _read_near_latitude(swath: Any, lat: float) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the first of the lines that come near a latitude, and their positions. A whole pass may be large."""
    import dask.array as da

    lons, lats = (da.asarray(values) for values in swath.get_lonlats())
    near = np.flatnonzero((abs(lats - lat) < _NEAR_DEGREES).any(axis=1).compute())
    lines = slice(max(near[0] - _REACH, 0), near[-1] + _REACH + 1) if near.size else slice(0, 0)
    lons, lats = da.compute(lons[lines], lats[lines])
    return int(lines.start), lons, lats


@lru_cache(8)
def _from_degrees(crs: CRS) -> Transformer:
    """Make the transformer to a projection, or to a rotated pole, from the degrees of its own datum."""
    return Transformer.from_crs(crs.geodetic_crs if crs.is_projected else crs.source_crs, crs, always_xy=True)


def locate_on_grid(
    area: AreaDefinition, lons: ArrayLike, lats: ArrayLike, slack: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns of places, with fractions; NaN for those over *slack* cells outside the grid."""
    x, y = np.asarray(lons, float) - area.crs.prime_meridian.longitude, np.asarray(lats, float)
    if area.crs.is_derived or area.crs.is_projected:
        x, y = _from_degrees(area.crs).transform((x + 180) % 360 - 180, y)
    left, _, right, top = area.area_extent
    with np.errstate(invalid="ignore"):  # Places that a projection cannot show are infinite.
        if turn := _full_turn(area):  # The grid may run on beyond 180 degrees.
            west = min(left, right) - (slack + 1e-7) * abs(area.pixel_size_x)
            x = x - turn * np.floor((x - west) / turn)
        # Rounded, so that places on the border of two cells all go the same way.
        rows, columns = np.round([(top - y) / area.pixel_size_y - 0.5, (x - left) / area.pixel_size_x - 0.5], 7)
    # The last cells own their outer edges: the south pole is on a global grid.
    inside = (np.abs(rows - (area.height - 1) / 2) <= area.height / 2 + slack) & (
        np.abs(columns - (area.width - 1) / 2) <= area.width / 2 + slack
    )
    rows, columns = np.minimum(rows, area.height - 0.5 - 1e-7), np.minimum(columns, area.width - 0.5 - 1e-7)
    return np.where(inside, rows, np.nan), np.where(inside, columns, np.nan)


def _full_turn(area: AreaDefinition) -> float | None:
    """Return the x that takes a grid once round the Earth, if its columns are meridians."""
    if area.crs.is_geographic:
        return 360
    operation = area.crs.coordinate_operation
    if not (operation and operation.method_name.startswith(("Mercator", "Equidistant Cyl", "Popular Visualisation"))):
        return None
    x, _ = _from_degrees(area.crs).transform([0, 1, 2, 3], [0, 0, 0, 0])
    return 360 * float(np.median(np.diff(x)))  # One step may cross the projection's seam.


def columns_round_the_earth(area: AreaDefinition) -> int | None:
    """Return the number of columns after which a global grid begins again."""
    columns = (_full_turn(area) or np.nan) / abs(area.pixel_size_x)
    return round(columns) if columns < area.width + 0.01 and abs(columns - round(columns)) < 0.01 else None


def grid_positions(area: AreaDefinition, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the longitudes and latitudes where *rows* cross *columns*; NaN in space."""
    left, top = area.pixel_upper_left
    x, y = np.meshgrid(left + columns * area.pixel_size_x, top - rows * area.pixel_size_y)
    if area.crs.is_derived or area.crs.is_projected:
        x, y = _from_degrees(area.crs).transform(x, y, direction="INVERSE")
    return geodesy.usable(x + area.crs.prime_meridian.longitude, y.round(12))


def locate_in_lines(
    lons: np.ndarray, lats: np.ndarray, lines: slice, site_lons: np.ndarray, site_lats: np.ndarray
) -> Iterator[tuple[int, Location]]:
    """Find many sites in some *lines* of a swath. Yield the number and the location of each that they hold."""
    from scipy.spatial import KDTree

    stride = _STRIDE if len(lons[lines]) >= _STRIDE**2 and lons.shape[1] >= _IMAGER_VIEWS else 1
    sample = _vectors(lons[lines][::stride, ::stride], lats[lines][::stride, ::stride])
    known = np.argwhere(np.isfinite(sample[..., 0]))
    if not (known.size and len(site_lons)):
        return
    sites = _vectors(site_lons, site_lats)
    is_grouped = len(lons) == 1 or (lons.shape[1] < _IMAGER_VIEWS and _is_grouped(sample))
    tree = KDTree(sample[tuple(known.T)], balanced_tree=False, compact_nodes=False)
    distances, nearest = tree.query(sites, distance_upper_bound=_FURTHEST)
    for number in np.flatnonzero(np.isfinite(distances)).tolist():
        row, column = known[nearest[number]] * stride + (lines.start, 0)
        if stride > 1:
            row, column = _descend(lons, lats, row, column, sites[number])
        if is_grouped:
            near = slice(max(row - 1, 0), row + 2), slice(max(column - 7, 0), column + 8)
            offsets = (_vectors(lons[near], lats[near]) - sites[number]).reshape(-1, 3)
            location = Location(row, column, distances[number]) if _is_among(offsets, sites[number]) else None
        else:
            near = _around(row, column, _REACH)
            location = _locate_in_pixel(_vectors(lons[near], lats[near]), row, column, sites[number])
        if location:
            yield number, location


def _is_grouped(views: np.ndarray) -> bool:
    """Check whether views form no rows and columns: IASI's and CrIS's lines zigzag through groups."""
    steps = np.diff(views[:: 1 + len(views) // 16], axis=1)
    lengths = np.linalg.norm(steps, axis=-1)
    turns = (steps[:, 1:] * steps[:, :-1]).sum(axis=-1) - 0.5 * lengths[:, 1:] * lengths[:, :-1]
    return (turns < 0).sum() > (turns > 0).sum() / 2


def _is_among(offsets: np.ndarray, site: np.ndarray) -> bool:
    """Check whether a site is in a view's own circle, or has views on all sides. *offsets* lead from it to them."""
    offsets = offsets[np.isfinite(offsets[:, 0])]
    distances = np.linalg.norm(offsets, axis=-1)
    spacings = np.sort(np.linalg.norm(offsets - offsets[distances.argmin()], axis=-1))[1:]
    if distances.min() <= min([_VIEW_RADIUS, *spacings[:1] / 2]):
        return True
    if not spacings.size or distances.min() > 1.5 * spacings[0]:
        return False
    first = offsets[distances.argmin()]
    bearings = np.sort(np.arctan2(offsets @ np.cross(site / EARTH_RADIUS_KM, first), offsets @ first))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < np.pi)


def _around(row: int, column: int, reach: int) -> tuple[slice, slice]:
    return slice(max(row - reach, 0), row + reach + 1), slice(max(column - reach, 0), column + reach + 1)


def _descend(lons: np.ndarray, lats: np.ndarray, row: int, column: int, site: np.ndarray) -> tuple[int, int]:
    """Go from a pixel to the nearest one around it, until none is nearer to the site."""
    while True:
        near = _around(row, column, 2 * _STRIDE)
        distances = np.linalg.norm(_vectors(lons[near], lats[near]) - site, axis=-1)
        down, across = np.unravel_index(np.nanargmin(distances), distances.shape)
        step = max(abs(near[0].start + down - row), abs(near[1].start + across - column))
        is_nearer = distances[down, across] < distances[row - near[0].start, column - near[1].start]
        row, column = int(near[0].start + down), int(near[1].start + across)
        if step <= _STRIDE or not is_nearer:
            return row, column


def _locate_in_pixel(around: np.ndarray, row: int, column: int, site: np.ndarray) -> Location | None:
    """Place a site in the nearest pixel, given the positions *around* that; None if it lies beyond the pixel."""
    top, left = max(row - _REACH, 0), max(column - _REACH, 0)
    offset = site - around[row - top, column - left]
    down, across = _Axis.of(around[:, column - left], row - top), _Axis.of(around[row - top], column - left)
    distance = float(np.linalg.norm(offset))
    if down is None or across is None or distance > np.linalg.norm([down.step, across.step], axis=-1).sum():
        return None
    steps = np.linalg.lstsq(np.transpose([down.step, across.step]), offset)[0]
    if not all(-axis.before <= step <= axis.after for axis, step in zip((down, across), steps, strict=True)):
        return None
    steps = np.clip(steps, -0.499, 0.499)
    return Location(row + steps[0], column + steps[1], distance)


class _Axis(NamedTuple):
    """How a swath's pixel extends along its line or its column."""

    #: From one centre to the next.
    step: np.ndarray
    #: How many steps it may reach each way: half towards an edge or a gap, and more towards a neighbour, if skewed.
    before: float
    after: float

    @classmethod
    def of(cls, centres: np.ndarray, own: int) -> "_Axis | None":
        """Measure a pixel from the *centres* around it, among which it has the index *own*."""
        steps = np.diff(centres, axis=0, prepend=np.nan, append=np.nan)
        lengths = np.linalg.norm(steps, axis=-1)
        beside, known = [own, own + 1], np.sort(lengths[lengths > 0])
        if not known.size or np.isnan(lengths[beside]).all():
            return None
        # One step may cross a gap. Where the scans of MERSI, MODIS or VIIRS overlap, one is short or goes backwards.
        usual = known[(known.size - 1) // 2]
        forwards = steps @ np.sign(np.nanmedian(steps, axis=0)) >= 0
        step = steps[own + np.nanargmin(np.abs(lengths - usual)[beside] + 1e6 * ~forwards[beside])]
        return cls(step, *np.where(steps[beside] @ step < 2 * step @ step, 1, 0.5))
