"""Tabulate an archive at stations or in regions: ``satpy_nsmc.extract("2024/**/*.AWX", "stations.csv")``."""

from __future__ import annotations

import io
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from satpy_nsmc.archive.batch import OUTSIDE_BOX, Batch, Skipped
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import Job, dataset_names
from satpy_nsmc.archive.loading import check_offered
from satpy_nsmc.archive.outputs import OutputFile
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import JOINT_SECONDS, Duplicates, Member, Slot, is_next_granule
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.group import ProductGroup
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import POSITIONS, Structure
from satpy_nsmc.export.tables import EXCEL_ROWS, write_spreadsheet_csv
from satpy_nsmc.extraction.cells import Places
from satpy_nsmc.extraction.extractor import Extractor, Rows
from satpy_nsmc.extraction.quantities import Dataset, choose_datasets
from satpy_nsmc.extraction.station_lists import as_stations
from satpy_nsmc.extraction.stations import Stations
from satpy_nsmc.extraction.table import SpooledTable

METHODS = ("nearest", "bilinear", "mean")
_DEFAULT_BOX, _LARGEST_BOX = 3, 99
_SCATTERED = "hold scattered observations, not a grid, an image or a swath"
#: A plot shows the first so many places and columns.
_PLOTTED_PLACES, _PLOTTED_COLUMNS = 10, 6


def extract(
    files: Files,
    points: Any = None,
    regions: str | os.PathLike[str] | None = None,
    datasets: str | Sequence[str] | None = None,
    *,
    method: str | None = None,
    box: int | None = None,
    below: float | Sequence[float] | None = None,
    name_field: str | None = None,
    bbox: Any = None,
    start: Any = None,
    end: Any = None,
    reader_kwargs: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    on_error: OnError = "raise",
    report: Report | None = None,
) -> pd.DataFrame:
    """Return the table that ``satpy-nsmc extract`` writes, sorted by time.

    Args:
        files: A file, directory, pattern or URL, or several.
        points: A station list: a text table or workbook, a DataFrame, ``{name: (longitude, latitude)}``, or a list of
            ``(name, longitude, latitude)`` or of ``(longitude, latitude)``.
        regions: In place of *points*, a shapefile (zipped or not), GeoJSON or GeoPackage.
        datasets: The datasets. The default is the channels, or a grid's element.
        method: For points: ``nearest`` (the default), ``bilinear``, or the ``mean`` of a box.
        box: The side of that box in cells, by default 3. Giving it chooses ``mean``.
        below: For regions: one threshold or several, for the fraction of the area under each.
        name_field: The attribute that names the regions, if the one found is not meant.
        bbox: Keep only the stations, and the parts of regions, in this box: west, south, east, north.
        start: The first time to keep, in UTC unless it carries an offset.
        end: The last time to keep.
        reader_kwargs: The reader's options.
        jobs: The number of processes, or 0 for one on each core.
        scheduler: The address of a dask.distributed scheduler, in place of *jobs*.
        on_error: A bad file stops no other. At the end, ``"raise"`` raises the first failure, with the others in its
            notes; ``"warn"`` warns of each and returns.
        report: Follows the run and takes its failures, in place of *on_error*.

    Returns:
        For points ``time`` (UTC), ``name``, ``longitude``, ``latitude``, ``platform_name`` and a column for each
        dataset. For regions ``time``, ``name``, ``platform_name`` and each dataset's ``_mean``, ``_min``, ``_max``
        and ``_count``.
    """
    selection = Selection.parse(bbox, start, end)
    places = read_places(points, regions, method, box, below, name_field, selection.bbox)
    report = report or Report(on_error)
    table = SpooledTable(places, dataset_names(datasets) or (), io.BytesIO())
    with Batch(files, report, reader_kwargs, jobs, scheduler, selection=selection, datasets=table.datasets) as batch:
        try:
            _fill_table(table, batch.slots(Duplicates.MERGE), batch)
        except UsageError as error:  # The report has the bad files, which may explain it.
            report.errors.append(error)
        chunks = list(table.chunks())
    columns = {name: np.concatenate([chunk.pop(name) for chunk in chunks]) for name in list(chunks[0])}
    return pd.DataFrame(columns | {"time": columns["time"].astype("datetime64[ns]")}, copy=False)


def read_places(
    points: Any,
    regions: str | os.PathLike[str] | None,
    method: str | None,
    box: int | None,
    below: float | Sequence[float] | None,
    name_field: str | None,
    bbox: BoundingBox | None,
) -> Places:
    """Check the arguments of :func:`extract`, and read the stations or the regions that lie in *bbox*."""
    if (points is None) == (regions is None):
        raise UsageError("give either points or regions")
    if regions is not None:
        if method or box is not None:
            raise UsageError("method and box are for points; a region has its own cells")
        return _read_regions(regions, below, name_field, bbox)
    if below is not None or name_field:
        raise UsageError("below and name_field are for regions, not for points")
    method = method or ("nearest" if box is None else "mean")
    if method not in METHODS:
        raise UsageError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if box is not None and (method != "mean" or not isinstance(box, Integral) or not 1 <= box <= _LARGEST_BOX):
        raise UsageError(f"box is for the method mean, and is a number of cells from 1 to {_LARGEST_BOX}")
    table = as_stations(points)
    if bbox:
        table = table[bbox.contains(table["longitude"], table["latitude"])]
        if table.empty:
            raise UsageError(f"none of the stations lies in the box {bbox}")
    return Stations(table, method, box or _DEFAULT_BOX)


def _read_regions(
    path: str | os.PathLike[str],
    below: float | Sequence[float] | None,
    name_field: str | None,
    bbox: BoundingBox | None,
) -> Places:
    from satpy_nsmc.extraction.regions import Regions, cut_to_box
    from satpy_nsmc.extraction.shapes import read_regions

    thresholds = np.atleast_1d([] if below is None else below)
    if thresholds.dtype.kind not in "iuf" or not np.isfinite(thresholds).all():
        raise UsageError(f"below is {below!r}; give a number, or several")
    if not isinstance(path, str | os.PathLike):
        raise UsageError("regions must be the path of a shapefile, a zip file, GeoJSON or a GeoPackage")
    polygons = read_regions(path, name_field)
    if bbox:
        parts = {name: cut_to_box(polygon, bbox) for name, polygon in polygons.items()}
        polygons = {name: part for name, part in parts.items() if part.area}
        if not polygons:
            raise UsageError(f"none of the regions reaches the box {bbox}")
    return Regions(polygons, thresholds.tolist(), bbox)


def _fill_table(table: SpooledTable, slots: list[Slot], batch: Batch) -> None:
    """Go through the slots, and add their rows to the table."""
    if not POSITIONS.keys().isdisjoint(table.datasets):
        raise UsageError("longitude and latitude say where the values are taken, and cannot be datasets")
    located = []
    for slot in slots:
        if slot.structure in (Structure.IMAGE, Structure.SWATH):
            located.append(slot)
        else:
            batch.pass_over(Skipped.of(_SCATTERED, slot.members))
    if slots and not located:
        raise UsageError("none of the files holds a grid, an image or a swath")
    try:
        check_offered(located, table.datasets, with_composites=False)
    except UsageError as error:  # The other datasets still make a table.
        batch.report.errors.append(error)
    work = partial(_extract_slot, Extractor(table.places, table.datasets), batch.selection)
    ranks = {each.name: rank for rank, each in enumerate(batch.inputs)}
    for rows in batch.each_slot(work, _add_neighbours(located)):
        table.add(rows, ranks.get(rows.files[0], 0))
    has_failed = table.is_empty and batch.report.errors
    if located and not has_failed:
        table.warn_of_gaps()


@dataclass(frozen=True, slots=True)
class _PartOfSwath(Slot):
    """A slot whose swath goes on in other slots."""

    #: The granule before it, the one after it, or both.
    neighbours: tuple[Member, ...] = ()


def _add_neighbours(slots: list[Slot]) -> list[Slot]:
    """Where a long swath was split into slots, let each know the granules that adjoin it."""
    before: dict[int, Member] = {}
    after: dict[int, Member] = {}
    unfinished: dict[int, Member] = {}
    for number, slot in enumerate(slots):
        if slot.structure is not Structure.SWATH:
            continue
        for earlier, last in list(unfinished.items()):
            if number not in before and is_next_granule(last, slot.first):
                before[number], after[earlier] = unfinished.pop(earlier), slot.first
            elif (slot.first.start_time - last.end_time).total_seconds() > JOINT_SECONDS:
                del unfinished[earlier]
        unfinished[number] = slot.members[-1]
    slots = list(slots)
    for number in before.keys() | after.keys():
        neighbours = tuple(side[number] for side in (before, after) if number in side)
        slots[number] = _PartOfSwath(slots[number].members, slots[number].reader_kwargs, neighbours)
    return slots


def _extract_slot(extractor: Extractor, selection: Selection, slot: Slot) -> list[Rows | Skipped | UsageError]:
    """Return the results all at once, since the work starts again if one of the files turns out bad."""
    extract_files = _extract_swath if slot.structure is Structure.SWATH else _extract_images
    return list(extract_files(extractor, selection, slot, slot.open()))


def _lacking_reason(extractor: Extractor) -> str:
    return "have none of the datasets" if extractor.names else "hold only pictures"


def _extract_images(
    extractor: Extractor, selection: Selection, slot: Slot, files: ProductGroup
) -> Iterator[Rows | Skipped | UsageError]:
    images, reasons = {}, {}
    in_users_order = [member.name for member in slot.members]
    for product in sorted(files.products, key=lambda product: in_users_order.index(product.source.name)):
        if datasets := choose_datasets(product, extractor.names):
            images[product] = datasets
        else:
            reasons[product.source.name] = _lacking_reason(extractor)
    for result in extractor.from_images(images):
        if isinstance(result, Rows) and not result.places.size:
            tiles = [product for product in images if product.source.name in result.files]
            if not any(map(selection.reaches_box, tiles)):
                reasons |= dict.fromkeys(result.files, OUTSIDE_BOX)
                continue
        yield result
    for member in slot.members:
        if member.name in reasons:
            yield Skipped.of(reasons[member.name], [member])


def _extract_swath(
    extractor: Extractor, selection: Selection, slot: Slot, files: ProductGroup
) -> Iterator[Rows | Skipped]:
    datasets = choose_datasets(files, extractor.names)
    if not datasets:
        yield Skipped.of(_lacking_reason(extractor), slot.members)
    elif (rows := _swath_rows(extractor, slot, files, datasets)) is not None:
        yield rows.select(selection.includes_times(rows.times))
    elif any(map(selection.reaches_box, files.products)):
        yield Skipped.of(f"cover none of the {extractor.places.noun}", slot.members)
    else:
        yield Skipped.of(OUTSIDE_BOX, slot.members)


def _swath_rows(extractor: Extractor, slot: Slot, files: ProductGroup, datasets: list[Dataset]) -> Rows | None:
    lines = extractor.find_lines(files, datasets)
    if lines is None:
        return None
    if isinstance(slot, _PartOfSwath):
        with suppress(FormatError, OSError):  # A bad neighbour is reported by its own slot.
            swath = ProductGroup([*files.products, *(each.open(slot.reader_kwargs) for each in slot.neighbours)])
            return extractor.from_swath(swath, choose_datasets(swath, extractor.names), files.products, lines)
    return extractor.from_swath(files, datasets, files.products, lines)


@dataclass(frozen=True, kw_only=True)
class ExtractJob(Job):
    """Writes the table as CSV, and perhaps a plot beside it. Both replace earlier ones of their name."""

    suffixes = (".csv", ".png")
    duplicates = Duplicates.MERGE

    places: Places
    #: The station list or the file of regions.
    places_file: str
    name_field: str | None = None
    plot: bool = False

    def other_inputs(self) -> list[str]:
        """List the file of the places."""
        return [self.places_file]

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Write the table, and then the plot."""
        self.output_dir.mkdir(parents=True, exist_ok=True)
        # The system's temporary directory may be in memory.
        with tempfile.TemporaryFile(dir=self.output_dir, prefix=".") as spool:
            table = SpooledTable(self.places, self.datasets or (), spool)
            _fill_table(table, slots, batch)
            if table.is_empty:
                batch.report.note("there are no rows, so no table is written")
                return
            words = ["extract", Path(self.places_file).stem, self.name_field, table.title, self.selection.box_name]
            stem = "_".join(safe_name(word, 90) for word in words if word)
            directory = self.directory()
            yield directory.write_over(f"{stem}.csv", partial(_save_table, table, batch.report))
            if self.plot:
                yield directory.write_over(f"{stem}.png", partial(_save_plot, table, batch.report))


def _save_table(table: SpooledTable, report: Report, path: Path) -> None:
    rows = write_spreadsheet_csv(path, table.chunks())
    if rows >= EXCEL_ROWS:
        advice = "--start and --end give shorter ones"
        report.note(f"the table has {rows} rows, and Excel shows only {EXCEL_ROWS}; {advice}")


def _save_plot(table: SpooledTable, report: Report, path: Path) -> None:
    """Plot the first places and columns. Only those are kept in memory."""
    from satpy_nsmc.pictures.series_plot import save_series

    names, labels = list(dict.fromkeys(table.covered_names())), table.plot_labels()
    shown = dict(list(labels.items())[:_PLOTTED_COLUMNS])
    columns = ["time", "platform_name", *table.places.labels, *shown]
    parts = []
    for chunk in table.chunks():
        part = pd.DataFrame({name: chunk[name] for name in columns})
        parts.append(part[part["name"].isin(names[:_PLOTTED_PLACES])])
    save_series(path, pd.concat(parts), shown)
    if len(names) > _PLOTTED_PLACES:
        report.note(f"the plot shows the first {_PLOTTED_PLACES} of {len(names)} {table.places.noun}")
    if len(labels) > _PLOTTED_COLUMNS:
        report.note(f"the plot shows the first {_PLOTTED_COLUMNS} of {len(labels)} columns; choose with -d")
