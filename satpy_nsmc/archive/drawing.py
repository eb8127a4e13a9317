"""The job of ``quicklook``: which pictures and loops are made of a slot, and under what names."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.jobs import Job, Outputs, Task
from satpy_nsmc.archive.outputs import OutputFile, numbered
from satpy_nsmc.archive.records import Record, digest
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.errors import UsageError, warn, without_warnings
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import Structure
from satpy_nsmc.pictures.style import DEFAULT_STYLE, Style

if TYPE_CHECKING:
    from satpy_nsmc.archive.subjects import Subject, Subjects
    from satpy_nsmc.pictures.coloring import ColorScale

#: What the pictures of one loop share: the satellite, the dataset and the region.
Series = tuple[str, str, str]

_KEEP_FLAGGED = "the file's flags reject all of it; -r keep_flagged=true draws it"


@dataclass(frozen=True, kw_only=True)
class Drawing(Job):
    """Draws a slot."""

    suffixes = (".png", ".gif", ".mp4")

    plain: bool = False
    style: Style = DEFAULT_STYLE
    animate: bool = False
    loop_suffix: str = ".gif"
    fps: float = 4.0
    #: Those of the loops whose scale depends on their data.
    scales: Mapping[Series, ColorScale] = field(default_factory=dict)

    @cached_property
    def options(self) -> dict[str, Any]:
        """Record each choice of style alone. A picture is the same for any loop, and names its scale itself."""
        options = {
            key: value for key, value in super().options.items() if key not in ("style", "loop_suffix", "scales")
        }
        return options | self.style.choices()

    def make(self, task: Task) -> Outputs:
        """Draw each dataset that was asked for, or those that suit the files."""
        from satpy_nsmc.archive.subjects import Subjects

        slot, subjects = task.slot, Subjects(self, task.slot)
        if slot.structure is Structure.SWATH:
            yield from self._swath(task, subjects)
            return
        for name in subjects.names():
            try:
                output = self._plan(task, name)
                if output.skipped:
                    yield output
                elif slot.structure is Structure.TABLE:
                    yield task.write(output, partial(self._save_chart, slot, name))
                else:
                    yield task.write(output, partial(self._save, slot, name, subjects.load(name)))
            except UsageError as error:
                yield error

    def measure(self, slot: Slot) -> Iterator[tuple[Series, ColorScale]]:
        """Give the scale of each of a slot's pictures whose scale depends on its data."""
        from satpy_nsmc.archive.subjects import Subjects
        from satpy_nsmc.pictures.render import picture_scale

        if slot.structure is Structure.TABLE:
            return
        with without_warnings():  # They come when the pictures are drawn.
            subjects = Subjects(self, Slot(slot.members, slot.options))
            names = subjects.names()
            load: Callable[[str], Subject] = subjects.load
            if slot.structure is Structure.SWATH:
                loaded = subjects.load_swath([choice for name in names for choice in self._choices(name)])
                names, load = list(loaded), loaded.__getitem__
            for name in names:
                with suppress(UsageError):
                    if scale := picture_scale(*load(name), self.resampler, self.style):
                        yield self._series(slot, name), scale

    def _series(self, slot: Slot, name: str) -> Series:
        # On a common map, the passes of several satellites make one series.
        is_shared = slot.structure is Structure.SWATH and self.area_name
        return "" if is_shared else slot.first.platform_name, name, slot.first.region

    def _plan(self, task: Task, name: str) -> OutputFile:
        from satpy_nsmc.pictures.render import has_scale

        slot, series = task.slot, self._series(task.slot, name)
        output = task.plan(numbered(slot.stem(name, *self._endings()), ".png"), [name])
        if output.skipped and not has_scale(output.path, self.scales.get(series)):
            output = output._replace(skipped=False, unverified=False)
        return output._replace(series=(f"{slot.first.start_time:%Y%m%d_%H%M}", *series)) if self.animate else output

    def _endings(self) -> tuple[str | None, ...]:
        """Give the last parts of a name. Outputs that differ in other options are told apart by a number."""
        style = self.style
        return (
            self.area_name,
            style.colormap,
            None if style.lang == "en" else style.lang,
            "plain" if self.plain else None,
        )

    def _save(self, slot: Slot, name: str, subject: Subject, path: Path) -> None:
        from satpy_nsmc.pictures.render import save_picture

        scale = self.scales.get(self._series(slot, name))
        save_picture(path, *subject, self.plain, self.resampler, self.style, scale)

    def _save_chart(self, slot: Slot, name: str, path: Path) -> None:
        from satpy_nsmc.archive.scenes import load_selected
        from satpy_nsmc.pictures.charts import save_measurements

        (data,) = load_selected(slot, [name], self.selection)
        save_measurements(path, data, self.plain, self.style)

    def _choices(self, name: str) -> list[str]:
        """Give a name and, unless it was asked for, what to draw in its place if it is empty."""
        from satpy_nsmc.pictures.choice import STAND_INS

        return [name] if self.datasets or name not in STAND_INS else [name, STAND_INS[name]]

    def _swath(self, task: Task, subjects: Subjects) -> Outputs:
        """Draw what is not finished, and leave out what is empty."""
        from satpy_nsmc.pictures.render import is_empty

        names, waiting, empty = subjects.names(), [], []
        for name in names:
            if done := [output for choice in self._choices(name) if (output := self._plan(task, choice)).skipped]:
                yield done[0]
            else:
                waiting.append(name)
        loaded = subjects.load_swath([choice for name in waiting for choice in self._choices(name)]) if waiting else {}
        for name in waiting:
            for choice in self._choices(name):
                if choice in loaded and not is_empty(data := loaded[choice].data.persist()):
                    save = partial(self._save, task.slot, choice, loaded[choice]._replace(data=data))
                    yield task.write(self._plan(task, choice), save)
                    break
            else:
                empty.append(name)
        yield from self._explain_empty(task.slot, empty, subjects.emptied_by_flags(empty), len(empty) == len(names))

    def _explain_empty(self, slot: Slot, empty: list[str], flagged: list[str], is_all: bool) -> Iterator[UsageError]:
        from satpy_nsmc.archive.scenes import offered
        from satpy_nsmc.pictures.choice import STAND_INS

        where = f" in {self.area_name}" if self.area_name else ""
        if self.datasets:
            for name in empty:
                hint = f"; try {STAND_INS[name]}" if name in STAND_INS and offered(slot, [STAND_INS[name]]) else ""
                yield UsageError(f"{name} has no valid data{where}{f': {_KEEP_FLAGGED}' if name in flagged else hint}")
        elif is_all:
            yield UsageError(f"no channel has valid data{where}{f': {_KEEP_FLAGGED}' if flagged else ''}")
        else:
            for name in flagged:
                warn(slot.name, f"{name} is not drawn{where}: {_KEEP_FLAGGED}")

    def finish(self, outputs: list[OutputFile]) -> Outputs:
        """Make a loop of each series of pictures. Their order is that of the slots, which is that of time."""
        if not (self.animate and outputs):
            return
        from satpy_nsmc.pictures.loop import save_loop

        series: dict[tuple[str, ...], list[OutputFile]] = {}
        for picture in outputs:
            series.setdefault(picture.series[1:], []).append(picture)
        series = {key: frames for key, frames in series.items() if len(frames) > 1}
        if not series:
            raise UsageError("a loop needs two or more times of one satellite, dataset and region")
        directory = self.directory()
        for (platform, *rest), frames in series.items():
            span = f"{frames[0].series[0]}-{frames[-1].series[0]}"
            parts = (platform, span, *rest, *self._endings())
            name = numbered("_".join(safe_name(part, 60) for part in parts if part), self.loop_suffix)
            inputs = frozenset(each for frame in frames for each in frame.record.inputs)
            paths = [frame.path for frame in frames]
            # A loop without a record is of the first release, which had no styles.
            newest = None if self.style.choices() else max(path.stat().st_mtime for path in paths)
            output = directory.plan(name, Record(digest([frames[0].record.options, self.fps]), inputs), (), newest)
            yield directory.write(output, partial(save_loop, pictures=paths, rate=self.fps))
