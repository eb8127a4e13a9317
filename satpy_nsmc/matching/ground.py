"""Choose the ground measurement that goes with a pass."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.calsite.measurements import DATE_ONLY
from satpy_nsmc.core.errors import UsageError

_MICROMETRES = {
    **dict.fromkeys(("nm", "nanometer", "nanometre", "纳米"), 1e-3),
    **dict.fromkeys(("um", "µm", "μm", "micron", "micrometer", "micrometre", "微米"), 1.0),
}
#: Rows within so many degrees of each other are of one site.
_SITE_SIZE = 0.5


class Ground:
    """The rows of a J file."""

    def __init__(self, site: xr.Dataset) -> None:
        #: The J file's path, if the rows came from one.
        self.source = str(site.encoding.get("source", ""))
        self.assumptions = str(site.attrs.get("assumptions", ""))
        name = self.source or "the site"
        if missing := [key for key in ("time", "longitude", "latitude") if key not in site.variables]:
            raise UsageError(f"{name} gives no {missing[0]}, so no pass can be matched with it")
        self.described = {str(key): each.attrs for key, each in site.variables.items()}
        self.rows = {str(key): each.set_dims(site.sizes).values.ravel() for key, each in site.variables.items()}
        #: What a match gives of a row.
        self.columns = [key for key in self.rows if key not in ("longitude", "latitude", "quality_flag")]
        self.variables = [str(key) for key in site.data_vars if key in self.columns]
        measured = np.any(
            [site[key].notnull().variable.set_dims(site.sizes).values.ravel() for key in self.variables], axis=0
        )
        quality = self.rows.get("quality_flag", np.ones(len(measured)))
        self._usable = measured & (quality == ("Y" if quality.dtype.kind in "UO" else 1))
        self._span = np.timedelta64(int(site["time"].attrs.get("comment") == DATE_ONLY), "D")
        self._wavelengths = next(
            filter(lambda each: each is not None, map(self._in_micrometres, map(str, site.coords))), None
        )

    def _in_micrometres(self, key: str) -> np.ndarray | None:
        units = str(self.described[key].get("units")).lower().removesuffix("s")
        if self.rows[key].dtype.kind not in "iuf" or re.search("radius|size|diameter", str(self.described[key])):
            return None
        if re.fullmatch(r"cm\^?(-1|⁻¹)|1/cm", units):
            return 1e4 / np.where(self.rows[key] > 0, self.rows[key], np.nan)
        return self.rows[key] * _MICROMETRES[units] if units in _MICROMETRES else None

    def seconds_after(self, time: np.datetime64) -> Any:
        """Say how long after *time* each row was measured. One with only a date stands for its whole day."""
        return (np.clip(time, self.rows["time"], self.rows["time"] + self._span) - time) / np.timedelta64(1, "s")

    def position(self, row: int) -> tuple[float, float]:
        """Give a row's longitude and latitude."""
        return float(self.rows["longitude"][row]), float(self.rows["latitude"][row])

    def sites(self, time: np.datetime64) -> Iterator[np.ndarray]:
        """Give the rows of each site. Sites and rows are in order: the reliable first, then the nearest to *time*."""
        rows = np.lexsort([np.abs(self.seconds_after(time)), ~self._usable])
        while rows.size:
            lons, lats = self.rows["longitude"][rows], self.rows["latitude"][rows]
            far = np.hypot((lons - lons[0] + 180) % 360 - 180, lats - lats[0]) > _SITE_SIZE
            yield rows[~far]
            rows = rows[far]

    def nearest(self, rows: np.ndarray, time: np.datetime64, seconds: float, band: Any) -> int | None:
        """Find the reliable one of the *rows* that is nearest in time, within so many *seconds*.

        Of spectra it takes a row within the channel's *band* if there is one, and else the nearest wavelength.
        One beyond half or twice the centre says nothing of the channel.
        """
        apart = np.abs(self.seconds_after(time))
        rows = np.sort(rows[self._usable[rows] & (apart[rows] <= seconds)])
        keys = [apart[rows]]
        if self._wavelengths is not None and band is not None:
            low, centre, high = band[:3] if np.ndim(band) else (band,) * 3
            rows = rows[(self._wavelengths[rows] >= centre / 2) & (self._wavelengths[rows] <= 2 * centre)]
            own = self._wavelengths[rows]
            keys = [np.abs(own - centre), apart[rows], np.abs(own - own.clip(low, high))]
        return int(rows[np.lexsort(keys)[0]]) if rows.size else None
