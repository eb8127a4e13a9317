"""AWX point products: motion vectors and ATOVS soundings."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.geodesy import wrap
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import RangeReader, Variable
from satpy_nsmc.formats.awx.elements import POINT_FIELDS, PROFILE_LEVELS, possible_range
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.layouts import LEAST_LONGITUDE, LONGITUDE_OVERFLOW, POINT_RECORDS, SOUNDING_ELEMENT
from satpy_nsmc.formats.awx.product import BY_OPTION, AWXOptions, AWXProduct

#: Zero is a measurement in these, even where the header names it as the missing value.
_MAY_BE_ZERO = {
    *POSITIONS,
    *("wind_from_direction", "wind_speed", "surface_altitude", "cloud_amount", "stability_index"),
    *("sensor_zenith_angle", "solar_zenith_angle"),
}
_WINDS = ("wind_from_direction", "wind_speed")
_ANGLES = ("sensor_zenith_angle", "solar_zenith_angle")
#: What writers put for a missing number, whatever the header says.
_USUAL_FILLS = (999, 9999, 32767)
#: Whole real files declare up to this many more points than they hold, as if the header's records were points.
_MISCOUNT = 6
RETRIEVALS = {1: "statistical regression", 2: "physical", 3: "maximum correlation"}
FIRST_GUESSES = {1: "climatology", 2: "analysis", 3: "NWP forecast", 4: "regression", 5: "T213 forecast"}
#: The spacing of the products in the specification's table 1.21, in metres.
_SOUNDING_RESOLUTION, _WIND_RESOLUTION = 50_000, 100_000


def unit_steps(name: str) -> np.ndarray | int:
    """Return what one stored unit of a field is worth beyond its scale: heights above 100 hPa are in tens of metres."""
    return np.where(np.array(PROFILE_LEVELS[name]) < 100, 10, 1) if name == "geopotential_height" else 1


class PointsProduct(AWXProduct):
    """Scattered observations along the dimension ``y``."""

    structure = Structure.POINTS

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
        """Count the points."""
        super().__init__(source, header, options)
        element = self.fields["element"]
        if element not in POINT_RECORDS:
            raise self.error(f"element is {element}; point files define 1 (ATOVS) and 101 (motion vectors)")
        self.layout = POINT_RECORDS[element]
        self.soundings = element == SOUNDING_ELEMENT
        if self.soundings:
            self.sensor, self.region = "atovs", "soundings"
        else:
            self.sensor = "vissr" if self.sensor == "unknown" else self.sensor
            # The infrared and the water vapour winds of one slot are separate products.
            self.region = f"winds {self.named_channel or header.first['sat96_name'][:3]}".strip()
        self._dtype = self.layout.dtype(header.order, self._record_size())
        self.count = self._count_points()
        #: The stored units in one unit of a field, where the data say otherwise than the layout.
        self._scales: dict[str, float] = {}

    @property
    def variant(self) -> str:
        """Soundings or motion vectors."""
        return self.describe_variant("soundings" if self.soundings else "motion vectors", {})

    def _record_size(self) -> int:
        words, length = self.fields["record_words"], self.headers.first["record_length"]
        size = length if length == words else 2 * words  # Real wind files count bytes as words.
        last = list(self.layout)[-1]
        if size < 2 * last.position or size % 2:
            raise self.error(
                f"record_words is {words} and record_length {length}, but a point takes {self.layout.size} bytes"
            )
        if size == words:
            self.assumptions.add(f"a point takes {size} bytes", "record_words equals the record length in bytes")
        return size

    def _count_points(self) -> int:
        """Count what is there: real files declare more points than they hold, and end in empty records."""
        declared, size, offset = self.fields["points"], self._dtype.itemsize, self.headers.data_offset
        held = (self.source.size - offset) // size
        if declared and not held:
            self.source.require(offset + size, "one point")
        filled = self._count_filled(held)
        # The count has 16 bits, and a writer may have left it empty.
        if filled > declared and (not declared or (held - declared) % 2**16 == 0):
            self.assumptions.add(f"there are {filled} points", f"the file holds them, and the header says {declared}")
            return filled
        if filled > declared:
            warn(self.source.name, f"the header declares {declared} points, so {filled - declared} more are unread")
            return self._count_filled(declared)
        if held < declared:
            shortfall = f"the header declares {declared} points, and the file holds {held}"
            if filled < held and declared - held <= _MISCOUNT:
                self.assumptions.add(
                    "the file is whole", f"{shortfall}, but it ends in an empty record, as real ones do"
                )
            else:
                warn(self.source.name, f"cut short: {shortfall}")
        return filled

    def _count_filled(self, count: int) -> int:
        """Count the records among the first *count*, up to the last that is not empty."""
        while count:
            start = max(0, count - 256)
            records = self.source.records(("u1", (self._dtype.itemsize,)), self.headers.data_offset, start, count)
            if (filled := np.flatnonzero(records.any(axis=1))).size:
                return start + int(filled[-1]) + 1
            count = start
        return 0

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """Every field of the record."""
        common = {"resolution": _SOUNDING_RESOLUTION if self.soundings else _WIND_RESOLUTION}
        located = {**common, "coordinates": tuple(POSITIONS)}
        return {
            field.name: POINT_FIELDS[field.name] | (common if field.name in POSITIONS else located)
            for field in self.layout
        }

    def clash(self, other: Product, name: str) -> str | None:
        """Refuse any second file of points: even in one slot their positions differ."""
        return super().clash(other, name) or "for other points"

    def attrs(self) -> dict[str, Any]:
        """Add how the points were retrieved."""
        return {
            **super().attrs(),
            "retrieval_method": RETRIEVALS.get(self.fields["retrieval_method"], "unknown"),
            "first_guess": FIRST_GUESSES.get(self.fields["first_guess"], "unknown"),
        }

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a field."""
        held = self._prove(name)
        reader, shape = RangeReader(partial(self._read, name)), (self.count, *self.layout[name].shape)
        if len(shape) == 1:
            return Variable(reader, shape, dims=("y",))
        attrs = {"standard_name": "air_pressure", "units": "hPa", "positive": "down"}
        levels = ("pressure", np.array(self._levels(name, held), np.float32), attrs)
        return Variable(reader, shape, dims=("y", "pressure"), coords={"pressure": levels})

    def _levels(self, name: str, held: bool) -> Any:
        if name in _WINDS and self.options.wind_levels is not None:
            return self.options.wind_levels
        if name in _WINDS and held:
            evidence, doubt = "they are the nine standard levels from there", "the format does not list them"
            self.infer("the winds are at 850 to 100 hPa", evidence, doubt, "wind_levels", name)
        return PROFILE_LEVELS[name]

    @cached_property
    def _records(self) -> np.ndarray:
        """All the points. They are few, and each is evidence."""
        return self.source.records(self._dtype, self.headers.data_offset, 0, self.count)

    def _prove(self, name: str) -> bool:
        """Find a field's scale, and test its values against physics. Check whether it has any."""
        stored = self._records[name][~self._missing(name, self._records)]
        self._find_scale(name, stored[~np.isin(stored, _USUAL_FILLS)])
        values, impossible = self._decode(name, self._records)
        if found := values[impossible].tolist():
            least, greatest = possible_range(name, POINT_FIELDS[name])
            reading = f"{len(found)} values of {name} are missing"
            evidence = f"they are impossible, from {min(found):g} to {max(found):g}"
            # One or two such values are fill values, and a few are errors.
            many = len(set(found)) > 2 and len(found) > 0.01 * stored.size
            doubt = f"so many outside {least:g} to {greatest:g} suggest that the rest are wrong too" if many else None
            self.assumptions.add(reading, evidence, doubt=doubt, datasets=[name])
        if self.count and not stored.size:
            # No warning: the specification itself says that some fields are not yet produced.
            self.assumptions.add(f"{name} is all NaN", "every point has the missing value", datasets=[name])
        elif found and len(found) == stored.size:
            self.report_all_nan(name, "every value is missing or impossible")
        return stored.size > len(found)

    def _find_scale(self, name: str, stored: np.ndarray) -> None:
        if name == "wind_from_direction" and not self.soundings:
            self._find_angle_scale(name, stored[(stored > 0) & (stored <= 3600)], 360, "wind_direction_scale")
        elif name in _ANGLES:
            self._find_angle_scale(name, stored, possible_range(name, POINT_FIELDS[name])[1], "angle_scale")
        elif name == "air_temperature" and not self.soundings and stored.size:
            median = np.median(stored)
            self._scales[name] = 10 if 1000 <= median < 4000 else 100
            unit = "whole kelvins" if median < 400 else f"1/{self._scales[name]} K"
            self.assumptions.add(f"temperatures are in {unit}", f"their median is {median:g}", datasets=[name])
        elif name == "cloud_amount" and stored.size:
            self.assumptions.add("the cloud amount is as stored", "the format gives it no unit", datasets=[name])

    def _find_angle_scale(self, name: str, stored: np.ndarray, greatest: float, option: str) -> None:
        """Choose whole degrees, tenths or hundredths: the first with which nearly all values are possible."""
        scale, evidence, doubt = getattr(self.options, option), BY_OPTION, None
        if not stored.size:
            return
        if scale is None:
            sizes = np.abs(stored.astype(np.int32))
            scale = next((each for each in (1, 10, 100) if (sizes > each * greatest).mean() <= 0.05), 1)
            share = (sizes > max(scale // 10, 1) * greatest).mean()
            evidence = f"{share:.0%} of the file's {stored.size} exceed {max(scale // 10, 1) * greatest:g}"
            if 0.01 < share < 0.25:
                doubt = "those may be errors" if scale > 1 else "those may show a smaller unit"
        self._scales[name] = scale
        self.infer(f"{name} is in {f'1/{scale}' if scale > 1 else 'whole'} degrees", evidence, doubt, option, name)

    def _missing(self, name: str, records: np.ndarray) -> np.ndarray:
        """Find the values that the file itself marks as missing."""
        stored, mark = records[name], self.fields["missing_value"]
        missing = stored.astype(np.int16) == mark if mark or name not in _MAY_BE_ZERO else np.zeros(stored.shape, bool)
        if name in _WINDS and self.soundings and mark == 0:  # The specification says that these are not yet produced.
            missing |= (records["wind_speed"] == 0) & (records["wind_from_direction"] == 0)
        missing[~records.view(("u1", (self._dtype.itemsize,))).any(axis=1)] = True
        return missing

    def _decode(self, name: str, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a field's values, NaN where the file marks them as missing, and which of the rest are impossible."""
        stored = records[name]
        values = stored / self._scales.get(name, self.layout[name].scale) * unit_steps(name)
        if name == "longitude":
            values = wrap(np.where(values < LEAST_LONGITUDE, values + LONGITUDE_OVERFLOW, values))
        elif name == "air_temperature" and not self.soundings:
            values = np.where(stored < 400, stored, values)  # Whole kelvins, as the specification has it.
        if name in POSITIONS:
            impossible = np.abs(records["latitude"].astype(int)) > 9000
        elif name == "cloud_flag":
            impossible = ~np.isin(stored, POINT_FIELDS[name]["flag_values"])
        else:
            least, greatest = possible_range(name, POINT_FIELDS[name])
            impossible = (values < least) | (values > greatest)
        missing = self._missing(name, records)
        values[missing] = np.nan
        return values, impossible & ~missing

    def _read(self, name: str, start: int, stop: int) -> np.ndarray:
        values, impossible = self._decode(name, self.source.records(self._dtype, self.headers.data_offset, start, stop))
        values[impossible] = np.nan
        return values.astype(np.float32)
