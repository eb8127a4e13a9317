"""Fixtures for the tests of pictures."""

import pytest
import yaml


@pytest.fixture
def quick_enhancer(monkeypatch):
    """Let Satpy parse its enhancements in C. Each Enhancer otherwise takes most of a second."""
    monkeypatch.setattr("satpy.enhancements.enhancer.UnsafeLoader", getattr(yaml, "CUnsafeLoader", yaml.UnsafeLoader))
