"""Place grids and images that are regular in latitude and longitude."""

import math
from contextlib import suppress

from satpy_nsmc.awx.bounds import Bounds, read_bounds
from satpy_nsmc.awx.mapgrid import Fields, Fit, eastward, longitude
from satpy_nsmc.core.geodesy import METRES_PER_EQUATORIAL_DEGREE, MapGrid, latlon_grid, wrap

_KILOMETRE = 1000 / METRES_PER_EQUATORIAL_DEGREE
#: What one of an image's resolution is worth in degrees, by the option ``resolution_unit``.
RESOLUTION_UNITS = {"degree": 1.0, "km": _KILOMETRE}
#: What one of a grid's spacing is worth in degrees, by the header's code.
SPACING_UNITS = {0: 0.01, 1: _KILOMETRE, 2: 1 / METRES_PER_EQUATORIAL_DEGREE, 9: 0.5625}


def _is_round(step: float) -> bool:
    """Tell a step that someone would choose, such as 0.01, 0.0025 or 0.5625 degrees."""
    return step != 0 and math.isclose(2000 * step, round(2000 * step), abs_tol=1e-6)


def grid_of_field(header: Fields) -> Fit:
    """Place a grid product."""
    width, height, unit = header["width"], header["height"], header["spacing_unit"]
    if unit not in SPACING_UNITS:
        raise ValueError(f"spacing_unit is {unit}; the format defines 0, 1, 2 and 9")
    west, north = longitude(header["first_longitude"]), header["first_latitude"]
    spans = (eastward(west, longitude(header["last_longitude"])), north - header["last_latitude"])
    spacings = [header[f"{axis}_spacing"] * SPACING_UNITS[unit] for axis in "xy"]
    axes = list(zip(spans, spacings, (width, height), strict=True))
    angular = unit in (0, 9)

    if angular and all(spacing and math.isclose(spacing * count, abs(span)) for span, spacing, count in axes):
        x_step, y_step = spans[0] / width, spans[1] / height
        grid = latlon_grid(west + x_step / 2, north - y_step / 2, x_step, y_step, width, height)
        return Fit(grid, "the corners are the grid's outer edges", "they are as many spacings apart as it has cells")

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
        return Fit(grid, reading, "its spacing agrees with them")
    doubt = f"its spacing makes {spacings[0]:.4g} x {spacings[1]:.4g} degrees"
    return Fit(grid, reading, "its corners imply that", doubt + ("" if angular else ", so it may be a projected grid"))


def _step(span: float, spacing: float, count: int, unit: int) -> float:
    """Find a grid's step along one axis: the spacing where the corners bear it out, or else what they imply."""
    for step in {0: [spacing], 9: [spacing, SPACING_UNITS[9]]}.get(unit, []):
        # The last corner may be where the first comes round again.
        closed = span == 360 and math.isclose(step * count, span)
        if step and (count == 1 or closed or math.isclose(step * (count - 1), abs(span), abs_tol=0.015)):
            return -step if span < 0 else step
    return span / (count - 1) if count > 1 else spacing


def grid_of_latlon_image(header: Fields, unit: str | None = None, finest_km: float = 1.0) -> Fit:
    """Place an image by its centre and resolution if its bounds agree, and otherwise by its bounds.

    Args:
        header: the second header.
        unit: the unit of its resolution, if the user has given it.
        finest_km: the finest pixel that the instrument's images can have.
    """
    bounds, precision = read_bounds(header)
    resolution = f"the resolution {header['y_resolution']:g}"
    if unit:
        return Fit(_centred(header, unit), f"{resolution} is in {unit}", "the reader option resolution_unit says so")
    if bounds is None:
        return _without_bounds(header, finest_km)
    if grid := _centred_within(header, "degree", bounds, precision):
        return Fit(grid, f"{resolution} is in degrees", "with the centre it reproduces the bounds")

    fit = _between_bounds(header, bounds, precision)
    step = abs(fit.grid.extent[3] - fit.grid.extent[1]) / fit.grid.height
    units = (1, _KILOMETRE, 0.01)  # Some writers count 100 km to a degree.
    if precision < 1 or any(math.isclose(step, header["y_resolution"] * each, rel_tol=0.02) for each in units):
        return fit
    if grid := _centred_within(header, "km", bounds, precision):
        evidence = "with the centre it reproduces the bounds, which are whole degrees"
        return Fit(grid, f"{resolution} is in km", evidence, "a degree may be counted as fewer km than 111.32")
    return fit._replace(doubt=f"they are whole degrees, and {resolution} does not confirm them")


def _centred(header: Fields, unit: str) -> MapGrid:
    width, height = header["width"], header["height"]
    x_step, y_step = (header[f"{axis}_resolution"] * RESOLUTION_UNITS[unit] for axis in "xy")
    west = longitude(header["centre_longitude"]) - x_step * (width - 1) / 2
    return latlon_grid(west, header["centre_latitude"] + y_step * (height - 1) / 2, x_step, y_step, width, height)


def _centred_within(header: Fields, unit: str, bounds: Bounds, precision: float) -> MapGrid | None:
    """Give the grid of the centre and the resolution, if its outer pixels lie at the bounds."""
    with suppress(ValueError):
        grid = _centred(header, unit)
        west, north = grid.lonlats(0, 0)
        east, south = grid.lonlats(grid.height - 1, grid.width - 1)
        misfit = max(abs(wrap(own - given)) for own, given in zip((north, south, west, east), bounds, strict=True))
        if misfit <= grid.step + (precision if precision >= 1 else 1e-6):
            return grid
    return None


def _between_bounds(header: Fields, bounds: Bounds, precision: float) -> Fit:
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

    centre = (longitude(header["centre_longitude"]), header["centre_latitude"])
    middle = (west + x_step * (width - 1) / 2, (bounds.north + bounds.south) / 2)
    offset = max(abs(wrap(given - own)) for given, own in zip(centre, middle, strict=True))
    doubt = None
    if any(centre) and offset > precision + grid.step:
        doubt = "its bounds contradict its centre"
    elif y_step < 0:
        doubt = "its northern bound lies south of its southern one"
    return Fit(grid, f"the bounds are {kind}, with a step of {x_step:.6g} x {y_step:.6g} degrees", evidence, doubt)


def _without_bounds(header: Fields, finest_km: float) -> Fit:
    """Choose the resolution's unit by the instrument: real files give degrees, and the specification km."""
    resolution = header["y_resolution"]
    if resolution < finest_km:
        doubt = None
        if header["satellite"].upper().startswith("FY4"):
            doubt = "the step in FY-4 headers can be wrong by a quarter"
        elif not (header["centre_latitude"] or header["centre_longitude"]):
            doubt = "its centre is 0 N 0 E, which may mean that it gives none"
        evidence = "it gives no bounds, and in km that would be finer than the instrument"
        return Fit(_centred(header, "degree"), f"the resolution {resolution:g} is in degrees", evidence, doubt)
    return Fit(
        _centred(header, "km"),
        f"the resolution {resolution:g} is in km, 111.32 to a degree",
        "the specification says so, and the instrument can have it",
        "it gives no bounds to check that against, and real files give degrees",
        "resolution_unit",
    )
