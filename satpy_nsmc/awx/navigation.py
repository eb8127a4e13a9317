"""Locate an unprojected image from its navigation block, which gives the pixel of each node of a graticule."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.ndimage import binary_dilation

from satpy_nsmc.core import geodesy

#: About how many points the graticule is refined to, so that interpolating linearly between them adds no error.
_FINE_POINTS = 20_000


def locator(nodes: np.ndarray, north: float, west: float, spacing: float) -> LinearNDInterpolator:
    """Make a function from (row, column) to a unit vector; NaN away from the graticule.

    Args:
        nodes: the image row and column of each node, shaped (north to south, west to east, 2); NaN where unknown.
        north: the first node's latitude.
        west: the first node's longitude.
        spacing: degrees between nodes.

    The nodes stop short of the image's edges, so the graticule is continued by one step. That is done from the Earth
    to the image, the direction in which the mapping stays smooth near the limb.
    """
    known = np.isfinite(nodes).all(axis=-1)
    places = np.argwhere(known).astype(float)
    degree = 2 if min(known.any(axis=0).sum(), known.any(axis=1).sum()) >= 3 and len(places) >= 9 else 1
    model = RBFInterpolator(
        places, nodes[known], kernel="cubic", degree=degree, neighbors=40 if len(places) > 1000 else None
    )

    refinement = int(np.clip(np.sqrt(_FINE_POINTS / (known.size + 2 * sum(known.shape))), 1, 16))
    near = np.zeros([(size + 1) * refinement + 1 for size in known.shape], bool)
    near[refinement:-1:refinement, refinement:-1:refinement] = known
    near = binary_dilation(near, np.ones((3, 3), bool), iterations=refinement)
    fine = np.moveaxis(np.indices(near.shape), 0, -1) / refinement - 1
    pixels = np.full(fine.shape, np.nan)
    pixels[near] = model(fine[near])

    # Beyond the limb the mapping folds back on itself.
    down, across = np.gradient(pixels, axis=(0, 1))
    orientation = down[..., 0] * across[..., 1] - down[..., 1] * across[..., 0]
    lats, lons = north - spacing * fine[..., 0], west + spacing * fine[..., 1]
    keep = near & ~(orientation * np.nanmedian(orientation) < 0) & (np.abs(lats) <= 90)
    return LinearNDInterpolator(pixels[keep], geodesy.unit_vectors(lons[keep], lats[keep]))


def locate(interpolator: LinearNDInterpolator, name: str, start: int, stop: int, width: int) -> np.ndarray:
    """Give the ``longitude`` or ``latitude`` of rows *start* to *stop*."""
    result = np.empty((stop - start, width), np.float32)
    for first in range(start, stop, 128):
        x, y, z = np.moveaxis(interpolator(*np.mgrid[first : min(first + 128, stop), :width]), -1, 0)
        angle = np.arctan2(y, x) if name == "longitude" else np.arctan2(z, np.hypot(x, y))
        result[first - start : first - start + 128] = np.degrees(angle)
    return result
