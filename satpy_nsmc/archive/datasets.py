"""A file's datasets without Satpy: what they are, and whether those of two files are alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

    from satpy_nsmc.core.product import Product
    from satpy_nsmc.core.variable import Variable

#: Satpy's ranking of the calibration levels, the best first.
_LEVELS = ("reflectance", "brightness_temperature", "radiance", "radiance_wavenumber", "counts")
#: Channels whose wavelengths differ by more are not the same: C12 is 10.8 um on FY-4A, and 8.5 um on FY-4B.
_SAME_CHANNEL = 0.05
#: In micrometres times gigahertz.
LIGHT_SPEED = 299_792.458


def best_variable(product: Product, name: str) -> tuple[Variable, dict[str, Any]]:
    """Give a dataset at its best calibration level, and its own attributes as a Scene would have them."""
    variable = product.describe(name)
    return variable, dict(variable.attrs)


def central_wavelength(attrs: Mapping[str, Any]) -> float | None:
    """Give the micrometres of a channel, or of the channel that a product was made from."""
    if frequency := attrs.get("frequency_range"):
        return LIGHT_SPEED / frequency["central"]
    band = attrs.get("wavelength")
    return attrs.get("source_wavelength") if band is None else band[1]


def is_same_channel(wavelength: float | None, other: float | None) -> bool:
    """Tell whether two central wavelengths may be one channel's. An unknown one may be any."""
    return not (wavelength and other) or abs(wavelength / other - 1) <= _SAME_CHANNEL


def grid_key(area: AreaDefinition) -> tuple[Any, ...]:
    """Stand for a grid in a dictionary. The area itself is slow to compare."""
    return area.crs_wkt, area.shape, tuple(area.area_extent)
