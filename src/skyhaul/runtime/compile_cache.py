"""A cache of compiled kernels that cannot go stale.

numba's own notices a change to a function's file, but not to the functions that it calls. So each
kernel gets a folder named after all that goes into its machine code: the functions that it reaches,
the constants that they read, its arguments' types, and the processor's features. The folder is the
user's, since the package's may be read-only.
"""

import os
import platform
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, cast

import numba
import numpy as np
from llvmlite import binding
from platformdirs import user_cache_dir

from skyhaul.files.digests import digest
from skyhaul.files.locks import taking_turns
from skyhaul.runtime.machine import is_writable, settle_caches

_config: Any = numba.config  # numba's stubs leave out its settings


def load_or_compile(function: Callable[..., Any], types: tuple, jit: Callable[..., Any]) -> Any:
    """A damaged file or a full disk costs only a compilation.

    A process that finds another compiling the same kernel waits for it, and loads the result.
    """
    contents = [*_contents(function, set()), *map(_describe_type, types)]
    folder = cache_root() / f"{function.__name__}-{digest(repr(contents).encode())}"
    if is_writable(folder):
        with suppress(OSError), taking_turns(folder / "lock"):
            with suppress(Exception):  # unpickling a damaged file can raise anything
                return _through_cache(function, types, jit, folder)
            with suppress(Exception):
                for path in folder.glob("*.nb?"):
                    path.unlink()
                return _through_cache(function, types, jit, folder)
    return jit()(function)


class _Locator:
    """Tells numba where a kernel is cached. The folder's name already says that it is fresh."""

    next_folder: ClassVar[Path]

    def __init__(self) -> None:
        self._folder = self.next_folder

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls()

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"


def _through_cache(
    function: Callable[..., Any], types: tuple, jit: Callable[..., Any], folder: Path
) -> Any:
    usual = _config.CACHE_LOCATOR_CLASSES
    _Locator.next_folder = folder
    _config.CACHE_LOCATOR_CLASSES = f"{__name__}.{_Locator.__name__}"
    try:
        compiled = jit(cache=True)(function)
    finally:
        _config.CACHE_LOCATOR_CLASSES = usual
    compiled.compile(types)
    return compiled


@cache
def cache_root() -> Path:
    """Processors of one name can differ in their features, as on a mixed cluster."""
    settle_caches()
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("skyhaul")
    features = digest(binding.get_host_cpu_features().flatten().encode())
    processor = f"{platform.machine()}-{binding.get_host_cpu_name()}-{features}"
    return Path(root, f"{processor}-numba{numba.__version__}-numpy{np.__version__}")


def _contents(function: Any, seen: set[object]) -> Iterator[object]:
    """A function's instructions, and those of every function and constant that it reaches."""
    seen.add(function)
    yield function.__module__, function.__qualname__, function.__defaults__
    for code in _with_nested(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        yield code.co_code, code.co_names, constants
        for value in _named_values(code, function.__globals__):
            if hasattr(value, "py_func"):
                if value.py_func not in seen:
                    yield sorted(value.targetoptions.items())
                    yield from _contents(value.py_func, seen)
            else:
                yield _describe_constant(value)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _named_values(code: CodeType, module_names: dict[str, Any]) -> Iterator[Any]:
    """The globals that the code names, and what it names in any of skyhaul's modules."""
    for name in code.co_names:
        value = module_names.get(name)
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__.startswith("skyhaul."):
            yield from (getattr(value, attribute, None) for attribute in code.co_names)


def _describe_constant(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, EnumMeta):
        return list(value)
    if callable(value):  # a named tuple's class, or a library's function
        return getattr(value, "__name__", ""), getattr(value, "_fields", ())
    return value


def _describe_type(kind: Any) -> object:
    """numba's name for a named tuple's type leaves out the names of its fields."""
    if isinstance(kind, numba.types.BaseTuple):
        return str(kind), getattr(kind, "fields", ()), [*map(_describe_type, cast(Any, kind))]
    return str(kind)
