"""From the header of an image or a grid to its map grid.

The format leaves the Earth's shape and the meaning of its resolution open. Real projected images lie on a sphere,
centred on the projection centre, and that model reproduces their bounds to 0.03 degrees. Where no real file is known,
the plausible readings are tried against the header's bounds. pyproj is imported only for a projected image.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from satpy_nsmc.core.geodesy import EQUATORIAL_RADIUS, METRES_PER_EQUATORIAL_DEGREE, SLACK, MapGrid, latlon_grid, wrap
from satpy_nsmc.formats.awx.layouts import LEAST_LONGITUDE, LONGITUDE_OVERFLOW, NO_BOUND, Projection

Fields = Mapping[str, Any]

_KILOMETRE = 1000 / METRES_PER_EQUATORIAL_DEGREE
#: What one of an image's resolution is worth in degrees, by the option ``resolution_unit``.
RESOLUTION_UNITS = {"degree": 1.0, "km": _KILOMETRE}
#: What one of a grid's spacing is worth in degrees, by the header's code.
SPACING_UNITS = {0: 0.01, 1: _KILOMETRE, 2: 1 / METRES_PER_EQUATORIAL_DEGREE, 9: 0.5625}
#: Those of China's national Albers maps, for a header that gives none.
_ALBERS_PARALLELS = (25.0, 47.0)
#: The doubt about a small area, whose bounds are too coarse to tell the readings apart.
AMBIGUOUS = "another reading fits them too, and lies over a pixel away"


class GridFit(NamedTuple):
    """A grid, and the inference that led to it."""

    grid: MapGrid
    reading: str
    evidence: str
    doubt: str | None = None
    #: The reader option that settles the doubt.
    option: str = "area"


def stored_longitude(value: float) -> float:
    """Undo the overflow of a longitude beyond 327.67 degrees east in its signed field."""
    return round(value + LONGITUDE_OVERFLOW, 2) if value < LEAST_LONGITUDE else value


def eastward(west: float, east: float) -> float:
    """Measure from *west* to *east*; equal longitudes are once round the Earth."""
    return (east - west) % 360 or 360


class Bounds(NamedTuple):
    """An image's bounds in degrees. The specification stores whole degrees, and real files hundredths."""

    north: float
    south: float
    west: float
    east: float


def read_bounds(header: Fields) -> tuple[Bounds | None, float]:
    """Return the header's bounds, if it gives any, and their precision in degrees: 1 if they are whole degrees."""
    bounds = Bounds(
        header["north"], header["south"], stored_longitude(header["west"]), stored_longitude(header["east"])
    )
    if NO_BOUND in bounds[:2] or not any(bounds):
        return None, 0
    degrees = Bounds(*(round(bound * 100) for bound in bounds))
    if max(map(abs, degrees[:2])) > 90 or max(map(abs, degrees[2:])) > 360:
        return bounds, SLACK
    # As hundredths they would describe a small area near 0 N 0 E. Both the centre and the size must bear that out.
    near = abs(wrap(stored_longitude(header["centre_longitude"]))) <= 3.6 and abs(header["centre_latitude"]) <= 0.9
    if near and _size_misfit(header, bounds) < _size_misfit(header, degrees):
        return bounds, SLACK
    return degrees, 1


def _size_misfit(header: Fields, bounds: Bounds) -> float:
    """Measure by what factor the bounds and the resolution disagree on the image's size, as a logarithm."""
    extent = max((header["height"] - 1) * header["y_resolution"], (header["width"] - 1) * header["x_resolution"])
    span = max(abs(bounds.north - bounds.south), abs(bounds.east - bounds.west))
    if span and not extent:  # Without a resolution, whole degrees are far likelier than so small an area.
        return 0
    if not span:  # Only a single pixel has no size, and it lies at the centre.
        return abs(bounds.north - header["centre_latitude"]) + abs(bounds.west - header["centre_longitude"])
    units = [_KILOMETRE, 1] if header["projection"] == Projection.LATLON else [_KILOMETRE]
    return min(abs(math.log(extent * unit / span)) for unit in units)


def _is_round(step: float) -> bool:
    """Recognise a step that someone would choose, such as 0.01, 0.0025 or 0.5625 degrees."""
    return step != 0 and math.isclose(2000 * step, round(2000 * step), abs_tol=1e-6)


def grid_of_field(header: Fields) -> GridFit:
    """Place a grid product."""
    width, height, unit = header["width"], header["height"], header["spacing_unit"]
    if unit not in SPACING_UNITS:
        raise ValueError(f"spacing_unit is {unit}; the format defines 0, 1, 2 and 9")
    west, north = stored_longitude(header["first_longitude"]), header["first_latitude"]
    spans = (eastward(west, stored_longitude(header["last_longitude"])), north - header["last_latitude"])
    spacings = [header[f"{axis}_spacing"] * SPACING_UNITS[unit] for axis in "xy"]
    axes = list(zip(spans, spacings, (width, height), strict=True))
    angular = unit in (0, 9)

    if angular and all(spacing and math.isclose(spacing * count, abs(span)) for span, spacing, count in axes):
        x_step, y_step = spans[0] / width, spans[1] / height
        grid = latlon_grid(west + x_step / 2, north - y_step / 2, x_step, y_step, width, height)
        return GridFit(
            grid, "the corners are the grid's outer edges", "they are as many spacings apart as it has cells"
        )

    steps = [_step(*axis, unit) for axis in axes]
    grid = latlon_grid(west, north, steps[0], steps[1], width, height)
    reading = f"the corners are cell centres of a latitude-longitude grid of {steps[0]:.6g} x {steps[1]:.6g} degrees"
    errors = [abs(abs(step) - spacing) for step, spacing in zip(steps, spacings, strict=True)]
    if angular:
        # The field cuts a spacing such as 0.125 to hundredths, and for unit 9 it need not be a multiplier.
        agree = all(error < 0.01 or abs(step) == SPACING_UNITS[9] for error, step in zip(errors, steps, strict=True))
    else:
        # A spacing in metres is nominal: 50 km stands for 0.5 degrees.
        exact = all(error <= 0.02 * spacing for error, spacing in zip(errors, spacings, strict=True))
        agree = exact or (errors[1] < 0.25 * spacings[1] and all(map(_is_round, steps)))
    if agree:
        return GridFit(grid, reading, "its spacing agrees with them")
    doubt = f"its spacing makes {spacings[0]:.4g} x {spacings[1]:.4g} degrees"
    return GridFit(
        grid, reading, "its corners imply that", doubt + ("" if angular else ", so it may be a projected grid")
    )


def _step(span: float, spacing: float, count: int, unit: int) -> float:
    """Find a grid's step along one axis: the spacing where the corners bear it out, or else what they imply."""
    for step in {0: [spacing], 9: [spacing, SPACING_UNITS[9]]}.get(unit, []):
        # The last corner may be where the first comes round again.
        closed = span == 360 and math.isclose(step * count, span)
        if step and (count == 1 or closed or math.isclose(step * (count - 1), abs(span), abs_tol=0.015)):
            return -step if span < 0 else step
    return span / (count - 1) if count > 1 else spacing


def grid_of_latlon_image(header: Fields, unit: str | None = None, finest_km: float = 1.0) -> GridFit:
    """Place an image by its centre and resolution if its bounds agree, and otherwise by its bounds.

    Args:
        header: the second header.
        unit: the unit of its resolution, if the user has given it.
        finest_km: the finest pixel that the instrument's images can have.
    """
    bounds, precision = read_bounds(header)
    resolution = f"the resolution {header['y_resolution']:g}"
    if unit:
        return GridFit(
            _centred_latlon_grid(header, unit),
            f"{resolution} is in {unit}",
            "the reader option resolution_unit says so",
        )
    if bounds is None:
        return _without_bounds(header, finest_km)
    if grid := _centred_within(header, "degree", bounds, precision):
        return GridFit(grid, f"{resolution} is in degrees", "with the centre it reproduces the bounds")

    fit = _between_bounds(header, bounds, precision)
    step = abs(fit.grid.extent[3] - fit.grid.extent[1]) / fit.grid.height
    units = (1, _KILOMETRE, 0.01)  # Some writers count 100 km to a degree.
    if precision < 1 or any(math.isclose(step, header["y_resolution"] * each, rel_tol=0.02) for each in units):
        return fit
    if grid := _centred_within(header, "km", bounds, precision):
        evidence = "with the centre it reproduces the bounds, which are whole degrees"
        return GridFit(grid, f"{resolution} is in km", evidence, "a degree may be counted as fewer km than 111.32")
    return fit._replace(doubt=f"they are whole degrees, and {resolution} does not confirm them")


def _centred_latlon_grid(header: Fields, unit: str) -> MapGrid:
    width, height = header["width"], header["height"]
    x_step, y_step = (header[f"{axis}_resolution"] * RESOLUTION_UNITS[unit] for axis in "xy")
    west = stored_longitude(header["centre_longitude"]) - x_step * (width - 1) / 2
    return latlon_grid(west, header["centre_latitude"] + y_step * (height - 1) / 2, x_step, y_step, width, height)


def _centred_within(header: Fields, unit: str, bounds: Bounds, precision: float) -> MapGrid | None:
    """Return the grid of the centre and the resolution, if its outer pixels lie at the bounds."""
    with suppress(ValueError):
        grid = _centred_latlon_grid(header, unit)
        west, north = grid.lonlats(0, 0)
        east, south = grid.lonlats(grid.height - 1, grid.width - 1)
        misfit = max(abs(wrap(own - given)) for own, given in zip((north, south, west, east), bounds, strict=True))
        if misfit <= grid.step + (precision if precision >= 1 else 1e-6):
            return grid
    return None


def _between_bounds(header: Fields, bounds: Bounds, precision: float) -> GridFit:
    """Spread the pixels between the bounds. FY-4 files need this: they say 5 for a step of 0.04 degrees."""
    width, height = header["width"], header["height"]
    x_span, y_span = eastward(bounds.west, bounds.east), bounds.north - bounds.south
    x_step = x_span / (width - 1) if width > 1 else header["x_resolution"]
    y_step = y_span / (height - 1) if height > 1 else header["y_resolution"]
    west, north, kind = bounds.west, bounds.north, "pixel centres"
    evidence = f"the resolution {header['y_resolution']:g}, taken for degrees, does not reproduce them"
    if _is_round(x_span / width) and _is_round(y_span / height) and not (_is_round(x_step) and _is_round(y_step)):
        evidence = f"as pixel centres they would give the odd step {y_step:.6g}"
        x_step, y_step, kind = x_span / width, y_span / height, "outer edges"
        west, north = west + x_step / 2, north - y_step / 2
    grid = latlon_grid(west, north, x_step, y_step, width, height)

    centre = (stored_longitude(header["centre_longitude"]), header["centre_latitude"])
    middle = (west + x_step * (width - 1) / 2, (bounds.north + bounds.south) / 2)
    offset = max(abs(wrap(given - own)) for given, own in zip(centre, middle, strict=True))
    doubt = None
    if any(centre) and offset > precision + grid.step:
        doubt = "its bounds contradict its centre"
    elif y_step < 0:
        doubt = "its northern bound lies south of its southern one"
    return GridFit(grid, f"the bounds are {kind}, with a step of {x_step:.6g} x {y_step:.6g} degrees", evidence, doubt)


def _without_bounds(header: Fields, finest_km: float) -> GridFit:
    """Choose the resolution's unit by the instrument: real files give degrees, and the specification km."""
    resolution = header["y_resolution"]
    if resolution < finest_km:
        doubt = None
        if header["satellite"].upper().startswith("FY4"):
            doubt = "the step in FY-4 headers can be wrong by a quarter"
        elif not (header["centre_latitude"] or header["centre_longitude"]):
            doubt = "its centre is 0 N 0 E, which may mean that it gives none"
        evidence = "it gives no bounds, and in km that would be finer than the instrument"
        return GridFit(
            _centred_latlon_grid(header, "degree"), f"the resolution {resolution:g} is in degrees", evidence, doubt
        )
    return GridFit(
        _centred_latlon_grid(header, "km"),
        f"the resolution {resolution:g} is in km, 111.32 to a degree",
        "the specification says so, and the instrument can have it",
        "it gives no bounds to check that against, and real files give degrees",
        "resolution_unit",
    )


class _Candidate(NamedTuple):
    """One way to understand a header."""

    grid: MapGrid
    description: str
    #: In degrees, from the header's bounds.
    misfit: float


def centred_grid(header: Fields, projection: dict[str, Any], true_at_centre: bool = False) -> MapGrid:
    """Centre the image on the projection centre. The resolution holds in the plane, or on the ground at the centre."""
    from pyproj import Proj

    projection = {**projection, "R": EQUATORIAL_RADIUS}
    centre = (stored_longitude(header["centre_longitude"]), header["centre_latitude"])
    proj = Proj(projection)
    x, y = proj(*centre, errcheck=True)
    scale = proj.get_factors(*centre).parallel_scale if true_at_centre else 1.0
    half_width = header["width"] * header["x_resolution"] * 500 * scale
    half_height = header["height"] * header["y_resolution"] * 500 * scale
    if not (0 < half_width < 1e8 and 0 < half_height < 1e8 and abs(x) < 1e8 and abs(y) < 1e8):
        raise ValueError(f"the resolution is {header['x_resolution']:g} x {header['y_resolution']:g} km")
    edges = (x - half_width, y - half_height, x + half_width, y + half_height)
    return MapGrid(projection, header["width"], header["height"], tuple(round(edge, 2) for edge in edges))  # type: ignore[arg-type]


def projected_readings(header: Fields) -> Iterator[tuple[dict[str, Any], bool]]:
    """List the plausible projections of a header, likeliest first, each with ``centred_grid``'s *true_at_centre*."""
    lon, lat = wrap(stored_longitude(header["centre_longitude"])), header["centre_latitude"]
    lon = round(lon, 2)
    first, second = header["standard_latitude_1"], header["standard_latitude_2"]
    match header["projection"]:
        case Projection.LAMBERT:
            cone = {"proj": "lcc", "lat_0": lat, "lon_0": lon, "lat_1": first, "lat_2": second}
            yield cone, True
            yield cone, False
        case Projection.MERCATOR:
            for true_at in (0.0, first, lat):
                yield {"proj": "merc", "lon_0": lon, "lat_ts": true_at}, False
        case Projection.STEREOGRAPHIC:
            pole = math.copysign(90, lat or header["north"] + header["south"])
            for meridian in (round(wrap(stored_longitude(first)), 2), lon):
                plane = {"proj": "stere", "lat_0": pole, "lon_0": meridian}
                yield {**plane, "lat_ts": pole * 2 / 3}, False
                yield {**plane, "lat_ts": pole * 2 / 3}, True
                yield {**plane, "lat_ts": pole}, False
        case Projection.EQUAL_AREA:
            parallels = (first, second) if first or second else _ALBERS_PARALLELS
            cone = {"proj": "aea", "lat_0": lat, "lon_0": lon, "lat_1": parallels[0], "lat_2": parallels[1]}
            yield cone, False
            yield cone, True
            yield {"proj": "laea", "lat_0": lat, "lon_0": lon}, False
            yield {"proj": "cea", "lon_0": lon, "lat_ts": first}, False


def _readings(header: Fields, bounds: Bounds | None) -> Iterator[_Candidate]:
    """Lay out the image in each plausible projection, or raise a ValueError if it lies in none."""
    from pyproj.exceptions import ProjError

    problems, candidates = [], list(projected_readings(header))
    for projection, true_at_centre in candidates:
        try:
            grid = centred_grid(header, projection, true_at_centre)
        except (ProjError, ValueError) as error:
            problems.append(str(error))
            continue
        parameters = " ".join(f"+{key}={value}" for key, value in grid.projection.items())
        where = "on the ground at the centre" if true_at_centre else "in the plane"
        description = f"the projection is {parameters}, and the resolution holds {where}"
        yield _Candidate(grid, description, _misfit(grid, bounds) if bounds else 0)
    if len(problems) == len(candidates):
        raise ValueError(problems[0])


def bounds_of(grid: MapGrid) -> list[Bounds]:
    """Compute a grid's bounds by each plausible convention; first by that of the real files."""
    last_row, last_column = grid.height - 1, grid.width - 1
    along = np.linspace(0, 1, 33)
    zeros, ones = np.zeros_like(along), np.ones_like(along)
    # The top, right, bottom and left edges, clockwise.
    rows = np.stack([zeros, along, ones, along[::-1]]) * last_row
    columns = np.stack([along, ones, along[::-1], zeros]) * last_column
    lons, lats = grid.lonlats(rows, columns)
    if not (np.isfinite(lons).all() and np.isfinite(lats).all()):
        return []
    unwrapped = np.unwrap(lons.ravel(), period=360)
    if abs(unwrapped[-1] - unwrapped[0]) > 180:  # The edge goes round a pole.
        northern = lats.mean() > 0
        edge = np.abs(lats[:, 16]).min() * (1 if northern else -1)
        rims = (lats.min() if northern else lats.max(), edge)
        extremes = [Bounds(90 if northern else rim, rim if northern else -90, math.nan, math.nan) for rim in rims]
    else:
        extremes = [Bounds(lats.max(), lats.min(), unwrapped.min(), unwrapped.max())]
    return [
        Bounds(lats[0, 16], lats[3, 0], lons[3, 0], lons[1, 0]),
        *extremes,
        Bounds(lats[0, 0], lats[2, 0], lons[0, 0], lons[2, 0]),
    ]


def _misfit(grid: MapGrid, bounds: Bounds) -> float:
    """Measure, in degrees, how far the worst of the *bounds* is from the grid's."""
    return min((float(np.nanmax(np.abs(wrap(np.subtract(own, bounds))))) for own in bounds_of(grid)), default=math.inf)


def _distance(grid: MapGrid, other: MapGrid) -> float:
    """Measure, in degrees of arc, how far apart two grids put the corners."""
    corners = np.meshgrid([0, grid.height - 1], [0, grid.width - 1])
    (lons, lats), (other_lons, other_lats) = grid.lonlats(*corners), other.lonlats(*corners)
    return float(np.hypot(wrap(lons - other_lons) * np.cos(np.radians(lats)), lats - other_lats).max())


def grid_of_image(header: Fields) -> GridFit:
    """Place a projected image.

    Raises:
        ValueError: if the header describes no grid at all.
    """
    if header["projection"] == Projection.LATLON:
        return grid_of_latlon_image(header)
    bounds, precision = read_bounds(header)
    confirmed = header["projection"] in (Projection.LAMBERT, Projection.MERCATOR)
    tried = []
    for reading in _readings(header, bounds):
        if bounds is None:
            evidence = "real files are so" if confirmed else "that is the usual one"
            return GridFit(*reading[:2], evidence, None if confirmed else "it gives no bounds to check that against")
        if confirmed and reading.misfit <= precision + reading.grid.step:
            return GridFit(*reading[:2], f"that reproduces the bounds to {reading.misfit:.2f} degrees")
        tried.append(reading)
    best = min(tried, key=lambda reading: reading.misfit)
    if best.misfit > precision + 2 * best.grid.step:
        doubt = f"no reading of its projection fits its bounds, and this one is {tried[0].misfit:.2f} degrees off"
        return GridFit(*tried[0][:2], "that is the usual one", doubt)
    # The specification says which field holds the meridian, so a grid that is merely turned does not count.
    is_ambiguous = any(
        other.misfit <= precision
        and other.grid.projection["lon_0"] == best.grid.projection["lon_0"]
        and _distance(best.grid, other.grid) > best.grid.step
        for other in tried
    )
    evidence = f"that reproduces the bounds best, to {best.misfit:.2f} degrees"
    return GridFit(*best[:2], evidence, AMBIGUOUS if is_ambiguous else None)
