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

#: For each old module, where its names are now. All paths are below ``satpy_nsmc``.
MOVED: dict[str, dict[str, str]] = {
    "atovs.products": {
        "open_amsua": "atovs.opening.open_amsua",
        "open_amsub": "atovs.opening.open_amsub",
        "open_hirs": "atovs.opening.open_hirs",
        "open_level_1d": "atovs.opening.open_level_1d",
        "open_product": "atovs.opening.open_product",
    },
    "atovs.open": {
        "open_amsua": "atovs.opening.open_amsua",
        "open_amsub": "atovs.opening.open_amsub",
        "open_hirs": "atovs.opening.open_hirs",
        "open_level_1d": "atovs.opening.open_level_1d",
        "open_product": "atovs.opening.open_product",
    },
    "fy3_sounder.open": {"open_product": "fy3_sounder.opening.open_product"},
    "sounder_wmo.open": {"open_product": "sounder_wmo.opening.open_product"},
    "sounder_l1c.open": {"open_product": "sounder_l1c.opening.open_product"},
    "sounder_l1c.products": {"open_product": "sounder_l1c.opening.open_product"},
    "sounder_l1c.id_keys": {
        "Calibration": "sounders.id_keys.Calibration",
        "Polarization": "sounders.id_keys.Polarization",
    },
    # Imagers and calibration sites
    "avhrr.open": {"open_product": "avhrr.opening.open_product"},
    "avhrr.products": {"open_product": "avhrr.opening.open_product"},
    "awx.open": {"open_product": "awx.opening.open_product"},
    "awx.products": {"open_product": "awx.opening.open_product"},
    "calsite.open": {"open_product": "calsite.opening.open_product"},
    "calsite.product": {"open_product": "calsite.opening.open_product"},
    "mvisr.open": {"open_product": "mvisr.opening.open_product"},
    "vissr_nom.open": {"open_both_grids": "vissr_nom.opening.open_both_grids"},
    # What Satpy loads
    "core.handler": {"ProductFileHandler": "plugin.reader.ProductFileHandler"},
    "core.reader": {"ContentReader": "plugin.reader.ContentReader"},
    "sounder_wmo.reader": {"BulletinReader": "plugin.reader.ContentReader"},
    # Pictures
    "pictures.white_balance": {"WhiteBalanced": "pictures.composites.WhiteBalanced"},
    # The rest
    "cropping": {
        "BoundingBox": "core.bbox.BoundingBox",
        "NoOverlapError": "core.bbox.NoOverlapError",
        "box_area": "resampling.grids.box_area",
        "crop": "resampling.placement.crop",
        "load_cropped": "resampling.placement.load_cropped",
    },
    "backend": {"NSMCBackend": "export.backend.NSMCBackend"},
    "areas": {"area_from_awx": "resampling.areas.area_from_awx", "get_area": "resampling.areas.get_area"},
    "mosaics": {"mosaic": "resampling.mosaics.mosaic"},
}

_PREFIX = "satpy_nsmc."


def _is_old_package(name: str) -> bool:
    return any(module.startswith(f"{name}.") for module in MOVED)


def _find_name(module: str, name: str) -> Any:
    if name in MOVED.get(module, ()):
        path, _, new_name = MOVED[module][name].rpartition(".")
        return getattr(import_module(_PREFIX + path), new_name)
    raise AttributeError(f"module {_PREFIX + module!r} has no attribute {name!r}")


class _MovedModules(MetaPathFinder, Loader):
    """Makes the old modules. Python asks it last, so only for a module that has no file."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        name = fullname.removeprefix(_PREFIX)
        if name == fullname or not (name in MOVED or _is_old_package(name)):
            return None
        return ModuleSpec(fullname, self, is_package=_is_old_package(name))

    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__.removeprefix(_PREFIX)
        vars(module)["__getattr__"] = lambda name: _find_name(old_path, name)
        vars(module)["__all__"] = list(MOVED.get(old_path, ()))


def keep_released_paths() -> None:
    """Let Python import the old paths."""
    sys.meta_path.append(_MovedModules())
