"""XML: the placemarks of KML, the waypoints of GPX, and the elements of OpenStreetMap."""

import html
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from skyhaul.config.position_file import Columns
from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.records import Record, from_records
from skyhaul.positions.headers import ROLES, candidates, named
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import GEOMETRY, Sheet, require_count, require_depth

_OTHER_SHAPES = ("Polygon", "LineString", "LinearRing", "Track", "Model")
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#?\w+;)", re.DOTALL)


def parse_xml(text: str) -> Element:
    """Drop namespace prefixes, which real files leave undeclared, and refuse entities."""
    builder, parser, open_tags = TreeBuilder(), expat.ParserCreate(), []
    parser.buffer_text = True

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2])
        require_depth(len(open_tags))
        builder.start(open_tags[-1], {k.rpartition(":")[2]: v for k, v in attributes.items()})

    def refuse(*_: object) -> None:
        raise SkyhaulError("it declares XML entities, which are unsafe. Remove them.")

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    if "&" in text:
        text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text)
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise SkyhaulError(f"it is not valid XML: {error}.") from error
    return builder.close()


def read_xml(texts: Sequence[str], reading: Reading) -> Sheet:
    """Several texts are the layers of one KMZ."""
    require_count(sum(t.count(tag) for t in texts for tag in ("<Placemark", "<wpt", "<node")))
    roots = [parse_xml(text) for text in texts]
    if any("//" in link.findtext(".//href", "") for r in roots for link in r.iter("NetworkLink")):
        reading.note("Its links to layers on a network were not followed.")
    if marks := [_placemark(mark, reading) for root in roots for mark in root.iter("Placemark")]:
        return from_records("KML", marks, "placemark", reading)
    for form, tags in (("GPX", ["wpt"]), ("GPX", ["rtept"]), ("OSM", ["node", "way", "relation"])):
        if found := [{"type": e.tag} | _fields(e) for e in roots[0].iter() if e.tag in tags]:
            return from_records(form, found, "point" if form == "GPX" else "element", reading)
    raise SkyhaulError(
        "it is XML with no placemarks, waypoints or nodes. Export the points as CSV."
    )


def _fields(element: Element) -> Record:
    fields: Record = dict(element.attrib)
    for child in element:
        if child.tag == "tag":
            fields.setdefault("tags", {})[child.get("k", "")] = child.get("v")
        else:
            fields[child.tag] = _fields(child) or child.text
    return fields


def own_data(placemark: Element) -> Record:
    """A placemark's name and its extended data."""
    record: Record = {}
    if name := placemark.findtext("name") or placemark.get("id"):
        record["name"] = name
    for data in (*placemark.iter("Data"), *placemark.iter("SimpleData")):
        record[data.get("name", "")] = data.findtext("value", data.text)
    record |= {own.tag: own.text for own in placemark.iterfind("ExtendedData/*") if not own.attrib}
    return record


def _placemark(placemark: Element, reading: Reading) -> Record:
    record = own_data(placemark)
    described = dict(described_in(placemark.findtext("description", "")))
    wanted = _missing(tuple(described), tuple(record), reading.source.columns)
    return {key: described[key] for key in wanted} | record | _point(placemark)


@lru_cache
def _missing(keys: tuple[str, ...], known: tuple[str, ...], columns: Columns) -> list[str]:
    """A description is free text, so it adds only what is looked for and not yet known."""
    found = []
    for role, name in columns:
        if name:
            found += named(name, keys)
        elif role == "id" or (role in ROLES and not candidates(role, known)):
            found += candidates(role, keys)
    return [keys[index] for index in found]


def described_in(description: str) -> Iterator[tuple[str, str]]:
    """The names and values in an HTML table, across or down, or on lines such as 'demand: 30'."""
    breaks = r"<tr\b" if re.search(r"(?i)<tr\b", description) else r"\n|<(?:br|li|p|div)\b"
    above: list[str] = []
    for line in re.split(rf"(?i)(?={breaks})", description):
        marked = re.split(r"(?i)(?=<t[dh]\b)", line)
        cells = [html.unescape(re.sub(r"<[^<>]*>", "", cell)).strip() for cell in marked]
        cells = cells[1:] if cells[2:] else re.split(r"[:=]", cells[-1], maxsplit=1)
        if len(above) == len(cells):
            yield from zip(above, cells, strict=True)
        elif len(cells) > 2 or line.lower().count("<th") > 1:
            above = cells
            continue
        if len(cells) == 2:
            yield cells[0].strip(" :"), cells[1]
        above = []


def _point(placemark: Element) -> Record:
    points = placemark.findall(".//Point")
    if len(points) != 1:
        shapes = (name for name in _OTHER_SHAPES if placemark.find(f".//{name}") is not None)
        shape = "MultiGeometry" if points else next(shapes, None)
        return dict(zip(GEOMETRY, (shape and f"{shape}, not a point", None), strict=True))
    x, y, z, *extra = [*points[0].findtext("coordinates", "").split(","), "", ""]
    if any(extra):  # decimal commas, or several positions
        x, y = ",".join([x, y, z, *extra]).strip(", \n"), ""
    record: Record = dict(zip(GEOMETRY, (x, y), strict=True))
    # In the other modes, the third number is ignored or is above the sea. Zero stands for none.
    if points[0].findtext("altitudeMode", "").strip() == "relativeToGround" and z.strip("0. \t\n"):
        record["height"] = z
    return record
