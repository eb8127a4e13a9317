"""Read every dataset of a file, and test its values against physical limits and the position of the sun."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from pyorbital.astronomy import sun_zenith_angle

from satpy_nsmc.archive.check_report import DatasetRange, FileCheck, SolarAngle, listed, percent
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import Block, Variable, fetch_cache

Limits = tuple[float, float]

_DEGREES = ("degree", "degrees", "degrees_east", "degrees_north")
#: With room for noise. By units, and then by standard name or name; ``None`` stands for any other.
_LIMITS: dict[str, dict[str | None, Limits]] = {
    "K": {
        "sea_surface_temperature": (260, 320),
        **dict.fromkeys(("air_temperature", "air_temperature_at_cloud_top", "dew_point_temperature"), (150, 340)),
        "surface_temperature": (170, 360),
    },
    "%": {
        "toa_bidirectional_reflectance": (-5, 160),
        "relative_humidity": (0, 150),
        **{f"{kind}_area_fraction": (0, 100) for kind in ("cloud", "low_type_cloud", "high_type_cloud", "sea_ice")},
    },
    "1": {"normalized_difference_vegetation_index": (-1, 1)},
    "degrees": {
        "latitude": (-90, 90),
        "solar_zenith_angle": (0, 180),
        "sensor_zenith_angle": (-90, 90),
        "wind_from_direction": (0, 360),
        **dict.fromkeys(("longitude", "solar_azimuth_angle", "sensor_azimuth_angle"), (-180, 360)),
    },
    "hPa": {None: (0, 1100)},
    "m s-1": {"wind_speed": (0, 150)},
    "m": {"surface_altitude": (-500, 9000)},
    "mm": {None: (0, math.inf)},
    "W m-2": {"toa_outgoing_longwave_flux": (40, 500), "surface_downwelling_shortwave_flux_in_air": (0, 1500)},
    "DU": {None: (50, 800)},
}
#: Brightness temperatures. Below 5 um cold scenes are lost in noise, and fires and sun glint are hot.
_MICROWAVE, _INFRARED, _SHORT_WAVE = (35, 350), (150, 350), (100, 500)
#: In um. Shorter waves are sunlight alone.
_LONGEST_SOLAR = 3
_SOUNDERS_WITH_SOLAR_CHANNELS = ("hirs-2", "hirs-3", "hirs-4", "iras")
#: Channels that real files leave empty, or flag throughout, because they failed in orbit.
_FAILED = {("Metop-A", "amsua"): ("3", "7", "8"), ("Aqua", "amsua"): ("4",)}
#: AVHRR/3 sends one of these at a time.
_ALTERNATIVES = {"3a": "3b", "3b": "3a"}

#: Reception errors spoil single values of sound files. More than this share is a finding.
_STRAY_SHARE = 1e-4
#: Space fills up to a third of a picture of the whole disc.
_SPACE_SHARE = 0.4
#: The share of solar angles that may be wrong, as those of a damaged line are.
_WRONG_SUN_SHARE = 0.01
#: No scene of so many values has one temperature throughout. A file that was filled with zeros does.
_LEAST_SCENE = 10_000
#: A solar zenith angle from which on there is too little light to measure.
_DUSK = 85
#: The most values of one variable that are read at a time, so that a file of any size takes little memory.
_BLOCK_SIZE = 2**19

ANGLE, TIME = "solar_zenith_angle", "acq_time"
#: In degrees. The coarsest format stores half degrees.
_SUN_TOLERANCE = 1.0
#: The lines and columns that are compared, at most.
_SUN_SAMPLE = (2000, 50)
_DEGREES_A_SECOND = 360 / 86400
#: An image that gives only its start may have taken this long to scan.
_SCAN_SECONDS = 1800


def read_values(product: Product, result: FileCheck) -> None:
    """Fill in the ranges and the solar angle. A dataset that the reader refuses is a finding."""
    datasets = product.datasets
    has_channels = any("calibration" in info for info in datasets.values())
    variables, ranges = {}, {}
    for name, info in datasets.items():
        try:
            variables[name] = variable = product.describe(name)
        except FormatError as error:
            result.findings.append(error.cause)
            continue
        is_measurement = _is_channel(info) if has_channels else _is_quantity(name, variable)
        units = str(variable.attrs.get("units", ""))
        limits = _physical_limits(name, variable.attrs)
        ranges[name] = DatasetRange(name, units, math.nan, math.nan, limits, 0, 0, 0, 0, is_measurement)
    sun = _SunSample(product, variables[ANGLE]) if ANGLE in variables else None
    for name, start, values in _read_blocks(variables | (sun.variables if sun else {})):
        if name in ranges:
            ranges[name] = _extend_range(ranges[name], values, variables[name].attrs.get("_FillValue"))
        if sun:
            sun.add(name, start, values)
    result.ranges = list(ranges.values())
    result.solar_angle = sun.compare() if sun else None


def _read_blocks(variables: Mapping[str, Variable]) -> Iterator[tuple[str, int, np.ndarray]]:
    """Yield each block's variable, first line and values, by line, so that shared records are fetched once."""
    blocks_by_start: dict[int, list[tuple[str, Block]]] = {}
    for name, variable in variables.items():
        for block in variable.blocks(_BLOCK_SIZE):
            blocks_by_start.setdefault(block.start, []).append((name, block))
    for start in sorted(blocks_by_start):
        cache = fetch_cache()  # A new one, so that the records of earlier lines are freed.
        for name, block in blocks_by_start[start]:
            yield name, start, block.read(cache)


def _is_channel(info: Mapping[str, Any]) -> bool:
    return "calibration" in info or "wavelength" in info


def _is_quantity(name: str, variable: Variable) -> bool:
    return np.dtype(variable.dtype).kind == "f" and name not in POSITIONS and not name.endswith("_angle")


def _extend_range(known: DatasetRange, values: np.ndarray, fill: Any) -> DatasetRange:
    """Add a block's values to what is *known*."""
    if values.dtype.kind in "fmM":
        missing = np.isnan(values)
    else:
        missing = values == fill if fill is not None else np.zeros((), bool)
    count = int(np.count_nonzero(missing))
    known = known._replace(size=known.size + values.size, missing=known.missing + count)
    if count == values.size or values.dtype.kind not in "fiub":
        return known
    present = values[~missing] if count else values
    least, greatest = float(present.min()), float(present.max())
    low, high = known.limits or (-math.inf, math.inf)
    return known._replace(
        minimum=min(least, known.minimum),  # In this order they pass over NaN.
        maximum=max(greatest, known.maximum),
        below=known.below + (int(np.count_nonzero(present < low)) if least < low else 0),
        above=known.above + (int(np.count_nonzero(present > high)) if greatest > high else 0),
    )


def _physical_limits(name: str, metadata: Mapping[str, Any]) -> Limits | None:
    """Return the least and the greatest value that a dataset can have, if they are known."""
    quantity, units = metadata.get("standard_name", name), str(metadata.get("units"))
    if quantity == "toa_brightness_temperature" and units == "K":
        if any(key.startswith("frequency") for key in metadata):
            return _MICROWAVE
        if "wavelength" not in metadata:
            return _MICROWAVE[0], _SHORT_WAVE[1]
        return _SHORT_WAVE if metadata["wavelength"][1] < 5 else _INFRARED
    known = _LIMITS.get("degrees" if units in _DEGREES else units, {})
    return known.get(quantity, known.get(None))


def check_ranges(product: Product, result: FileCheck) -> None:
    """Report the values that are physically impossible."""
    for each in result.ranges:
        present, outside = each.size - each.missing, each.below + each.above
        is_temperature = each.is_measurement and each.units == "K" and "wavelength" in product.datasets[each.name]
        if is_temperature and present >= _LEAST_SCENE and each.minimum == each.maximum:
            result.findings.append(f"{each.name}: every value is {each.minimum:.5g} K")
        if not (outside and each.limits):
            continue
        low, high = each.limits
        if is_temperature and product.structure is Structure.IMAGE and 0 < each.below < _SPACE_SHARE * each.size:
            share = percent(each.below, present)
            result.notes.append(f"{each.name}: {share} of the values are below {low:g} K, and are taken for space")
            outside = each.above
        if outside:
            messages = result.findings if outside > _STRAY_SHARE * present else result.notes
            messages.append(
                f"{each.name}: {outside} of {present} values lie outside the physical limits of {low:g} to {high:g}; "
                f"the range is {each.minimum:.5g} to {each.maximum:.5g} {each.units}"
            )


def check_missing(product: Product, result: FileCheck) -> list[str]:
    """Report the measurements and positions that are all missing. Return those that sound files lack too."""
    present = {each.name for each in result.ranges if each.is_measurement and each.has_values}
    is_night = any(each.name == ANGLE and each.minimum > _DUSK for each in result.ranges)
    by_cause: dict[str | None, list[str]] = {}
    for each in result.ranges:
        if each.has_values or not (each.is_measurement or each.name in POSITIONS):
            continue
        cause = _usual_cause_of_absence(product, each.name, present, is_night) if present else None
        if present and each.is_measurement and product.structure is Structure.POINTS:
            cause = "a file of points need not fill every field"
        by_cause.setdefault(cause, []).append(each.name)
    if unexplained := by_cause.pop(None, None):
        result.findings.append(f"every value is missing in {_name_datasets(unexplained)}")
    result.notes += [f"no values in {_name_datasets(names)}: {cause}" for cause, names in by_cause.items()]
    return [name for names in by_cause.values() for name in names]


def _name_datasets(names: list[str]) -> str:
    noun = "dataset" if len(names) == 1 else "datasets"
    return f"the {noun} {listed(names)}"


def _usual_cause_of_absence(product: Product, name: str, present: Collection[str], is_night: bool) -> str | None:
    """Say why a sound file may lack the channel *name*, though it has values in the channels that are *present*."""
    sensor, _, number = name.rpartition("_")
    if number in _FAILED.get((product.platform_name, sensor or product.sensor), ()):
        return f"known to have failed on {product.platform_name}"
    if _ALTERNATIVES.get(name) in present:
        return f"the instrument sent {_ALTERNATIVES[name]} instead"
    wavelength = product.datasets[name].get("wavelength")
    if wavelength and wavelength[1] < _LONGEST_SOLAR:
        if product.sensor in _SOUNDERS_WITH_SOLAR_CHANNELS:
            return "a sounder's solar channels are often left out"
        if is_night:
            return "it is night"
    return None


def check_sun(result: FileCheck) -> None:
    """Report a solar angle that does not fit the time and the place."""
    sun = result.solar_angle
    if sun is None and any(each.name == ANGLE for each in result.ranges):
        result.notes.append("the solar angle is not compared: no place has an angle, a position and a time of its own")
    if sun and sun.share_beyond > _WRONG_SUN_SHARE:
        result.findings.append(
            f"the solar zenith angle is wrong by over {sun.tolerance:.1f} degrees in {percent(sun.share_beyond, 1)} "
            "of the places, so the times, the positions or the angles are wrong"
        )


class _SunSample:
    """Keeps solar angles, positions and times from all over a file, while it is read.

    The stored angles agree with pyorbital's only if the times and the positions are right too.
    """

    def __init__(self, product: Product, angle: Variable) -> None:
        self._product = product
        self._steps = [1 + size // most for size, most in zip(angle.shape, _SUN_SAMPLE, strict=False)]
        self._blocks: dict[str, list[np.ndarray]] = {name: [] for name in (ANGLE, TIME, *POSITIONS)}
        times = angle.coords.get(TIME)
        #: What must be read beside the datasets.
        self.variables = {TIME: times} if isinstance(times, Variable) else {}
        if isinstance(times, tuple):
            self.add(TIME, 0, np.asarray(times[1]))

    def add(self, name: str, start: int, values: np.ndarray) -> None:
        """Take what is needed of a block that begins at the line *start*."""
        if name in self._blocks:
            line_step, column_step = self._steps[0], self._steps[-1]
            lines = values[-start % line_step :: line_step]
            if lines.ndim == 1:
                lines = lines[:, np.newaxis]
            self._blocks[name].append(lines[:, ::column_step].copy())

    def compare(self) -> SolarAngle | None:
        """Return the differences, unless no angle has a position and a time."""
        found = {name: np.concatenate(blocks) for name, blocks in self._blocks.items() if blocks}
        product, tolerance = self._product, _SUN_TOLERANCE
        if POSITIONS.keys() <= found.keys():
            lons, lats = found["longitude"], found["latitude"]
        elif (area := product.area()) is not None:
            lons, lats = area.get_lonlats(data_slice=tuple(slice(None, None, step) for step in self._steps))
        else:
            return None
        if product.structure is Structure.IMAGE:  # Its angles may hold for any moment of its scan.
            seconds = (product.end_time - product.start_time).total_seconds() or _SCAN_SECONDS
            times = np.array(np.datetime64(product.start_time) + np.timedelta64(round(seconds / 2), "s"))
            tolerance += _DEGREES_A_SECOND * seconds / 2
        elif TIME in found:
            times = found[TIME]
        else:  # Points may be hours from their file's nominal time.
            return None
        stored, lons, lats, times = np.broadcast_arrays(found[ANGLE], lons, lats, times)
        known = np.isfinite(stored) & np.isfinite(lons) & np.isfinite(lats) & ~np.isnat(times)
        if not known.any():
            return None
        computed = sun_zenith_angle(times[known], lons[known].astype(float), lats[known].astype(float))
        differences = np.abs(stored[known] - np.nan_to_num(computed))  # Rounding gives NaN right under the sun.
        figures = (np.median(differences), differences.max(), tolerance, np.mean(differences > tolerance))
        return SolarAngle(len(differences), *map(float, figures))
