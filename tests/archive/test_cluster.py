"""Readers, writers and commands on a cluster of worker processes."""

import gzip
import os
import pickle
import re
import shutil
import threading
from pathlib import Path

import dask
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from satpy import Scene
from satpy.writers.core.compute import compute_writer_results

from satpy_nsmc import FormatError
from satpy_nsmc.archive.inputs import Input
from satpy_nsmc.archive.workers import Workers, _attempt_in_worker
from satpy_nsmc.cli.demo import hrpt
from satpy_nsmc.cli.demo.examples import write_ground_measurements
from satpy_nsmc.core.errors import UsageError
from tests.archive.work import act, wait_for
from tests.builders.remote import (
    KINDS,
    STORED,
    assert_same,
    closed_port,
    large,
    loaded,
    outputs,
    run,
    sample,
    saved,
    serving,
    zipped,
)
from tests.helpers import load

pytestmark = pytest.mark.slow


def local_cluster(workers):
    # The scheduler serves HTTP even without a dashboard.
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    sizes = {"n_workers": workers, "threads_per_worker": 2, "processes": True}
    return LocalCluster(**sizes, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options)


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    """A client that is used only where a test says so."""
    with Client(cluster, set_as_default=False) as client:
        yield client


def on(client):
    return dask.config.set(scheduler=client)


def test_the_cluster_is_other_processes_that_listen_on_the_loopback_only(client):
    workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
    assert len({os.getpid(), *(worker.pid for worker in workers)}) == 3
    for process in (psutil.Process(), *workers):
        assert {each.laddr.ip for each in process.net_connections() if each.status == "LISTEN"} == {"127.0.0.1"}
    with on(client):
        assert dask.delayed(os.getpid)().compute() != os.getpid()


@pytest.mark.parametrize("compress", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_reader(kind, compress, client, tmp_path, monkeypatch):
    reader, name, content = sample(kind)
    monkeypatch.chdir(tmp_path)
    datasets = loaded(reader, saved(Path(name), compress(content)), None if compress is bytes else 1)
    with on(client):
        found = dask.compute(*datasets)
    assert_same(found, dask.compute(*datasets))


@pytest.mark.parametrize("kind", ["awx", "klm", "pod", "amsub", "mvisr", "fy3"])
def test_graphs_pickle_small(kind, client, tmp_path):
    reader, name, content = large(kind)
    with dask.config.set({"array.chunk-size": "256KiB"}):
        data = load(reader, saved(tmp_path / "a", gzip.compress(content, 1)), name)
    expected = data.compute()
    assert data.data.npartitions > 2
    assert len(pickle.dumps(data.data)) < 40_000 < len(content) / 50
    with on(client):
        assert_same([data.compute()], [expected])


@pytest.mark.parametrize("kind", KINDS)
def test_remote_files(kind, client, tmp_path, monkeypatch):
    reader, name, content = sample(kind)
    monkeypatch.chdir(tmp_path)
    expected = dask.compute(*loaded(reader, saved(Path(name), content), 1))
    with serving() as server:
        for url in (
            server.put(name, content),
            server.put(name, content, "whole"),
            f"zip://{name}::{server.put('a.zip', zipped({name: content}, STORED))}",
            f"zip://{name}::{saved(Path('a.zip'), zipped({name: content}))}",
        ):
            datasets = loaded(reader, url, 1)
            with on(client):
                assert_same(dask.compute(*datasets), expected)


@pytest.mark.parametrize("compute", [True, False])
@pytest.mark.parametrize(
    ("writer", "kind"),
    [
        *(("awx", kind) for kind in ("lambert", "polar", "grid", "winds")),
        *(("sounder_l1c_nsmc", kind) for kind in ("amsua", "bufr-compressed")),
        *(("sounder_l1c_bufr", kind) for kind in ("amsua", "flat")),
    ],
)
@pytest.mark.filterwarnings("ignore::satpy_nsmc.core.errors.FormatWarning")
def test_every_writer(writer, kind, compute, client, tmp_path, monkeypatch):
    reader, name, content = sample(kind)
    monkeypatch.chdir(tmp_path)
    scene = Scene(reader=reader, filenames=[saved(Path(name), content)])
    names = scene.available_dataset_names()
    scene.load(names if kind == "winds" else names[:1] if writer == "awx" else list(filter(str.isdecimal, names)))
    scene.save_datasets(writer=writer, base_dir="here")
    with on(client):
        results = scene.save_datasets(writer=writer, base_dir="there", compute=compute)
        if not compute:
            assert not list(Path().glob("there/*"))
            compute_writer_results([results])
    here, there = outputs(Path("here")), outputs(Path("there"))
    assert len(here) == 1
    assert undated(there) == undated(here)


def undated(files):
    """Blank the time of writing in the BUFR messages."""
    return {name: re.sub(rb"(?s)(BUFR...\x04.{15}).{7}", rb"\1", content) for name, content in files.items()}


def test_a_format_error_arrives_as_one(client, tmp_path):
    reader, name, content = large("awx")
    data = load(reader, path := saved(tmp_path / "a", content), name)
    path.write_bytes(content[:9000])
    with on(client), pytest.raises(FormatError, match="has changed since it was opened") as caught:
        data.compute()
    assert caught.value.filename == str(path)


# --scheduler


@pytest.mark.parametrize(
    "command",
    [
        ["info"],
        ["convert", "--to", "geotiff", "-o", "out", "-d", "IR1"],
        ["convert", "--to", "netcdf", "-o", "out", "-d", "IR1"],
        ["convert", "--to", "l1c", "-o", "out"],
        ["quicklook", "-o", "out", "-d", "IR1"],
        ["matchup", "-o", "out", "--site", "site.txt", "-d", "4"],
    ],
    ids=" ".join,
)
def test_a_batch_with_relative_paths_and_bad_files(command, client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_ground_measurements(tmp_path).rename("site.txt")
    saved(Path("in/pass"), hrpt.klm_pass(30) if command[0] == "matchup" else sample("lambert")[2])
    saved(Path("in/bad.AWX"), sample("grid")[2][:-500])
    saved(Path("a.zip"), zipped({"amsua": sample("amsua")[2]}))
    words = [*command, "in", "missing", "zip://*::a.zip"]

    def results(*options):
        said = run(capsys, *words, *options)
        made = outputs(Path("out")) if "out" in command else {}
        # A netCDF file records when it was written.
        made |= {name: xr.load_dataset(f"out/{name}")["IR1"].data.tobytes() for name in made if name.endswith(".nc")}
        shutil.rmtree("out", ignore_errors=True)
        return said, made

    expected = (status, out, err), _ = results()
    assert (status, bool(out)) == (1, True)
    assert sum("error: " in line and ("bad.AWX" in line or "missing" in line) for line in err) == 2
    before, directories = client.run(_done), client.run(os.getcwd)
    assert results("--scheduler", client.scheduler.address) == expected
    assert sum(client.run(_done).values()) >= sum(before.values()) + 4
    assert client.run(os.getcwd) == directories


def _done(dask_worker):
    return dask_worker.state.executed_count


def test_a_worker_without_the_directory_does_not_work_elsewhere(client, tmp_path):
    outcome = client.submit(_attempt_in_worker, act, Input("a"), str(tmp_path / "absent")).result()
    assert outcome.results == []
    assert str(*outcome.errors).startswith(f"{tmp_path / 'absent'}: a worker lacks this directory")


def test_a_worker_that_dies_costs_only_its_own_item(cluster):
    names = ["0", "die", *map(str, range(1, 20))]
    with Workers(scheduler=cluster.scheduler_address) as workers:
        outcomes = list(workers.each(act, list(map(Input, names))))
    assert str(*outcomes.pop(1).errors) == "die: the process that worked on it failed (the worker died)"
    assert [outcome.results[0][0] for outcome in outcomes] == list(map(str, range(20)))
    cluster.wait_for_workers(2)


def test_a_scheduler_without_workers_that_then_goes_away(recwarn):
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        local_cluster(0) as cluster,
        Workers(scheduler=cluster.scheduler_address) as workers,
    ):
        assert any("has no workers; waiting" in str(each.message) for each in recwarn)
        closing = threading.Thread(target=lambda: (wait_for(lambda: cluster.scheduler.tasks), cluster.close()))
        closing.start()
        with pytest.raises(UsageError, match="lost the dask scheduler"):
            list(workers.each(act, [Input("a"), Input("b")]))
        closing.join()


@pytest.mark.parametrize("address", ["127.0.0.1:{}", "tcp://127.0.0.1:{}", "127.0.0.1", "unheard://127.0.0.1:{}"])
def test_no_scheduler(address, capsys):
    with closed_port() as port:
        status, out, (line,) = run(capsys, "info", "a", "--scheduler", address := address.format(port))
    assert (status, out) == (1, "")
    assert line.startswith(f"satpy-nsmc: error: no dask scheduler answers at {address}: ")
    assert "Timed out" not in line  # The client's own way, after half a minute of tries.
