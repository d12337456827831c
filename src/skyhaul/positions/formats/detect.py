"""Open a file within the size limit, and tell its format from its content."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.delimited import read_delimited
from skyhaul.positions.formats.geojson import read_geojson
from skyhaul.positions.formats.kml import read_kml
from skyhaul.positions.formats.workbook import read_workbook
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import MAX_BYTES, Sheet, require_size
from skyhaul.text import certain_encoding, decode, likely_encoding

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMATS = "Save it as CSV, xlsx, GeoJSON or KML."
_START = 1000
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.-]+)", re.IGNORECASE)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[{\[\]])')
_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?(kml|Document|Folder|Placemark)\b|html)")


def open_sheet(path: Path, reading: Reading) -> Sheet:
    data = _content(path)
    if data.startswith(_ZIP):
        return _from_archive(data, reading)
    if data.startswith(_OLD_EXCEL):
        raise SkyhaulError(f"it is an old .xls workbook, or one with a password. {_FORMATS}")
    return _from_text(data, reading)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            packed = file.peek(len(_GZIP)).startswith(_GZIP)
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise SkyhaulError("the gzip data is damaged or cut short. Copy it again.") from error
    except OSError as error:
        raise SkyhaulError(f"{error.strerror}, at {path.absolute()}.") from error
    require_size(len(data))
    return data


def _from_archive(data: bytes, reading: Reading) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # A member cannot unpack to more than the size that it declares.
            require_size(sum(member.file_size for member in archive.infolist()))
            names = archive.namelist()
            if any(name.startswith("xl/") for name in names):
                return read_workbook(data, archive, reading)
            maps = [name for name in names if name.lower().endswith(".kml")]
            if len(maps) == 1:
                return _from_text(archive.read(maps[0]), reading)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise SkyhaulError(f"the archive is damaged or locked. {_FORMATS}") from error
    raise SkyhaulError(f"it is a zip archive, but neither xlsx nor KMZ. {_FORMATS}")


def _from_text(data: bytes, reading: Reading) -> Sheet:
    known = reading.source.encoding or certain_encoding(data) or _declared_encoding(data)
    encoding = known or likely_encoding(data)
    try:
        text = decode(data, known) if known else data.decode(encoding, errors="replace")
    except (SkyhaulError, LookupError) as error:
        raise SkyhaulError(
            f"the text is not valid {encoding}. Set {reading.kind}.encoding to the right "
            "encoding, or save the file as UTF-8."
        ) from error
    text = text.rstrip("\x00\x1a")  # padding, and the end mark of DOS
    if text.count("\x00") > max(len(text) // 1000, 2):
        raise SkyhaulError(f"it is not text, when read as {encoding}. {_FORMATS}")
    text = text.replace("\x00", "")
    if _JSON.match(text) or '"FeatureCollection"' in text[:_START]:
        sheet = read_geojson(text)
    elif _XML.match(text):
        sheet = read_kml(text)
    else:
        sheet = read_delimited(text, reading)
    return replace(
        sheet, form=f"{sheet.form}, {encoding}", guessed_encoding=None if known else encoding
    )


def _declared_encoding(data: bytes) -> str | None:
    declared = _XML_ENCODING.match(data)
    return declared[1].decode() if declared else None
