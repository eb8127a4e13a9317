"""Find whether a pass is ascending or descending, which a polar image's header must say."""

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.product import Product, Structure
from satpy_nsmc.core.provenance import products_of

_DIRECTIONS = ("ascending", "descending")


def direction_of(data: xr.DataArray, option: str | None) -> str | None:
    """Go by the user's *option*, the dataset's attribute, or the track of its swaths. None if they do not say."""
    if option not in (None, *_DIRECTIONS):
        raise UsageError(f"orbit_direction is {option!r}; choose from {', '.join(_DIRECTIONS)}")
    if (stated := option or data.attrs.get("orbit_direction")) in _DIRECTIONS:
        return stated
    tracks = {_direction_of_track(product) for product in products_of(data)}
    return tracks.pop() if len(tracks) == 1 else None


def _direction_of_track(product: Product) -> str | None:
    """Follow the latitude of the middle view. A swath that turns at a pole has no one direction."""
    if product.structure is not Structure.SWATH or "latitude" not in product.datasets:
        return None
    latitudes = product.describe("latitude")
    middle = latitudes.shape[1] // 2
    track = np.concatenate([block.read()[:, middle].copy() for block in latitudes.blocks()])
    steps = np.diff(track[np.isfinite(track)])
    northward, southward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return "ascending" if northward > 4 * southward else "descending" if southward > 4 * northward else None
