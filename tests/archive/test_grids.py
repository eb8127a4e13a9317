"""The way round Satpy gives what Satpy gives."""

import subprocess
import sys

import numpy as np
import pytest
import rasterio

from satpy_nsmc.archive.convert import convert
from tests.builders.hours import image


def content(path):
    with rasterio.open(path) as file:
        tags = {key: value for key, value in file.tags().items() if key != "satpy_nsmc_record"}
        return file.read(), file.transform, file.crs, tags, str(file.profile), file.colorinterp


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("FY2G_TBB_IR1_OTG_20150729_0000.AWX", {"area": "awx_lambert_5km"}),
        ("FY2E_CTA_MLT_OTG_20170126_0130.AWX", {"bbox": "110,20,120,30", "datasets": "total_cloud_cover_flag"}),
        ("FY2E_SEC_VIS_MLS_20130625_0000.AWX", {"area": "awx_latlon_5km", "bbox": "95,20,110,30"}),
        ("ANI_IR2_R01_20230217_0800_FY2G.AWX", {"bbox": "110,20,120,30"}),
        ("FY2E_SEC_IR1_MLS_20130625_0000.AWX", {}),
    ],
)
def test_a_geotiff_equals_that_of_satpys_writer(samples, out, name, options):
    (ours,) = convert(samples / "awx" / name, "geotiff", out, **options)
    (satpys,) = convert(samples / "awx" / name, "geotiff", out, writer_kwargs={"zlevel": 2}, **options)
    (values, *rest), (expected, *expected_rest) = content(ours), content(satpys)
    np.testing.assert_array_equal(values, expected, strict=True)
    assert (rest, np.isfinite(values).any()) == (expected_rest, True)


@pytest.mark.slow
def test_satpy_is_not_imported(tmp_path, out):
    code = "import sys, satpy_nsmc; satpy_nsmc.convert(sys.argv[1], 'geotiff', sys.argv[2], area='awx_mercator_15km')"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'satpy' not in sys.modules", image(tmp_path / "a"), out], check=True
    )
    assert len(list(out.iterdir())) == 1
