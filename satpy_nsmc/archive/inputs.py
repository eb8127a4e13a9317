"""Find the files that paths, directories, patterns and URLs stand for."""

from __future__ import annotations

import fnmatch
import glob
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from satpy_nsmc.core.config import load_yaml, reader_names

if TYPE_CHECKING:
    from satpy_nsmc.core.storage.source import FileLike

#: A file, directory, pattern or URL, or several.
Files: TypeAlias = "FileLike | Iterable[FileLike]"

#: Files of countless other kinds end in these, so the ending alone says nothing.
_CONTAINER_ENDINGS = ("hdf", "hdf5", "h5", "nc")
_TEXT_ENDINGS = ("txt",)


@cache
def _our_names() -> re.Pattern[str]:
    """Take the endings from the readers' file patterns, and for text files the whole patterns."""
    from trollsift import globify

    wildcards = set()
    for reader in reader_names():
        for file_type in load_yaml(f"readers/{reader}.yaml")["file_types"].values():
            for pattern in (*file_type["file_patterns"], *file_type.get("shared_file_patterns", ())):
                whole = globify(pattern).lower()
                _, dot, ending = whole.rpartition(".")
                if dot and ending.strip("*?") and ending not in _CONTAINER_ENDINGS:
                    wildcards.add(whole if ending in _TEXT_ENDINGS else f"*.{ending}")
    return re.compile(
        "|".join(fnmatch.translate(each + packed) for each in wildcards for packed in ("", ".gz", ".bz2"))
    )


class Input(NamedTuple):
    """A file to be read."""

    #: As the user gave it, with any password.
    file: FileLike
    #: False for a file that merely lies in a directory.
    is_named: bool = True

    @property
    def expected(self) -> bool:
        """Whether it ought to be one of ours. If it then is not, it is damaged, and not merely something else."""
        return self.is_named or bool(_our_names().match(os.path.basename(self.name).lower()))

    @property
    def name(self) -> str:
        """Its path or URL."""
        return str(self.file)


def _below(directory: str, leaving: str | None) -> Iterator[str]:
    """List the files of a tree in a fixed order, without hidden ones. What cannot be listed is given as it is."""
    refused: list[OSError] = []
    for root, directories, names in os.walk(directory, onerror=refused.append):
        directories[:] = sorted(
            name for name in directories if name[0] != "." and os.path.realpath(os.path.join(root, name)) != leaving
        )
        paths = (os.path.join(root, name) for name in sorted(names) if name[0] != ".")
        yield from (path for path in paths if os.path.isfile(path) or not os.path.exists(path))  # No pipes.
    yield from (error.filename for error in refused)


def _matches(word: str) -> list[str]:
    """Expand a pattern, as Windows' shells do not. One without a match is left, to be reported as missing."""
    if "://" not in word:
        if os.path.lexists(word) or os.path.lexists(word := os.path.expanduser(word)):
            return [word]
        return sorted(glob.glob(word, recursive=True)) or [word]
    try:
        return _remote_matches(word) or [word]
    except OSError:  # Opening it fails in the same way.
        return [word]


def _remote_matches(url: str) -> list[str]:
    from fsspec.core import url_to_fs

    from satpy_nsmc.core.storage.remote import remote_errors

    member, chained, outer = url.partition("::")
    if member.startswith("zip://") and outer:
        pattern = member.removeprefix("zip://").lstrip("/")
        return [name for archive in _matches(outer) for name in _members(pattern, archive)]
    if "://" not in member:  # A cache, as in filecache::ftp://host/*.AWX.
        return [f"{member}::{name}" for name in _matches(outer)]
    if "*" not in member:
        return [url]
    with remote_errors(url):
        filesystem, pattern = url_to_fs(url)
        filesystem.invalidate_cache()
        found = filesystem.glob(pattern, detail=True)
    names = sorted(name for name, info in found.items() if info["type"] != "directory")
    # FTP's and SFTP's names are paths without the server.
    server = member.removesuffix(pattern) if member.endswith(pattern) else member.partition("://")[0] + "://"
    return [(name if "://" in name else server + name) + chained + outer for name in names]


def _members(pattern: str, archive: str) -> list[str]:
    """Expand a pattern within one zip file."""
    from fsspec.utils import glob_translate

    from satpy_nsmc.core.storage.compression import zip_directory
    from satpy_nsmc.core.storage.source import locate

    names = []
    if glob.has_magic(pattern):
        with suppress(OSError, ValueError):
            members = zip_directory(locate(archive)[0], archive)
            names = [] if pattern in members else sorted(filter(re.compile(glob_translate(pattern)).match, members))
    return [f"zip://{name}::{archive}" for name in names or [pattern]]


def _expand(word: FileLike, leaving: str | None) -> Iterator[Input]:
    if hasattr(word, "fs"):  # An FSFile or UPath. As text it would lose its file system's options.
        yield Input(word)
        return
    for match in _matches(os.fspath(word)):
        if os.path.isdir(match):
            yield from (Input(name, is_named=False) for name in _below(match, leaving))
        else:
            yield Input(match)


def find_inputs(files: Files, output_dir: str | os.PathLike[str] | None = None) -> list[Input]:
    """Expand directories and patterns, listing each file once. A directory's search leaves out *output_dir*."""
    leaving = None if output_dir is None else os.path.realpath(output_dir)
    found: dict[object, Input] = {}
    for word in [files] if isinstance(files, str | os.PathLike) or hasattr(files, "fs") else files:
        for each in _expand(word, leaving):  # type: ignore[arg-type]
            key = each.file if hasattr(each.file, "fs") or "://" in each.name else os.path.realpath(each.name)
            if key not in found or each.is_named > found[key].is_named:
                found[key] = each
    return list(found.values())
