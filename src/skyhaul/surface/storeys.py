"""A footprint's height, from whichever column gives it."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError, counted
from skyhaul.positions.headers import LENGTHS_M, named, unit_of, words
from skyhaul.positions.numbers import read_numbers
from skyhaul.positions.reading import quoted
from skyhaul.surface.layers import TALLEST_BUILDING_M
from skyhaul.surface.window import Window

STOREY_M = 3.0

_COLUMNS_LISTED = 20
_FILLER = {"building", "bldg", "num", "number", "of", "nb", "render", "measured", *LENGTHS_M}
_HEIGHTS = {"height", "heightroof", "hgt", "hauteur", "hohe", "hoehe", "altura"}
_STOREYS = re.compile(r"levels|(num)?floors|storeys|stories|etages|geschosse|plantas")
_FEET_AND_INCHES = r"""^(\d+(?:\.\d+)?)\s*'\s*(?:(\d+)\s*")?$"""


def heights_m(attributes: pd.DataFrame, grid_in_feet: bool, window: Window) -> NDArray:
    """Each row takes its height, or else its storeys, or else `surface.missing_height_m`."""
    settings, attributes = window.settings, attributes.rename(columns=str)
    height_m = pd.Series(np.nan, attributes.index)
    listed = f"Its columns are: {', '.join(map(quoted, attributes.columns[:_COLUMNS_LISTED]))}."
    if settings.height_column and not named(settings.height_column, list(attributes)):
        raise SkyhaulError(f"surface.height_column is not in it. {listed}")
    for column in _columns(list(attributes), settings.height_column):
        if in_storeys := bool(_STOREYS.search(_core(column))):
            found_m = _numbers(attributes[column], 1.0) * STOREY_M
        else:
            unit_m = LENGTHS_M.get(settings.building_units or "", np.nan if grid_in_feet else 1.0)
            unit_m = LENGTHS_M.get(unit_of(column, LENGTHS_M) or "", unit_m)
            found_m = _numbers(attributes[column], unit_m)
        taken = height_m.isna() & (found_m > 0) & (found_m <= TALLEST_BUILDING_M)
        if taken.any():
            each = f", at {STOREY_M:g} m a storey" * in_storeys
            count = counted(int(taken.sum()), "footprint")
            window.notes.append(f"Took the height of {count} from {quoted(column)}{each}.")
        height_m[taken] = found_m[taken]
    if len(missing := height_m.index[height_m.isna()]):
        count = counted(len(missing), "footprint")
        if settings.missing_height_m is None:
            raise SkyhaulError(
                f"no height can be read for {count} of {len(height_m):,}, such as feature"
                f" {missing[0]}. Set surface.missing_height_m to the height to assume, or name the"
                f" column in surface.height_column. {listed}"
            )
        window.notes.append(f"Assumed {settings.missing_height_m:g} m for {count} with no height.")
    return height_m.fillna(settings.missing_height_m or 0).to_numpy()


def telling_columns(header: list[str], given: str | None) -> list[str]:
    """Those that `heights_m` reads or lists. A map's tags can run to thousands."""
    return list(dict.fromkeys(header[:_COLUMNS_LISTED] + _columns(header, given)))


def _core(column: str) -> str:
    return "".join(word for word in words(column) if word not in _FILLER)


def _columns(header: list[str], given: str | None) -> list[str]:
    """Those to try, in order."""
    heights = [column for column in header if _core(column) in _HEIGHTS]
    heights = [header[k] for k in named(given, header)[:1]] if given else heights
    return heights + [column for column in header if _STOREYS.fullmatch(_core(column))]


def _numbers(cells: pd.Series, unit_m: float) -> pd.Series:
    """In metres, or NaN. Bare numbers are in `unit_m`, which is NaN if it is in doubt."""
    text = cells.astype(object).map(str).str.strip()
    feet, inches = text.str.extract(_FEET_AND_INCHES).astype(float).to_numpy().T
    numbers = read_numbers(text, "", LENGTHS_M, ".")
    bare = numbers.notna() & ~text.str[-1:].str.isalpha()
    if np.isnan(unit_m) and bare.any():
        raise SkyhaulError(
            f"its grid is in feet, and it does not say if {quoted(str(cells.name))} is. Set"
            " surface.building_units to metres or feet."
        )
    marked_m = (feet + np.nan_to_num(inches) / 12) * LENGTHS_M["feet"]
    return numbers.mask(bare, numbers * unit_m).fillna(pd.Series(marked_m, cells.index))
