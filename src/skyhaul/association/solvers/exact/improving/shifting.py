"""Changing an association so that no floor of a level can be broken.

A site that must stay served may take only links that are no worse than its own at each earlier
level. Those links get a bonus that no change of links makes up for, so the site is never dropped.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import Allowance
from skyhaul.association.levels import Level
from skyhaul.association.ordering import NO_LINK, Indices
from skyhaul.association.problem import Problem, renumbered, with_links
from skyhaul.association.solvers.exact.improving.annealing import anneal
from skyhaul.association.solvers.exact.improving.chains import add_by_chains
from skyhaul.association.solvers.exact.improving.rounds import anneal_until_stalled

_TRIES_PER_LINK, _MOST_TRIES = 200, 10_000_000
_HEAT = 0.02  # of the mean difference between a site's link in use and its others
_BONUS, _GUIDE_BONUS = 64, 2  # times the largest value
_CHAIN_STEPS = 100_000_000


def raise_above_floors(level: Level, allowance: Allowance, threads: int) -> Level:
    """Raise a level by annealing. The sites that earlier levels count stay served, but may move."""
    problem, ranking = level.problem, level.ranking
    earlier = np.where(ranking.level < level.number, ranking.value, 0)
    is_counted = np.count_nonzero(earlier, axis=0) > 0
    signatures = np.vstack([earlier, ranking.level])[:, is_counted]
    if (signatures == signatures[:, :1]).all():  # as under `sites_served`: any may replace another
        is_held = is_counted
    else:
        is_held = _no_worse(level) & is_counted[_own_links(level)]
    is_free = ~np.isin(problem.site, problem.site[is_held]) & ~is_counted & (problem.value > 0)
    links = np.flatnonzero(is_held | is_free | level.in_use)
    if len(links) == 0:
        return level
    part, chosen = renumbered(with_links(problem, links)), level.in_use[links]
    largest = abs(part.value).max()
    held_unit = np.where(is_held[links], largest, 0)
    with_bonus = part._replace(value=(part.value + _BONUS * held_unit).clip(0))
    # Prices that knew of the whole bonus would be too coarse to tell the other sites apart.
    guide_value = (part.value + _GUIDE_BONUS * held_unit).clip(0)
    anneal_until_stalled(with_bonus, guide_value, chosen, allowance, threads)
    in_use = np.zeros(len(problem.site), bool)
    in_use[links] = chosen
    return level.offered(in_use)


def shift_links(level: Level) -> Level:
    """Raise a level by annealing, with the very same sites served."""
    problem, own = level.problem, _own_links(level)
    links = np.flatnonzero(_no_worse(level))
    differences = abs(problem.value[links] - problem.value[own[links]])
    if not differences.any():
        return level

    with_bonus = problem._replace(value=problem.value + _BONUS * abs(problem.value).max())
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


def _own_links(level: Level) -> Indices:
    """By link: the one that its site uses, or NO_LINK."""
    link_of_site = np.full(level.problem.site_count, NO_LINK)
    link_of_site[level.problem.site[level.in_use]] = np.flatnonzero(level.in_use)
    return link_of_site[level.problem.site]


def _no_worse(level: Level) -> NDArray[np.bool_]:
    """By link: whether its site is served, and would lose at no earlier level by taking it."""
    ranking, own = level.ranking, _own_links(level)
    keeps = (ranking.value >= ranking.value[:, own]) | (ranking.level >= level.number)
    return (own != NO_LINK) & keeps.all(axis=0)
