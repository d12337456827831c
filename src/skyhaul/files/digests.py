"""Short names for contents, which change when they do."""

import hashlib
from pathlib import Path

from skyhaul.errors import SkyhaulError

_MOST_READ_BYTES = 2**26


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def fingerprint(path: Path) -> str:
    """A file's digest. A huge one, such as a country's terrain, goes by its size and times.

    No program can set the time of the last change back, so an edit is noticed all the same.
    """
    try:
        facts = path.stat()
        if facts.st_size > _MOST_READ_BYTES:
            return digest(repr((facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns)).encode())
        return digest(path.read_bytes())
    except OSError as error:
        raise SkyhaulError(f"Cannot read {path}: {error.strerror}.") from None
