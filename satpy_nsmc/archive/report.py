"""What a run tells its caller. The commands replace this with a report that prints."""

import logging
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeVar

from satpy_nsmc.core.errors import FormatWarning, UsageError, printable

OnError = Literal["raise", "warn"]

_Item = TypeVar("_Item")
_MOST_LISTED = 20


def describe(error: BaseException) -> str:
    """Put an error on one line."""
    if isinstance(error, OSError) and error.filename and error.strerror:
        return printable(f"{error.filename}: {error.strerror}")
    return printable(error)


class Report:
    """Keeps the failures until the rest of the work is done. Then it raises the first, or warns of each."""

    def __init__(self, on_error: OnError = "raise") -> None:
        if on_error not in ("raise", "warn"):
            raise UsageError(f"on_error is {on_error!r}; choose from raise, warn")
        self._on_error = on_error
        self.errors: list[Exception] = []

    def progress(self, items: Iterable[_Item], total: int, unit: str) -> Iterable[_Item]:
        """Follow one stage of the work."""
        return items

    def note(self, text: str) -> None:
        """Make a remark that is no failure."""
        logging.getLogger(__name__).info(printable(text))

    def written(self, path: Path) -> None:
        """Announce a new output."""
        logging.getLogger(__name__).info("Wrote %s", printable(path))

    def failures(self) -> list[str]:
        """Describe each failure once."""
        return list(dict.fromkeys(map(describe, self.errors)))

    def close(self) -> None:
        """End the run."""
        failures = self.failures()
        if failures and self._on_error == "raise":
            first = self.errors[0]
            for failure in failures[1:_MOST_LISTED]:
                first.add_note(failure)
            first.add_note(
                f"Failures in all: {len(failures)}. With on_error='warn', the results of the rest are returned."
            )
            raise first
        for failure in failures:
            warnings.warn(failure, FormatWarning, stacklevel=1)
