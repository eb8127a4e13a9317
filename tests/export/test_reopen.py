"""``open_netcdf`` gives what the first reader gave, or refuses."""

import datetime as dt

import numpy as np
import pytest
from satpy.enhancements.enhancer import get_enhanced_image

from satpy_nsmc import FormatError, convert, open_netcdf
from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.export.netcdf import save_netcdf
from tests.builders import synthetic
from tests.builders.atovs import File
from tests.builders.inputs import COUNTS, write
from tests.helpers import load


def saved(path, *arrays):
    save_netcdf(path, arrays)
    return path


def reopened(files, *names):
    (scene := open_netcdf(files)).load(names)
    return scene


@pytest.fixture
def image(tmp_path):
    return load("awx", write("latlon", tmp_path), "IR1")


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 255), ("i2", -1), ("u4", 2**32 - 1)])
def test_integers_with_a_fill_value_stay_integers(tmp_path, image, dtype, fill):
    values = np.where(COUNTS == 7, np.array(fill, dtype), COUNTS.astype(dtype))
    path = saved(tmp_path / "a.nc", image.copy(data=values).assign_attrs(_FillValue=fill))
    for _ in range(2):
        data = reopened(path, "IR1")["IR1"]
        np.testing.assert_array_equal(data.values, values, strict=True)
        assert data.attrs["_FillValue"] == fill
        path = saved(path.with_stem(f"{path.stem}a"), data)


def test_it_is_drawn_as_before(tmp_path):
    image = load("awx", synthetic.image(tmp_path / "a.AWX", COUNTS), "IR1")
    again = reopened(saved(tmp_path / "a.nc", image), "IR1")["IR1"]
    np.testing.assert_array_equal(*(get_enhanced_image(data).finalize()[0] for data in (again, image)))


def test_it_is_not_overwritten_after_resampling(tmp_path, image):
    path = saved(tmp_path / "a.nc", image)
    part = reopened(path, "IR1").resample(image.area[2:9, 2:9])["IR1"]
    with pytest.raises(UsageError, match="overwrite an input"):
        saved(path, part.drop_encoding())


def test_each_file_of_a_slot_gives_its_own_dataset_and_grid(tmp_path, image, caplog):
    other = image[:10].assign_attrs(name="IR2", area=image.area[:10, :])
    scene = reopened([saved(tmp_path / "a.nc", image), saved(tmp_path / "b.nc", other)], "IR1", "IR2")
    assert (scene["IR1"].area, scene["IR2"].area) == (image.area, other.area)
    assert "Failed" not in caplog.text


@pytest.mark.parametrize(
    ("attrs", "cause"), [({}, "also holds IR1"), ({"name": "IR2", "start_time": dt.datetime(2001, 1, 1)}, "other time")]
)
def test_grids_of_two_slots_are_refused(tmp_path, image, attrs, cause):
    with pytest.raises(FormatError, match=cause):
        open_netcdf([saved(tmp_path / "a.nc", image), saved(tmp_path / "b.nc", image.assign_attrs(attrs))])


def test_pieces_of_a_swath_join_if_they_hold_the_same(tmp_path):
    first, second = (File("amsua", lines=10, first_line=line).write(tmp_path / str(line)) for line in (0, 10))
    paths = [convert(file, "netcdf", tmp_path / "out", datasets="8")[0] for file in (first, second)]
    data = reopened(paths, "8")["8"]
    assert data.shape == data.area.shape == (20, 30)
    with pytest.raises(FormatError, match="holds other datasets"):
        open_netcdf([paths[0], *convert(first, "netcdf", tmp_path / "out", datasets="9")])


def test_a_series_is_refused(tmp_path):
    with pytest.raises(FormatError, match=r"xarray\.open_dataset"):
        open_netcdf(convert(write("latlon", tmp_path), "netcdf", tmp_path / "out", stack=True))


def test_one_row_is_refused(tmp_path, image):
    path = saved(tmp_path / "a.nc", image[:1].assign_attrs(area=image.area[:1, :]))
    with pytest.raises(FormatError, match="one row"):
        open_netcdf(path)


def test_a_composite_is_made_after_resampling(tmp_path):
    scene = reopened(convert(write("amsub", tmp_path), "netcdf", tmp_path / "out"), "18", "19", "20")
    local = scene.resample(scene["18"].area)
    local.load(["mw183_humidity"])
    np.testing.assert_array_equal(local["mw183_humidity"], [local[name] for name in ("18", "19", "20")])
