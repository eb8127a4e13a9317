"""Set up the checkout's virtual environment, using the standard library alone."""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Git writes the link as a text file where there are no symlinks, and Satpy would find no YAML in the checkout.
EDITABLE = (ROOT / "satpy_nsmc" / "etc").is_dir()


def run(*command: str | Path, cwd: Path | None = None) -> None:
    """Run a command, and exit with its status if it fails."""
    status = subprocess.run(command, cwd=cwd, check=False).returncode
    if status:
        sys.exit(status)


def prepare(*, test: bool = False) -> None:
    """Create .venv and install the project in it, unless that is already done for this setup.cfg."""
    # The path is part of the digest because a virtual environment does not survive a move.
    digest = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "setup.cfg").read_bytes()).hexdigest()
    stamp = VENV / ("installed-test" if test else "installed")
    if EDITABLE and PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return

    if not _has_pip():
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
        except subprocess.CalledProcessError:
            sys.exit(f"Cannot put pip in {VENV}. On Debian and Ubuntu, install the package python3-venv.")

    print(f"Installing satpy-nsmc in {VENV}; the first time takes a few minutes.", flush=True)
    target = ".[test]" if test else "."
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile"]
    if EDITABLE:
        run(*install, "--editable", target, cwd=ROOT)
    else:
        # setuptools would ship files left here by an earlier build, even if their sources are gone.
        shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)
        run(*install, target, cwd=ROOT)
    _compile_packages()
    for done in {stamp, VENV / "installed"}:
        done.write_text(digest)


def _compile_packages() -> None:
    """Compile on every core, and without the packages' own tests, where pip would compile all on one.

    It cannot be left to the first import: with PYTHONDONTWRITEBYTECODE set, every process would do it again.
    """
    command = [str(PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*[/\\]tests[/\\]", str(VENV)]
    subprocess.run(command, check=False)  # Some packages ship files that are not meant to compile.


def _has_pip() -> bool:
    probe = [str(PYTHON), "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(probe, capture_output=True, check=False).returncode == 0
