"""Choose the composites and modifiers of a Scene that holds our data.

``etc/composites/nsmc/SENSOR.yaml`` is an ordinary file of Satpy's recipes. It is merged after Satpy's file for the
sensor and before the user's. Its one extra key, ``extends``, names another of our files to be merged before it.
"""

import copy
from collections.abc import Mapping
from functools import cache
from typing import Any

import satpy
import yaml
from satpy.dataset import DataQuery
from satpy.readers.pmw_channels_definitions import FrequencyDoubleSideBand, FrequencyRange

from satpy_nsmc.core.config import ETC, reader_names
from satpy_nsmc.core.provenance import SOURCES
from satpy_nsmc.plugin.reader import ContentReader
from satpy_nsmc.plugin.satpy_internals import load_recipes, readers_of, recipe_files

_DIRECTORY = ETC / "composites" / "nsmc"
_BAND_TYPES = {"frequency_range": FrequencyRange, "frequency_double_sideband": FrequencyDoubleSideBand}

Attrs = Mapping[str, Any]


def recipes_for_scene(scene: satpy.Scene) -> dict[str, tuple[dict[Any, Any], dict[str, Any]]]:
    """Return the compositors and modifiers of each sensor whose data we have read, if we have recipes for it."""
    sensors = {sensor for data in scene if _is_ours(data.attrs) for sensor in _sensors(data.attrs)}
    # What we once read, and another reader such as satpy_cf_nc has loaded or now offers.
    saved: list[Attrs] = [data.attrs for data in scene if _is_ours(data.attrs) and SOURCES not in data.attrs]
    for reader in readers_of(scene):
        if isinstance(reader, ContentReader):
            sensors.update(reader.sensor_names)
        else:
            saved += filter(_is_ours, getattr(reader, "available_ids", {}).values())
    sensors.update(*map(_sensors, saved))

    recipes = {}
    for sensor in sensors & _sensors_with_recipes():
        compositors, modifiers = load_recipes(tuple(_files(sensor)), tuple(satpy.config.get("config_path")))
        if channels := [attrs for attrs in saved if sensor in _sensors(attrs)]:
            compositors = {key: _ask_by_name(compositor, channels) for key, compositor in compositors.items()}
        recipes[sensor] = compositors, modifiers
    return recipes


def _is_ours(attrs: Attrs) -> bool:
    return SOURCES in attrs or str(attrs.get("reader")) in reader_names()


def _sensors(attrs: Attrs) -> set[str]:
    sensor = attrs.get("sensor")
    if isinstance(sensor, str):
        return {sensor}
    return sensor if isinstance(sensor, set) else set()


@cache
def _sensors_with_recipes() -> frozenset[str]:
    return frozenset(path.stem for path in _DIRECTORY.glob("*.yaml"))


@cache
def _parent(sensor: str) -> str | None:
    text = (_DIRECTORY / f"{sensor}.yaml").read_text(encoding="utf-8")
    return yaml.load(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader)).get("extends")


def _files(sensor: str) -> list[str]:
    """List the files of a sensor's recipes. A later one outranks an earlier one."""
    parent = _parent(sensor)
    built_in, custom = recipe_files(sensor)
    return [*(_files(parent) if parent else []), *built_in, str(_DIRECTORY / f"{sensor}.yaml"), *custom]


def _ask_by_name(compositor: Any, channels: list[Attrs]) -> Any:
    """Copy a compositor, with names in place of frequencies: ``satpy_cf_nc`` cannot search by frequency."""
    renamed = copy.copy(compositor)
    prerequisites = [_name_query(query, channels) for query in compositor.attrs["prerequisites"]]
    renamed.attrs = {**compositor.attrs, "prerequisites": prerequisites}
    return renamed


def _name_query(query: Any, channels: list[Attrs]) -> Any:
    wanted = query.to_dict() if isinstance(query, DataQuery) else {}
    if wanted.keys().isdisjoint(_BAND_TYPES):
        return query
    matches = [attrs for attrs in channels if all(_matches(attrs, key, value) for key, value in wanted.items())]
    matches = [attrs for attrs in matches if attrs.get("calibration") == "brightness_temperature"]
    if len({attrs["name"] for attrs in matches}) != 1:
        return query
    return DataQuery(name=matches[0]["name"], resolution=matches[0].get("resolution", "*"))


def _matches(attrs: Attrs, key: str, wanted: Any) -> bool:
    if key not in attrs:
        return False
    if key in _BAND_TYPES:
        *numbers, unit = attrs[key]  # The cf writer stores a band as a list of strings.
        return bool(_BAND_TYPES[key](*map(float, numbers), unit) == wanted)
    return bool(attrs[key] == wanted)
