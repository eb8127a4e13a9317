"""What the tests of extraction share."""

import json

import pytest


@pytest.fixture(autouse=True)
def _no_error_is_unexpected(monkeypatch):
    monkeypatch.setenv("SATPY_NSMC_DEBUG", "1")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def regions(tmp_path):
    """Write shapes, given by name, as GeoJSON."""

    def write(**shapes):
        features = [
            {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
            for name, shape in shapes.items()
        ]
        (tmp_path / "regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return tmp_path / "regions.geojson"

    return write
