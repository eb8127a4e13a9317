"""What the four kinds of AWX product share, and what images and grids share besides: lines and an area."""

from __future__ import annotations

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES
from satpy_nsmc.core.product import Product
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.awx import platforms
from satpy_nsmc.formats.awx.geolocation import GridFit
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.layouts import QUALITIES, Category

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

_CHOICES: dict[str, tuple[Any, ...]] = {
    "interleave": ("band", "line", "pixel"),
    "resolution_unit": ("degree", "km"),
    "table_units": ("K", "%", "1"),
    "table_stride": (0.25, 1, 4),
    "ratio_units": ("1", "%"),
    "wind_direction_scale": (1, 10),
    "angle_scale": (1, 10, 100),
}


@dataclass(frozen=True)
class AWXOptions:
    """The ``reader_kwargs``. Each settles something that a file may leave in doubt."""

    #: Overrides the satellite, such as ``FY-4B`` for a renamed FY-4 file.
    platform_name: str | None = None
    #: Names the channel of a geostationary image, such as ``B03``, ``C07`` or ``IR2``.
    channel: str | None = None
    #: Where an image or a grid lies: an ``AreaDefinition``, or the name of a standard area.
    area: Any = None
    #: The unit of a latitude-longitude image's resolution.
    resolution_unit: str | None = None
    #: How a three-channel image is stored.
    interleave: str | None = None
    #: What an image's table holds.
    table_units: str | None = None
    #: How many entries of the table one step of the pixel value covers.
    table_stride: float | None = None
    #: Reads a grid's integers as unsigned, which the format allows for NWP fields without marking it.
    unsigned: bool = False
    #: Reads a grid's single bytes as signed.
    signed: bool = False
    #: Replaces a grid's scale.
    scale: float | None = None
    #: Whether a ratio in a grid is a fraction or a percentage, after base and scale.
    ratio_units: str | None = None
    #: The stored units in one degree, for the directions of motion vectors and for the angles of soundings.
    wind_direction_scale: int | None = None
    angle_scale: int | None = None
    #: The nine pressure levels of a sounding's winds, in hPa.
    wind_levels: Sequence[float] | None = None

    def find_mistake(self) -> str | None:
        """Return what is wrong with the options, if anything is."""
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                return f"the option {name} is {value!r}; choose from {', '.join(map(repr, choices))}"
        if self.scale is not None and not (isinstance(self.scale, Real) and 0 < self.scale < math.inf):
            return f"the option scale is {self.scale!r}; give a number above 0"
        if self.wind_levels is not None and not (hasattr(self.wind_levels, "__len__") and len(self.wind_levels) == 9):
            return f"the option wind_levels is {self.wind_levels!r}; give nine pressures"
        if self.signed and self.unsigned:
            return "the options signed and unsigned contradict each other"
        return None


#: The evidence for what an option has settled.
BY_OPTION = "the reader option says so"
_CHANNEL_WORD = re.compile(r"IR\d?|VIS|WV\d?|C\d{2,3}")


def _words(name: str) -> list[str]:
    return re.findall(r"FY-4[A-H]|[A-Z0-9]+", name.upper())


def blocks_of_lines(lines: int, size: int = 1024) -> Iterator[tuple[int, int]]:
    """Divide *lines* into ranges, so that going through a whole file takes little memory."""
    return ((start, min(start + size, lines)) for start in range(0, lines, size))


class AWXProduct(Product):
    """An AWX file. Opening reads only headers: what needs the data is proved when a dataset is asked for."""

    reader = "awx"

    def __init__(self, source: Source, header: AWXHeader, options: AWXOptions) -> None:
        """Take the times and the platform from *header*."""
        self.source = source
        self.headers = header
        self.fields = header.second
        self.options = options
        if mistake := options.find_mistake():
            raise self.error(mistake)
        self.start_time, self.end_time = header.start_time, header.end_time
        self.stored_words = _words(re.split(r"[/\\]", header.extension.get("sat2004_name", ""))[-1])
        #: What the names say, for that which the header lacks; the name stored in the file comes first.
        self.words = self.stored_words + _words(source.basename)
        self.platform_name = self._find_platform()
        self.sensor = platforms.sensor_name(self.platform_name, header.category is Category.GEOSTATIONARY_IMAGE)
        if self.fields["start_year"] < 100:
            evidence = f"the header says {self.fields['start_year']}, and years of two digits begin with 1970"
            self.assumptions.add(f"the year is {self.start_time.year}", evidence)
        if bool(header.first["byte_order_flag"]) != (header.order == ">"):
            evidence = "the flag says otherwise, but only so is the first header's length 40"
            self.assumptions.add(f"the byte order is {BYTE_ORDER_NAMES[header.order]}-endian", evidence)

    def _find_platform(self) -> str:
        satellite, time = self.fields["satellite"], self.start_time
        if option := self.options.platform_name:
            name, evidence, doubt = platforms.find_platform(str(option), [], [], time)
            if name == platforms.spelling(satellite):  # The user has confirmed the header.
                doubt = None
            evidence = BY_OPTION
        else:
            words = [self.headers.extension.get("satellite", ""), *self.words]
            centre = self.fields.get("centre_longitude", 0)
            name, evidence, doubt = platforms.find_platform(satellite, self.stored_words, words, time, centre)
        if evidence:
            self.infer(f"the satellite is {name}", evidence, doubt, "platform_name")
        return name

    def describe_variant(self, kind: str, unusual: Mapping[str, object]) -> str:
        """Add to the *kind* of product those *unusual* features that the file has."""
        older = self.headers.first["format"] != "SAT2004"
        features = {**unusual, "older than SAT2004": older, "big-endian": self.headers.order == ">"}
        return ", ".join([f"AWX {kind}", *(feature for feature, present in features.items() if present)])

    @property
    def named_channel(self) -> str | None:
        """The channel that a grid or a set of winds was made from, which only its name says."""
        return next(filter(_CHANNEL_WORD.fullmatch, self.words), None)

    @property
    def header(self) -> dict[str, Any]:
        """Every field of the headers."""
        return self.headers.to_dict()

    def attrs(self) -> dict[str, Any]:
        """Add the quality mark and the satellite's position."""
        attrs = super().attrs()
        quality = self.headers.first["quality"]
        attrs["data_quality"] = QUALITIES[quality] if 0 <= quality < len(QUALITIES) else f"code {quality}"
        if position := platforms.orbital_parameters(self.platform_name, self.start_time):
            attrs["orbital_parameters"] = position
            reading = f"the satellite is at {position['satellite_nominal_longitude']:g} E"
            self.assumptions.add(reading, "the file gives no position, and that was its station at this date")
        return attrs

    def infer(self, reading: str, evidence: str, doubt: str | None, option: str, *datasets: str) -> None:
        """Record an inference, naming the *option* that settles it only if *doubt* remains."""
        self.assumptions.record(Inference(reading, evidence, doubt, option, datasets or None))

    def report_all_nan(self, name: str, cause: str) -> None:
        """Record why a dataset has no values, and warn once."""
        if f"{name} is all NaN: {cause}" not in self.assumptions.lines():
            warn(self.source.name, f"{name} is all NaN: {cause}")
        self.assumptions.add(f"{name} is all NaN", cause, datasets=[name])

    def all_assumptions(self) -> list[str]:
        """Ask for every dataset, which reads as much of the data as its proofs need."""
        self.attrs()
        for name, info in self.datasets.items():
            try:
                self.variable(name, next(iter(info.get("calibration", [None]))))
            except FormatError as error:
                self.assumptions.add(f"{name} is refused", error.cause, datasets=[name])
        return self.assumptions.lines()


#: A degree of latitude, for nominal resolutions.
NOMINAL_DEGREE = 111_320
_PIECE = 2**15
#: From so many bytes on, a table of pairs saves more time than making it takes.
_LEAST_PAIRED = 2**18


def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return each index's entry, or the last for one beyond the table.

    NumPy widens the indices to eight bytes, so pieces that stay in the processor's cache are quicker and leaner.
    """
    if indices.dtype == np.uint8 and table.shape == (256,) and table.itemsize == 4 and indices.size >= _LEAST_PAIRED:
        return _look_up_pairs(table, indices.ravel()).reshape(indices.shape)
    values = np.empty(indices.size, table.dtype)
    _take(table, indices.reshape(-1), values)
    return values.reshape(indices.shape)


def _look_up_pairs(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Look up two bytes at a time, in a table of every pair."""
    pairs = np.empty((256, 256, 2), table.dtype)
    pairs[..., 0], pairs[..., 1] = table, table[:, None]
    values, even = np.empty(indices.size, table.dtype), indices.size // 2 * 2
    _take(pairs.view(np.uint64).ravel(), indices[:even].view("<u2"), values[:even].view(np.uint64))
    values[even:] = table[indices[even:]]
    return values


def _take(table: np.ndarray, indices: np.ndarray, values: np.ndarray) -> None:
    for start in range(0, indices.size, _PIECE):
        table.take(indices[start : start + _PIECE], out=values[start : start + _PIECE], mode="clip")


class RasterProduct(AWXProduct):
    """An image or a grid."""

    shape: tuple[int, int]

    def require_raster(self, value_bytes: int, planes: int = 1) -> None:
        """Check the header's sizes against each other and against the file's."""
        height, width = self.shape
        if not (width and height):
            raise self.error(f"width is {width} and height {height}: it holds no pixels")
        length, offset = self.headers.first["record_length"], self.headers.data_offset
        needed, declared = width * value_bytes * height * planes, length * self.headers.first["data_records"]
        if length % (width * value_bytes) and not 0 <= declared - needed < length:
            if length != width or not 0 <= self.source.size - offset - needed < length:
                raise self.error(
                    f"record_length is {length}, but a line of its width takes {width * value_bytes} bytes"
                )
            evidence = f"the file's {self.source.size} bytes hold its header and {value_bytes} bytes for each pixel"
            self.assumptions.add("the record length counts pixels, not bytes", evidence)
        self.source.require(offset + needed, "its header and data")
        # Transmission may pad a file, but not to twice its size.
        held = self.source.size - offset
        spare = held - needed if held >= 2 * needed else declared - needed if held >= declared else 0
        if spare >= length:
            warn(self.source.name, f"its width and height leave {spare} bytes of its data records unread")

    def is_all_nan(self, read: Callable[[int, int], np.ndarray]) -> bool:
        """Look for a value. In most files the middle line has one, and nothing else is read."""
        height = self.shape[0]
        ranges = [(height // 2, height // 2 + 1), *blocks_of_lines(height, 256)]
        return all(np.isnan(read(*lines)).all() for lines in ranges)

    @abstractmethod
    def fit(self) -> GridFit | None:
        """Derive the grid from the header, or raise a ValueError."""

    @cached_property
    def _placement(self) -> GridFit | None:
        if (fit := self.fit()) is not None:
            self.infer(fit.reading, fit.evidence, fit.doubt, fit.option)
        return fit

    def record_placement(self) -> None:
        """Make the inferences about the grid, which Satpy asks for only after a dataset's attributes."""
        if self.options.area is not None:
            self.assumptions.add("the area is the user's", BY_OPTION)
            return
        with suppress(ValueError):  # The area will say why.
            _ = self._placement

    def area(self) -> AreaDefinition | None:
        """Make the area, warning once if the header casts doubt on it."""
        return self._area

    @cached_property
    def _area(self) -> AreaDefinition | None:
        from satpy_nsmc.core.area import make_area

        if self.options.area is not None:
            return self._users_area()
        try:
            fit = self._placement
        except ValueError as error:
            raise self.error(f"its header describes no map grid: {error}; the reader option area gives one") from None
        if fit is None:
            return None
        name = f"awx_{fit.grid.projection['proj']}_{fit.grid.width}x{fit.grid.height}"
        return make_area(fit.grid, name, f"AWX grid, {self.region}")

    def _users_area(self) -> AreaDefinition:
        from pyresample.geometry import AreaDefinition

        from satpy_nsmc.core.area import standard_area

        area = self.options.area
        with suppress(ValueError):
            area = standard_area(area) if isinstance(area, str) else area
        if not isinstance(area, AreaDefinition):
            raise self.error(f"the option area is {area!r}; give an AreaDefinition, or one of `satpy-nsmc areas`")
        if area.shape != self.shape:
            raise self.error(f"the option area has the shape {area.shape}, but the file {self.shape}")
        return area
