"""What flat and BUFR files of QX/T 139 share: options, datasets and inferences."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Integral
from typing import Any

import numpy as np

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.sounders.datasets import (
    KELVINS,
    LAND_COVERS,
    NO_CLASS,
    NO_NUMBER,
    SURFACE_ALTITUDE,
    TEMPERATURE,
    TIME_OFFSET,
    on_swath,
)
from satpy_nsmc.formats.sounders.instruments import (
    Band,
    Instrument,
    as_flown,
    check_instrument_option,
    instrument_named,
    is_solar,
)
from satpy_nsmc.formats.sounders.l1c import codes
from satpy_nsmc.formats.sounders.l1c.codes import SURFACES
from satpy_nsmc.formats.sounders.placing import ScanWidth, ZenithSample, find_scan
from satpy_nsmc.formats.sounders.product import RecordProduct, spell_number
from satpy_nsmc.formats.sounders.records import Records, read_classes, read_numbers, read_quantity

#: What the files hold beside channels, position and angles.
FIELDS: dict[str, dict[str, Any]] = {
    "time_offset": TIME_OFFSET,
    "surface_type": {"long_name": "surface type"},
    "surface_altitude": SURFACE_ALTITUDE,
    "satellite_altitude": {"long_name": "satellite's height", "units": "m"},
    "quality_flags": {"long_name": "quality mark of the pre-processing", "units": "1"},
    "cloud_area_fraction": {"standard_name": "cloud_area_fraction", "units": "%"},
    "rain_flag": {"long_name": "precipitation mark"},
    "cloud_liquid_water": {"standard_name": "atmosphere_mass_content_of_cloud_liquid_water", "units": "kg m-2"},
    "rainfall_rate": {"standard_name": "rainfall_rate", "units": "mm h-1"},
    "wind_speed": {"standard_name": "wind_speed", "units": "m s-1"},
    "surface_temperature": {"standard_name": "surface_temperature", "units": "K"},
    "wind_from_direction": {"standard_name": "wind_from_direction", "units": "degrees"},
    "surface_emissivity": {"long_name": "surface emissivity", "units": "%"},
    "land_cover": {"long_name": "land cover class of IGBP"},
    "cloud_top_altitude": {"standard_name": "cloud_top_altitude", "units": "m"},
    "instrument_temperature": {"long_name": "instrument temperature", "units": "K"},
    "orbit_number": {"long_name": "orbit number", "units": "1"},
    "channel_confidence": {"long_name": "confidence in each channel's temperature", "units": "%"},
}
_RAIN = {0: "no_rain", 1: "rain"}


@dataclass(frozen=True)
class L1COptions:
    """What settles the matters that a file leaves open."""

    #: Overrides the ids. In a BUFR file of several satellites or instruments, these two choose among them.
    platform_name: str | None = None
    instrument: str | None = None
    #: How many of a flat record's words are temperatures.
    n_channels: int | None = None
    #: Which channels those are, where they are a selection.
    channel_numbers: Sequence[int] | None = None
    #: How many views a whole scan has.
    n_views: int | None = None
    #: ``fy3``, ``grapes`` or ``wmo``.
    surface_coding: str | None = None
    #: 1 or 100: what a flat file's cloud cover in percent was multiplied by.
    cloud_cover_scale: int | None = None

    def __post_init__(self) -> None:
        for name, choices in (("surface_coding", tuple(SURFACES)), ("cloud_cover_scale", (1, 100))):
            if getattr(self, name) not in (None, *choices):
                raise UsageError(f"{name} is {getattr(self, name)!r}; choose from {', '.join(map(str, choices))}")
        check_instrument_option(self.instrument)
        if self.n_channels is not None and not _is_count(self.n_channels):
            raise UsageError(f"n_channels is {self.n_channels!r}; it should be a whole number above 0")
        if self.n_views is not None and not (_is_count(self.n_views) and self.n_views < 10_000):
            raise UsageError(f"n_views is {self.n_views!r}; it should be a whole number from 1 to 9999")
        if self.channel_numbers is not None:
            numbers = list(self.channel_numbers) if hasattr(self.channel_numbers, "__iter__") else []
            if not (numbers and all(map(_is_count, numbers)) and len(set(numbers)) == len(numbers)):
                raise UsageError("channel_numbers should be a list of different whole numbers above 0")
            if self.n_channels not in (None, len(numbers)):
                raise UsageError(f"n_channels is {self.n_channels}, but channel_numbers lists {len(numbers)}")
            object.__setattr__(self, "channel_numbers", tuple(map(int, numbers)))
            object.__setattr__(self, "n_channels", len(numbers))


def _is_count(number: object) -> bool:
    return isinstance(number, Integral) and int(number) > 0


def _read_channel(key: int, is_solar_channel: bool, records: Records) -> np.ndarray:
    values = records.column("temperature", key)
    impossible = values <= 0 if is_solar_channel else (values < KELVINS[0]) | (values > KELVINS[1])
    values[impossible] = np.nan
    return records.on_grid(values)


class L1CProduct(RecordProduct):
    """A file of QX/T 139."""

    reader = "sounder_l1c_nsmc"

    options: L1COptions
    #: The number of each of the file's channels.
    channel_numbers: list[int]
    #: Whether those are the instrument's own numbers, and not merely places in the record.
    numbered: bool
    #: What a record holds beside them.
    field_names: Iterable[str]
    surface_coding: str

    def band(self, number: int) -> Band:
        """Describe a channel, unless the file holds a selection and nothing says which."""
        return self.instrument.band(number) if self.numbered else {}

    def channel_key(self, number: int) -> int:
        """Return what the records call a channel."""
        return number

    def channel_attrs(self, number: int) -> dict[str, Any]:
        """Mark a channel that is only counted, so that the writers do not give it a wavelength."""
        return {} if self.numbered else {"unidentified_channels": max(self.channel_numbers)}

    def quality_attrs(self) -> dict[str, Any]:
        """Return the meanings of the quality word, where they are known."""
        return {}

    # Opening

    def instruments(self, number: int, monitoring: bool = False) -> list[Instrument]:
        """List the instruments that the file may be of."""
        given = instrument_named(self.options.instrument)
        if found := [given] if given else codes.instruments_numbered(number, monitoring):
            return found
        raise self.error(
            f"the instrument id is {spell_number(number)}, which names none of QX/T 139's; "
            "pass reader_kwargs={'instrument': ...}"
        )

    def identify(self, instrument: Instrument, ids: tuple[int, int], named: str | None = None) -> None:
        """Settle the satellite from the options, a name in the file, or the satellite and instrument *ids*."""
        satellite_id, instrument_id = ids
        found = named or codes.satellite_numbered(satellite_id, instrument)
        self.platform_name = self.name_platform(self.options.platform_name, found, satellite_id, instrument)
        model = codes.refine_model(instrument, instrument_id, self.platform_name)
        self.instrument = as_flown(model, self.platform_name)

    def find_scan(self, views: np.ndarray, zeniths: ZenithSample) -> ScanWidth:
        """Settle the width of a scan."""
        scan = find_scan(self.instrument, views, zeniths, self.options.n_views)
        self.assumptions.add(
            f"a scan has {scan.width} views, counted from {scan.first_view}",
            scan.evidence,
            option=None if self.options.n_views else "n_views",
        )
        return scan

    def find_surface_coding(self, usual: str, marks: set[int], sample: Mapping[str, np.ndarray]) -> None:
        """Settle what the surface *marks* mean, unless the options do."""
        if self.options.surface_coding or not marks:
            self.surface_coding = self.options.surface_coding or usual
            return
        self.surface_coding, evidence, doubt = codes.find_coding(
            usual, marks, sample["surface_type"], sample["surface_altitude"]
        )
        reading = f"the surface types have the coding {self.surface_coding}"
        self.assume_on_loading(["surface_type"], reading, evidence, doubt=doubt, option="surface_coding")

    def explain_channels(self, stored: Iterable[bool], possible: Iterable[bool]) -> None:
        """Explain the channels, given which have any value above 0 *stored*, and which a *possible* temperature."""
        empty, impossible = [], []
        for number, has_value, has_temperature in zip(self.channel_numbers, stored, possible, strict=True):
            if not has_value:
                empty.append(str(number))
            elif self.numbered and not self.instrument.spectrum and is_solar(self.band(number)):
                self.assume_on_loading(
                    [str(number)],
                    f"channel {number} is given in K",
                    "the standard has no other unit",
                    doubt=None if has_temperature else "it measures sunlight, and its values are no temperatures",
                )
            elif not has_temperature:
                impossible.append(str(number))
        self.explain_empty(empty, "every record has a missing value or 0 there")
        self.explain_empty(
            impossible,
            "no value there lies between {} and {} K".format(*KELVINS),
            doubt="the values may have another scale, or be other fields",
            option="n_channels" if self.choice is None else None,
        )

    # Datasets

    @cached_property
    def _channels(self) -> dict[str, int]:
        """Each channel's place among the file's, by its name."""
        return {str(number): place for place, number in enumerate(self.channel_numbers)}

    def describe_datasets(self) -> dict[str, dict[str, Any]]:
        """Return the channels, and the other fields that the records have."""
        channels = {str(number): {**self.band(number), "calibration": TEMPERATURE} for number in self.channel_numbers}
        names = {"time_offset", *self.field_names}
        further = {name: {"long_name": name, "units": "1"} for name in self.field_names if name.startswith("field_")}
        fields = {name: info for name, info in FIELDS.items() if name in names}
        return on_swath(self.instrument, channels | fields | further)

    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read a dataset."""
        if name in self._channels:
            read = partial(_read_channel, self.channel_key(int(name)), is_solar(self.band(int(name))))
            return self.on_views(read, attrs=self.channel_attrs(int(name)))
        classes = {
            "surface_type": codes.SURFACES[self.surface_coding],
            "rain_flag": _RAIN,
            "land_cover": LAND_COVERS,
        }
        if name in classes:
            attrs = flag_attrs(classes[name], np.uint8)
            if name == "surface_type":
                attrs["surface_coding"] = self.surface_coding
            return self.on_views(partial(read_classes, name), np.uint8, {**attrs, "_FillValue": NO_CLASS})
        if name in ("quality_flags", "orbit_number") or name.startswith("field_"):
            attrs = self.quality_attrs() if name == "quality_flags" else {}
            return self.on_views(partial(read_numbers, name), np.int32, {**attrs, "_FillValue": NO_NUMBER})
        return self.on_views(partial(read_quantity, name), timed=name not in POSITIONS)
