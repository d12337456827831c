"""Compiling with numba, through a cache that cannot go stale.

numba notices a change to a function's own file, but not to the files that it calls into. So each
kernel is cached in a folder named after all the source that its module uses. The folder is the
user's, not the package's, which may be read-only. A kernel has one signature and a folder one
processor type, so jobs that compile at once write the same files, and numba writes atomically.
"""

import os
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial, wraps
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from platformdirs import user_cache_dir

from skyhaul import sources
from skyhaul.places import is_writable, settle_caches

_F = TypeVar("_F", bound=Callable[..., Any])

# numba's stubs leave out the options and settings that are used here.
_njit: Any = partial(numba.njit, error_model="numpy")
_config: Any = numba.config
_LOADING = Lock()


def helper(function: _F) -> _F:
    """Compile a function that only other compiled code calls. It is cached with its callers."""
    return cast(_F, _njit(no_cpython_wrapper=True)(function))


def inner(function: _F) -> _F:
    """A helper for hot loops. It may not make or return arrays, so it need not count references.

    No public option turns that counting off. numba's `register_jitable` documents this one.
    """
    return cast(_F, _njit(no_cpython_wrapper=True, _nrt=False)(function))


def inlined(function: _F) -> _F:
    """An `inner` function that is copied into its callers, as tuples of arrays are slow to pass."""
    return cast(_F, _njit(no_cpython_wrapper=True, _nrt=False, forceinline=True)(function))


def merged(function: _F) -> _F:
    """A helper that is compiled as a part of its one caller.

    A helper is optimised afresh with all that it calls, so this is far faster if it calls much.
    """
    return cast(_F, numba.njit(inline="always")(function))


def kernel(function: _F) -> _F:
    """Compile a function that only Python calls, on its first call. It releases the GIL."""
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _LOADING:
                compiled = compiled or _load(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(_F, call)


def _load(function: Callable[..., Any], types: tuple) -> Any:
    """From the cache if it can be. A damaged file or a full disk costs only a compilation."""
    if folder := _cache_folder(function.__code__.co_filename):
        with suppress(Exception):  # unpickling a damaged file can raise anything
            return _cached(function, types, folder)
        with suppress(Exception):
            for path in folder.glob(f"*/*.{function.__name__}-*"):
                path.unlink()
            return _cached(function, types, folder)
    return _njit(nogil=True)(function)


def _cached(function: Callable[..., Any], types: tuple, folder: Path) -> Any:
    usual, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        compiled = _njit(nogil=True, cache=True)(function)
    finally:
        _config.CACHE_DIR = usual
    compiled.compile(types)
    return compiled


@cache
def _cache_folder(source: str) -> Path | None:
    settle_caches()
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("skyhaul")
    machine = f"{platform.machine()}-{binding.get_host_cpu_name()}-numba{numba.__version__}"
    folder = Path(root, machine, sources.code_digest([Path(source)]))
    return folder if is_writable(folder) else None
