"""Read the user's borders and regions, named and in longitude and latitude."""

from __future__ import annotations

import codecs
import json
import math
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections import defaultdict
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from satpy_nsmc.core.errors import FormatError, UsageError, warn
from satpy_nsmc.core.typed_text import decode_file, is_garbled, narrow_encoding

#: Attributes that name a feature, from the surest to the least sure.
_NAME_FIELDS = (
    "name|名称|名稱|名字|地名|站名",
    r"(?!.*(?:代码|编码|code|类型|type|级$))(?:.*(?:name|名).*|省|市|县|.{0,2}[区县]|省份|地市|城市|乡镇|流域|region|province|city|county)",
)
#: Attributes that tell apart places of one name.
_CODE_FIELDS = "adcode.*|pac|gb|code|.*代码|.*编码|gid_[0-9]"
#: A straight edge of a projection is a curve in degrees, and is cut in so many pieces across a shape.
_PIECES = 200
_SHAPEFILE = b"\0\0\x27\x0a"
_GEOPACKAGE = b"SQLite format 3"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_MAIN_FILES = (".shp", ".geojson", ".json", ".gpkg")
_MOST_UNZIPPED = 2**32


class _Layer(NamedTuple):
    """Features with one coordinate system and one attribute table."""

    #: ``None`` for a feature without one.
    geometries: list[Any]
    #: The values of each attribute.
    fields: dict[str, list[Any]]
    crs: str | None


def read_shapes(path: str | os.PathLike[str], name_field: str | None = None) -> list[tuple[str, BaseGeometry]]:
    """Read a shapefile (zipped or not), GeoJSON or a GeoPackage, in any coordinate system.

    Args:
        path: The file.
        name_field: The attribute that holds the names. By default it is found by its heading.

    Returns:
        The name and the geometry of each feature. Longitudes run on through 180 degrees without a jump.

    Raises:
        FormatError: If the file cannot be read, or its positions cannot be placed on the Earth.
    """
    name = os.fspath(path)
    shapes: list[tuple[str, BaseGeometry]] = []
    for layer in _read_layers(Path(path).expanduser(), name):
        labels = _labels(name, layer, name_field, len(shapes))
        to_degrees = _transformer(name, layer.crs)
        shapes += [
            (label, _in_degrees(name, label, shapely.force_2d(geometry), to_degrees))
            for label, geometry in zip(labels, layer.geometries, strict=True)
            if geometry is not None and not geometry.is_empty
        ]
    if not shapes:
        raise FormatError(name, "it holds no shapes")
    return shapes


def read_regions(path: str | os.PathLike[str], name_field: str | None = None) -> dict[str, BaseGeometry]:
    """Read the polygons of a file as :func:`read_shapes` does, and join those of one name."""
    name = os.fspath(path)
    features, others = defaultdict(list), []
    for label, geometry in read_shapes(path, name_field):
        polygons = [part for part in _parts(geometry) if part.geom_type == "Polygon"]
        # Each is repaired alone, or the overlap of two parts would become a hole.
        valid = shapely.make_valid(polygons, method="structure", keep_collapsed=False) if polygons else []
        if (region := shapely.union_all(valid)).area:
            features[label].append(region)
        else:
            others.append(label)
    if not features:
        raise FormatError(name, "it holds no polygons, and points and lines enclose no region")
    if others := [label for label in others if label not in features]:
        warn(name, f"{len(others)} features, such as {others[0]}, are no polygons and are left out")
    if not name_field and (joined := [label for label, regions in features.items() if len(regions) > 1]):
        warn(name, f"features of one name, such as {joined[0]}, make one region; --name-field chooses other names")
    if garbled := next(filter(is_garbled, features), None):
        warn(name, f"names such as {garbled} are damaged, or in an unknown encoding; save the file in UTF-8")
    return {label: shapely.union_all(regions) for label, regions in features.items()}


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return "" if value is None or isinstance(value, list | dict) else str(value).strip("\0").strip()


def _labels(name: str, layer: _Layer, name_field: str | None, before: int) -> list[str]:
    """Name the features. One that has no name gets its number."""
    columns = {key: [_text(value) for value in values] for key, values in layer.fields.items()}
    columns = {key: texts for key, texts in columns.items() if any(texts)}
    if name_field is not None and name_field not in columns:
        raise UsageError(f"{name} has no attribute {name_field!r}, but {', '.join(columns) or 'none'}")
    field = name_field or _name_field(layer, columns)
    texts = columns[field] if field else [""] * len(layer.geometries)
    code_fields = [key for key in columns if re.fullmatch(_CODE_FIELDS, key, re.I)]
    if code_fields and not name_field:
        codes = max((columns[key] for key in code_fields), key=lambda column: len(set(column)))
        own = defaultdict(set)
        for text, code in zip(texts, codes, strict=True):
            own[text].add(code)
        texts = [
            f"{text} {code}".strip() if len(own[text]) > 1 else text for text, code in zip(texts, codes, strict=True)
        ]
    return [text or f"feature {number}" for number, text in enumerate(texts, before + 1)]


def _name_field(layer: _Layer, columns: dict[str, list[str]]) -> str | None:
    """Of the likeliest attributes take the most varied: a table of counties names their provinces too."""
    choices = [[key for key in columns if re.fullmatch(pattern, key.strip(), re.I)] for pattern in _NAME_FIELDS]
    choices.append([key for key in columns if any(isinstance(value, str) for value in layer.fields[key])])
    choices.append([key for key in columns if re.fullmatch(f"{_CODE_FIELDS}|.*id", key, re.I)])
    return max(next(filter(None, choices), []), key=lambda key: len(set(columns[key])), default=None)


def _transformer(name: str, crs: str | None) -> Transformer | None:
    """Make the transformer to WGS 84, unless the positions are there already."""
    try:
        if crs is None or CRS(crs).equals("EPSG:4326", ignore_axis_order=True):
            return None
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError as error:
        raise FormatError(name, f"its coordinate system cannot be used: {error}") from None


def _in_degrees(name: str, label: str, geometry: BaseGeometry, to_degrees: Transformer | None) -> BaseGeometry:
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise FormatError(name, f"{label} has a position that is not a number")
    is_projected = bool(to_degrees and to_degrees.source_crs and to_degrees.source_crs.is_projected)
    left, bottom, right, top = geometry.bounds
    if not is_projected and max(-left, right, 4 * -bottom, 4 * top) > 360.01:
        is_swapped = max(4 * -left, 4 * right, -bottom, top) <= 360
        hint = "are longitude and latitude swapped?" if is_swapped else "a projected file needs its .prj or crs"
        raise FormatError(name, f"{label} reaches x={right:g}, y={top:g}, which are no longitude and latitude; {hint}")
    if is_projected and (size := max(right - left, top - bottom)):
        geometry = _rebuild(geometry, lambda part: _densify(part, size / _PIECES))
    if to_degrees:
        geometry = shapely.transform(geometry, to_degrees.transform, interleaved=False)
        if not np.isfinite(shapely.get_coordinates(geometry)).all():
            raise FormatError(name, f"{label} lies outside the file's coordinate system")
    if geometry.bounds[2] - geometry.bounds[0] <= 180:
        return geometry
    unwrapped = _rebuild(geometry, lambda part: _unwrap(part, is_projected))
    if not is_projected and not unwrapped.equals_exact(_rebuild(geometry, lambda part: part), 0):
        warn(name, f"{label} has an edge of over 270 degrees, taken the short way round; add a vertex if it is not")
    return unwrapped


def _parts(geometry: BaseGeometry) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [] if geometry.is_empty else [geometry]


def _rebuild(geometry: BaseGeometry, change: Any) -> BaseGeometry:
    """Change each point, line or polygon of a geometry."""
    parts = [change(part) for part in _parts(geometry)]
    return type(geometry)(parts) if hasattr(geometry, "geoms") else parts[0]


def _densify(part: Any, step: float) -> BaseGeometry:
    if part.geom_type != "Polygon":
        return shapely.segmentize(part, step)
    # Ring by ring, since GEOS would otherwise drop parts of a polygon that crosses itself.
    shell, *holes = (shapely.segmentize(shapely.LineString(ring), step).coords for ring in shapely.get_rings(part))
    return shapely.Polygon(shell, holes)


def _unwrap(part: Any, is_projected: bool) -> BaseGeometry:
    """Take the jumps out of longitudes."""
    if part.geom_type == "Point":
        return part
    if part.geom_type != "Polygon":
        return shapely.LineString(_continuous(part, is_projected))
    rings = [_continuous(ring, is_projected) for ring in shapely.get_rings(part)]
    west = rings[0][:, 0].min()
    for at, ring in enumerate(rings):
        ring[:, 0] -= 360 * np.floor((ring[:, 0].min() - west) / 360)
        if abs(ring[-1, 0] - ring[0, 0]) > 180:  # It goes round a pole.
            pole = math.copysign(90, ring[:, 1].mean())
            rings[at] = np.vstack([ring, [(ring[-1, 0], pole), (ring[0, 0], pole)]])
    return shapely.Polygon(rings[0], rings[1:])


def _continuous(line: BaseGeometry, is_projected: bool) -> np.ndarray:
    points = shapely.get_coordinates(line)
    steps = np.diff(points[:, 0])
    # In degrees, an edge may truly be long: a wide box has one, and a belt round the Earth runs from -180 to 180.
    jumps = np.abs(steps) > 180 if is_projected else (np.abs(steps) > 270) & (np.abs(steps) < 359.999)
    points[1:, 0] -= 360 * np.cumsum(np.sign(steps) * jumps)
    return points


def _read_layers(path: Path, name: str) -> list[_Layer]:
    """Read the features of a file as they are stored. Its content decides the format. Errors call it *name*."""
    if path.is_dir():  # An unzipped shapefile.
        files = sorted(file for file in path.iterdir() if file.suffix.lower() == ".shp" and file.name[0] != ".")
        if len(files) != 1:
            raise FormatError(name, f"it is a directory with {len(files)} shapefiles; name one file")
        path = files[0]
    elif path.suffix.lower() in _SIDECARS:
        path = _sidecar(path, ".shp") or path
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(b"PK"):
        return _read_zip(path, name)
    if head.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return _read_with_gdal(path, name, head.startswith(_SHAPEFILE))
    text = decode_file(path.read_bytes()).strip().rstrip("\x1a")
    if not text.startswith(("{", "[")):
        raise FormatError(name, "it is not a shapefile, a zip file, GeoJSON or a GeoPackage" if text else "it is empty")
    try:
        return [_geojson_layer(json.loads(text))]
    except json.JSONDecodeError as error:
        raise FormatError(name, f"it is not sound JSON: {error}") from None
    except KeyError as error:
        raise FormatError(name, f"it is JSON, but not GeoJSON: {error} is missing") from None
    except (AttributeError, IndexError, TypeError, ValueError, RecursionError, shapely.errors.ShapelyError) as error:
        raise FormatError(name, f"it is JSON, but not sound GeoJSON: {error}") from None


def _geojson_layer(document: Any) -> _Layer:
    if isinstance(document, list):
        document = {"type": "FeatureCollection", "features": document}
    if document.get("type") == "Topology" or "spatialReference" in document:
        raise ValueError("it is TopoJSON or Esri JSON; export it as GeoJSON")
    features = document.get("features", [document])
    features = [each if "geometry" in each else {"geometry": each} for each in features]
    records = [{"id": each.get("id"), **(each.get("properties") or {})} for each in features]
    keys = dict.fromkeys(key for record in records for key in record)
    crs = document.get("crs")
    if isinstance(crs, dict):
        crs = f"EPSG:{crs['properties']['code']}" if crs["type"] == "EPSG" else crs["properties"]["name"]
    geometries = [shape(each["geometry"]) if each["geometry"] else None for each in features]
    return _Layer(geometries, {key: [record.get(key) for record in records] for key in keys}, crs)


def _read_zip(path: Path, name: str) -> list[_Layer]:
    """Unpack under names of our own, since those in the zip file may be in any encoding and lead anywhere."""
    with tempfile.TemporaryDirectory() as directory:
        stems: dict[str, int] = {}
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MOST_UNZIPPED:
                    raise FormatError(name, "it holds over 4 GiB; unzip the file that you need")
                for member in archive.infolist():
                    inner = PurePosixPath(member.filename.lower())
                    if inner.suffix in _MAIN_FILES + _SIDECARS and not inner.name.startswith("."):
                        number = stems.setdefault(str(inner.with_suffix("")), len(stems))
                        with (
                            archive.open(member) as source,
                            open(f"{directory}/{number:06}{inner.suffix}", "wb") as copy,
                        ):
                            shutil.copyfileobj(source, copy)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise FormatError(name, f"it cannot be unzipped: {error}") from None
        # Beside a shapefile, JSON is metadata or a copy.
        kinds = (sorted(Path(directory).glob(f"*{suffix}")) for suffix in _MAIN_FILES)
        files = next(filter(None, kinds), None)
        if not files:
            raise FormatError(name, "it holds no shapefile, GeoJSON or GeoPackage")
        return [layer for file in files for layer in _read_layers(file, name)]


def _sidecar(path: Path, suffix: str) -> Path | None:
    return next((file for file in (path.with_suffix(suffix), path.with_suffix(suffix.upper())) if file.exists()), None)


def _read_with_gdal(path: Path, name: str, is_shapefile: bool) -> list[_Layer]:
    import pyogrio

    if is_shapefile and (missing := [suffix for suffix in (".shx", ".dbf") if not _sidecar(path, suffix)]):
        raise FormatError(name, f"a shapefile is several files, and its {' and '.join(missing)} must lie beside it")
    layers = []
    try:
        for title, kind in pyogrio.list_layers(path):
            if kind is None:
                continue
            # Latin-1 keeps the bytes. Chinese tables seldom declare their encoding, or declare a wrong one.
            options = {"encoding": "ISO-8859-1"} if is_shapefile else {"layer": title}
            meta, _, geometries, columns = pyogrio.raw.read(path, force_2d=True, **options)
            if is_shapefile and any(geometry is None for geometry in geometries) and _is_cut_short(path):
                raise FormatError(name, "the .shp file is cut short")
            fields = {key: column.tolist() for key, column in zip(meta["fields"], columns, strict=True)}
            fields = _decode_fields(fields, _sidecar(path, ".cpg")) if is_shapefile else fields
            layers.append(_Layer(list(shapely.from_wkb(geometries, on_invalid="fix")), fields, meta["crs"]))
    except (RuntimeError, shapely.errors.ShapelyError) as error:  # pyogrio's errors are RuntimeErrors.
        raise FormatError(name, f"it cannot be read: {error}") from None
    return layers


def _is_cut_short(shapefile: Path) -> bool:
    with shapefile.open("rb") as file:
        return 2 * int.from_bytes(file.read(28)[24:], "big") > shapefile.stat().st_size


def _decode_fields(fields: dict[str, list[Any]], code_page: Path | None) -> dict[str, list[Any]]:
    texts = [*fields, *(value for values in fields.values() for value in values if isinstance(value, str))]
    data = "\n".join(texts).encode("latin-1", "replace")
    encoding = narrow_encoding(data)
    if code_page and encoding != "utf-8":
        with suppress(LookupError, ValueError):
            declared = codecs.lookup(re.sub(r"^(?:ANSI |OEM )?(\d+)$", r"cp\1", code_page.read_text("ascii").strip()))
            if declared.name not in ("iso8859-1", "cp1252"):  # Programs write these by default.
                data.decode(declared.name)
                encoding = declared.name

    def decode(value: Any) -> Any:
        # A field's width may cut its last character in two.
        is_text = isinstance(value, str)
        return value.encode("latin-1", "replace").decode(encoding, "replace").rstrip("\ufffd") if is_text else value

    return {decode(key): [decode(value) for value in values] for key, values in fields.items()}
