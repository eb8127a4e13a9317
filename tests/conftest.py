"""Fixtures and settings for all tests."""

import os
from pathlib import Path

import locket
import pytest
import satpy
import yaml
from hypothesis import HealthCheck, settings
from pyspectral.config import BUILTIN_CONFIG_FILE

from satpy_nsmc.cli.demo.examples import write_examples

SAMPLES = Path(__file__).resolve().parents[2] / "shared" / "samples"

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def samples():
    """The directory of real files, which are kept beside the checkout."""
    if not SAMPLES.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"The real sample files are not in {SAMPLES}")
    return SAMPLES


@pytest.fixture(scope="session")
def cases(samples):
    """Small files that each stand for a kind of fault."""
    return samples.parent / "cases"


@pytest.fixture(scope="session")
def demo_dir(tmp_path_factory):
    """The demo's files, which all tests share. Write nothing there."""
    root = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        root = root.parent  # The workers of one run have this in common.
    directory = root / "demo-files"
    with locket.lock_file(str(root / "demo-files.lock")):
        if not directory.exists():
            unfinished = tmp_path_factory.mktemp("unfinished-demo")
            write_examples(unfinished)
            unfinished.rename(directory)
    return directory


@pytest.fixture(scope="session", autouse=True)
def _quick_enhancer():
    """Let Satpy parse its enhancements in C. Each Enhancer otherwise takes most of a second."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("satpy.enhancements.enhancer.UnsafeLoader", getattr(yaml, "CUnsafeLoader", yaml.UnsafeLoader))
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """Keep Satpy and pyspectral off the network and away from earlier downloads, in subprocesses too."""
    directory = tmp_path_factory.mktemp("pyspectral")
    config = yaml.safe_load(BUILTIN_CONFIG_FILE.read_text(encoding="utf-8"))
    config.update(download_from_internet=False, rsr_dir=str(directory), rayleigh_dir=str(directory))
    config_file = directory / "pyspectral.yaml"
    config_file.write_text(yaml.safe_dump(config), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch, satpy.config.set(download_aux=False):
        patch.setenv("PSP_CONFIG_FILE", str(config_file))
        patch.setenv("SATPY_DOWNLOAD_AUX", "False")
        yield
