"""Draw an archive: ``satpy_nsmc.quicklook("2024/**/*.AWX", output_dir="out")``."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from satpy_nsmc.archive.batch import Batch
from satpy_nsmc.archive.inputs import Files
from satpy_nsmc.archive.jobs import Outputs, SlotJob, Task, run_job
from satpy_nsmc.archive.loading import OpenSlot
from satpy_nsmc.archive.outputs import OutputFile, numbered
from satpy_nsmc.archive.records import Record, digest
from satpy_nsmc.archive.report import OnError, Report
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.errors import FormatError, UsageError, warn, without_warnings
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import Structure
from satpy_nsmc.pictures import choice, render
from satpy_nsmc.pictures.loop import require_mp4, save_loop
from satpy_nsmc.pictures.placing import choose_map
from satpy_nsmc.pictures.style import DEFAULT_STYLE, FileName, Style
from satpy_nsmc.resampling.placement import Placement

if TYPE_CHECKING:
    import xarray as xr
    from pyresample.geometry import AreaDefinition

    from satpy_nsmc.pictures.coloring import ColorScale

_KEEP_FLAGGED = "the file's flags reject all of it; -r keep_flagged=true draws it"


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
    return run_job(job, files, report or Report(on_error), jobs, scheduler)


class Subject(NamedTuple):
    """What one picture shows: the first arguments of :func:`~satpy_nsmc.pictures.render.save_picture`."""

    data: xr.DataArray
    companions: list[xr.DataArray]
    points_map: AreaDefinition | None = None


class Loop(NamedTuple):
    """What the pictures of one loop share."""

    platform_name: str
    dataset: str
    region: str


@dataclass(frozen=True, kw_only=True)
class Drawing(SlotJob):
    """Draws each slot, and joins the pictures into loops."""

    suffixes = (".png", ".gif", ".mp4")

    plain: bool = False
    style: Style = DEFAULT_STYLE
    animate: bool = False
    loop_suffix: str = ".gif"
    fps: float = 4.0
    #: The scales of the loops whose colours depend on their data.
    scales: Mapping[Loop, ColorScale] = field(default_factory=dict)

    @cached_property
    def options(self) -> dict[str, Any]:
        """Record each choice of style alone. A picture is the same for any loop, and names its scale itself."""
        options = {
            key: value for key, value in super().options.items() if key not in ("style", "loop_suffix", "scales")
        }
        return options | self.style.choices()

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Draw the slots. For loops, first find their scales, and afterwards join their pictures."""
        if not self.animate:
            yield from super().run(slots, batch)
            return
        pictures = []
        for picture in SlotJob.run(replace(self, scales=self._measure_loops(slots, batch)), slots, batch):
            pictures.append(picture)
            yield picture
        if pictures:
            yield from self._write_loops(pictures)

    def make(self, task: Task) -> Outputs:
        """Draw each dataset that was asked for, or those that suit the files."""
        names = self._choose_names(task)
        if task.slot.structure is Structure.SWATH:
            yield from self._draw_swath(task, names)
            return
        for name in names:
            try:
                yield task.write(self._plan(task, name), partial(self._draw, task, name))
            except UsageError as error:
                yield error

    # Choosing and loading

    def _choose_names(self, opened: OpenSlot) -> list[str]:
        """Name the datasets that were asked for and are here, or else those that suit the files."""
        structure = opened.slot.structure
        if self.datasets:
            return opened.offered(self.datasets)
        if structure is Structure.TABLE:
            return list(opened.datasets)[: choice.MOST_CHANNELS]
        choose = choice.default_swath_datasets if structure is Structure.SWATH else choice.default_datasets
        names = list(dict.fromkeys(name for product in opened.files.products for name in choose(product.datasets)))
        if len(names) > 1 and opened.composites:
            (first,) = opened.load(names[:1], Placement())
            names += choice.default_composites(opened.composites, first.attrs)
        return names

    def _with_stand_ins(self, name: str) -> list[str]:
        """Return a name and, unless it was asked for, what to draw in its place if it is empty."""
        if self.datasets or name not in choice.STAND_INS:
            return [name]
        return [name, choice.STAND_INS[name]]

    def _placement(self) -> Placement:
        # Thinning a fine swath is faster. Enhancements go by the type, so a widened integer would come out black.
        options = {"thin": self.resampler is None, "integers_as_floats": True}
        keeps_swath = self.plain and self.selection.bbox is None
        return self.placement(options=options, swath_grid=None if keeps_swath else choose_map)

    def _load_subject(self, opened: OpenSlot, name: str) -> Subject:
        """Load an image or points, with the datasets that are drawn with it."""
        names = [name, *choice.companions(name, opened.datasets)]
        return self._subject(opened.load(names, self._placement(), in_memory=True))

    def _load_swath_subjects(self, opened: OpenSlot, names: list[str]) -> dict[str, Subject]:
        """Resample once for all the pictures and their stand-ins. Some may be left out, or be empty."""
        offered = opened.offered([each for name in names for each in self._with_stand_ins(name)])
        loaded = opened.load_possible(offered, self._placement()) if offered else {}
        return {name: self._subject([data]) for name, data in loaded.items()}

    def _subject(self, arrays: list[xr.DataArray]) -> Subject:
        """Check the placed arrays of a picture. Points are not resampled, so they still need a map."""
        data = arrays[0]
        render.check_drawable(data)
        source = data.attrs.get("area")
        if source is None and self.area is not None:
            raise UsageError(f"{data.attrs['name']} is not located, so it cannot be put on {self.area.area_id}")
        if not render.is_points(data):
            return Subject(data, arrays[1:])
        if self.area is None:
            return Subject(data, arrays[1:], choose_map(self.selection.bbox, [source]))
        return Subject(data, arrays[1:], self._placement().target_for(source))

    # Drawing

    def _plan(self, task: Task, name: str) -> OutputFile:
        slot, loop = task.slot, self._loop_of(task.slot, name)
        output = task.plan(numbered(slot.stem(name, *self._name_endings()), ".png"), [name])
        if output.skipped and not render.has_scale(output.path, self.scales.get(loop)):
            output = output._replace(skipped=False, unverified=False)
        return output._replace(tag=(loop, slot.first.start_time))

    def _name_endings(self) -> tuple[str | None, ...]:
        """Return the last parts of a name. Outputs that differ in other options are told apart by a number."""
        language = None if self.style.lang == "en" else self.style.lang
        return self.area_name, self.style.colormap, language, "plain" if self.plain else None

    def _draw(self, task: Task, name: str, path: Path) -> None:
        if task.slot.structure is Structure.TABLE:
            from satpy_nsmc.pictures.charts import save_measurements

            (data,) = task.load([name], self._placement())
            save_measurements(path, data, self.plain, self.style)
        else:
            self._save(task.slot, name, self._load_subject(task, name), path)

    def _save(self, slot: Slot, name: str, subject: Subject, path: Path) -> None:
        render.save_picture(path, *subject, self.plain, self.style, self.scales.get(self._loop_of(slot, name)))

    def _draw_swath(self, task: Task, names: list[str]) -> Outputs:
        """Draw what is not finished, and leave out what is empty."""
        due, empty = [], []
        for name in names:
            outputs = [self._plan(task, each) for each in self._with_stand_ins(name)]
            if finished := [output for output in outputs if output.skipped]:
                yield finished[0]
            else:
                due.append(name)
        subjects = self._load_swath_subjects(task, due)
        for name in due:
            for each in self._with_stand_ins(name):
                if each not in subjects:
                    continue
                subject = subjects[each]._replace(data=subjects[each].data.persist())
                if not render.is_empty(subject.data):
                    yield task.write(self._plan(task, each), partial(self._save, task.slot, each, subject))
                    break
            else:
                empty.append(name)
        if empty:
            yield from self._explain_empty(task, empty, is_all=len(empty) == len(names))

    def _explain_empty(self, task: Task, empty: list[str], is_all: bool) -> Iterator[UsageError]:
        where = f" in {self.area_name}" if self.area_name else ""
        flagged = self._emptied_by_flags(task, empty)
        if self.datasets:
            for name in empty:
                hint = ""
                if name in flagged:
                    hint = f": {_KEEP_FLAGGED}"
                elif name in choice.STAND_INS and task.offered([choice.STAND_INS[name]]):
                    hint = f"; try {choice.STAND_INS[name]}"
                yield UsageError(f"{name} has no valid data{where}{hint}")
        elif is_all:
            hint = f": {_KEEP_FLAGGED}" if flagged else ""
            yield UsageError(f"no channel has valid data{where}{hint}")
        else:
            for name in flagged:
                warn(task.slot.name, f"{name} is not drawn{where}: {_KEEP_FLAGGED}")

    def _emptied_by_flags(self, task: Task, names: list[str]) -> list[str]:
        """Find those of a swath's empty datasets that would have data with the option ``keep_flagged``."""
        options = getattr(task.files.products[0], "options", None)
        if getattr(options, "keep_flagged", True):
            return []
        slot = replace(task.slot, reader_kwargs={**task.slot.reader_kwargs, "keep_flagged": True})
        with without_warnings():
            subjects = self._load_swath_subjects(OpenSlot(slot), names)
            return [name for name in names if name in subjects and not render.is_empty(subjects[name].data)]

    # Loops

    def _loop_of(self, slot: Slot, name: str) -> Loop:
        # On a common map, the passes of several satellites make one loop.
        is_shared = slot.structure is Structure.SWATH and self.area_name is not None
        return Loop("" if is_shared else slot.first.platform_name, name, slot.first.region)

    def _measure_loops(self, slots: list[Slot], batch: Batch) -> dict[Loop, ColorScale]:
        """Find for each loop the scale that serves all its pictures."""
        scales: dict[Loop, ColorScale] = {}
        counts = Counter[Loop]()
        for loop, scale in batch.each_slot(self._measure_slot, slots):
            scales[loop] = scales[loop].merge(scale) if loop in scales else scale
            counts[loop] += 1
        return {loop: scale for loop, scale in scales.items() if counts[loop] > 1}

    def _measure_slot(self, slot: Slot) -> list[tuple[Loop, ColorScale]]:
        """Return the scales of the pictures whose colours depend on their data.

        Warnings and failures are held back here: they come again when the pictures are drawn.
        """
        scales = {}
        with without_warnings(), suppress(FormatError, UsageError, OSError):
            opened = OpenSlot(slot)
            names = [] if slot.structure is Structure.TABLE else self._choose_names(opened)
            if slot.structure is Structure.SWATH:
                subjects = self._load_swath_subjects(opened, names)
                names = list(subjects)
            for name in names:
                with suppress(UsageError):
                    subject = subjects[name] if slot.structure is Structure.SWATH else self._load_subject(opened, name)
                    scales[name] = render.picture_scale(subject.data, subject.companions, self.style)
        return [(self._loop_of(slot, name), scale) for name, scale in scales.items() if scale is not None]

    def _write_loops(self, pictures: list[OutputFile]) -> Iterator[OutputFile]:
        """Make the loops. The pictures are in the order of their slots, which is that of time."""
        frames_of: dict[Loop, list[OutputFile]] = {}
        for picture in pictures:
            frames_of.setdefault(picture.tag[0], []).append(picture)
        frames_of = {loop: frames for loop, frames in frames_of.items() if len(frames) > 1}
        if not frames_of:
            raise UsageError("a loop needs two or more times of one satellite, dataset and region")
        directory = self.directory()
        for loop, frames in frames_of.items():
            span = "-".join(f"{frame.tag[1]:%Y%m%d_%H%M}" for frame in (frames[0], frames[-1]))
            parts = (loop.platform_name, span, loop.dataset, loop.region, *self._name_endings())
            name = numbered("_".join(safe_name(part, 60) for part in parts if part), self.loop_suffix)
            inputs = frozenset(each for frame in frames for each in frame.record.inputs)
            paths = [frame.path for frame in frames]
            # A loop without a record is of the first release, which had no styles.
            newest = None if self.style.choices() else max(path.stat().st_mtime for path in paths)
            output = directory.plan(name, Record(digest([frames[0].record.options, self.fps]), inputs), (), newest)
            yield directory.write(output, partial(save_loop, pictures=paths, rate=self.fps))
