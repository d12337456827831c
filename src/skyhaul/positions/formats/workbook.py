"""Spreadsheets, with the merged cells, formulas and errors that their libraries leave blank."""

import io
import json
import re
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats import calamine
from skyhaul.positions.formats.markup import parse_xml
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import (
    MAX_COLUMNS,
    TOP_ROWS,
    UNCOMPUTED,
    Row,
    Sheet,
    cell_text,
    from_grid,
    require_count,
)


class Mend(NamedTuple):
    """A cell that needs mending. Rows and columns count from 0."""

    row: int
    column: int
    last_row: int  # that it is merged down to, or repeated down to
    text: str | None = None  # in place of what the library gave


_ODS_ERROR = re.compile(r"#[\w/]+[!?]?|Err:\d+")
_WORKSHEET_ROWS = 2**20  # the most that the format allows
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+):[A-Z]+(\d+)"')
_FORMULA = rb'<c r="([A-Z]{1,3}\d+)"(?![^<>]*t="str")[^<>]*+><f[^<>]*+>(?:[^<]*+</f>)?(?:%b)?</c>'


def read_xlsx(data: bytes, files: dict[str, bytes], reading: Reading) -> list[Sheet]:
    """openpyxl reads it, as calamine cannot show the zeros of an id such as 007."""
    from openpyxl import load_workbook

    # Parsing a million rows takes a minute, so count them first.
    require_count(max(xml.count(b"</c></row>") for xml in files.values()), spare=TOP_ROWS)
    # Some writers store 0 for every formula, and ask for all to be computed on opening.
    zero = b"|<v>0</v>" if b'fullCalcOnLoad="1"' in files.get("xl/workbook.xml", b"") else b""
    uncomputed, sheets = re.compile(_FORMULA % (b"<v ?/>|<v></v>" + zero)), []
    with _parsing():
        for page in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            xml = files[page._worksheet_path]
            mends = [Mend(*_place(cell), int(last) - 1) for cell, last in _MERGED.findall(xml)]
            for row, column in map(_place, uncomputed.findall(xml)):
                mends.append(Mend(row, column, row, UNCOMPUTED))
            sheet = from_grid("xlsx", _mended(_xlsx_rows(page), mends), reading.source.columns)
            width = max((len(cells) for _, cells in sheet.top), default=0)
            sheet.header.extend([""] * (width - len(sheet.header)))  # its last cell may be merged
            sheets.append(replace(sheet, title=page.title, hidden=page.sheet_state != "visible"))
    return sheets


def _place(cell: bytes) -> tuple[int, int]:
    from openpyxl.utils import coordinate_to_tuple

    row, column = coordinate_to_tuple(cell.decode())
    return row - 1, column - 1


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


def _xlsx_rows(page: Any) -> Iterator[list[str]]:
    page.reset_dimensions()  # some writers declare a smaller range than they fill
    rows = ([*map(_text, cells)] for cells in islice(page.iter_rows(), _WORKSHEET_ROWS))
    while True:
        with _parsing():
            batch = list(islice(rows, TOP_ROWS))
        if not batch:
            return
        yield from batch


def _text(cell: Any) -> str:
    """Keep the zeros that a format such as 000 shows before a whole number."""
    text = cell_text(cell.value)
    if text.isdigit() and cell.data_type == "n" and re.fullmatch("0+", cell.number_format):
        return text.zfill(len(cell.number_format))
    return text


def read_other_workbook(data: bytes, ods_content: bytes | None, reading: Reading) -> list[Sheet]:
    """Read xls, xlsb or ods."""
    run = subprocess.run([sys.executable, "-P", calamine.__file__], input=data, capture_output=True)
    if run.returncode:
        raise SkyhaulError(
            "the workbook is damaged, has a password, or is past the limit of "
            f"{calamine.MAX_CELLS:,} cells. Save it as CSV or xlsx."
        )
    sheets, tables = [], {}
    if ods_content and re.search(rb"rows-spanned|:formula=|value-type=.error", ods_content):
        root = parse_xml(ods_content.decode(errors="replace"))
        tables = {table.get("name"): table for table in root.iter("table")}
    for title, hidden, rows, merged in map(json.loads, run.stdout.splitlines()):
        mends = [Mend(row, column, last) for (row, column), (last, _) in merged or ()]
        with _parsing():
            mends += _ods_mends(tables[title]) if title in tables else ()
        texts = ([*map(cell_text, row)] for row in rows)
        sheet = from_grid("workbook", _mended(texts, mends), reading.source.columns)
        sheets.append(replace(sheet, title=title, hidden=hidden))
    return sheets


def _ods_mends(table: Element) -> Iterator[Mend]:
    row = 0
    for line in table.iter("table-row"):
        column, repeats = 0, int(line.get("number-rows-repeated", 1))
        for cell in line:
            width = int(cell.get("number-columns-repeated", 1))
            if "number-rows-spanned" in cell.attrib:
                yield Mend(row, column, row + int(cell.attrib["number-rows-spanned"]) - 1)
            if text := _ods_fault(cell):
                for own in range(column, min(column + width, MAX_COLUMNS)):
                    yield Mend(row, own, row + repeats - 1, text)
            column += width
        row += repeats


def _ods_fault(cell: Element) -> str | None:
    """What a cell shows that has no value. calamine gives a blank for it, or even 0."""
    shown = "".join(text for line in cell.findall("p") for text in line.itertext()).strip()
    if cell.get("value-type") == "error":
        return shown or "#ERROR"
    if "formula" not in cell.attrib:
        return None
    if _ODS_ERROR.fullmatch(shown):
        return shown
    return None if len(cell) or cell.get("value") else UNCOMPUTED


def _mended(rows: Iterable[list[str]], mends: Iterable[Mend]) -> Iterator[Row]:
    """Give a merged cell's value to each filled row that it spans, and mark the faulty cells."""
    waiting = sorted(mends, key=lambda mend: (-mend.row, mend.text is not None))
    spans: dict[int, tuple[int, str]] = {}  # by column: the last row, and the value
    for index, cells in enumerate(rows):
        while waiting and waiting[-1].row <= index:
            _, column, last, text = waiting.pop()
            if text is not None:
                spans[column] = last, text
            elif column < len(cells):
                own = spans[column][1] if spans.get(column, (-1,))[0] == index else cells[column]
                spans[column] = last, own
        if any(cells):
            spans = {
                at: span for at, span in spans.items() if span[0] >= index and at < MAX_COLUMNS
            }
            cells += [""] * (max(spans, default=0) + 1 - len(cells))
            for column, (_, value) in spans.items():
                cells[column] = value
            yield index + 1, cells
