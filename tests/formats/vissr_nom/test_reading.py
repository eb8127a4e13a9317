"""Full discs give the values and the places that were put in, and what does not fit is refused."""

import datetime as dt
import gzip
import pickle
import shutil

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyorbital.astronomy import sun_zenith_angle
from satpy import Scene, find_files_and_readers

from satpy_nsmc.core.errors import FormatError, FormatWarning
from satpy_nsmc.formats import open_product
from tests.builders.vissr_nom import KELVINS, PACKED, PERCENTS, READER, START, counts, earth, header, lonlats, write
from tests.helpers import load


@pytest.fixture(scope="module")
def two_channels(tmp_path_factory):
    return write(tmp_path_factory.mktemp("nom") / "file", ("IR1", "VIS"))


@pytest.fixture
def edited(two_channels, tmp_path):
    def edit(name="file", **datasets):
        with h5py.File(shutil.copy(two_channels, tmp_path / name), "r+") as file:
            for key, data in datasets.items():
                file.pop(key, None)
                if data is not None:
                    file.create_dataset(key, data=data, **(PACKED if np.shape(data) == (2288, 2288) else {}))
        return tmp_path / name

    return edit


def line(path, name, level=None, number=1144, **options):
    return open_product(path, **options).variable(name, level).read(number, number + 1)[0]


def test_channels_go_through_their_tables(disc):
    scn = Scene(reader=READER, filenames=[disc])
    scn.load(["IR1", "IR2", 6.9, 3.75, "VIS"])
    for name in ("IR1", "IR2", "IR3", "IR4", "VIS"):
        table, units = (PERCENTS, "%") if name == "VIS" else (KELVINS, "K")
        assert_array_equal(scn[name], np.where(earth(), np.float32(table)[counts(name)], np.nan))
        assert (scn[name].dtype, scn[name].attrs["units"], scn[name].attrs["resolution"]) == (np.float32, units, 5000)
    attrs = scn["IR1"].attrs
    assert (attrs["platform_name"], attrs["sensor"], attrs["start_time"]) == ("FY-2G", "vissr", START)
    assert attrs["end_time"] == START + dt.timedelta(minutes=25)
    assert attrs["orbital_parameters"]["projection_longitude"] == 105
    assert scn["IR1"]["acq_time"][1000] == np.datetime64(START + dt.timedelta(seconds=600))
    assert np.isnat(scn["IR1"]["acq_time"][0])


@pytest.mark.parametrize("centre", [1143, 1144])
def test_the_centre_comes_from_the_disc_which_leaves_a_real_file_s_space(tmp_path, centre):
    data = load(READER, write(tmp_path / "file", ("IR1", "VIS"), centre, NOMCenterLon=np.float32(86.5)), "VIS")
    area = data.attrs["area"]
    assert area.get_lonlat(centre, centre) == pytest.approx((86.5, 0), abs=1e-9)
    assert area.get_lonlat(400, 1700) == pytest.approx(lonlats(400, 1700, centre, 86.5), abs=1e-7)
    assert f"above line {centre} and column {centre} " in data.attrs["assumptions"]
    space = np.isnan(data.values)
    assert space.sum() == 1_547_601
    if centre == 1144:
        assert_array_equal(~np.isfinite(area.get_lonlats()[0]), space)


@pytest.mark.parametrize("lost", [slice(1300, None), slice(0, 105)])
def test_a_scan_with_lines_missing_shows_the_centre(edited, lost):
    image = np.where(np.roll(earth(1143), 1, axis=1), np.uint16(300), np.uint16(65535))
    image[lost] = 65535
    assert open_product(edited(NOMChannelIR1=image)).area().get_lonlat(1143, 1144) == pytest.approx((105, 0), abs=1e-9)


def test_a_disc_of_another_size_warns(edited):
    offsets = np.arange(2288) - 1144
    image = np.where(np.hypot(offsets[:, None], offsets) < 1070, np.uint16(300), np.uint16(65535))
    with pytest.warns(FormatWarning, match="radius differs from the Earth's by -1[23]"):
        open_product(edited(NOMChannelIR1=image)).area()


def test_counts(edited):
    image = counts("VIS")
    image[1144, 1000:1003] = [63, 64, 255]
    path = edited(NOMChannelVIS=image)
    assert_allclose(line(path, "VIS")[1000:1003], [118.3942, np.nan, np.nan])
    data = load(READER, path, "VIS", calibration="counts")
    assert data.values[1144, [0, 1000, 1001]].tolist() == [65535, 63, data.attrs["_FillValue"]]


@pytest.mark.parametrize(
    "datasets",
    [
        {"CALChannelVIS": None, "CALVIS": PERCENTS},
        {"CALChannelVIS": PERCENTS[:, None] / 100},
        {"CALChannelVIS": np.pad(PERCENTS, (0, 960))[None]},
        {"NOMChannelVIS": counts("VIS").astype(">i2")},
        {"NomFileInfo": header(NOMCenterLon=np.radians(105), NOMSatHeight=42164.0, EA=6378.137)},
    ],
)
def test_variants(edited, datasets):
    path = edited(**datasets)
    assert line(path, "VIS")[1144] == pytest.approx(PERCENTS[34])
    assert open_product(path).area().get_lonlat(1144, 1144)[0] == pytest.approx(105)


@pytest.mark.parametrize("table", [None, KELVINS[:500], 0 * KELVINS, 100 * KELVINS])
def test_without_a_sound_table_there_are_only_counts(edited, table):
    path = edited(CALChannelIR1=table)
    with pytest.raises(FormatError, match=r"CALChannelIR1.*calibration='counts'"):
        load(READER, path, "IR1")
    assert line(path, "IR1", "counts")[1144] == 296


def test_an_empty_channel_says_why(edited):
    with pytest.warns(FormatWarning, match="NOMChannelVIS is all NaN"):
        load(READER, edited(NOMChannelVIS=np.full((2288, 2288), 255, "u1")), "VIS").compute()


@pytest.fixture(scope="module")
def sun():
    blocks = np.arange(4, 2288, 8)
    with np.errstate(invalid="ignore"):
        degrees = sun_zenith_angle(START, *lonlats(blocks[:, None], blocks))
    return np.nan_to_num(degrees, nan=65535).astype("f4").repeat(8, 0).repeat(8, 1)


def test_angles_are_in_degrees(edited, sun):
    classes = np.full((2288, 2288), 21, "u1")
    path = edited(NOMSunZenith=np.radians(sun), NOMAzimuth=sun + 100, NOMCloudClassification=classes)
    data = load(READER, path, "solar_zenith_angle")
    assert_allclose(data[1144, 100:2200], sun[1144, 100:2200], atol=1e-3)
    assert "put the sun 3." in data.attrs["assumptions"]  # Twelve and a half minutes of its path, to the scan's middle.
    assert_allclose(line(path, "azimuth_angle")[[0, 500]], [np.nan, sun[1144, 500] + 100])
    assert line(path, "cloud_classification")[[0, 500]].tolist() == [255, 21]


def test_the_sun_shows_an_image_that_is_upside_down(edited, sun):
    with pytest.warns(FormatWarning, match="orientation is wrong"):
        open_product(edited(NOMSunZenith=np.radians(sun[::-1]))).all_assumptions()


def test_the_fine_visible_channel(tmp_path):
    path = write(tmp_path / "file", ("IR1", "VIS1KM"), 1143)
    scn = Scene(reader=READER, filenames=[path])
    scn.load(["IR1", "VIS1KM"])
    coarse, fine = (scn[name].attrs["area"] for name in ("IR1", "VIS1KM"))
    assert fine.shape == scn["VIS1KM"].shape == (9152, 9152)
    assert fine.area_extent == pytest.approx(coarse.area_extent)
    assert scn["VIS1KM"]["acq_time"][4003] == scn["IR1"]["acq_time"][1000]
    assert list(open_product(path).datasets) == ["IR1"]
    assert open_product(path, resolution=1250).area() == fine
    values = line(path, "VIS1KM", number=300, resolution=1250)
    assert_array_equal(np.isfinite(values), np.isfinite(fine[300:301, :].get_lonlats()[0][0]))
    assert values[4576] == pytest.approx(PERCENTS[18])


def test_the_files_of_eumetcast_make_one_scene(tmp_path):
    for name in ("IR1", "VIS"):
        content = write(tmp_path / "plain", [name], 1143).read_bytes()
        path = tmp_path / f"Z_SATE_C_BABJ_20230217043000_O_FY2G_FDI_{name}_001_NOM.HDF.gz"
        path.write_bytes(gzip.compress(content, 1))
    scn = Scene(filenames=find_files_and_readers(base_dir=tmp_path, reader=READER))
    scn.load(["VIS", "overview_raw"])
    assert scn["overview_raw"].attrs["area"].get_lonlat(1143, 1143) == pytest.approx((105, 0), abs=1e-9)
    pickled = pickle.dumps(scn["VIS"].data)
    assert len(pickled) < 5000
    assert pickle.loads(pickled)[1144, 1144].compute() == pytest.approx(PERCENTS[34])
    with pytest.warns(FormatWarning, match="no channel shows the edge.*centre"):
        open_product(path).area()
    assert open_product(path, centre=1143).area() == scn["VIS"].attrs["area"]


def test_the_name_and_an_option_stand_in_for_the_header(edited):
    path = edited("FY2H_FDI_ALL_NOM_20230217_0400.hdf", NomFileInfo=None)
    with pytest.raises(FormatError, match=r"NOMCenterLon is missing.*longitude"):
        open_product(path)
    product = open_product(path, longitude=79)
    assert (product.platform_name, product.start_time) == ("FY-2H", START.replace(second=0))


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"Satellite": b"FY2C"}, "had stopped"),
        ({"SamplingAngle": 150e-6}, "SamplingAngle is 0.00015"),
        ({"NOMCenterLat": 1.5}, "NOMCenterLat is 1.5"),
        ({"StartHour": 12}, "the start may be wrong"),
    ],
)
def test_doubts(edited, changes, doubt):
    with pytest.warns(FormatWarning, match=doubt):
        open_product(edited(NomFileInfo=header(**changes)))


@pytest.mark.parametrize(
    ("datasets", "cause"),
    [
        ({"NOMChannelIR1": None, "NOMChannelVIS": None}, "product on FY-2's nominal grid"),
        ({"NOMChannelIR1": np.zeros((100, 100), "u2")}, r"NOMChannelIR1 has the shape \(100, 100\)"),
        ({"NOMChannelIR1": np.zeros((2288, 2288), "f2")}, "not counts"),
        ({"NomFileInfo": [1, 2]}, "one record"),
        ({"NomFileInfo": header(StartMonth=13)}, "possible time"),
        ({"NomFileInfo": header(Satellite=b"GMS5")}, "platform_name"),
        ({"NomFileInfo": header(NOMCenterLon=-999.0)}, "NOMCenterLon is -999"),
    ],
)
def test_refusals(edited, datasets, cause):
    with pytest.raises(FormatError, match=cause):
        Scene(reader=READER, filenames=[edited(**datasets)])
