"""The proven optimum or, within limits, a good association and a true bound.

1. Without the backhaul, the problem falls into independent components. Solve each, by ejection
   chains or by branch and bound (`first_pass`, `branching`).
2. If together they exceed the backhaul, look for a subset of that answer which fills it.
3. Failing that, search the whole problem with the backhaul in place: by links, and then, for
   a few sites with fractional demands, by sets of sites.
4. Whatever is still open is annealed, and may be handed over to `milp` (`improving`).

`maximising` does all four for one value, and `weighing` has it do so for each level of a ranking.
"""

from functools import partial

import numpy as np

from skyhaul.association.allowance import Allowance
from skyhaul.association.check import check
from skyhaul.association.goal import Answer, Goal, Solver
from skyhaul.association.greedy import completed
from skyhaul.association.levels import solve_in_order
from skyhaul.association.problem import Problem, bare
from skyhaul.association.solvers.exact.improving.shifting import seat_the_rest
from skyhaul.association.solvers.exact.maximising import maximise
from skyhaul.association.solvers.exact.weighing import raise_level
from skyhaul.config.radio import Limits


def solve(problem: Problem, goal: Goal, threads: int = 1) -> Answer:
    if problem.priority is not None or len(goal.objectives) > 1:
        return solve_in_order(problem, goal, partial(raise_level, threads=threads), seat_the_rest)
    return maximise(bare(goal.valued(problem)), goal.max_gap, Allowance.of(goal), threads)


def on_threads(threads: int) -> Solver:
    return partial(solve, threads=threads) if threads > 1 else solve


def load_usual_kernels() -> None:
    """Compile or load what every plan needs. The rest waits until a problem calls for it."""
    problem = Problem.from_matrices([[1.0]], [[1.0]], Limits(backhaul_mbps=None))
    check(problem, solve(problem, Goal()).hub_of_site)
    completed(problem, np.arange(1), np.arange(1))
