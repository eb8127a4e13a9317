"""The plugin's own YAML files, read without Satpy."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml

ETC = Path(__file__).parent.parent / "etc"


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Leaves the Python names in a reader's YAML as text: importing them would import Satpy."""


_Loader.add_multi_constructor("tag:yaml.org,2002:python/name:", lambda _loader, name, _node: name)


@cache
def reader_names() -> frozenset[str]:
    """Return the names of the plugin's readers."""
    return frozenset(path.stem for path in (ETC / "readers").glob("*.yaml"))


def declared_datasets(reader: str) -> dict[str, dict[str, Any]]:
    """Return the datasets in a reader's YAML, by name."""
    return {info["name"]: info for info in load_yaml(f"readers/{reader}.yaml")["datasets"].values()}


@cache
def load_yaml(name: str) -> dict[str, Any]:
    """Load a file below ``etc``. The result is shared: do not change it."""
    return yaml.load((ETC / name).read_text(encoding="utf-8"), Loader=_Loader)
