"""Reading a hand-made file."""

import itertools

import pytest
from satpy import Scene


@pytest.fixture
def read(tmp_path):
    """Write a file, and return a Scene that has loaded *names*, or everything."""
    numbers = itertools.count()

    def run(file, names=None, order=">", calibration="*", **options):
        path = file.write(tmp_path / f"file{next(numbers)}", order)
        scene = Scene(reader=file.kind.reader, filenames=[path], reader_kwargs=options)
        scene.load(names or scene.available_dataset_names(), calibration=calibration)
        return scene

    return run
