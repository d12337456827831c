"""The bytes of a file, or of the files that are packed in it, within the size limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from skyhaul.errors import SkyhaulError
from skyhaul.positions.sheet import MAX_BYTES, require_size

ZIP = b"PK\x03\x04"
GZIP = b"\x1f\x8b"
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
# A GeoPackage that is open in a GIS has its newest rows, or its last sound ones, in one of these.
JOURNALS = ("-wal", "-journal")


def companions(path: Path) -> list[Path]:
    """The files that are read with it: a shapefile's parts, or a GeoPackage's journal."""
    if path.suffix.lower() == ".shp":
        parts = [path.with_suffix(end) for part in SHAPEFILE_PARTS for end in (part, part.upper())]
    else:  # SQLite keeps a journal beside the file itself, and not beside a link to it
        whole = path.resolve() if path.is_symlink() else path
        parts = [Path(f"{whole}{end}") for end in JOURNALS]
    return [part for part in parts if part.is_file()]


def read_files(path: Path) -> dict[str, bytes]:
    """The content of the file and of its companions, by name. Gzip is undone."""
    files: dict[str, bytes] = {}
    for part in (path, *companions(path)):
        try:
            with part.open("rb") as file:
                packed = file.peek(len(GZIP)).startswith(GZIP)
                data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise SkyhaulError("the gzip data is damaged or cut short. Copy it again.") from error
        except OSError as error:
            raise SkyhaulError(f"{error.strerror}, at {part.absolute()}.") from error
        journal = next((end for end in JOURNALS if part != path and part.name.endswith(end)), "")
        files[path.name + journal if journal else part.name] = data
        require_size(sum(map(len, files.values())))
    return files


def unzip(data: bytes, spent_bytes: int = 0) -> dict[str, bytes]:
    """The files of an archive, by name, without the hidden ones that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.file_size and not PurePosixPath(member.filename).name.startswith(".")
            ]
            require_size(spent_bytes + sum(member.file_size for member in members))
            if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
                raise NotImplementedError  # Python unpacks the rarer methods without a limit
            # Asking for the declared size keeps a member that lies from unpacking further.
            return {item.filename: archive.open(item).read(item.file_size) for item in members}
    except SkyhaulError:
        raise
    except Exception as error:  # zipfile raises many kinds
        raise SkyhaulError(
            "the archive is damaged or locked. Unpack it, or copy it again."
        ) from error
