"""Loading and calling a user's `file.py:function`, whichever part of a study it plays."""

import hashlib
import inspect
import random
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from importlib import invalidate_caches
from pathlib import Path
from threading import RLock
from types import ModuleType
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator

from skyhaul.errors import SkyhaulError
from skyhaul.runtime.excerpts import require_options, unused_lines
from skyhaul.runtime.undeclared import Lines, watched

_IMPORTS = RLock()  # sys.path, sys.modules and the global generators belong to the whole process
# Stands in for NumPy's global generator, as exchanging the two is quicker than saving a state.
_SPARE_GENERATOR = np.random.MT19937(0)


class OwnFunction:
    """A user's function, read afresh from its file. Whatever it raises becomes a `SkyhaulError`.

    It may import the files beside it. Those modules are in `sys.modules` only while it runs, so
    that two folders can each have a `helper.py`.
    """

    def __init__(
        self, reference: str, options: Mapping[str, Any] | None = None, files: Sequence[str] = ()
    ) -> None:
        file, _, name = reference.rpartition(":")
        self.reference, self._file = reference, Path(file).expanduser().absolute()
        self._options = dict(options or {})
        self._data = [Path(each).expanduser() for each in files]
        self._neighbours: dict[str, ModuleType] = {}
        function = getattr(self._run_file(name), name, None)
        if not callable(function):
            raise SkyhaulError(f"{file} has no function named {name}.")
        self._function, self._parameters = function, _parameters(function)
        if not any(each.kind is each.VAR_KEYWORD for each in self._parameters.values()):
            require_options(reference, self._options, self._parameters)

    def __call__(self, *arguments: Any, **offered: Any) -> Any:
        """Call it with the arguments, its options, and what it has a parameter for of `offered`.

        A generator that is offered as `rng` also seeds `np.random` and `random` for this call.
        """
        if self._data:
            offered["files"] = list(self._data)
        keywords = _named(offered, self._parameters)
        keywords |= deepcopy(self._options)  # so that no call can change what the next one gets
        with self._running(f"{self.reference} raised"), _seeded(offered.get("rng")):
            return self._function(*arguments, **keywords)

    def _run_file(self, function: str) -> ModuleType:
        # numba's cache finds a function again by its module's name.
        module = ModuleType(f"own_{hashlib.sha256(bytes(self._file)).hexdigest()[:16]}")
        module.__file__ = str(self._file)
        sys.modules[module.__name__] = module
        invalidate_caches()
        others_lines = partial(unused_lines, self._file, function)
        rng = np.random.default_rng(0)  # what the file draws as it loads is the same in every job
        with self._running(f"Cannot load {self.reference}:", others_lines), _seeded(rng):
            exec(compile(self._file.read_bytes(), self._file, "exec"), vars(module))
        return module

    @contextmanager
    def _running(self, blame: str, others_lines: Lines = set) -> Iterator[None]:
        watching = watched(self.reference, self._data, others_lines)
        with _IMPORTS, self._importing_neighbours(), watching:
            try:
                yield
            except (Exception, SystemExit) as error:
                raise SkyhaulError(f"{blame} {self._located(error)}") from error

    @contextmanager
    def _importing_neighbours(self) -> Iterator[None]:
        folder = str(self._file.parent)
        sys.path.insert(0, folder)
        sys.modules.update(self._neighbours)
        module_count, usual = len(sys.modules), sys.dont_write_bytecode
        # Bytecode is trusted by its source's size and second, so it can hide a quick edit.
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            sys.path.remove(folder)
            sys.dont_write_bytecode = usual
            new = list(sys.modules)[module_count:] if len(sys.modules) > module_count else []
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


@contextmanager
def _seeded(rng: Any) -> Iterator[None]:
    """Seed the global generators from `rng` without drawing from it, and put them back after.

    Every forked job inherits the same global state, so it would replay the same numbers.
    """
    if rng is None:
        yield
        return
    # The first 8 words are the state of `rng` itself.
    words = rng.bit_generator.seed_seq.generate_state(12)[8:]
    numpy_generator, python_state = get_bit_generator(), random.getstate()
    set_bit_generator(_SPARE_GENERATOR)
    np.random.seed(words)  # noqa: NPY002
    random.seed(words.tobytes())
    try:
        yield
    finally:
        set_bit_generator(numpy_generator)
        random.setstate(python_state)


def naming_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a function, so that it gets only the keyword arguments that it has a parameter for."""
    parameters = _parameters(function)
    return lambda *arguments, **offered: function(*arguments, **_named(offered, parameters))


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # a built-in function may not say what it takes
        return {}


def _named(offered: dict[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in offered.items() if name in parameters}
