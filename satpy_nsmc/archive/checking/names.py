"""Take a file's path and name out of messages, so that a report can be published."""

import os
import re

from satpy_nsmc.core.errors import printable

#: Any other URL or absolute path, such as that of a temporary copy in a library's error.
_ANY_PATH = re.compile(r"""(?<![\w.)%>])(?:\w+://|[A-Za-z]:[\\/]|\\\\|~?/(?=\w))[^\s'"]*[^\s'":,;.)]""")
#: A shorter name without a dot, such as "1" or "IR1", cannot be told from a message's own words.
_SHORTEST_NAME = 6


def without_names(text: str, *files: str) -> str:
    """Drop the name with which a message begins, and hide the *files* wherever else they come in it."""
    text = printable(text)
    for file in files:
        text = text.removeprefix(f"{printable(file)}: ")
    for name in sorted({name for file in files for name in _spellings(file)}, key=len, reverse=True):
        text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(name)}(?![A-Za-z0-9])", "<file>", text)
    return _ANY_PATH.sub("<path>", text)


def _spellings(file: str) -> set[str]:
    """List the ways in which a message may give a file, its directory, its archive or its server."""
    names = {file}
    for link in file.split("::"):
        scheme, _, path = link.rpartition("://")
        base = os.path.basename(path.partition("?")[0])
        names |= {link, path, base, re.sub(r"\.(gz|bz2)$", "", base)}
        if scheme:
            server = path.partition("/")[0].rpartition("@")[2]
            names |= {server, server.partition(":")[0]}
        else:
            names |= {form for whole in (os.path.abspath(path), os.path.realpath(path)) for form in _with_parent(whole)}
    names = {name for name in names if len(name) >= _SHORTEST_NAME or re.search(r"\w[./\\]\w", name)}
    return {printable(form) for name in names for form in (name, repr(name)[1:-1])}


def _with_parent(path: str) -> tuple[str, str]:
    return path, os.path.dirname(path)
