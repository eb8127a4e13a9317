"""What the four kinds of AWX product share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from satpy_nsmc.awx import platforms
from satpy_nsmc.awx.header import Header
from satpy_nsmc.awx.layouts import QUALITIES, Category
from satpy_nsmc.awx.options import Options
from satpy_nsmc.core.assumptions import Inference
from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES
from satpy_nsmc.core.product import Product
from satpy_nsmc.core.storage.source import Source

#: The evidence for what an option has settled.
BY_OPTION = "the reader option says so"


def _words(name: str) -> list[str]:
    return re.findall(r"FY-4[A-H]|[A-Z0-9]+", name.upper())


def blocks_of_lines(lines: int, size: int = 1024) -> Iterator[tuple[int, int]]:
    """Divide *lines* into ranges, so that going through a whole file takes little memory."""
    return ((start, min(start + size, lines)) for start in range(0, lines, size))


class AWXProduct(Product):
    """An AWX file. Opening reads only headers: what needs the data is proved when a dataset is asked for."""

    reader = "awx"

    def __init__(self, source: Source, header: Header, options: Options) -> None:
        """Take the times and the platform from *header*."""
        self.source = source
        self.headers = header
        self.fields = header.second
        self.options = options
        if mistake := options.mistake():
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
        return next((word for word in self.words if re.fullmatch(r"IR\d?|VIS|WV\d?|C\d{2,3}", word)), None)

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
