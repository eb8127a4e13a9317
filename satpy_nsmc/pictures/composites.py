"""Compositors and modifiers for the YAML configuration."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from satpy.composites.arithmetic import DifferenceCompositor
from satpy.composites.core import CompositeBase, GenericCompositor
from satpy.composites.fill import DayNightCompositor
from satpy.dataset import combine_metadata
from satpy.modifiers import NIRReflectance
from satpy.modifiers.angles import get_cos_sza

from satpy_nsmc.core import planck
from satpy_nsmc.core.assumptions import merge_assumptions
from satpy_nsmc.core.provenance import SOURCES

#: Thick ice cloud, which is white: redder than any desert in percent, and colder in kelvin.
_BRIGHT, _COLD = 50, 260
_FEWEST_WHITE_PIXELS = 500
#: A gain beyond these would be due to something other than a faded channel.
_GAINS = (0.8, 1.8)


def _keep_provenance(result: xr.DataArray, inputs: Sequence[xr.DataArray]) -> xr.DataArray:
    """Copy the assumptions and the sources of all inputs to a result. Satpy drops attributes that differ."""
    if texts := [data.attrs["assumptions"] for data in inputs if "assumptions" in data.attrs]:
        result.attrs["assumptions"] = merge_assumptions(texts)
    sources: list[Any] = []
    for data in inputs:
        sources += [source for source in data.attrs.get(SOURCES, ()) if source not in sources]
    if sources:
        result.attrs[SOURCES] = tuple(sources)
    return result


class _KeepsProvenance(CompositeBase):
    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **attrs: Any
    ) -> xr.DataArray:
        """Make the composite."""
        return _keep_provenance(super().__call__(datasets, optional_datasets, **attrs), datasets)


class RGB(_KeepsProvenance, GenericCompositor):
    """Satpy's generic compositor, keeping every channel's assumptions."""


class Difference(_KeepsProvenance, DifferenceCompositor):
    """Satpy's difference, keeping both channels' assumptions."""


class DayNight(_KeepsProvenance, DayNightCompositor):
    """Satpy's blend of day and night, keeping the assumptions of both."""


class NaturalColor(RGB):
    """Natural colours from 0.8 and 0.6 um. Red is the optional 1.6 um channel.

    Without it, red is the darker of the two, which leaves the sea blue, vegetation green and cloud white.
    """

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **attrs: Any
    ) -> xr.DataArray:
        """Make the composite."""
        green, blue = self.match_data_arrays(datasets)
        red = optional_datasets[0] if optional_datasets else blue.copy(data=np.minimum(green.data, blue.data))
        return super().__call__([red, green, blue], **attrs)


class WhiteBalanced(RGB):
    """True colour whose green and blue are scaled to make thick cloud white.

    It takes red, green, blue and the 11 um channel. A scene without thick ice cloud stays as it is.
    """

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **attrs: Any
    ) -> xr.DataArray:
        """Make the composite."""
        red, green, blue, window = self.match_data_arrays(datasets)
        white = (red > _BRIGHT) & (window < _COLD) & (green > 0) & (blue > 0)
        enough = white.sum() >= _FEWEST_WHITE_PIXELS
        balanced = []
        for band in (green, blue):
            gain = red.where(white).sum() / band.where(white).sum().where(enough)
            balanced.append(band.copy(data=band.data * gain.clip(*_GAINS).fillna(1).data.astype(band.dtype)))
        return super().__call__([red, *balanced], **attrs)


class PolarizationCorrectedTemperature(CompositeBase):
    """(1 + weight) V - weight H. Water surfaces then look as warm as land, and only scattering by ice is cold."""

    def __init__(self, name: str, *, weight: float, **kwargs: Any) -> None:
        super().__init__(name, **kwargs)
        self.weight = weight

    def __call__(
        self, datasets: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **attrs: Any
    ) -> xr.DataArray:
        """Take the vertical and the horizontal channel of one frequency."""
        vertical, horizontal = self.match_data_arrays(datasets)
        corrected = vertical + self.weight * (vertical - horizontal)
        corrected.attrs = {**combine_metadata(vertical, horizontal), **self.attrs, **attrs}
        return _keep_provenance(corrected, datasets)


class OfflineNIRReflectance(NIRReflectance):
    """The reflected part of a 3.7 um channel, in percent, without pyspectral's download."""

    def __call__(
        self, projectables: Sequence[xr.DataArray], optional_datasets: Sequence[xr.DataArray] | None = None, **info: Any
    ) -> xr.DataArray:
        """Take the channel, the 11 um channel and, if there is one, the solar zenith angle."""
        angles = [data for data in optional_datasets or () if data.attrs.get("standard_name") == "solar_zenith_angle"]
        nir, window, *angles = self.match_data_arrays([*projectables, *angles])
        zenith = angles[0].data if angles else np.degrees(np.arccos(get_cos_sza(nir).data))
        band = nir.attrs["wavelength"]
        wavenumber = float(nir.attrs.get("central_wavenumber", 1e4 / band.central))

        # The scene is taken to be opaque and as warm as at 11 um, so it emits what it does not reflect.
        measured, emitted = (planck.radiance(kelvins.data, wavenumber) for kelvins in (nir, window))
        cosine = np.cos(np.radians(np.minimum(zenith, self.sun_zenith_threshold)))
        contrast = _solar_irradiance(band.min, band.max) / np.pi * cosine - emitted
        usable = (contrast > 0) & (zenith <= (self.masking_limit or 180))
        reflectance = nir.copy(data=100 * (measured - emitted) / np.where(usable, contrast, np.nan), deep=False)

        reflectance.attrs.update(
            units="%", sun_zenith_threshold=self.sun_zenith_threshold, sun_zenith_masking_limit=self.masking_limit
        )
        self.apply_modifier_info(nir, reflectance)
        return _keep_provenance(reflectance, [nir, window])


@cache
def _solar_irradiance(shortest: float, longest: float) -> float:
    """Average pyspectral's built-in spectrum between two wavelengths in um, giving mW m-2 (cm-1)-1."""
    from pyspectral.solar import SolarIrradianceSpectrum

    spectrum, wavelengths = SolarIrradianceSpectrum(), np.linspace(shortest, longest, 100)
    watts = np.trapezoid(np.interp(wavelengths, spectrum.wavelength, spectrum.irradiance), wavelengths)
    return float(1000 * watts / (1e4 / shortest - 1e4 / longest))
