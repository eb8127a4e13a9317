"""Synthetic passes of microwave sounders and of MWRI."""

import datetime as dt
import io
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from satpy_nsmc.cli.demo import orbit, weather
from satpy_nsmc.core.geodesy import wrap
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.formats.sounders.atovs import layouts
from satpy_nsmc.formats.sounders.instruments import INSTRUMENTS, WMO_INSTRUMENTS, Band, Instrument, wavenumber_of
from satpy_nsmc.formats.sounders.l1c import encode

#: The speed of light in GHz cm.
_LIGHT = 29.9792458
_MWRI_EPOCH = np.datetime64("2000-01-01T12:00", "ms")
#: In kelvin, for each frequency: the clear sea in V and in H, and what ice aloft takes away.
_MWRI_SEA = ((170, 92, 0), (205, 140, 5), (240, 200, 15), (220, 160, 45), (275, 248, 135))
#: How quickly cloud and rain hide the sea at each frequency.
_MWRI_OPACITY = (0.9, 2.2, 3.0, 4.5, 7.0)


def _scan(instrument: Instrument, lines: int) -> orbit.Views:
    seconds = (np.arange(lines) - min(lines / 2, 240 / instrument.scan_seconds)) * instrument.scan_seconds
    # A conical scanner is drawn as a cross-track one with the same swath.
    return orbit.views(weather.TIME, seconds, np.linspace(-1, 1, instrument.views) * (instrument.scan_angle or 38))


def _temperature(band: Band, sky: weather.Weather) -> np.ndarray:
    """Invent a channel: the sea looks cold at low frequencies until cloud warms it, and ice cools the high ones."""
    gigahertz, cloud = wavenumber_of(band) * _LIGHT, sky.cloud
    clear = 285 - 0.012 * (sky.lats - 15) ** 2
    if gigahertz < 40:
        sea = clear - 140 + 35 * np.exp(-abs(gigahertz - 23.8) / 3) + 105 * cloud
        return sea + (clear - 15 * cloud - sea) * sky.land
    if 53 < gigahertz < 60:  # Oxygen hides the weather.
        return 215 + (clear - 240 - 10 * cloud) * np.exp(53 - gigahertz)
    side = band.get("frequency_double_sideband", {}).get("side", 9)
    if gigahertz < 100:
        clear = clear - 18 * (1 - sky.land)
    return clear - 55 * np.exp(-side / 3) - min(gigahertz, 200) * 0.06 * (2 + 0.8 * side) * cloud**2


def _temperatures(instrument: Instrument, views: orbit.Views) -> np.ndarray:
    sky = weather.Weather(views.lons, views.lats)
    return np.stack([_temperature(band, sky) for band in instrument.bands], axis=-1)


def atovs_pass(sensor: str, lines: int, order: ByteOrder = ">") -> bytes:
    """Make a level 1C file of NOAA-15's ``amsua`` or ``amsub``."""
    instrument = INSTRUMENTS[sensor]
    kind, code = {"amsua": (layouts.AMSU_A, 10), "amsub": (layouts.AMSU_B, 11)}[sensor]
    views = _scan(instrument, lines)
    clock = orbit.time_fields(views.times)
    header = {
        "site": "SIM",
        "header_records": 1,
        "satellite_id": 15,
        "instrument_code": code,
        "scan_lines": lines,
        **orbit.period_fields(clock),
        "channel_constants": [(wavenumber_of(band), 0, 1) for band in instrument.bands],
    }
    angles = (views.sensor_zenith, views.sensor_azimuth, views.solar_zenith, views.solar_azimuth)
    fields: dict[str, Any] = {
        **clock,
        "scan_line_number": np.arange(1, lines + 1),
        "positions": np.stack([views.lats, views.lons], axis=-1),
        "angles": np.stack(angles, axis=-1),
        "satellite_altitude": orbit.HEIGHT,
        "temperatures": _temperatures(instrument, views),
    }
    records = np.zeros(lines, kind.record.dtype(order))
    for name, values in fields.items():
        records[name] = kind.record.stored(name, values)
    return kind.header.pack(header, order) + records.tobytes()


def fy3_views(sensor: str, lines: int) -> encode.Views:
    """Make the views of one of FY-3D's microwave sounders."""
    instrument = INSTRUMENTS[sensor]
    views = _scan(instrument, lines)
    cloud = weather.cloud(views.lons, views.lats)
    fields = {
        "scan_line_number": np.arange(1, lines + 1)[:, None],
        "view_number": np.arange(1, instrument.views + 1),
        **{name: part[:, None] for name, part in encode.time_fields(views.times).items()},
        "latitude": views.lats,
        "longitude": views.lons,
        "sensor_zenith_angle": views.sensor_zenith,
        "sensor_azimuth_angle": views.sensor_azimuth,
        "solar_zenith_angle": views.solar_zenith,
        "solar_azimuth_angle": views.solar_azimuth,
        "cloud_area_fraction": 100 * cloud,
        "rain_flag": cloud > 0.7,
    }
    return encode.Views(
        _temperatures(instrument, views).reshape(-1, instrument.channels),
        {name: np.broadcast_to(values, views.lons.shape).ravel() for name, values in fields.items()}
        | {"satellite_id": 523, "instrument_id": WMO_INSTRUMENTS[sensor]}
        | {"satellite_altitude": 1e3 * orbit.HEIGHT},
        {"channel_number": np.arange(1, instrument.channels + 1)},
    )


def files() -> Iterator[tuple[str, bytes]]:
    """Return the name and content of a pass of AMSU-A in level 1C, and of MWHS-II in BUFR."""
    yield f"amsual1c_noaa15_{weather.TIME:%Y%m%d_%H%M}_00001.l1c", atovs_pass("amsua", 90)
    messages = encode.bufr_messages(fy3_views("mwhs-2", 270), time=weather.TIME + dt.timedelta(hours=1))
    yield f"FY-3D_mwhs-2_L1C_{weather.TIME:%Y%m%d_%H%M%S}.bufr", b"".join(messages)


def _mwri_temperatures(sky: weather.Weather) -> np.ndarray:
    """Invent the channels: rain warms and depolarises the sea, and ice cools the high frequencies."""
    cloud = sky.cloud
    ice = np.clip((cloud - 0.45) / 0.5, 0, 1) ** 2
    return np.array(
        [
            280 - (280 - clear) * (1 - 0.95 * sky.land) * np.exp(-opacity * cloud**1.5) - scattering * ice
            for (*planes, scattering), opacity in zip(_MWRI_SEA, _MWRI_OPACITY, strict=True)
            for clear in planes
        ]
    )


def _add_scaled(file: h5py.File, path: str, values: np.ndarray, intercept: float = 0) -> None:
    dataset = file.create_dataset(path, data=np.rint(100 * (values - intercept)).astype("i2"), compression="gzip")
    dataset.attrs.update(Slope=np.float32(0.01), Intercept=np.float32(intercept), FillValue=np.int16(-32767))


def mwri_pass(lines: int) -> bytes:
    """Make a pass of FY-3D's MWRI in HDF5. The conical scan is drawn as a cross-track one with the same swath."""
    views = orbit.views(weather.TIME, (np.arange(lines) - lines / 2) * 1.8, np.linspace(-38, 38, 266))
    days, milliseconds = np.divmod((views.times - _MWRI_EPOCH).astype(int), 86_400_000)
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        texts = {"Satellite Name": "FY-3D", "Sensor Name": "MicroWave Radiation Imager"}
        for which, time in (("Beginning", views.times[0]), ("Ending", views.times[-1])):
            texts[f"Observing {which} Date"], texts[f"Observing {which} Time"] = str(time).split("T")
        file.attrs.update({name: np.bytes_(text) for name, text in texts.items()})
        file["Geolocation/Longitude"], file["Geolocation/Latitude"] = views.lons.astype("f4"), views.lats.astype("f4")
        file["Calibration/Scan_Daycnt"] = days.astype("i2")
        file["Calibration/Scan_Mscnt"] = np.stack([milliseconds, milliseconds + 900], axis=1).astype("f8")
        kelvins = _mwri_temperatures(weather.Weather(views.lons, views.lats))
        _add_scaled(file, "Calibration/EARTH_OBSERVE_BT_10_to_89GHz", kelvins, 327.68)
        for name in ("sensor_zenith", "sensor_azimuth", "solar_zenith", "solar_azimuth"):
            _add_scaled(file, f"Geolocation/{name.title()}", wrap(getattr(views, name)))
    return content.getvalue()


def mwri_files() -> Iterator[tuple[str, bytes]]:
    """Return the name and content of a pass of MWRI."""
    yield f"FY3D_MWRIA_GBAL_L1_{weather.TIME:%Y%m%d}_0457_010KM_MS.HDF", mwri_pass(200)
