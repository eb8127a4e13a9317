"""The formats that ``convert`` writes: which datasets go into each, and under what name."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from satpy_nsmc.archive import records
from satpy_nsmc.archive.jobs import Outputs, SlotJob, Task
from satpy_nsmc.archive.outputs import STORE_SUFFIX, Namer, OutputFile, numbered
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Structure

if TYPE_CHECKING:
    import xarray as xr

    from satpy_nsmc.plugin.writer import FileWriter, Output

_LONGEST_CONTENT = 60


def join_names(names: Sequence[str], count: int | None = None) -> str:
    """Put the names of datasets into a file's name. If that would be long, put their *count* and their hash."""
    joined = "-".join(sorted(names))
    if len(joined) <= _LONGEST_CONTENT:
        return joined
    return f"{count or len(names)}_datasets_{hashlib.sha256(joined.encode()).hexdigest()[:6]}"


def _all_datasets(task: Task) -> list[str]:
    return [name for name in task.datasets if not name.endswith("_palettized")]


def _measurements(task: Task) -> list[str]:
    """Choose the channels if there are any, and no flags."""
    datasets = {name: task.datasets[name] for name in _all_datasets(task) if not name.endswith("_flag")}
    channels = [name for name, info in datasets.items() if "calibration" in info or "wavelength" in info]
    if task.slot.structure is Structure.SWATH:
        return channels
    pictures = [name for name, info in datasets.items() if info.get("standard_name") == "awx_rgb"]
    # A slot may also hold files without channels, such as a grid of the same time.
    beside_channels = {name for each in task.slot.members if each.datasets & set(channels) for name in each.datasets}
    left_out = beside_channels.difference(channels).union(POSITIONS)
    return pictures or [name for name in datasets if name not in left_out]


@dataclass(frozen=True, kw_only=True)
class Conversion(SlotJob):
    """Converts each slot to one format."""

    #: Whether the format can hold resampled data.
    takes_area: ClassVar[bool] = True
    #: The degrees to which the format rounds the corners and the step of a grid.
    precision: ClassVar[float | None] = None

    writer_options: Mapping[str, Any] = field(default_factory=dict)

    def known_writer_options(self) -> Sequence[str] | None:
        """List the options that the writer has, unless it checks them itself."""
        return None

    def _choose_names(self, task: Task, default: Callable[[Task], list[str]]) -> list[str]:
        return task.offered(self.datasets) if self.datasets else default(task)

    def _load(self, task: Task, names: list[str], in_memory: bool = False) -> list[xr.DataArray]:
        """Load datasets. If they go on a grid, what is not located is left out, unless it was asked for."""
        from satpy_nsmc.resampling.placement import grid_of_box

        if self.area is not None and task.slot.structure is Structure.POINTS:
            raise UsageError(f"scattered points cannot be resampled to {self.area.area_id}")
        if not self._regrids(task.slot):
            return task.load(names, self.placement(), in_memory)
        arrays = task.load(names, self.placement(swath_grid=partial(grid_of_box, precision=self.precision)), in_memory)
        placed = {
            name: data
            for name, data in zip(names, arrays, strict=True)
            if name not in POSITIONS and "area" in data.attrs
        }
        unplaced = [name for name in names if name not in placed]
        if unplaced and (self.datasets or not placed):
            raise UsageError(f"{unplaced[0]} is not located, so it cannot be resampled")
        return list(placed.values())

    def _regrids(self, slot: Slot) -> bool:
        """Check whether the slot's data go on the area, or on a grid of the box."""
        has_pixels = slot.structure in (Structure.IMAGE, Structure.SWATH)
        return self.takes_area and (self.area is not None or (self.selection.bbox is not None and has_pixels))

    def _describe_content(self, slot: Slot, names: Sequence[str]) -> str | None:
        """Say in a file's name which datasets it holds, unless those are all of a swath or of points."""
        if self.datasets:
            return join_names(names)
        scattered = slot.structure in (Structure.POINTS, Structure.TABLE)
        if slot.structure is Structure.SWATH or (scattered and "longitude" in names):
            return None
        return join_names([name for name in names if not (name.endswith("_flag") or name in POSITIONS)])

    def _plan_file(self, task: Task, names: list[str], suffix: str) -> OutputFile:
        """Plan the one file that holds several datasets."""
        stem = task.slot.stem(self._describe_content(task.slot, names), self.area_name)
        return task.plan(numbered(stem, suffix), names)


class ToNetCDF(Conversion):
    """One file of all the datasets, or one for each resolution if they have several."""

    suffixes = (".nc",)

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        is_one_grid = self.area is not None or task.slot.structure is Structure.SWATH
        by_resolution: dict[object, list[str]] = {}
        for name in self._choose_names(task, _all_datasets):
            resolution = None if is_one_grid else task.datasets.get(name, {}).get("resolution")
            by_resolution.setdefault(resolution, []).append(name)
        for names in by_resolution.values():
            yield task.write(self._plan_file(task, names, self.suffixes[0]), partial(self._save, task, names))

    def _save(self, task: Task, names: list[str], path: Path) -> None:
        from satpy_nsmc.export.netcdf import save_dataset, save_netcdf, save_zarr
        from satpy_nsmc.export.to_xarray import to_xarray

        if task.slot.structure is Structure.TABLE:
            table = to_xarray(task.files)[names].isel(y=task.table_rows())
            save_dataset(path, table, f"Data of {task.slot.first.platform_name}")
        else:
            positions = [name for name in POSITIONS if name in task.datasets and not self._regrids(task.slot)]
            save = save_zarr if path.suffix == STORE_SUFFIX else save_netcdf
            save(path, self._load(task, list(dict.fromkeys(names + positions))), **self.writer_options)


class ToZarr(ToNetCDF):
    """A store in place of each netCDF file, with the same content."""

    suffixes = (STORE_SUFFIX,)


class ToGeoTIFF(Conversion):
    """A file for each dataset: physical values, or a composite's colours."""

    suffixes = (".tif",)

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        due = {}
        for name in self._choose_names(task, _measurements):
            output = task.plan(numbered(task.slot.stem(name, self.area_name), ".tif"), [name])
            if output.skipped:
                yield output
            else:
                due[name] = output
        if not due:
            return
        # Grids are read one at a time, to save memory. Anything else is resampled once for all its datasets.
        for names in [[name] for name in due] if task.has_grids(due) else [list(due)]:
            arrays = self._load(task, names, in_memory=not self.writer_options)
            for name, data in zip(names, arrays, strict=True):
                yield task.write(due[name], partial(self._save, data, name in task.datasets, due[name].record))

    def _save(self, data: xr.DataArray, is_physical: bool, record: records.Record, path: Path) -> None:
        from satpy_nsmc.export.geotiff import save_geotiff

        if not hasattr(data.attrs.get("area"), "area_extent"):
            advice = "add -a awx_lambert_5km or another" if "x" in data.dims else "use --to csv"
            raise UsageError(f"a GeoTIFF needs a map grid; {advice}")
        options = dict(self.writer_options)
        options["tags"] = {**options.get("tags", {}), records.KEY: str(record)}
        save_geotiff(path, data, is_physical, **options)


class ToCSV(Conversion):
    """A table with a row for each point."""

    suffixes = (".csv",)
    takes_area = False

    def known_writer_options(self) -> Sequence[str]:
        """List none."""
        return ()

    def make(self, task: Task) -> Outputs:
        """Write the output of a slot."""
        if names := self._choose_names(task, _all_datasets):
            yield task.write(self._plan_file(task, names, ".csv"), partial(self._save, task, names))

    def _save(self, task: Task, names: list[str], path: Path) -> None:
        from satpy_nsmc.export.tables import points_table, write_csv

        if task.slot.structure not in (Structure.POINTS, Structure.TABLE):
            raise UsageError("CSV is for points, and this is an image or a swath; use --to netcdf")
        write_csv(path, points_table(self._load(task, names)))


class _ByOurWriter(Conversion):
    """The formats whose writers name the files as their standards do."""

    writer: ClassVar[str]

    def known_writer_options(self) -> Sequence[str]:
        """List the options. The writers pass over those that they do not know, for trollflow2's sake."""
        return load_yaml(f"writers/{self.writer}.yaml")["writer"]["options"]

    def name_key(self, slot: Slot) -> object:
        """Allow for the standards' names, which say less than ours."""
        return slot.first.start_time.replace(second=0, microsecond=0)

    def _load_writer(self) -> tuple[Any, dict[str, Any]]:
        """Return the writer, and those of the options that are for its files."""
        from satpy.writers.core.config import load_writer

        return load_writer(self.writer, **self.writer_options)

    def _write(self, task: Task, arrays: list[xr.DataArray], namer: Callable[[FileWriter, Output], Namer]) -> Outputs:
        if not arrays:
            return
        writer, options = self._load_writer()
        names = [data.attrs["name"] for data in arrays]
        # Only an AWX image or grid holds a single dataset.
        is_single = self.takes_area and task.slot.structure is not Structure.POINTS
        usual_names = set()
        for file in writer.outputs(arrays, **options):
            name = namer(writer, file)
            if name("") in usual_names:
                raise UsageError(f"two of its datasets would be named {name('')}; convert them apart, with -d and -o")
            usual_names.add(name(""))
            output = task.plan(name, [file.attrs["name"]] if is_single else names)
            yield task.write(output, partial(_encode, file, str(output.path)))


def _encode(file: Output, name: str, path: Path) -> None:
    import dask
    import numpy as np

    arrays = dict(zip(file.arrays, map(np.asarray, dask.compute(*file.arrays.values())), strict=True))
    with path.open("wb") as stream:
        stream.writelines(file.encode(name, arrays))


class ToAWX(_ByOurWriter):
    """AWX files under SAT2004 names."""

    suffixes = (".awx",)
    writer = "awx"
    precision = 0.01

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        if task.slot.structure is Structure.TABLE:
            raise UsageError("AWX cannot hold ground measurements; use --to csv")
        return self._write(task, self._load(task, self._choose_names(task, _measurements)), self._name)

    def _name(self, writer: FileWriter, file: Output) -> Namer:
        """Put the number in the projection's field, so that the name still has the standard's form."""
        attrs = file.attrs
        return lambda number: writer.filename_of(
            replace(file, attrs={**attrs, "awx_projection": attrs["awx_projection"] + number})
        )


class ToL1C(_ByOurWriter):
    """QX/T 139's flat binary, a file for each instrument."""

    suffixes: ClassVar[tuple[str, ...]] = (".bin",)
    writer = "sounder_l1c_nsmc"
    takes_area = False

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        writer, _ = self._load_writer()
        wanted = self._choose_names(task, _all_datasets)
        channels, others = writer.choose_datasets(task.datasets, wanted, task.slot.first.sensors)
        if self.datasets and not channels:
            return iter(())
        return self._write(task, self._load(task, channels + others), partial(self._name, task.slot, channels))

    def _name(self, slot: Slot, channels: list[str], writer: FileWriter, file: Output) -> Namer:
        if slot.first.region.startswith(f"{file.attrs['sensor']}-"):  # One group of the instrument's channels.
            file = replace(file, attrs={**file.attrs, "sensor": slot.first.region})
        usual = Path(writer.filename_of(file))
        parts = (usual.stem, self._describe_content(slot, channels), self.area_name)
        return numbered("_".join(filter(None, parts)), usual.suffix)


class ToBUFR(ToL1C):
    """QX/T 139's BUFR, a file for each instrument."""

    suffixes = (".bufr",)
    writer = "sounder_l1c_bufr"


#: The conversions by the name of their format.
TARGETS: dict[str, type[Conversion]] = {
    "netcdf": ToNetCDF,
    "zarr": ToZarr,
    "geotiff": ToGeoTIFF,
    "awx": ToAWX,
    "l1c": ToL1C,
    "bufr": ToBUFR,
    "csv": ToCSV,
}
