"""AWX grid products."""

import math
import re
from functools import cached_property, partial
from typing import Any

import numpy as np

from satpy_nsmc.awx import channels, elements, grid_encoding
from satpy_nsmc.awx.base import BY_OPTION, blocks_of_lines
from satpy_nsmc.awx.elements import CLEAR_SKY_PARTS, CLEAR_SKY_SET, Element
from satpy_nsmc.awx.grid_encoding import FLAGS, IMPOSSIBLE, Encoding
from satpy_nsmc.awx.header import Header
from satpy_nsmc.awx.latlon import grid_of_field
from satpy_nsmc.awx.layouts import GRID_TYPES, MARKS
from satpy_nsmc.awx.mapgrid import Fit
from satpy_nsmc.awx.options import Options
from satpy_nsmc.awx.raster import NOMINAL_DEGREE, RasterProduct, look_up
from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.product import flag_attrs
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable

_SPACING_METRES = {0: NOMINAL_DEGREE / 100, 1: 1000, 2: 1}
_BITS_BY_PART = {part.name: bits for part, bits in CLEAR_SKY_PARTS.items()}


class GridProduct(RasterProduct):
    """One element on a latitude-longitude grid."""

    checked_variants = ("AWX 1-byte grid of brightness_temperature", "AWX 1-byte grid of total_cloud_cover")

    def __init__(self, source: Source, header: Header, options: Options) -> None:
        """Check the header."""
        super().__init__(source, header, options)
        fields, code = self.fields, self.fields["element"]
        self.packed = code == CLEAR_SKY_SET
        self._wide_nwp = code == elements.NWP_FIELD and fields["value_bytes"] == 4
        if fields["value_bytes"] not in ((4,) if self.packed else GRID_TYPES):
            expected = "the clear-sky set has 4" if self.packed else "grids have 1, 2 or 4"
            raise self.error(f"value_bytes is {fields['value_bytes']}; {expected}")
        if fields["scale"] == 0 and not (self.packed or self._wide_nwp or options.scale):
            raise self.error("scale is 0, and values must be divided by it; the reader option scale replaces it")
        self.shape = (fields["height"], fields["width"])
        self.require_raster(fields["value_bytes"])
        if code >= 201:
            self.sensor = "atovs"
        elif self.sensor == "unknown" and re.fullmatch(r"[A-Za-z][\w-]+", header.extension.get("instrument", "")):
            self.sensor = header.extension["instrument"].lower()
        self._element = elements.ELEMENTS.get(code, Element(f"element_{code}".replace("-", "minus_"), "1"))
        self.name = "clear_sky" if self.packed else self._element.name
        self.region = "grid {last_latitude:g}..{first_latitude:g}N {first_longitude:g}..{last_longitude:g}E".format(
            **fields
        )
        if period := elements.PERIODS.get(fields["period"]):
            self.region += f" {period[1]} {period[0]}"
        # Not a cached property, so that dask's tasks get it and need not go through the grid again.
        self._encoding: Encoding | None = None

    @property
    def variant(self) -> str:
        """The element and its storage."""
        marks = any(self.fields[f"has_{mark}"] for mark in MARKS)
        return self.describe_variant(f"{self.fields['value_bytes']}-byte grid of {self.name}", {"marks": marks})

    @property
    def encoding(self) -> Encoding:
        """How the values are stored. The grid is read only where the header leaves that open."""
        if self._encoding is None:
            self._encoding = self._find_encoding()
        return self._encoding

    def _record(self, inference: Inference | None) -> None:
        if inference:
            self.assumptions.record(inference)

    def _find_encoding(self) -> Encoding:
        fields, options, element = self.fields, self.options, self._element
        if self.packed:  # Base, scale and limits have no meaning here.
            return Encoding.of(fields | {"base": 0, "scale": 10, "limits": 0}, "i4")
        if options.scale:
            fields = fields | {"scale": options.scale}
            self.assumptions.add(f"the scale is {options.scale:g}", BY_OPTION)
        if options.signed or options.unsigned:
            stored_type = f"{'i' if options.signed else 'u'}{fields['value_bytes']}"
            self.assumptions.add(f"the integers are {'signed' if options.signed else 'unsigned'}", BY_OPTION)
        else:
            possible = elements.possible_range(element.name, element.metadata())
            stored_type, inference = grid_encoding.find_sign(fields, possible, self._census)
            self._record(inference)
        encoding = Encoding.of(fields, stored_type)
        if self._wide_nwp and not options.scale:
            scale, inference = grid_encoding.find_nwp_scale(encoding, self._census)
            self._record(inference)
            return encoding._replace(scale=scale)
        if fields["element"] in elements.ELEMENTS and fields["element"] != elements.NWP_FIELD:
            encoding = self._with_fills(encoding)
        if element.units == elements.RATIO:
            self._element = element._replace(units=self._ratio_units(encoding))
        elif fields["element"] == elements.TOTAL_CLOUD_COVER and self._ratio_units(encoding) == "1":
            return encoding._replace(scale=encoding.scale / 100)
        return encoding

    def _with_fills(self, encoding: Encoding) -> Encoding:
        method, period = elements.PERIODS.get(self.fields["period"], ("", ""))
        daily_rain = self.name.startswith("precipitation") and (method != "sum" or period == "day")
        if fills := grid_encoding.usual_fills(encoding, daily_rain):
            reading = f"the stored integers {', '.join(map(str, fills))} are missing"
            self.assumptions.add(reading, "they are usual fill values, and the header gives no upper limit")
        return encoding._replace(fills=fills)

    def _ratio_units(self, encoding: Encoding) -> str:
        if units := self.options.ratio_units:
            self.assumptions.add(f"the values are stored in the units {units}", BY_OPTION)
            return units
        cover = self._element.standard_name != "relative_humidity"
        units, inference = grid_encoding.find_ratio_units(encoding, cover, self._census)
        self._record(inference)
        return units

    def _census(self, encoding: Encoding) -> tuple[np.ndarray, np.ndarray]:
        """Give the distinct values that the header leaves unmasked in the whole grid, and their counts."""
        stored = self._read_as(encoding.type, 0, self.shape[0])
        distinct, counts = np.unique(stored, return_counts=True)
        valid = encoding.flags(distinct) == 0
        return encoding.values(distinct[valid]), counts[valid]

    def fit(self) -> Fit:
        """Derive the grid."""
        return grid_of_field(self.fields)

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The element, or the three of the clear-sky set, and the flag that says why values are missing."""
        fields = self.fields
        unit = fields["spacing_unit"]
        metres = fields["y_spacing"] * _SPACING_METRES[unit] if unit in _SPACING_METRES else 0.5625 * NOMINAL_DEGREE
        common: dict[str, Any] = {"resolution": round(metres)} if metres else {}
        details: dict[str, Any] = {"awx_element": fields["element"]}
        if period := elements.PERIODS.get(fields["period"]):
            details |= {"cell_methods": f"time: {period[0]}", "period": period[1]}
        if fields["element"] == elements.CLOUD_TYPE:
            details |= flag_attrs(elements.CLOUD_TYPES, np.float32)
            self.assumptions.add("the classes are those of FY-2's product", "the format lists none")
        if fields["element"] in elements.CLASS_MAPS:
            details["measurement_scale"] = "nominal"
        if fields["element"] == elements.BRIGHTNESS_TEMPERATURE and (
            wavelength := channels.named_wavelength(self.named_channel, self.platform_name)
        ):
            details["source_wavelength"] = wavelength
            self.assumptions.add(f"it was made from the channel {self.named_channel}", "its name says so")
        if self._element.units == elements.RATIO:
            _ = self.encoding  # It settles the units.
        parts = CLEAR_SKY_PARTS if self.packed else [self._element]
        datasets = {part.name: {**part.metadata(), **common, **details} for part in parts}
        if any(fields[f"has_{mark}"] for mark in MARKS) or (fields["limits"] & 3 and not self.packed):
            datasets[f"{self.name}_flag"] = {"standard_name": "status_flag", **flag_attrs(FLAGS, np.uint8), **common}
        return datasets

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        self.record_placement()
        _ = self.encoding  # Found here, so that dask's tasks get it.
        if name == f"{self.name}_flag":
            return Variable(RangeReader(self._read_flags), self.shape, np.uint8, attrs={"_FillValue": 255})
        if self._admits_impossible(name):
            least, greatest = self._possible(name)
            evidence = "the quantity cannot have them, and the header's limits do not exclude them"
            self.assumptions.add(f"values outside {least:g} to {greatest:g} are missing", evidence, datasets=[name])
        if self.is_all_nan(lambda start, stop: self.values(name, self.read_stored(start, stop))):
            self.report_all_nan(name, self._why_no_values(name))
        reader = RangeReader(self.read_stored, partial(self._decode_values, name), is_cellwise=True)
        return Variable(reader, self.shape)

    def all_assumptions(self) -> list[str]:
        """Add how many values are impossible."""
        super().all_assumptions()
        for name in _BITS_BY_PART if self.packed else [self.name]:
            if self._admits_impossible(name):
                blocks = (self.read_stored(*lines) for lines in blocks_of_lines(self.shape[0]))
                if (found := np.concatenate([self._impossible_values(name, block) for block in blocks])).size:
                    evidence = f"they run from {found.min():g} to {found.max():g}"
                    self.assumptions.add(f"{found.size} values of {name} are impossible", evidence, datasets=[name])
        return self.assumptions.lines()

    def _possible(self, name: str) -> tuple[float, float]:
        return elements.possible_range(name, self.datasets[name])

    def _admits_impossible(self, name: str) -> bool:
        """Tell whether the type and the limits let through values that the quantity cannot have."""
        (least, greatest), (low, high) = self._possible(name), self.encoding.value_range()
        return low < least or high > greatest

    def _why_no_values(self, name: str) -> str:
        stored = np.unique(self.read_stored(0, self.shape[0]))
        causes = [FLAGS[code].replace("_", " ") for code in np.unique(self.encoding.flags(stored)) if code]
        if (impossible := self._impossible_values(name, stored)).size:
            causes.append(f"impossible, as {impossible[0]:g} is (see the reader options scale, signed and unsigned)")
        return f"every cell is {' or '.join(causes)}"

    def _read_as(self, stored_type: str, start: int, stop: int) -> np.ndarray:
        line = (self.headers.order + stored_type, (self.shape[1],))
        return self.source.records(line, self.headers.data_offset, start, stop)

    def read_stored(self, start: int, stop: int) -> np.ndarray:
        """Read lines as they are stored."""
        return self._read_as(self.encoding.type, start, stop)

    def _unmasked(self, name: str, stored: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the values and the flags of stored integers."""
        flags = self.encoding.flags(stored)
        if self.packed:
            shift, bits = _BITS_BY_PART[name]
            stored = stored >> shift & (1 << bits) - 1
        values = self.encoding.values(stored)
        least, greatest = self._possible(name)
        if least > -math.inf:
            flags[((values < least) | (values > greatest)) & (flags == 0)] = IMPOSSIBLE
        return values, flags

    def _impossible_values(self, name: str, stored: np.ndarray) -> np.ndarray:
        values, flags = self._unmasked(name, stored)
        return values[flags == IMPOSSIBLE]

    @cached_property
    def _byte_table(self) -> np.ndarray:
        """The value of each of the 256 bytes."""
        values, flags = self._unmasked(self.name, np.arange(256, dtype=np.uint8).view(self.encoding.type))
        return np.where(flags, np.nan, values).astype(np.float32)

    def values(self, name: str, stored: np.ndarray) -> np.ndarray:
        """Turn stored integers into the dataset *name*."""
        if stored.itemsize == 1:
            return look_up(self._byte_table, stored.view(np.uint8))
        values, flags = self._unmasked(name, stored)
        values[flags > 0] = np.nan
        return values.astype(np.float32)

    def _read_flags(self, start: int, stop: int) -> np.ndarray:
        stored = self.read_stored(start, stop)
        return self.encoding.flags(stored) if self.packed else self._unmasked(self.name, stored)[1]

    def _decode_values(self, name: str, stored: np.ndarray) -> np.ndarray:
        values = self.values(name, stored)
        if self._admits_impossible(name):
            # One or two impossible values are fill values. More suggest that the possible ones are wrong too.
            impossible = self._impossible_values(name, stored[np.isnan(values)])
            if np.unique(impossible).size > 2:
                least, greatest = self._possible(name)
                warn(
                    self.source.name,
                    f"{name} has various values outside {least:g} to {greatest:g}, which are impossible and so NaN; if "
                    "the rest are wrong too, the reader option scale, signed or unsigned settles it",
                )
        return values
