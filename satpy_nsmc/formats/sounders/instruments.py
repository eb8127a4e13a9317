"""The sounders: their scans, channels, numbers and satellites.

The sources are NOAA's KLM user's guide, WMO's OSCAR and NSMC's instrument pages.
"""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.geodesy import EARTH_RADIUS, EARTH_RADIUS_KM

#: A channel's spectral keys, as in a reader's YAML.
Band: TypeAlias = dict[str, Any]

#: In metres a second.
SPEED_OF_LIGHT = 299_792_458

#: The radius of a typical orbit, in Earth radii, and the speed of its track in metres a second.
_ORBIT = 1 + 870 / EARTH_RADIUS_KM
_GROUND_SPEED = 6700


def microwave(*gigahertz: float, polarization: str | None = None) -> Band:
    """Describe a channel by its centre, its side band offsets if it has any, and the width of one pass band."""
    key, *offsets = {
        2: ("frequency_range",),
        3: ("frequency_double_sideband", "side"),
        4: ("frequency_quadruple_sideband", "side", "sideside"),
    }[len(gigahertz)]
    band: Band = {key: {**dict(zip(("central", *offsets, "bandwidth"), gigahertz, strict=True)), "unit": "GHz"}}
    return band | {"polarization": polarization} if polarization else band


def infrared(wavenumber: float, width: float) -> Band:
    """Describe a channel by its centre and width in cm-1."""
    return {"wavelength": [round(1e4 / (wavenumber + side * width / 2), 5) for side in (1, 0, -1)]}


def is_solar(band: Band) -> bool:
    """Check whether a channel measures reflected sunlight, and so has no brightness temperature."""
    return "wavelength" in band and band["wavelength"][1] < 3


def wavenumber_of(band: Band) -> float:
    """Return a channel's centre in cm-1; NaN if it is not known."""
    if "wavelength" in band:
        return 1e4 / band["wavelength"][1]
    for key, frequency in band.items():
        if key.startswith("frequency"):
            return frequency["central"] / (SPEED_OF_LIGHT / 1e7)
    return math.nan


@dataclass(frozen=True)
class Instrument:
    """One kind of sounder."""

    #: Satpy's ``sensor``.
    name: str
    views: int
    #: At nadir, in metres.
    resolution: int
    scan_seconds: float
    #: Of the outermost view, in degrees; 0 for a conical scan.
    scan_angle: float
    bands: tuple[Band, ...] = ()
    #: Of a hyperspectral instrument: all its channels, of which files hold a selection.
    spectrum: int = 0
    #: Its channels where they are evenly spaced: how many, the first wavenumber and the step, for each stretch.
    stretches: tuple[tuple[int, float, float], ...] = ()
    #: AMSU-B's channels are numbered on from AMSU-A's.
    first_number: int = 1
    #: Other numbers of views that a whole scan has in real files, each with its scan period.
    other_scans: tuple[tuple[int, float], ...] = ()

    @property
    def widths(self) -> list[int]:
        """Every number of views that a whole scan is known to have, the usual one first."""
        return list(dict.fromkeys((self.views, *(views for views, _ in self.other_scans))))

    def with_views(self, views: int) -> "Instrument":
        """Describe the instrument as it is in a file whose scans have so many views."""
        if views == self.views or views < 2 or self.spectrum:  # A spectrometer's further views are its detectors.
            return self
        return replace(self, views=views, scan_seconds=dict(self.other_scans).get(views, self.scan_seconds))

    @property
    def channels(self) -> int:
        """How many channels it has."""
        return self.spectrum or len(self.bands)

    def zenith_angles(self, places: np.ndarray) -> np.ndarray:
        """Return the sensor zenith angles of views whose *places* run from -1 to 1 across the scan."""
        return np.degrees(np.arcsin(_ORBIT * np.sin(np.radians(self.scan_angle * np.abs(places)))))

    def band(self, number: int) -> Band:
        """Describe a channel, numbered from 1 or from ``first_number``; empty if it is not known."""
        index = number - (self.first_number if number >= self.first_number else 1)
        for count, first, step in self.stretches:
            if 0 <= index < count:
                return infrared(first + index * step, step)
            index -= count
        return self.bands[index] if 0 <= index < len(self.bands) else {}

    @property
    def swath_resolution(self) -> int:
        """The resolution with which pyresample, which looks twice as far, fills the gaps between the outer views."""
        outer = math.radians(self.scan_angle)
        reach = [math.asin(_ORBIT * math.sin(angle)) - angle for angle in (outer, outer * (1 - 2 / (self.views - 1)))]
        diagonal = math.hypot((reach[0] - reach[1]) * EARTH_RADIUS, self.scan_seconds * _GROUND_SPEED)
        return max(self.resolution, 1000 * math.ceil(1.1 * diagonal / 4000))


def _with(polarization: str, *bands: Band) -> tuple[Band, ...]:
    return tuple(band | {"polarization": polarization} for band in bands)


def _both_planes(*pairs: tuple[float, float]) -> tuple[Band, ...]:
    return tuple(microwave(*pair, polarization=plane) for pair in pairs for plane in "VH")


def _filters(*pairs: tuple[float, float]) -> tuple[Band, ...]:
    return tuple(infrared(*pair) for pair in pairs)


def _water_vapour(*pairs: tuple[float, float]) -> tuple[Band, ...]:
    return tuple(microwave(183.31, *pair) for pair in pairs)


_F0 = 57.290344
_WINDOWS = (microwave(23.8, 0.27), microwave(31.4, 0.18))
_50_3, _51_8, _52_8 = microwave(50.3, 0.18), microwave(51.76, 0.4), microwave(52.8, 0.4)
_53_6 = microwave(53.596, 0.115, 0.17)
_UPPER_OXYGEN = (
    *(microwave(*pair) for pair in ((54.4, 0.4), (54.94, 0.4), (55.5, 0.33), (_F0, 0.33))),
    microwave(_F0, 0.217, 0.078),
    *(microwave(_F0, 0.3222, *pair) for pair in ((0.048, 0.036), (0.022, 0.016), (0.01, 0.008), (0.0045, 0.003))),
)
_118 = ((0.08, 0.02), (0.2, 0.1), (0.3, 0.165), (0.8, 0.2), (1.1, 0.2), (2.5, 0.2), (3.0, 1.0), (5.0, 2.0))
_183 = _water_vapour((1.0, 0.5), (1.8, 0.7), (3.0, 1.0), (4.5, 2.0), (7.0, 2.0))
_CO2 = _filters((669, 3), (680, 10), (690, 12), (703, 16), (716, 16), (733, 16), (749, 16))
_N2O = _filters((2188, 23), (2210, 23), (2235, 23), (2245, 23))
_SHORT = _filters((2515, 35), (2660, 100), (14500, 1000))

_HIRS = (
    *_CO2,
    *_filters((900, 35), (1030, 25), (802, 16), (1365, 40), (1533, 55)),
    *_N2O,
    infrared(2420, 28),
    *_SHORT,
)
#: As on NOAA-11 and 14.
_HIRS_2 = (
    *_HIRS[:9],
    *_filters((797, 16), (1365, 40), (1488, 80), (2190, 23), (2210, 23), (2240, 23), (2270, 23)),
    *_HIRS[16:],
)
_EARLY_HIRS_2 = (*_HIRS_2[:9], infrared(1217, 60), *_HIRS_2[10:16], infrared(2360, 23), *_HIRS_2[17:])
_IRAS = (
    *_CO2,
    *_filters((802, 30), (900, 35), (1030, 25), (1345, 50), (1365, 40), (1533, 55)),
    *_N2O,
    infrared(2388, 25),
    *_SHORT,
    *_filters((11299, 385), (10638, 550), (10638, 200), (8065, 650), (6098, 450)),
)
_AMSU_A = (*_WINDOWS, _50_3, _52_8, _53_6, *_UPPER_OXYGEN, microwave(89.0, 6.0))
_AMSU_B = _with("V", microwave(89.0, 1.0), microwave(150.0, 1.0), *_183[::2])
_MHS = (
    *_with("V", microwave(89.0, 2.8), microwave(157.0, 2.8)),
    *_with("H", *_water_vapour((1.0, 1.0), (3.0, 2.0))),
    microwave(190.311, 2.0, polarization="V"),
)
_ATMS = (
    *_with("QV", *_WINDOWS),
    *_with("QH", _50_3, _51_8, _52_8, _53_6, *_UPPER_OXYGEN),
    microwave(88.2, 2.0, polarization="QV"),
    microwave(165.5, 3.0, polarization="QH"),
    *_with("QH", *_water_vapour((7.0, 2.0), (4.5, 2.0), (3.0, 1.0), (1.8, 1.0), (1.0, 0.5))),
)
_MWHS_1 = (*(microwave(150.0, 1.0, polarization=plane) for plane in "VH"), *_183[::2])
_MWHS_2 = (microwave(89.0, 1.5), *(microwave(118.75, *pair) for pair in _118), microwave(150.0, 1.5), *_183)
_MWTS_1 = (_50_3, _53_6, _UPPER_OXYGEN[1], _UPPER_OXYGEN[3])
_MWTS_2 = (_50_3, _51_8, _52_8, microwave(53.596, 0.4), *_UPPER_OXYGEN)
_MWTS_3 = (
    *(*_WINDOWS, _50_3, _51_8, _52_8),
    *(microwave(53.246, 0.08, 0.14), _53_6, microwave(53.948, 0.081, 0.142)),
    *_UPPER_OXYGEN,
)
_MWRI = _both_planes((10.65, 0.18), (18.7, 0.2), (23.8, 0.4), (36.5, 0.9), (89.0, 4.6))
#: The ten window channels, then the sounding channels.
_MWRI_2 = (
    *_MWRI[:8],
    *_both_planes((89.0, 3.0), (50.3, 0.4), (52.61, 0.4), (53.24, 0.4), (53.75, 0.4)),
    *_with("V", *(microwave(118.7503, *pair) for pair in ((3.2, 0.5), (2.1, 0.4), (1.4, 0.4), (1.2, 0.4)))),
)
_MWRI_RM = (*_MWRI_2, *_with("V", microwave(165.5, 0.75, 1.35), *_water_vapour((2.0, 1.5), (3.4, 1.5), (7.0, 2.0))))
_IASI, _IASI_NG = ((8461, 645, 0.25),), ((16921, 645, 0.125),)
_CRIS = ((713, 650, 0.625), (433, 1210, 1.25), (159, 2155, 2.5))

INSTRUMENTS = {
    instrument.name: instrument
    for instrument in (
        Instrument("hirs-2", 56, 17400, 6.4, 49.5, _HIRS_2),
        Instrument("hirs-3", 56, 20400, 6.4, 49.5, _HIRS),
        Instrument("hirs-4", 56, 10000, 6.4, 49.5, _HIRS),
        Instrument("iras", 56, 17000, 6.4, 49.5, _IRAS),
        Instrument("amsua", 30, 48000, 8, 48.33, _AMSU_A),
        Instrument("amsub", 90, 16000, 8 / 3, 48.95, _AMSU_B, first_number=16),
        Instrument("mhs", 90, 16000, 8 / 3, 49.44, _MHS),
        Instrument("atms", 96, 16000, 8 / 3, 52.73, _ATMS),
        Instrument("mwhs-1", 98, 16000, 8 / 3, 53.35, _MWHS_1),
        Instrument("mwhs-2", 98, 16000, 8 / 3, 53.35, _MWHS_2),
        Instrument("mwts-1", 15, 62000, 16, 48.3, _MWTS_1),
        Instrument("mwts-2", 30, 32000, 8, 49.5, _MWTS_2, other_scans=((90, 5.23),)),
        Instrument("mwts-3", 30, 33000, 8, 53.35, _MWTS_3, other_scans=((98, 8 / 3),)),
        Instrument("mwri", 254, 12000, 1.8, 0, _MWRI, other_scans=((266, 1.8), (240, 1.8))),
        Instrument("mwri-2", 520, 9000, 1.8, 0, _MWRI_2),
        Instrument("mwri-rm", 492, 7000, 1.8, 0, _MWRI_RM),
        Instrument("airs", 90, 13500, 8 / 3, 48.95, spectrum=2378),
        Instrument("iasi", 30, 12000, 8, 48.33, spectrum=8461, stretches=_IASI, other_scans=((120, 8),)),
        Instrument("iasi-ng", 20, 12000, 16, 46.5, spectrum=16920, stretches=_IASI_NG, other_scans=((224, 16),)),
        Instrument("cris", 32, 14000, 8, 48.33, spectrum=1305, stretches=_CRIS, other_scans=((270, 8),)),
        Instrument("hiras", 58, 16000, 10, 50.4, spectrum=1370, other_scans=((116, 10),)),
        Instrument("hiras-2", 252, 14000, 8, 50.4, spectrum=3041, stretches=((3041, 650, 0.625),)),
    )
}


def as_flown(instrument: Instrument, platform_name: str) -> Instrument:
    """Allow for what differs from one satellite to the next."""
    if instrument.name == "mwhs-2" and platform_name.startswith("FY-3") and platform_name[4:] > "D":
        return replace(instrument, bands=(*_MWHS_2[:9], microwave(166.0, 1.5), *_183))
    if instrument.name == "mwri" and platform_name == "FY-3D":
        return replace(instrument, views=266, other_scans=((254, 1.8),))
    if instrument.name == "hirs-2" and platform_name not in ("NOAA-11", "NOAA-13", "NOAA-14"):
        return replace(instrument, bands=_EARLY_HIRS_2)
    return instrument


def instrument_named(text: object) -> Instrument | None:
    """Find an instrument under any spelling, such as ``MWHS-II``, ``HIRS/3`` or ``AMSU-A``."""
    bare = re.sub(r"[-_/ ]", "", str(text).lower().replace("ⅰ", "i").replace("ⅱ", "ii").replace("ⅲ", "iii"))
    if model := re.fullmatch(r"(mw[th]s|mwri|hiras)(i*|1)", bare):
        number = 1 if model[2] in ("", "1") else len(model[2])
        bare = model[1] if number == 1 and model[1] in INSTRUMENTS else f"{model[1]}{number}"
    return {name.replace("-", ""): instrument for name, instrument in INSTRUMENTS.items()}.get(bare)


def check_instrument_option(option: object) -> None:
    """Check that the reader option ``instrument`` names one, if it is given."""
    if option is not None and instrument_named(option) is None:
        raise UsageError(f"instrument is {option!r}; choose from {', '.join(INSTRUMENTS)}")


def hirs_of(platform_name: str) -> Instrument:
    """Return the model of HIRS that a satellite carries."""
    found = re.fullmatch(r"NOAA-(\d+)", platform_name)
    if platform_name == "TIROS-N" or (found and int(found[1]) < 15):
        return INSTRUMENTS["hirs-2"]
    return INSTRUMENTS["hirs-3" if platform_name in _KLM else "hirs-4"]


_POD = ("TIROS-N", *(f"NOAA-{number}" for number in range(6, 15)))
_KLM, _NOAA_N = ("NOAA-15", "NOAA-16", "NOAA-17"), ("NOAA-18", "NOAA-19")
_METOP = ("Metop-A", "Metop-B", "Metop-C")
_JPSS = ("Suomi-NPP", "NOAA-20", "NOAA-21", "NOAA-22", "NOAA-23")


def _fy3(letters: str) -> tuple[str, ...]:
    return tuple(f"FY-3{letter}" for letter in letters)


#: WMO's common code table C-5.
WMO_SATELLITES = {
    3: "Metop-B",
    4: "Metop-A",
    5: "Metop-C",
    24: "Metop-D",
    **{200: "NOAA-8", 201: "NOAA-9", 202: "NOAA-10", 203: "NOAA-11", 204: "NOAA-12", 205: "NOAA-14"},
    **{206: "NOAA-15", 207: "NOAA-16", 208: "NOAA-17", 209: "NOAA-18", 223: "NOAA-19"},
    **{224: "Suomi-NPP", 225: "NOAA-20", 226: "NOAA-21", 805: "NOAA-22", 806: "NOAA-23"},
    **{520 + index: f"FY-3{letter}" for index, letter in enumerate("ABCDEFG")},
    **{706: "NOAA-6", 707: "NOAA-7", 708: "TIROS-N", 784: "Aqua"},
}
#: WMO's common code table C-8.
WMO_INSTRUMENTS = {
    **{"airs": 420, "amsua": 570, "amsub": 574, "mhs": 203, "hirs-2": 605, "hirs-3": 606, "hirs-4": 607},
    **{"iasi": 221, "iasi-ng": 231, "atms": 621, "cris": 620, "iras": 933, "mwts-1": 934, "mwhs-1": 936},
    **{"mwri": 938, "mwhs-2": 953, "mwts-2": 954, "hiras": 955, "mwts-3": 966, "hiras-2": 983},
    **{"mwri-2": 986, "mwri-rm": 987},
}
#: The table lists the first MWRI a second time, beside its successors.
WMO_INSTRUMENT_NAMES = {number: name for name, number in WMO_INSTRUMENTS.items()} | {985: "mwri"}
#: The numbers of AAPP, which count Metops as they were built.
AAPP_SATELLITES = {1: "Metop-B", 2: "Metop-A", 3: "Metop-C", **{number: f"NOAA-{number}" for number in range(14, 22)}}

#: The satellites that carry each instrument.
CARRIERS = {
    **{"hirs-2": _POD, "hirs-3": _KLM, "hirs-4": (*_NOAA_N, *_METOP[:2]), "iras": _fy3("ABC")},
    **{"amsua": (*_KLM, *_NOAA_N, *_METOP, "Aqua"), "amsub": _KLM, "mhs": (*_NOAA_N, *_METOP), "atms": _JPSS},
    **{"mwhs-1": _fy3("AB"), "mwhs-2": _fy3("CDEFH"), "mwts-1": _fy3("AB"), "mwts-2": _fy3("CD")},
    **{"mwts-3": _fy3("EFH"), "mwri": _fy3("ABCD"), "mwri-2": _fy3("FH"), "mwri-rm": _fy3("G")},
    **{"airs": ("Aqua",), "iasi": _METOP, "iasi-ng": ("Metop-D",), "cris": _JPSS},
    **{"hiras": _fy3("D"), "hiras-2": _fy3("EFH")},
}


def carriers_of(instrument: Instrument) -> set[str]:
    """Name the satellites that carry any model of an instrument. Files often give a new model its forerunner's id."""
    family = instrument.name.split("-")[0]
    return {platform for name, platforms in CARRIERS.items() if name.split("-")[0] == family for platform in platforms}
