"""Convert an archive: ``satpy_nsmc.convert("2024/**/*.AWX", to="netcdf", output_dir="out")``."""

import os
from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import run_job
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.targets import TARGETS
from satpy_nsmc.core.errors import UsageError


def convert(
    files: Files,
    to: str,
    output_dir: str | os.PathLike[str] = ".",
    *,
    datasets: str | Sequence[str] | None = None,
    area: Any = None,
    resampler: str | None = None,
    bbox: str | Iterable[float] | None = None,
    start: Any = None,
    end: Any = None,
    stack: bool = False,
    reader_kwargs: Mapping[str, Any] | None = None,
    writer_kwargs: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    on_error: OnError = "raise",
    report: Report | None = None,
) -> list[Path]:
    """Convert files as ``satpy-nsmc convert`` does, and return the paths of all outputs, new or finished earlier.

    Args:
        files: A file, directory, pattern or URL, or several.
        to: ``netcdf``, ``zarr``, ``geotiff``, ``awx``, ``l1c``, ``bufr`` or ``csv``.
        output_dir: Where to write.
        datasets: The datasets or composites. The default is those that suit the files and the format.
        area: What to resample to: the name of a standard grid or of one of Satpy's areas, an area YAML (``FILE`` or
            ``FILE:NAME``), an AWX file whose grid is meant, or a pyresample area.
        resampler: One of Satpy's resamplers. The default takes the nearest view.
        bbox: West, south, east and north. Only what lies in this box is kept.
        start: The first time to keep, as text, a date or a time. It is in UTC unless it carries an offset.
        end: The last time to keep. A date alone includes that whole day.
        stack: Write all the times of a grid to one netCDF file or zarr store.
        reader_kwargs: The reader's options.
        writer_kwargs: The writer's options.
        overwrite: Make finished outputs again.
        jobs: The number of processes, or 0 for one on each core.
        scheduler: The address of a dask.distributed scheduler, in place of *jobs*.
        on_error: A bad file stops no other. At the end, ``"raise"`` raises the first failure, with the others in its
            notes; ``"warn"`` warns of each and returns.
        report: Follows the run and takes its failures, in place of *on_error*.
    """
    if to not in TARGETS:
        raise UsageError(f"there is no format {to!r}; choose from {', '.join(TARGETS)}")
    if stack and to not in ("netcdf", "zarr"):
        raise UsageError(f"--stack writes netcdf or zarr; {to} cannot hold a series")
    if to == "zarr" and find_spec("zarr") is None:
        raise UsageError("--to zarr needs the package zarr; run pip install '.[zarr]' in satpy-nsmc's clone")
    job_type = TARGETS[to]
    if stack:
        from satpy_nsmc.archive.stack import NetCDFStack, ZarrStack  # They import xarray, which is slow.

        job_type = ZarrStack if to == "zarr" else NetCDFStack
    job = job_type(
        output_dir=Path(output_dir),
        datasets=datasets,
        area=area,
        resampler=resampler,
        selection=Selection.parse(bbox, start, end),
        reader_kwargs=dict(reader_kwargs or {}),
        writer_options=dict(writer_kwargs or {}),
        overwrite=overwrite,
    )
    if area is not None and not job.takes_area:
        raise UsageError(f"--to {to} holds the observations where they were made, so -a does not apply")
    if resampler and area is None and (bbox is None or stack or not job.takes_area):
        raise UsageError("--resampler needs an area to resample to; add -a")
    known = job.known_writer_options()
    if known is not None and (unknown := [key for key in job.writer_options if key not in known]):
        flag = "--stack" if stack else f"--to {to}"
        raise UsageError(f"{flag} has no option {unknown[0]!r}; it has {', '.join(known) or 'none'}")
    return run_job(job, files, report or Report(on_error), jobs, scheduler)
