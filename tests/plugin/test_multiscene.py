"""Many AWX files at once: MultiScene, mosaics, and Satpy's search among other readers' files."""

import datetime as dt
import subprocess
import sys

import numpy as np
import pytest
from satpy import MultiScene, Scene, find_files_and_readers
from satpy.multiscene.blend_funcs import timeseries

from satpy_nsmc import mosaic
from satpy_nsmc.core.config import reader_names
from tests.builders import awx as handmade
from tests.builders import synthetic


def test_a_time_series_goes_by_the_headers(tmp_path):
    times = [synthetic.NOON + dt.timedelta(minutes=30 * step) for step in range(3)]
    files = [
        synthetic.image(
            tmp_path / f"{9 - step}{channel}", np.full((4, 40), 10 * step + channel, "u1"), channel, time=time
        )
        for step, time in enumerate(times)
        for channel in (1, 3)
    ]
    scenes = MultiScene.from_files(files, reader="awx")
    scenes.load(["IR1", "IR2"])
    series = scenes.blend(timeseries)["IR2"]
    assert series["time"].values.astype("M8[s]").tolist() == times
    assert series.mean(("y", "x")).values.tolist() == [318.5, 313.5, 308.5]


def tile(directory, west, north, step=25):
    """A clear-sky set of 5 by 5 degrees, whose temperature in tenths tells each pixel's place."""
    size = 500 // step
    rows, columns = np.indices((size, size))
    tenths = 2000 + 40 * (rows + (5500 - north) // step) + columns + (west - 11500) // step
    words = {49: 101, 79: (north, west, north - 500 + step, west + 500 - step), 89: (step, step)}
    return handmade.grid(directory / f"{west}_{north}", tenths.astype("i4"), words, satellite=b"NOAA17")


def tiles(files):
    scenes = MultiScene.from_files(files, reader="awx")
    scenes.load(["clear_sky_brightness_temperature_ch4"])
    return scenes


def test_tiles_make_a_mosaic_without_seams(tmp_path):
    files = [tile(tmp_path, west, north) for west, north in ((12000, 5000), (11500, 5500), (12000, 5500))]
    scene = mosaic(tiles(files))
    (data,) = scene
    expected = 200 + np.arange(1600).reshape(40, 40) / 10
    expected[20:, :20] = np.nan
    np.testing.assert_allclose(data, expected)
    assert (data.attrs["area"].get_lonlat(0, 0), data.attrs["units"]) == ((115, 55), "K")
    (path,) = scene.save_datasets(writer="awx", base_dir=str(tmp_path), kind="grid")
    np.testing.assert_allclose(handmade.load(path, "brightness_temperature"), expected, atol=0.006)


@pytest.mark.parametrize("other", [(12010, 5500), (12000, 5500, 50)])
def test_tiles_of_different_grids_are_refused(tmp_path, other):
    with pytest.raises(ValueError, match="not all on one grid"):
        mosaic(tiles([tile(tmp_path, 11500, 5500), tile(tmp_path, *other)]))


@pytest.mark.slow
def test_satpys_search_finds_other_readers_files_as_before(tmp_path):
    theirs = {
        "avhrr_l1b_aapp": "hrpt_noaa18_20240724_0452_00001.l1b",
        "mhs_l1c_aapp": "mhsl1c_noaa18_20030405_0612_13042.l1c",
        "ahi_hsd": "HS_H08_20170906_0700_B03_FLDK_R05_S0110.DAT",
    }
    for name in (
        *theirs.values(),
        "notes.txt",
        "data.bufr",
        "data.bin",
        "data.hdf",
        "data.HDF",
        "data.l1b",
        "data.l1c",
    ):
        (tmp_path / name).write_bytes(b"not read")
    found = find_files_and_readers(base_dir=str(tmp_path))
    assert {reader: found[reader] for reader in theirs} == {
        reader: [str(tmp_path / name)] for reader, name in theirs.items()
    }
    assert reader_names().isdisjoint(found)


@pytest.mark.slow
def test_offering_our_readers_imports_nothing_heavy():
    code = """
import sys
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.loading import load_reader
before = set(sys.modules)
for configs in configs_for_reader():
    if "satpy_nsmc" in configs[-1]:
        print(load_reader(configs).name)
print(*{name.partition(".")[0] for name in set(sys.modules) - before})
"""
    *readers, imported = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.splitlines()
    assert sorted(readers) == sorted(reader_names())
    assert not {"eccodes", "matplotlib", "scipy", "pygac", "pyorbital", "rasterio"} & set(imported.split())


def loaded(path, names, **query):
    scene = Scene(reader="awx", filenames=[path])
    scene.load(names, **query)
    return scene


def test_flags_stay_with_their_values_where_tiles_overlap(tmp_path):
    names = ["brightness_temperature", "brightness_temperature_flag"]
    scenes = []
    for west, row in ((100, [200, 201, 9, 9]), (100.5, [9, 212, 9, 214])):
        values = np.tile(np.array(row, "i2"), (2, 1))
        scenes.append(loaded(synthetic.grid(tmp_path / str(west), 19, values, west, has_land=1, land_value=9), names))
    values, flags = (mosaic(scenes)[name].values[0] for name in names)
    np.testing.assert_array_equal(values, [200, 201, 212, np.nan, 214])
    assert (flags != 0).tolist() == np.isnan(values).tolist()


def test_a_count_of_zero_is_no_gap(tmp_path):
    files = [
        synthetic.image(tmp_path / str(level), np.full(shape, level, "u1"))
        for level, shape in ((255, (4, 40)), (0, (8, 20)))
    ]
    counts = mosaic(loaded(file, ["IR1"], calibration="counts") for file in files)["IR1"]
    assert counts.values[[4, 4, 0], [0, 20, 0]].tolist() == [255, 0, counts.attrs["_FillValue"]]
    assert counts.attrs["_FillValue"] > 255
