"""Statistics of regions. A cell belongs to each region that holds its centre, and counts by its area on the Earth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.extraction.cells import ONE_PASS, Cells, Footprint, Places, Positions, ValueKind, enclosing_box
from satpy_nsmc.resampling.grids import grid_window
from satpy_nsmc.resampling.locating import columns_round_the_earth, grid_positions, locate_in_lines, locate_on_grid
from satpy_nsmc.resampling.mosaics import Tiling

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The side of the squares in which cells are tested.
_SQUARE = 128
#: Positions are rounded to about a centimetre, so that a centre on a border counts as inside, as it does for a box.
#: Those of a global grid miss their round numbers by up to 1e-8 degree.
_DECIMALS = 7


class _RegionCells(NamedTuple):
    """Some of the cells of one region."""

    region: int
    #: In the flattened image.
    indices: np.ndarray
    areas: np.ndarray

    def select(self, kept: np.ndarray) -> _RegionCells:
        return _RegionCells(self.region, self.indices[kept], self.areas[kept])


class Regions(Places):
    """Named polygons, the thresholds to count under, and the box that cuts them."""

    noun = "regions"

    def __init__(
        self, polygons: Mapping[str, shapely.Geometry], thresholds: Sequence[float], bbox: BoundingBox | None
    ) -> None:
        self.labels = {"name": np.array(list(polygons), object)}
        self.polygons = np.array(list(polygons.values()), object)
        self.thresholds = thresholds
        self.variant = "-".join(f"below_{threshold:.10g}" for threshold in thresholds)
        self.bbox = bbox
        self.bounds = shapely.bounds(self.polygons).T
        self.box = bbox or enclosing_box(*shapely.bounds(shapely.get_parts(self.polygons)).T)

    def on_grid(self, tiling: Tiling) -> Footprint:
        """Find their cells on a grid, where its tiles cover it."""
        area = tiling.area
        groups = _join_by_region(self._search_grid(area))
        small = self._without_cells(groups)
        rows, columns = np.floor(np.add(locate_on_grid(area, *self._inner_points(small)), 0.5))
        for region, index in zip(small, rows * area.width + columns, strict=True):
            if np.isfinite(index):
                groups.append(_RegionCells(region, np.array([index], np.intp), np.ones(1)))
        covered, partial = [], []
        for group in sorted(groups, key=lambda group: group.region):
            is_covered = tiling.covers(*np.divmod(group.indices, area.width))
            if is_covered.any():
                covered.append(group.select(is_covered))
                if not is_covered.all() or self._runs_off(group.region, area):
                    partial.append(group.region)
        return Footprint(_make_cells(area.width, covered), partial=tuple(partial))

    def _search_grid(self, area: AreaDefinition) -> Iterator[_RegionCells]:
        window = grid_window(area, self.box)
        if window is None:
            return
        columns = np.arange(area.width)[window.columns]
        columns = columns[columns < (columns_round_the_earth(area) or area.width)]  # Those beyond repeat the first.
        for top in range(window.rows.start, window.rows.stop, _SQUARE):
            rows = np.arange(top, min(top + _SQUARE, window.rows.stop))
            lons, lats = grid_positions(area, rows, columns)
            areas = _grid_areas(area, rows, columns, lons, lats)
            yield from self._search(lons, lats, areas, rows[:, None] * area.width + columns)

    def on_lines(self, positions: Positions) -> Footprint:
        """Find their cells in a swath or an unprojected image, once for each pass."""
        lons, lats, times = positions.lons, positions.lats, positions.times
        width = lons.shape[1]
        groups: list[_RegionCells] = []
        for whole in _join_by_region(self._search_lines(lons, lats)):
            groups += _split_passes(whole, times[whole.indices // width])
        for lines in positions.stretches():
            # A small region may hold the centre of a view on one pass, and none on the next.
            first, last = times[lines.start] - ONE_PASS, times[lines.stop - 1] + ONE_PASS
            small = self._without_cells([each for each in groups if first <= times[each.indices[0] // width] <= last])
            for at, location in locate_in_lines(lons, lats, lines, *self._inner_points(small)):
                row, column = location.pixel
                groups.append(_RegionCells(small[at], np.array([row * width + column]), np.ones(1)))
        groups = [group.select(positions.is_own[group.indices // width]) for group in groups]
        groups = [group for group in groups if group.indices.size]
        middles = [np.sort(times[group.indices // width])[group.indices.size // 2] for group in groups]
        cells = _make_cells(width, groups)
        cells.indices = positions.in_files(cells.indices)
        return Footprint(cells, np.array(middles, times.dtype))

    def _search_lines(self, lons: np.ndarray, lats: np.ndarray) -> Iterator[_RegionCells]:
        height, width = lons.shape
        for top in range(0, height, _SQUARE):
            own, around = slice(top, top + _SQUARE), slice(max(top - 1, 0), top + _SQUARE + 1)
            areas = _swath_areas(lons[around], lats[around])[top - around.start :][:_SQUARE]
            indices = top * width + np.arange(areas.size).reshape(-1, width)
            yield from self._search(lons[own], lats[own], areas, indices)

    def _search(
        self, lons: np.ndarray, lats: np.ndarray, areas: np.ndarray, indices: np.ndarray
    ) -> Iterator[_RegionCells]:
        """Find the regions' cells in some lines, testing each square against the regions near it."""
        shapely.prepare(self.polygons)
        usable = np.isfinite(lons) & (areas > 0)
        if self.bbox:
            usable &= self.bbox.contains(lons, lats)
        wests, souths, easts, norths = self.bounds
        for left in range(0, lons.shape[1], _SQUARE):
            square = np.s_[:, left : left + _SQUARE]
            x, y = (values[square][usable[square]].astype(float).round(_DECIMALS) for values in (lons, lats))
            if not x.size:
                continue
            sideways = (x - x[0] + 180) % 360 - 180
            west, span = x[0] + sideways.min() - 1e-6, np.ptp(sideways) + 2e-6
            overlaps = ((wests - west) % 360 <= span) | ((west - wests) % 360 <= easts - wests)
            own_indices, own_areas = indices[square][usable[square]], areas[square][usable[square]]
            for region in np.flatnonzero(overlaps & (souths <= y.max()) & (norths >= y.min())).tolist():
                if (inside := self._contains(region, x, y)).any():
                    yield _RegionCells(region, own_indices[inside], own_areas[inside])

    def _contains(self, region: int, lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
        west, south, east, north = self.bounds[:, region]
        inside = np.zeros(lons.shape, bool)
        lons = (lons - 360 * np.floor((lons - west + 1e-9) / 360)).round(_DECIMALS)
        while (near := (lons <= east) & (lats >= south) & (lats <= north)).any():
            inside[near] |= shapely.intersects_xy(self.polygons[region], lons[near], lats[near])
            lons = lons + 360
        return inside

    def _without_cells(self, found: Sequence[_RegionCells]) -> list[int]:
        return sorted(set(range(self.polygons.size)).difference(each.region for each in found))

    def _inner_points(self, regions: list[int]) -> np.ndarray:
        """Return the longitudes and latitudes of a point well inside each region."""
        return shapely.get_coordinates(shapely.point_on_surface(self.polygons[regions])).T

    def _runs_off(self, region: int, area: AreaDefinition) -> bool:
        """Check whether a region's border runs off a grid."""
        border = shapely.get_coordinates(shapely.segmentize(self.polygons[region].boundary, 1))
        lons, lats = border[:: 1 + len(border) // 2000].T
        return bool(np.isnan(locate_on_grid(area, lons, lats, slack=0.5)[0]).any())

    def reduce(self, cells: Cells, values: np.ndarray, kind: ValueKind) -> dict[str, np.ndarray]:
        """Make the statistics that a dataset allows."""
        count = {"_count": cells.count(values)}
        if kind is ValueKind.NOMINAL:
            return {"_mode": cells.mode(values), **count}
        if kind is ValueKind.CIRCULAR:
            return {"_mean": cells.mean_direction(values).astype(values.dtype), **count}
        columns = {"_mean": cells.mean(values).astype(values.dtype)}
        columns |= {"_min": cells.minimum(values), "_max": cells.maximum(values), **count}
        for threshold in self.thresholds:
            columns[f"_below_{threshold:.10g}"] = cells.fraction_below(values, threshold).astype(np.float32)
        return columns


def cut_to_box(polygon: shapely.Geometry, box: BoundingBox) -> shapely.Geometry:
    """Return the part of a region that lies in a box, whichever way either counts its longitudes."""
    boxes = [shapely.box(box.west + turn, box.south, box.east + turn, box.north) for turn in (-720, -360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(polygon, boxes))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def _join_by_region(parts: Iterable[_RegionCells]) -> list[_RegionCells]:
    """Make one group of each region's cells."""
    by_region = defaultdict(list)
    for part in parts:
        by_region[part.region].append(part)
    return [
        _RegionCells(
            region, np.concatenate([each.indices for each in own]), np.concatenate([each.areas for each in own])
        )
        for region, own in sorted(by_region.items())
    ]


def _split_passes(group: _RegionCells, times: np.ndarray) -> list[_RegionCells]:
    order = np.argsort(times, kind="stable")
    edges = np.flatnonzero(np.diff(times[order]) > ONE_PASS) + 1
    return [group.select(one_pass) for one_pass in np.split(order, edges)]


def _make_cells(width: int, groups: Sequence[_RegionCells]) -> Cells:
    if not groups:
        return Footprint.empty().cells
    regions, indices, areas = zip(*groups, strict=True)
    sizes = np.array([each.size for each in indices])
    return Cells(width, np.array(regions), sizes, np.concatenate(indices), np.concatenate(areas))


def _on_ellipsoid(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Return positions in space, in equatorial radii, with the components first."""
    vectors = geodesy.unit_vectors(lons, lats, axis=0)
    vectors /= np.sqrt(1 - geodesy.ECCENTRICITY_SQUARED * vectors[2] ** 2)
    vectors[2] *= 1 - geodesy.ECCENTRICITY_SQUARED
    return vectors


def _parallelograms(down: np.ndarray, across: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.cross(down, across, axis=0), axis=0)


def _grid_areas(
    area: AreaDefinition, rows: np.ndarray, columns: np.ndarray, lons: np.ndarray, lats: np.ndarray
) -> np.ndarray:
    """Measure cells by small steps from their centres, so that those at a disc's limb have an area too."""
    step = 1e-3
    centres = _on_ellipsoid(lons, lats)
    down = _on_ellipsoid(*grid_positions(area, rows + step, columns)) - centres
    across = _on_ellipsoid(*grid_positions(area, rows, columns + step)) - centres
    # A row of cells centred on a pole has no width there.
    return np.fmax(_parallelograms(down, across), 1e-12 * step**2) / step**2


def _swath_areas(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Measure views by the steps to their neighbours. One whose neighbours are not located gets the usual area."""
    centres = _on_ellipsoid(lons, lats)
    areas = _parallelograms(*(_usual_steps(centres, axis) for axis in (1, 2)))
    measured = areas > 0
    return np.where(measured, areas, areas[measured].mean() if measured.any() else 1e-12)


def _usual_steps(centres: np.ndarray, axis: int) -> np.ndarray:
    """Average the steps before and after each view, unless one is missing or crosses a gap."""
    before, after = np.diff(centres, axis=axis, prepend=np.nan), np.diff(centres, axis=axis, append=np.nan)
    first, second = (np.nan_to_num((steps**2).sum(axis=0), nan=np.inf) for steps in (before, after))
    is_even = np.maximum(first, second) < 1.5**2 * np.minimum(first, second)
    return np.where(is_even, (before + after) / 2, np.where(first < second, before, after))
