"""From the 51 tie points of a line to its 2048 pixels.

A line is nearly a great circle, so against the angle at the Earth's centre its positions are nearly straight, where
against the pixel number they bend sharply at the ends. Interpolating in that angle, a fixed set of weights is exact to
some hundred metres at the height of any NOAA or FY-1 satellite.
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

# The product of tie points and weights is taken in blocks of 64 lines x 12 ties x 256 pixels. That skips the zeros,
# and is below the size at which BLAS starts threads of its own, which would fight dask's.
_LINES, _WINDOW, _BLOCK = 64, 12, 256
_WINDOWS = np.clip((np.arange(_BLOCK // 2, PIXELS, _BLOCK) - 24) // 40 - 5, 0, len(TIES) - _WINDOW)[
    :, None
] + np.arange(_WINDOW)

#: Up to this latitude longitudes are smooth enough to interpolate, which spares trigonometry for every pixel.
_SMOOTH_LATITUDE = 70
#: A tie point this many km off the curve through the others is wrong, and so is a line this far from its neighbours.
_STRAY_TIE, _STRAY_LINE = 4.0, 100.0
_MOST_STRAY_TIES, _FEWEST_TIES = 6, 4


def _fit_weights(known: np.ndarray, wanted: np.ndarray, degree: int, axis: np.ndarray = _ARC) -> np.ndarray:
    """Give the matrix that takes values at the pixels *known* to their polynomial's values at those *wanted*."""
    centre, span = axis[known].mean(), np.ptp(axis[known]) / 2
    fit = np.linalg.pinv(chebvander((axis[known] - centre) / span, degree))
    return (chebvander((axis[wanted] - centre) / span, degree) @ fit).T


@cache
def _weights(coarse: bool) -> np.ndarray:
    """Give the blocks of weights: a cubic through the four nearest tie points."""
    weights = np.zeros((len(TIES), PIXELS))
    first_ties = np.clip((np.arange(PIXELS) - 24) // 40 - 1, 0, len(TIES) - 4)
    for first in range(len(TIES) - 3):
        pixels = np.flatnonzero(first_ties == first)
        weights[first : first + 4, pixels] = _fit_weights(TIES[first : first + 4], pixels, 3)
    if coarse:  # Beyond the outer tie points a cubic would magnify their rounding.
        for ties, pixels in ((np.arange(6), np.arange(TIES[0])), (np.arange(45, 51), np.arange(TIES[-1] + 1, PIXELS))):
            weights[:, pixels] = 0
            weights[np.ix_(ties, pixels)] = _fit_weights(TIES[ties], pixels, 2)
    blocks = [weights[window, index * _BLOCK : (index + 1) * _BLOCK] for index, window in enumerate(_WINDOWS)]
    return np.array(blocks, np.float32)


def interpolate(ties: np.ndarray, coarse: bool = False) -> np.ndarray:
    """Spread a smooth quantity from the tie points to the pixels. *coarse* values are rounded, as POD's are."""
    result = np.empty((len(ties), PIXELS), np.float32)
    windows = np.ascontiguousarray(ties.astype(np.float32)[:, _WINDOWS].swapaxes(0, 1))
    blocks, weights = result.reshape(len(ties), -1, _BLOCK).swapaxes(0, 1), _weights(coarse)
    for start in range(0, len(ties), _LINES):
        np.matmul(windows[:, start : start + _LINES], weights, out=blocks[:, start : start + _LINES])
    return result


def _product(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Multiply along the tie points, the last axis, in pieces too small for BLAS's threads."""
    rows = np.ascontiguousarray(values).reshape(-1, values.shape[-1])
    pieces = [rows[start : start + _LINES] @ matrix for start in range(0, len(rows), _LINES)]
    return np.concatenate(pieces).reshape(*values.shape[:-1], -1)


def _patterns(valid: np.ndarray, lines: np.ndarray) -> list[tuple[bytes, np.ndarray]]:
    """Group *lines* by which of their tie points are valid."""
    codes = valid[lines] @ (1 << np.arange(len(TIES), dtype=np.int64))
    groups = [lines[codes == code] for code in np.unique(codes)]
    return [(valid[group[0]].tobytes(), group) for group in groups]


@lru_cache(maxsize=256)
def _residual_matrix(pattern: bytes, even: bool = False) -> np.ndarray:
    """Give the matrix that finds each valid tie point's distance from the curve, scaled for its pull on the curve.

    The curve is that of a scan, or one whose points are *even*ly spaced.
    """
    known = TIES[np.frombuffer(pattern, bool)]
    axis = np.arange(PIXELS) if even else _ARC
    residual = np.eye(len(known)) - _fit_weights(known, known, min(8, len(known) // 2), axis)
    return residual / np.sqrt(np.maximum(np.diag(residual), 1e-6))


@lru_cache(maxsize=256)
def _filling_matrix(pattern: bytes) -> np.ndarray:
    """Give the matrix that takes the valid tie points to all of them."""
    valid = np.frombuffer(pattern, bool)
    known = TIES[valid]
    matrix = np.eye(len(TIES))[valid]
    for tie in np.flatnonzero(~valid):
        nearest = np.argsort(np.abs(known - TIES[tie]))[:8]
        matrix[nearest, tie] = _fit_weights(known[nearest], TIES[[tie]], min(3, len(nearest) - 2))[:, 0]
    return matrix


def fill_ties(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Replace the tie points that are not *valid*. *values* are (line, component, tie); too few leave a line NaN."""
    values = values.copy()
    for pattern, lines in _patterns(valid, np.flatnonzero(~valid.all(axis=1))):
        known = np.frombuffer(pattern, bool)
        enough = known.sum() >= _FEWEST_TIES
        values[lines] = _product(values[lines][..., known], _filling_matrix(pattern)) if enough else np.nan
    return values


def unit_vectors(lons: np.ndarray, lats: np.ndarray) -> np.ndarray:
    """Turn positions shaped (line, tie) into vectors shaped (line, component, tie)."""
    return geodesy.unit_vectors(lons, lats, 1, np.float32)


def _without_strays(vectors: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Drop each line's worst tie point until the others lie on a curve. A line that never does loses them all."""
    valid, limit = valid.copy(), (_STRAY_TIE / EARTH_RADIUS_KM) ** 2
    pending = np.flatnonzero(valid.sum(axis=1) >= _FEWEST_TIES)
    for _ in range(_MOST_STRAY_TIES + 1):
        repaired = [pending[:0]]
        for pattern, lines in _patterns(valid, pending):
            ties = np.flatnonzero(np.frombuffer(pattern, bool))
            if len(ties) >= _FEWEST_TIES:
                known = vectors[lines] if len(ties) == len(TIES) else vectors[lines][..., ties]
                squares = np.square(_product(known, _residual_matrix(pattern))).sum(axis=1)
                stray = squares.max(axis=1) > limit
                if stray.any():  # Simulated files may space their points evenly, which is smooth too.
                    even = np.square(_product(known[stray], _residual_matrix(pattern, even=True))).sum(axis=1)
                    better = even.sum(axis=1) < squares[stray].sum(axis=1) / 2
                    squares[np.flatnonzero(stray)[better]] = even[better]
                    stray = squares.max(axis=1) > limit
                valid[lines[stray], ties[squares[stray].argmax(axis=1)]] = False
                repaired.append(lines[stray])
        pending = np.concatenate(repaired)
    valid[pending] = False
    return valid


def repair_positions(lons: np.ndarray, lats: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace the tie points that are not *valid* or are wrong. Lines beyond help become NaN."""
    valid = valid & (np.abs(lats) <= 90) & (np.abs(lons) <= 360)
    valid &= ((lons != 0) | (lats != 0)).sum(axis=1, keepdims=True) > 1
    vectors = unit_vectors(lons, lats)
    valid = _without_strays(vectors, valid)
    vectors = fill_ties(vectors, valid)
    middle = vectors[..., len(TIES) // 2]
    lost = ~in_line(middle, np.isfinite(middle[:, 0]), _STRAY_LINE / EARTH_RADIUS_KM)
    lons, lats = lons.astype(np.float32), lats.astype(np.float32)
    x, y, z = vectors.swapaxes(0, 1)[:, ~valid]
    lons[~valid], lats[~valid] = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    lons[lost] = lats[lost] = np.nan
    return lons, lats


def _unwrap(degrees: np.ndarray) -> np.ndarray:
    """Take out the jumps of 360 degrees along each line."""
    turns = np.rint(np.diff(degrees, axis=1, prepend=degrees[:, :1]) / 360)
    return degrees - 360 * np.cumsum(turns, axis=1) if turns.any() else degrees


def _wrap_lines(degrees: np.ndarray, lines: np.ndarray) -> None:
    """Bring the chosen lines back between -180 and 180, in place."""
    for start in range(0, len(degrees), _LINES):
        if lines[start : start + _LINES].any():
            part = degrees[start : start + _LINES]
            part -= 360 * np.rint(part / 360)


def position(name: str, lons: np.ndarray, lats: np.ndarray, coarse: bool) -> np.ndarray:
    """Give the ``longitude`` or ``latitude`` of every pixel."""
    ties = _unwrap(lons) if name == "longitude" else lats
    result = interpolate(ties, coarse)
    if name == "longitude":
        _wrap_lines(result, (np.abs(ties) > 175).any(axis=1))
    polar = np.flatnonzero((np.abs(lats) > _SMOOTH_LATITUDE).any(axis=1))
    for start in range(0, len(polar), _LINES):
        lines = polar[start : start + _LINES]
        vectors = unit_vectors(lons[lines], lats[lines])
        x, y = interpolate(vectors[:, 0], coarse), interpolate(vectors[:, 1], coarse)
        angle = (
            np.arctan2(y, x)
            if name == "longitude"
            else np.arctan2(interpolate(vectors[:, 2], coarse), np.sqrt(x * x + y * y))
        )
        result[lines] = np.degrees(angle)
    return result


def sensor_zenith(ties: np.ndarray) -> np.ndarray:
    """Interpolate the satellite's zenith angle, which has a kink at the nadir unless one side is negative."""
    ties = np.abs(ties)
    nadir = np.nan_to_num(ties[:, 1:-1]).argmin(axis=1)[:, None] + 1
    before, least, after = (np.take_along_axis(ties, nadir + step, axis=1) for step in (-1, 0, 1))
    negative = (np.arange(len(TIES)) < nadir + (after < before)) & (least < 2) & (least <= np.minimum(before, after))
    result = interpolate(np.where(negative, -ties, ties))
    return np.abs(result, out=result)


def azimuth_difference(ties: np.ndarray) -> np.ndarray:
    """Interpolate an azimuth, linearly, and not across its jump at the nadir."""
    unwrapped = _unwrap(ties.astype(np.float32))
    steps = np.diff(unwrapped, axis=1)
    # An interval with the jump in it keeps the value of its outer end.
    jump = np.abs(steps) > 20
    starts = np.where(jump & (np.arange(len(TIES) - 1) >= len(TIES) // 2), unwrapped[:, 1:], unwrapped[:, :-1])
    lines = np.stack([starts, np.where(jump, 0, steps)], axis=-1)
    result = np.empty((len(ties), PIXELS), np.float32)
    ramp = np.stack([np.ones(88), np.arange(-24, 64) / 40]).astype(np.float32)
    np.matmul(lines, ramp[:, 24:64].copy(), out=result[:, TIES[0] : TIES[-1]].reshape(len(ties), -1, 40))
    result[:, : TIES[0]] = _product(lines[:, 0], ramp[:, :24])
    result[:, TIES[-1] :] = _product(lines[:, -1], ramp[:, 64:])
    result[:, TIES] = ties
    _wrap_lines(result, (np.abs(unwrapped) > 175).any(axis=1))
    return result
