"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any
from zipfile import ZipFile

from skyhaul.config.fields import suggestion
from skyhaul.errors import SkyhaulError
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import (
    HEADER_SEARCH_ROWS,
    Fit,
    Row,
    Sheet,
    best_header,
    cell_text,
    filled_rows,
    require_count,
)

_WORKSHEET_ROWS = 2**20  # the most that the format allows


def read_workbook(data: bytes, archive: ZipFile, reading: Reading) -> Sheet:
    from openpyxl import load_workbook

    # Parsing a million rows takes a minute, so count them first.
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            require_count(archive.read(name).count(b"</c></row>"), spare=HEADER_SEARCH_ROWS)
    with _parsing():
        pages = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        headers = {page: found for page in pages if (found := _header(page, reading))}
    page = _choose({page: fit for page, (fit, _) in headers.items()}, reading)
    rows = islice(_rows(page), headers[page][1], None)
    header = [name.strip() for name in next(rows)[1]]
    return Sheet(f"xlsx, sheet '{page.title}'", header, rows)


@contextmanager
def _parsing() -> Iterator[None]:
    """Hide remarks on styles, and name a damaged file, for which openpyxl raises any error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except SkyhaulError:
        raise
    except Exception as error:
        raise SkyhaulError(f"the workbook is damaged ({error}). Save it again.") from error


def _header(page: Any, reading: Reading) -> tuple[Fit, int] | None:
    top = list(islice(_rows(page), HEADER_SEARCH_ROWS))
    return best_header(top, reading.source.columns) if top else None


def _choose(fits: dict[Any, Fit], reading: Reading) -> Any:
    """Take the sheet that is asked for, or is named for its contents, or alone has positions."""
    if not fits:
        raise SkyhaulError("the workbook is empty.")
    asked, key = reading.source.sheet, f"{reading.kind}.sheet"
    by_title = {page.title.strip().casefold(): page for page in fits}
    if asked:
        if page := by_title.get(asked.strip().casefold()):
            return page
        advice = suggestion(asked, [page.title for page in fits])
        raise SkyhaulError(f"{key} is '{asked}', but no filled sheet has that name. {advice}")
    pages = [page for page, fit in fits.items() if fit.has_position] or list(fits)
    pages = [page for page in pages if page.sheet_state == "visible"] or pages
    if by_title.get(reading.kind) in pages:
        return by_title[reading.kind]
    if len(pages) > 1:
        titles = ", ".join(f"'{page.title}'" for page in pages)
        raise SkyhaulError(f"several sheets could be meant: {titles}. Choose one with {key}.")
    return pages[0]


def _rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some writers declare a smaller range than they fill
    numbered = enumerate(islice(page.iter_rows(), _WORKSHEET_ROWS), start=1)
    rows = filled_rows((number, [_text(cell) for cell in cells]) for number, cells in numbered)
    while True:
        with _parsing():
            batch = list(islice(rows, HEADER_SEARCH_ROWS))
        if not batch:
            return
        yield from batch


def _text(cell: Any) -> str:
    """Keep the zeros that a format such as 000 shows before a whole number."""
    text = cell_text(cell.value)
    if text.isdigit() and cell.data_type == "n" and re.fullmatch("0+", cell.number_format):
        return text.zfill(len(cell.number_format))
    return text
