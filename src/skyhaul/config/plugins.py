"""The tables of interchangeable parts, as `module:function` references.

References are text, not imports, so that each part's code is hashed on its own: editing one
solver reruns that solver alone.
"""

from pathlib import Path

from skyhaul.config.fields import suggestion
from skyhaul.errors import SkyhaulError

SOLVERS = {
    "milp": "skyhaul.association.solvers.milp:solve",
    "dm2s": "skyhaul.association.solvers.dm2s:solve",
    "exact": "skyhaul.association.solvers.exact:solve",
    "matching": "skyhaul.association.solvers.matching:solve",
    "best_sinr": "skyhaul.association.solvers.best_sinr:solve",
}

RANDOM_LAYOUTS = ("matern1", "hardcore")
PLACEMENTS = {
    "kmeans": "skyhaul.placement.kmeans:place",
    "optimized": "skyhaul.placement.optimized:place",
}

PLACER = "skyhaul.placement.stage:make_placer"


def own_file(reference: str) -> Path | None:
    """The user's file, if the reference has the form `file.py:function`."""
    file, _, function = reference.rpartition(":")
    return Path(file).expanduser() if file.endswith(".py") and function.isidentifier() else None


def solver_name(solver: str) -> str:
    """What tables and figures call a solver: a user's own goes by its function's name."""
    return solver.rpartition(":")[2]


def solver_reference(solver: str) -> str:
    if solver in SOLVERS:
        return SOLVERS[solver]
    if own_file(solver):
        return solver
    raise SkyhaulError(
        f"unknown solver '{solver}'. {suggestion(solver, list(SOLVERS))}"
        " Your own is written 'file.py:function'."
    )
