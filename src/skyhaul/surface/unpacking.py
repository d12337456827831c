"""Each raster that a name stands for, set apart in a folder with its companions alone.

GDAL looks beside a file for others, which can send it to a network. So it sees only these folders.
"""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import IO, NamedTuple

from skyhaul.errors import SkyhaulError, naming
from skyhaul.positions.formats.packed import GZIP, ZIP
from skyhaul.positions.reading import quoted
from skyhaul.surface.files import (
    MAX_TILES,
    companions,
    driver_of,
    is_tile_name,
    side_names,
    start_of,
    tiles_in,
)
from skyhaul.surface.foreign import not_read

MAX_UNPACKED_BYTES = 4 * 2**30

_BLOCK_BYTES = 2**20
_MOST_SNIFFED = 100


class Source(NamedTuple):
    label: str  # as the user knows it
    path: Path  # in its folder apart


class Unpacker:
    """Sets rasters apart under `scratch`, which must last until they have been read."""

    def __init__(self, scratch: Path) -> None:
        self._scratch, self._spent_bytes = scratch, 0

    def sources(self, path: Path) -> Iterator[Source]:
        """Of a raster, a gzip or zip file, or a folder of those. There is at least one."""
        if not path.is_dir():
            yield from self._of_file(path)
            return
        if not (tiles := tiles_in(path)):
            files = [file for file in sorted(path.iterdir()) if file.is_file()][:_MOST_SNIFFED]
            raise not_read(path, {str(file): start_of(file) for file in files}, "raster")
        for tile in tiles:
            with naming(quoted(str(tile.relative_to(path)))):
                yield from self._of_file(tile)

    def _of_file(self, path: Path) -> Iterator[Source]:
        start = start_of(path)
        if start.startswith(ZIP):
            yield from self._of_zip(path)
            return
        folder, named = self._folder(), path
        if driver_of(path.name, start):
            (folder / path.name).symlink_to(path.absolute())
        elif start.startswith(GZIP):
            named = path.with_suffix("")
            try:
                with gzip.open(path) as packed:
                    self._copy(packed, folder / named.name)  # type: ignore[arg-type]
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise SkyhaulError(
                    "the gzip data is damaged or cut short. Copy it again."
                ) from error
            start = start_of(folder / named.name)
        if not driver_of(named.name, start):
            raise not_read(path, {path.name: start}, "raster")
        for part in companions(named):
            with suppress(FileExistsError):  # where .prj and .PRJ are one file
                (folder / part.name).symlink_to(part.absolute())
        yield Source(str(path), folder / named.name)

    def _of_zip(self, path: Path) -> list[Source]:
        try:
            with zipfile.ZipFile(path) as archive:
                members = {PurePosixPath(m.filename): m for m in archive.infolist() if m.file_size}
                if any(m.compress_type > zipfile.ZIP_DEFLATED for m in members.values()):
                    raise NotImplementedError  # Python unpacks the rarer methods without a limit
                starts = {
                    str(name): archive.open(members[name]).read(2000)
                    for name in sorted(members)[:_MOST_SNIFFED]
                }
                tiles = [name for name in sorted(members) if is_tile_name(name.name)] or [
                    PurePosixPath(name) for name, start in starts.items() if driver_of("", start)
                ]
                if not tiles:
                    raise not_read(path, starts, "raster")
                if len(tiles) > MAX_TILES:
                    raise SkyhaulError(f"it has over {MAX_TILES:,} tiles. Unpack those you need.")
                sources = []
                for tile in tiles:
                    folder = self._folder()
                    for name in {tile.name, *side_names(Path(tile.name))}:
                        if member := members.get(tile.with_name(name)):
                            self._copy(archive.open(member), folder / name)
                    sources.append(Source(f"{path}: {quoted(str(tile))}", folder / tile.name))
                return sources
        except SkyhaulError:
            raise
        except Exception as error:  # zipfile raises many kinds
            raise SkyhaulError(
                "the archive is damaged or locked. Unpack it, or copy it again."
            ) from error

    def _folder(self) -> Path:
        return Path(mkdtemp(dir=self._scratch))

    def _copy(self, packed: IO[bytes], path: Path) -> None:
        with path.open("wb") as file:
            while block := packed.read(_BLOCK_BYTES):
                self._spent_bytes += len(block)
                if self._spent_bytes > MAX_UNPACKED_BYTES:
                    raise SkyhaulError(
                        f"it is past the limit of {MAX_UNPACKED_BYTES // 2**30} GiB, unpacked."
                        " Unpack it yourself, or list just the tiles around the sites."
                    )
                try:
                    file.write(block)
                except OSError as error:
                    raise SkyhaulError(f"it cannot be unpacked: {error.strerror}.") from error
