"""What a row holds beside its position: an id, a demand, a height or an altitude."""

from itertools import count

import pandas as pd

from skyhaul.errors import SkyhaulError
from skyhaul.files.text import UNREADABLE, WESTERN, unguard
from skyhaul.positions.cells import Cells
from skyhaul.positions.headers import LENGTHS_M, RATES_MBPS, unit_of
from skyhaul.positions.numbers import is_blank
from skyhaul.positions.reading import Reading, quoted
from skyhaul.positions.sheet import UNCOMPUTED

# The noun, the units, the base unit, and what stands in for a missing value.
_AMOUNTS = {
    "demand_mbps": ("demand", RATES_MBPS, "Mbps", "drawn from sites.demands_mbps"),
    "height_m": ("height", LENGTHS_M, "metres", "taken from sites.height_m or its default"),
    "altitude_m": ("altitude", LENGTHS_M, "metres", "taken from hubs.altitude_m"),
}


def read_ids(cells: Cells, rows: pd.Index, reading: Reading) -> pd.Series:
    """Give unique ids to `rows`, less any that the settings drop for a repeated id."""
    # Counted over the whole file, so that a box or a dropped row renames no other.
    places = pd.Series(range(1, len(cells.text) + 1), index=cells.text.index)[rows]
    letter, key = reading.id_letter, reading.keys("id")
    if "id" not in cells.headers:
        reading.note(
            f"No id column was recognised, so ids count the file's {reading.row_word}s from "
            f"{letter}1; {key} names one."
        )
        return places.map(f"{letter}{{}}".format)
    reading.note(f"Ids come from {quoted(cells.headers['id'])}; {key} names another column.")
    ids = cells.text["id"][rows].replace(UNCOMPUTED, "").map(str).map(unguard).astype(object)
    blank = ids == ""
    repeated = ids.duplicated() & ~blank
    if repeated.any():
        drop = reading.source.repeated_ids == "drop"
        reading.settle(
            f"A repeated id in {reading.example(ids[repeated])}",
            "repeated_ids",
            "dropped" if drop else "kept, with a suffix such as -2",
            {
                "rename": "numbers them",
                "drop": "keeps the first of each",
                "refuse": "stops instead",
            },
        )
        if drop:
            ids, blank = ids[~repeated], blank[~repeated]
    if blank.any():
        reading.note(f"No id in {reading.rows(ids.index[blank])}: ids were generated.")
    renamed = ids[blank | ids.duplicated()]
    wanted = [name or f"{letter}{places[row]}" for row, name in renamed.items()]
    ids[renamed.index] = _unused(wanted, set(ids)) if wanted else []
    return ids


def _unused(wanted: list[str], taken: set[str]) -> list[str]:
    """Make each name new, by the first free suffix."""
    suffixes: dict[str, count[int]] = {}
    names = []
    for stem in wanted:
        name = stem
        while name in taken:
            name = f"{stem}-{next(suffixes.setdefault(stem, count(2)))}"
        taken.add(name)
        names.append(name)
    return names


def check_spelling(ids: pd.Series, guessed_encoding: str, reading: Reading) -> None:
    """A guessed code page matters only where it spells an id."""
    damaged = guessed_encoding == "utf-8"
    affected = ids[[UNREADABLE in name if damaged else not name.isascii() for name in ids]]
    if affected.empty:
        return
    finding = (
        f"the text is not valid UTF-8, and read as {guessed_encoding} it gives accented or other "
        f"non-ASCII ids in {reading.example(affected)}"
    )
    key = f"{reading.kind}.encoding"
    if damaged:
        raise SkyhaulError(f"damaged text in the id of {reading.example(affected)}. Mend it.")
    if guessed_encoding != WESTERN:
        raise SkyhaulError(
            f"{finding}. Set {key}={guessed_encoding} if that is right, or else another, such as "
            "cp1252, cp1250, cp1251 or cp852."
        )
    reading.note(f"The code page was guessed: {finding}; {key} chooses another.")


def read_amounts(cells: Cells, role: str, reading: Reading) -> pd.Series | None:
    """Read demands, heights or altitudes, with NaN for blank cells; None without such a column."""
    noun, units, base, fallback = _AMOUNTS[role]
    key = reading.keys(role)
    if role not in cells.headers:
        reading.note(
            f"No {noun} column was recognised, so {noun}s are {fallback}, not read; "
            f"{key} names one."
        )
        return None
    text, header = cells.text[role], cells.headers[role]
    amounts = cells.numbers(role, units, reading)
    blank = text[amounts.isna()].map(is_blank).reindex(text.index, fill_value=False).astype(bool)
    allowed, wanted = (
        (amounts > 0, "above 0") if noun == "altitude" else (amounts >= 0, "0 or more")
    )
    if (wrong := ~blank & ~allowed).any():
        raise SkyhaulError(
            f"the {noun} under {quoted(header)} is not a number, {wanted}, in "
            f"{reading.example(text[wrong])}. Mend or empty those cells, or choose another "
            f"column with {key}."
        )
    if not (unit := unit_of(header, units)):
        understood = f"taken as {base} where no unit is written"
    else:
        understood = f"in {base}" if units[unit] == 1 else f"converted to {base}"
    reading.note(f"{noun.capitalize()}s come from {quoted(header)}, {understood}.")
    if blank.any():
        merged = reading.source.repeated_positions == "merge"
        unless = ", unless another row at that position has one" if merged else ""
        reading.note(
            f"No {noun} in {reading.rows(text.index[blank])}: it is {fallback}, not read{unless}."
        )
    return amounts
