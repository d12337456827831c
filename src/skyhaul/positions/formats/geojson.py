"""GeoJSON points, and plain JSON lists of records."""

import json
from typing import Any

from skyhaul.errors import SkyhaulError
from skyhaul.positions.headers import FEATURE_ID
from skyhaul.positions.sheet import GEOMETRY, Sheet, from_records, require_count


def read_geojson(text: str) -> Sheet:
    require_count(text.count('"Feature"'))
    try:
        documents = _documents(text)
        features = [feature for document in documents for feature in _features(document)]
        records = [_record(feature) for feature in features]
        return from_records("GeoJSON", records, "feature", _crs(documents[0]))
    except json.JSONDecodeError as error:
        raise SkyhaulError(
            f"it is not valid JSON, at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from error
    except (AttributeError, KeyError, TypeError, RecursionError) as error:
        raise SkyhaulError(
            "it is JSON, but not GeoJSON. Export the points as a FeatureCollection."
        ) from error


def _documents(text: str) -> list[Any]:
    """Parse one document, or one on each line. Whole numbers stay text, as ids need."""
    try:
        return [json.loads(text, parse_int=str)]
    except json.JSONDecodeError as error:
        if error.msg != "Extra data" or "\n" in text[: error.pos].strip():
            raise
        return [json.loads(line, parse_int=str) for line in text.split("\n") if line.strip()]


def _features(document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    if document["type"] == "MultiPoint":
        return [{"type": "Point", "coordinates": point} for point in document["coordinates"]]
    return document.get("features", [document])


def _record(feature: Any) -> dict[str, object]:
    if feature is None:
        return {}
    if "coordinates" in feature and "type" in feature:
        return _point(feature)
    if "geometry" not in feature and "properties" not in feature:
        return dict(feature)
    record = dict(feature.get("properties") or {})
    if "id" in feature:
        record[FEATURE_ID] = feature["id"]
    return record | _point(feature["geometry"]) if feature.get("geometry") else record


def _point(geometry: dict[str, Any]) -> dict[str, object]:
    """Give the coordinates; for any other shape, its name, for the note that reports it."""
    shape, coordinates = geometry["type"], geometry.get("coordinates") or []
    if shape == "MultiPoint" and len(coordinates) == 1:
        shape, coordinates = "Point", coordinates[0]
    values = [*coordinates, None, None] if shape == "Point" else [f"{shape}, not a point", None]
    return dict(zip(GEOMETRY, values, strict=False))


def _crs(document: Any) -> str | None:
    """Read the member by which GeoJSON before 2016 named its coordinate system."""
    crs = document.get("crs") if isinstance(document, dict) else None
    if not isinstance(crs, dict):
        return str(crs) if crs else None
    properties = crs["properties"]
    return f"EPSG:{properties['code']}" if "code" in properties else str(properties["name"])
