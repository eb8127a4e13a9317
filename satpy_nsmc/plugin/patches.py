"""Every patch to Satpy. Each says what goes wrong without it, and which change in Satpy would end it.

A patch changes the result only for our own readers, writers and YAML, and is left out if Satpy lacks what it wraps.
``test_patches.py`` shows that each is still needed. This module is imported with the package, so it must not import
Satpy at the top: that takes longer than most of our commands do.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import wraps
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from satpy import Scene

_ETC = Path(os.path.abspath(__file__)).parent.parent / "etc"

# Composites

_current_scene: ContextVar[Scene | None] = ContextVar("current_scene", default=None)
#: The methods of Scene that load recipes.
_RECIPE_USERS = ("_update_dependency_tree", "_check_known_composites")


def _with_current_scene(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def wrapper(scene: Scene, *args: Any, **kwargs: Any) -> Any:
        token = _current_scene.set(scene)
        try:
            return method(scene, *args, **kwargs)
        finally:
            _current_scene.reset(token)

    return wrapper


def _add_our_recipes(module: ModuleType) -> None:
    """Give our recipes to the Scenes that hold our data, and to no others.

    Satpy finds recipes by sensor alone, so ours would change the composites of its own AVHRR and MHS readers. It also
    ranks a plugin's above the user's. So ours lie where it does not look.

    It can go when Satpy lets a recipe name a reader, as an enhancement can, and ranks the user's recipes highest.
    """
    original = module.load_compositor_configs_for_sensors
    methods = {name: getattr(module.Scene, name) for name in _RECIPE_USERS}

    @wraps(original)
    def load_for_sensors(sensor_names: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        from satpy_nsmc.plugin.recipes import recipes_for_scene

        scene = _current_scene.get()
        ours = {} if scene is None else recipes_for_scene(scene)
        compositors, modifiers = original([sensor for sensor in sensor_names if sensor not in ours])
        for sensor, recipes in ours.items():
            compositors[sensor], modifiers[sensor] = recipes
        return compositors, modifiers

    vars(module)["load_compositor_configs_for_sensors"] = load_for_sensors
    for name, method in methods.items():
        setattr(module.Scene, name, _with_current_scene(method))


# Enhancements and writers


def _rank_our_enhancements_low(module: ModuleType) -> None:
    """Put our file straight after Satpy's. Satpy would let it replace the entries of the user's ``generic.yaml``.

    It can go when ``get_entry_points_config_dirs`` ranks the user's ``config_path`` above the plugins.
    """
    from satpy._config import PACKAGE_CONFIG_PATH

    original = module.config_search_paths

    @wraps(original)
    def config_search_paths(filename: str, *args: Any, **kwargs: Any) -> list[str]:
        rank = {os.path.join(PACKAGE_CONFIG_PATH, filename): 0, str(_ETC / filename): 1}
        paths = original(filename, *args, **kwargs)
        return sorted(paths, key=lambda path: rank.get(path, 2))

    vars(module)["config_search_paths"] = config_search_paths


def _find_our_writers(module: ModuleType) -> None:
    """Let ``load_writer`` find our writers by name. Satpy 0.60 lists a plugin's writers, but does not look for them.

    It can go when ``load_writer`` searches the ``satpy.writers`` entry points, as ``configs_for_writer`` does.
    """
    original = module.config_search_paths
    ours = {os.path.join("writers", path.name): str(path) for path in (_ETC / "writers").glob("*.yaml")}

    @wraps(original)
    def config_search_paths(filename: str, *args: Any, **kwargs: Any) -> list[str]:
        paths = original(filename, *args, **kwargs)
        if filename in ours and ours[filename] not in paths:
            return [ours[filename], *paths]  # The last one wins.
        return paths

    vars(module)["config_search_paths"] = config_search_paths


# Applying the patches

_PATCHES = {
    "satpy.scene": _add_our_recipes,
    "satpy.enhancements.enhancer": _rank_our_enhancements_low,
    "satpy.writers.core.config": _find_our_writers,
}


def _apply_patch(module: ModuleType) -> None:
    try:
        _PATCHES[module.__name__](module)
    except (AttributeError, ImportError) as error:  # Satpy has changed, and must go on working for everyone else.
        import logging

        logging.getLogger(__name__).warning("satpy-nsmc cannot extend %s: %s", module.__name__, error)


class _PatchOnImport:
    """An import hook that patches a module of Satpy's once it has been imported."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _PATCHES else None
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def exec_module(module: ModuleType) -> None:
                execute(module)
                _apply_patch(module)

            vars(spec.loader)["exec_module"] = exec_module
        return spec


def extend_satpy() -> None:
    """Patch the modules that have been imported, and the others when they are."""
    imported = [sys.modules[name] for name in _PATCHES if name in sys.modules]
    for module in imported:
        _apply_patch(module)
    if len(imported) < len(_PATCHES):
        sys.meta_path.insert(0, _PatchOnImport())
