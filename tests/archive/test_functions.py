"""``convert`` and ``quicklook`` as a Python user calls them."""

import warnings

import fsspec
import numpy as np
import pytest
import rasterio
import xarray as xr
from PIL import Image
from satpy import Scene
from satpy.readers.core.remote import FSFile

from satpy_nsmc import FormatError, get_area
from satpy_nsmc.archive.convert import convert
from satpy_nsmc.archive.quicklook import quicklook
from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning, UsageError
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.builders.hours import image


def test_every_way_to_name_files(tmp_path, out, capsys, monkeypatch):
    file = image(tmp_path / "in" / "a.AWX")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    filters = list(warnings.filters)
    (path,) = convert(file, to="geotiff", output_dir=str(out))
    opened = FSFile(fsspec.open(str(file)))
    for files in (str(file), file.parent, file.with_name("*.AWX"), file.parent.iterdir(), "~/in/*", opened, [opened]):
        assert convert(files, to="geotiff", output_dir=out, datasets="IR1") == [path]
    assert (capsys.readouterr(), warnings.filters[-len(filters) :]) == (("", ""), filters)


def test_a_bad_file_is_raised_when_the_rest_is_done(tmp_path, out):
    (tmp_path / "a.AWX").touch()
    files = [tmp_path / "a.AWX", image(tmp_path / "b.AWX"), tmp_path / "absent"]
    with pytest.raises(FormatError, match=r"a\.AWX: .*empty") as caught:
        convert(files, "netcdf", out)
    assert "absent: No such file" in caught.value.__notes__[0]
    (path,) = out.iterdir()
    with pytest.warns(FormatWarning) as warned:
        assert convert(files, "netcdf", out, on_error="warn") == [path]
    assert len(warned) == 2
    with pytest.raises(FileNotFoundError):
        quicklook(files[2], out)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"to": "tiff"}, "choose from netcdf"),
        ({"datasets": ["IR9"]}, "no dataset 'IR9'"),
        ({"datasets": ["IR9"], "on_error": "ignore"}, "choose from raise"),
        ({"area": "nowhere"}, "no area is named"),
        ({"resampler": "bilinear"}, "needs an area"),
        ({"resampler": "bilnear", "area": "awx_mercator_15km"}, "bilnear"),
        ({"jobs": -1}, "jobs is -1"),
    ],
)
def test_a_wrong_request(tmp_path, out, options, words):
    with pytest.raises(UsageError, match=words):
        convert(image(tmp_path / "a"), output_dir=out, **{"to": "netcdf", **options})
    assert not list(out.glob("*"))


def test_the_resampler_is_satpys(tmp_path, out, capsys):
    counts = np.random.default_rng(0).integers(0, 200, (60, 60), "u1")
    file, area = synthetic.image(tmp_path / "a", counts, step=0.05), "awx_mercator_15km"
    scene = Scene([file], reader="awx")
    scene.load(["IR1"])
    expected = scene.resample(get_area(area), resampler="bucket_avg", reduce_data=False)["IR1"]
    options = [str(file), "-a", area, "-o", str(out)]
    assert main(["convert", *options, "--to", "geotiff", "--resampler", "bucket_avg"]) == 0
    with rasterio.open(capsys.readouterr().out.strip()) as saved:
        assert np.isfinite(saved.read(1)).sum() > 100
        np.testing.assert_allclose(saved.read(1), expected)
    for more in ([], ["--resampler", "bucket_avg"]):
        assert main(["quicklook", *options, "--plain", *more]) == 0
    assert len({Image.open(path).tobytes() for path in capsys.readouterr().out.splitlines()}) == 2


@pytest.mark.slow
@pytest.mark.parametrize("swath", [True, False])
def test_a_dynamic_area_is_fitted_to_each_slot(tmp_path, out, swath):
    file = File("amsub", lines=30).write(tmp_path / "a") if swath else image(tmp_path / "a")
    options = {"datasets": 16 if swath else "IR1", "area": "omerc_bb"}
    (picture,) = quicklook(file, out, plain=True, **options)
    assert picture.name.endswith("_omerc_bb_plain.png")
    assert (np.asarray(Image.open(picture))[..., 3] > 0).mean() > 0.5
    assert quicklook(file, out, plain=True, **options) == [picture]
    saved = xr.load_dataset(*convert(file, "netcdf", out, **options))
    assert "oblique_mercator" in {data.attrs.get("grid_mapping_name") for data in saved.variables.values()}


def test_a_password_opens_the_file_and_is_shown_nowhere(tmp_path, out, capsys):
    good, bad = (f"memory://user:sesame@{tmp_path.name}/{name}.AWX" for name in ("good", "bad"))
    fsspec.filesystem("memory").pipe({good: image(tmp_path / "a").read_bytes(), bad: b"damaged"})
    assert main(["convert", good, bad, f"{bad}.absent", "--to", "netcdf", "-o", str(out)]) == 1
    said = capsys.readouterr()
    assert (said.err.count("user:***@"), "sesame" in str(said)) == (2, False)
    assert "sesame" not in str(xr.load_dataset(said.out.strip()).to_dict(data=False))
    with pytest.raises(FileNotFoundError) as caught:
        convert([f"{bad}.absent", bad], "netcdf", out)
    assert "sesame" not in f"{caught.value} {caught.value.__notes__}"
