"""Match every pass of an archive with the ground measurements of one site."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.batch import Batch, Skipped, keep_in_box, keep_member
from satpy_nsmc.archive.jobs import Job
from satpy_nsmc.archive.loading import OpenSlot, check_offered
from satpy_nsmc.archive.outputs import OutputFile
from satpy_nsmc.archive.slots import Member, Slot
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.output import safe_name
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.export.tables import column, write_csv
from satpy_nsmc.extraction.matchup import MATCHED, Ground, Row, as_dataset, match_rows
from satpy_nsmc.formats.calsite.dataset import read_calsite
from satpy_nsmc.formats.calsite.table import CalsiteOptions

if TYPE_CHECKING:
    import xarray as xr

#: Unless the user chooses, the plot shows the first so many of the ground's variables.
_PLOTTED_VARIABLES = 4


def split_options(reader_kwargs: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Divide reader options between the J file and the satellites' files."""
    own = {option.name for option in fields(CalsiteOptions)}
    return (
        {key: value for key, value in reader_kwargs.items() if key in own},
        {key: value for key, value in reader_kwargs.items() if key not in own},
    )


def read_ground(site: str, variables: Sequence[str], box: BoundingBox | None = None, **options: Any) -> Ground:
    """Read the rows of a J file that lie in a *box*. It must have the *variables*; the *options* are its reader's."""
    rows = read_calsite(site, **options)
    ground = Ground(rows)
    if box is not None:
        inside = box.contains(ground.rows["longitude"], ground.rows["latitude"])
        if not inside.any():
            raise UsageError(f"{site}: no measurement lies in the box {box}")
        ground = Ground(rows.isel(y=inside))
    if unknown := [name for name in variables if name not in ground.variables]:
        raise UsageError(f"{site} has no variable {unknown[0]!r}, but {', '.join(ground.variables[:20])}")
    return ground


@dataclass(frozen=True, kw_only=True)
class MatchupJob(Job):
    """Writes one table of all the passes, and a plot. Both replace earlier ones of their name."""

    suffixes = (".csv", ".nc", ".png")

    #: The J file, and its rows.
    site: str
    ground: Ground
    #: The ground's variables to plot.
    variables: Sequence[str] = ()
    box: int
    window: dt.timedelta
    #: ``csv`` or ``netcdf``.
    to: str

    def other_inputs(self) -> list[str]:
        """List the J file."""
        return [self.site]

    def screen(self, member: Member, product: Product) -> Member | Skipped:
        """Pass over the files outside the box."""
        return keep_in_box(self.selection, keep_member, member, product)

    def run(self, slots: list[Slot], batch: Batch) -> Iterator[OutputFile]:
        """Write the table and the plot, unless no pass gives a row."""
        # A campaign's directory may hold the ground's files, and an archive's winds and soundings.
        slots = [slot for slot in slots if slot.structure in (Structure.IMAGE, Structure.SWATH)]
        if not (slots or batch.report.errors or any(self.selection)):
            raise UsageError("none of the files holds a satellite's image")
        check_offered(slots, self.datasets or ())
        rows = []
        for name, own in batch.each_slot(self._match, slots):
            rows += own
            statuses = dict.fromkeys(row["status"] for row in own)
            if MATCHED not in statuses:
                batch.report.note(f"{name}: {' or '.join(statuses)}")
        if rows:
            yield from self._save(as_dataset(rows, self.ground, self.box, self.window))

    def _match(self, slot: Slot) -> Iterator[tuple[str, list[Row]]]:
        opened = OpenSlot(slot)
        names = opened.offered(self.datasets) if self.datasets else None
        if names != []:
            yield slot.name, match_rows(opened.scene(), self.ground, names, self.box, self.window)

    def _save(self, matches: xr.Dataset) -> Iterator[OutputFile]:
        from satpy_nsmc.pictures.charts import save_matches

        title, directory = Path(self.site).stem, self.directory()
        stem = f"matchup_{safe_name(title)}"
        if self.to == "csv":
            yield directory.write_over(f"{stem}.csv", partial(_save_csv, matches))
        else:
            from satpy_nsmc.export.netcdf import save_dataset

            yield directory.write_over(f"{stem}.nc", lambda path: save_dataset(path, matches, "Table"))
        variables = list(self.variables or self.ground.variables[:_PLOTTED_VARIABLES])
        yield directory.write_over(f"{stem}.png", lambda path: save_matches(path, matches, variables, title))


def _save_csv(matches: xr.Dataset, path: Path) -> None:
    table: dict[str, Any] = {}
    for name, data in matches.items():
        table |= column(name, data, with_units=str(name).startswith("ground_"))
    write_csv(path, table)
