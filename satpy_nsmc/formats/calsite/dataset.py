"""Read a J file as an ``xarray.Dataset``, and write one in the standard's strict form."""

import itertools
import os
import re
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from satpy_nsmc.core.errors import UsageError, warn
from satpy_nsmc.core.geodesy import wrap
from satpy_nsmc.core.output import atomic_path
from satpy_nsmc.core.storage.source import FileLike, Source
from satpy_nsmc.core.typed_text import half_width
from satpy_nsmc.formats.calsite import names
from satpy_nsmc.formats.calsite.header import Column
from satpy_nsmc.formats.calsite.names import FileName
from satpy_nsmc.formats.calsite.opening import open_product
from satpy_nsmc.formats.calsite.product import DATE_ONLY, PLACES, CalsiteProduct
from satpy_nsmc.formats.calsite.values import ANGLE_LIMITS, DESCRIPTORS, QUANTITY, TEXT


def to_dataset(product: CalsiteProduct) -> xr.Dataset:
    """Read a file's variables into a Dataset."""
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


_ROWS_A_PIECE = 2**16
_MOST_DEPARTURES = 20
_METRES = re.compile("m|meters?|metres?")


def write_calsite(
    dataset: xr.Dataset,
    directory: str | os.PathLike[str],
    *,
    site: str | None = None,
    data_type: str | None = None,
    data_level: str | None = None,
    strict: bool = False,
) -> Path:
    """Write a dataset like those of :func:`read_calsite` under the standard's name, and give the path.

    Variables over several dimensions, such as time and wavelength, get a row for each combination.

    Args:
        dataset: It needs a ``time`` in UTC. Without a ``quality_flag``, every row is marked Y.
        directory: Where to write.
        site: The site's initials, or two joined by a hyphen. The default is in the attributes.
        data_type: The default is the attribute, or else the first variable's name.
        data_level: ``L0`` to ``L3``. The default is the attribute, or else ``L1``.
        strict: Give dimensions and variables the standard's abbreviations, and refuse what would still break the
            standard. Otherwise names are kept, and a warning lists what breaks it.

    Raises:
        ValueError: if the format cannot hold the dataset, or the file is the one that it was read from.
    """
    attrs = {key: value for data in dataset.data_vars.values() for key, value in data.attrs.items()} | dataset.attrs
    inputs = [each.encoding.get("source") for each in (dataset, *dataset.data_vars.values())]
    dataset = dataset.set_coords(dataset.data_vars.keys() & {"time", "quality_flag", *(n for n, _ in PLACES.values())})
    if not dataset.data_vars or 0 in dataset.sizes.values():
        raise UsageError("a J file needs a variable and a row, and the dataset has none")
    taken = {"time", "quality_flag", "crs", *(name for name, _ in PLACES.values())}
    if strict:
        dataset = _abbreviate_names(dataset, [name for name in dataset.variables if name not in taken])
    rows = {str(name): each.set_dims(dataset.sizes).values.ravel() for name, each in dataset.variables.items()}
    known = _descriptors(dataset, rows, attrs)
    name = _file_name(
        known["DATE"], attrs, site, data_type or attrs.get("data_type") or next(iter(dataset)), data_level
    )

    free = [_declare_column(dataset[name]) for name in dataset.coords if name not in taken]
    variables = [_declare_column(dataset[name], numeric=True) for name in dataset.data_vars]
    varying = [key for key, values in known.items() if (values != values[0]).any()]
    dimensions = [Column(key, DESCRIPTORS[key], 0) for key in (varying if varying or free else list(known)[:1])] + free
    capitals = [each.name.upper() for each in dimensions + variables]
    if len(capitals) > len(set(capitals)) or any(each.name.upper() in DESCRIPTORS for each in free):
        raise UsageError(
            f"the names {', '.join(capitals)} must differ from each other and from {', '.join(DESCRIPTORS)}"
        )
    path = Path(directory, str(name))
    departures = "; ".join(itertools.islice(_departures(free, variables, rows | known), _MOST_DEPARTURES))
    if departures and strict:
        raise UsageError(f"{path.name} cannot obey QX/T 176: {departures}")
    with atomic_path(path, inputs) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _header_lines(known, dimensions, variables, rows | known))
        file.writelines(_body_lines(dimensions, variables, rows | known))
    if departures:
        warn(path, f"it does not obey QX/T 176: {departures}")
    return path


def _long_name(data: xr.DataArray) -> str:
    given = data.attrs.get("long_name") or str(data.attrs.get("standard_name", "")).replace("_", " ")
    return names.full_name(str(data.name), str(given))


def _abbreviate_names(dataset: xr.Dataset, keys: list[Hashable]) -> xr.Dataset:
    """Rename variables and coordinates to the initials of their full names."""
    long_names = {name: _long_name(dataset[name]) for name in keys}
    initials = {name: names.abbreviation(text) or name for name, text in long_names.items()}
    if len(set(initials.values())) < len(keys):
        listed = ", ".join(f"{name} ({short})" for name, short in initials.items())
        raise UsageError(f"the initials of {listed} must differ; give them other long_name attributes")
    dataset = dataset.copy()
    for name, text in long_names.items():
        dataset[name].attrs["long_name"] = text
    return dataset.rename({name: short for name, short in initials.items() if name != short})


def _departures(free: list[Column], variables: list[Column], rows: dict[str, np.ndarray]) -> Iterator[str]:
    """List how the file would break the standard."""
    for columns, section in ((free, "5.2.2.8"), (variables, "5.2.3")):
        for column in columns:
            yield from names.column_departures(column.name, column.long_name, column.units, section)
            if column.element is QUANTITY and np.isnan(rows[column.name]).any():
                yield f"{column.name} has missing values, for which the standard has no mark; they are written as NaN"
    yield from names.instrument_departures(dict.fromkeys(rows.get("INS", ())))


def _checked_text(what: str, text: object, forbidden: str = ",;") -> str:
    """Check that text cannot be taken for the file's structure."""
    text = half_width(str(text)).strip()
    if not text.isprintable() or any(char in text for char in forbidden + '"'):
        raise UsageError(f"{what} is {text!r}, and may hold no line break, quotation mark or any of {forbidden}")
    return text


def _descriptors(dataset: xr.Dataset, rows: dict[str, np.ndarray], attrs: dict[str, Any]) -> dict[str, np.ndarray]:
    """Return each row's value of the descriptors that are known, in the standard's order."""
    if "time" not in rows or rows["time"].dtype.kind != "M" or np.isnat(rows["time"]).any():
        raise UsageError("a J file needs a coordinate 'time', with a date for every row")
    days, seconds = np.divmod(
        (rows["time"] + np.timedelta64(500, "ms")).astype("datetime64[s]").astype(np.int64), 86400
    )
    found = {
        "DATE": days.astype(float),
        **({} if dataset["time"].attrs.get("comment") == DATE_ONLY else {"TIME": seconds}),
    }
    for key, (name, _) in PLACES.items():
        given = rows.get(name, attrs.get(name))
        if given is None or (key == "ALT" and np.isnan(np.asarray(given, float)).all()):
            continue
        found[key] = values = np.broadcast_to(np.asarray(given, object if key == "INS" else float), days.shape)
        if key == "INS":
            found[key] = _checked_texts(name, values)
        elif key == "ALT" and name in rows and not _METRES.fullmatch(str(dataset[name].attrs.get("units", "m"))):
            raise UsageError(f"altitude is in {dataset[name].units}, and a J file has it in m")
        elif not (np.abs(values) <= ANGLE_LIMITS.get(name, np.inf)).all():
            raise UsageError(f"{name} is missing or impossible in some rows")
        elif key == "LON":
            found[key] = np.where(np.abs(values) > 180, wrap(values), values)
    return {key: found[key] for key in DESCRIPTORS if key in found}


def _checked_texts(name: str, values: np.ndarray) -> np.ndarray:
    checked = {value: _checked_text(name, value, ",;\t") for value in set(values.tolist())}
    if not all(checked.values()):
        raise UsageError(f"{name} is empty in some rows")
    return np.array([checked[value] for value in values.tolist()], object)


def _file_name(days: np.ndarray, attrs: dict[str, Any], site: str | None, data_type: object, level: object) -> FileName:
    site = site or "-".join(str(attrs[key]) for key in ("site", "end_site") if attrs.get(key))
    level = next(each for each in (level, attrs.get("data_level"), "L1") if each is not None)
    parts = {
        "site": site,
        "data_type": str(data_type),
        "data_level": f"L{level}" if isinstance(level, int) else str(level),
    }
    forms = ("[A-Z0-9]{1,3}(-[A-Z0-9]{1,3})?", "[A-Z0-9]{1,3}", "L[0-3]")
    for (key, text), form, example in zip(parts.items(), forms, ("DRC", "AOD", "L1"), strict=True):
        if not re.fullmatch(form, text.strip().upper()):
            raise UsageError(f"the file's name needs a {key} like {example}, not {text!r}; pass {key}=...")
    site, data_type, level = (text.strip().upper() for text in parts.values())
    start, _, end = site.partition("-")
    return FileName(float(days.min()), float(days.max()), start, end or None, data_type, level)


def _declare_column(data: xr.DataArray, numeric: bool = False) -> Column:
    name = _checked_text("a name", data.name, ",;:~-")
    if data.dtype.kind not in ("biuf" if numeric else "biufUO") or (data.dtype.kind == "f" and np.isinf(data).any()):
        raise UsageError(f"{name} holds {data.dtype} or infinities, and a J file holds finite numbers")
    long_name = _checked_text(f"the long_name of {name}", _long_name(data), "~")
    element = TEXT if data.dtype.kind in "UO" else QUANTITY
    units = _checked_text(f"the units of {name}", data.attrs.get("units", ""), ",;~")
    return Column(name, element, 0, long_name, units or ("text" if element is TEXT else names.default_units(name)))


def _spell_values(column: Column, values: np.ndarray) -> list[str]:
    if column.element is TEXT:
        return _checked_texts(column.name, values).tolist()
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([column.element.spell(value) for value in distinct.tolist()], object)[places].tolist()


def _extent(column: Column, values: np.ndarray) -> str:
    ordered = np.unique(values if column.element is TEXT or np.isnan(values).all() else values[~np.isnan(values)])
    return "~".join(_spell_values(column, ordered[[0, -1]]))


def _header_lines(
    known: dict[str, np.ndarray], dimensions: list[Column], variables: list[Column], rows: dict[str, np.ndarray]
) -> Iterator[str]:
    by_time = np.argsort(known["DATE"] * 86400 + known.get("TIME", 0), kind="stable")
    start = int(by_time[0])
    # A descriptor gives the start of the measurements, which several instruments do not have.
    described = [key for key in known if key != "INS" or len(set(known[key])) == 1]
    yield f"DES{len(described)}"
    yield from (f"{key}:{DESCRIPTORS[key].spell(known[key].tolist()[start])}" for key in described)
    yield f"DIM{len(dimensions)}"
    for column in dimensions:
        values = rows[column.name]
        distinct = dict.fromkeys(_spell_values(column, values[by_time]))
        if column.name == "INS":
            yield f"INS:{', '.join(distinct)}"
        elif column.name in DESCRIPTORS:
            yield f"{column.name}:{len(distinct)}, {_extent(column, values)}"
        else:
            yield f"{column.name}-{column.long_name}-{len(distinct)}-{_extent(column, values)}-{column.units or 1}"
    yield f"VAR{len(variables)}"
    for number, column in enumerate(variables, 1):
        extent = _extent(column, rows[column.name])
        yield f"VAR{number}:{column.name}, {column.long_name}, {column.units or 1}, {extent}"
    yield "DAT"


def _body_lines(dimensions: list[Column], variables: list[Column], rows: dict[str, np.ndarray]) -> Iterator[str]:
    count = len(rows["time"])
    quality = rows.get("quality_flag", np.ones(count))
    marks = {"Y": "Y", "N": "N", 1: "Y", 0: "N"}
    if strange := set(quality.tolist()) - marks.keys():
        raise UsageError(f"quality_flag holds {strange.pop()!r}; it should be 1 or Y for reliable rows, else 0 or N")
    for first in range(0, count, _ROWS_A_PIECE):
        part = slice(first, first + _ROWS_A_PIECE)
        places, values = (
            zip(*(_spell_values(column, rows[column.name][part]) for column in columns), strict=True)
            for columns in (dimensions, variables)
        )
        for place, mark, value in zip(places, quality[part].tolist(), values, strict=True):
            yield f"{', '.join(place)}, {marks[mark]}: {', '.join(value)};\n"
