"""What a POD line lacks: the correction of its positions for the clock's error, and the satellite's angles."""

import datetime as dt

import numpy as np

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.geodesy import vector_latitude, vector_longitude, wrap
from satpy_nsmc.formats.hrpt.geolocation import SCAN_ANGLES, TIES, unit_vectors

#: The ground speed is measured over this many lines on each side, since positions are rounded.
_BASELINE = 12


def pygac_clock_error(platform: str, time: dt.datetime) -> float | None:
    """Return the seconds by which the clock was ahead; None if pygac's table does not cover the satellite and time."""
    try:
        from pygac.clock_offsets_converter import get_offsets
    except ImportError:
        raise UsageError("adjust_clock_drift needs pygac: install satpy-nsmc with its extra [pygac]") from None
    try:
        times, errors = get_offsets(platform.lower().replace("-", ""))
    except KeyError:
        return None
    if not min(times) <= time <= max(times):
        return None
    # The table is not quite in order. It is entered as pygac enters it, so that the two agree.
    return float(np.interp(0, [(entry - time).total_seconds() for entry in times], errors))


def shift_positions(
    lons: np.ndarray, lats: np.ndarray, times: np.ndarray, seconds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Move each line's tie points to where they are *seconds* later. NaN where the motion cannot be measured."""
    known = np.flatnonzero(np.isfinite(lats).all(axis=1) & ~np.isnat(times))
    if known.size < 2:
        still = (seconds == 0)[:, None]
        return np.where(still, lons, np.nan), np.where(still, lats, np.nan)
    places = np.searchsorted(known, np.arange(len(times)))
    first, last = (known[np.clip(places + step, 0, known.size - 1)] for step in (-_BASELINE, _BASELINE))
    spans = (times[last] - times[first]) / np.timedelta64(1, "s")
    parts = np.divide(seconds, spans, out=np.where(seconds == 0, 0.0, np.nan), where=spans > 0)
    vectors = unit_vectors(lons, lats)
    x, y, z = (vectors + parts[:, None, None] * (vectors[last] - vectors[first])).swapaxes(0, 1)
    return vector_longitude(x, y), vector_latitude(x, y, z)


#: The satellite's possible distances from the Earth's centre, in radii: between 760 and 950 km up.
_DISTANCES = np.linspace(1.12, 1.15, 16)
#: The angle at the Earth's centre between the nadir and each tie point, from each of those distances.
_ARCS = np.arcsin(_DISTANCES[:, None] * np.sin(SCAN_ANGLES[TIES])) - SCAN_ANGLES[TIES]


def _last_ties(counts: np.ndarray) -> np.ndarray:
    """Return each line's last valid tie point. Those beyond it are extrapolated, and may be far off."""
    return np.clip(counts, 2, len(TIES)) - 1


def sensor_zenith_angles(lons: np.ndarray, lats: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Derive the zenith angles from the scan angles; the span of *counts* tie points gives the satellite's height."""
    last = _last_ties(counts)
    ends = np.stack([np.zeros_like(last), last], axis=1)
    vectors = unit_vectors(np.take_along_axis(lons, ends, 1), np.take_along_axis(lats, ends, 1))
    spans = 2 * np.arcsin(np.minimum(np.linalg.norm(vectors[..., 1] - vectors[..., 0], axis=1) / 2, 1))
    distance = np.empty(len(spans))
    for tie in np.unique(last):
        distance[last == tie] = np.interp(spans[last == tie], _ARCS[:, tie] - _ARCS[:, 0], _DISTANCES)
    return np.degrees(np.arcsin(distance[:, None] * np.abs(np.sin(SCAN_ANGLES[TIES]))))


def azimuth_differences(lons: np.ndarray, lats: np.ndarray, counts: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the angle between the azimuths of the sun and the satellite, from 0 to 180 degrees."""
    from pyorbital.astronomy import get_alt_az

    lons, lats = lons.astype(np.float64), lats.astype(np.float64)
    # The nadir lies along the line, whose direction rounded positions give most exactly towards its far end.
    last = _last_ties(counts)[:, None]
    forwards = 2 * np.arange(len(TIES)) < last
    far = np.where(forwards, last, 0)
    here, there = np.radians(lats), np.radians(np.take_along_axis(lats, far, 1))
    east = np.radians(np.take_along_axis(lons, far, 1) - lons)
    satellite = np.arctan2(np.sin(east), np.cos(here) * np.tan(there) - np.sin(here) * np.cos(east))
    satellite[forwards != (SCAN_ANGLES[TIES] < 0)] += np.pi
    sun = get_alt_az(times[:, None], lons, lats)[1]
    return np.abs(wrap(np.degrees(sun - satellite)))
