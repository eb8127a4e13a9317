"""Follow a page of the manual as its reader would. ``scripts/doc_pictures.py`` uses this too.

A ``python`` block is run, and so is each line of a ``console`` block. A block is saved as a file if the sentence before
it ends with the file's name and a colon. Commands that need more than the demo's files go in ``sh`` blocks.
"""

import re
import shlex
import subprocess
import sys
from glob import glob
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from satpy import Scene

from satpy_nsmc.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(
    r"(?:`(?P<file>\w+\.\w+)`[:：]\n\n)?^```(?P<language>\w+)\n(?P<text>.*?)^```", re.DOTALL | re.MULTILINE
)
PROGRAMS = {"satpy_cli": "from trollflow2.cli import cli; cli()"}


class Block(NamedTuple):
    file: str | None
    language: str
    text: str


def blocks(page):
    return [Block(**match.groupdict()) for match in BLOCK.finditer(page.read_text(encoding="utf-8"))]


def run_python(code):
    """Run an example, and check that it gets every dataset that it loads.

    Satpy only logs a failure, and takes the dataset off the wishlist. So each request is compared with its result.
    """
    failed, scenes = [], []
    satpy_init, satpy_load = Scene.__init__, Scene.load

    def init(scene, *args, **kwargs):
        satpy_init(scene, *args, **kwargs)
        scenes.append(scene)

    def load(scene, wishlist, *args, **kwargs):
        satpy_load(scene, wishlist, *args, **kwargs)
        waiting = {key["name"] for key in scene.missing_datasets}
        failed.extend(query for query in wishlist if query not in scene and query not in waiting)

    with mock.patch.multiple(Scene, __init__=init, load=load):
        exec(code, {"__name__": "example"})
    # A composite may wait for resampling. Another of the example's Scenes must then have it.
    waiting = {key["name"] for scene in scenes for key in scene.missing_datasets}
    failed += [name for name in waiting if not any(name in scene for scene in scenes)]
    assert not failed, f"Satpy did not make {failed}"


def run_command(line):
    program, *words = shlex.split(line, comments=True)
    arguments = [argument for word in words for argument in sorted(glob(word)) or [word]]
    if program == "satpy-nsmc":
        assert main(arguments) == 0, line
    else:
        subprocess.run([sys.executable, "-c", PROGRAMS[program], *arguments], check=True)
    if "-o" in arguments:
        assert any(Path(arguments[arguments.index("-o") + 1]).iterdir()), line


def follow(page):
    """Do what *page* says, in the current directory."""
    for block in blocks(page):
        if block.language == "python":
            run_python(block.text)
        elif block.language == "console":
            for line in block.text.splitlines():
                run_command(line)
        elif block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
