"""The shape that every format is brought to: a header, and numbered rows of text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from skyhaul.config.position_file import MAX_SITES, Columns
from skyhaul.errors import SkyhaulError
from skyhaul.positions.angles import is_angle
from skyhaul.positions.headers import ROLES, candidates, named, plain
from skyhaul.positions.numbers import TypedNumber
from skyhaul.positions.pairs import is_geometry

MAX_BYTES = 256 * 2**20
MAX_COLUMNS = 16_384  # as in a spreadsheet
MAX_DEPTH = 200
TOP_ROWS = 50  # these are searched for the header, and show what each column holds
GEOMETRY = ("geometry x", "geometry y")
NUMBERED = re.compile(r"column ?\d+")  # the headers given to a table that has none
UNCOMPUTED = "=\0"  # a formula with no stored value

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """Rows are numbered as an editor shows them. Those after the `top` can be read once."""

    form: str
    header: list[str]
    top: list[Row]
    rest: Iterator[Row]
    title: str = ""
    hidden: bool = False
    row_word: str = "row"
    separator: str | None = None
    crs: str | None = None
    guessed_encoding: str | None = None

    def sample(self, index: int) -> list[str]:
        """The filled cells at the top of a column."""
        cells = (cell.strip() for _, row in self.top for cell in row[index : index + 1])
        return [cell for cell in cells if cell]

    @property
    def from_arcgis(self) -> bool:
        """Its exports put east in X, and are as often in degrees or Web Mercator as in metres."""
        return "objectid" in map(plain, self.header)


class Fit(NamedTuple):
    """How much a row looks like the header. Greater is likelier."""

    has_position: bool
    roles: int
    as_wide_as_next: bool
    filled: int


def from_grid(form: str, rows: Iterable[Row], columns: Columns) -> Sheet:
    """Find the header below any title, or number the columns if there is none."""
    rows = filled_rows(rows)
    top = list(islice(rows, TOP_ROWS)) or [(0, [])]
    fit, index = best_header(top, columns)
    header, start = [name.strip() for name in top[index][1]], index + 1
    numbered = any(
        name and NUMBERED.fullmatch(name) and not named(name, header) for _, name in columns
    )
    data = (i for i in range(start) if _holds_position(top[i][1]) or (numbered and i == index))
    if not fit.has_position and (start := next(data, start)) <= index:
        header = [f"column {i + 1}" for i in range(len(header))]
    rows = chain(top[start:], rows)
    return Sheet(form, header, list(islice(rows, TOP_ROWS)), rows)


def best_header(rows: Sequence[Row], columns: Columns) -> tuple[Fit, int]:
    """Find the header among the first rows. Return its fit and its index."""
    cells = [cells for _, cells in rows]
    fits = [fit_of(row, columns, below) for row, below in zip(cells, [*cells[1:], []], strict=True)]
    if not any(fit.has_position for fit in fits):
        # Take the table's first row, and prefer a separator that lays positions bare.
        bare = any(map(_holds_position, cells))
        fits = [fit._replace(roles=bare, filled=min(fit.filled, 2)) for fit in fits]
    return max(fits), fits.index(max(fits))


def fit_of(row: list[str], columns: Columns, below: Sequence[str] = ()) -> Fit:
    filled = [cell.strip() for cell in row if cell.strip()]
    wordy = [cell for cell in filled if not cell[-1].isdigit() or not cell[0].isdigit()]
    wordy = [cell for cell in wordy if not re.search(r"\d\.\d{3}", cell)]  # as in 'lat=48.853'
    roles = {role for role in ROLES if candidates(role, wordy)}
    if _holds_position(filled):  # then 'GPS' or 'Point' is a value, and no header
        roles.discard("position")
    roles |= {role for role, name in columns if name and named(name, filled)}
    has_position = "position" in roles or {"latitude", "longitude"} <= roles or {"x", "y"} <= roles
    # One column of positions stands for two.
    score = len(roles) + 1 if "position" in roles else len(roles)
    return Fit(has_position, score, len(row) == len(below) > 1, len(filled))


def _holds_position(row: list[str]) -> bool:
    cells = [cell.strip() for cell in row]
    return sum(map(is_angle, cells)) > 1 or any(map(is_geometry, cells))


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def cell_text(value: object) -> str:
    """Spell a typed value as a CSV file would."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else TypedNumber(value)
    return "" if value is None else str(value).strip()


def require_count(rows: int, spare: int = 0) -> None:
    """Refuse too many rows. A rough count allows `spare` for titles and blank lines."""
    if rows > MAX_SITES + spare:
        raise too_large(f"{MAX_SITES:,} rows")


def require_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise too_large(f"{MAX_COLUMNS:,} columns")


def require_size(size_bytes: int) -> None:
    if size_bytes > MAX_BYTES:
        raise too_large(f"{MAX_BYTES // 2**20} MiB, uncompressed")


def require_depth(levels: int) -> None:
    if levels > MAX_DEPTH:
        raise too_large(f"{MAX_DEPTH} levels of nesting")


def too_large(limit: str) -> SkyhaulError:
    return SkyhaulError(
        f"it is past the limit of {limit}. Export just the region and the columns that you need."
    )
