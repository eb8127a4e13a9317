"""The datasets of a nominal full disc, and the way from their stored numbers to physical values."""

from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.hdf5 import Array
from satpy_nsmc.core.product import CALIBRATIONS
from satpy_nsmc.formats.vissr_nom.geometry import COARSE, FINE, DiscGrid

HEADER = "NomFileInfo"
#: Modified Julian dates at five points of each line, and the pixels between the points, -1 off the disc.
LINE_TIMES, LINE_SPACING = "NOMOBSTIME", "NOMOBSTimeGridSpace"


class DiscChannel(NamedTuple):
    """A channel, stored as ``NOMChannel`` and its name."""

    #: In micrometres.
    wavelength: tuple[float, float, float]
    #: The table is ``CALChannel`` and this in files, and ``CAL`` and this in the specification.
    table: str
    level: str = "brightness_temperature"
    counts: int = 1024
    resolution: int = COARSE


_VISIBLE = DiscChannel((0.55, 0.725, 0.9), "VIS", "reflectance", 64)
CHANNELS = {
    "IR1": DiscChannel((10.3, 10.8, 11.3), "IR1"),
    "IR2": DiscChannel((11.5, 12.0, 12.5), "IR2"),
    "IR3": DiscChannel((6.3, 6.95, 7.6), "IR3"),
    "IR4": DiscChannel((3.5, 3.75, 4.0), "IR4"),
    "VIS": _VISIBLE,
    "VIS1KM": _VISIBLE._replace(resolution=FINE),
}


class DiscAngle(NamedTuple):
    """An angle: the file's name for it, its largest value in degrees, and its CF metadata."""

    stored_name: str
    largest: float
    info: dict[str, str]


ANGLES = {
    "sensor_zenith_angle": DiscAngle("NOMSatelliteZenith", 90, {"standard_name": "sensor_zenith_angle"}),
    "solar_zenith_angle": DiscAngle("NOMSunZenith", 180, {"standard_name": "solar_zenith_angle"}),
    "azimuth_angle": DiscAngle("NOMAzimuth", 360, {"long_name": "azimuth of an unspecified kind"}),
    "sunglint_angle": DiscAngle("NOMSunGlintAngle", 180, {"standard_name": "sunglint_angle"}),
}
CLASSES = "cloud_classification"
#: The file's name for each dataset.
STORED_NAMES = {
    **{name: f"NOMChannel{name}" for name in CHANNELS},
    **{name: angle.stored_name for name, angle in ANGLES.items()},
    CLASSES: "NOMCloudClassification",
}


def resolution_of(name: str) -> int:
    """Return the resolution of a dataset."""
    return CHANNELS[name].resolution if name in CHANNELS else COARSE


NO_COUNT, NO_CLASS = 65535, 255
_KELVINS, _PERCENTS = (50, 450), (0, 200)
#: Counts are looked up in blocks that fit the processor's cache.
_BLOCK = 2**16


def check_table(stored: np.ndarray, channel: DiscChannel) -> tuple[np.ndarray, str]:
    """Return a calibration table in K or %, NaN where it is impossible, and the evidence for its unit.

    Raises:
        ValueError: If it cannot be the channel's table.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.ravel().astype(np.float32)
    table, padding = values[: channel.counts], values[channel.counts :]
    if len(table) < channel.counts or len(np.unique(padding)) > 1:
        raise ValueError(f"has {values.size} entries instead of {channel.counts}")
    is_solar = channel.level == "reflectance"
    evidence = f"it runs from {table[0]:g} to {table[-1]:g}"
    if is_solar and 0.3 < table.max() < 2:
        table, evidence = 100 * table, f"{evidence}, so it holds fractions"
    lowest, highest = _PERCENTS if is_solar else _KELVINS
    possible = (table >= lowest) & (table <= highest)
    steps = np.diff(table[possible])
    # Either direction would do, but noise has none.
    if possible.mean() < 0.5 or abs(steps.sum()) < max(20, 0.5 * np.abs(steps).sum()):
        raise ValueError(f"is no steady scale of {channel.level.replace('_', ' ')}: {evidence}")
    return np.where(possible, table, np.float32(np.nan)), evidence


def _unsigned(counts: np.ndarray) -> np.ndarray:
    """Make negative counts large ones, which no table reaches."""
    return counts.view(f"u{counts.itemsize}")


def is_count(array: Array, stored: np.ndarray, channel: DiscChannel) -> np.ndarray:
    """Mark the stored values that are measurements."""
    return (_unsigned(stored) < channel.counts) & ~array.is_fill(stored)


def read_counts(array: Array, channel: DiscChannel, grid: DiscGrid, start: int, stop: int) -> np.ndarray:
    """Read a channel's counts."""
    stored = array.read(slice(start, stop))
    counts = stored.astype(np.uint16)
    counts[~is_count(array, stored, channel)] = NO_COUNT
    return grid.blank_space(counts, start, NO_COUNT)


def read_calibrated(array: Array, table: np.ndarray, grid: DiscGrid, start: int, stop: int) -> np.ndarray:
    """Read a channel through its table."""
    stored = array.read(slice(start, stop))
    lookup = np.append(table, np.float32(np.nan))  # Every count beyond the table is clipped to this entry.
    lookup[[int(fill) for fill in array.fills if 0 <= fill < len(table)]] = np.nan
    counts, values = _unsigned(stored).ravel(), np.empty(stored.size, np.float32)
    for first in range(0, len(counts), _BLOCK):
        lookup.take(counts[first : first + _BLOCK], out=values[first : first + _BLOCK], mode="clip")
    image = grid.blank_space(values.reshape(stored.shape), start, np.nan)
    if len(image) == grid.size and np.isnan(image[::16, ::16]).all() and np.isnan(image).all():
        warn(array.source.name, f"{array.path} is all NaN: it has no count from 0 to {len(table) - 1} on the Earth")
    return image


def to_degrees(array: Array, stored: np.ndarray, factor: float, largest: float) -> np.ndarray:
    """Scale angles by *factor*, and blank the impossible ones."""
    with np.errstate(over="ignore", invalid="ignore"):
        degrees = (stored * factor).astype(np.float32, copy=False)
    degrees[~((degrees >= 0) & (degrees <= largest + 1e-3)) | array.is_fill(stored)] = np.nan
    return degrees


def read_angle(array: Array, factor: float, largest: float, grid: DiscGrid, start: int, stop: int) -> np.ndarray:
    """Read an angle in degrees."""
    return grid.blank_space(to_degrees(array, array.read(slice(start, stop)), factor, largest), start, np.nan)


def read_classes(array: Array, grid: DiscGrid, start: int, stop: int) -> np.ndarray:
    """Read the cloud classes."""
    stored = array.read(slice(start, stop))
    classes = np.minimum(_unsigned(stored), NO_CLASS).astype(np.uint8)
    classes[array.is_fill(stored)] = NO_CLASS
    return grid.blank_space(classes, start, NO_CLASS)


def dataset_metadata(name: str) -> dict[str, Any]:
    """Describe a dataset as a reader's YAML would."""
    if name in ANGLES:
        return {**ANGLES[name].info, "units": "degrees", "resolution": COARSE}
    if name not in CHANNELS:
        return {"long_name": "cloud class", "resolution": COARSE}
    channel = CHANNELS[name]
    levels = {level: CALIBRATIONS[level] for level in (channel.level, "counts")}
    return {"wavelength": list(channel.wavelength), "resolution": channel.resolution, "calibration": levels}
