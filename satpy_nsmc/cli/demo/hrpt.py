"""Synthetic passes of AVHRR and MVISR. The benchmarks use them too."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from satpy_nsmc.cli.demo import orbit, weather
from satpy_nsmc.core import planck
from satpy_nsmc.core.layout import ByteOrder, Layout
from satpy_nsmc.formats.hrpt import calibration
from satpy_nsmc.formats.hrpt.avhrr import klm_layouts, pod_layouts
from satpy_nsmc.formats.hrpt.avhrr.constants import BANDS as AVHRR_BANDS
from satpy_nsmc.formats.hrpt.avhrr.constants import NOAA_14_NONLINEARITY
from satpy_nsmc.formats.hrpt.calibration import PAIR_SCALES
from satpy_nsmc.formats.hrpt.geolocation import SCAN_ANGLES, TIES
from satpy_nsmc.formats.hrpt.mvisr import layouts as mvisr_layouts
from satpy_nsmc.formats.hrpt.mvisr.product import BANDS as MVISR_BANDS
from satpy_nsmc.formats.hrpt.records import pack_samples

#: A pass is made in blocks of so many lines, which keeps the weather's arrays small.
_BLOCK_LINES = 32

_POD_TIME = weather.TIME.replace(year=1997)
#: Linear terms and constants of channels 3b, 4 and 5.
_THERMAL = np.array([[0, -0.0022, 2.18], [0, -0.19, 183.0], [0, -0.2, 196.0]])
_DUAL_GAIN = np.array([0.055, -2.2, 0.165, -57.2, 500])

_MVISR_TIME = weather.TIME.replace(year=2006)
_SOLAR = (0.0893, -1.2)
#: Each channel's slope and intercept.
_MVISR_PAIRS = np.array([_SOLAR, _SOLAR, (-0.0022, 2.18), (-0.19, 183.0), (-0.2, 196.0), *[_SOLAR] * 5])
#: Each solar channel's reflectance over sea, forest, desert and thick cloud. Blue and green have faded, as FY-1D's did.
_MVISR_REFLECTANCES = {
    1: (4, 7, 32, 85),
    2: (2, 28, 34, 84),
    6: (1, 16, 40, 30),
    7: (9, 8, 16, 64),
    8: (7, 8, 20, 72),
    9: (5.5, 11, 25, 79),
    10: (1.5, 20, 30, 75),
}


def _weather_under_pass(lines: int) -> Iterator[tuple[slice, weather.Weather]]:
    """Yield the lines of a pass in blocks, each with the weather at its pixels."""
    seconds = orbit.hrpt_seconds(lines)
    for start in range(0, lines, _BLOCK_LINES):
        block = slice(start, start + _BLOCK_LINES)
        lons, lats = orbit.positions(seconds[block], np.degrees(SCAN_ANGLES))
        yield block, weather.Weather(lons.astype(np.float32), lats.astype(np.float32))


def _thermal_channels(sky: weather.Weather) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the brightness temperatures at 3.7, 11 and 12 um."""
    window = sky.temperature
    return 0.6 * window + 125, window, 0.98 * window + 4


def _new_records(layout: Layout, order: ByteOrder, time: dt.datetime, lines: int) -> tuple[np.ndarray, orbit.Views]:
    """Make numbered and located scan lines. Return them with the views at their tie points."""
    view = orbit.views(time, orbit.hrpt_seconds(lines), np.degrees(SCAN_ANGLES[TIES]))
    records = np.zeros(lines, layout.dtype(order))
    records["scan_line_number"] = np.arange(1, lines + 1)
    records["tie_point_positions"] = layout.stored("tie_point_positions", np.stack([view.lats, view.lons], axis=-1))
    return records, view


def _avhrr_counts(lines: int, solar: np.ndarray, thermal: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the counts that the weather has under these coefficients, shaped (line, pixel, channel), in blocks."""
    counts = calibration.COUNTS
    reflectances = calibration.reflectance(solar[None])[0]
    curves = [
        planck.temperature(np.maximum(calibration.radiance(row[None])[0], 1e-9), band.wavenumber)
        for row, band in zip(thermal, AVHRR_BANDS["NOAA-18"], strict=True)
    ]
    for block, sky in _weather_under_pass(lines):
        planes = [np.interp(percents, reflectances, counts) for percents in (sky.reflectance, sky.near_infrared)]
        for kelvins, curve in zip(_thermal_channels(sky), curves, strict=True):
            planes.append(np.interp(kelvins, curve[::-1], counts[::-1]))
        yield block, np.rint(np.stack(planes, axis=-1))


def klm_pass(lines: int, dialect: str = "nsmc") -> bytes:
    """Make a pass of NOAA-18 with channel 3B, as NSMC or AAPP would write it."""
    nsmc = dialect == "nsmc"
    layout, bands = klm_layouts.LINE, AVHRR_BANDS["NOAA-18"]
    order: ByteOrder = ">" if nsmc else "<"
    thermal = np.concatenate(
        [calibration.with_nonlinearity(row[None], band.nonlinearity) for row, band in zip(_THERMAL, bands, strict=True)]
    )
    records, view = _new_records(layout, order, weather.TIME, lines)
    records["year"], records["day"], records["millisecond"] = orbit.time_fields(view.times).values()
    records["scan_line_bits"] = 1
    records["solar_coefficients"] = np.rint(_DUAL_GAIN * klm_layouts.SOLAR_SCALES)
    records["thermal_coefficients"][:, :, 0] = np.rint((_THERMAL if nsmc else thermal) * (1e9, 1e6, 1e6))
    # Real thermal coefficients drift from line to line, which costs a reader time.
    records["thermal_coefficients"][:, :, 0, 2] += np.arange(lines)[:, None] % 100
    records["tie_point_angles"] = layout.stored("tie_point_angles", np.stack(view.hrpt_angles(), axis=-1))
    for block, counts in _avhrr_counts(lines, _DUAL_GAIN, thermal):
        records["counts"][block] = counts
    scales = (1e2, 1e2, 1e2) if nsmc else (1e2, 1e3, 1e3)
    header = {
        "name": "SYNTHETIC",
        "record_length": layout.size,
        "header_records": 1,
        "spacecraft_id": 13 if nsmc else 7,
        "data_type": 3,
        "instrument_status": 0xFF00,
        "lines": lines,
        "thermal_constants": [
            (band.wavenumber * scale, -1e5 * band.intercept / band.slope, 1e6 / band.slope)
            for band, scale in zip(bands, scales, strict=True)
        ],
    }
    return klm_layouts.HEADER.pack(header, order).ljust(layout.size, b"\0") + records.tobytes()


def pod_pass(lines: int) -> bytes:
    """Make a pass of NOAA-14, without a TBM header."""
    layout = pod_layouts.LINE
    records, view = _new_records(layout, ">", _POD_TIME, lines)
    year, day, millisecond = orbit.time_fields(view.times).values()
    records["time"] = np.stack([year % 100 << 9 | day, millisecond >> 16, millisecond & 0xFFFF], axis=-1)
    pairs = np.array([(0.11, -4.2), (0.11, -4.2), *_THERMAL[:, 1:]])
    records["calibration_coefficients"] = np.rint(pairs * PAIR_SCALES)
    records["tie_point_count"] = len(TIES)
    records["tie_point_solar_zenith_angle"] = np.minimum(np.floor(2 * view.solar_zenith), 255)
    thermal = np.concatenate(
        [
            calibration.with_nonlinearity(row[None], terms)
            for row, terms in zip(_THERMAL, NOAA_14_NONLINEARITY, strict=True)
        ]
    )
    for block, counts in _avhrr_counts(lines, calibration.single_gain(*pairs[0]), thermal):
        records["counts"][block] = pack_samples(counts.reshape(len(counts), -1))
    name = f"NSS.HRPT.NJ.D{_POD_TIME:%y%j.S%H%M.E%H%M}.B0000000.XX"
    header = {"spacecraft_id": 3, "data_type": 0x30, "lines": lines, "name": list(name.ljust(44).encode("cp500"))}
    header |= {"start_time": records["time"][0], "end_time": records["time"][-1]}
    return pod_layouts.HEADER.pack(header, ">").ljust(layout.size, b"\0") + records.tobytes()


def _mvisr_counts(sky: weather.Weather) -> np.ndarray:
    """Return the counts of the weather, shaped (line, pixel, channel)."""
    values = {number: sky.reflect(*percents) for number, percents in _MVISR_REFLECTANCES.items()}
    for number, kelvins in enumerate(_thermal_channels(sky), 3):
        band = MVISR_BANDS["FY-1D"][str(number)]
        values[number] = planck.radiance(band.intercept + band.slope * kelvins, band.wavenumber, planck.RTTOV)
    pairs = enumerate(_MVISR_PAIRS.tolist(), 1)
    planes = [(values[number] - intercept) / slope for number, (slope, intercept) in pairs]
    return np.clip(np.rint(np.stack(planes, axis=-1)), 1, 1023)


def mvisr_pass(lines: int) -> bytes:
    """Make a pass of FY-1D."""
    layout = mvisr_layouts.LINE
    records, view = _new_records(layout, ">", _MVISR_TIME, lines)
    times = orbit.time_fields(view.times)
    times["year"] %= 100
    for name, values in times.items():
        records[name] = values
    records["calibration_coefficients"] = np.rint(_MVISR_PAIRS * PAIR_SCALES)
    records["tie_point_angles"] = layout.stored("tie_point_angles", np.stack(view.hrpt_angles(), axis=1))
    for block, sky in _weather_under_pass(lines):
        counts = _mvisr_counts(sky)
        records["counts"][block] = pack_samples(counts.reshape(len(counts), -1))
    header = {"spacecraft_id": 114, "lines": min(lines, 32767), **orbit.period_fields(times)}
    headers = mvisr_layouts.TBM_HEADER.pack({"name": "SYNTHETIC.HRPT"}, ">"), mvisr_layouts.HEADER.pack(header, ">")
    return b"".join(record.ljust(layout.size, b"\0") for record in headers) + records.tobytes()


def avhrr_files() -> Iterator[tuple[str, bytes]]:
    """Make a short pass of AVHRR, with its name."""
    yield "SYNTHETIC_AVHRR.L1B", klm_pass(1200)


def mvisr_files() -> Iterator[tuple[str, bytes]]:
    """Make a short pass of MVISR, with its name."""
    yield "SYNTHETIC_MVISR.L1B", mvisr_pass(900)
