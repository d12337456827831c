"""Decide which column plays which role, and take those cells from the sheet."""

from itertools import chain, islice

import pandas as pd

from skyhaul.config.position_file import MAX_SITES
from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import is_pair
from skyhaul.positions.cells import Cells
from skyhaul.positions.headers import candidates, is_angle_part, named, plain
from skyhaul.positions.reading import Reading, quoted
from skyhaul.positions.sheet import GEOMETRY, HEADER_SEARCH_ROWS, Row, Sheet, require_count

_DEGREES, _GRID = ("latitude", "longitude"), ("x", "y")
_HEADERS_LISTED = 30


def take_cells(sheet: Sheet, reading: Reading, prefer_grid: bool) -> Cells:
    """Read the rows, and keep only the columns in use.

    The extra column `surplus` counts the cells that a row has beyond the header, or lacks.
    """
    top = list(islice(sheet.rows, HEADER_SEARCH_ROWS))
    if not top:
        raise SkyhaulError(f"it has no {sheet.row_word}s to read.")
    chosen = _choose(sheet.header, top, reading, prefer_grid)
    width, indices = len(sheet.header), list(chosen.values())
    numbers, surplus, taken = [], [], []
    for number, cells in islice(chain(top, sheet.rows), MAX_SITES + 1):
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
    by_role = {role: taken[i :: len(indices)] for i, role in enumerate(chosen)}
    table = pd.DataFrame(by_role, index=pd.Index(numbers), dtype=object).assign(surplus=surplus)
    headers = {role: sheet.header[index] for role, index in chosen.items()}
    return Cells(table, headers, sheet.separator)


def _choose(
    header: list[str], top: list[Row], reading: Reading, prefer_grid: bool
) -> dict[str, int]:
    chosen = _position(header, top, reading, prefer_grid)
    if len(set(chosen.values())) < len(chosen):
        raise SkyhaulError(
            "both coordinates are set to one column. If it holds both, name it with "
            f"{reading.kind}.columns.position instead."
        )
    for role in ("id", *reading.amounts):
        if (index := _find(role, header, reading)) is not None:
            chosen[role] = index
    return chosen


def _position(
    header: list[str], top: list[Row], reading: Reading, prefer_grid: bool
) -> dict[str, int]:
    """Take what the settings name; else a geometry, degrees, a column of pairs, or x and y."""
    columns = reading.source.columns
    if columns.position:
        return {"position": _named("position", header, reading)}
    for roles in (_DEGREES, _GRID):
        if any(getattr(columns, role) for role in roles):
            return _pair(roles, header, reading) or _refuse_header(header, reading)
    fields = ["" if name in GEOMETRY else name for name in header]
    if prefer_grid and (grid := _pair(_GRID, fields, reading)):
        return grid
    if GEOMETRY[0] in header:
        return {role: header.index(name) for role, name in zip(_GRID, GEOMETRY, strict=True)}
    return (
        _pair(_DEGREES, header, reading)
        or _column_of_pairs(header, top)
        or _pair(_GRID, header, reading)
        or _refuse_header(header, reading)
    )


def _pair(roles: tuple[str, str], header: list[str], reading: Reading) -> dict[str, int] | None:
    given = [bool(getattr(reading.source.columns, role)) for role in roles]
    if not any(given) and not all(candidates(role, header) for role in roles):
        return None
    parts = [name for name in header if is_angle_part(name)]
    if roles == _DEGREES and parts and not all(given):
        raise SkyhaulError(
            f"angles seem to be split over several columns, such as {quoted(parts[0])}. Join each "
            f"into one, or name whole ones with {_keys(roles, reading)}."
        )
    found = {role: index for role in roles if (index := _find(role, header, reading)) is not None}
    return found if len(found) == len(roles) else None


def _column_of_pairs(header: list[str], top: list[Row]) -> dict[str, int] | None:
    """Look at the cells too, since a 'location' is as often a street address."""
    for index in candidates("position", header):
        if any(is_pair(cells[index].strip()) for _, cells in top if index < len(cells)):
            return {"position": index}
    return None


def _find(role: str, header: list[str], reading: Reading) -> int | None:
    if getattr(reading.source.columns, role):
        return _named(role, header, reading)
    found = candidates(role, header)
    if role in ("id", "height_m"):
        return next(iter(found), None)
    if role in reading.amounts:
        found = [i for i in found if plain(header[i]) == plain(role)] or found
    if len(found) > 1:
        raise SkyhaulError(
            f"several columns could be {role}: {_listed([header[i] for i in found])}. Choose one "
            f"with {_keys((role,), reading)}, or rename the others."
        )
    return next(iter(found), None)


def _named(role: str, header: list[str], reading: Reading) -> int:
    name = getattr(reading.source.columns, role)
    found = named(name, header)
    if len(found) != 1:
        fault = "several columns have" if found else "no column has"
        raise SkyhaulError(
            f"{_keys((role,), reading)} is {quoted(name)}, but {fault} that header. "
            f"The headers are {_listed(header)}."
        )
    return found[0]


def _refuse_header(header: list[str], reading: Reading) -> dict[str, int]:
    raise SkyhaulError(
        f"no position was recognised among the headers {_listed(header)}. Name its columns with "
        f"{_keys(_DEGREES, reading)}, or {_keys(_GRID, reading)}, or "
        f"{_keys(('position',), reading)}. If these are not headers, add a header row."
    )


def _keys(roles: tuple[str, ...], reading: Reading) -> str:
    return " and ".join(f"{reading.kind}.columns.{role}" for role in roles)


def _listed(names: list[str]) -> str:
    listed = ", ".join(quoted(name) for name in names[:_HEADERS_LISTED])
    return f"{listed}, ..." if len(names) > _HEADERS_LISTED else listed
