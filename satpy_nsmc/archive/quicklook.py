"""Draw an archive: ``satpy_nsmc.quicklook("2024/**/*.AWX", output_dir="out")``."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.drawing import Drawing, Series
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import run_job, validate_job
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.core.errors import UsageError, without_warnings
from satpy_nsmc.pictures.style import FileName, Style

if TYPE_CHECKING:
    from satpy_nsmc.pictures.coloring import ColorScale


def quicklook(  # noqa: D417 - convert describes the shared arguments
    files: Files,
    output_dir: str | os.PathLike[str] = ".",
    *,
    datasets: str | Sequence[str] | None = None,
    area: Any = None,
    resampler: str | None = None,
    bbox: str | Iterable[float] | None = None,
    start: Any = None,
    end: Any = None,
    overlay: FileName | Sequence[FileName] | None = None,
    lang: str = "en",
    utc_offset: float | str = 0,
    title: str | None = None,
    colormap: str | None = None,
    value_range: str | Sequence[float] | None = None,
    plain: bool = False,
    animate: bool = False,
    mp4: bool = False,
    fps: float = 4,
    reader_kwargs: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    on_error: OnError = "raise",
    report: Report | None = None,
) -> list[Path]:
    """Draw files as ``satpy-nsmc quicklook`` does, and return the paths of all pictures, new or finished earlier.

    The arguments that are not listed here are those of :func:`satpy_nsmc.convert`.

    Args:
        overlay: One or more files of borders or stations to draw on the map.
        lang: ``en`` or ``zh``, for titles, keys and legends.
        utc_offset: The hours to add to the times on the pictures: 8 for Beijing time.
        title: Replaces the satellite and the dataset's name.
        colormap: The name of one of matplotlib's or trollimage's, or ``bd`` for Dvorak's scale.
        value_range: The low and the high end of the scale. Temperatures may be in kelvins or degrees Celsius.
        plain: Write the bare image, with no title, coasts or key.
        animate: Add a GIF loop of each time series, with one scale throughout.
        mp4: Add the loops as MP4 files instead.
        fps: The pictures per second of a loop.
    """
    if not 0.1 <= fps <= 50:
        raise UsageError(f"fps is {fps}, and must be from 0.1 to 50")
    if plain and (overlay or title):
        raise UsageError("--plain writes the bare image, so it takes no --overlay or --title")
    if mp4:
        from satpy_nsmc.pictures.loop import require_mp4

        require_mp4()
    job = Drawing(
        output_dir=Path(output_dir),
        datasets=datasets,
        area=area,
        resampler=resampler,
        selection=Selection.parse(bbox, start, end),
        reader_kwargs=dict(reader_kwargs or {}),
        overwrite=overwrite,
        plain=plain,
        style=Style.parse(
            lang=lang, utc_offset=utc_offset, title=title, colormap=colormap, value_range=value_range, overlay=overlay
        ),
        animate=animate or mp4,
        loop_suffix=".mp4" if mp4 else ".gif",
        fps=float(fps),
    )
    report = report or Report(on_error)
    if job.animate:
        files = list(files) if isinstance(files, Iterator) else files
        job = replace(job, scales=_loop_scales(job, files, _OnlyProgress(report), jobs, scheduler))
    return run_job(job, files, report, jobs, scheduler)


class _OnlyProgress(Report):
    """For a first pass over the files. The second meets the same failures, and reports them."""

    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report

    def progress(self, items: Iterable[Any], total: int, unit: str) -> Iterable[Any]:
        return self._report.progress(items, total, unit)

    def note(self, text: str) -> None:
        pass

    def close(self) -> None:
        pass


def _loop_scales(job: Any, files: Files, report: Report, jobs: int, scheduler: str | None) -> dict[Series, ColorScale]:
    """Go through the files, and find for each loop the scale that serves all its pictures."""
    job = validate_job(job)
    scales: dict[Series, ColorScale] = {}
    counts = Counter[Series]()
    with Batch(files, report, job.reader_kwargs, jobs, scheduler, job.output_dir, job.selection, job.datasets) as batch:
        with without_warnings():
            slots = batch.slots()
        for series, scale in batch.each(job.measure, slots, "slot"):
            scales[series] = scales[series].merge(scale) if series in scales else scale
            counts[series] += 1
    return {series: scale for series, scale in scales.items() if counts[series] > 1}
