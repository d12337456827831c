"""Angles as people write them, in one cell or in several."""

import re
from math import nan

from skyhaul.positions.numbers import tidy

_DEGREE_MARKS = "º˚度ø¡"  # the last two are the DOS and Mac degree signs, read as Western
_MARKS = str.maketrans(
    dict.fromkeys(_DEGREE_MARKS, "°")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4`分", "'")
    | dict.fromkeys("\u2033\u201d\u201c秒", '"')
    | {",": "."}
)
# 19E01 is 19° 01' east, so an exponent needs a sign or a fraction before it.
DECIMAL = re.compile(r"[+-]?(\d+\.?(e[+-]\d+)?|\d*\.\d+(e[+-]?\d+)?)", re.IGNORECASE)
_PART = r"(\d+(?:\.\d+)?)(?![\d.])"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) ?{_PART} ?(?:[°:]|-(?=\d))? ?(?:{_PART} ?[':-]? ?(?:{_PART} ?(?:\"|'')?)?)?"
)
_LETTERED_SECONDS = re.compile(r"(m\s*[\d.]+\s*)s|(M\s*[\d.]+\s*)S")
# O is left as it is, being west in Spanish or French and east in German or Dutch.
_SIDES = {
    "N": r"NORTH|NORTE|NOO?RD|NB|LU|\u0421\.? ?Ш\.?|\u0421|北[纬緯]?",
    "S": r"SOUTH|S[UÜ]D|SU[RL]|ZUID|ZB?|LS|Ю\.? ?Ш\.?|Ю|南[纬緯]?",
    "E": r"EAST|L?ESTE?|O?[OÖØ]ST|OL|[LÖØ]|BT|\u0412\.? ?Д\.?|\u0412|[东東][经経經]?",
    "W": r"WEST|OESTE|O[UV]EST|WL|V|BB|\u0417\.? ?Д\.?|\u0417|西[经経經]?",
}
_ANY_SIDE = "|".join(f"(?P<{side}>{names})" for side, names in _SIDES.items())
_SIDE_WORD = re.compile(rf"(?<![^\W\d])(?:{_ANY_SIDE})(?![^\W\d])", re.IGNORECASE)
HEMISPHERE = re.compile(r"NORTH|SOUTH|EAST|WEST|[NSEWO]")
_PACKED = re.compile(r"(\d{2,3}|\d{1,3} )(\d\d)(\d\d)?(\.\d+)?")
_LONGEST_ANGLE = 60


def angle_deg(text: str, hemispheres: str) -> float:
    """Read an angle, or give NaN. `hemispheres` has the letters it may have; O counts as west."""
    if DECIMAL.fullmatch(text):
        return float(text)
    text = tidy(text).translate(_MARKS)
    if DECIMAL.fullmatch(text):
        return float(text)
    if len(text) > _LONGEST_ANGLE:
        return nan
    text = in_english(_LETTERED_SECONDS.sub(r'\1\2"', text)).upper()
    text = re.sub(r"DEG(REES?)?|D", "°", text).replace("M", "'")
    letters = [word[0] for word in HEMISPHERE.findall(text)]
    digits = " ".join(HEMISPHERE.sub(" ", text).split())
    if not letters:
        return _sexagesimal_deg(digits)
    if len(letters) > 1 or letters[0] not in hemispheres:
        return nan
    angle = _sexagesimal_deg(_unpack(digits))
    if letters[0] in "SWO":
        return -abs(angle)
    return angle if angle >= 0 else nan


def in_english(text: str) -> str:
    """Turn the names of hemispheres into the letters N, S, E and W."""
    if not re.search(r"[^\W\d]", text):  # the usual case, and much the quicker test
        return text
    return _SIDE_WORD.sub(lambda found: str(found.lastgroup), text)


def hemisphere(cell: str) -> str:
    """The letter of a cell that holds just a hemisphere, or ''."""
    letter = in_english(cell[:_LONGEST_ANGLE]).upper().strip(". ")
    return letter if HEMISPHERE.fullmatch(letter) else ""


def join_parts(*parts: str) -> str:
    """Spell as one angle the cells of degrees and of any minutes, seconds and hemisphere."""
    letter = hemisphere(parts[-1])
    numbers = [re.sub(r"[.,]0*$", "", tidy(part)) for part in (parts[:-1] if letter else parts)]
    text = " ".join(number.lstrip("-") or "?" for number in numbers)
    if not "".join(numbers) or re.fullmatch(r"\d+[.,]\d+ \?", text):  # no angle, or just no letter
        text = text.rstrip("? ")
    if any(number.startswith("-") for number in numbers):
        return f"-{text}"  # a sign outweighs a letter, which may only say which way is positive
    return text if not text or HEMISPHERE.search(text) else f"{text} {letter}".strip()


def is_angle(text: str) -> bool:
    """Whether a cell has degrees with a fraction or a hemisphere, as a position would."""
    marked = re.search(r"\d[.,°º]\s?\d|\d[NSEW]\d\d", text)
    return bool(marked) and abs(angle_deg(text, "NSEWO")) <= 180


def _unpack(digits: str) -> str:
    """Space out DDMMSS and DDMM.m, which registers write beside a hemisphere letter."""
    if packed := _PACKED.fullmatch(digits):
        return " ".join(filter(None, packed.groups()[:3])).replace("  ", " ") + (packed[4] or "")
    return digits


def _sexagesimal_deg(text: str) -> float:
    if not (found := _SEXAGESIMAL.fullmatch(text)):
        return nan
    parts = [part for part in found.groups()[1:] if part]
    degrees = float(parts[0])
    minutes = float(parts[1]) if len(parts) > 1 else 0
    seconds = float(parts[2]) if len(parts) > 2 else 0
    if minutes >= 60 or seconds > 60 or any("." in part for part in parts[:-1]):
        return nan
    return (-1 if found[1] == "-" else 1) * (degrees + minutes / 60 + seconds / 3600)
