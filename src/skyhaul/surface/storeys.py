"""The columns of footprints that give a height or a count of storeys, and the numbers in them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.positions.headers import LENGTHS_M, named, plain, words
from skyhaul.positions.numbers import read_number

STOREY_M = 3.0

_FILLER = {"building", "bldg", "num", "number", "of", "nb", "render", "measured", "est", *LENGTHS_M}
_HEIGHTS = {"height", "heightroof", "hgt", "hauteur", "hohe", "hoehe", "altura"}
_STOREYS = re.compile(r"levels|(num)?floors|storeys|stories|etages|geschosse|plantas")
# A shapefile's names have ten letters.
_CUT_NAMES = {"buildingl": "levels", "buildingh": "height", "roofleve": "rooflevels"}
_CUT_NAMES |= {"rooflevel": "rooflevels", "roofheigh": "roofheight", "heightroo": "heightroof"}
_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?)\s*['\u2032]\s*(?:(\d+(?:\.\d+)?)\s*["\u2033])?""")
_SEVERAL = re.compile(r"\s*(?:;|(?<=[\dmt])\s*[-\u2013/](?=\s*\d)|, )\s*")


class Columns(NamedTuple):
    """Each in the order in which to try them."""

    heights: list[str]
    storeys: list[str]
    roof_heights: list[str]  # what the roof adds to the storeys
    roof_storeys: list[str]


class Lengths(NamedTuple):
    """By row, with NaN for a cell that is not of that kind."""

    stated_m: NDArray  # written with a unit
    bare: NDArray


def find_columns(header: list[str], given: str | None) -> Columns:
    """`given` is `surface.height_column`, which may count storeys too."""
    heights = [column for column in header if _core(column) in _HEIGHTS]
    storeys = [column for column in header if _STOREYS.fullmatch(_core(column))]
    if given:
        matches = named(given, header)
        heights = [header[matches[0]]] if matches else []
        if heights and _STOREYS.search(_core(heights[0])):
            heights, storeys = [], list(dict.fromkeys(heights + storeys))
    roofs = ([name for name in header if _core(name) == c] for c in ("roofheight", "rooflevels"))
    return Columns(heights, storeys, *roofs)


def header_of(records: Iterable[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def lengths_in(records: Sequence[Mapping[str, Any]], column: str) -> Lengths:
    cells = [_length(str(record.get(column))) for record in records]
    return Lengths(*np.reshape(cells, (-1, 2)).T)


def first_count(records: Sequence[Mapping[str, Any]], columns: list[str]) -> NDArray:
    """By row, the first number above 0 in these columns, or NaN."""
    count = np.full(len(records), nan)
    for column in reversed(columns):
        found = lengths_in(records, column).bare
        count = np.where(found > 0, found, count)
    return count


def _core(column: str) -> str:
    core = "".join(word for word in words(column) if word not in _FILLER)
    return _CUT_NAMES.get(plain(column), core)


@lru_cache(2**16)
def _length(cell: str) -> tuple[float, float]:
    """Metres if it has a unit, or else the bare number. Of '12;15' or '12-15 m', the greatest."""
    parts = _SEVERAL.split(cell.strip().lstrip("~≈<>").strip()[:100])
    stated_m, bare = [nan], [nan]
    for part in filter(None, parts):
        if feet := _FEET_AND_INCHES.fullmatch(part):
            stated_m.append((float(feet[1]) + float(feet[2] or 0) / 12) * LENGTHS_M["feet"])
        elif (part := part.rstrip(".+"))[-1:].isalpha():
            stated_m.append(read_number(part, ".", 1, LENGTHS_M))
        else:
            bare.append(read_number(part, ".", 1, LENGTHS_M))
    return float(np.fmax.reduce(stated_m)), float(np.fmax.reduce(bare))
