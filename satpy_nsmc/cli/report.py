"""Tell the user how a run goes: results on standard output; progress, warnings and failures on standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from satpy_nsmc.archive.report import Report
from satpy_nsmc.core.errors import printable


class Console(Report):
    """Prints a run. The failures come at its end, where they cannot scroll away."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[int] = set()
        self._bar: Any = None

    def _without_bar(self) -> AbstractContextManager[Any]:
        return nullcontext() if self._bar is None else self._bar.external_write_mode()

    def print(self, text: str, end: str = "\n") -> None:
        """Print a result."""
        with self._without_bar():
            print(text, end=end, flush=True)

    def say(self, kind: str, text: object) -> None:
        """Print an error, a warning or a note."""
        with self._without_bar():
            print(f"satpy-nsmc: {kind}: {printable(text)}", file=sys.stderr)

    def note(self, text: str) -> None:
        """Print a remark that is no failure."""
        self.say("note", text)

    def written(self, path: Path) -> None:
        """Print the path of a new output."""
        self.print(printable(path))

    def show_warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """Print a warning once, though its file is opened several times. This stands in for ``showwarning``."""
        if (key := hash(str(message))) not in self._warned:
            self._warned.add(key)
            self.say("warning", message)

    def progress(self, items: Iterable[Any], total: int, unit: str) -> Iterator[Any]:
        """Show a progress bar on a terminal."""
        if total < 2 or not sys.stderr.isatty():
            yield from items
            return
        from tqdm import tqdm

        try:
            with tqdm(items, total=total, unit=unit, leave=False) as self._bar:
                yield from self._bar
        finally:
            self._bar = None

    def close(self) -> None:
        """Raise nothing: the command lists the failures when it ends."""
