"""Satpy plugin for the formats of China's National Satellite Meteorological Center.

Satpy finds the readers by itself; this package only needs importing for the names below.
"""

from importlib import import_module
from typing import Any

from satpy_nsmc._released import keep_released_paths
from satpy_nsmc.core.errors import FormatError, FormatWarning, UsageError
from satpy_nsmc.plugin.patches import extend_satpy

# Satpy imports this package whenever it looks for a reader, so the rest is imported on first use.
_LAZY = {
    "area_from_awx": "satpy_nsmc.resampling.areas",
    "check": "satpy_nsmc.archive.check",
    "convert": "satpy_nsmc.archive.convert",
    "extract": "satpy_nsmc.archive.extract",
    "get_area": "satpy_nsmc.resampling.areas",
    "matchup": "satpy_nsmc.extraction.matchup",
    "mosaic": "satpy_nsmc.resampling.mosaics",
    "open_netcdf": "satpy_nsmc.export.reopen",
    "open_series": "satpy_nsmc.archive.series",
    "quicklook": "satpy_nsmc.archive.quicklook",
    "read_calsite": "satpy_nsmc.formats.calsite.dataset",
    "write_calsite": "satpy_nsmc.formats.calsite.dataset",
}

__all__ = ["FormatError", "FormatWarning", "UsageError", *_LAZY]

keep_released_paths()
extend_satpy()


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
