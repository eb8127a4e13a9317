"""Compare each channel of a Scene at a site with the ground."""

import datetime as dt
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from numbers import Integral
from typing import Any, NamedTuple

import dask
import numpy as np
import xarray as xr
from satpy import Scene

from satpy_nsmc.calsite.dataset import read_calsite
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.core.storage.source import FileLike
from satpy_nsmc.matching.ground import Ground
from satpy_nsmc.plugin.writer import sensor_of, with_nan
from satpy_nsmc.resampling.locating import Location, locate

MATCHED, MISSED, EMPTY, UNMEASURED = "matched", "site not covered", "no valid pixels", "no ground measurement"
_ANGLES = (
    *("solar_zenith_angle", "solar_azimuth_angle", "sensor_zenith_angle", "sensor_azimuth_angle"),
    *("satellite_zenith_angle", "satellite_azimuth_angle", "sun_sensor_azimuth_difference_angle"),
)
_COLUMNS: dict[str, dict[str, str]] = {
    "platform_name": {"long_name": "satellite"},
    "sensor": {"long_name": "instrument on the satellite"},
    "time": {"long_name": "time of the site's scan line, or else the start of the pass"},
    "channel": {"long_name": "dataset, with its modifiers"},
    "status": {"long_name": "whether the pass was matched, or why not"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "line": {"long_name": "line of the site's pixel, from 0; -1 for none"},
    "pixel": {"long_name": "column of the site's pixel, from 0; -1 for none"},
    "distance": {"long_name": "from the site to the centre of its pixel", "units": "km"},
    "units": {"long_name": "units of mean and std"},
    "mean": {"long_name": "mean of the valid pixels in the box"},
    "std": {"long_name": "their standard deviation, with n as the divisor"},
    "valid_count": {"long_name": "number of valid pixels in the box"},
    "counts_mean": {"long_name": "mean of those pixels' counts"},
    "counts_std": {"long_name": "standard deviation of their counts"},
    **{name: {"long_name": f"{name.replace('_', ' ')} at the site's pixel", "units": "degrees"} for name in _ANGLES},
    "time_difference": {"long_name": "time of the ground measurement after that of the satellite", "units": "s"},
}
#: These follow the ground's columns.
_FILE_COLUMNS = {
    "satellite_files": {"long_name": "names of the channel's files, separated by semicolons"},
    "site_file": {"long_name": "name of the J file"},
}
_TYPES = {
    **dict.fromkeys(("platform_name", "sensor", "channel", "status", "units"), "O"),
    **dict.fromkeys(("line", "pixel", "valid_count"), "i4"),
    **{"time": "M8[ns]", "longitude": "f8", "latitude": "f8"},
}

Row = dict[str, Any]
#: Finds a longitude and latitude in an image.
Finder = Callable[[xr.DataArray, tuple[float, float]], Location | None]


def matchup(
    scene: Scene,
    site: FileLike | xr.Dataset,
    datasets: Sequence[Any] | None = None,
    box: int = 3,
    window: dt.timedelta = dt.timedelta(minutes=30),
) -> xr.Dataset:
    """Match one pass or slot with the measurements at a calibration site.

    Args:
        scene: Any Scene with swaths or grids. Its reader is asked for counts and angles, and it is left as it was.
        site: A J file, or what :func:`read_calsite` gives.
        datasets: Names or queries. By default the images that are loaded or, if none is, all the channels.
        box: The side of the box round the site, in pixels.
        window: How long before or after the pass a ground measurement may be.

    Returns:
        A row along ``match`` for each dataset. Its ``status`` is ``matched``, or says why not.
    """
    ground = Ground(site if isinstance(site, xr.Dataset) else read_calsite(site))
    return as_dataset(match_rows(scene, ground, datasets, box, window), ground, box, window)


def match_rows(scene: Scene, ground: Ground, names: Sequence[str] | None, box: int, window: dt.timedelta) -> list[Row]:
    """Do the work of :func:`matchup`."""
    if not isinstance(box, Integral) or box < 1 or not isinstance(window, dt.timedelta) or window < dt.timedelta(0):
        raise UsageError(f"box is {box!r} and window {window!r}; give a number of pixels and a timedelta")
    with _restored(scene):
        images = _images(scene, [names] if isinstance(names, str) else names)
        _load_companions(scene, images)
        others = [data for data in scene if _is_image(data)]
    areas = {id(data.attrs["area"]): data.attrs["area"] for data in images + others}
    located = cache(lambda area, position: locate(areas[area], *position))

    def find(data: xr.DataArray, position: tuple[float, float]) -> Location | None:
        return located(id(data.attrs["area"]), position)

    planned = [_plan(data, others, ground, find, box, window.total_seconds()) for data in images]
    (boxes,) = dask.compute([arrays for _, arrays in planned])
    return [_finish(row, arrays) for (row, _), arrays in zip(planned, boxes, strict=True)]


def _level(key: Any) -> str | None:
    return getattr(key.get("calibration"), "name", key.get("calibration"))


def _load_companions(scene: Scene, images: list[xr.DataArray]) -> None:
    """Load the angles, and the counts at each image's own resolution."""
    own = {(data.attrs["name"], data.attrs.get("resolution")) for data in images}
    wanted = [
        key
        for key in scene.available_dataset_ids()
        if _level(key) == "counts" and {(key["name"], key.get("resolution")), (key["name"], None)} & own
    ]
    wanted += [name for name in _ANGLES if name in scene.available_dataset_names()]
    if missing := [key for key in wanted if key not in scene]:
        scene.load(missing, generate=False, unload=False)


@contextmanager
def _restored(scene: Scene) -> Iterator[None]:
    """Take out again what is loaded meanwhile, unless the caller awaits it. A copy of a Scene would have no reader."""
    before = set(scene.keys()) | scene.wishlist
    try:
        yield
    finally:
        for key in set(scene.keys()) - before:
            del scene[key]


def _is_image(data: xr.DataArray) -> bool:
    dims = {dim for dim, size in data.sizes.items() if size > 1 or dim in ("y", "x")}
    return dims == {"y", "x"} and data.attrs.get("area") is not None


def _is_measurement(attrs: Any) -> bool:
    return not str(attrs["name"]).endswith(("_angle", "_flag", "_flags", "longitude", "latitude"))


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


def _images(scene: Scene, names: Sequence[Any] | None) -> list[xr.DataArray]:
    if not names and (loaded := [data for data in scene if _is_image(data) and _is_measurement(data.attrs)]):
        calibrated = {data.attrs["name"] for data in loaded if _level(data.attrs) != "counts"}
        return [data for data in loaded if _level(data.attrs) != "counts" or data.attrs["name"] not in calibrated]
    keys = scene.available_dataset_ids()
    offered = [key for key in keys if _level(key)] or [key for key in keys if _is_measurement(key)]
    chosen = list(names or sorted({key["name"] for key in offered}, key=_natural))
    if missing := [name for name in chosen if name not in scene]:
        try:
            scene.load(missing, unload=False)
        except KeyError:
            raise UsageError(f"the Scene has not all of {', '.join(map(str, missing))}") from None
    images = [scene[name] for name in chosen if name in scene and _is_image(scene[name])]
    if not images or (names and len(images) < len(chosen)):
        unfit = [name for name in chosen if name not in scene or not _is_image(scene[name])]
        listed = ", ".join(map(str, unfit[:8] or [key["name"] for key in scene.keys()][:8])) or "an empty Scene"  # noqa: SIM118
        raise UsageError(f"only located images of one band can be matched, and {listed} cannot")
    return images


def _band(attrs: dict[str, Any]) -> Any:
    """Give a channel's wavelength, or its range, in micrometres."""
    frequency = next((band for key, band in attrs.items() if key.startswith("frequency_") and band), None)
    return 299_792.458 / frequency.central if hasattr(frequency, "central") else attrs.get("wavelength")  # type: ignore[union-attr]


def _cut(data: xr.DataArray, index: dict[str, slice]) -> Any:
    return with_nan(data.isel(index).transpose(..., "y", "x")).ravel()


class _Visit(NamedTuple):
    """An image's view of one site."""

    position: tuple[float, float]
    time: np.datetime64
    place: Location | None = None
    #: The ground's row.
    measured: int | None = None


def _start(data: xr.DataArray) -> np.datetime64:
    if (start := data.attrs.get("start_time")) is None:
        raise UsageError(f"{data.attrs['name']} has no start_time, so it cannot be matched")
    return np.datetime64(
        start.astimezone(dt.UTC).replace(tzinfo=None) if getattr(start, "tzinfo", None) else start, "ns"
    )


def _time_at(place: Location, data: xr.DataArray, others: list[xr.DataArray]) -> np.datetime64:
    """Give the time of the site's scan line. Satpy's modifiers drop it, but the counts on the same pixels keep it."""
    for each in (data, *others):
        timed = "acq_time" in each.coords and each["acq_time"].dtype.kind == "M"
        if timed and (each is data or (each.shape == data.shape and each.attrs["area"] == data.attrs["area"])):
            times = each["acq_time"].isel(dict(zip("yx", place.pixel, strict=True)), missing_dims="ignore")
            if not np.isnat(time := times.values.flat[0]):
                return time
    return _start(data)


def _visit(data: xr.DataArray, others: list[xr.DataArray], ground: Ground, find: Finder, seconds: float) -> _Visit:
    """Take the first of the ground's sites that can be matched, or else one that is covered."""
    start, unmatched = _start(data), []
    for rows in ground.sites(start):
        # The place gives the time, the time gives the measurement, and that may have been made at another spot.
        position, measured, time = ground.position(rows[0]), None, start
        if place := find(data, position):
            time = _time_at(place, data, others)
            measured = ground.nearest(rows, time, seconds, _band(data.attrs))
        if measured is not None and (place := find(data, position := ground.position(measured))):
            return _Visit(position, _time_at(place, data, others), place, measured)
        unmatched.append(_Visit(position, time, place))
    return min(unmatched, key=lambda visit: visit.place is None)


def _plan(
    data: xr.DataArray, others: list[xr.DataArray], ground: Ground, find: Finder, box: int, seconds: float
) -> tuple[Row, dict[str, Any]]:
    """Place one channel; give what is known so far, and the pixels that are still to be read."""
    attrs, (position, time, place, measured) = data.attrs, _visit(data, others, ground, find, seconds)
    row = {
        "platform_name": attrs.get("platform_name") or "",
        "sensor": sensor_of(data),
        "time": time,
        "channel": " ".join([attrs["name"], *(attrs.get("modifiers") or ())]),
        "longitude": position[0],
        "latitude": position[1],
        "units": str(attrs.get("units") or ""),
        "satellite_files": "; ".join(product.source.basename for product in products_of(data)),
        "site_file": os.path.basename(ground.source),
    }
    if place is None:
        return row | {"status": MISSED, "valid_count": 0}, {}
    row |= {"line": place.pixel[0], "pixel": place.pixel[1], "distance": place.distance, "status": UNMEASURED}
    if measured is not None:
        row |= {f"ground_{key}": ground.rows[key][measured] for key in ground.columns}
        row |= {"status": MATCHED, "time_difference": ground.seconds_after(time)[measured]}
    arrays = {"values": _cut(data, place.box(box))}
    for other in (other for other in others if sensor_of(other) in ("", sensor_of(data))):
        name = other.attrs["name"]
        if name == attrs["name"] and _level(other.attrs) == "counts" and other.shape == data.shape:
            arrays["counts"] = _cut(other, place.box(box))
        elif name in _ANGLES and (own := find(other, position)):
            arrays[name] = _cut(other, own.box(1))
    return row, arrays


def _finish(row: Row, arrays: dict[str, np.ndarray]) -> Row:
    if not arrays:
        return row
    valid = np.isfinite(arrays["values"])
    row |= {name: arrays[name][0] for name in _ANGLES if name in arrays} | {"valid_count": int(valid.sum())}
    for name, prefix in (("values", ""), ("counts", "counts_")):
        if name in arrays and (values := arrays[name][valid & np.isfinite(arrays[name])].astype(float)).size:
            row |= {f"{prefix}mean": values.mean(), f"{prefix}std": values.std()}
    return row if valid.any() else row | {"status": EMPTY}


def as_dataset(rows: list[Row], ground: Ground, box: int, window: dt.timedelta) -> xr.Dataset:
    """Put rows together. An angle that no pass has gets no column."""
    columns = {
        name: attrs for name, attrs in _COLUMNS.items() if name not in _ANGLES or any(name in row for row in rows)
    }
    kinds = {name: _TYPES.get(name, "f4") for name in columns}
    for key in ground.columns:
        own = ground.rows[key].dtype
        columns[f"ground_{key}"] = {
            name: text for name, text in ground.described[key].items() if name != "standard_name"
        }
        kinds[f"ground_{key}"] = own.str if own.kind in "fM" else "O" if own.kind in "UO" else "f8"
    columns |= _FILE_COLUMNS
    kinds |= dict.fromkeys(_FILE_COLUMNS, "O")

    def column(name: str) -> np.ndarray:
        blank = {"O": "", "M": "NaT", "i": -1}.get(np.dtype(kinds[name]).kind, np.nan)
        return np.array([row.get(name, blank) for row in rows], kinds[name])

    attrs = {"box": box, "window_seconds": window.total_seconds(), "ground_variables": " ".join(ground.variables)}
    attrs["ground_assumptions"] = ground.assumptions
    return xr.Dataset({name: ("match", column(name), described) for name, described in columns.items()}, attrs=attrs)
