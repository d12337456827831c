"""Finding a solver by its reference, and fitting a user's function to the solvers' form."""

import pkgutil
import sys
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Answer, Goal, Problem, Solver
from skyhaul.config.plugins import Plugin, own_file
from skyhaul.config.radio import Limits
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction, naming_options


def load_solver(reference: str | Plugin, threads: int = 1) -> Solver:
    """A built-in solver by its `module:function`, or a user's by its `file.py:function`.

    `exact` uses `threads` on large problems. Its answers do not depend on their number.
    """
    if own_file(reference):
        return adapt(Plugin.of(reference).load())
    solver = pkgutil.resolve_name(str(reference))
    # Load its compiled code now, so that the first trial's time does not include that.
    solver(Problem.from_matrices([[1.0]], [[1.0]], Limits()), Goal())
    if hasattr(module := sys.modules[solver.__module__], "on_threads"):
        return module.on_threads(threads)
    return solver


def adapt(function: Callable[..., Any]) -> Solver:
    """A user's function takes a problem, and any field of `Goal` that it names."""
    call = function if isinstance(function, OwnFunction) else naming_options(function)

    def solver(problem: Problem, goal: Goal) -> Answer:
        # It gets a copy, so that it cannot change what the checker sees.
        returned = call(Problem._make(map(copy, problem)), **goal._asdict())
        return Answer(_hubs(getattr(returned, "hub_of_site", returned)))

    return solver


def _hubs(returned: Any) -> NDArray[np.int64]:
    with suppress(ValueError), np.errstate(invalid="ignore"):  # ragged lists, and NaN
        hubs = np.asarray(returned)
        if hubs.ndim == 1 and hubs.dtype.kind in "iuf" and (hubs == hubs.astype(np.int64)).all():
            return hubs.astype(np.int64)
    raise SkyhaulError(
        "the solver should return each site's hub as a whole number, with -1 for none,"
        f" not {returned!r:.60}"
    )
