"""Every way of installing gives Satpy the whole of etc/."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PIP_INSTALL = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--quiet"]
GROUPS = ["satpy.readers", "satpy.composites", "satpy.enhancements", "satpy.writers"]

# Satpy's rule for plugins, applied with -S so that the copy under test is the only one in sight.
PROBE = """
import importlib.metadata, importlib.util, json, os, site, sys
site.addsitedir(sys.argv[1])
def etc(point):
    return os.path.join(importlib.util.find_spec(point.module).submodule_search_locations[0], "etc")
print(json.dumps({group: [etc(p) for p in importlib.metadata.entry_points(group=group)] for group in sys.argv[2:]}))
"""


def run(*command, cwd):
    # A Git hook's variables would point git at the real repository.
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def build(kind, source):
    run(sys.executable, "-c", f"from setuptools import build_meta; build_meta.build_{kind}('dist')", cwd=source)
    (archive,) = (source / "dist").iterdir()
    return archive


def contents(directory):
    paths = filter(Path.is_file, directory.rglob("*"))
    return {path.relative_to(directory).as_posix(): path.read_bytes() for path in paths}


def copy_project(target, *, symlinks):
    """Copy the project as Git checks it out, and add files that setup.cfg has never heard of."""
    for name in ("satpy_nsmc", "etc"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns("etc", "__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "MANIFEST.in", "LICENSE", "README.md"):
        shutil.copy(ROOT / name, target)
    for name in ("satpy_nsmc/new/__init__.py", "satpy_nsmc/new/tables/constants.csv", "etc/new/nested/new.yaml"):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (target / name).write_bytes(b"# new\n")
    link = target / "satpy_nsmc" / "etc"
    if not symlinks:
        link.write_text("../etc")
        return target
    try:
        link.symlink_to(Path("..", "etc"), target_is_directory=True)
    except OSError:
        pytest.skip("Symlinks cannot be made here")
    return target


def assert_install_is_whole(source, *requirement):
    site = source.parent / "site"
    run(*PIP_INSTALL, "--no-compile", "--target", site, *requirement, cwd=source.parent)
    found = json.loads(run(sys.executable, "-I", "-S", "-B", "-c", PROBE, site, *GROUPS, cwd=site))
    for group in GROUPS:
        (etc,) = map(Path, found[group])
        assert "readers/awx.yaml" in contents(etc)
        assert contents(etc) == contents(source / "etc")
        assert (etc.parent / "new" / "__init__.py").is_file()


@pytest.fixture
def checkout(tmp_path):
    return copy_project(tmp_path / "checkout", symlinks=True)


@pytest.mark.slow
@pytest.mark.parametrize("symlinks", [True, False], ids=["symlink", "link-as-text"])
def test_wheel_holds_the_code_and_the_yaml_and_nothing_else(tmp_path, symlinks):
    source = copy_project(tmp_path / "checkout", symlinks=symlinks)
    code = {name for name in contents(source / "satpy_nsmc") if name.split("/")[0] != "etc"}
    expected = [f"satpy_nsmc/{name}" for name in code] + [f"satpy_nsmc/etc/{name}" for name in contents(source / "etc")]
    (source / "satpy_nsmc" / "new" / "__pycache__").mkdir()
    (source / "satpy_nsmc" / "new" / "__pycache__" / "stale.pyc").touch()

    with zipfile.ZipFile(build("wheel", source)) as wheel:
        names = wheel.namelist()

    assert sorted(name for name in names if ".dist-info/" not in name) == sorted(expected)
    assert any(name.endswith("/LICENSE") for name in names)


@pytest.mark.slow
def test_sdist_has_one_copy_of_the_yaml_and_installs(checkout):
    sdist = build("sdist", checkout)
    with tarfile.open(sdist) as archive:
        names = [name.partition("/")[2] for name in archive.getnames()]
    assert "etc/readers/awx.yaml" in names
    assert not [name for name in names if name.startswith("satpy_nsmc/etc")]
    assert_install_is_whole(checkout, sdist)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_install_from_git_url(checkout):
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        run("git", *settings, "-c", "core.autocrlf=false", *command, cwd=checkout)
    assert_install_is_whole(checkout, f"git+{checkout.as_uri()}")


@pytest.mark.slow
def test_editable_install(checkout):
    assert_install_is_whole(checkout, "--editable", checkout)


def test_checkout_keeps_one_copy_of_the_yaml():
    link = ROOT / "satpy_nsmc" / "etc"
    assert not link.is_dir() or link.samefile(ROOT / "etc")


@pytest.mark.slow
def test_satpy_finds_the_reader_without_an_import_or_a_variable(tmp_path, monkeypatch):
    monkeypatch.delenv("SATPY_CONFIG_PATH", raising=False)
    code = "from satpy.readers.core.config import configs_for_reader; print(*next(configs_for_reader('awx')))"
    found = Path(run(sys.executable, "-c", code, cwd=tmp_path).strip())
    assert found.parts[-4:] == ("satpy_nsmc", "etc", "readers", "awx.yaml")
