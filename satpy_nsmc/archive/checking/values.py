"""Read every dataset of a product, and judge its values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from satpy_nsmc.archive.checking.blocks import read_blocks
from satpy_nsmc.archive.checking.limits import physical_limits, usual_cause_of_absence
from satpy_nsmc.archive.checking.results import DatasetRange, FileCheck, listed, percent
from satpy_nsmc.archive.checking.sun import ANGLE, SunSample
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.variable import Variable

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


def read_values(product: Product, result: FileCheck) -> None:
    """Fill in the ranges and the solar angle. A dataset that the reader refuses is a finding."""
    datasets, variables = product.datasets, {}
    has_channels = any("calibration" in info for info in datasets.values())
    ranges = {}
    for name, info in datasets.items():
        level, metadata = next(iter(info.get("calibration", {None: {}}).items()))
        try:
            variables[name] = variable = product.describe(name, level)
        except FormatError as error:
            result.findings.append(error.cause)
            continue
        metadata = {**info, **metadata, **variable.attrs}
        is_measurement = _is_channel(info) if has_channels else _is_quantity(name, variable)
        units, limits = str(metadata.get("units", "")), physical_limits(name, metadata)
        ranges[name] = DatasetRange(name, units, math.nan, math.nan, limits, 0, 0, 0, 0, is_measurement)
    sun = SunSample(product, variables) if ANGLE in variables else None
    for name, start, values in read_blocks(product, variables | (sun.variables if sun else {})):
        if name in ranges:
            ranges[name] = _extended(ranges[name], values, variables[name].attrs.get("_FillValue"))
        if sun:
            sun.add(name, start, values)
    result.ranges = list(ranges.values())
    result.solar_angle = sun.compare() if sun else None


def _is_channel(info: Mapping[str, Any]) -> bool:
    return "calibration" in info or "wavelength" in info


def _is_quantity(name: str, variable: Variable) -> bool:
    return np.dtype(variable.dtype).kind == "f" and name not in POSITIONS and not name.endswith("_angle")


def _extended(known: DatasetRange, values: np.ndarray, fill: Any) -> DatasetRange:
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


def judge_ranges(product: Product, result: FileCheck) -> None:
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
            (result.findings if outside > _STRAY_SHARE * present else result.notes).append(
                f"{each.name}: {outside} of {present} values lie outside the physical limits of {low:g} to {high:g}; "
                f"the range is {each.minimum:.5g} to {each.maximum:.5g} {each.units}"
            )


def judge_sun(result: FileCheck) -> None:
    """Report a solar angle that does not fit the time and the place."""
    sun = result.solar_angle
    if sun is None and any(each.name == ANGLE for each in result.ranges):
        result.notes.append("the solar angle is not compared: no place has an angle, a position and a time of its own")
    if sun and sun.share_beyond > _WRONG_SUN_SHARE:
        result.findings.append(
            f"the solar zenith angle is wrong by over {sun.tolerance:.1f} degrees in {percent(sun.share_beyond, 1)} "
            "of the places, so the times, the positions or the angles are wrong"
        )


def judge_missing(product: Product, result: FileCheck) -> list[str]:
    """Report the measurements and positions that are all missing. Give those that sound files lack too."""
    present = {each.name for each in result.ranges if each.is_measurement and each.missing < each.size}
    is_night = any(each.name == ANGLE and each.minimum > _DUSK for each in result.ranges)
    by_cause: dict[str | None, list[str]] = {}
    for each in result.ranges:
        if each.missing < each.size or not (each.is_measurement or each.name in POSITIONS):
            continue
        cause = usual_cause_of_absence(product, each.name, present, is_night) if present else None
        if present and each.is_measurement and product.structure is Structure.POINTS:
            cause = "a file of points need not fill every field"
        by_cause.setdefault(cause, []).append(each.name)
    if unexplained := by_cause.pop(None, None):
        result.findings.append(f"every value is missing in {_datasets(unexplained)}")
    result.notes += [f"no values in {_datasets(names)}: {cause}" for cause, names in by_cause.items()]
    return [name for names in by_cause.values() for name in names]


def _datasets(names: list[str]) -> str:
    return f"the dataset{'s' * (len(names) > 1)} {listed(names)}"
