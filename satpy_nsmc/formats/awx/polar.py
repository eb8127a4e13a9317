"""Polar AWX images."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.awx import calibration, channels
from satpy_nsmc.formats.awx.channels import Channel
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.image import ImageBand, ImageProduct
from satpy_nsmc.formats.awx.product import BY_OPTION, AWXOptions

#: Fewer lines or columns than this say nothing about how an image is stored.
_LEAST_SIZE = 16


def _interleave_shown(rows: np.ndarray) -> tuple[str, bool] | None:
    """Find from stored lines how three planes are interleaved, and whether that is certain.

    In a picture a pixel is more like its neighbour than like the third from it, unless planes alternate.
    """
    rows, steady = rows.astype(np.int32), True
    for kind, values in (("pixel", rows.reshape(-1, 1)), ("line", rows)):
        steps = np.abs(values[1:] - values[:-1])
        next_one, third = steps.mean(), np.abs(values[3:] - values[:-3]).mean()
        if third < 0.8 * next_one:
            return kind, third < 0.6 * next_one
        if steps[2::3].any() and not (steps[0::3].any() or steps[1::3].any()):
            return "band", False  # Values come in threes: a grey picture interleaved, or one that was enlarged.
        steady &= next_one < 0.8 * third
    return ("band", True) if steady else None


class PolarImage(ImageProduct):
    """One or three channels of a polar orbiter, or a thematic product made of them."""

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
        """Find out how the pixels are stored and what they are."""
        super().__init__(source, header, options)
        number, kind = self.fields["channel"], self.fields["product_type"]
        self.pixel_bytes = self.fields["pixel_bytes"]
        if self.pixel_bytes not in (1, 2):
            raise self.error(f"pixel_bytes is {self.pixel_bytes}; images have 1 or 2")
        height, width = self.shape
        # A thematic product has no channel, so zero does not mean three of them unless the data are there.
        held = source.size - header.data_offset
        self.planes = 3 if number == 0 and (kind == 0 or held >= 3 * self.pixel_bytes * width * height) else 1
        self.require_raster(self.pixel_bytes, self.planes)
        self._interleave = None if self.planes == 3 else "band"

        instrument = header.extension.get("instrument", "").lower()
        if number in channels.HIRS_CHANNELS or number in channels.MSU_CHANNELS:
            self.sensor = "hirs" if number in channels.HIRS_CHANNELS else "msu"
        elif re.fullmatch(r"[a-z][a-z0-9-]+", instrument) and instrument[:4] != self.sensor[:4]:
            self.sensor = instrument  # Not the satellite's usual imager, so its channel numbers mean other bands.
            self.assumptions.add(f"the sensor is {instrument}", "the extension names it")
        elif not instrument and self.sensor != "unknown":
            self.assumptions.add(
                f"the sensor is {self.sensor}", "the file names none, and that is the satellite's imager"
            )
        theme = self._theme(kind, number)
        if self.planes == 3:
            self.rgb_name = theme or "rgb"
            planes = [
                self._band(channel, plane) for plane, channel in enumerate(self.fields["rgb_channels"]) if channel > 0
            ]
            self.bands = {band.channel.name: band for band in reversed(planes)}
        elif theme:
            self.bands = {theme: self._thematic_band(theme, kind)}
        else:
            band = self._band(number)
            self.bands = {band.channel.name: band}

    @property
    def variant(self) -> str:
        """The type of product, the projection and the storage."""
        return self.describe_image(f"polar image of type {self.fields['product_type']}")

    @staticmethod
    def _theme(kind: int, number: int) -> str | None:
        if kind == 0 or (kind >= channels.FIRST_TOVS_TYPE and number > 0):
            return None
        return channels.THEMES.get(kind, f"{'tovs' if kind >= channels.FIRST_TOVS_TYPE else 'product'}_{kind}")

    def interleave(self) -> str:
        """Describe how three planes are stored, as their pixels show."""
        if self._interleave is None:
            self._interleave, evidence, doubt = self._find_interleave()
            self.infer(f"the three channels are stored by {self._interleave}", evidence, doubt, "interleave")
        return self._interleave

    def _find_interleave(self) -> tuple[str, str, str | None]:
        if self.options.interleave:
            return self.options.interleave, BY_OPTION, None
        height, width = self.shape
        if min(self.shape) >= _LEAST_SIZE:
            # From every part of the file, since the corners of a projected pass are empty.
            line = (f"{self.headers.order}u{self.pixel_bytes}", (width,))
            starts = np.unique(np.linspace(0, height - _LEAST_SIZE, 7, dtype=int)).tolist()
            blocks = [
                self.source.records(line, self.headers.data_offset, 3 * at, 3 * (at + _LEAST_SIZE)) for at in starts
            ]
            if shown := _interleave_shown(np.concatenate(blocks)):
                doubt = None if shown[1] else "the pixels do not rule out another order"
                return shown[0], "neighbouring pixels are then most alike", doubt
        if self.headers.first["record_length"] == 3 * width * self.pixel_bytes:
            return "pixel", "a record holds three lines' worth of pixels", "the format does not provide for that"
        return "band", "the specification says so, and the pixels do not contradict it", None

    def _band(self, number: int, plane: int = 0) -> ImageBand:
        channel, level = channels.polar_channel(number, self.sensor), self.table_level()
        if level == "reflectance" and number == 3 and self.sensor == "avhrr-3" and self.planes == 1:
            channel = channels.CHANNEL_3A
            self.assumptions.add("channel 3 is 3A, at 1.6 um", "its table holds reflectances")
        if channel.solar is None:
            if self.sensor not in ("hirs", "msu"):
                evidence = f"the format gives channel {number} of {self.sensor} none"
                self.assumptions.add("its wavelength is unknown", evidence, datasets=[channel.name])
            return self.band_by_table(channel, plane)
        own = "reflectance" if channel.solar else "brightness_temperature"
        if level and self.planes == 3:
            reading = f"the one table {'serves' if level == own else 'does not serve'} channel {number}"
            self.assumptions.add(reading, f"it holds {level}", datasets=[channel.name])
            return ImageBand(channel, plane, own if level == own else None)
        return ImageBand(channel, plane, own if level else None)

    def _thematic_band(self, theme: str, kind: int) -> ImageBand:
        """Describe a thematic product. The format lets a table hold only temperatures or reflectances."""
        channel, named = Channel(theme), {"long_name": theme.replace("_", " ")}
        if self.table is None:
            return ImageBand(channel)
        unitless = ImageBand(channel, 0, "reflectance", named | {"standard_name": theme, "units": "1"})
        if self.options.table_units is None:
            if calibration.holds_classes(self.table):
                self.assumptions.add("the pixels are classes", "the table gives each its own value")
                return unitless
            if kind in channels.DERIVED_THEMES or kind == channels.OTHER_THEME:
                self.assumptions.add("the units are unknown", "the format has tables only for K and %")
                return unitless
            if kind in channels.TEMPERATURE_THEMES and self.table_level() == "reflectance":
                evidence = f"the table's values reach only {self.table.max() / calibration.TABLE_SCALE:g}"
                self.infer("the units are unknown", evidence, "they may be degrees Celsius", "table_units")
                return unitless
        band = self.band_by_table(channel)
        if band.level == "brightness_temperature" and kind in channels.TEMPERATURE_THEMES:
            return band._replace(metadata=named | {"standard_name": channels.TEMPERATURE_THEMES[kind]})
        return band

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Mark the products that hold classes, which must not be averaged."""
        variable = super().variable(name, calibration)
        if self.fields["product_type"] in channels.MONITORING_THEMES and self.planes == 1 and name in self.bands:
            return replace(variable, attrs={**variable.attrs, "measurement_scale": "nominal"})
        return variable

    def attrs(self) -> dict[str, Any]:
        """Add the orbit."""
        direction = "ascending" if self.fields["ascending"] else "descending"
        return {**super().attrs(), "orbit_number": self.fields["orbit"], "orbit_direction": direction}
