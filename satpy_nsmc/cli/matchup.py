"""Match satellite passes with the ground measurements of a calibration site."""

import argparse
import datetime as dt
from functools import partial
from pathlib import Path

from satpy_nsmc.cli.options import add_datasets, add_files, within
from satpy_nsmc.cli.report import Console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("--site", required=True, metavar="J_FILE", help="the ground measurements, in QX/T 176")
    add_files(parser)
    add_datasets(parser, "a dataset to match", "all the channels")
    parser.add_argument(
        "-n",
        "--box",
        type=partial(within, int, 1, 999),
        default=3,
        metavar="N",
        help="the side of the box in pixels (default: 3)",
    )
    parser.add_argument(
        "--window",
        type=partial(within, float, 0, 10**7),
        default=30,
        metavar="MINUTES",
        help="how long before or after a pass a measurement may be (default: 30)",
    )
    parser.add_argument(
        "--variable",
        action="append",
        dest="variables",
        metavar="NAME",
        help="a ground variable to plot; may be repeated (default: the first four)",
    )
    parser.add_argument("--to", choices=("csv", "netcdf"), default="csv", help="the table's format (default: csv)")
    parser.add_argument(
        "-o", "--output-dir", type=Path, default=Path(), metavar="DIR", help="where to write (default: here)"
    )


def run(args: argparse.Namespace, console: Console) -> None:
    """Write one table and one plot of all the passes, and print their paths."""
    from satpy_nsmc.archive.jobs import run_job
    from satpy_nsmc.archive.matchup import MatchupJob, read_ground, split_options
    from satpy_nsmc.archive.selection import Selection

    selection, variables = Selection.parse(args.bbox, args.start, args.end), args.variables or ()
    site_options, reader_kwargs = split_options(dict(args.reader_option))
    job = MatchupJob(
        output_dir=args.output_dir,
        datasets=args.datasets,
        selection=selection,
        reader_kwargs=reader_kwargs,
        site=args.site,
        ground=read_ground(args.site, variables, selection.bbox, **site_options),
        variables=variables,
        box=args.box,
        window=dt.timedelta(minutes=args.window),
        to=args.to,
    )
    run_job(job, args.files, console, args.jobs, args.scheduler)
