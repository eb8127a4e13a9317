"""Every layout gives the values that were put in, and what does not fit is refused."""

import datetime as dt
import gzip
import pickle

import dask
import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from satpy import Scene, find_files_and_readers

from satpy_nsmc.core import hdf5
from satpy_nsmc.core.errors import FormatError, FormatWarning
from satpy_nsmc.formats import open_product
from tests.builders.fy3 import BT, LAYOUTS, NEW, OLD, READER, add, kelvins, positions, replace, write
from tests.helpers import load

CUBE = "Data/Earth_Obs_BT"


@pytest.fixture
def edited(tmp_path):
    def edit(change, kind="mwts-d", name="file", **options):
        with h5py.File(write(tmp_path / name, kind, **options), "r+") as file:
            change(file)
        return tmp_path / name

    return edit


def values(path, name, **options):
    variable = open_product(path, **options).variable(name)
    return variable.read(0, variable.shape[variable.dims.index("y")])


def seconds(path, start=NEW[0], **options):
    times = open_product(path, **options).variable("1").coords["acq_time"][1]
    return (times - np.datetime64(start)) / np.timedelta64(1, "s")


@pytest.mark.parametrize("kind", LAYOUTS)
def test_layouts(tmp_path, kind):
    layout = LAYOUTS[kind]
    last = min(sum(group[1] for group in layout.groups), 20 if layout.sensor == "iras" else 99)
    fields = {"sensor_zenith_angle": 45.12, "sensor_azimuth_angle": -90.25, "solar_zenith_angle": 120.5}
    fields |= {"solar_azimuth_angle": 170.25, "surface_type": 3, "land_cover": 12, "surface_altitude": 35}
    scn = Scene(reader=READER, filenames=[write(tmp_path / "file", kind)])
    scn.load(["1", str(last), *fields])
    for number, group in ((1, 0), (last, len(layout.groups) - 1)):
        data = scn[str(number)]
        assert data.dtype == data.values.dtype == np.float32
        assert_allclose(data, kelvins(number, 6, layout.views), atol=1e-3)
        assert_allclose(data.attrs["area"].get_lonlats(), positions(6, layout.views, group), atol=1e-4)
        assert data["acq_time"][2] == np.datetime64(layout.clock[0] + dt.timedelta(seconds=4 + 0.1 * group))
        found = [data.attrs[key] for key in ("platform_name", "sensor", "start_time", "units", "orbit_number")]
        assert found == [layout.satellite, layout.sensor, layout.clock[0], "K", 14789]
        assert "scan times count from" in data.attrs["assumptions"]
    for name, value in fields.items():
        assert_allclose(scn[name], value, atol=1e-4)


def test_channels_are_found_by_frequency(tmp_path):
    for kind, gigahertz in (("mwhs-d", 150), ("mwhs-e", 166)):
        assert load(READER, write(tmp_path / kind, kind), "10").attrs["frequency_range"].central == gigahertz
    assert load(READER, write(tmp_path / "g", "mwri-g"), "12").attrs["polarization"] == "H"


def test_each_group_has_its_own_fields(tmp_path):
    path = write(tmp_path / "file", "mwri-f")
    assert_allclose(values(path, "sounding_sensor_zenith_angle"), 45.13, atol=1e-4)
    assert_allclose(values(path, "sensor_zenith_angle", group="sounding"), 45.13, atol=1e-4)
    alone = open_product(path, group="sounding").datasets
    assert [name for name in alone if name.isdigit()] == [str(number) for number in range(11, 23)]
    with pytest.raises(FormatError, match="the option group"):
        open_product(path, group="third")


def test_a_group_never_borrows_the_other_s_positions(edited):
    with pytest.raises(FormatError, match="no dataset Latitude for S2/Data"):
        open_product(edited(lambda file: file.pop("S2/Geolocation/Latitude"), "mwri-g"))


@pytest.mark.parametrize(("lines", "axis"), [(6, 2), (6, 1), (13, 0), (13, 2), (90, 0), (1, 0)])
def test_the_channel_axis_is_found_by_shape(edited, lines, axis):
    path = edited(lambda file: replace(file, CUBE, np.moveaxis(file[CUBE], 0, axis)), lines=lines)
    assert_allclose(load(READER, path, "5"), kelvins(5, lines, 90), atol=1e-3)


def test_missing_and_impossible_values_are_nan(edited):
    def change(file):
        file[CUBE][0, 0, :5] = [65535, 0, 4999, 35001, 35000]
        file["Geolocation/Latitude"][0, :2] = [65535, 999.9]
        file["Geolocation/Latitude"][3] = file["Geolocation/Longitude"][3] = 0
        file["Geolocation/Longitude"][1, 0] = 350
        replace(file, "Geolocation/SensorAzimuth", np.full((6, 90), 35000, "u2"))
        file["Geolocation/SensorAzimuth"][0, 0] = 32769  # The attribute's -32767, in 16 bits.

    path = edited(change)
    assert_allclose(values(path, "1")[0, :5], [np.nan] * 4 + [350])
    assert np.isnan(values(path, "latitude")).sum() == 92
    assert values(path, "longitude")[1, 0] == -10
    assert_allclose(values(path, "sensor_azimuth_angle")[0, :2], [np.nan, 350])


@pytest.mark.parametrize("stated", [True, False])
def test_fy3b_s_fill_value_is_no_temperature(edited, stated):
    def change(file):
        file[BT][0, 0, 0] = -999
        del file[BT].attrs["FillValue"]
        if stated:
            file[BT].attrs["FillValue"] = -999

    assert np.isnan(values(edited(change, "mwri-b"), "1")).sum() == 1


def azimuths(tmp_path, first, **attrs):
    with h5py.File(path := write(tmp_path / "file", lines=3), "a") as file:
        del file["Geolocation/SensorAzimuth"]
        dataset = file.create_dataset("Geolocation/SensorAzimuth", data=np.full((3, 98), 1234, ">i2"))
        dataset[0, 0] = first
        dataset.attrs.update(attrs)
    return load(READER, path, "sensor_azimuth_angle")[0, :2]


def test_the_largest_integer_is_no_azimuth(tmp_path):
    assert_allclose(azimuths(tmp_path, 32767, Slope=0.01), [np.nan, 12.34], rtol=1e-6)


def test_numbers_written_as_text(tmp_path):
    values = azimuths(tmp_path, -999, Slope=np.bytes_("0.01"), FillValue=np.bytes_("-999"))
    assert_allclose(values, [np.nan, 12.34], rtol=1e-6)


def test_chunks_that_were_never_written_are_nan(edited):
    def change(file):
        stored = file[BT][()]
        replace(file, BT, None, shape=stored.shape, dtype="i2", chunks=(1, 3, 254))
        file[BT][:, :3] = stored[:, :3]

    assert np.isnan(values(edited(change, "mwri-b"), "1")).all(axis=1).tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize(
    ("kind", "attrs", "added"),
    [
        ("mwhs-d", {"Slope": 0}, 0),
        ("mwts-d", {"Slope": [0.01] * 13, "Intercept": np.arange(13.0)}, 2),
        ("mwts-d", {"valid_range": [50, 350]}, 0),
    ],
)
def test_odd_scales(edited, kind, attrs, added):
    found = values(edited(lambda file: file[CUBE].attrs.update(attrs), kind), "3")
    assert_allclose(found, kelvins(3, *found.shape) + added, atol=1e-3)


def test_a_wrong_scale_says_why_all_is_nan(edited):
    with pytest.warns(FormatWarning, match="channel 1 is NaN in 540 views: with Slope 1 "):
        assert np.isnan(values(edited(lambda file: file[CUBE].attrs.update(Slope=1)), "1")).all()


def test_iras_s_solar_channels_claim_no_unit(edited):
    path = edited(lambda file: file["Data/IRAS_TB"].write_direct(np.full((26, 6, 56), 7.5, "f4")), "iras-c")
    data = load(READER, path, "21")
    assert (data == 7.5).all()
    assert "units" not in data.attrs


def test_flags_are_passed_on(edited):
    score = np.arange(17 * 6 * 98, dtype="u2").reshape(17, 6, 98)

    def change(file):
        add(file, "QA/QA_Score", score, fill=65535)
        add(file, "QA/Quality_Flag_Scnlin", np.arange(6, dtype=">u4"))
        add(file, "Scnlin", np.arange(1, 7, dtype="u2"))

    path = edited(change, "mwts-f")
    assert_array_equal(load(READER, path, "qa_score").sel(channel=2), score[1])
    assert_array_equal(load(READER, path, "quality_flag_scnlin"), range(6))
    assert_array_equal(load(READER, path, "scan_line_number"), range(1, 7))
    assert open_product(path).header["AdditionalAnotation"] == "国家卫星气象中心"


def shift(path, by):
    return lambda file: replace(file, path, file[path][()].astype("i8") + by)


def test_times_that_the_attributes_prove(edited):
    steps = 2 * np.arange(6)
    midnight = edited(shift("Geolocation/Scnlin_mscnt", 43_200_000), name="midnight")
    assert_array_equal(seconds(midnight), steps)
    assert "from 2000-01-01 00:00 UTC" in open_product(midnight).assumptions.text()
    for kind, slope in (("mwts-f", 1), ("mwts-d", 0.1)):
        path = edited(lambda file, slope=slope: file["Geolocation/Scnlin_mscnt"].attrs.update(Slope=slope), kind, kind)
        assert_array_equal(seconds(path), steps)


@pytest.mark.parametrize("kind", ["mwhs-c", "iras-b"])
def test_the_count_restarts_at_noon(tmp_path, kind):
    path = write(tmp_path / "file", kind, later=-3244)
    assert_array_equal(seconds(path, OLD[0].replace(minute=0)), [-4, -2, 0, 2, 4, 6])


def test_bad_lines_have_no_time(edited):
    def change(file):
        file["Geolocation/Scnlin_daycnt"][0] = 65535
        file["Geolocation/Scnlin_mscnt"][5] = 0

    assert np.flatnonzero(np.isnan(seconds(edited(change, lines=12)))).tolist() == [0, 5]


def test_times_that_do_not_fit_need_an_option(edited):
    path = edited(shift("Geolocation/Scnlin_mscnt", 8 * 3_600_000))
    with pytest.raises(FormatError, match=r"scan times do not fit.*scan_times"):
        open_product(path)
    assert seconds(path, scan_times="counts")[0] == 8 * 3600
    assert_array_equal(seconds(path, scan_times="attributes"), 2 * np.arange(6))


def test_fy3c_s_mwts_may_lack_times(edited):
    path = edited(lambda file: file.pop("Geolocation/Scnlin_mscnt"), "mwts-c")
    with pytest.warns(FormatWarning, match="spread evenly.*do not take 10 s"):
        assert_array_equal(seconds(path, OLD[0]), 2 * np.arange(6))


def test_the_name_stands_in_for_missing_attributes(edited):
    path = edited(lambda file: file.attrs.clear(), name="FY3D_MWTSX_GBAL_L1_20251022_0036_033KM_MS.HDF")
    product = open_product(path)
    assert (product.platform_name, product.start_time) == ("FY-3D", NEW[0])


@pytest.mark.parametrize(("satellite", "doubt"), [("FY-3A", "had stopped"), ("FY-3E", "not known to carry mwts-2")])
def test_an_unlikely_satellite_warns(edited, satellite, doubt):
    path = edited(lambda file: file.attrs.update({"Satellite Name": satellite}))
    with pytest.warns(FormatWarning, match=doubt):
        open_product(path)
    assert open_product(path, platform_name="FY3D").platform_name == "FY-3D"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file.pop(CUBE), "none of the datasets Earth_Obs_BT"),
        (lambda file: file.pop("Geolocation/Longitude"), "no dataset Longitude"),
        (lambda file: file.pop("Geolocation/Scnlin_mscnt"), "no scan times"),
        (lambda file: file.attrs.pop("Observing Beginning Date"), "no Observing Beginning"),
        (lambda file: file.attrs.pop("Satellite Name"), "platform_name"),
        (lambda file: file.attrs.update({"Sensor Name": "Humidity Sounder"}), "Sensor Name"),
        (lambda file: file[CUBE].attrs.pop("Slope"), "no attribute Slope"),
        (lambda file: file[CUBE].attrs.update(Slope=[1, 2]), "the Slope of"),
        (lambda file: replace(file, CUBE, file[CUBE][:7]), "7 channels.*fits no instrument"),
        (lambda file: replace(file, CUBE, file[CUBE][:, :5]), "not Latitude's"),
        (lambda file: replace(file, CUBE, "text"), "holds no numbers"),
        (lambda file: replace(file, "Geolocation/Scnlin_daycnt", [1, 2]), "no time for each of 6 lines"),
    ],
)
def test_refusals(edited, change, cause):
    with pytest.raises(FormatError, match=cause):
        Scene(reader=READER, filenames=[edited(change)])


def test_files_join_and_compressed_ones_pickle(tmp_path):
    first, second = write(tmp_path / "b", "mwri-g"), write(tmp_path / "a", "mwri-g", later=12)
    second.write_bytes(gzip.compress(second.read_bytes()))
    with dask.config.set({"array.chunk-size": "8KiB"}):
        data = load(READER, [second, first], "12")
    assert len(data.chunks[0]) > 2
    pickled = pickle.dumps(data.data)
    assert len(pickled) < 10_000
    assert_allclose(pickle.loads(pickled), np.tile(kelvins(12, 6, 492), (2, 1)), atol=1e-3)
    assert (np.diff(data["acq_time"]) == np.timedelta64(2, "s")).all()


@pytest.mark.parametrize(("kind", "interleaved"), [("mwhs-d", ()), ("mwri-f", (10,))])
def test_only_the_lines_asked_for_are_read(tmp_path, monkeypatch, kind, interleaved):
    """Channels that are stored together are read together."""
    product, shapes, read = open_product(write(tmp_path / "file", kind)), [], hdf5.Array.read
    monkeypatch.setattr(hdf5.Array, "read", lambda *args: (shapes.append((found := read(*args)).shape), found)[1])
    views = LAYOUTS[kind].views
    assert_allclose(product.variable("2").read(3, 5), kelvins(2, 6, views)[3:5], atol=1e-3)
    assert set(shapes) == {(2, views, *interleaved)}


def test_a_search_finds_nsmc_s_names(tmp_path):
    names = ["FY3D_MWHSX_GBAL_L1_20251022_0036_015KM_MS.HDF", "FY3G_MWRI-_ORBA_L1_20251022_0036_7000M_V1.HDF"]
    for name, kind in zip([*names, names[0].replace("015KM", "OBCXX")], ("mwhs-d", "mwri-g", "mwhs-d"), strict=True):
        write(tmp_path / name, kind)
    found = find_files_and_readers(base_dir=tmp_path, reader=READER)[READER]
    assert sorted(found) == [str(tmp_path / name) for name in names]
