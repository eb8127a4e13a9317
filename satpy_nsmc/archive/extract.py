"""Tabulate an archive at stations or in regions: ``satpy_nsmc.extract("2024/**/*.AWX", "stations.csv")``."""

from __future__ import annotations

import io
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from numbers import Integral
from typing import IO, Any

import numpy as np
import pandas as pd

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.extraction.files import Extractor, Skipped
from satpy_nsmc.archive.extraction.places import Places
from satpy_nsmc.archive.extraction.stations import Stations
from satpy_nsmc.archive.extraction.table import Collector
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.places.stations import as_stations

METHODS = ("nearest", "bilinear", "mean")
_DEFAULT_BOX, _LARGEST_BOX = 3, 99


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
    """Give the table that ``satpy-nsmc extract`` writes, sorted by time.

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
    datasets = [datasets] if isinstance(datasets, str | int) else datasets
    with Batch(files, report, reader_kwargs, jobs, scheduler, selection=selection, datasets=datasets) as batch:
        chunks = list(collect(batch, places, datasets, io.BytesIO()).chunks())
    table = {name: np.concatenate([chunk.pop(name) for chunk in chunks]) for name in list(chunks[0])}
    return pd.DataFrame(table | {"time": table["time"].astype("datetime64[ns]")}, copy=False)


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
    from satpy_nsmc.archive.extraction.regions import Regions, cut_to_box
    from satpy_nsmc.places.shapes import read_regions

    thresholds = np.atleast_1d([] if below is None else below)
    if thresholds.dtype.kind not in "iuf" or not np.isfinite(thresholds).all():
        raise UsageError(f"below is {below!r}; give a number, or several")
    if not isinstance(path, str | os.PathLike):
        raise UsageError("regions must be the path of a shapefile, a zip file, GeoJSON or a GeoPackage")
    polygons = read_regions(path, name_field)
    if bbox:
        polygons = {name: part for name, polygon in polygons.items() if (part := cut_to_box(polygon, bbox)).area}
        if not polygons:
            raise UsageError(f"none of the regions reaches the box {bbox}")
    return Regions(polygons, thresholds.tolist(), bbox)


def collect(batch: Batch, places: Places, datasets: Sequence[str] | None, spool: IO[bytes]) -> Collector:
    """Go through the files once, keeping their rows in *spool*."""
    asked = datasets or ()
    names = list(dict.fromkeys(map(str, asked)))
    if not POSITIONS.keys().isdisjoint(names):
        raise UsageError("longitude and latitude say where the values are taken, and cannot be datasets")
    collector = Collector(places, spool, names)
    skipped, offered = Counter[str](), set[str]()
    for _, parts in groupby(batch.scan_metadata(Extractor(places, names, batch.selection)), lambda each: each.file):
        results = list(parts)
        offered.update(*(result.offered for result in results))
        for result in results:
            if not isinstance(result, Skipped):
                collector.add(result)
        reasons = [result.reason for result in results if isinstance(result, Skipped)]
        if len(reasons) == len(results):
            skipped[reasons[0]] += 1
    for reason, count in skipped.items():
        batch.report.note(f"passed over {count} of {len(batch.inputs)} files, which {reason}")
    if offered and (unknown := [name for name in names if name not in offered]):
        some = ", ".join(sorted(offered.difference(POSITIONS), key=lambda name: (len(name), name))[:60])
        batch.report.errors.append(UsageError(f"no dataset {unknown[0]!r} in these files; they offer {some}"))
    elif skipped and not offered:
        batch.report.errors.append(UsageError("none of the files holds a grid, an image or a swath"))
    elif offered:
        collector.warn_of_gaps()
    return collector
