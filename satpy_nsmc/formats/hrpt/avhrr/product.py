"""What POD and KLM files share: the reader options, and pygac's calibration of the solar channels."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.formats.hrpt.avhrr import satellites
from satpy_nsmc.formats.hrpt.calibration import COUNTS
from satpy_nsmc.formats.hrpt.product import HRPTOptions, HRPTProduct
from satpy_nsmc.formats.hrpt.satellite import Witness

_CHOICES = {
    "dialect": (None, "nsmc", "aapp"),
    "calib_mode": ("operational", "prelaunch", "pygac"),
    "channel_3": (None, "3a", "3b"),
}


@dataclass(frozen=True)
class AVHRROptions(HRPTOptions):
    """How to read and calibrate an AVHRR pass."""

    channels = ("1", "2", "3", "3a", "3b", "4", "5")

    #: Overrides the file's evidence of who wrote it: ``nsmc`` or ``aapp``.
    dialect: str | None = None
    #: Which coefficients to use: ``operational``, ``prelaunch``, or ``pygac`` for the solar channels.
    calib_mode: str = "operational"
    #: Takes every line of a KLM file as ``3a`` or as ``3b``.
    channel_3: str | None = None
    #: Corrects a POD file's times and positions by pygac's table of clock errors.
    adjust_clock_drift: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            value = value.lower().replace("-", "").replace("_", "") if isinstance(value, str) else value
            if value not in choices:
                raise UsageError(f"{name} is {value!r}; choose from {', '.join(filter(None, choices))}")
            object.__setattr__(self, name, value)


SOLAR = ("1", "2", "3a")


class AVHRRProduct(HRPTProduct):
    """An AVHRR pass."""

    reader = "avhrr_l1b_nsmc"
    options: AVHRROptions

    def name_witnesses(self, data_set: str) -> list[Witness]:
        """Ask the name of the *data_set*, and the file's own, for the satellite."""
        return [
            Witness(satellites.by_name(data_set), "the data set's name"),
            Witness(satellites.by_name(self.source.basename), "the file's name", 0.25),
        ]

    def replacement_table(self, channel: str) -> tuple[np.ndarray, str] | None:
        """Return pygac's reflectances, if they are wanted and it has them."""
        if self.options.calib_mode != "pygac" or channel not in SOLAR:
            return None
        table, version = _pygac_table(self.platform_name, SOLAR.index(channel), self.start_time)
        return None if table is None else (table, version)


def _pygac_table(platform: str, channel: int, time: dt.datetime) -> tuple[np.ndarray | None, str]:
    """Return the reflectance of every count of a solar *channel* (from 0), and the name of the coefficients.

    The reflectances are None for a channel that pygac leaves out, such as 3A of NOAA-15.
    """
    try:
        from pygac.calibration.noaa import Calibrator, calibrate_solar
    except ImportError:
        raise UsageError("calib_mode='pygac' needs pygac: install satpy-nsmc with its extra [pygac]") from None
    try:
        coefficients = Calibrator(platform.lower().replace("-", ""))
    except KeyError:
        raise UsageError(f"pygac has no coefficients for {platform}; leave out calib_mode") from None
    values = calibrate_solar(COUNTS.astype(float), channel, time.year, time.timetuple().tm_yday, coefficients)
    # pygac blanks what is darker than its dark count. Like the other modes, make it zero.
    table = np.nan_to_num(values).astype(np.float32)
    return table if table.any() else None, f"pygac, {coefficients.version}"
