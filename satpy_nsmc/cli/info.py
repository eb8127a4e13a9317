"""Print the decoded header and the datasets of files."""

from __future__ import annotations

import argparse
import datetime as dt
import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from satpy_nsmc.cli.options import add_files, batch_options
from satpy_nsmc.cli.report import Console
from satpy_nsmc.core.errors import printable

if TYPE_CHECKING:
    from satpy_nsmc.core.product import Product


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_files(parser)
    parser.add_argument("--json", action="store_true", help="print a JSON list with one object a file, tables in full")


def run(args: argparse.Namespace, console: Console) -> None:
    """Describe every file that can be read."""
    from satpy_nsmc.archive.batch import Batch, keep_in_box

    count = 0
    with Batch(report=console, **batch_options(args)) as batch:
        for summary in batch.scan_metadata(partial(keep_in_box, batch.selection, _summarise)):
            if args.json:  # One file at a time, since an archive's tables would fill the memory.
                text = textwrap.indent(json.dumps(summary, indent=2), "  ")
                console.print(("," if count else "[") + "\n" + text, end="")
            else:
                console.print("\n".join(map(printable, _format_summary(summary))), end="\n\n")
            count += 1
    if args.json:
        console.print("\n]" if count else "[]")


def _to_json_types(value: Any) -> Any:
    """Reduce a value to what JSON can hold."""
    if isinstance(value, Mapping):
        return {str(key): _to_json_types(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _to_json_types(value.tolist())
    if isinstance(value, list | tuple):
        return [_to_json_types(item) for item in value]
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _summarise(_: object, product: Product) -> dict[str, Any]:
    summary = {"file": product.source.name, "reader": product.reader, **product.attrs()}
    if product.joins:
        summary["rows_per_scan"] = 1  # The instrument's. A dataset's attribute is instead a hint for resampling.
    summary["assumptions"] = product.all_assumptions()
    return _to_json_types({**summary, "header": product.header, "datasets": product.datasets})


def _format_fields(values: Mapping[str, Any], depth: int) -> Iterator[str]:
    width = max(map(len, values), default=0)
    for key, value in values.items():
        if isinstance(value, dict):
            yield f"{'  ' * depth}{key}"
            yield from _format_fields(value, depth + 1)
        elif isinstance(value, list) and len(str(value)) > 100:
            yield f"{'  ' * depth}{key:{width}}  {len(value)} entries (--json prints them)"
        else:
            yield f"{'  ' * depth}{key:{width}}  {value}".rstrip()


def _format_summary(summary: dict[str, Any]) -> Iterator[str]:
    yield summary["file"]
    sections = ("file", "assumptions", "datasets")
    yield from _format_fields({key: value for key, value in summary.items() if key not in sections}, 1)
    yield "  assumptions"
    yield from (f"    {line}" for line in summary["assumptions"] or ["none"])
    yield "  datasets"
    width = max(map(len, summary["datasets"]), default=0)
    for name, info in summary["datasets"].items():
        levels = info.get("calibration") or {info.get("long_name") or info.get("standard_name", ""): info}
        kinds = ", ".join(f"{level} [{metadata.get('units', '1')}]".strip() for level, metadata in levels.items())
        yield f"    {name:{width}}  {kinds}{_format_band(info)}"


def _format_band(info: dict[str, Any]) -> str:
    if "wavelength" in info:
        return f"; {info['wavelength'][1]:g} um"
    for key, band in info.items():
        if key.startswith("frequency"):
            parts = [f"{band[part]:g}" for part in ("central", "side", "sideside") if part in band]
            return f"; {' +/- '.join(parts)} GHz"
    return ""
