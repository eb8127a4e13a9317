"""Have ecCodes expand a message's descriptors, and find the elements in them."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from satpy_nsmc.formats.sounders import bufr
from satpy_nsmc.formats.sounders.bufr_bits import TIME_PARTS, Element, ElementGroup, Place, Template
from satpy_nsmc.formats.sounders.bufr_decode import eccodes_handle, eccodes_lock

#: The elements of a view, by descriptor.
VIEW_ELEMENTS = {
    **{1007: "satellite_id", 2019: "instrument_id", 2048: "sensor_indicator", 1033: "centre", 1034: "sub_centre"},
    **{5040: "orbit_number", 5041: "scan_line_number", 5043: "view_number", 25070: "major_frame_count"},
    **dict(zip(range(4001, 4007), TIME_PARTS, strict=True)),
    **{5001: "latitude", 5002: "latitude", 6001: "longitude", 6002: "longitude"},
    **{7001: "station_height", 7002: "height", 10007: "surface_altitude", 10001: "surface_altitude"},
    **{7024: "sensor_zenith_angle", 5021: "sensor_azimuth_angle"},
    **{7025: "solar_zenith_angle", 5022: "solar_azimuth_angle", 13040: "surface_type"},
    **{33030: "quality_flags", 33031: "scan_quality_flags", 33033: "view_quality_flags"},
    **{33079: "granule_quality_flags", 33080: "atms_scan_flags", 33078: "geolocation_quality"},
    **{8070: "product_qualifier", 25075: "antenna_correction_version"},
}
#: Those that follow a channel's number.
CHANNEL_ELEMENTS = {
    **{2150: "channel_number", 5042: "channel_number"},
    **{12063: "temperature", 12163: "temperature", 14045: "visible_radiance"},
    **{25076: "log_wavenumber", 2153: "frequency", 25077: "band_correction_offset", 25078: "band_correction_slope"},
    **{33032: "channel_quality_flags", 33081: "atms_channel_flags", 12066: "antenna_temperature"},
    **{12158: "cold_target_noise", 12159: "warm_target_noise"},
}
_RADIOMETER_ELEMENTS = {2151: "radiometer", 12064: "radiometer_temperature"}
_NAMES = VIEW_ELEMENTS | CHANNEL_ELEMENTS | _RADIOMETER_ELEMENTS
_REQUIRED = ("satellite_id", "view_number", "latitude", "longitude", *TIME_PARTS)

_COUNTS = (31000, 31001, 31002)
#: From 2 22 000 on, the operators begin quality information about the elements before them.
_QUALITY = range(222000, 238000)
#: Changes of width, scale, both, and the length of text, as far as real templates go.
_OPERATORS = {
    201000,
    202000,
    *range(201124, 201153),
    *range(202118, 202139),
    *range(207000, 207006),
    *range(208000, 208065),
}
#: These keep a damaged section 3 from making ecCodes expand millions of elements.
_MOST_DESCRIPTORS, _MOST_ELEMENTS, _MOST_BITS = 600, 3000, 32


@lru_cache(16)
def radiometer_places(template: Template) -> list[tuple[Place, Place]]:
    """Find each radiometer's code, and the temperature that follows it."""
    named = [
        (element.name, place) for element, place in template.named_elements() if template.groups[place.group].times
    ]
    return [
        (code, temperature)
        for (name, code), (next_name, temperature) in pairwise(named)
        if (name, next_name) == ("radiometer", "radiometer_temperature")
    ]


def templates_of(description: bufr.MessageDescription) -> Sequence[Template]:
    """Return the template of a message. Raise ValueError if it is no sounder's, or cannot be followed."""
    return _templates(description.descriptors, description.tables, description.compressed)


@lru_cache(64)
def _templates(descriptors: tuple[int, ...], tables: bufr.Tables, compressed: bool) -> tuple[Template]:
    import eccodes

    if not bufr.is_wmo_sounder(descriptors):
        raise ValueError(f"it has {bufr.name_template(descriptors)}, which is not for this reader")
    cut = next((place for place, code in enumerate(descriptors) if code in _QUALITY), len(descriptors))
    head = descriptors[:cut]
    # In a compressed message the quality information lies after all the rest, and need not be decoded.
    open_ended = compressed and head != descriptors
    descriptors = head if open_ended else descriptors
    _check_descriptors(descriptors, cut)
    if not any(map(_is_local, descriptors)):
        tables = bufr.Tables(tables.version)
    try:
        with eccodes_lock():
            with eccodes_handle(bufr.frame(descriptors, 1, compressed, b"")) as handle:
                latest = eccodes.codes_get(handle, "masterTablesVersionNumberLatest")
            tables = tables._replace(version=min(tables.version, latest))
            elements = _elements(descriptors, head, tables)
    except eccodes.CodesInternalError as error:
        raise ValueError(
            f"ecCodes cannot expand its template {bufr.spell(descriptors, 16)} "
            f"with version {tables.version} of WMO's tables ({error})"
        ) from None
    template = Template(_groups(elements), descriptors, tables, open_ended)
    lacking = [name for name in _REQUIRED if name not in template.fields]
    if not template.slots:
        lacking.append("channels")
    if lacking:
        raise ValueError(f"its template {bufr.spell(descriptors)} has no {', '.join(lacking)}")
    return (template,)


def _is_local(code: int) -> bool:
    """Check whether a descriptor is an element or a sequence of a centre's own tables."""
    return code // 100_000 in (0, 3) and (code // 1000 % 100 >= 48 or code % 1000 >= 192)


def _check_descriptors(descriptors: tuple[int, ...], quality_from: int) -> None:
    """Refuse what ecCodes would not survive, and the operators whose bits cannot be followed here."""
    if not 0 < len(descriptors) <= _MOST_DESCRIPTORS:
        raise ValueError(f"its template has {len(descriptors)} descriptors")
    for place, code in enumerate(descriptors):
        kind, span, times = code // 100_000, code // 1000 % 100, code % 1000
        if kind == 2 and code not in _OPERATORS and not (code in _QUALITY and times in (0, 255)):
            raise ValueError(f"its template has the operator {bufr.spell([code])}, which this reader cannot follow")
        if kind == 1:
            first = place + (1 if times else 2)
            repeated = descriptors[first : first + span]
            whole = 0 < span == len(repeated) and (times or descriptors[place + 1] in _COUNTS)
            if not whole or any(each // 100_000 == 1 for each in repeated) or (place < quality_from and times > 64):
                raise ValueError(f"its replication {bufr.spell([code])} is damaged, nested or too long for a sounder")


def _elements(descriptors: tuple[int, ...], head: tuple[int, ...], tables: bufr.Tables) -> list[Element]:
    """Expand the *descriptors*. Only the elements of their *head* get names."""
    import eccodes

    with eccodes_handle(bufr.frame(descriptors, 1, False, b"", tables=tables)) as handle:
        codes = eccodes.codes_get_array(handle, "expandedCodes").tolist()
        if len(codes) > _MOST_ELEMENTS:
            raise ValueError(f"its template expands to {len(codes)} elements, too many for a sounder")
        table_widths = eccodes.codes_get_array(handle, "expandedOriginalWidths").tolist()
    elements = _with_operators(head, tables)
    # A marker stands for a value like the one that it describes. The length of the data will show if that is wrong.
    marker = next((element.bits for element in elements if element.name == "temperature"), 0)
    for code, bits in list(zip(codes, table_widths, strict=True))[len(elements) :]:
        if code >= 200_000:
            bits = marker if code % 1000 == 255 else 0
        if code == 225255:  # A difference has one more bit.
            bits += 1
        elements.append(Element("", code, bits))
    return elements


def _with_operators(head: tuple[int, ...], tables: bufr.Tables) -> list[Element]:
    """Return the elements as the operators have changed them, which ecCodes shows only for a message with data."""
    import eccodes

    with eccodes_handle() as handle:
        keys = ("masterTablesVersionNumber", "localTablesVersionNumber", "bufrHeaderCentre", "bufrHeaderSubCentre")
        for key, value in zip(keys, tables, strict=True):
            eccodes.codes_set(handle, key, value)
        for size in ("Short", "", "Extended"):
            eccodes.codes_set_array(handle, f"input{size}DelayedDescriptorReplicationFactor", [1] * _MOST_ELEMENTS)
        eccodes.codes_set_array(handle, "unexpandedDescriptors", head)
        codes = eccodes.codes_get_array(handle, "expandedCodes").tolist()
        ranks: Counter[str] = Counter()
        elements = []
        for code, key in zip(codes, eccodes.codes_get_string_array(handle, "expandedAbbreviations"), strict=True):
            if code >= 100_000:
                elements.append(Element("", code, 0))
                continue
            ranks[key] += 1
            bits, scale, reference, units = (
                eccodes.codes_get(handle, f"#{ranks[key]}#{key}->{attribute}")
                for attribute in ("width", "scale", "reference", "units")
            )
            if bits < 1 or (bits > _MOST_BITS and (code in _NAMES or code in _COUNTS)):
                raise ValueError(f"its template gives {bufr.spell([code])} a width of {bits} bits")
            text = units == "CCITT IA5"
            name, of_channel = _NAMES.get(code, ""), code in CHANNEL_ELEMENTS
            elements.append(Element(name, code, bits, scale, int(reference), text, sys.intern(key), of_channel))
        return elements


def _groups(elements: list[Element]) -> tuple[ElementGroup, ...]:
    """Split the elements at each delayed replication. ecCodes has spelt out the others."""
    groups, first, place = [], 0, 0
    while place < len(elements):
        code = elements[place].descriptor
        if code // 100_000 != 1:
            place += 1
            continue
        stop = place + 2 + code // 1000 % 100
        repeated = tuple(elements[place + 2 : stop])
        if not repeated or any(each.descriptor // 100_000 == 1 for each in repeated):
            raise ValueError("its template has an empty or nested replication, which no sounder's has")
        groups += [ElementGroup((*elements[first:place], elements[place + 1])), ElementGroup(repeated, None)]
        first = place = stop
    return (*groups, ElementGroup(tuple(elements[first:]))) if elements[first:] else tuple(groups)
