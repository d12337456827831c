"""A zone's floor and ceiling, from properties as authorities name and spell them.

Whatever is in doubt is read in the way that forbids the most: the lower floor, the higher ceiling.
"""

import re
from collections.abc import Iterator, Mapping
from enum import StrEnum
from functools import lru_cache
from math import inf, nan
from typing import Any, Literal, NamedTuple

import numpy as np

from skyhaul.positions.headers import LENGTHS_M, plain
from skyhaul.surface.zones import GROUND, UNLIMITED, Limit

Side = Literal["floor", "ceiling"]

# A flight level is a pressure. 300 m is a day on which that is 36 hPa from the standard.
PRESSURE_MARGIN_M = 300
# The sea's level lies within this of the WGS 84 ellipsoid, everywhere.
GEOID_MARGIN_M = 110


class Doubt(StrEnum):
    """What was assumed of some zones. Each is a sentence with a place for them."""

    UNREAD = "A limit of {} cannot be understood, so it is taken as the ground or as no ceiling."
    UNSTATED = (
        "A limit of {} has no unit or no reference, so the reading that forbids the most is taken."
    )
    NO_TERRAIN = (
        "A limit of {} is or may be above sea level, which needs surface.terrain. Without it, such"
        " a floor is taken as the ground, and such a ceiling as none."
    )
    PRESSURE = (
        f"A limit of {{}} is a flight level, which moves with the weather, so {PRESSURE_MARGIN_M} m"
        " more is forbidden."
    )
    ELLIPSOID = (
        "Of the terrain and a limit of {}, one counts from the ellipsoid and the other from sea"
        f" level, so {GEOID_MARGIN_M} m more is forbidden."
    )
    FACILITY_MAP = (
        "The ceiling of {} is how high a flight may be authorised, so every altitude is forbidden."
    )


_FOOT_M = LENGTHS_M["ft"]
_UNITS_M = dict.fromkeys(("m", "mtr", "metre", "metres", "meter", "meters"), 1.0)
_UNITS_M |= dict.fromkeys(("ft", "f", "feet", "foot"), _FOOT_M) | {"fl": 100 * _FOOT_M}
_REFERENCES = (
    dict.fromkeys(("agl", "gnd", "ground", "sfc", "asfc", "surface", "hei", "sol"), "ground")
    | dict.fromkeys(("amsl", "msl", "asl", "alt", "qnh", "sea"), "sea")
    | dict.fromkeys(("std", "fl"), "pressure")
    | dict.fromkeys(("wgs", "hae", "ellipsoid"), "ellipsoid")
)
_UNLIMITED = re.compile(r"unl(im(ited)?|td)?")
_FILLERS = {"above", "level", "mean", "the"}
# Not `min` and `max`, which as often name the altitudes that are allowed.
_SIDES = {
    "floor": "lower|floor|bottom|plancher|untergrenze|inferior",
    "ceiling": "upper|ceiling|top|plafond|obergrenze|superior",
}
_VERTICAL = "limite?|lim|altitude|alt|height|level|value|val|vertical|vert|ver|dist|layer|geometry"
_STATED = "agl|amsl|msl|asl|meters|metres|feet|ft|fl|m"
_QUALIFIES = "uom|units?|reference|ref|datum|code"
_FOR_BOTH = re.compile(rf"({_VERTICAL})*(uom|units?|reference|ref)({_VERTICAL}|dimensions)*")
# openAIP gives units and references as numbers.
_CODES = {"unit": {"0": "m", "1": "ft", "6": "fl"}, "datum": {"0": "agl", "1": "msl", "2": "std"}}
_FACILITY_MAP = {"apt1faaid", "apt1laanc", "mapeff", "arptcount"}
_TOKEN = re.compile(r"-?\d+(?:[ ,.']\d+)*|[^\W\d_]+|[^\s_.()]")


class Terrain(NamedTuple):
    """What the ground's elevations allow."""

    known: bool
    above_ellipsoid: bool = False


def read_limits(properties: Mapping[str, Any], terrain: Terrain) -> tuple[Limit, Limit, set[Doubt]]:
    """The floor and the ceiling, and what had to be assumed."""
    cells = dict(flattened(properties))
    if _FACILITY_MAP & cells.keys():  # the FAA's, whose 'ceiling' is the underside of the zone
        return GROUND, UNLIMITED, {Doubt.FACILITY_MAP}
    if {"left", "right"} <= cells.keys():  # a GIS's grid, whose top and bottom are its sides
        cells = {name: text for name, text in cells.items() if name not in ("top", "bottom")}
    doubts: set[Doubt] = set()
    floors = list(_limits("floor", cells, terrain, doubts)) or [GROUND]
    ceilings = list(_limits("ceiling", cells, terrain, doubts)) or [UNLIMITED]
    floor = GROUND if GROUND in floors else Limit(*np.fmin.reduce(floors).tolist())
    ceiling = UNLIMITED if UNLIMITED in ceilings else Limit(*np.fmax.reduce(ceilings).tolist())
    if np.greater_equal(floor, ceiling).any():
        return GROUND, UNLIMITED, doubts | {Doubt.UNREAD}
    return floor, ceiling, doubts


def flattened(properties: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Plain names and filled values: {'upperLimit': {'unit': 'FT'}} gives upperlimitunit, ft."""
    for key, value in properties.items():
        name = prefix + plain(str(key))
        if isinstance(value, dict) and len(name) < 100:
            yield from flattened(value, name or "_")
        elif (text := str(value).strip().lower()) not in ("", "none", "nan", "null", "<null>"):
            is_number = isinstance(value, float | np.floating)
            yield name, f"{value:.4f}".removesuffix(".0000") if is_number else text


@lru_cache(4096)
def _role(name: str, side: Side) -> str | None:
    """Whether a property is that side's value, qualifies it, or only bears its name."""
    if side == "ceiling" and "lower" in name:  # as in `lowerCeiling`
        return None
    if not (found := re.search(_SIDES[side], name)):
        return "general" if _FOR_BOTH.fullmatch(name) else None
    rest = name[: found.start()] + name[found.end() :].removeprefix("ceiling")
    if re.fullmatch(f"({_VERTICAL}|{_STATED})*+", rest):
        return "value"
    return "qualifier" if re.search(_QUALIFIES, rest) else "other"


def _limits(
    side: Side, cells: dict[str, str], terrain: Terrain, doubts: set[Doubt]
) -> Iterator[Limit]:
    """One for each property that gives that side."""
    values: dict[str, list[str]] = {}
    own: list[str] = []  # words that qualify this side
    general: list[str] = []  # and both
    for name, text in cells.items():
        role, tokens = _role(name, side), _TOKEN.findall(text.replace("wgs84", "wgs")[:100])
        if role == "value":
            values[name] = tokens
        elif role == "qualifier":
            codes = next((codes for end, codes in _CODES.items() if name.endswith(end)), {})
            own += [codes.get(token, token) for token in tokens]
        elif role and all(token in _UNITS_M or token in _REFERENCES for token in tokens):
            (general if role == "general" else own).extend(tokens)
    for name, tokens in values.items():
        in_name = re.search(f"({_STATED})*$", re.sub(f"{_SIDES[side]}|{_VERTICAL}", "-", name))
        named = re.findall(_STATED, in_name[0]) if in_name else []
        try:
            yield _limit(side, [tokens, named, own, general], terrain, doubts)
        except ValueError:
            doubts.add(Doubt.UNREAD)
            yield GROUND if side == "floor" else UNLIMITED


def _limit(side: Side, sources: list[list[str]], terrain: Terrain, doubts: set[Doubt]) -> Limit:
    """From the words of a value, and then those that qualify it. Raises `ValueError` if unread."""
    is_floor = side == "floor"
    words = [word for source in sources for word in source if not word[-1].isdigit()]
    numbers = [token for source in sources for token in source if token[-1].isdigit()]
    if not is_floor and any(map(_UNLIMITED.fullmatch, words)):
        return UNLIMITED
    if is_floor and not numbers and _REFERENCES.get("".join(sources[0])) in ("ground", "sea"):
        return GROUND
    (written,) = numbers
    number = (min if is_floor else max)(_readings(written))
    if is_floor and number <= 0:
        return GROUND
    if number <= 0 or set(words) - _UNITS_M.keys() - _REFERENCES.keys() - _FILLERS:
        raise ValueError(written)
    if sources[0][0] == "f":  # F095
        sources = [["fl"]]
    unit_m, reference = _first(sources, _UNITS_M), _first(sources, _REFERENCES)
    if unit_m == _UNITS_M["fl"] or (reference == "pressure" and not unit_m):
        unit_m, reference = _UNITS_M["fl"], "pressure"
    if not (unit_m and reference):
        doubts.add(Doubt.UNSTATED)
    height_m = number * (unit_m or (_FOOT_M if is_floor else 1.0))
    if reference == "ground":
        return Limit(height_m)
    if not terrain.known:
        doubts.add(Doubt.NO_TERRAIN)
        return GROUND if is_floor else UNLIMITED
    margin_m = 0
    if reference == "pressure":
        doubts.add(Doubt.PRESSURE)
        margin_m += PRESSURE_MARGIN_M
    if (reference == "ellipsoid") != terrain.above_ellipsoid:
        doubts.add(Doubt.ELLIPSOID)
        margin_m += GEOID_MARGIN_M
    above_sea_m = height_m - margin_m if is_floor else height_m + margin_m
    return Limit(nan if reference else height_m, above_sea_m)


def _readings(written: str) -> list[float]:
    """1,500 and 1.500 can each be read in two ways, though no limit is given to a thousandth."""
    if re.fullmatch(r"[1-9]\d{0,2}([ ,']\d{3})+", written):
        return [float(re.sub(r"\D", "", written))]
    number = float(written.replace(",", "."))
    if number == inf:
        raise ValueError(written)
    return [number, number * 1000] if re.fullmatch(r"[1-9]\d?\.\d{3}", written) else [number]


def _first(sources: list[list[str]], meanings: Mapping[str, Any]) -> Any:
    """What the first source that has such a word means. Raises `ValueError` if it has two."""
    for source in sources:
        if found := {meanings[word] for word in source if word in meanings}:
            (meaning,) = found
            return meaning
    return None
