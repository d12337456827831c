"""The shape that every format is brought to: a header, and numbered rows of text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from skyhaul.config.position_file import MAX_SITES, Columns
from skyhaul.errors import SkyhaulError
from skyhaul.positions.headers import ROLES, candidates, named
from skyhaul.positions.numbers import TypedNumber

MAX_BYTES = 256 * 2**20
MAX_COLUMNS = 16_384  # as in a spreadsheet
HEADER_SEARCH_ROWS = 50
GEOMETRY = ("geometry x", "geometry y")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Sheet:
    """Rows are numbered as an editor shows them, are never blank, and can be read once."""

    form: str
    header: list[str]
    rows: Iterator[Row]
    row_word: str = "row"
    separator: str | None = None
    crs: str | None = None
    guessed_encoding: str | None = None


class Fit(NamedTuple):
    """How much a row looks like the header. Greater is likelier."""

    has_position: bool
    roles: int
    as_wide_as_next: bool
    filled: int


def best_header(rows: Sequence[Row], columns: Columns) -> tuple[Fit, int]:
    """Find the header among the first rows, below any title. Return its fit and its index."""
    cells = [cells for _, cells in rows]
    fits = [_fit(row, below, columns) for row, below in zip(cells, [*cells[1:], []], strict=True)]
    if not any(fit.has_position for fit in fits):
        # Only a message will use this header, and it should show the table's first row.
        fits = [fit._replace(roles=0, filled=min(fit.filled, 2)) for fit in fits]
    return max(fits), fits.index(max(fits))


def _fit(row: list[str], below: list[str], columns: Columns) -> Fit:
    filled = [cell.strip() for cell in row if cell.strip()]
    wordy = [cell for cell in filled if not cell[-1].isdigit() or not cell[0].isdigit()]
    roles = {role for role in ROLES if candidates(role, wordy)}
    roles |= {role for role, name in columns if name and named(name, filled)}
    has_position = "position" in roles or {"latitude", "longitude"} <= roles or {"x", "y"} <= roles
    # One column of positions stands for two.
    score = len(roles) + ("position" in roles)
    return Fit(has_position, score, len(row) == len(below) > 1, len(filled))


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if "".join(row[1]).strip())


def cell_text(value: object) -> str:
    """Spell a typed value as a CSV file would."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else TypedNumber(value)
    return "" if value is None else str(value).strip()


def from_records(
    form: str, records: list[dict[str, object]], row_word: str, crs: str | None = None
) -> Sheet:
    """Lay out features, each a mapping from names to values, as rows."""
    header = list(dict.fromkeys(name for record in records for name in record))
    require_width(len(header))
    rows = (
        (number, [cell_text(record.get(name)) for name in header])
        for number, record in enumerate(records, start=1)
    )
    return Sheet(form, header, rows, row_word, crs=crs)


def require_count(rows: int, spare: int = 0) -> None:
    """Refuse too many rows. A rough count allows `spare` for titles and blank lines."""
    if rows > MAX_SITES + spare:
        raise _too_large(f"{MAX_SITES:,} rows")


def require_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise _too_large(f"{MAX_COLUMNS:,} columns")


def require_size(size_bytes: int) -> None:
    if size_bytes > MAX_BYTES:
        raise _too_large(f"{MAX_BYTES // 2**20} MiB, uncompressed")


def _too_large(limit: str) -> SkyhaulError:
    return SkyhaulError(
        f"it is past the limit of {limit}. Export just the region and the columns that you need."
    )
