"""The formats that ``convert`` writes: which datasets go into each, and under what name."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from satpy_nsmc.archive import records, scenes
from satpy_nsmc.archive.jobs import Job, Outputs, Task
from satpy_nsmc.archive.outputs import Namer, numbered
from satpy_nsmc.archive.slots import Slot
from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, Structure

if TYPE_CHECKING:
    import xarray as xr

    from satpy_nsmc.plugin.writer import FileWriter, Output


def _everything(slot: Slot) -> list[str]:
    return [name for name in slot.datasets if not name.endswith("_palettized")]


def _main(slot: Slot) -> list[str]:
    """Choose the measurements: the channels if there are any, and no flags."""
    datasets = {name: slot.datasets[name] for name in _everything(slot) if not name.endswith("_flag")}
    channels = [name for name, info in datasets.items() if "calibration" in info or "wavelength" in info]
    if slot.structure is Structure.SWATH:
        return channels
    pictures = [name for name, info in datasets.items() if info.get("standard_name") == "awx_rgb"]
    # A slot may also hold files without channels, such as a grid of the same time.
    beside_channels = {name for each in slot.members if each.datasets & set(channels) for name in each.datasets}
    left_out = beside_channels.difference(channels).union(POSITIONS)
    return pictures or [name for name in datasets if name not in left_out]


@dataclass(frozen=True, kw_only=True)
class Conversion(Job):
    """Converts a slot to one format."""

    #: Whether the format can hold resampled data.
    takes_area: ClassVar[bool] = True
    #: The degrees to which the format rounds the corners and the step of a grid.
    precision: ClassVar[float | None] = None

    writer_options: Mapping[str, Any] = field(default_factory=dict)

    def known_writer_options(self) -> Sequence[str] | None:
        """List the options that the writer has, unless it checks them itself."""
        return None

    def _names(self, slot: Slot, default: Callable[[Slot], list[str]]) -> list[str]:
        return scenes.offered(slot, self.datasets) if self.datasets else default(slot)

    def _load(self, slot: Slot, names: list[str]) -> list[xr.DataArray]:
        """Load datasets. If they go on a grid, what is not located is left out, unless it was asked for."""
        if self.area is not None and slot.structure is Structure.POINTS:
            raise UsageError(f"scattered points cannot be resampled to {self.area.area_id}")
        arrays = self.load(slot, names, precision=self.precision)
        if not self._regrids(slot):
            return arrays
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
        """Tell whether the slot's data go on the area, or on a grid of the box."""
        has_pixels = slot.structure in (Structure.IMAGE, Structure.SWATH)
        return self.area is not None or (self.selection.bbox is not None and has_pixels)

    def _content(self, slot: Slot, names: Sequence[str]) -> str | None:
        """Say in a file's name which datasets it holds, unless those are all of a swath or of points."""
        scattered = slot.structure in (Structure.POINTS, Structure.TABLE)
        if not self.datasets and (slot.structure is Structure.SWATH or (scattered and "longitude" in names)):
            return None
        names = [name for name in names if self.datasets or not (name.endswith("_flag") or name in POSITIONS)]
        joined = "-".join(sorted(names))
        if len(joined) <= 60:
            return joined
        return f"{len(names)}_datasets_{hashlib.sha256(joined.encode()).hexdigest()[:6]}"


class ToNetCDF(Conversion):
    """One file of all the datasets, or one for each resolution if they have several."""

    suffixes = (".nc",)

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        slot = task.slot
        one_grid = self.area is not None or slot.structure is Structure.SWATH
        groups: dict[object, list[str]] = {}
        for name in self._names(slot, _everything):
            groups.setdefault(None if one_grid else slot.datasets.get(name, {}).get("resolution"), []).append(name)
        for names in groups.values():
            output = task.plan(numbered(slot.stem(self._content(slot, names), self.area_name), ".nc"), names)
            yield task.write(output, partial(self._save, slot, names))

    def _save(self, slot: Slot, names: list[str], path: Path) -> None:
        from satpy_nsmc.export.netcdf import save_dataset_netcdf, save_netcdf
        from satpy_nsmc.export.to_xarray import to_xarray

        if slot.structure is Structure.TABLE:
            table = to_xarray(slot.products[0])[names].isel(y=scenes.table_rows(slot, self.selection))
            save_dataset_netcdf(path, table, f"Data of {slot.first.platform_name}")
        else:
            positions = [name for name in POSITIONS if name in slot.datasets and not self._regrids(slot)]
            save_netcdf(path, self._load(slot, list(dict.fromkeys(names + positions))), **self.writer_options)


class ToGeoTIFF(Conversion):
    """A file for each dataset: physical values, or a composite's colours."""

    suffixes = (".tif",)

    def make(self, task: Task) -> Outputs:
        """Write the outputs of a slot."""
        slot = task.slot
        names = self._names(slot, _main)
        outputs = {name: task.plan(numbered(slot.stem(name, self.area_name), ".tif"), [name]) for name in names}
        due = [name for name in names if not outputs[name].skipped]
        load = cache(lambda: dict(zip(due, self._load(slot, due), strict=True)))
        for name, output in outputs.items():
            yield task.write(output, partial(self._save, slot, name, load, output.record))

    def _save(self, slot: Slot, name: str, load: Callable[[], Any], record: records.Record, path: Path) -> None:
        from satpy_nsmc.archive.grids import read_grid
        from satpy_nsmc.export.geotiff import save_geotiff

        data = None if self.writer_options else read_grid(slot, name, self.selection.bbox, self.area, self.resampler)
        if data is None:
            data = load()[name]
        if not hasattr(data.attrs.get("area"), "area_extent"):
            advice = "add -a awx_lambert_5km or another" if "x" in data.dims else "use --to csv"
            raise UsageError(f"a GeoTIFF needs a map grid; {advice}")
        options = dict(self.writer_options)
        options["tags"] = {**options.get("tags", {}), records.KEY: str(record)}
        save_geotiff(path, data, name in slot.datasets, **options)


class ToCSV(Conversion):
    """A table with a row for each point."""

    suffixes = (".csv",)
    takes_area = False

    def known_writer_options(self) -> Sequence[str]:
        """List none."""
        return ()

    def make(self, task: Task) -> Outputs:
        """Write the output of a slot."""
        slot = task.slot
        if names := self._names(slot, _everything):
            output = task.plan(numbered(slot.stem(self._content(slot, names), self.area_name), ".csv"), names)
            yield task.write(output, partial(self._save, slot, names))

    def _save(self, slot: Slot, names: list[str], path: Path) -> None:
        from satpy_nsmc.export.tables import points_table, write_csv

        if slot.structure not in (Structure.POINTS, Structure.TABLE):
            raise UsageError("CSV is for points, and this is an image or a swath; use --to netcdf")
        write_csv(path, points_table(self._load(slot, names)))


class _ByOurWriter(Conversion):
    """The formats whose writers name the files as their standards do."""

    writer: ClassVar[str]

    def known_writer_options(self) -> Sequence[str]:
        """List the options. The writers pass over those that they do not know, for trollflow2's sake."""
        return load_yaml(f"writers/{self.writer}.yaml")["writer"]["options"]

    def name_key(self, slot: Slot) -> object:
        """Allow for the standards' names, which say less than ours."""
        return slot.first.start_time.replace(second=0, microsecond=0)

    def _name(self, slot: Slot, names: list[str], writer: FileWriter, file: Output) -> Namer:
        raise NotImplementedError

    def _write(self, task: Task, arrays: list[xr.DataArray]) -> Outputs:
        from satpy.writers.core.config import load_writer

        writer, options = load_writer(self.writer, **self.writer_options)
        names, usual_names = [data.attrs["name"] for data in arrays], set()
        for file in writer.outputs(arrays, **options) if arrays else ():
            name = self._name(task.slot, names, writer, file)
            if name("") in usual_names:
                raise UsageError(f"two of its datasets would be named {name('')}; convert them apart, with -d and -o")
            usual_names.add(name(""))
            # Only an AWX image or grid holds a single dataset.
            single = self.takes_area and task.slot.structure is not Structure.POINTS
            output = task.plan(name, [file.attrs["name"]] if single else names)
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
        return self._write(task, self._load(task.slot, self._names(task.slot, _main)))

    def _name(self, slot: Slot, names: list[str], writer: FileWriter, file: Output) -> Namer:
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
        from satpy_nsmc.sounder_l1c.writers import WRITTEN, is_channel
        from satpy_nsmc.sounders.instruments import INSTRUMENTS

        slot = task.slot
        if not slot.first.sensors & INSTRUMENTS.keys():
            raise UsageError("QX/T 139 is for sounders' swaths, and this is none")
        channels = [name for name in self._names(slot, _everything) if is_channel(name)]
        if self.datasets and not channels:
            return iter(())
        arrays = scenes.read(slot, channels + [name for name in slot.datasets if name in WRITTEN])
        if self.selection.bbox is not None:
            from satpy_nsmc.cropping import crop

            arrays = crop(arrays, self.selection.bbox, keep_swath=True, products=slot.products)
        return self._write(task, arrays)

    def _name(self, slot: Slot, names: list[str], writer: FileWriter, file: Output) -> Namer:
        from satpy_nsmc.sounder_l1c.writers import is_channel

        if slot.first.region.startswith(f"{file.attrs['sensor']}-"):  # One group of the instrument's channels.
            file = replace(file, attrs={**file.attrs, "sensor": slot.first.region})
        usual = Path(writer.filename_of(file))
        content = self._content(slot, [name for name in names if is_channel(name)])
        return numbered("_".join(filter(None, (usual.stem, content, self.area_name))), usual.suffix)


class ToBUFR(ToL1C):
    """QX/T 139's BUFR, a file for each instrument."""

    suffixes = (".bufr",)
    writer = "sounder_l1c_bufr"


#: The conversions by the name of their format.
TARGETS: dict[str, type[Conversion]] = {
    "netcdf": ToNetCDF,
    "geotiff": ToGeoTIFF,
    "awx": ToAWX,
    "l1c": ToL1C,
    "bufr": ToBUFR,
    "csv": ToCSV,
}
