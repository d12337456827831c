"""Decide which column plays which role, and take those cells from the sheet."""

from itertools import chain, islice

import pandas as pd

from skyhaul.config.position_file import MAX_SITES
from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import join_parts
from skyhaul.positions.cells import Cells
from skyhaul.positions.finding import DEGREES, GRID, Found, find, find_position, only
from skyhaul.positions.headers import grid_twins, is_part, plain, words
from skyhaul.positions.labels import find_label, unused_labels
from skyhaul.positions.reading import Reading, listed, quoted
from skyhaul.positions.sheet import GEOMETRY, NUMBERED, UNCOMPUTED, Sheet, require_count

_ID_WORDS = {"id", "uid", "uuid", "guid"}


def take_cells(sheet: Sheet, reading: Reading, prefer_grid: bool) -> Cells:
    """Read the rows, and keep only the columns in use.

    The extra column `surplus` counts the cells that a row has beyond the header, or lacks.
    """
    if not sheet.top:
        raise SkyhaulError(f"it has no {sheet.row_word}s to read.")
    chosen = _choose(sheet, reading, prefer_grid)
    width, indices = len(sheet.header), list(dict.fromkeys(chain(*chosen.values())))
    numbers, surplus, taken = [], [], []
    for number, cells in islice(chain(sheet.top, sheet.rest), MAX_SITES + 1):
        extra = len(cells) - width
        if extra < 0:
            cells.extend([""] * -extra)
        elif extra and not "".join(cells[width:]).strip():
            extra = 0
        numbers.append(number)
        surplus.append(extra if sheet.separator else 0)
        taken += [cells[index] for index in indices]
    require_count(len(numbers))
    if sheet.separator:  # other formats come trimmed
        taken = [cell.strip() for cell in taken]
    columns = {index: taken[i :: len(indices)] for i, index in enumerate(indices)}
    for index, cells in columns.items():
        if UNCOMPUTED in cells and [index] != chosen.get("id"):
            raise SkyhaulError(
                f"{quoted(sheet.header[index])} has a formula with no stored value, in row "
                f"{numbers[cells.index(UNCOMPUTED)]}. Open the workbook in a spreadsheet program, "
                "let it compute, and save it."
            )
    by_role = {
        role: [*map(join_parts, *(columns[i] for i in own))] if own[1:] else columns[own[0]]
        for role, own in chosen.items()
    }
    table = pd.DataFrame(by_role, index=pd.Index(numbers), dtype=object).assign(surplus=surplus)
    headers = {role: sheet.header[own[0]] for role, own in chosen.items()}
    return Cells(table, headers, sheet.separator)


def _choose(sheet: Sheet, reading: Reading, prefer_grid: bool) -> Found:
    header = sheet.header
    if not (chosen := find_position(sheet, reading, prefer_grid)):
        advice = "If these are not headers, add a header row."
        if twins := [header[own[0]] for own in grid_twins(header).values() if own]:
            advice = f"If {listed(twins)} are on a map grid, set {reading.kind}.crs to its code."
        raise SkyhaulError(
            f"no position was recognised among the headers {listed(header)}. Name its columns with "
            f"{reading.keys(*DEGREES)}, or {reading.keys(*GRID)}, or {reading.keys('position')}. "
            + advice
        )
    if len({own[0] for own in chosen.values()}) < len(chosen):
        raise SkyhaulError(
            "both coordinates are set to one column. If it holds both, name it with "
            f"{reading.keys('position')} instead."
        )
    others = {"id": _ids(sheet, reading, list(chain(*chosen.values())))[:1]}
    if "latitude" not in chosen and not (
        reading.source.crs or prefer_grid or GEOMETRY[0] in header
    ):
        for part in ("system", "side"):
            others[part] = [i for i, name in enumerate(header) if is_part(name, part)][:1]
    for role in reading.amounts:
        found = find(role, header, reading)
        found = [i for i in found if plain(header[i]) == plain(role)] or found
        others[role] = found[:1] if role == "height_m" else only(found, role, header, reading)
    for role in reading.labels:
        others[role] = find_label(role, header, reading)
    reading.unused += unused_labels(header, reading)
    return chosen | {role: own for role, own in others.items() if own}


def _ids(sheet: Sheet, reading: Reading, position: list[int]) -> list[int]:
    """The columns that could be ids, the likeliest first."""
    header = sheet.header
    found = find("id", header, reading)
    if found := [i for i in found if set(sheet.sample(i)) - {"0"}] or found:
        return found
    # An operator_id is no site's, so these must tell the places apart.
    places = len({*zip(*map(sheet.sample, position), strict=False)})
    hinted = [i for i, name in enumerate(header) if _ID_WORDS & {*words(name)}]
    return [
        index
        for index in ([0] if all(map(NUMBERED.fullmatch, header)) else hinted)
        if index not in position and len(set(sheet.sample(index))) >= max(places, 2)
    ]
