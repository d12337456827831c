"""The files that a plan names but does not copy: the surface's, and the user's own code."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from skyhaul.config.documents import Document
from skyhaul.config.plugins import own_file
from skyhaul.errors import SkyhaulError
from skyhaul.surface.files import files_of

_SURFACE_KEYS = ("surface.terrain", "surface.buildings", "surface.no_fly")
_FREE_TEXT = ("blocked", "retired_ids", "columns", "options", "label")  # no path, however it looks
_BLOCK_BYTES, _MOST_BLOCKS = 2**20, 64

# From a setting's dotted key and a path in it, the path to put there.
_Repath = Callable[[str, str], str]


def with_full_paths(given: Document) -> Document:
    """So that they mean the same from any working directory."""
    return _repathed(given, "", lambda _, path: str(Path(path).expanduser().absolute()))


def surface_digests(given: Document) -> dict[str, str]:
    """By path."""
    digests = {}

    def note(key: str, path: str) -> str:
        if key in _SURFACE_KEYS:
            digests[path] = _digest(Path(path))
        return path

    _repathed(given, "", note)
    return digests


def found_again(given: Document, digests: Mapping[str, str], folder: Path | None) -> Document:
    """With each file where it is now: where it was, or else near the plan's folder or here.

    Raises `SkyhaulError` for a file that is gone, or that no longer has its digest.
    """

    def find(key: str, path: str) -> str:
        present = [place for place in _places(Path(path), folder) if place.exists()]
        for place in present:
            with suppress(SkyhaulError, OSError):  # something else, under the same name
                if path not in digests or _digest(place) == digests[path]:
                    return str(place.absolute())
        if Path(path) in present:
            raise SkyhaulError(
                f"{key}: {path} has changed since the plan was made. To plan again over the file"
                f" as it is now, name it again with --set {key}=FILE."
            )
        raise SkyhaulError(
            f"{key}: the plan was made with {path}, which is not there now. Put it beside the"
            f" plan's folder, or plan again and say where it is, with --set {key}=FILE."
        )

    return _repathed(given, "", find)


def _places(path: Path, folder: Path | None) -> Iterator[Path]:
    """A project that has moved keeps the ends of its paths."""
    yield path
    around = [folder.absolute(), *folder.absolute().parents] if folder else []
    for start in (*around, Path.cwd()):
        for first in range(len(path.parts)):
            yield start.joinpath(*path.parts[first:])


def _digest(path: Path) -> str:
    """Of the contents alone, so that it survives a move. A huge file is sampled."""
    summed = hashlib.sha256()
    for part in files_of(path):
        size = part.stat().st_size
        summed.update(str(size).encode())
        with part.open("rb") as file:
            for start in range(0, size, max(_BLOCK_BYTES, size // _MOST_BLOCKS)):
                file.seek(start)
                summed.update(file.read(_BLOCK_BYTES))
    return summed.hexdigest()[:16]


def _repathed(value: Any, key: str, repath: _Repath) -> Any:
    if key.rpartition(".")[2] in _FREE_TEXT:
        return value
    if isinstance(value, dict):
        prefix = f"{key}." if key else ""
        return {name: _repathed(own, prefix + name, repath) for name, own in value.items()}
    if isinstance(value, list):
        return [_repathed(each, key, repath) for each in value]
    if not isinstance(value, str):
        return value
    if key in _SURFACE_KEYS or key.endswith(".files"):
        return repath(key, value)
    if own_file(value):
        file, _, function = value.rpartition(":")
        return f"{repath(key, file)}:{function}"
    return value
