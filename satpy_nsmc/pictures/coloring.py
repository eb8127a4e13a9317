"""Colour a dataset, and make the key to its colours: a colour bar or a legend.

Satpy's enhancement does the colouring and the key is read back from its result, so a quicklook agrees
with ``Scene.save_datasets`` under any configuration, a user's own included.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import trollimage.colormap
import xarray as xr
from trollimage.colormap import Colormap

from satpy_nsmc.core.errors import FormatWarning
from satpy_nsmc.pictures.enhancements import category_names
from satpy_nsmc.pictures.enhancer import Enhancement, Limits, find_enhancement, merge_limits
from satpy_nsmc.pictures.style import DEFAULT_STYLE, DVORAK, Style

BAR_STEPS = 512
#: A dataset with more categories than this gets a colour bar in place of a legend.
MOST_CATEGORIES = 24
ZERO_CELSIUS = 273.15
#: No scene is colder than this many kelvins, so a range of temperatures that ends below it is in degrees Celsius.
HIGHEST_CELSIUS = 70
#: The composites that are one channel's temperatures, by their standard names.
_TEMPERATURE_COMPOSITES = ("colorized_ir_clouds", "vissr_water_vapor", "nsmc_mw89_pct")
_GREYS = np.repeat(np.linspace(0, 1, 256)[:, None], 3, axis=1)
#: Dvorak's classes of cloud top: the name, the coldest and the warmest temperature in degrees Celsius, and the grey at
#: each. His table is in whole degrees, such as -31 to -41 for dark grey, so classes meet at half degrees.
BD_CLASSES = (
    ("CDG", -90.0, -80.5, 85, 85),
    ("CMG", -80.5, -75.5, 135, 135),
    ("W", -75.5, -69.5, 255, 255),
    ("B", -69.5, -63.5, 0, 0),
    ("LG", -63.5, -53.5, 160, 160),
    ("MG", -53.5, -41.5, 110, 110),
    ("DG", -41.5, -30.5, 60, 60),
    ("OW", -30.5, 9.5, 202, 109),
    ("WMG", 9.5, 28.0, 255, 0),
)
_BD_STEPS_PER_DEGREE = 10


@dataclass(frozen=True)
class ColorBar:
    """RGB colours (0 to 1) for equal steps from ``low`` to ``high``."""

    low: float
    high: float
    colors: np.ndarray
    #: Whether there are values below and above the range.
    beyond: tuple[bool, bool] = (False, False)
    #: The ends are in degrees Celsius, though the data are in kelvins.
    celsius: bool = False
    #: The lower end, the upper end and the name of each class, if the scale has classes.
    classes: tuple[tuple[float, float, str], ...] = ()

    def colors_of(self, values: np.ndarray) -> np.ndarray:
        """Return the colour of the step that each value lies in."""
        steps = np.floor((values - self.low) / (self.high - self.low) * len(self.colors))
        return self.colors[np.nan_to_num(steps).clip(0, len(self.colors) - 1).astype(int)]


#: The colour (0 to 1) of each category, by label.
Legend = dict[str, np.ndarray]
Key = ColorBar | Legend | None


class ColorScale(NamedTuple):
    """What the colouring takes from the data. The pictures of a loop share one."""

    limits: Limits = ()
    key: Key = None

    def merge(self, other: ColorScale) -> ColorScale:
        """Make the scale that serves the pictures of both."""
        return ColorScale(merge_limits(self.limits, other.limits), _merge_keys(self.key, other.key))


@dataclass(frozen=True)
class ColoredImage:
    """RGBA bytes in the shape of the data, transparent where they are missing, and the key if there is one."""

    rgba: np.ndarray
    key: Key
    limits: Limits = ()


def color_dataset(
    data: xr.DataArray,
    measured: xr.DataArray | None = None,
    style: Style = DEFAULT_STYLE,
    scale: ColorScale | None = None,
) -> ColoredImage:
    """Enhance an image, or a row of points.

    Args:
        data: What to colour.
        measured: If ``data`` already holds a palette's colours, the values that they stand for.
        style: May choose other colours, or another range for them.
        scale: That of a whole loop, in place of the picture's own.
    """
    if data.ndim == 1:
        column = color_dataset(data.expand_dims("x", axis=1), None, style, scale)
        return replace(column, rgba=column.rgba[:, 0])
    source = data if measured is None else measured
    if style.recolors:
        obstacle = _why_not_recolored(source, style)
        if obstacle is None:
            return _color_by_style(_load_masked(source), style, scale)
        warnings.warn(f"{source.attrs.get('name')} keeps its usual colours: {obstacle}", FormatWarning, stacklevel=2)
    return _color_by_enhancement(_load_masked(data), measured, scale)


def measure_scale(
    data: xr.DataArray, measured: xr.DataArray | None = None, style: Style = DEFAULT_STYLE
) -> ColorScale | None:
    """Find what a picture's colours and key take from its values. Return ``None`` if they take nothing."""
    source = data if measured is None else measured
    if style.recolors and not _why_not_recolored(source, style):
        if style.value_range or style.colormap == DVORAK:
            return None
        data, measured = source, None
    enhancement = find_enhancement(data.attrs)
    if enhancement.fixed_colormap is not None or not (enhancement.depends_on_data or _is_one_band(source)):
        return None
    picture = color_dataset(data, measured)
    key = picture.key
    if isinstance(key, dict) and not _is_categorical(source.attrs):  # One value, which other pictures' may join.
        ((label, color),) = key.items()
        key = ColorBar(float(label) - 1e-3, float(label) + 1e-3, color[None])
    return ColorScale(picture.limits, key) if picture.rgba[..., 3].any() else None


def describe_key(key: Key) -> tuple[object, ...]:
    """Return a value that is equal for keys that look the same. A loop's pictures record a hash of it."""
    if isinstance(key, ColorBar):
        return key.low, key.high, key.colors.tobytes(), key.beyond, key.celsius
    return tuple((label, color.tobytes()) for label, color in (key or {}).items())


def _merge_keys(first: Key, second: Key) -> Key:
    """Make a key that explains the colours of two pictures."""
    if isinstance(first, ColorBar) and isinstance(second, ColorBar):
        low, high = min(first.low, second.low), max(first.high, second.high)
        values = np.linspace(low, high, BAR_STEPS)
        in_first = (first.low <= values) & (values <= first.high)
        colors = np.where(in_first[:, None], first.colors_of(values), second.colors_of(values))
        return ColorBar(low, high, colors, (first.beyond[0] or second.beyond[0], first.beyond[1] or second.beyond[1]))
    if isinstance(first, dict) and isinstance(second, dict):
        return first | second
    return first if isinstance(first, ColorBar) else second or first


def _is_one_band(data: xr.DataArray) -> bool:
    return data.sizes.get("bands", 1) == 1


def _is_categorical(attrs: Mapping[str, Any]) -> bool:
    return "flag_values" in attrs or find_enhancement(attrs).is_categorical


def _is_temperature(attrs: Mapping[str, Any]) -> bool:
    """Check whether the values are temperatures in kelvins, and not differences between them."""
    name = str(attrs.get("standard_name"))
    is_named = "temperature" in name and "difference" not in name
    return name in _TEMPERATURE_COMPOSITES or (is_named and attrs.get("units") == "K")


def _why_not_recolored(data: xr.DataArray, style: Style) -> str | None:
    if not _is_one_band(data):
        return "an RGB picture has no colormap or range"
    if _is_categorical(data.attrs):
        return "its values are categories"
    if style.colormap == DVORAK and not _is_temperature(data.attrs):
        return "the Dvorak BD scale is for temperatures"
    return None


def _load_masked(data: xr.DataArray) -> xr.DataArray:
    """Read the values, with NaN for the fill value, which a stretch would take for the brightest count."""
    data = data.compute() if data.chunks else data
    if data.dtype.kind in "iu" and "_FillValue" in data.attrs and "bands" not in data.dims:
        data = data.astype(np.float32).where(data != data.attrs["_FillValue"])
        del data.attrs["_FillValue"]
    return data


def _color_distinct_values(
    data: xr.DataArray, colors_of: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Colour each distinct value once. Return the picture, and those values less the missing ones."""
    values = np.ascontiguousarray(data.values, np.float32)
    places, bits = pd.factorize(values.ravel().view(np.int32), size_hint=2**14)
    levels = bits.view(np.float32)
    colors = np.ascontiguousarray(colors_of(levels)).view(np.uint32).ravel()
    rgba = colors.take(places).view(np.uint8).reshape(data.sizes["y"], data.sizes["x"], 4)
    return rgba, levels[np.isfinite(levels)]


def _with_arrows(bar: ColorBar, levels: np.ndarray) -> ColorBar:
    """Mark the ends that some values pass by more than rounding."""
    margin = 1e-4 * (bar.high - bar.low)
    return replace(bar, beyond=(bool(levels.min() < bar.low - margin), bool(levels.max() > bar.high + margin)))


def _color_by_style(data: xr.DataArray, style: Style, scale: ColorScale | None) -> ColoredImage:
    """Use the colormap or the range that the user has chosen."""
    bar = _bar_for_style(data, style, scale)
    zero = ZERO_CELSIUS if bar.celsius else 0

    def colors_of(levels: np.ndarray) -> np.ndarray:
        # A float32 of 242.65 K must count as -30.5 degrees exactly.
        values = (levels.astype(float) - zero).round(4) if zero else levels.astype(float)
        return (255 * np.column_stack([bar.colors_of(values), np.isfinite(levels)])).round().astype(np.uint8)

    rgba, levels = _color_distinct_values(data, colors_of)
    if scale or any(bar.beyond):
        return ColoredImage(rgba, bar)
    return ColoredImage(rgba, _with_arrows(bar, levels - zero) if levels.size else None)


def _bar_for_style(data: xr.DataArray, style: Style, scale: ColorScale | None) -> ColorBar:
    """Take from the usual scale what the user has not chosen: its range, or its colours."""
    if style.colormap == DVORAK:
        return _dvorak_bar()
    if style.colormap:
        colors = _named_colors(style.colormap)
    else:
        colormap = find_enhancement(data.attrs).last_colormap
        colors = _GREYS if colormap is None else _colormap_bar(colormap).colors
    if style.value_range:
        low, high = style.value_range
        return ColorBar(
            low, high, colors, (True, True), celsius=_is_temperature(data.attrs) and high <= HIGHEST_CELSIUS
        )
    usual = _color_by_enhancement(data, None, scale).key
    if isinstance(usual, ColorBar):
        return replace(usual, colors=colors)
    constant = float(data.max().fillna(0))
    return ColorBar(constant - 1, constant + 1, colors)


@cache
def _named_colors(name: str) -> np.ndarray:
    """Return the RGB colours (0 to 1) of matplotlib's or trollimage's colormap, from the low end to the high."""
    from matplotlib import colormaps

    if name in colormaps:
        return colormaps[name](np.arange(colormaps[name].N))[:, :3]
    colors = _colormap_bar(getattr(trollimage.colormap, name.removesuffix("_r"))).colors
    return colors[::-1] if name.endswith("_r") else colors


@cache
def _dvorak_bar() -> ColorBar:
    """Make the BD scale."""
    ramps = [
        np.linspace(cold, warm, round((high - low) * _BD_STEPS_PER_DEGREE)) for _, low, high, cold, warm in BD_CLASSES
    ]
    colors = np.repeat(np.concatenate(ramps)[:, None] / 255, 3, axis=1)
    classes = tuple((low, high, name) for name, low, high, _, _ in BD_CLASSES)
    return ColorBar(classes[0][0], classes[-1][1], colors, (True, True), celsius=True, classes=classes)


@lru_cache(maxsize=128)
def _colormap_bar(colormap: Colormap) -> ColorBar:
    """Sample a trollimage colormap in equal steps over its range."""
    low, high = colormap.values.min(), colormap.values.max()
    colors = colormap.colorize(np.linspace(low, high, BAR_STEPS))[:3].T.clip(0, 1)
    return ColorBar(float(low), float(high), colors)


def _color_by_enhancement(data: xr.DataArray, measured: xr.DataArray | None, scale: ColorScale | None) -> ColoredImage:
    """Use Satpy's enhancement."""
    enhancement = find_enhancement(data.attrs)
    source = data if measured is None else measured
    is_categorical = _is_categorical(source.attrs)
    fixed_bar = None
    if enhancement.fixed_colormap is not None and _is_one_band(data) and not is_categorical:
        fixed_bar = _colormap_bar(enhancement.fixed_colormap)
    if fixed_bar and data.dtype == np.float32:
        rgba, levels = _color_distinct_values(data, enhancement.look_up_colors)
        return ColoredImage(rgba, _with_arrows(fixed_bar, levels) if levels.size else None)

    rgba, limits = enhancement.apply(data, scale.limits if scale else ())
    if not _is_one_band(source):
        return ColoredImage(rgba, None, limits)
    if scale and isinstance(scale.key, ColorBar) and measured is None:
        return ColoredImage(rgba, _fill_bar(scale.key, enhancement, limits), limits)
    if scale:
        return ColoredImage(rgba, scale.key, limits)

    levels, colors = _shown_colors(source, rgba)
    if not levels.size:
        return ColoredImage(rgba, None)
    key: Key
    if is_categorical and levels.size <= MOST_CATEGORIES:
        names = category_names(source.attrs)
        labels = [names.get(level, f"{level:g}").replace("_", " ") for level in levels.tolist()]
        key = dict(zip(labels, colors, strict=True))
    elif fixed_bar:
        key = _with_arrows(fixed_bar, levels)
    elif levels.size == 1:
        key = {f"{levels[0]:g}": colors[0]}
    elif enhancement.excludes_outliers:
        (low,), (high,) = limits[0]
        key = _fill_bar(_with_arrows(ColorBar(low, high, colors), levels), enhancement, limits)
    else:
        levels = levels.astype(float)
        nearest = np.searchsorted((levels[:-1] + levels[1:]) / 2, np.linspace(levels[0], levels[-1], BAR_STEPS))
        key = ColorBar(levels[0], levels[-1], colors[nearest])
    return ColoredImage(rgba, key, limits)


def _shown_colors(data: xr.DataArray, rgba: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct values that a picture shows, in order, and the RGB colour (0 to 1) of each."""
    values = np.asarray(data).reshape(rgba.shape[:2])
    is_shown = np.isfinite(values) & (rgba[..., 3] > 0) & (values != data.attrs.get("_FillValue", np.nan))
    levels, first = np.unique(values[is_shown], return_index=True)
    return levels, rgba[is_shown][first, :3] / 255


def _fill_bar(bar: ColorBar, enhancement: Enhancement, limits: Limits) -> ColorBar:
    """Fill a bar with the colours that an enhancement gives to its values."""
    values = np.linspace(bar.low, bar.high, BAR_STEPS, dtype=np.float32)
    return replace(bar, colors=enhancement.color_values(values, limits)[:, :3] / 255)
