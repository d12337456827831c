"""Both coordinates in one value: as text, WKT, WKB or a GeoJSON geometry."""

import re
import struct
from math import isnan
from typing import Any

from skyhaul.positions.angles import DECIMAL, HEMISPHERE, angle_deg, in_english, is_angle

_POINT = re.compile(
    r"(?:SRID=\d+;)?(?:MULTI)?POINT\s*Z?M?\s*\([\s(]*(\S+)\s+([^\s)]+)[^,]*\)"
    r"|\{(?=.*Point).*coordinates\W\s*:\s*[\[(]([^,\[]+),([^,\])]+).*",
    re.IGNORECASE,
)
_SHAPE = re.compile("(Multi)?(Point|LineString|Polygon)")
_WKB = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9A-Fa-f]{2}){20,})")
_HAS_SRID = 0x20000000
_VALUE = r"""['"]?\s*[:=]\s*['"]?(-?\d++\.?\d*+(?:e-?\d+)?(?: ?[NSEW]\b)?)(?!°|,\d)"""
_KEYED = [re.compile(rf"(?i)\b(?:{key}){_VALUE}") for key in ("lon\\w*|lng|x", "lat\\w*|y")]
# An array with an altitude, or a pair on the last line of an address.
_WITHIN = re.compile(r"\[(-?\d+\.\d+,[^,]+),[^,]+\]|.*\n\((.*)\)", re.DOTALL)
_LETTERED_PAIR = re.compile(
    r"([NSEWO][^NSEWO]+)([NSEWO][^NSEWO]+)|([^NSEWO]+[NSEWO])([^NSEWO]+[NSEWO])"
)
_PAIR_SEPARATORS = [re.compile(pattern) for pattern in (r"[;/|]", r",\s", r"\s+", r",")]
_LONGEST_PAIR = 240


def split_pair(text: str, x_first: bool) -> tuple[str, str]:
    """Part a cell into x and y. A geometry or a hemisphere letter overrules `x_first`."""
    if len(text) > _LONGEST_PAIR:
        return text, ""
    if point := _POINT.fullmatch(text):
        x, y = (part.strip() for part in point.groups() if part)
        return x, y
    if wkb := _WKB.fullmatch(text):
        return point_of_wkb(wkb[1])
    if (":" in text or "=" in text) and all(keyed := [key.search(text) for key in _KEYED]):
        x, y = (found[1] for found in keyed if found)
        return x, y
    if within := _WITHIN.fullmatch(text):
        text = within[1] or within[2]
    first, second = _halves(in_english(text.strip("()[] ")))
    if not DECIMAL.fullmatch(first) and (letter := re.search("[NSEWO]", first)):
        x_first = letter[0] in "EWO"
    return (first, second) if x_first else (second, first)


def _halves(text: str) -> tuple[str, str]:
    if lettered := _LETTERED_PAIR.fullmatch(text):
        first, second = (half.strip(" ,;/|") for half in lettered.groups() if half)
        return first, second
    for separator in _PAIR_SEPARATORS:
        cuts = list(separator.finditer(text))
        if len(cuts) % 2:
            middle = cuts[len(cuts) // 2]
            first, second = text[: middle.start()].strip(" ,"), text[middle.end() :].strip(" ,")
            if len(HEMISPHERE.findall(first)) == len(HEMISPHERE.findall(second)):
                return first, second
    return text, ""


def is_pair(text: str) -> bool:
    """Whether a cell holds a position. Two small whole numbers, such as 1/2, are only a label."""
    x, y = split_pair(text, x_first=False)
    return not re.fullmatch(r"\d{2,6}", x + y) and not isnan(
        angle_deg(x, "EWO") + angle_deg(y, "NS")
    )


def is_geometry(text: str, in_degrees: bool = False) -> bool:
    """Whether a cell is a position whatever its header: by its form, or by its exactness."""
    if not re.search(r"\d\D+\d|^0[01]", text[:_LONGEST_PAIR]) or not is_pair(text):
        return False
    if not in_degrees and (_POINT.fullmatch(text) or _WKB.fullmatch(text)):
        return True
    halves = split_pair(text, x_first=False)
    return all(is_angle(half) and re.search(r"[.,]\d{3}|[NSEWO]", half) for half in halves)


def point_of(geometry: dict[str, Any]) -> tuple[Any, Any] | None:
    """A GeoJSON point's x and y; another shape's name, for the note on it; None for no geometry."""
    match geometry:
        case {"type": "Point" | "point", "coordinates": [x, y, *_]}:
            return x, y
        case {"type": "MultiPoint", "coordinates": [[x, y, *_]]}:
            return x, y
        case {"type": str(shape)} if _SHAPE.fullmatch(shape) and "coordinates" in geometry:
            return f"{shape}, not a point" if geometry["coordinates"] else "", ""
        case {"type": "GeometryCollection"}:
            return "GeometryCollection, not a point", ""
    return None


def point_of_wkb(wkb: bytes | str | None) -> tuple[str, str]:
    import shapely

    try:
        shape = shapely.from_wkb(wkb, on_invalid="ignore")
    except NotImplementedError:  # a curve
        shape = None
    x, y = (point_of(shape.__geo_interface__) if shape else None) or ("", "")
    return str(x), str(y)


def srid_of(text: str) -> str | None:
    """The system that PostGIS writes into a geometry, as text or as WKB."""
    if wkb := _WKB.fullmatch(text[:_LONGEST_PAIR]):
        data = bytes.fromhex(wkb[1])
        kind, code = struct.unpack_from("<II" if data[0] else ">II", data, 1)
        return f"EPSG:{code}" if kind & _HAS_SRID else None
    return f"EPSG:{found[1]}" if (found := re.match(r"SRID=([1-9]\d*);", text)) else None
