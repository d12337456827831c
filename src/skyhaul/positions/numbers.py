"""Lengths and rates as people write them: either decimal mark, grouped digits, units."""

import re
from collections.abc import Iterable
from math import nan

import numpy as np
import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.positions.headers import plain, unit_of
from skyhaul.positions.reading import Reading, quoted

_PLAIN_SIGNS = str.maketrans(
    {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # full-width ASCII
    | dict.fromkeys("\u2212\u2013\u2014\u2010\u2011", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_MARKS = {"point": ".", "comma": ","}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '\u2019.,])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")
_LAST_MARK = re.compile(r"([.,])\d+[^.,]*$")
_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z][A-Za-z/]*)")
_ACCOUNTANTS_MINUS = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_BLANKS = {"", "na", "nan", "null", "none", "nil"}


class TypedNumber(str):
    """A number that the file stored as one, so that its point is certainly decimal."""


def tidy(text: str) -> str:
    """Bring digits, spaces and signs to ASCII, and a minus written as (5) or 5- to the front."""
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS).strip()
    negative = _ACCOUNTANTS_MINUS.fullmatch(text)
    return f"-{(negative[1] or negative[2]).strip()}" if negative else text


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds one of the usual signs for no value."""
    return not cell or (not cell[-1].isdigit() and plain(cell) in _BLANKS)


def read_numbers(cells: pd.Series, header: str, units: dict[str, float], mark: str) -> pd.Series:
    """Convert to the base of `units`; NaN where unreadable. `mark` settles 1,250 and 1.250."""
    scale = units.get(unit_of(header, units) or "", 1.0)
    values = [read_number(cell, mark, scale, units) for cell in cells.to_numpy()]
    numbers = pd.Series(values, index=cells.index, dtype=float)
    return numbers.where(np.isfinite(numbers))


def read_number(text: str, mark: str, scale: float, units: dict[str, float]) -> float:
    """One cell. `scale` is the unit of a bare number."""
    if isinstance(text, TypedNumber) or (mark == "." and _PLAIN.fullmatch(text)):
        return float(text) * scale
    text = tidy(text)
    if text[-1:].isalpha() and (found := _WITH_UNIT.fullmatch(text)):
        text, scale = found[1], units.get(plain(found[2]), nan)
    return _number(text, mark) * scale


def _number(text: str, mark: str) -> float:
    two_ways = _TWO_WAYS.fullmatch(text)
    if not (two_ways and two_ways[1] == mark) and (grouped := _GROUPED.fullmatch(text)):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else nan


def decimal_mark(
    cells: pd.Series, others: Iterable[str], separator: str | None, reading: Reading
) -> str:
    """Give the decimal mark for a cell such as 1,250, from the numbers around it."""
    if reading.source.decimal:
        return _MARKS[reading.source.decimal]
    marks = pd.Series([_two_way_mark(cell) for cell in cells.to_numpy()], cells.index, object)
    doubtful = cells[marks != ""]
    if doubtful.empty:
        return "."
    shown = _shown_marks(cells) or _shown_marks(others)
    if len(shown) == 1:
        return shown.pop()
    if not shown and separator != ";" and "," not in set(marks):
        return "."
    raise SkyhaulError(
        f"in {reading.example(doubtful)}, the {quoted(marks[doubtful.index[0]])} could mark "
        f"decimals or thousands. Set {reading.kind}.decimal to point or comma."
    )


def _two_way_mark(cell: str) -> str:
    found = _TWO_WAYS.match(cell)
    return found[1] if found and not isinstance(cell, TypedNumber) else ""


def _shown_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read only one way."""
    one_way = (
        cell for cell in cells if not (isinstance(cell, TypedNumber) or _TWO_WAYS.match(cell))
    )
    lasts = ((cell, found[1]) for cell in one_way if (found := _LAST_MARK.search(cell)))
    return {mark for cell, mark in lasts if cell.count(mark) == 1}
