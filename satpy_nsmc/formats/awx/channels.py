"""The channels and thematic products of AWX images."""

import re
from functools import lru_cache
from typing import NamedTuple

Wavelength = tuple[float, float, float]


class Channel(NamedTuple):
    """A dataset's name, and its band in micrometres if it has one."""

    name: str
    wavelength: Wavelength | None = None

    @property
    def solar(self) -> bool | None:
        """Whether it measures reflected sunlight; None if that is unknown."""
        return None if self.wavelength is None else self.wavelength[1] < 3


def _numbered(prefix: str, *bands: Wavelength) -> tuple[Channel, ...]:
    return tuple(Channel(f"{prefix}{number:02}", band) for number, band in enumerate(bands, 1))


#: By the header's channel number, in which the water vapour channel comes before the split window.
VISSR = {
    1: Channel("IR1", (10.3, 10.8, 11.3)),
    2: Channel("IR3", (6.3, 6.95, 7.6)),
    3: Channel("IR2", (11.5, 12.0, 12.5)),
    4: Channel("VIS", (0.55, 0.725, 0.9)),
    5: Channel("IR4", (3.5, 3.75, 4.0)),
    34: Channel("dust_image"),
}

# The AGRI and AHI bands equal those of Satpy's own readers, so that its composites find them.
_AGRI_FIRST = (
    (0.45, 0.47, 0.49),
    (0.55, 0.65, 0.75),
    (0.75, 0.83, 0.90),
    (1.36, 1.37, 1.39),
    (1.58, 1.61, 1.64),
    (2.10, 2.22, 2.35),
    (3.5, 3.72, 4.0),
    (3.5, 3.72, 4.0),
)
_AGRI_LAST = ((8.0, 8.5, 9.0), (10.3, 10.8, 11.1), (11.5, 12.0, 12.5), (13.2, 13.5, 13.8))
AGRI = {
    "FY-4A": _numbered("C", *_AGRI_FIRST, (5.8, 6.25, 6.7), (6.9, 7.1, 7.3), *_AGRI_LAST),
    "FY-4B": _numbered("C", *_AGRI_FIRST, (5.69, 6.25, 6.81), (6.67, 6.95, 7.21), (7.19, 7.42, 7.7), *_AGRI_LAST),
}
AHI = _numbered(
    "B",
    (0.45, 0.47, 0.49),
    (0.49, 0.51, 0.53),
    (0.62, 0.64, 0.66),
    (0.85, 0.86, 0.87),
    (1.5, 1.6, 1.7),
    (2.2, 2.3, 2.4),
    (3.7, 3.9, 4.1),
    (6.0, 6.2, 6.4),
    (6.7, 6.9, 7.1),
    (7.1, 7.3, 7.5),
    (8.4, 8.6, 8.8),
    (9.4, 9.6, 9.8),
    (10.2, 10.4, 10.6),
    (11.0, 11.2, 11.4),
    (12.2, 12.4, 12.6),
    (13.1, 13.3, 13.5),
)

_AVHRR = {
    1: (0.58, 0.63, 0.68),
    2: (0.725, 0.8625, 1.0),
    3: (3.55, 3.74, 3.93),
    4: (10.3, 10.8, 11.3),
    5: (11.5, 12.0, 12.5),
}
_FENGYUN_POLAR = {**_AVHRR, 2: (0.84, 0.865, 0.89)}
_POLAR_BANDS = {"avhrr": _AVHRR, "mvisr": _FENGYUN_POLAR, "virr": _FENGYUN_POLAR}
#: AVHRR/3's channel 3 by day.
CHANNEL_3A = Channel("3", (1.58, 1.61, 1.64))
HIRS_CHANNELS = range(101, 120)
MSU_CHANNELS = range(201, 205)

#: The polar header's product types.
THEMES = {
    1: "fire",
    2: "flood",
    3: "drought",
    4: "snow",
    5: "vegetation",
    6: "sea_ice",
    7: "sea_surface_temperature",
    8: "land_surface_temperature",
    9: "cloud_top_height",
    10: "soil_moisture",
    11: "estuary_sediment",
    12: "urban_heat_island",
    13: "ocean_colour",
}
#: Fire, flood, snow and sea ice, whose pixels mark classes.
MONITORING_THEMES = (1, 2, 4, 6)
#: The themes whose table holds a temperature that is not a channel's, with its CF name.
TEMPERATURE_THEMES = {7: "sea_surface_temperature", 8: "surface_temperature", 12: "surface_temperature"}
#: The themes that are neither a temperature nor a reflectance, so that the units of their table are unknown.
DERIVED_THEMES = (3, 5, 9, 10, 11, 13)
FIRST_TOVS_TYPE = 100
#: The writer's choices among the spare codes, for a quantity and for a geostationary channel that have none.
OTHER_THEME, OTHER_CHANNEL = 99, 100


def polar_channel(number: int, sensor: str) -> Channel:
    """Look up a polar header's channel number."""
    if number in HIRS_CHANNELS:
        return Channel(f"hirs_{number - 100}")
    if number in MSU_CHANNELS:
        return Channel(f"msu_{number - 200}")
    return Channel(str(number), _POLAR_BANDS.get(sensor.split("-")[0], {}).get(number))


@lru_cache(64)
def named_wavelength(word: str | None, platform: str) -> float | None:
    """Return the central wavelength of a channel that a file's name has, such as ``IR2`` or ``C012``."""
    name = "IR3" if word == "WV" else re.sub(r"^C0(?=\d\d$)", "C", word or "")
    known = (*VISSR.values(), *AGRI.get(platform, ()))
    return next((each.wavelength[1] for each in known if each.name == name and each.wavelength), None)


def agri_channels(platform: str, wavelength: float) -> list[Channel]:
    """List the channels nearest to the *wavelength* of an FY-4 header. The two at 3.7 um tie."""
    distances = {
        channel: abs(channel.wavelength[1] - wavelength) for channel in AGRI[platform] if channel.wavelength is not None
    }
    nearest = min(distances.values())
    return [channel for channel, distance in distances.items() if distance == nearest and distance <= 0.35]
