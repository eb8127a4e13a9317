"""Work for the tests of processes and clusters. Each worker imports this module, so it imports little."""

import os
import signal
import sys
import time
from pathlib import Path

from satpy_nsmc import FormatError
from satpy_nsmc.archive.inputs import Input
from satpy_nsmc.archive.workers import Workers
from satpy_nsmc.cli import info, main
from satpy_nsmc.core.errors import warn
from satpy_nsmc.core.output import atomic_path


def wait_for(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def act(item):
    """Do what the item's name says."""
    if item.name == "die":
        os._exit(3)
    if item.name == "bad":
        raise FormatError(item.name, "it is bad")
    if item.name == "odd":
        warn(item.name, "it is odd")
    if item.name == "last":
        Path("done").touch()
    if item.name == "slow":
        wait_for(Path("done").exists)
    if item.name.startswith("endless"):
        with atomic_path(item.name) as temporary:
            temporary.touch()
            wait_for(lambda: False)
    yield item.name, os.getpid()


def endless_command():
    """Run a command whose two processes each begin an output, and never finish it."""

    def run(args, console):
        with Workers(args.jobs) as workers:
            list(workers.each(act, list(map(Input, args.files))))

    # A shell starts a background job with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    info.run = run
    sys.exit(main(["info", "-j2", *(f"endless{number}" for number in range(9))]))
