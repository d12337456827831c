"""KML placemarks, from every folder."""

from typing import TYPE_CHECKING

from skyhaul.errors import SkyhaulError
from skyhaul.positions.sheet import GEOMETRY, Sheet, from_records, require_count

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_OTHER_SHAPES = ("Polygon", "LineString", "LinearRing", "Track", "Model")


def read_kml(text: str) -> Sheet:
    from defusedxml import DefusedXmlException, ElementTree

    require_count(text.count("Placemark>") // 2)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise SkyhaulError("it declares XML entities, which are unsafe. Remove them.") from error
    except ElementTree.ParseError as error:
        raise SkyhaulError(f"it is not valid XML: {error}.") from error
    placemarks = root.findall(".//{*}Placemark")
    if not placemarks:
        raise SkyhaulError("it is XML with no KML placemarks. Export the points as KML or CSV.")
    return from_records("KML", [_record(placemark) for placemark in placemarks], "placemark")


def _record(placemark: "Element") -> dict[str, object]:
    record: dict[str, object] = {}
    if name := placemark.findtext("{*}name") or placemark.get("id"):
        record["name"] = name
    for data in placemark.iterfind(".//{*}Data"):
        record[data.get("name", "")] = data.findtext("{*}value")
    for data in placemark.iterfind(".//{*}SimpleData"):
        record[data.get("name", "")] = data.text
    return record | _point(placemark)


def _point(placemark: "Element") -> dict[str, object]:
    points = placemark.findall(".//{*}Point")
    if len(points) != 1:
        shapes = (name for name in _OTHER_SHAPES if placemark.find(f".//{{*}}{name}") is not None)
        shape = "MultiGeometry" if points else next(shapes, None)
        return dict(zip(GEOMETRY, (shape and f"{shape}, not a point", None), strict=True))
    x, y, z, *extra = [*points[0].findtext("{*}coordinates", "").split(","), "", ""]
    if any(extra):  # decimal commas, or several positions
        x, y = ",".join([x, y, z, *extra]).strip(", \n"), ""
    record: dict[str, object] = dict(zip(GEOMETRY, (x, y), strict=True))
    # In the other modes, the third number is ignored or is above the sea.
    if points[0].findtext("{*}altitudeMode", "").strip() == "relativeToGround":
        record["height"] = z
    return record
