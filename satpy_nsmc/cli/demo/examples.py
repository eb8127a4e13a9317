"""Small synthetic files in the real formats."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from satpy_nsmc.cli.demo import geostationary, hrpt, sounders, weather
from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.formats.calsite.dataset import write_calsite


class Example(NamedTuple):
    """The files of one format, and which of their datasets to draw if not the usual ones."""

    paths: list[Path]
    datasets: list[str] | None = None


def write_examples(directory: Path) -> list[Example]:
    """Write the demo's files. The examples in the docs read them too."""
    return [
        Example(_write(directory, geostationary.awx_files())),
        Example(_write(directory, geostationary.full_disc_files()), ["IR1"]),
        Example(_write(directory, hrpt.avhrr_files()), ["4", "overview"]),
        Example(_write(directory, hrpt.mvisr_files()), ["true_color_balanced"]),
        Example(_write(directory, sounders.mwri_files()), ["mw89_color"]),
        Example(_write(directory, sounders.files()), ["1", "mw_window", "mw183_humidity"]),
        Example([write_ground_measurements(directory)]),
    ]


def write_ground_measurements(directory: Path) -> Path:
    """Write the spectra of a sandy ground under the AVHRR pass, one of which a cloud spoilt."""
    minutes, nanometres = np.arange(-30, 31, 15), np.arange(400, 1701, 20.0)
    spectra = (0.3 - 0.2 * np.exp((400 - nanometres) / 180)) * (1 + minutes[:, None] / 600)
    spoilt = (minutes[:, None] == 15) & (nanometres > 1200)
    dataset = xr.Dataset(
        {"GR": (("time", "WL"), np.where(spoilt, 0.7 * spectra, spectra), {"long_name": "ground reflectance"})},
        {
            "time": np.datetime64(weather.TIME) + minutes.astype("timedelta64[m]"),
            "WL": ("WL", nanometres, {"long_name": "wavelength", "units": "nm"}),
            "quality_flag": (("time", "WL"), ~spoilt),
            "longitude": 120.3,
            "latitude": 23.6,
            "instrument": "400~1700_DS20_SYNTHETIC_DEMO",
        },
    )
    return write_calsite(dataset, directory, site="SIM", data_type="GRS")


def _write(directory: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    paths = []
    for name, content in files:
        with atomic_path(directory / name) as temporary:
            temporary.write_bytes(content)
        paths.append(directory / name)
    return paths
