"""The satellite, its longitude and the times, from the record ``NomFileInfo`` and, failing that, the file's name."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from satpy_nsmc.core.assumptions import Assumptions
from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.line_series import NAT
from satpy_nsmc.core.satellites import PLATFORM_ADVICE, record_satellite
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.vissr_nom import geometry
from satpy_nsmc.formats.vissr_nom.layouts import HEADER, LINE_TIMES

#: How long the scan of a full disc takes.
_SCAN = dt.timedelta(minutes=25)
_HOUR = dt.timedelta(hours=1)
_MJD_EPOCH = np.datetime64("1858-11-17", "ms")
#: In degrees east. The satellites have worked between 79 and 123.5.
_STATIONS = (70, 130)
#: What each member may say of the nominal projection, in any unit, and by what fraction it may differ.
_PROJECTION = {
    "NOMSatHeight": ([each / unit for each in (geometry.HEIGHT, geometry.DISTANCE) for unit in (1, 1000)], 1e-3),
    "EA": ([geometry.RADIUS, geometry.RADIUS / 1000], 1e-3),
    "SamplingAngle": ([geometry.STEP, geometry.STEP * 1e6, geometry.STEP / 4, geometry.STEP * 1e6 / 4], 1e-3),
    "SteppingAngle": ([geometry.STEP, geometry.STEP * 1e6, geometry.STEP / 4, geometry.STEP * 1e6 / 4], 1e-3),
    "ObRecFlat": ([geometry.INVERSE_FLATTENING, 1 / geometry.INVERSE_FLATTENING], 1e-2),
}


@dataclass(frozen=True)
class DiscOptions:
    """The ``reader_kwargs``."""

    platform_name: str | None = None
    #: Below the satellite, in degrees east.
    longitude: float | None = None
    #: The line and the column below the satellite on the 5 km grid, counted from 0.
    centre: float | None = None
    #: 5000 or 1250: read only the datasets of that grid.
    resolution: int | None = None


def _spell_platform(text: object) -> str | None:
    found = re.search(r"FY[-_ ]?2([A-Z])", str(text).upper())
    return f"FY-2{found[1]}" if found else None


def _time(parts: Any) -> dt.datetime | None:
    try:
        time = dt.datetime(*map(int, parts))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return time if 1997 <= time.year < 2100 else None


class DiscHeader:
    """What a file says of itself, checked."""

    def __init__(
        self, source: Source, fields: Mapping[str, Any], options: DiscOptions, assumptions: Assumptions
    ) -> None:
        self.fields, self._source, self._assumptions = fields, source, assumptions
        self.start_time = self._find_start()
        end = self._stated_time("End")
        self.end_time = end if end and self.start_time <= end <= self.start_time + _HOUR else None
        self.platform_name = self._find_platform(options.platform_name)
        self.longitude = self._find_longitude(options.longitude)
        self._check_projection()

    def _error(self, cause: str) -> FormatError:
        return FormatError(self._source.name, cause)

    def _number(self, name: str) -> float | None:
        """Return a member, unless it is missing or 0."""
        value = self.fields.get(name)
        return value if isinstance(value, int | float) and value and math.isfinite(value) else None

    def _stated_time(self, which: str) -> dt.datetime | None:
        return _time(self.fields.get(which + part, 0) for part in ("Year", "Month", "Day", "Hour", "Minute", "Second"))

    def _find_start(self) -> dt.datetime:
        if start := self._stated_time("Start"):
            return start
        found = re.search(r"(?:NOM|BABJ)_(\d{4})(\d\d)(\d\d)_?(\d\d)(\d\d)", self._source.basename)
        if not (found and (start := _time(found.groups()))):
            raise self._error(f"neither {HEADER}'s StartYear to StartSecond nor the file's name gives a possible time")
        self._assumptions.add(f"the scan starts at {start}", f"the file's name says so, and {HEADER} has no time")
        return start

    def _find_platform(self, given: str | None) -> str:
        if given:
            return _spell_platform(given) or str(given)
        stated = _spell_platform(self.fields.get("Satellite"))
        if not (name := stated or _spell_platform(self._source.basename)):
            raise self._error(f"neither {HEADER}'s Satellite nor the file's name gives an FY-2; {PLATFORM_ADVICE}")
        evidence = f"{HEADER} says so" if stated else f"the file's name says so, and {HEADER} names none"
        record_satellite(self._assumptions, name, self.start_time, evidence)
        return name

    def _find_longitude(self, given: float | None) -> float:
        if given is not None:
            if not (isinstance(given, int | float) and -180 <= given <= 180):
                raise self._error(f"the option longitude is {given!r}, and must be degrees from -180 to 180")
            return float(given)
        stated = self._number("NOMCenterLon")
        for unit, factor in (("degrees", 1), ("radians", 180 / math.pi)):
            if stated and _STATIONS[0] <= stated * factor <= _STATIONS[1]:
                longitude, latitude = round(stated * factor, 4), factor * (self._number("NOMCenterLat") or 0)
                self._assumptions.add(
                    f"the projection is centred on the equator at {longitude:g} E",
                    f"NOMCenterLon is {stated:g}, which in {unit} is where FY-2 satellites stand",
                    doubt=f"NOMCenterLat is {latitude:g} degrees" if abs(latitude) > 0.05 else None,
                    option="longitude",
                )
                return longitude
        raise self._error(
            f"{HEADER}'s NOMCenterLon is {self.fields.get('NOMCenterLon', 'missing')!s:.40}, and FY-2 satellites stand "
            f"between {_STATIONS[0]} and {_STATIONS[1]} E; pass reader_kwargs={{'longitude': ...}}"
        )

    def _check_projection(self) -> None:
        stated = {name: value for name in _PROJECTION if (value := self._number(name))}
        odd = [
            f"{name} is {value:g}"
            for name, value in stated.items()
            if not any(math.isclose(value, each, rel_tol=_PROJECTION[name][1]) for each in _PROJECTION[name][0])
        ]
        self._assumptions.add(
            "the projection is NSMC's nominal one, in steps of 140 microradians from 42164 km, with north at the top",
            f"it is compared with {', '.join(stated) or 'no member'} of {HEADER}",
            doubt=" and ".join(odd) or None,
        )

    def line_times(self, dates: np.ndarray) -> np.ndarray | None:
        """Turn modified Julian dates into times, NaT unless they are near the scan. None if none is."""
        with np.errstate(invalid="ignore"):
            dates = dates.astype(np.float64)
        possible = (dates > 50_000) & (dates < 90_000)
        times = _MJD_EPOCH + np.rint(np.where(possible, dates, 0) * 86_400_000).astype("timedelta64[ms]")
        near = (times >= np.datetime64(self.start_time - _SCAN)) & (times <= np.datetime64(self.start_time + _HOUR))
        if near.any():
            self._assumptions.add(
                f"a line's time is the middle one of its modified Julian dates in {LINE_TIMES}",
                f"{near.sum()} lines then run from {times[near].min()} to {times[near].max()}, "
                f"and the scan starts at {self.start_time}",
            )
            return np.where(near, times, NAT)
        self._assumptions.add(
            "the lines have no times",
            f"{LINE_TIMES} has no date near the start, {self.start_time}",
            doubt=f"it has {times[possible].min()}, so the start may be wrong" if possible.any() else None,
        )
        return None

    def find_end(self, line_times: np.ndarray | None) -> dt.datetime:
        """Return the stated end, or else the last line's time, or else the usual end."""
        if self.end_time:
            return self.end_time
        if line_times is not None:
            return max(self.start_time, line_times[~np.isnat(line_times)].max().item())
        self._assumptions.add("the scan takes the usual 25 minutes", "the file gives no possible end")
        return self.start_time + _SCAN
