"""The import paths that earlier releases offered, and that have since moved.

Users' programs and their copies of our YAML name these paths. Importing one gives a module with the names that it
had, each taken from where it is now. Nothing in this package uses them.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ATOVS_OPENERS = {
    name: f"formats.sounders.atovs.opening.{name}"
    for name in ("open_amsua", "open_amsub", "open_hirs", "open_level_1d", "open_product")
}
_ID_KEYS = {name: f"formats.sounders.id_keys.{name}" for name in ("Calibration", "Polarization")}

#: For each old module, where its names are now. All paths are below ``satpy_nsmc``.
MOVED: dict[str, dict[str, str]] = {
    # Named in the manual
    "backend": {"NSMCBackend": "export.backend.NSMCBackend"},
    "cropping": {
        "BoundingBox": "core.bbox.BoundingBox",
        "NoOverlapError": "core.bbox.NoOverlapError",
        "box_area": "resampling.grids.box_area",
        "crop": "resampling.placement.crop",
        "load_cropped": "resampling.placement.load_cropped",
    },
    # The modules of the top-level names
    "areas": {"area_from_awx": "resampling.areas.area_from_awx", "get_area": "resampling.areas.get_area"},
    "calsite.dataset": {"read_calsite": "formats.calsite.dataset.read_calsite"},
    "calsite.writer": {"write_calsite": "formats.calsite.dataset.write_calsite"},
    "matching.matchup": {"matchup": "extraction.matchup.matchup"},
    "mosaics": {"mosaic": "resampling.mosaics.mosaic"},
    # Named in the YAML of the readers
    "core.handler": {"ProductFileHandler": "plugin.reader.ProductFileHandler"},
    "core.reader": {"ContentReader": "plugin.reader.ContentReader"},
    "sounder_wmo.reader": {"BulletinReader": "plugin.reader.ContentReader"},
    "atovs.open": _ATOVS_OPENERS,
    "atovs.products": _ATOVS_OPENERS,
    "avhrr.open": {"open_product": "formats.hrpt.avhrr.opening.open_product"},
    "avhrr.products": {"open_product": "formats.hrpt.avhrr.opening.open_product"},
    "awx.open": {"open_product": "formats.awx.opening.open_product"},
    "awx.products": {"open_product": "formats.awx.opening.open_product"},
    "calsite.open": {"open_product": "formats.calsite.opening.open_product"},
    "calsite.product": {"open_product": "formats.calsite.opening.open_product"},
    "fy3_sounder.open": {"open_product": "formats.sounders.fy3.opening.open_product"},
    "mvisr.open": {"open_product": "formats.hrpt.mvisr.opening.open_product"},
    "sounder_l1c.open": {"open_product": "formats.sounders.l1c.opening.open_product"},
    "sounder_l1c.products": {"open_product": "formats.sounders.l1c.opening.open_product"},
    "sounder_wmo.open": {"open_product": "formats.sounders.wmo.opening.open_product"},
    "vissr_nom.open": {"open_both_grids": "formats.vissr_nom.opening.open_both_grids"},
    "sounder_l1c.id_keys": _ID_KEYS,
    "sounders.id_keys": _ID_KEYS,
    # Named in the YAML of the writers and composites
    "awx.writing.writer": {"AWXWriter": "formats.awx.writing.writer.AWXWriter"},
    "sounder_l1c.writers": {
        "BUFRWriter": "formats.sounders.l1c.writers.BUFRWriter",
        "FlatWriter": "formats.sounders.l1c.writers.FlatWriter",
    },
    "pictures.white_balance": {"WhiteBalanced": "pictures.composites.WhiteBalanced"},
}

#: The packages that held those modules, and are gone too.
_OLD_PACKAGES = {module.rpartition(".")[0] for module in MOVED} - {"", "core", "pictures"}

_PREFIX = "satpy_nsmc."


def _find_name(module: str, name: str) -> Any:
    if name in MOVED.get(module, ()):
        path, _, new_name = MOVED[module][name].rpartition(".")
        return getattr(import_module(_PREFIX + path), new_name)
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


class _MovedModules(MetaPathFinder, Loader):
    """Makes the old modules. Python asks it first, since an updated clone may still have their empty directories."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        name = fullname.removeprefix(_PREFIX)
        if name == fullname or not (name in MOVED or name in _OLD_PACKAGES):
            return None
        return ModuleSpec(fullname, self, is_package=name in _OLD_PACKAGES)

    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__.removeprefix(_PREFIX)
        vars(module)["__getattr__"] = lambda name: _find_name(old_path, name)
        vars(module)["__all__"] = list(MOVED.get(old_path, ()))


def keep_released_paths() -> None:
    """Let Python import the old paths."""
    sys.meta_path.insert(0, _MovedModules())
