"""Compiling with numba, through a cache that cannot go stale.

numba notices a change to a function's own file, but not to the files that it calls into. So each
kernel is cached in a folder named after all the source that its module uses. The folder is the
user's, not the package's, which may be read-only. A kernel has one signature and a folder one
processor type, so jobs that compile at once write the same files, and numba writes atomically.
"""

import os
import platform
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache
from platformdirs import user_cache_dir

from skyhaul import sources

_F = TypeVar("_F", bound=Callable[..., Any])

# numba's stubs leave out the options and settings that are used here.
_njit: Any = partial(numba.njit, error_model="numpy")
_config: Any = numba.config


def helper(function: _F) -> _F:
    """Compile a function that only other compiled code calls. It is cached with its callers."""
    return cast(_F, _njit(no_cpython_wrapper=True)(function))


def inner(function: _F) -> _F:
    """A helper for hot loops. It may not make or return arrays, so it need not count references."""
    return cast(_F, _njit(no_cpython_wrapper=True, _nrt=False)(function))


def kernel(function: _F) -> _F:
    """Compile a function that Python calls, and cache it if there is a writable place."""
    compiled = _njit(nogil=True)(function)
    if folder := _cache_folder(function.__code__.co_filename):
        usual, _config.CACHE_DIR = _config.CACHE_DIR, folder
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            _config.CACHE_DIR = usual
    return cast(_F, compiled)


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk costs a compilation. numba's own cache would raise."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


@cache
def _cache_folder(source: str) -> str:
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("skyhaul")
    machine = f"{platform.machine()}-{binding.get_host_cpu_name()}-numba{numba.__version__}"
    folder = Path(root, machine, sources.digest([Path(source)]))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)
