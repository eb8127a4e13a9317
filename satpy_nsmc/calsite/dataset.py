"""A J file as an ``xarray.Dataset``."""

from typing import Any

import xarray as xr

from satpy_nsmc.calsite.open import open_product
from satpy_nsmc.calsite.product import CalsiteProduct
from satpy_nsmc.core.storage.source import FileLike, Source


def to_dataset(product: CalsiteProduct) -> xr.Dataset:
    """Gather a file's variables."""
    variables = {}
    for name in product.datasets:
        variable = product.describe(name)
        described = dict(variable.attrs)
        if not described["assumptions"]:
            del described["assumptions"]
        variables[name] = ("y", variable.read(), described)
    attrs = {key: value.isoformat() if key.endswith("_time") else value for key, value in product.attrs().items()}
    dataset = xr.Dataset(variables, product.coordinates, attrs)
    for each in (dataset, *dataset.data_vars.values()):
        each.encoding["source"] = product.source.path or product.source.name
    return dataset


def read_calsite(path: FileLike, **options: Any) -> xr.Dataset:
    """Read a calibration-site file of QX/T 176.

    Each variable lies along the rows, ``y``. The coordinates are ``time``, ``quality_flag`` (1 for Y, 0 for N), and
    those of ``longitude``, ``latitude``, ``altitude``, ``instrument`` and further dimensions that the file has.

    Args:
        path: The J file.
        options: ``encoding`` names the text encoding, if it is not detected. ``date`` is for a file without one.
            ``fill_values`` lists the numbers that stand for missing values; ``[]`` keeps every number. ``next_day``
            says whether times before the start belong to the next day. ``utc_offset`` is the hours by which the
            file's times are ahead of UTC: 8 for Beijing time.

    Raises:
        FormatError: if a line cannot be read. It gives the line's number.
    """
    return to_dataset(open_product(Source(path), **options))
