"""A plan as KML 2.2, for Google Earth: sites, hubs, links and zones at their true heights."""

import html
import re
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from skyhaul.figures.layers import BLACK, Mark, Stroke
from skyhaul.figures.legend import NO_FLY
from skyhaul.planning.features import Area, Facts, Line, Point, areas, lines, points
from skyhaul.planning.plan import Plan

if TYPE_CHECKING:
    from shapely import LinearRing, Polygon

# By the kind of feature, in the order that they are written.
_FOLDERS = {
    "site": "Sites",
    "hub": "Hubs",
    "mother": "Hubs",
    "link": "Links",
    "optical_link": "Links",
    "feeder": "Feeders",
    "candidate": "Unused launch places",
    "zone": "No-fly zones",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_kml(plan: Plan) -> str:
    """Heights count from the terrain's datum if there is a terrain, or else from the ground."""
    mode = "absolute" if plan.settings.surface.terrain else "relativeToGround"
    styles: dict[str, str] = {}  # the id of each, by what it holds
    folders = defaultdict(list)

    def add(facts: Facts, name: str, style: str, geometry: str) -> None:
        style_id = styles.setdefault(style, f"style{len(styles)}")
        folders[_FOLDERS[facts["kind"]]].append(_placemark(facts, name, style_id, geometry))

    for point in points(plan):
        add(point.facts, point.facts["id"], _point_style(point), _path("Point", mode, point.facts))
    for line in lines(plan):
        name, geometry = _line_name(line), _path("LineString", mode, line.start, line.end)
        add(line.facts, name, _line_style(line.look), geometry)
    for area in areas(plan):
        add(area.facts, f"{area.zone.name}, {area.zone.span}", _zone_style(), _volume(area))

    verdict = plan.verdict
    parts = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_text(verdict.headline)}</name>",
        f"<description>{_text(f'{verdict.kept} {verdict.caption}'.strip())}</description>",
        *(f'<Style id="{style_id}">{style}</Style>' for style, style_id in styles.items()),
    ]
    for folder in dict.fromkeys(_FOLDERS.values()):
        if folders[folder] or folder in ("Sites", "Hubs", "Links"):
            parts += [f"<Folder><name>{folder}</name>", *folders[folder], "</Folder>"]
    return "\n".join([*parts, "</Document></kml>\n"])


def _colour(rgb: str, opacity: float = 1) -> str:
    red, green, blue = re.findall(r"\w\w", rgb)
    return f"<color>{round(255 * opacity):02x}{blue}{green}{red}</color>"


def _point_style(point: Point) -> str:
    """Pins have one shape, as another would be fetched. What matters is larger, and named."""
    facts, look = point
    stands_out = facts["kind"] in ("hub", "mother") or facts.get("gateway") or facts.get("priority")
    icon_scale, label_scale = (1.1, 1) if stands_out else (0.6, 0)
    return (
        f"<IconStyle>{_colour(_on_imagery(look))}<scale>{icon_scale}</scale></IconStyle>"
        f"<LabelStyle><scale>{label_scale}</scale></LabelStyle>"
    )


def _line_style(look: Stroke) -> str:
    return f"<LineStyle>{_colour(_on_imagery(look))}<width>{2 * look.width:g}</width></LineStyle>"


def _on_imagery(look: Mark | Stroke) -> str:
    """What is black on a pale map is white on a photograph."""
    return "#ffffff" if look.colour == BLACK else look.colour


def _zone_style() -> str:
    edge, face = _colour(NO_FLY), _colour(NO_FLY, 0.3)
    return f"<LineStyle>{edge}<width>2</width></LineStyle><PolyStyle>{face}</PolyStyle>"


def _line_name(line: Line) -> str:
    return f"{line.start['id']} to {line.end['id']}"


def _placemark(facts: Facts, name: str, style_id: str, geometry: str) -> str:
    data = "".join(
        f'<Data name="{key}"><value>{_text(value)}</value></Data>'
        for key, value in facts.items()
        if value is not None
    )
    return (
        f"<Placemark><name>{_text(name)}</name><styleUrl>#{style_id}</styleUrl>"
        f"<ExtendedData>{data}</ExtendedData>{geometry}</Placemark>"
    )


def _path(tag: str, mode: str, *ends: Facts) -> str:
    corners = " ".join(f"{end['longitude']},{end['latitude']},{_height_m(end)}" for end in ends)
    return f"<{tag}><altitudeMode>{mode}</altitudeMode><coordinates>{corners}</coordinates></{tag}>"


def _height_m(point: Facts) -> float:
    return round(sum(point.get(key) or 0 for key in ("ground_m", "height_m", "altitude_m")), 3)


def _volume(area: Area) -> str:
    """A zone's footprint on the ground, and a lid at each floor and ceiling that it has."""
    levels = [("clampToGround", 0.0)]
    for limit in (area.zone.floor, area.zone.ceiling):
        stated = {"relativeToGround": limit.above_ground_m, "absolute": limit.above_sea_m}
        levels += [(mode, height_m) for mode, height_m in stated.items() if 0 < height_m < np.inf]
    polygons = [_polygon(part, *level) for level in levels for part in area.outline.geoms]
    return f"<MultiGeometry>{''.join(polygons)}</MultiGeometry>"


def _polygon(polygon: "Polygon", mode: str, height_m: float) -> str:
    def boundary(side: str, ring: "LinearRing") -> str:
        corners = " ".join(f"{x:.7f},{y:.7f},{height_m:.1f}" for x, y in ring.coords)
        return f"<{side}><LinearRing><coordinates>{corners}</coordinates></LinearRing></{side}>"

    holes = "".join(boundary("innerBoundaryIs", ring) for ring in polygon.interiors)
    shell = boundary("outerBoundaryIs", polygon.exterior)
    return f"<Polygon><altitudeMode>{mode}</altitudeMode>{shell}{holes}</Polygon>"


def _text(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    return html.escape(_NOT_IN_XML.sub("\ufffd", value)).replace("\r", "&#13;")
