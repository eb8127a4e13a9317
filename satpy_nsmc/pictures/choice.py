"""Which datasets are worth a picture, and which others each picture needs."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from pyorbital.astronomy import sun_zenith_angle
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.config import ETC
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.pictures.placing import positions
from satpy_nsmc.pictures.plane import Plane

#: Composites that need no download for any sensor, by the light that they need.
DAY, NIGHT, ALWAYS = ("overview",), ("night_fog",), ("colorized_ir_clouds", "water_vapor")
MICROWAVE = ("mw183_humidity", "mw183_humidity_surface", "mw_window", "mw89_pct", "mw89_color", "mw37_color")
#: Satpy's recipes for these may need a download. For the passes of a sensor that has a file of ours, they need none.
DAY_COLORS = ("natural_color", "true_color")
#: What to draw in place of a composite that turns out empty, as natural_color does while channel 3A is off.
STAND_INS = {"natural_color": "natural_color_two_band"}
#: The part of a map that must be in daylight, or in the dark, for those composites.
LEAST_PART = 0.25
#: What to draw of soundings and of motion vectors, each known by one of its many fields.
MAIN_FIELDS = {
    "dew_point_temperature": ["air_temperature", "total_precipitable_water"],
    "wind_speed": ["wind_speed"],
}
PALETTE_SUFFIX = "_palettized"
#: The most channels of a swath that are drawn unasked.
MOST_CHANNELS = 8
#: In um: an infrared sounder's channel that shows clouds and the surface best.
WINDOW = 11.1


def default_swath_datasets(datasets: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Choose a swath's channels, or of many a few spread evenly, with the window. Without any, its located fields."""
    names = [name for name, info in datasets.items() if "calibration" in info and "repeats_channel" not in info]
    names = names or [
        name
        for name, info in datasets.items()
        if "coordinates" in info and not name.endswith(("_angle", "_flag", "_flags"))
    ]
    places = np.linspace(0, len(names) - 1, min(len(names), MOST_CHANNELS)).round().astype(int)
    offsets = np.abs([datasets[name].get("wavelength", [0, 0])[1] - WINDOW for name in names])
    if len(names) > MOST_CHANNELS and offsets.min() < 0.5:
        places[np.abs(places - offsets.argmin()).argmin()] = offsets.argmin()
    return [names[place] for place in places]


def default_datasets(datasets: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Choose among the datasets of one file, given their metadata by name."""
    for marker, names in MAIN_FIELDS.items():
        if marker in datasets:
            return [name for name in names if name in datasets]
    names = [
        name for name in datasets if name not in POSITIONS and not name.endswith(("_angle", "_flag", PALETTE_SUFFIX))
    ]
    rgb = [name for name in names if datasets[name].get("standard_name") == "awx_rgb"]
    return rgb or [name + PALETTE_SUFFIX if name + PALETTE_SUFFIX in datasets else name for name in names]


def default_composites(available: Collection[str], attrs: Mapping[str, Any]) -> list[str]:
    """Choose the composites that suit the light on a channel with the metadata ``attrs``."""
    area = attrs.get("area")
    if area is None:
        return [name for name in ("overview_raw", *ALWAYS) if name in available]
    lon, lat = Plane(area).sample() if isinstance(area, AreaDefinition) else positions(area, 41)
    zenith = np.asarray(sun_zenith_angle(attrs["start_time"], np.asarray(lon), np.asarray(lat)))
    least = LEAST_PART * np.isfinite(zenith).sum()
    wanted: list[str] = []
    if (zenith < 85).sum() > least:
        wanted += DAY
        has_recipes = (ETC / "composites" / "nsmc" / f"{attrs.get('sensor')}.yaml").is_file()
        if has_recipes and not isinstance(area, AreaDefinition):
            wanted += DAY_COLORS
    if (zenith > 90).sum() > least and attrs.get("sensor") != "avhrr-1":  # It has no 12 um channel.
        wanted += NIGHT
    return [name for name in (*wanted, *ALWAYS, *MICROWAVE) if name in available]


def companions(name: str, available: Collection[str]) -> list[str]:
    """Return the other datasets that go into the picture of ``name``."""
    if name.endswith(PALETTE_SUFFIX):
        wanted = [name.removesuffix(PALETTE_SUFFIX)]
    elif name == "wind_speed" and "wind_from_direction" in available:
        wanted = ["wind_from_direction", "air_pressure"]
    else:
        wanted = []
    return [other for other in wanted if other in available]
