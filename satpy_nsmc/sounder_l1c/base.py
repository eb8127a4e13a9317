"""What flat and BUFR files of QX/T 139 share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from satpy_nsmc.core.product import POSITIONS, flag_attrs
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.sounder_l1c import codes, surfaces
from satpy_nsmc.sounder_l1c.datasets import FIELDS, RAIN
from satpy_nsmc.sounder_l1c.options import Options
from satpy_nsmc.sounders import records
from satpy_nsmc.sounders.common import LAND_COVERS, TEMPERATURE, on_swath, spelt_platform
from satpy_nsmc.sounders.instruments import Band, Instrument, as_flown, instrument_named, is_solar
from satpy_nsmc.sounders.product import RecordProduct, spell_number
from satpy_nsmc.sounders.records import KELVINS, NO_CLASS, NO_NUMBER
from satpy_nsmc.sounders.scan_width import Scan, Zeniths, find_scan


def _channel(place: int, solar: bool, block: Any) -> np.ndarray:
    """Make the dataset of a channel."""
    values = block.temperatures(place)
    values[values <= 0 if solar else (values < KELVINS[0]) | (values > KELVINS[1])] = np.nan
    return block.on_grid(values)


class SounderProduct(RecordProduct):
    """A file of QX/T 139."""

    reader = "sounder_l1c_nsmc"

    options: Options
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

    def channel_attrs(self, number: int) -> dict[str, Any]:
        """Tell the writers of channels that are only counted, so that they claim no more."""
        return {} if self.numbered else {"unidentified_channels": max(self.channel_numbers)}

    def quality_attrs(self) -> dict[str, Any]:
        """Give the meanings of the quality word, where they are known."""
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
        if given := self.options.platform_name:
            named = spelt_platform(given) or str(given)
        if not (named := named or codes.satellite_numbered(ids[0], instrument)):
            raise self.error(
                f"the satellite id is {spell_number(ids[0])}, which names no known carrier of {instrument.name}; "
                "pass reader_kwargs={'platform_name': ...}"
            )
        self.platform_name = named
        self.instrument = as_flown(codes.refined(instrument, ids[1], named), named)

    def find_scan(self, views: np.ndarray, zeniths: Zeniths) -> Scan:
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
        self.surface_coding, evidence, doubt = surfaces.find_coding(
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
    def _places(self) -> dict[str, int]:
        return {str(number): place for place, number in enumerate(self.channel_numbers)}

    def describe_datasets(self) -> dict[str, dict[str, Any]]:
        """Give the channels, and the other fields that the records have."""
        channels = {str(number): {**self.band(number), "calibration": TEMPERATURE} for number in self.channel_numbers}
        names = {"time_offset", *self.field_names}
        further = {name: {"long_name": name, "units": "1"} for name in self.field_names if name.startswith("field_")}
        fields = {name: info for name, info in FIELDS.items() if name in names}
        return on_swath(self.instrument, channels | fields | further)

    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read a dataset."""
        if name in self._places:
            read = partial(_channel, self._places[name], is_solar(self.band(int(name))))
            return self.on_views(read, attrs=self.channel_attrs(int(name)))
        classes = {
            "surface_type": surfaces.SURFACES[self.surface_coding],
            "rain_flag": RAIN,
            "land_cover": LAND_COVERS,
        }
        if name in classes:
            attrs = flag_attrs(classes[name], np.uint8)
            if name == "surface_type":
                attrs["surface_coding"] = self.surface_coding
            return self.on_views(partial(records.classes, name), np.uint8, {**attrs, "_FillValue": NO_CLASS})
        if name in ("quality_flags", "orbit_number") or name.startswith("field_"):
            attrs = self.quality_attrs() if name == "quality_flags" else {}
            return self.on_views(partial(records.numbers, name), np.int32, {**attrs, "_FillValue": NO_NUMBER})
        return self.on_views(partial(records.quantity, name), timed=name not in POSITIONS)
