"""CSV and its relatives, with any common separator."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from skyhaul.config.position_file import MAX_SITES
from skyhaul.errors import SkyhaulError
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import (
    MAX_COLUMNS,
    TOP_ROWS,
    Fit,
    Row,
    Sheet,
    best_header,
    filled_rows,
    from_grid,
    require_count,
    require_width,
)

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def read_delimited(text: str, reading: Reading) -> Sheet:
    require_count(max(text.count("\n"), text.count("\r") // 2), spare=2 * MAX_SITES)
    # Bytes split only where an editor starts a new line; text would split at a form feed too.
    lines = text.encode().splitlines(keepends=True)
    for line in lines:
        if len(line) > MAX_COLUMNS:
            require_width(max(line.count(mark.encode()) for mark in ",;\t|"))
    separator = _separator(lines, reading)
    form = f"text separated by {_SEPARATORS[separator]}"
    sheet = from_grid(form, _records(lines, separator), reading.source.columns)
    return replace(sheet, separator=separator)


def _separator(lines: list[bytes], reading: Reading) -> str:
    """Choose the separator that gives the best header."""
    fits: dict[str, Fit] = {}
    for separator in _SEPARATORS:
        top: list[Row] = []
        with suppress(SkyhaulError):  # quotes that are wrong for this separator
            top.extend(islice(filled_rows(_records(lines, separator)), TOP_ROWS))
        if top:
            fits[separator], _ = best_header(top, reading.source.columns)
        if separator == "|" and any(fit.has_position or fit.roles for fit in fits.values()):
            break
    # Spaces part the words of titles and headers too, so they need the strongest evidence.
    if " " in fits and not all(fits[" "]):
        del fits[" "]
    return max(fits, key=fits.__getitem__, default=",")


def _records(lines: list[bytes], separator: str) -> Iterator[Row]:
    reader = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    records, done = reader(map(bytes.decode, lines)), 0
    try:
        for cells in records:
            if records.line_num > done + 1:
                # A stray quote would swallow the rows below it.
                next(reader(map(bytes.decode, lines[done : records.line_num]), strict=True))
            yield done + 1, cells
            done = records.line_num
    except csv.Error as error:
        raise SkyhaulError(
            f"row {done + 1} has a quotation mark that is not closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters. Mend that row."
        ) from error
