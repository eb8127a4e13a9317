"""Directories, patterns, bad files among good ones, second runs and loops."""

import json
import os
import shutil

import numpy as np
import pytest
import xarray as xr
from PIL import Image, ImageSequence

from satpy_nsmc.cli import main
from tests.builders import awx as handmade
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.builders.calsite import IRRADIANCE, save
from tests.builders.hours import backdate, image


@pytest.fixture
def archive(tmp_path):
    root = tmp_path / "archive [1]"
    image(root / "a" / "late.AWX", minutes=30)
    image(root / "b" / "ir1.AWX")
    image(root / "a" / "ir2", channel=3)
    File("amsua").write(root / "sounder")
    save(root, IRRADIANCE, "ground.txt")
    save(root, "About these files. " * 9, "README.md")
    save(root, "", ".partial-1.AWX")
    return root


def test_a_directory_of_mixed_formats(archive, convert):
    status, paths, err = convert(archive, "--to", "netcdf")
    assert (status, err) == (0, "satpy-nsmc: note: passed over 1 of 6 files, which are of other formats\n")
    names = [path.name.split("_")[:4] for path in paths]
    assert [name[0] for name in names] == ["NOAA-16", "site", "FY-2G", "FY-2G"]
    assert [name[2:] for name in names[2:]] == [["0400", "IR1-IR2"], ["0430", "IR1"]]


def test_patterns_are_expanded_and_no_file_counts_twice(archive, capsys, monkeypatch):
    monkeypatch.chdir(archive)
    assert main(["info", "--json", "**/*.AWX", "a/late.AWX", "?/ir[2]"]) == 0
    assert [info["file"][2:] for info in json.loads(capsys.readouterr().out)] == ["late.AWX", "ir1.AWX", "ir2"]


def test_bad_files_are_listed_at_the_end_and_stop_nothing(archive, quicklook, tmp_path):
    (archive / "cut.AWX").write_bytes((archive / "a" / "late.AWX").read_bytes()[:-9])
    (archive / "empty.awx").touch()
    status, paths, err = quicklook(archive, tmp_path / "absent", tmp_path / "*.none", "-d", "IR1", "--plain")
    assert (status, len(paths)) == (1, 2)
    for line, name in zip(err.splitlines()[1:], ("cut.AWX", "empty.awx", "absent", "*.none"), strict=True):
        assert line.startswith("satpy-nsmc: error: ")
        assert f"{name}: " in line


def test_a_file_that_fails_late_does_not_take_its_slot_with_it(convert, tmp_path):
    pixels = np.ones((4, 40), "u1")
    files = [
        handmade.geostationary(tmp_path / "a", pixels, {89: (0, 0)}),
        handmade.geostationary(tmp_path / "b", pixels, {59: 3}),
    ]
    status, (path,), err = convert(*files, "--to", "netcdf")
    assert (status, "IR2" in xr.load_dataset(path), err.count("\n")) == (1, True, 1)


def test_an_unforeseen_error_stops_nothing_either(archive, convert, monkeypatch):
    monkeypatch.delenv("SATPY_NSMC_DEBUG")
    monkeypatch.setattr("satpy_nsmc.export.netcdf.save_dataset", lambda *args: 1 / 0)
    status, paths, err = convert(archive, "--to", "netcdf")
    assert (status, len(paths)) == (1, 3)
    assert "ground.txt: ZeroDivisionError" in err


def test_a_directory_without_data_is_an_error(tmp_path, convert):
    assert convert(tmp_path, "--to", "awx") == (
        1,
        [],
        "satpy-nsmc: error: found no file of a format that satpy-nsmc reads\n",
    )


@pytest.mark.parametrize(
    "command", [["quicklook", "--plain"], *(["convert", "--to", to] for to in ("netcdf", "geotiff", "awx"))]
)
def test_finished_outputs_are_skipped_and_alike_inputs_kept_apart(tmp_path, run, command):
    image(tmp_path / "one" / "same.AWX", 50)
    image(tmp_path / "two" / "same.AWX", 150)
    _, paths, _ = run(*command, tmp_path)
    contents = [path.read_bytes() for path in paths]
    assert len(set(contents)) == 2
    paths[0].unlink()
    stamp = paths[1].stat().st_ino
    # The outputs lie within the directory, and are not taken for inputs.
    assert run(*command, tmp_path)[1:] == (
        paths[:1],
        "satpy-nsmc: note: skipped 1 outputs that exist already; --overwrite makes them again\n",
    )
    assert paths[1].stat().st_ino == stamp
    assert run(*command, tmp_path, "--overwrite") == (0, paths, "")


@pytest.mark.slow
def test_a_finished_swath_is_skipped(tmp_path, quicklook):
    file = File("amsua").write(tmp_path / "sounder")
    assert len(quicklook(file, "--plain")[1]) == 9
    assert "skipped 9 outputs" in quicklook(file, "--plain")[2]


def test_whole_orbits_do_not_join(tmp_path, convert):
    files = [File("amsua", lines=300, first_line=300 * orbit).write(tmp_path / str(orbit)) for orbit in range(2)]
    assert len(convert(*files, "--to", "l1c", "-d", "1")[1]) == 2


@pytest.mark.parametrize(
    "command", [["quicklook", "--plain"], *(["convert", "--to", to] for to in ("netcdf", "geotiff", "awx"))]
)
def test_a_stored_name_cannot_steer_an_output(tmp_path, run, command):
    file = handmade.geostationary(
        tmp_path / "in", np.ones((4, 40), "u1"), satellite=b"../../{x", extension=b"/../../evil.AWX"
    )
    status, (path,), _ = run(*command, file)
    assert (status, sorted(tmp_path.rglob("*"))) == (0, [file, tmp_path / "out", path])


def test_a_progress_bar_only_on_a_terminal(archive, capsys, monkeypatch):
    main(["info", str(archive / "a")])
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    main(["info", str(archive / "a")])
    assert "0/2" in capsys.readouterr().err


def test_a_loop_runs_in_the_order_of_the_headers(tmp_path, quicklook):
    files = [image(tmp_path / f"{9 - step}.AWX", 40 + 80 * step, 30 * step) for step in range(3)]
    status, (*frames, loop), _ = quicklook(*sorted(files), "--animate", "--plain", "--fps", "5")
    assert (status, loop.name.startswith("FY-2G_20230308_0400-20230308_0500_IR1_")) == (0, True)
    with Image.open(loop) as gif:
        shown = [
            (frame.convert("RGB").getpixel((0, 0)), frame.info["duration"]) for frame in ImageSequence.Iterator(gif)
        ]
        assert gif.info["loop"] == 0
    colours = [Image.open(frame).convert("RGB").getpixel((0, 0)) for frame in frames]
    assert shown == list(zip(sorted(set(colours)), (200, 200, 600), strict=True))
    assert quicklook(*files, "--animate", "--plain", "--fps", "5")[1] == []
    shutil.rmtree(tmp_path / "out")
    assert "a loop needs two or more times" in quicklook(files[0], "--animate", "--plain")[2]


def test_a_copy_that_arrives_later_and_sorts_earlier_is_not_lost(tmp_path, convert):
    image(tmp_path / "b.AWX", 20)
    image(tmp_path / "c.AWX", 40)
    backdate(convert(tmp_path, "--to", "netcdf")[1])
    os.utime(image(tmp_path / "a.AWX", 0), (0, 0))
    _, paths, _ = convert(tmp_path, "--to", "netcdf")
    assert [xr.load_dataset(path)["IR1"].mean().item() for path in paths] == [320]
    assert convert(tmp_path, "--to", "netcdf")[1] == []


def test_a_swath_that_has_grown_is_made_again(tmp_path, convert):
    File("amsua", lines=10).write(tmp_path / "a")
    backdate(convert(tmp_path, "--to", "netcdf", "-d", "1")[1])
    File("amsua", lines=10, first_line=10).write(tmp_path / "b")
    _, (path,), _ = convert(tmp_path, "--to", "netcdf", "-d", "1")
    assert xr.load_dataset(path).sizes["y"] == 20
    assert convert(tmp_path, "--to", "netcdf", "-d", "1")[1] == []


def test_a_later_channel_of_an_unprojected_image_is_not_skipped(tmp_path, convert):
    for channel, names in ((1, {"IR1"}), (3, {"IR1", "IR2"})):
        synthetic.image(tmp_path / str(channel), np.ones((8, 40), "u1"), channel, projection=0)
        _, (path,), _ = convert(tmp_path, "--to", "netcdf")
        assert names <= set(xr.load_dataset(path))


@pytest.mark.parametrize("to", ["awx", "l1c", "bufr"])
def test_outputs_beside_their_inputs_are_not_converted_in_turn(tmp_path, capsys, to):
    image(tmp_path / "in.AWX") if to == "awx" else File("amsua").write(tmp_path / "in")
    command = ["convert", str(tmp_path), "--to", to, "-o", str(tmp_path)]
    assert [main(command) for _ in range(3)] == [0] * 3
    assert len(capsys.readouterr().out.splitlines()) == 1
    assert main([*command, "--overwrite"]) == 1
    assert "would overwrite an input" in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 2


def test_a_loop_gains_a_picture_that_another_run_drew(tmp_path, quicklook):
    image(tmp_path / "a", 10)
    image(tmp_path / "c", 90, 60)
    backdate(quicklook(tmp_path, "--animate", "--plain")[1][-1:])
    quicklook(image(tmp_path / "b", 50, 30), "--plain")
    _, (loop,), _ = quicklook(tmp_path, "--animate", "--plain")
    with Image.open(loop) as gif:
        assert gif.n_frames == 3


def test_only_an_ending_of_ours_makes_a_foreign_file_an_error(tmp_path, capsys):
    image(tmp_path / "a")
    foreign, damaged = ("b.HDF", "c.nc", "notes.txt"), ("20190312_DRC_DSI_L1.TXT", "d.WX2", "e.l1c.gz")
    for name in foreign + damaged:
        save(tmp_path, "Something else. " * 9, name)
    assert main(["info", str(tmp_path)]) == 1
    err = capsys.readouterr().err
    assert [name for name in foreign + damaged if name in err] == list(damaged)
