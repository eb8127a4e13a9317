"""Arrange files along time, one series for each grid. A file that does not fit is named, and left out."""

from __future__ import annotations

import pickle
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satpy_nsmc.archive.datasets import central_wavelength, is_same_channel
from satpy_nsmc.archive.placement import Placement, Resampled, is_same_grid, place
from satpy_nsmc.archive.records import digest_source
from satpy_nsmc.archive.report import Report
from satpy_nsmc.archive.series_array import SeriesArray, Step, reopen
from satpy_nsmc.archive.series_headers import Grid, Header, Layer, Request
from satpy_nsmc.core.errors import FormatError, without_warnings
from satpy_nsmc.resampling.areas import freeze_area
from satpy_nsmc.resampling.missing import type_with_fill

if TYPE_CHECKING:
    from pyresample.geometry import AreaDefinition

#: Datasets of one name that differ in these attributes are different quantities.
_MEANING = ("units", "standard_name", "cell_methods", "period", "flag_meanings")
_MOST_ASSUMPTIONS = 30


class SeriesVariable(NamedTuple):
    """A dataset at every time."""

    dims: tuple[str, ...]
    array: SeriesArray
    attrs: dict[str, Any]
    #: Those of its bands.
    coords: dict[str, Any]


@dataclass
class Series:
    """The files of one grid."""

    area: AreaDefinition
    #: The files of each time, in order. Each has only the layers that are used.
    slots: list[list[Header]]
    variables: dict[str, SeriesVariable]
    attrs: dict[str, Any]

    @property
    def headers(self) -> list[Header]:
        """Every file, in order of time."""
        return [header for slot in self.slots for header in slot]

    def __str__(self) -> str:
        first, size = self.slots[0][0], f"{self.area.width} x {self.area.height}"
        times = f"{len(self.slots)} times from {first.start_time:%Y-%m-%d %H:%M}"
        return f"{', '.join(self.variables)} on {size} cells, {first.region} ({times}, such as {first.name})"


def arrange(headers: Sequence[Header], request: Request, report: Report) -> list[Series]:
    """Make a series for each grid, the one with most data first. *headers* are in order of time."""
    placements = _place_grids(headers, request)
    groups: dict[Placement, list[Header]] = {}
    group_of: dict[Grid, list[Header]] = {}
    for grid, placement in placements.items():
        first = next((other for other in groups if is_same_grid(other.area, placement.area)), placement)
        group_of[grid] = groups.setdefault(first, [])
    for header in headers:
        if header.grid in group_of:
            group_of[header.grid].append(header)
    if outside := len(headers) - sum(map(len, groups.values())):
        report.note(f"passed over {outside} files, which lie outside the {'box' if request.area is None else 'area'}")
    found = []
    for first, own in groups.items():
        slots = list(_slots(_of_one_meaning(own, report), request, report))
        names = dict.fromkeys(layer.name for slot in slots for header in slot for layer in header.layers)
        ordered = [name for name in request.datasets or sorted(names) if name in names]
        variables = {name: _variable(name, slots, placements, request) for name in ordered}
        found.append(Series(first.area, slots, variables, _series_attrs(slots)))
    return sorted(found, key=lambda series: -sum(len(header.layers) for header in series.headers))


def _place_grids(headers: Sequence[Header], request: Request) -> dict[Grid, Placement]:
    """Place each grid that reaches the box and the area."""
    grids = list(dict.fromkeys(header.grid for header in headers))
    target = freeze_area(request.area, grids[0].area) if grids else None
    placements = {grid: place(grid.area, request.bbox, target, request.resampler) for grid in grids}
    return {grid: placement for grid, placement in placements.items() if placement is not None}


def _meaning(layer: Layer) -> dict[str, Any]:
    attrs = pickle.loads(layer.metadata)[0]
    return {
        **{key: str(attrs.get(key, "none")) for key in _MEANING},
        "type": "float" if layer.dtype.kind == "f" else "integer",
        "bands": layer.bands,
        "wavelength": central_wavelength(attrs),
    }


def _difference(meaning: Mapping[str, Any], usual: Mapping[str, Any]) -> str | None:
    for key, value in meaning.items():
        if key == "wavelength" and is_same_channel(value, usual[key]):
            continue
        if value != usual[key]:
            return f"has the {key} {value}, but the series has {usual[key]}"
    return None


def _of_one_meaning(headers: Sequence[Header], report: Report) -> list[Header]:
    """Leave out the files with a dataset that is another quantity than most of those with its name."""
    layers = Counter(layer for header in headers for layer in header.layers)
    meanings = {layer: _meaning(layer) for layer in layers}
    votes: Counter[tuple[str, tuple[Any, ...]]] = Counter()
    for layer, count in layers.items():
        votes[layer.name, tuple(meanings[layer].items())] += count
    usual = {name: dict(meaning) for (name, meaning), _ in reversed(votes.most_common())}
    for (name, meaning), _ in votes.most_common():  # Files of an unknown channel must not let two known ones mix.
        usual[name]["wavelength"] = usual[name]["wavelength"] or dict(meaning)["wavelength"]
    differences = {layer: _difference(meanings[layer], usual[layer.name]) for layer in layers}
    fitting = []
    for header in headers:
        if odd := next((layer for layer in header.layers if differences[layer]), None):
            report.errors.append(FormatError(header.name, f"left out, since its {odd.name} {differences[odd]}"))
        else:
            fitting.append(header)
    return fitting


def _slots(headers: Sequence[Header], request: Request, report: Report) -> Iterator[list[Header]]:
    """Give the files of each time: of one satellite, and with each dataset once."""
    platform, copies = None, 0
    for _, rivals in groupby(headers, lambda header: header.start_time):
        slot: list[Header] = []
        holders: dict[str, Header] = {}
        # Where two satellites overlap, the series stays with the one that it had.
        for header in sorted(rivals, key=lambda header: header.platform_name != platform):
            taken = _first_clash(header, holders, request)
            when = f"{header.start_time:%Y-%m-%d %H:%M}"
            if slot and header.platform_name != slot[0].platform_name:
                cause = f"it is from {header.platform_name}, and {slot[0].name} gives {when} from {platform}"
            elif taken is None:
                platform = header.platform_name
                if new := tuple(layer for layer in header.layers if layer.name not in holders):
                    slot.append(header if len(new) == len(header.layers) else header._replace(layers=new))
                    holders |= {layer.name: header for layer in new}
                continue
            elif digest_file(request, header) == digest_file(request, holders[taken]):
                copies += 1
                continue
            else:
                cause = f"{holders[taken].name} holds {taken} for the same time, {when}, and their contents differ"
            report.errors.append(FormatError(header.name, f"left out, since {cause}"))
        yield slot
    if copies:
        report.note(f"passed over {copies} files, which are copies of others")


def _first_clash(header: Header, holders: Mapping[str, Header], request: Request) -> str | None:
    """Name a dataset of the file that another holds already, unless it is one that they share, such as an angle."""
    held = [layer.name for layer in header.layers if layer.name in holders]
    if not held:
        return None
    with without_warnings():
        files = {each.token: each.file for each in (header, *(holders[name] for name in held))}
        products = {token: reopen(file, token, request.reader_kwargs) for token, file in files.items()}
    return next((name for name in held if products[header.token].clash(products[holders[name].token], name)), None)


def digest_file(request: Request, header: Header) -> str:
    """Sum up a file's content, which is the same in a compressed copy."""
    with without_warnings():
        return digest_source(reopen(header.file, header.token, request.reader_kwargs).source)


def _variable(
    name: str, slots: Sequence[Sequence[Header]], placements: Mapping[Grid, Placement], request: Request
) -> SeriesVariable:
    steps: list[Step | None] = [None] * len(slots)
    layers: Counter[Layer] = Counter()
    for index, slot in enumerate(slots):
        for header, layer in ((each, own) for each in slot for own in each.layers if own.name == name):
            steps[index] = Step(header.file, header.token, placements[header.grid])
            layers[layer] += 1
    first = next(iter(layers))
    described = [pickle.loads(each) for each in dict.fromkeys(layer.metadata for layer in layers)]
    attrs = _common([own for own, _ in described])
    dtype, fill = np.result_type(*{layer.dtype for layer in layers}), attrs.get("_FillValue")
    resampled = any(isinstance(step.placement, Resampled) for step in steps if step)
    if dtype.kind == "f" or None in steps or resampled or any("_FillValue" in own for own, _ in described):
        dtype, fill = type_with_fill(dtype, fill)
    if dtype.kind != "f" and fill is not None:
        attrs["_FillValue"] = dtype.type(fill)
    attrs["assumptions"] = "\n".join(_assumptions(layers, len(slots)))
    sizes = (*(size for _, size in first.bands), *placements[slots[0][0].grid].area.shape)
    indices, kept = tuple(map(np.arange, sizes)), (True,) * (1 + len(sizes))
    array = SeriesArray(name, request.calibration, request.reader_kwargs, dtype, fill, steps, indices, kept)
    return SeriesVariable(("time", *(dim for dim, _ in first.bands), "y", "x"), array, attrs, described[0][1])


def _common(every: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Keep the attributes on which all the files agree."""
    return {
        key: value
        for key, value in every[0].items()
        if all(key in other and np.array_equal(other[key], value) for other in every[1:])
    }


def _assumptions(layers: Mapping[Layer, int], times: int) -> Iterator[str]:
    """Give each inference once, with the first file's evidence, and say if it is not true of all the files."""
    lines: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for layer, count in layers.items():
        for reading, line in {line.partition(": ")[0]: line for line in layer.assumptions.splitlines()}.items():
            lines.setdefault(reading, line)
            counts[reading] += count
    files = sum(layers.values())
    for reading, count in counts.most_common(_MOST_ASSUMPTIONS):
        yield lines[reading] if count == files else f"{lines[reading]} (in {count} of {files} files)"
    if len(counts) > _MOST_ASSUMPTIONS:
        yield f"{len(counts) - _MOST_ASSUMPTIONS} rarer inferences are left out: satpy-nsmc info shows each file's"
    if files < times:
        yield f"{times - files} of {times} times are missing: no file holds the dataset for them"
    if pickle.loads(next(iter(layers)).metadata)[0].get("standard_name") == "counts":
        yield "counts may not be comparable between times: each file has a calibration table of its own"


def _series_attrs(slots: Sequence[Sequence[Header]]) -> dict[str, Any]:
    every = [pickle.loads(each) for each in dict.fromkeys(header.attrs for slot in slots for header in slot)]
    names = {key: ", ".join(dict.fromkeys(str(own[key]) for own in every)) for key in ("platform_name", "sensor")}
    end_time = max(header.end_time for header in slots[-1])
    return _common(every) | names | {"start_time": slots[0][0].start_time.isoformat(), "end_time": end_time.isoformat()}
