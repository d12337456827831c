"""Records as a table, and the search for them in JSON: GeoJSON, Esri's, Overpass's or anyone's."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from skyhaul.errors import SkyhaulError
from skyhaul.positions.finding import position_evidence
from skyhaul.positions.headers import FEATURE_ID, candidates
from skyhaul.positions.pairs import point_of
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import (
    GEOMETRY,
    MAX_DEPTH,
    TOP_ROWS,
    Sheet,
    cell_text,
    from_grid,
    require_count,
    require_depth,
    require_size,
    require_width,
)

Record = dict[str, Any]

_WRAPPERS = ("properties", "attributes", "fields", "tags", "center", "_source")
_NO_TABLES = {"geometry", "members", "bounds", "bbox", "viewport", "extent"}
_PLAN_KINDS = ("site", "hub", "mother", "candidate", "link", "feeder", "optical_link", "zone")
_LONGEST_PATH = 100
_DECODER = json.JSONDecoder(parse_int=str, strict=False)  # whole numbers stay text, as ids need
_DOCUMENT_START = re.compile(r"[^\s\x1e]")
_REQUOTED = {"\\'": "'", '"': '\\"'}
_COMMENT = r"//[^\n]*+|/\*.*?(?:\*/|\Z)"
_JSON = re.compile(r'[\s\x1e]*+(?=\{\s*["}]|\[\s*[{\[\]])')
_SCRIPT = re.compile(
    rf"(?>\s|{_COMMENT})*+(?:(?:[\w$.]++ ){{0,2}}[\w$.]++\s*+[=(]\s*+|export default )?"
    r"(?=\{\s*(?:['\"/]|\w+\s*:)|\[\s*[{\[/])",
    re.DOTALL,
)
_ASSIGNED = re.compile(r"(?<![\w$])([\w$]++)\s*+=\s*+(?=[{\[])")
_SCRIPT_TOKEN = re.compile(
    rf"""("(?:[^"\\\n]|\\.)*+"?)|'((?:[^'\\\n]|\\.)*+)'?|(?<![\w$])([\w$]++)(?=\s*+:)"""
    rf"|{_COMMENT}|,(?=(?>\s|//[^\n,]*+)*+[}}\]])",
    re.DOTALL,
)


def from_records(form: str, records: list[Record], row_word: str, reading: Reading) -> Sheet:
    """Lay out records as rows. A nested value gets a header such as `location.lat`."""
    require_count(len(records))
    flat = {number: _row(record) for number, record in _wanted(records, reading)}
    names = dict.fromkeys(name for record in flat.values() for name in record)
    require_width(len(names))
    rows = ((number, [*map(cell_text, map(record.get, names))]) for number, record in flat.items())
    return Sheet(form, list(names), list(islice(rows, TOP_ROWS)), rows, row_word=row_word)


def _wanted(records: list[Record], reading: Reading) -> list[tuple[int, Record]]:
    """Leave out the rest of a plan, and the bare corners of OpenStreetMap's ways."""
    own, outlines = reading.kind.removesuffix("s"), any(r.get("type") == "way" for r in records)
    fields = (record.get("properties") or record for record in records)
    kinds = [each.get("kind") if isinstance(each, dict) else None for each in fields]
    others = [kind for kind in _PLAN_KINDS if kind != own] if own in kinds else []
    return [
        (number, record)
        for number, (record, kind) in enumerate(zip(records, kinds, strict=True), start=1)
        if kind not in others
        and not (outlines and record.get("type") == "node" and "tags" not in record)
    ]


def _row(record: Record) -> Record:
    if "id" in record and "properties" in record:
        record = {FEATURE_ID if key == "id" else key: value for key, value in record.items()}
    shape = record.get("geometry", record)
    if "attributes" in record and isinstance(shape, dict) and shape is not record:  # Esri's
        points = shape.get("points") or ([[shape["x"], shape.get("y")]] if "x" in shape else [])
        shape = shape if "type" in shape else {"type": "MultiPoint", "coordinates": points}
    if not (isinstance(shape, dict) and (point := point_of(shape))):
        return _flat(record)
    fields = {key: value for key, value in record.items() if key not in ("geometry", "coordinates")}
    return _flat(fields) | dict(zip(GEOMETRY, point, strict=True))


def _flat(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """Where names clash, a feature's properties win, and otherwise the outer value."""
    require_depth(depth)
    flat: Record = {}
    first: Record = {}
    for key, value in record.items():
        if isinstance(value, list):  # only a short one can be a position
            short = len(value) <= 4 and not any(isinstance(item, list | dict) for item in value)
            flat[prefix + key] = f"[{', '.join(map(cell_text, value))}]" if short else "[...]"
        elif not isinstance(value, dict):
            flat[prefix + key] = value
        elif point := point_of(value):
            flat[prefix + key] = "POINT ({} {})".format(*point)
        else:
            path = prefix if key in _WRAPPERS else f"{prefix}{key}."[-_LONGEST_PATH:]
            for name, inner in _flat(value, path, depth + 1).items():
                (first if key == "properties" else flat).setdefault(name, inner)
    return flat | first


def is_json(text: str) -> bool:
    return bool(_JSON.match(text) or _SCRIPT.match(text)) or '"FeatureCollection"' in text[:1000]


def read_json(text: str, reading: Reading) -> list[Sheet]:
    """Every list of records in the text, however deep it lies."""
    require_count(text.count('"Feature"'))
    try:
        root = _parse(text) if _JSON.match(text) else _parse_script(text, reading)
    except json.JSONDecodeError as error:
        raise SkyhaulError(
            f"it is not valid JSON, at line {error.lineno}, column {error.colno}: {error.msg}."
        ) from error
    except RecursionError:
        require_depth(MAX_DEPTH + 1)
    sheets = list(_tables([root], "", None, reading, 0))
    if sheets or "FeatureCollection" in text[:1000]:
        return sheets
    return list(_tables([[root]], "", None, reading, 0))


def json_documents(text: str, decoder: json.JSONDecoder) -> Iterator[Any]:
    """Parse one document, or one after another, as in JSON Lines."""
    end = 0
    while start := _DOCUMENT_START.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        yield document


def _parse(text: str) -> Any:
    found = list(json_documents(text, _DECODER))
    return found if found[1:] else found[0]


def _parse_script(text: str, reading: Reading) -> Any:
    """The literals that a web map's script assigns, by name. Nothing is run."""
    text = _SCRIPT_TOKEN.sub(_as_json, text)
    found = {}
    start = _ASSIGNED.search(text, 0, 1000)
    if not start or re.search(r"[{\[]", text[: start.start()]):
        return _DECODER.raw_decode(text, len(re.split(r"[{\[]", text, maxsplit=1)[0]))[0]
    while start:
        try:
            found[start[1]], end = _DECODER.raw_decode(text, start.end())
        except json.JSONDecodeError:
            if not found:
                raise
            reading.note(f"From {start[1]} on, the script is no plain data, and was not read.")
            break
        start = _ASSIGNED.search(text, end)
    return found


def _as_json(token: re.Match[str]) -> str:
    """Quote a key or a string as JSON does, and drop a comment or a trailing comma."""
    if token.lastindex in (2, 3):
        text = re.sub(r'\\.|"', lambda m: _REQUOTED.get(m[0], m[0]), token[token.lastindex])
        return f'"{text}"'
    return token[1] or "\n" * token[0].count("\n")


def _tables(
    nodes: list[Any], title: str, crs: str | None, reading: Reading, depth: int
) -> Iterator[Sheet]:
    """`nodes` is all that lies at one path, such as the `masts` of every region."""
    require_depth(depth)
    crs = _crs(nodes[0]) or crs
    nodes = [_as_list(node, reading) if isinstance(node, dict) else node for node in nodes]
    items = [item for node in nodes for item in (node if isinstance(node, list) else [node])]
    records = [item if isinstance(item, dict) else {} for item in items]
    arrays = [item for item in items if isinstance(item, list) and item]
    if arrays and isinstance(arrays[0][0], dict | list):
        yield from _tables(arrays, title, crs, reading, depth + 1)
    elif arrays:
        require_width(max(map(len, arrays)))
        rows = enumerate(([*map(cell_text, array)] for array in arrays), start=1)
        yield replace(from_grid("JSON", rows, reading.source.columns), title=title, crs=crs)
    elif any(records) and any(isinstance(node, list) for node in nodes):
        word = "feature" if "geometry" in records[0] else "record"
        sheet = from_records("JSON", records, word, reading)
        own_crs = _crs(records[0]) or _crs(records[0].get("geometry"))
        yield replace(sheet, title=title, crs=crs or own_crs)
        if position_evidence(sheet, reading):
            return
    members: dict[str, list[Any]] = {}
    for record in records:
        for key, value in record.items():
            if isinstance(value, dict | list) and key not in _NO_TABLES and not point_of(record):
                members.setdefault(key, []).append(value)
    for key, values in members.items():
        yield from _tables(values, key, _crs(records[0]) or crs, reading, depth + 1)


def _as_list(node: Record, reading: Reading) -> Any:
    """The records of an object that holds them by column, by id or by group; else the object."""
    match node:
        case {"type": "MultiPoint", "coordinates": list(points)}:
            return [{"type": "Point", "coordinates": point} for point in points]
        case {"type": "Feature"}:
            return [node]
        case (
            {"columns": list(names), "data": [list(), *_] as rows}
            | {"fields": list(names), "records": [list(), *_] as rows}
            | {"meta": {"view": {"columns": list(names)}}, "data": [list(), *_] as rows}
        ):
            header = [n.get("name", n.get("id")) if isinstance(n, dict) else n for n in names]
            return [header, *rows]
    values, keys = list(node.values()), list(islice(node, TOP_ROWS))
    if len(values) < 2 or not all(value and isinstance(value, dict | list) for value in values):
        return node
    if any(candidates(role, keys) for role in ("latitude", "x")):
        columns = [v if isinstance(v, dict) else dict(enumerate(v)) for v in values]
        require_size(len(columns[0]) * len(columns))  # as CSV, each cell would take a byte
        return [list(node), *([column.get(row) for column in columns] for row in columns[0])]
    if node.keys() & {reading.kind, reading.source.sheet} or len({*map(type, values)}) > 1:
        return node
    match values[:2]:
        case [dict(first), dict(second)] if first.keys() & second.keys():
            return [{FEATURE_ID: key} | value for key, value in node.items()]
        case [[dict(first), *_], [dict(second), *_]] if first.keys() == second.keys():
            return [record for group in values for record in group]
        case [[float(), float()], [float(), float()]]:
            return [{FEATURE_ID: key, "coordinates": value} for key, value in node.items()]
    return node


def _crs(node: Any) -> str | None:
    """The system that an object names, as Esri does, or as GeoJSON did before 2016."""
    match node:
        case {"spatialReference": {"latestWkid": str(code)} | {"wkid": str(code)}}:
            return f"{'EPSG' if len(code) < 6 else 'ESRI'}:{code}"
        case {"crs": {"properties": {"code": code}}}:
            return f"EPSG:{code}"
        case {"spatialReference": {"wkt": name}} | {"crs": {"properties": {"name": name}} | name}:
            return str(name) if name else None
    return None
