"""A nominal full disc: all channels, or one."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.hdf5 import Array
from satpy_nsmc.core.product import Product, flag_attrs
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.vissr_nom import geometry, layouts
from satpy_nsmc.formats.vissr_nom.geometry import COARSE, FINE, SIZES, DiscGrid
from satpy_nsmc.formats.vissr_nom.header import DiscHeader, DiscOptions
from satpy_nsmc.formats.vissr_nom.layouts import ANGLES, CHANNELS, resolution_of

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: The lines and columns in which angles are examined. All of them meet on the Earth.
_SAMPLE = slice(444, 1845, 350)
#: In degrees. The sun moves 6 during a scan, and the time for which the angles hold is not known.
_SUN_TOLERANCE = 8
_LARGEST_TABLE = 2**16


class FullDisc(Product):
    """The datasets of one grid, or with *both_grids* those of 5 km and of 1.25 km together."""

    reader = "vissr_l1_nom"
    sensor = "vissr"
    variant = "FY-2 nominal full disc, HDF5"

    def __init__(self, source: Source, options: DiscOptions, both_grids: bool = False) -> None:
        self.source, self.options = source, options
        self._contents = hdf5.contents_of(source)
        with hdf5.open_hdf5(source) as file:
            self._header = DiscHeader(source, self._read_header(file), options, self.assumptions)
            self._images = self._find_images(file)
            tables = {CHANNELS[name].table for name in self._images if name in CHANNELS}
            self._tables = {name: self._read_table(file, name) for name in tables}
            self._line_times = self._read_line_times(file)
        self.platform_name, self.start_time = self._header.platform_name, self._header.start_time
        self.end_time = self._header.find_end(self._line_times)
        self._resolutions = self._choose_resolutions(both_grids)
        #: The channels in which to look for the edge of the disc.
        self._edge_images = [(name, image) for name, image in self._images.items() if name in CHANNELS]
        self._grids: dict[int, DiscGrid] = {}
        self._areas: dict[int, AreaDefinition] = {}

    # Opening

    def _find(self, file: Any, *names: str) -> Array | None:
        paths = self._contents.find(*names)
        return hdf5.describe_array(self.source, file, paths[0]) if paths else None

    def _read_header(self, file: Any) -> dict[str, Any]:
        if (array := self._find(file, layouts.HEADER)) is None:
            return {}
        if not array.dtype.names or math.prod(array.shape) != 1:
            raise self.error(f"{array.path} must be one record with named members, and has the shape {array.shape}")
        record = array.read(file=file).ravel()[0]
        return {name: hdf5.plain_value(record[name]) for name in array.dtype.names}

    def _find_images(self, file: Any) -> dict[str, Array]:
        """Describe the images. A 5 km channel that does not fit is an error, and anything else is left out."""
        images, misfits = {}, []
        for name, stored_name in layouts.STORED_NAMES.items():
            try:
                if image := self._find(file, stored_name):
                    self._check_image(name, image)
                    images[name] = image
            except FormatError as error:
                if name in CHANNELS and resolution_of(name) == COARSE:
                    raise
                misfits.append(error.cause)
                self.assumptions.add(f"{name} is left out", error.cause, datasets=())
        if images.keys().isdisjoint(CHANNELS):
            raise self.error(misfits[0])
        return images

    def _check_image(self, name: str, image: Array) -> None:
        shape = (SIZES[resolution_of(name)],) * 2
        if image.shape != shape:
            raise self.error(f"{image.path} has the shape {image.shape}, and the nominal grid has {shape}")
        if image.dtype.kind not in ("f" if name in ANGLES else "iu") or (
            name not in ANGLES and image.dtype.itemsize > 4
        ):
            raise self.error(f"{image.path} holds {image.dtype}, and not {'radians' if name in ANGLES else 'counts'}")

    def _read_table(self, file: Any, name: str) -> np.ndarray | None:
        array = self._find(file, f"CALChannel{name}", f"CAL{name}")
        if array is None or array.dtype.kind != "f" or math.prod(array.shape) > _LARGEST_TABLE:
            return None
        return array.read(file=file)

    def _read_line_times(self, file: Any) -> np.ndarray | None:
        """Return a time for each line of the 5 km or of the 1.25 km grid, whichever the file has them for."""
        if (dates := self._find(file, layouts.LINE_TIMES)) is None:
            return None
        if dates.shape not in [(size, 5) for size in SIZES.values()] or dates.dtype.str[1:] != "f8":
            evidence = f"{dates.path} is {dates.shape} of {dates.dtype}, and not five float64 dates a line"
            self.assumptions.add("the lines have no times", evidence)
            return None
        middle = dates.read(file=file)[:, 2]
        spacing = self._find(file, layouts.LINE_SPACING)
        if spacing and spacing.dtype.kind in "iuf" and math.prod(spacing.shape) == len(middle):
            middle[np.isin(spacing.read(file=file).ravel(), (-1, 65535))] = np.nan
        return self._header.line_times(middle)

    def _choose_resolutions(self, both_grids: bool) -> list[int]:
        present = sorted({resolution_of(name) for name in self._images if name in CHANNELS}, reverse=True)
        if self.options.resolution is None:
            if len(present) > 1 and not both_grids:
                reading = "the 1.25 km channel VIS1KM is not among the datasets"
                self.assumptions.add(reading, "it has a grid of its own", option="resolution=1250", datasets=())
            return sorted({resolution_of(name) for name in self._images}, reverse=True) if both_grids else present[:1]
        if self.options.resolution not in present:
            raise self.error(f"the option resolution is {self.options.resolution!r}, and its channels have {present}")
        return [int(self.options.resolution)]

    def parts_for(self, datasets: Collection[str]) -> list[dict[str, Any]]:
        """Open the 1.25 km grid too if its channel is named."""
        wanted = {resolution_of(name) for name in datasets}
        if self.options.resolution or FINE not in wanted or FINE in self._resolutions or "VIS1KM" not in self._images:
            return [{}]
        return [{}, {"resolution": FINE}] if COARSE in wanted else [{"resolution": FINE}]

    # Geolocation

    def _is_same_slot(self, other: Product) -> bool:
        return (other.platform_name, other.start_time) == (self.platform_name, self.start_time)

    def consult(self, others: Iterable[Product]) -> None:
        """Look for the edge of the disc in the other files of the slot too."""
        for other in others:
            if self._is_same_slot(other) and other is not self and isinstance(other, FullDisc):
                self._edge_images += [(name, image) for name, image in other._images.items() if name in CHANNELS]

    def _grid(self, resolution: int) -> DiscGrid:
        if resolution not in self._grids:
            self._grids[resolution] = self._find_grid(resolution)
        return self._grids[resolution]

    def _find_grid(self, resolution: int) -> DiscGrid:
        """Take the centre from the option, or from the first channel that has fill values in space."""
        if (given := self.options.centre) is not None:
            if not (isinstance(given, int | float) and 1100 < given < 1200):
                raise self.error(f"the option centre is {given!r}, and must be near 1144")
            return DiscGrid(COARSE, given, given).at(resolution)
        concerned = [name for name in self._images if resolution_of(name) == resolution]

        def record(grid: DiscGrid, evidence: str, doubt: str | None) -> DiscGrid:
            reading = f"the satellite is above line {grid.line:g} and column {grid.column:g} of {grid.size}, from 0"
            self.assumptions.add(reading, evidence, doubt=doubt, option="centre", datasets=concerned)
            return grid

        for name, image in sorted(self._edge_images, key=lambda pair: resolution_of(pair[0]) != resolution):
            channel = CHANNELS[name]
            stored = image.read(geometry.edge_lines(channel.resolution))
            if found := geometry.find_symmetry(layouts.is_count(image, stored, channel), channel.resolution):
                evidence = f"the edge of the disc in {found.lines} lines of {image.path} is symmetric about that point"
                if found.excess is None:
                    evidence = f"the edge of half the disc in {found.lines} lines of {image.path} curves about it"
                doubt = None
                if found.excess and abs(found.excess) > 1:
                    doubt = f"the disc's radius differs from the Earth's by {found.excess:.1f} pixels of 5 km"
                return record(found.grid.at(resolution), evidence, doubt)
        evidence = "that is usual, and no channel shows the edge of the disc"
        return record(geometry.USUAL_GRID.at(resolution), evidence, "it may be 5 km further north and west")

    def area(self) -> AreaDefinition:
        """Make the coarsest geostationary grid."""
        return self._area(self._resolutions[0])

    def area_of(self, name: str) -> AreaDefinition:
        """Make the grid of a dataset's resolution."""
        return self._area(resolution_of(name))

    def _area(self, resolution: int) -> AreaDefinition:
        if resolution not in self._areas:
            self._areas[resolution] = self._grid(resolution).area(self._header.longitude)
        return self._areas[resolution]

    # Datasets

    @property
    def header(self) -> dict[str, Any]:
        """The members of ``NomFileInfo``, the calibration tables, and the names of the file's datasets."""
        tables = {
            f"CALChannel{name}": table.ravel() for name, table in sorted(self._tables.items()) if table is not None
        }
        return {**self._header.fields, **tables, "contents": list(self._contents.paths)}

    @property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The channels, the angles and the cloud classes that the file has."""
        return {
            name: layouts.dataset_metadata(name) for name in self._images if resolution_of(name) in self._resolutions
        }

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        image, grid = self._images[name], self._grid(resolution_of(name))
        dtype: Any = np.float32
        attrs: dict[str, Any] = {}
        if name in ANGLES:
            read = partial(layouts.read_angle, image, self._angle_factor(name), ANGLES[name].largest, grid)
        elif name not in CHANNELS:
            read, dtype = partial(layouts.read_classes, image, grid), np.uint8
            attrs = {**flag_attrs({0: "clear"}, dtype), "_FillValue": layouts.NO_CLASS}
        elif calibration == "counts":
            read, dtype = partial(layouts.read_counts, image, CHANNELS[name], grid), np.uint16
            attrs = {"_FillValue": layouts.NO_COUNT}
        else:
            read = partial(layouts.read_calibrated, image, self._table(name), grid)
        coords = {}
        if self._line_times is not None:
            times = self._line_times[np.arange(grid.size) * len(self._line_times) // grid.size]
            coords["acq_time"] = ("y", times.astype("datetime64[ns]"), {"long_name": "time of the scan line"})
        return Variable(RangeReader(read), image.shape, dtype, coords=coords, attrs=attrs)

    def _table(self, name: str) -> np.ndarray:
        channel = CHANNELS[name]
        stored, label = self._tables[channel.table], f"CALChannel{channel.table}"
        advice = f"{name} can be loaded only with calibration='counts'"
        if stored is None:
            raise self.error(f"it has no table {label} of floating-point numbers; {advice}")
        try:
            table, evidence = layouts.check_table(stored, channel)
        except ValueError as error:
            raise self.error(f"{label} {error}; {advice}") from None
        reading = f"{label} gives {channel.level.replace('_', ' ')} for the counts 0 to {channel.counts - 1}"
        self.assumptions.add(reading, evidence, datasets=[name])
        return table

    def _angle_factor(self, name: str) -> float:
        """Find what turns a stored angle into degrees."""
        image, largest = self._images[name], ANGLES[name].largest
        sample = image.read((_SAMPLE, _SAMPLE))
        radians, degrees = (layouts.to_degrees(image, sample, factor, largest) for factor in (math.degrees(1), 1))
        in_radians, in_degrees = np.isfinite(radians).sum(), np.isfinite(degrees).sum()
        is_radians = 2 * in_radians >= in_degrees
        self.assumptions.add(
            f"{image.path} is stored in {'radians' if is_radians else 'degrees'}",
            f"of {sample.size} values on the disc, {in_radians} are possible in radians and {in_degrees} in degrees",
            datasets=[name],
        )
        if name == "solar_zenith_angle":
            self._check_sun(radians if is_radians else degrees)
        return math.degrees(1) if is_radians else 1

    def _check_sun(self, zeniths: np.ndarray) -> None:
        """Test the time, the longitude and the image's orientation together."""
        lons, lats = self._area(COARSE).get_lonlats(data_slice=(_SAMPLE, _SAMPLE))
        middle = self.start_time + (self.end_time - self.start_time) / 2
        if (offset := geometry.sun_offset(lons, lats, zeniths, middle)) is not None:
            self.assumptions.add(
                "the times are UTC, and the first pixel is the north-western one",
                f"the solar zenith angles put the sun {offset:.1f} degrees from its place at {middle:%H:%M}",
                doubt="the time, the longitude or the orientation is wrong" if offset > _SUN_TOLERANCE else None,
                datasets=["solar_zenith_angle"],
            )

    def all_assumptions(self) -> list[str]:
        """List every inference, also about the datasets that have not been loaded."""
        for name in self.datasets:
            try:
                self.variable(name)
            except FormatError as error:
                self.assumptions.add(f"{name} cannot be read", error.cause, datasets=())
        return super().all_assumptions()

    def attrs(self) -> dict[str, Any]:
        """Add the place from which the projection looks."""
        place = {"longitude": self._header.longitude, "latitude": 0.0, "altitude": geometry.HEIGHT}
        parameters = {
            f"{kind}_{key}": value for kind in ("projection", "satellite_nominal") for key, value in place.items()
        }
        return {**super().attrs(), "orbital_parameters": parameters}

    def clash(self, other: Product, name: str) -> str | None:
        """Let each one-channel file of a slot carry the same angles."""
        return None if self._is_same_slot(other) and name not in CHANNELS else super().clash(other, name)
