"""Put the rows of many slots in order of time, in little memory."""

from __future__ import annotations

import pickle
import warnings
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from satpy_nsmc.core.errors import FormatWarning, printable, warn
from satpy_nsmc.extraction.cells import Places
from satpy_nsmc.extraction.extractor import Rows, warn_of_duplicate
from satpy_nsmc.extraction.quantities import Quantity, column_names
from satpy_nsmc.extraction.station_lists import list_some

Columns = dict[str, np.ndarray]

#: About how many values are put in order at a time.
_CHUNK_VALUES = 2**16
_EARLIEST, _LATEST = np.datetime64(-(10**15), "ms"), np.datetime64(10**15, "ms")


class SpooledTable:
    """Keeps rows in a file until all the columns are known, with only a time and an offset of each slot in memory.

    Values of one time, satellite and place share a row, also if they come from unlike grids or from several slots.
    """

    def __init__(self, places: Places, datasets: Sequence[str], spool: IO[bytes]) -> None:
        """The *datasets* are those that the user named, in the order of their columns."""
        self.places = places
        self.datasets = list(dict.fromkeys(datasets))
        self._spool = spool
        self._first_times, self._offsets, self._file_ranks = array("q"), array("q"), array("q")
        self._dtypes: dict[Quantity, dict[str, np.dtype]] = {}
        self._ranks: dict[Quantity, int] = {}
        self._covered = np.zeros(places.labels["name"].size, bool)
        #: For each region that reaches beyond a grid, the first file in which it does.
        self._partial: dict[int, str] = {}
        self._warned: set[int] = set()

    def add(self, rows: Rows, rank: int) -> None:
        """Keep some rows. Files with a lower *rank* win over duplicates, and by default their columns come first."""
        for quantity, columns in rows.columns.items():
            self._ranks[quantity] = min(rank, self._ranks.get(quantity, rank))
            if quantity not in self._dtypes:
                self._dtypes[quantity] = {suffix: values.dtype for suffix, values in columns.items()}
                if quantity.units == "counts":
                    warn(rows.files[0], f"{quantity.name} cannot be calibrated, so its values in the table are counts")
        if not rows.times.size:
            return
        self._covered[rows.places] = True
        for region in rows.partial:
            self._partial.setdefault(region, rows.files[0])
        self._first_times.append(int(rows.times.view(np.int64).min()))
        self._file_ranks.append(rank)
        self._offsets.append(self._spool.tell())
        pickle.dump(rows, self._spool, pickle.HIGHEST_PROTOCOL)

    @property
    def is_empty(self) -> bool:
        """Whether it has no rows."""
        return not self._offsets

    @property
    def names(self) -> dict[Quantity, str]:
        """What each quantity's columns are called, in the order of the columns."""
        in_order = sorted(self._ranks, key=self._ranks.__getitem__)
        names = column_names(in_order)
        if self.datasets:
            in_order.sort(key=lambda quantity: self.datasets.index(quantity.name))
        return {quantity: names[quantity] for quantity in in_order}

    @property
    def title(self) -> str:
        """What tells this table from others of the same places: the datasets, the method and the period."""
        names = list(dict.fromkeys(self.names.values()))
        content = "-".join(names) if len("-".join(names)) <= 40 else f"{len(names)}_datasets"
        times = np.array([min(self._first_times), max(self._first_times)]).astype("datetime64[ms]").tolist()
        period = "-".join(dict.fromkeys(f"{time:%Y%m%d_%H%M}" for time in times))
        return "_".join(filter(None, [period, content, self.places.variant]))

    def plot_labels(self) -> dict[str, str]:
        """Return a label, with the units, for each column that is worth plotting."""
        labels = {}
        for quantity, name in self.names.items():
            title = f"channel {name}" if name[0].isdigit() else name
            for suffix in self._dtypes[quantity]:
                if suffix not in ("_min", "_max", "_count"):
                    units = "fraction" if suffix.startswith("_below") else quantity.units
                    labels[name + suffix] = title + suffix + ("" if units in ("", "1") else f" ({units})")
        return labels

    def covered_names(self) -> list[str]:
        """List the places that any file covers."""
        return self.places.labels["name"][self._covered].tolist()

    def warn_of_gaps(self) -> None:
        """Name the places that the data miss, wholly or in part, and the datasets whose columns have other names."""
        labels, noun = self.places.labels["name"], self.places.noun
        if missed := labels[~self._covered].tolist():
            _warn(f"no file covers {len(missed)} of the {labels.size} {noun}: {list_some(missed)}")
        if self._partial:
            cut = list_some(labels[list(self._partial)].tolist())
            warn(next(iter(self._partial.values())), f"these regions count only as far as the grid reaches: {cut}")
        if renamed := [name for quantity, name in self.names.items() if name != quantity.name]:
            _warn(f"unlike datasets have the same name, so each gets columns of its own: {list_some(renamed)}")

    def chunks(self) -> Iterator[Columns]:
        """Yield the table a part at a time, sorted by time, platform and place. With no rows, one part is empty."""
        names, first_times = self.names, np.array(self._first_times).astype("datetime64[ms]")
        waiting: list[Rows] = []
        size, since = 0, _EARLIEST
        for at in np.lexsort((self._file_ranks, self._first_times)).tolist():
            if size >= _CHUNK_VALUES and first_times[at] > since:
                # Nothing that is still in the spool has a row before this time.
                yield self._make_chunk(waiting, names, since, first_times[at])
                size, since = 0, first_times[at]
                waiting = [rows for rows in waiting if rows.times.max() >= since]
            self._spool.seek(self._offsets[at])
            waiting.append(pickle.load(self._spool))
            size += 100 + self._covered.size * len(names)
        yield self._make_chunk(waiting, names, since, _LATEST)

    def _make_chunk(
        self, parts: list[Rows], names: dict[Quantity, str], since: np.datetime64, until: np.datetime64
    ) -> Columns:
        """Make the table of a period."""
        times, platforms, places, row_numbers = _merge_rows(parts, self._covered.size)
        labels = {name: values[places] for name, values in self.places.labels.items()}
        ids = {"id": labels.pop("id")} if "id" in labels else {}
        table = {"time": times, **labels, "platform_name": platforms}
        sources = defaultdict(list)
        for rows, numbers in zip(parts, row_numbers, strict=True):
            for quantity, columns in rows.columns.items():
                sources[names[quantity]].append((rows.files[0], numbers, columns))
        for name, quantity in {name: quantity for quantity, name in names.items()}.items():
            columns = self._fill_columns(self._dtypes[quantity], times.size, sources[name])
            table |= {name + suffix: values for suffix, values in columns.items()}
        kept = (times >= since) & (times < until)
        return {name: values[kept] for name, values in (table | ids).items()}

    def _fill_columns(
        self, dtypes: dict[str, np.dtype], size: int, sources: list[tuple[str, np.ndarray, Columns]]
    ) -> Columns:
        """Make a quantity's columns. Of several files for one row, the first that has a value is used."""
        columns = {suffix: np.full(size, 0 if dtype.kind == "i" else np.nan, dtype) for suffix, dtype in dtypes.items()}
        main, filled_by = next(iter(columns.values())), np.full(size, -1)
        for number, (file, rows, own) in enumerate(sources):
            free: np.ndarray | slice = slice(None)
            if (earlier := filled_by[rows].max(initial=-1)) >= 0:
                self._warn_once_of_duplicate(file, sources[earlier][0])
                free = np.isnan(main[rows])
            filled_by[rows[free]] = number
            for suffix, values in own.items():
                columns[suffix][rows[free]] = values[free]
        return columns

    def _warn_once_of_duplicate(self, file: str, earlier: str) -> None:
        if (key := hash((file, earlier))) not in self._warned:
            self._warned.add(key)
            warn_of_duplicate(file, earlier)


def _merge_rows(parts: list[Rows], place_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return the time, platform and place of each distinct row, in order, and where each part's rows are among them.

    An image adds a row for every place, whether it covers it or not.
    """
    platforms = sorted({rows.platform_name for rows in parts})
    times = np.unique(np.concatenate([np.zeros(0, "datetime64[ms]"), *(rows.times for rows in parts)]))
    every_place = np.arange(place_count)
    # A row's key counts through the times, the platforms and the places.
    own_keys, all_keys = [], [every_place[:0]]
    for rows in parts:
        base = (times.searchsorted(rows.times) * len(platforms) + platforms.index(rows.platform_name)) * place_count
        own_keys.append(base + rows.places)
        all_keys.append(base + every_place if rows.is_image else own_keys[-1])
    keys = np.unique(np.concatenate(all_keys))
    time_and_platform, places = np.divmod(keys, place_count)
    time, platform = np.divmod(time_and_platform, max(len(platforms), 1))
    return times[time], np.array(platforms, object)[platform], places, [keys.searchsorted(own) for own in own_keys]


def _warn(text: str) -> None:
    warnings.warn(printable(text), FormatWarning, stacklevel=3)
