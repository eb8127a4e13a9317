"""From values to an image's pixels and calibration table."""

from typing import NamedTuple

import numpy as np

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.formats.awx import calibration
from satpy_nsmc.formats.awx.calibration import TABLE_SCALE
from satpy_nsmc.formats.awx.image import ImageBand, ImageProduct

#: The pixel value for no data, as in FY-4's files.
MISSING = 255
#: What the table's unsigned entries can hold. All bits set stands for no value.
TABLE_RANGE = (0.0, (2**16 - 2) / TABLE_SCALE)
#: The reader takes a table for temperatures if its middle is above this, in its units.
_COLDEST_MIDDLE = 151 * TABLE_SCALE


class Pixels(NamedTuple):
    """An image as it is stored."""

    pixels: np.ndarray
    table: np.ndarray | None
    #: The pixel value that stands for no data, if the header has to name one.
    missing: int | None


def _with_missing(pixels: np.ndarray, gaps: np.ndarray, table: np.ndarray | None, levels: int) -> Pixels | None:
    """Fill the *gaps* with the highest value that no pixel has."""
    dtype = np.uint8 if levels == 256 else np.uint16
    if not gaps.any():
        return Pixels(pixels.astype(dtype), table, None)
    unused = np.flatnonzero(np.bincount(pixels[~gaps].astype(np.intp), minlength=levels) == 0)
    return Pixels(np.where(gaps, unused[-1], pixels).astype(dtype), table, int(unused[-1])) if unused.size else None


def store_counts(counts: np.ndarray, table: np.ndarray | None) -> Pixels:
    """Store counts as they are, in one byte if they fit."""
    gaps = np.isnan(counts)
    known = counts[~gaps]
    if known.size and (known.min() < 0 or known.max() >= 2**16 or (known % 1).any()):
        raise UsageError(
            f"counts must be whole numbers from 0 to 65535; these run from {known.min():g} to {known.max():g}"
        )
    small = _with_missing(counts, gaps, table, 256) if known.max(initial=0) < 256 else None
    # A table made for single bytes would be misread with two.
    if found := small or _with_missing(counts, gaps, None, 2**16):
        return found
    raise UsageError("the counts take all 65536 values, which leaves none to mark the missing ones")


def original_pixels(origin: ImageProduct, band: ImageBand, values: np.ndarray, counts: bool) -> Pixels | None:
    """Return the pixels of the file that values came from, if the values are still all of them."""
    if values.shape != origin.shape or not (counts or band.level):
        return None
    stored = origin.read_counts(band.plane, 0, origin.shape[0])
    if counts:
        same = bool(np.where(np.isnan(values), np.isin(stored, origin.masked_values()), stored == values).all())
    else:
        same = np.array_equal(origin.calibrate(band, stored), values, equal_nan=True)
    lines = origin.fields["grid_line_value"] if origin.fields["has_grid_lines"] else None
    return Pixels(stored, origin.table if band.level else None, lines) if same else None


def store_classes(values: np.ndarray) -> Pixels | None:
    """Store small whole numbers as their own pixel values, so that they stay whole and a palette fits them."""
    gaps = np.isnan(values)
    if not np.isin(values[~gaps], np.arange(MISSING)).all():
        return None
    table = np.append(TABLE_SCALE * np.arange(MISSING), 0)
    return Pixels(np.where(gaps, MISSING, values).astype(np.uint8), table, MISSING if gaps.any() else None)


def store_with_original_table(origin: ImageProduct, band: ImageBand, values: np.ndarray) -> Pixels | None:
    """Store values with the table of the file that they came from, if it has every one of them."""
    lookup, table = origin.lookup_table(band), origin.table
    assert table is not None
    gaps, order = np.isnan(values), np.argsort(lookup, kind="stable")
    pixels = order[np.minimum(np.searchsorted(lookup[order], values.astype(np.float32)), len(order) - 1)]
    if not np.array_equal(lookup[pixels][~gaps], values[~gaps].astype(np.float32)):
        return None
    result = _with_missing(pixels, gaps, table, 256**origin.pixel_bytes)
    # How a visible table is indexed is judged from the pixels, and a part of an image may be judged otherwise.
    solar, histogram = band.level == "reflectance", np.bincount(pixels[~gaps], minlength=len(lookup))
    try:
        indexing = origin.indexing(band, lambda: histogram)
    except ValueError:
        return None
    again = calibration.lookup_table(table, indexing, solar, len(lookup))
    return result if np.array_equal(again[histogram > 0], lookup[histogram > 0]) else None


def quantise(
    filename: str, values: np.ndarray, level: str | None, geostationary: bool, limits: tuple[float, float] | None
) -> Pixels:
    """Spread the pixel values evenly over *limits*, or over the data. As in real files, cold is bright."""
    thermal, gaps = level == "brightness_temperature", np.isnan(values)
    least, most = (float(values[~gaps].min()), float(values[~gaps].max())) if not gaps.all() else (100.0, 100.0)
    floor, ceiling = (calibration.COLDEST if thermal else 0.0), TABLE_RANGE[1]
    if limits is None:
        # Noise takes the reflectance of a dark scene below zero.
        limits = (0.0, max(most, 1.0)) if level == "reflectance" else (least, most)
    if not floor <= limits[0] <= limits[1] <= ceiling:
        raise UsageError(
            f"an image's table holds {floor:g} to {ceiling:g}, not {limits[0]:g} to {limits[1]:g}; pass value_range "
            "to clip the data, or resample to awx_latlon_5km and write them with kind='grid'"
        )
    if clipped := int(((values < limits[0] - 0.5 / TABLE_SCALE) | (values > limits[1] + 0.5 / TABLE_SCALE)).sum()):
        warn(filename, f"clipping {clipped} values to {limits[0]:g} to {limits[1]:g}; they reach {least:g} to {most:g}")
    if level is None and 0 < (most - least or most) < 0.5 and not gaps.all():
        warn(filename, f"values from {least:g} to {most:g} are stored in steps of 0.01; give them in smaller units")

    # Geostationary visible images have six bits, stored high.
    six_bits = geostationary and level == "reflectance"
    count = 63 if six_bits else MISSING
    low, high = int(np.floor(limits[0] * TABLE_SCALE + 1e-3)), int(np.ceil(limits[1] * TABLE_SCALE - 1e-3))
    high = max(high, min(low + count - 1, 2**16 - 2), 2 * _COLDEST_MIDDLE - low if thermal else 0)
    entries = np.rint(np.linspace(low, high, count))
    pixels = np.searchsorted((entries[1:] + entries[:-1]) / 2, np.nan_to_num(values) * np.float64(TABLE_SCALE))
    if thermal:
        entries, pixels = entries[::-1], count - 1 - pixels
    if geostationary and not six_bits:  # The table is for ten bits, of which a pixel holds the upper eight.
        entries = np.rint(np.interp(np.arange(4 * count) / 4, np.arange(count), entries))
    table = np.pad(entries, (0, (1024 if geostationary else 256) - len(entries)))
    if level == "reflectance" and calibration.holds_temperatures(table):
        raise UsageError(f"reflectances from {limits[0]:g} to {limits[1]:g} would pass for temperatures; start at 0")
    pixels = np.where(gaps, MISSING, 4 * pixels if six_bits else pixels).astype(np.uint8)
    return Pixels(pixels, table, MISSING if gaps.any() else None)
