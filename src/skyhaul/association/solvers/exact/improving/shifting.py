"""Changing an association a little, on problems too large for `milp` to hold a floor on."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.levels import Level
from skyhaul.association.ordering import Indices
from skyhaul.association.problem import Problem, renumbered, with_links
from skyhaul.association.solvers.exact.improving.annealing import anneal
from skyhaul.association.solvers.exact.improving.chains import add_by_chains

_TRIES_PER_LINK, _MOST_TRIES = 200, 10_000_000
_HEAT = 0.02  # of the mean difference between a site's link in use and its others
_CHAIN_STEPS = 100_000_000


def shift_links(level: Level) -> Level:
    """Raise a level by annealing, with the same sites served.

    A site may take only links that are no worse than its own at each earlier level, so no floor can
    be broken. Each link gets a bonus that no change of links makes up for, so no site is dropped.
    """
    problem, ranking = level.problem, level.ranking
    own = np.full(problem.site_count, -1)
    own[problem.site[level.in_use]] = np.flatnonzero(level.in_use)
    own = own[problem.site]  # by link: the one that its site uses
    no_worse = (ranking.value >= ranking.value[:, own]) | (ranking.level >= level.index)
    links = np.flatnonzero((own >= 0) & no_worse.all(axis=0))
    differences = abs(problem.value[links] - problem.value[own[links]])
    if not differences.any():
        return level

    bonus = 100 * abs(problem.value).max()
    with_bonus = problem._replace(value=problem.value + bonus)
    in_use, no_costs = level.in_use.copy(), np.zeros(len(problem.site))
    heat, tries = _HEAT * differences.mean(), min(_TRIES_PER_LINK * len(links), _MOST_TRIES)
    anneal(with_bonus, links, no_costs, in_use, 0.0, float(heat), np.inf, tries, 0)
    return level.offered(in_use)


def seat_the_rest(problem: Problem, in_use: NDArray[np.bool_], order: Indices) -> NDArray[np.bool_]:
    """Serve more sites by the shortest ejection chains, in the order of these links.

    The problem is bare. The backhaul is not heeded.
    """
    urgency = np.zeros(problem.site_count)
    np.maximum.at(urgency, problem.site[order], np.arange(len(order), 0, -1))
    links = np.union1d(order, np.flatnonzero(in_use))
    part = renumbered(with_links(problem._replace(value=urgency[problem.site]), links))
    seated, _ = add_by_chains(part, np.flatnonzero(in_use[links]), _CHAIN_STEPS)
    flags = np.zeros(len(in_use), bool)
    flags[links[seated]] = True
    return flags
