"""Naming and skipping, over separate runs."""

import gzip
import os
import shutil
from functools import partial

import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image

from satpy_nsmc import get_area
from satpy_nsmc.archive.convert import convert
from satpy_nsmc.archive.quicklook import quicklook
from satpy_nsmc.core.errors import FormatWarning, UsageError
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.builders.hours import backdate, image


def sounder(path, level):
    file = File("amsua", lines=4)
    file.channels[2, 7] += level  # One view differs, and nothing in the header.
    file.put_channels()
    return file.write(path)


def winds(path, level):
    return synthetic.winds(path, [100], [10], 300, level, 20)


def to(name):
    return lambda files, out, **options: convert(files, name, out, **options)


KINDS = {
    "png": (image, partial(quicklook, plain=True)),
    **{name: (image, to(name)) for name in ("netcdf", "geotiff", "awx")},
    **{name: (sounder, partial(to(name), datasets="1")) for name in ("l1c", "bufr")},
    "csv": (winds, to("csv")),
}


def versions(paths):
    return [(path.stat().st_ino, path.stat().st_mtime_ns) for path in paths]


@pytest.mark.parametrize("kind", KINDS)
def test_a_second_stations_copy_is_not_taken_for_finished(tmp_path, out, kind):
    make, run = KINDS[kind]
    one, two = make(tmp_path / "one", 50), make(tmp_path / "two", 150)
    paths = run(one, out) + run(two, out)
    before = versions(paths)
    assert paths[0].read_bytes() != paths[1].read_bytes()
    assert (run(two, out), run([two, one], out), versions(paths)) == (paths[1:], paths, before)
    assert run(two, out, overwrite=True) == paths[1:]
    assert [old == new for old, new in zip(before, versions(paths), strict=True)] == [True, False]
    assert sorted(out.glob("[!.]*")) == sorted(paths)


@pytest.mark.slow
def test_outputs_that_want_one_name_are_kept_apart_by_several_processes(tmp_path, out):
    for number in range(4):
        image(tmp_path / f"{number}.AWX", 20 * number, 30 * (number // 2))
    paths = convert(tmp_path, "netcdf", out, jobs=2, overwrite=True)
    assert [xr.load_dataset(path)["IR1"].mean().item() for path in paths] == [320, 310, 300, 290]


def test_moving_or_compressing_changes_nothing_and_new_content_does(tmp_path, out):
    file = image(tmp_path / "a.AWX")
    (path,) = convert(file, "geotiff", out)
    (packed := tmp_path / "b.gz").write_bytes(gzip.compress(file.read_bytes()))
    moved = shutil.copytree(out, tmp_path / "moved", copy_function=shutil.copyfile)
    before = versions(moved.iterdir())
    assert (convert([file, packed], "geotiff", moved), versions(moved.iterdir())) == ([moved / path.name], before)
    assert convert(image(file, 7), "geotiff", out) == [path.with_stem(f"{path.stem}_2")]
    assert convert(image(file, 8), "geotiff", out, overwrite=True) == [path]


def test_other_options_give_another_output(tmp_path, out):
    file, area = image(tmp_path / "a.AWX"), get_area("awx_mercator_15km")
    options = [
        {"area": area},
        {"area": area.copy(width=64, height=64)},
        {"area": area, "resampler": "bucket_avg"},
        {"area": area, "reader_kwargs": {"platform_name": "FY-2G"}},
        {"area": area, "writer_kwargs": {"compress": "lzw", "tags": {"desk": "north"}}},
    ]
    paths = [path for each in options for path in convert(file, "geotiff", out, **each)]
    assert len(set(paths)) == 5
    assert [path for each in options for path in convert(file, "geotiff", out, **each)] == paths
    assert convert(file, "geotiff", out, area="awx_mercator_15km") == paths[:1]
    with rasterio.open(paths[-1]) as saved:
        assert (saved.tags()["desk"], saved.tags()["units"]) == ("north", "K")


def test_a_loop_at_another_rate_is_another_loop(tmp_path, out):
    files = [image(tmp_path / str(step), 10 * step, 30 * step) for step in range(20)]
    slow, fast, again = (quicklook(files, out, plain=True, animate=True, fps=fps) for fps in (2, 10, 2))
    assert (slow, slow[:-1]) == (again, fast[:-1])
    for path, duration in ((slow[-1], 500), (fast[-1], 100)):
        with Image.open(path) as gif:
            assert (gif.info["duration"], gif.n_frames) == (duration, 20)
    with Image.open(slow[0]) as picture:
        picture.verify()


def test_a_channel_stays_finished_when_another_arrives(tmp_path, out):
    image(tmp_path / "1.AWX")
    before = versions(convert(tmp_path, "awx", out))
    image(tmp_path / "2.AWX", channel=3)
    paths = convert(tmp_path, "awx", out)
    assert (len(paths), versions(paths[:1])) == (2, before)


def test_without_extended_attributes_the_record_is_a_hidden_file(tmp_path, out, monkeypatch):
    for name in ("getxattr", "setxattr"):
        monkeypatch.delattr(os, name, raising=False)
    one, two = winds(tmp_path / "one", 50), winds(tmp_path / "two", 150)
    paths = convert(one, "csv", out) + convert(two, "csv", out)
    assert convert([one, two], "csv", out) == paths
    assert sorted(path.name for path in out.iterdir() if path not in paths) == [f".{p.name}.record" for p in paths]
    paths[0].write_text("edited")
    with pytest.warns(FormatWarning, match="no record"):
        convert(one, "csv", out)


def test_an_output_without_a_record_is_kept_and_never_trusted_silently(tmp_path, out):
    file = image(tmp_path / "a.AWX")
    backdate([file])
    (path,) = quicklook(file, out, plain=True)
    Image.fromarray(np.asarray(Image.open(path))).save(path)
    old = path.read_bytes()
    with pytest.warns(FormatWarning, match="1 skipped outputs, such as .* have no record"):
        assert quicklook(file, out, plain=True) == [path]
    assert quicklook(file, out, plain=True, resampler="nearest") == [path.with_stem(f"{path.stem}_2")]
    backdate([path, path])
    assert quicklook(file, out, plain=True) == [path.with_stem(f"{path.stem}_3")]
    assert path.read_bytes() == old


@pytest.mark.parametrize("overwrite", [False, True])
def test_an_output_that_is_now_the_input_is_not_replaced(tmp_path, out, overwrite):
    (path,) = convert(image(tmp_path / "a.AWX"), "awx", out)
    before = versions([path])
    with pytest.raises(UsageError, match="would overwrite an input"):
        convert(out, "awx", out, overwrite=overwrite)
    assert versions(out.glob("[!.]*")) == before


@pytest.mark.parametrize("kind", KINDS)
def test_a_resumed_run_reads_no_input_whole(tmp_path, out, kind, monkeypatch):
    make, run = KINDS[kind]
    file = make(tmp_path / "one", 50)
    paths = run(file, out)
    monkeypatch.setattr("satpy_nsmc.archive.jobs.digest_source", lambda _: pytest.fail("an input was read"))
    monkeypatch.setattr("hashlib.file_digest", lambda *_: pytest.fail("an output was read"))
    before = versions(paths)
    assert (run(file, out), versions(paths)) == (paths, before)


def test_a_copy_with_the_same_path_size_and_time_is_still_another(tmp_path, out):
    counts, paths = np.zeros((300, 40), "u1"), []
    for level in (1, 2):
        counts[-1, -1] = level
        os.utime(file := synthetic.image(tmp_path / "a", counts, step=0.05), (0, 0))
        paths += convert(file, "geotiff", out)
    assert len(set(paths)) == 2


def test_overwriting_with_other_options_keeps_the_names(tmp_path, out):
    files = [image(tmp_path / str(step), 10 * step, 30 * (step // 2)) for step in range(3)]
    paths = convert(files, "geotiff", out)
    assert convert(files[1], "geotiff", out, overwrite=True, writer_kwargs={"compress": "lzw"}) == paths[1:2]
    assert convert(files, "geotiff", out, overwrite=True, reader_kwargs={"platform_name": "FY-2G"}) == paths
    loops = [quicklook(files[1:], out, plain=True, animate=True, fps=fps, overwrite=True)[-1] for fps in (2, 10)]
    assert loops[0] == loops[1]
    with Image.open(loops[0]) as gif:
        assert gif.info["duration"] == 100


@pytest.mark.parametrize("kind", ["awx", "l1c"])
def test_outputs_without_a_record_may_lie_beside_their_inputs(tmp_path, kind):
    make, run = KINDS[kind]
    backdate([make(tmp_path / "in", 50)])
    (path,) = run(tmp_path, tmp_path)
    content = path.read_bytes()
    path.unlink()
    path.write_bytes(content)
    with pytest.warns(FormatWarning, match="no record"):
        assert run(tmp_path, tmp_path) == [path]
    assert (path.read_bytes(), len(list(tmp_path.glob("[!.]*")))) == (content, 2)
