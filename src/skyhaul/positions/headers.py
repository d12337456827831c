"""What a header means: the role of its column, and its unit."""

import re
import unicodedata
from collections.abc import Sequence

FEATURE_ID = "feature id"

_FOOT_M = 0.3048
LENGTHS_M = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), _FOOT_M),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "miles"), 1609.344),
    "cm": 0.01,
    "mm": 0.001,
}
RATES_MBPS = {
    f"{prefix}{unit}": scale * bits
    for prefix, scale in {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}.items()
    for unit, bits in {"bps": 1, "bit": 1, "bits": 1, "byteps": 8}.items()
}

# For ids, positions and heights the first name wins; for the other roles, two are an ambiguity.
_NAMES = {
    "id": "id siteid hubid codesite sitecode idsite siteno sitenumber siteref stationid cellid "
    "towerid poleid nodeid identifier identifiant code ref featureid site sitename hubname name "
    "nom nombre nazwa label cell objectid fid uid uuid",
    "latitude": "lat latitude latitud latitudine breite breitengrad szerokosc широта 纬度 緯度",
    "longitude": "lon long lng longitude longitud longitudine lange laenge langengrad "
    "laengengrad dlugosc долгота 经度 経度",
    "position": "latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude "
    "geopoint2d geopoint coordinates coordinate coords coordonnees coordenadas koordinaten wkt "
    "geometry geom thegeom geoshape xy gps position point geolocation location",
    "x": "x xcoord easting eastings east rechtswert",
    "y": "y ycoord northing northings north hochwert",
    "demand_mbps": "demand demands trafficdemand bedarf demande demanda",
    "altitude_m": "altitude alt height z",
    # Not altitude, elevation or z, which in a register of sites are as often above the sea.
    "height_m": "heightm antennaheight antheight heightantenna hauteurantenne antennenhohe "
    "alturaantena heightaboveground height mastheight towerheight poleheight structureheight "
    "hauteur altura altezza",
}
ROLES = tuple(_NAMES)
_RANKS = {role: {name: i for i, name in enumerate(text.split())} for role, text in _NAMES.items()}
_FILLER = re.compile(
    r"site|gps|geo|point|pos|position|coords?|coordinates?|in|deg|degrees?|dec|decimal|dd|dms|"
    r"wgs|84|wgs84|agl|utm"
)
# A longer header, such as `tower_lat`, is taken only where no plain one is present.
_HINTS = {
    "latitude": {"lat", "latitude"},
    "longitude": {"lon", "lng", "long", "longitude"},
}
# These mean a demand only beside a unit of rate, which 'demand_gb' and 'rate' lack.
_DEMAND_HINTS = {"demand", "traffic", "rate", "datarate", "throughput", "load", "debit"}
_GLUED_UNIT = re.compile(rf"\b(x|y|demand|altitude)({'|'.join(LENGTHS_M | RATES_MBPS)})\b")
_ANGLE_PART = re.compile(r"(lat(itude)?|lon(g|gitude)?|lng)(min|sec|dir|hem|ns$|ew$|ref$)")
_LONGEST_HEADER = 200


def words(header: str) -> list[str]:
    """Split a header into plain lower-case words: 'Débit (Mb/s)' gives debit, mbps."""
    text = unicodedata.normalize("NFKD", header[:_LONGEST_HEADER])
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[kKMGT])B(/s|ps)|[Bb]ytes?/s", "byteps", text)
    text = re.sub(r"(?i)b(its?)?\s*(/|[ _]per[ _]|_)\s*s(ec(ond)?)?\b", "bps", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[xy])(?=[A-Z])|_", " ", text).casefold()
    return re.findall(r"\w+", _GLUED_UNIT.sub(r"\1 \2", text))


def plain(header: str) -> str:
    """A header without its case, accents, spacing and punctuation."""
    return "".join(words(header))


def unit_of(text: str, units: dict[str, float]) -> str | None:
    """The one of `units` that the text names, if any."""
    return next((word for word in reversed(words(text)) if word in units), None)


def is_angle_part(header: str) -> bool:
    """Whether the column holds just the minutes, seconds or hemisphere of an angle."""
    return bool(_ANGLE_PART.match(plain(header)))


def named(name: str, header: Sequence[str]) -> list[int]:
    """The columns that a setting's value names, exactly or else loosely."""
    exact = [i for i, text in enumerate(header) if text == name]
    return exact or [i for i, text in enumerate(header) if plain(text) == plain(name) != ""]


def candidates(role: str, header: Sequence[str]) -> list[int]:
    """The columns that could play `role`, the likeliest first."""
    split = [words(text) for text in header]
    ranks = {i: rank for i, parts in enumerate(split) if (rank := _rank(role, parts)) is not None}
    if ranks:
        return sorted(ranks, key=ranks.__getitem__)
    return [i for i, parts in enumerate(split) if _hinted_roles(parts) == [role]]


def _rank(role: str, parts: list[str]) -> int | None:
    if (rank := _RANKS[role].get("".join(parts))) is not None or role == "id":
        return rank
    units = RATES_MBPS if role == "demand_mbps" else LENGTHS_M
    core = [word for word in parts if word not in units and not _FILLER.fullmatch(word)]
    if role == "demand_mbps" and not core and any(word in units for word in parts):
        return 0
    return _RANKS[role].get("".join(core))


def _hinted_roles(parts: list[str]) -> list[str]:
    if RATES_MBPS.keys() & parts and _DEMAND_HINTS.intersection(parts):
        return ["demand_mbps"]
    return [role for role, hints in _HINTS.items() if hints.intersection(parts)]
