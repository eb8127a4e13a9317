"""Match a satellite's pass with the ground measurements of a calibration site.

table = satpy_nsmc.matchup(scene, "20080820_DRC_GR_L1.TXT", box=5)
"""

from __future__ import annotations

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

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import LIGHT_SPEED
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.core.storage.source import FileLike
from satpy_nsmc.formats.calsite.dataset import read_calsite
from satpy_nsmc.formats.calsite.product import DATE_ONLY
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
_MICROMETRES = {
    **dict.fromkeys(("nm", "nanometer", "nanometre", "纳米"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "micron", "micrometer", "micrometre", "微米"), 1.0),
}
#: Rows within so many degrees of each other are of one site.
_SITE_SIZE = 0.5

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
        site: A J file, or what :func:`read_calsite` returns.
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
        images = _choose_images(scene, [names] if isinstance(names, str) else names)
        _load_companions(scene, images)
        others = [data for data in scene if _is_image(data)]
    areas = {id(data.attrs["area"]): data.attrs["area"] for data in images + others}
    located = cache(lambda area, position: locate(areas[area], *position))

    def find(data: xr.DataArray, position: tuple[float, float]) -> Location | None:
        return located(id(data.attrs["area"]), position)

    planned = [_start_row(data, others, ground, find, box, window.total_seconds()) for data in images]
    (boxes,) = dask.compute([arrays for _, arrays in planned])
    return [_finish_row(row, arrays) for (row, _), arrays in zip(planned, boxes, strict=True)]


class Ground:
    """The rows of a J file."""

    def __init__(self, site: xr.Dataset) -> None:
        #: The J file's path, if the rows came from one.
        self.source = str(site.encoding.get("source", ""))
        self.assumptions = str(site.attrs.get("assumptions", ""))
        name = self.source or "the site"
        if missing := [key for key in ("time", "longitude", "latitude") if key not in site.variables]:
            raise UsageError(f"{name} gives no {missing[0]}, so no pass can be matched with it")
        self.described = {str(key): each.attrs for key, each in site.variables.items()}
        self.rows = {str(key): each.set_dims(site.sizes).values.ravel() for key, each in site.variables.items()}
        #: What a match gives of a row.
        self.columns = [key for key in self.rows if key not in ("longitude", "latitude", "quality_flag")]
        self.variables = [str(key) for key in site.data_vars if key in self.columns]
        measured = np.any(
            [site[key].notnull().variable.set_dims(site.sizes).values.ravel() for key in self.variables], axis=0
        )
        quality = self.rows.get("quality_flag", np.ones(len(measured)))
        self._usable = measured & (quality == ("Y" if quality.dtype.kind in "UO" else 1))
        self._span = np.timedelta64(int(site["time"].attrs.get("comment") == DATE_ONLY), "D")
        in_micrometres = (self._in_micrometres(str(key)) for key in site.coords)
        self._wavelengths = next((each for each in in_micrometres if each is not None), None)

    def _in_micrometres(self, key: str) -> np.ndarray | None:
        units = str(self.described[key].get("units")).lower().removesuffix("s")
        if self.rows[key].dtype.kind not in "iuf" or re.search("radius|size|diameter", str(self.described[key])):
            return None
        if re.fullmatch(r"cm\^?(-1|⁻¹)|1/cm", units):
            return 1e4 / np.where(self.rows[key] > 0, self.rows[key], np.nan)
        return self.rows[key] * _MICROMETRES[units] if units in _MICROMETRES else None

    def seconds_after(self, time: np.datetime64) -> Any:
        """Return how long after *time* each row was measured. One with only a date stands for its whole day."""
        return (np.clip(time, self.rows["time"], self.rows["time"] + self._span) - time) / np.timedelta64(1, "s")

    def position(self, row: int) -> tuple[float, float]:
        """Return a row's longitude and latitude."""
        return float(self.rows["longitude"][row]), float(self.rows["latitude"][row])

    def sites(self, time: np.datetime64) -> Iterator[np.ndarray]:
        """Yield the rows of each site. Sites and rows are in order: the reliable first, then the nearest to *time*."""
        rows = np.lexsort([np.abs(self.seconds_after(time)), ~self._usable])
        while rows.size:
            lons, lats = self.rows["longitude"][rows], self.rows["latitude"][rows]
            far = np.hypot((lons - lons[0] + 180) % 360 - 180, lats - lats[0]) > _SITE_SIZE
            yield rows[~far]
            rows = rows[far]

    def nearest(self, rows: np.ndarray, time: np.datetime64, seconds: float, band: Any) -> int | None:
        """Find the reliable one of the *rows* that is nearest in time, within so many *seconds*.

        Of spectra it takes a row within the channel's *band* if there is one, and else the nearest wavelength.
        One beyond half or twice the centre says nothing of the channel.
        """
        apart = np.abs(self.seconds_after(time))
        rows = np.sort(rows[self._usable[rows] & (apart[rows] <= seconds)])
        keys = [apart[rows]]
        if self._wavelengths is not None and band is not None:
            low, centre, high = band[:3] if np.ndim(band) else (band,) * 3
            rows = rows[(self._wavelengths[rows] >= centre / 2) & (self._wavelengths[rows] <= 2 * centre)]
            own = self._wavelengths[rows]
            keys = [np.abs(own - centre), apart[rows], np.abs(own - own.clip(low, high))]
        return int(rows[np.lexsort(keys)[0]]) if rows.size else None


def _find_level(key: Any) -> str | None:
    return getattr(key.get("calibration"), "name", key.get("calibration"))


def _load_companions(scene: Scene, images: list[xr.DataArray]) -> None:
    """Load the angles, and the counts at each image's own resolution."""
    own = {(data.attrs["name"], data.attrs.get("resolution")) for data in images}
    wanted = [
        key
        for key in scene.available_dataset_ids()
        if _find_level(key) == "counts" and {(key["name"], key.get("resolution")), (key["name"], None)} & own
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


def _natural_order(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)


def _choose_images(scene: Scene, names: Sequence[Any] | None) -> list[xr.DataArray]:
    if not names and (loaded := [data for data in scene if _is_image(data) and _is_measurement(data.attrs)]):
        calibrated = {data.attrs["name"] for data in loaded if _find_level(data.attrs) != "counts"}
        return [data for data in loaded if _find_level(data.attrs) != "counts" or data.attrs["name"] not in calibrated]
    keys = scene.available_dataset_ids()
    offered = [key for key in keys if _find_level(key)] or [key for key in keys if _is_measurement(key)]
    chosen = list(names or sorted({key["name"] for key in offered}, key=_natural_order))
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


def _find_band(attrs: dict[str, Any]) -> Any:
    """Return a channel's wavelength, or its range, in micrometres."""
    frequency = next((band for key, band in attrs.items() if key.startswith("frequency_") and band), None)
    return LIGHT_SPEED / frequency.central if hasattr(frequency, "central") else attrs.get("wavelength")  # type: ignore[union-attr]


def _select_pixels(data: xr.DataArray, index: dict[str, slice]) -> Any:
    return with_nan(data.isel(index).transpose(..., "y", "x")).ravel()


class _Visit(NamedTuple):
    """An image's view of one site."""

    position: tuple[float, float]
    time: np.datetime64
    location: Location | None = None
    #: The ground's row.
    measured: int | None = None


def _find_start(data: xr.DataArray) -> np.datetime64:
    if (start := data.attrs.get("start_time")) is None:
        raise UsageError(f"{data.attrs['name']} has no start_time, so it cannot be matched")
    if getattr(start, "tzinfo", None):
        start = start.astimezone(dt.UTC).replace(tzinfo=None)
    return np.datetime64(start, "ns")


def _time_at(location: Location, data: xr.DataArray, others: list[xr.DataArray]) -> np.datetime64:
    """Return the time of the site's scan line. Satpy's modifiers drop it, but the counts on the same pixels keep it."""
    for each in (data, *others):
        timed = "acq_time" in each.coords and each["acq_time"].dtype.kind == "M"
        if timed and (each is data or (each.shape == data.shape and each.attrs["area"] == data.attrs["area"])):
            times = each["acq_time"].isel(dict(zip("yx", location.pixel, strict=True)), missing_dims="ignore")
            if not np.isnat(time := times.values.flat[0]):
                return time
    return _find_start(data)


def _choose_visit(
    data: xr.DataArray, others: list[xr.DataArray], ground: Ground, find: Finder, seconds: float
) -> _Visit:
    """Take the first of the ground's sites that can be matched, or else one that is covered."""
    start, unmatched = _find_start(data), []
    for rows in ground.sites(start):
        # The place gives the time, the time gives the measurement, and that may have been made at another spot.
        position, measured, time = ground.position(rows[0]), None, start
        if location := find(data, position):
            time = _time_at(location, data, others)
            measured = ground.nearest(rows, time, seconds, _find_band(data.attrs))
        if measured is not None and (location := find(data, position := ground.position(measured))):
            return _Visit(position, _time_at(location, data, others), location, measured)
        unmatched.append(_Visit(position, time, location))
    return min(unmatched, key=lambda visit: visit.location is None)


def _start_row(
    data: xr.DataArray, others: list[xr.DataArray], ground: Ground, find: Finder, box: int, seconds: float
) -> tuple[Row, dict[str, Any]]:
    """Locate the site in one channel. Return what is known so far, and the pixels that are still to be read."""
    attrs, (position, time, location, measured) = data.attrs, _choose_visit(data, others, ground, find, seconds)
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
    if location is None:
        return row | {"status": MISSED, "valid_count": 0}, {}
    row |= {"line": location.pixel[0], "pixel": location.pixel[1], "distance": location.distance, "status": UNMEASURED}
    if measured is not None:
        row |= {f"ground_{key}": ground.rows[key][measured] for key in ground.columns}
        row |= {"status": MATCHED, "time_difference": ground.seconds_after(time)[measured]}
    arrays = {"values": _select_pixels(data, location.box(box))}
    for other in (other for other in others if sensor_of(other) in ("", sensor_of(data))):
        name = other.attrs["name"]
        if name == attrs["name"] and _find_level(other.attrs) == "counts" and other.shape == data.shape:
            arrays["counts"] = _select_pixels(other, location.box(box))
        elif name in _ANGLES and (own := find(other, position)):
            arrays[name] = _select_pixels(other, own.box(1))
    return row, arrays


def _finish_row(row: Row, arrays: dict[str, np.ndarray]) -> Row:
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
        kinds[f"ground_{key}"] = {"f": own.str, "M": own.str, "U": "O", "O": "O"}.get(own.kind, "f8")
    columns |= _FILE_COLUMNS
    kinds |= dict.fromkeys(_FILE_COLUMNS, "O")

    def column(name: str) -> np.ndarray:
        blank = {"O": "", "M": "NaT", "i": -1}.get(np.dtype(kinds[name]).kind, np.nan)
        return np.array([row.get(name, blank) for row in rows], kinds[name])

    attrs = {"box": box, "window_seconds": window.total_seconds(), "ground_variables": " ".join(ground.variables)}
    attrs["ground_assumptions"] = ground.assumptions
    return xr.Dataset({name: ("match", column(name), described) for name, described in columns.items()}, attrs=attrs)
