"""Check a netCDF file with IOOS's compliance-checker."""

import re
import warnings
from copy import copy
from functools import cache

import netCDF4
import pytest
from compliance_checker.cf import util as checker_util
from compliance_checker.suite import CheckSuite

#: compliance-checker 6.1 takes each letter of "longitude_of_projection_origin" for an attribute that Mercator needs.
CHECKERS_FAULT = re.compile(r". is a required attribute for grid mapping mercator")


@cache
def suite():
    CheckSuite.load_all_available_checkers()
    return CheckSuite()


def complaints(path):
    """List the checker's errors and warnings, at the version that the file declares."""
    with (
        netCDF4.Dataset(path) as dataset,
        warnings.catch_warnings(action="ignore"),
        pytest.MonkeyPatch.context() as patch,
    ):
        # The checker searches the whole file again for every variable, which takes it 16 s for ATOVS 1D.
        for name in ("get_auxiliary_coordinate_variables", "get_z_variables", "get_geophysical_variables"):
            search = cache(getattr(checker_util, name))
            patch.setattr(checker_util, name, lambda file, search=search: copy(search(file)))
        checker = dataset.Conventions.lower().replace("-", ":")
        results, crashes = suite().run_all(dataset, [checker])[checker]
    assert not crashes

    def messages(result):
        return [*result.msgs, *(text for child in result.children or () for text in messages(child))]

    failed = [each for each in results if each.weight >= 2 and each.value[0] != each.value[1]]
    return [text for each in failed for text in messages(each) or [each.name] if not CHECKERS_FAULT.fullmatch(text)]
