"""The real files, read and then written as QX/T 139."""

import json

import eccodes
import numpy as np
import pytest
import xarray as xr
from pybufrkit.decoder import Decoder, generate_bufr_message
from pyresample import create_area_def
from satpy import DataQuery

from satpy_nsmc.cli import main
from satpy_nsmc.core.errors import FormatWarning
from tests.builders.sounder_l1c import by_eccodes, cube, get
from tests.builders.sounder_wmo import scene

ORBIT = "metopa_hirs_orbit"
NAMES = [ORBIT, "hirs_55", "metop_mhs", "mhsb_55", "aben_55", "amsa_55", "amsu_55", "ateu_155", "atms1", "atms_201"]
# It is dated ten years before the launch of the satellite whose id it has.
EARLY = pytest.param("obs3-3.1", marks=pytest.mark.filterwarnings("ignore:.*Metop-B was launched"))


@pytest.fixture
def folder(samples):
    return samples / "wmo-bufr"


def expected(folder, name):
    return json.loads((folder / "expected.json").read_text())[f"{name}.bufr"]


def assert_figures(channels, figures):
    for values, (count, mean) in zip(channels, figures["valid_count_and_mean_K"].values(), strict=False):
        assert np.isfinite(values).sum() == count
        assert not count or np.nanmean(values, dtype=float) == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize("name", [*NAMES, EARLY])
def test_expected_values(folder, name):
    figures, scn = expected(folder, name), scene(folder / f"{name}.bufr", keep_flagged=name == "amsa_55")
    assert_figures(np.moveaxis(cube(scn), -1, 0), figures)
    attrs = scn[next(iter(figures["valid_count_and_mean_K"]))].attrs
    assert attrs["platform_name"] == figures["satellite"]
    assert attrs["sensor"].startswith(figures["instrument"].lower().replace("-", ""))
    lons, lats = (np.asarray(part) for part in attrs["area"].get_lonlats())
    located = np.isfinite(lats)
    assert located.sum() == figures["views"]
    np.testing.assert_allclose([lons[located][0], lats[located][0]], figures["first_view_lon_lat"], atol=1e-4)


def test_what_the_real_files_say_of_themselves(folder):
    assert "32 of the 32 lines" in get(scene(folder / f"{ORBIT}.bufr"), "8").attrs["assumptions"]
    scn = scene(folder / "amsa_55.bufr")
    assert "channel 7 all NaN" in get(scn, "7").attrs["assumptions"]
    with pytest.warns(FormatWarning, match="channel 3, channel 8 all NaN.*keep_flagged"):
        get(scn, "8")
    with pytest.warns(FormatWarning, match="Metop-B was launched on 2012-09-17"):
        scene(folder / "obs3-3.1.bufr")


def test_ecmwfs_own_template_for_mwts(samples):
    scn = scene(samples / "foreign" / "fy3a_154.bufr")
    np.testing.assert_allclose(cube(scn)[0, 0], [231, 228.4, 217.4, 213.1], rtol=1e-6)
    assert (scn["1"].attrs["platform_name"], scn["1"].attrs["sensor"], scn["1"].shape) == ("FY-3A", "mwts-1", (1, 15))
    assert "satellite_altitude" not in scn.available_dataset_names()


@pytest.mark.parametrize(
    ("name", "channel", "wavenumber", "kelvin"),
    [("hirs_55", "1", 668.66, 228.23), ("amsu_55", "1", 0.794, 212.11), ("atms1", "1", 0.794, 278.5)],
)
def test_radiances(folder, name, channel, wavenumber, kelvin):
    values = get(scene(folder / f"{name}.bufr"), DataQuery(name=channel, calibration="radiance")).values
    planck = 1.191042e-5 * wavenumber**3 / np.expm1(1.4387752 * wavenumber / kelvin)
    assert values[np.isfinite(values)][0] == pytest.approx(planck, rel=1e-3)


@pytest.mark.parametrize("name", ["aben_55", "atms_201"])
def test_everything_saves_as_cf(folder, tmp_path, name):
    scn = scene(folder / f"{name}.bufr")
    scn.load(scn.available_dataset_names())
    scn.save_datasets(writer="cf", filename=str(tmp_path / "all.nc"))
    with xr.open_dataset(tmp_path / "all.nc") as saved:
        np.testing.assert_array_equal(saved["CHANNEL_18"], scn["18"])
        assert 820 < saved["satellite_altitude"][0] < 850


@pytest.mark.parametrize(("name", "dataset", "code"), [("aben_55", "amsub_mixer", 6), ("amsa_55", "amsua1_2", 4)])
def test_a_radiometers_temperature_goes_by_its_code(folder, name, dataset, code):
    with (folder / f"{name}.bufr").open("rb") as file:
        handle = eccodes.codes_bufr_new_from_file(file)
    eccodes.codes_set(handle, "unpack", 1)
    rank = next(rank for rank in range(1, 5) if eccodes.codes_get(handle, f"#{rank}#radiometerIdentifier") == code)
    stored = eccodes.codes_get_array(handle, f"#{rank}#instrumentTemperature")[0]
    eccodes.codes_release(handle)
    assert get(scene(folder / f"{name}.bufr"), f"{dataset}_temperature").values[0] == pytest.approx(stored)


def test_composite_and_ewa(folder):
    scn = scene(folder / "mhsb_55.bufr")
    scn.load(["mw183_humidity", "3"])
    area = create_area_def("box", "EPSG:4326", area_extent=(-150, 70, -110, 82), resolution=0.25)
    values = scn.resample(area, resampler="ewa")["3"].values
    assert np.isfinite(values).sum() > 500
    assert scn["3"].min() <= np.nanmin(values) < np.nanmax(values) <= scn["3"].max()


def test_ewa_leaves_no_holes_in_a_whole_orbit(folder):
    scn = scene(folder / f"{ORBIT}.bufr")
    scn.load(["8"])
    area = create_area_def("box", "EPSG:4326", area_extent=(-45, 22, -30, 32), resolution=0.2)
    assert np.isfinite(scn.resample(area, resampler="ewa")["8"].values).all()


@pytest.mark.parametrize(
    "name", ["aben_55", *(pytest.param(name, marks=pytest.mark.slow) for name in ("hirs_55", "amsu_55", "atms_201"))]
)
def test_the_real_values_survive_both_writers(folder, tmp_path, name):
    figures = expected(folder, name)
    for target in ("bufr", "l1c"):
        assert main(["convert", str(folder / f"{name}.bufr"), "--to", target, "-o", str(tmp_path)]) == 0
    (bufr,), (flat,) = tmp_path.glob("*.bufr"), tmp_path.glob("*.bin")
    messages = generate_bufr_message(Decoder(), bufr.read_bytes())
    rows = [row for each in messages for row in each.template_data.value.decoded_values_all_subsets]
    for values in (by_eccodes(bufr)[0], np.array(rows, float)):
        assert_figures(values[:, 38::6].T, figures)
        np.testing.assert_allclose(values[0, [16, 15]], figures["first_view_lon_lat"], atol=1e-4)
    words = np.fromfile(flat, "<i4").reshape(figures["views"], -1)
    assert_figures(np.where(words == 999999, np.nan, words / 100)[:, 20:].T, figures)
