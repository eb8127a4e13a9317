"""Make small synthetic files and draw them; needs no data and no network."""

import argparse
from pathlib import Path

from satpy_nsmc.cli.report import Console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("-o", "--output-dir", type=Path, default=Path("demo"), metavar="DIR", help="default: demo")


def run(args: argparse.Namespace, console: Console) -> None:
    """Write the files to ``DIR/data``, and their pictures to ``DIR``."""
    from satpy_nsmc.archive.quicklook import quicklook
    from satpy_nsmc.cli.demo.examples import write_examples

    data = args.output_dir / "data"
    examples = write_examples(data)
    print(f"Made {sum(len(paths) for paths, _ in examples)} synthetic files in {data}. Their weather is invented.")
    for paths, datasets in examples:
        quicklook(paths, args.output_dir, datasets=datasets, overwrite=True, report=console)
