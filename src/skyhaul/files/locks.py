"""Locks between processes, which one that is killed cannot leave behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def taking_turns(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold the lock in `path`. Unless it may `wait`, raise BlockingIOError if another holds it."""
    with path.open("w") as lock:
        try:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except (ImportError, OSError):
            pass  # Windows has no such locks, and nor have some filesystems
        yield
