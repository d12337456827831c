"""Raising one level of a ranking, by Lagrangian relaxation of the floors on the earlier levels.

Add the earlier levels' values to this one's, each with a weight w ≥ 0, and maximise the sum. If no
association has a sum above B, then none that keeps the floors has more than B − Σ w · floor at this
level. That bound holds whatever the weights. They only decide whether the association that is found
keeps the floors, and that is checked. Where it does not, annealing starts from the best association
that does, and then `milp` gets the floors as constraints.
"""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import Allowance, root_work
from skyhaul.association.bounds import best_of_each_site
from skyhaul.association.goal import Answer
from skyhaul.association.levels import Level
from skyhaul.association.solvers.exact.improving.shifting import raise_above_floors
from skyhaul.association.solvers.exact.maximising import maximise

# How much more an earlier level's largest value weighs than this level's. Any more would drown
# this level's values in rounding. Powers of two keep a common step among the values.
_FIRST_RATIO, _SECOND_RATIO = 2.0**6, 2.0**12
_RESOLUTION = 1e-10  # of the sum of all values: `maximise` overlooks a gain smaller than this


def raise_level(level: Level, allowance: Allowance, threads: int) -> tuple[Level, float]:
    """A `levels.Method`."""
    ratios, bound = np.full(level.number, _FIRST_RATIO), math.inf
    while True:
        answer, found = _maximise_weighted(level, _weights(level, ratios), allowance, threads)
        in_use = level.problem.links_of(answer.hub_of_site)
        lowered = level.lowered_by(in_use)
        level, bound = level.offered(in_use), min(bound, found)
        # Only an answer that is proven shows that the weights were too light.
        too_light = answer.proven_optimal and len(lowered) > 0
        if not too_light or level.is_closed_by(bound) or ratios[lowered[0]] == _SECOND_RATIO:
            break
        ratios[: lowered[0] + 1] = _SECOND_RATIO
    if level.is_closed_by(bound):
        return level, bound

    if len(lowered) > 0:
        level = raise_above_floors(level, allowance, threads)
    affordable = root_work(level.problem) <= min(allowance.work / 3, allowance.seconds)
    if level.number > 0 and affordable and not level.is_closed_by(bound):
        from skyhaul.association.solvers import milp  # slow to import, and seldom needed

        level, found = milp.raise_level(level, allowance)
        bound = min(bound, found)
    return level, bound


def _weights(level: Level, ratios: NDArray) -> NDArray:
    """By level: 1 for this one, and 0 for the later ones."""
    ranking = level.ranking
    largest = np.zeros(ranking.level_count)
    np.maximum.at(largest, ranking.level.ravel(), abs(ranking.value).ravel())
    _, exponent = np.frexp(largest)
    weights = np.zeros(ranking.level_count)
    weights[: level.number] = np.ldexp(ratios, exponent[level.number] - exponent[: level.number])
    weights[level.number] = 1
    return weights


def _maximise_weighted(
    level: Level, weights: NDArray, allowance: Allowance, threads: int
) -> tuple[Answer, float]:
    """The answer for the weighted sum, and the bound that follows for this level."""
    ranking = level.ranking
    weighted = level.problem._replace(value=(weights[ranking.level] * ranking.value).sum(axis=0))
    most = best_of_each_site(weighted)
    max_gap = min(level.max_gap * abs(level.total) / most, level.max_gap) if most > 0 else 0.0
    answer = maximise(
        weighted, max_gap, allowance.share(1 / 2) if level.number > 0 else allowance, threads
    )
    overlooked = _RESOLUTION * weighted.value.clip(0).sum()
    bound = answer.bound + overlooked - weights[: level.number] @ level.floors
    return answer, float(bound)
