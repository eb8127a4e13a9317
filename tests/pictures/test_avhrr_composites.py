"""AVHRR composites work offline, and leave Satpy's own readers as they were."""

import numpy as np
import pytest
import xarray as xr
from pyorbital.astronomy import sun_zenith_angle
from pyspectral.blackbody import blackbody_wn, blackbody_wn_rad2temp
from satpy import Scene
from satpy._config import PACKAGE_CONFIG_PATH
from satpy.enhancements.enhancer import Enhancer, get_enhanced_image

from satpy_nsmc.archive.loading import NOT_FOR_SWATHS
from satpy_nsmc.pictures.composites import OfflineNIRReflectance
from tests.builders import avhrr as handmade


def klm_with_both_third_channels():
    return handmade.klm("aapp").put(13, "u2", 0, slice(15))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "sensor"),
    [
        (klm_with_both_third_channels, "avhrr-3"),
        (handmade.pod, "avhrr-2"),
        (lambda: handmade.pod(8), "avhrr-1"),
    ],
)
def test_the_listed_composites_work_offline(tmp_path, make, sensor):
    scene = Scene(reader=handmade.READER, filenames=[make().save(tmp_path / "pass")])
    names = set(scene.available_composite_names()) - NOT_FOR_SWATHS
    assert scene.sensor_names == {sensor}
    assert {"overview", "natural_color", "night_fog", "natural_with_night_fog", "day_microphysics"} <= names
    scene.load(names)
    enhancer = Enhancer()
    for name in names:
        image = get_enhanced_image(scene[name][..., ::64].persist(), enhance=enhancer)
        rgba = np.asarray(image.pil_image().convert("RGBA"))
        # No line has both the 1.6 and the 3.7 um channel, which `snow` needs.
        assert rgba[..., 3].any() == (name != "snow"), name


@pytest.mark.parametrize(
    ("counts", "rgb"), [([200, 400], [17.8, 43.5, 17.8]), ([100, 60], [2.7, 2.7, 6.8])], ids=["vegetation", "sea"]
)
def test_pod_natural_color(tmp_path, counts, rgb):
    scene = Scene(reader=handmade.READER, filenames=[handmade.pod(counts=counts + [500] * 3).save(tmp_path / "a")])
    scene.load(["natural_color", "solar_zenith_angle"])
    sun = np.cos(np.radians(float(scene["solar_zenith_angle"][5, 5])))
    np.testing.assert_allclose(scene["natural_color"][:, 5, 5] * sun, rgb, rtol=1e-3)


def test_satpys_readers_keep_their_enhancements():
    ours, satpys = Enhancer(), Enhancer(f"{PACKAGE_CONFIG_PATH}/enhancements/generic.yaml")
    ours.add_sensor_enhancements(["avhrr-1", "avhrr-2", "avhrr-3"])
    for reader in ("avhrr_l1b_aapp", "avhrr_l1b_gaclac"):
        for name in ("3", "3b", "4"):
            query = {"name": name, "standard_name": "toa_brightness_temperature", "reader": reader, "sensor": "avhrr-3"}
            assert ours.enhancement_tree.find_match(**query) == satpys.enhancement_tree.find_match(**query)


def reflected(tmp_path):
    """Modify what a 20 % reflector at 280 K gives under a sun at 60 degrees, taken as a black body of 5600 K."""
    wavenumber = 1e6 / 3.74
    sun = float(np.squeeze(blackbody_wn(wavenumber, 5600.0))) * (696_000 / 149.6e6) ** 2
    radiance = 0.2 * 0.5 * sun + 0.8 * float(np.squeeze(blackbody_wn(wavenumber, 280.0)))
    like = handmade.load(handmade.pod().save(tmp_path / "a"), "3")
    nir, window, zenith = (xr.full_like(like, x) for x in (float(blackbody_wn_rad2temp(wavenumber, radiance)), 280, 60))
    nir.attrs.pop("central_wavenumber", None)
    zenith.attrs["standard_name"] = "solar_zenith_angle"
    return float(OfflineNIRReflectance(name="3", modifiers=("nir_reflectance",))([nir, window], [zenith])[0, 0])


def test_the_reflected_part_of_channel_3(tmp_path):
    assert reflected(tmp_path) == pytest.approx(20, abs=1)


def test_the_reflected_part_needs_no_angle_from_the_file(tmp_path):
    scene = Scene(reader=handmade.READER, filenames=[handmade.pod().save(tmp_path / "a")])
    scene.load(["3", "4"])
    channels = [scene["3"].copy(data=scene["4"].data + 10), scene["4"]]
    modifier = OfflineNIRReflectance(name="3", modifiers=("nir_reflectance",), masking_limit=None)
    angles = sun_zenith_angle(scene["3"].attrs["start_time"], *scene["3"].attrs["area"].get_lonlats())
    zenith = scene["3"].copy(data=np.asarray(angles)).assign_attrs(standard_name="solar_zenith_angle")
    assert np.isfinite(modifier(channels)).any()
    np.testing.assert_allclose(modifier(channels), modifier(channels, [zenith]), rtol=1e-3)
