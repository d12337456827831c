"""A plan as KML 2.2, for Google Earth: sites, hubs and links at their true heights."""

import html
import re

from skyhaul.figures.legend import OBSTACLES, OPTICAL, SERVED
from skyhaul.planning.plan import Plan, Record

_FOLDERS = {"Sites": ["site"], "Hubs": ["hub", "mother"], "Links": ["link", "optical_link"]}
_COLOURS = {"site": SERVED, "link": SERVED, "hub": "#ffffff", "mother": OPTICAL}
_COLOURS |= {"optical_link": OPTICAL, **{name: own.colour for name, own in OBSTACLES.items()}}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_kml(plan: Plan) -> str:
    """Heights count from the terrain's datum if there is a terrain, or else from the ground."""
    mode = "absolute" if plan.settings.surface.terrain else "relativeToGround"
    points, links = plan.features()
    marks = [(point, point["id"], _geometry("Point", mode, point)) for point in points]
    marks += [
        (facts, f"{start['id']} to {end['id']}", _geometry("LineString", mode, start, end))
        for facts, start, end in links
    ]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_text(plan.verdict.headline)}</name>",
        f"<description>{_text(plan.verdict.caption)}</description>",
        *map(_style, _COLOURS),
    ]
    for folder, kinds in _FOLDERS.items():
        held = [_placemark(*mark) for mark in marks if mark[0]["kind"] in kinds]
        lines += [f"<Folder><name>{folder}</name>", *held, "</Folder>"]
    return "\n".join([*lines, "</Document></kml>\n"])


def _style(name: str) -> str:
    red, green, blue = re.findall(r"\w\w", _COLOURS[name])
    colour = f"<color>ff{blue}{green}{red}</color>"
    flies = name in _FOLDERS["Hubs"]
    return (
        f'<Style id="{name}"><IconStyle>{colour}<scale>{1 if flies else 0.6}</scale></IconStyle>'
        f"<LabelStyle><scale>{int(flies)}</scale></LabelStyle>"
        f"<LineStyle>{colour}<width>2</width></LineStyle></Style>"
    )


def _placemark(facts: Record, name: str, geometry: str) -> str:
    data = "".join(
        f'<Data name="{key}"><value>{_text(value)}</value></Data>'
        for key, value in facts.items()
        if value is not None
    )
    return (
        f"<Placemark><name>{_text(name)}</name>"
        f"<styleUrl>#{facts.get('reason') or facts['kind']}</styleUrl>"
        f"<ExtendedData>{data}</ExtendedData>{geometry}</Placemark>"
    )


def _geometry(tag: str, mode: str, *points: Record) -> str:
    corners = " ".join(f"{own['longitude']},{own['latitude']},{_height_m(own)}" for own in points)
    return f"<{tag}><altitudeMode>{mode}</altitudeMode><coordinates>{corners}</coordinates></{tag}>"


def _height_m(point: Record) -> float:
    return round(sum(point.get(key) or 0 for key in ("ground_m", "height_m", "altitude_m")), 3)


def _text(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    return html.escape(_NOT_IN_XML.sub("\ufffd", value)).replace("\r", "&#13;")
