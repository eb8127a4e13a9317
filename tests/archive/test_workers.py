"""--jobs: order, processes that die, and interruption."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from satpy_nsmc.archive.inputs import Input
from satpy_nsmc.archive.workers import Processes, Workers
from tests.archive.work import act, endless_command, wait_for


def test_outcomes_keep_their_order_though_the_first_ends_last(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["slow", "odd", "bad", "last", *map(str, range(40))]
    with Workers(2) as workers:
        outcomes = list(workers.each(act, list(map(Input, names))))
    results = [result for outcome in outcomes for result in outcome.results]
    assert [name for name, _ in results] == [name for name in names if name != "bad"]
    assert (str(*outcomes[1].warnings), str(*outcomes[2].errors)) == ("odd: it is odd", "bad: it is bad")
    processes = {pid for _, pid in results}
    assert len(processes - {os.getpid()}) == 2
    assert not any(map(psutil.pid_exists, processes))


@pytest.mark.slow
def test_a_process_that_dies_costs_only_its_own_item_though_quick_items_share_tasks(monkeypatch):
    tasks, submit = [], Processes.submit
    monkeypatch.setattr(Processes, "submit", lambda pool, task: tasks.append(task) or submit(pool, task))
    names = ["die" if number in (0, 300) else str(number) for number in range(2000)]
    with Workers(2) as workers:
        outcomes = list(workers.each(act, list(map(Input, names))))
    for name, outcome in zip(names, outcomes, strict=True):
        if name == "die":
            assert outcome.results == []
            assert str(*outcome.errors) == "die: the process that worked on it failed (exit status 3)"
        else:
            assert ([result[0] for result in outcome.results], outcome.errors) == ([name], [])
    assert len(tasks) < len(names) / 2


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["Ctrl-C", "Ctrl-C at the start", "SIGTERM to all", "SIGKILL"])
def test_an_interruption_leaves_no_partial_file_and_no_process(how, tmp_path):
    code = f"from {endless_command.__module__} import endless_command; endless_command()"
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
    options = {"cwd": tmp_path, "env": environment, "stderr": subprocess.PIPE, "start_new_session": True}
    with psutil.Popen([sys.executable, "-c", code], **options) as command:
        try:
            if "start" in how:
                wait_for(lambda: len(command.children()) >= 2)
            else:
                wait_for(lambda: len(list(tmp_path.glob(".partial*"))) == 2)
            if how == "SIGKILL":
                command.kill()
            else:
                os.killpg(command.pid, signal.SIGINT if "Ctrl-C" in how else signal.SIGTERM)
            # Every process holds this pipe, so it ends only when all have.
            _, err = command.communicate(timeout=30)
        except BaseException:
            os.killpg(command.pid, signal.SIGKILL)
            raise
    assert command.returncode == {"SIGTERM to all": -15, "SIGKILL": -9}.get(how, 130)
    assert (err, list(tmp_path.iterdir())) == (b"", [])
