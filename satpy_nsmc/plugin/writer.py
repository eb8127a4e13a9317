"""What the Satpy writers share: names, units, laziness, and files that appear whole or not at all."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

import dask
import numpy as np
import xarray as xr
from satpy.writers.core.base import Writer
from satpy.writers.core.compute import compute_writer_results

from satpy_nsmc.core.errors import UsageError
from satpy_nsmc.core.layout import BYTE_ORDER_NAMES, ByteOrder
from satpy_nsmc.core.output import atomic_path, refuse_input, safe_name
from satpy_nsmc.core.provenance import files_of

#: Takes the file's name, for messages, and the computed arrays by name. It runs in a dask task, so it must pickle.
Encoder = Callable[[str, dict[str, np.ndarray]], Iterable[bytes]]


#: For each of the formats' units, the factor and offset that lead there from others.
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "K": {"kelvin": (1, 0), **dict.fromkeys(("degc", "celsius", "degree_celsius", "°c", "c"), (1, 273.15))},
    "hPa": {"pa": (0.01, 0), "mbar": (1, 0), "mb": (1, 0)},
    "%": {"1": (100, 0), "percent": (1, 0)},
    "m": {"km": (1000, 0), "gpm": (1, 0)},
    "mm": {"kg m-2": (1, 0), "cm": (10, 0), "m": (1000, 0)},
    "m s-1": {"m/s": (1, 0), "kt": (1852 / 3600, 0), "knots": (1852 / 3600, 0)},
    "W m-2": {"w/m2": (1, 0), "w/m^2": (1, 0)},
    "degree": {"degrees": (1, 0)},
    "degrees": {"degree": (1, 0)},
}


@dataclass
class Output:
    """One file to be written."""

    #: What the file name pattern may use.
    attrs: Mapping[str, Any]
    arrays: Mapping[str, Any]
    encode: Encoder

    def task(self, path: str) -> Any:
        """Make the dask task that writes it to *path*."""
        return dask.delayed(partial(_write, path, self.encode, list(self.arrays)))(list(self.arrays.values()))


def byte_order_named(name: str) -> ByteOrder:
    """Interpret the option ``byte_order``."""
    for order in ("<", ">"):
        if name in (order, BYTE_ORDER_NAMES[order]):
            return order  # type: ignore[return-value]
    raise UsageError(f"byte_order is {name!r}; choose from little, big")


def whole_numbers(**options: Any) -> None:
    """Check that the *options* which are given are integers."""
    for name, value in options.items():
        if value is not None and not isinstance(value, Integral):
            raise UsageError(f"{name} is {value!r}, and must be a whole number")


def required(data: xr.DataArray, key: str) -> Any:
    """Return an attribute that a header cannot do without."""
    if data.attrs.get(key) is None:
        raise UsageError(f"{data.attrs.get('name', 'the dataset')} cannot be written without the attribute {key!r}")
    return data.attrs[key]


def sensor_of(data: xr.DataArray) -> str:
    """Return the instrument's name, which Satpy may give as a set."""
    sensor = data.attrs.get("sensor") or ""
    return sensor if isinstance(sensor, str) else "-".join(sorted(sensor))


def with_nan(data: xr.DataArray) -> Any:
    """Return the values as floats, with NaN for an integer's fill value and for infinities."""
    values = data.data
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), values, np.nan)
    if values.dtype.kind not in "iub":
        raise UsageError(f"{data.attrs.get('name')} holds {values.dtype}, and only numbers can be written")
    return np.where(values == data.attrs.get("_FillValue", np.nan), np.nan, values.astype(np.float64))


def conversion(data: xr.DataArray, units: str) -> tuple[float, float] | None:
    """Return the factor and offset from a dataset's units to *units*. One without units is taken to have them."""
    own = str(data.attrs.get("units", units))
    if own == units or units == "1":
        return 1, 0
    return _CONVERSIONS.get(units, {}).get(own.lower())


def in_units(data: xr.DataArray, units: str) -> Any:
    """Return the values in *units*, NaN where they are missing."""
    if (found := conversion(data, units)) is None:
        raise UsageError(f"{data.attrs.get('name')} is in {data.attrs['units']!r}, and the format holds it in {units}")
    if found == (1, 0):
        return with_nan(data)
    factor, offset = found
    return with_nan(data) * factor + offset


def _write(path: str, encode: Encoder, names: Sequence[str], arrays: Sequence[np.ndarray]) -> str:
    try:
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            file.writelines(encode(path, dict(zip(names, map(np.asarray, arrays), strict=True))))
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    return path


class FileWriter(Writer):
    """Writes each file in one dask task. What metadata can settle is checked before any is computed."""

    def outputs(self, datasets: list[xr.DataArray], **options: Any) -> Iterable[Output]:
        """Divide *datasets* among files. trollflow2 passes options of its own, so unknown ones are ignored."""
        raise NotImplementedError

    def save_dataset(
        self, dataset: xr.DataArray, filename: str | None = None, compute: bool = True, **options: Any
    ) -> list[Any]:
        """Write one dataset."""
        return self.save_datasets([dataset], compute, filename=filename, **options)

    def save_datasets(
        self, datasets: Iterable[xr.DataArray], compute: bool = True, filename: str | None = None, **options: Any
    ) -> list[Any]:
        """Write the datasets and return the paths, or with ``compute=False`` the tasks that will."""
        datasets = list(datasets)
        inputs = {name for data in datasets for name in files_of(data)}
        tasks = {}
        for output in self.outputs(datasets, **options):
            # A worker may have another working directory.
            path = os.path.abspath(filename or self.filename_of(output))
            if path.casefold() in tasks:
                raise UsageError(f"{path}: two outputs would get this name; use a pattern that tells them apart")
            refuse_input(path, inputs)
            tasks[path.casefold()] = output.task(path)
        if not compute:
            return list(tasks.values())
        return [path for result in compute_writer_results([list(tasks.values())]) for path in result]

    def filename_of(self, output: Output) -> str:
        """Fill in the pattern. Text from a file cannot lead out of the directory."""
        fields = {key: safe_name(value) if isinstance(value, str) else value for key, value in output.attrs.items()}
        try:
            return self.filename_parser.compose(fields)
        except KeyError as error:
            raise UsageError(f"the file name pattern has the field {error}; choose from {', '.join(fields)}") from None
