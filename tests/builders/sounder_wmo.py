"""Files in WMO's sounder templates that owe nothing to the package: ecCodes encodes them."""

import datetime as dt

import eccodes
import numpy as np
from satpy import Scene

READER = "sounder_l1c_wmo"
START = dt.datetime(2020, 5, 1, 3, 4, 5)
#: The template, the code of 0 02 048, the first of 0 02 150, the channels, the views and the scan period.
KINDS = {
    "hirs": (310008, 0, 1, 19, 56, 6.4),
    "amsua": (310009, 3, 28, 15, 30, 8),
    "mhs": (310010, 11, 43, 5, 90, 8 / 3),
    "atms": (310061, None, 1, 22, 96, 8 / 3),
}


def kelvins(sensor="mhs", lines=3, first_line=0):
    """Temperatures that differ along every axis, as (line, view, channel)."""
    _, _, _, channels, views, _ = KINDS[sensor]
    line, view, channel = np.ogrid[first_line : first_line + lines, :views, :channels]
    return ((20_000 + 7 * (line % 400) + 11 * view + 153 * channel) / 100).astype(np.float32)


def message(sensor="mhs", lines=3, first_line=0, *, compressed=True, descriptors=None, views=slice(None), **keys):
    """Encode some scan lines of Metop-B, or for ATMS of NOAA-20.

    *keys* are ecCodes' keys with values by (line, view). The keys of channels, written as ``channel_KEY``, have values
    by (line, view, channel). *views* takes some of all the subsets.
    """
    template, indicator, first_number, channels, width, period = KINDS[sensor]
    line, view = np.mgrid[first_line : first_line + lines, :width]
    times = [START + dt.timedelta(seconds=period * number) for number in range(first_line, first_line + lines)]
    fields = {
        **{key: [[getattr(time, key)] for time in times] for key in ("year", "month", "day", "hour", "minute")},
        "second": [[round(time.second + time.microsecond / 1e6, 3)] for time in times],
        **{"scanLineNumber": line % 250 + 1, "fieldOfViewNumber": view + 1, "orbitNumber": 39_000},
        **{"latitude": -10 + 0.15 * (line % 600), "longitude": 110 + 0.2 * view, "satelliteZenithAngle": 45.5},
        "channel_brightnessTemperature": kelvins(sensor, lines, first_line),
    }
    numbers = first_number + np.arange(channels)
    if sensor == "atms":
        fields |= {"satelliteIdentifier": 225, "satelliteInstruments": 621, "channel_channelNumber": numbers}
    else:
        fields |= {"satelliteIdentifier": 3, "satelliteSensorIndicator": indicator, "heightOfStation": 830_000}
        fields["channel_tovsOrAtovsOrAvhrrInstrumentationChannelNumber"] = numbers
    subsets = len(line.ravel()[views])

    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    header = {"masterTablesVersionNumber": 26, "localTablesVersionNumber": 0, "dataCategory": 3}
    for key, value in (header | {"numberOfSubsets": subsets, "compressedData": int(compressed)}).items():
        eccodes.codes_set(handle, key, value)
    if sensor == "atms":
        factors = [channels] * (1 if compressed else subsets)
        eccodes.codes_set_array(handle, "inputExtendedDelayedDescriptorReplicationFactor", factors)
    if bitmap := keys.pop("bitmap", None):
        eccodes.codes_set_array(handle, "inputDataPresentIndicator", bitmap * (1 if compressed else subsets))
    eccodes.codes_set_array(handle, "unexpandedDescriptors", descriptors or [template])
    for key, values in (fields | keys).items():
        if values is None:
            continue
        name = key.removeprefix("channel_")
        shape = (lines, width, 1 if name == key else channels)
        table = np.asarray(values, float) if name != key else np.asarray(values, float)[..., None]
        table = np.nan_to_num(np.broadcast_to(table, shape).reshape(lines * width, -1)[views], nan=-1e100)
        if compressed:
            for rank, column in enumerate(table.T, 1):
                eccodes.codes_set_double_array(handle, f"#{rank}#{name}", np.ascontiguousarray(column))
        else:
            whole = eccodes.codes_get_double_array(handle, name).reshape(subsets, -1)
            whole[:, : table.shape[1]] = table
            eccodes.codes_set_double_array(handle, name, whole.ravel())
    eccodes.codes_set(handle, "pack", 1)
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def write(path, sensor="mhs", lines=6, lines_a_message=2, first_line=0):
    """Write a sound file, whose channels hold :func:`kelvins`, and return its path."""
    firsts = range(first_line, first_line + lines, lines_a_message)
    stop = first_line + lines
    path.write_bytes(b"".join(message(sensor, min(lines_a_message, stop - first), first) for first in firsts))
    return path


def scene(path, content=None, **options):
    if content is not None:
        path.write_bytes(content)
    return Scene(reader=READER, filenames=[path], reader_kwargs=options)
