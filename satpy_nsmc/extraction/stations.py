"""Values at stations: from the nearest cell, by bilinear interpolation, or as the mean of a box."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from satpy_nsmc.core import geodesy
from satpy_nsmc.extraction.cells import ONE_PASS, Cells, Footprint, Places, Positions, ValueKind, enclosing_box
from satpy_nsmc.resampling.locating import Location, columns_round_the_earth, locate_in_lines, locate_on_grid
from satpy_nsmc.resampling.mosaics import Tiling

if TYPE_CHECKING:
    import pandas as pd


class Stations(Places):
    """A station list, and the method: ``nearest``, ``bilinear``, or ``mean`` of *size* by *size* cells."""

    noun = "stations"

    def __init__(self, table: pd.DataFrame, method: str, size: int) -> None:
        self.labels = {name: table[name].to_numpy() for name in table}
        self.lons, self.lats = self.labels["longitude"], self.labels["latitude"]
        self.box = enclosing_box(self.lons, self.lats, self.lons, self.lats)
        self.method = method
        self.size = {"nearest": 1, "bilinear": 2, "mean": size}[method]
        self.variant = {"nearest": "", "bilinear": method, "mean": f"mean{size}x{size}"}[method]
        self.margin = self.size // 2 + 3

    def on_grid(self, tiling: Tiling) -> Footprint:
        """Find their cells on a grid, where its tiles cover it."""
        area = tiling.area
        rows, columns = locate_on_grid(area, self.lons, self.lats)
        places = np.flatnonzero(np.isfinite(rows))
        rows, columns, weights = self._neighbours(rows[places], columns[places])
        if turn := columns_round_the_earth(area):
            columns %= turn
        is_covered = tiling.covers(rows, columns)
        weights = np.where(is_covered & is_covered[:, :1], weights, 0)
        return Footprint(_make_cells(area.shape, places, rows, columns, weights))

    def on_lines(self, positions: Positions) -> Footprint:
        """Find their cells in a swath or an unprojected image, once for each pass."""
        found = [(station, at) for station, at in self._locate_passes(positions) if positions.is_own[at.pixel[0]]]
        places = np.array([station for station, _ in found], np.intp)
        rows, columns, _ = np.array([location for _, location in found]).reshape(-1, 3).T
        rows, columns, weights = self._neighbours(rows, columns)
        if self.size > 1 and places.size:
            weights = self._within_reach(positions, places, rows, columns, weights)
        cells = _make_cells(positions.lons.shape, places, rows, columns, weights)
        cells.indices = positions.in_files(cells.indices)
        return Footprint(cells, positions.times[rows[:, 0]])

    def _locate_passes(self, positions: Positions) -> list[tuple[int, Location]]:
        """Find each station once for each pass. Where two stretches of lines meet, both may have it."""
        times = positions.times
        found: list[tuple[int, Location]] = []
        for lines in positions.stretches():
            found += locate_in_lines(positions.lons, positions.lats, lines, self.lons, self.lats)
        kept: dict[int, list[Location]] = {}
        for station, location in sorted(found, key=lambda each: each[1].distance):
            others = kept.setdefault(station, [])
            if all(abs(times[location.pixel[0]] - times[other.pixel[0]]) > ONE_PASS for other in others):
                others.append(location)
        return [(station, location) for station in sorted(kept) for location in kept[station]]

    def _neighbours(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rows, columns and weights of each station's cells, the one that holds it first."""
        (rows, row_weights), (columns, column_weights) = self._along_axis(rows), self._along_axis(columns)
        weights = (row_weights[:, :, None] * column_weights[:, None, :]).reshape(-1, self.size**2)
        return np.repeat(rows, self.size, axis=1), np.tile(columns, self.size), weights

    def _along_axis(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        centres = centres[:, None]
        indices = np.floor(centres - self.size / 2 + 1).astype(np.intp) + np.arange(self.size)
        is_other = indices != np.floor(centres + 0.5)
        indices = np.take_along_axis(indices, np.argsort(is_other, axis=1, kind="stable"), axis=1)
        return indices, 1 - np.abs(indices - centres) if self.method == "bilinear" else np.ones(indices.shape)

    def _within_reach(
        self, positions: Positions, places: np.ndarray, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """Take the weight from cells that are neighbours in the file but not on the Earth, as across a gap."""
        height, width = positions.lons.shape

        def vectors(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
            inside = ((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))[..., None]
            at = rows.clip(0, height - 1), columns.clip(0, width - 1)
            return np.where(inside, geodesy.unit_vectors(positions.lons[at], positions.lats[at]), np.nan)

        row, column = rows[:, :1], columns[:, :1]
        own = vectors(row, column)
        down = np.fmin(*(geodesy.arc_degrees(own, vectors(row + step, column)) for step in (-1, 1)))
        # Each is compared with the cell of its column in the station's own line.
        distances = geodesy.arc_degrees(vectors(rows, columns), vectors(row, columns))
        weights = np.where(distances <= 1.75 * np.nan_to_num(down) * np.abs(rows - row), weights, 0)
        if self.method == "bilinear":
            # At an edge, or where scans overlap, the weights may lead away from the station.
            site = geodesy.unit_vectors(self.lons[places], self.lats[places])
            reached = np.nansum(vectors(rows, columns) * weights[..., None], axis=1) / weights.sum(axis=1)[:, None]
            weights[geodesy.arc_degrees(reached, site) > geodesy.arc_degrees(own[:, 0], site), 1:] = 0
        return weights

    def reduce(self, cells: Cells, values: np.ndarray, kind: ValueKind) -> dict[str, np.ndarray]:
        """Make the one column of a dataset."""
        if self.size == 1 or kind is ValueKind.NOMINAL:
            return {"": cells.first(values)}
        average = cells.mean_direction if kind is ValueKind.CIRCULAR else cells.mean
        return {"": average(values, needs_all=self.method == "bilinear").astype(values.dtype)}


def _make_cells(
    shape: tuple[int, ...], places: np.ndarray, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray
) -> Cells:
    """Keep the cells that exist and have a weight, and the stations that have such cells."""
    height, width = shape
    kept = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width) & (weights > 0)
    sizes = kept.sum(axis=1)
    return Cells(width, places[sizes > 0], sizes[sizes > 0], (rows * width + columns)[kept], weights[kept])
