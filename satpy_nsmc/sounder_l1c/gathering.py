"""From a Scene's datasets to the views of QX/T 139, in the target's units and conventions."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.plugin.writer import in_units, required, sensor_of, whole_numbers, with_nan
from satpy_nsmc.sounder_l1c.datasets import FIELDS
from satpy_nsmc.sounder_l1c.encode import Views, time_fields
from satpy_nsmc.sounder_l1c.surfaces import SURFACES
from satpy_nsmc.sounders.common import ANGLES, WMO_INSTRUMENTS, WMO_SATELLITES, spelt_platform
from satpy_nsmc.sounders.instruments import Instrument, as_flown, hirs_of, instrument_named, is_solar, wavenumber_of

_CHANNEL = re.compile(r"(?:(?:hirs|amsua|amsub)_)?(\d+)")
_UNITS = {name: info.get("units", "1") for name, info in (FIELDS | ANGLES).items() if name != "land_cover"} | {
    "scan_line_number": "1"
}
#: Begins the names of the fields of MWRI's sounding channels, which have positions of their own.
_SOUNDING = "sounding_"
#: The datasets that the writers take beside channels.
WRITTEN = tuple(prefix + name for prefix in ("", _SOUNDING) for name in (*_UNITS, *POSITIONS))
#: The nearest meaning, for a surface that a coding does not have.
_BROADER = {
    **{"near_coast": "coast", "standing_water": "inland_water", "sea_ice": "sea", "possible_ice": "sea", "ice": "sea"},
    **{"snow": "land", "snow_cover": "land", "mixed": "coast"},
}
_LEVEL_1C, _LEVEL_1D = 3, 4
#: OSCAR's name of a satellite that WMO's table has under another.
_WMO_NAMES = {"Metop-SG-A1": "Metop-D"}


def is_channel(name: object) -> bool:
    """Tell a sounder's channel by its name."""
    return bool(_CHANNEL.fullmatch(str(name)))


@dataclass
class Swath:
    """The datasets of one instrument, unread."""

    instrument: Instrument
    attrs: dict[str, Any]
    #: Of the channels that the file will have.
    numbers: list[int]
    #: Whether those are the instrument's own numbers, and not merely places in the file that they came from.
    numbered: bool
    #: The values that all views share, and those that each channel has.
    constants: dict[str, Any]
    channel_fields: dict[str, np.ndarray]
    surfaces: dict[int, str] = field(default_factory=dict)
    #: What the file will not say as the datasets do.
    warnings: list[str] = field(default_factory=list)


def swaths(datasets: list[xr.DataArray], options: Mapping[str, Any]) -> Iterator[tuple[Swath, dict[str, Any]]]:
    """Describe each instrument's file, and give the arrays that go into it."""
    groups: dict[str, list[xr.DataArray]] = {}
    for data in datasets:
        if is_channel(data.attrs.get("name")):
            groups.setdefault(options.get("instrument") or sensor_of(data), []).append(data)
    if not groups:
        raise UsageError("QX/T 139 holds a sounder's channels, and none is among the datasets")
    for sensor, every_channel in groups.items():
        on_areas = _by_area(every_channel)
        for channels in on_areas:
            first = channels[0]
            prefix = _SOUNDING if _SOUNDING in str(first.attrs.get("coordinates")) else ""
            fields = {prefix + name: name for name in (*_UNITS, *POSITIONS)}
            others = {
                fields[data.attrs["name"]]: data
                for data in datasets
                if data.attrs.get("name") in fields
                and _belongs(data, first, len(groups) == 1)
                and (len(on_areas) == 1 or "area" not in data.attrs or _same_area(data, first))
            }
            positions = _positions(sensor, first, others)
            swath, arrays = _swath(sensor, channels, others, options)
            if channels is not on_areas[0]:
                swath.attrs["sensor"] += f"-from-{min(_number(data) for data in channels)}"
            yield swath, arrays | positions


def _number(data: xr.DataArray) -> int:
    return int(data.attrs["name"].rpartition("_")[2])


def _same_area(one: xr.DataArray, other: xr.DataArray) -> bool:
    first, second = one.attrs.get("area"), other.attrs.get("area")
    return first is second or one.shape != other.shape or bool(first == second)


def _by_area(channels: list[xr.DataArray]) -> list[list[xr.DataArray]]:
    """Keep apart channels with positions of their own, as MWRI-II's sounding channels have."""
    groups: list[list[xr.DataArray]] = []
    for data in sorted(channels, key=_number):
        group = next((group for group in groups if _same_area(data, group[0])), None)
        if group is None:
            groups.append(group := [])
        group.append(data)
    return groups


def _belongs(data: xr.DataArray, channel: xr.DataArray, alone: bool) -> bool:
    fits = all(channel.sizes.get(dim, size) == size for dim, size in data.sizes.items())
    # The instruments of a level 1D file share its fields.
    return fits and (alone or sensor_of(data) == sensor_of(channel) or "_" in channel.attrs["name"])


def _positions(sensor: str, channel: xr.DataArray, others: Mapping[str, xr.DataArray]) -> dict[str, Any]:
    area = channel.attrs.get("area")
    positions = area.get_lonlats() if area is not None else [others.get(name) for name in POSITIONS]
    if hasattr(area, "area_extent") or any(each is None for each in positions):
        raise UsageError(f"QX/T 139 holds a sounder's own views, so {sensor} must be on its swath, not resampled")
    return {
        name: each.data if isinstance(each, xr.DataArray) else each
        for name, each in zip(POSITIONS, positions, strict=True)
    }


def _identify(sensor: str, first: xr.DataArray, options: Mapping[str, Any]) -> tuple[Instrument, str, dict[str, Any]]:
    platform = str(required(first, "platform_name"))
    platform = spelt_platform(platform) or platform
    instrument = hirs_of(platform) if sensor == "hirs" else instrument_named(sensor)
    if instrument is None:
        raise UsageError(f"the sensor {sensor!r} is none of QX/T 139's; if it is misnamed, pass instrument=...")
    known = {
        "satellite_id": next(
            (number for number, name in WMO_SATELLITES.items() if name == _WMO_NAMES.get(platform, platform)), None
        ),
        "instrument_id": WMO_INSTRUMENTS.get(instrument.name),
    }
    ids = {key: number if options.get(key) is None else options[key] for key, number in known.items()}
    whole_numbers(**ids)
    for key, name in zip(ids, (platform, instrument.name), strict=True):
        if ids[key] is None:
            raise UsageError(f"no number is known for {name}; pass {key}=...")
    return as_flown(instrument, platform), platform, ids


def _swath(
    sensor: str, channels: list[xr.DataArray], others: dict[str, xr.DataArray], options: Mapping[str, Any]
) -> tuple[Swath, dict[str, Any]]:
    first = channels[0]
    instrument, platform, constants = _identify(sensor, first, options)
    counted = first.attrs.get("unidentified_channels")
    last = 2**31 if instrument.spectrum else int(counted or instrument.channels)
    given: dict[int, xr.DataArray] = {}
    for data in channels:
        number = _number(data)
        number -= (instrument.first_number - 1) * (number >= instrument.first_number)
        number -= 15 * (instrument.name == "mhs" and data.attrs["name"].startswith("amsub_"))
        if not 0 < number <= last or number in given:
            raise UsageError(f"{data.attrs['name']} is given twice, or is no channel of {instrument.name}")
        if data.dims != ("y", "x") or data.shape != first.shape:
            raise UsageError(f"channel {data.attrs['name']} is {dict(data.sizes)}; all must share one (y, x) swath")
        given[number] = data
    numbers = sorted(given) if instrument.spectrum else list(range(1, last + 1))
    solar = [
        number for number, data in given.items() if is_solar(instrument.band(number)) and data.attrs.get("units") != "K"
    ]
    if len(solar) == len(given):
        raise UsageError(f"QX/T 139 holds brightness temperatures, and no channel of {instrument.name} is in K")
    arrays = {str(number): in_units(data, "K") for number, data in given.items() if number not in solar}
    arrays |= {name: in_units(data, _UNITS[name]) for name, data in others.items() if name in _UNITS}
    if "channel_confidence" in others:
        arrays["channel_confidence"] = with_nan(others["channel_confidence"].reindex(channel=numbers))
    if "quality_flags" in others and others["quality_flags"].ndim == 1:
        del arrays["quality_flags"]  # The bits of a whole line, which have already masked the flagged values.
    arrays["times"] = _line_times(first)

    attrs = {**first.attrs, "platform_name": platform, "sensor": instrument.name}
    constants["product_qualifier"] = _LEVEL_1D if "_" in first.attrs["name"] else _LEVEL_1C
    if first.attrs.get("orbit_number") is not None:
        constants["orbit_number"] = first.attrs["orbit_number"]
    described: list[dict[str, Any]] = [given[number].attrs if number in given else {} for number in numbers]
    by_channel = _channel_fields(instrument, numbers, described, not counted)
    swath = Swath(instrument, attrs, numbers, not counted, constants, by_channel)
    swath.warnings += [f"channel {number} holds no temperatures, and is written as missing" for number in solar]
    whole = first.shape[1] in instrument.widths or first.shape[1] > max(instrument.widths)
    if not whole and constants["product_qualifier"] == _LEVEL_1C:
        swath.warnings.append(
            f"{instrument.name} has {' or '.join(map(str, instrument.widths))} views a line, "
            f"and these {first.shape[1]} are numbered from 1; cut a swath only between lines"
        )
    if any(getattr(getattr(product, "options", None), "keep_flagged", False) for product in products_of(first)):
        swath.warnings.append(
            "it has no field for the source's flags, so what keep_flagged has kept will pass for good data"
        )
    if "surface_type" in others:
        meanings = others["surface_type"].attrs
        if "flag_meanings" not in meanings:
            raise UsageError("surface_type needs the attributes flag_values and flag_meanings, to be converted")
        swath.surfaces = dict(zip(map(int, meanings["flag_values"]), meanings["flag_meanings"].split(), strict=True))
    return swath, arrays


def _line_times(data: xr.DataArray) -> Any:
    """Give each line's time. Without ``acq_time`` the lines are spread from start to end."""
    if "acq_time" in data.coords:
        return data["acq_time"].data
    start, end = (np.datetime64(time, "ms") for time in (required(data, "start_time"), required(data, "end_time")))
    return start + np.linspace(0, 1, len(data)) * np.asarray(end - start)


def _channel_fields(
    instrument: Instrument, numbers: list[int], attrs: list[dict[str, Any]], numbered: bool
) -> dict[str, np.ndarray]:
    def wavenumber(number: int, own: dict[str, Any]) -> float:
        band = {"wavelength": own["wavelength"]} if own.get("wavelength") else instrument.band(number)
        # A channel without a band comes from a selection, so its number says nothing.
        unknown = (instrument.spectrum or not numbered) and not own.get("wavelength")
        return own.get("central_wavenumber") or (np.nan if unknown else wavenumber_of(band))

    corrections = ("band_correction_offset", "band_correction_slope")
    return {
        "channel_number": np.array(numbers),
        "wavelength": 0.01 / np.array([wavenumber(*pair) for pair in zip(numbers, attrs, strict=True)]),
        **{key: np.array([own.get(key, np.nan) for own in attrs]) for key in corrections},
    }


def _recoded(filename: str, values: np.ndarray, meanings: Mapping[int, str], coding: str) -> np.ndarray:
    target = {meaning: code for code, meaning in SURFACES[coding].items()}
    result = np.full(values.shape, np.nan)
    for code, meaning in meanings.items():
        result[values == code] = target.get(meaning, target.get(_BROADER.get(meaning, ""), np.nan))
    if (lost := values[np.isnan(result) & ~np.isnan(values)]).size:
        warn(filename, f"{lost.size} surface types, such as {lost[0]:g}, have no equivalent and are written as missing")
    return result


def views(filename: str, swath: Swath, arrays: dict[str, np.ndarray], surface_coding: str) -> Views:
    """List the views that have a position or a temperature; the standard gives the others no record."""
    shape = arrays["latitude"].shape
    temperatures = np.full((*shape, len(swath.numbers)), np.nan, np.float32)
    for place, number in enumerate(swath.numbers):
        if str(number) in arrays:
            # Satpy's MHS reader leaves the fill value, which is negative.
            temperatures[..., place] = np.where(arrays[str(number)] > 0, arrays[str(number)], np.nan)
    for message in swath.warnings:
        warn(filename, message)
    fields = {
        name: values[:, None] if values.ndim == 1 else values
        for name, values in arrays.items()
        if name in WRITTEN and name != "channel_confidence"
    }
    unlocated = ~(np.abs(fields["latitude"]) <= 90) | ~np.isfinite(fields["longitude"])
    for name in POSITIONS:
        fields[name] = np.where(unlocated, np.nan, fields[name])
    fields["longitude"] = fields["longitude"] - 360 * np.rint(fields["longitude"] / 360)
    for name in fields.keys() & {*ANGLES, "wind_from_direction"}:
        values = np.where(fields[name] < -9999, np.nan, fields[name])
        # B.5 has no negative zenith angles, with which some formats tell the two sides of a scan.
        turned = np.where((values < 0) & (values >= -180), values + 360, values)
        fields[name] = np.abs(values) if "zenith" in name else turned
    if "surface_type" in fields:
        fields["surface_type"] = _recoded(filename, fields["surface_type"], swath.surfaces, surface_coding)
    offsets = np.rint(1000 * np.nan_to_num(fields.pop("time_offset", 0))).astype("timedelta64[ms]")
    times = np.broadcast_to(arrays["times"].astype("datetime64[ms]")[:, None] + offsets, shape)
    lines = fields.get("scan_line_number", np.nan)
    fields["scan_line_number"] = np.where(np.isnan(lines), np.arange(1, shape[0] + 1)[:, None], lines)
    fields["view_number"] = np.arange(1, shape[1] + 1)

    kept = ~unlocated | np.isfinite(temperatures).any(axis=-1)
    if np.isnat(times[kept]).all():
        raise UsageError("no view has a time and a position or temperature")
    fields = {name: np.broadcast_to(values, shape)[kept] for name, values in fields.items()}
    by_channel = dict(swath.channel_fields)
    if "channel_confidence" in arrays:
        by_channel["confidence"] = np.moveaxis(arrays["channel_confidence"], 0, -1)[kept]
    return Views(temperatures[kept], swath.constants | fields | time_fields(times[kept]), by_channel)
