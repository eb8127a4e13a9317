"""From an area to the fields of a header. Each candidate is put to the reader's rules, and must come out in place."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Proj
from pyproj.exceptions import ProjError
from pyresample.geometry import AreaDefinition

from satpy_nsmc.core.geodesy import EQUATORIAL_RADIUS, MapGrid, wrap
from satpy_nsmc.core.layout import Layout
from satpy_nsmc.formats.awx import geolocation
from satpy_nsmc.formats.awx.geolocation import RESOLUTION_UNITS, SPACING_UNITS, GridFit, grid_of_field
from satpy_nsmc.formats.awx.layouts import GEOSTATIONARY_HEADER, GRID_HEADER, Projection

#: How far, in pixels, the header may put a pixel's centre from where the area has it.
TOLERANCE = 0.25
#: The specification's lengths and counts are signed.
LARGEST_WORD = 2**15 - 1

#: By EPSG's name of the method, without its variant.
_PROJECTIONS = {
    "Lambert Conic Conformal": Projection.LAMBERT,
    "Mercator": Projection.MERCATOR,
    "Popular Visualisation Pseudo Mercator": Projection.MERCATOR,
    "Polar Stereographic": Projection.STEREOGRAPHIC,
    "Albers Equal Area": Projection.EQUAL_AREA,
    "Lambert Azimuthal Equal Area": Projection.EQUAL_AREA,
    "Lambert Cylindrical Equal Area": Projection.EQUAL_AREA,
}
_SPHERE = Geod(a=EQUATORIAL_RADIUS, f=0)

Fields = dict[str, Any]


def upright(area: AreaDefinition) -> tuple[AreaDefinition, tuple[slice, slice]]:
    """Turn an area so that its first pixel is the upper left one; return it and the index that turns its data."""
    left, bottom, right, top = area.area_extent
    index = (slice(None, None, 1 if top > bottom else -1), slice(None, None, 1 if right > left else -1))
    if top > bottom and right > left:
        return area, index
    return area.copy(area_extent=(min(left, right), min(bottom, top), max(left, right), max(bottom, top))), index


def image_fields(area: AreaDefinition) -> Fields | None:
    """Describe an upright area in an image's header, if that can be done."""
    return _closest(area, _image_candidates(area), GEOSTATIONARY_HEADER, geolocation.grid_of_image)


def grid_fields(area: AreaDefinition) -> Fields | None:
    """Describe an upright area in a grid's header, if that can be done."""
    steps = _degree_steps(area)
    if steps is None:
        return None
    west, north = _lonlats(area, 0, 0)
    west, east = wrap(west), wrap(west) + steps[0] * (area.width - 1)
    corners = {
        **{"first_longitude": west, "last_longitude": east if east < 327.67 else wrap(east)},
        **{"first_latitude": north, "last_latitude": north - steps[1] * (area.height - 1)},
        **{"width": area.width, "height": area.height},
    }
    candidates = (
        corners | {"spacing_unit": unit, "x_spacing": steps[0] / degrees, "y_spacing": steps[1] / degrees}
        for unit in (0, 9, 2)
        if max(steps) / (degrees := SPACING_UNITS[unit]) <= LARGEST_WORD
    )
    return _closest(area, candidates, GRID_HEADER, grid_of_field)


def _crs(area: AreaDefinition) -> CRS:
    """Leave out a datum shift, as pyresample does when it locates pixels."""
    return area.crs.source_crs if area.crs.is_bound else area.crs


def _lonlats(area: AreaDefinition, rows: Any, columns: Any) -> tuple[Any, Any]:
    left, _, _, top = area.area_extent
    x, y = left + (columns + 0.5) * area.pixel_size_x, top - (rows + 0.5) * area.pixel_size_y
    if area.crs.is_geographic:  # Also beyond a pole, as the edge of a global grid's first row is.
        return x + area.crs.prime_meridian.longitude, y
    return Proj(_crs(area))(x, y, inverse=True)


def _round_centre(area: AreaDefinition) -> tuple[np.ndarray, np.ndarray]:
    """Locate the points half a pixel to the left and right of the centre, below it and above it."""
    rows, columns = np.array([[0, 0, 0.5, -0.5], [-0.5, 0.5, 0, 0]])
    return _lonlats(area, rows + (area.height - 1) / 2, columns + (area.width - 1) / 2)


def _method(area: AreaDefinition) -> str:
    crs = _crs(area)
    operation = crs.coordinate_operation if crs.is_projected else None
    return operation.method_name.partition(" (")[0] if operation else ""


def _degree_steps(area: AreaDefinition) -> tuple[float, float] | None:
    """Measure the steps of an area that may be regular in longitude and latitude."""
    if area.crs.is_geographic:
        return None if area.crs.is_derived else (area.pixel_size_x, area.pixel_size_y)
    if _method(area) != "Equidistant Cylindrical":
        return None
    lons, lats = _round_centre(area)
    return wrap(lons[1] - lons[0]), lats[3] - lats[2]


def _image_candidates(area: AreaDefinition) -> Iterator[Fields]:
    lon, lat = _lonlats(area, (area.height - 1) / 2, (area.width - 1) / 2)
    if not np.isfinite([lon, lat]).all():
        return
    common = {"width": area.width, "height": area.height, "sampling": 1}
    common |= {"centre_longitude": round(wrap(lon), 2), "centre_latitude": round(lat, 2)}
    if steps := _degree_steps(area):
        (west, east), (north, south) = _lonlats(area, np.array([0, area.height - 1]), np.array([0, area.width - 1]))
        bounds = {"north": north, "south": south, "west": wrap(west), "east": wrap(east)}
        latlon = common | bounds | {"projection": Projection.LATLON}
        # Degrees as in real files. Where those would round to another step, km leave it to the bounds.
        for degrees in RESOLUTION_UNITS.values():
            yield latlon | {"x_resolution": steps[0] / degrees, "y_resolution": steps[1] / degrees}
        return
    if (projection := _PROJECTIONS.get(_method(area))) is None:
        return
    mapping = area.crs.to_cf()
    if projection is Projection.STEREOGRAPHIC:
        standard = [wrap(mapping["straight_vertical_longitude_from_pole"]), 0]
    else:
        standard = np.resize(mapping.get("standard_parallel", 0), 2).tolist()
    for first, second in [(0, 0)] * (projection is Projection.MERCATOR) + [standard]:
        fields = {**common, "projection": projection, "north": lat, "south": lat}
        fields |= {"standard_latitude_1": round(first, 2), "standard_latitude_2": round(second, 2)}
        for reading in geolocation.projected_readings(fields):
            with suppress(ProjError, ValueError, IndexError):
                yield _sized(area, fields, *reading)


def _sized(area: AreaDefinition, fields: Fields, projection: Fields, true_at_centre: bool) -> Fields:
    """Add the resolution and the bounds that *area* has in one reading of the projection."""
    unit = geolocation.centred_grid(fields | {"x_resolution": 1, "y_resolution": 1}, projection, true_at_centre)
    x, y = Proj(unit.projection)(*_round_centre(area))
    kilometre = (unit.extent[2] - unit.extent[0]) / area.width
    fields = fields | {"x_resolution": round((x[1] - x[0]) / kilometre, 2)}
    fields["y_resolution"] = round((y[3] - y[2]) / kilometre, 2)
    bounds = geolocation.bounds_of(geolocation.centred_grid(fields, projection, true_at_centre))[0]
    return fields | {name: np.trunc(round(100 * bound, 6)) / 100 for name, bound in bounds._asdict().items()}


def _misplacement(area: AreaDefinition, grid: MapGrid) -> float:
    """Measure, in pixels, how far *grid* puts a pixel from where *area* has it."""
    rows, columns = np.meshgrid(np.linspace(0, area.height - 1, 9), np.linspace(0, area.width - 1, 9))
    (lons, lats), (own_lons, own_lats) = _lonlats(area, rows, columns), grid.lonlats(rows, columns)
    if steps := _degree_steps(area):
        return max(np.abs(wrap(own_lons - lons)).max() / steps[0], np.abs(own_lats - lats).max() / steps[1])
    pixel = np.minimum(
        *(
            _SPHERE.inv(lons, lats, *_lonlats(area, rows + down, columns + across))[2]
            for down, across in ((0, 1), (1, 0))
        )
    )
    return float((_SPHERE.inv(lons, lats, own_lons, own_lats)[2] / pixel).max())


def _closest(
    area: AreaDefinition, candidates: Iterable[Fields], layout: Layout, place: Callable[[Fields], GridFit]
) -> Fields | None:
    best, least = None, TOLERANCE
    for fields in candidates:
        with suppress(ValueError):
            stored = layout.unpack(layout.pack(fields, "<"), "<")
            fit = place(stored)
            # A later candidate is a less usual reading, so it must be clearly better.
            if fit.doubt in (None, geolocation.AMBIGUOUS) and (error := _misplacement(area, fit.grid)) <= least:
                best, least = {name: stored[name] for name in fields}, error - 0.02
    return best
