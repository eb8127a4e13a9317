"""Match every pass of an archive with the ground measurements of one site."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.batch import Batch, keep_in_box, keep_member
from satpy_nsmc.archive.loading import OpenSlot, check_offered
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.calsite.dataset import read_calsite
from satpy_nsmc.calsite.table import CalsiteOptions
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.output import atomic_path, refuse_input, safe_name
from satpy_nsmc.core.product import Structure
from satpy_nsmc.export.tables import column, write_csv, write_netcdf
from satpy_nsmc.matching.ground import Ground
from satpy_nsmc.matching.matchup import MATCHED, as_dataset, match_rows

if TYPE_CHECKING:
    import xarray as xr

_SUFFIXES = {"csv": ".csv", "netcdf": ".nc"}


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


def _match(ground: Ground, datasets: Sequence[str] | None, box: int, window: dt.timedelta, slot: Slot) -> Iterator[Any]:
    opened = OpenSlot(slot)
    names = opened.offered(datasets) if datasets else None
    if names != []:
        yield slot.name, match_rows(opened.scene(), ground, names, box, window)


def match_archive(
    batch: Batch, ground: Ground, datasets: Sequence[str] | None, box: int, window: dt.timedelta
) -> xr.Dataset | None:
    """Make one table of all the passes, unless none gives a row."""
    # A campaign's directory may hold the ground's files, and an archive's winds and soundings.
    slots = batch.slots(screen=partial(keep_in_box, batch.selection, keep_member))
    slots = [slot for slot in slots if slot.structure in (Structure.IMAGE, Structure.SWATH)]
    if not (slots or batch.report.errors or any(batch.selection)):
        raise UsageError("none of the files holds a satellite's image")
    if slots and datasets:
        check_offered(slots, datasets)
    rows = []
    for name, own in batch.each_slot(partial(_match, ground, datasets, box, window), slots):
        rows += own
        if all(row["status"] != MATCHED for row in own):
            batch.report.note(f"{name}: {' or '.join(dict.fromkeys(row['status'] for row in own))}")
    return as_dataset(rows, ground, box, window) if rows else None


def save_matchup(batch: Batch, matches: xr.Dataset, site: str, variables: list[str], output_dir: Path, to: str) -> None:
    """Write the table, and a plot of the ground's *variables*."""
    from satpy_nsmc.pictures.charts import save_matches

    table = output_dir / f"matchup_{safe_name(Path(site).stem)}{_SUFFIXES[to]}"
    plot = table.with_suffix(".png")
    for target in (table, plot):
        refuse_input(target, [site, *(each.name for each in batch.inputs)])
    if to == "csv":
        columns = (column(name, data, str(name).startswith("ground_")) for name, data in matches.items())
        write_csv(table, {name: values for each in columns for name, values in each.items()})
    else:
        write_netcdf(table, matches)
    batch.report.written(table)
    with atomic_path(plot) as temporary:
        save_matches(temporary, matches, variables, Path(site).stem)
    batch.report.written(plot)
