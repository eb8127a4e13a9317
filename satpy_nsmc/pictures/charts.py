"""Charts of ground measurements, and of their matches with satellites."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from satpy_nsmc.pictures import captions
from satpy_nsmc.pictures.captions import translate
from satpy_nsmc.pictures.fonts import can_draw, drawable, drawing_style
from satpy_nsmc.pictures.style import DEFAULT_STYLE, Style

_DPI = 120
_UNRELIABLE = {"marker": "x", "color": "red", "linestyle": "none", "markersize": 8, "markeredgewidth": 1.5, "zorder": 5}
#: Beyond so many, points get no dots, and curves or channels no legend.
_MOST_DOTS, _MOST_NAMED = 2000, 10
#: Dates without the English names of months, for ticks a year, a month, a day, an hour, a minute and a second apart.
_NUMERIC_DATES: dict[str, Any] = {
    "formats": ["%Y", "%Y-%m", "%m-%d", "%H:%M", "%H:%M", "%S.%f"],
    "zero_formats": ["", "%Y-%m", "%m-%d", "%m-%d", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d %H:%M"],
}


def _label(data: xr.DataArray, style: Style = DEFAULT_STYLE) -> str:
    """Return the full name, or the abbreviation if the font lacks its characters."""
    attrs = {"name": str(data.name).removeprefix("ground_"), **data.attrs}
    if data.name == "time":
        return translate("Time ({})", style.lang).format(captions.time_zone(style))
    return captions.quantity(attrs if can_draw(attrs.get("long_name", "")) else attrs | {"long_name": ""}, style.lang)


def _date_ticks(lang: str) -> tuple[dates.DateLocator, dates.ConciseDateFormatter]:
    locator = dates.AutoDateLocator()
    return locator, dates.ConciseDateFormatter(locator, **(_NUMERIC_DATES if lang == "zh" else {}))


def _is_free_coordinate(coord: xr.DataArray) -> bool:
    """Check whether a coordinate is one of the file's own, such as a wavelength. Positions have standard names."""
    return "standard_name" not in coord.attrs and coord.name not in ("time", "instrument", "quality_flag")


def _choose_axis_and_series(data: xr.DataArray) -> tuple[str | None, list[str]]:
    """Choose what runs along the x axis, and the coordinates that tell the curves apart."""
    varying = [str(name) for name, coord in data.coords.items() if (coord.values != coord.values[0]).any()]
    free = [name for name in varying if _is_free_coordinate(data[name])]
    numeric = [name for name in free if data[name].dtype.kind == "f"]
    if not numeric and "altitude" in varying and len(np.unique(data["time"])) < data.size:
        numeric = ["altitude"]
    distinct = {name: len(np.unique(data[name])) for name in [*numeric, "time"]}
    # A spectrum or profile repeats its time. A reading that goes with each time, such as a temperature, is no axis.
    if numeric and distinct["time"] < data.size:
        axis = max(numeric, key=distinct.__getitem__)
        if distinct[axis] > _MOST_NAMED or distinct[axis] >= distinct["time"]:
            return axis, [name for name in varying if name != axis and name in (*free, "time", "instrument")]
    series = [
        name for name in varying if name in (*free, *numeric, "instrument") and distinct.get(name, 0) <= data.size / 2
    ]
    return next((name for name in ("time", "altitude") if name in varying), None), series


def _as_numbers(values: np.ndarray) -> np.ndarray:
    return dates.date2num(values) if values.dtype.kind == "M" else values


def _curve_name(data: xr.DataArray, series: list[str], row: int) -> str:
    def part(name: str) -> str:
        value = data[name].values[row]
        if name == "time":
            return str(value.astype("datetime64[s]")).replace("T", " ")
        return value if isinstance(value, str) else f"{value:g} {data[name].attrs.get('units', '')}".removesuffix(" 1")

    return drawable(", ".join(map(part, series)))


def _draw_curves(axes: Axes, data: xr.DataArray, x: np.ndarray, series: list[str], style: Style) -> None:
    y, rows = data.values, np.flatnonzero(data["quality_flag"].values == 1)
    keys = [np.unique(data[name].values, return_inverse=True)[1][rows] for name in series]
    order = np.lexsort([x[rows], *keys[::-1]])
    breaks = np.flatnonzero(np.any([np.diff(key[order]) != 0 for key in keys], axis=0)) + 1
    curves = [curve for curve in np.split(rows[order], breaks) if curve.size]
    if len(curves) <= _MOST_NAMED:
        for curve in curves:
            name = _curve_name(data, series, curve[0]) or translate("reliable (Y)", style.lang)
            axes.plot(
                x[curve], y[curve], marker="o" if rows.size <= _MOST_DOTS else "", markersize=4, linewidth=1, label=name
            )
        return
    key = data[series[0]].values
    shades = np.unique(key, return_inverse=True)[1] if key.dtype.kind == "O" else _as_numbers(key)
    lines = LineCollection([np.column_stack([x[curve], y[curve]]) for curve in curves], linewidths=0.8)
    lines.set_array(shades[[curve[0] for curve in curves]])
    axes.add_collection(lines)
    axes.plot(x[rows], y[rows], ",", color="grey", zorder=1)
    bar = axes.figure.colorbar(lines, label=_label(data[series[0]], style))
    if series[0] == "time":
        bar.locator, bar.formatter = _date_ticks(style.lang)


def _title(attrs: dict[str, Any], style: Style) -> str:
    full_name = translate(attrs.get("long_name", ""), style.lang)
    name = full_name if style.lang == "zh" and not full_name.isascii() else attrs["name"]
    return drawable(f"{attrs['platform_name']}  {name}" if style.title is None else style.title)


def save_measurements(path: Path, data: xr.DataArray, plain: bool = False, style: Style = DEFAULT_STYLE) -> None:
    """Plot a variable of a J file as spectra or a time series. Unreliable points are crosses, off the curves."""
    data = data.compute()
    data = data.assign_coords(time=data["time"] + np.timedelta64(round(style.utc_offset * 60), "m"))
    axis, series = _choose_axis_and_series(data)
    x = np.arange(1, data.size + 1) if axis is None else _as_numbers(data[axis].values)
    with drawing_style():
        figure = Figure((10, 6), _DPI, layout="constrained")
        axes = figure.subplots()
        _draw_curves(axes, data, x, series, style)
        is_unreliable = data["quality_flag"].values == 0
        if is_unreliable.any():
            label = translate("unreliable (N)", style.lang)
            axes.plot(x[is_unreliable], data.values[is_unreliable], label=label, **_UNRELIABLE)
        if axis == "time":
            locator, formatter = _date_ticks(style.lang)
            axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        axes.set(
            xlabel=translate("Row", style.lang) if axis is None else _label(data[axis], style),
            ylabel=_label(data, style),
            ylim=style.value_range or axes.get_ylim(),
        )
        axes.grid(alpha=0.3)
        if not plain:
            axes.set_title(_title(data.attrs, style), loc="left", weight="bold")
            axes.set_title(captions.period(data.attrs, style), loc="right", fontsize=10)
            if axes.get_legend_handles_labels()[0]:
                axes.legend(fontsize=9, loc="best" if data.size <= _MOST_DOTS else "upper right")
        figure.savefig(path, format="png")


def save_matches(path: Path, matches: xr.Dataset, variables: Sequence[str], title: str) -> None:
    """Plot the boxes' means against the ground: a row for each variable, and a column for each unit of the channels."""
    matches = matches.isel(match=np.isfinite(matches["mean"].values) & ~np.isnat(matches["ground_time"].values))
    kinds = list(dict.fromkeys(matches["units"].values.tolist())) or [""]
    with drawing_style():
        figure = Figure((1 + 5.5 * len(kinds), 0.5 + 4.5 * len(variables)), _DPI, layout="constrained")
        figure.suptitle(drawable(title), weight="bold")
        for variable, row in zip(variables, figure.subplots(len(variables), len(kinds), squeeze=False), strict=True):
            ground = f"ground_{variable}"
            for units, axes in zip(kinds, row, strict=True):
                _draw_matches(axes, matches.isel(match=matches["units"].values == units), ground)
                box = f"Satellite: mean ± s.d. of {matches.attrs['box']} × {matches.attrs['box']} pixels"
                axes.set(xlabel=_label(matches[ground]), ylabel=captions.quantity({"name": box, "units": units}))
                axes.grid(alpha=0.3)
        figure.savefig(path, format="png")


def _draw_matches(axes: Axes, matches: xr.Dataset, ground: str) -> None:
    """Plot each channel against the variable *ground*. Of too many channels, all look alike."""
    pairs = zip(matches["platform_name"].values, matches["channel"].values, strict=True)
    names = [f"{platform} {channel}" for platform, channel in pairs]
    channels = list(dict.fromkeys(names))
    if not channels:
        axes.text(0.5, 0.5, "No pass was matched", ha="center", transform=axes.transAxes)
    elif len(channels) > 2 * _MOST_NAMED:
        axes.errorbar(matches[ground], matches["mean"], matches["std"], fmt=".", capsize=3)
    else:
        for number, name in enumerate(channels):
            own = matches.isel(match=np.array(names) == name)
            marker = "o" if number < _MOST_NAMED else "s"  # The colours repeat after ten.
            axes.errorbar(own[ground], own["mean"], own["std"], fmt=marker, capsize=3, label=drawable(name))
        axes.legend(fontsize=8)
