"""From the 51 tie points of a line to its 2048 pixels.

A line is nearly a great circle, so against the angle at the Earth's centre its positions are nearly straight, where
against the pixel number they bend sharply at the ends. Interpolating in that angle, a fixed set of weights is exact to
some hundred metres at the height of any NOAA or FY-1 satellite.

A pixel must not depend on the chunk that it is read in. BLAS adds up the terms of a matrix product in an order that
depends on the shapes and on the processor, so both factors are first rounded to so few bits that no sum is rounded.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.geodesy import EARTH_RADIUS_KM
from satpy_nsmc.core.line_series import in_line

PIXELS = 2048
TIES = np.arange(24, PIXELS, 40)
_HEIGHT = 840.0
SCAN_ANGLES = np.radians((np.arange(PIXELS) - 1023.5) / 1023.5 * 55.37)
#: The angle at the Earth's centre between the nadir and each pixel, scaled to run from -1 to 1.
_ARC = np.arcsin((1 + _HEIGHT / EARTH_RADIUS_KM) * np.sin(SCAN_ANGLES)) - SCAN_ANGLES
_ARC /= _ARC[-1]

#: The bits kept of a line's largest value, and those of a weight's fraction. A pixel's weights add up to less than 16
#: in size, so a sum of products fits the 53 bits of a float64.
_VALUE_BITS, _WEIGHT_BITS = 25, 24
#: The first of the four tie points that each pixel is interpolated from.
_FIRST_TIES = np.clip((np.arange(PIXELS) - 24) // 40 - 1, 0, len(TIES) - 4)
# The product of tie points and weights is taken in blocks of 16 lines x 8 ties x 128 pixels. That skips the zeros,
# stays in the cache, and is below the size at which BLAS starts threads of its own, which would fight dask's.
_LINES, _WINDOW, _BLOCK = 16, 8, 128
#: The tie points of each block of pixels.
_WINDOWS = np.minimum(_FIRST_TIES[::_BLOCK], len(TIES) - _WINDOW)[:, None] + np.arange(_WINDOW)
#: The lines taken at a time in other work.
_SLICE = 64

#: Up to this latitude longitudes are smooth enough to interpolate, which spares trigonometry for every pixel.
_SMOOTH_LATITUDE = 70
#: An angle stays within 180 degrees, also beyond the outer tie points, on a line whose tie points are all below this.
_NEAR_180 = 165
#: A tie point this many km off the curve through the others is wrong, and so is a line this far from its neighbours.
_OUTLYING_TIE, _OUTLYING_LINE = 4.0, 100.0
_MOST_OUTLIERS, _FEWEST_TIES = 6, 4


def _fit_weights(known: np.ndarray, wanted: np.ndarray, degree: int, axis: np.ndarray = _ARC) -> np.ndarray:
    """Return the matrix that takes values at the pixels *known* to their polynomial's values at those *wanted*."""
    centre, span = axis[known].mean(), np.ptp(axis[known]) / 2
    fit = np.linalg.pinv(chebvander((axis[known] - centre) / span, degree))
    return (chebvander((axis[wanted] - centre) / span, degree) @ fit).T


def _round_weights(weights: np.ndarray) -> np.ndarray:
    return np.rint(weights * 2**_WEIGHT_BITS) / 2**_WEIGHT_BITS


def _round_values(values: np.ndarray) -> np.ndarray:
    """Round each row to multiples of one power of two, so that its product with rounded weights is exact."""
    _, exponents = np.frexp(np.fmax.reduce(np.abs(values), axis=-1, keepdims=True))
    units = np.ldexp(1.0, exponents - _VALUE_BITS)
    return np.rint(values / units) * units


@cache
def _weights(coarse: bool) -> np.ndarray:
    """Return the blocks of weights: a cubic through the four nearest tie points."""
    weights = np.zeros((len(TIES), PIXELS))
    for first in range(len(TIES) - 3):
        pixels = np.flatnonzero(first == _FIRST_TIES)
        weights[first : first + 4, pixels] = _fit_weights(TIES[first : first + 4], pixels, 3)
    if coarse:  # Beyond the outer tie points a cubic would magnify their rounding.
        for ties, pixels in ((np.arange(6), np.arange(TIES[0])), (np.arange(45, 51), np.arange(TIES[-1] + 1, PIXELS))):
            weights[:, pixels] = 0
            weights[np.ix_(ties, pixels)] = _fit_weights(TIES[ties], pixels, 2)
    blocks = [weights[window, index * _BLOCK : (index + 1) * _BLOCK] for index, window in enumerate(_WINDOWS)]
    return _round_weights(np.array(blocks))


def interpolate(ties: np.ndarray, coarse: bool = False) -> np.ndarray:
    """Spread a smooth quantity from the tie points to the pixels. *coarse* values are rounded, as POD's are."""
    result = np.empty((len(ties), PIXELS), np.float32)
    windows = np.ascontiguousarray(_round_values(ties)[:, _WINDOWS].swapaxes(0, 1))
    weights = _weights(coarse)
    exact = np.empty((_LINES, PIXELS))
    blocks = exact.reshape(_LINES, -1, _BLOCK).swapaxes(0, 1)
    for start in range(0, len(ties), _LINES):
        count = min(_LINES, len(ties) - start)
        np.matmul(windows[:, start : start + count], weights, out=blocks[:, :count])
        result[start : start + count] = exact[:count]
    return result


def _group_by_valid_ties(valid: np.ndarray, lines: np.ndarray) -> list[tuple[bytes, np.ndarray]]:
    """Group *lines* by which of their tie points are valid."""
    codes = valid[lines] @ (1 << np.arange(len(TIES), dtype=np.int64))
    groups = [lines[codes == code] for code in np.unique(codes)]
    return [(valid[group[0]].tobytes(), group) for group in groups]


@lru_cache(maxsize=256)
def _residual_matrix(pattern: bytes, even: bool = False) -> np.ndarray:
    """Return the matrix that finds each valid tie point's distance from the curve, scaled for its pull on the curve.

    The curve is that of a scan, or one whose points are *even*ly spaced.
    """
    known = TIES[np.frombuffer(pattern, bool)]
    axis = np.arange(PIXELS) if even else _ARC
    residual = np.eye(len(known)) - _fit_weights(known, known, min(8, len(known) // 2), axis)
    return _round_weights(residual / np.sqrt(np.maximum(np.diag(residual), 1e-6)))


def _squared_residuals(vectors: np.ndarray, pattern: bytes, even: bool = False) -> np.ndarray:
    """Return the squared distance of each valid tie point from the curve. *vectors* are (line, component, tie)."""
    rows, matrix = _round_values(vectors).reshape(-1, vectors.shape[-1]), _residual_matrix(pattern, even)
    pieces = [rows[start : start + _SLICE] @ matrix for start in range(0, len(rows), _SLICE)]
    x, y, z = np.square(np.concatenate(pieces)).reshape(vectors.shape).swapaxes(0, 1)
    return x + y + z


@lru_cache(maxsize=256)
def _filling_weights(pattern: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return the valid tie points nearest to each one that is not, and their weights. Both are (neighbour, tie)."""
    valid = np.frombuffer(pattern, bool)
    known = np.flatnonzero(valid)
    neighbours, weights = [], []
    for tie in np.flatnonzero(~valid):
        nearest = known[np.argsort(np.abs(known - tie), kind="stable")[:8]]
        neighbours.append(nearest)
        weights.append(_fit_weights(TIES[nearest], TIES[[tie]], min(3, len(nearest) - 2))[:, 0])
    return np.transpose(neighbours), np.transpose(weights)


def fill_ties(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Replace the tie points that are not *valid*. *values* are (line, component, tie); too few leave a line NaN."""
    values = values.copy()
    for pattern, lines in _group_by_valid_ties(valid, np.flatnonzero(~valid.all(axis=1))):
        known = np.frombuffer(pattern, bool)
        if known.sum() < _FEWEST_TIES:
            values[lines] = np.nan
            continue
        filled = values[lines]
        # Far from the valid points the weights are too large for an exact product, so the terms are added in order.
        terms = zip(*_filling_weights(pattern), strict=True)
        filled[..., ~known] = sum(filled[..., neighbours] * weights for neighbours, weights in terms)
        values[lines] = filled
    return values


def unit_vectors(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Turn positions shaped (line, tie) into vectors shaped (line, component, tie)."""
    return geodesy.unit_vectors(lons, lats, 1, np.float32)


def _drop_outliers(vectors: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Drop each line's worst tie point until the others lie on a curve. A line that never does loses them all."""
    valid, limit = valid.copy(), (_OUTLYING_TIE / EARTH_RADIUS_KM) ** 2
    pending = np.flatnonzero(valid.sum(axis=1) >= _FEWEST_TIES)
    for _ in range(_MOST_OUTLIERS + 1):
        repaired = [pending[:0]]
        for pattern, lines in _group_by_valid_ties(valid, pending):
            ties = np.flatnonzero(np.frombuffer(pattern, bool))
            if len(ties) >= _FEWEST_TIES:
                known = vectors[lines] if len(ties) == len(TIES) else vectors[lines][..., ties]
                squares = _squared_residuals(known, pattern)
                outlying = squares.max(axis=1) > limit
                if outlying.any():  # Simulated files may space their points evenly, which is smooth too.
                    even = _squared_residuals(known[outlying], pattern, even=True)
                    better = even.sum(axis=1) < squares[outlying].sum(axis=1) / 2
                    squares[np.flatnonzero(outlying)[better]] = even[better]
                    outlying = squares.max(axis=1) > limit
                valid[lines[outlying], ties[squares[outlying].argmax(axis=1)]] = False
                repaired.append(lines[outlying])
        pending = np.concatenate(repaired)
    valid[pending] = False
    return valid


def repair_positions(lons: np.ndarray, lats: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace the tie points that are not *valid* or are wrong. Lines beyond help become NaN."""
    valid = valid & (np.abs(lats) <= 90) & (np.abs(lons) <= 360)
    valid &= ((lons != 0) | (lats != 0)).sum(axis=1, keepdims=True) > 1
    vectors = unit_vectors(lons, lats)
    valid = _drop_outliers(vectors, valid)
    vectors = fill_ties(vectors, valid)
    middle = vectors[..., len(TIES) // 2]
    lost = ~in_line(middle, np.isfinite(middle[:, 0]), _OUTLYING_LINE / EARTH_RADIUS_KM)
    lons, lats = lons.astype(np.float32), lats.astype(np.float32)
    x, y, z = vectors.swapaxes(0, 1)[:, ~valid]
    lons[~valid], lats[~valid] = geodesy.vector_longitude(x, y), geodesy.vector_latitude(x, y, z)
    lons[lost] = lats[lost] = np.nan
    return lons, lats


def _unwrap(degrees: np.ndarray) -> np.ndarray:
    """Take out the jumps of 360 degrees along each line."""
    turns = np.rint(np.diff(degrees, axis=1, prepend=degrees[:, :1]) / 360)
    return degrees - 360 * np.cumsum(turns, axis=1) if turns.any() else degrees


def _wrap_lines(degrees: np.ndarray, ties: np.ndarray) -> None:
    """Bring the lines that were interpolated from *ties* back between -180 and 180, in place."""
    may_exceed = (np.abs(ties) > _NEAR_180).any(axis=1)
    for start in range(0, len(degrees), _SLICE):
        if may_exceed[start : start + _SLICE].any():
            part = degrees[start : start + _SLICE]
            part -= 360 * np.rint(part / 360)


def interpolate_position(name: str, lons: np.ndarray, lats: np.ndarray, coarse: bool) -> np.ndarray:
    """Return the ``longitude`` or ``latitude`` of every pixel."""
    ties = _unwrap(lons) if name == "longitude" else lats
    result = interpolate(ties, coarse)
    if name == "longitude":
        _wrap_lines(result, ties)
    polar = np.flatnonzero((np.abs(lats) > _SMOOTH_LATITUDE).any(axis=1))
    for start in range(0, len(polar), _SLICE):
        lines = polar[start : start + _SLICE]
        vectors = unit_vectors(lons[lines], lats[lines])
        x, y = interpolate(vectors[:, 0], coarse), interpolate(vectors[:, 1], coarse)
        if name == "longitude":
            result[lines] = geodesy.vector_longitude(x, y)
        else:
            result[lines] = geodesy.vector_latitude(x, y, interpolate(vectors[:, 2], coarse))
    return result


def interpolate_sensor_zenith(ties: np.ndarray) -> np.ndarray:
    """Interpolate the satellite's zenith angle, which has a kink at the nadir unless one side is negative."""
    ties = np.abs(ties)
    nadir = np.nan_to_num(ties[:, 1:-1]).argmin(axis=1)[:, None] + 1
    before, least, after = (np.take_along_axis(ties, nadir + step, axis=1) for step in (-1, 0, 1))
    negative = (np.arange(len(TIES)) < nadir + (after < before)) & (least < 2) & (least <= np.minimum(before, after))
    result = interpolate(np.where(negative, -ties, ties))
    return np.abs(result, out=result)


def interpolate_azimuth(ties: np.ndarray) -> np.ndarray:
    """Interpolate an azimuth, linearly, and not across its jump at the nadir."""
    unwrapped = _unwrap(ties.astype(np.float32))
    steps = np.diff(unwrapped, axis=1)
    # An interval with the jump in it keeps the value of its outer end.
    jump = np.abs(steps) > 20
    starts = np.where(jump & (np.arange(len(TIES) - 1) >= len(TIES) // 2), unwrapped[:, 1:], unwrapped[:, :-1])
    steps[jump] = 0
    intervals = np.clip((np.arange(PIXELS) - 24) // 40, 0, len(TIES) - 2)
    widths = np.bincount(intervals)
    fractions = ((np.arange(PIXELS) - TIES[intervals]) / 40).astype(np.float32)
    result = np.empty((len(ties), PIXELS), np.float32)
    for start in range(0, len(ties), _LINES):
        lines = slice(start, start + _LINES)
        np.multiply(steps[lines].repeat(widths, axis=1), fractions, out=result[lines])
        result[lines] += starts[lines].repeat(widths, axis=1)
    result[:, TIES] = ties
    _wrap_lines(result, unwrapped)
    return result
