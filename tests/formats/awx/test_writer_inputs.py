"""The ``awx`` writer on the rarer products, and on datasets and areas from elsewhere."""

import numpy as np
import pytest
from pyresample import create_area_def
from satpy import Scene

from satpy_nsmc import area_from_awx, get_area
from satpy_nsmc.core.errors import FormatWarning, UsageError
from tests.builders import awx as handmade
from tests.builders.awx_scenes import SOLAR, THERMAL, again, opened, parts, scene_of, words, write
from tests.helpers import distance_km

MAP = get_area("awx_mercator_15km")[255:257, 255:257]
PIXELS = np.arange(1, 49, dtype="u1").reshape(6, 8)
NAVIGATION = [0, 0, 500, 4000, 10000, 2, 2, 0, 0, 0, 0, 7, 5, 0, 5, 7]


def on_map(values, name, **attrs):
    return scene_of(np.resize(np.array(values, "f4"), MAP.shape), name, MAP, **{"platform_name": "NOAA-20", **attrs})


@pytest.mark.parametrize("dim", ["time", "bands"])
def test_a_dimension_of_one_is_dropped(tmp_path, dim):
    back = again(scene_of([[[200.0, 300]]], dims=(dim, "y", "x"), **THERMAL), tmp_path)
    assert (back.attrs["name"], back.values.tolist()) == ("IR1", [[200, 300]])


@pytest.mark.parametrize(("name", "attrs", "units"), [("M05", {"sensor": {"viirs"}, **SOLAR}, "%"), ("other", {}, "1")])
def test_large_values_from_zero_are_no_temperatures(tmp_path, name, attrs, units):
    back = again(on_map([0, 400], name, **attrs), tmp_path)
    assert (back.attrs["units"], back.values[0].tolist()) == (units, [0, 400])


@pytest.mark.parametrize("calibration", ["reflectance", "brightness_temperature"])
def test_the_reflectance_of_a_thermal_channel_is_no_temperature(tmp_path, calibration):
    attrs = {"platform_name": "Himawari-8", "sensor": "ahi", "calibration": calibration, "units": "%"}
    back = again(on_map([0, 40.5], "B07", **attrs), tmp_path)
    assert (back.attrs["name"], back.values[0].tolist()) == ("product_99", [0, 40.5])


@pytest.mark.parametrize(
    ("platform", "sensor", "wavelength", "expected"),
    [
        ("FY-4B", "ghi", 0.47, ("2", "ghi")),
        ("GOES-16", "abi", 1.61, ("channel_100", "vissr")),
        ("GEO-KOMPSAT-2A", "ami", 0.64, ("VIS", "vissr")),
        ("Sentinel-3A", "slstr", 0.66, ("2", "slstr")),
        ("NOAA-21", "avhrr-1", 0.86, ("2", "avhrr-1")),
    ],
)
def test_a_foreign_channel_is_not_taken_for_another_band(tmp_path, platform, sensor, wavelength, expected):
    scene = on_map([0, 90], "C02", platform_name=platform, sensor=sensor, wavelength=wavelength, **SOLAR)
    attrs = again(scene, tmp_path).attrs
    assert (attrs["name"], attrs["sensor"], attrs["platform_name"], attrs["units"]) == (*expected, platform, "%")


def test_a_thematic_temperature_is_converted(tmp_path):
    back = again(on_map([-1.5, 30], "sea_surface_temperature", units="degC"), tmp_path)
    assert back.attrs["units"] == "K"
    np.testing.assert_allclose(back[0], [271.65, 303.15], atol=0.011)


@pytest.mark.parametrize("name", ["snow", "cloud_type"])
def test_classes_stay_whole_and_are_their_pixels(tmp_path, name):
    scene = on_map([0, 11, 21, np.nan], name, units="1")
    assert list(parts(write(scene, tmp_path))[1]) == [0, 11, 21, 255]
    np.testing.assert_array_equal(back := again(scene, tmp_path), scene[name])
    assert back.attrs["units"] == "1"


def test_a_mask_made_of_an_image_is_no_channel(tmp_path):
    image = opened(handmade.geostationary(tmp_path / "in", PIXELS))["IR1"]
    scene = Scene()
    scene["mask"] = (image < 320).drop_attrs().assign_attrs({key: image.attrs[key] for key in ("area", "start_time")})
    np.testing.assert_array_equal(back := again(scene, tmp_path), image < 320)
    assert back.attrs["units"] == "1"


def test_a_thematic_image_is_not_captioned_as_a_channel(tmp_path):
    assert again(on_map([1.5, 9], "cloud_top_height"), tmp_path).attrs["long_name"] == "cloud top height"


def test_a_thematic_image_is_not_flattened_silently(tmp_path):
    with pytest.warns(FormatWarning, match="stored in steps of 0.01"):
        write(on_map([0.001, 0.004], "other"), tmp_path)


@pytest.mark.parametrize(("kind", "name"), [(50, "product_50"), (120, "tovs_120")])
def test_an_unlisted_product_keeps_its_type(tmp_path, kind, name):
    source = handmade.polar(tmp_path / "in", PIXELS, {69: 0, 85: kind}, table=handmade.POLAR_IR_TABLE)
    np.testing.assert_array_equal(handmade.load(write(opened(source), tmp_path), name), handmade.load(source, name))


@pytest.mark.parametrize(("pixels", "fields"), [(PIXELS, {117: (1, 7)}), (PIXELS.astype("u2") * 5, {})])
def test_untouched_counts_keep_their_bytes_and_table(tmp_path, pixels, fields):
    source = handmade.polar(tmp_path / "in", pixels, fields, table=handmade.POLAR_IR_TABLE)
    path = write(opened(source, calibration="counts"), tmp_path)
    assert parts(path) == parts(source)
    np.testing.assert_array_equal(handmade.load(path, "4"), handmade.load(source, "4"))


def test_a_three_channel_image_keeps_its_channels_and_navigation(tmp_path):
    planes, fields = np.stack([PIXELS, PIXELS + 1, PIXELS + 2]), {69: 0, 71: (1, 2, 4), 83: 0}
    source = handmade.polar(tmp_path / "in", planes, fields, table=handmade.POLAR_VIS_TABLE, navigation=NAVIGATION)
    path = write(opened(source), tmp_path, datasets=["rgb"])
    for name in ("rgb", "2", "4", "latitude"):
        np.testing.assert_array_equal(handmade.load(path, name), handmade.load(source, name))


def test_the_clear_sky_set_is_packed_again(tmp_path):
    stored = np.array([[900 << 22 | 20 << 12 | 2900, 5 << 22 | 6 << 12, 1 << 22 | 2 << 12 | 2500]], "u4")
    scene = opened(source := handmade.grid(tmp_path / "in", stored, {49: 101}, satellite=b"NOAA16"))
    assert parts(write(scene, tmp_path)) == parts(source)
    first = scene["clear_sky_reflectance_ch1"]
    scene["clear_sky_reflectance_ch1"] = first.copy(data=first.data + np.array([1, 0, np.nan]))
    with pytest.warns(FormatWarning, match="1 pixels lack a reflectance"):
        path = write(scene, tmp_path)
    assert words(path, 49, 2) == (101, 4)
    assert np.frombuffer(parts(path)[1], "<u4").tolist() == [stored[0, 0] + (10 << 22), stored[0, 1], 2**32 - 1]
    np.testing.assert_array_equal(handmade.load(path, "clear_sky_reflectance_ch2"), np.float32([[2, 0.6, np.nan]]))


@pytest.mark.parametrize(
    "crs",
    [
        "EPSG:3857",
        "+proj=lcc +lat_0=35 +lon_0=105 +lat_1=35 +R=6378137",
        "+proj=merc +lon_0=105 +R=6378137 +towgs84=0,0,0",
    ],
)
def test_other_spellings_of_the_projections(tmp_path, crs):
    area = create_area_def("own", crs, area_extent=(-5e5, -5e5, 5e5, 5e5), shape=(20, 20))
    written = area_from_awx(write(scene_of(np.full(area.shape, 280.0), area=area, **THERMAL), tmp_path))
    assert distance_km(*written.get_lonlats(), *area.get_lonlats()).max() < 0.1


def test_a_palette_of_fractions(tmp_path):
    back = again(on_map([1, 2], "other", orbit_number="N/A"), tmp_path, palette=np.resize([0, 0.2, 1], (256, 3)))
    assert back.attrs["palette"][9].tolist() == [0, 51, 255]


ROTATED = create_area_def("own", "+proj=ob_tran +o_proj=longlat +o_lat_p=40", area_extent=(0, 0, 2, 2), shape=(2, 2))


@pytest.mark.parametrize(
    ("attrs", "options", "message"),
    [
        ({"area": ROTATED}, {}, "awx_lambert_5km"),
        ({"area": MAP[:1, :]}, {}, r"shape \(2, 2\), but its area \(1, 2\)"),
        ({"name": "total_cloud_cover", "units": "okta", "calibration": None}, {}, "is in 'okta'"),
        ({"name": "VIS", **SOLAR}, {"value_range": (100, 400)}, "would pass for temperatures"),
        ({}, {"value_range": "200,300"}, "value_range is"),
        ({}, {"value_range": (300, 200)}, "value_range is"),
        ({}, {"channel": "IR2"}, "whole number"),
        ({}, {"channel": 4}, "not what channel 4"),
        ({}, {"producer": "far too long"}, "eight ASCII"),
        ({}, {"kind": "grid", "element": 101}, "packs three"),
        ({}, {"filename": "{colour}.AWX"}, "has the field 'colour'"),
    ],
)
def test_mistakes_are_named(tmp_path, attrs, options, message):
    with pytest.raises(UsageError, match=message):
        write(scene_of(np.full((2, 2), 250.0), **THERMAL | attrs), tmp_path, **options)
    assert not list(tmp_path.iterdir())
