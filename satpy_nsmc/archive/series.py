"""Open many times as one lazy Dataset: ``satpy_nsmc.open_series("2024/**/*.AWX", bbox="110,20,120,30")``."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.series_dask import to_dask
from satpy_nsmc.archive.series_headers import Request, read_headers
from satpy_nsmc.archive.timeline import Series, arrange
from satpy_nsmc.core.bbox import BoundingBox, NoOverlapError
from satpy_nsmc.core.errors import UsageError, printable
from satpy_nsmc.export.coordinates import georeference
from satpy_nsmc.export.to_xarray import grid_positions
from satpy_nsmc.export.unread import unread_variable
from satpy_nsmc.resampling.areas import resolve_area
from satpy_nsmc.resampling.resampler import check_resampler

_MOST_LISTED = 5


def open_series(
    files: Files,
    datasets: str | Sequence[str] | None = None,
    bbox: BoundingBox | str | Iterable[float] | None = None,
    start: dt.datetime | str | None = None,
    end: dt.datetime | str | None = None,
    *,
    area: Any = None,
    resampler: str | None = None,
    calibration: str | None = None,
    reader_kwargs: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    on_error: OnError = "raise",
) -> xr.Dataset:
    """Open images or grids as a Dataset along ``time``, ``y`` and ``x``. Only their headers are read.

    Args:
        files: A file, directory, pattern or URL, or several.
        datasets: The datasets. The default is all.
        bbox: West, south, east and north in degrees. The grid is cut to it.
        start: The first time, in UTC unless it has an offset.
        end: The last time. A date alone includes that whole day.
        area: A grid to resample to, as for ``convert``. Files of different grids then make one series.
        resampler: One of Satpy's resamplers. The default takes the nearest cell.
        calibration: A level such as ``counts``, for the channels that have it.
        reader_kwargs: The reader's options.
        jobs: The number of processes that read the headers, or 0 for one on each core.
        scheduler: The address of a dask.distributed scheduler, in place of *jobs*.
        on_error: For files that are bad or do not fit. ``"raise"`` raises the first failure, with the others in its
            notes; ``"warn"`` warns of each and leaves it out.

    Raises:
        UsageError: If the files are on different grids, or none of them has anything that is asked for.
    """
    selection = Selection.parse(bbox, start, end)
    check_resampler(resampler)
    if resampler and area is None:
        raise UsageError("a resampler needs an area to resample to")
    names: Any = [datasets] if isinstance(datasets, str | int) else datasets or ()
    request = Request(
        datasets=list(dict.fromkeys(map(str, names))) or None,
        bbox=selection.bbox,
        area=resolve_area(area),
        resampler=resampler,
        calibration=calibration,
        reader_kwargs=dict(reader_kwargs or {}),
    )
    with Batch(files, Report(on_error), request.reader_kwargs, jobs, scheduler, selection=selection) as batch:
        try:
            found = arrange(read_headers(batch, request), request, batch.report)
        except UsageError:
            batch.report.close()  # The bad files may explain it.
            raise
    if not found:
        raise NoOverlapError("none of the files has data for a series in this period, box and area")
    if len(found) > 1:
        grids = "; ".join(map(str, found[:_MOST_LISTED]))
        advice = "choose one by datasets, start and end, or give an area to resample to"
        raise UsageError(printable(f"the files are on {len(found)} different grids: {grids}; {advice}"))
    return to_dataset(found[0])


def to_dataset(series: Series) -> xr.Dataset:
    """Make the Dataset of a series, georeferenced as the xarray engine's are."""
    firsts = [slot[0] for slot in series.slots]
    coords: dict[str, Any] = {
        "time": ("time", np.array([each.start_time for each in firsts], "M8[ns]"), {"standard_name": "time"}),
        "platform_name": ("time", [each.platform_name for each in firsts], {"standard_name": "platform_name"}),
        **{name: unread_variable(variable) for name, variable in grid_positions(series.area).items()},
    }
    variables = {}
    for name, variable in series.variables.items():
        variables[name] = xr.Variable(variable.dims, to_dask(variable.array), variable.attrs)
        coords |= variable.coords
    return georeference(xr.Dataset(variables, coords, series.attrs), series.area)
