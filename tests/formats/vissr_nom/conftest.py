import pytest

from tests.builders.vissr_nom import CHANNELS, write


@pytest.fixture(scope="session")
def disc(tmp_path_factory):
    return write(tmp_path_factory.mktemp("disc") / "FY2G_FDI_ALL_NOM_20230217_0400.hdf", CHANNELS)
