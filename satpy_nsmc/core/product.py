"""What every opened file offers. A product needs only NumPy, so that ``info`` starts quickly."""

from __future__ import annotations

import datetime as dt
import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import fields, replace
from enum import Enum
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from satpy_nsmc.core.assumptions import Assumptions, merge_assumptions
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

_Options = TypeVar("_Options")

#: CF metadata of Satpy's calibration levels.
CALIBRATIONS: dict[str, dict[str, str]] = {
    "reflectance": {"standard_name": "toa_bidirectional_reflectance", "units": "%"},
    "brightness_temperature": {"standard_name": "toa_brightness_temperature", "units": "K"},
    "counts": {"standard_name": "counts", "units": "1"},
}
#: Satpy's ranking of the calibration levels, the best first.
_LEVELS = ("reflectance", "brightness_temperature", "radiance", "radiance_wavenumber", "counts")
#: Channels whose wavelengths differ by more are not the same: C12 is 10.8 um on FY-4A, and 8.5 um on FY-4B.
_SAME_CHANNEL = 0.05
#: In micrometres times gigahertz.
LIGHT_SPEED = 299_792.458
POSITIONS: dict[str, dict[str, str]] = {
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
}


def flag_attrs(meanings: Mapping[int, str], dtype: DTypeLike, key: str = "flag_values") -> dict[str, Any]:
    """Describe coded values, or with ``key="flag_masks"`` bits, in CF's way."""
    return {key: np.array(list(meanings), dtype), "flag_meanings": " ".join(meanings.values()), "units": "1"}


def calibration_levels(datasets: Mapping[str, Mapping[str, Any]]) -> frozenset[str]:
    """Return the levels that any of a file's datasets has."""
    return frozenset(level for info in datasets.values() for level in info.get("calibration", ()))


def holds_classes(attrs: Mapping[str, Any]) -> bool:
    """Check whether a dataset holds flags or classes. If their meanings are unknown, ``measurement_scale`` shows it."""
    return "flag_meanings" in attrs or attrs.get("measurement_scale") == "nominal"


def central_wavelength(attrs: Mapping[str, Any]) -> float | None:
    """Return the micrometres of a channel, or of the channel that a product was made from."""
    if frequency := attrs.get("frequency_range"):
        return LIGHT_SPEED / frequency["central"]
    band = attrs.get("wavelength")
    return attrs.get("source_wavelength") if band is None else band[1]


def is_same_channel(wavelength: float | None, other: float | None) -> bool:
    """Check whether two central wavelengths may be one channel's. An unknown one may be any."""
    return not (wavelength and other) or abs(wavelength / other - 1) <= _SAME_CHANNEL


def known_options(options_type: type[_Options], options: Mapping[str, Any]) -> _Options:
    """Fill a dataclass from ``reader_kwargs``. Satpy hands every reader of a Scene the same ones, so the rest pass."""
    if not options:
        return options_type()
    names = {option.name for option in fields(options_type)}  # type: ignore[arg-type]
    if unknown := sorted(options.keys() - names):
        logging.getLogger(__name__).warning(
            "Ignoring the reader options %s; this reader has %s", unknown, sorted(names)
        )
    return options_type(**{name: value for name, value in options.items() if name in names})


class Structure(Enum):
    """What a product is. Code above the formats asks this, never which reader it has."""

    #: An image or a grid, usually with an area. The files of one time and region make one Scene.
    IMAGE = "image"
    #: Scan lines. Consecutive files join along ``y``.
    SWATH = "swath"
    #: Scattered observations of one time, along ``y``.
    POINTS = "points"
    #: Ground measurements with a time for each row, along ``y``.
    TABLE = "table"


class Product(ABC):
    """One file, its header read and checked."""

    #: The name of the Satpy reader.
    reader: str
    source: Source
    start_time: dt.datetime
    end_time: dt.datetime
    platform_name: str
    sensor: str
    #: Tells apart the files of one time and platform that do not belong in one Scene.
    region: str = ""
    structure: Structure = Structure.IMAGE
    #: The most lines that go in one dask task, and their width. All datasets then have the same chunks.
    chunking: tuple[int, int] | None = None
    #: The values of :attr:`variant` that real files have checked. Keep them in step with ``docs/checked.md``.
    checked_variants: Collection[str] = ()
    #: Equal in files that hold the very same views, if a format's files may come twice. Only one of them is read.
    fingerprint: Hashable | None = None

    @property
    @abstractmethod
    def header(self) -> dict[str, Any]:
        """Every field of the header, decoded."""

    @property
    @abstractmethod
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The metadata of each dataset by name, in the form of a reader's YAML."""

    @abstractmethod
    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Return a dataset, not yet read. Code outside the formats calls :meth:`describe`."""

    def describe(self, name: str, calibration: str | None = None) -> Variable:
        """Return a dataset with its own attributes and its grid: at a *calibration* if it has that, or at its best."""
        attrs = dict(self.datasets[name])
        levels = attrs.pop("calibration", {})
        level = calibration if calibration in levels else min(levels, key=_LEVELS.index, default=None)
        if level is not None:
            attrs |= {**levels[level], "calibration": level}
        variable = self.variable(name, level)
        # Making the grid and the file's attributes can add inferences, so both come before the assumptions.
        area = self.area_of(name)
        self.attrs()
        concerned = (name, *attrs.get("coordinates", ()))
        assumptions = merge_assumptions(self.assumptions.text(dataset) for dataset in concerned)
        coords = {
            key: replace(coord, chunking=self.chunking) if isinstance(coord, Variable) else coord
            for key, coord in variable.coords.items()
        }
        attrs |= {**variable.attrs, "assumptions": assumptions}
        return replace(variable, coords=coords, attrs=attrs, area=area, chunking=self.chunking)

    def area(self) -> AreaDefinition | None:
        """Make the projected grid, if the data lie on one."""
        return None

    def area_of(self, name: str) -> AreaDefinition | None:
        """Make a dataset's grid. It differs from :meth:`area` only in a file with several resolutions."""
        return self.area()

    @property
    def variant(self) -> str:
        """Which form of its format the file has. Files of one variant are decoded in the same way."""
        return f"{self.sensor} {self.structure.value}"

    @property
    def checked_on_real_files(self) -> bool:
        """Whether the reading of this variant was ever checked on a real file."""
        return self.variant in self.checked_variants

    @property
    def joins(self) -> bool:
        """Whether consecutive files join along ``y``."""
        return self.structure is Structure.SWATH

    @property
    def scattered(self) -> bool:
        """Whether no other file shares its points, so that it needs a Scene of its own."""
        return self.structure in (Structure.POINTS, Structure.TABLE)

    @cached_property
    def assumptions(self) -> Assumptions:
        """What has been inferred so far: on opening, and in :meth:`variable` and :meth:`area`."""
        return Assumptions(self.source.name)

    def all_assumptions(self) -> list[str]:
        """List every inference. A product that leaves some until a dataset is asked for makes them here first."""
        return self.assumptions.lines()

    def parts(self) -> list[dict[str, Any]]:
        """Return the reader options that choose each part of a file that holds several satellites or instruments."""
        return [{}]

    def parts_for(self, datasets: Collection[str]) -> list[dict[str, Any]]:
        """Return the :meth:`parts` to open for the *datasets* that a user names. Some need an option."""
        return self.parts()

    def consult(self, others: Iterable[Product]) -> None:  # noqa: B027
        """Take from the other files of its Scene or slot the evidence that this one lacks. Most need none."""

    def __getstate__(self) -> dict[str, Any]:
        """Keep dask graphs small: leave behind the cached properties, which a task can derive again."""
        return {
            key: value
            for key, value in vars(self).items()
            if not isinstance(getattr(type(self), key, None), cached_property)
        }

    def error(self, cause: str) -> FormatError:
        """Make an error about this file."""
        return FormatError(self.source.name, cause)

    @property
    def sensors(self) -> set[str]:
        """Every instrument in the file."""
        return {self.sensor}

    def clash(self, other: Product, name: str) -> str | None:
        """Return the reason why this file and *other*, which both hold the dataset *name*, cannot serve it together."""
        if other.platform_name != self.platform_name:
            return f"from {self.platform_name} instead of {other.platform_name}"
        if other.region != self.region:
            return f"for {self.region} instead of {other.region}"
        if other.start_time == self.start_time:
            # The channels of one unprojected image each carry the same positions.
            return None if name in POSITIONS and not self.joins else "for the same time"
        return None if self.joins else f"for {self.start_time} instead of {other.start_time}"

    def attrs(self) -> dict[str, Any]:
        """Return the attributes that all the datasets share."""
        return {
            "platform_name": self.platform_name,
            "sensor": self.sensor,
            "start_time": self.start_time,
            "end_time": self.end_time,
        }
