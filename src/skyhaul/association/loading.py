"""Finding a solver by its reference, and fitting a user's function to the solvers' form."""

import inspect
import pkgutil
import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Answer, Goal, Problem, Solver
from skyhaul.config.plugins import own_file, solver_name
from skyhaul.config.radio import Limits
from skyhaul.errors import SkyhaulError


def load_solver(reference: str) -> Solver:
    file = own_file(reference)
    if file is None:
        solver = pkgutil.resolve_name(reference)
        # Load its compiled code now, so that the first trial's time does not include that.
        solver(Problem.from_matrices([[1.0]], [[1.0]], Limits()), Goal())
        return solver
    if (folder := str(file.parent.absolute())) not in sys.path:
        sys.path.insert(0, folder)  # it may import the files beside it
    try:
        function = runpy.run_path(str(file)).get(solver_name(reference))
    except (Exception, SystemExit) as error:
        raise SkyhaulError(f"Cannot load {reference}: {_located(error, file)}.") from error
    if not callable(function):
        raise SkyhaulError(f"{file} has no function named {solver_name(reference)}.")
    solver = adapt(function)

    def explained(problem: Problem, goal: Goal) -> Answer:
        try:
            return solver(problem, goal)
        except SkyhaulError:
            raise
        except (Exception, SystemExit) as error:
            raise SkyhaulError(_located(error, file)) from error

    return explained


def adapt(function: Callable[..., Any]) -> Solver:
    """A user's function takes a problem, and any field of `Goal` that it names."""
    wanted = inspect.signature(function).parameters.keys() & set(Goal._fields)

    def solver(problem: Problem, goal: Goal) -> Answer:
        # It gets a copy, so that it cannot change what the checker sees.
        own = Problem._make(map(copy, problem))
        returned = function(own, **{name: getattr(goal, name) for name in wanted})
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


def _located(error: BaseException, file: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if Path(frame.filename) == file]
    where = f" ({file}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {error}{where}"
