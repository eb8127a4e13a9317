"""Find the numbers that stand for missing values. The standard has none, so each observer chooses one."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from satpy_nsmc.calsite.header import Column
from satpy_nsmc.core.assumptions import Inference

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999_990, 999_999, 1e6)
#: The usual choices, also as four decimals round them.
_USUAL = (*_NINES, *(-nines for nines in _NINES), 32766, 32767, -32767, -32768, 65535)
#: A positive number is a marker only if it is so many times the largest other value.
_FAR = 10
#: The least possible value in each unit.
_LEAST = {"K": 0, "℃|°C|degC|摄氏度": -273.15, "[hk]?Pa|mbar": 0}


def _declared(column: Column) -> tuple[float, float] | None:
    try:
        low, high = map(column.element.parse, column.extent.split("~"))
    except ValueError:
        return None
    return min(low, high), max(low, high)


def _markers(column: Column, values: np.ndarray) -> Iterator[tuple[float, str, bool]]:
    """Give each number that seems to be a marker, the evidence, and whether that is a proof."""
    usual = np.isin(values, _USUAL)
    others, declared = values[~usual & ~np.isnan(values)], _declared(column)
    for value in np.unique(values[usual]).tolist():
        if others.size and others.min() <= value <= others.max():
            continue
        if declared and not declared[0] <= value <= declared[1]:
            yield value, f"it is outside the declared range {column.extent}", True
        elif not others.size:
            if value <= -999 or value >= 9999:
                yield value, "it is a usual marker, and there is no other value", False
        elif value < 0 <= others.min() or abs(value) > _FAR * np.abs(others).max() or value < 2 * others.min() < 0:
            yield value, f"it is a usual marker, and the other values are {others.min():g} to {others.max():g}", False


def blank_missing(column: Column, values: np.ndarray, given: float | Sequence[float] | None) -> Iterator[Inference]:
    """Make markers and impossible values NaN, in place. The *given* markers replace those that are found."""
    name = column.name
    concerns = None if name == "ALT" else (name,)
    if given is None:
        found = list(_markers(column, values))
    else:
        found = [(value, "fill_values says so", True) for value in np.ravel(given).tolist() if value in values]
    for value, evidence, proved in found:
        values[values == value] = np.nan
        doubt = None if proved else "the standard has no marker, so it may be a measurement"
        yield Inference(f"{value:g} in {name} is a missing value", evidence, doubt, "fill_values", concerns)
    least = next((least for units, least in _LEAST.items() if re.fullmatch(units, column.units)), -np.inf)
    # Differences may be negative in any unit, so only the quantities of annex A are tested.
    if given is None and name in ("AT", "GT", "GBT", "AP") and (count := int((values < least).sum())):
        values[values < least] = np.nan
        evidence = f"they are below {least:g} {column.units}"
        yield Inference(f"{count} values of {name} are NaN", evidence, "the unit may be wrong", "fill_values", concerns)
