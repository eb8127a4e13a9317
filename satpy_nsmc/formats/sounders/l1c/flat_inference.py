"""Work out what a flat file does not state: the length of a record, where its channels end, and its units."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.errors import FormatError
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.sounders.datasets import KELVINS, NO_NUMBER
from satpy_nsmc.formats.sounders.instruments import Instrument
from satpy_nsmc.formats.sounders.l1c.layouts import (
    BASIC,
    EXTENSIONS,
    FILLS,
    MWRI_EXTENSIONS,
    USUAL_EXTENSIONS,
    extension_names,
    is_record,
)
from satpy_nsmc.formats.sounders.records import LIMITS, calendar_times

# One pass through all the records

#: How many of a record's last words are looked at to tell channels from extension fields.
_TAIL = 12
_SLICE_BYTES = 2**22
_SAMPLE_RECORDS = 20_000
_SURFACE, _ALTITUDE, _QUALITY = map(list(BASIC).index, ("surface_type", "surface_altitude", "quality_flags"))
#: What programs store for a cloud cover that is not known.
_CLOUD_FILLS = (255, 999, 9999)


def _is_value(words: np.ndarray) -> np.ndarray:
    return (words != FILLS[0]) & (words != FILLS[1]) & (words != FILLS[2])


def _is_positive(words: np.ndarray) -> np.ndarray:
    return (words > 0) & (words != FILLS[0])


def _is_temperature(words: np.ndarray) -> np.ndarray:
    return (words >= 100 * KELVINS[0]) & (words <= 100 * KELVINS[1])


def _mark_columns(found: np.ndarray, words: np.ndarray, test: Callable[[np.ndarray], np.ndarray]) -> None:
    """Mark the columns in which a word passes the *test*. Most do so at once, and are not looked at again."""
    found |= test(words[:16]).any(axis=0)
    pending = np.flatnonzero(~found)
    found[pending] = test(words[:, pending]).any(axis=0)


class RecordStatistics:
    """What the records hold. Their words are counted from the satellite's id."""

    def __init__(self, source: Source, dtype: np.dtype, skip: int) -> None:
        self._name, count, length = source.name, source.size // dtype.itemsize, dtype.shape[0] - skip
        self._ids = source.records(dtype, 0, 0, 1)[0, skip : skip + 2]
        self._first_of_tail = max(len(BASIC), length - _TAIL)
        #: For each word, whether any record has a value there.
        self.has_value = np.zeros(length, bool)
        #: For each word after field 20, whether any has a value above 0, and a possible temperature.
        self.has_positive, self.has_temperature = np.zeros((2, length - len(BASIC)), bool)
        #: For each of the last words, how many values could be a cloud cover up to 100, and over 100.
        self.up_to_100, self.over_100 = np.zeros((2, length - self._first_of_tail), np.int64)
        self.surface_marks: set[int] = set()
        #: How many surface altitudes are above 0, and above any mountain.
        self.above_sea = self.above_mountains = 0
        #: How many records have a quality word above 0.
        self.marked = 0

        parts, step = [], max(1, _SLICE_BYTES // dtype.itemsize)
        for first in range(0, count, step):
            words = source.records(dtype, 0, first, min(count, first + step))[:, skip:]
            parts.append(self._read_slice(words, first, 1 + count // _SAMPLE_RECORDS))
        self.lines, self.views, self.times, basic, tail = map(np.concatenate, zip(*parts, strict=True))
        #: Of records from all along the file: fields 1 to 20 by name, as stored, and the last words.
        self.sample = dict(zip(BASIC, np.where(_is_value(basic), basic, np.nan).T, strict=True))
        self.tail = tail

    def _read_slice(self, words: np.ndarray, first: int, stride: int) -> tuple[np.ndarray, ...]:
        basic = np.ascontiguousarray(words[:, :10].T, np.int32)
        own = (basic[0] == self._ids[0]) & (basic[1] == self._ids[1])
        if not own.all():
            # Direct access leaves zeros in a record that was never written.
            if (strange := ~own & ~np.isin(basic[[0, 4]], (0, *FILLS)).all(axis=0)).any():
                place = int(strange.argmax())
                raise FormatError(
                    self._name,
                    f"record {first + place + 1} has the satellite and instrument ids {basic[:2, place].tolist()}, "
                    f"where the first has {self._ids.tolist()}: the file is damaged, or several were joined",
                )
            words = words[own]
        self._count(words)
        lines = np.where(_is_value(basic[2]), basic[2], NO_NUMBER)
        views = np.where(own, np.where(_is_value(basic[3]), basic[3], -1), -NO_NUMBER)
        # With one stride all along, the sample might hold the same views of every line.
        sample = words[np.random.default_rng(first).random(len(words)) * stride < 1] if stride > 1 else words
        ends = (sample[:, : len(BASIC)].astype(np.int32), sample[:, self._first_of_tail :].astype(np.int32))
        return lines, views, calendar_times(list(basic[4:10])), *ends

    def _count(self, words: np.ndarray) -> None:
        _mark_columns(self.has_value, words, _is_value)
        _mark_columns(self.has_positive, words[:, len(BASIC) :], _is_positive)
        _mark_columns(self.has_temperature, words[:, len(BASIC) :], _is_temperature)
        tail = np.ascontiguousarray(words[:, self._first_of_tail :].T, np.int32)
        for place in np.flatnonzero(tail.min(axis=1, initial=FILLS[0]) <= 10_000):
            cloudy = tail[place][(tail[place] > 0) & (tail[place] <= 10_000)]
            over = cloudy[cloudy > 100]
            self.up_to_100[place] += len(cloudy) - len(over)
            self.over_100[place] += np.count_nonzero(~np.isin(over, _CLOUD_FILLS))
        marks, altitudes = words[:, _SURFACE].astype(np.int32), words[:, _ALTITUDE].astype(np.int32)
        self.surface_marks.update(np.flatnonzero(np.bincount(marks[(marks >= 0) & (marks < 254)])).tolist())
        altitudes = altitudes[_is_positive(altitudes)]
        self.above_sea += len(altitudes)
        self.above_mountains += int(np.count_nonzero((altitudes > 10_000) & (altitudes != 32767)))
        self.marked += int(np.count_nonzero(_is_positive(words[:, _QUALITY])))


# The length of a record, and the end of its channels

#: Enough for three records of every channel of IASI-NG.
SAMPLE_BYTES = 2**18
#: Those that :func:`is_record` needs.
_PLACING_WORDS = 12
#: The standard allows fields beyond its 29.
_MOST_EXTENSIONS = 24
_TEMPERATURES = (6000, 40_000)
#: What each extension field can store.
_STORED_RANGES = {
    **{
        name: (LIMITS[name][0] * scale, LIMITS[name][1] * scale) for name, scale in EXTENSIONS.items() if name in LIMITS
    },
    **{
        "cloud_area_fraction": (0, 10_000),
        "surface_emissivity": (0, 10_000),
        "rain_flag": (0, 1),
        "land_cover": (0, 255),
    },
}
#: Table A.1 gives MWTS-III 15 channels, and it flies with 17.
_COUNTS = {"mwts-3": (15, 17)}
#: The channels of IASI in the edition of 2011.
_IASI_OF_2011 = 502


def record_words(start: bytes, skip: int, order: str) -> int | None:
    """Find the distance at which the first record's ids come again with a time and a position."""
    words = np.frombuffer(start, "i4", (len(start) - skip) // 4, skip)
    again = np.flatnonzero((words[:-1] == words[0]) & (words[1:] == words[1])).tolist()
    starts = [place for place in again if is_record(start, skip + 4 * place, order)]
    if len(starts) == 1 and len(start) < SAMPLE_BYTES:  # The file may end within the second record's first fields.
        starts += [place for place in again if len(words) - place < _PLACING_WORDS]
    distances = np.diff(starts)
    distances = distances[distances > len(BASIC)]
    return int(distances.min()) if distances.size else None


class RecordSplit(NamedTuple):
    """One way to split the words after field 20."""

    instrument: Instrument
    channels: int
    #: The names of the fields after the channels.
    extensions: tuple[str, ...]


def split_record(instrument: Instrument, channels: int, words: int, nsmc: bool) -> RecordSplit:
    """Name the fields after so many *channels*. *nsmc* is as in :func:`possible_splits`."""
    own = nsmc and instrument.name == "mwri" and words - channels == len(MWRI_EXTENSIONS)
    return RecordSplit(instrument, channels, MWRI_EXTENSIONS if own else extension_names(words - channels))


def _values(words: np.ndarray) -> np.ndarray:
    return np.where(np.isin(words, FILLS), np.nan, words)


def share_beyond(values: np.ndarray, limits: tuple[int, int]) -> float:
    """Return the share of the values beyond *limits*. Zero, which programs leave in unused fields, does not."""
    beyond = ((values < limits[0]) | (values > limits[1])) & (values != 0)
    return int(beyond.sum()) / max(1, int(np.isfinite(values).sum()))


def extension_columns(names: Sequence[str], tail: np.ndarray) -> dict[str, np.ndarray]:
    """Return the last words of records by the fields' *names*, with NaN for fill values."""
    return dict(zip(names[::-1], _values(tail).T[::-1], strict=False))


def _impossible_fields(split: RecordSplit, tail: np.ndarray) -> dict[str, np.ndarray]:
    """Return the extension fields that hold what they cannot."""
    columns = extension_columns(split.extensions, tail).items()
    return {
        name: values
        for name, values in columns
        if name in _STORED_RANGES and share_beyond(values, _STORED_RANGES[name]) > 0.1
    }


def _are_temperatures(values: np.ndarray) -> bool:
    # A column of 0 and 1 is a mark, but zeros among temperatures are channels that were not filled.
    return bool(np.isnan(values).all() or np.nanmax(values) > 1) and share_beyond(values, _TEMPERATURES) <= 0.1


def _fits(split: RecordSplit, tail: np.ndarray) -> bool:
    """Check whether the last words of records look like temperatures and then the extension fields."""
    end = tail.shape[1] - len(split.extensions)
    if end <= 0:
        return False
    channels = _values(tail[:, max(0, end - 8) : end]).T
    return all(map(_are_temperatures, channels)) and not _impossible_fields(split, tail)


def possible_splits(instruments: Sequence[Instrument], words: int, tail: np.ndarray, nsmc: bool) -> list[RecordSplit]:
    """List the ways to split the *words* after field 20, the likeliest first.

    Args:
        instruments: what the id may stand for, the likeliest first.
        words: how many words follow field 20.
        tail: the last of them, for records from all along the file.
        nsmc: whether the file has the ids or names of NSMC's programs.
    """

    def by_count(candidates: Sequence[Instrument], most: int) -> list[RecordSplit]:
        return [
            split_record(instrument, count, words, nsmc)
            for instrument in candidates
            for count in _COUNTS.get(instrument.name, (instrument.channels,))
            if 0 <= words - count <= most
        ]

    first, most = instruments[0], len(EXTENSIONS)
    if first.spectrum:
        found = [split_record(first, count, words, nsmc) for count in range(max(1, words - most), words + 1)]
        found = [each for each in found if _fits(each, tail)]
        found = [each for each in found if each.channels <= first.spectrum] or found
        usual = [first.spectrum]
        if first.name == "iasi" and words == _IASI_OF_2011:
            usual.append(_IASI_OF_2011)
        return [each for each in found if each.channels in usual] or found
    if found := by_count(instruments, most):
        found.sort(key=lambda each: len(each.extensions) != USUAL_EXTENSIONS)
        return [each for each in found if _fits(each, tail)] or found[:1]
    # So many extension fields may as well be another instrument's channels.
    if all(map(_are_temperatures, _values(tail).T)):
        return []
    return by_count([first], _MOST_EXTENSIONS)[-1:]


def doubt_about_split(splits: Sequence[RecordSplit], tail: np.ndarray) -> str | None:
    """Say what speaks against the first of the *splits*."""
    best = splits[0]
    for name, values in _impossible_fields(best, tail).items():
        if _are_temperatures(values):
            return f"{name} holds what look like brightness temperatures"
    if len(splits) > 1 and np.isfinite(list(extension_columns(best.extensions, tail).values())).any():
        other = splits[1]
        return f"{other.channels} channels of {other.instrument.name} fit as well, and give the last fields other names"
    return None


# The fields that files store in more than one unit

#: The heights of the orbits of these sounders, in metres.
_ORBITS = (300_000, 1_500_000)


class StoredUnit(NamedTuple):
    """What a quantity in table 1's unit was multiplied by."""

    factor: float
    unit: str = ""
    #: Empty if there was nothing to infer.
    evidence: str = ""
    doubt: str | None = None
    option: str | None = None


def cloud_cover_unit(stats: RecordStatistics, extensions: int, given: int | None) -> StoredUnit:
    """Choose percent, as in table 1, or hundredths of a percent, as in B.7. It is the first of the *extensions*."""
    if given or extensions > len(stats.over_100):
        return StoredUnit(given or 1)
    low, high = int(stats.up_to_100[-extensions]), int(stats.over_100[-extensions])
    if not low + high:
        return StoredUnit(1)
    evidence = f"{high} of its {low + high} values above 0 exceed 100"
    if high > low:
        return StoredUnit(100, "hundredths of a percent", evidence, None, "cloud_cover_scale")
    doubt = "those would be possible in hundredths of a percent, and are now NaN" if high else None
    return StoredUnit(1, "percent", evidence, doubt, "cloud_cover_scale")


def surface_altitude_unit(stats: RecordStatistics, nsmc_mwri: bool) -> StoredUnit:
    """Choose metres, as in table 1, or the centimetres that NSMC's MWRI files are said to have."""
    evidence = f"{stats.above_mountains} of its {stats.above_sea} values above 0 exceed 10000"
    if stats.above_mountains > stats.above_sea / (100 if nsmc_mwri else 2):
        return StoredUnit(100, "centimetres", evidence)
    if nsmc_mwri and stats.above_sea:
        return StoredUnit(1, "metres", evidence, "NSMC describes these files as having centimetres")
    return StoredUnit(1)


def satellite_altitude_unit(stats: RecordStatistics) -> StoredUnit:
    """Find the unit that gives a possible orbit. Monitoring files have 83200 for 832 km."""
    stored = stats.sample["satellite_altitude"]
    if not (stored := stored[np.isfinite(stored)]).size:
        return StoredUnit(1)
    middle = np.median(stored)
    for factor, unit in (
        (1, "metres"),
        (0.1, "hundredths of a kilometre"),
        (0.01, "tenths of a kilometre"),
        (0.001, "kilometres"),
    ):
        if _ORBITS[0] <= middle / factor <= _ORBITS[1]:
            return StoredUnit(
                factor, unit, "" if factor == 1 else f"only so is its median, {middle:.0f}, a polar orbit's"
            )
    return StoredUnit(1, "metres", "table 1 says so", f"its median, {middle:.0f}, is no polar orbit's in any unit")
