"""AWX grid products, and what their integers stand for: sign, scale, and which of them are no measurements."""

import math
import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.product import flag_attrs
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.awx import channels, elements
from satpy_nsmc.formats.awx.elements import CLEAR_SKY_PARTS, CLEAR_SKY_SET, Element
from satpy_nsmc.formats.awx.geolocation import Fields, GridFit, grid_of_field
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.layouts import GRID_TYPES, MARKS
from satpy_nsmc.formats.awx.product import (
    BY_OPTION,
    NOMINAL_DEGREE,
    AWXOptions,
    RasterProduct,
    blocks_of_lines,
    look_up,
)

FLAGS = dict(enumerate(("valid", *MARKS, "outside_limits", "impossible")))
OUTSIDE_LIMITS, IMPOSSIBLE = len(MARKS) + 1, len(MARKS) + 2
#: Table 6.2 gives NWP's winds, pressures, humidities and temperatures six decimals. The header's word cannot hold that.
_NWP_SCALE = 10**6
_LARGEST_NWP_VALUE = 110_000


class Encoding(NamedTuple):
    """A value is ``(stored + base) / scale``. Marks and limits apply to the stored integer."""

    #: A NumPy type without byte order.
    type: str
    base: int
    scale: float
    limits: tuple[float, float]
    #: The stored integer of each flag code.
    marks: dict[int, int]
    #: Stored integers that writers use for missing values without marking them.
    fills: tuple[int, ...] = ()

    @classmethod
    def of(cls, fields: Fields, stored_type: str) -> "Encoding":
        """Take the header's words as integers of *stored_type*, whichever sign their writer gave them."""

        def word(key: str) -> int:
            value, span = fields[key], 256 ** min(int(stored_type[1]), 2)
            if stored_type in ("u1", "u2") and -span // 2 <= value < 0 and key != "lower_limit":
                return value + span
            return value - span if stored_type == "i1" and 128 <= value < 256 and key.endswith("value") else value

        lower = word("lower_limit") if fields["limits"] & 2 else -math.inf
        upper = word("upper_limit") if fields["limits"] & 1 else math.inf
        marks = {code: word(f"{mark}_value") for code, mark in enumerate(MARKS, 1) if fields[f"has_{mark}"]}
        return cls(stored_type, fields["base"], fields["scale"], (lower, upper), marks)

    def flags(self, stored: np.ndarray) -> np.ndarray:
        """Classify stored integers by the header."""
        flags = np.zeros(stored.shape, np.uint8)
        for fill in self.fills:
            flags[stored == fill] = IMPOSSIBLE
        if self.limits[0] > -math.inf:
            flags[stored < self.limits[0]] = OUTSIDE_LIMITS
        if self.limits[1] < math.inf:
            flags[stored > self.limits[1]] = OUTSIDE_LIMITS
        for code, mark in self.marks.items():
            flags[stored == mark] = code
        return flags

    def values(self, stored: np.ndarray) -> np.ndarray:
        """Apply base and scale, masking nothing."""
        return (stored + np.float64(self.base)) / self.scale

    def value_range(self) -> tuple[float, float]:
        """Return the least and the greatest value that the type and the limits let through."""
        kind = np.iinfo(self.type)
        stored = max(kind.min, self.limits[0]), min(kind.max, self.limits[1])
        low, high = sorted((end + self.base) / self.scale for end in stored)
        return low, high


#: Returns the distinct values that an encoding finds in the whole grid, and their counts. It reads the grid.
CountValues = Callable[[Encoding], tuple[np.ndarray, np.ndarray]]


def _find_sign(
    fields: Fields, possible: tuple[float, float], count_values: CountValues
) -> tuple[str, Inference | None]:
    """Find the type of the integers. In real files single bytes are unsigned, and wider integers signed."""
    size, lower, upper = fields["value_bytes"], fields["lower_limit"], fields["upper_limit"]
    if size == 2 and fields["limits"] == 3 and upper < 0 <= lower:
        return "u2", Inference("the integers are unsigned", f"as signed, the upper limit {upper} lies below the lower")
    if size > 1:
        return f"i{size}", None
    if -128 <= lower < 0 and upper < 128:
        return "i1", Inference("the bytes are signed", f"the lower limit is {lower}")
    if -math.inf < possible[0] < 0 and fields["base"] >= 0 and not fields["limits"] & 2:
        # Nothing else would let this quantity be negative. A single impossible value is likelier to be a fill value.
        unsigned, signed = (count_values(Encoding.of(fields, kind))[0] for kind in ("u1", "i1"))
        count = int((unsigned > possible[1]).sum())
        if count > 1 and (signed < possible[0]).sum() <= 1 and not (signed > possible[1]).any():
            evidence = f"unsigned, {count} of their values would exceed {possible[1]:g}"
            return "i1", Inference("the bytes are signed", evidence, "the header does not say so", "signed")
    return "u1", None


def _usual_fills(encoding: Encoding, daily_rain: bool) -> tuple[int, ...]:
    """List the fill values of a grid without limits. Some would pass for measurements, as 32767 does for 328 mm."""
    kind = np.iinfo(encoding.type)
    if kind.bits == 8 or encoding.limits[1] < math.inf:
        return ()
    fills = [int(kind.max)]
    if encoding.type == "i2" and not encoding.base:
        fills += [-32768, -9999] if encoding.limits[0] == -math.inf else []
        fills += [9999] if daily_rain and encoding.scale <= 10 else []
    return tuple(fills)


def _find_nwp_scale(encoding: Encoding, count_values: CountValues) -> tuple[float, Inference | None]:
    """Find the scale of a four-byte NWP field, whose header does not say which quantity it is."""
    if encoding.scale == _NWP_SCALE % 2**16:
        return _NWP_SCALE, Inference("the scale is 1000000", f"the header's {encoding.scale} is its lower 16 bits")
    largest = float(np.abs(count_values(encoding._replace(scale=1))[0]).max(initial=0))
    # With any other scale the header is believed, unless the values exceed even a pressure in pascals.
    if encoding.scale not in (0, 1) and largest <= _LARGEST_NWP_VALUE * abs(encoding.scale):
        return encoding.scale, None
    evidence = f"the header says {encoding.scale}, and the integers reach {largest:.0f}"
    # Heights stay below 10**7, and pressures below 1100 hPa.
    if 10**7 < largest <= 1100 * _NWP_SCALE:
        evidence += ", as a wind, a temperature or a pressure does by table 6.2"
        return _NWP_SCALE, Inference("the scale is 1000000", evidence, "the file does not name its quantity", "scale")
    doubt = "by table 6.2 it is 100 for heights and 1000000 for the rest, and the file does not name its quantity"
    scale = encoding.scale or 1
    return scale, Inference(f"the scale is {scale}", evidence, doubt if 0 < largest <= 10**7 else None, "scale")


def _find_ratio_units(encoding: Encoding, cover: bool, count_values: CountValues) -> tuple[str, Inference]:
    """Find whether a ratio comes out as a fraction, as FY-2's cloud cover does, or in percent."""
    fractions, percentages = "the values are stored as fractions", "the values are stored as percentages"
    top = encoding.value_range()[1]
    if top <= 1.5 or (encoding.type.endswith("1") and encoding.scale >= 10):
        return "1", Inference(fractions, f"with its scale of {encoding.scale:g} they cannot exceed {top:g}")
    if encoding.limits[1] < math.inf and 50 <= top <= 150:
        return "%", Inference(percentages, f"its upper limit makes {top:g}")
    values, counts = count_values(encoding)
    small, large = (values > 0) & (values <= 1.5), (values > 1.5) & (values <= 100)
    evidence = f"{counts[large].sum()} values lie between 1.5 and 100, and {counts[small].sum()} between 0 and 1.5"
    # One large value among many small ones is a fill value, and a few are errors.
    stray = counts[large].sum() < 0.01 * counts[small].sum() or (large.sum() <= 1 and small.sum() >= 10)
    if encoding.scale >= 10 and (stray or not large.any()):
        return "1", Inference(fractions, evidence)
    largest = values[small | large].max(initial=0)
    doubt = f"none exceeds {largest:g}, so they may be tenths or oktas" if cover and 0 < largest <= 10 else None
    return "%", Inference(percentages, evidence, doubt, "scale or ratio_units")


_SPACING_METRES = {0: NOMINAL_DEGREE / 100, 1: 1000, 2: 1}
_BITS_BY_PART = {part.name: bits for part, bits in CLEAR_SKY_PARTS.items()}


class GridProduct(RasterProduct):
    """One element on a latitude-longitude grid."""

    checked_variants = ("AWX 1-byte grid of brightness_temperature", "AWX 1-byte grid of total_cloud_cover")

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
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
            stored_type, inference = _find_sign(fields, possible, self._count_values)
            self._record(inference)
        encoding = Encoding.of(fields, stored_type)
        if self._wide_nwp and not options.scale:
            scale, inference = _find_nwp_scale(encoding, self._count_values)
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
        if fills := _usual_fills(encoding, daily_rain):
            reading = f"the stored integers {', '.join(map(str, fills))} are missing"
            self.assumptions.add(reading, "they are usual fill values, and the header gives no upper limit")
        return encoding._replace(fills=fills)

    def _ratio_units(self, encoding: Encoding) -> str:
        if units := self.options.ratio_units:
            self.assumptions.add(f"the values are stored in the units {units}", BY_OPTION)
            return units
        cover = self._element.standard_name != "relative_humidity"
        units, inference = _find_ratio_units(encoding, cover, self._count_values)
        self._record(inference)
        return units

    def _count_values(self, encoding: Encoding) -> tuple[np.ndarray, np.ndarray]:
        """Return the distinct values that the header leaves unmasked in the whole grid, and their counts."""
        stored = self._read_as(encoding.type, 0, self.shape[0])
        distinct, counts = np.unique(stored, return_counts=True)
        valid = encoding.flags(distinct) == 0
        return encoding.values(distinct[valid]), counts[valid]

    def fit(self) -> GridFit:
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
        """Check whether the type and the limits let through values that the quantity cannot have."""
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
        """Return the values and the flags of stored integers."""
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
