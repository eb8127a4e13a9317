"""Find a file's datasets by name, and group those that belong together.

They move between HDF5 groups from one satellite to the next, so no path is fixed. Names are compared without regard
to case, spaces and underscores.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.hdf5 import Array, Contents
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.formats.sounders.datasets import ANGLES, FY3_SURFACES, LAND_COVERS, SURFACE_ALTITUDE

# Names

#: The satellite and the start, in NSMC's name of a file.
FILE_NAME = re.compile(r"(FY3[A-Z])_(?:MWHS|MWTS|MWRI|IRAS)._\w{4}_L1_(\d{8}_\d{4})_\d")

#: The instrument, by the number of channels in each of its groups.
_CROSS_TRACK = {(5,): "mwhs-1", (15,): "mwhs-2", (4,): "mwts-1", (13,): "mwts-2", (17,): "mwts-3"}
_IRAS = {(26,): "iras", (20,): "iras"}
_MWRI = {(10,): "mwri", (10, 12): "mwri-2", (10, 16): "mwri-rm"}
#: The datasets of brightness temperatures, and the instruments that have them.
TEMPERATURES: dict[str, dict[Any, str]] = {
    "Earth_Obs_BT": _CROSS_TRACK,
    "IRAS_TB": _IRAS,
    "FY3A_IRAS_TB": _IRAS,
    "EARTH_OBSERVE_BT_10_to_89GHz": _MWRI,
    "EARTH_OBSERVE_BT": _MWRI,
    "EARTH_OBSERVE_BT_50_to_183GHz": _MWRI,
}
#: The groups of MWRI-II and MWRI-RM, in the order of their channels.
GROUPS = ("window", "sounding")
#: The fill value of FY-3B's MWRI. It would decode to a plausible 317.69 K.
EARLY_MWRI_FILL = -999
#: That of its angles, the largest int16. It would decode to a plausible azimuth of 327.67 degrees.
ANGLE_FILL = 32767

DAY_COUNTS = ("Scnlin_daycnt", "Scan_daycnt")
MILLISECOND_COUNTS = ("Scnlin_mscnt", "Scan_mscnt", "ScnlinMillSecond")
#: Both counts, as its first two columns.
DAYS_AND_MILLISECONDS = "Scan_Time_and_Period"
LINE_NUMBERS = "Scnlin"
#: Finds the quality flags, whose meanings are not published.
QUALITY = r"(?i)(^|[/_])(qa|qc|quality)([/_]|$)"


class QuantityField(NamedTuple):
    """A measurement for each view."""

    names: tuple[str, ...]
    #: What is physically possible. ``valid_range`` cannot serve: FY-3D's MWTS has azimuths beyond its own.
    limits: tuple[float, float]
    info: dict[str, str]


QUANTITIES = {
    "longitude": QuantityField(("Longitude",), (-180, 360), POSITIONS["longitude"]),
    "latitude": QuantityField(("Latitude",), (-90, 90), POSITIONS["latitude"]),
    "sensor_zenith_angle": QuantityField(("SensorZenith",), (-90, 90), ANGLES["sensor_zenith_angle"]),
    "sensor_azimuth_angle": QuantityField(("SensorAzimuth",), (-180, 360), ANGLES["sensor_azimuth_angle"]),
    "solar_zenith_angle": QuantityField(("SolarZenith",), (0, 180), ANGLES["solar_zenith_angle"]),
    "solar_azimuth_angle": QuantityField(("SolarAzimuth",), (-180, 360), ANGLES["solar_azimuth_angle"]),
    "surface_altitude": QuantityField(("DEM", "Altitude", "Height"), (-500, 9000), SURFACE_ALTITUDE),
}


class ClassField(NamedTuple):
    """A class for each view."""

    names: tuple[str, ...]
    long_name: str
    meanings: dict[int, str]


CLASSES = {
    "surface_type": ClassField(("LandSeaMask",), "surface type", FY3_SURFACES),
    "land_cover": ClassField(("LandCover",), "land cover class of IGBP", LAND_COVERS),
}


# Groups of channels

_ATTRS = ("Slope", "Intercept", "valid_range")
#: An orbit has under 4,000 lines, and no instrument over 520 views.
_MOST_LINES, _MOST_VIEWS = 1_000_000, 2048


class TimeCounts(NamedTuple):
    """Each line's counts of days and of milliseconds, NaN where they are missing."""

    days: np.ndarray | None
    milliseconds: np.ndarray
    #: The ``Slope`` of the milliseconds.
    unit: float


@dataclass(frozen=True)
class ChannelGroup:
    """Channels that share their positions."""

    temperatures: Array
    channel_axis: int
    #: By the reader's names: the positions, and the other quantities and classes that the file has.
    fields: dict[str, Array]
    #: By the reader's names: what is passed on as it is stored.
    stored: dict[str, Array]
    counts: TimeCounts | None
    #: The datasets that are left out, each with the reason.
    omissions: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        """Lines and views."""
        return self.fields["latitude"].shape

    @property
    def channels(self) -> int:
        """How many channels it has."""
        return self.temperatures.shape[self.channel_axis]


def find_groups(contents: Contents) -> list[ChannelGroup]:
    """Describe each group of channels, the window channels first."""
    paths = contents.find(*TEMPERATURES)
    if len(paths) > len(GROUPS):
        raise FormatError(contents.source.name, f"it has {len(paths)} datasets of temperatures, and 1 or 2 are known")
    with hdf5.open_hdf5(contents.source) as file:
        groups = [_GroupFinder(contents, file, path, paths).group() for path in paths]
    return sorted(groups, key=lambda group: group.channels)


def _shared_depth(path: str, other: str) -> int:
    """Count the HDF5 groups that hold both datasets."""
    return len(set(PurePosixPath(path).parents) & set(PurePosixPath(other).parents))


class _GroupFinder:
    """Looks for the datasets that go with one dataset of temperatures."""

    def __init__(self, contents: Contents, file: Any, path: str, all_paths: list[str]) -> None:
        self._contents, self._file, self._path = contents, file, path
        self._other_paths = [other for other in all_paths if other != path]
        self._omissions: list[str] = []

    def _error(self, cause: str) -> FormatError:
        return FormatError(self._contents.source.name, cause)

    def _own(self, paths: list[str]) -> list[str]:
        """Leave out what lies nearer to the other group's temperatures, and put the nearest first."""
        depths = {path: _shared_depth(path, self._path) for path in paths}
        own = [path for path in paths if all(depths[path] >= _shared_depth(path, other) for other in self._other_paths)]
        return sorted(own, key=lambda path: -depths[path])

    def _describe(self, path: str) -> Array:
        return hdf5.describe_array(self._contents.source, self._file, path, _ATTRS)

    def _find(self, *names: str) -> Array | None:
        paths = self._own(self._contents.find(*names))
        return self._numbers(paths[0]) if paths else None

    def _numbers(self, path: str) -> Array:
        array = self._describe(path)
        if array.dtype.kind not in "iuf":
            raise self._error(f"{path} holds no numbers, but {array.dtype}")
        return array

    def group(self) -> ChannelGroup:
        """Find all the group's datasets."""
        temperatures, fields = self._numbers(self._path), self._positions()
        shape, cube = fields["latitude"].shape, temperatures.shape
        # Where the lines are as many as the channels, the usual layouts come first.
        axes = [axis for axis in (0, 2, 1) if len(cube) == 3 and cube[:axis] + cube[axis + 1 :] == shape]
        if not axes:
            raise self._error(f"{self._path} has the shape {cube}, which is not Latitude's {shape} with a channel axis")
        for name, field in (QUANTITIES | CLASSES).items():
            if name in POSITIONS or (array := self._find(*field.names)) is None:
                continue
            if array.shape == shape:
                fields[name] = array
            else:
                self._omissions.append(f"{array.path} has the shape {array.shape}, and not {shape}")
        return ChannelGroup(
            temperatures, axes[0], fields, self._stored(shape[0]), self._counts(shape[0]), self._omissions
        )

    def _positions(self) -> dict[str, Array]:
        positions = {}
        for name in POSITIONS:
            if (array := self._find(*QUANTITIES[name].names)) is None:
                raise self._error(f"it has no dataset {name.title()} for {self._path}")
            positions[name] = array
        shape, other = positions["latitude"].shape, positions["longitude"].shape
        if shape != other or len(shape) != 2 or not (0 < shape[0] <= _MOST_LINES and 1 < shape[1] <= _MOST_VIEWS):
            raise self._error(f"Latitude has the shape {shape} and Longitude {other}; both must be (lines, views)")
        return positions

    def _stored(self, lines: int) -> dict[str, Array]:
        """Find the quality flags and the line numbers."""
        paths = self._contents.paths
        flags = [path for path in paths if re.search(QUALITY, path)]
        flags = [path for path in flags if not hdf5.is_group(self._file, path)]
        stored: dict[str, Array] = {}
        for path in self._own(flags):
            name = re.sub(r"[^a-z0-9]+", "_", path.rpartition("/")[2].lower())
            array = self._describe(path)
            if array.dtype.kind in "iuf" and lines in array.shape and len(array.shape) <= 3:
                stored.setdefault(name if re.search(QUALITY, name) else f"qa_{name}", array)
        if (numbers := self._find(LINE_NUMBERS)) and numbers.shape == (lines,):
            stored["scan_line_number"] = numbers
        return stored

    def _counts(self, lines: int) -> TimeCounts | None:
        if milliseconds := self._find(*MILLISECOND_COUNTS):
            days = self._find(*DAY_COUNTS)
            slope = np.ravel(milliseconds.attrs.get("slope", 1))[:1].tolist()
            unit = slope[0] if slope and isinstance(slope[0], int | float) and 0 < slope[0] <= 1000 else 1
            return TimeCounts(
                self._column(days, 0, lines) if days else None, self._column(milliseconds, 0, lines), unit
            )
        if both := self._find(DAYS_AND_MILLISECONDS):
            return TimeCounts(self._column(both, 0, lines), self._column(both, 1, lines), 1)
        return None

    def _column(self, array: Array, column: int, lines: int) -> np.ndarray:
        columns = array.shape[1] if len(array.shape) == 2 else 1
        if array.shape not in ((lines,), (lines, columns)) or not column < columns <= _MOST_VIEWS:
            raise self._error(
                f"{array.path} has the shape {array.shape}, which gives no time for each of {lines} lines"
            )
        stored = array.read(file=self._file).reshape(lines, columns)[:, column]
        with np.errstate(invalid="ignore"):
            return np.where(array.is_fill(stored), np.nan, stored.astype(np.float64))
