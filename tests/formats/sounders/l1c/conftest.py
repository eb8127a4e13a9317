import pytest

from satpy_nsmc.formats.sounders import product
from tests.builders.sounder_l1c import flat, message


@pytest.fixture
def path(tmp_path):
    return tmp_path / "orbit.l1c"


@pytest.fixture(params=["flat", "compressed"])
def encode(request):
    """Turns the records of MWTS-II into a file's content, in each encoding. Slow "uncompressed" comes on request."""

    def messages(words):
        rows = words.reshape(-1, words.shape[-1])
        pieces = (rows[first : first + 40] for first in range(0, len(rows), 40))
        return b"".join(message(piece, compressed=request.param == "compressed") for piece in pieces)

    return flat if request.param == "flat" else messages


@pytest.fixture
def small_tasks(monkeypatch):
    """Gives a small file several chunks, as a real one has."""
    monkeypatch.setattr(product, "_TASK_BYTES", 15_000)
