"""Loading a user's `file.py:function`, be it a solver, a channel or a placement."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from pathlib import Path
from threading import RLock
from types import ModuleType
from typing import Any

from skyhaul.errors import SkyhaulError

_IMPORTS = RLock()  # sys.path and sys.modules belong to the whole process


class OwnFunction:
    """A user's function, read afresh from its file. Whatever it raises becomes a `SkyhaulError`.

    It may import the files beside it. Those modules are in `sys.modules` only while it runs, so
    that two folders can each have a `helper.py`.
    """

    def __init__(self, reference: str) -> None:
        file, _, name = reference.rpartition(":")
        self.reference, self._file = reference, Path(file).expanduser().absolute()
        # numba's cache finds a function again by its module's name.
        module = ModuleType(f"own_{hashlib.sha256(bytes(self._file)).hexdigest()[:16]}")
        module.__file__ = str(self._file)
        sys.modules[module.__name__] = module
        self._neighbours: dict[str, ModuleType] = {}
        invalidate_caches()
        with self._running(f"Cannot load {reference}:"):
            exec(compile(self._file.read_bytes(), self._file, "exec"), vars(module))
        if not callable(function := getattr(module, name, None)):
            raise SkyhaulError(f"{file} has no function named {name}.")
        self._function = naming_options(function)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Call it with the arguments, and with those of the options that it has a parameter for."""
        with self._running(f"{self.reference} raised"):
            return self._function(*arguments, **options)

    @contextmanager
    def _running(self, blame: str) -> Iterator[None]:
        with _IMPORTS:
            sys.path.insert(0, folder := str(self._file.parent))
            sys.modules.update(self._neighbours)
            # Bytecode is trusted by its source's size and second, so it can hide a quick edit.
            known, usual, sys.dont_write_bytecode = len(sys.modules), sys.dont_write_bytecode, True
            try:
                yield
            except (Exception, SystemExit) as error:
                raise SkyhaulError(f"{blame} {self._located(error)}") from error
            finally:
                sys.path.remove(folder)
                sys.dont_write_bytecode = usual
                new = list(sys.modules)[known:] if len(sys.modules) > known else []
                names = [*self._neighbours, *filter(self._is_neighbour, new)]
                self._neighbours = {name: sys.modules.pop(name) for name in names}

    def _is_neighbour(self, module: str) -> bool:
        top = module.partition(".")[0]
        found = sys.modules.get(top)
        places = getattr(found, "__path__", None) or [getattr(found, "__file__", None) or ""]
        return top != "skyhaul" and any(Path(place).parent == self._file.parent for place in places)

    def _located(self, error: BaseException) -> str:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename) == self._file]
        where = f" ({self._file.name}, line {lines[-1]})" if lines else ""
        return f"{type(error).__name__}: {error}{where}"


def naming_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function, so that it gets only the keyword arguments that it has a parameter for."""
    named: Container[str] = ()
    with suppress(ValueError):  # a built-in function may not say what it takes
        named = inspect.signature(function).parameters
    return lambda *arguments, **options: function(
        *arguments, **{name: value for name, value in options.items() if name in named}
    )
