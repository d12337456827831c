"""The decorators that compile a function with numba. This is the one place that explains them.

Python calls a `kernel`. Everything that a kernel calls has one of the other four:

| Decorator | Use it for                        | Because                                          |
|-----------|-----------------------------------|--------------------------------------------------|
| `helper`  | Any function, if in doubt         | It may make and return arrays                    |
| `inner`   | A hot loop that makes no array    | It does not count references, which is slow      |
| `inlined` | A small `inner` that takes tuples | Tuples of arrays are slow to pass                |
| `merged`  | A large function with one caller  | It is optimised once, as a part of that caller   |

They change how fast a function runs or compiles, and never what it returns.
"""

import time
from collections.abc import Callable
from functools import partial, wraps
from threading import Lock
from typing import Any, TypeVar, cast

import numba

from skyhaul.runtime.compile_cache import load_or_compile

_F = TypeVar("_F", bound=Callable[..., Any])

# numba's stubs leave out the options that are used here.
_njit: Any = partial(numba.njit, error_model="numpy")
_LOADING = Lock()
_loading_seconds = 0.0


def working_seconds() -> float:
    """A clock that leaves out the loading of kernels, for time limits and solvers' times."""
    return time.perf_counter() - _loading_seconds


def kernel(function: _F) -> _F:
    """Compile on the first call, for the types of that call. A kernel releases the GIL."""
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        global _loading_seconds
        nonlocal compiled
        if compiled is None:
            with _LOADING:
                if compiled is None:
                    started = time.perf_counter()
                    types = tuple(map(numba.typeof, arguments))
                    compiled = load_or_compile(function, types, partial(_njit, nogil=True))
                    _loading_seconds += time.perf_counter() - started
        return compiled(*arguments)

    return cast(_F, call)


def helper(function: _F) -> _F:
    return cast(_F, _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


def inner(function: _F) -> _F:
    # No public option turns reference counting off. numba's `register_jitable` documents this one.
    return cast(_F, _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function))


def inlined(function: _F) -> _F:
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(_F, _njit(_nrt=False, **options)(function))


def merged(function: _F) -> _F:
    return cast(_F, numba.njit(inline="always")(function))
