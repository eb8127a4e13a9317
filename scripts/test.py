"""Install satpy-nsmc and its test tools in .venv, then lint, build the manual and test.

--all adds the tests that are marked slow. Other arguments go to pytest.
"""

import subprocess
import sys

from environment import EDITABLE, PYTHON, ROOT, prepare, run

LINTERS = [
    [PYTHON, "-m", "ruff", "check", "."],
    [PYTHON, "-m", "mypy", "satpy_nsmc"],
    [PYTHON.with_name("lint-imports"), "--no-cache", "--no-logo"],
    # -E reads every page again, so that a warning cannot hide in an earlier build.
    [PYTHON, "-P", "-m", "sphinx", "-W", "--keep-going", "-E", "-q", "docs", "docs/_build"],
]


def lint() -> None:
    """Run the linters side by side, since each uses one core. Exit if any fails."""
    processes = [subprocess.Popen(command, cwd=ROOT) for command in LINTERS]
    statuses = [process.wait() for process in processes]
    if any(statuses):
        sys.exit(1)


def run_tests(arguments: list[str]) -> None:
    """Run pytest on two cores."""
    options = ["-n", "2"]
    if "--all" not in arguments:
        options += ["-m", "not slow"]
    if not EDITABLE:
        # Without the link to etc/ only the installed copy is whole, so it must come first on the import path.
        options.append("--import-mode=append")
    options += [argument for argument in arguments if argument != "--all"]
    run(PYTHON, "-P", "-m", "pytest", *options, cwd=ROOT)


if __name__ == "__main__":
    prepare(test=True)
    lint()
    run_tests(sys.argv[1:])
