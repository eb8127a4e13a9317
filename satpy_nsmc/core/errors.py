"""Errors and warnings that name their file, and are safe to print."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_quiet = ContextVar("quiet", default=False)


class FormatError(ValueError):
    """A file is broken, ambiguous or not in the expected format."""

    def __init__(self, filename: object, cause: str) -> None:
        """Keep both arguments, so that the error can be pickled by a dask worker."""
        self.filename = hide_passwords(str(filename))
        super().__init__(self.filename, cause)
        self.cause = cause

    def __str__(self) -> str:
        """Return the file and the cause on one line."""
        return printable(f"{self.filename}: {self.cause}")


class FormatWarning(UserWarning):
    """A file was read, but something in it deserves attention."""


class UsageError(ValueError):
    """A request cannot be met, though the files are sound."""


def warn(filename: object, cause: str) -> None:
    """Issue a :class:`FormatWarning` about a file."""
    if not _quiet.get():
        warnings.warn(printable(f"{filename}: {cause}"), FormatWarning, stacklevel=2)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Hold back our warnings in this thread. ``warnings.catch_warnings`` would change the whole process."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


#: A password may hold a slash that the user forgot to quote. What follows a port or a drive is a path.
_PASSWORD = re.compile(r"(://[^/:@\s]*+:)(?:[^/\s]*|(?![\d:]*[/\\]|:)[^\s@]{1,200})(?=@)")
_SECRET_NAMES = "password|passwd|pass|pwd|secret|token|signature|sig|key|auth|authorization|credential"
_SECRET_IN_QUERY = re.compile(rf"([?&][\w-]{{0,30}}(?:{_SECRET_NAMES})=)[^&\s:]+", re.I)


def hide_passwords(text: str) -> str:
    """Put stars for the passwords and tokens of the URLs in a text."""
    if "://" not in text:
        return text
    return _SECRET_IN_QUERY.sub(r"\1***", _PASSWORD.sub(r"\1***", text))


def printable(text: object) -> str:
    """Hide passwords, and spell out control characters, so that a terminal shows them instead of obeying them."""
    shown = hide_passwords(str(text))
    if shown.isprintable():
        return shown
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in shown)
