"""Read files completely and report what is wrong or in doubt, without paths or file names."""

import argparse

from satpy_nsmc.cli.options import add_files, batch_options
from satpy_nsmc.cli.report import Console
from satpy_nsmc.core.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_files(parser)
    parser.add_argument("--names", action="store_true", help="print each file's path beside its number")
    parser.add_argument("--only-findings", action="store_true", help="print nothing about sound files")
    parser.add_argument("--full", action="store_true", help="list every dataset, assumption and finding")


def run(args: argparse.Namespace, console: Console) -> None:
    """Print a report on each file. The exit status is 1 if any has a finding."""
    from satpy_nsmc.archive.batch import Batch
    from satpy_nsmc.archive.check import check_batch
    from satpy_nsmc.archive.check_report import counted, summary, versions

    checked, bad = set(), set()
    with Batch(report=console, **batch_options(args)) as batch:
        console.print(versions(), end="\n\n")
        for result in check_batch(batch):
            checked.add(result.number)
            if not result.ok:
                bad.add(result.number)
            if not (result.ok and args.only_findings):
                console.print(result.text(names=args.names, full=args.full), end="\n\n")
    if checked or not console.errors:
        console.print(summary(len(checked), bad))
    if bad:
        raise UsageError(f"findings in {counted(len(bad), 'file', 'files')}")
