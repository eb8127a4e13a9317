"""Statistics of regions. A cell belongs to each region that holds its centre, and counts by its area on the Earth."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from satpy_nsmc.archive.extraction.cells import Cells
from satpy_nsmc.archive.extraction.lines import ONE_PASS, Positions, stretches
from satpy_nsmc.archive.extraction.places import Footprint, Places, Scale, enclosing_box
from satpy_nsmc.core import geodesy
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.resampling.grids import grid_window
from satpy_nsmc.resampling.locating import columns_round_the_earth, grid_positions, locate_in_lines, locate_on_grid

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The side of the tiles in which cells are tested.
_TILE = 128

#: A region's number, and the indices and areas of some of its cells.
_Found = tuple[int, np.ndarray, np.ndarray]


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

    def on_grid(self, area: AreaDefinition) -> Footprint:
        """Find their cells on a grid."""
        found: list[_Found] = []
        if window := grid_window(area, self.box):
            columns = np.arange(area.width)[window.columns]
            columns = columns[columns < (columns_round_the_earth(area) or area.width)]  # Those beyond repeat the first.
            for top in range(window.rows.start, window.rows.stop, _TILE):
                rows = np.arange(top, min(top + _TILE, window.rows.stop))
                lons, lats = grid_positions(area, rows, columns)
                areas = _grid_areas(area, rows, columns, lons, lats)
                found += self._search(lons, lats, areas, rows[:, None] * area.width + columns)
        small = self._without_cells(found)
        rows, columns = np.floor(np.add(locate_on_grid(area, *self._inner_points(small)), 0.5))
        for region, index in zip(small, rows * area.width + columns, strict=True):
            if np.isfinite(index):
                found.append((region, np.array([index], np.intp), np.ones(1)))
        cells = _cells(area.width, _join(found))
        return Footprint(cells, partial=tuple(region for region in cells.places.tolist() if self._leaves(region, area)))

    def on_lines(self, positions: Positions) -> Footprint:
        """Find their cells in a swath or an unprojected image, once for each pass."""
        first_line, lons, lats, times = positions
        height, width = lons.shape
        found: list[_Found] = []
        for top in range(0, height, _TILE):
            own, around = slice(top, top + _TILE), slice(max(top - 1, 0), top + _TILE + 1)
            areas = _swath_areas(lons[around], lats[around])[top - around.start :][:_TILE]
            found += self._search(lons[own], lats[own], areas, top * width + np.arange(areas.size).reshape(-1, width))
        groups = [each for whole in _join(found) for each in _split_passes(whole, times[whole[1] // width])]
        for lines in stretches(times):
            # A small region may hold the centre of a view on one pass, and none on the next.
            near = times[lines.start] - ONE_PASS, times[lines.stop - 1] + ONE_PASS
            small = self._without_cells([each for each in groups if near[0] <= times[each[1][0] // width] <= near[1]])
            for at, place in locate_in_lines(lons, lats, lines, *self._inner_points(small)):
                groups.append((small[at], np.array([place.pixel[0] * width + place.pixel[1]]), np.ones(1)))
        middles = np.array(
            [np.sort(times[indices // width])[indices.size // 2] for _, indices, _ in groups], times.dtype
        )
        cells = _cells(width, groups)
        cells.indices += first_line * width
        return Footprint(cells, middles)

    def _search(self, lons: np.ndarray, lats: np.ndarray, areas: np.ndarray, indices: np.ndarray) -> Iterator[_Found]:
        """Find the regions' cells in some lines, testing each tile against the regions near it."""
        shapely.prepare(self.polygons)
        usable = np.isfinite(lons) & (areas > 0)
        if self.bbox:
            usable &= self.bbox.contains(lons, lats)
        wests, souths, easts, norths = self.bounds
        for left in range(0, lons.shape[1], _TILE):
            tile = np.s_[:, left : left + _TILE]
            # Rounded, so that a centre on a border counts as inside, as it does for a box.
            x, y = (values[tile][usable[tile]].astype(float).round(9) for values in (lons, lats))
            if not x.size:
                continue
            sideways = (x - x[0] + 180) % 360 - 180
            west, span = x[0] + sideways.min() - 1e-6, np.ptp(sideways) + 2e-6
            overlaps = ((wests - west) % 360 <= span) | ((west - wests) % 360 <= easts - wests)
            own_indices, own_areas = indices[tile][usable[tile]], areas[tile][usable[tile]]
            for region in np.flatnonzero(overlaps & (souths <= y.max()) & (norths >= y.min())).tolist():
                if (inside := self._contains(region, x, y)).any():
                    yield region, own_indices[inside], own_areas[inside]

    def _contains(self, region: int, lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
        west, south, east, north = self.bounds[:, region]
        inside = np.zeros(lons.shape, bool)
        lons = (lons - 360 * np.floor((lons - west + 1e-9) / 360)).round(9)
        while (near := (lons <= east) & (lats >= south) & (lats <= north)).any():
            inside[near] |= shapely.intersects_xy(self.polygons[region], lons[near], lats[near])
            lons = lons + 360
        return inside

    def _without_cells(self, found: Sequence[_Found]) -> list[int]:
        return sorted(set(range(self.polygons.size)).difference(region for region, *_ in found))

    def _inner_points(self, regions: list[int]) -> np.ndarray:
        """Give the longitudes and latitudes of a point well inside each region."""
        return shapely.get_coordinates(shapely.point_on_surface(self.polygons[regions])).T

    def _leaves(self, region: int, area: AreaDefinition) -> bool:
        """Tell whether a region's border runs off a grid."""
        border = shapely.get_coordinates(shapely.segmentize(self.polygons[region].boundary, 1))
        lons, lats = border[:: 1 + len(border) // 2000].T
        return bool(np.isnan(locate_on_grid(area, lons, lats, slack=0.5)[0]).any())

    def reduce(self, cells: Cells, values: np.ndarray, scale: Scale) -> dict[str, np.ndarray]:
        """Make the statistics that a dataset allows."""
        count = {"_count": cells.count(values)}
        if scale is Scale.NOMINAL:
            return {"_mode": cells.mode(values), **count}
        if scale is Scale.CIRCULAR:
            return {"_mean": cells.mean_direction(values).astype(values.dtype), **count}
        columns = {"_mean": cells.mean(values).astype(values.dtype)}
        columns |= {"_min": cells.minimum(values), "_max": cells.maximum(values), **count}
        for threshold in self.thresholds:
            columns[f"_below_{threshold:.10g}"] = cells.fraction_below(values, threshold).astype(np.float32)
        return columns


def cut_to_box(polygon: shapely.Geometry, box: BoundingBox) -> shapely.Geometry:
    """Give the part of a region that lies in a box, whichever way either counts its longitudes."""
    boxes = [shapely.box(box.west + turn, box.south, box.east + turn, box.north) for turn in (-720, -360, 0, 360)]
    parts = shapely.get_parts(shapely.intersection(polygon, boxes))
    return shapely.union_all(parts[shapely.area(parts) > 0])


def _join(found: Sequence[_Found]) -> list[_Found]:
    """Make one group of each region's cells."""
    by_region = defaultdict(list)
    for region, *arrays in found:
        by_region[region].append(arrays)
    groups = []
    for region in sorted(by_region):
        indices, areas = zip(*by_region[region], strict=True)
        groups.append((region, np.concatenate(indices), np.concatenate(areas)))
    return groups


def _split_passes(group: _Found, times: np.ndarray) -> Iterator[_Found]:
    region, indices, areas = group
    order = np.argsort(times, kind="stable")
    edges = np.flatnonzero(np.diff(times[order]) > ONE_PASS) + 1
    for start, stop in itertools.pairwise([0, *edges, order.size]):
        yield region, indices[order[start:stop]], areas[order[start:stop]]


def _cells(width: int, groups: Sequence[_Found]) -> Cells:
    regions, indices, areas = zip(*groups, strict=True) if groups else ((), (), ())
    sizes = np.array([each.size for each in indices])
    return Cells(
        width, np.array(regions), sizes, np.concatenate([*indices, np.zeros(0, int)]), np.concatenate([*areas, []])
    )


def _on_ellipsoid(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Give positions in space, in equatorial radii, with the components first."""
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
