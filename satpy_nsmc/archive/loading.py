"""Load datasets and composites from a slot, and place them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.errors import FormatError, UsageError, without_warnings
from satpy_nsmc.core.group import dataset_attrs
from satpy_nsmc.core.product import Structure, calibration_levels

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr
    from satpy import Scene

    from satpy_nsmc.core.storage.source import FileLike
    from satpy_nsmc.resampling.placement import Placement

#: Satpy lists this for a swath, but its Rayleigh correction fails unless there are four angles or none.
NOT_FOR_SWATHS = {"cloud_phase_distinction"}


class OpenSlot:
    """A slot whose files are open. Satpy is imported only if it is needed."""

    def __init__(self, slot: Slot, selection: Selection | None = None) -> None:
        """The *selection* chooses the rows of a table. Other data are cut by the placement of :meth:`load`."""
        self.slot = slot
        self.files = slot.open()
        self._selection = selection or Selection()

    @property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The metadata of the files' own datasets, by name."""
        return self.files.datasets

    @cached_property
    def composites(self) -> list[str]:
        """The composites, unless no channel is calibrated: Satpy's own would take counts for kelvins."""
        names = [] if calibration_levels(self.datasets) == {"counts"} else self.scene().available_composite_names()
        return [name for name in names if not (self.slot.structure is Structure.SWATH and name in NOT_FOR_SWATHS)]

    def offered(self, names: Sequence[str]) -> list[str]:
        """Keep those of the *names* that the files have or can make."""
        return [name for name in dict.fromkeys(names) if name in self.datasets or name in self.composites]

    def scene(self) -> Scene:
        """Open the files with Satpy."""
        from satpy import Scene

        return Scene(**self._satpy_arguments())

    def load(self, names: Sequence[str], placement: Placement, in_memory: bool = False) -> list[xr.DataArray]:
        """Load datasets and composites, and place them. One that is not located comes back without an area.

        Args:
            names: What to load.
            placement: The box and the area.
            in_memory: Whether the caller needs neither dask nor the coordinates along ``y`` and ``x``. The files' own
                grids are then read at once, without Satpy, whose import and graphs take longer than the work.

        Raises:
            NoOverlapError: If nothing lies in the box or on the area.
            UsageError: If a composite cannot be made.
        """
        loaded = self.load_possible(names, placement, in_memory)
        if missing := [name for name in names if name not in loaded]:
            raise UsageError(f"{missing[0]} cannot be made from this data")
        return [loaded[name] for name in names]

    def load_possible(
        self, names: Sequence[str], placement: Placement, in_memory: bool = False
    ) -> dict[str, xr.DataArray]:
        """Do as :meth:`load`, but leave out the composites that cannot be made."""
        from satpy_nsmc.resampling.placement import chunks_for_cutting

        if self.slot.structure is Structure.TABLE:
            rows = self.table_rows()
            return {name: data.isel(y=rows) for name, data in zip(names, self._load_own(names), strict=True)}
        if in_memory and placement.resampler in (None, "nearest") and self.has_grids(names):
            return {name: self._read_grid(name, placement) for name in names}
        products = self.files.products
        chunks = nullcontext() if placement.box is None else chunks_for_cutting(products)
        if self.datasets.keys() >= set(names):
            with chunks:
                arrays = self._load_own(names)
            return dict(zip(names, placement.place_arrays(arrays, products), strict=True))
        scene = self.scene()
        with chunks:
            scene.load(list(names), generate=False)
        return _take_datasets(placement.place_scene(scene, products), names)

    def has_grids(self, names: Collection[str]) -> bool:
        """Check whether the *names* are all datasets of the files that lie on a grid."""
        if self.slot.structure is not Structure.IMAGE or not self.datasets.keys() >= set(names):
            return False
        variables = [self.files.describe(name) for name in names]
        return all(each.area is not None and each.dims[-2:] == ("y", "x") for each in variables)

    def table_rows(self) -> np.ndarray:
        """Return the indices of a table's rows that lie in the selection."""
        (rows,) = self._selection.rows(self.files.products[0]).nonzero()
        if not rows.size and self._selection.bbox is not None:
            raise self._selection.bbox.outside_error()
        return rows

    def _read_grid(self, name: str, placement: Placement) -> xr.DataArray:
        import xarray as xr

        variable = self.files.describe(name)
        placed = placement.plan(variable.area).place_variable(variable)
        attrs = dataset_attrs(self.files, name, placed) | {"area": placed.area}
        return xr.DataArray(placed.read(), placed.coords, placed.dims, attrs=attrs)

    def _load_own(self, names: Sequence[str]) -> list[xr.DataArray]:
        """Load the files' own datasets. A Scene compares each with all, and takes minutes over a thousand channels."""
        from satpy.readers.core.loading import load_readers

        (reader,) = load_readers(**self._satpy_arguments()).values()
        # Satpy ranks the calibration levels, the best first.
        keys = sorted(reader.available_dataset_ids, key=lambda key: key.get("calibration") or 0, reverse=True)
        best = {key["name"]: key for key in keys}
        loaded = dict(reader.load([best[name] for name in names]).items())
        return [loaded[best[name]] for name in names]

    def _satpy_arguments(self) -> dict[str, Any]:
        slot = self.slot
        return {
            "filenames": [_for_satpy(member.file) for member in slot.members],
            "reader": slot.first.reader,
            "reader_kwargs": {**slot.reader_kwargs, **dict(slot.first.part)},
        }


def _for_satpy(file: FileLike) -> Any:
    """Satpy takes a str with a colon in it for a URL, and looks for every URL in the first one's archive."""
    from satpy.readers.core.remote import FSFile

    if not isinstance(file, str):
        return file
    return FSFile(file) if "://" in file else Path(file)


def _take_datasets(scene: Scene, names: Sequence[str]) -> dict[str, xr.DataArray]:
    """Take what has been made. A composite that waits has channels of several resolutions: make it at the finest."""
    made = {name: scene[name] for name in names if name in scene}
    if len(made) < len(names) and all("area" in data.attrs for data in scene):
        finest = scene.resample(scene.finest_area(), resampler="nearest", reduce_data=False)
        made |= {name: finest[name] for name in names if name not in made and name in finest}
    return {name: made[name] for name in names if name in made}


def check_offered(slots: list[Slot], names: Sequence[str], with_composites: bool = True) -> None:
    """Refuse a name that no slot has: it is misspelt."""
    known = {name for datasets in {member.datasets for slot in slots for member in slot.members} for name in datasets}
    tried = set()
    for slot in slots if with_composites else ():
        if known.issuperset(names):
            break
        kind = frozenset((member.reader, member.sensors, member.datasets) for member in slot.members)
        if kind not in tried:
            try:
                with without_warnings():  # They come again when the slot's turn does.
                    known.update(OpenSlot(slot).composites)
                tried.add(kind)
            except (FormatError, OSError):
                continue
    missing = [name for name in names if name not in known]
    if slots and missing:
        raise UsageError(f"no dataset {missing[0]!r} in these files; they offer {_list_names(known)}")


def _list_names(names: set[str]) -> str:
    """List names, with a long run of channel numbers as its ends."""
    numbers = sorted((name for name in names if name.isdecimal()), key=int)
    others = sorted(names.difference(numbers))
    if len(numbers) > 5 and int(numbers[-1]) - int(numbers[0]) == len(numbers) - 1:
        numbers = [f"{numbers[0]} to {numbers[-1]}"]
    return ", ".join(numbers + others)
