"""Load what the user asked for from a slot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.bbox import NoOverlapError
from satpy_nsmc.core.errors import FormatError, UsageError, without_warnings
from satpy_nsmc.core.product import Structure
from satpy_nsmc.plugin.satpy_internals import with_data_id

if TYPE_CHECKING:
    from satpy import Scene

#: Satpy lists this for a swath, but its Rayleigh correction fails unless there are four angles or none.
NOT_FOR_SWATHS = {"cloud_phase_distinction"}
_AT_A_TIME = 20


def composites(slot: Slot, scene: Scene) -> list[str]:
    """List the composites, unless no channel is calibrated: Satpy's own would take counts for kelvins."""
    levels = {level for info in slot.datasets.values() for level in info.get("calibration", ())}
    names = [] if levels == {"counts"} else scene.available_composite_names()
    return [name for name in names if not (slot.structure is Structure.SWATH and name in NOT_FOR_SWATHS)]


def offered(slot: Slot, names: Sequence[str], scene: Callable[[], Scene] | None = None) -> list[str]:
    """Keep those of the *names* that a slot has or can make. Its *scene* is opened only for composites."""
    own = {name for member in slot.members for name in member.datasets}
    if not own.issuperset(names):
        own.update(composites(slot, (scene or slot.scene)()))
    return [name for name in dict.fromkeys(names) if name in own]


def check_offered(slots: list[Slot], names: Sequence[str]) -> None:
    """Refuse a name that no slot has: it is misspelt."""
    known = {name for datasets in {member.datasets for slot in slots for member in slot.members} for name in datasets}
    tried = set()
    for slot in slots:
        kind = frozenset((member.reader, member.sensors, member.datasets) for member in slot.members)
        if known.issuperset(names):
            return
        if kind not in tried:
            try:
                fresh = Slot(slot.members, slot.options)
                with without_warnings():  # They come again when the slot's turn does.
                    known.update(composites(fresh, fresh.scene()))
                tried.add(kind)
            except (FormatError, OSError):
                continue
    if missing := [name for name in names if name not in known]:
        raise UsageError(f"no dataset {missing[0]!r} in these files; they offer {_listed(known)}")


def _listed(names: set[str]) -> str:
    """List names, with a long run of channel numbers as its ends."""
    numbers = sorted((name for name in names if name.isdecimal()), key=int)
    others = sorted(names.difference(numbers))
    if len(numbers) > 5 and int(numbers[-1]) - int(numbers[0]) == len(numbers) - 1:
        numbers = [f"{numbers[0]} to {numbers[-1]}"]
    return ", ".join(numbers + others)


def read(slot: Slot, names: list[str]) -> list[Any]:
    """Load the files' own datasets. A Scene would take minutes over a thousand channels, comparing each with all."""
    from satpy.readers.core.loading import load_readers

    (reader,) = load_readers(**slot.arguments()).values()
    # Satpy ranks the calibration levels, the best first.
    keys = sorted(reader.available_dataset_ids, key=lambda key: key.get("calibration") or 0, reverse=True)
    best = {key["name"]: key for key in keys}
    wanted, found = [best[name] for name in names], {}
    for first in range(0, len(wanted), _AT_A_TIME):
        found.update(reader.load(wanted[first : first + _AT_A_TIME]).items())
    return [with_data_id(found[key], key) for key in wanted]


def load(scene: Scene, names: list[str]) -> list[Any]:
    """Load datasets, bringing the channels of a composite onto one grid if they differ."""
    scene.load(names, generate=False)
    if not all(name in scene for name in names):
        scene = scene.copy()
        try:
            scene.generate_possible_composites(unload=False)
        except KeyError as error:
            if error.args != ("area",):
                raise
            raise UsageError(f"{names[0]} cannot be made from an image that is not located") from None
    return _made(scene, names)


def _made(scene: Scene, names: list[str]) -> list[Any]:
    """Take datasets. A composite that still waits has channels of several resolutions, and is made at the finest."""
    if not all(name in scene for name in names) and all("area" in data.attrs for data in scene):
        scene = scene.resample(scene.finest_area(), resampler="nearest", reduce_data=False)
    return loaded_datasets(scene, names)


def load_selected(
    slot: Slot, names: list[str], selection: Selection, area: Any = None, resampler: str | None = None, **options: Any
) -> list[Any]:
    """Load datasets and composites, cut them to a *selection*, and put them on an *area* if there is one.

    The *options* are those of :func:`~satpy_nsmc.cropping.crop`, such as ``thin`` and ``keep_swath``. A dataset that
    is not located, such as a number for each scan line, comes back without an area.

    Raises:
        NoOverlapError: If nothing lies in the selection or on the area.
    """
    if slot.structure is Structure.TABLE:
        rows = table_rows(slot, selection)
        return [data.isel(y=rows) for data in read(slot, names)]
    if selection.bbox is None and area is None and slot.datasets.keys() >= set(names):
        return read(slot, names)
    scene = slot.scene()
    if selection.bbox is not None:
        from satpy_nsmc.cropping import load_cropped

        scene = load_cropped(scene, names, selection.bbox, slot.products, area=area, resampler=resampler, **options)
        return [_made(scene, [name])[0] for name in names]
    if area is None:
        return [load(scene, [name])[0] for name in names]
    from satpy_nsmc.resampling import resample

    scene.load(names, generate=False)
    options = {key: value for key, value in options.items() if key not in ("keep_swath", "precision")}
    return loaded_datasets(resample(scene, area, resampler, **options), names)


def table_rows(slot: Slot, selection: Selection) -> Any:
    """Index the rows of a table that lie in a *selection*."""
    (rows,) = selection.rows(slot.products[0]).nonzero()
    if not rows.size:
        raise NoOverlapError(f"the data lie outside the box {selection.bbox}")
    return rows


def loaded_datasets(scene: Scene, names: list[str]) -> list[Any]:
    """Take datasets that have been loaded or made."""
    if missing := [name for name in names if name not in scene]:
        raise UsageError(f"{missing[0]} cannot be made from this data")
    return [scene[name] for name in names]
