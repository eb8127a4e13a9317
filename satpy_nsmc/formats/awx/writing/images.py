"""Write geostationary and polar images."""

import re
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.product import CALIBRATIONS, Product, Structure
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.formats.awx import channels, platforms
from satpy_nsmc.formats.awx.image import ImageProduct
from satpy_nsmc.formats.awx.layouts import Category, Projection
from satpy_nsmc.formats.awx.writing import pixels
from satpy_nsmc.formats.awx.writing.names import PROJECTIONS, FileLabel, name_field
from satpy_nsmc.plugin.writer import Output, conversion, in_units, sensor_of, whole_numbers, with_nan

#: By the header's channel number: the wavelengths that count as that channel.
_CLASSES = {1: (10.1, 11.4), 2: (6.0, 7.6), 3: (11.5, 12.6), 4: (0.0, 1.0), 5: (3.5, 4.1)}
_THEMES = {name: code for code, name in channels.THEMES.items()}


def level_of(data: xr.DataArray) -> str | None:
    """Check whether a dataset is a channel's counts, reflectance or brightness temperature."""
    level = _stated_level(data)
    # The reflected part of a 3.7 um channel keeps the channel's attributes, and would be read as its temperatures.
    if level == "reflectance" and (_wavelength(data) or 0) > 3:
        return None
    return None if level == "brightness_temperature" and data.attrs.get("units") == "%" else level


def _stated_level(data: xr.DataArray) -> str | None:
    attrs = data.attrs
    level = getattr(attrs.get("calibration"), "name", attrs.get("calibration"))
    if level in CALIBRATIONS:
        return level
    for level, info in CALIBRATIONS.items():
        if attrs.get("standard_name") == info["standard_name"]:
            return level
    if _wavelength(data) is not None:
        return {"K": "brightness_temperature", "%": "reflectance"}.get(attrs.get("units"))
    return None


def is_picture(data: xr.DataArray) -> bool:
    """Check for a composite, even of one band. A channel that has merely been corrected is none."""
    measured = any(data.attrs.get("standard_name") == info["standard_name"] for info in CALIBRATIONS.values())
    return "bands" in data.dims or ("prerequisites" in data.attrs and not measured)


def is_agri(data: xr.DataArray) -> bool:
    """Recognise a channel of AGRI, which is all that an FY-4 image can be."""
    return sensor_of(data).lower() in ("", "agri") and _wavelength(data) is not None


def _wavelength(data: xr.DataArray) -> float | None:
    band = data.attrs.get("wavelength")
    if band is None:
        known = (*channels.VISSR.values(), *(channels.AHI if sensor_of(data) == "ahi" else ()))
        known += channels.AGRI.get(data.attrs.get("platform_name"), ())
        band = next((channel.wavelength for channel in known if channel.name == data.attrs.get("name")), None)
    return None if band is None else float(band[1] if np.ndim(band) else band)


def _label_geostationary(label: FileLabel, data: xr.DataArray, level: str | None, channel: int | None) -> None:
    name, wavelength = str(data.attrs.get("name")), _wavelength(data) or -1
    by_name = {each.name: number for number, each in channels.VISSR.items()}.get(name)
    by_band = next((number for number, (low, high) in _CLASSES.items() if low <= wavelength <= high), None)
    if 0 < wavelength < 3 and label.attrs["satellite"].startswith(("FY4", "HMW")):
        by_band = 4  # Only a class: their files say otherwise which channel it is.
    spare = re.fullmatch(r"channel_(\d+)", name)
    number = channel or by_name or by_band or (int(spare[1]) if spare else channels.OTHER_CHANNEL)
    solar = channels.VISSR[number].solar if number in channels.VISSR else None
    if solar is not None and level not in ("counts", "reflectance" if solar else "brightness_temperature"):
        raise UsageError(f"{name} is not what channel {number} of a geostationary image holds; pass another channel")
    label.fields["channel"] = number
    if label.attrs["satellite"].startswith("FY4"):
        if not is_agri(data):
            raise UsageError(f"{name} is no channel of AGRI, so it cannot be FY-4's; pass kind='polar' or 'grid'")
        label.fields["satellite"] = f"FY4-{int(round(100 * wavelength) / 10):03}"


def _label_polar(label: FileLabel, data: xr.DataArray, level: str | None, channel: int | None) -> None:
    name, sensor = str(data.attrs.get("name")), sensor_of(data)
    digits = re.search(r"\d+", name)
    number, theme = int(digits[0]) if digits else 0, _THEMES.get(name)
    if re.fullmatch(r"(product|tovs)_\d+", name):
        number, theme = 0, number
    elif sensor.startswith("hirs") and 100 + number in channels.HIRS_CHANNELS:
        number += 100
    elif sensor == "msu":
        number += 200
    elif level is None or not 0 < number <= 100:
        number, theme = 0, theme or (None if channel else channels.OTHER_THEME)
    if theme:
        label.product, label.channel = name_field(name), "MLT"
    label.sat96_kind = "V" if level == "reflectance" or 0 < (_wavelength(data) or 0) < 3 else ""
    label.fields |= {"channel": channel or number, "product_type": theme or 0}


def _palette(palette: Any) -> np.ndarray | None:
    """Take 256 colours of bytes, or spread a trollimage colormap over them."""
    if palette is None or palette is False:
        return None
    if hasattr(palette, "colorize"):
        colours = np.asarray(palette.colorize(np.linspace(palette.values[0], palette.values[-1], 256)))
        return np.rint(255 * np.clip(colours[:3].T, 0, 1))
    colours = np.asarray(palette)
    if colours.shape != (256, 3) or colours.min() < 0 or colours.max() > 255:
        raise UsageError("palette should be 256 rows of red, green and blue from 0 to 255, or a trollimage Colormap")
    # Matplotlib and trollimage give colours as fractions.
    return np.rint(255 * colours if colours.dtype.kind == "f" and colours.max() <= 1 else colours)


def _picture(data: xr.DataArray) -> Any:
    """Enhance a composite as Satpy's image writers do, into three planes of bytes."""
    from satpy.enhancements.enhancer import get_enhanced_image

    if data.attrs.get("standard_name") == "awx_rgb":
        return np.nan_to_num(with_nan(data.transpose("bands", "y", "x"))).astype(np.uint8)
    planes, mode = get_enhanced_image(data).finalize(fill_value=0)
    return planes.transpose("bands", "y", "x").data[[0, 1, 2] if mode.startswith("RGB") else [0, 0, 0]]


def image_output(
    data: xr.DataArray,
    label: FileLabel,
    origin: ImageProduct | None,
    *,
    palette: Any = None,
    channel: int | None = None,
    value_range: tuple[float, float] | None = None,
    orbit_direction: str | None = None,
    **_: Any,
) -> Output:
    """Prepare the file of one image, whose geometry is in *label*."""
    name, level = str(data.attrs.get("name")), level_of(data)
    whole_numbers(channel=channel)
    if value_range is not None and not (
        np.shape(value_range) == (2,) and all(isinstance(end, Real) for end in value_range) and np.diff(value_range) > 0
    ):
        raise UsageError(f"value_range is {value_range!r}; give the least and the greatest value, as in [180, 330]")
    label.channel = name_field(name)
    # Of an unprojected image, whatever is made of it.
    navigation = b""
    if origin and not origin.projected and label.fields["projection"] == origin.fields["projection"]:
        navigation = origin.graticule.words().astype(label.order + "i2").tobytes()
    if is_picture(data) and label.category is Category.POLAR_IMAGE:
        label.product, label.channel = name_field(name), "MLT"
        if origin is not None and origin.rgb_name != name:
            origin = None
        label.fields["product_type"] = origin.fields["product_type"] if origin else 0
        values, encoder = _picture(data), partial(_encode_picture, label, origin, navigation)
    else:
        if label.category is Category.GEOSTATIONARY_IMAGE:
            _label_geostationary(label, data, level, channel)
        else:
            _label_polar(label, data, level, channel)
        warm = _THEMES.get(name) in channels.TEMPERATURE_THEMES and data.attrs.get("units", "1") != "1"
        if level is None and (warm or (name in _THEMES and "units" in data.attrs and conversion(data, "K"))):
            level, values = "brightness_temperature", in_units(data, "K")
        elif level in (None, "counts") or data.attrs.get("standard_name") == name:
            values = with_nan(data)
        else:
            values = in_units(data, CALIBRATIONS[str(level)]["units"])
        if origin is not None and (name not in origin.bands or origin.headers.category is not label.category):
            origin = None
        # A palette belongs to the pixel values, so that of a file is kept only as long as they are.
        colours = _palette(palette) if palette is not None or origin else _palette(data.attrs.get("palette"))
        keep = palette is None
        encoder = partial(_encode_channel, label, name, level, origin, colours, keep, value_range, navigation)
    if label.category is Category.POLAR_IMAGE:
        direction = _find_direction(data, orbit_direction)
        label.fields["ascending"] = direction == "ascending"
        if direction is None and not platforms.is_geostationary(label.attrs["satellite"]):
            label.cautions.append(
                "the pass's direction is unknown, and the format cannot say so: it is written as descending; "
                "the writer's option orbit_direction settles it"
            )
        # Counters beyond the field's range are not known to it.
        orbit = str(data.attrs.get("orbit_number"))
        label.fields["orbit"] = int(orbit) if orbit.isdecimal() and int(orbit) < 2**16 else 0
    label.projection = PROJECTIONS[Projection(label.fields["projection"])]
    return label.output(data, {"values": values}, encoder)


def _encode_picture(
    label: FileLabel, origin: ImageProduct | None, navigation: bytes, _: str, arrays: dict[str, np.ndarray]
) -> list[bytes]:
    planes, fields, table = arrays["values"], {"pixel_bytes": 1}, None
    if origin and np.array_equal(planes, origin.read_rgb(0, origin.shape[0])):  # It is still three channels.
        planes = np.stack([origin.read_counts(plane, 0, origin.shape[0]) for plane in range(3)])
        fields = {
            key: origin.fields[key] for key in ("pixel_bytes", "rgb_channels", "has_grid_lines", "grid_line_value")
        }
        table = origin.table
    return label.encode(fields, planes.reshape(-1, planes.shape[-1]), table=table, navigation=navigation)


def _encode_channel(
    label: FileLabel,
    name: str,
    level: str | None,
    origin: ImageProduct | None,
    palette: np.ndarray | None,
    keep_palette: bool,
    limits: tuple[float, float] | None,
    navigation: bytes,
    filename: str,
    arrays: dict[str, np.ndarray],
) -> list[bytes]:
    values, polar = arrays["values"], label.category is Category.POLAR_IMAGE
    stored = None
    if origin and level != "counts" and (origin.options.table_stride or origin.options.table_units):
        origin = None  # Its table is not enough to read it.
    if origin and limits is None:
        stored = pixels.original_pixels(origin, origin.bands[name], values, level == "counts")
    if level == "counts":
        stored = stored or pixels.store_counts(values, origin.table if origin and origin.bands[name].level else None)
    elif origin and origin.bands[name].level and limits is None:
        stored = stored or pixels.store_with_original_table(origin, origin.bands[name], values)
    if stored and origin and keep_palette:
        palette = origin.palette
    if polar and level is None and limits is None:
        stored = stored or pixels.store_classes(values)
    if stored is None and level is None and label.fields.get("product_type") in channels.MONITORING_THEMES:
        warn(filename, f"the format has no units for {name}, so it will be read as reflectances or temperatures")
    stored = stored or pixels.quantise(filename, values, level, not polar, limits)
    fields = {"has_grid_lines": stored.missing is not None, "grid_line_value": stored.missing or 0}
    if polar:
        fields["pixel_bytes"] = stored.pixels.itemsize
    elif stored.pixels.itemsize > 1:
        warn(
            filename,
            "the counts need two bytes, but the format has one for geostationary images; others may misread it",
        )
    elif origin and origin.fill == stored.missing:  # FY-4's fill value needs no mention.
        fields["has_grid_lines"] = False
    return label.encode(fields, stored.pixels, table=stored.table, palette=palette, navigation=navigation)


_DIRECTIONS = ("ascending", "descending")


def _find_direction(data: xr.DataArray, option: str | None) -> str | None:
    """Go by the user's *option*, the dataset's attribute, or the track of its swaths. None if they do not say."""
    if option not in (None, *_DIRECTIONS):
        raise UsageError(f"orbit_direction is {option!r}; choose from {', '.join(_DIRECTIONS)}")
    if (stated := option or data.attrs.get("orbit_direction")) in _DIRECTIONS:
        return stated
    tracks = {_direction_of_track(product) for product in products_of(data)}
    return tracks.pop() if len(tracks) == 1 else None


def _direction_of_track(product: Product) -> str | None:
    """Follow the latitude of the middle view. A swath that turns at a pole has no one direction."""
    if product.structure is not Structure.SWATH or "latitude" not in product.datasets:
        return None
    latitudes = product.describe("latitude")
    middle = latitudes.shape[1] // 2
    track = np.concatenate([block.read()[:, middle].copy() for block in latitudes.blocks()])
    steps = np.diff(track[np.isfinite(track)])
    northward, southward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return "ascending" if northward > 4 * southward else "descending" if southward > 4 * northward else None
