"""Planck's law in wavenumbers: cm-1, K and mW m-2 sr-1 (cm-1)-1.

Band corrections are fitted with one pair of radiation constants, so each source's pair is kept.
"""

from typing import NamedTuple

import numpy as np


class Constants(NamedTuple):
    """The first and second radiation constants."""

    c1: float
    c2: float


POD_GUIDE = Constants(1.1910659e-5, 1.438833)
KLM_GUIDE = Constants(1.1910427e-5, 1.4387752)
RTTOV = Constants(1.191042972e-5, 1.438776878)


def temperature(radiance: np.ndarray, wavenumber: float | np.ndarray, constants: Constants = POD_GUIDE) -> np.ndarray:
    """Return the temperature of a black body; NaN where the radiance is not positive."""
    with np.errstate(all="ignore"):
        values = constants.c1 * wavenumber**3 / radiance
        values += 1
        np.divide(constants.c2 * wavenumber, np.log(values, out=values), out=values)
    values[radiance <= 0] = np.nan
    return values


def radiance(temperature: np.ndarray, wavenumber: float, constants: Constants = POD_GUIDE) -> np.ndarray:
    """Return the radiance of a black body; NaN where the temperature is not positive."""
    kelvins = np.where(temperature > 0, temperature, np.nan)
    with np.errstate(over="ignore"):
        return constants.c1 * wavenumber**3 / np.expm1(constants.c2 * wavenumber / kelvins)
