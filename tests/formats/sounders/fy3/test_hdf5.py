"""What both HDF5 readers rely on: no other file is read, damage is named, and other formats are left alone."""

import gzip
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
from satpy import Scene
from satpy.readers.core.config import configs_for_reader
from satpy.readers.core.loading import load_reader

from satpy_nsmc import FormatError
from satpy_nsmc.core import hdf5
from satpy_nsmc.core.identify import identify
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats import open_product
from tests.builders.fy3 import READER, write
from tests.helpers import load

CUBE, SHAPE = "Data/Earth_Obs_BT", (15, 6, 98)


def link(file, other):
    file[CUBE] = h5py.ExternalLink(str(other), CUBE)


def soft_link(file, other):
    file["outside"] = h5py.ExternalLink(str(other), "/")
    file[CUBE] = h5py.SoftLink(f"/outside/{CUBE}")


def virtual(file, other):
    layout = h5py.VirtualLayout(SHAPE, "f4")
    layout[:] = h5py.VirtualSource(str(other), CUBE, SHAPE)
    file.create_virtual_dataset(CUBE, layout)


def external(file, other):
    file.create_dataset(CUBE, SHAPE, "f4", external=[(str(other), 0, h5py.h5f.UNLIMITED)])


def huge(file, _):
    file.create_dataset(CUBE, (15, 10**6, 98), "f4", chunks=True)


@pytest.mark.parametrize(
    ("make", "cause"),
    [(link, "link"), (soft_link, "link"), (virtual, "other files"), (external, "other files"), (huge, "claims")],
)
def test_unsafe_datasets_are_refused(tmp_path, make, cause):
    with h5py.File(write(tmp_path / "file"), "r+") as file:
        del file[CUBE]
        make(file, write(tmp_path / "other"))
    with pytest.raises(FormatError, match=f"{CUBE} .*{cause}"):
        open_product(tmp_path / "file")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_cut_file_is_refused(tmp_path, pack):
    path = write(tmp_path / "file")
    path.write_bytes(pack(path.read_bytes()[:-100]))
    with pytest.raises(FormatError, match="cut short"):
        Scene(reader=READER, filenames=[path])


def test_a_damaged_chunk_is_named_when_it_is_read(tmp_path):
    path = write(tmp_path / "file", compression="gzip")
    with h5py.File(path) as file:
        offset = file[CUBE].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(offset + 20)
        stream.write(bytes(50))
    data = load(READER, path, "1")
    with pytest.raises(FormatError, match="file: its HDF5 structure is damaged"):
        data.compute()


def test_a_file_that_changes_is_refused_and_none_stays_open(tmp_path):
    data = load(READER, write(tmp_path / "file"), "1")
    assert not h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE)
    write(tmp_path / "file", lines=7)
    with pytest.raises(FormatError, match="has changed"):
        data.compute()


def test_a_member_of_a_zip_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(write(tmp_path / "file"), "orbit.HDF")
    assert open_product(f"zip://orbit.HDF::{tmp_path / 'all.zip'}").variable("1").read(0, 1)[0, 0] == 184


@pytest.mark.parametrize(
    ("name", "satellite", "dataset", "reader"),
    [
        ("FY3D_MERSI_GBAL_L1_20190808_1302_1000M_MS.HDF", "FY-3D", "Data/EV_1KM_Emissive", "mersi2_l1b"),
        ("tf2018343030324.FY3C-L_VIRRX_L1B.HDF", "FY-3C", "Data/EV_Emissive", "virr_l1b"),
        (
            "FY4A-_AGRI--_N_DISK_1047E_L1-_FDI-_MULT_NOM_20190603000000_20190603001459_4000M_V0001.HDF",
            "FY4A",
            "NOMChannel01",
            "agri_fy4a_l1",
        ),
        ("OR_ABI-L1b-RadC-M6C01_G16_s20192000001373_e20192000004146_c20192000004192.nc", "G16", "Rad", "abi_l1b"),
    ],
)
def test_other_hdf5_files_stay_with_satpy_s_readers(tmp_path, name, satellite, dataset, reader):
    with h5py.File(tmp_path / name, "w") as file:
        file.attrs["Satellite Name"] = np.bytes_(satellite)
        file[dataset] = file["Latitude"] = np.zeros((2, 2))
    assert identify(Source(tmp_path / name)).reader is None
    for candidate in (READER, "vissr_l1_nom", reader):
        (instance,) = map(load_reader, configs_for_reader(candidate))
        chosen = instance.select_files_from_directory(str(tmp_path))
        assert len(chosen) == (candidate == reader)


def test_other_formats_do_not_import_h5py(tmp_path):
    (tmp_path / "file").write_bytes(bytes(range(256)))
    code = "from satpy_nsmc.core.identify import *; import sys; identify(Source(sys.argv[1]))"
    code += "; sys.exit('h5py' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "file"], check=False).returncode == 0


@pytest.mark.parametrize(
    "selection",
    [(), 2, np.s_[1:3], np.s_[3:3], np.s_[2, 1:4, :], np.s_[:, 1:4], np.s_[1:, :, 2], np.s_[::2], np.array([0, 3])],
)
def test_any_selection_of_a_plain_dataset_is_numpy_s(tmp_path, selection):
    cube = np.arange(120, dtype=">i2").reshape(4, 5, 6)
    with h5py.File(tmp_path / "file", "w") as file:
        file["cube"] = cube
    source = Source(tmp_path / "file")
    with hdf5.open_hdf5(source) as file:
        array = hdf5.describe_array(source, file, "cube")
    assert array.offset
    np.testing.assert_array_equal(array.read(selection), cube[selection].astype("i2"), strict=True)
