"""Writing files so that a reader, or a crash, never meets half of one."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skyhaul.errors import SkyhaulError


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and give it the real name only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomically(path) as scratch:
        scratch.write_bytes(text.encode())


def require_writable(folder: Path, name: str) -> None:
    """Fail now, not after the work. `name` is the setting that chose the folder."""
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise SkyhaulError(f"{name}: cannot write in {existing}: {error.strerror}.") from None
