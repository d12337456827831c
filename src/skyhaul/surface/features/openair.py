"""OpenAir, the text format of gliding maps: an airspace is a run of lines, each with a command.

`AC` starts one; `AN`, `AL` and `AH` give its name, floor and ceiling. Its outline is made of points
(`DP`), circles (`DC`), arcs (`DA`, `DB`) and airways (`DY`), with distances in nautical miles.
`V X=` sets the centre, `V D=` the way that arcs turn, and `V W=` an airway's width.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil, cos, radians

import numpy as np
import shapely
from pyproj import Geod

from skyhaul.positions.angles import angle_deg
from skyhaul.positions.crs import WGS84
from skyhaul.positions.reading import quoted
from skyhaul.surface.features.feature import NO_SHAPE, Feature, FeatureLayer, line_of, polygon_of
from skyhaul.surface.window import Window

Position = tuple[float, float]  # longitude, latitude

NAUTICAL_MILE_M = 1852

_EARTH = Geod(ellps="WGS84")
_FIRST_COMMAND = re.compile(r"(?im)^[ \t]*AC[ \t]+\w")
_OUTLINE_COMMAND = re.compile(r"(?im)^[ \t]*D[PCABY][ \t]+[\d.NS]")
_SCENERY = ("TO", "TC")  # these start a line or an area of the map, such as a lake
_DESCRIPTIONS = {"AN": "name", "AL": "floor", "AH": "ceiling"}
_SIXTIETHS = r":([0-5]\d):([0-5]\d(?:\.\d+)?) ?"
_USUAL_POSITION = rf"([0-8]\d){_SIXTIETHS}([NS]) +(0?\d\d|1[0-7]\d){_SIXTIETHS}([EW])"
_USUAL_POINT = re.compile(rf"DP {_USUAL_POSITION} *")
_POSITION = re.compile(
    r"([^NSEW]{1,30}[NS]|[NS][^NSEW]{1,30})[ ,]*([^NSEW]{1,30}[EW]|[EW][^NSEW,]+)"
)
_LONGEST_MILES = 5000
_FINE_STEP_DEG = 0.5
_COARSE_STEP_DEG = 20.0


def is_openair(text: str) -> bool:
    return bool(_FIRST_COMMAND.search(text) and _OUTLINE_COMMAND.search(text))


def read_openair(text: str, window: Window) -> FeatureLayer:
    """Arcs are drawn finely only where they pass the window."""
    spaces = [_Airspace(window)]
    for number, line in enumerate(text.splitlines(), start=1):
        if usual := _USUAL_POINT.fullmatch(line):  # most lines are, and this is much the quicker
            spaces[-1].corners.append(_usual_position(*usual.groups()))
            continue
        command, *rest = line.partition("*")[0].split(maxsplit=1) or [""]
        command, argument = command.upper(), "".join(rest).strip()
        if spaces[-1].ends_at(command):
            spaces.append(_Airspace(window, is_scenery=command in _SCENERY))
        last = spaces[-1]
        try:
            last.obey(command, argument)
        except (ValueError, OverflowError):
            last.fault = f"cannot be read at line {number}, {quoted(line.strip())}"
    features = [feature for k, space in enumerate(spaces, start=1) for feature in space.features(k)]
    return FeatureLayer(features, WGS84, great_circles=True)


@dataclass
class _Airspace:
    window: Window
    properties: dict[str, str] = field(default_factory=dict)
    corners: list[Position] = field(default_factory=list)
    circles: list[tuple[Position, float]] = field(default_factory=list)
    airway: list[Position] = field(default_factory=list)
    centre: Position | None = None
    clockwise: bool = True
    width_m: float = 0
    spread_m: float = 0  # how far the true arcs may lie from the corners' outline
    has_class: bool = False
    is_scenery: bool = False
    fault: str = ""

    @property
    def is_drawn(self) -> bool:
        return bool(self.corners or self.circles or self.airway or self.fault)

    def ends_at(self, command: str) -> bool:
        """Some files leave out `AC`, or put `AN` before it."""
        if command == "AC":
            return self.has_class or self.is_drawn or self.is_scenery
        if command in _DESCRIPTIONS:
            return self.is_scenery or (self.is_drawn and _DESCRIPTIONS[command] in self.properties)
        return command in _SCENERY

    def obey(self, command: str, argument: str) -> None:
        """Raises `ValueError` for a line that may be part of the outline, and cannot be read."""
        if command == "DP":
            self.corners.append(_position(argument))
        elif command == "AC":
            self.has_class = True
        elif command in _DESCRIPTIONS:
            self.properties[_DESCRIPTIONS[command]] = argument
        elif command == "V":
            self._set(*(part.strip().upper() for part in argument.split("=")))
        elif command == "DY":
            self.airway.append(_position(argument))
        elif command == "DC":
            self.circles.append((self._centre(), _distance_m(argument)))
        elif command == "DA":
            radius, start_deg, end_deg = argument.split(",")
            self._add_arc(float(start_deg), float(end_deg), *[_distance_m(radius)] * 2)
        elif command == "DB":
            start, end = _two_positions(argument)
            start_deg, _, start_m = _EARTH.inv(*self._centre(), *start)
            end_deg, _, end_m = _EARTH.inv(*self._centre(), *end)
            self._add_arc(start_deg, end_deg, start_m, end_m)
        elif re.match(r"D[A-Z](?![A-Z])|V?[XDW]=|\d+:\d", command):
            raise ValueError(command)

    def features(self, number: int) -> Iterator[Feature]:
        if self.is_scenery:
            return
        fault = self.fault
        if self.airway and not self.width_m:
            fault = fault or "is an airway with no width"
        if fault:
            known = [*self.corners, *self.airway, *([self.centre] if self.centre else [])]
            shape = shapely.multipoints(known) if known else None
            yield Feature(number, shape, self.properties, fault)
            return
        for centre, radius_m in self.circles:
            yield Feature(number, shapely.points(centre), self.properties | {"radius_m": radius_m})
        if self.corners:
            outline = polygon_of([np.array(self.corners)])
            yield Feature(number, outline, self.properties, spread_m=self.spread_m)
        if self.airway:
            line = line_of(np.array(self.airway))
            yield Feature(number, line, self.properties, spread_m=self.width_m / 2)
        # Styles are set in blocks that have no limits and no outline.
        if not self.is_drawn and self.properties.keys() & {"floor", "ceiling"}:
            yield Feature(number, None, self.properties, NO_SHAPE)

    def _set(self, *assignment: str) -> None:
        variable, value = assignment
        if variable == "X":
            self.centre = None  # lest a faulty line leave the last one standing
            self.centre = _position(value)
        elif variable == "W":
            self.width_m = _distance_m(value)
        elif variable == "D":
            if value not in ("+", "-"):
                raise ValueError(value)
            self.clockwise = value == "+"

    def _centre(self) -> Position:
        if not self.centre:
            raise ValueError("no centre")
        return self.centre

    def _add_arc(self, start_deg: float, end_deg: float, start_m: float, end_m: float) -> None:
        """Its ends are seldom just as far from the centre, and either distance may be meant."""
        sign, radius_m = 1 if self.clockwise else -1, max(start_m, end_m)
        sweep_deg = (sign * (end_deg - start_deg)) % 360 or 360
        step_deg = _COARSE_STEP_DEG
        if frame := self.window.frame:
            *_, distance_m = _EARTH.inv(*self._centre(), frame.longitude, frame.latitude)
            doubt_m = abs(start_m - end_m)
            if abs(distance_m - radius_m) < self.window.reach_m + doubt_m + radius_m / 20:
                step_deg = _FINE_STEP_DEG
                sagitta_m = radius_m * (1 - cos(radians(step_deg / 2)))
                self.spread_m = max(self.spread_m, sagitta_m + doubt_m)
        count = ceil(sweep_deg / step_deg) + 1
        along = np.arange(count) / (count - 1)
        longitude, latitude, _ = _EARTH.fwd(
            np.full(count, self._centre()[0]),
            np.full(count, self._centre()[1]),
            start_deg + sign * sweep_deg * along,
            start_m + (end_m - start_m) * along,
        )
        self.corners += zip(longitude.tolist(), latitude.tolist(), strict=True)


def _distance_m(text: str) -> float:
    miles = float(text.upper().removesuffix("NM").replace(",", "."))
    if not 0 < miles < _LONGEST_MILES:
        raise ValueError(text)
    return miles * NAUTICAL_MILE_M


def _two_positions(text: str) -> tuple[Position, Position]:
    start, end = (_position(found[0]) for found in _POSITION.finditer(text.upper()))
    return start, end


def _position(text: str) -> Position:
    if usual := re.fullmatch(_USUAL_POSITION, text):
        return _usual_position(*usual.groups())
    found = _POSITION.match(text := text.upper())
    if not found or re.search(r"\d:\d", text[found.end() :]):  # only a remark may follow
        raise ValueError(text)
    latitude = angle_deg(found[1].strip(" ,"), "NS")
    longitude = angle_deg(found[2].strip(" ,"), "EW")
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError(text)
    return longitude, latitude


def _usual_position(*parts: str) -> Position:
    """From the degrees, minutes, seconds and letter of a latitude, and then of a longitude."""
    north_deg = float(parts[0]) + float(parts[1]) / 60 + float(parts[2]) / 3600
    east_deg = float(parts[4]) + float(parts[5]) / 60 + float(parts[6]) / 3600
    return east_deg if parts[7] == "E" else -east_deg, north_deg if parts[3] == "N" else -north_deg
