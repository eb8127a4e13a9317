"""What geostationary and polar AWX images share: pixels, table, palette and position."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.product import CALIBRATIONS, POSITIONS
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.awx import calibration
from satpy_nsmc.formats.awx.calibration import Indexing
from satpy_nsmc.formats.awx.channels import Channel
from satpy_nsmc.formats.awx.geolocation import GridFit, grid_of_image, grid_of_latlon_image, read_bounds
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.layouts import IMAGE_PLACING, PALETTE_SIZE, Projection
from satpy_nsmc.formats.awx.navigation import Graticule, Locator, locate_rows
from satpy_nsmc.formats.awx.product import (
    BY_OPTION,
    NOMINAL_DEGREE,
    AWXOptions,
    RasterProduct,
    blocks_of_lines,
    look_up,
)

_RGB = {"standard_name": "awx_rgb", "units": "1", "mode": "RGB"}
#: The finest pixel of an imager's products in km, where that is below 1.
_FINEST_KM = {"agri": 0.5, "ahi": 0.5, "modis": 0.25, "mersi": 0.25, "virr": 0.25, "viirs": 0.37}
#: Two-byte pixels from here on have no entry in any table.
_MOST_LEVELS = 4096


@lru_cache(maxsize=64)
def _projected_fit(*placing: float) -> GridFit:
    """Try the projections only once for all the files of a series."""
    return grid_of_image(dict(zip(IMAGE_PLACING, placing, strict=True)))


class ImageBand(NamedTuple):
    """One plane of an image, as a dataset."""

    channel: Channel
    plane: int = 0
    #: The calibration level that the table gives; None if there are only counts.
    level: str | None = None
    #: Metadata that replace the usual ones.
    metadata: dict[str, Any] = {}  # noqa: RUF012


class ImageProduct(RasterProduct):
    """An image. Subclasses say how its pixels are stored and what they are."""

    pixel_bytes = 1
    planes = 1
    #: The pixel value that marks no data.
    fill: int | None = None
    #: How many of its pixels make one of the satellite coordinates in the navigation block.
    oversampling = 1
    #: The name of the three-channel picture, if it is one.
    rgb_name: str | None = None
    bands: dict[str, ImageBand]

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
        """Read the blocks that follow the second header."""
        super().__init__(source, header, options)
        fields = self.fields
        if fields["projection"] not in list(Projection):
            raise self.error(f"projection is {fields['projection']}; the format defines 0 to 6")
        self.shape = (fields["height"], fields["width"])
        offset = header.blocks_offset
        self.palette = self._read_palette(offset)
        offset += fields["palette_length"]
        table = source.records(header.order + "u2", offset, 0, fields["calibration_length"] // 2)
        self.table = table if table.any() else None
        self.graticule = Graticule(source, header, offset + fields["calibration_length"])
        self.projected = fields["projection"] not in (Projection.NONE, Projection.OTHER)
        self.bounds, precision = read_bounds(fields)
        if precision == 1:
            evidence = "as hundredths they would fit neither its centre nor its size"
            self.assumptions.add("the bounds are whole degrees", evidence)
        self.region = self._describe_region()
        # Not cached properties, so that dask's tasks get them and need not go through the image again.
        self._lookup_tables: dict[int, np.ndarray] = {}
        self._byte_shift: int | None = None

    def _describe_region(self) -> str:
        fields = self.fields
        name = Projection(fields["projection"]).name.lower() if self.projected else "unprojected"
        if self.bounds is None:
            return f"{name} {fields['centre_latitude']:g}N {fields['centre_longitude']:g}E"
        # Whole degrees, since the channels of one region may differ in resolution and so in their outer pixels.
        north, south, west, east = (math.floor(bound + 0.3) for bound in self.bounds)
        return f"{name} {south}..{north}N {west}..{east}E"

    def describe_image(self, kind: str) -> str:
        """Add to the *kind* of image its projection, and how it is stored."""
        unusual = {
            "no table": self.table is None,
            "two bytes": self.pixel_bytes == 2,
            "three channels": self.planes == 3,
            "palette": self.palette is not None,
            "grid lines": self.fields["has_grid_lines"],
        }
        return self.describe_variant(f"{kind}, {self.region.split()[0]}", unusual)

    def _read_palette(self, offset: int) -> np.ndarray | None:
        length = self.fields["palette_length"]
        if length not in (0, PALETTE_SIZE):
            raise self.error(f"palette_length is {length}; a palette takes {PALETTE_SIZE} bytes")
        colours = self.source.records("u1", offset, 0, length)
        return colours.reshape(3, -1).T if colours.any() else None

    @cached_property
    def _navigable(self) -> bool:
        """Whether the image is unprojected and its navigation block can locate it."""
        return not self.projected and self.options.area is None and self.graticule.locates(self.oversampling)

    def fit(self) -> GridFit | None:
        """Derive the grid of a projected image."""
        if self.fields["projection"] == Projection.LATLON:
            finest = _FINEST_KM.get(self.sensor.partition("-")[0], 1.0)
            return grid_of_latlon_image(self.fields, self.options.resolution_unit, finest)
        return _projected_fit(*(self.fields[key] for key in IMAGE_PLACING)) if self.projected else None

    @property
    def header(self) -> dict[str, Any]:
        """The headers, with the bounds in degrees, and the blocks that follow them."""
        header = super().header
        if self.bounds is not None:
            header["second_header"] = self.fields | self.bounds._asdict()
        if self.palette is not None:
            header["palette"] = self.palette.tolist()
        if self.table is not None:
            header["calibration_table"] = (self.table / calibration.TABLE_SCALE).tolist()
        if self.graticule.fields:
            header["navigation"] = {**self.graticule.fields, "nodes": self.graticule.stored_nodes().tolist()}
        return header

    def _resolution(self) -> int | None:
        """Return the nominal resolution in metres."""
        if self.fields["projection"] != Projection.LATLON:
            return round(self.fields["y_resolution"] * 1000) or None
        try:
            fit = self.fit()
        except ValueError:
            return None
        assert fit is not None
        _, bottom, _, top = fit.grid.extent
        return round(abs(top - bottom) / self.shape[0] * NOMINAL_DEGREE) or None

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The channels, their pictures, and the positions of an unprojected image."""
        common: dict[str, Any] = {"resolution": resolution} if (resolution := self._resolution()) else {}
        positions = {name: {**info, **common} for name, info in POSITIONS.items()} if self._navigable else {}
        if positions:
            common["coordinates"] = tuple(positions)
        datasets = {}
        for name, band in self.bands.items():
            levels = {band.level: {**CALIBRATIONS[band.level], **band.metadata}} if band.level else {}
            datasets[name] = {**common, "calibration": {**levels, "counts": CALIBRATIONS["counts"]}}
            if band.channel.wavelength:
                datasets[name]["wavelength"] = band.channel.wavelength
            if self.palette is not None and self.planes == 1:
                datasets[f"{name}_palettized"] = {**common, **_RGB}
        if self.rgb_name:
            datasets[self.rgb_name] = {**common, **_RGB}
        return datasets | positions

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        self.record_placement()
        if self._navigable:
            self.infer(*self.graticule.inference(self.oversampling), "area")
        if name in POSITIONS:
            return Variable(RangeReader(partial(self._read_position, name)), self.shape)
        self.interleave()
        if name not in self.bands:
            self._shift_to_bytes()
            read = self.read_rgb if name == self.rgb_name else self._read_palettized
            bands = {"bands": ["R", "G", "B"]}
            return Variable(RangeReader(read), (3, *self.shape), np.uint8, ("bands", "y", "x"), bands)
        band = self.bands[name]
        attrs: dict[str, Any] = {"palette": self.palette} if self.palette is not None and self.planes == 1 else {}
        if calibration != "counts":
            read = partial(self._read_calibrated, band)
            if self.is_all_nan(read):
                self.report_all_nan(name, self._why_no_values())
            return Variable(RangeReader(read), self.shape, attrs=attrs)
        if masked := self.masked_values():
            attrs["_FillValue"] = masked[-1]
        reader = RangeReader(partial(self.read_counts, band.plane))
        return Variable(reader, self.shape, f"u{self.pixel_bytes}", attrs=attrs)

    def _why_no_values(self) -> str:
        if not self._whole_histogram.any():
            return f"every pixel has a value that marks no data or a grid line: {self.masked_values()}"
        return "its table has no possible value for any of its pixels; calibration='counts' gives them"

    def interleave(self) -> str:
        """Describe how the planes are stored: by ``band``, ``line`` or ``pixel``."""
        return "band"

    def read_counts(self, plane: int, start: int, stop: int) -> np.ndarray:
        """Read lines of one plane as they are stored."""
        height, width = self.shape
        pixel, offset = f"{self.headers.order}u{self.pixel_bytes}", self.headers.data_offset
        if self.interleave() == "band":
            counts = self.source.records((pixel, (width,)), offset, plane * height + start, plane * height + stop)
        elif self.interleave() == "line":
            counts = self.source.records((pixel, (self.planes, width)), offset, start, stop)[:, plane]
        else:
            counts = self.source.records((pixel, (width, self.planes)), offset, start, stop)[..., plane]
        return counts.astype(pixel[1:])

    def masked_values(self) -> list[int]:
        """List the pixel values that are no measurements."""
        lines = self.fields["grid_line_value"] if self.fields["has_grid_lines"] else None
        return [value % 256**self.pixel_bytes for value in (lines, self.fill) if value is not None]

    def _histogram(self, ranges: Iterable[tuple[int, int]]) -> np.ndarray:
        """Count how often each measured pixel value occurs in some lines."""
        histogram = np.zeros(256**self.pixel_bytes, np.int64)
        for lines in ranges:
            for plane in range(self.planes):
                histogram += np.bincount(self.read_counts(plane, *lines).ravel(), minlength=len(histogram))
        histogram[self.masked_values()] = 0
        histogram[2**16 - 1 :] = 0  # All bits set is a fill value, whether or not the header says so.
        return histogram

    @cached_property
    def _whole_histogram(self) -> np.ndarray:
        """The histogram of the whole image."""
        return self._histogram(blocks_of_lines(self.shape[0]))

    def _sufficient_histogram(self) -> np.ndarray:
        """Return the histogram of the middle lines if it settles how they are stored, and else that of the image."""
        middle = self.shape[0] // 2
        sample = self._histogram([(middle, min(middle + 8, self.shape[0]))])
        return sample if self.pixel_bytes == 1 and calibration.proves_stored_high(sample) else self._whole_histogram

    def indexing(self, band: ImageBand, histogram: calibration.GetHistogram) -> Indexing:
        """Find how pixels with that *histogram* index the table."""
        assert self.table is not None
        solar = band.level == "reflectance"
        if stride := self.options.table_stride:
            return calibration.chosen_indexing(self.table, stride, solar, BY_OPTION)
        try:
            return calibration.find_indexing(self.table, solar, self.pixel_bytes, histogram)
        except ValueError as error:
            raise self.error(f"{error}; load it with calibration='counts', or give the option table_stride") from None

    def lookup_table(self, band: ImageBand) -> np.ndarray:
        """Return the physical value of each pixel value. The last entry also stands for any larger pixel."""
        if band.plane not in self._lookup_tables:
            self._lookup_tables[band.plane] = self._make_lookup_table(band)
        return self._lookup_tables[band.plane]

    def _make_lookup_table(self, band: ImageBand) -> np.ndarray:
        assert self.table is not None
        name = band.channel.name
        if band.channel.solar is not None and (found := self.table_level()) != band.level:
            raise self.error(
                f"{name} needs a table of {band.level}, but its table runs from {self.table[0] / 100:g} to "
                f"{self.table[calibration.used_length(self.table) - 1] / 100:g}, as one of {found} does; load it with "
                "calibration='counts', or give the option channel or table_units"
            )
        indexing = self.indexing(band, self._sufficient_histogram)
        self.infer(indexing.reading, indexing.evidence, indexing.doubt, "table_stride", name)
        levels = 256 if self.pixel_bytes == 1 else min(int(len(self.table) / indexing.stride), _MOST_LEVELS) + 1
        values = calibration.lookup_table(self.table, indexing, band.level == "reflectance", levels)
        values[[value for value in self.masked_values() if value < levels]] = np.nan
        if self.pixel_bytes == 2:
            values[-1] = np.nan
        return values

    def _read_calibrated(self, band: ImageBand, start: int, stop: int) -> np.ndarray:
        return self.calibrate(band, self.read_counts(band.plane, start, stop))

    def calibrate(self, band: ImageBand, counts: np.ndarray) -> np.ndarray:
        """Turn pixel values into physical ones."""
        return look_up(self.lookup_table(band), counts)

    def _shift_to_bytes(self) -> int:
        """Count the bits by which two-byte pixels exceed the range of a palette or a screen."""
        if self._byte_shift is None:
            largest = int(np.flatnonzero(self._whole_histogram).max(initial=0)) if self.pixel_bytes == 2 else 0
            self._byte_shift = max(0, largest.bit_length() - 8)
            if self._byte_shift:
                reading = f"pictures leave out the lowest {self._byte_shift} bits"
                pictures = self.datasets.keys() - self.bands.keys()
                self.assumptions.add(reading, f"the pixels reach {largest}", datasets=pictures)
        return self._byte_shift

    def _as_bytes(self, counts: np.ndarray) -> np.ndarray:
        if self.pixel_bytes == 1:
            return counts
        return np.minimum(counts >> self._shift_to_bytes(), 255).astype(np.uint8)

    def _read_palettized(self, start: int, stop: int) -> np.ndarray:
        assert self.palette is not None
        return self.palette.T[:, self._as_bytes(self.read_counts(0, start, stop))]

    def read_rgb(self, start: int, stop: int) -> np.ndarray:
        """Read lines of the three planes, as bytes."""
        return np.stack([self._as_bytes(self.read_counts(plane, start, stop)) for plane in range(3)])

    @cached_property
    def _locator(self) -> Locator:
        return self.graticule.locator(self.oversampling)

    def _read_position(self, name: str, start: int, stop: int) -> np.ndarray:
        return locate_rows(self._locator, name, start, stop, self.shape[1])

    def table_level(self) -> str | None:
        """Find what the table holds, from its values or from the user."""
        if self.table is None:
            return None
        units = self.options.table_units or ("K" if calibration.holds_temperatures(self.table) else "%")
        return "brightness_temperature" if units == "K" else "reflectance"

    def band_by_table(self, channel: Channel, plane: int = 0) -> ImageBand:
        """Describe a channel of unknown wavelength, whose table alone says what it measures."""
        if self.table is None:
            return ImageBand(channel, plane)
        band, units = ImageBand(channel, plane, self.table_level()), self.options.table_units
        if units is None:
            low, high = (extreme(self.table[self.table > 0]) / calibration.TABLE_SCALE for extreme in (np.min, np.max))
            cold = band.level == "reflectance" and low >= calibration.COLDEST and self.table[0] > 0
            doubt = "they may be low temperatures" if cold else None
            evidence = f"its values run from {low:g} to {high:g}"
            self.infer(f"the table holds {band.level}", evidence, doubt, "table_units", channel.name)
        return band._replace(metadata={"standard_name": channel.name, "units": "1"}) if units == "1" else band
