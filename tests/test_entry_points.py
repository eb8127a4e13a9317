"""Every format gives the same values, places and times through every entry point. A Scene is the reference.

The readers come from the table of formats, and each is tried on the demo's first file of its format.
"""

import datetime as dt
import json
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import rasterio
import satpy
import xarray as xr
from PIL import Image
from pyresample import create_area_def
from satpy import Scene

import satpy_nsmc
from satpy_nsmc import trollflow2
from satpy_nsmc.cli import main
from satpy_nsmc.core.config import reader_names
from satpy_nsmc.core.product import POSITIONS, Structure
from satpy_nsmc.formats import open_product
from satpy_nsmc.pictures.render import save_picture
from satpy_nsmc.resampling import crop, resample
from tests.builders import sounder_wmo as wmo
from tests.builders.atovs import File
from tests.builders.calsite import save, typed

#: The formats of which the demo has no file.
BUILT = {
    "hirs_l1c_nsmc": File("hirs", 20).write,
    "amsub_l1c_nsmc": File("amsub", 20).write,
    "atovs_l1d_nsmc": File("1d", 20).write,
    "sounder_l1c_wmo": lambda path: wmo.write(path, lines=20, lines_a_message=10),
}
#: The other structures that a reader has.
FURTHER_FILES = ["SYNTHETIC_CTA.AWX", "SYNTHETIC_IR1.AWX"]
#: The formats whose files are too large for a quick test.
LARGE = ["avhrr_l1b_nsmc", "mvisr_l1b_nsmc", "vissr_l1_nom"]

pytestmark = pytest.mark.filterwarnings("ignore::satpy_nsmc.FormatWarning")


class Example(NamedTuple):
    path: object
    structure: Structure
    name: str
    scene: Scene
    #: Computed.
    data: xr.DataArray
    lons: np.ndarray
    lats: np.ndarray

    @property
    def has_pixels(self):
        return self.structure in (Structure.IMAGE, Structure.SWATH)

    @property
    def is_grid(self):
        return hasattr(self.data.attrs.get("area"), "area_extent")

    @property
    def start(self):
        return np.datetime64(self.data.attrs["start_time"], "ns")

    @property
    def pixels(self):
        """Three pixels that have values, off the middle and off the diagonal."""
        height, width = self.data.shape
        rows = np.array([0.35, 0.5, 0.7]) * height
        columns = np.array([0.6, 0.45, 0.3]) * width
        pixels = rows.astype(int), columns.astype(int)
        assert np.isfinite(self.data.values[pixels]).all()
        return pixels

    @property
    def box(self):
        lon, lat = (round(float(values[self.pixels][1]), 1) for values in (self.lons, self.lats))
        return lon - 1.03, lat - 0.83, lon + 1.03, lat + 0.83

    def times_of(self, rows):
        if self.structure is Structure.SWATH:
            return self.data["acq_time"].values[rows]
        return np.full(len(rows), self.start)


@cache
def demo_readers(directory):
    return {path: open_product(path).reader for path in sorted(directory.iterdir())}


def cases():
    for name in (*sorted(reader_names()), *FURTHER_FILES):
        yield pytest.param(name, marks=[pytest.mark.slow] if name in LARGE else [])


@pytest.fixture(params=list(cases()))
def example(request, demo_dir, tmp_path_factory):
    if request.param in BUILT:
        BUILT[request.param](path := tmp_path_factory.mktemp("built") / "file")
    else:
        paths = [path for path, reader in demo_readers(demo_dir).items() if request.param in (reader, path.name)]
        assert paths, f"the demo has no file for {request.param}"
        path = paths[0]
    product = open_product(path)
    datasets = product.datasets
    thermal = [name for name, info in datasets.items() if "brightness_temperature" in info.get("calibration", ())]
    name = next(name for name in [*thermal, *datasets] if name not in POSITIONS)
    scene = Scene(reader=product.reader, filenames=[path])
    scene.load([name])
    data = scene[name].compute()
    if "area" in data.attrs:
        lons, lats = (np.asarray(values) for values in data.attrs["area"].get_lonlats())
    else:
        lons, lats = data["longitude"].values, data["latitude"].values
    return Example(path, product.structure, name, scene, data, lons, lats)


def assert_same_dataset(dataset, example, positions=None):
    """Compare the variable of a Dataset, its positions and its time with the Scene's."""
    (data,) = (each for name, each in dataset.items() if each.attrs.get("original_name", name) == example.name)
    np.testing.assert_array_equal(data.squeeze(), example.data, strict=True)
    for name, expected in zip(POSITIONS, (example.lons, example.lats), strict=True):
        found = dataset[name].broadcast_like(data).squeeze() if positions is None else positions[name]
        on_earth = np.isfinite(expected)
        apart = (np.asarray(found)[on_earth] - expected[on_earth] + 180) % 360 - 180
        np.testing.assert_allclose(apart, 0, atol=2e-5)
    expected_time = example.data["time"].values if example.structure is Structure.TABLE else example.start
    np.testing.assert_array_equal(dataset["time"].squeeze(), expected_time)


def test_every_entry_point_agrees_with_the_scene(example, tmp_path, capsys):
    compare_engine(example)
    compare_convert(example, tmp_path / "convert")
    compare_open_series(example)
    compare_check_and_info(example, capsys)
    if example.has_pixels:
        compare_extract(example)
        compare_matchup(example, tmp_path)
        compare_on_an_area(example, tmp_path)
        compare_in_a_box(example, tmp_path)
    else:
        with pytest.raises(satpy_nsmc.UsageError, match="a grid, an image or a swath"):
            satpy_nsmc.extract(example.path, [(110, 30)])


def compare_engine(example):
    assert_same_dataset(xr.open_dataset(example.path, engine="nsmc"), example)


def compare_convert(example, tmp_path):
    (path,) = satpy_nsmc.convert(example.path, "netcdf", tmp_path, datasets=example.name)
    positions = None
    if example.is_grid:  # The file has the projection in place of the positions.
        scene = satpy_nsmc.open_netcdf(path)
        scene.load([example.name])
        area = scene[example.name].attrs["area"]
        positions = dict(zip(POSITIONS, area.get_lonlats(), strict=True))
    assert_same_dataset(xr.load_dataset(path), example, positions)


def compare_open_series(example):
    if example.is_grid:
        assert_same_dataset(satpy_nsmc.open_series(example.path, example.name), example)
    else:
        with pytest.raises(ValueError, match="a series needs a grid"):
            satpy_nsmc.open_series(example.path, example.name)


def compare_check_and_info(example, capsys):
    (result,) = satpy_nsmc.check(example.path)
    (found,) = (each for each in result.ranges if each.name == example.name)
    values = example.data.values
    assert (found.minimum, found.maximum, found.missing) == (
        np.nanmin(values),
        np.nanmax(values),
        np.isnan(values).sum(),
    )
    assert main(["info", "--json", str(example.path)]) == 0
    (info,) = json.loads(capsys.readouterr().out)
    assert np.datetime64(info["start_time"]) == example.start


def compare_extract(example):
    stations = list(zip(example.lons[example.pixels], example.lats[example.pixels], strict=True))
    table = satpy_nsmc.extract(example.path, stations, datasets=example.name).sort_values("name")
    np.testing.assert_array_equal(table[example.name], example.data.values[example.pixels])
    apart = table["time"].values - example.times_of(example.pixels[0])
    assert (abs(apart) <= np.timedelta64(1, "ms")).all()


def compare_matchup(example, tmp_path):
    row, column = (int(indices[0]) for indices in example.pixels)
    time = example.data.attrs["start_time"] + dt.timedelta(minutes=1)
    descriptors = [f"LON:{example.lons[row, column]}", f"LAT:{example.lats[row, column]}", f"DATE:{time:%Y%m%d}"]
    site = save(tmp_path, typed([f"{time:%H%M%S}, Y: 280"], descriptors=descriptors), "site.txt")
    from_python = satpy_nsmc.matchup(example.scene, site, [example.name], box=1).to_dataframe()
    arguments = ["--site", site, example.path, "-d", example.name, "-n", 1, "-o", tmp_path / "out"]
    assert main(["matchup", *map(str, arguments)]) == 0
    from_command = pd.read_csv(next((tmp_path / "out").glob("*.csv")))
    for table in (from_python, from_command):
        assert table[["status", "line", "pixel"]].values.tolist() == [["matched", row, column]]
        assert np.float32(table["mean"].item()) == example.data.values[row, column]
    if "acq_time" in example.data.coords:
        assert from_python["time"].item() == example.data["acq_time"].values[row]
    else:
        assert from_python["time"].item() == example.start


def compare_on_an_area(example, tmp_path):
    area = create_area_def("local", "EPSG:4326", shape=(40, 50), area_extent=example.box)
    expected = resample(example.scene, area)[example.name].compute()
    assert expected.notnull().mean() > 0.5
    options = {"datasets": example.name, "area": area, "resampler": "nearest"}

    (netcdf,) = satpy_nsmc.convert(example.path, "netcdf", tmp_path, **options)
    (saved,) = (data for data in xr.load_dataset(netcdf).values() if data.ndim == 2)
    np.testing.assert_array_equal(saved, expected)
    (geotiff,) = satpy_nsmc.convert(example.path, "geotiff", tmp_path, **options)
    with rasterio.open(geotiff) as file:
        np.testing.assert_array_equal(file.read(1), expected)
        np.testing.assert_allclose(file.bounds, example.box)
    if example.is_grid:
        np.testing.assert_array_equal(satpy_nsmc.open_series(example.path, **options)[example.name][0], expected)

    (tmp_path / "areas.yaml").write_text(area.dump())
    product_list = {"product_list": {"areas": {"local": {"products": {example.name: {}}}}}}
    scene = Scene(reader=example.data.attrs["reader"], filenames=[example.path])
    job = {"scene": scene, "input_mda": {}, "product_list": product_list}
    trollflow2.describe_scene(job)
    trollflow2.keep_available(job)
    scene.load([example.name])
    with satpy.config.set(config_path=[str(tmp_path)]):
        trollflow2.resample(job)
    np.testing.assert_array_equal(job["resampled_scenes"]["local"][example.name], expected)
    assert job["input_mda"]["start_time"] == example.data.attrs["start_time"]

    (picture,) = satpy_nsmc.quicklook(example.path, tmp_path, plain=True, **options)
    save_picture(tmp_path / "expected.png", expected, plain=True)
    np.testing.assert_array_equal(Image.open(picture), Image.open(tmp_path / "expected.png"))
    assert f"{example.data.attrs['start_time']:%Y%m%d_%H%M}" in picture.name


def compare_in_a_box(example, tmp_path):
    expected = crop(example.scene, example.box)[example.name].compute()
    (geotiff,) = satpy_nsmc.convert(example.path, "geotiff", tmp_path, datasets=example.name, bbox=example.box)
    with rasterio.open(geotiff) as file:
        np.testing.assert_array_equal(file.read(1), expected)
        np.testing.assert_allclose(file.bounds, expected.attrs["area"].area_extent)
    if example.is_grid:
        series = satpy_nsmc.open_series(example.path, example.name, example.box)
        np.testing.assert_array_equal(series[example.name][0], expected)

    west, south, east, north = example.box
    outline = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    region = {"type": "Feature", "properties": {"name": "box"}, "geometry": {"type": "Polygon"}}
    region["geometry"]["coordinates"] = [outline]
    (tmp_path / "box.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [region]}))
    table = satpy_nsmc.extract(example.path, regions=tmp_path / "box.geojson", datasets=example.name)
    lons, lats = example.lons.astype(float), example.lats.astype(float)
    inside = example.data.values[(lons >= west) & (lons <= east) & (lats >= south) & (lats <= north)]
    found = [table[f"{example.name}_{statistic}"].item() for statistic in ("count", "min", "max")]
    assert found == [np.isfinite(inside).sum(), np.nanmin(inside), np.nanmax(inside)]
