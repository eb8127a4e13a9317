"""The ``awx`` writer."""

import os
import struct
import subprocess
import sys
from contextlib import nullcontext

import dask
import dask.array as da
import numpy as np
import pytest
import rasterio
import xarray as xr
from awx import Awx
from hypothesis import given
from hypothesis import strategies as st
from pyresample.geometry import AreaDefinition, SwathDefinition
from satpy import Scene
from satpy.area import get_area_def
from satpy.writers.core.compute import compute_writer_results
from trollimage.colormap import Colormap

from satpy_nsmc import area_from_awx, get_area
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.formats import open_product
from satpy_nsmc.resampling import resample
from satpy_nsmc.resampling.areas import area_names
from tests.builders import avhrr
from tests.builders import awx as handmade
from tests.builders.awx_scenes import SOLAR, THERMAL, TIME, again, latlon, opened, parts, scene_of, words, write
from tests.helpers import distance_km

SAMPLES = [
    *("201709060700_B03.awx", "C012_20190302101500_FY4A.AWX", "ANI_IR1_R04_20220331_2100_FY2G.AWX"),
    *("ANI_IR2_R01_20230217_0800_FY2G.AWX", "ANI_VIS_R01_20230308_1400_FY2G.AWX", "ANI_VIS_R02_20230308_1400_FY2G.AWX"),
    *(f"FY2E_SEC_{channel}_MLS_20130625_0000.AWX" for channel in ("IR1", "IR2", "IR3", "IR4", "VIS")),
    *("FY2E_CTA_MLT_OTG_20170126_0130.AWX", "FY2G_TBB_IR1_OTG_20150729_0000.AWX"),
]


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_real_file_comes_back_with_the_same_bytes(samples, tmp_path, sample):
    source = samples / "awx" / sample
    scene = opened(source)
    name = next(iter(open_product(source).datasets))
    path = write(scene, tmp_path, datasets=[name])
    before, after = scene[name], opened(path)[name]
    assert parts(path) == parts(source)
    np.testing.assert_array_equal(after, before)
    for key in ("start_time", "platform_name", "sensor", "area", "units"):
        assert after.attrs[key] == before.attrs[key]
    if words(source, 27) == (1,):  # The bounds and the centre, to the 0.03 degrees by which real files miss theirs.
        np.testing.assert_allclose(words(path, 73, 6), words(source, 73, 6), atol=3)


def test_names_and_extension(samples, tmp_path):
    path = write(opened(samples / "awx" / "ANI_IR2_R01_20230217_0800_FY2G.AWX"), tmp_path, producer="DESK")
    content = path.read_bytes()
    assert path.name == "FY2G_SEC_IR2_LBT_20230217_0000.AWX"
    assert (content[:12], content[30:38]) == (b"ESLF1700.AWX", b"SAT2004\0")
    extension = content[2400:2528]
    assert extension[:64].rstrip(b"\0").decode() == path.name
    assert [extension[at : at + 8].rstrip(b"\0") for at in (64, 72, 80, 88, 120)] == [
        *(b"V2.0", b"DESK", b"FY2G", b"VISSR", b"1072")
    ]
    assert len(content) == 1200 * 1203


@pytest.mark.parametrize("sample", ["ANI_VIS_R01_20230308_1400_FY2G.AWX", "FY2E_SEC_IR1_MLS_20130625_0000.AWX"])
def test_resampling_keeps_the_table_and_the_values(samples, tmp_path, sample):
    scene = resample(opened(samples / "awx" / sample), get_area("awx_himawari_4km").aggregate(x=4, y=4))
    (data,) = scene
    path = write(scene, tmp_path)
    assert parts(path)[0] == parts(samples / "awx" / sample)[0]
    np.testing.assert_array_equal(handmade.load(path, data.attrs["name"]), data)


def test_computed_data_keep_their_bytes_and_changed_data_get_a_table(tmp_path):
    source = handmade.geostationary(tmp_path / "in", np.arange(256, dtype="u1").reshape(8, 32))
    scene = opened(source)
    scene["IR1"] = scene["IR1"].compute()
    assert parts(write(scene, tmp_path)) == parts(source)
    scene["IR1"] = scene["IR1"].copy(data=scene["IR1"].data + 0.123)
    np.testing.assert_allclose(again(scene, tmp_path), scene["IR1"], atol=153 / 508 + 0.006)


def test_counts_keep_their_table_and_palette(tmp_path):
    palette = np.arange(768).reshape(256, 3) % 251
    source = handmade.geostationary(tmp_path / "in", np.arange(256, dtype="u1").reshape(8, 32), palette=palette)
    scene = Scene(reader="awx", filenames=[source])
    scene.load(["IR1"], calibration="counts")
    assert write(scene, tmp_path).read_bytes()[104:2920] == source.read_bytes()[104:2920]


def test_an_unprojected_image_keeps_its_navigation(tmp_path):
    nodes = [value for row in range(3) for column in range(3) for value in (10 * row, 15 * column)]
    navigation = [0, 0, 500, 4000, 10000, 3, 3, 0, *nodes]
    source = handmade.geostationary(tmp_path / "in", np.ones((21, 31), "u1"), {61: 0}, navigation=navigation)
    path = write(opened(source), tmp_path, datasets=["IR1"], byte_order="big")
    np.testing.assert_array_equal(handmade.load(path, "latitude"), handmade.load(source, "latitude"))


@pytest.mark.parametrize("name", area_names())
def test_every_standard_area_can_be_written(tmp_path, name):
    area = get_area(name)
    written = area_from_awx(write(scene_of(np.zeros(area.shape, "u1"), area=area, calibration="counts"), tmp_path))
    for index in ((0, 0), (area.height - 1, area.width - 1)):
        assert distance_km(*written.get_lonlat(*index), *area.get_lonlat(*index)) < 0.01


@st.composite
def areas(draw):
    shape = draw(st.integers(1, 40)), draw(st.integers(1, 40))
    lon, lat = draw(st.integers(-17999, 18000)) / 100, draw(st.integers(1000, 6000)) / 100
    lat *= (sign := draw(st.sampled_from([1, -1])))
    cone = {"lat_0": lat, "lat_1": 25 * sign, "lat_2": 47 * sign}
    kinds = [{"proj": "lcc", **cone}, {"proj": "merc"}, {"proj": "stere", "lat_0": 90 * sign, "lat_ts": 60 * sign}]
    kind = draw(st.sampled_from([None, *kinds, {"proj": "aea", **cone}]))
    if kind is None:
        area = latlon(shape, lon, lat, draw(st.sampled_from([0.04, 0.1, 0.25, 0.5])))
    else:
        # With finer pixels, bounds in hundredths of a degree may not settle the projection, and the reader warns.
        crs, step = {**kind, "lon_0": lon, "R": 6378137}, 10 * draw(st.integers(500, 3000))
        x, y = AreaDefinition("", "", "", crs, 1, 1, (0, 0, 1, 1)).get_projection_coordinates_from_lonlat(lon, lat)
        wide, high = step * shape[1] / 2, step * shape[0] / 2
        area = AreaDefinition("own", "", "", crs, shape[1], shape[0], (x - wide, y - high, x + wide, y + high))
    return area


def load_noisy(path, name, values):
    """Load what was written of *values*, which warns if none of them is a number."""
    with pytest.warns(FormatWarning, match="is all NaN") if np.isnan(values).all() else nullcontext():
        return handmade.load(path, name)


def noisy(shape, seed, low, high, missing):
    random = np.random.default_rng(seed)
    return np.where(random.random(shape) < missing, np.nan, random.uniform(low, high, shape)).astype("f4")


ORDERS, MISSING, SEEDS = st.sampled_from(["little", "big"]), st.sampled_from([0, 0.3, 1]), st.integers(0, 99)
CHANNELS = [
    ("IR1", {"platform_name": "FY-2G", **THERMAL}, (180, 330), 254),
    ("VIS", {"platform_name": "FY-2H", **SOLAR}, (0, 110), 62),
    ("C13", {"platform_name": "FY-4B", **THERMAL}, (180, 330), 254),
    ("C02", {"platform_name": "FY-4A", **SOLAR}, (0, 3), 62),
    ("B08", {"platform_name": "Himawari-9", "sensor": "ahi", **THERMAL}, (200, 260), 254),
    ("4", {"platform_name": "NOAA-18", "sensor": "avhrr-3", **THERMAL}, (190, 320), 254),
    ("1", {"platform_name": "Metop-B", "sensor": "avhrr-3", **SOLAR}, (0, 100), 254),
]


@pytest.mark.slow
@given(areas(), st.sampled_from(CHANNELS), ORDERS, MISSING, SEEDS)
def test_any_image_comes_back(tmp_path_factory, area, channel, order, missing, seed):
    name, attrs, (low, high), steps = channel
    values = noisy(area.shape, seed, low, high, missing)
    path = write(scene_of(values, name, area, **attrs), tmp_path_factory.mktemp("out"), byte_order=order)
    back = load_noisy(path, name, values)
    np.testing.assert_allclose(back, values, atol=(high - low) / steps / 2 + 0.01, rtol=0)
    assert (back.attrs["platform_name"], back.attrs["start_time"]) == (attrs["platform_name"], TIME)
    assert (back.attrs["units"], open_product(path).header["byte_order"]) == (attrs["units"], order)
    pixel = area.pixel_size_x * (111 if area.crs.is_geographic else 1e-3)
    assert distance_km(*back.attrs["area"].get_lonlats(), *area.get_lonlats()).max() < 0.3 * pixel


GRIDS = [
    ("sea_surface_temperature", "K", 270, 310, 0.0026),
    ("outgoing_longwave_radiation", "W m-2", 80, 350, 0.0051),
    ("normalized_difference_vegetation_index", "1", -1, 1, 0.000051),
    ("total_cloud_cover", "%", 0, 1, 0.0026),
    ("low_cloud_cover", "1", 0, 1, 0.000051),
    ("thickness_500hpa", "m", 4800, 5900, 0.051),
    ("nwp_field", "1", -300, 40, 0.011),
]


@pytest.mark.slow
@given(
    st.tuples(st.integers(1, 30), st.integers(1, 30)),
    st.integers(-180, 179),
    st.sampled_from(GRIDS),
    ORDERS,
    MISSING,
    SEEDS,
)
def test_any_grid_comes_back_and_the_awx_package_agrees(tmp_path_factory, shape, west, element, order, missing, seed):
    name, units, low, high, error = element
    values, area = noisy(shape, seed, low, high, missing), latlon(shape, west)
    path = write(scene_of(values, name, area, units=units), tmp_path_factory.mktemp("out"), byte_order=order)
    back = load_noisy(path, name, values)
    np.testing.assert_allclose(back, values, atol=error, rtol=0)
    assert back.attrs["units"] == units
    assert distance_km(*back.attrs["area"].get_lonlats(), *area.get_lonlats()).max() < 0.01
    if order == "little" and not name.startswith("thickness"):  # The awx package lacks the thicknesses.
        theirs = Awx(path).values
        np.testing.assert_allclose(theirs[0], back, rtol=1e-6)
        np.testing.assert_allclose(theirs["lon"], west + 0.25 * np.arange(shape[1]))


@pytest.mark.parametrize("sample", SAMPLES[-2:])
def test_the_awx_package_reads_a_rewritten_real_grid_alike(samples, tmp_path, sample):
    scene = opened(samples / "awx" / sample)
    path = write(scene, tmp_path, datasets=[next(iter(open_product(samples / "awx" / sample).datasets))])
    assert path.name == sample
    xr.testing.assert_equal(Awx(path).values, Awx(samples / "awx" / sample).values)


@pytest.mark.parametrize(("values", "size"), [([0, 11, 21], 1), ([0.5, 400.25, np.nan], 2), ([5e4, 101325, np.nan], 4)])
def test_a_grid_takes_the_bytes_that_it_needs(tmp_path, values, size):
    path = write(scene_of([values], "other"), tmp_path)
    assert words(path, 49, 2) == (0, size)
    np.testing.assert_allclose(handmade.load(path, "nwp_field"), [values], atol=0.011)


def test_a_grid_keeps_its_period_and_its_marks(tmp_path):
    source = handmade.grid(tmp_path / "in", np.array([[-1, 2900, 2950]], "i2"), {49: 1, 55: (10, 4), 97: (1, -1)})
    path = write(opened(source), tmp_path, datasets=["sea_surface_temperature"])
    assert path.name == "FY2C_SST_MLT_OTG_20060701_AOAM.AWX"
    assert path.read_bytes()[48:118] == source.read_bytes()[48:118]
    assert handmade.load(path, "sea_surface_temperature_flag").values.tolist() == [[1, 0, 0]]


def test_units_and_standard_names_choose_the_element(tmp_path):
    back = again(scene_of([[85000.0, 30000]], "ctp", standard_name="air_pressure_at_cloud_top", units="Pa"), tmp_path)
    assert (back.attrs["name"], back.values.tolist()) == ("cloud_top_pressure", [[850, 300]])


def test_an_area_stored_upside_down_is_turned(tmp_path):
    area = AreaDefinition("own", "", "", "EPSG:4326", 2, 2, (102, 42, 100, 40))
    back = again(scene_of([[1.0, 2], [3, 4]], "other", area), tmp_path)
    assert (back.values.tolist(), back.attrs["area"].area_extent) == ([[4, 3], [2, 1]], (100, 40, 102, 42))


def test_a_pass_goes_to_a_polar_image(tmp_path):
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[avhrr.klm().save(tmp_path / "pass")])
    scene.load(["4"])
    local = resample(scene, get_area("awx_lambert_5km"))
    path = write(local, tmp_path)
    back, values = handmade.load(path, "4"), local["4"].values
    assert path.name.startswith("NA18_SEC_4_LBT_")
    assert (words(path, 27), words(path, 69), words(path, 81, 3), words(path, 123)) == ((2,), (4,), (1, 1, 0), (512,))
    np.testing.assert_allclose(back, values, atol=(np.nanmax(values) - np.nanmin(values)) / 508 + 0.01, rtol=0)
    assert (back.attrs["area"], back.attrs["sensor"]) == (get_area("awx_lambert_5km"), "avhrr-3")


def test_a_sounders_channel_is_not_read_back_as_the_imagers(tmp_path):
    back = again(scene_of([[110.0, 130]], "1", platform_name="NOAA-19", sensor="amsua", **THERMAL), tmp_path)
    assert (back.attrs["sensor"], back.attrs["units"], "wavelength" in back.attrs) == ("amsua", "K", False)


@pytest.mark.parametrize(("wavelength", "name"), [(10.8, "IR1"), (6.2, "IR3"), (8.7, "channel_100")])
def test_other_imagers_go_by_wavelength(tmp_path, wavelength, name):
    scene = scene_of([[200.0, 300]], "X", platform_name="Meteosat-11", wavelength=wavelength, **THERMAL)
    back = again(scene, tmp_path)
    assert (back.attrs["name"], back.attrs["platform_name"], back.values.tolist()) == (
        name,
        "Meteosat-11",
        [[200, 300]],
    )


def test_ten_bit_counts_take_two_bytes(tmp_path):
    counts = np.array([[0, 5, 1023]], "u2")
    back = again(scene_of(counts, "4", platform_name="NOAA-18", calibration="counts", _FillValue=0), tmp_path)
    assert back.values.tolist() == [[back.attrs["_FillValue"], 5, 1023]]


def test_a_composite_becomes_three_channels(tmp_path):
    source = [handmade.geostationary(tmp_path / "ir", np.arange(256, dtype="u1").reshape(8, 32))]
    scene = Scene(reader="awx", filenames=source)
    scene.load(["colorized_ir_clouds"])
    scene.save_dataset("colorized_ir_clouds", str(tmp_path / "satpy.tif"), fill_value=0)
    with rasterio.open(tmp_path / "satpy.tif") as expected:
        np.testing.assert_array_equal(again(scene, tmp_path), expected.read())


def test_palettes(tmp_path):
    ramp = Colormap((0, (0.0, 0.0, 0.0)), (1, (1.0, 1.0, 1.0)))
    scene, colours = scene_of([[200.0, 300]], **THERMAL), np.arange(768).reshape(256, 3) % 256
    assert write(scene, tmp_path, palette=colours).read_bytes()[104:872] == colours.T.astype("u1").tobytes()
    assert handmade.load(write(scene, tmp_path, palette=ramp), "IR1").attrs["palette"][[0, -1], 0].tolist() == [0, 255]


def test_nothing_is_clipped_or_flattened_silently(tmp_path):
    with pytest.warns(FormatWarning, match="clipping 2 values to 200 to 300; they reach 190 to 310"):
        back = again(scene_of([[190.0, 250, 310]], **THERMAL), tmp_path, value_range=(200, 300))
    assert back.values.tolist() == [[200, 250, 300]]
    with pytest.warns(FormatWarning, match="clipping 1 values"):
        write(scene_of([[-0.5, 50]], "VIS", **SOLAR), tmp_path)
    with pytest.warns(FormatWarning, match="stored up to 2e-06 off"):
        write(scene_of([[1e-6, 2e-6]], "other"), tmp_path)


def points(columns, lons=(110.0, -99.99, 359.0), lats=(30.0, 0, -45)):
    scene, area = Scene(), SwathDefinition(*(xr.DataArray(da.array(each), dims="y") for each in (lons, lats)))
    for name, values in columns.items():
        data = values if isinstance(values, xr.DataArray) else xr.DataArray(np.array(values), dims="y")
        scene[name] = data.assign_attrs(area=area, platform_name="FY-2G", start_time=TIME)
    return scene


def test_motion_vectors_by_the_specifications_words(tmp_path):
    columns = {"wind_speed": [25, 0, 4e4], "wind_from_direction": [268, 0, -90], "air_pressure": [369, 850, np.nan]}
    with pytest.warns(FormatWarning, match="wind_speed holds 0 to 200, so 1 values, such as 40000, are written as m"):
        path = write(points(columns | {"air_temperature": [231.4, 330, np.nan]}), tmp_path)
    assert path.name == "FY2G_AMV_MLT_NUL_20240305_0630.AWX"
    assert words(path, 49, 3) == (101, 20, 3)
    assert struct.unpack_from("<7h", parts(path)[1]) == (3000, 11000, 369, 268, 25, 0, 23140)
    back = opened(path)
    np.testing.assert_allclose(back["longitude"], [110, -99.99, -1])
    np.testing.assert_array_equal(back["wind_speed"], [25, 0, np.nan])
    np.testing.assert_array_equal(back["wind_from_direction"], [268, 0, 270])
    np.testing.assert_allclose(back["air_temperature"], [231.4, 330, np.nan])


@pytest.mark.parametrize("order", ["little", "big"])
def test_soundings_come_back(tmp_path, order):
    records, options = np.tile(handmade.sounding_record(), (5, 1)), {"wind_levels": handmade.WIND_LEVELS}
    records[:, 20:41] += np.random.default_rng(0).integers(0, 9000, (5, 21))
    source = handmade.points(tmp_path / "in", 1, records, {79: -9999}, satellite=b"NOAA19")
    path = write(opened(source, options), tmp_path, byte_order=order)
    np.testing.assert_array_equal(
        np.frombuffer(path.read_bytes()[-1200:], {"little": "<i2", "big": ">i2"}[order]), records.ravel()
    )
    assert opened(path, options)["total_ozone"].attrs["first_guess"] == "NWP forecast"


def test_a_profile_of_some_levels(tmp_path):
    profile = xr.DataArray([[280.0, 250]] * 3, dims=("y", "pressure"), coords={"pressure": [850, 500]})
    back = handmade.load(write(points({"air_temperature": profile}), tmp_path), "air_temperature")
    np.testing.assert_array_equal(back[0, :4], [np.nan, 280, np.nan, 250])


LAMBERT = get_area("awx_lambert_5km")
ELLIPSOID = LAMBERT.copy(projection="+proj=lcc +lat_0=35 +lon_0=100 +lat_1=30 +lat_2=60 +ellps=WGS84")
SWATH = SwathDefinition(np.ones((2, 2)), np.ones((2, 2)))


@pytest.mark.parametrize(
    ("scene", "options", "message"),
    [
        *(
            (lambda area=area: scene_of(da.zeros(area.shape), area=area, **THERMAL), {}, "awx_lambert_5km")
            for area in (ELLIPSOID, LAMBERT[:100, :100], get_area_def("msg_seviri_fes_9km"), SWATH)
        ),
        (lambda: scene_of(np.ones(LAMBERT.shape), area=LAMBERT), {"kind": "grid"}, "awx_latlon_5km"),
        (lambda: scene_of(-np.ones(LAMBERT.shape), "other", LAMBERT), {}, "table holds 0 to 655.34"),
        (lambda: scene_of([[1e12]], "other"), {}, "do not fit"),
        (lambda: scene_of([[0.0, 900]], "other"), {"value_bytes": 1}, "do not fit"),
        (lambda: scene_of([[1.0]], "sea_surface_temperature", units="m"), {}, "is in 'm'"),
        (lambda: scene_of([[1.0]], start_time=None), {}, "start_time"),
        (lambda: scene_of([[1.0]]), {"byte_order": "middle"}, "little, big"),
        (lambda: points({"colour": [1, 2, 3]}), {}, "colour is no field"),
        (lambda: points({"wind_speed": np.ones(40401)}, np.ones(40401), np.ones(40401)), {}, "cannot hold 40401"),
    ],
)
def test_what_awx_cannot_hold_is_refused(tmp_path, scene, options, message):
    with pytest.raises(UsageError, match=message):
        write(scene(), tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_nothing_happens_until_it_is_computed(tmp_path):
    scene = scene_of([[200.0, 300]], **THERMAL, platform_name="../FY-2G")
    pattern = "{start_time:%Y}/{platform_name}_{name}.awx"
    tasks = scene.save_datasets(writer="awx", base_dir=str(tmp_path), filename=pattern, compute=False, format="awx")
    assert not list(tmp_path.iterdir())
    compute_writer_results([tasks])
    assert [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")] == ["2024/FY-2G_IR1.awx"]


@pytest.mark.parametrize("failure", [OSError, KeyboardInterrupt])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, failure):
    scene = scene_of([[200.0, 300]], **THERMAL)
    path = write(scene, tmp_path)
    before = path.read_bytes()

    def half(*args, **kwargs):
        yield b"half of a file"
        raise failure

    monkeypatch.setattr("satpy_nsmc.formats.awx.writing.names.FileLabel.encode", half)
    with pytest.raises(failure), dask.config.set(scheduler="synchronous"):
        write(scene, tmp_path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_neither_an_input_nor_another_output_is_overwritten(tmp_path):
    source = write(scene_of([[200.0, 300]] * 2, **THERMAL), tmp_path)
    for scene in (opened(source), opened(source).compute(), resample(opened(source), latlon((2, 2), step=0.1))):
        with pytest.raises(UsageError, match="would overwrite an input"):
            write(scene, tmp_path)
    scene["IR2"] = scene["IR1"].assign_attrs(name="IR2")
    with pytest.raises(UsageError, match="two outputs"):
        write(scene, tmp_path, filename="one.AWX")


@pytest.mark.slow
@pytest.mark.parametrize("first", ["", "import satpy_nsmc", "import satpy.writers.core.config"])
def test_satpy_finds_the_writer_without_an_import_or_a_variable(tmp_path, first):
    handmade.geostationary(tmp_path / "in", np.ones((4, 40), "u1"))
    code = "import satpy; s = satpy.Scene(['in'], 'awx'); s.load(['IR1']); s.save_datasets('awx', 'out.AWX')"
    environment = {name: value for name, value in os.environ.items() if name != "SATPY_CONFIG_PATH"}
    subprocess.run([sys.executable, "-c", f"{first}\n{code}"], cwd=tmp_path, env=environment, check=True)
    assert parts(tmp_path / "out.AWX") == parts(tmp_path / "in")


def test_a_dark_visible_image_is_not_taken_for_one_with_a_cut_table(tmp_path):
    values = np.linspace(0, 5, 12, dtype="f4").reshape(3, 4)
    path = write(scene_of(values, "VIS", latlon((3, 4), 110, 30, 0.1), platform_name="FY-2H", **SOLAR), tmp_path)
    np.testing.assert_allclose(handmade.load(path, "VIS"), values, atol=0.05)


def test_a_small_area_of_fine_pixels_is_written(tmp_path):
    crs = {"proj": "stere", "lat_0": 90, "lat_ts": 60, "lon_0": 110, "R": 6378137}
    x, y = AreaDefinition("", "", "", crs, 1, 1, (0, 0, 1, 1)).get_projection_coordinates_from_lonlat(110, 60)
    area = AreaDefinition("own", "", "", crs, 40, 40, (x - 20_000, y - 20_000, x + 20_000, y + 20_000))
    path = write(scene_of(np.zeros(area.shape, "u1"), area=area, calibration="counts"), tmp_path)
    with pytest.warns(FormatWarning, match="another reading fits"):
        written = area_from_awx(path)
    assert distance_km(*written.get_lonlats(), *area.get_lonlats()).max() < 0.01
