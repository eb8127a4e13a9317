"""What the ``awx`` writer says about a file, against the specification's tables."""

import datetime as dt

import numpy as np
import pytest
from satpy import Scene

from satpy_nsmc import get_area
from satpy_nsmc.core.errors import FormatWarning, UsageError
from satpy_nsmc.core.provenance import provenance_attrs
from satpy_nsmc.formats import open_product
from satpy_nsmc.resampling import resample
from tests.builders import avhrr
from tests.builders import awx as handmade
from tests.builders.awx_scenes import SOLAR, THERMAL, again, latlon, opened, scene_of, words, write

NOON = dt.datetime(2007, 6, 1, 12, 30)
MAP = get_area("awx_mercator_15km")[255:257, 255:257]


def mean(period):
    return {"cell_methods": "time: mean", "period": period}


@pytest.mark.parametrize(
    ("platform", "name", "attrs", "sat96", "sat2004"),
    [
        ("FY-2C", "IR1", {"area": MAP, **THERMAL}, "EINU01C0", "FY2C_SEC_IR1_MCT_20070601_1230"),
        ("MTSAT-1R", "VIS", SOLAR, "EVEU01C1", "MTS1_SEC_VIS_OTG_20070601_1230"),
        ("GOES-9", "IR3", THERMAL, "EWEU01C1", "GOES9_SEC_IR3_OTG_20070601_1230"),
        ("Meteosat-5", "IR1", THERMAL, "EIEU01C2", "MST5_SEC_IR1_OTG_20070601_1230"),
        ("Meteosat-9", "IR2", THERMAL, "ESEU01C2", "MSG2_SEC_IR2_OTG_20070601_1230"),
        ("MOSAICGG", "IR1", THERMAL, "EMEU01C3", "MOSAICGG_SEC_IR1_OTG_20070601_1230"),
        ("FY-1D", "4", THERMAL, "EIEU01C3", "FY1D_SEC_4_OTG_20070601_1230"),
        ("NOAA-17", "fire", {"area": MAP}, "XFPU01C3", "NA17_FIRE_MLT_MCT_20070601_1230"),
        ("NOAA-17", "sea_surface_temperature", mean("dekad"), "TTPU01CX", "NA17_SST_MLT_OTG_20070601_AOTD"),
        ("NOAA-17", "outgoing_longwave_radiation", mean("month"), "TOPU01CY", "NA17_OLR_MLT_OTG_20070601_AOAM"),
        ("NOAA-17", "snow_cover", mean("dekad"), "TSDU01CX", "NA17_SNW_MLT_OTG_20070601_AOTD"),
        ("FY-2C", "brightness_temperature", mean("day"), "TMGU01CR", "FY2C_TBB_MLT_OTG_20070601_AOAD"),
        ("FY-2C", "brightness_temperature", mean("pentad"), "TMGU01CH", "FY2C_TBB_MLT_OTG_20070601_AOFD"),
        ("FY-2C", "precipitation_estimate_6h", {}, "TEGU01C3", "FY2C_PRE_006_OTG_20070601_1230"),
        ("FY-2C", "precipitation_estimate_24h", {}, "TEGU01CR", "FY2C_PRE_024_OTG_20070601_1230"),
        ("FY-2C", "relative_humidity_925hpa", {}, "TZCU01C2", "FY2C_HPF_925_OTG_20070601_1230"),
        ("FY-2C", "cloud_top_temperature", {}, "TCTU01C3", "FY2C_CLOUDTOPTEMPERATURE_MLT_OTG_20070601_1230"),
    ],
)
def test_names(tmp_path, platform, name, attrs, sat96, sat2004):
    value = 50.0 if name.startswith(("VIS", "relative", "fire")) else 280.0
    path = write(scene_of(np.full((2, 2), value), name, platform_name=platform, start_time=NOON, **attrs), tmp_path)
    assert (path.read_bytes()[:12].decode(), path.name) == (f"{sat96}.AWX", f"{sat2004}.AWX")
    assert open_product(path).platform_name == platform


@pytest.mark.parametrize(("satellite", "start", "tile"), [(b"NOAA17", b"TYA", b"IK"), (b"FY1D", b"TYB", b"QK")])
def test_a_clear_sky_tile_is_named_by_its_corner(tmp_path, satellite, start, tile):
    fields = {49: 101, 79: (4050, 11000, 4000, 11050)}
    source = handmade.grid(tmp_path / "in", np.full((2, 2), 2900, "i4"), fields, satellite=satellite)
    assert write(opened(source), tmp_path).read_bytes()[:8] == start + b"L01" + tile


@pytest.mark.parametrize("northward", [True, False])
@pytest.mark.parametrize("stated", [True, False])
def test_the_direction_of_a_pass(tmp_path, northward, stated):
    truth = avhrr.swath(14, latitude=30 if northward else 150)
    scene = Scene(reader="avhrr_l1b_nsmc", filenames=[avhrr.klm(truth=truth).save(tmp_path / "pass")])
    scene.load(["4"])
    local = resample(scene, latlon((4, 4), west=truth.lons[7, 1024], north=truth.lats[7, 1024]))
    if not stated:
        local["4"].attrs.pop("orbit_direction", None)
    assert words(write(local, tmp_path), 77) == (northward,)


def test_an_unknown_direction_is_not_called_descending_silently(tmp_path):
    scene = scene_of([[200.0, 300]], "4", platform_name="NOAA-19", orbit_direction=None, **THERMAL)
    with pytest.warns(FormatWarning, match="direction is unknown.*orbit_direction"):
        assert words(write(scene, tmp_path), 77) == (0,)
    assert words(write(scene, tmp_path, orbit_direction="ascending"), 77) == (1,)
    with pytest.raises(UsageError, match="ascending, descending"):
        write(scene, tmp_path, orbit_direction="north")


def test_counts_stay_within_signed_words(tmp_path):
    with pytest.raises(UsageError, match="at most 32767 lines"):
        write(scene_of(np.full((33001, 3), 250.0), area=latlon((33001, 3), north=85, step=0.005), **THERMAL), tmp_path)
    path = write(scene_of(np.ones((2, 2)), "other", latlon((2, 2), step=0.3149)), tmp_path)
    assert min(words(path, 89, 2)) > 0


def test_a_real_mtsat_file_keeps_its_sat96_name(samples, tmp_path):
    scene = opened(samples.parent / "cases/awx/MST2_SEC_VIS_LCN_20151204_0032.AWX.gz", calibration="counts")
    path = write(scene, tmp_path)
    assert (path.read_bytes()[:12], path.name) == (b"EVLD0401.AWX", "MTS2_SEC_VIS_LBT_20151204_0032.AWX")


def test_a_step_that_is_no_hundredth_of_a_degree(tmp_path):
    area = latlon((100, 100), west=109.51, north=30.49, step=0.98 / 99)
    back = again(scene_of(np.full(area.shape, 250.0), area=area, **THERMAL), tmp_path)
    assert back.attrs["area"].area_extent == pytest.approx(area.area_extent)


def test_a_theme_without_units_warns(tmp_path):
    with pytest.warns(FormatWarning, match="no units for snow"):
        write(scene_of([[0.5, 12.25]] * 2, "snow", MAP, units="cm"), tmp_path)


def test_impossible_values_are_not_written_silently(tmp_path):
    with pytest.warns(FormatWarning, match="such as -99, are written as missing"):
        back = again(scene_of([[-99.0, 5]], "precipitation_estimate_6h", units="mm"), tmp_path)
    np.testing.assert_array_equal(back, [[np.nan, 5]])


def test_a_channel_of_another_vissr_reader(tmp_path):
    scene = scene_of([[200.0, 300]], "IR3", sensor="vissr", wavelength=(6.3, 6.95, 7.6), **THERMAL)
    scene["IR3"].attrs |= provenance_attrs([open_product(avhrr.klm().save(tmp_path / "not AWX"))], [])
    back = again(scene, tmp_path)
    assert (back.attrs["name"], back.attrs["sensor"], back.values.tolist()) == ("IR3", "vissr", [[200, 300]])


def test_ten_bit_geostationary_counts_break_the_format(tmp_path):
    with pytest.warns(FormatWarning, match="need two bytes"):
        back = again(scene_of(np.array([[0, 1023]], "u2"), calibration="counts", sensor="vissr"), tmp_path)
    assert back.values.tolist() == [[0, 1023]]
