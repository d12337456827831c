"""HiGHS prints stray lines from C, even when told to be silent."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STANDARD_OUTPUT = 1


@contextmanager
def silenced() -> Iterator[None]:
    """Discard standard output, unless another thread is running, whose lines would go with it."""
    if os.name != "posix" or threading.active_count() > 1 or not _is_open():
        yield
        return
    flush, saved = ctypes.CDLL(None).fflush, os.dup(_STANDARD_OUTPUT)
    try:
        flush(None)
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        yield
    finally:
        flush(None)
        os.dup2(saved, _STANDARD_OUTPUT)
        os.close(saved)


def _is_open() -> bool:
    try:
        os.fstat(_STANDARD_OUTPUT)
    except OSError:
        return False
    return True
