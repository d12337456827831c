"""What a header means: the role of its column, and its unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain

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
    "towerid poleid nodeid identifier identifiant code ref * featureid site sitename hubname name "
    "nom nombre nazwa label cell objectid fid uid uuid codigo codice kod kennung 编号 編號 站号 "
    "stationname towername btsname station tower mast nome naam 名称 название "
    "yard launchsite launchplace",
    "latitude": "lat latitude latitud latitudine breite breitengrad szerokosc широта 纬度 緯度 "
    "위도 enlem lintang breedtegraad szelesseg sirka vido szergeogr",
    "longitude": "lon long lng longitude longitud longitudine lange laenge langengrad "
    "laengengrad dlugosc долгота довгота 经度 経度 經度 경도 boylam bujur lengtegraad hosszusag "
    "delka kinhdo dlgeogr",
    "position": "latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude "
    "geopoint2d geopoint coordinates coordinate coords coordonnees coordenadas koordinaten wkt "
    "geometry geom thegeom geoshape xy gps position point geolocation location",
    "x": "x xcoord utme easting eastings east rechtswert",
    "y": "y ycoord utmn northing northings north hochwert",
    "demand_mbps": "demand demands trafficdemand bedarf demande demanda",
    "altitude_m": "altitude alt height z",
    # Not altitude, elevation or z, which in a register of sites are as often above the sea.
    "height_m": "heightm antennaheight antheight antennaht heightantenna hauteurantenne "
    "antennenhohe alturaantena heightaboveground height mastheight towerheight poleheight "
    "structureheight hauteur altura altezza",
}
ROLES = tuple(_NAMES)
_RANKS = {
    role: {unicodedata.normalize("NFKD", name): i for i, name in enumerate(text.split())}
    for role, text in _NAMES.items()
}
# These rank at the star: a word for a site beside a word for an id, as in `base_station_id`.
_SITE = (
    "(base|cell|radio)?(site|station|tower|mast|pole|antenna|node|asset)|bts|bs|[eg]nb|"
    "[eg]nodeb|sup(port)?|standort|stacji|estacion|estacao|sitio|torre|antena|"
    "poi|loc(ation)?|facility|structure|hotspot|school|lamp(post)?|ict"
)
_NUMBER = "id|code|cod|codigo|ref|no|nr|num|number|nummer|numero"
_SITE_ID = re.compile(f"({_SITE})({_NUMBER})|({_NUMBER})(de|du)?({_SITE})")
_FILLER = re.compile(
    r"site|gps|geo|point|pos|position|coords?|coordinates?|in|deg|degrees?|dec|decimal|dd|dms|"
    r"wgs|84|wgs84|agl|utm"
)
# A longer header, such as `tower_lat`, is taken only where no plain one is present.
_HINTS = {
    "latitude": re.compile(r"\b(lat|latt?itud\w*|breite|szer(okosc)?)\b|широта|纬度|緯度"),
    "longitude": re.compile(
        r"\b(lon|lng|long|longt?itud\w*|lae?nge|dl(ugosc)?)\b|долгота|[经経經]度"
    ),
}
_STEMS = {"latitude": re.compile("lat(itude?)?"), "longitude": re.compile("lon(gitude?|g)?|lng")}
_PARTS = {
    "minutes": r"(\b|lat|lon|ng|tude)(m|mn|mins?|minut\w*)\b",
    "seconds": r"(\b|lat|lon|ng|tude)(s|sc|se[cgk]s?|se[cgk][ou]nd\w*)\b",
    "hemisphere": r"hemis|^(hem|n ?s|e ?[wo]|w ?e|north south|east west)( ind\w*)?$",
    "side": r"hemis|^n ?s$|zone letter|(utm|zone|lat\w*) band",  # of a UTM zone
    "system": r"^(utm ?)?(zon[ea]|huso|fuso|fuseau)( ?utm| number)?$|^(epsg|srid)( code)?$",
}
# These mean a demand only beside a unit of rate, which 'demand_gb' and 'rate' lack.
_DEMAND_HINTS = {"demand", "traffic", "rate", "datarate", "throughput", "load", "debit"}
# These are tried last, as a table may have a demand and a total of something else.
_WEAK_DEMAND_HINTS = re.compile(r"total|sum|aggregate\w*|requir\w+|need(ed|s)?|peak|backhaul")
_AXIS_WORDS = {"x": r"x|e|east(ing)?s?", "y": r"y|n|north(ing)?s?"}
_GLUED_UNIT = re.compile(
    rf"\b(x|y|demand|traffic|altitude|height)({'|'.join(LENGTHS_M | RATES_MBPS)})\b"
)
_TELLTALES = {
    "gb18030": "纬度",
    "cp950": "緯度",
    "cp932": "緯度",
    "cp949": "위도",
    "cp1251": "ирота",
}
_LONGEST_HEADER = 200


def telltale_encoding(data: bytes) -> str | None:
    """The code page in which the start of a file spells a word for latitude, if there is one."""
    return next(
        (page for page, word in _TELLTALES.items() if word.encode(page) in data[:2000]), None
    )


@lru_cache(2**15)
def words(header: str) -> tuple[str, ...]:
    """Split a header into plain lower-case words: 'Débit (Mb/s)' gives debit, mbps."""
    text = unicodedata.normalize("NFKD", header[:_LONGEST_HEADER])
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?i)^demand.[kmg]bp$", r"\g<0>s", text)  # a shapefile's names have ten letters
    text = re.sub(r"(?<=[kKMGT])B(/s|ps)|[Bb]ytes?/s", "byteps", text)
    text = re.sub(r"(?i)b(its?)?\s*(/|[ _]per[ _]|_)\s*s(ec(ond)?)?\b", "bps", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[xy])(?=[A-Z])|_", " ", text).casefold()
    text = text.replace("ł", "l").replace("đ", "d")
    return tuple(re.findall(r"\w+", _GLUED_UNIT.sub(r"\1 \2", text)))


def plain(header: str) -> str:
    """A header without its case, accents, spacing and punctuation."""
    return "".join(words(header))


def unit_of(text: str, units: dict[str, float]) -> str | None:
    """The one of `units` that the text names, if any."""
    return next((word for word in reversed(words(text)) if word in units), None)


def is_part(header: str, part: str) -> bool:
    """Whether the column holds a position's minutes, seconds, hemisphere, system or side."""
    spelt = re.sub(r"['′]\W*$", " min", re.sub(r"(\"|″|'')\W*$", " sec", header[:_LONGEST_HEADER]))
    return bool(re.search(_PARTS[part], " ".join(words(spelt))))


def named(name: str, header: Sequence[str]) -> list[int]:
    """The columns that a setting's value names, exactly or else loosely."""
    exact = [i for i, text in enumerate(header) if text == name]
    return exact or [i for i, text in enumerate(header) if plain(text) == plain(name) != ""]


def candidates(role: str, header: Sequence[str], every: bool = False) -> list[int]:
    """The columns that could play `role`, the likeliest first: on the best grounds, or on any."""
    grounds = _grounds(role, header)
    return list(dict.fromkeys(chain(*grounds))) if every else next(filter(None, grounds), [])


def grid_twins(header: Sequence[str]) -> dict[str, list[int]]:
    """The columns of x and of y whose headers differ in the axis alone, as X_ITM and Y_ITM do."""
    stems: dict[str, dict[str, int]] = {}
    for axis, names in _AXIS_WORDS.items():
        # A bare x or y may be run together with the grid's name, as in XUTM and L93X.
        pattern = re.compile(rf"\b({names})\b|^{axis}|{axis}$")
        marked = (pattern.subn("*", " ".join(words(text)), count=1) for text in header)
        stems[axis] = {stem: i for i, (stem, count) in enumerate(marked) if count}
    shared = [stem for stem in stems["x"] if stem in stems["y"]]
    return {axis: [own[stem] for stem in shared] for axis, own in stems.items()}


def _is_weak_demand(header: str) -> bool:
    parts = words(header)
    return bool(RATES_MBPS.keys() & parts) and any(map(_WEAK_DEMAND_HINTS.fullmatch, parts))


def _grounds(role: str, header: Sequence[str]) -> Iterator[list[int]]:
    """A known name; a nested one, as in `location.lat`; a telling word; a run-together twin."""
    ranks = {i: rank for i, text in enumerate(header) if (rank := _rank(role, text)) is not None}
    yield sorted(ranks, key=ranks.__getitem__)
    depths = {
        i: text.count(".")
        for i, text in enumerate(header)
        if "." in text and role != "id" and _rank(role, text.rpartition(".")[2]) is not None
    }
    least = min(depths.values(), default=0)
    yield [i for i, depth in depths.items() if depth == least]
    yield [i for i, text in enumerate(header) if _hinted_roles(text) == [role]]
    if role == "demand_mbps":
        yield [i for i, text in enumerate(header) if _is_weak_demand(text)]
    if role in _STEMS:
        stems = {
            axis: {i: stem.sub("*", plain(text)) for i, text in enumerate(header)}
            for axis, stem in _STEMS.items()
        }
        twins = set.intersection(*({*each.values()} for each in stems.values()))
        yield [i for i, stem in stems[role].items() if "*" in stem and stem in twins]


@lru_cache(2**15)
def _rank(role: str, header: str) -> int | None:
    parts = words(header)
    name = "*" if role == "id" and _SITE_ID.fullmatch(plain(header)) else ""
    if (
        rank := _RANKS[role].get("".join(parts), _RANKS[role].get(name))
    ) is not None or role == "id":
        return rank
    units = RATES_MBPS if role == "demand_mbps" else LENGTHS_M
    core = [word for word in parts if word not in units and not _FILLER.fullmatch(word)]
    if role == "demand_mbps" and not core and any(word in units for word in parts):
        return 0
    return _RANKS[role].get("".join(core))


@lru_cache(2**15)
def _hinted_roles(header: str) -> list[str]:
    parts = words(header)
    if RATES_MBPS.keys() & parts and _DEMAND_HINTS.intersection(parts):
        return ["demand_mbps"]
    return [role for role, hint in _HINTS.items() if hint.search(" ".join(parts))]
