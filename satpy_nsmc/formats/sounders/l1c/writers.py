"""The Satpy writers of QX/T 139.

::

    scene.load([*channels, "solar_zenith_angle", "sensor_zenith_angle"])
    scene.save_datasets(writer="sounder_l1c_bufr", base_dir="out")
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.fitting import LostValues
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.core.product import POSITIONS
from satpy_nsmc.core.provenance import products_of
from satpy_nsmc.core.satellites import spell_satellite
from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.datasets import ANGLES, LINE_NUMBER
from satpy_nsmc.formats.sounders.instruments import (
    INSTRUMENTS,
    WMO_INSTRUMENTS,
    WMO_SATELLITES,
    Instrument,
    as_flown,
    hirs_of,
    instrument_named,
    is_solar,
    wavenumber_of,
)
from satpy_nsmc.formats.sounders.l1c import codes, encode
from satpy_nsmc.formats.sounders.l1c.codes import SURFACES
from satpy_nsmc.formats.sounders.l1c.encode import Views, time_fields
from satpy_nsmc.formats.sounders.l1c.layouts import EXTENSIONS, USUAL_EXTENSIONS
from satpy_nsmc.formats.sounders.l1c.product import FIELDS
from satpy_nsmc.plugin.writer import (
    FileWriter,
    Output,
    byte_order_named,
    in_units,
    required,
    sensor_of,
    whole_numbers,
    with_nan,
)

# From a Scene's datasets to views, in the standard's units and conventions

_CHANNEL = re.compile(r"(?:(?:hirs|amsua|amsub)_)?(\d+)")
_DATASETS = FIELDS | ANGLES | {"scan_line_number": LINE_NUMBER}
_UNITS = {name: info.get("units", "1") for name, info in _DATASETS.items() if name != "land_cover"}
#: Begins the names of the fields of MWRI's sounding channels, which have positions of their own.
_SOUNDING = "sounding_"
#: The datasets that the writers take beside channels.
_WRITTEN = tuple(prefix + name for prefix in ("", _SOUNDING) for name in (*_UNITS, *POSITIONS))
#: The nearest meaning, for a surface that a coding does not have.
_BROADER = {
    **{"near_coast": "coast", "standing_water": "inland_water", "sea_ice": "sea", "possible_ice": "sea", "ice": "sea"},
    **{"snow": "land", "snow_cover": "land", "mixed": "coast"},
}
_LEVEL_1C, _LEVEL_1D = 3, 4
#: OSCAR's name of a satellite that WMO's table has under another.
_WMO_NAMES = {"Metop-SG-A1": "Metop-D"}


def _is_channel(name: object) -> bool:
    """Check whether a dataset's name is that of a sounder's channel."""
    return bool(_CHANNEL.fullmatch(str(name)))


@dataclass
class InstrumentSwath:
    """What a file will say of one instrument's datasets, known before they are computed."""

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


def _split_by_instrument(
    datasets: list[xr.DataArray], options: Mapping[str, Any]
) -> Iterator[tuple[InstrumentSwath, dict[str, Any]]]:
    """Describe each instrument's file, and return the arrays that go into it."""
    groups: dict[str, list[xr.DataArray]] = {}
    for data in datasets:
        if _is_channel(data.attrs.get("name")):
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
            swath, arrays = _describe_swath(sensor, channels, others, options)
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
    platform = spell_satellite(platform) or platform
    instrument = hirs_of(platform) if sensor == "hirs" else instrument_named(sensor)
    if instrument is None:
        raise UsageError(f"the sensor {sensor!r} is none of QX/T 139's; if it is misnamed, pass instrument=...")
    satellite_ids = {name: number for number, name in WMO_SATELLITES.items()}
    known = {
        "satellite_id": satellite_ids.get(_WMO_NAMES.get(platform, platform)),
        "instrument_id": WMO_INSTRUMENTS.get(instrument.name),
    }
    ids = {key: number if options.get(key) is None else options[key] for key, number in known.items()}
    whole_numbers(**ids)
    for key, name in zip(ids, (platform, instrument.name), strict=True):
        if ids[key] is None:
            raise UsageError(f"no number is known for {name}; pass {key}=...")
    return as_flown(instrument, platform), platform, ids


def _describe_swath(
    sensor: str, channels: list[xr.DataArray], others: dict[str, xr.DataArray], options: Mapping[str, Any]
) -> tuple[InstrumentSwath, dict[str, Any]]:
    first = channels[0]
    instrument, platform, constants = _identify(sensor, first, options)
    counted = first.attrs.get("unidentified_channels")
    last = 2**31 if instrument.spectrum else int(counted or instrument.channels)
    given: dict[int, xr.DataArray] = {}
    for data in channels:
        number = _number(data)
        if number >= instrument.first_number:
            number -= instrument.first_number - 1
        if instrument.name == "mhs" and data.attrs["name"].startswith("amsub_"):  # Level 1D names MHS as AMSU-B.
            number -= INSTRUMENTS["amsub"].first_number - 1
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
    swath = InstrumentSwath(instrument, attrs, numbers, not counted, constants, by_channel)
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
    """Return each line's time. Without ``acq_time`` the lines are spread from start to end."""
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


def _recode_surfaces(filename: str, values: np.ndarray, meanings: Mapping[int, str], coding: str) -> np.ndarray:
    target = {meaning: code for code, meaning in SURFACES[coding].items()}
    result = np.full(values.shape, np.nan)
    for code, meaning in meanings.items():
        result[values == code] = target.get(meaning, target.get(_BROADER.get(meaning, ""), np.nan))
    if (lost := values[np.isnan(result) & ~np.isnan(values)]).size:
        warn(filename, f"{lost.size} surface types, such as {lost[0]:g}, have no equivalent and are written as missing")
    return result


def _list_views(filename: str, swath: InstrumentSwath, arrays: dict[str, np.ndarray], surface_coding: str) -> Views:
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
        if name in _WRITTEN and name != "channel_confidence"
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
        fields["surface_type"] = _recode_surfaces(filename, fields["surface_type"], swath.surfaces, surface_coding)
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


# The writers

#: Without these a record cannot be placed or understood, so a value that they cannot hold is an error.
_ESSENTIAL = ("satellite_id", "instrument_id", "centre", "scan_line_number", "view_number", "channel_number")
#: The greatest number of 0 05 043.
_LAST_BUFR_VIEW = 254


class _SounderWriter(FileWriter):
    """What the two encodings share."""

    def choose_datasets(
        self, offered: Mapping[str, dict], wanted: Sequence[str], sensors: Collection[str]
    ) -> tuple[list[str], list[str]]:
        """Return the channels among *wanted*, and the other datasets of *offered* that the format holds.

        Raises:
            UsageError: If none of the *sensors* is a sounder.
        """
        if INSTRUMENTS.keys().isdisjoint(sensors):
            raise UsageError("QX/T 139 is for sounders' swaths, and this is none")
        channels = [name for name in wanted if _is_channel(name)]
        return channels, [name for name in offered if name in _WRITTEN]


class FlatWriter(_SounderWriter):
    """Writes the flat records of table 1, a file for each instrument."""

    def outputs(
        self,
        datasets: list[xr.DataArray],
        byte_order: str = "little",
        surface_coding: str | None = None,
        extension_fields: int | None = None,
        **options: Any,
    ) -> Iterator[Output]:
        """Prepare the files. ``docs/sounder-l1c.md`` describes the options."""
        if surface_coding not in (None, *codes.SURFACES):
            raise UsageError(f"surface_coding is {surface_coding!r}; choose from {', '.join(codes.SURFACES)}")
        if extension_fields not in (None, *range(len(EXTENSIONS) + 1)):
            raise UsageError(f"extension_fields is {extension_fields!r}; choose from 0 to {len(EXTENSIONS)}")
        for swath, arrays in _split_by_instrument(datasets, options):
            if options.get("instrument_id") is None:
                swath.constants["instrument_id"] = codes.FLAT_INSTRUMENTS[swath.instrument.name]
            coding = surface_coding or codes.usual_coding(swath.attrs["platform_name"])
            encoder = partial(_encode_flat, swath, byte_order_named(byte_order), coding, extension_fields)
            yield Output(swath.attrs, arrays, encoder)


def _warn_of_loss(filename: str, views: Views, names: Iterable[str], cause: str) -> None:
    if lost := [name for name in names if np.isfinite(views.fields.get(name, np.nan)).any()]:
        warn(filename, f"{cause} for {', '.join(lost)}, whose values are lost")


def _encode_flat(
    swath: InstrumentSwath,
    order: ByteOrder,
    coding: str,
    extensions: int | None,
    filename: str,
    arrays: dict[str, np.ndarray],
) -> Iterator[bytes]:
    views, losses = _list_views(filename, swath, arrays, coding), LostValues(*_ESSENTIAL)
    selection = bool(swath.instrument.spectrum) and len(swath.numbers) != swath.instrument.channels
    if extensions is None:
        held = [place for place, name in enumerate(EXTENSIONS, 1) if np.isfinite(views.fields.get(name, np.nan)).any()]
        # After a selection of channels, empty fields could not be told from empty channels.
        extensions = max([0 if selection else USUAL_EXTENSIONS, *held])
    if selection and swath.numbers[-1] != len(swath.numbers):
        warn(filename, "flat records do not say which channels they hold; read them with the option channel_numbers")
    _warn_of_loss(filename, views, ("cloud_top_altitude", *list(EXTENSIONS)[extensions:]), "the records have no field")
    yield from encode.flat(views, extensions, order, losses)
    losses.warn(filename)


class BUFRWriter(_SounderWriter):
    """Writes edition 4 messages with the descriptors of table 4, a file for each instrument."""

    def outputs(
        self,
        datasets: list[xr.DataArray],
        compressed: bool = True,
        subsets_per_message: int | None = None,
        centre: int = bufr.NSMC,
        **options: Any,
    ) -> Iterator[Output]:
        """Prepare the files. ``docs/sounder-l1c.md`` describes the options."""
        whole_numbers(subsets_per_message=subsets_per_message, centre=centre)
        if subsets_per_message is not None and not 0 < subsets_per_message <= bufr.MAX_SUBSETS:
            raise UsageError(f"subsets_per_message is {subsets_per_message}; BUFR allows 1 to {bufr.MAX_SUBSETS}")
        for swath, arrays in _split_by_instrument(datasets, options):
            if (width := arrays["latitude"].shape[1]) > _LAST_BUFR_VIEW:
                raise UsageError(
                    f"BUFR's view_number cannot hold {_LAST_BUFR_VIEW + 1} or more, and these scans of "
                    f"{swath.instrument.name} have {width} views; write flat binary, with the writer sounder_l1c_nsmc "
                    "or --to l1c"
                )
            swath.constants |= {"centre": centre, "sub_centre": 0}
            yield Output(swath.attrs, arrays, partial(_encode_bufr, swath, bool(compressed), subsets_per_message))


def _with_table_6_winds(fields: Mapping[str, ArrayLike]) -> Mapping[str, ArrayLike]:
    """Code a north wind as 360, and a calm as 0."""
    if "wind_from_direction" not in fields:
        return fields
    direction, speed = np.asarray(fields["wind_from_direction"]), np.asarray(fields.get("wind_speed", np.nan))
    direction = np.where(np.rint(10 * direction) == 0, 360, direction)
    return {**fields, "wind_from_direction": np.where(np.rint(100 * speed) == 0, 0, direction)}


def _encode_bufr(
    swath: InstrumentSwath, compressed: bool, subsets: int | None, filename: str, arrays: dict[str, np.ndarray]
) -> Iterator[bytes]:
    views, losses = _list_views(filename, swath, arrays, "wmo"), LostValues(*_ESSENTIAL)
    if marked := int((np.nan_to_num(views.fields.get("quality_flags", 0)) != 0).sum()):
        warn(filename, f"BUFR has no element for quality_flags, so the marks of {marked} views are lost")
    _warn_of_loss(filename, views, ["rainfall_rate"], "BUFR has no element")
    if swath.instrument.spectrum and not swath.numbered and swath.numbers[-1] != len(swath.numbers):
        warn(filename, "its channel numbers are places in a selection, and will pass for the instrument's own")
    views.fields = _with_table_6_winds(views.fields)
    tables = bufr.QXT_139_TABLES._replace(centre=swath.constants["centre"])
    sub_category = codes.SUB_CATEGORIES.get(swath.instrument.name, codes.VASS)
    yield from encode.bufr_messages(views, losses, compressed, subsets, tables=tables, sub_category=sub_category)
    losses.warn(filename)
