"""The arguments that several commands share."""

import argparse
import re
from collections.abc import Sequence
from typing import Any


def key_value(text: str) -> tuple[str, Any]:
    """Parse an option whose value is YAML, or else text."""
    import yaml

    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key, yaml.safe_load(value)
    except yaml.YAMLError:
        return key, value


def within(kind: type, low: float, high: float, text: str) -> Any:
    """Parse a number that must lie in a range."""
    try:
        if low <= (value := kind(text)) <= high:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low} to {high}")


def add_datasets(parser: argparse.ArgumentParser, what: str, default: str) -> None:
    """Add ``-d DATASET``, which gives ``args.datasets``."""
    described = f"{what}; may be repeated (default: {default})"
    parser.add_argument("-d", "--dataset", action="append", dest="datasets", metavar="DATASET", help=described)


def add_key_values(parser: argparse.ArgumentParser, short: str, long: str, what: str) -> None:
    """Add a ``KEY=VALUE`` option, which gives a list of pairs."""
    described = f"{what}; may be repeated"
    parser.add_argument(short, long, action="append", default=[], type=key_value, metavar="KEY=VALUE", help=described)


def _process_count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of processes")
    return int(text)


def attach_negative_values(words: Sequence[str]) -> list[str]:
    """Turn ``--bbox -10,20,30,40`` into ``--bbox=-10,20,30,40``, or argparse would take the value for an option."""
    joined: list[str] = []
    for word in words:
        if joined and "--" not in joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def add_selection(parser: argparse.ArgumentParser) -> None:
    """Add what :func:`selection_options` takes. :func:`add_files` calls this."""
    parser.add_argument("--bbox", metavar="W,S,E,N", help="keep only this box, in degrees; it may cross 180")
    parser.add_argument(
        "--start", metavar="TIME", help="such as 2024-07-01 or 2024-07-01T08:00+08:00; UTC unless it has an offset"
    )
    parser.add_argument("--end", metavar="TIME", help="the last time to keep; a date alone includes that whole day")


def selection_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return those of ``bbox``, ``start`` and ``end`` that are set, as the Python functions take them."""
    return {name: value for name in ("bbox", "start", "end") if (value := getattr(args, name)) is not None}


def add_files(parser: argparse.ArgumentParser) -> None:
    """Add the files, their options, the box and period, and where to work: what :func:`file_options` takes."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file, directory, pattern or fsspec URL")
    add_key_values(parser, "-r", "--reader-option", "one of the reader's reader_kwargs, such as platform_name=FY-4B")
    add_selection(parser)
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "-j", "--jobs", type=_process_count, default=1, metavar="N", help="use N processes; 0 for one a core"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="send the work to this dask.distributed scheduler")


def batch_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments of :class:`~satpy_nsmc.archive.batch.Batch`."""
    from satpy_nsmc.archive.selection import Selection

    return _run_options(args) | {"selection": Selection.parse(**selection_options(args))}


def file_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the same as the Python functions take them, with ``bbox``, ``start`` and ``end``."""
    return _run_options(args) | selection_options(args)


def _run_options(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "files": args.files,
        "reader_kwargs": dict(args.reader_option),
        "jobs": args.jobs,
        "scheduler": args.scheduler,
    }


def add_job_options(parser: argparse.ArgumentParser, verb: str) -> None:
    """Add what :func:`job_options` takes."""
    add_files(parser)
    add_datasets(parser, f"a dataset or composite to {verb}", "those that suit the files")
    parser.add_argument(
        "-a",
        "--area",
        help="resample to one of `satpy-nsmc areas` or Satpy's, an area YAML (FILE[:NAME]), or an AWX file's grid",
    )
    parser.add_argument(
        "--resampler",
        metavar="NAME",
        help="one of Satpy's resamplers, such as bilinear, ewa or bucket_avg (default: the nearest view)",
    )
    parser.add_argument("-o", "--output-dir", default=".", metavar="DIR", help="where to write (default: here)")
    parser.add_argument("--overwrite", action="store_true", help="make again the outputs that exist already")


def job_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the arguments that ``convert`` and ``quicklook`` share."""
    names = ("output_dir", "datasets", "area", "resampler", "overwrite")
    return file_options(args) | {name: getattr(args, name) for name in names}
