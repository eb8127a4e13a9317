"""Looking pixels up in a table."""

import numpy as np
import pytest

from satpy_nsmc.formats.awx.product import look_up


@pytest.mark.parametrize("part", [np.s_[:], np.s_[1:], np.s_[::-1, ::2], np.s_[:3]])
def test_look_up_equals_indexing(part):
    random = np.random.default_rng(0)
    table, pixels = random.random(256, np.float32), random.integers(0, 256, (801, 901), np.uint8)[part]
    table[7] = np.nan
    np.testing.assert_array_equal(look_up(table, pixels), table[pixels])
