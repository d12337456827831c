"""Shapefiles, GeoPackages and FlatGeobuf, opened so that none can send GDAL to a network."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from skyhaul.config.position_file import MAX_SITES
from skyhaul.errors import SkyhaulError
from skyhaul.files.text import certain_encoding, likely_encoding
from skyhaul.positions.formats.packed import JOURNALS, SHAPEFILE_PARTS
from skyhaul.positions.formats.records import from_records
from skyhaul.positions.pairs import point_of_wkb
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import GEOMETRY, Sheet, require_count

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3\x00"
_FLATGEOBUF = b"fgb\x03fgb"
_FORMS = {".shp": "shapefile", ".gpkg": "GeoPackage", ".fgb": "FlatGeobuf file"}
_LANGUAGE_BYTE = 29  # of a .dbf file
_VAGUE_LANGUAGES = (b"\x00", b"\x57")  # none, and whatever the writer's Windows used
# GDAL turns a curve into chords. These lie within a hundred-thousandth of its radius.
_ARC_STEP_DEG = "0.5"


class Layer(NamedTuple):
    """`wkb` has a flat geometry, or None, for each row of `attributes`. `crs` is a code or WKT."""

    name: str
    wkb: np.ndarray
    attributes: pd.DataFrame
    crs: str | None
    has_shapes: bool
    guessed_encoding: str | None = None


def layer_sheets(files: dict[str, bytes], reading: Reading) -> list[Sheet]:
    sheets = []
    for layer in layers_in(files, reading.source.encoding):
        cells = layer.attributes.astype(object).where(layer.attributes.notna(), None)
        records = cells.to_dict("index").values()
        points = (dict(zip(GEOMETRY, point_of_wkb(shape), strict=True)) for shape in layer.wkb)
        features = [record | point for record, point in zip(records, points, strict=True)]
        sheet = from_records("GIS", features, "feature", reading)
        guess = layer.guessed_encoding
        sheets.append(replace(sheet, title=layer.name, crs=layer.crs, guessed_encoding=guess))
    return sheets


def layers_in(files: dict[str, bytes], encoding: str | None = None) -> list[Layer]:
    """The layers of those files that are in one of the three formats.

    GDAL goes by content, so it sees only copies whose first bytes were checked. Raises
    `SkyhaulError`, without the file's name, for one that is damaged or too large.
    """
    layers: list[Layer] = []
    by_lower_name = {name.lower(): data for name, data in files.items()}
    for name, data in files.items():
        stem, title = name.lower().removesuffix(".shp"), PurePosixPath(name).stem
        if data.startswith(_GEOPACKAGE):
            journals = {f".gpkg{end}": files.get(name + end, b"") for end in JOURNALS}
            layers += _open(".gpkg", {".gpkg": data} | journals, None, None)
        elif data.startswith(_FLATGEOBUF):
            layers += _open(".fgb", {".fgb": data}, title, None)
        elif data.startswith(_SHAPEFILE) and not stem.endswith((".shx", ".sbn", ".sbx")):
            parts = {end: by_lower_name.get(stem + end, b"") for end in SHAPEFILE_PARTS}
            if not parts[".shx"]:
                raise SkyhaulError("a shapefile needs its .shx and .dbf files beside it.")
            known, guess = (
                (encoding, None) if encoding or parts[".cpg"] else _encoding(parts[".dbf"])
            )
            found = _open(".shp", {".shp": data} | parts, title, known or guess)
            layers += [layer._replace(guessed_encoding=guess) for layer in found]
        require_count(sum(len(layer.wkb) for layer in layers))
    return layers


def _encoding(dbf: bytes) -> tuple[str | None, str | None]:
    """For a shapefile with no .cpg: an encoding that is certain, or one that is a guess.

    Both are None where the table names its own code page, which GDAL heeds.
    """
    header_bytes = int.from_bytes(dbf[8:10], "little")
    names = [dbf[at : at + 11].partition(b"\0")[0] for at in range(32, header_bytes - 32, 32)]
    rows = dbf[header_bytes:].replace(b"\0", b" ")
    text = b"\n".join([b"text", *names, *filter(None, rows.split(b"  "))])
    if text.isascii():
        return None, None
    if certain_encoding(text) == "utf-8":
        return "utf-8", None
    if dbf[_LANGUAGE_BYTE : _LANGUAGE_BYTE + 1] not in _VAGUE_LANGUAGES:
        return None, None
    guess = likely_encoding(text)
    return (guess, None) if guess == "utf-8" else (None, guess)  # a cell may end in half a letter


def _open(
    suffix: str, parts: dict[str, bytes], title: str | None, encoding: str | None
) -> Iterator[Layer]:
    import pyogrio

    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"), _fine_arcs():
        for end, data in parts.items():
            if data:
                Path(folder, f"layer{end}").write_bytes(data)
        source = f"{folder}/layer{suffix}"
        try:
            if suffix == ".gpkg":
                _drop_views(Path(source))
                source = f'GPKG:"{source}"'
            for name, shape in pyogrio.list_layers(source):
                info = pyogrio.read_info(source, name)
                require_count(info["features"])
                about, keys, wkb, columns = pyogrio.raw.read(
                    source,
                    name,
                    encoding,
                    force_2d=True,
                    max_features=MAX_SITES + 1,
                    return_fids=True,
                )
                if len(keys) < info["features"] and suffix == ".fgb":
                    raise ValueError("cut short")
                fields = dict(zip(about["fields"], columns, strict=True))
                if info["fid_column"] not in ("", "fid"):  # a column of ids may be the table's key
                    fields[info["fid_column"]] = keys
                attributes = pd.DataFrame(fields, index=range(len(keys)))
                wkb = wkb if shape else np.full(len(keys), None)
                yield Layer(title or name, wkb, attributes, about["crs"], bool(shape))
        except SkyhaulError:
            raise
        except (RuntimeError, ValueError, sqlite3.Error) as error:
            raise SkyhaulError(f"the {_FORMS[suffix]} is damaged. Export it again.") from error


@contextmanager
def _fine_arcs() -> Iterator[None]:
    import pyogrio

    before = pyogrio.get_gdal_config_option("OGR_ARC_STEPSIZE")
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": _ARC_STEP_DEG})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": before})


def _drop_views(copy: Path) -> None:
    """A view is a query, which a small file can make endless. Opening it takes in the journal."""
    with closing(sqlite3.connect(copy)) as database:
        query = "SELECT printf('DROP VIEW \"%w\";', name) FROM sqlite_master WHERE type = 'view'"
        database.executescript("".join(drop for (drop,) in database.execute(query)))
