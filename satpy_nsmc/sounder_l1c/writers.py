"""The Satpy writers of QX/T 139.

scene.load([*channels, "solar_zenith_angle", "sensor_zenith_angle"])
scene.save_datasets(writer="sounder_l1c_bufr", base_dir="out")
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.fitting import Losses
from satpy_nsmc.core.layout import ByteOrder
from satpy_nsmc.plugin.writer import FileWriter, Output, byte_order_named, whole_numbers
from satpy_nsmc.sounder_l1c import codes, encode, gathering, surfaces
from satpy_nsmc.sounder_l1c.gathering import Swath
from satpy_nsmc.sounder_l1c.layouts import EXTENSIONS, USUAL_EXTENSIONS
from satpy_nsmc.sounders import bufr
from satpy_nsmc.sounders.instruments import INSTRUMENTS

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
        channels = [name for name in wanted if gathering.is_channel(name)]
        return channels, [name for name in offered if name in gathering.WRITTEN]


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
        if surface_coding not in (None, *surfaces.SURFACES):
            raise UsageError(f"surface_coding is {surface_coding!r}; choose from {', '.join(surfaces.SURFACES)}")
        if extension_fields not in (None, *range(len(EXTENSIONS) + 1)):
            raise UsageError(f"extension_fields is {extension_fields!r}; choose from 0 to {len(EXTENSIONS)}")
        for swath, arrays in gathering.swaths(datasets, options):
            if options.get("instrument_id") is None:
                swath.constants["instrument_id"] = codes.FLAT_INSTRUMENTS[swath.instrument.name]
            coding = surface_coding or surfaces.usual_coding(swath.attrs["platform_name"])
            encoder = partial(_flat, swath, byte_order_named(byte_order), coding, extension_fields)
            yield Output(swath.attrs, arrays, encoder)


def _warn_of_loss(filename: str, views: encode.Views, names: Iterable[str], cause: str) -> None:
    if lost := [name for name in names if np.isfinite(views.fields.get(name, np.nan)).any()]:
        warn(filename, f"{cause} for {', '.join(lost)}, whose values are lost")


def _flat(
    swath: Swath, order: ByteOrder, coding: str, extensions: int | None, filename: str, arrays: dict[str, np.ndarray]
) -> Iterator[bytes]:
    views, losses = gathering.views(filename, swath, arrays, coding), Losses(*_ESSENTIAL)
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
        for swath, arrays in gathering.swaths(datasets, options):
            if (width := arrays["latitude"].shape[1]) > _LAST_BUFR_VIEW:
                raise UsageError(
                    f"BUFR's view_number cannot hold {_LAST_BUFR_VIEW + 1} or more, and these scans of "
                    f"{swath.instrument.name} have {width} views; write flat binary, with the writer sounder_l1c_nsmc "
                    "or --to l1c"
                )
            swath.constants |= {"centre": centre, "sub_centre": 0}
            yield Output(swath.attrs, arrays, partial(_bufr, swath, bool(compressed), subsets_per_message))


def _with_table_6_winds(fields: Mapping[str, ArrayLike]) -> Mapping[str, ArrayLike]:
    """Code a north wind as 360, and a calm as 0."""
    if "wind_from_direction" not in fields:
        return fields
    direction, speed = np.asarray(fields["wind_from_direction"]), np.asarray(fields.get("wind_speed", np.nan))
    direction = np.where(np.rint(10 * direction) == 0, 360, direction)
    return {**fields, "wind_from_direction": np.where(np.rint(100 * speed) == 0, 0, direction)}


def _bufr(
    swath: Swath, compressed: bool, subsets: int | None, filename: str, arrays: dict[str, np.ndarray]
) -> Iterator[bytes]:
    views, losses = gathering.views(filename, swath, arrays, "wmo"), Losses(*_ESSENTIAL)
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
