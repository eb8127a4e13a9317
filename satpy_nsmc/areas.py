"""The standard grids, and the grid of any AWX file, as pyresample areas."""

from pyresample.geometry import AreaDefinition

from satpy_nsmc.awx.opening import open_product
from satpy_nsmc.core.area import standard_area
from satpy_nsmc.core.config import load_yaml
from satpy_nsmc.core.errors import FormatError, UsageError
from satpy_nsmc.core.storage.source import FileLike, Source


def area_names() -> list[str]:
    """List the names that :func:`get_area` knows."""
    return list(load_yaml("areas.yaml"))


def get_area(name: str) -> AreaDefinition:
    """Get a standard grid, such as ``awx_lambert_5km``."""
    return standard_area(name)


def find_area(name: str) -> AreaDefinition:
    """Find an area among the standard grids, then among Satpy's."""
    from satpy.area import get_area_def

    try:
        return get_area(name) if name in area_names() else get_area_def(name)
    except KeyError:
        raise UsageError(f"no area is named {name!r}; `satpy-nsmc areas` lists the standard grids") from None


def area_from_awx(path: FileLike) -> AreaDefinition:
    """Get the grid of an AWX image or grid file, reading only its header."""
    product = open_product(Source(path))
    area = product.area()
    if area is None:
        raise FormatError(product.source.name, "it has no map grid: it holds points or an unprojected image")
    return area
