"""Bytes to text on the way in, and tables to CSV on the way out."""

import codecs
import csv
import re
from contextlib import suppress
from types import SimpleNamespace
from typing import TYPE_CHECKING

from skyhaul.errors import SkyhaulError

if TYPE_CHECKING:
    import pandas as pd

WESTERN = "cp1252"
UNREADABLE = "\ufffd"

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Which of an ASCII start's four bytes are not zero.
_WIDE_STARTS: dict[tuple[bool, ...], str] = {
    (True, False, False, False): "utf-32-le",
    (False, False, False, True): "utf-32-be",
    (True, False, True, False): "utf-16-le",
    (False, True, False, True): "utf-16-be",
}
# Read as Western, other code pages show rare signs, runs of accents or capitals inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœ\xa0°ºª\xb4«»€–—\u2018’“”…·©®]|[À-ÿ]{3}|[a-z][À-Þ]|[^\W\d][’“”…°][À-ÿ]"
)
_NOT_ASCII_LINE = re.compile(rb"(?m)^.*?[\x80-\xff].*")
_SAMPLE_BYTES = 100_000
# Apostrophes before the sign count too, so that removing one guard is always exact.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def certain_encoding(data: bytes) -> str | None:
    """Name the Unicode encoding that the bytes themselves prove, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if wide := _WIDE_STARTS.get(tuple(map(bool, data[:4]))):
        return wide
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    return None


def likely_encoding(data: bytes) -> str:
    """Guess the encoding of other bytes. Western wins if it reads well: statistics need length."""
    sample = b"\n".join(_NOT_ASCII_LINE.findall(data))[:_SAMPLE_BYTES]
    as_utf8 = re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", errors="replace"))
    if as_utf8.count(UNREADABLE) <= len(as_utf8) / 3:  # UTF-8 with a few damaged bytes
        return "utf-8"
    if not _NOT_WESTERN.search(sample.decode(WESTERN, errors="replace")):
        return WESTERN

    from charset_normalizer import from_bytes

    guesses = (match.encoding for match in from_bytes(sample))
    keeping_ascii = (guess for guess in guesses if b"a,1".decode(guess, "replace") == "a,1")
    return next(keeping_ascii, "latin-1")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return the text without its byte-order mark; detect the encoding unless it is given."""
    if not (encoding := encoding or certain_encoding(data)):
        return data.decode(likely_encoding(data), errors="replace")
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeError as error:
        raise SkyhaulError(f"the text is not valid {encoding}; save it as UTF-8") from error


def unguard(cell: str) -> str:
    """Remove the apostrophe that `to_csv` puts before a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def to_csv(table: "pd.DataFrame") -> str:
    """Write exact floats, empty cells for missing values, and no text that runs as a formula."""
    cells = table.astype(object).where(table.notna(), None)
    lines: list[str] = []
    # Before Python 3.13, a cell with a carriage return is quoted only if lines end in one.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(_guard, table.columns))
    writer.writerows(map(_guard, row) for row in cells.to_numpy())
    return "".join(f"{line[:-2]}\n" for line in lines)
