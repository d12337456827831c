"""Tell a file's format from its content, and read its layers."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath

from skyhaul.errors import SkyhaulError, naming
from skyhaul.files.text import decode
from skyhaul.positions.formats.layers import layers_in
from skyhaul.positions.formats.markup import parse_xml
from skyhaul.positions.formats.packed import ZIP, read_files, unzip
from skyhaul.positions.reading import listed, quoted
from skyhaul.surface.features import osm
from skyhaul.surface.features.feature import FeatureLayer
from skyhaul.surface.features.geojson import read_json
from skyhaul.surface.features.kml import read_kml
from skyhaul.surface.features.openair import is_openair, read_openair
from skyhaul.surface.features.tables import from_csv, from_gis
from skyhaul.surface.files import start_of
from skyhaul.surface.foreign import foreign_format, not_read
from skyhaul.surface.window import Window

_JSON = re.compile(r'[\s\x1e]*+(\{\s*["}]|\[\s*[{\[\]])')
_XML = re.compile(r"<(?:\w+:)?(kml|Document|Folder|Placemark|osm)[\s>]")
_PACKED_DATA = re.compile(r"(?i).*\.(geojson[ls]?|jsonl?|kml|osm|csv|tsv|txt|air|openair|xml)")
_PACKED_ARCHIVE = re.compile(r"(?i).*\.(zip|kmz)")
_START_CHARACTERS = 10_000


def read_features(
    key: str, files: Sequence[str], wanted: Sequence[str] | None, layer_key: str, window: Window
) -> Iterator[tuple[str, list[FeatureLayer]]]:
    """Each file of `surface.<key>` with its layers: of several, those that are `wanted`, or all.

    Raises `SkyhaulError` for a file that cannot be read, and for a wanted layer that none has.
    """
    names: list[str] = []
    for file in files:
        with naming(f"surface.{key}", file):
            layers = _layers_of(Path(file).expanduser(), window)
            own = list(dict.fromkeys(layer.name for layer in layers))
            if wanted and len(own) > 1:
                chosen = {name.casefold() for name in wanted}
                layers = [layer for layer in layers if layer.name.casefold() in chosen]
                if not layers:
                    raise SkyhaulError(f"surface.{layer_key} names none of {listed(own)}.")
        names += filter(None, own)
        yield file, layers
    for name in wanted or ():
        if name.casefold() not in map(str.casefold, names):
            there = f"The layers are {listed(names)}." if names else "Leave it unset."
            raise SkyhaulError(f"surface.{layer_key}: no file has a layer {quoted(name)}. {there}")


def _layers_of(path: Path, window: Window) -> list[FeatureLayer]:
    start_of(path)  # which refuses a URL and a folder
    files = read_files(path)
    data = files[path.name]
    if data.startswith(ZIP):
        layers = _unpacked(unzip(data), window, nested=False)
    else:
        layers = _from_gis(files) or _from_text(data, (), window)
    if layers is None:
        inside = unzip(data) if data.startswith(ZIP) else files
        raise not_read(path, inside, "features")
    return layers


def _from_gis(files: dict[str, bytes]) -> list[FeatureLayer]:
    """A table with no shapes, such as QGIS's styles, is no layer."""
    return [from_gis(layer) for layer in layers_in(files) if layer.has_shapes]


def _unpacked(files: dict[str, bytes], window: Window, nested: bool) -> list[FeatureLayer] | None:
    """Each file is a layer, under its own name. None if the archive holds no features."""
    layers, unread = _from_gis(files), []
    spent_bytes = sum(map(len, files.values()))
    for name, data in files.items():
        found = None
        with naming(f"in {quoted(name)}"):
            if _PACKED_ARCHIVE.fullmatch(name) and not nested:
                inner = unzip(data, spent_bytes)
                spent_bytes += sum(map(len, inner.values()))
                found = _unpacked(inner, window, nested=True)
            elif _PACKED_DATA.fullmatch(name) and not _is_metadata(name, data):
                found = _from_text(data, files, window)
        if found is not None:
            layers += [one._replace(name=one.name or PurePosixPath(name).stem) for one in found]
        elif _PACKED_ARCHIVE.fullmatch(name) or foreign_format(name, data, "features"):
            unread.append(name)
    if layers and unread:
        layers[0] = layers[0]._replace(elsewhere=[*layers[0].elsewhere, *unread])
    return layers or None


def _is_metadata(name: str, data: bytes) -> bool:
    return name.lower().endswith(".json") and not re.search(
        rb'"(geometry|features|elements)"', data
    )


def _from_text(
    data: bytes, packed_with: Collection[str], window: Window
) -> list[FeatureLayer] | None:
    """None for what is in none of the formats."""
    if foreign_format("", data, "features"):
        return None
    text = decode(data).rstrip("\x00\x1a")  # padding, and the end mark of DOS
    start = text[:_START_CHARACTERS]
    if "\x00" in start:
        return None
    if _JSON.match(start):
        return read_json(text)
    if start.lstrip().startswith("<"):
        if not (tag := _XML.search(start)):
            return None
        root = parse_xml(text)
        return [osm.from_xml(root) if tag[1] == "osm" else read_kml(root, packed_with)]
    if is_openair(text):
        return [read_openair(text, window)]
    table = from_csv(text)
    return [table] if table else None
