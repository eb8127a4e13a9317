"""Make a Dataset's names and attributes obey the CF conventions.

What CF does not allow is not lost: it moves to an attribute ``original_…``, as Satpy's ``original_name`` does.
"""

import gzip
import locale
import re
from collections.abc import Hashable, Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import xarray as xr
from satpy.cf.attrs import encode_attrs_to_cf, preprocess_header_attrs

# The import of cf-units fails where a program has taken the locale C.UTF-8 from the environment.
_numeric_locale = locale.setlocale(locale.LC_NUMERIC)
locale.setlocale(locale.LC_NUMERIC, "C")
try:
    import cf_units
finally:
    locale.setlocale(locale.LC_NUMERIC, _numeric_locale)

#: The first version that has unsigned and 64-bit integers.
CONVENTIONS = "CF-1.9"
ORIGINAL = "original_"

_FLAG_CODES = ("flag_values", "flag_masks")
_LONGEST_NAME = 200
#: People write "W/m2 sr" for W/(m2 sr). UDUNITS would multiply by the steradian.
_LOOSE_DIVISOR = re.compile(r"([^/()]+)/\s*([^/()]*[^/()\s][\s·*]+[^/()]+)")


@cache
def canonical_units() -> dict[str, str]:
    """Return the units of each name in CF's standard name table, which ``scripts/cf_standard_names.py`` copies."""
    packed = files(__package__).joinpath("cf_standard_names.tsv.gz").read_bytes()
    return dict(line.split("\t") for line in gzip.decompress(packed).decode().splitlines())


@cache
def _parse_units(text: str) -> cf_units.Unit | None:
    try:
        with cf_units.suppress_errors():
            units = cf_units.Unit(text)
    except ValueError:
        return None
    return None if units.is_unknown() or units.is_no_unit() else units


def _set_aside(attrs: dict[str, Any], *keys: str) -> None:
    attrs.update({ORIGINAL + key: attrs.pop(key) for key in keys if key in attrs})


def _repair_units(attrs: dict[str, Any]) -> None:
    if "units" not in attrs:
        return
    units = attrs["units"] = str(attrs["units"])
    if loose := _LOOSE_DIVISOR.fullmatch(units.strip()):
        units = f"{loose[1]}/({loose[2]})"
    if units != attrs["units"] or _parse_units(units) is None:
        _set_aside(attrs, "units")
    if _parse_units(units) is not None:
        attrs["units"] = units


def _fits_standard_name(variable: xr.Variable) -> bool:
    canonical = canonical_units().get(str(variable.attrs["standard_name"]))
    if canonical is None or variable.dtype.kind not in "fiu":
        return canonical is not None
    if "units" not in variable.attrs:
        return canonical in ("", "1")
    units, wanted = _parse_units(variable.attrs["units"]), _parse_units(canonical)
    return units is not None and wanted is not None and units.is_convertible(wanted)


def _repair_flags(attrs: dict[str, Any], dtype: np.dtype) -> None:
    """Cast the codes to the variable's type, and replace the characters that CF forbids in the meanings."""
    meanings = attrs.get("flag_meanings", "")
    words = meanings.split() if isinstance(meanings, str) else meanings
    codes = {key: np.atleast_1d(attrs[key]) for key in _FLAG_CODES if key in attrs}
    sound = all(
        each.dtype.kind in "fiu" and each.size == len(words) and (each.astype(dtype) == each).all()
        for each in codes.values()
    )
    if not codes or not sound or ("flag_masks" in codes and (dtype.kind == "f" or 0 in codes["flag_masks"])):
        _set_aside(attrs, *_FLAG_CODES, "flag_meanings")
        return
    attrs.update({key: each.astype(dtype) for key, each in codes.items()})
    attrs["flag_meanings"] = " ".join(re.sub(r"[^\w.+@-]", "_", word, flags=re.ASCII) for word in words)


def _legal_name(name: Hashable) -> str:
    legal = re.sub(r"\W", "_", str(name), flags=re.ASCII)[:_LONGEST_NAME]
    return legal if legal[:1].isalpha() else f"var_{legal}"


def _legal_attrs(attrs: dict[Any, Any]) -> dict[str, Any]:
    public = {key: value for key, value in attrs.items() if not str(key).startswith("_satpy")}
    return encode_attrs_to_cf({key if key == "_FillValue" else _legal_name(key): public[key] for key in public})


def _repair_variable(name: Hashable, variable: xr.Variable) -> None:
    attrs = variable.attrs
    _repair_units(attrs)
    if "standard_name" in attrs and canonical_units().get(str(attrs["standard_name"])) == "":
        _set_aside(attrs, "units")  # Such as status_flag, which has no units at all.
    if "standard_name" in attrs and not _fits_standard_name(variable):
        _set_aside(attrs, "standard_name")
    if "standard_name" not in attrs:
        attrs.setdefault("long_name", str(attrs.get("original_name", name)))
    if variable.dtype.kind in "fiu":
        _repair_flags(attrs, variable.dtype)
        for key in attrs.keys() & {"valid_range", "valid_min", "valid_max"}:
            attrs[key] = np.asarray(attrs[key]).astype(variable.dtype)
    if attrs.get("standard_name") in ("altitude", "height"):
        attrs.setdefault("positive", "up")
    variable.attrs = _legal_attrs(attrs)


def _new_names(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Find names that are legal, and differ by more than case. Legal names have the first choice."""
    taken, renamed = set(), {}
    for name in sorted(names, key=lambda name: (_legal_name(name) != name, not str(name).islower())):
        legal = _legal_name(name)
        while legal.lower() in taken:
            legal += "_"
        taken.add(legal.lower())
        if legal != name:
            renamed[name] = legal
    return renamed


def _with_legal_names(dataset: xr.Dataset) -> xr.Dataset:
    """Rename the variables and dimensions whose names CF does not allow."""
    renamed = _new_names(dict.fromkeys([*dataset.variables, *dataset.dims]))
    if not renamed:
        return dataset
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if name in renamed:
            variable.attrs.setdefault("original_name", name)
        if (mapping := variable.attrs.get("grid_mapping")) in renamed:
            variable.attrs["grid_mapping"] = renamed[mapping]
    return dataset.rename(renamed)


def prepare_cf(dataset: xr.Dataset, title: str, rename: bool = True) -> xr.Dataset:
    """Repair every name and attribute, and declare the conventions. Every netCDF file and zarr store comes from here.

    Args:
        dataset: It is left as it is.
        title: It is used if the dataset has none.
        rename: Whether to change the names that CF does not allow.
    """
    dataset = (_with_legal_names(dataset) if rename else dataset).copy()
    for name, variable in dataset.variables.items():
        _repair_variable(name, variable)
    attrs = dataset.attrs if "history" in dataset.attrs else preprocess_header_attrs(dataset.attrs)
    dataset.attrs = _legal_attrs({"Conventions": CONVENTIONS, "title": title, **attrs})
    return dataset
