"""Angles as people write them, alone or as a pair in one cell."""

import re
from math import isnan, nan

from skyhaul.positions.numbers import tidy

_DEGREE_MARKS = "º˚ø¡"  # the last two are the DOS and Mac degree signs, read as Western
_MARKS = str.maketrans(
    dict.fromkeys(_DEGREE_MARKS, "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {",": "."}
)
# 19E01 is 19° 01' east, so an exponent needs a sign or a fraction before it.
_DECIMAL = re.compile(r"[+-]?(\d+\.?(e[+-]\d+)?|\d*\.\d+(e[+-]?\d+)?)", re.IGNORECASE)
_PART = r"(\d+(?:\.\d+)?)(?![\d.])"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?{_PART} ?(?:[°:]|-(?=\d))? ?(?:{_PART} ?[':-]? ?(?:{_PART} ?(?:\"|'')?)?)?"
)
_LETTERED_SECONDS = re.compile(r"(m\s*[\d.]+\s*)s|(M\s*[\d.]+\s*)S")
_HEMISPHERE = re.compile(r"NORTH|SOUTH|EAST|WEST|[NSEW]")
_PACKED = re.compile(r"(\d{2,3}|\d{1,3} )(\d\d)(\d\d)?(\.\d+)?")
_LONGEST_ANGLE = 60

_POINT = re.compile(
    r"(?:SRID=\d+;)?POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^,]*\)"
    r"|\{(?=.*Point).*coordinates\W\s*:\s*\[([^,\[]+),([^,\]]+).*",
    re.IGNORECASE,
)
_LETTERED_PAIR = re.compile(r"([NSEW][^NSEW]+)([NSEW][^NSEW]+)|([^NSEW]+[NSEW])([^NSEW]+[NSEW])")
_PAIR_SEPARATORS = [re.compile(pattern) for pattern in (r"[;/|]", r",\s", r"\s+", r",")]


def angle_deg(text: str, hemispheres: str) -> float:
    """Read an angle, or give NaN. `hemispheres` is 'NS' or 'EW': the letters it may have."""
    if _DECIMAL.fullmatch(text):
        return float(text)
    text = tidy(text).translate(_MARKS)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if len(text) > _LONGEST_ANGLE:
        return nan
    text = _LETTERED_SECONDS.sub(r'\1\2"', text).upper()
    text = re.sub(r"DEG(REES?)?|D", "°", text).replace("M", "'")
    letters = [word[0] for word in _HEMISPHERE.findall(text)]
    digits = " ".join(_HEMISPHERE.sub(" ", text).split())
    if not letters:
        return _sexagesimal_deg(digits)
    if len(letters) > 1 or letters[0] not in hemispheres:
        return nan
    angle = _sexagesimal_deg(_unpack(digits))
    if letters[0] in "SW":
        return -abs(angle)
    return angle if angle >= 0 else nan


def _unpack(digits: str) -> str:
    """Space out DDMMSS and DDMM.m, which registers write beside a hemisphere letter."""
    if packed := _PACKED.fullmatch(digits):
        return " ".join(filter(None, packed.groups()[:3])).replace("  ", " ") + (packed[4] or "")
    return digits


def _sexagesimal_deg(text: str) -> float:
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return nan
    parts = [part for part in found.groups()[1:] if part]
    degrees, minutes, seconds = [*map(float, parts), 0, 0][:3]
    if minutes >= 60 or seconds > 60 or any("." in part for part in parts[:-1]):
        return nan
    return (-1 if found[1] == "-" else 1) * (degrees + minutes / 60 + seconds / 3600)


def split_pair(text: str, x_first: bool) -> tuple[str, str]:
    """Part a cell into x and y. A geometry or a hemisphere letter overrules `x_first`."""
    if len(text) > 4 * _LONGEST_ANGLE:
        return text, ""
    if point := _POINT.fullmatch(text):
        x, y = (part.strip() for part in point.groups() if part)
        return x, y
    first, second = _halves(text.strip("()[] "))
    if not _DECIMAL.fullmatch(first) and (letter := re.search("[NSEW]", first)):
        x_first = letter[0] in "EW"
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
            if len(_HEMISPHERE.findall(first)) == len(_HEMISPHERE.findall(second)):
                return first, second
    return text, ""


def is_pair(text: str) -> bool:
    """Whether a cell holds a position. Two small whole numbers, such as 1/2, are only a label."""
    x, y = split_pair(text, x_first=False)
    return not re.fullmatch(r"\d{2,6}", x + y) and not isnan(
        angle_deg(x, "EW") + angle_deg(y, "NS")
    )
