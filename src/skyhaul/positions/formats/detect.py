"""Tell a file's format from its content, and choose one of its tables."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

from skyhaul.config.fields import suggestion
from skyhaul.errors import SkyhaulError
from skyhaul.files.text import certain_encoding, decode, likely_encoding
from skyhaul.positions.finding import position_evidence
from skyhaul.positions.formats.delimited import read_delimited
from skyhaul.positions.formats.layers import layer_sheets
from skyhaul.positions.formats.markup import read_xml
from skyhaul.positions.formats.packed import ZIP, read_files, unzip
from skyhaul.positions.formats.records import is_json, read_json
from skyhaul.positions.formats.workbook import read_other_workbook, read_xlsx
from skyhaul.positions.headers import telltale_encoding
from skyhaul.positions.reading import Reading, listed, quoted
from skyhaul.positions.sheet import Sheet, too_large

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?(kml|Document|Folder|Placemark|gpx|osm)\b|html)")
_TABLE_NAME = re.compile(r"(?i).*\.([ct]sv|txt|\w*jsonl?|js|xls.?|ods|gpx|osm|kmz|zip)")
_MAX_FILES_OPENED = 100


def open_sheet(path: Path, reading: Reading) -> Sheet:
    """Take the table that is asked for, or is named for its contents, or alone has positions."""
    files = read_files(path)
    sheets = layer_sheets(files, reading) or _sheets(files[path.name], reading, [])
    sheets = [sheet for sheet in sheets if sheet.header]
    if not sheets:
        raise SkyhaulError("it is empty, or holds no table. It needs a row for each position.")
    asked, key = reading.source.sheet, f"{reading.kind}.sheet"
    titles = [sheet.title for sheet in sheets if sheet.title]
    if asked and titles and not (sheets := _titled(sheets, asked)):
        advice = suggestion(asked, titles)
        raise SkyhaulError(f"{key} is '{asked}', but no filled table has that name. {advice}")
    if len(sheets) == 1:
        return sheets[0]
    ranks = [(position_evidence(sheet, reading), not sheet.hidden) for sheet in sheets]
    best = max(ranks)
    sheets = [sheet for sheet, rank in zip(sheets, ranks, strict=True) if rank == best]
    sheets = _titled(sheets, reading.kind) or sheets
    if len(sheets) > 1 and best[0]:
        titles = [sheet.title for sheet in sheets]
        raise SkyhaulError(
            f"several tables could be meant: {listed(titles)}. Choose one with {key}."
        )
    return max(sheets, key=lambda sheet: len(sheet.top))


def _titled(sheets: list[Sheet], name: str) -> list[Sheet]:
    """A table in an archive answers to its path, and to its name with or without the suffix."""
    paths = (PurePosixPath(sheet.title.strip().casefold()) for sheet in sheets)
    return [
        sheet
        for sheet, path in zip(sheets, paths, strict=True)
        if name.strip().casefold() in (str(path), path.name, path.stem)
    ]


def _sheets(data: bytes, reading: Reading, opened_bytes: list[int]) -> list[Sheet]:
    """`opened_bytes` gains an entry for each file, so that nested archives share the limits."""
    files = unzip(data, sum(opened_bytes)) if data.startswith(ZIP) else {}
    opened_bytes.append(sum(map(len, files.values())))
    if len(opened_bytes) > _MAX_FILES_OPENED:
        raise too_large(f"{_MAX_FILES_OPENED} tables and archives in an archive")
    if data.startswith(_OLD_EXCEL) or files.keys() & {"content.xml", "xl/workbook.bin"}:
        return read_other_workbook(data, files.get("content.xml"), reading)
    if any(name.startswith("xl/") for name in files):
        return read_xlsx(data, files, reading)
    if not data.startswith(ZIP):
        return _from_texts([data], reading)
    if layers := [member for name, member in files.items() if name.lower().endswith(".kml")]:
        return _from_texts(layers, reading)
    sheets, faults = layer_sheets(files, reading), []
    for name in filter(_TABLE_NAME.fullmatch, files):
        try:
            inner = _sheets(files[name], reading, opened_bytes)
        except SkyhaulError as error:
            faults.append(f"in {quoted(name)}, {error}")
            if len(opened_bytes) > _MAX_FILES_OPENED:
                raise
        else:
            sheets += [replace(s, title=f"{name}/{s.title}" if inner[1:] else name) for s in inner]
    if faults and not any(position_evidence(sheet, reading) for sheet in sheets):
        raise SkyhaulError(faults[0])
    reading.notes += [f"A file of the archive was left out: {fault}" for fault in faults]
    return sheets


def _from_texts(files: list[bytes], reading: Reading) -> list[Sheet]:
    """Only a KMZ has more than one."""
    texts, encodings, guesses = zip(*(_decoded(data, reading) for data in files), strict=True)
    if is_json(texts[0]):
        sheets = read_json(texts[0], reading)
    elif _XML.match(texts[0]):
        sheets = [read_xml(texts, reading)]
    else:
        sheets = [read_delimited(texts[0], reading)]
    guess = next(filter(None, guesses), None)
    return [replace(s, form=f"{s.form}, {encodings[0]}", guessed_encoding=guess) for s in sheets]


def _decoded(data: bytes, reading: Reading) -> tuple[str, str, str | None]:
    """The text, its encoding, and the encoding again if it is only a guess."""
    declared = _XML_ENCODING.match(data)
    known = reading.source.encoding or certain_encoding(data) or (declared and declared[1].decode())
    encoding = (known := known or telltale_encoding(data)) or likely_encoding(data)
    try:
        text = decode(data, known) if known else data.decode(encoding, errors="replace")
    except (SkyhaulError, LookupError) as error:
        raise SkyhaulError(
            f"the text is not valid {encoding}. Set {reading.kind}.encoding to the right "
            "encoding, or save the file as UTF-8."
        ) from error
    text = text.rstrip("\x00\x1a")  # padding, and the end mark of DOS
    if text.count("\x00") > max(len(text) // 1000, 2):
        raise SkyhaulError(f"it is not text, when read as {encoding}. Save it as CSV or xlsx.")
    return text.replace("\x00", ""), encoding, None if known else encoding
