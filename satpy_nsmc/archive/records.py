"""The record that an output carries of what it was made from.

NetCDF, zarr, GeoTIFF, PNG and GIF hold it in their metadata. The other formats have no room for it, so it goes in an
extended attribute of the file or, where the file system has none, in a hidden file beside it.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.pictures import png

if TYPE_CHECKING:
    from satpy_nsmc.core.storage.source import Source

#: The name of the netCDF attribute, the TIFF tag and the PNG text.
KEY = "satpy_nsmc_record"
_ATTRIBUTE = f"user.{KEY}"
_DIGITS = 16
_BLOCK = 2**22


@dataclass(frozen=True, slots=True)
class Record:
    """Digests of the options and of each input's content. It tells nothing about paths or passwords."""

    options: str
    inputs: frozenset[str]
    #: A digest of where the inputs lay and when they were last changed. While it holds, they need not be read again.
    stamp: str = field(default="", compare=False)

    def __str__(self) -> str:
        return " ".join([f"{self.options}@{self.stamp}".rstrip("@"), *sorted(self.inputs)])

    def grows_into(self, other: Record) -> bool:
        """Check whether *other* has the same options, and these inputs or more."""
        return self.options == other.options and self.inputs <= other.inputs


def digest(value: Any) -> str:
    """Hash options: whatever JSON can hold, arrays, and objects with a lasting ``repr``."""
    text = json.dumps(value, sort_keys=True, default=lambda item: getattr(item, "tolist", item.__repr__)())
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]


def digest_source(source: Source) -> str:
    """Hash a file's whole content: two stations' copies of a pass may differ in only a few lines."""
    total = hashlib.sha256()
    for offset in range(0, source.size, _BLOCK):
        total.update(source.read(offset, min(_BLOCK, source.size - offset)))
    return total.hexdigest()[:_DIGITS]


def _read_netcdf(path: Path) -> str:
    from netCDF4 import Dataset

    with Dataset(path) as file:
        return getattr(file, KEY, "")


def _write_netcdf(path: Path, text: str) -> None:
    from netCDF4 import Dataset

    with Dataset(path, "a") as file:
        file.setncattr(KEY, text)


def _read_zarr(path: Path) -> str:
    attrs = json.loads((path / ".zattrs").read_bytes())
    return attrs.get(KEY, "") if isinstance(attrs, dict) else ""


def _write_zarr(path: Path, text: str) -> None:
    import zarr

    zarr.open_group(path, mode="r+", zarr_format=2).attrs[KEY] = text
    zarr.consolidate_metadata(path, zarr_format=2)


def _read_geotiff(path: Path) -> str:
    import rasterio

    # GDAL would list the directory in search of side files, and look the projection up.
    with (
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.open(path, driver="GTiff", GEOREF_SOURCES="NONE") as file,
    ):
        return file.tags().get(KEY, "")


def _read_png(path: Path) -> str:
    return png.read_text(path, KEY) or ""


def _write_png(path: Path, text: str) -> None:
    png.add_text(path, KEY, text)


def _read_gif(path: Path) -> str:
    from PIL import Image

    with Image.open(path) as picture:
        return picture.info.get("comment", b"").decode().partition(f"{KEY} ")[2]


def _write_gif(path: Path, text: str) -> None:
    """Put a comment after the header and its colour table. Pillow would hold every frame in memory."""
    comment = f"{KEY} {text}".encode()
    blocks = [comment[start : start + 255] for start in range(0, len(comment), 255)]
    with atomic_path(path) as temporary, path.open("rb") as old, temporary.open("wb") as new:
        header = old.read(13)
        colours = old.read(6 << (header[10] & 7) if header[10] & 128 else 0)
        new.write(b"GIF89a" + header[6:] + colours)
        new.writelines([b"!\xfe", *(bytes([len(block)]) + block for block in blocks), b"\0"])
        shutil.copyfileobj(old, new)


def _checksums(path: Path) -> Iterator[str]:
    """Hash an output, so that a record outside it is void once something else has replaced the content.

    Either checksum is enough. The first is quick, and the second outlasts copying.
    """
    status = path.stat()
    yield digest([status.st_size, status.st_mtime_ns])
    with path.open("rb") as file:
        yield hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]


def _hidden_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.record")


def _read_outside(path: Path) -> str:
    try:
        text = os.getxattr(path, _ATTRIBUTE).decode()
    except (AttributeError, OSError):  # Only Linux has the function.
        text = _hidden_file(path).read_text()
    checksums, _, record = text.partition(" ")
    return record if any(each in checksums for each in _checksums(path)) else ""


_READERS: dict[str, Callable[[Path], str]] = {
    ".nc": _read_netcdf,
    ".zarr": _read_zarr,
    ".tif": _read_geotiff,
    ".png": _read_png,
    ".gif": _read_gif,
}
#: A GeoTIFF gets its tag as it is written, since adding one later would spoil a cloud-optimised file.
_WRITERS: dict[str, Callable[[Path, str], None]] = {
    ".nc": _write_netcdf,
    ".zarr": _write_zarr,
    ".png": _write_png,
    ".gif": _write_gif,
}


def read_record(path: Path) -> Record | None:
    """Read the record of an output, if it has one."""
    with suppress(OSError, ValueError):
        first, *inputs = str(_READERS.get(path.suffix, _read_outside)(path)).split()
        options, _, stamp = first.partition("@")
        return Record(options, frozenset(inputs), stamp)
    return None


def add_record(temporary: Path, path: Path, record: Record) -> None:
    """Add the record to a *temporary* file that is about to be renamed to *path*."""
    if path.suffix in _WRITERS:
        _WRITERS[path.suffix](temporary, str(record))
    elif path.suffix not in _READERS:
        text = f"{','.join(_checksums(temporary))} {record}"
        try:
            os.setxattr(temporary, _ATTRIBUTE, text.encode())
        except (AttributeError, OSError):
            _hidden_file(path).write_text(text)
