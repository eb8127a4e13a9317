"""Check one file. Whatever goes wrong becomes a finding, and no message keeps the file's name."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.checking import values
from satpy_nsmc.archive.checking.blocks import read_blocks
from satpy_nsmc.archive.checking.names import without_names
from satpy_nsmc.archive.checking.results import FileCheck
from satpy_nsmc.archive.inputs import Input
from satpy_nsmc.archive.selection import Selection
from satpy_nsmc.core.bbox import BoundingBox
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError
from satpy_nsmc.core.product import POSITIONS, Product
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats import ForeignFileError, open_product

#: Why a file is passed over.
FOREIGN, OUTSIDE = "are of other formats", "lie outside the period or the box"


class NumberedInput(NamedTuple):
    """A file that messages call by its number."""

    number: int
    input: Input

    @property
    def name(self) -> str:
        """What the workers' messages call it."""
        return f"file {self.number}"


def check_file(options: Mapping[str, Any], selection: Selection, file: NumberedInput) -> Iterator[FileCheck | str]:
    """Give a result for each part of the file, or else why it is passed over."""
    results: list[FileCheck | str] = []
    names = [file.input.name]
    parts: list[dict[str, Any]] = [{}]
    for part in parts:
        result, excused = FileCheck(file.number, file.input.name), list[str]()
        with _as_findings(result, names, excused):
            source = Source(file.input.file)
            names.append(source.name)
            try:
                product = open_product(source, **{**options, **part})
            except ForeignFileError:
                if file.input.expected:
                    raise
                results = [FOREIGN]
                break
            if not part and any(product.parts()):
                parts += product.parts()
                continue
            _describe(product, result)
            if not selection.includes(product) or (selection.bbox and _lies_outside(product, selection.bbox)):
                continue
            excused += _examine(product, result)
        results.append(result)
    yield from results or [OUTSIDE]


def _describe(product: Product, result: FileCheck) -> None:
    result.reader, result.variant = product.reader, product.variant
    result.checked_on_real_files = product.checked_on_real_files
    period = " to ".join(dict.fromkeys(f"{time:%Y-%m-%d %H:%M:%S}" for time in (product.start_time, product.end_time)))
    result.content = f"{product.platform_name}, {' and '.join(sorted(product.sensors))}, {period} UTC"


def _examine(product: Product, result: FileCheck) -> list[str]:
    """Read and judge everything. Give patterns for the reader's warnings about channels that sound files lack too."""
    try:
        values.read_values(product, result)
        values.judge_ranges(product, result)
        values.judge_sun(result)
        absent = values.judge_missing(product, result)
        product.area()
        product.all_assumptions()
    finally:
        result.assumptions = product.assumptions.lines()
    if not absent:
        return []
    others = {line for name in product.datasets.keys() - absent for line in product.assumptions.lines(name)}
    own = {line for name in absent for line in product.assumptions.lines(name)} - others
    return [*map(re.escape, own), *(rf"\b{re.escape(name)} is all NaN" for name in absent)]


def _lies_outside(product: Product, box: BoundingBox) -> bool:
    """Tell whether a file has positions, and none of them in the box."""
    from satpy_nsmc.resampling.grids import grid_window

    if (area := product.area()) is not None:
        return grid_window(area, box) is None
    if POSITIONS.keys() <= product.datasets.keys():
        lons, lats = (
            (block for *_, block in read_blocks(product, {name: product.describe(name)})) for name in POSITIONS
        )
        blocks = zip(lons, lats, strict=True)
    else:
        coords = product.variable(next(iter(product.datasets))).coords
        if not POSITIONS.keys() <= coords.keys():
            return False
        blocks = zip([coords["longitude"][1]], [coords["latitude"][1]], strict=True)
    is_located = False
    for lon, lat in blocks:
        if box.contains(lon, lat).any():
            return False
        is_located |= bool(np.isfinite(lon + lat).any())
    return is_located


@contextmanager
def _as_findings(result: FileCheck, names: list[str], excused: list[str]) -> Iterator[None]:
    """Turn errors, and our warnings that match no *excused* pattern, into findings. Then hide the *names*."""
    with warnings.catch_warnings(record=True, action="always", category=FormatWarning) as caught:
        try:
            yield
        except Exception as error:
            result.findings.append(f"it cannot be read: {_cause(error)}")
    warned = []
    for warning in caught or ():
        text = str(warning.message)
        if not isinstance(warning.message, FormatWarning):
            result.notes.append(f"{warning.category.__name__}: {text}")
        elif not any(re.search(pattern, text) for pattern in excused):
            warned.append(text)
    result.findings[:0] = warned
    for messages in (result.findings, result.notes, result.assumptions):
        messages[:] = dict.fromkeys(without_names(text, *names) for text in messages)


def _cause(error: Exception) -> str:
    if isinstance(error, FormatError):
        return error.cause
    if isinstance(error, OSError | UsageError):
        return getattr(error, "strerror", None) or str(error)
    if os.environ.get("SATPY_NSMC_DEBUG"):
        raise error
    return f"{error!r}, which is a fault of satpy-nsmc"
