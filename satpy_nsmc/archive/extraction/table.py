"""Put the pieces of many files in order of time, and join those of one slot, in little memory."""

from __future__ import annotations

import pickle
import warnings
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from satpy_nsmc.archive.extraction.files import Piece
from satpy_nsmc.archive.extraction.places import Places
from satpy_nsmc.archive.extraction.quantities import Quantity, column_names
from satpy_nsmc.core.errors import FormatWarning, printable, warn
from satpy_nsmc.export.tables import Table
from satpy_nsmc.places.stations import list_some

#: About how many values are put in order at a time.
_CHUNK_VALUES = 2**16


class Collector:
    """Keeps pieces in a file as they come, with only the time and the offset of each in memory."""

    def __init__(self, places: Places, spool: IO[bytes], datasets: Sequence[str] | None = None) -> None:
        self.places = places
        self._spool = spool
        self._datasets = list(datasets or ())
        self._firsts, self._offsets = array("q"), array("q")
        self._dtypes: dict[Quantity, dict[str, np.dtype]] = {}
        self._covered = np.zeros(places.labels["name"].size, bool)
        self._partial: dict[int, str] = {}
        self._warned: set[int] = set()

    def add(self, piece: Piece) -> None:
        """Keep a piece."""
        for quantity, columns in piece.columns.items():
            if quantity not in self._dtypes:
                self._dtypes[quantity] = {suffix: values.dtype for suffix, values in columns.items()}
                if quantity.units == "counts":
                    warn(piece.file, f"{quantity.name} cannot be calibrated, so its values in the table are counts")
        if piece.slot_time is None and not piece.places.size:
            return
        self._covered[piece.places] = True
        for region in piece.partial:
            self._partial.setdefault(region, piece.file)
        first = piece.times.min() if piece.slot_time is None else piece.slot_time
        self._firsts.append(int(first.astype(np.int64)))
        self._offsets.append(self._spool.tell())
        pickle.dump(piece._replace(offered=frozenset()), self._spool)

    def __bool__(self) -> bool:
        return bool(self._offsets)

    @property
    def names(self) -> dict[Quantity, str]:
        """What each quantity's columns are called, in the order of the columns."""
        names = column_names(self._dtypes)
        asked = {name: at for at, name in enumerate(self._datasets)}
        return {
            quantity: names[quantity] for quantity in sorted(self._dtypes, key=lambda each: asked.get(each.name, 0))
        }

    @property
    def title(self) -> str:
        """What tells this table from others of the same places: the datasets, the method and the period."""
        names = list(dict.fromkeys(self.names.values()))
        content = "-".join(names) if len("-".join(names)) <= 40 else f"{len(names)}_datasets"
        times = np.array([min(self._firsts), max(self._firsts)]).astype("datetime64[ms]").tolist()
        period = "-".join(dict.fromkeys(f"{time:%Y%m%d_%H%M}" for time in times))
        return "_".join(filter(None, [period, content, self.places.variant]))

    def suffixes(self, quantity: Quantity) -> list[str]:
        """List what a quantity's columns add to its name."""
        return list(self._dtypes[quantity])

    def covered_names(self) -> list[str]:
        """Name the places that any file covers."""
        return self.places.labels["name"][self._covered].tolist()

    def warn_of_gaps(self) -> None:
        """Name the places that the data miss, wholly or in part, and the datasets whose columns have other names."""
        labels, noun = self.places.labels["name"], self.places.noun
        if missed := labels[~self._covered].tolist():
            _warn(f"no file covers {len(missed)} of the {labels.size} {noun}: {list_some(missed)}")
        if self._partial:
            cut = list_some(labels[list(self._partial)].tolist())
            warn(next(iter(self._partial.values())), f"only the part on the grid counts of these regions: {cut}")
        if renamed := [name for quantity, name in self.names.items() if name != quantity.name]:
            _warn(f"unlike datasets have the same name, so each gets columns of its own: {list_some(renamed)}")

    def chunks(self) -> Iterator[Table]:
        """Give the table a part at a time, sorted by time, platform and place. With no rows, one part is empty."""
        names, firsts = self.names, np.array(self._firsts).astype("datetime64[ms]")
        waiting: list[Piece] = []
        size, since = 0, np.datetime64(0, "ms") - np.timedelta64(10**15, "ms")
        for at in np.argsort(firsts, kind="stable").tolist():
            if size >= _CHUNK_VALUES and firsts[at] > since:
                # No later piece has a row before its own first.
                yield self._join(waiting, names, since, firsts[at])
                size, since = 0, firsts[at]
                waiting = [piece for piece in waiting if _last(piece) >= since]
            self._spool.seek(self._offsets[at])
            waiting.append(pickle.load(self._spool))
            size += 100 + self._covered.size * len(names)
        yield self._join(waiting, names, since, np.datetime64(10**15, "ms"))

    def _join(
        self, pieces: list[Piece], names: dict[Quantity, str], since: np.datetime64, until: np.datetime64
    ) -> Table:
        """Make the rows of a period. Each has a number, which counts through times, platforms and places."""
        platforms = sorted({piece.platform_name for piece in pieces})
        count, everywhere = self._covered.size, np.arange(self._covered.size)
        slots = [np.array([piece.slot_time]) for piece in pieces if piece.slot_time is not None]
        times = np.unique(np.concatenate([np.zeros(0, "datetime64[ms]"), *slots, *(piece.times for piece in pieces)]))

        def numbers(piece: Piece, own_times: np.ndarray | np.datetime64, places: np.ndarray) -> np.ndarray:
            return (
                times.searchsorted(own_times) * len(platforms) + platforms.index(piece.platform_name)
            ) * count + places

        owns = [numbers(piece, piece.times, piece.places) for piece in pieces]
        empties = [numbers(piece, piece.slot_time, everywhere) for piece in pieces if piece.slot_time is not None]
        rows = np.unique(np.concatenate([everywhere[:0], *owns, *empties]))
        slot, places = np.divmod(rows, count)
        time, platform = np.divmod(slot, max(len(platforms), 1))
        labels = {name: values[places] for name, values in self.places.labels.items()}
        last = {"id": labels.pop("id")} if "id" in labels else {}
        table = {"time": times[time], **labels, "platform_name": np.array(platforms, object)[platform]}
        sources = defaultdict(list)
        for piece, own in zip(pieces, owns, strict=True):
            at = rows.searchsorted(own)
            for quantity, columns in piece.columns.items():
                sources[names[quantity]].append((piece, at, columns))
        for name, quantity in {name: quantity for quantity, name in names.items()}.items():
            columns = self._fill(self._dtypes[quantity], rows.size, sources[name])
            table |= {name + suffix: values for suffix, values in columns.items()}
        kept = (table["time"] >= since) & (table["time"] < until)
        return {name: values[kept] for name, values in (table | last).items()}

    def _fill(self, dtypes: dict[str, np.dtype], size: int, sources: list[tuple[Piece, np.ndarray, Table]]) -> Table:
        """Make a quantity's columns. Of several files for one row, the first that has a value serves."""
        columns = {suffix: np.full(size, 0 if dtype.kind == "i" else np.nan, dtype) for suffix, dtype in dtypes.items()}
        main, served_by = next(iter(columns.values())), np.full(size, -1)
        for number, (piece, rows, own) in enumerate(sources):
            free: np.ndarray | slice = slice(None)
            if (earlier := served_by[rows].max(initial=-1)) >= 0:
                self._warn_of_repeat(piece, sources[earlier][0])
                free = np.isnan(main[rows])
            served_by[rows[free]] = number
            for suffix, values in own.items():
                columns[suffix][rows[free]] = values[free]
        return columns

    def _warn_of_repeat(self, piece: Piece, earlier: Piece) -> None:
        if (key := hash((piece.file, earlier.file))) not in self._warned:
            self._warned.add(key)
            cause = f"a duplicate of {earlier.file} in time, satellite, dataset and place"
            warn(piece.file, f"{cause}; it is used only where that file has no value")


def _last(piece: Piece) -> np.datetime64:
    return piece.times.max() if piece.slot_time is None else piece.slot_time


def _warn(text: str) -> None:
    warnings.warn(printable(text), FormatWarning, stacklevel=3)
