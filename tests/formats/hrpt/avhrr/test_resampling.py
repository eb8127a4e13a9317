"""Satpy's own resamplers, with no arguments."""

import numpy as np
import pytest
from pyresample import create_area_def
from satpy import Scene

from tests.builders.avhrr import READER, klm, swath


@pytest.mark.parametrize("resampler", [None, "ewa"])
def test_no_holes_at_the_edge_of_a_pass(path, resampler):
    truth = swath(61, height=880)
    scn = Scene(reader=READER, filenames=[klm(truth=truth, counts=600).save(path)])
    scn.load(["4"])
    centre = {"proj": "laea", "lon_0": truth.lons[30, 8], "lat_0": truth.lats[30, 8]}
    area = create_area_def("edge", centre, resolution=1000, shape=(30, 50), center=(0, 0))
    np.testing.assert_allclose(scn.resample(area, resampler=resampler)["4"], 271.11, atol=0.01)
