"""Locate an unprojected image from its navigation block, which gives the pixel of each node of a graticule."""

from collections.abc import Callable
from typing import Any

import numpy as np

from satpy_nsmc.core import geodesy
from satpy_nsmc.core.errors import FormatError, warn
from satpy_nsmc.core.storage.source import Source
from satpy_nsmc.formats.awx.geolocation import stored_longitude
from satpy_nsmc.formats.awx.header import AWXHeader
from satpy_nsmc.formats.awx.layouts import NAVIGATION_HEADER

#: Returns the unit vectors at rows and columns of an image.
Locator = Callable[[np.ndarray, np.ndarray], np.ndarray]
#: About how many points the graticule is refined to, so that interpolating linearly between them adds no error.
_FINE_POINTS = 20_000


class Graticule:
    """The block at an offset. *oversampling* is how many pixels make one unit of the satellite's coordinates."""

    def __init__(self, source: Source, header: AWXHeader, offset: int) -> None:
        """Read the block's own header. ``fields`` is empty if the image has no block."""
        self._source, self._header, self._offset = source, header, offset
        self.fields: dict[str, Any] = {}
        if not (length := header.second["navigation_length"]):
            return
        if length < NAVIGATION_HEADER.size:
            raise FormatError(source.name, f"navigation_length is {length}, less than the block's own header")
        self.fields = NAVIGATION_HEADER.unpack(source.read(offset, NAVIGATION_HEADER.size), header.order)
        rows, columns = self.fields["rows"], self.fields["columns"]
        if NAVIGATION_HEADER.size + 4 * rows * columns > length:
            raise FormatError(source.name, f"navigation_length is {length}, too little for {columns} x {rows} nodes")

    def words(self) -> np.ndarray:
        """Read the whole block, which is all two-byte words."""
        count = self._header.second["navigation_length"] // 2
        return self._source.records(self._header.order + "i2", self._offset, 0, count)

    def stored_nodes(self) -> np.ndarray:
        """Read the line and the pixel of each node."""
        shape = (self.fields["rows"], self.fields["columns"], 2)
        return self.words()[NAVIGATION_HEADER.size // 2 :][: np.prod(shape)].reshape(shape)

    def _nodes(self, oversampling: int) -> np.ndarray:
        """Return the image row and column of each node; NaN where the block has none."""
        stored, image = self.stored_nodes(), self._header.second
        nodes = np.where((stored == -1).any(axis=-1, keepdims=True), np.nan, stored)
        if self.fields["satellite_coordinates"]:
            nodes = (nodes - (image["first_line"], image["first_pixel"])) * oversampling / max(image["sampling"], 1)
        return nodes

    def _known_nodes(self, oversampling: int) -> tuple[np.ndarray, np.ndarray]:
        """List the known nodes' places in the graticule, and in the image."""
        nodes = self._nodes(oversampling)
        known = np.isfinite(nodes).all(axis=-1)
        return np.argwhere(known), nodes[known]

    def locates(self, oversampling: int) -> bool:
        """Check whether there are enough nodes to locate the image."""
        if not self.fields:
            return False
        spreads = self._known_nodes(oversampling)
        if self.fields["spacing"] > 0 and all(len(x) > 2 and np.linalg.matrix_rank(x - x[0]) == 2 for x in spreads):
            return True
        warn(self._source.name, "its navigation block has too few nodes on the image to locate it")
        return False

    def inference(self, oversampling: int) -> tuple[str, str, str | None]:
        """Test the nodes against the image. Return the reading, its evidence, and any doubt."""
        places, pixels = self._known_nodes(oversampling)
        shape = (self._header.second["height"], self._header.second["width"])
        inside = int(((pixels >= 0) & (pixels <= shape)).all(axis=1).sum())
        slopes = np.linalg.lstsq(places - places.mean(axis=0), pixels - pixels.mean(axis=0), rcond=None)[0]
        doubt = None
        if self.fields["satellite_coordinates"]:
            reading = "the navigation nodes count the satellite's infrared pixels"
            if inside < 3 or (np.ptp(pixels, axis=0) < 0.3 * np.array(shape)).any():
                doubt = "they cover little of the image, so they may count other pixels"
        else:
            reading = "the navigation nodes count the image's pixels from 0"
            if inside < len(pixels):
                doubt = "the format marks nodes off the image with -1, so they may count other pixels"
        # A pass may be upside down, but no view of the Earth is a mirror image.
        if np.linalg.det(slopes) < 0:
            doubt = "they make a mirror image, so lines and pixels may be swapped"
        return reading, f"{inside} of {len(pixels)} then lie on the image", doubt

    def locator(self, oversampling: int) -> Locator:
        """Make the function from a pixel to its place."""
        north, west = self.fields["first_latitude"], stored_longitude(self.fields["first_longitude"])
        try:
            return _make_locator(self._nodes(oversampling), north, west, self.fields["spacing"])
        except (ValueError, RuntimeError, IndexError) as error:  # Singular or flat: Qhull raises a RuntimeError.
            cause = f"its navigation block is no graticule ({str(error).splitlines()[0]})"
            raise FormatError(self._source.name, cause) from None


def _make_locator(nodes: np.ndarray, north: float, west: float, spacing: float) -> Locator:
    """Make a function from (row, column) to a unit vector; NaN away from the graticule.

    Args:
        nodes: the image row and column of each node, shaped (north to south, west to east, 2); NaN where unknown.
        north: the first node's latitude.
        west: the first node's longitude.
        spacing: degrees between nodes.

    The nodes stop short of the image's edges, so the graticule is continued by one step. That is done from the Earth
    to the image, the direction in which the mapping stays smooth near the limb.
    """
    from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
    from scipy.ndimage import binary_dilation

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


def locate_rows(locator: Locator, name: str, start: int, stop: int, width: int) -> np.ndarray:
    """Return the ``longitude`` or ``latitude`` of rows *start* to *stop*."""
    result = np.empty((stop - start, width), np.float32)
    # A row at a time: the search for a pixel's triangle starts at the last pixel's, which must not depend on the chunk.
    for row in range(start, stop):
        x, y, z = locator(np.full(width, row), np.arange(width)).T
        result[row - start] = (
            geodesy.vector_longitude(x, y) if name == "longitude" else geodesy.vector_latitude(x, y, z)
        )
    return result
