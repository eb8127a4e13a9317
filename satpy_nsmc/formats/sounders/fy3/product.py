"""A level 1 file of an FY-3 sounder."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.line_series import to_datetime
from satpy_nsmc.core.product import POSITIONS, Product, Structure
from satpy_nsmc.core.satellites import (
    PLATFORM_ADVICE,
    given_satellite,
    record_given_satellite,
    record_satellite,
    spell_satellite,
)
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.core.variable import Variable
from satpy_nsmc.formats.sounders.datasets import line_time_coordinate
from satpy_nsmc.formats.sounders.fy3 import layouts, times
from satpy_nsmc.formats.sounders.fy3.datasets import DatasetEntry, describe_group
from satpy_nsmc.formats.sounders.fy3.layouts import FILE_NAME, ChannelGroup, find_groups
from satpy_nsmc.formats.sounders.instruments import CARRIERS, INSTRUMENTS, Instrument, as_flown

#: A task may hold all channels of its lines, so they are limited by that size.
_TASK_BYTES = 2**26
#: The files in which nobody has described a dataset of scan times.
_WITHOUT_KNOWN_TIMES = {("FY-3A", "mwhs-1"), ("FY-3B", "mwhs-1"), ("FY-3C", "mwts-2")}
#: What the attribute ``Sensor Name`` calls the two sounders whose temperatures have the same name.
_SENSOR_WORDS = {"humidity": "mwhs", "mwhs": "mwhs", "temperature": "mwts", "mwts": "mwts"}


@dataclass(frozen=True)
class FY3Options:
    """The ``reader_kwargs``."""

    #: Overrides the attribute ``Satellite Name``.
    platform_name: str | None = None
    #: ``window`` or ``sounding``: read only that group of MWRI-II or MWRI-RM, with the usual names for its fields.
    group: str | None = None
    #: ``counts`` trusts the lines' own counts; ``attributes`` spreads the lines over the attributes' period.
    scan_times: str | None = None


class FY3Product(Product):
    """One or two groups of channels, each on its own swath."""

    reader = "fy3_sounder_l1"
    structure = Structure.SWATH

    def __init__(self, source: Source, options: FY3Options) -> None:
        self.source, self.options = source, options
        for name, choices in (("group", layouts.GROUPS), ("scan_times", ("counts", "attributes"))):
            if getattr(options, name) not in (None, *choices):
                raise self.error(f"the option {name} is {getattr(options, name)!r}, and must be one of {choices}")
        self._contents = hdf5.contents_of(source)
        groups = find_groups(self._contents)
        self.platform_name, named_by = self._find_platform()
        self.instrument = self._find_instrument(groups)
        self.sensor = self.region = self.instrument.name
        #: The groups that are read, by their place in the instrument.
        self.groups = dict(enumerate(groups))
        if options.group and len(groups) > 1:
            place = layouts.GROUPS.index(options.group)
            self.groups, self.region = {place: groups[place]}, f"{self.sensor}-{options.group}"
        self._first_numbers = (1, 1 + groups[0].channels)
        self._times = {place: self._find_times(group) for place, group in self.groups.items()}
        known = np.concatenate([each[~np.isnat(each)] for each in self._times.values()])
        self.start_time, self.end_time = to_datetime(known.min()), to_datetime(known.max())
        self._record_platform(named_by)
        views = max(group.shape[1] for group in groups)
        self.chunking = (_TASK_BYTES // (4 * views * groups[-1].channels), views)
        self._datasets = self._describe_datasets()

    # Opening

    def _find_platform(self) -> tuple[str, str]:
        """Name the satellite, and say what in the file names it."""
        if given := given_satellite(self.options.platform_name):
            return given, ""
        if named := spell_satellite(self._contents.attr("Satellite Name")):
            return named, "the attribute Satellite Name says so"
        if (found := FILE_NAME.search(self.source.basename)) and (named := spell_satellite(found[1])):
            return named, "the file's name says so, and the attribute Satellite Name names none"
        raise self.error(f"the attribute Satellite Name names no satellite; {PLATFORM_ADVICE}")

    def _record_platform(self, evidence: str) -> None:
        if self.options.platform_name:
            record_given_satellite(self.assumptions, self.platform_name, self.start_time)
            return
        is_carrier = self.platform_name in CARRIERS[self.sensor]
        doubt = None if is_carrier else f"{self.platform_name} is not known to carry {self.sensor}"
        record_satellite(self.assumptions, self.platform_name, self.start_time, evidence, doubt=doubt)

    def _find_instrument(self, groups: list[ChannelGroup]) -> Instrument:
        """Go by the name of the temperatures and the number of channels: the attributes' codes are inconsistent."""
        cubes = [group.temperatures for group in groups]
        name = next(name for name in layouts.TEMPERATURES if cubes[0].path in self._contents.find(name))
        known, counts = layouts.TEMPERATURES[name], tuple(group.channels for group in groups)
        evidence = " and ".join(
            f"{cube.path} {cube.shape} has {group.channels} channels beside Latitude's {group.shape}"
            for cube, group in zip(cubes, groups, strict=True)
        )
        if counts not in known:
            usual = ", ".join(f"{sensor} has {' + '.join(map(str, each))}" for each, sensor in known.items())
            raise self.error(f"{evidence}, which fits no instrument: {usual}")
        sensor, stated = known[counts], str(self._contents.attr("Sensor Name"))
        families = {family for word, family in _SENSOR_WORDS.items() if word in stated.lower()}
        if name == "Earth_Obs_BT" and families and sensor[:4] not in families:
            raise self.error(f"{evidence}, as {sensor} has, but the attribute Sensor Name is {stated!r:.80}")
        self.assumptions.add(f"the instrument is {sensor}, with its channels in the usual order", evidence)
        return as_flown(INSTRUMENTS[sensor], self.platform_name).with_views(groups[0].shape[1])

    def _find_period(self) -> tuple[times.Period, str]:
        """Return the period that the file states, and say what states it."""
        attr = self._contents.attr
        begin, end = (
            times.parse_time(attr(f"Observing {which} Date"), attr(f"Observing {which} Time"))
            for which in ("Beginning", "Ending")
        )
        if begin is None and (found := FILE_NAME.search(self.source.basename)):
            return times.Period(times.parse_time(*found[2].split("_")), None), "the file's name"
        if begin and end and not dt.timedelta(0) <= end - begin <= dt.timedelta(days=2):
            end = None
        return times.Period(begin, end), "the attributes Observing Beginning and Ending"

    def _find_times(self, group: ChannelGroup) -> np.ndarray:
        period, stated_by = self._find_period()
        counts, chosen = group.counts, self.options.scan_times
        unknown = counts is None and (self.platform_name, self.sensor) in _WITHOUT_KNOWN_TIMES
        if chosen == "attributes" or unknown:
            return self._spread_times(period, group.shape[0])
        advice = "pass reader_kwargs={'scan_times': 'attributes'} to spread the lines over the attributes' period"
        if counts is None:
            names = ", ".join((*layouts.MILLISECOND_COUNTS, layouts.DAYS_AND_MILLISECONDS))
            raise self.error(f"it has no scan times for {group.temperatures.path} (none of {names}); {advice}")
        if period.begin is None and (chosen is None or counts.days is None):
            hint = "" if counts.days is None else "; pass reader_kwargs={'scan_times': 'counts'} to trust them"
            raise self.error(f"it has no Observing Beginning Date and Time to prove its scan times by{hint}")
        trusts_counts = chosen == "counts" and counts.days is not None
        reading = times.best_reading(*counts, times.Period(None, None) if trusts_counts else period)
        if reading is None:
            raise self.error(f"no line has a possible time; {advice}")
        if chosen:
            self.assumptions.add(reading.description, "the option scan_times trusts the counts")
            return reading.times
        known = reading.times[~np.isnat(reading.times)]
        stated = f"{period.begin} to {period.end}" if period.end else f"a start at {period.begin}"
        evidence = f"the lines then run from {known.min()} to {known.max()}, against {stated} in {stated_by}"
        if not reading.fits and abs(reading.late_start) > times.TOLERANCE:
            raise self.error(
                f"its scan times do not fit: at best, {reading.description}, and {evidence}; {advice}, "
                "or 'counts' to trust the lines"
            )
        doubt = None if reading.fits else f"the last line is {reading.late_end:.0f} s after the stated end"
        self.assumptions.add(reading.description, evidence, doubt=doubt, option="scan_times")
        if lacking := len(reading.times) - len(known):
            self.assumptions.add(f"{lacking} lines have no time", "their counts are missing or out of step")
        return reading.times

    def _spread_times(self, period: times.Period, lines: int) -> np.ndarray:
        if period.begin is None or period.end is None:
            raise self.error("its lines have no times without the attributes Observing Beginning and Ending")
        seconds, usual = (period.end - period.begin).total_seconds(), self.instrument.scan_seconds
        reading = f"the lines are spread evenly from {period.begin} to {period.end}"
        if self.options.scan_times:
            self.assumptions.add(reading, "the option scan_times asks for it")
        else:
            fits = abs(seconds - (lines - 1) * usual) <= 0.02 * seconds + 2 * usual
            doubt = None if fits else f"{lines} scans of {usual:.3g} s do not take {seconds:.0f} s"
            self.assumptions.add(reading, "the file has no known dataset of times", doubt=doubt, option="scan_times")
        return times.spread_times(period.begin, period.end, lines)

    def _describe_datasets(self) -> dict[str, DatasetEntry]:
        datasets: dict[str, DatasetEntry] = {}
        for place, group in self.groups.items():
            prefix = f"{layouts.GROUPS[place]}_" if datasets else ""
            described = describe_group(group, self.instrument, self._first_numbers[place], prefix, self.assumptions)
            line_times = line_time_coordinate(self._times[place])
            for name, (info, variable) in described.items():
                coords = {} if name.removeprefix(prefix) in POSITIONS else line_times
                datasets[name] = DatasetEntry(info, replace(variable, coords={**variable.coords, **coords}))
        return datasets

    # Datasets

    @property
    def variant(self) -> str:
        """The satellite and the instrument, which each have their own layout."""
        return f"{self.platform_name} {self.sensor} level 1, HDF5"

    @property
    def header(self) -> dict[str, Any]:
        """The global attributes, and the names of the file's groups and datasets."""
        return {**self._contents.attrs, "contents": list(self._contents.paths)}

    @cached_property
    def datasets(self) -> dict[str, dict[str, Any]]:
        """The channels, and the other fields that the file has."""
        return {name: dataset.info for name, dataset in self._datasets.items()}

    def variable(self, name: str, calibration: str | None = None) -> Variable:
        """Describe how to read a dataset."""
        return self._datasets[name].variable

    def parts(self) -> list[dict[str, Any]]:
        """Return the option that chooses each group, since an output file has room for one set of positions."""
        return [{"group": group} for group in layouts.GROUPS] if len(self.groups) > 1 else [{}]

    def attrs(self) -> dict[str, Any]:
        """Add the orbit's number."""
        orbit = self._contents.attr("Orbit Number")
        known = {"orbit_number": orbit} if isinstance(orbit, int) and 0 < orbit < 999_999 else {}
        return {**super().attrs(), **known}

    def clash(self, other: Product, name: str) -> str | None:
        """Also keep apart files whose lines differ in length."""
        mine, theirs = (product.variable("latitude").shape[1] for product in (self, other))
        if other.region == self.region and mine != theirs:
            return f"with {mine} views a line instead of {theirs}"
        return super().clash(other, name)
