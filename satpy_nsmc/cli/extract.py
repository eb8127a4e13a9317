"""Tabulate the values at stations, or the statistics of regions, through many files."""

import argparse
from pathlib import Path

from satpy_nsmc.cli.options import add_datasets, add_files
from satpy_nsmc.cli.report import Console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    places = parser.add_mutually_exclusive_group(required=True)
    places.add_argument("--points", metavar="CSV", help="a station list: CSV, another text table, or .xlsx")
    places.add_argument("--regions", metavar="FILE", help="a shapefile (zipped or not), GeoJSON or a GeoPackage")
    add_files(parser)
    add_datasets(parser, "a dataset to extract", "the channels, or a grid's element")
    parser.add_argument(
        "--method",
        choices=("nearest", "bilinear", "mean"),
        help="how a station gets its value: mean is that of a box (default: nearest)",
    )
    parser.add_argument("-n", "--box", type=int, metavar="N", help="take the mean of N by N cells (for mean: 3)")
    parser.add_argument(
        "--below",
        action="append",
        type=float,
        metavar="VALUE",
        help="add the fraction of each region that is under a threshold, such as 241; may be repeated",
    )
    parser.add_argument("--name-field", metavar="FIELD", help="the attribute that names the regions (default: found)")
    parser.add_argument("--plot", action="store_true", help="also draw the series, as a PNG")
    parser.add_argument(
        "-o", "--output-dir", type=Path, default=Path(), metavar="DIR", help="where to write (default: here)"
    )


def run(args: argparse.Namespace, console: Console) -> None:
    """Write one table, and print its path."""
    from satpy_nsmc.archive.extract import ExtractJob, read_places
    from satpy_nsmc.archive.jobs import run_job
    from satpy_nsmc.archive.selection import Selection

    selection = Selection.parse(args.bbox, args.start, args.end)
    places = read_places(args.points, args.regions, args.method, args.box, args.below, args.name_field, selection.bbox)
    job = ExtractJob(
        output_dir=args.output_dir,
        datasets=args.datasets,
        selection=selection,
        reader_kwargs=dict(args.reader_option),
        places=places,
        places_file=args.points or args.regions,
        name_field=args.name_field,
        plot=args.plot,
    )
    run_job(job, args.files, console, args.jobs, args.scheduler)
