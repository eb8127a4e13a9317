"""A BUFR file of QX/T 139."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.sounder_l1c import codes
from satpy_nsmc.sounder_l1c.base import SounderProduct
from satpy_nsmc.sounder_l1c.bufr_records import BUFRRecords
from satpy_nsmc.sounder_l1c.bufr_survey import PLACES, Survey, ids_of, templates_of
from satpy_nsmc.sounder_l1c.datasets import FIELDS
from satpy_nsmc.sounder_l1c.layouts import VIEW
from satpy_nsmc.sounder_l1c.options import Options
from satpy_nsmc.sounder_l1c.surfaces import SURFACES
from satpy_nsmc.sounders.bufr_messages import messages
from satpy_nsmc.sounders.bufr_series import choose, gather
from satpy_nsmc.sounders.common import ANGLES
from satpy_nsmc.sounders.instruments import Band, microwave, wavenumber_of
from satpy_nsmc.sounders.placing import RecordBlock
from satpy_nsmc.sounders.product import spell_number
from satpy_nsmc.sounders.records import NO_NUMBER, Records, calendar_times
from satpy_nsmc.sounders.scan_width import Zeniths

_LIGHT = 0.299792458
_MISFIT = "neither in WMO's layout nor in table 6's"
#: A channel's centre differs from one flight model to the next by less than this share.
_SAME_BAND = 0.02


class BUFRProduct(SounderProduct):
    """Messages with one subset a view."""

    field_names = (*PLACES, "channel_confidence")

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        found = gather(source, messages(source, templates_of, _MISFIT), ids_of, lambda first, _: Survey(first))
        ids = self.adopt(choose(found, options.platform_name, options.instrument, codes.INSTRUMENT_NAMES))
        survey = found[ids]
        self.identify(self.instruments(ids[1])[0], ids)
        self._entries, self._constants = survey.entries, survey.constants
        self.channel_numbers = sorted(survey.constants)
        self._check_numbers(survey.counted)

        # Each message's first record.
        self._firsts = np.cumsum([0, *(entry.subsets for entry in survey.entries)])
        lines, views, *parts = np.concatenate(survey.placing, axis=1)
        parts[-1] = VIEW[PLACES["second"]].value(parts[-1])
        sample, decoded_bytes = survey.sample, 4 * (len(VIEW) + 2 * len(self.channel_numbers))
        scan = self.find_scan(views, Zeniths(sample["view_number"], sample["sensor_zenith_angle"]))
        lines = np.where(lines < 0, NO_NUMBER, lines)
        self.place(lines, views, calendar_times(parts), scan, decoded_bytes, cuts=self._firsts)

        given = bool(options.platform_name)
        evidence = "the option platform_name says so" if given else f"its id is {spell_number(ids[0])}"
        self.check_platform(evidence, given=given)
        marks = {int(mark) for mark in np.unique(sample["surface_type"]) if np.isfinite(mark)}
        # The standard prescribes WMO's coding, so only marks that it lacks raise the question.
        self.find_surface_coding("wmo", set() if marks <= SURFACES["wmo"].keys() else marks, sample)
        self._explain(survey)
        self._header = {
            **survey.header,
            **{"messages": len(survey.entries), "subsets": len(lines), "channels": len(self.channel_numbers)},
            **{"scan_lines": len(self.grid.times), "views": self.grid.width},
        }

    @property
    def variant(self) -> str:
        """The encoding and the instrument."""
        return f"QX/T 139 BUFR of {self.sensor}"

    def _check_numbers(self, counted: bool) -> None:
        """Decide whether the channels' numbers are the instrument's own."""
        numbers, instrument = self.channel_numbers, self.instrument
        last = max(numbers, default=0)
        reason = None
        if counted and len(numbers) != instrument.channels:
            reason = f"the messages have no channel numbers, and {len(numbers)} channels"
        elif instrument.name == "mwts-3" and last == 15:
            reason = "table A.1 gives MWTS-III 15 channels, and does not say which of its 17 they are"
        elif instrument.spectrum and last == len(numbers) < instrument.spectrum:
            reason = f"the numbers 1 to {last} may merely count a selection"
        elif not instrument.spectrum and not all(map(instrument.band, numbers)):
            reason = f"the numbers run to {last}, and {instrument.name} has {instrument.channels} channels"
        self.numbered = reason is None
        if reason:
            reading = "a channel has a frequency or wavelength only if the file gives it"
            self.assume_on_loading(list(self._places), reading, reason)
        elif differing := [str(number) for number in numbers if self._contradicts_table(number)]:
            reading = f"channels {', '.join(differing[:12])} have the frequency or wavelength that the file gives"
            self.assume_on_loading(differing, reading, f"it is not that of these channels of {instrument.name}")

    def _contradicts_table(self, number: int) -> bool:
        metres = self._constants[number].get("wavelength")
        return bool(metres and abs(100 * metres * wavenumber_of(self.instrument.band(number)) - 1) > _SAME_BAND)

    def _explain(self, survey: Survey) -> None:
        if survey.header["layout"] != "WMO":
            self.assumptions.add(
                "the first message follows table 6 as printed, without the cloud-top height",
                "only so do its subsets fill its data",
            )
        self.explain_channels(
            (number in survey.has_positive for number in self.channel_numbers),
            (number in survey.has_temperature for number in self.channel_numbers),
        )
        empty = [name for name in (*POSITIONS, *ANGLES, *FIELDS) if name in survey.empty]
        self.explain_empty(empty, "every record has a missing value there")

    @property
    def header(self) -> dict[str, Any]:
        """The first message's sections, and a summary of the rest."""
        return self._header

    def attrs(self) -> dict[str, Any]:
        """Add the first orbit's number."""
        orbit = self._header["orbit_number"]
        return super().attrs() | ({} if orbit is None else {"orbit_number": orbit})

    def band(self, number: int) -> Band:
        """Describe a channel: from the instrument's table, which has widths and side bands, or else from the file."""
        metres, band = self._constants[number].get("wavelength"), super().band(number)
        if not metres:  # CrIS has other numbers at full resolution.
            return {} if self.instrument.name == "cris" else band
        if band and not self.instrument.spectrum and not self._contradicts_table(number):
            return band
        if metres > 1e-4:
            return microwave(round(_LIGHT / metres, 3), 0.2)
        return {"wavelength": [round(1e6 * metres + side * 0.0005, 4) for side in (-1, 0, 1)]}

    def channel_attrs(self, number: int) -> dict[str, Any]:
        """Add the wavenumber in cm-1 and the band correction."""
        attrs = dict(self._constants[number])
        metres = attrs.pop("wavelength", None)
        return super().channel_attrs(number) | attrs | ({"central_wavenumber": 0.01 / metres} if metres else {})

    def stage(self, block: RecordBlock) -> Callable[[], Records]:
        """Make the task that decodes a block."""
        first, stop = np.searchsorted(self._firsts, (block.first, block.stop))
        return partial(BUFRRecords.read, self.source, self._entries[first:stop], np.array(self.channel_numbers), block)

    def describe_variable(self, name: str, calibration: str | None) -> Variable:
        """Describe how to read a dataset."""
        if name == "channel_confidence":
            return self.on_channels(BUFRRecords.confidences, self.channel_numbers)
        return super().describe_variable(name, calibration)
