"""OpenStreetMap's tags, as its exporters write them, and which features stand above the ground."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

NO_BUILDING = "that are no buildings, such as parks and fences"
UNDERGROUND = "under the ground"
GONE = "marked as deleted, demolished or only proposed"

_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*+)"\s*=>\s*"((?:[^"\\]|\\.)*+)"')
_PACKED = ("other_tags", "all_tags", "tags")
_MAP_IDS = {"osm_id", "osm_way_id", "@id", "full_id", *_PACKED}
# What never is a building, whatever its height; and what may be one, if it has a height.
_OPEN = {"barrier", "natural", "highway", "waterway", "boundary", "leisure", "place"}
_USES = {"landuse", "amenity", "railway", "aeroway", "sport", "tourism", "power", "man_made"}
_TALL = {"tower", "mast", "chimney", "silo", "storage_tank", "water_tower", "gasometer", "crane"}
_GONE = {"demolished", "destroyed", "razed", "removed", "proposed", "planned"}
_BLANK = {"", "nan", "none", "null", "<na>"}


def unpacked(properties: Mapping[str, Any]) -> Mapping[str, Any]:
    """With the tags that an exporter packed into one column, as columns where those are blank."""
    for key in _PACKED:
        packed = properties.get(key)
        if isinstance(packed, str):
            text, packed = packed, dict(_HSTORE_PAIR.findall(packed))
            with suppress(ValueError, RecursionError):
                packed = packed or json.loads(text)
        if packed and isinstance(packed, dict):
            filled = {name: value for name, value in properties.items() if tag_text(value)}
            properties = {**properties, **packed, **filled}
    return properties


def is_map(records: Iterable[Mapping[str, Any]]) -> bool:
    """Whether a table has OpenStreetMap's tags. In any other, `building` could be a name."""
    return any(
        tag_text(tags.get("building")) == "yes"
        or not _MAP_IDS.isdisjoint(tags)
        or tag_text(tags.get("leisure"))
        or tag_text(tags.get("barrier"))
        for tags in records
    )


def why_left_out(
    tags: Mapping[str, Any], has_height: bool, in_map: bool, buildings_tagged: bool
) -> str | None:
    """Ends a sentence about features, or is None for one that stands above the ground."""

    def tag(key: str) -> str:
        return tag_text(tags.get(key))

    building = tag("building")
    if tag("action") == "delete" or (in_map and tag("visible") == "false") or building in _GONE:
        return GONE
    if "underground" in (tag("location"), building) or tag("is_underground") in ("true", "1"):
        return UNDERGROUND
    if not in_map:
        return NO_BUILDING if building == "no" and not has_height else None
    buried = tag("parking") == "underground" or re.match(r"-\d", tag("layer"))
    if not has_height and (buried or tag("building:levels") == "0"):
        return UNDERGROUND
    if any(value not in ("", "no") for value in (building, tag("building:part"))):
        return None
    if any(tag(f"{stage}:building") for stage in _GONE):
        return GONE
    if tag("man_made") in _TALL:
        return None
    if building == "no":
        return NO_BUILDING
    # An export may have only buildings, and leave their tag out. A sports hall is then `leisure`.
    if any(map(tag, _OPEN if buildings_tagged or not has_height else _OPEN - {"leisure"})):
        return NO_BUILDING
    if not has_height and (buildings_tagged or any(map(tag, _USES))):
        return NO_BUILDING
    return None


def tag_text(value: Any) -> str:
    """In lower case, and empty for each kind of blank."""
    if value is None:
        return ""
    text = str(value).strip().lower().removesuffix(".0")
    return "" if text in _BLANK else text
