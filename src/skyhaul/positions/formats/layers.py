"""Shapefiles and GeoPackages, opened so that no file can send GDAL to another or to a network."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from skyhaul.config.position_file import MAX_SITES
from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.packed import SHAPEFILE_PARTS, ZIP, read_files, unzip
from skyhaul.positions.formats.records import from_records
from skyhaul.positions.pairs import point_of_wkb
from skyhaul.positions.reading import Reading
from skyhaul.positions.sheet import GEOMETRY, Sheet, require_count

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3\x00"


class Layer(NamedTuple):
    """`wkb` has a flat geometry, or None, for each row of `attributes`. `crs` is a code or WKT."""

    name: str
    wkb: np.ndarray
    attributes: pd.DataFrame
    crs: str | None


def read_layers(path: Path) -> list[Layer]:
    """The layers of a GeoPackage or a shapefile, zipped or not; none for any other content.

    Raises `SkyhaulError`, without the file's name, if it is missing, damaged or too large.
    """
    files = read_files(path)
    return layers_in(unzip(files[path.name]) if files[path.name].startswith(ZIP) else files)


def layer_sheets(files: dict[str, bytes], reading: Reading) -> list[Sheet]:
    sheets = []
    for name, wkb, attributes, crs in layers_in(files, reading.source.encoding):
        records = (
            attributes.astype(object).where(attributes.notna(), None).to_dict("index").values()
        )
        points = (dict(zip(GEOMETRY, point_of_wkb(shape), strict=True)) for shape in wkb)
        features = [record | point for record, point in zip(records, points, strict=True)]
        sheets.append(
            replace(from_records("GIS", features, "feature", reading), title=name, crs=crs)
        )
    return sheets


def layers_in(files: dict[str, bytes], encoding: str | None = None) -> list[Layer]:
    """GDAL goes by content, so it sees only copies whose first bytes were checked."""
    layers: list[Layer] = []
    by_lower_name = {name.lower(): data for name, data in files.items()}
    for name, data in files.items():
        stem = name.lower().removesuffix(".shp")
        if data.startswith(_GEOPACKAGE):
            layers += _open({".gpkg": data}, None, None)
        elif data.startswith(_SHAPEFILE) and not stem.endswith((".shx", ".sbn", ".sbx")):
            parts = {end: by_lower_name.get(stem + end, b"") for end in SHAPEFILE_PARTS}
            if not parts[".shx"]:
                raise SkyhaulError("a shapefile needs its .shx and .dbf files beside it.")
            layers += _open({".shp": data} | parts, PurePosixPath(name).stem, encoding)
        require_count(sum(len(layer.wkb) for layer in layers))
    return layers


def _open(parts: dict[str, bytes], title: str | None, encoding: str | None) -> Iterator[Layer]:
    import pyogrio

    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for end, data in parts.items():
            if data:
                Path(folder, f"layer{end}").write_bytes(data)
        source = f"{folder}/layer.shp" if title else f'GPKG:"{folder}/layer.gpkg"'
        try:
            if not title:
                _drop_views(Path(folder, "layer.gpkg"))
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
                fields = dict(zip(about["fields"], columns, strict=True))
                if info["fid_column"] not in ("", "fid"):  # a column of ids may be the table's key
                    fields[info["fid_column"]] = keys
                attributes = pd.DataFrame(fields, index=range(len(keys)))
                wkb = wkb if shape else np.full(len(keys), None)
                yield Layer(title or name, wkb, attributes, about["crs"])
        except SkyhaulError:
            raise
        except (RuntimeError, ValueError, sqlite3.Error) as error:
            form = "shapefile" if title else "GeoPackage"
            raise SkyhaulError(f"the {form} is damaged. Export it again.") from error


def _drop_views(copy: Path) -> None:
    """A view is a query, which a small file can make endless."""
    with closing(sqlite3.connect(copy)) as database:
        query = "SELECT printf('DROP VIEW \"%w\";', name) FROM sqlite_master WHERE type = 'view'"
        database.executescript("".join(drop for (drop,) in database.execute(query)))
