"""Features that are rows of a table: in a GIS file, or in a CSV file with a column of shapes."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import angle_deg
from skyhaul.positions.crs import WGS84
from skyhaul.positions.formats.layers import Layer
from skyhaul.positions.headers import candidates
from skyhaul.positions.sheet import require_count, require_width
from skyhaul.surface.features.feature import NO_SHAPE, SOLID, UNREADABLE, Feature, FeatureLayer
from skyhaul.surface.features.geojson import geometry_of

_SHAPE_CELL = re.compile(
    r"(?i)\s*(SRID=\d+;)?\s*((MULTI|CURVE)?(POLYGON|LINESTRING|POINT|SURFACE)|GEOMETRYCOLLECTION|TIN"
    r"|POLYHEDRALSURFACE)\s*[ZM]*\s*\(|\s*\{.*\"coordinates\"|0[01][0-9A-F]{40}"
)
_SRID = r"(?i)^\s*SRID=(\d+);"
_SOLID_WKB_TYPES = (15, 16, 17)  # a polyhedral surface, a mesh of triangles, and a triangle


class _Row(Mapping[str, Any]):
    """A view, as a dict for each of a million rows would take gigabytes."""

    __slots__ = ("_columns", "_index")

    def __init__(self, columns: dict[str, NDArray], index: int) -> None:
        self._columns, self._index = columns, index

    def __getitem__(self, name: str) -> Any:
        return self._columns[name][self._index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def from_gis(layer: Layer) -> FeatureLayer:
    shapes = np.full(len(layer.wkb), None)
    try:
        shapes[:] = shapely.from_wkb(layer.wkb, on_invalid="fix")
    except NotImplementedError:  # a curve that GDAL did not straighten
        raise SkyhaulError(
            "it has curves. Convert it with ogr2ogr -nlt CONVERT_TO_LINEAR."
        ) from None
    faults = {int(k): _wkb_fault(layer.wkb[k]) for k in np.flatnonzero(shapely.is_missing(shapes))}
    return FeatureLayer(_features(shapes, layer.attributes, faults), layer.crs, layer.name)


def from_csv(text: str) -> FeatureLayer | None:
    """Shapes as WKT, hexadecimal WKB or GeoJSON, or else points. None if it is no such table."""
    header = text.lstrip().partition("\n")[0]
    separator = max(",;\t|", key=header.count)
    require_width(header.count(separator))
    require_count(text.count("\n"), spare=1)
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            table = pd.read_csv(
                io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, index_col=False
            ).fillna("")
    except (ValueError, pd.errors.ParserWarning):
        if not _SHAPE_CELL.search(text, 0, 10_000):
            return None
        raise SkyhaulError(
            "its rows differ in length, or it is cut short. Put each shape in quotation marks."
        ) from None
    samples = {name: "".join(table[name][table[name] != ""].iloc[:1]) for name in table}
    names = [name for name, cell in samples.items() if _SHAPE_CELL.match(cell)]
    if not names:
        return _from_points(table)
    cells = table.pop(max(names, key=lambda name: len(samples[name])))  # and not its centre
    shapes = np.array([_shape(cell) for cell in cells.str.replace(_SRID, "", regex=True)], object)
    codes = {*map(int, cells.str.extract(_SRID)[0].dropna()), *shapely.get_srid(shapes)} - {0, -1}
    if len(codes) > 1:
        raise SkyhaulError("its shapes are in several coordinate systems. Export them in one.")
    faults = {int(k): _text_fault(cells[k]) for k in np.flatnonzero(shapely.is_missing(shapes))}
    return FeatureLayer(_features(shapes, table, faults), f"EPSG:{codes.pop()}" if codes else None)


def _from_points(table: pd.DataFrame) -> FeatureLayer | None:
    columns = [candidates(role, list(table)) for role in ("longitude", "latitude")]
    if not all(columns):
        return None
    longitude = [angle_deg(cell.strip(), "EW") for cell in table.iloc[:, columns[0][0]]]
    latitude = [angle_deg(cell.strip(), "NS") for cell in table.iloc[:, columns[1][0]]]
    degrees = np.column_stack([longitude, latitude])
    known = np.isfinite(degrees).all(axis=1)
    shapes = np.full(len(table), None)
    shapes[known] = shapely.points(degrees[known])
    faults = dict.fromkeys(np.flatnonzero(~known).tolist(), UNREADABLE)
    return FeatureLayer(_features(shapes, table, faults), WGS84)


def _features(shapes: NDArray, table: pd.DataFrame, faults: dict[int, str]) -> list[Feature]:
    columns = {str(name): column.to_numpy() for name, column in table.items()}
    faults |= dict.fromkeys(np.flatnonzero(shapely.is_empty(shapes)).tolist(), NO_SHAPE)
    return [
        Feature(k + 1, None if k in faults else shape, _Row(columns, k), faults.get(k, ""))
        for k, shape in enumerate(shapely.force_2d(shapes))
    ]


def _shape(cell: str) -> shapely.Geometry | None:
    if cell.lstrip().startswith("{"):
        return geometry_of(cell)
    read = shapely.from_wkb if cell.startswith("0") else shapely.from_wkt
    try:
        with np.errstate(invalid="ignore"):  # NaN, which `placing.located` refuses
            return read(cell, on_invalid="fix")
    except NotImplementedError:  # a curve
        return None


def _wkb_fault(wkb: bytes | None) -> str:
    if not wkb:
        return NO_SHAPE
    # A collection's first member has its type at byte 10.
    kinds = [int.from_bytes(wkb[at : at + 4], "little" if wkb[0] else "big") for at in (1, 10)]
    is_solid = any((kind & 0xFFFF) % 1000 in _SOLID_WKB_TYPES for kind in kinds)
    return SOLID if is_solid else UNREADABLE


def _text_fault(cell: str) -> str:
    if not cell.strip():
        return NO_SHAPE
    return SOLID if re.search(r"(?i)\bTIN\b|POLYHEDRAL", cell[:100]) else UNREADABLE
